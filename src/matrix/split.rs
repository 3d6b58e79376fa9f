//! Works out the matrix that is left for each outcome of one test. Maranget calls this specialisation.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use super::cell::TestKind;
use super::row::{RowId, Rows, Step};
use crate::deep::grow;
use crate::rules::{CtorId, Head, Interval, Literal, ViewId};
use crate::tree::PlaceId;

/// The rows of a matrix, sorted by what they ask of one column. One pass serves every outcome.
///
/// The outcome for a list is its length, and for a look-up it is `true` or the default.
#[derive(Default)]
pub(super) struct Split {
    /// Each row comes with the number of open rows that precede it.
    by_head: BTreeMap<Head, Vec<(usize, RowId)>>,
    /// The rows that take any outcome, or any list of at least the given length.
    open: Vec<(RowId, usize)>,
    is_complete: bool,
    /// The view that is called, if that is what the test does. Its one outcome is `true`.
    pub(super) view: Option<ViewId>,
    /// The rows that ask for numbers, in order and as in `by_head`, until they are sorted into pieces.
    by_interval: Vec<(Head, (usize, RowId))>,
}

fn length(items: usize) -> Head {
    Head::Literal(Literal::Int(items.into()))
}

impl Split {
    pub(super) fn new(rows: &mut Rows<'_>, matrix: &[RowId], place: PlaceId) -> Self {
        let mut split = Split { view: rows.view_to_call(matrix, place), ..Split::default() };
        for &row in matrix {
            split.add(rows, row, place);
        }
        let numbers = std::mem::take(&mut split.by_interval);
        if numbers.iter().any(|(head, _)| matches!(head, Head::Range(_))) {
            split.cut_into_pieces(rows, place, &numbers);
            return split;
        }
        numbers
            .into_iter()
            .for_each(|(head, row)| split.by_head.entry(head).or_default().push(row));
        // The default is then a list long enough for every open row.
        for too_short in 0..split.open.iter().map(|&(_, least)| least).max().unwrap_or(0) {
            split.by_head.entry(length(too_short)).or_default();
        }
        split.is_complete = split.view.is_some()
            || rows.signature.is_complete(&rows.places[place].sort, split.by_head.len());
        split
    }

    /// Cuts the numbers at each end of each range, so that no two cases overlap.
    fn cut_into_pieces(
        &mut self,
        rows: &Rows<'_>,
        place: PlaceId,
        numbers: &[(Head, (usize, RowId))],
    ) {
        let intervals: Vec<Interval> =
            numbers.iter().filter_map(|(head, _)| head.interval()).collect();
        let pieces = Interval::of_sort(&rows.places[place].sort).pieces(&intervals);
        let mut own: Vec<Vec<(usize, RowId)>> = vec![Vec::new(); pieces.len()];
        // A piece takes no more rows once one is sure to win there. That keeps nested ranges linear.
        let mut undecided: BTreeSet<usize> = (0..pieces.len()).collect();
        for (interval, &(_, (preceding, row))) in intervals.iter().zip(numbers) {
            let is_sure = rows[row].tests.is_empty() && !rows[row].is_dead && rows.is_final(row);
            for index in Vec::from_iter(undecided.range(interval.among(&pieces)).copied()) {
                own[index].push((preceding, row));
                if is_sure {
                    undecided.remove(&index);
                }
            }
        }
        self.is_complete = own.iter().all(|it| !it.is_empty());
        let cases = pieces.into_iter().zip(own).filter(|(_, own)| !own.is_empty());
        self.by_head.extend(cases.map(|(piece, own)| (Head::Range(piece.into()), own)));
    }

