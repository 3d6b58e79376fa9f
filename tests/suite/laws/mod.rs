//! Commutative and associative constructors.

mod agreement;
mod generate;
mod language;
mod model;
mod rewriting;
mod scale;
mod typed;
