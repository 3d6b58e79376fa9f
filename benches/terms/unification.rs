//! The LINEAR and EXPONENTIAL tests of "Efficient Functional Unification and Substitution".
//!
//! Each infers the values of a chain of bindings, where `fst v` unifies `v` with a fresh pair.

use std::time::Duration;

use matchwood::{Pattern, Program, Result, Substitution};

use crate::support::least_of;

/// LINEAR binds `(snd v, fst v)`, for the last binding `v`. EXPONENTIAL binds `(fst v, (u, u))` and
/// `(snd v, (u, u))` in turn, for the last two, so that the value doubles.
fn equations(program: &Program, is_exponential: bool, depth: usize) -> Result<Vec<[Pattern; 2]>> {
    let mut texts: Vec<[String; 2]> =
        vec![["v0".into(), "C".into()], ["v1".into(), "Pair(v0, v0)".into()]];
    for next in 2..depth {
        let (last, before): (usize, usize) = (next - 1, next - 2);
        let value: String = match is_exponential {
            false => format!("Pair(snd{last}, fst{last})"),
            true => format!("Pair({}{last}, Pair(v{before}, v{before}))", ["fst", "snd"][next % 2]),
        };
        texts.extend([
            [format!("v{last}"), format!("Pair(fst{last}, snd{last})")],
            [format!("v{next}"), value],
        ]);
    }
    texts
        .iter()
        .map(|[left, right]| Ok([program.pattern("Val", left)?, program.pattern("Val", right)?]))
        .collect()
}

pub fn run() -> Result<()> {
    let program = Program::parse("enum Val { C, Pair(Val, Val) }")?;
    for (test, is_exponential) in [("LINEAR", false), ("EXPONENTIAL", true)] {
        let mut times: Vec<Duration> = Vec::new();
        for depth in [100, 1000, 10_000] {
            let equations = equations(&program, is_exponential, depth)?;
            times.push(least_of(7, || {
                let add = |so_far: Substitution, [left, right]: &[Pattern; 2]| {
                    so_far.unify(left, right).map(|it| it.expect("they unify"))
                };
                Ok(equations
                    .iter()
                    .try_fold(Substitution::new(&program), add)?
                    .solve()
                    .expect("there is no cycle"))
            })?);
        }
        let [first, second] = [1, 2].map(|at: usize| times[at].div_duration_f64(times[at - 1]));
        println!(
            "{test} at depths 100, 1,000 and 10,000: {times:.1?}, growing {first:.1}x and {second:.1}x"
        );
    }
    Ok(())
}
