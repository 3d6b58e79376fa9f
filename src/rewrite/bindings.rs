//! What is known of a rule's variables, where the term that it matches is partly known.

use std::collections::BTreeSet;

use cranelift_entity::SecondaryMap;
use matchwood_runtime::{Builtin, Kind};

use crate::deep::grow;
use crate::rules::{Expr, Head, Op, Pattern, Rule, Signature, VarId};

pub(super) struct Bindings<'a> {
    signature: &'a Signature,
    rule: &'a Rule,
    /// The variables that stand more than once, for terms that can be equal and still differ.
    inexact: BTreeSet<VarId>,
    known: SecondaryMap<VarId, Option<Expr>>,
}

/// Whether `op` only puts its arguments together.
fn is_builder(op: &Op) -> bool {
    matches!(op, Op::Construct(_) | Op::Builtin(Builtin::ListOf | Builtin::ListConcat))
}

impl<'a> Bindings<'a> {
    /// Nothing is known yet.
    pub(super) fn new(signature: &'a Signature, rule: &'a Rule) -> Self {
        let mut inexact = rule.repeated_variables();
        inexact.retain(|&id| {
            signature.can_tell_equals_apart(&rule.variables[id].sort)
                || signature.enums.values().any(|it| it.is_opaque)
        });
        Bindings { signature, rule, inexact, known: SecondaryMap::new() }
    }

    /// Whether `variable` is the very term at each position where it stands.
    pub(super) fn is_exact(&self, variable: VarId) -> bool {
        !self.inexact.contains(&variable)
    }

    /// Notes the variables of `pattern` that stand for a known part of `term`, which it has matched.
    pub(super) fn learn(&mut self, pattern: &Pattern, term: &Expr) {
        match (pattern, &term.op) {
            (
                Pattern::Bind(_, inner)
                | Pattern::Provided(_, inner)
                | Pattern::Head(Head::Builtin(_), inner),
                _,
            ) => {
                pattern.own_variable().into_iter().for_each(|it| self.bind(it, term.clone()));
                inner.iter().for_each(|it| grow(|| self.learn(it, term)));
            }
            (Pattern::Head(Head::Constructor(wanted), fields), Op::Construct(id))
                if wanted == id =>
            {
                fields.iter().zip(term.args.iter()).for_each(|(it, field)| self.learn(it, field));
            }
            (Pattern::Collection { kind: Kind::List, parts, rest }, _) => {
                let front = rest.map_or(parts.len(), |rest| rest.position);
                let others = parts[..front].iter().try_fold(term.clone(), |list, pattern| {
                    let (first, others) = split_first(&list)?;
                    self.learn(pattern, first);
                    Some(others)
                });
                let variable = rest.and_then(|rest| rest.variable).filter(|_| front == parts.len());
                variable.zip(others).into_iter().for_each(|(it, others)| self.bind(it, others));
            }
            _ => {}
        }
    }

    fn bind(&mut self, variable: VarId, term: Expr) {
        // Otherwise the pattern knows more of its sort, or cannot match at all.
        if self.is_exact(variable)
            && self.signature.fits(&term.sort, &self.rule.variables[variable].sort)
        {
            self.known[variable] = Some(term);
        }
    }

    /// `result` with what is known in the place of the variables that it only builds into its value.
    pub(super) fn fill(&self, result: &Expr) -> Expr {
        match &result.op {
            &Op::Variable(id) => self.known[id].as_ref().unwrap_or(result).clone(),
            op if is_builder(op) => {
                let args = result.args.iter().map(|arg| grow(|| self.fill(arg)));
                Expr {
                    hook: result.hook.clone(),
                    ..Expr::new(op.clone(), args, result.sort.clone())
                }
            }
            _ => result.clone(),
        }
    }
}

/// The first item of `[items]` or `[items, ..tail]`, and the list of the others.
fn split_first(list: &Expr) -> Option<(&Expr, Expr)> {
    let (front, tail) = match (&list.op, &list.args[..]) {
        (Op::Builtin(Builtin::ListConcat), [front, tail]) => (front, Some(tail)),
        _ => (list, None),
    };
    let (first, items) =
        front.args.split_first().filter(|_| front.op == Op::Builtin(Builtin::ListOf))?;
    let built =
        |builtin: Builtin, args: &[Expr]| Expr::builtin(builtin, args.to_vec(), list.sort.clone());
    Some((
        first,
        match tail {
            Some(tail) if items.is_empty() => tail.clone(),
            Some(tail) => {
                built(Builtin::ListConcat, &[built(Builtin::ListOf, items), tail.clone()])
            }
            None => built(Builtin::ListOf, items),
        },
    ))
}
