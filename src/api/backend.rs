//! Checked rules with the engine that runs them.

use std::sync::Arc;
use std::time::Duration;

use matchwood_runtime::Heap;

use super::failure::code_generation;
use crate::compiled::{Compiled, Goal, Outcome};
use crate::error::Result;
use crate::interpret::{self, Calls, Interpreter, Job, RuleByRule, TreeWalk, perform};
use crate::jit::Jit;
use crate::options::{Engine, Options};
use crate::rules::{DefId, Rules};

pub(super) struct Backend {
    pub(super) compiled: Compiled,
    runner: Runner,
}

enum Runner {
    Jit(Box<Jit>),
    Tree,
    Naive,
}

impl Backend {
    pub(super) fn new(rules: Arc<Rules>, options: Options) -> Result<Self> {
        let compiled = Compiled::new(rules, options);
        let runner = match compiled.options.engine {
            Engine::Jit => Runner::Jit(Box::new(Jit::new(&compiled).map_err(code_generation)?)),
            Engine::Tree => Runner::Tree,
            Engine::Naive => Runner::Naive,
        };
        Ok(Backend { compiled, runner })
    }

    pub(super) fn jit(&self) -> Option<&Jit> {
        if let Runner::Jit(jit) = &self.runner { Some(jit) } else { None }
    }

    /// The time spent on native code, and its size in bytes.
    pub(super) fn code(&self) -> (Duration, usize) {
        if let Runner::Jit(jit) = &self.runner {
            (jit.time.total(), jit.code_size())
        } else {
            Default::default()
        }
    }

    pub(super) fn run(&self, heap: &mut Heap, definition: DefId, goal: Goal) -> Outcome<()> {
        match &self.runner {
            Runner::Jit(jit) => jit.run(&self.compiled, heap, definition, goal),
            Runner::Tree => interpret::run(&self.compiled, heap, &TreeWalk, definition, goal),
            Runner::Naive => interpret::run(&self.compiled, heap, &RuleByRule, definition, goal),
        }
    }

    pub(super) fn perform(&self, heap: &mut Heap, job: Job<'_>) -> Outcome<()> {
        match &self.runner {
            Runner::Jit(jit) => perform(&self.compiled, heap, &**jit, job),
            Runner::Tree => perform(&self.compiled, heap, &TreeWalk, job),
            Runner::Naive => perform(&self.compiled, heap, &RuleByRule, job),
        }
    }
}

impl Calls for Jit {
    fn call(interpreter: &mut Interpreter<'_, Self>, callee: DefId) -> Outcome<()> {
        interpreter.calls.run(interpreter.compiled, interpreter.heap, callee, Goal::Evaluate)
    }
}
