//! Rules whose two sides are equal under the laws, so that rewriting by them never ends.

use matchwood_runtime::{Builtin, Kind, Law};

use crate::deep::{Children, grow};
use crate::rules::{
    CtorId, DefinitionKind, Expr, Head, Literal, Op, Pattern, Rule, Rules, VarId, Width,
};

/// A side of a rule, in the normal form of the laws.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Side {
    Variable(VarId),
    Literal(Literal),
    Constructor(CtorId, Children<Side>),
    List(Children<Side>),
    /// All the items of a list that a variable holds.
    Spread(VarId),
}

/// Whether `rule` gives the very term that it matches, and it takes a law to see that.
pub(super) fn changes_nothing(rules: &Rules, rule: &Rule) -> bool {
    let mut reader = Reader { rules, has_met_law: false };
    let Some(result) = reader.expr(&rule.body) else { return false };
    rule.alternatives.iter().any(|row| reader.pattern(&row[0]).is_some_and(|it| it == result))
        && reader.has_met_law
}

/// Its methods give `None` for what is no plain term.
struct Reader<'a> {
    rules: &'a Rules,
    has_met_law: bool,
}

impl Reader<'_> {
    fn pattern(&mut self, pattern: &Pattern) -> Option<Side> {
        let mut parts = || {
            pattern
                .parts()
                .iter()
                .map(|it| grow(|| self.pattern(it)))
                .collect::<Option<Vec<Side>>>()
        };
        Some(match pattern {
            Pattern::Bind(id, inner) if inner.iter().all(|it| matches!(it, Pattern::OfSort(_))) => {
                Side::Variable(*id)
            }
            Pattern::Bind(..) | Pattern::Head(Head::Builtin(_), _) => parts()?.pop()?,
            Pattern::Head(Head::Literal(literal), _) => Side::Literal(literal.clone()),
            Pattern::Head(Head::Constructor(id), _) => {
                let fields = parts()?;
                self.constructor(*id, fields)
            }
            Pattern::Collection { kind: Kind::List, rest, .. } => {
                let mut items = parts()?;
                if let Some(rest) = rest {
                    items.insert(rest.position, Side::Spread(rest.variable?));
                }
                Side::List(items.into_iter().collect())
            }
            Pattern::Operands(operands, _) => {
                let parts = parts()?;
                if self.rules.signature.is_associative(operands.constructor) {
                    return Some(self.constructor(operands.constructor, parts));
                }
                let items = parts.into_iter().zip(&operands.shares);
                Side::List(
                    items
                        .flat_map(
                            |(it, share)| {
                                if share.width == Width::Rest { spread(it) } else { vec![it] }
                            },
                        )
                        .collect(),
                )
            }
            _ => return None,
        })
    }

    fn expr(&mut self, expr: &Expr) -> Option<Side> {
        let rules = self.rules;
        let mut all = |args: &[Expr]| {
            args.iter().map(|it| grow(|| self.expr(it))).collect::<Option<Vec<Side>>>()
        };
        let (id, parts) = match expr.op {
            _ if let Some((id, operands)) = rules.signature.association(expr) => {
                (id, all(operands)?)
            }
            Op::Construct(id) => (id, all(&expr.args)?),
            Op::Variable(id) => return Some(Side::Variable(id)),
            Op::Literal(ref literal) => return Some(Side::Literal(literal.clone())),
            Op::Call(id) if rules.definitions[id].kind == DefinitionKind::Simplifier => {
                return all(&expr.args)?.pop();
            }
            Op::Once(_) => return all(&expr.args)?.pop(),
            Op::Builtin(builtin @ (Builtin::ListOf | Builtin::Push | Builtin::ListConcat)) => {
                let is_list = |at: usize| {
                    builtin == Builtin::ListConcat || builtin == Builtin::Push && at == 0
                };
                let parts = all(&expr.args)?.into_iter().enumerate();
                return Some(Side::List(
                    parts
                        .flat_map(|(at, it)| if is_list(at) { spread(it) } else { vec![it] })
                        .collect(),
                ));
            }
            _ => return None,
        };
        Some(self.constructor(id, parts))
    }

    fn constructor(&mut self, id: CtorId, mut parts: Vec<Side>) -> Side {
        let (law, identity) =
            (self.rules.signature.law(id), self.rules.signature.constructors[id].identity);
        self.has_met_law |= law.is_some();
        match law {
            Some(Law::Commutative([first, second])) if parts[first] > parts[second] => {
                parts.swap(first, second)
            }
            Some(Law::Bag) => {
                let mut items = parts.pop().map(spread).unwrap_or_default();
                items.sort();
                parts.push(Side::List(items.into_iter().collect()));
            }
            Some(Law::Associative { is_commutative }) => {
                let operands = parts.into_iter().flat_map(|part| match part {
                    Side::Constructor(own, operands) if own == id || Some(own) == identity => {
                        operands.into_vec()
                    }
                    _ => vec![part],
                });
                parts = operands.collect();
                if is_commutative {
                    parts.sort();
                }
                if parts.len() < 2 {
                    return parts.pop().unwrap_or_else(|| {
                        Side::Constructor(identity.unwrap_or(id), Children::default())
                    });
                }
            }
            _ => {}
        }
        Side::Constructor(id, parts.into_iter().collect())
    }
}

/// The items of a list, or of a variable that holds one.
fn spread(list: Side) -> Vec<Side> {
    match list {
        Side::List(items) => items.into_vec(),
        Side::Variable(id) => vec![Side::Spread(id)],
        other => vec![other],
    }
}
