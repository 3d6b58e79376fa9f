//! Positions that are computed: what a view gives, the value of a premise, and the halves of a list
//! that is cut for a pattern with several rests.

use cranelift_entity::EntityRef;
use matchwood_runtime::Builtin;

use super::cell::TestKind;
use super::compile::{Built, Compiler, Context};
use super::row::{Row, RowId, Rows, Step};
use crate::rules::{Literal, Op, Premise, ViewId};
use crate::tree::{Node, NodeId, Origin, PlaceId};

impl Rows<'_> {
    /// What `view` gives for the term at `place`. Rows share it as they share a field.
    pub(super) fn viewed(&mut self, view: ViewId, place: PlaceId) -> PlaceId {
        self.places.intern(Origin::Viewed(view, place), &self.signature.views[view].result)
    }

    /// The view that gives `place`, if some row of `matrix` has still to call it.
    pub(super) fn view_to_call(&self, matrix: &[RowId], place: PlaceId) -> Option<ViewId> {
        let Origin::Viewed(view, _) = self.places[place].origin else { return None };
        let calls = |&row: &RowId| {
            self.steps(row).iter().any(|it| it.place == place && self.is_call(row, it))
        };
        matrix.iter().any(calls).then_some(view)
    }

    /// Whether this step of `row` calls a view.
    pub(super) fn is_call(&self, row: RowId, step: &Step) -> bool {
        matches!(self.tests[self[row].tests[step.position].1].shape, TestKind::View(_))
    }

    /// The position of the row's leftmost test that cuts a list.
    pub(super) fn first_cut(&self, row: RowId) -> Option<usize> {
        self[row].tests.iter().position(|&(_, test)| self.tests[test].shape == TestKind::Cut)
    }

    /// `row` once the list of its test at `position` is cut at the index at `cut`.
    pub(super) fn take_cut(&mut self, row: RowId, position: usize, cut: PlaceId) -> RowId {
        let (list, test) = self[row].tests[position];
        let halves = self.halves(list, cut);
        self.replace_test(row, position, |rows, row| {
            for (half, cell) in halves.into_iter().zip(rows.tests[test].parts.clone()) {
                rows.append(row, half, &cell);
            }
        })
    }

    /// The items of `list` before the index at `cut`, and the others.
    pub(super) fn halves(&mut self, list: PlaceId, cut: PlaceId) -> [PlaceId; 2] {
        let (sort, zero) =
            (self.places[list].sort.clone(), self.places.literal(Literal::Int(0.into())));
        [(Builtin::Slice, [list, zero, cut]), (Builtin::Trim, [list, cut, zero])].map(
            |(builtin, operands)| {
                self.places.intern(Origin::Apply(builtin, operands.to_vec()), &sort)
            },
        )
    }
}

impl Compiler<'_> {
    /// Goes on with `id`, which has matched all that comes before its next premise. If that cannot be
    /// made to match, the search goes on at the context's fallback.
    pub(super) fn premise(&mut self, id: RowId, context: Context) -> Built {
        let Row { rule, premises_done: index, .. } = self.rows[id];
        let mut row = Row { premises_done: index + 1, ..self.rows[id].clone() };
        let Premise { pattern, value } = &self.rows.definition.rules[rule].premises[index];
        let place_of = |op: &Op| match *op {
            Op::Variable(variable) => Some((variable, (*row.bindings.get(variable.index())?)?)),
            _ => None,
        };
        let mut bindings: Vec<_> = value.walk().filter_map(|it| place_of(&it.op)).collect();
        bindings.sort_unstable();
        bindings.dedup();
        // A variable is matched where it is.
        let known = place_of(&value.op)
            .map(|it| it.1)
            .filter(|&it| self.rows.places[it].sort == value.sort);
        let place = known
            .unwrap_or_else(|| self.rows.places.intern(Origin::Computed(rule, index), &value.sort));

        let cell = self.rows.cell(rule, pattern);
        self.rows.append(&mut row, place, &cell);
        let row = self.rows.intern(row);
        let then: NodeId = self.matrix(vec![row], context)?;
        Ok(match known {
            Some(_) => then,
            None => self.nodes.intern(Node::Compute { place, bindings: bindings.into(), then }),
        })
    }
}
