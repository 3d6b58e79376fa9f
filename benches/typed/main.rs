//! The two case studies on Rust enums, beside the same rules as a `match` under the same strategy.
//!
//!     cargo bench --bench typed

// Each study is compiled once for each layout.
#![allow(clippy::duplicate_mod)]

use std::time::{Duration, Instant};

use matchwood::Result;

/// Both sides take turns, so that noise falls on them alike. They must give the same values.
fn race<T: Clone + PartialEq>(
    name: &str,
    inputs: &[T],
    by_hand: impl Fn(&mut T),
    by_rules: impl Fn(&mut T) -> Result<bool>,
) -> Result<()> {
    let mut least: [Duration; 2] = [Duration::MAX; 2];
    for _ in 0..15 {
        let [mut first, mut second] = [inputs.to_vec(), inputs.to_vec()];
        let start = Instant::now();
        first.iter_mut().for_each(&by_hand);
        let middle = Instant::now();
        second.iter_mut().try_for_each(|value| by_rules(value).map(drop))?;
        least = [least[0].min(middle - start), least[1].min(middle.elapsed())];
        assert!(first == second);
    }
    println!(
        "{name}: by hand {:.1?}, matchwood {:.1?}, {:.2}x",
        least[0],
        least[1],
        least[1].div_duration_f64(least[0])
    );
    Ok(())
}

macro_rules! studies {
    ($layout:ident $(, #[$repr:meta])?) => {
        #[path = "."]
        mod $layout {
            #[path = "."]
            pub mod dnf {
                #[derive(matchwood::Ast, Clone, PartialEq)]
                $(#[$repr])?
                pub enum Prop {
                    Var(u8),
                    True,
                    False,
                    Not(Box<Prop>),
                    And(Box<Prop>, Box<Prop>),
                    Or(Box<Prop>, Box<Prop>),
                    Implies(Box<Prop>, Box<Prop>),
                    Iff(Box<Prop>, Box<Prop>),
                }

                #[path = "dnf.rs"]
                pub mod by_hand;
                #[path = "../../examples/dnf/rules.rs"]
                mod rules;
            }

            #[path = "."]
            pub mod cover_up {
                #[derive(matchwood::Ast, Clone, PartialEq)]
                $(#[$repr])?
                pub enum Prop<A> {
                    Atom(A),
                    Or(Box<Prop<A>>, Box<Prop<A>>),
                }

                #[derive(matchwood::Ast, Clone, PartialEq)]
                pub struct Equation<A>(A, A);

                #[derive(matchwood::Ast, Clone, PartialEq)]
                $(#[$repr])?
                pub enum Expr {
                    Const(i64),
                    Unknown(char),
                    Add(Box<Expr>, Box<Expr>),
                    Sub(Box<Expr>, Box<Expr>),
                    Mul(Box<Expr>, Box<Expr>),
                    Div(Box<Expr>, Box<Expr>),
                    Pow(Box<Expr>, u32),
                    Root(Box<Expr>, u32),
                }

                #[path = "cover_up.rs"]
                pub mod by_hand;
                #[path = "../../examples/cover_up/rules.rs"]
                mod rules;
            }
        }
    };
}
studies!(defined, #[repr(u8)]);
studies!(unspecified);

fn main() -> Result<()> {
    println!("with #[repr(u8)]");
    defined::dnf::by_hand::run()?;
    defined::cover_up::by_hand::run()?;
    println!("without");
    unspecified::dnf::by_hand::run()?;
    unspecified::cover_up::by_hand::run()
}
