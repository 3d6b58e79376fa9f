//! Matches and rewrites Rust values where they are.

mod evaluate;
mod found;
mod fresh;
mod originals;
mod places;
mod plan;
mod recipe;
mod scratch;
mod selector;
mod started;
mod stepping;
mod strategy;
mod terms;
mod traverse;
mod walk;

use std::sync::Arc;

use matchwood_runtime::{Heap, Value};

pub(crate) use found::Found;
pub(crate) use originals::Originals;
pub(crate) use plan::{BOTTOM_UP, INNERMOST, ONCE, Plan, Step, TOP_DOWN, Traversal, boxed};
pub(crate) use selector::Selector;
pub(crate) use stepping::{Progress, Standing};
pub(crate) use strategy::follow;
pub(crate) use walk::Walk;

use super::items::Linked;
use super::types::Type;
use crate::compiled::{Compiled, Failure, Goal, Outcome};
use crate::error::{Error, Result};
use crate::interpret::Job;
use crate::jit::{HostCode, Reader, Task};
use crate::rules::{DefId, Sort};
use crate::tree::{Search, Tree};

/// A compiled program, with the engine that runs it on runtime terms.
pub(crate) trait Owner: Send + Sync {
    fn compiled(&self) -> &Compiled;

    fn linked(&self) -> &Linked;

    /// The tree of a definition for values of one type, and its code.
    fn in_place(&self, id: DefId, ty: &'static Type, search: Search)
    -> Result<(Arc<Tree>, Reader)>;

    /// The code that does `task` for a definition with a subject and a result of these types. `None` if it has to be interpreted.
    fn host_code(
        &self,
        id: DefId,
        types: [&'static Type; 2],
        task: Task,
    ) -> Result<Option<Arc<HostCode>>>;

    /// An empty heap that can call the host's functions.
    fn heap(&self) -> Heap;

    fn run(&self, heap: &mut Heap, definition: DefId, goal: Goal) -> Outcome<()>;

    fn perform(&self, heap: &mut Heap, job: Job<'_>) -> Outcome<()>;

    /// A term as text in the rule language.
    fn show(&self, term: Value<'_>, sort: &Sort) -> String;

    /// The error for a failure of a run on `heap`.
    fn error(&self, heap: &Heap, failure: Failure) -> Error;
}
