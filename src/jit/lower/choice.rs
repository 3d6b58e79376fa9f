//! Lowers the loops of a tree. Each has a counter, which is 0 at first and one more at every resumption.

use std::rc::Rc;

use cranelift_codegen::ir::condcodes::IntCC;
use matchwood_runtime::Builtin;
use matchwood_runtime::native::{self, Helper, PickingShape};

use super::Lowering;
use super::expr::is_filled;
use super::tree::Walk;
use crate::jit::plan::{Arithmetic, BlockId, Exit, Operand, Operation};
use crate::layout::counter;
use crate::rules::Sort;
use crate::tree::{Label, Lead, NodeId, Origin, PlaceId};

/// A [`Node::Choice`](crate::tree::Node::Choice).
#[derive(Clone, Copy)]
pub(super) struct Choice {
    pub(super) label: Label,
    pub(super) entry: PlaceId,
    pub(super) body: NodeId,
    pub(super) exhausted: NodeId,
}

impl<'c> Lowering<'c, '_> {
    pub(super) fn choice(&mut self, walk: &mut Walk<'c>, choice: Choice) {
        match walk.tree.places[choice.entry].origin {
            Origin::Chosen { collection, .. } => {
                let operands = [self.place(walk, collection), walk.counters[&choice.label].into()];
                self.start_loop(walk, choice.label);
                self.find_entry(
                    walk,
                    choice.entry,
                    Helper::NodeAt,
                    operands,
                    [choice.body, choice.exhausted],
                );
            }
            Origin::Cut { list, .. } => {
                self.each_index(walk, choice, (list, IntCC::SignedLessThanOrEqual), &[])
            }
            Origin::Picked { list, ref taken, .. } if self.hosting.is_some() => {
                self.each_index(walk, choice, (list, IntCC::SignedLessThan), taken)
            }
            Origin::Picked { list, ref prefix, ref taken, depth } => {
                let signature = &self.compiled.rules.signature;
                let shape = PickingShape {
                    entered: Lead::entered(prefix),
                    parts: prefix.len() as u16,
                    depth: depth as u8,
                    tries_equals: signature.can_tell_equals_apart(&walk.tree.places[list].sort),
                };
                let mut terms = vec![self.place(walk, list)];
                for lead in prefix {
                    terms.push(lead.part(|place| self.place(walk, place), Operand::Term));
                }
                terms.extend(taken.iter().map(|&place| self.place(walk, place)));
                self.each_operand(walk, choice, shape, terms);
            }
            Origin::Subset { list, copies, .. } => self.each_subset(walk, choice, list, copies),
            _ => unreachable!("a choice chooses"),
        }
    }

    /// Goes on in the block that every round starts at.
    fn start_loop(&mut self, walk: &mut Walk<'c>, label: Label) -> BlockId {
        let head = *walk.loops.entry(label).or_insert(self.builder.block());
        self.builder.copy(walk.counters[&label], Operand::Word(0));
        self.builder.exit(Exit::Jump(head));
        self.builder.switch_to(head);
        Rc::make_mut(&mut self.builder.known.maybe).add_all(&self.frame.known.maybe);
        head
    }

    /// Sets the entry to each index that compares so with the size of `list`, but for those that are `taken`.
    fn each_index(
        &mut self,
        walk: &mut Walk<'c>,
        Choice { label, entry, body, exhausted }: Choice,
        (list, is_within): (PlaceId, IntCC),
        taken: &[PlaceId],
    ) {
        let (index, sought) = (
            walk.counters[&label],
            self.hosting.as_ref().and_then(|_| walk.tree.sought(label, entry, body)),
        );
        let (size, search) = match self.part_of_list(walk, (Builtin::Size, &[list]), &Sort::Int) {
            Some(size) => (size, None),
            None => {
                let list = self.place_operand(walk, list);
                let search = sought.and_then(|it| self.search_for(&it, list));
                (self.apply(Builtin::Size, vec![list], &Sort::Int, None), search)
            }
        };
        let taken: Vec<Operand<'c>> = taken.iter().map(|&place| self.place(walk, place)).collect();
        let head = self.start_loop(walk, label);
        if let Some(search) = search {
            self.skip_to_candidate(search, index, walk.blocks[exhausted]);
        }
        let (number, to) = (self.small_int(index.into()), self.place_variable(walk, entry));
        self.builder.copy(to, number);
        let again = (!taken.is_empty()).then(|| self.builder.block());
        for (other, again) in taken.into_iter().zip(again.into_iter().cycle()) {
            self.builder.leave_if((number, IntCC::Equal, other), again);
        }
        let size = self.boxed(size);
        self.builder.branch((number, is_within, size), [body, exhausted].map(|it| walk.blocks[it]));
        if let Some(again) = again {
            self.builder.switch_to(again);
            self.builder.push(
                Some(index),
                Operation::Arithmetic(Arithmetic::Add),
                [index.into(), Operand::Word(1)],
            );
            self.builder.exit(Exit::Jump(head));
        }
    }

    fn each_operand(
        &mut self,
        walk: &mut Walk<'c>,
        choice: Choice,
        shape: PickingShape,
        terms: Vec<Operand<'c>>,
    ) {
        let index = walk.counters[&choice.label];
        self.start_loop(walk, choice.label);
        let pick = Operation::Helper { helper: Helper::Pick, terms: Some(2), is_pure: false };
        self.builder.push(
            Some(index),
            pick,
            [Operand::Word(shape.word() as i64), index.into()].into_iter().chain(terms),
        );
        self.builder.leave_if(
            (index.into(), IntCC::SignedLessThan, Operand::Word(0)),
            walk.blocks[choice.exhausted],
        );
        let (number, to) = (self.small_int(index.into()), self.place_variable(walk, choice.entry));
        self.builder.copy(to, number);
        if let Some(operand) = walk.tree.places.picked(choice.entry) {
            let variable = self.place_variable(walk, operand);
            self.builder.push(Some(variable), Operation::ReadState(native::PICKED), []);
            Rc::make_mut(&mut self.builder.known.surely).insert(variable);
        }
        self.builder.exit(Exit::Jump(walk.blocks[choice.body]));
    }

    fn each_subset(&mut self, walk: &mut Walk<'c>, choice: Choice, list: PlaceId, copies: usize) {
        let (list, from) = (self.place(walk, list), walk.counters[&choice.label]);
        self.start_loop(walk, choice.label);
        let args = [list, Operand::Term(counter(copies as i64)), self.small_int(from.into())];
        let (number, to) = (
            self.builtin(Builtin::NextSubset, &args, &Sort::Int, None),
            self.place_variable(walk, choice.entry),
        );
        self.builder.copy(to, number);
        self.builder.push(
            Some(from),
            Operation::Arithmetic(Arithmetic::ShiftRight),
            [number, Operand::Word(1)],
        );
        self.builder
            .branch(is_filled(to), [choice.body, choice.exhausted].map(|it| walk.blocks[it]));
    }
}
