//! A guard or a right-hand side that is prepared for one node of the tree: each variable is already resolved to its place.

use std::sync::Arc;

use cranelift_entity::EntityRef;
use matchwood_runtime::Builtin;

use super::selector::Selector;
use crate::host::types::{Closure, Path};
use crate::rules::{Expr, Literal, Op, RuleId};
use crate::tree::{Node, PlaceId};

/// Deeper than this, an expression is left to the engine, which has a stack for it.
const MAX_DEPTH: usize = 100;

pub(crate) struct Recipe {
    pub(crate) kind: Kind,
    pub(crate) args: Box<[Recipe]>,
    /// Which expression of the rule it is, in the order of a walk over its guard and then its body.
    pub(crate) position: usize,
}

#[repr(u8)]
pub(crate) enum Kind {
    /// A variable, as it is held and with its pointers followed.
    Routed([Path; 2]),
    /// A variable that only the walk can find.
    Bound(PlaceId),
    Variant(usize),
    Small(i128),
    Literal(Literal),
    Closure(Arc<Closure>),
    Builtin(Builtin),
    EqualInts,
    Same,
    Not,
    And,
    Or,
    If,
    Other,
}

struct Writer<'a> {
    selector: &'a Selector,
    bindings: &'a [PlaceId],
    position: usize,
}

impl Recipe {
    pub(crate) fn guard(selector: &Selector, node: &Node) -> Option<Self> {
        let Node::Rule { rule, bindings, .. } = node else { return None };
        let rule = &selector.definition().rules[*rule];
        let position = rule.premises.iter().flat_map(|it| it.value.walk()).count();
        Some(Writer { selector, bindings, position }.recipe(rule.guard.as_ref()?, 0))
    }

    #[cold]
    pub(crate) fn body(selector: &Selector, rule: RuleId, bindings: &[PlaceId]) -> Self {
        let rule = &selector.definition().rules[rule];
        let position = rule.conditions().flat_map(Expr::walk).count();
        Writer { selector, bindings, position }.recipe(&rule.body, 0)
    }
}

impl Writer<'_> {
    fn recipe(&mut self, expr: &Expr, depth: usize) -> Recipe {
        let position = self.position;
        self.position += 1;
        let kind = match expr.op {
            _ if depth == MAX_DEPTH => Kind::Other,
            Op::Once(_) => return self.recipe(&expr.args[0], depth + 1),
            _ => self.kind(expr),
        };
        if let Kind::Other = kind {
            self.position = position + expr.walk().count();
            return Recipe { kind, args: Box::default(), position };
        }
        Recipe {
            kind,
            args: expr.args.iter().map(|arg| self.recipe(arg, depth + 1)).collect(),
            position,
        }
    }

    fn kind(&self, expr: &Expr) -> Kind {
        let selector = self.selector;
        match &expr.op {
            Op::Variable(variable) if let Some(&place) = self.bindings.get(variable.index()) => {
                selector.reader.paths(place).map_or(Kind::Bound(place), Kind::Routed)
            }
            Op::Construct(id) => Kind::Variant(selector.rules.signature.constructors[*id].variant),
            Op::Literal(Literal::Int(number)) if let Ok(small) = number.try_into() => {
                Kind::Small(small)
            }
            Op::Literal(Literal::Float(_)) => Kind::Other,
            Op::Literal(literal) => Kind::Literal(literal.clone()),
            Op::Call(callee) => {
                selector.closures[*callee].clone().map_or(Kind::Other, Kind::Closure)
            }

            Op::Equal if expr.args[0].sort.is_int() => Kind::EqualInts,
            Op::Equal | Op::Builtin(Builtin::EqualUnlessNan)
                if !selector.has_any_binder
                    && !selector.rules.signature.is_compared_as_term(&expr.args[0].sort) =>
            {
                Kind::Same
            }
            Op::Builtin(builtin) => Kind::Builtin(*builtin),
            Op::Not => Kind::Not,
            Op::And => Kind::And,
            Op::Or => Kind::Or,
            Op::If => Kind::If,
            _ => Kind::Other,
        }
    }
}
