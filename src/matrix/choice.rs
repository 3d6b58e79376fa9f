//! Compiles choices: the loops that try each entry of a collection. One is made only when no cheaper test can decide.

use matchwood_runtime::Builtin;

use super::cell::TestKind;
use super::compile::{Built, Compiler, Context};
use super::cost::entry_to_choose;
use super::picking::Pick;
use super::row::{RowId, Rows};
use crate::rules::Sort;
use crate::tree::{Node, Origin, PlaceId};

/// What a row tries each of. It comes with the position of a test in the row, and for some with a part of that test.
enum Loop {
    Cuts(usize),
    Entries((usize, usize)),
    Operands(Pick),
    CutsOfOperands(usize),
    /// With the number of copies.
    Subsets((usize, usize), usize),
}

impl Rows<'_> {
    /// The loop that `row` needs first. The general search waits for all others, which may bind its variables.
    fn next_loop(&mut self, row: RowId) -> Loop {
        if let Some(position) = self.first_cut(row) {
            return Loop::Cuts(position);
        }
        let has_entries = self[row].tests.iter().any(|&(_, test)| self.entries(test).len() > 0);
        match self.best_pick(row) {
            Some(pick) if pick.known_terms() > 0 || !has_entries => return Loop::Operands(pick),
            _ if has_entries => return Loop::Entries(entry_to_choose(self, row)),
            _ => {}
        }
        let searches =
            (0..self[row].tests.len()).filter_map(|at| Some((at, self.part_to_search(row, at)?)));
        let commutes = |id| self.signature.sorts_items(id);
        match searches
            .min_by_key(|&(_, (id, ..))| commutes(id))
            .expect("a test that has no step has a loop")
        {
            (position, (id, index, copies)) if commutes(id) => {
                Loop::Subsets((position, index), copies)
            }
            (position, _) => Loop::CutsOfOperands(position),
        }
    }

    /// The collection that a loop of `row` is over, and the place that it sets. `choosing` has the collections of the
    /// loops around it.
    fn entry_of(&mut self, row: RowId, wanted: &Loop, choosing: &[PlaceId]) -> [PlaceId; 2] {
        let (Loop::Cuts(position)
        | Loop::CutsOfOperands(position)
        | Loop::Entries((position, _))
        | Loop::Subsets((position, _), _)
        | Loop::Operands(Pick { at: (position, _), .. })) = *wanted;
        let list = self[row].tests[position].0;
        let depth = choosing.iter().filter(|&&outer| outer == list).count();
        let (origin, sort) = match *wanted {
            Loop::Cuts(_) | Loop::CutsOfOperands(_) => (Origin::Cut { list, depth }, Sort::Int),
            Loop::Entries(_) => {
                (Origin::Chosen { collection: list, depth }, self.places[list].sort.clone())
            }
            Loop::Operands(Pick { ref prefix, ref taken, .. }) => (
                Origin::Picked { list, prefix: prefix[..].into(), taken: taken[..].into(), depth },
                Sort::Int,
            ),
            Loop::Subsets(_, copies) => (Origin::Subset { list, copies, depth }, Sort::Int),
        };
        [list, self.places.intern(origin, &sort)]
    }

    /// `row` inside its loop, which sets `entry`.
    fn inside(&mut self, row: RowId, wanted: Loop, entry: PlaceId) -> RowId {
        match wanted {
            Loop::Cuts(position) => self.take_cut(row, position, entry),
            Loop::Entries((position, index)) => self.take_entry(row, position, index, entry),
            Loop::Operands(pick) => self.take_operand(row, pick, entry),
            Loop::CutsOfOperands(position) => self.cut_operands(row, position, entry),
            Loop::Subsets(at, _) => self.take_subset(row, at, Builtin::Subset, Some(entry)),
        }
    }

    fn first_commuted(&self, row: RowId) -> Option<usize> {
        self[row]
            .tests
            .iter()
            .position(|&(_, test)| matches!(self.tests[test].shape, TestKind::Commuted(_)))
    }
}

impl Compiler<'_> {
    /// Runs the loop of the first row, for all the leaders that want the same. The other rows wait until it ends, so
    /// that a worse rule cannot win in an earlier round.
    pub(super) fn choice(&mut self, matrix: &[RowId], context: Context) -> Built {
        if let Some(simpler) = self.rows.without_search(matrix[0]) {
            return self.matrix([&[simpler], &matrix[1..]].concat(), context);
        }
        if let Some(position) = self.rows.first_commuted(matrix[0]) {
            return self.both_orders(matrix, position, context);
        }
        let rows = &mut self.rows;
        let first = rows.next_loop(matrix[0]);
        let [collection, entry] = rows.entry_of(matrix[0], &first, &self.choosing);
        let (mut inside, mut after): (Vec<RowId>, Vec<Option<RowId>>) =
            (Vec::new(), matrix.iter().copied().map(Some).collect());
        for leader in rows.leaders(matrix).collect::<Vec<usize>>() {
            let row = matrix[leader];
            if rows.first_commuted(row).is_some() || rows.without_search(row).is_some() {
                continue;
            }
            let wanted = rows.next_loop(row);
            if rows.entry_of(row, &wanted, &self.choosing)[1] == entry {
                inside.push(rows.inside(row, wanted, entry));
                after[leader] = None;
            }
        }
        let exhausted = self.matrix(after.into_iter().flatten().collect(), context)?;
        let label = self.labels.push(None);
        let fallback = self.nodes.intern(Node::Resume(label));
        self.choosing.push(collection);
        let body = self.matrix(inside, Context { fallback, ..context })?;
        self.choosing.pop();
        Ok(self.nodes.intern(Node::Choice { label, entry, body, exhausted }))
    }
}
