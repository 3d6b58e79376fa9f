//! Patterns as the matrix holds them: interned, so that equal work is seen to be equal.

use std::ops::Index;

use cranelift_entity::SecondaryMap;
use matchwood_runtime::Kind;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::deep::grow;
use crate::ids::{Interner, define_ids};
use crate::rules::{
    Condition, CtorId, Head, Pattern, Rest, Share, Signature, Sort, VarId, ViewId, arity,
};
use crate::tree::PlaceId;

define_ids! {
    TestId;
}

/// Keys such as `"a" | "b"` become a look-up for each way to spell them, up to this many.
const MAX_SPELLINGS: usize = 32;

/// The variables to bind to a term, and what else is asked of it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Cell {
    pub(super) binds: Vec<VarId>,
    pub(super) conditions: Vec<Condition>,
    pub(super) test: Option<TestId>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Test {
    pub(super) shape: TestKind,
    pub(super) parts: Vec<Cell>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum TestKind {
    Head(Head),
    Or,
    List(Option<Rest>),
    Cut,
    View(ViewId),
    /// The parts are the entries of a set or a map that are still to be found, and `taken` has
    /// the keys of the others.
    Entries {
        kind: Kind,
        rest: Option<Rest>,
        taken: Vec<PlaceId>,
    },
    /// The parts are the constructor without the two fields that commute, and then those.
    Commuted(CtorId),
    /// Its part is for the operands of any term, whether or not that has this associative constructor.
    Flattened(CtorId),
    /// Its part is for the same list, once that is known to have so many items.
    Sized {
        least: usize,
        is_exact: bool,
    },
    /// The parts share out a list, but for the items at the indices in `taken`.
    Operands {
        constructor: CtorId,
        shares: Vec<Share>,
        taken: Vec<PlaceId>,
    },
}

#[derive(Clone, Default)]
pub(super) struct Facts {
    /// Sorted.
    pub(super) variables: Vec<VarId>,
    /// How many heads and entries it asks for.
    pub(super) size: usize,
    /// Given its variables, only one term matches it.
    pub(super) is_determined: bool,
    /// It cuts a list, or is an or-pattern of which two alternatives might match with different bindings.
    pub(super) is_ambiguous: bool,
    /// It is ambiguous, or has an ambiguous part.
    pub(super) has_ambiguity: bool,
}

pub(super) struct Tests<'a> {
    pub(super) signature: &'a Signature,
    /// Whether the search is for all matches.
    lists_all: bool,
    /// Whether the rule at hand tries the orders of [commutative fields](super::commuted) by joins.
    pub(super) joins_orders: bool,
    tests: Interner<TestId, Test>,
    facts: SecondaryMap<TestId, Facts>,
    subsorts: FxHashMap<Sort, Cell>,
}

impl TestKind {
    pub(super) fn rest(&self) -> Option<Rest> {
        match self {
            TestKind::List(rest) | TestKind::Entries { rest, .. } => *rest,
            _ => None,
        }
    }
}

impl<'a> Tests<'a> {
    pub(super) fn new(signature: &'a Signature, lists_all: bool) -> Self {
        let (tests, facts, subsorts) = Default::default();
        Tests { signature, lists_all, joins_orders: false, tests, facts, subsorts }
    }

