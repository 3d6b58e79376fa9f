//! Solves 1 + 8/(x - 3)^2 = 3 by covering up the part that holds x.
//!
//!     cargo run --example cover_up
//!
//! The case study is from van Noort and others, "A lightweight approach to datatype-generic rewriting".

mod rules;

use matchwood::{Ast, Matcher, Options, Result, Run};

#[derive(Ast, Clone, Debug, PartialEq)]
enum Prop<A> {
    Atom(A),
    Or(Box<Prop<A>>, Box<Prop<A>>),
}

#[derive(Ast, Clone, Debug, PartialEq)]
struct Equation<A>(A, A);

#[derive(Ast, Clone, Debug, PartialEq)]
enum Expr {
    Const(i64),
    Unknown(char),
    Add(Box<Expr>, Box<Expr>),
    Sub(Box<Expr>, Box<Expr>),
    Mul(Box<Expr>, Box<Expr>),
    Div(Box<Expr>, Box<Expr>),
    Pow(Box<Expr>, u32),
    Root(Box<Expr>, u32),
}

fn solve(run: &mut Run<'_>) -> Result<rules::Formula> {
    let matcher = Matcher::new(&rules::program()?, &Options::new())?;
    let mut formula: rules::Formula = rules::equation([1, 8, 3, 3]);
    matcher.rewriter(&rules::strategy())?.rewrite(&mut formula, run)?;
    Ok(formula)
}

fn main() -> Result<()> {
    println!("{:?}", solve(&mut Run::new().trace(|rule, term| println!("{rule}: {term}")))?);
    Ok(())
}

#[test]
fn x_is_five_or_one() {
    let is = |value| Box::new(Prop::Atom(Equation(Expr::Unknown('x'), Expr::Const(value))));
    assert_eq!(solve(&mut Run::new()).unwrap(), Prop::Or(is(5), is(1)));
}
