//! The two interpreting engines, and the evaluation of queries for all three.
//!
//! They share the evaluator of expressions and differ in how they pick a rule. Every term in use
//! is on the heap's root stack, where a call has a frame: its arguments, the results that its
//! rules share, what the engine keeps, the table of its views, then the variables of the rule being tried.

mod call;
mod evaluate;
mod naive;
mod nearness;
mod uncompiled;
mod view;
mod walk;
mod watch;

pub(crate) use call::run;
pub(crate) use evaluate::{Calls, Interpreter};
pub(crate) use naive::RuleByRule;
pub(crate) use nearness::{Distance, Located, locate};
pub(crate) use uncompiled::{Job, perform};
pub(crate) use view::{recall, remember};
pub(crate) use walk::{TreeWalk, case, trace};
pub(crate) use watch::{Furthest, Miss, Part};
