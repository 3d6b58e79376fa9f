//! What is known of a term before it runs: that it is a constant, or how it was just built.

use matchwood_runtime::Value;

use super::Lowering;
use crate::deep::grow;
use crate::jit::plan::Operand;
use crate::layout;
use crate::options::Optimization;
use crate::rules::{DefId, Expr, Head, Op, Sort};

/// So many objects are built again for one error.
const MAX_BUILT_AGAIN: usize = 8;

impl<'c> Lowering<'c, '_> {
    /// The term, if `expr` builds it from constants alone.
    pub(super) fn ground(&mut self, expr: &Expr) -> Option<Value<'c>> {
        match &expr.op {
            Op::Literal(literal) => Some(layout::literal(self.constants, literal)),
            Op::Construct(id) => {
                let fields: Vec<Value<'c>> =
                    expr.args.iter().map(|arg| grow(|| self.ground(arg))).collect::<Option<_>>()?;
                Some(self.compiled.layout.construct(self.constants, *id, &fields))
            }
            Op::Once(_) => self.ground(&expr.args[0]),
            Op::Call(callee) => self.ground_call(*callee),
            _ => None,
        }
    }

    pub(super) fn ground_call(&mut self, callee: DefId) -> Option<Value<'c>> {
        let definition = &self.compiled.rules.definitions[callee];
        let rule = definition
            .rules
            .values()
            .next()
            .filter(|it| !it.is_guarded() && definition.rules.len() == 1)?;
        if !definition.params.is_empty() || !self.uses(Optimization::Constants) {
            return None;
        }
        // One that comes back to itself finds nothing.
        if let Some(known) = self.grounds.insert(callee, None) {
            self.grounds.insert(callee, known);
            return known;
        }
        let term = grow(|| self.ground(&rule.body));
        self.grounds.insert(callee, term);
        term
    }

    /// Whether `term` has `head`, if that is known.
    pub(super) fn has_head(&self, term: Operand<'c>, head: &Head) -> Option<bool> {
        self.uses(Optimization::KnownConstructors).then_some(())?;
        match term {
            Operand::Term(constant) if !constant.is_vacant() => {
                Some(self.compiled.layout.has_head(constant, head))
            }
            _ => Some(head.constructor() == Some(self.built.get(&term.var()?)?.0)),
        }
    }

    /// `terms`, with those that the routine made built anew from their fields.
    ///
    /// An error shows the arguments of a call. If nothing else needs them, they are then built only on the way to it.
    pub(super) fn built_again(&mut self, terms: Vec<Operand<'c>>) -> Vec<Operand<'c>> {
        let is_wanted = self.uses(Optimization::KnownConstructors) && self.hosting.is_none();
        self.build_again(terms, &mut if is_wanted { MAX_BUILT_AGAIN } else { 0 })
    }

    fn build_again(&mut self, mut terms: Vec<Operand<'c>>, budget: &mut usize) -> Vec<Operand<'c>> {
        for term in &mut terms {
            let built = term.var().and_then(|it| self.built.get(&it)).filter(|_| *budget > 0);
            if let Some((id, fields)) = built.cloned() {
                *budget -= 1;
                let fields = self.build_again(fields, budget);
                *term = self.construct(id, fields, &Sort::Unknown);
            }
        }
        terms
    }

    pub(super) fn known_field(
        &self,
        whole: Operand<'c>,
        sort: &Sort,
        index: usize,
    ) -> Option<Operand<'c>> {
        self.uses(Optimization::KnownConstructors).then_some(())?;
        match whole {
            Operand::Term(constant)
                if self.compiled.layout.is_immediate(sort) && constant.as_small().is_some() =>
            {
                Some(Operand::Term(self.compiled.layout.field(constant, index)))
            }
            Operand::Term(constant) => constant.fields().get(index).copied().map(Operand::Term),
            _ => self.built.get(&whole.var()?)?.1.get(index).copied(),
        }
    }
}
