//! Which parts of a right-hand side are new. After a step, `innermost` visits only those: what a pattern binds
//! below its top is in normal form already.

use cranelift_entity::EntitySet;
use matchwood_runtime::{Builtin, Kind, Law};

use crate::deep::grow;
use crate::rules::{Expr, Op, Pattern, Rule, Signature, VarId, Width};

/// Deeper than this, all of a term is taken to be new.
const MAX_DEPTH: usize = 50;

#[derive(Clone)]
pub(crate) enum Fresh {
    /// It is in normal form.
    Not,
    /// It is new, and so are its fields as far as these say. Any later ones are not.
    Fields(Vec<Fresh>),
    /// It is a new list, whose length is not known.
    Items(Box<Items>),
    Wholly,
}

/// How new the first and the last items of a list are, and at most any between them.
#[derive(Clone)]
pub(crate) struct Items {
    front: Vec<Fresh>,
    /// `None` if there are no others, and then `back` is empty.
    middle: Option<Fresh>,
    back: Vec<Fresh>,
}

/// The variables of a rule that stand for terms in normal form, and those whose parts are.
struct Bound<'a> {
    signature: &'a Signature,
    normal: EntitySet<VarId>,
    of_normal_parts: EntitySet<VarId>,
    unvisited: EntitySet<VarId>,
}

impl Fresh {
    pub(super) fn of_rule(signature: &Signature, rule: &Rule) -> Self {
        let (normal, of_normal_parts, unvisited) = Default::default();
        let mut bound = Bound { signature, normal, of_normal_parts, unvisited };
        rule.alternatives.iter().flatten().for_each(|pattern| bound.add(pattern, false));
        bound.fresh(&rule.body, 0)
    }

    /// Whether any part of it is new.
    #[inline]
    pub(super) fn has_new_parts(&self) -> bool {
        match self {
            Fresh::Not => false,
            Fresh::Fields(fields) => fields.iter().any(|it| !matches!(it, Fresh::Not)),
            _ => true,
        }
    }

    /// `len` is how many parts there are, if it is a list.
    #[inline]
    pub(super) fn part(&self, index: usize, len: usize) -> &Fresh {
        match self {
            Fresh::Fields(fields) => fields.get(index).unwrap_or(&Fresh::Not),
            Fresh::Items(items) => {
                let from_back =
                    (index + items.back.len()).checked_sub(len).and_then(|it| items.back.get(it));
                items
                    .front
                    .get(index)
                    .or(from_back)
                    .or(items.middle.as_ref())
                    .unwrap_or(&Fresh::Not)
            }
            all => all,
        }
    }

    /// A new constructor. If it is built as a term, its law may put the parts in another order.
    fn of_fields(law: Option<Law>, mut fields: Vec<Fresh>) -> Fresh {
        match (law, fields.last_mut()) {
            (Some(Law::Commutative([first, second])), _) => {
                fields[first] = fields[first].clone().or(fields[second].clone());
                fields[second] = fields[first].clone();
            }
            (Some(_), Some(list)) if list.has_new_parts() => {
                let items = match std::mem::replace(list, Fresh::Not) {
                    Fresh::Fields(items) => items,
                    Fresh::Items(items) => {
                        [items.front, Vec::from_iter(items.middle), items.back].concat()
                    }
                    all => vec![all],
                };
                let middle = items.into_iter().reduce(Fresh::or);
                *list = Fresh::Items(Items { middle, ..Items::exactly(Vec::new()) }.into());
            }
            _ => {}
        }
        Fresh::Fields(fields)
    }

    /// What is new in either.
    fn or(self, other: Fresh) -> Fresh {
        match (self, other) {
            (Fresh::Not, only) | (only, Fresh::Not) => only,
            (Fresh::Fields(a), Fresh::Fields(b)) => {
                let field =
                    |all: &[Fresh], index: usize| all.get(index).cloned().unwrap_or(Fresh::Not);
                Fresh::Fields(
                    (0..a.len().max(b.len()))
                        .map(|index| field(&a, index).or(field(&b, index)))
                        .collect(),
                )
            }
            _ => Fresh::Wholly,
        }
    }
}

