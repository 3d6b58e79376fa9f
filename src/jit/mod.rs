//! The native engine.
//!
//! ```text
//! tree + right-hand sides --lower--> plan --emit--> Cranelift IR --link--> code
//! ```
//!
//! A routine is compiled together with all that it can call: in a small program when it is first asked for, and in a
//! large one once it is hot. If that fails, it is left to the interpreter, and other routines are compiled as before.

mod arena;
mod batch;
mod emit;
mod facts;
mod generate;
mod heap;
mod host_code;
mod in_place;
mod link;
mod listing;
mod lower;
mod plan;
mod ready;
mod subject;
mod target;
mod warm_up;

use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError, RwLock};

use cranelift_entity::PrimaryMap;
use matchwood_runtime::Heap;
use matchwood_runtime::native::{self, Entry, FrameMaps, Trap};

pub(crate) use heap::heap_for;
pub(crate) use host_code::{Ending, HostCode, Request, WithVariant};
pub use listing::Listing;
pub(crate) use listing::list;
pub(crate) use lower::Task;
pub(crate) use ready::ReadyCode;
pub(crate) use subject::{Pause, Reader, Subject};
pub(crate) use warm_up::is_tiered;

use crate::compiled::{Compiled, Failure, Goal, Outcome, PerSearch, Stopwatch};
use crate::rules::DefId;
use in_place::{Piece, Selector};
use link::{Linker, Obstacle};
use plan::Routine;
use warm_up::WarmUp;

pub(crate) struct Jit {
    linker: Mutex<Linker>,
    maps: RwLock<FrameMaps>,
    /// `None` for a routine that has to be interpreted.
    evaluators: PrimaryMap<DefId, OnceLock<Option<Entry>>>,
    finders: PrimaryMap<DefId, PerSearch<Option<Entry>>>,
    followers: PrimaryMap<DefId, PerSearch<Option<Entry>>>,
    warm_up: WarmUp,
    /// Whether its code reads the heap's cancel flag, which must then be there.
    is_cancellable: bool,
    allows_fallback: bool,
    /// Set once the host has come to refuse all new code.
    refusal: OnceLock<String>,
    /// The first batch that could not be compiled.
    failure: OnceLock<String>,
    pub(crate) time: Stopwatch,
}

impl Jit {
    /// Fails on a host that cannot run generated code.
    pub(crate) fn new(compiled: &Compiled, is_cancellable: bool) -> Result<Self, String> {
        Ok(Jit {
            linker: Mutex::new(Linker::new(compiled, is_cancellable)?),
            is_cancellable,
            allows_fallback: compiled.options.allows_fallback,
            refusal: OnceLock::new(),
            failure: OnceLock::new(),
            maps: RwLock::default(),
            evaluators: compiled.rules.definitions.keys().map(|_| OnceLock::new()).collect(),
            finders: PerSearch::for_each_definition(&compiled.rules),
            followers: PerSearch::for_each_definition(&compiled.rules),
            warm_up: WarmUp::new(compiled),
            time: Stopwatch::default(),
        })
    }

    fn linker(&self) -> MutexGuard<'_, Linker> {
        self.linker.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn code_size(&self) -> usize {
        self.linker().code_size()
    }

    /// Why some code could not be made, if that has happened.
    pub(crate) fn fallback(&self) -> Option<&str> {
        self.refusal.get().or(self.failure.get()).map(String::as_str)
    }

    /// The code of the definition `name`, or `None` if it has to be interpreted.
    fn link<T>(
        &self,
        name: &str,
        link: impl FnOnce(&mut Linker) -> Result<T, Obstacle>,
    ) -> Result<Option<T>, String> {
        if self.refusal.get().is_some() {
            return Ok(None);
        }
        match link(&mut self.linker()) {
            Ok(code) => return Ok(Some(code)),
            Err(Obstacle::Failed(cause)) if !self.allows_fallback => return Err(cause),
            Err(Obstacle::Failed(cause)) => {
                self.failure.get_or_init(|| format!("`{name}` has no native code: {cause}"))
            }
            Err(Obstacle::Refused(cause)) => self.refusal.get_or_init(|| cause),
        };
        Ok(None)
    }

    /// The code lives as long as `self`.
    fn selector(&self, name: &str, piece: &Piece<'_>) -> Result<Option<Selector>, String> {
        self.link(name, |linker| self.time.time(|| linker.selector(piece, &self.maps)))
    }

    #[inline(always)]
    fn cell(&self, definition: DefId, goal: Goal) -> &OnceLock<Option<Entry>> {
        match goal {
            Goal::Evaluate => &self.evaluators[definition],
            Goal::Find(search) => self.finders[definition].cell(search),
            Goal::Follow(_) => self.followers[definition].cell(goal.search()),
        }
    }

    /// Counts a call of `definition`, and says whether that is still to be interpreted.
    #[inline]
    pub(crate) fn is_cold(&self, compiled: &Compiled, definition: DefId, goal: Goal) -> bool {
        self.cell(definition, goal).get().is_none()
            && !self.warm_up.is_hot(&compiled.rules, definition)
    }

    /// Counts a round of a loop in the tree of `definition`, which costs about as much as a call.
    pub(crate) fn count_round(&self, definition: DefId) {
        self.warm_up.count(definition);
    }

    /// The code for `goal`, compiled now if need be.
    pub(crate) fn entry(
        &self,
        compiled: &Compiled,
        definition: DefId,
        goal: Goal,
    ) -> Outcome<Option<Entry>> {
        let cell = self.cell(definition, goal);
        if let Some(&entry) = cell.get() {
            return Ok(entry);
        }
        let routine = Routine::new(definition, goal);
        let entry = self.link(&compiled.rules.definitions[definition].name, |linker| {
            let compile = || linker.entry(compiled, routine, &self.maps);
            self.time.time_apart_from(&compiled.tree_time, compile)
        });
        let entry = entry.map_err(Failure::CodeGeneration)?;
        Ok(*cell.get_or_init(|| entry))
    }

    /// Pursues `goal` with the arguments on top of the root stack, whose sorts have been checked.
    /// `compiled` is the one given to [`Jit::new`], and `heap` must not outlive `self`.
    ///
    /// `None` means that there is no code, or none yet, and nothing was done.
    #[allow(unsafe_code)]
    #[inline(always)]
    pub(crate) fn run(
        &self,
        compiled: &Compiled,
        heap: &mut Heap,
        definition: DefId,
        goal: Goal,
    ) -> Option<Outcome<()>> {
        assert_eq!(self.is_cancellable, heap.is_cancellable());
        let entry = (*self.cell(definition, goal).get()?)?;
        let arity = compiled.rules.definitions[definition].params.len();
        // SAFETY: the linker keeps the code alive and recorded its frames in `maps`, the heap has a
        // flag if the code reads one, and every caller has checked the sorts of the arguments.
        let outcome = unsafe { native::run(heap, entry, arity, &self.maps) };
        Some(outcome.map_err(|trap| self.failure_of(trap, definition)))
    }

    #[cold]
    fn failure_of(&self, trap: Trap, definition: DefId) -> Box<Failure> {
        match trap.site {
            Some(site) => Box::new(Failure::Fault(trap.fault, self.linker().site(site))),
            None => Failure::within(Some(definition), trap.fault),
        }
    }
}
