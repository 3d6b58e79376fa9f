//! `match` expressions. The arms of each are a function of its subjects and of the variables around it.
//!
//! In a definition they become a hidden definition, and the expression a call. A query, or a rule on its
//! own, cannot add to its program. It keeps them inside the expression, where they are interpreted.

use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{DefId, Definition, DefinitionKind, Expr, Op, Rules};
use crate::deep::Deep;

/// The arms of one `match`. Two are equal only if they are the same one.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Arms(Arc<Deep<Definition>>);

impl Arms {
    pub(crate) fn new(definition: Definition) -> Self {
        Arms(Arc::new(Deep::new(definition)))
    }
}

impl Deref for Arms {
    type Target = Definition;

    fn deref(&self) -> &Definition {
        &self.0
    }
}

impl PartialEq for Arms {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Arms {}

impl Hash for Arms {
    fn hash<H: Hasher>(&self, state: &mut H) {
        Arc::as_ptr(&self.0).hash(state);
    }
}

impl Rules {
    /// Makes a definition of each `match` in the definitions from `first` on.
    pub(crate) fn lift_arms(&mut self, first: DefId) {
        let mut next = first.as_u32();
        while self.definitions.is_valid(DefId::from_u32(next)) {
            let (end, mut lifted) = (self.definitions.len() as u32, Vec::new());
            let Definition { name, rules, .. } = &mut self.definitions[DefId::from_u32(next)];
            let mut pending: Vec<&mut Expr> =
                rules.values_mut().flat_map(|it| it.expressions_mut()).collect();
            while let Some(expr) = pending.pop() {
                if let Op::Match(arms) = &expr.op {
                    lifted.push(Definition { name: name.clone(), ..(**arms).clone() });
                    expr.op = Op::Call(DefId::from_u32(end + lifted.len() as u32 - 1));
                }
                pending.extend(expr.args.iter_mut());
            }
            lifted.into_iter().for_each(|arms| _ = self.definitions.push(arms));
            next += 1;
        }
    }

    /// The arms of `expr`, if it is a `match`.
    pub(crate) fn arms<'r>(&'r self, expr: &'r Expr) -> Option<&'r Definition> {
        match &expr.op {
            Op::Match(arms) => Some(arms),
            Op::Call(id) => {
                Some(&self.definitions[*id]).filter(|it| it.kind == DefinitionKind::Arms)
            }
            _ => None,
        }
    }

    /// `roots` and every expression inside them, those in the arms of a `match` included.
    pub(crate) fn walk_through_arms<'r>(
        &'r self,
        roots: impl IntoIterator<Item = &'r Expr>,
    ) -> impl Iterator<Item = &'r Expr> {
        let mut pending = Vec::from_iter(roots);
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            pending.extend(
                next.args
                    .iter()
                    .chain(self.arms(next).into_iter().flat_map(Definition::expressions)),
            );
            Some(next)
        })
    }
}
