//! The triemap, hashing and unification, each beside what one would otherwise use.
//!
//!     cargo bench --bench terms

mod exact;
mod hashing;
mod matching;
#[path = "../support/mod.rs"]
mod support;
mod unification;

use matchwood::{Matcher, Options, Program, Result};

fn main() -> Result<()> {
    let program =
        Program::parse("enum Lam { Var(Name), Abs(bind Name, Lam), App(Lam, Lam), Num(Int) }")?;
    let matcher = Matcher::new(&program, &Options::new())?;
    // `cargo bench --bench terms -- hashing` runs one part.
    let only: Option<String> = std::env::args().skip(1).find(|arg| !arg.starts_with('-'));
    let parts: [(&str, &dyn Fn() -> Result<()>); 4] = [
        ("exact", &|| exact::run(&matcher.machine())),
        ("matching", &|| matching::run(&matcher)),
        ("hashing", &|| hashing::run(&matcher.machine())),
        ("unification", &unification::run),
    ];
    parts
        .into_iter()
        .filter(|(name, _)| only.as_ref().is_none_or(|only| only == name))
        .try_for_each(|(_, run)| run())
}
