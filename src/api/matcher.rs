//! Compiled rules, and the choice between engines.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use matchwood_runtime::Heap;

use super::program::Program;
use crate::compiled::{Compiled, Goal, Outcome};
use crate::dump::DecisionTree;
use crate::error::{Error, ErrorKind, Result};
use crate::interpret::{self, Calls, Interpreter, Job, RuleByRule, TreeWalk, perform};
use crate::jit::{self, Jit, Listing};
use crate::options::{Engine, Options};
use crate::rules::DefId;
use crate::tree::Search;

/// A [`Program`] compiled with some [`Options`].
///
/// Each tree and each piece of code is made when it is first needed. A matcher is `Send` and
/// `Sync`, and its clones share that work.
#[derive(Clone)]
pub struct Matcher(Arc<Shared>);

struct Shared {
    program: Program,
    compiled: Compiled,
    runner: Runner,
}

enum Runner {
    Jit(Box<Jit>),
    Tree,
    Naive,
}

/// The time that a [`Matcher`] has spent compiling.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Timings {
    /// On decision trees.
    pub trees: Duration,
    /// On native code.
    pub code: Duration,
}

impl Matcher {
    /// Fails if the JIT is asked for on a host that it does not support.
    pub fn new(program: &Program, options: &Options) -> Result<Self> {
        let compiled = Compiled::new(program.rules.clone(), options.clone());
        let runner = match options.engine {
            Engine::Jit => Runner::Jit(Box::new(Jit::new(&compiled).map_err(code_generation)?)),
            Engine::Tree => Runner::Tree,
            Engine::Naive => Runner::Naive,
        };
        Ok(Matcher(Arc::new(Shared { program: program.clone(), compiled, runner })))
    }

    /// The program that this was compiled from.
    pub fn program(&self) -> &Program {
        &self.0.program
    }

    /// The decision tree of a function or a rule set.
    pub fn tree(&self, name: &str) -> Result<DecisionTree> {
        let (id, compiled) = (self.program().definition(name)?, self.compiled());
        let definition = &compiled.rules.definitions[id];
        Ok(DecisionTree::new(&compiled.rules, definition, compiled.tree(id, Search::First)))
    }

    /// The code of a function or a rule set, for the host or for a target triple such as
    /// `aarch64-unknown-linux-gnu`.
    pub fn listing(&self, name: &str, listing: Listing, target: Option<&str>) -> Result<String> {
        jit::list(self.compiled(), self.program().definition(name)?, listing, target)
    }

    /// The time spent compiling so far.
    pub fn timings(&self) -> Timings {
        let code =
            if let Runner::Jit(jit) = &self.0.runner { jit.time.total() } else { Duration::ZERO };
        Timings { trees: self.compiled().tree_time.total(), code }
    }

    pub(super) fn compiled(&self) -> &Compiled {
        &self.0.compiled
    }

    pub(super) fn run(&self, heap: &mut Heap, definition: DefId, goal: Goal) -> Outcome<()> {
        let compiled = self.compiled();
        match &self.0.runner {
            Runner::Jit(jit) => jit.run(compiled, heap, definition, goal),
            Runner::Tree => interpret::run(compiled, heap, &TreeWalk, definition, goal),
            Runner::Naive => interpret::run(compiled, heap, &RuleByRule, definition, goal),
        }
    }

    pub(super) fn perform(&self, heap: &mut Heap, job: Job<'_>) -> Outcome<()> {
        let compiled = self.compiled();
        match &self.0.runner {
            Runner::Jit(jit) => perform(compiled, heap, &**jit, job),
            Runner::Tree => perform(compiled, heap, &TreeWalk, job),
            Runner::Naive => perform(compiled, heap, &RuleByRule, job),
        }
    }
}

impl Calls for Jit {
    fn call(interpreter: &mut Interpreter<'_, Self>, callee: DefId) -> Outcome<()> {
        interpreter.calls.run(interpreter.compiled, interpreter.heap, callee, Goal::Evaluate)
    }
}

pub(super) fn code_generation(cause: String) -> Error {
    Error::new(ErrorKind::CodeGeneration, format!("cannot generate native code: {cause}"))
}

impl fmt::Debug for Matcher {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Matcher").field(self.program()).field(&self.compiled().options).finish()
    }
}
