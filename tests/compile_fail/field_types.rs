use matchwood::Ast;

#[derive(Ast, Clone)]
struct Timed {
    time: std::time::Duration, //~ `Duration` cannot be a part of a term
}

#[derive(Ast, Clone)]
struct Numbered(#[matchwood(bind)] u32); //~ a name must be a `String`
