//! Specialisation: what is left of a matrix once the head at one place is known.

use std::collections::BTreeMap;

use super::cell::Test;
use super::row::{RowId, Rows};
use crate::deep::grow;
use crate::rules::Head;
use crate::tree::PlaceId;

/// The rows of a matrix, sorted by what they ask of one place. One pass serves every head.
#[derive(Default)]
pub(super) struct Split {
    /// Each row comes with the number of wildcard rows that precede it.
    by_head: BTreeMap<Head, Vec<(usize, RowId)>>,
    wildcards: Vec<RowId>,
    is_complete: bool,
}

impl Split {
    pub(super) fn new(rows: &mut Rows<'_>, matrix: &[RowId], place: PlaceId) -> Self {
        let mut split = Split::default();
        for &row in matrix {
            split.add(rows, row, place);
        }
        split.is_complete =
            rows.signature.is_complete(&rows.places[place].sort, split.by_head.len());
        split
    }

    fn add(&mut self, rows: &mut Rows<'_>, row: RowId, place: PlaceId) {
        let Some((position, _, test)) = rows.open_tests(row).find(|open| open.1 == place) else {
            return self.wildcards.push(row);
        };
        match &rows.tests[test] {
            Test::Head(head, _) => {
                let case = self.by_head.entry(head.clone()).or_default();
                let opened = rows.replace_test(row, position, |rows, row| {
                    rows.append_fields(row, place, test);
                });
                case.push((self.wildcards.len(), opened));
            }
            Test::Or(alternatives) => {
                for cell in alternatives.clone() {
                    let chosen = rows.replace_test(row, position, |rows, row| {
                        rows.append(row, place, &cell);
                    });
                    grow(|| self.add(rows, chosen, place));
                }
            }
        }
    }

    /// Each head that some row asks for, in order, with its matrix.
    pub(super) fn cases(&self) -> impl Iterator<Item = (&Head, Vec<RowId>)> {
        self.by_head.iter().map(|(head, own)| {
            let mut matrix = Vec::with_capacity(own.len() + self.wildcards.len());
            let mut taken = 0;
            for &(preceding, row) in own {
                matrix.extend(&self.wildcards[taken..preceding]);
                matrix.push(row);
                taken = preceding;
            }
            matrix.extend(&self.wildcards[taken..]);
            (head, matrix)
        })
    }

    /// The matrix for every other head, if there is one.
    pub(super) fn default_case(&self) -> Option<Vec<RowId>> {
        (!self.is_complete).then(|| self.wildcards.clone())
    }

    pub(super) fn branches(&self) -> impl Iterator<Item = Vec<RowId>> {
        self.default_case().into_iter().chain(self.cases().map(|(_, matrix)| matrix))
    }

    /// How many rows the branches have between them.
    pub(super) fn total_rows(&self) -> usize {
        let branches = self.by_head.len() + usize::from(!self.is_complete);
        self.by_head.values().map(Vec::len).sum::<usize>() + branches * self.wildcards.len()
    }
}
