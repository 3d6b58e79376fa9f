//! Finds common subexpressions under binders, whatever their names, and binds each once.
//!
//!     cargo run --example common_subexpressions

use matchwood::{Matcher, Options, Program, Subterms};

const LANGUAGE: &str = "
    enum Expr { Var(Name), Fun(bind Name, Expr), Let(Expr, bind Name, Expr), Call(Expr, Expr), Add(Expr, Expr) }";

/// `|t| (|x| x + t)(|y| (|z| z + t)(|t| |x| x + t))`. The last `t` is another one.
const PROGRAM: &str = "
    Fun('t, Call(
        Fun('x, Add(Var('x), Var('t))),
        Fun('y, Call(Fun('z, Add(Var('z), Var('t))), Fun('t, Fun('x, Add(Var('x), Var('t))))))))";

fn main() -> matchwood::Result<()> {
    let term =
        Matcher::new(&Program::parse(LANGUAGE)?, &Options::new())?.machine().eval(PROGRAM)?;

    let subterms = Subterms::new(&term, 0);
    for class in subterms.classes_in_scope().iter().filter(|class| class.len() > 1) {
        let first = subterms.term(class[0])?;
        if first.constructor() == Some("Fun") {
            println!("{} times: {first}, with hash {:032x}", class.len(), subterms.hash(class[0])?);
        }
    }
    println!("{}", term.share_common("Let", "Var")?);
    Ok(())
}
