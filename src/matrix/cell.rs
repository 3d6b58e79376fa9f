//! Patterns as the matrix holds them: interned, so that equal work is seen to be equal.

use std::ops::Index;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;

use crate::deep::grow;
use crate::ids::{Interner, define_ids};
use crate::rules::{Head, Pattern, VarId};

define_ids! {
    TestId;
}

/// The variables to bind to a term, and what else is asked of it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Cell {
    pub(super) binds: Vec<VarId>,
    pub(super) test: Option<TestId>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Test {
    Head(Head, Vec<Cell>),
    Or(Vec<Cell>),
}

#[derive(Clone, Copy, Default)]
pub(super) struct Facts {
    binds: bool,
    /// It is an or-pattern of which two alternatives might match with different bindings.
    pub(super) is_ambiguous: bool,
    /// It is ambiguous, or has an ambiguous part.
    pub(super) has_ambiguity: bool,
}

#[derive(Default)]
pub(super) struct Tests {
    tests: Interner<TestId, Test>,
    facts: SecondaryMap<TestId, Facts>,
}

impl Tests {
    pub(super) fn cell(&mut self, pattern: &Pattern) -> Cell {
        grow(|| match pattern {
            Pattern::Any => Cell::default(),
            Pattern::Bind(variable, inner) => {
                let mut cell = inner.first().map_or_else(Cell::default, |inner| self.cell(inner));
                cell.binds.push(*variable);
                cell
            }
            Pattern::Head(head, fields) => {
                let fields = fields.iter().map(|field| self.cell(field)).collect();
                self.testing(Test::Head(head.clone(), fields))
            }
            Pattern::Or(alternatives) => {
                let alternatives: Vec<Cell> = alternatives.iter().map(|it| self.cell(it)).collect();
                // Alternatives bind the same variables, so beside a `_` they bind none.
                if alternatives.contains(&Cell::default()) {
                    return Cell::default();
                }
                self.testing(Test::Or(alternatives))
            }
        })
    }

    fn testing(&mut self, test: Test) -> Cell {
        let (Test::Head(_, parts) | Test::Or(parts)) = &test;
        let inner = || parts.iter().filter_map(|part| part.test).map(|part| self.facts[part]);
        let binds = parts.iter().any(|part| !part.binds.is_empty()) || inner().any(|it| it.binds);
        let is_ambiguous = binds && matches!(test, Test::Or(_)) && !self.have_distinct_heads(parts);
        let has_ambiguity = is_ambiguous || inner().any(|it| it.has_ambiguity);
        let id = self.tests.intern(test);
        self.facts[id] = Facts { binds, is_ambiguous, has_ambiguity };
        Cell { binds: Vec::new(), test: Some(id) }
    }

    fn have_distinct_heads(&self, cells: &[Cell]) -> bool {
        let mut seen: FxHashSet<&Head> = FxHashSet::default();
        cells.iter().all(|cell| match cell.test.map(|test| &self[test]) {
            Some(Test::Head(head, _)) => seen.insert(head),
            _ => false,
        })
    }

    pub(super) fn facts(&self, test: TestId) -> Facts {
        self.facts[test]
    }

    /// The heads that `tests` mention at the top, through or-patterns.
    pub(super) fn heads(&self, tests: impl Iterator<Item = TestId>) -> FxHashSet<&Head> {
        let (mut heads, mut pending) = (FxHashSet::default(), Vec::from_iter(tests));
        while let Some(test) = pending.pop() {
            match &self[test] {
                Test::Head(head, _) => drop(heads.insert(head)),
                Test::Or(alternatives) => {
                    pending.extend(alternatives.iter().filter_map(|it| it.test))
                }
            }
        }
        heads
    }
}

impl Index<TestId> for Tests {
    type Output = Test;

    fn index(&self, test: TestId) -> &Test {
        &self.tests[test]
    }
}
