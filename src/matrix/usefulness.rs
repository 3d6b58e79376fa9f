//! Whether a row can match anything that better rows do not. The `n` and `p` heuristics ask.

use cranelift_entity::packed_option::ReservedValue;

use super::column::Column;
use super::row::{Row, RowId, Rows};
use super::split::Split;
use crate::deep::grow;
use crate::rules::RuleId;

/// The question is NP-hard, and a wrong guess only costs a larger tree.
const ROWS_TO_VISIT: usize = 20_000;

/// Decides which columns a row needs, within one budget of work.
#[derive(Default)]
pub(super) struct Necessity {
    visited: usize,
}

impl Necessity {
    /// Whether every tree must test `column` on its way to row `index`: either the row tests it,
    /// or without the column the row would be useless.
    pub(super) fn is_needed(
        &mut self,
        rows: &mut Rows<'_>,
        matrix: &[RowId],
        column: &Column,
        index: usize,
    ) -> bool {
        if column.is_tested_by(index) {
            return true;
        }
        if self.visited > ROWS_TO_VISIT {
            return false;
        }
        self.visited += index;
        let rank = rows.rank(matrix[index]);
        let better = matrix.iter().copied().take_while(|&row| rows.rank(row) < rank);
        let mut reduced: Vec<Row> =
            better.filter(|&row| rows.is_final(row)).map(|row| rows[row].clone()).collect();
        reduced.push(Row { rule: RuleId::reserved_value(), ..rows[matrix[index]].clone() });
        let reduced = reduced.into_iter().map(|mut row| {
            row.tests.retain(|&(place, _)| place != column.place);
            rows.intern(row)
        });
        let reduced: Vec<RowId> = reduced.collect();
        !self.is_useful(rows, &reduced)
    }

    /// Whether some term reaches the last rows of `matrix`, which are marked by having no rule.
    fn is_useful(&mut self, rows: &mut Rows<'_>, matrix: &[RowId]) -> bool {
        self.visited += matrix.len();
        let (better, wanted) =
            matrix.split_at(matrix.partition_point(|&row| !rows[row].rule.is_reserved_value()));
        let covers = |&row: &RowId| rows[row].comparisons.is_empty() && rows[row].tests.is_empty();
        if wanted.is_empty() || better.iter().any(covers) {
            return false;
        }
        let next = wanted
            .iter()
            .chain(better)
            .find_map(|&row| rows.steps(row).first().map(|step| step.place));
        match next.filter(|_| !better.is_empty() && self.visited <= ROWS_TO_VISIT) {
            Some(place) => Split::new(rows, matrix, place)
                .branches()
                .any(|branch| grow(|| self.is_useful(rows, &branch))),
            None => true,
        }
    }
}
