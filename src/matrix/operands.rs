//! Patterns for the operands of an associative constructor, and for the items of a bag.
//!
//! Operands are a list, whose size is tested first. Where they commute, the parts for one operand each
//! [pick](super::picking) theirs, and the wider parts share what is left. Where they do not, those at the ends are
//! items at known indices, and the list between them is cut.
//!
//! A wide part whose term is known is taken out of the list. One that nothing depends on takes what is nearest. Only
//! for the others is there a search.

use matchwood_runtime::Builtin;

use super::cell::{Cell, Test, TestId, TestKind, Tests};
use super::row::{Row, RowId, Rows};
use crate::rules::{CtorId, Head, Literal, Operands, Portion, Share, Sort, Width};
use crate::tree::{Origin, PlaceId};

/// Each part of a pattern with its share.
pub(super) type Parts = Vec<(Share, Cell)>;

impl Tests<'_> {
    /// The cell for a [`Pattern::Operands`](crate::rules::Pattern::Operands).
    pub(super) fn of_operands(&mut self, operands: &Operands, parts: Parts) -> Cell {
        let id = operands.constructor;
        if !self.signature.is_associative(id) {
            return self.for_list(id, parts, 0);
        }
        if operands.needs_head || self.signature.least_operands(id, &operands.shares) >= 2 {
            let list = self.for_list(id, parts, 2);
            return self.testing(TestKind::Head(Head::Constructor(id)), vec![list]);
        }
        let list = self.for_list(id, parts, 0);
        self.testing(TestKind::Flattened(id), vec![list])
    }

    /// The cell for a list of operands, which is known to have `at_least` so many.
    fn for_list(&mut self, id: CtorId, parts: Parts, at_least: usize) -> Cell {
        let shares: Vec<Share> = parts.iter().map(|it| it.0).collect();
        let least = self.signature.least_operands(id, &shares);
        let singles = shares.iter().filter(|it| it.width == Width::One).count();
        let (is_exact, dealing) = (singles == shares.len(), self.dealing(id, parts, Vec::new()));
        // A part that picks its operand finds out for itself that there is none.
        let is_enough = least <= at_least || least == singles && self.signature.sorts_items(id);
        if is_enough && !is_exact {
            dealing
        } else {
            self.testing(TestKind::Sized { least, is_exact }, vec![dealing])
        }
    }

    /// The same for a list whose size fits.
    pub(super) fn dealing(
        &mut self,
        constructor: CtorId,
        parts: Parts,
        taken: Vec<PlaceId>,
    ) -> Cell {
        let (shares, cells) = parts.into_iter().unzip();
        self.testing(TestKind::Operands { constructor, shares, taken }, cells)
    }
}

