//! The safe surface over the engines. Every sort and every heap is checked here.

#![forbid(unsafe_code)]

mod all_matches;
mod backend;
mod calling;
mod check;
#[cfg(feature = "lsp")]
mod draft;
mod explain;
mod explorer;
mod failure;
mod found;
mod input;
mod loader;
mod machine;
mod marks;
mod matcher;
mod notes;
mod pattern;
mod pattern_map;
mod program;
mod rewriting;
mod rule_set;
mod run;
mod search;
mod share;
mod shortcut;
mod show;
mod specialiser;
mod stamp;
mod store;
mod strategy;
mod substitution;
mod subterms;
mod term;
mod term_map;
mod term_sorts;
pub mod typed;

pub use all_matches::Matches;
pub use check::{Finding, FindingKind};
#[cfg(feature = "lsp")]
pub(crate) use draft::Draft;
pub use explain::{Explanation, Reason};
pub use explorer::Explorer;
pub use found::Match;
pub use input::Input;
pub use loader::Loader;
pub use machine::{Coverage, Machine};
pub use matcher::{Matcher, Timings};
pub use pattern::Pattern;
pub use pattern_map::{Key, PatternMap};
pub use program::{Program, Query};
pub use rule_set::RuleSet;
pub use run::Run;
pub use strategy::Strategy;
pub use substitution::{Solution, Substitution};
pub use subterms::{Subterm, Subterms};
pub use term::Term;
pub use term_map::TermMap;
