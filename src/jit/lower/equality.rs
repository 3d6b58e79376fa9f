//! Lowers the equality of terms. Only two distinct objects, of which one is unknown, are compared out of line.

use cranelift_codegen::ir::condcodes::IntCC;
use matchwood_runtime::Value;
use matchwood_runtime::native::Helper;

use super::Lowering;
use crate::jit::plan::{Arithmetic, BlockId, Exit, Operand, Operation};
use crate::layout::Shape;
use crate::options::Optimization;
use crate::rules::{CtorId, Sort};

/// One comparison opens at most so many pairs of known constructors, since they may be shared.
const MAX_OPENED: usize = 8;

impl<'c> Lowering<'c, '_> {
    /// As [`Lowering::equality`], for operands that need not be terms.
    pub(super) fn compare(&mut self, pair: [Operand<'c>; 2], sort: &Sort, targets: [BlockId; 2]) {
        if self.are_compared_as_held(pair, sort) {
            return self.compare_held(pair, targets);
        }
        let terms = pair.map(|it| self.boxed(it));
        self.equality(terms, sort, targets);
    }

    /// Goes to the first target if the terms are equal. Two that were just built are compared by their fields, and so
    /// need not be built at all.
    pub(super) fn equality(
        &mut self,
        pair: [Operand<'c>; 2],
        sort: &Sort,
        [same, different]: [BlockId; 2],
    ) {
        let (mut pending, mut opened) = (vec![(pair, sort)], 0);
        while let Some((pair, sort)) = pending.pop() {
            match pair.map(|it| self.plain_constructor(it).filter(|_| opened < MAX_OPENED)) {
                [Some(left), Some(right)] if left != right => {
                    return self.builder.exit(Exit::Jump(different));
                }
                [Some(id), Some(_)] if pair.iter().any(|it| it.var().is_some()) => {
                    let sorts =
                        self.compiled.rules.signature.constructors[id].fields.iter().enumerate();
                    pending.extend(sorts.rev().map(|(index, field)| {
                        (
                            pair.map(|it| self.known_field(it, sort, index).expect("it is known")),
                            field,
                        )
                    }));
                    opened += 1;
                }
                _ if pending.is_empty() => {
                    return self.whole_equality(pair, sort, [same, different]);
                }
                _ => {
                    let next = self.builder.block();
                    self.whole_equality(pair, sort, [next, different]);
                    self.builder.switch_to(next);
                }
            }
        }
    }

    /// The constructor of the object `term`, if that is known and its terms are equal just when their fields are.
    fn plain_constructor(&self, term: Operand<'c>) -> Option<CtorId> {
        let id = match term.term() {
            Some(constant) => CtorId::of_tag(constant.tag().filter(|_| constant.kind().is_none())?),
            None => self.built.get(&term.var()?)?.0,
        };
        let is_plain =
            matches!(self.compiled.layout.shape(id), Shape::Object(header) if header.is_plain());
        (is_plain && self.uses(Optimization::KnownConstructors)).then_some(id)
    }

    fn whole_equality(
        &mut self,
        [left, right]: [Operand<'c>; 2],
        sort: &Sort,
        targets: [BlockId; 2],
    ) {
        if let Some((left, right)) = left.term().zip(right.term()) {
            return self.builder.exit(Exit::Jump(targets[usize::from(left != right)]));
        }
        let is_immediate = |it: Operand<'_>| it.term().is_some_and(Value::is_immediate);
        if self.compiled.layout.is_immediate(sort) || is_immediate(left) || is_immediate(right) {
            return self.builder.branch((left, IntCC::Equal, right), targets);
        }
        self.builder.leave_if((left, IntCC::Equal, right), targets[0]);
        let either = self.builder.compute(left, Arithmetic::Or, right);
        self.builder.leave_if_any(either, Value::IMMEDIATE_MASK, targets[1]);
        let is_equal = self.builder.word(Operation::query(Helper::Equal), [left, right]);
        self.branch_on_bool(is_equal, targets);
    }
}
