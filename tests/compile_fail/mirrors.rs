use matchwood::Ast;

#[derive(Clone, PartialEq)]
pub enum Original {
    Boxed(Box<u8>),
    Pair(u8, u8),
}

#[derive(Ast)]
#[matchwood(remote = "Original")]
pub enum LeavesOutABox {
    #[matchwood(partial)]
    Boxed(u8), //~ mismatched types
}

#[derive(Ast)] //~ missing field
#[matchwood(remote = "Original")]
pub enum LeavesOutAField {
    Pair(u8),
}
