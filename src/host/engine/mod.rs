//! Matches and rewrites Rust values where they are.

mod evaluate;
mod recipe;
mod scratch;
mod selector;
mod terms;
mod traverse;
mod walk;

use std::sync::Arc;

use matchwood_runtime::Heap;

pub(crate) use selector::Selector;
pub(crate) use traverse::{
    BOTTOM_UP, INNERMOST, ONCE, Plan, Progress, Standing, Step, TOP_DOWN, Traversal, boxed, follow,
};
pub(crate) use walk::Walk;

use super::items::Linked;
use super::types::Type;
use crate::compiled::{Compiled, Failure, Goal, Outcome};
use crate::error::{Error, Result};
use crate::interpret::Job;
use crate::jit::Reader;
use crate::rules::DefId;
use crate::tree::Tree;

/// A compiled program, with the engine that runs it on runtime terms.
pub(crate) trait Owner: Send + Sync {
    fn compiled(&self) -> &Compiled;

    fn linked(&self) -> &Linked;

    /// The tree of a definition for values of one type, and its code.
    fn in_place(&self, id: DefId, ty: &'static Type) -> Result<(Arc<Tree>, Reader)>;

    /// An empty heap that can call the host's functions.
    fn heap(&self) -> Heap;

    fn run(&self, heap: &mut Heap, definition: DefId, goal: Goal) -> Outcome<()>;

    fn perform(&self, heap: &mut Heap, job: Job<'_>) -> Outcome<()>;

    /// The error for a failure of a run on `heap`.
    fn error(&self, heap: &Heap, failure: Failure) -> Error;
}
