//! Loads rules at run time, matches a term, and calls a function.
//!
//!     cargo run --example embed

use matchwood::{Matcher, Options, Program};

fn main() -> matchwood::Result<()> {
    let program = Program::parse(include_str!("simplify.mw"))?;
    let mut machine = Matcher::new(&program, &Options::new())?.machine();

    let y = machine.construct("Var", &[machine.string("y")?])?;
    let minus_y = machine.construct("Neg", std::slice::from_ref(&y))?;
    let sum = machine.construct("Add", &[y, minus_y])?;

    if let Some(found) = machine.find("simplify", &sum)? {
        println!("{sum} matches `{}`", found.rule());
        for (variable, term) in found.bindings() {
            println!("  {variable} = {term}");
        }
    }
    println!("it normalises to {}", machine.call("normalise", &[sum])?);
    Ok(())
}
