//! Searches a Rust list for an item of some variants. One call skips all the others.

use cranelift_codegen::ir::condcodes::IntCC;

use super::lists::Run;
use super::word;
use crate::jit::lower::Lowering;
use crate::jit::plan::Arithmetic::{Add, MaxUnsigned, Subtract};
use crate::jit::plan::{BlockId, Operand, Var};
use crate::tree::Sought;

/// A [`Sought`] in one list.
pub(in crate::jit::lower) struct Search {
    run: Run,
    distance: isize,
    /// They are numbered modulo 64.
    variants: u64,
}

impl<'c> Lowering<'c, '_> {
    pub(in crate::jit::lower) fn search_for(
        &mut self,
        sought: &Sought,
        list: Operand<'c>,
    ) -> Option<Search> {
        let run = self.run(list)?;
        let variants = sought.constructors.iter().try_fold(0, |bits, &id| {
            Some(bits | 1 << (self.variant_of(run.item.peeled(), id)? % 64))
        })?;
        Some(Search { run, distance: sought.distance, variants })
    }

    /// Moves `cut` on to the next index that is worth a try, or else goes to `exhausted`.
    pub(in crate::jit::lower) fn skip_to_candidate(
        &mut self,
        Search { run, distance, variants }: Search,
        cut: Var,
        exhausted: BlockId,
    ) {
        let (least, distance) =
            (word(distance.min(0).unsigned_abs()), Operand::Word(distance as i64));
        let first_cut = self.builder.compute(cut.into(), MaxUnsigned, least);
        let from = self.builder.compute(first_cut, Add, distance);
        let found = self.query(
            run.item.seek as _,
            [run.start.into(), run.len.into(), from, Operand::Word(variants as i64)],
        );
        self.builder
            .leave_if((found, IntCC::UnsignedGreaterThanOrEqual, run.len.into()), exhausted);
        let candidate = self.builder.compute(found, Subtract, distance);
        self.builder.copy(cut, candidate);
    }
}
