//! Lowers the switches of a tree, on constructors and on literals.

use std::collections::BTreeMap;

use cranelift_codegen::ir::condcodes::IntCC;

use matchwood_runtime::{Kind, MIN_SLICE, Value};

use super::Lowering;
use crate::jit::plan::{BlockId, Exit, Operand, Operation};
use crate::layout::{self, Representation, Shape, counter};
use crate::rules::{Head, Sort};

/// The cases of a switch on an enum, by how their terms are held.
struct Tags {
    /// By word.
    constants: Class,
    /// By tag.
    objects: Class,
    /// Where small integers go, if there can be any.
    small: Option<BlockId>,
}

struct Class {
    /// How many there can be.
    size: usize,
    cases: Vec<(i64, BlockId)>,
}

impl Class {
    fn of(size: usize) -> Self {
        Class { size, cases: Vec::new() }
    }

    fn add(&mut self, case: i64, target: BlockId) {
        self.size += 1;
        self.cases.push((case, target));
    }
}

impl Tags {
    fn add_builtin(&mut self, sort: &Sort, target: BlockId) {
        let kind = sort.kind().expect("a builtin sort has a kind");
        self.objects.add(kind.tag().into(), target);
        match kind {
            Kind::Int => self.small = Some(target),
            Kind::String | Kind::Name | Kind::F64 | Kind::F32 => {}
            Kind::List | Kind::Set | Kind::Map => {
                self.constants.add(Value::empty(kind).word() as i64, target)
            }
        }
    }
}

impl<'c> Lowering<'c, '_> {
    pub(super) fn switch(
        &mut self,
        term: Operand<'c>,
        sort: &Sort,
        cases: Vec<(&Head, BlockId)>,
        default: Option<BlockId>,
    ) {
        if matches!(cases[0].0, Head::Range(_)) || self.form(term).is_some() {
            return self.switch_on_number(term, sort, &cases, default);
        }
        let (mut constructors, mut literals, mut builtins) = (Vec::new(), Vec::new(), Vec::new());
        for (head, target) in cases {
            match head {
                Head::Constructor(id) => constructors.push((*id, target)),
                Head::Range(_) => unreachable!("ranges have a switch of their own"),
                Head::Builtin(sort) => builtins.push((sort, target)),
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
            Some(Representation::Tagged { constants, objects, .. }) => {
                let mut tags = Tags {
                    constants: Class::of(constants),
                    objects: Class::of(objects),
                    small: None,
                };
                for (id, target) in constructors {
                    match self.compiled.layout.shape(id) {
                        Shape::Object(_) => tags.objects.cases.push((id.tag().into(), target)),
                        _ => tags
                            .constants
                            .cases
                            .push((Value::constant(id.tag()).word() as i64, target)),
                    }
                }
                for head in self.compiled.rules.signature.heads(sort).iter().rev() {
                    let Head::Builtin(member) = head else { break };
                    let target = builtins.iter().find(|case| case.0 == member).map(|case| case.1);
                    tags.add_builtin(member, target.or(default).expect("a switch covers its sort"));
                }
                self.switch_on_tag(term, tags, default);
            }
            None => {
                let default = default.expect("literals never cover a sort");
                self.switch_on_literal(term, sort, literals, default);
            }
        }
    }

    fn switch_on_tag(&mut self, term: Operand<'c>, tags: Tags, default: Option<BlockId>) {
        let Tags { constants, objects, small } = tags;
        if let Some(target) = small {
            self.builder.leave_if_any(term, 1, target);
        }
        let [other_constants, other_objects] =
            [&constants, &objects].map(|it| default.filter(|_| it.cases.len() < it.size));
        // Where objects share a target with all that is not listed, no header is read.
        let mut unlisted =
            objects.cases.iter().map(|case| case.1).chain(other_objects).chain(other_constants);
        let first = unlisted.next();
        if unlisted.all(|target| Some(target) == first) {
            return self.builder.switch(term, objects.size == 0, constants.cases, first);
        }
        if constants.size > 0 {
            let (immediate, object) = (self.builder.block(), self.builder.block());
            self.builder.leave_if_any(term, Value::IMMEDIATE_MASK, immediate);
            self.builder.exit(Exit::Jump(object));
            self.builder.switch_to(immediate);
            self.builder.switch(term, true, constants.cases, other_constants);
            self.builder.switch_to(object);
        }
        let is_short =
            self.compiled.rules.signature.constructors.len() <= usize::from(Kind::FIRST_TAG as u16);
        let cases = objects
            .cases
            .into_iter()
            .map(|(tag, target)| (if is_short { tag & 0xffff } else { tag }, target));
        let tag = self.builder.word(Operation::Tag { is_short }, [term]);
        self.builder.switch(tag, true, cases.collect(), other_objects);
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
        if sort.is_int() {
            let others = if boxed.is_empty() { default } else { self.builder.block() };
            let small = small.into_iter().map(|(value, target)| (value.word() as i64, target));
            self.builder.switch(term, false, small.collect(), Some(others));
            if boxed.is_empty() {
                return;
            }
            self.builder.switch_to(others);
            self.builder.leave_if_any(term, Value::IMMEDIATE_MASK, default);
        }
        // A long string may be a slice, whose words are not its bytes.
        let (long, flat): (Vec<_>, Vec<_>) = boxed
            .into_iter()
            .partition(|it| it.0.as_bytes().is_some_and(|it| it.len() >= MIN_SLICE));
        for (literal, target) in long {
            let next = self.builder.block();
            self.equality([term, Operand::Term(literal)], sort, [target, next]);
            self.builder.switch_to(next);
        }
        match flat.is_empty() {
            true => self.builder.exit(Exit::Jump(default)),
            false => self.switch_on_payload(term, flat, default),
        }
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

    pub(super) fn branch_on_bool(&mut self, value: Operand<'c>, targets: [BlockId; 2]) {
        self.builder.branch((value, IntCC::Equal, Operand::Term(Value::bool(true))), targets);
    }
}
