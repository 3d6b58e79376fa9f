//! Groups the tests of a matrix by the position that they test, for the heuristics to rank.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::cell::{TestId, TestKind};
use super::row::{RowId, Rows};
use crate::rules::{Head, arity};
use crate::tree::PlaceId;

/// A place that at least one row can test, or a key that it can look up.
#[derive(Clone)]
pub(super) struct Column {
    pub(super) place: PlaceId,
    /// The index of each such row, ascending, with its test. The other rows are wildcards here.
    pub(super) tests: Vec<(usize, TestId)>,
}

impl Column {
    pub(super) fn all(rows: &Rows<'_>, matrix: &[RowId]) -> Vec<Column> {
        let mut columns: IndexMap<PlaceId, Vec<(usize, TestId)>, FxBuildHasher> =
            IndexMap::default();
        for (index, &row) in matrix.iter().enumerate() {
            for step in rows.steps(row) {
                let tests = columns.entry(step.place).or_default();
                if tests.last().is_none_or(|&(last, _)| last != index) {
                    tests.push((index, rows[row].tests[step.position].1));
                }
            }
        }
        columns.into_iter().map(|(place, tests)| Column { place, tests }).collect()
    }

    pub(super) fn is_tested_by(&self, index: usize) -> bool {
        self.tests.binary_search_by_key(&index, |&(index, _)| index).is_ok()
    }

    /// How many branches a test of it has, and how many parts they expose between them.
    pub(super) fn fan_out(&self, rows: &Rows<'_>) -> (usize, usize) {
        let mut heads: FxHashMap<&Head, usize> = FxHashMap::default();
        let (mut lengths, mut parts) = (0, 0);
        for test in rows.tests.flatten(self.tests.iter().map(|&(_, test)| test)) {
            match &test.shape {
                TestKind::Head(head) => drop(heads.insert(head, test.parts.len())),
                TestKind::Entries { kind, .. } => return (2, arity(*kind) - 1),
                TestKind::View(_) | TestKind::Flattened(_) => return (1, 1),
                TestKind::Commuted(_) | TestKind::Operands { .. } => return (2, test.parts.len()),
                TestKind::Sized { least, is_exact } => {
                    lengths = lengths.max(least + usize::from(*is_exact))
                }
                TestKind::List(_) | TestKind::Or | TestKind::Cut => {
                    lengths =
                        lengths.max(test.parts.len() + usize::from(test.shape.rest().is_none()));
                    parts = parts.max(test.parts.len());
                }
            }
        }
        let is_complete = rows.signature.is_complete(&rows.places[self.place].sort, heads.len());
        (lengths + heads.len() + usize::from(!is_complete), parts + heads.values().sum::<usize>())
    }
}
