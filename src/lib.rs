//! Compiles rule sets that arrive at run time to decision trees, and those to native code.
//!
//! A [`Program`] is checked rules. A [`Matcher`] compiles them, and can be shared between threads.
//! A [`Machine`] is one thread's heap of [`Term`]s, on which the rules run.
//!
//! ```
//! use matchwood::{Matcher, Options, Program};
//!
//! let program = Program::parse(
//!     "enum Expr { Num(Int), Var(String), Add(Expr, Expr) }
//!      rules simplify: Expr {
//!          add_zero: Add(x, Num(0)) | Add(Num(0), x) => x,
//!          fold: Add(Num(a), Num(b)) => Num(a + b),
//!      }",
//! )?;
//! let matcher = Matcher::new(&program, &Options::new())?;
//! let mut machine = matcher.machine();
//!
//! let term = machine.eval("Add(Num(40), Num(2))")?;
//! let found = machine.find("simplify", &term)?.expect("a rule matches");
//! assert_eq!(found.rule(), "fold");
//! assert_eq!(found.get("a").and_then(|a| a.as_i64()), Some(40));
//! assert_eq!(machine.apply("simplify", &term)?.unwrap().to_string(), "Num(42)");
//! # Ok::<(), matchwood::Error>(())
//! ```
//!
//! | To | Start at |
//! |---|---|
//! | Read rules from a file, from text or from Rust | [`Loader`], [`build`] |
//! | Rewrite until no rule applies | [`Machine::rewrite`], [`Strategy`], [`Run`] |
//! | Match your own enums where they are | [`typed`], [`Ast`](trait@Ast) |
//! | Find gaps and dead rules, or why a rule did not fire | [`Program::check`], [`Machine::explain`] |
//! | Draw, browse or snapshot a tree | [`Matcher::tree`], [`Matcher::explorer`] |
//! | Index terms and patterns, or change rules at run time | [`TermMap`], [`PatternMap`], [`RuleSet`] |
//! | Hash modulo bound names, or unify | [`Subterms`], [`Substitution`] |
//! | Bound or stop a run | [`Options::heap_limit`], [`Options::stack_limit`], [`Machine::cancel_on`] |
//!
//! The features `cli` and `lsp`, which are on by default, build the `matchwood` command and its language server. They
//! turn on `krypto`, which adds the hooks of K's cryptography plugin.

mod api;
mod cache;
mod check;
mod compiled;
mod deep;
mod dump;
#[cfg(feature = "lsp")]
#[doc(hidden)]
pub mod editor;
mod error;
mod hashing;
mod host;
mod ids;
mod interpret;
mod jit;
mod kore;
mod layout;
mod matrix;
mod options;
mod print;
mod rewrite;
mod rules;
mod sortcheck;
mod source;
mod syntax;
mod tree;
mod trie;
mod unify;

pub use api::typed;
pub use api::{
    Coverage, Input, Loader, Machine, Match, Matcher, Matches, Program, Query, Term, Timings,
};
pub use api::{Explanation, Explorer, Finding, FindingKind, Reason};
pub use api::{
    Key, Pattern, PatternMap, RuleSet, Solution, Substitution, Subterm, Subterms, TermMap,
};
pub use api::{Run, Strategy};
pub use dump::{DecisionTree, TreeEdge, TreeNode, TreeStats};
pub use error::{Error, ErrorKind, Result};
pub use host::types::Ast;
pub use jit::Listing;
pub use kore::{HookCall, HookValue};
pub use matchwood_derive::Ast;
pub use options::{Engine, Heuristic, Optimization, Options, Ties};
/// The version of `petgraph` that [`DecisionTree::graph`] uses.
pub use petgraph;
pub use source::{Diagnostic, Limit, Location};
pub use syntax::build;

/// What the derive's output refers to. It is no part of the stable API.
#[doc(hidden)]
pub mod derive_support {
    pub use crate::host::types::{
        Ast, BorrowedAst, BorrowsFor, Describe, DropProbe, Field, Laws, Lend, Mirror, NoDrop,
        Param, PartsOf, Repr, Source, Static, Type, Unlisted, Variant, Visitor, same_bags, type_of,
    };
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

#[cfg(doctest)]
#[doc = include_str!("../docs/kore.md")]
struct KDefinitions;
