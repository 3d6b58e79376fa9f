use matchwood::Ast;

#[derive(Ast, Clone)]
struct Borrows<'a, 'b>(&'a str, &'b str); //~ a sort can have only one lifetime

#[derive(Ast, Clone)]
#[matchwood(partial)]
struct Local(u8); //~ only a part of a `remote` type

#[derive(Ast, Clone)]
struct Misspelt(#[matchwood(binder)] String); //~ a field takes one of

#[derive(Ast, Clone)]
enum Misplaced {
    #[matchwood(opaque)] //~ this goes on the type or on a field
    Variant,
}

#[derive(Ast, Clone, Copy)]
#[repr(C, packed)] //~ cannot be borrowed
struct Packed(u8, u32);


#[derive(Ast, Clone)]
enum Lawless {
    #[matchwood(associative)] //~ what is `associative` has two fields
    One(Box<Lawless>),
    Zero,
}
