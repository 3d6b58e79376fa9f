//! Picks one of the operands that commute, or one item of a bag.
//!
//! They are sorted, so the loop is over those alone that start as the pattern does: with its constructor, and with as
//! many leading fields as are known by then. A join on a bound variable is thus a look-up.

use std::cmp::Reverse;

use matchwood_runtime::{Builtin, Prefix};

use super::cell::{Cell, TestKind};
use super::row::{RowId, Rows};
use crate::rules::{CtorId, Width};
use crate::tree::{Lead, Origin, PlaceId};

/// A part of a row that is to pick its operand.
pub(super) struct Pick {
    /// Which of the row's tests it belongs to, and which part of that it is.
    pub(super) at: (usize, usize),
    pub(super) prefix: Vec<Lead>,
    pub(super) taken: Vec<PlaceId>,
}

impl Pick {
    /// How many whole terms its prefix has.
    pub(super) fn known_terms(&self) -> usize {
        self.prefix.iter().filter(|it| matches!(it, Lead::Term(_))).count()
    }
}

impl Rows<'_> {
    /// The part of `row` that has the fewest operands to try, as far as can be told: one whose term is known, then one
    /// with known fields, then one with a constructor.
    pub(super) fn best_pick(&mut self, row: RowId) -> Option<Pick> {
        let (mut picks, bindings) = (Vec::new(), self[row].bindings.clone());
        for position in 0..self[row].tests.len() {
            let Some((id, parts, taken)) = self.operands(self[row].tests[position].1) else {
                continue;
            };
            let singles = parts.iter().enumerate().filter(|(_, it)| it.0.width == Width::One);
            for (index, (_, cell)) in singles.filter(|_| self.signature.sorts_items(id)) {
                picks.push(Pick {
                    at: (position, index),
                    prefix: self.prefix(cell, &bindings),
                    taken: taken.clone(),
                });
            }
        }
        let is_whole = |it: &Pick| matches!(it.prefix[..], [Lead::Term(_)]);
        let best = picks
            .into_iter()
            .min_by_key(|it| Reverse((is_whole(it), it.known_terms(), it.prefix.len())))?;
        // A Rust list is in no order.
        Some(if self.is_in_place { Pick { prefix: Vec::new(), ..best } } else { best })
    }

    /// How every term that matches `cell` starts.
    fn prefix(&mut self, cell: &Cell, bindings: &[Option<PlaceId>]) -> Vec<Lead> {
        let (mut prefix, mut pending) = (Vec::new(), vec![cell.clone()]);
        while let Some(cell) = pending.pop().filter(|_| prefix.len() < Prefix::MAX_PARTS) {
            if let Some(term) = self.key(&cell, bindings) {
                prefix.push(Lead::Term(term));
                continue;
            }
            let Some((id, mut fields)) = self.only_constructor(&cell) else { break };
            let is_in_order = |&at: &usize| {
                self.signature.constructors[id].binders == 0 && !self.signature.is_under_law(id, at)
            };
            fields.truncate((0..fields.len()).take_while(is_in_order).count());
            prefix.push(Lead::Enter(id));
            pending = fields.into_iter().rev().collect();
        }
        prefix
    }

    /// The constructor that every match of `cell` has, with the cells of its fields unless those have alternatives.
    fn only_constructor(&self, cell: &Cell) -> Option<(CtorId, Vec<Cell>)> {
        let mut tests = self.tests.alternatives(cell)?;
        if let [only] = &mut tests[..]
            && let TestKind::Commuted(_) = only.shape
        {
            *only = &self.tests[only.parts[0].test?];
        }
        let TestKind::Head(head) = &tests.first()?.shape else { return None };
        let id =
            head.constructor().filter(|_| tests.iter().all(|it| it.shape == tests[0].shape))?;
        let shared =
            |&(index, field): &(usize, &Cell)| tests.iter().all(|it| it.parts[index] == *field);
        let fields = tests[0].parts.iter().enumerate().take_while(shared).map(|it| it.1.clone());
        // A count has no tag.
        self.signature
            .counter(self.signature.constructors[id].owner)
            .is_none()
            .then(|| (id, fields.collect()))
    }

    /// `row` once the part of `pick` has the operand whose index is at `entry`.
    pub(super) fn take_operand(&mut self, row: RowId, pick: Pick, entry: PlaceId) -> RowId {
        let Pick { at: (position, index), prefix, mut taken } = pick;
        let (list, test) = self[row].tests[position];
        let (id, mut parts, _) = self.operands(test).expect("it is for operands");
        let sort = self.places[list].sort.args()[0].clone();
        let operand = self.places.intern(Origin::Apply(Builtin::Item, vec![list, entry]), &sort);
        let (_, cell) = parts.remove(index);
        taken.push(entry);
        let others = self.tests.dealing(id, parts, taken);
        self.replace_test(row, position, |rows, row| {
            match (prefix.first(), cell.test) {
                (Some(Lead::Term(_)), _) if rows.is_spelled_out(&cell) => {}
                (Some(Lead::Enter(_)), Some(test))
                    if matches!(rows.tests[test].shape, TestKind::Head(_)) =>
                {
                    rows.append(row, operand, &Cell { test: None, ..cell.clone() });
                    rows.append_parts(row, operand, test);
                }
                _ => rows.append(row, operand, &cell),
            }
            rows.append(row, list, &others);
        })
    }
}
