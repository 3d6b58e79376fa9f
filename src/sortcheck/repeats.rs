//! Repeated variables, where equal terms can still be told apart.
//!
//! Terms can be equal and differ in their bound names, or in the sign of a zero. Such a variable is bound
//! where it first stands, and an alias of it compares the occurrences. A NaN is equal to nothing.

use matchwood_runtime::Builtin;
use rustc_hash::{FxHashMap, FxHashSet};

use super::scope::Scope;
use crate::deep::{Children, grow};
use crate::rules::{Condition, Expr, Pattern, Role, Sort, VarId, Variable};

impl Scope<'_> {
    /// Rewrites a checked left-hand side so that engines need only one equality, that of keys. What a
    /// pattern has no room for is given back as conditions.
    pub(super) fn resolve_repeats(&mut self, rows: &mut [Vec<Pattern>]) -> Vec<Expr> {
        let signature = &self.rules.signature;
        let has_floats: FxHashSet<VarId> = self
            .variables
            .keys()
            .filter(|&id| signature.with_floats.contains(&self.variables[id].sort))
            .collect();
        if signature.with_binders.is_empty() && has_floats.is_empty() {
            return Vec::new();
        }
        let (mut repeated, mut rests, mut repeating_rests): (
            FxHashSet<VarId>,
            FxHashSet<VarId>,
            FxHashSet<VarId>,
        ) = Default::default();
        for row in rows.iter_mut() {
            each_binding(row, &mut FxHashSet::default(), &mut |variable, inner, is_first| {
                repeated.extend((!is_first).then_some(*variable));
                match inner {
                    None if is_first => _ = rests.insert(*variable),
                    None => _ = repeating_rests.insert(*variable),
                    Some(inner) if !is_first && has_floats.contains(variable) => {
                        let own = std::mem::take(inner).into_vec().pop().unwrap_or(Pattern::Any);
                        *inner = [Pattern::Provided(
                            vec![Condition::HasNoNan],
                            [own].into_iter().collect(),
                        )]
                        .into_iter()
                        .collect();
                    }
                    Some(_) => {}
                }
            });
        }

        // A rest has no room for a second variable.
        let mut aliases: FxHashMap<VarId, VarId> = FxHashMap::default();
        for id in self.variables.keys().filter(|id| repeated.contains(id) && !rests.contains(id)) {
            let variable = &self.variables[id];
            if variable.role != Role::Private
                && (has_floats.contains(&id) || signature.with_binders.contains(&variable.sort))
            {
                aliases.insert(
                    id,
                    self.variables.push(Variable { role: Role::Alias, ..variable.clone() }),
                );
            }
        }
        for row in rows {
            each_binding(row, &mut FxHashSet::default(), &mut |variable, inner, is_first| {
                let Some(&alias) = aliases.get(variable) else { return };
                match inner {
                    Some(inner) if is_first => {
                        *inner = [Pattern::Bind(alias, std::mem::take(inner))].into_iter().collect()
                    }
                    _ => *variable = alias,
                }
            });
        }
        let unchecked = self.variables.keys().filter(|id| {
            repeating_rests.contains(id)
                && has_floats.contains(id)
                && self.variables[*id].role == Role::Written
        });
        unchecked
            .map(|id| {
                Expr::builtin(Builtin::EqualUnlessNan, [self.read(id), self.read(id)], Sort::BOOL)
            })
            .collect()
    }
}

/// Visits each binding from the left, with the pattern inside it and whether it is its variable's
/// first.
fn each_binding(
    patterns: &mut [Pattern],
    seen: &mut FxHashSet<VarId>,
    visit: &mut impl FnMut(&mut VarId, Option<&mut Children<Pattern>>, bool),
) {
    for pattern in patterns {
        grow(|| match pattern {
            Pattern::Or(alternatives) => {
                let before = seen.clone();
                for alternative in alternatives.chunks_mut(1) {
                    let mut own = before.clone();
                    each_binding(alternative, &mut own, visit);
                    seen.extend(own);
                }
            }
            Pattern::Bind(variable, inner) => {
                let is_first = seen.insert(*variable);
                each_binding(inner, seen, visit);
                visit(variable, Some(inner), is_first);
            }
            _ => {
                each_binding(pattern.parts_mut(), seen, visit);
                if let Pattern::Collection { rest: Some(rest), .. } = pattern {
                    for variable in rest.variable.iter_mut() {
                        let is_first = seen.insert(*variable);
                        visit(variable, None, is_first);
                    }
                }
            }
        });
    }
}
