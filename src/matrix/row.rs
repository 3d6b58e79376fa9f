//! Rows: what one way of matching a rule has bound, and what it has left to test.

use std::ops::Index;

use cranelift_entity::EntityRef;

use super::cell::{Cell, Test, TestId, Tests};
use crate::deep::grow;
use crate::ids::{Interner, define_ids};
use crate::options::Ties;
use crate::rules::{Definition, Pattern, RuleId, Signature};
use crate::tree::{Origin, PlaceId, Places};

define_ids! {
    RowId;
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Row {
    pub(super) rule: RuleId,
    /// In the order of the pattern's text.
    pub(super) tests: Vec<(PlaceId, TestId)>,
    /// By variable.
    pub(super) bindings: Vec<Option<PlaceId>>,
    /// What repeated variables ask for. These are tested last, since they cost the most.
    pub(super) equalities: Vec<[PlaceId; 2]>,
}

/// The tables behind the matrices of one compilation.
pub(super) struct Rows<'a> {
    pub(super) signature: &'a Signature,
    pub(super) definition: &'a Definition,
    pub(super) tests: Tests,
    pub(super) places: Places,
    rows: Interner<RowId, Row>,
    ties: Ties,
}

impl<'a> Rows<'a> {
    pub(super) fn new(signature: &'a Signature, definition: &'a Definition, ties: Ties) -> Self {
        let (tests, places, rows) = Default::default();
        Rows { signature, definition, tests, places, rows, ties }
    }

    pub(super) fn intern(&mut self, row: Row) -> RowId {
        self.rows.intern(row)
    }

    /// The row of one alternative of `rule`.
    pub(super) fn initial(&mut self, rule: RuleId, patterns: &[Pattern]) -> RowId {
        let definition = self.definition;
        let bindings = vec![None; definition.rules[rule].bound];
        let mut row = Row { rule, tests: Vec::new(), bindings, equalities: Vec::new() };
        for (index, (pattern, sort)) in patterns.iter().zip(&definition.params).enumerate() {
            let place = self.places.intern(Origin::Argument(index), sort);
            let cell = self.tests.cell(pattern);
            self.append(&mut row, place, &cell);
        }
        self.intern(row)
    }

    /// `row` with its test at `position` replaced by whatever `fill` appends.
    pub(super) fn replace_test(
        &mut self,
        row: RowId,
        position: usize,
        fill: impl FnOnce(&mut Self, &mut Row),
    ) -> RowId {
        let mut row = self[row].clone();
        let later = row.tests.split_off(position + 1);
        row.tests.pop();
        fill(self, &mut row);
        row.tests.extend(later);
        self.intern(row)
    }

    /// Makes `row` ask for `cell` at `place`.
    pub(super) fn append(&mut self, row: &mut Row, place: PlaceId, cell: &Cell) {
        for variable in &cell.binds {
            let first = *row.bindings[variable.index()].get_or_insert(place);
            let pair = [first.min(place), first.max(place)];
            if first != place && !row.equalities.contains(&pair) {
                row.equalities.push(pair);
            }
        }
        let Some(test) = cell.test else { return };
        // The only constructor of a sort needs no test.
        let is_certain = self.signature.is_complete(&self.places[place].sort, 1);
        if is_certain && matches!(self.tests[test], Test::Head(..)) {
            grow(|| self.append_fields(row, place, test));
        } else {
            row.tests.push((place, test));
        }
    }

    /// Makes `row` ask for the fields of `test`, whose head the term at `place` is known to have.
    pub(super) fn append_fields(&mut self, row: &mut Row, place: PlaceId, test: TestId) {
        let Test::Head(head, cells) = self.tests[test].clone() else { return };
        for (index, (cell, sort)) in cells.iter().zip(head.fields(self.signature)).enumerate() {
            let field = self.places.intern(Origin::Field(place, index), sort);
            self.append(row, field, cell);
        }
    }

    /// The tests that `row` may make now, with their positions.
    ///
    /// Alternatives are tried from the left, so an ambiguous or-pattern waits for those before it:
    /// expanding it first would put its rows in another order.
    pub(super) fn open_tests(&self, row: RowId) -> impl Iterator<Item = (usize, PlaceId, TestId)> {
        let mut is_waiting = false;
        self[row].tests.iter().enumerate().filter_map(move |(position, &(place, test))| {
            let facts = self.tests.facts(test);
            let is_open = !(is_waiting && facts.is_ambiguous);
            is_waiting |= facts.has_ambiguity;
            is_open.then_some((position, place, test))
        })
    }

    /// Rows with one rank are tied: any of their rules may win.
    pub(super) fn rank(&self, row: RowId) -> usize {
        let rule = self[row].rule;
        match self.ties {
            Ties::Any => self.definition.rules[rule].group,
            Ties::Written => rule.index(),
        }
    }

    /// Whether the row matches whenever its tests pass.
    pub(super) fn is_unconditional(&self, row: RowId) -> bool {
        self[row].equalities.is_empty() && self.definition.rules[self[row].rule].guard.is_none()
    }

    /// The index of a row that could win now and has no test left. Of the rows of one rule only
    /// the first could win, since it is the leftmost alternative.
    pub(super) fn ready(&self, matrix: &[RowId]) -> Option<usize> {
        let top = self.rank(*matrix.first()?);
        let mut tied = (0..matrix.len()).take_while(|&index| self.rank(matrix[index]) == top);
        tied.find(|&index| {
            let row = &self[matrix[index]];
            row.tests.is_empty() && (index == 0 || self[matrix[index - 1]].rule != row.rule)
        })
    }
}

impl Index<RowId> for Rows<'_> {
    type Output = Row;

    fn index(&self, row: RowId) -> &Row {
        &self.rows[row]
    }
}
