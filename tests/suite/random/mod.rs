//! Random programs, and a model of what they mean that shares no code with the crate.

mod builtins;
mod exprs;
pub mod finite;
mod form_exprs;
mod form_patterns;
mod forms;
mod generate;
pub mod lambda;
mod model;
mod patterns;
pub mod simplified;
mod steps;
mod syntax;
mod text;
mod wide;

pub use forms::Graph;
pub use generate::Generator;
pub use model::{Found, Model, show_match};
pub use steps::{Order, steps};
pub use syntax::{Expr, Generic, Kind, Pattern, Rule, Sort, Term, World};
pub use text::{join, show_float};

/// Makes a generator from a seed, and whether its programs may fail.
pub type New = fn(u64, bool) -> Generator;

pub const GENERATORS: [New; 2] = [Generator::new, Generator::with_forms];

/// `MATCHWOOD_SEEDS=5000 cargo test` searches further, and `MATCHWOOD_SEEDS=17..18` repeats one.
pub fn seeds(default: u64) -> std::ops::Range<u64> {
    let Ok(given) = std::env::var("MATCHWOOD_SEEDS") else { return 0..default };
    let (start, end) = given.split_once("..").unwrap_or(("0", &given));
    start.parse().unwrap()..end.parse().unwrap()
}