    pub(super) fn cell(&mut self, pattern: &Pattern) -> Cell {
        let (signature, lists_all) = (self.signature, self.lists_all);
        let mut cells = |patterns: &[Pattern]| -> Vec<Cell> {
            grow(|| patterns.iter().map(|pattern| self.cell(pattern)).collect())
        };
        let (shape, parts) = match pattern {
            Pattern::Any => return Cell::default(),
            Pattern::Bind(variable, inner) => {
                let mut cell = cells(inner).pop().unwrap_or_default();
                cell.binds.push(*variable);
                return cell;
            }
            Pattern::Provided(conditions, inner) => {
                let mut cell = cells(inner).remove(0);
                cell.conditions.extend(conditions.iter().cloned());
                return cell;
            }
            Pattern::OfSort(sort) => return self.subsort(sort),
            &Pattern::Head(Head::Constructor(id), ref fields)
                if let Some(pair) = signature.commuting(id) =>
            {
                let fields = cells(fields);
                return self.commuted(id, fields, pair);
            }
            Pattern::Operands(operands, parts) => {
                let parts =
                    operands.shares_in(parts, lists_all).into_iter().zip(cells(parts)).collect();
                return self.of_operands(operands, parts);
            }
            Pattern::Head(head, fields) => (TestKind::Head(head.clone()), cells(fields)),
            Pattern::Or(alternatives) => (TestKind::Or, cells(alternatives)),
            Pattern::Cut(halves) => (TestKind::Cut, cells(halves)),
            Pattern::View(view, inner) => (TestKind::View(*view), cells(inner)),
            Pattern::Collection { kind: Kind::List, parts, rest } => {
                (TestKind::List(*rest), cells(parts))
            }
            Pattern::Collection { kind, parts, rest } => {
                let parts = cells(parts);
                return self.entries(*kind, parts, rest.map(|rest| Rest { position: 0, ..rest }));
            }
        };
        // Alternatives bind the same variables, so beside a `_` they bind none.
        if shape == TestKind::Or && parts.contains(&Cell::default()) {
            return Cell::default();
        }
        let shared = (shape == TestKind::Or).then(|| self.under_one_view(&parts)).flatten();
        shared.unwrap_or_else(|| self.testing(shape, parts))
    }

    /// Alternatives that all look through one view, as one look at alternatives. They are then in the
    /// column of every other row that looks there. A view of several results would try them in another order.
    fn under_one_view(&mut self, alternatives: &[Cell]) -> Option<Cell> {
        let first = alternatives.first()?;
        let TestKind::View(view) = self[first.test?].shape else { return None };
        let seen = |it: &Cell| {
            let is_alike = (&it.binds, &it.conditions) == (&first.binds, &first.conditions);
            let Test { shape, parts } = &self[it.test?];
            (is_alike && *shape == TestKind::View(view)).then(|| parts[0].clone())
        };
        let seen: Vec<Cell> = alternatives.iter().map(seen).collect::<Option<_>>()?;
        let either = match &self.signature.views[view] {
            view if view.gives_several() => return None,
            view if view.is_optional() => {
                let inside = |it: &Cell| Some(self[it.test?].parts[0].clone());
                let (some, items) = (self[seen[0].test?].shape.clone(), seen.iter().map(inside));
                let either = self.testing(TestKind::Or, items.collect::<Option<_>>()?);
                self.testing(some, vec![either])
            }
            _ => self.testing(TestKind::Or, seen),
        };
        Some(Cell { test: self.testing(TestKind::View(view), vec![either]).test, ..first.clone() })
    }

    pub(super) fn subsort(&mut self, sort: &Sort) -> Cell {
        if !self.subsorts.contains_key(sort) {
            let heads = self.signature.heads_of(sort).into_iter().map(|head| {
                let fields = vec![Cell::default(); head.declared_fields(self.signature).len()];
                self.testing(TestKind::Head(head), fields)
            });
            let heads = heads.collect();
            let cell = self.testing(TestKind::Or, heads);
            self.subsorts.insert(sort.clone(), cell);
        }
        self.subsorts[sort].clone()
    }

    fn entries(&mut self, kind: Kind, parts: Vec<Cell>, rest: Option<Rest>) -> Cell {
        let mut spellings = vec![parts.clone()];
        for (index, key) in parts.iter().enumerate().step_by(arity(kind)) {
            let Some(test) = key.test.filter(|_| key.binds.is_empty() && key.conditions.is_empty())
            else {
                continue;
            };
            let Test { shape, parts: options } = &self[test];
            let is_constant =
                |it: &Cell| self.is_determined(it) && self.variables(it).next().is_none();
            if *shape == TestKind::Or
                && options.iter().all(is_constant)
                && spellings.len() * options.len() <= MAX_SPELLINGS
            {
                let respell = |parts: &[Cell], key: &Cell| {
                    [&parts[..index], std::slice::from_ref(key), &parts[index + 1..]].concat()
                };
                spellings = spellings
                    .iter()
                    .flat_map(|it| options.iter().map(|key| respell(it, key)))
                    .collect();
            }
        }
        let shape = TestKind::Entries { kind, rest, taken: Vec::new() };
        let mut cells: Vec<Cell> =
            spellings.into_iter().map(|it| self.testing(shape.clone(), it)).collect();
        if cells.len() == 1 { cells.remove(0) } else { self.testing(TestKind::Or, cells) }
    }

