//! A matrix seen by columns.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::cell::TestId;
use super::row::{RowId, Rows};
use crate::tree::PlaceId;

/// A place that at least one row can test.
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
            for (_, place, test) in rows.open_tests(row) {
                columns.entry(place).or_default().push((index, test));
            }
        }
        columns.into_iter().map(|(place, tests)| Column { place, tests }).collect()
    }

    pub(super) fn is_tested_by(&self, index: usize) -> bool {
        self.tests.binary_search_by_key(&index, |&(index, _)| index).is_ok()
    }
}
