//! Rows: what one way of matching a rule has bound, and what it has left to test.

use std::ops::Index;

use cranelift_entity::{EntityRef, PrimaryMap};
use matchwood_runtime::Builtin;
use smallvec::SmallVec;

use super::cell::{Cell, Test, TestId, TestKind, Tests};
use super::commuted::needs_joins;
use crate::deep::grow;
use crate::ids::{Interner, define_ids};
use crate::options::{Options, Ties};
use crate::rules::{
    Condition, CtorId, Definition, Fresh, Head, Pattern, RuleId, Signature, Sort, VarId,
};
use crate::tree::{Label, Origin, PlaceId, Places, Search};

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
    /// These cost more than tests, so they come after them.
    pub(super) comparisons: Vec<Comparison>,
    /// How many of its rule's premises it has taken up.
    pub(super) premises_done: usize,
    /// Set if the row is only a part of its rule's pattern.
    pub(super) sequel: Option<Sequel>,
    /// It asks for something that the subject is known not to have.
    pub(super) is_dead: bool,
}

/// A repeated variable asks for equal terms, and two entries of one pattern for different keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Comparison {
    pub(super) places: [PlaceId; 2],
    pub(super) wants_equal: bool,
}

/// The rest of a pattern, which was compiled apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Sequel {
    pub(super) label: Label,
    /// Whether it could succeed, after failing, if this part matched in another way.
    pub(super) may_retry: bool,
}

/// A test that a row can make now, at a low cost.
#[derive(Clone, Copy)]
pub(super) struct Step {
    /// The column. For a look-up, this is the entry to be found, and for a view what that gives.
    pub(super) place: PlaceId,
    /// Which of the row's tests it belongs to.
    pub(super) position: usize,
    /// For a look-up, which entry of that test it is.
    pub(super) entry: Option<usize>,
}

/// The tables behind the matrices of one compilation.
pub(super) struct Rows<'a> {
    pub(super) signature: &'a Signature,
    pub(super) definition: &'a Definition,
    pub(super) tests: Tests<'a>,
    pub(super) places: Places,
    rows: Interner<RowId, Row>,
    steps: PrimaryMap<RowId, SmallVec<[Step; 1]>>,
    ties: Ties,
    pub(super) is_in_place: bool,
    search: Search,
}

impl Row {
    pub(super) fn compare(&mut self, left: PlaceId, right: PlaceId, wants_equal: bool) {
        let comparison = Comparison { places: [left.min(right), left.max(right)], wants_equal };
        if !(self.comparisons.contains(&comparison) || wants_equal && left == right) {
            self.comparisons.push(comparison);
        }
    }

    pub(super) fn bind(&mut self, variable: VarId, place: PlaceId) {
        let first = *self.bindings[variable.index()].get_or_insert(place);
        self.compare(first, place, true);
    }
}

impl<'a> Rows<'a> {
    pub(super) fn new(
        signature: &'a Signature,
        definition: &'a Definition,
        options: &Options,
        search: Search,
    ) -> Self {
        let (places, rows, steps) = Default::default();
        Rows {
            signature,
            definition,
            tests: Tests::new(signature, search != Search::First),
            places,
            rows,
            steps,
            ties: options.ties.unwrap_or_default(),
            is_in_place: options.is_in_place,
            search,
        }
    }

    pub(super) fn intern(&mut self, row: Row) -> RowId {
        let id = self.rows.intern(row);
        if !self.steps.is_valid(id) {
            // Waiting must not turn a look-up into a scan.
            let steps = Some(self.find_steps(id, true)).filter(|steps| !steps.is_empty());
            let steps = steps.unwrap_or_else(|| self.find_steps(id, false));
            self.steps.push(steps);
        }
        id
    }

    /// Alternatives are tried from the left, so an ambiguous or-pattern waits for those before it:
    /// expanding it first would put its rows in another order.
    fn find_steps(&mut self, row: RowId, keeps_order: bool) -> SmallVec<[Step; 1]> {
        let (mut steps, mut is_waiting) = (SmallVec::new(), false);
        for position in 0..self[row].tests.len() {
            let (place, test) = self[row].tests[position];
            match self.tests[test].shape {
                TestKind::Entries { .. } => steps.extend(self.lookups(row, position, keeps_order)),
                // Trying each cut is a loop, so all that costs less goes first.
                TestKind::Cut => is_waiting = true,
                TestKind::Commuted(_) | TestKind::Operands { .. } => {}
                TestKind::View(view) => {
                    steps.push(Step { place: self.viewed(view, place), position, entry: None })
                }
                _ if is_waiting && self.tests.facts(test).is_ambiguous => {}
                _ => steps.push(Step { place, position, entry: None }),
            }
            is_waiting |= keeps_order && self.tests.facts(test).has_ambiguity;
        }
        steps
    }

    pub(super) fn steps(&self, row: RowId) -> &[Step] {
        &self.steps[row]
    }

    /// The row of one alternative of `rule`.
    pub(super) fn initial(&mut self, rule: RuleId, patterns: &[Pattern]) -> RowId {
        let definition = self.definition;
        let bindings = vec![None; definition.rules[rule].matched];
        let mut row = Row {
            rule,
            tests: Vec::new(),
            bindings,
            comparisons: Vec::new(),
            premises_done: 0,
            sequel: None,
            is_dead: false,
        };
        for (index, pattern) in patterns.iter().enumerate() {
            let place = match &definition.subject {
                Some(subject) => self.place_of(subject),
                None => self.places.intern(Origin::Argument(index), &definition.params[index]),
            };
            let cell = self.cell(rule, pattern);
            self.append(&mut row, place, &cell);
        }
        self.intern(row)
    }

