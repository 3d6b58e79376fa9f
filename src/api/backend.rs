//! Checked rules with the engine that runs them.

use std::sync::{Arc, OnceLock};

use matchwood_runtime::Heap;

use crate::compiled::{Compiled, Goal, Outcome};
use crate::interpret::{self, Calls, Interpreter, Job, RuleByRule, TreeWalk, perform};
use crate::jit::{Jit, ReadyCode};
use crate::options::{Engine, Options};
use crate::rules::{DefId, Rules};
use crate::tree::Search;

/// Calls that nest deeper than so many words of the root stack are compiled, since only code heeds the stack limit.
const MAX_INTERPRETED_DEPTH: usize = 1 << 14;

pub(super) struct Backend {
    pub(super) compiled: Compiled,
    /// For runs without a cancel flag and with one, so that only those pay for reading it. An error
    /// says why the host can have no JIT.
    jits: [OnceLock<Result<Arc<Jit>, String>>; 2],
}

impl Backend {
    pub(super) fn new(rules: Arc<Rules>, options: Options) -> Self {
        Backend { compiled: Compiled::new(rules, options), jits: Default::default() }
    }

    /// `None` if another engine was asked for, or the host can have no JIT.
    pub(super) fn jit(&self, is_cancellable: bool) -> Option<&Arc<Jit>> {
        if self.compiled.options.engine != Engine::Jit {
            return None;
        }
        let start = || Jit::new(&self.compiled, is_cancellable).map(Arc::new);
        self.jits[usize::from(is_cancellable)].get_or_init(start).as_ref().ok()
    }

    /// Those that have been started.
    pub(super) fn jits(&self) -> impl Iterator<Item = &Arc<Jit>> {
        self.jits.iter().filter_map(OnceLock::get).flatten()
    }

    /// Why the tree interpreter stands in for a JIT, if it does.
    pub(super) fn fallback(&self) -> Option<&str> {
        self.jits.iter().find_map(|jit| match jit.get()? {
            Ok(jit) => jit.fallback(),
            Err(cause) => Some(cause.as_str()),
        })
    }

    /// Makes the tree and the code that [`Backend::run`] would make first.
    pub(super) fn compile(&self, definition: DefId, goal: Goal) -> Outcome<()> {
        if self.compiled.options.engine != Engine::Naive {
            self.compiled.tree(definition, Search::First);
        }
        self.jit(false).map_or(Ok(()), |jit| jit.entry(&self.compiled, definition, goal).map(drop))
    }

    /// The code for runs without a cancel flag, if there is any yet.
    pub(super) fn ready_code(&self, definition: DefId, goal: Goal) -> Option<ReadyCode> {
        ReadyCode::of(self.jit(false)?, &self.compiled, definition, goal)
    }

    #[inline(always)]
    pub(super) fn run(&self, heap: &mut Heap, definition: DefId, goal: Goal) -> Outcome<()> {
        let jit =
            self.jits[usize::from(heap.is_cancellable())].get().and_then(|it| it.as_ref().ok());
        let ran = jit.and_then(|jit| jit.run(&self.compiled, heap, definition, goal));
        ran.unwrap_or_else(|| self.run_without_code(heap, definition, goal))
    }

    #[inline(never)]
    fn run_without_code(&self, heap: &mut Heap, definition: DefId, goal: Goal) -> Outcome<()> {
        match self.is_cold(heap, definition, goal) {
            true => interpret::run(&self.compiled, heap, self, definition, goal),
            false => self.run_hot(heap, definition, goal),
        }
    }

    /// Counts a call, and says whether the JIT wants it interpreted for now.
    #[inline]
    fn is_cold(&self, heap: &Heap, definition: DefId, goal: Goal) -> bool {
        self.jit(heap.is_cancellable())
            .is_some_and(|jit| jit.is_cold(&self.compiled, definition, goal))
            && heap.depth() < MAX_INTERPRETED_DEPTH
    }

    /// Leaves the call, and all that it leads to, to one engine.
    fn run_hot(&self, heap: &mut Heap, definition: DefId, goal: Goal) -> Outcome<()> {
        let compiled = &self.compiled;
        match self.jit(heap.is_cancellable()) {
            Some(jit) if jit.entry(compiled, definition, goal)?.is_some() => {
                jit.run(compiled, heap, definition, goal).expect("there is code")
            }
            _ if compiled.options.engine == Engine::Naive => {
                interpret::run(compiled, heap, &RuleByRule, definition, goal)
            }
            _ => interpret::run(compiled, heap, &TreeWalk, definition, goal),
        }
    }

    pub(super) fn perform(&self, heap: &mut Heap, job: Job<'_>) -> Outcome<()> {
        match self.jit(heap.is_cancellable()) {
            Some(_) => perform(&self.compiled, heap, self, job),
            None if self.compiled.options.engine == Engine::Naive => {
                perform(&self.compiled, heap, &RuleByRule, job)
            }
            None => perform(&self.compiled, heap, &TreeWalk, job),
        }
    }
}

/// Interprets the calls that are cold, and hands the others to generated code, which never comes back for more.
impl Calls for Backend {
    type Select = TreeWalk;
    const ARE_INTERPRETED: bool = false;

    fn call(interpreter: &mut Interpreter<'_, Self>, mut callee: DefId) -> Outcome<()> {
        while interpreter.calls.is_cold(interpreter.heap, callee, Goal::Evaluate) {
            let Some(next) = interpreter.reduce(callee)? else { return Ok(()) };
            callee = next;
        }
        interpreter.calls.run_hot(interpreter.heap, callee, Goal::Evaluate)
    }

    fn count_round(&self, heap: &Heap, definition: DefId) {
        self.jit(heap.is_cancellable()).inspect(|jit| jit.count_round(definition));
    }
}
