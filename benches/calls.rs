//! What one call from Rust costs, on a term of three nodes.
//!
//!     cargo bench --bench calls

use std::hint::black_box;
use std::time::Instant;

use matchwood::{Matcher, Options, Program, Result};

const RULES: &str = "
    enum Expr { Num(Int), Add(Expr, Expr), Neg(Expr) }
    rules simplify: Expr {
        add_zero: Add(x, Num(0)) => x,
        fold: Add(Num(a), Num(b)) => Num(a + b),
        double_neg: Neg(Neg(x)) => x,
    }
    fn left(Expr) -> Expr { Add(x, _) => x, x => x }";
const CALLS: u32 = 200_000;

/// Prints the time of one call, in the best of several rounds. Dropping its result is included.
fn time<T>(name: &str, mut call: impl FnMut() -> Result<T>) -> Result<()> {
    let mut least = f64::INFINITY;
    for _ in 0..9 {
        let start = Instant::now();
        (0..CALLS).try_for_each(|_| call().map(|result: T| drop(black_box(result))))?;
        least = least.min(start.elapsed().as_secs_f64());
    }
    println!("{name}: {:.0} ns", 1e9 * least / f64::from(CALLS));
    Ok(())
}

fn main() -> Result<()> {
    let mut machine = Matcher::new(&Program::parse(RULES)?, &Options::new())?.machine();
    let terms = [machine.eval("Add(Num(40), Num(2))")?];
    time("find", || machine.find(black_box("simplify"), &terms[0]))?;
    time("apply", || machine.apply(black_box("simplify"), &terms[0]))?;
    time("call", || machine.call(black_box("left"), &terms))
}
