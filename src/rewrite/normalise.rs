//! The right-hand sides of innermost rewriting, which reduce each constructor as they build it.
//!
//! A variable that was bound to a normal term is not visited again. Any other part is, and its marks
//! then cut the visit short.

use cranelift_entity::SecondaryMap;
use matchwood_runtime::Kind;

use super::draft::Block;
use super::strategy_functions::Deriver;
use super::traverse::Traversal;
use crate::deep::grow;
use crate::rules::{Expr, Head, Op, Pattern, Rule, Signature, Sort, VarId, Width};

/// For each occurrence of a variable, the position in which its term is known to be normal.
type Normal = SecondaryMap<VarId, Vec<Option<Sort>>>;

impl Traversal {
    /// Gives the reducer the rules of the set, and says whether any of them visits a part of its result.
    pub(super) fn add_normalising_rules(&mut self, deriver: &mut Deriver<'_>) -> bool {
        let (set, mut visits) = (deriver.set, false);
        deriver.extend_with_steps(
            self.reducer,
            set.rules.keys(),
            |deriver, block, rule, mut result| {
                keep_all_but_constructors(block, &mut result);
                block.take_step(deriver.step_of(rule));
                let normal =
                    normal_positions(&deriver.rules.signature, &set.rules[rule], &set.result);
                self.normalised(deriver, result, &set.result, &normal, &mut visits)
            },
        );
        visits
    }

    fn normalised(
        &mut self,
        deriver: &mut Deriver<'_>,
        mut expr: Expr,
        position: &Sort,
        normal: &Normal,
        visits: &mut bool,
    ) -> Expr {
        let signature = &deriver.rules.signature;
        let holds_no_more = |was: &Sort| {
            was == position
                || matches!(was, Sort::Enum(_))
                    && !signature.has_generic_heads(position)
                    && signature.fits(&deriver.set.result, was)
                    && signature.fits(was, position)
        };
        match expr.op {
            _ if !self.relevant.contains(position) => expr,
            Op::Variable(id)
                if !normal[id].is_empty()
                    && normal[id].iter().all(|it| it.as_ref().is_some_and(holds_no_more)) =>
            {
                expr
            }
            Op::Construct(id) => {
                let fields = std::mem::take(&mut expr.args)
                    .into_vec()
                    .into_iter()
                    .zip(signature.fields(id, position).to_vec());
                expr.args = grow(|| {
                    fields
                        .map(|(it, sort)| self.normalised(deriver, it, &sort, normal, visits))
                        .collect()
                });
                self.reduce(deriver, expr, position)
            }
            _ => {
                *visits = true;
                self.visit(deriver, expr, position, None)
            }
        }
    }
}

/// Evaluates now whatever could fail, since a step is over before the next redex is looked for.
fn keep_all_but_constructors(block: &mut Block<'_>, expr: &mut Expr) {
    match expr.op {
        Op::Construct(_) => {
            grow(|| expr.args.iter_mut().for_each(|arg| keep_all_but_constructors(block, arg)))
        }
        _ => *expr = block.keep(std::mem::replace(expr, Expr::int(0))),
    }
}

fn normal_positions(signature: &Signature, rule: &Rule, sort: &Sort) -> Normal {
    let mut normal = Normal::new();
    // Each pattern comes with its sort, whether it was visited, and whether it is the redex itself.
    let mut pending: Vec<(&Pattern, &Sort, bool, bool)> =
        rule.alternatives.iter().map(|row| (&row[0], sort, true, true)).collect();
    while let Some((pattern, position, is_visited, is_root)) = pending.pop() {
        let mut note = |id: VarId, is_normal: bool| {
            normal[id].push((is_visited && is_normal).then(|| position.clone()))
        };
        match pattern {
            Pattern::Any | Pattern::OfSort(_) => {}
            Pattern::Bind(_, parts) | Pattern::Or(parts) | Pattern::Provided(_, parts) => {
                if let Pattern::Bind(id, _) = pattern {
                    note(*id, !is_root);
                }
                pending.extend(parts.iter().map(|part| (part, position, is_visited, is_root)));
            }
            // What a view gives is no part of the redex.
            Pattern::Cut(_) | Pattern::View(..) => {
                pending.extend(
                    pattern
                        .sorted_parts(signature, position)
                        .map(|(part, sort)| (part, sort, false, false)),
                );
            }
            // Several operands are a term that was never visited.
            Pattern::Operands(operands, _) => {
                let parts = pattern.sorted_parts(signature, position).zip(&operands.shares);
                let is_part = !is_root
                    || operands.needs_head
                    || !signature.is_associative(operands.constructor);
                pending.extend(parts.map(|((part, sort), share)| {
                    (part, sort, is_visited && is_part && share.width == Width::One, false)
                }));
            }
            Pattern::Head(head, parts) => {
                let is_root = is_root && matches!(head, Head::Builtin(_));
                pending.extend(
                    parts
                        .iter()
                        .zip(head.fields(signature, position))
                        .map(|(part, sort)| (part, sort, is_visited, is_root)),
                );
            }
            Pattern::Collection { kind, parts, rest } => {
                rest.iter()
                    .flat_map(|rest| rest.variable)
                    .for_each(|id| note(id, !signature.fits(sort, position)));
                let sorts = position.args().iter().enumerate().cycle();
                pending.extend(parts.iter().zip(sorts).map(|(part, (at, sort))| {
                    (part, sort, is_visited && (*kind == Kind::List || at == 1), false)
                }));
            }
        }
    }
    normal
}
