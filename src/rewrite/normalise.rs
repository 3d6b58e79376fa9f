//! The right-hand sides of innermost rewriting, which reduce each constructor as they build it.
//!
//! A variable that was bound to a normal term is not visited again. Any other part is, and its marks
//! then cut the visit short.

use cranelift_entity::SecondaryMap;
use matchwood_runtime::Kind;

use super::draft::{Block, choose};
use super::strategy_functions::{Deriver, with_results};
use super::traverse::{Traversal, marked};
use crate::deep::grow;
use crate::rules::{
    CtorId, DefId, Expr, Head, Op, Pattern, Rule, RuleId, Signature, Sort, VarId, Width,
};

/// For each occurrence of a variable, the position in which its term is known to be normal.
type Normal = SecondaryMap<VarId, Vec<Option<Sort>>>;

impl Traversal {
    /// Gives the reducer the rules of the set, and says whether any of them visits a part of its result.
    pub(super) fn add_normalising_rules(&mut self, deriver: &mut Deriver<'_>) -> bool {
        let (set, mut visits) = (deriver.set, false);
        let step = |(id, rule): (RuleId, &Rule)| {
            let written = deriver.step_of(id);
            self.normalising(deriver, (rule, written), true, &mut visits)
        };
        let steps: Vec<Rule> = set.rules.iter().map(step).collect();
        deriver.extend(self.reducer, steps);
        deriver.rules.definitions[self.reducer].memos = set.memos.clone();
        visits
    }

    /// `rule`, which takes a step of `written` and normalises its result. Its arguments are normal unless it
    /// `takes_redex`, and then only their parts are.
    pub(super) fn normalising(
        &mut self,
        deriver: &mut Deriver<'_>,
        (rule, written): (&Rule, RuleId),
        takes_redex: bool,
        visits: &mut bool,
    ) -> Rule {
        let sort = &deriver.set.result;
        let normal = self.normal_positions(&deriver.rules.signature, rule, sort, takes_redex);
        with_results(rule, |block, mut result| {
            self.keep_all_but_constructors(&deriver.rules.signature, block, &mut result);
            block.take_step(written);
            self.normalised(deriver, result, sort, &normal, visits)
        })
    }

    /// The constructor that `expr` applies, with its joiner, if it has one.
    fn joiner_of(&self, signature: &Signature, expr: &Expr) -> Option<(CtorId, DefId)> {
        let (id, _) = signature.association(expr)?;
        Some((id, *self.joiners.get(&id)?))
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
            _ if let Some((id, join)) = self.joiner_of(signature, &expr)
                && *position == deriver.set.result =>
            {
                let mut operand = |it: &Expr| {
                    let new =
                        grow(|| self.normalised(deriver, it.clone(), position, normal, visits));
                    if !matches!((&it.op, &new.op), (Op::Variable(_), Op::Call(_))) {
                        return new;
                    }
                    // What stands for no operands is no term to visit.
                    let count = deriver.rules.signature.count_operands(id, it);
                    choose(Expr::equal(count, Expr::int(0)), [it.clone(), new], position)
                };
                // Nested to the right, all of them are normal before any two are joined.
                let operands: Vec<Expr> = expr.args[1..].iter().map(&mut operand).collect();
                let joined = operands
                    .into_iter()
                    .rev()
                    .reduce(|right, left| deriver.call(join, [left, right]));
                let mark = self.constructor_mark(deriver, position);
                mark.into_iter().fold(joined.expect("there are two operands"), marked)
            }
            _ => {
                *visits = true;
                self.visit(deriver, expr, position, None)
            }
        }
    }

    /// Evaluates now whatever could fail, since a step is over before the next redex is looked for.
    fn keep_all_but_constructors(
        &self,
        signature: &Signature,
        block: &mut Block<'_>,
        expr: &mut Expr,
    ) {
        if matches!(expr.op, Op::Construct(_)) || self.joiner_of(signature, expr).is_some() {
            grow(|| {
                expr.args
                    .iter_mut()
                    .for_each(|it| self.keep_all_but_constructors(signature, block, it))
            })
        } else {
            *expr = block.keep(std::mem::replace(expr, Expr::int(0)));
        }
    }

    fn normal_positions(
        &self,
        signature: &Signature,
        rule: &Rule,
        sort: &Sort,
        takes_redex: bool,
    ) -> Normal {
        let mut normal = Normal::new();
        // Each pattern comes with its sort, whether it was visited, and whether it is the redex itself.
        let mut pending: Vec<(&Pattern, &Sort, bool, bool)> =
            rule.alternatives.iter().flatten().map(|it| (it, sort, true, takes_redex)).collect();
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
                // Several operands of the redex may be one too. Where there is a joiner, those of a normal term are normal.
                Pattern::Operands(operands, _) => {
                    let parts = pattern.sorted_parts(signature, position).zip(&operands.shares);
                    let is_part = !is_root
                        || operands.needs_head
                        || !signature.is_associative(operands.constructor);
                    let are_runs_normal = !is_root
                        && position == sort
                        && self.joiners.contains_key(&operands.constructor);
                    pending.extend(parts.map(|((part, sort), share)| {
                        let is_normal = is_part && share.width == Width::One || are_runs_normal;
                        (part, sort, is_visited && is_normal, false)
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
}
