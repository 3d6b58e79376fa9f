//! Reads the parts of a list that a pattern has cut, without building them.

use matchwood_runtime::Builtin;
use matchwood_runtime::collection::node;
use matchwood_runtime::native::Helper;

use super::Lowering;
use super::tree::Walk;
use crate::deep::grow;
use crate::jit::plan::Arithmetic::{Add, Or, ShiftRight, Subtract};
use crate::jit::plan::{Operand, Operation};
use crate::rules::Sort;
use crate::tree::{Origin, PlaceId};

/// Some neighbouring items of a list. The indices are plain words.
struct Stretch<'c> {
    list: Operand<'c>,
    start: Operand<'c>,
    /// `None` for the end of the list.
    end: Option<Operand<'c>>,
    /// How many loops move it along.
    cuts: usize,
}

impl<'c> Lowering<'c, '_> {
    /// What `builtin` gives for these places, if it takes a part of a list that is a term.
    pub(super) fn part_of_list(
        &mut self,
        walk: &mut Walk<'c>,
        (builtin, operands): (Builtin, &[PlaceId]),
        sort: &Sort,
    ) -> Option<Operand<'c>> {
        self.hosting.is_none().then_some(())?;
        let is_cut = |place: PlaceId| {
            matches!(
                walk.tree.places[place].origin,
                Origin::Apply(Builtin::Trim | Builtin::Slice, _)
            )
        };
        Some(match (builtin, operands) {
            (Builtin::Size, &[list]) if is_cut(list) => {
                let stretch = self.stretch(walk, list);
                let end = self.end_of(&stretch);
                let size = self.builder.compute(end, Subtract, stretch.start);
                self.small_int(size)
            }
            (Builtin::Trim | Builtin::Slice, &[list, ..]) if is_cut(list) => {
                let stretch = self.narrowed(walk, builtin, operands);
                let bounds = [stretch.start, self.end_of(&stretch)].map(|it| self.small_int(it));
                self.builtin(Builtin::Slice, &[stretch.list, bounds[0], bounds[1]], sort, None)
            }
            (Builtin::Item | Builtin::ItemFromEnd, &[list, offset]) => {
                let (stretch, offset) = (self.stretch(walk, list), self.plain_word(walk, offset));
                let index = if builtin == Builtin::Item {
                    self.builder.compute(stretch.start, Add, offset)
                } else {
                    let (end, back) = (
                        self.end_of(&stretch),
                        self.builder.compute(offset, Add, Operand::Word(1)),
                    );
                    self.builder.compute(end, Subtract, back)
                };
                self.item_at(&stretch, index, sort)
            }
            _ => return None,
        })
    }

    fn item_at(&mut self, stretch: &Stretch<'c>, index: Operand<'c>, sort: &Sort) -> Operand<'c> {
        let item = self.variable(sort);
        if let Some(depth) = stretch.cuts.checked_sub(1) {
            let args = [stretch.list, index, Operand::Word(depth as i64)];
            self.builder.push(Some(item), Operation::query(Helper::ItemInTurn), args);
        } else {
            let node = self.builder.variable(true);
            self.builder.push(Some(node), Operation::query(Helper::NodeAt), [stretch.list, index]);
            self.builder.push(Some(item), Operation::Load(node::KEY), [node.into()]);
        }
        item.into()
    }

    fn stretch(&mut self, walk: &mut Walk<'c>, place: PlaceId) -> Stretch<'c> {
        match &walk.tree.places[place].origin {
            Origin::Apply(builtin @ (Builtin::Trim | Builtin::Slice), operands) => {
                grow(|| self.narrowed(walk, *builtin, operands))
            }
            _ => Stretch {
                list: self.place(walk, place),
                start: Operand::Word(0),
                end: None,
                cuts: 0,
            },
        }
    }

    /// The stretch that `Trim` or `Slice` gives.
    fn narrowed(
        &mut self,
        walk: &mut Walk<'c>,
        builtin: Builtin,
        operands: &[PlaceId],
    ) -> Stretch<'c> {
        let outer = self.stretch(walk, operands[0]);
        let [front, back] = [1, 2].map(|at| self.plain_word(walk, operands[at]));
        let end = match (builtin, back) {
            (Builtin::Slice, _) => Some(self.builder.compute(outer.start, Add, back)),
            (_, Operand::Word(0)) => outer.end,
            _ => Some(self.end_of(&outer)).map(|end| self.builder.compute(end, Subtract, back)),
        };
        let moves =
            operands.iter().any(|&it| matches!(walk.tree.places[it].origin, Origin::Cut { .. }));
        let start = self.builder.compute(outer.start, Add, front);
        Stretch { list: outer.list, start, end, cuts: outer.cuts + usize::from(moves) }
    }

    fn end_of(&mut self, stretch: &Stretch<'c>) -> Operand<'c> {
        stretch.end.unwrap_or_else(|| {
            let size = self.size(stretch.list);
            self.builder.compute(size, ShiftRight, Operand::Word(1))
        })
    }

    /// The index or the count at `place`.
    fn plain_word(&mut self, walk: &mut Walk<'c>, place: PlaceId) -> Operand<'c> {
        let number = self.place(walk, place);
        match number.term().and_then(|it| it.as_small()) {
            Some(known) => Operand::Word(known),
            None => self.builder.compute(number, ShiftRight, Operand::Word(1)),
        }
    }

    /// The term for an index or a count.
    pub(super) fn small_int(&mut self, word: Operand<'c>) -> Operand<'c> {
        let doubled = self.builder.compute(word, Add, word);
        self.builder.compute(doubled, Or, Operand::Word(1))
    }
}
