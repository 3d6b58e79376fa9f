//! Equality on Rust values. It is that of `==` in rules, so a NaN equals nothing.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use matchwood_runtime::{Builtin, Kind};

use super::read::{Located, is_plain};
use super::{Held, address, word};
use crate::deep::grow;
use crate::host::types::{Form, Type, activation};
use crate::jit::lower::Lowering;
use crate::jit::lower::unboxed::Unboxed;
use crate::jit::plan::{BlockId, Exit, Operand};
use crate::rules::{CtorId, Sort};

/// A plain struct of up to so many bytes is compared field by field, without a call.
const MAX_INLINED_BYTES: usize = 16;

impl<'c> Lowering<'c, '_> {
    /// Whether [`Lowering::compare_held`] is what compares these.
    pub(in crate::jit::lower) fn are_compared_as_held(
        &self,
        pair: [Operand<'c>; 2],
        sort: &Sort,
    ) -> bool {
        let is_unboxed = sort.is_number() && pair.iter().any(|&it| self.form(it).is_some());
        self.hosting.is_some() && (is_unboxed || pair.iter().any(|&it| self.is_held(it)))
    }

    /// Ends the current block by going to the first target if the two are equal, and else to the second.
    /// One of them is held or is an unboxed number.
    pub(in crate::jit::lower) fn compare_held(
        &mut self,
        [left, right]: [Operand<'c>; 2],
        targets: [BlockId; 2],
    ) {
        [left, right].into_iter().for_each(|it| self.settle(it));
        if grow(|| {
            self.try_comparing([left, right], targets)
                .or_else(|| self.try_comparing([right, left], targets))
        })
        .is_none()
        {
            self.give_up();
        }
    }

    /// `None`, with the block still open, if `left` does not lead the way.
    fn try_comparing(
        &mut self,
        [left, right]: [Operand<'c>; 2],
        targets: [BlockId; 2],
    ) -> Option<()> {
        if let Some(form) = self.form(left) {
            // A float is read without a look at its kind.
            let is_float = |kind| {
                matches!(self.form(right), Some(Unboxed::Float(own)) if own == kind)
                    || self.kind_of(right) == Some(kind)
            };
            if matches!(form, Unboxed::Float(kind) if !is_float(kind)) {
                return None;
            }
            self.compare_numbers(form, [left, right], targets);
            return Some(());
        }
        if let Some((left, right)) =
            self.run(left).zip(self.run(right)).filter(|(a, b)| a.item.id() == b.item.id())
        {
            self.builder.leave_if((left.len.into(), IntCC::NotEqual, right.len.into()), targets[1]);
            return self.compare_items(
                left.item,
                [left.start.into(), right.start.into(), left.len.into()],
                targets,
            );
        }
        let whole = self.peeled(left)?;
        if let Some(other) = self.peeled(right).filter(|it| it.ty.id() == whole.ty.id()) {
            return match whole.ty.variants() {
                [only]
                    if is_plain(whole.ty)
                        && whole.ty.layout.size() <= MAX_INLINED_BYTES
                        && only.is_compared_by_fields() =>
                {
                    let fields: Vec<Operand<'c>> = (0..only.fields.len())
                        .map(|index| self.field_value(&other, 0, index))
                        .collect();
                    self.compare_fields((&whole, 0), &fields, targets);
                    Some(())
                }
                _ => self.compare_items(whole.ty, [whole.at, other.at, word(1)], targets),
            };
        }
        if let Form::Text { .. } = whole.ty.form {
            (self.kind_of(left) == self.kind_of(right)).then_some(())?;
            let ([left, len], [right, other_len]) = (self.text(left)?, self.text(right)?);
            self.builder.leave_if((len, IntCC::NotEqual, other_len), targets[1]);
            let is_same = self.query(activation::same_bytes as _, [left, right, len]);
            self.builder.branch((is_same, IntCC::NotEqual, word(0)), targets);
            return Some(());
        }
        let (id, fields) = self.constructor_of(right, whole.ty)?;
        let (variant, same) = (self.variant_of(whole.ty, id)?, self.builder.block());
        whole.ty.variants()[variant].is_compared_by_fields().then_some(())?;
        self.switch_on_variant(&whole, vec![(variant, same)], Some(targets[1]));
        self.builder.switch_to(same);
        self.compare_fields((&whole, variant), &fields, targets);
        Some(())
    }

    /// The kind of a constant, or of a Rust value.
    fn kind_of(&self, value: Operand<'c>) -> Option<Kind> {
        match self.held(value) {
            Some(Held::At(ty, _)) => self.sort_of(ty).kind(),
            _ => value.term()?.kind(),
        }
    }

    /// The constructor and the fields of `value`, which has the sort of `ty`, if they are known.
    pub(super) fn constructor_of(
        &self,
        value: Operand<'c>,
        ty: &'static Type,
    ) -> Option<(CtorId, Vec<Operand<'c>>)> {
        match (self.held(value), value) {
            (Some(Held::Built(id, fields)), _) => Some((id, fields.to_vec())),
            (_, Operand::Term(term)) if term.is_immediate() => {
                Some((self.compiled.layout.constructor_of(term, self.sort_of(ty))?, Vec::new()))
            }
            _ => None,
        }
    }

    fn field_value(&mut self, whole: &Located<'c>, variant: usize, index: usize) -> Operand<'c> {
        let field = self.locate_field(whole, variant, index);
        self.value_at(field)
    }

    fn compare_fields(
        &mut self,
        (whole, variant): (&Located<'c>, usize),
        others: &[Operand<'c>],
        targets: [BlockId; 2],
    ) {
        for (index, &other) in others.iter().enumerate() {
            let (own, next) = (self.field_value(whole, variant, index), self.builder.block());
            match self.is_held(own) || self.form(own).is_some() {
                true => self.compare_held([own, other], [next, targets[1]]),
                false => {
                    let constant = self.boxed(other);
                    self.builder.branch((own, IntCC::Equal, constant), [next, targets[1]]);
                }
            }
            self.builder.switch_to(next);
        }
        self.builder.exit(Exit::Jump(targets[0]));
    }

    fn compare_numbers(&mut self, form: Unboxed, pair: [Operand<'c>; 2], targets: [BlockId; 2]) {
        if let Unboxed::Float(kind) = form {
            let [left, right] = pair.map(|it| self.float_bits(it, kind));
            return self.branch_on_floats((left, FloatCC::Equal, right), kind, targets);
        }
        let [left, right] = pair.map(|it| (it, self.bounds(it, &Sort::Int)));
        match self.compare_words(left, IntCC::Equal, right) {
            Some(comparison) => self.builder.branch(comparison, targets),
            None => {
                let terms = pair.map(|it| self.boxed(it));
                self.equality(terms, &Sort::Int, targets);
            }
        }
    }

    /// Compares so many values of type `item` at two addresses. It refuses what has to be compared as a term.
    fn compare_items(
        &mut self,
        item: &'static Type,
        [left, right, len]: [Operand<'c>; 3],
        targets: [BlockId; 2],
    ) -> Option<()> {
        (!self.compiled.rules.signature.is_compared_as_term(self.sort_of(item))).then_some(())?;
        let outcome = self.attempt(activation::compare as _, [address(item), left, right, len]);
        self.builder.branch((outcome, IntCC::Equal, word(1)), targets);
        Some(())
    }

    /// What `builtin` gives, if it is one that is about NaN and is lowered here for these operands.
    pub(super) fn held_comparison(
        &mut self,
        builtin: Builtin,
        operands: &[Operand<'c>],
    ) -> Option<Operand<'c>> {
        let (pair, is_negated) = match (builtin, operands) {
            (Builtin::EqualUnlessNan, &[left, right])
                if self.is_held(left) || self.is_held(right) =>
            {
                ([left, right], false)
            }
            // Only a value with a NaN in it differs from itself.
            (Builtin::HasNan, &[only]) if self.is_held(only) || self.form(only).is_some() => {
                ([only; 2], true)
            }
            _ => return None,
        };
        Some(self.joined(&Sort::BOOL, |it, destination| {
            it.decide(destination, |it, [yes, no]| {
                it.compare_held(pair, if is_negated { [no, yes] } else { [yes, no] })
            })
        }))
    }
}
