//! Decides what to do next, by cost and then by the heuristic.
//!
//! Switches and look-ups are low-cost. A set or a map whose keys are unbound is a high-cost column:
//! it is scanned only when no row that could win has anything cheaper to do.

use std::cmp::Reverse;

use cranelift_entity::EntityRef;
use indexmap::{IndexMap, IndexSet};
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::cell::Cell;
use super::column::Column;
use super::heuristic::best;
use super::row::{RowId, Rows};
use crate::options::Heuristic;
use crate::rules::VarId;
use crate::tree::PlaceId;

/// An independent part of a group goes first if the others are this many times its size.
const LOPSIDED: usize = 4;

/// The low-cost column with the best effective score.
///
/// A column lends its score to those that bind its keys, so a high-cost column that wins gives way
/// to the best of them. This undoes what would be a priority inversion.
pub(super) fn best_column(heuristic: &Heuristic, rows: &mut Rows<'_>, matrix: &[RowId]) -> Column {
    let mut columns = Column::all(rows, matrix);
    // A view is called only for a row that could win now, and when that has nothing else to test.
    let leaders: Vec<usize> =
        rows.leaders(matrix).take_while(|_| !rows.signature.views.is_empty()).collect();
    let is_call = |column: &Column| rows.view_to_call(matrix, column.place).is_some();
    let is_urgent = |column: &Column| leaders.iter().any(|&it| column.is_tested_by(it));
    let can_call = !columns.iter().any(|it| is_urgent(it) && !is_call(it));
    columns.retain(|it| !is_call(it) || can_call && is_urgent(it));
    keep_small_part(rows, matrix, &mut columns);
    let low_cost = columns.len();
    let (high_cost, needs): (Vec<Column>, Vec<FxHashSet<PlaceId>>) =
        waiting_columns(rows, matrix, &columns).unzip();
    columns.extend(high_cost);
    let mut winner = best(heuristic, rows, matrix, &columns);
    if let Some(needed) = winner.checked_sub(low_cost).map(|index| &needs[index]) {
        columns.truncate(low_cost);
        columns.retain(|column| needed.contains(&column.place));
        winner = best(heuristic, rows, matrix, &columns);
    }
    columns.swap_remove(winner)
}

/// Where a few tied rows share no column with many others, testing the many would copy the few into
/// every branch. Finishing the few first leaves one subtree for the many.
fn keep_small_part(rows: &Rows<'_>, matrix: &[RowId], columns: &mut Vec<Column>) {
    let tied = matrix.partition_point(|&row| rows.rank(row) == rows.rank(matrix[0]));
    if tied <= LOPSIDED {
        return;
    }
    let mut parts: UnionFind<usize> = UnionFind::new(tied);
    for pair in
        columns.iter().flat_map(|column| column.tests.windows(2)).filter(|pair| pair[1].0 < tied)
    {
        parts.union(pair[0].0, pair[1].0);
    }
    let (parts, mut sizes) = (parts.into_labeling(), vec![0; tied]);
    parts.iter().for_each(|&part| sizes[part] += 1);
    let part_of = |column: &Column| parts.get(column.tests[0].0).copied();
    let smallest = columns.iter().filter_map(part_of).min_by_key(|&part| sizes[part]);
    if smallest.is_some_and(|part| sizes[part] * LOPSIDED <= tied - sizes[part]) {
        columns.retain(|column| part_of(column) == smallest);
    }
}

/// Each high-cost column, with those of `low_cost` that lead to its keys being bound.
fn waiting_columns(
    rows: &Rows<'_>,
    matrix: &[RowId],
    low_cost: &[Column],
) -> impl Iterator<Item = (Column, FxHashSet<PlaceId>)> + use<> {
    let mut waiting: IndexMap<PlaceId, (Column, FxHashSet<PlaceId>), FxBuildHasher> =
        IndexMap::default();
    for (index, &row) in matrix.iter().enumerate() {
        for (position, &(place, test)) in rows[row].tests.iter().enumerate() {
            if rows.entries(test).len() > 0
                && rows.steps(row).iter().all(|it| it.position != position)
            {
                let empty = || (Column { place, tests: Vec::new() }, FxHashSet::default());
                let (column, needs) = waiting.entry(place).or_insert_with(empty);
                column.tests.push((index, test));
                needs.extend(suppliers(rows, row, position));
            }
        }
    }
    let mut waiting: Vec<_> = waiting.into_values().collect();
    waiting.retain(|(_, needs)| low_cost.iter().any(|column| needs.contains(&column.place)));
    waiting.into_iter()
}

/// The columns of `row` that bind a key of its test at `position`, directly or through others.
fn suppliers(rows: &Rows<'_>, id: RowId, position: usize) -> Vec<PlaceId> {
    let row = &rows[id];
    let mut reached: IndexSet<usize> = IndexSet::from([position]);
    let mut next = 0;
    while let Some(&waiter) = reached.get_index(next) {
        let keys =
            rows.entries(row.tests[waiter].1).flat_map(|cells| rows.tests.variables(&cells[0]));
        for wanted in keys.filter(|variable| row.bindings[variable.index()].is_none()) {
            let binds =
                |&other: &usize| rows.tests.facts(row.tests[other].1).variables.contains(&wanted);
            reached.extend((0..row.tests.len()).filter(binds));
        }
        next += 1;
    }
    rows.steps(id)
        .iter()
        .filter(|step| reached.contains(&step.position))
        .map(|step| step.place)
        .collect()
}

/// The entry to scan for in a row that has only high-cost tests, as its test's position and its
/// index there.
///
/// One whose key no other entry can bind has to be scanned for anyway, so it goes first. After
/// that comes the one that turns most others into look-ups.
pub(super) fn entry_to_choose(rows: &Rows<'_>, id: RowId) -> (usize, usize) {
    let row = &rows[id];
    let mut entries: Vec<((usize, usize), &[Cell])> = Vec::new();
    for (position, &(_, test)) in row.tests.iter().enumerate() {
        entries.extend(
            rows.entries(test).enumerate().map(|(index, cells)| ((position, index), cells)),
        );
    }
    let variables = |entry: usize| {
        let ((position, _), cells) = entries[entry];
        let rest = rows.tests[row.tests[position].1].shape.rest().and_then(|rest| rest.variable);
        cells.iter().flat_map(|cell| rows.tests.variables(cell)).chain(rest)
    };
    let is_bound = |entry: usize, known: &FxHashSet<VarId>| {
        let (key, is_known) = (&entries[entry].1[0], |it: &VarId| {
            row.bindings[it.index()].is_some() || known.contains(it)
        });
        key.binds.iter().any(is_known)
            || rows.tests.is_determined(key) && rows.tests.variables(key).all(|it| is_known(&it))
    };
    let others = |entry: usize| (0..entries.len()).filter(move |&other| other != entry);
    let unlocked = |entry: usize| {
        let (mut known, mut waiting): (FxHashSet<VarId>, Vec<usize>) =
            (variables(entry).collect(), others(entry).collect());
        while let Some(index) = waiting.iter().position(|&other| is_bound(other, &known)) {
            known.extend(variables(waiting.swap_remove(index)));
        }
        entries.len() - waiting.len()
    };
    let forced =
        (0..entries.len()).find(|&it| !is_bound(it, &others(it).flat_map(variables).collect()));
    let best = forced.or_else(|| (0..entries.len()).min_by_key(|&entry| Reverse(unlocked(entry))));
    entries[best.expect("a test that has no step has an entry")].0
}
