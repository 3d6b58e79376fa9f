//! Disjunctive normal form, by rules written with a Rust enum's own constructors.
//!
//!     cargo run --example dnf
//!
//! The case study is from van Noort and others, "A lightweight approach to datatype-generic rewriting".

mod rules;

use matchwood::{Ast, Matcher, Options, Result, Run};

#[derive(Ast, Clone, Debug, PartialEq)]
enum Prop {
    Var(u8),
    True,
    False,
    Not(Box<Prop>),
    And(Box<Prop>, Box<Prop>),
    Or(Box<Prop>, Box<Prop>),
    Implies(Box<Prop>, Box<Prop>),
    Iff(Box<Prop>, Box<Prop>),
}

fn main() -> Result<()> {
    let matcher = Matcher::new(&rules::program()?, &Options::new())?;
    let start: Prop = rules::random(&mut fastrand::Rng::with_seed(3), 3);
    println!("{}\n{start:?}", matcher.program().show("all")?);
    for (name, strategy) in rules::strategies() {
        let (mut prop, mut run) = (start.clone(), Run::new());
        matcher.rewriter(&strategy)?.rewrite(&mut prop, &mut run)?;
        println!("{name}, in {} steps: {prop:?}", run.steps());
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::Prop::*;
    use super::*;

    fn holds(prop: &Prop, world: u8) -> bool {
        match prop {
            Var(bit) => world >> bit & 1 == 1,
            True | False => *prop == True,
            Not(p) => !holds(p, world),
            And(p, q) => holds(p, world) && holds(q, world),
            Or(p, q) => holds(p, world) || holds(q, world),
            Implies(p, q) => !holds(p, world) || holds(q, world),
            Iff(p, q) => holds(p, world) == holds(q, world),
        }
    }

    fn is_normal(prop: &Prop, allows_or: bool) -> bool {
        match prop {
            Or(p, q) => allows_or && is_normal(p, true) && is_normal(q, true),
            And(p, q) => is_normal(p, false) && is_normal(q, false),
            Not(p) => matches!(**p, Var(_)),
            _ => matches!(prop, Var(_) | True | False),
        }
    }

    #[test]
    fn each_strategy_gives_an_equivalent_normal_form() {
        let matcher = Matcher::new(&rules::program().unwrap(), &Options::new()).unwrap();
        for (name, strategy) in rules::strategies() {
            let (rewriter, mut rng) =
                (matcher.rewriter(&strategy).unwrap(), fastrand::Rng::with_seed(1));
            for _ in 0..300 {
                let start = rules::random(&mut rng, 3);
                let mut end = start.clone();
                assert!(rewriter.rewrite(&mut end, &mut Run::new()).unwrap());
                assert!(is_normal(&end, true), "{name}: {start:?} gave {end:?}");
                assert!(
                    (0..16).all(|world| holds(&start, world) == holds(&end, world)),
                    "{name}: {start:?}"
                );
            }
        }
    }
}
