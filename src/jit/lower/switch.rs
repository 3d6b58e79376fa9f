//! Lowers the tests of a tree: switches on heads, and equality.

use std::collections::BTreeMap;

use cranelift_codegen::ir::condcodes::IntCC;
use matchwood_runtime::Value;
use matchwood_runtime::native::Helper;

use super::Lowering;
use crate::jit::plan::{Arithmetic, BlockId, Exit, Operand, Operation};
use crate::layout::{self, Representation, Shape, counter};
use crate::rules::{CtorId, Head, Sort};

impl<'c> Lowering<'c, '_> {
    pub(super) fn switch(
        &mut self,
        term: Operand<'c>,
        sort: &Sort,
        cases: Vec<(&Head, BlockId)>,
        default: Option<BlockId>,
    ) {
        let (mut constructors, mut literals) = (Vec::new(), Vec::new());
        for (head, target) in cases {
            match head {
                Head::Constructor(id) => constructors.push((*id, target)),
                Head::Literal(it) => literals.push((layout::literal(self.constants, it), target)),
            }
        }
        match self.compiled.layout.representation(sort) {
            Some(Representation::Counter { zero, successor }) => {
                let targets = [zero, successor].map(|id| {
                    let case = constructors.iter().find(|case| case.0 == id);
                    case.map(|case| case.1).or(default).expect("a switch covers its sort")
                });
                self.builder.branch((term, IntCC::Equal, Operand::Term(counter(0))), targets);
            }
            Some(Representation::Tagged { constants, objects }) => {
                self.switch_on_constructor(term, constructors, [constants, objects], default);
            }
            None => {
                let default = default.expect("literals never cover a sort");
                self.switch_on_literal(term, sort, literals, default);
            }
        }
    }

    fn switch_on_constructor(
        &mut self,
        term: Operand<'c>,
        cases: Vec<(CtorId, BlockId)>,
        [all_constants, all_objects]: [usize; 2],
        default: Option<BlockId>,
    ) {
        let (mut constants, mut objects) = (Vec::new(), Vec::new());
        for (id, target) in cases {
            match self.compiled.layout.shape(id) {
                Shape::Object => objects.push((i64::from(id.tag()), target)),
                _ => constants.push((Value::constant(id.tag()).word() as i64, target)),
            }
        }
        let other_constants = default.filter(|_| constants.len() < all_constants);
        let other_objects = default.filter(|_| objects.len() < all_objects);
        // Where objects share a target with all that is not listed, no header is read.
        let mut unlisted =
            objects.iter().map(|case| case.1).chain(other_objects).chain(other_constants);
        let first = unlisted.next();
        if unlisted.all(|target| Some(target) == first) {
            return self.builder.switch(term, all_objects == 0, constants, first);
        }
        if all_constants > 0 {
            let (immediate, object) = (self.builder.block(), self.builder.block());
            self.builder.leave_if_any(term, Value::IMMEDIATE_MASK, immediate);
            self.builder.exit(Exit::Jump(object));
            self.builder.switch_to(immediate);
            self.builder.switch(term, true, constants, other_constants);
            self.builder.switch_to(object);
        }
        let tag = self.builder.word(Operation::Tag, [term]);
        self.builder.switch(tag, true, objects, other_objects);
    }

    fn switch_on_literal(
        &mut self,
        term: Operand<'c>,
        sort: &Sort,
        cases: Vec<(Value<'c>, BlockId)>,
        default: BlockId,
    ) {
        let (small, boxed): (Vec<_>, Vec<_>) =
            cases.into_iter().partition(|it| it.0.as_small().is_some());
        if *sort == Sort::Int {
            let others = if boxed.is_empty() { default } else { self.builder.block() };
            let small = small.into_iter().map(|(value, target)| (value.word() as i64, target));
            self.builder.switch(term, false, small.collect(), Some(others));
            if boxed.is_empty() {
                return;
            }
            self.builder.switch_to(others);
            self.builder.leave_if_any(term, Value::IMMEDIATE_MASK, default);
        }
        self.switch_on_payload(term, boxed, default);
    }

    /// A trie over the words of strings or big integers. The first word fixes how many follow.
    fn switch_on_payload(
        &mut self,
        term: Operand<'c>,
        cases: Vec<(Value<'c>, BlockId)>,
        default: BlockId,
    ) {
        let root = self.builder.block();
        self.builder.exit(Exit::Jump(root));
        let mut pending = vec![(root, 0, cases)];
        while let Some((block, index, cases)) = pending.pop() {
            let mut by_word: BTreeMap<u64, Vec<(Value<'c>, BlockId)>> = BTreeMap::new();
            for case in cases {
                by_word.entry(case.0.raw_words()[index]).or_default().push(case);
            }
            let mut targets = Vec::new();
            for (word, alike) in by_word {
                let (value, mut target) = alike[0];
                if index + 1 < value.raw_words().len() {
                    target = self.builder.block();
                    pending.push((target, index + 1, alike));
                }
                targets.push((word as i64, target));
            }
            self.builder.switch_to(block);
            let word = self.builder.word(Operation::Load(index), [term]);
            self.builder.switch(word, false, targets, Some(default));
        }
    }

    /// Only two distinct objects are compared out of line.
    pub(super) fn equality(
        &mut self,
        [left, right]: [Operand<'c>; 2],
        sort: &Sort,
        targets: [BlockId; 2],
    ) {
        let is_immediate = |it: Operand<'_>| it.term().is_some_and(Value::is_immediate);
        if self.compiled.layout.is_immediate(sort) || is_immediate(left) || is_immediate(right) {
            return self.builder.branch((left, IntCC::Equal, right), targets);
        }
        self.builder.leave_if((left, IntCC::Equal, right), targets[0]);
        let either = self.builder.compute(left, Arithmetic::Or, right);
        self.builder.leave_if_any(either, Value::IMMEDIATE_MASK, targets[1]);
        let is_equal = self
            .builder
            .word(Operation::Helper { helper: Helper::Equal, terms: None }, [left, right]);
        self.branch_on_bool(is_equal, targets);
    }

    pub(super) fn branch_on_bool(&mut self, value: Operand<'c>, targets: [BlockId; 2]) {
        self.builder.branch((value, IntCC::Equal, Operand::Term(Value::bool(true))), targets);
    }
}
