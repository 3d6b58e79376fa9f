//! The safe surface over the engines. Every sort and every heap is checked here.

mod backend;
mod failure;
mod found;
mod machine;
mod matcher;
mod pattern;
mod pattern_map;
mod program;
mod rewriting;
mod rule_set;
mod share;
mod store;
mod strategy;
mod substitution;
mod subterms;
mod term;
mod term_map;

pub use found::Match;
pub use machine::Machine;
pub use matcher::{Matcher, Timings};
pub use pattern::Pattern;
pub use pattern_map::{Key, PatternMap};
pub use program::{Input, Program, Query};
pub use rewriting::Run;
pub use rule_set::RuleSet;
pub use strategy::Strategy;
pub use substitution::{Solution, Substitution};
pub use subterms::{Subterm, Subterms};
pub use term::Term;
pub use term_map::TermMap;