impl Rows<'_> {
    /// The constructor and the parts of `test`, and the indices that are taken, if it deals operands out.
    pub(super) fn operands(&self, test: TestId) -> Option<(CtorId, Parts, Vec<PlaceId>)> {
        let Test { shape: TestKind::Operands { constructor, shares, taken }, parts } =
            &self.tests[test]
        else {
            return None;
        };
        Some((
            *constructor,
            shares.iter().copied().zip(parts.iter().cloned()).collect(),
            taken.clone(),
        ))
    }

    /// One of the builtins that take the code of the associative constructor `id` before `args`.
    fn on_operands(
        &mut self,
        builtin: Builtin,
        id: CtorId,
        args: &[PlaceId],
        sort: &Sort,
    ) -> PlaceId {
        let code = self.places.literal(self.signature.operator_code(id));
        self.places.intern(Origin::Apply(builtin, [&[code], args].concat()), sort)
    }

    /// Makes `row` ask for `cell` of the operands that any term at `place` has.
    pub(super) fn append_flattened(
        &mut self,
        row: &mut Row,
        place: PlaceId,
        id: CtorId,
        cell: &Cell,
    ) {
        let position = self.places[place].sort.clone();
        let own = self.signature.operand_sort(id, &position);
        if !self.signature.fits(&position, own) {
            let subsort = self.tests.subsort(own);
            self.append(row, place, &subsort);
        }
        // That test may come after those of the operands, so their sort does not count on it.
        let sort = self.signature.fields(id, &position)[0].with_parts([position.clone()]);
        let list = self.on_operands(Builtin::Operands, id, &[place], &sort);
        self.append(row, list, cell);
    }

    /// Deals out as much of `list` as needs no loop.
    pub(super) fn append_operands(&mut self, row: &mut Row, mut list: PlaceId, test: TestId) {
        let (id, mut parts, taken) = self.operands(test).expect("it is for operands");
        let sort = self.places[list].sort.clone();
        if !self.signature.sorts_items(id) {
            list = self.append_ends(row, list, &mut parts);
        } else if parts.iter().any(|it| it.0.width == Width::One) {
            return row.tests.push((list, test));
        } else if !taken.is_empty() {
            list = self.places.intern(
                Origin::Apply(Builtin::WithoutItems, [&[list], &taken[..]].concat()),
                &sort,
            );
        }
        while !parts.is_empty() {
            let shares: Vec<Share> = parts.iter().map(|it| it.0).collect();
            let ((index, portion), operand) =
                (self.signature.next_portion(id, &shares), &sort.args()[0]);
            let place = match portion {
                Portion::All if !self.signature.is_associative(id) => list,
                Portion::All => self.on_operands(Builtin::Pack, id, &[list], operand),
                Portion::First => {
                    let later = self
                        .places
                        .intern(Origin::Apply(Builtin::LaterOperands, vec![list]), &sort);
                    self.on_operands(
                        Builtin::FirstOperand,
                        id,
                        &[std::mem::replace(&mut list, later)],
                        operand,
                    )
                }
                Portion::Nothing => {
                    let empty =
                        self.places.intern(Origin::Apply(Builtin::ListOf, Vec::new()), &sort);
                    self.on_operands(Builtin::Pack, id, &[empty], operand)
                }
                Portion::Each => {
                    let later = self.tests.dealing(id, parts, Vec::new());
                    return row.tests.extend(later.test.map(|test| (list, test)));
                }
            };
            self.append(row, place, &parts.remove(index).1);
        }
    }

    /// Takes the parts for one operand off both ends of `parts`, and gives the list between their items.
    fn append_ends(&mut self, row: &mut Row, list: PlaceId, parts: &mut Parts) -> PlaceId {
        let (sort, is_single) =
            (self.places[list].sort.clone(), |it: &&(Share, Cell)| it.0.width == Width::One);
        let front: Parts = parts.drain(..parts.iter().take_while(is_single).count()).collect();
        let back = parts.split_off(parts.len() - parts.iter().rev().take_while(is_single).count());
        let from_end = (0..back.len()).rev().map(|index| (Builtin::ItemFromEnd, index));
        let items = (0..front.len()).map(|index| (Builtin::Item, index)).chain(from_end);
        for ((builtin, index), (_, cell)) in items.zip(front.iter().chain(&back)) {
            let item = self.places.part(builtin, list, &[index], &sort.args()[0]);
            self.append(row, item, cell);
        }
        match [front.len(), back.len()] {
            [0, 0] => list,
            ends => self.places.part(Builtin::Trim, list, &ends, &sort),
        }
    }

    /// `row` once the part at `index` of its test at `position` has the operands in `own`, and the others have `left`.
    fn divide(
        &mut self,
        row: RowId,
        (position, index): (usize, usize),
        [own, left]: [PlaceId; 2],
    ) -> RowId {
        let (id, mut parts, _) =
            self.operands(self[row].tests[position].1).expect("it is for operands");
        let part = parts.remove(index);
        self.replace_test(row, position, |rows, row| {
            for (list, parts) in [(own, vec![part]), (left, parts)] {
                let cell = rows.tests.for_list(id, parts, 0);
                rows.append(row, list, &cell);
            }
        })
    }

    /// `row` once the first part of its test at `position` has the operands before the index at `cut`.
    pub(super) fn cut_operands(&mut self, row: RowId, position: usize, cut: PlaceId) -> RowId {
        let halves = self.halves(self[row].tests[position].0, cut);
        self.divide(row, (position, 0), halves)
    }

    /// `row` once the part at `index` of its test at `position` has the subset that `builtin` makes of the list, the
    /// number of copies and any `number`.
    pub(super) fn take_subset(
        &mut self,
        row: RowId,
        (position, index): (usize, usize),
        builtin: Builtin,
        number: Option<PlaceId>,
    ) -> RowId {
        let (list, test) = self[row].tests[position];
        let ((id, parts, _), sort) =
            (self.operands(test).expect("it is for operands"), self.places[list].sort.clone());
        let copies = self.places.literal(Literal::Int(copies(&parts, index).into()));
        let args = [list, copies].into_iter().chain(number).collect();
        let own = self.places.intern(Origin::Apply(builtin, args), &sort);
        let term = self.on_operands(Builtin::Pack, id, &[own], &sort.args()[0]);
        let left = self.on_operands(Builtin::WithoutOperands, id, &[list, term], &sort);
        self.divide(row, (position, index), [own, left])
    }

    /// The part that the test at `position` of `row` has to search for, with how many copies of it there are. `None`
    /// if the test is another, or still has a part that picks one operand.
    pub(super) fn part_to_search(
        &self,
        row: RowId,
        position: usize,
    ) -> Option<(CtorId, usize, usize)> {
        let (id, parts, _) = self.operands(self[row].tests[position].1)?;
        let shares: Vec<Share> = parts.iter().map(|it| it.0).collect();
        let picks =
            self.signature.sorts_items(id) && shares.iter().any(|it| it.width == Width::One);
        (!picks)
            .then(|| self.signature.next_portion(id, &shares).0)
            .map(|index| (id, index, copies(&parts, index)))
    }

    /// `row` with one search less, if its variables now say what some wide part has to take.
    pub(super) fn without_search(&mut self, row: RowId) -> Option<RowId> {
        (0..self[row].tests.len()).find_map(|position| {
            let (id, index, copies) = self.part_to_search(row, position)?;
            let ((_, parts, _), bindings) =
                (self.operands(self[row].tests[position].1)?, self[row].bindings.clone());
            let commutes = self.signature.sorts_items(id);
            let mut wide = (0..if commutes { parts.len() } else { 1 })
                .filter(|&at| parts[at].0.width == Width::Several);
            match wide.find_map(|at| Some((at, self.key(&parts[at].1, &bindings)?))) {
                Some((at, term)) => Some(self.take_known(row, (position, at), term)),
                None => (commutes && copies == parts.len())
                    .then(|| self.take_subset(row, (position, index), Builtin::EveryNth, None)),
            }
        })
    }

    /// `row` once the part at `index` of its test at `position` has the operands of `term`.
    fn take_known(
        &mut self,
        row: RowId,
        (position, index): (usize, usize),
        term: PlaceId,
    ) -> RowId {
        let (list, test) = self[row].tests[position];
        let ((id, mut parts, _), sort) =
            (self.operands(test).expect("it is for operands"), self.places[list].sort.clone());
        let is_there = self.on_operands(Builtin::HasOperands, id, &[list, term], &Sort::BOOL);
        let holds = self
            .tests
            .testing(TestKind::Head(Head::Constructor(CtorId::of_bool(true))), Vec::new());
        let left = self.on_operands(Builtin::WithoutOperands, id, &[list, term], &sort);
        let (own, others) = (parts.remove(index).1, self.tests.for_list(id, parts, 0));
        self.replace_test(row, position, |rows, row| {
            rows.append(row, is_there, &holds);
            rows.append(row, term, &own);
            rows.append(row, left, &others);
        })
    }
}

/// How many of the wide `parts` have to equal the one at `index`, since they share a variable with it.
fn copies(parts: &Parts, index: usize) -> usize {
    let is_copy =
        |it: &&(Share, Cell)| it.1.binds.iter().any(|id| parts[index].1.binds.contains(id));
    parts.iter().filter(is_copy).count().max(1)
}