    fn add(&mut self, rows: &mut Rows<'_>, row: RowId, place: PlaceId) {
        if rows[row].is_dead {
            return;
        }
        // A row that has had the result of a view tests it once the others have it too.
        let is_now =
            |step: &&Step| step.place == place && (self.view.is_none() || rows.is_call(row, step));
        let Some(&Step { position, entry, .. }) = rows.steps(row).iter().find(is_now) else {
            return self.open.push((row, 0));
        };
        let (found, test) = (Head::Constructor(CtorId::of_bool(true)), rows[row].tests[position].1);
        if let Some(index) = entry {
            return self.add_case(found, rows.take_entry(row, position, index, place));
        }

        if self.view.is_some() {
            let inner = rows.tests[test].parts[0].clone();
            return self.add_case(
                found,
                rows.replace_test(row, position, |rows, row| rows.append(row, place, &inner)),
            );
        }
        let (shape, parts) = (rows.tests[test].shape.clone(), rows.tests[test].parts.len());
        if shape == TestKind::Or {
            for cell in rows.tests[test].parts.clone() {
                let chosen =
                    rows.replace_test(row, position, |rows, row| rows.append(row, place, &cell));
                grow(|| self.add(rows, chosen, place));
            }
            return;
        }
        if let TestKind::Sized { least, is_exact } = shape {
            let inner = rows.tests[test].parts[0].clone();
            let opened =
                rows.replace_test(row, position, |rows, row| rows.append(row, place, &inner));
            return if is_exact {
                self.add_case(length(least), opened)
            } else {
                self.open.push((opened, least))
            };
        }
        let opened =
            rows.replace_test(row, position, |rows, row| rows.append_parts(row, place, test));
        match shape {
            TestKind::Head(head @ (Head::Literal(Literal::Int(_)) | Head::Range(_))) => {
                self.by_interval.push((head, (self.open.len(), opened)))
            }
            TestKind::Head(head) => self.add_case(head, opened),
            TestKind::List(None) => self.add_case(length(parts), opened),
            _ => self.open.push((opened, parts)),
        }
    }

    fn add_case(&mut self, head: Head, row: RowId) {
        self.by_head.entry(head).or_default().push((self.open.len(), row));
    }

    fn merge(&self, own: &[(usize, RowId)], length: usize) -> Vec<RowId> {
        let open = |rows: &[(RowId, usize)], matrix: &mut Vec<RowId>| {
            matrix.extend(rows.iter().filter(|&&(_, least)| least <= length).map(|&(row, _)| row));
        };
        let (mut matrix, mut taken) = (Vec::with_capacity(own.len() + self.open.len()), 0);
        for &(preceding, row) in own {
            open(&self.open[taken..preceding], &mut matrix);
            matrix.push(row);
            taken = preceding;
        }
        open(&self.open[taken..], &mut matrix);
        matrix
    }

    /// Each outcome that some row singles out, in order, with its matrix.
    pub(super) fn cases(&self) -> impl Iterator<Item = (&Head, Vec<RowId>)> {
        self.by_head.iter().map(|(head, own)| {
            let length = match head {
                Head::Literal(Literal::Int(number)) => usize::try_from(number).unwrap_or(0),
                _ => 0,
            };
            (head, self.merge(own, length))
        })
    }

    /// The matrix for every other outcome, if there is one.
    pub(super) fn default_case(&self) -> Option<Vec<RowId>> {
        (!self.is_complete).then(|| self.merge(&[], usize::MAX))
    }

    pub(super) fn branches(&self) -> impl Iterator<Item = Vec<RowId>> {
        self.default_case().into_iter().chain(self.cases().map(|(_, matrix)| matrix))
    }

    /// How many rows the branches have between them, at most.
    pub(super) fn total_rows(&self) -> usize {
        self.rows_of(self.by_head.values())
    }

    /// The same, counting once the cases that ask for the same rows.
    pub(super) fn distinct_rows(&self) -> usize {
        let distinct: FxHashSet<_> = self.by_head.values().collect();
        // Short lists go without an open row, which is no copy of it.
        let is_alone = self.open.len() == 1;
        self.rows_of(distinct.into_iter().filter(|own| !(is_alone && own.is_empty())))
    }

    fn rows_of<'s>(&self, cases: impl Iterator<Item = &'s Vec<(usize, RowId)>>) -> usize {
        let default = if self.is_complete { 0 } else { self.open.len() };
        default + cases.map(|own| own.len() + self.open.len()).sum::<usize>()
    }
}
