//! The integration tests, in one binary so that they link once.

mod agreement;
mod api;
mod binders;
mod cli;
mod collections;
mod diagnostics;
mod growth;
mod hashing;
mod language;
mod memory;
mod random;
mod rec;
mod rewriting;
mod steps;
mod support;
mod trees;
mod tries;
mod unification;