    /// The cell of a pattern of `rule`.
    pub(super) fn cell(&mut self, rule: RuleId, pattern: &Pattern) -> Cell {
        self.tests.joins_orders = needs_joins(self.signature, &self.definition.rules[rule]);
        self.tests.cell(pattern)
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
        if row.is_dead {
            return;
        }
        cell.binds.iter().for_each(|&variable| row.bind(variable, place));
        for condition in &cell.conditions {
            let binder =
                |variable: &VarId| row.bindings[variable.index()].expect("binders come first");
            let origin = match condition {
                Condition::Fresh(Fresh { name, hidden_by }) => {
                    let operands =
                        [binder(name), place].into_iter().chain(hidden_by.iter().map(binder));
                    Origin::Apply(Builtin::IsFree, operands.collect())
                }
                Condition::HasNoNan => Origin::Apply(Builtin::HasNan, vec![place]),
            };
            let is_broken = self.places.intern(origin, &Sort::BOOL);
            let no = self
                .places
                .intern(Origin::Construct(CtorId::of_bool(false), Vec::new()), &Sort::BOOL);
            row.compare(is_broken, no, true);
        }
        let Some(test) = cell.test else { return };
        if self.append_known(row, place, test) {
            return;
        }
        match self.tests[test].shape {
            // The only constructor of a sort needs no test.
            TestKind::Head(_) if self.signature.is_complete(&self.places[place].sort, 1) => {
                grow(|| self.append_parts(row, place, test));
            }
            TestKind::Entries { .. } => self.append_entries(row, place, test),
            TestKind::Operands { .. } => grow(|| self.append_operands(row, place, test)),
            TestKind::Flattened(id) => {
                self.append_flattened(row, place, id, &self.tests[test].parts[0].clone())
            }
            TestKind::Commuted(_) => {
                self.append(row, place, &self.tests[test].parts[0].clone());
                row.tests.push((place, test));
            }
            _ => row.tests.push((place, test)),
        }
    }

    /// Makes `row` ask for the parts of `test`, whose head or length the term at `place` has.
    pub(super) fn append_parts(&mut self, row: &mut Row, place: PlaceId, test: TestId) {
        let Test { shape, parts } = self.tests[test].clone();
        let (sort, rest) = (self.places[place].sort.clone(), shape.rest());
        let front = rest.map_or(parts.len(), |rest| rest.position);
        for (index, cell) in parts.iter().enumerate().filter(|(_, cell)| **cell != Cell::default())
        {
            let part = match &shape {
                TestKind::Head(Head::Builtin(sort)) => {
                    self.places.intern(Origin::Narrowed(place), sort)
                }
                TestKind::Head(head) => self.field(place, head, index),
                _ if index < front => {
                    self.places.part(Builtin::Item, place, &[index], &sort.args()[0])
                }
                _ => self.places.part(
                    Builtin::ItemFromEnd,
                    place,
                    &[parts.len() - 1 - index],
                    &sort.args()[0],
                ),
            };
            self.append(row, part, cell);
        }
        if let Some(variable) = rest.and_then(|rest| rest.variable) {
            row.bind(
                variable,
                self.places.part(Builtin::Trim, place, &[front, parts.len() - front], &sort),
            );
        }
    }

    /// A field of the term at `place`, which has `head`.
    pub(super) fn field(&mut self, place: PlaceId, head: &Head, index: usize) -> PlaceId {
        let origin = Origin::Field(place, index, head.constructor().filter(|_| self.is_in_place));
        self.places
            .intern(origin, &head.fields(self.signature, &self.places[place].sort)[index].clone())
    }

    pub(super) fn size_of(&mut self, collection: PlaceId) -> PlaceId {
        self.places.part(Builtin::Size, collection, &[], &Sort::Int)
    }

    /// Rows with one rank are tied: any of their rules may win.
    pub(super) fn rank(&self, row: RowId) -> usize {
        let rule = self[row].rule;
        match self.ties {
            Ties::Any => self.definition.rules[rule].group,
            Ties::Written => rule.index(),
        }
    }

    /// Whether no later row is tried once this one's tests have passed.
    pub(super) fn is_final(&self, row: RowId) -> bool {
        let Row { rule, comparisons, sequel, premises_done, .. } = &self[row];
        // A row that stands for a question has no rule.
        let Some(rule) = self.definition.rules.get(*rule) else { return false };
        let ends_search = || {
            self.search == Search::First
                && rule.guard.is_none()
                && *premises_done == rule.premises.len()
        };
        comparisons.is_empty() && sequel.map_or_else(ends_search, |sequel| !sequel.may_retry)
    }

    /// The indices of the rows that could win now. Of the rows of one rule only the first could,
    /// since it is the leftmost alternative.
    pub(super) fn leaders(&self, matrix: &[RowId]) -> impl Iterator<Item = usize> {
        let tied =
            (0..matrix.len()).take_while(|&index| self.rank(matrix[index]) == self.rank(matrix[0]));
        tied.filter(|&index| index == 0 || self[matrix[index - 1]].rule != self[matrix[index]].rule)
    }

    /// The index of a leader that has no test left.
    pub(super) fn ready(&self, matrix: &[RowId]) -> Option<usize> {
        self.leaders(matrix).find(|&index| self[matrix[index]].tests.is_empty())
    }
}

impl Index<RowId> for Rows<'_> {
    type Output = Row;

    fn index(&self, row: RowId) -> &Row {
        &self.rows[row]
    }
}
