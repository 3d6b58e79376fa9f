//! An entry into generated code that has been looked up once, for many runs.

use std::sync::Arc;

use matchwood_runtime::native::{self, Entry};
use matchwood_runtime::{Handle, Heap};

use super::Jit;
use crate::compiled::{Compiled, Goal, Outcome};
use crate::rules::DefId;

pub(crate) struct ReadyCode {
    jit: Arc<Jit>,
    entry: Entry,
    definition: DefId,
}

impl ReadyCode {
    /// `None` if there is no code yet, it reads a cancel flag, or it takes more than a few arguments.
    pub(crate) fn of(
        jit: &Arc<Jit>,
        compiled: &Compiled,
        definition: DefId,
        goal: Goal,
    ) -> Option<Self> {
        let entry = (*jit.cell(definition, goal).get()?)?;
        let is_narrow = compiled.rules.definitions[definition].params.len() <= native::MAX_HANDLES;
        (is_narrow && !jit.is_cancellable).then(|| ReadyCode {
            jit: jit.clone(),
            entry,
            definition,
        })
    }

    /// As [`Jit::run`], with handles for the arguments and the result. Where no rule matches there is no result.
    #[allow(unsafe_code)]
    #[inline(always)]
    pub(crate) fn run(
        &self,
        heap: &mut Heap,
        args: impl Iterator<Item = Handle>,
    ) -> Outcome<Option<Handle>> {
        // SAFETY: the linker keeps the code alive and recorded its frames in `maps`, the code reads no flag, and
        // every caller has checked the number and the sorts of the arguments.
        let outcome = unsafe { native::run_on_handles(heap, self.entry, args, &self.jit.maps) };
        outcome.map_err(|trap| self.jit.failure_of(trap, self.definition))
    }
}
