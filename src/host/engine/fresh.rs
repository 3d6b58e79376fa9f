//! Which parts of a right-hand side are new. After a step, `innermost` visits only those: what a pattern binds
//! below its top is in normal form already.

use cranelift_entity::EntitySet;
use matchwood_runtime::{Builtin, Kind};

use crate::rules::{Expr, Op, Pattern, Rule, VarId};

/// Deeper than this, all of a term is taken to be new.
const MAX_DEPTH: usize = 50;

#[derive(Clone)]
pub(crate) enum Fresh {
    /// It is in normal form.
    Not,
    /// It is new, and so are its fields as far as these say. Any later ones are not.
    Fields(Vec<Fresh>),
    /// It is a new list, of which each item is at most so new.
    Items(Box<Fresh>),
    Wholly,
}

/// The variables of a rule that stand for terms in normal form, and those whose parts are.
#[derive(Default)]
struct Bound {
    normal: EntitySet<VarId>,
    of_normal_parts: EntitySet<VarId>,
    unvisited: EntitySet<VarId>,
}

impl Fresh {
    pub(super) fn of_rule(rule: &Rule) -> Self {
        let mut bound = Bound::default();
        rule.alternatives.iter().flatten().for_each(|pattern| bound.add(pattern, false));
        bound.fresh(&rule.body, 0)
    }

    pub(super) fn part(&self, index: usize) -> &Fresh {
        match self {
            Fresh::Fields(fields) => fields.get(index).unwrap_or(&Fresh::Not),
            Fresh::Items(item) => item,
            all => all,
        }
    }

    /// What is new in either.
    fn or(self, other: Fresh) -> Fresh {
        match (self, other) {
            (Fresh::Not, only) | (only, Fresh::Not) => only,
            (Fresh::Items(a), Fresh::Items(b)) => Fresh::Items(a.or(*b).into()),
            (Fresh::Fields(a), Fresh::Fields(b)) => {
                let field =
                    |all: &[Fresh], index: usize| all.get(index).cloned().unwrap_or(Fresh::Not);
                Fresh::Fields(
                    (0..a.len().max(b.len()))
                        .map(|index| field(&a, index).or(field(&b, index)))
                        .collect(),
                )
            }
            (Fresh::Fields(none), items @ Fresh::Items(_))
            | (items @ Fresh::Items(_), Fresh::Fields(none))
                if none.is_empty() =>
            {
                items
            }
            _ => Fresh::Wholly,
        }
    }
}

impl Bound {
    /// `is_part` says that `pattern` stands at a position below the top.
    fn add(&mut self, pattern: &Pattern, is_part: bool) {
        let inside = match pattern {
            Pattern::Bind(id, _) => {
                if is_part { &mut self.normal } else { &mut self.of_normal_parts }.insert(*id);
                is_part
            }
            Pattern::Collection { kind: Kind::List, rest, .. } => {
                self.of_normal_parts.extend(rest.and_then(|it| it.variable));
                true
            }
            // A strategy goes neither through a view nor into a key.
            Pattern::View(..) | Pattern::Collection { .. } => {
                return self.unvisited.extend(pattern.walk().filter_map(Pattern::own_variable));
            }
            Pattern::Head(head, _) => is_part || head.constructor().is_some(),
            // A half of a list is no position, as the top is none that is done with.
            Pattern::Cut(_) => false,
            _ => is_part,
        };
        pattern.parts().iter().for_each(|part| crate::deep::grow(|| self.add(part, inside)));
    }

    fn fresh(&self, expr: &Expr, depth: usize) -> Fresh {
        let arg = |it: &Expr| self.fresh(it, depth + 1);
        // The items of a list that is spread into another.
        let items = |list: &Expr| match arg(list) {
            Fresh::Items(item) => *item,
            Fresh::Wholly => Fresh::Wholly,
            _ => Fresh::Not,
        };
        match (&expr.op, &expr.args[..]) {
            _ if depth == MAX_DEPTH => Fresh::Wholly,
            (&Op::Variable(id), _) if self.unvisited.contains(id) => Fresh::Wholly,
            (&Op::Variable(id), _) if self.of_normal_parts.contains(id) => {
                Fresh::Fields(Vec::new())
            }
            (&Op::Variable(id), _) if self.normal.contains(id) => Fresh::Not,
            (Op::Construct(_), fields) => Fresh::Fields(fields.iter().map(arg).collect()),
            (Op::If, [_, yes, no]) => arg(yes).or(arg(no)),
            (Op::Let(_), [_, body]) => arg(body),
            (Op::Builtin(Builtin::ListOf), all) => {
                Fresh::Items(all.iter().map(arg).fold(Fresh::Not, Fresh::or).into())
            }
            (Op::Builtin(Builtin::Push), [list, item]) => {
                Fresh::Items(items(list).or(arg(item)).into())
            }
            (Op::Builtin(Builtin::ListConcat), [front, back]) => {
                Fresh::Items(items(front).or(items(back)).into())
            }
            _ => Fresh::Wholly,
        }
    }
}
