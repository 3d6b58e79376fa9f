//! Tells the variant of an enum whose layout Rust does not promise, and where its fields are.
//!
//! That takes a call of what the derive wrote. The call is spared for the subject and for the results of the host's
//! functions, where Rust code has just had the value in hand.

use std::sync::atomic::AtomicUsize;

use cranelift_codegen::ir::condcodes::IntCC;

use super::read::Located;
use super::{Held, Source, address, word};
use crate::host::types::{Type, measured_offsets, variants_index};
use crate::jit::lower::Lowering;
use crate::jit::plan::{Arithmetic, Exit, Operand, Operation, Var};

impl<'c> Lowering<'c, '_> {
    /// The address of the table that [`Data::open`](crate::host::types::Data::open) fills for `ty`.
    fn offsets(&mut self, ty: &'static Type) -> Operand<'c> {
        let unknown = || (0..ty.offset_slots()).map(|_| AtomicUsize::new(0)).collect();
        address(self.host().batch.offsets.entry(ty.id()).or_insert_with(unknown).as_ptr())
    }

    /// The offsets of the fields of `ty`, if they are known without a value.
    fn measured(&mut self, ty: &'static Type) -> Option<&Vec<Vec<usize>>> {
        self.host().batch.measured.entry(ty.id()).or_insert_with(|| measured_offsets(ty)).as_ref()
    }

    /// Where a field is in a value of type `ty` that has been [opened](Self::opened).
    pub(super) fn field_offset(
        &mut self,
        ty: &'static Type,
        variant: usize,
        index: usize,
    ) -> Operand<'c> {
        if let Some(offsets) = self.measured(ty) {
            return word(offsets[variant][index]);
        }
        let table = self.offsets(ty);
        self.load_word(table, ty.offset_slot(variant, index))
    }

    /// The variant of `whole`, whose fields can then be found.
    pub(super) fn opened(&mut self, whole: &Located<'c>) -> Operand<'c> {
        let (data, given) =
            (whole.ty.as_data().expect("it has variants"), self.given_variant(whole));
        if self.measured(whole.ty).is_some() {
            return given.unwrap_or_else(|| self.query(data.variant as _, [whole.at]));
        }
        let (open, table) = (data.open, self.offsets(whole.ty));
        let Some(variant) = given else {
            return self.command(open as _, [whole.at, table]);
        };
        let bytes = self.builder.compute(variant, Arithmetic::Multiply, word(size_of::<usize>()));
        let flag = self.builder.compute(table, Arithmetic::Add, bytes);
        let is_learnt = self.builder.word(Operation::Acquire, [flag]);
        let [learn, next] = [(); 2].map(|()| self.builder.block());
        self.builder.branch((is_learnt, IntCC::Equal, word(0)), [learn, next]);
        self.builder.switch_to(learn);
        self.builder.mark_cold();
        self.command(open as _, [whole.at, table]);
        self.builder.exit(Exit::Jump(next));
        self.builder.switch_to(next);
        variant
    }

    /// The variant of `whole`, if Rust code has left it for this code.
    fn given_variant(&mut self, whole: &Located<'c>) -> Option<Operand<'c>> {
        let (result, level) = match &whole.source {
            Source::Subject(path) => {
                let entry = self.host().entry?;
                let Held::At(ty, _) = self.held(entry.subject.into())? else { return None };
                return (path.len() + 1 == ty.chain().count()).then(|| entry.variant.into());
            }
            &Source::InResult(result) => (result, 1),
            _ => (self.as_result(whole)?, 0),
        };
        let Held::At(ty, _) = self.held(result.into())? else { return None };
        Some(self.load_word(result.into(), variants_index(ty) + level))
    }

    /// The variable of `whole`, if that is all of what a function of the host has given.
    pub(super) fn as_result(&mut self, whole: &Located<'c>) -> Option<Var> {
        let variable = whole.at.var().filter(|it| self.host().results.contains(it))?;
        // A first field has the address of its struct.
        matches!(self.held(whole.at)?, Held::At(ty, _) if ty.id() == whole.ty.id())
            .then_some(variable)
    }

    /// Notes that `place` holds a result of the host if `value` does, which it has just been set to. The first
    /// value decides, and any other must then agree.
    pub(in crate::jit::lower) fn keep_variants(
        &mut self,
        place: Var,
        value: Operand<'c>,
        is_first: bool,
    ) {
        let Some(Held::At(ty, source)) = self.held(place.into()) else { return };
        let is_result = self.as_result(&Located { at: value, ty, source }).is_some();
        if is_first && is_result {
            self.host().results.insert(place);
        } else if !is_result && self.host().results.contains(&place) {
            self.give_up();
        }
    }
}
