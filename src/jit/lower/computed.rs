//! Lowers the nodes that set a computed position: views and premises.

use std::rc::Rc;

use matchwood_runtime::{Builtin, Kind, Value};

use super::Lowering;
use super::expr::is_filled;
use super::tree::Walk;
use crate::jit::plan::{Exit, Operand};
use crate::rules::{Sort, VarId};
use crate::tree::{NodeId, Origin, PlaceId};

impl<'c> Lowering<'c, '_> {
    /// Starts a match with no result of any view.
    pub(super) fn forget_views(&mut self, walk: &mut Walk<'c>) {
        for &view in &walk.tree.tabled {
            let table = *walk.tables.entry(view).or_insert(self.builder.variable(true));
            self.builder.copy(table, Operand::Term(Value::empty(Kind::Map)));
        }
        for &place in &walk.tree.stored {
            if let Origin::Viewed(..) = walk.tree.places[place].origin {
                let result = self.place_variable(walk, place);
                self.builder.copy(result, Operand::Term(Value::VACANT));
            }
        }
    }

    pub(super) fn view(&mut self, walk: &mut Walk<'c>, place: PlaceId, then: NodeId) {
        let Origin::Viewed(view, subject) = walk.tree.places[place].origin else {
            unreachable!("a view sets it")
        };
        let (result, sort) = (self.place_variable(walk, place), &walk.tree.places[place].sort);
        let (term, table) = (self.place_operand(walk, subject), walk.tables.get(&view).copied());
        if let Some(table) = table {
            let known = self.apply(Builtin::Recall, vec![table.into(), term], &Sort::Unknown, None);
            self.builder.copy(result, known);
        }
        self.builder.leave_if(is_filled(result), walk.blocks[then]);

        let value =
            self.call_with(self.compiled.rules.signature.views[view].function, vec![term], sort);
        let is_first = self.is_open(result);
        self.assign(result, value);
        self.keep_variants(result, value, is_first);
        if let Some(table) = table {
            let more = self.apply(
                Builtin::Insert,
                vec![table.into(), term, result.into()],
                &Sort::Unknown,
                None,
            );
            self.builder.copy(table, more);
        }
        self.builder.exit(Exit::Jump(walk.blocks[then]));
    }

    pub(super) fn compute(
        &mut self,
        walk: &mut Walk<'c>,
        place: PlaceId,
        bindings: &[(VarId, PlaceId)],
        then: NodeId,
    ) {
        let (rule, value) = walk.tree.premise(self.frame.definition, place);
        let mut scope = self.scope(rule);
        for &(variable, place) in bindings {
            scope[variable] = self.place_operand(walk, place);
        }
        let (value, to) = (self.operand(value, &mut scope), self.place_variable(walk, place));
        self.assign(to, value);
        // Another alternative of the rule may have set it before, so the parts of it are read anew.
        self.builder.known.surely = Rc::clone(&self.frame.known.surely);
        self.builder.exit(Exit::Jump(walk.blocks[then]));
    }
}