impl Items {
    fn exactly(front: Vec<Fresh>) -> Self {
        Items { front, middle: None, back: Vec::new() }
    }

    /// These and then the others.
    fn then(self, other: Items) -> Items {
        match (self.middle, other.middle) {
            (None, middle) => {
                Items { front: [self.front, other.front].concat(), middle, back: other.back }
            }
            (middle, None) => {
                Items { front: self.front, middle, back: [self.back, other.front].concat() }
            }
            (Some(a), Some(b)) => {
                let middle = self.back.into_iter().chain(other.front).fold(a.or(b), Fresh::or);
                Items { front: self.front, middle: Some(middle), back: other.back }
            }
        }
    }

    fn into_fresh(self) -> Fresh {
        let is_normal = |it: &Fresh| matches!(it, Fresh::Not);
        match self.middle.iter().chain(&self.back).all(is_normal) {
            true => Fresh::Fields(self.front),
            false => Fresh::Items(self.into()),
        }
    }
}

impl Bound<'_> {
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
            // The rest of a bag is no position either.
            Pattern::Operands(operands, parts) => {
                let parts = parts.iter().zip(&operands.shares);
                return parts
                    .for_each(|(part, share)| grow(|| self.add(part, share.width == Width::One)));
            }
            Pattern::Head(head, _) => is_part || head.constructor().is_some(),
            // A half of a list is no position, as the top is none that is done with.
            Pattern::Cut(_) => false,
            _ => is_part,
        };
        pattern.parts().iter().for_each(|part| grow(|| self.add(part, inside)));
    }

    fn fresh(&self, expr: &Expr, depth: usize) -> Fresh {
        let arg = |it: &Expr| self.fresh(it, depth + 1);
        match (&expr.op, &expr.args[..]) {
            _ if depth >= MAX_DEPTH => Fresh::Wholly,
            (&Op::Variable(id), _) if self.unvisited.contains(id) => Fresh::Wholly,
            (&Op::Variable(id), _) if self.of_normal_parts.contains(id) => {
                Fresh::Fields(Vec::new())
            }
            (&Op::Variable(id), _) if self.normal.contains(id) => Fresh::Not,
            (&Op::Construct(id), fields) => {
                Fresh::of_fields(self.signature.law(id), fields.iter().map(arg).collect())
            }
            (Op::If, [_, yes, no]) => arg(yes).or(arg(no)),
            (Op::Let(_), [_, body]) => arg(body),
            (Op::Builtin(Builtin::ListOf | Builtin::Push | Builtin::ListConcat), _) => {
                self.items(expr, depth).into_fresh()
            }
            _ => Fresh::Wholly,
        }
    }

    fn items(&self, list: &Expr, depth: usize) -> Items {
        let (item, items) =
            (|it: &Expr| self.fresh(it, depth + 1), |it: &Expr| self.items(it, depth + 1));
        let each = |middle: Fresh| Items { middle: Some(middle), ..Items::exactly(Vec::new()) };
        match (&list.op, &list.args[..]) {
            _ if depth >= MAX_DEPTH => each(Fresh::Wholly),
            (Op::Builtin(Builtin::ListOf), all) => Items::exactly(all.iter().map(item).collect()),
            (Op::Builtin(Builtin::Push), [front, last]) => {
                items(front).then(Items::exactly(vec![item(last)]))
            }
            (Op::Builtin(Builtin::ListConcat), [front, back]) => items(front).then(items(back)),
            _ => each(if self.fresh(list, depth).has_new_parts() {
                Fresh::Wholly
            } else {
                Fresh::Not
            }),
        }
    }
}