    pub(super) fn testing(&mut self, shape: TestKind, parts: Vec<Cell>) -> Cell {
        let inner = || parts.iter().filter_map(|part| part.test).map(|part| &self.facts[part]);
        let rest = shape.rest().map(|rest| rest.variable);
        let mut variables: Vec<VarId> =
            parts.iter().flat_map(|it| self.variables(it)).chain(rest.flatten()).collect();
        variables.sort_unstable();
        variables.dedup();
        let is_ambiguous = match shape {
            TestKind::Or => !variables.is_empty() && !self.have_distinct_heads(&parts),
            _ => shape == TestKind::Cut,
        };
        let has_one_spelling = match &shape {
            TestKind::Head(Head::Range(range)) => range.as_point().is_some(),
            _ => matches!(shape, TestKind::Head(_) | TestKind::List(_) | TestKind::Entries { .. }),
        };
        let own_size = match shape {
            TestKind::Or => 0,
            TestKind::Entries { kind, .. } => 1 + parts.len() / arity(kind),
            TestKind::Operands { .. } => 2 * parts.len(),
            _ => 1,
        };
        let facts = Facts {
            variables,
            size: own_size + inner().map(|it| it.size).sum::<usize>(),
            is_determined: has_one_spelling
                && rest != Some(None)
                && parts.iter().all(|it| self.is_determined(it)),
            is_ambiguous,
            has_ambiguity: is_ambiguous || inner().any(|it| it.has_ambiguity),
        };
        let id = self.tests.intern(Test { shape, parts });
        self.facts[id] = facts;
        Cell { test: Some(id), ..Cell::default() }
    }

    fn have_distinct_heads(&self, cells: &[Cell]) -> bool {
        let mut seen: FxHashSet<&Head> = FxHashSet::default();
        cells.iter().all(|cell| match cell.test.map(|test| &self[test].shape) {
            Some(TestKind::Head(head)) => !matches!(head, Head::Range(_)) && seen.insert(head),
            _ => false,
        })
    }

    pub(super) fn facts(&self, test: TestId) -> &Facts {
        &self.facts[test]
    }

    pub(super) fn variables<'s>(&'s self, cell: &'s Cell) -> impl Iterator<Item = VarId> + 's {
        cell.binds
            .iter()
            .chain(cell.test.iter().flat_map(|&test| &self.facts[test].variables))
            .copied()
    }

    pub(super) fn is_determined(&self, cell: &Cell) -> bool {
        !cell.binds.is_empty() || cell.test.is_some_and(|test| self.facts[test].is_determined)
    }

    /// The tests of which `cell` asks one to pass. `None` if some alternative asks for none.
    pub(super) fn alternatives(&self, cell: &Cell) -> Option<Vec<&Test>> {
        let (mut flat, mut pending) = (Vec::new(), vec![cell]);
        while let Some(cell) = pending.pop() {
            match &self[cell.test?] {
                Test { shape: TestKind::Or, parts } => pending.extend(parts),
                other => flat.push(other),
            }
        }
        Some(flat)
    }

    /// The tests that `tests` come to when their or-patterns are expanded.
    pub(super) fn flatten(&self, tests: impl Iterator<Item = TestId>) -> Vec<&Test> {
        let (mut flat, mut pending) = (Vec::new(), Vec::from_iter(tests));
        while let Some(test) = pending.pop() {
            match &self[test] {
                Test { shape: TestKind::Or, parts } => {
                    pending.extend(parts.iter().filter_map(|it| it.test))
                }
                other => flat.push(other),
            }
        }
        flat
    }
}

impl Index<TestId> for Tests<'_> {
    type Output = Test;

    fn index(&self, test: TestId) -> &Test {
        &self.tests[test]
    }
}
