//! Lowers places. Each is computed where it is first needed, and kept while that helps.

use std::rc::Rc;

use matchwood_runtime::collection::node;

use super::Lowering;
use super::tree::Walk;
use crate::deep::grow;
use crate::jit::plan::{Arithmetic, Operand, Operation, Var};
use crate::layout::{self, Representation, Shape};
use crate::rules::Sort;
use crate::tree::{Origin, PlaceId};

impl<'c> Lowering<'c, '_> {
    pub(super) fn place_variable(&mut self, walk: &mut Walk<'c>, id: PlaceId) -> Var {
        *walk.variables[id].get_or_insert_with(|| self.variable(&walk.tree.places[id].sort))
    }

    /// The term at a place.
    pub(super) fn place(&mut self, walk: &mut Walk<'c>, id: PlaceId) -> Operand<'c> {
        let operand = self.place_operand(walk, id);
        self.boxed(operand)
    }

    /// The same, but an argument that is an unboxed number stays one.
    pub(super) fn place_operand(&mut self, walk: &mut Walk<'c>, id: PlaceId) -> Operand<'c> {
        if let Some(cached) =
            walk.variables[id].filter(|&it| self.builder.known.surely.contains(it))
        {
            return cached.into();
        }
        let term = grow(|| self.compute_place(walk, id));
        let is_free =
            matches!(walk.tree.places[id].origin, Origin::Argument(_) | Origin::Narrowed(_));
        if is_free || term.var().is_none() || walk.tree.stored.contains(&id) {
            return term;
        }
        let variable = self.place_variable(walk, id);
        if !self.mirror(variable, term) {
            return term;
        }
        self.builder.copy(variable, term);
        if let Some(built) = term.var().and_then(|it| self.built.get(&it)) {
            self.built.insert(variable, built.clone());
        }
        Rc::make_mut(&mut self.builder.known.surely).insert(variable);
        variable.into()
    }

    fn compute_place(&mut self, walk: &mut Walk<'c>, id: PlaceId) -> Operand<'c> {
        let places = &walk.tree.places;
        let sort = &places[id].sort;
        if let Origin::Apply(builtin, ref operands) = places[id].origin
            && let Some(part) = self.part_of_list(walk, (builtin, operands), sort)
        {
            return part;
        }
        let mut all = |ids: &[PlaceId]| -> Vec<Operand<'c>> {
            ids.iter().map(|&it| self.place_operand(walk, it)).collect()
        };
        match places[id].origin {
            Origin::Argument(index) => self.frame.params[index],
            Origin::Narrowed(same) => self.place_operand(walk, same),
            Origin::Literal(ref literal) => Operand::Term(layout::literal(self.constants, literal)),
            Origin::Field(whole, index, constructor) => {
                let term = self.place_operand(walk, whole);
                let held = self.held_field(term, constructor, index);
                held.unwrap_or_else(|| self.field(term, &places[whole].sort, index, sort))
            }
            Origin::Key(entry) | Origin::Value(entry) => {
                let index =
                    if places[id].origin == Origin::Key(entry) { node::KEY } else { node::VALUE };
                let node = self.place(walk, entry);
                self.field(node, &places[entry].sort, index, sort)
            }
            Origin::Construct(constructor, ref fields) => {
                let fields = all(fields);
                let fields = self.all_boxed(fields);
                self.construct(constructor, fields, sort)
            }
            Origin::Apply(builtin, ref operands) => {
                let operands = all(operands);
                self.apply(builtin, operands, sort, None)
            }
            Origin::Found { .. }
            | Origin::Chosen { .. }
            | Origin::Joined(..)
            | Origin::Cut { .. }
            | Origin::Picked { .. }
            | Origin::Subset { .. }
            | Origin::Viewed(..)
            | Origin::Computed(..) => self.place_variable(walk, id).into(),
        }
    }

    /// A field of `whole`, whose sort is `outer`.
    pub(super) fn field(
        &mut self,
        whole: Operand<'c>,
        outer: &Sort,
        index: usize,
        sort: &Sort,
    ) -> Operand<'c> {
        if let Some(field) = self.known_field(whole, outer, index) {
            return field;
        }
        let layout = &self.compiled.layout;
        if let Some(Representation::Counter { successor, .. }) = layout.representation(outer)
            && let Shape::Successor(step) = layout.shape(successor)
        {
            return self.builder.compute(whole, Arithmetic::Subtract, Operand::Word(2 * step));
        }
        let field = self.variable(sort);
        self.builder.push(Some(field), Operation::Load(index), [whole]);
        field.into()
    }
}
