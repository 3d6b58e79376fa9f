//! Ranks columns. Any choice gives a correct tree; a good one gives a small one.

use std::cmp::Reverse;

use super::column::Column;
use super::row::{RowId, Rows};
use super::split::Split;
use super::usefulness::Necessity;
use crate::options::{Criterion, Heuristic};

/// The index of the best of `columns`.
pub(super) fn best(
    heuristic: &Heuristic,
    rows: &mut Rows<'_>,
    matrix: &[RowId],
    columns: &[Column],
) -> usize {
    let mut tied: Vec<usize> = (0..columns.len()).collect();
    for &criterion in heuristic.0.iter().chain(&[Criterion::DepthFirst]) {
        if tied.len() == 1 {
            break;
        }
        let mut scorer = Scorer { rows, matrix, necessity: Necessity::default() };
        let scores: Vec<Score> =
            tied.iter().map(|&it| scorer.score(criterion, &columns[it])).collect();
        let best = scores.iter().max();
        let mut scores = scores.iter();
        tied.retain(|_| scores.next() == best);
    }
    tied[0]
}

/// Higher is better. One criterion always gives one variant.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Score {
    Most(usize),
    Fewest(Reverse<usize>),
    Leftmost(Reverse<(usize, Vec<usize>)>),
    Rightmost(Reverse<usize>, Vec<usize>),
}

struct Scorer<'a, 'r> {
    rows: &'a mut Rows<'r>,
    matrix: &'a [RowId],
    necessity: Necessity,
}

impl Scorer<'_, '_> {
    fn score(&mut self, criterion: Criterion, column: &Column) -> Score {
        let Self { rows, matrix, necessity } = self;
        let fewest = |count: usize| Score::Fewest(Reverse(count));
        let path = || rows.places.path(column.place);
        match criterion {
            Criterion::FirstRow => Score::Most(column.is_tested_by(0).into()),
            Criterion::SmallDefault => fewest(matrix.len() - column.tests.len()),
            Criterion::SmallBranching => fewest(column.fan_out(rows).0),
            Criterion::Arity => fewest(column.fan_out(rows).1),
            Criterion::LeafEdge => {
                let split = Split::new(rows, matrix, column.place);
                Score::Most(split.branches().filter(|it| rows.ready(it).is_some()).count())
            }
            Criterion::Rows => fewest(Split::new(rows, matrix, column.place).total_rows()),
            Criterion::NeededColumns => {
                let needs = |&index: &usize| necessity.is_needed(rows, matrix, column, index);
                Score::Most((0..matrix.len()).filter(needs).count())
            }
            Criterion::NeededPrefix => {
                let ranks: Vec<usize> = matrix.iter().map(|&row| rows.rank(row)).collect();
                let needs = |index: usize| necessity.is_needed(rows, matrix, column, index);
                Score::Most(prefix(matrix.len(), |index| ranks[index], needs))
            }
            Criterion::ConstructorPrefix => {
                let rank = |index: usize| rows.rank(matrix[index]);
                Score::Most(prefix(matrix.len(), rank, |index| column.is_tested_by(index)))
            }
            Criterion::DepthFirst => Score::Leftmost(Reverse((0, path()))),
            Criterion::ShortestLeftmost => Score::Leftmost(Reverse((path().len(), path()))),
            Criterion::ShortestRightmost => Score::Rightmost(Reverse(path().len()), path()),
        }
    }
}

/// Counts the rows that pass, group by group, and stops after the first group where one does not.
fn prefix(
    rows: usize,
    rank: impl Fn(usize) -> usize,
    mut passes: impl FnMut(usize) -> bool,
) -> usize {
    let (mut count, mut last_rank) = (0, None);
    for index in 0..rows {
        if last_rank.is_some_and(|last| rank(index) != last) {
            break;
        }
        if passes(index) {
            count += 1;
        } else {
            last_rank = Some(rank(index));
        }
    }
    count
}
