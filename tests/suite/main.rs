//! The integration tests, in one binary so that they link once.

mod agreement;
mod api;
mod binders;
mod cancelling;
mod checking;
mod cli;
mod collections;
mod diagnostics;
mod escaping;
mod explaining;
mod foreign;
mod growth;
mod hashing;
mod kore;
mod language;
mod limits;
mod memory;
mod mutations;
mod optimizations;
mod random;
mod rec;
mod rewriting;
#[cfg(target_os = "linux")]
mod sandbox;
mod saved;
mod steps;
mod support;
mod threads;
mod trees;
mod tries;
mod typed;
mod unification;
mod verdicts;
