//! The native engine.
//!
//! ```text
//! tree + right-hand sides --lower--> plan --emit--> Cranelift IR --link--> code
//! ```
//!
//! A routine is compiled when it is first asked for, together with all that it can call.

mod batch;
mod emit;
mod facts;
mod generate;
mod in_place;
mod link;
mod listing;
mod lower;
mod plan;
mod target;

use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError, RwLock};

use cranelift_entity::PrimaryMap;
use matchwood_runtime::Heap;
use matchwood_runtime::native::{self, Entry, FrameMaps};

pub(crate) use in_place::{Piece, Selector};
pub use listing::Listing;
pub(crate) use listing::list;

use crate::compiled::{Compiled, Failure, Goal, Outcome, PerSearch, Stopwatch};
use crate::rules::DefId;
use link::Linker;
use plan::Routine;

pub(crate) struct Jit {
    linker: Mutex<Linker>,
    maps: RwLock<FrameMaps>,
    evaluators: PrimaryMap<DefId, OnceLock<Entry>>,
    finders: PrimaryMap<DefId, PerSearch<Entry>>,
    pub(crate) time: Stopwatch,
}

impl Jit {
    pub(crate) fn new(compiled: &Compiled) -> Result<Self, String> {
        Ok(Jit {
            linker: Mutex::new(Linker::new(&compiled.options)?),
            maps: RwLock::default(),
            evaluators: compiled.rules.definitions.keys().map(|_| OnceLock::new()).collect(),
            finders: PerSearch::for_each_definition(&compiled.rules),
            time: Stopwatch::default(),
        })
    }

    fn linker(&self) -> MutexGuard<'_, Linker> {
        self.linker.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn code_size(&self) -> usize {
        self.linker().code_size()
    }

    /// The code lives as long as `self`.
    pub(crate) fn selector(&self, piece: &Piece<'_>) -> Result<Selector, String> {
        self.time.time(|| self.linker().selector(piece))
    }

    /// The code for `goal`, compiled now if need be.
    pub(crate) fn entry(
        &self,
        compiled: &Compiled,
        definition: DefId,
        goal: Goal,
    ) -> Outcome<Entry> {
        let cell = match goal {
            Goal::Evaluate => &self.evaluators[definition],
            Goal::Find(search) => self.finders[definition].cell(search),
        };
        if let Some(&entry) = cell.get() {
            return Ok(entry);
        }
        let mut linker = self.linker();
        let routine = Routine::new(definition, goal);
        let entry = self
            .time
            .time_apart_from(&compiled.tree_time, || linker.entry(compiled, routine, &self.maps));
        let entry = entry.map_err(Failure::CodeGeneration)?;
        Ok(*cell.get_or_init(|| entry))
    }

    /// Pursues `goal` with the arguments on top of the root stack, whose sorts have been checked.
    /// `compiled` is the one given to [`Jit::new`], and `heap` must not outlive `self`.
    #[allow(unsafe_code)]
    pub(crate) fn run(
        &self,
        compiled: &Compiled,
        heap: &mut Heap,
        definition: DefId,
        goal: Goal,
    ) -> Outcome<()> {
        let entry = self.entry(compiled, definition, goal)?;
        let arity = compiled.rules.definitions[definition].params.len();
        // SAFETY: the linker keeps the code alive and recorded its frames in `maps`, and every
        // caller has checked the sorts of the arguments.
        unsafe { native::run(heap, entry, arity, &self.maps) }.map_err(|trap| match trap.site {
            Some(site) => Box::new(Failure::Fault(trap.fault, self.linker().site(site))),
            None => Failure::within(Some(definition), trap.fault),
        })
    }
}
