//! Rewriting at the top: each right-hand side ends in a tail call of the matcher for the next step.

use cranelift_entity::EntityRef;
use indexmap::IndexMap;
use matchwood_runtime::{Builtin, Kind};
use rustc_hash::FxBuildHasher;

use super::draft::{self, give_back_if, is_out_of_steps, rule_for_all};
use super::specialise::{Next, Successors};
use super::strategy_functions::{Deriver, Loop};

use crate::rules::{DefId, Expr, Op, Pattern, Query, Rule, RuleId, Sort, VarId};

/// An expression in preorder, each node with its number of arguments.
type Preorder = Vec<(Op, Sort, usize)>;

/// One matcher for every step.
pub(super) fn general(deriver: &mut Deriver<'_>) -> Loop {
    let set = deriver.set;
    let entry = deriver.declare(set.params.clone(), &set.result);
    deriver.extend(entry, [give_back_if(&set.params, |_| is_out_of_steps())]);
    deriver.extend_with_steps(entry, set.rules.keys(), |deriver, block, rule, result| {
        let result = block.keep(result);
        block.take_step(rule);
        deriver.call(entry, [result])
    });
    deriver.extend(entry, [rule_for_all(&set.params, |_, args| args[0].clone())]);
    Loop { entry, subjects: Vec::new(), marks: 0 }
}

/// A matcher for each shape of right-hand side that few rules can follow, over its unknown parts.
///
/// Where rules tie, such a matcher may choose otherwise than the general one. So a run that stops
/// gives the matcher that it was in, and goes on in that one.
pub(super) fn specialised(
    deriver: &mut Deriver<'_>,
    successors: &Successors<'_>,
    threshold: f64,
) -> Loop {
    let set = deriver.set;
    let whole = |term: Expr| Next {
        rules: set.rules.keys().collect(),
        subject: Expr::new(Op::Variable(VarId::new(0)), [], set.result.clone()),
        residuals: vec![term],
        params: set.params.clone(),
    };
    let mut matchers = Matchers::default();
    let general = matchers.find(deriver, &whole(Expr::int(0)));
    let mut number = 0;
    while let Some(((_, chosen), &id)) = matchers.0.get_index(number) {
        let (chosen, params) = (chosen.clone(), &deriver.rules.definitions[id].params);
        let args = params
            .iter()
            .enumerate()
            .map(|(at, sort)| Expr::new(Op::Argument(at), [], sort.clone()));
        let pause = Rule::derived(vec![Pattern::Any], &[], |_| {
            (Some(is_out_of_steps()), state(number, args))
        });
        deriver.extend(id, [pause]);
        deriver.extend_with_steps(id, chosen, |deriver, block, rule, result| {
            let next = successors.after(&result);
            let is_worth_it = !matches!(next.subject.op, Op::Variable(_))
                && next.rules.len() as f64 <= threshold * set.rules.len() as f64;
            let (matcher, args) = if is_worth_it {
                (matchers.find(deriver, &next), next.residuals)
            } else {
                (general, vec![result])
            };
            let args: Vec<Expr> = args.into_iter().map(|arg| block.keep(arg)).collect();
            block.take_step(rule);
            deriver.call(matcher, args)
        });
        deriver.extend(id, [rule_for_all(&set.params, |_, args| state(0, args.to_vec()))]);
        number += 1;
    }
    let subjects = matchers.0.values().map(|&id| {
        let matcher = &deriver.rules.definitions[id];
        let (expr, params) =
            (matcher.subject.clone().expect("a matcher has one"), matcher.params.len());
        Query { expr, params, variables: params }
    });
    Loop { subjects: subjects.collect(), entry: matchers.resumption(deriver), marks: 0 }
}

fn state_sort() -> Sort {
    Sort::collection(Kind::List, [Sort::Unknown])
}

fn state(matcher: usize, args: impl IntoIterator<Item = Expr>) -> Expr {
    Expr::builtin(Builtin::ListOf, [Expr::int(matcher)].into_iter().chain(args), state_sort())
}

/// By subject and rules. The sorts of the residuals also narrow what can follow, and a subject lacks them.
#[derive(Default)]
struct Matchers(IndexMap<(Preorder, Vec<RuleId>), DefId, FxBuildHasher>);

impl Matchers {
    fn find(&mut self, deriver: &mut Deriver<'_>, next: &Next) -> DefId {
        let subject = next.subject.walk().map(|it| (it.op.clone(), it.sort.clone(), it.args.len()));
        *self.0.entry((subject.collect(), next.rules.clone())).or_insert_with(|| {
            let id = deriver.declare(next.params.clone(), &state_sort());
            deriver.rules.definitions[id].subject = Some(next.subject.clone());
            id
        })
    }

    /// The function that goes on from a state.
    fn resumption(&self, deriver: &mut Deriver<'_>) -> DefId {
        let (sort, item) = (state_sort(), |state: &Expr, at: usize, sort: &Sort| {
            Expr::builtin(Builtin::Item, [state.clone(), Expr::int(at)], sort.clone())
        });
        let params = [sort.clone(), Sort::Int];
        let by_number = deriver.declare(params.to_vec(), &sort);
        deriver.extend(by_number, [give_back_if(&params, |_| is_out_of_steps())]);
        for (number, &id) in self.0.values().enumerate() {
            let case = draft::rule(
                vec![Pattern::variable(0), Pattern::int(number)],
                &params[..1],
                |_, args| {
                    let params = deriver.rules.definitions[id].params.iter().zip(1..);
                    deriver.call(id, params.map(|(sort, at)| item(&args[0], at, sort)))
                },
            );
            deriver.extend(by_number, [case]);
        }
        let entry = deriver.declare(vec![sort.clone()], &sort);
        let start = rule_for_all(&params[..1], |_, args| {
            deriver.call(by_number, [args[0].clone(), item(&args[0], 0, &Sort::Int)])
        });
        deriver.extend(entry, [start]);
        entry
    }
}
