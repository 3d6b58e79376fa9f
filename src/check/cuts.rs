//! List patterns with several rests, which are tried at each place where the list can be cut.
//!
//! Taking items out of the middle of a list cannot make it match such a pattern, as long as at most one
//! item stands between two rests. So the short lists that are tried stand for all. A longer run could come
//! to match, and then finding nothing proves nothing.

use super::avoid::{Row, Test};
use super::search::{Search, Searched, Stop};
use super::sketch::{HoleId, Shape};
use super::wanted::Want;
use crate::deep::grow;
use crate::rules::Pattern;

/// How many items stand around the cut of `pattern`, between the rests on either side of it.
pub(super) fn run_around(pattern: &Pattern) -> usize {
    match pattern.parts() {
        [Pattern::Collection { parts, rest: Some(rest), .. }, _] if rest.position < parts.len() => {
            parts.len() - rest.position
        }
        [_, Pattern::Collection { rest: Some(rest), .. }] => rest.position,
        _ => 0,
    }
}

impl<'a> Search<'a> {
    /// New holes for the items of `list` before `index`, and for the others.
    fn halves(&mut self, list: HoleId, index: usize) -> [HoleId; 2] {
        let items = self.sketch.parts(list).to_vec();
        <[&[HoleId]; 2]>::from(items.split_at(index)).map(|half| {
            let hole = self.sketch.hole(self.sketch[list].sort, 0);
            self.sketch.set(hole, Shape::Collection(half.into(), None));
            hole
        })
    }

    /// As [`Search::expand`], for each cut of a list whose size is decided.
    pub(super) fn expand_cuts(
        &mut self,
        row: &Row<'a>,
        todo: &[Test<'a>],
        (list, pattern): Test<'a>,
        rows: &mut Vec<Row<'a>>,
    ) -> Result<bool, Stop> {
        for index in 0..=self.sketch.parts(list).len() {
            let halves = self.halves(list, index).into_iter().zip(pattern.parts());
            let (row, todo) =
                (Row { tests: row.tests.clone(), ..*row }, todo.iter().copied().chain(halves));
            if grow(|| self.expand(row, todo.collect(), rows))? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Tries each size and each cut for a wanted pattern.
    pub(super) fn want_cut(
        &mut self,
        want: Want<'a>,
        others: &[Want<'a>],
        rows: &[&Row<'a>],
    ) -> Searched {
        if !self.sketch.is_decided(want.hole) {
            return self.each_size(want.hole, (0, false), |it| it.want_cut(want, others, rows));
        }
        (0..=self.sketch.parts(want.hole).len()).try_for_each(|index| {
            self.branch(|it| {
                let halves = it.halves(want.hole, index);
                it.want(
                    others
                        .iter()
                        .copied()
                        .chain(want.parts(&halves, want.pattern.parts()))
                        .collect(),
                    rows,
                )
            })
        })
    }
}
