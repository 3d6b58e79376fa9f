//! What all the strategies are built with, and rewriting at the top.

use rustc_hash::FxHashMap;

use super::specialise::{Successors, tails};
use super::traverse::Traversal;
use crate::rules::{
    DefId, Definition, DefinitionKind, Expr, Literal, Op, Pattern, Rule, RuleId, Rules, Sort,
    Variable,
};

/// An expression in preorder, each node with its number of arguments.
type Shape = Vec<(Op, Sort, usize)>;

/// Which redex goes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    Top,
    Innermost,
    Outermost,
}

/// `rules` with a function that rewrites by `set` until no rule applies or no step is left.
pub(crate) fn derive(rules: &Rules, set: DefId, order: Order, threshold: f64) -> (Rules, DefId) {
    let mut deriver = Deriver { rules: rules.clone(), set: &rules.definitions[set] };
    let entry = match order {
        Order::Top => deriver.top(&Successors::new(rules, set), threshold),
        Order::Innermost | Order::Outermost => Traversal::derive(&mut deriver, order),
    };
    (deriver.rules, entry)
}

pub(super) struct Deriver<'a> {
    pub(super) rules: Rules,
    pub(super) set: &'a Definition,
}

pub(super) fn int(value: usize) -> Expr {
    Expr::new(Op::Literal(Literal::Int(value.into())), [], Sort::Int)
}

pub(super) fn steps_left() -> Expr {
    Expr::new(Op::StepsLeft, [], Sort::Int)
}

pub(super) fn equal(left: Expr, right: Expr) -> Expr {
    Expr::new(Op::Equal, [left, right], Sort::BOOL)
}

/// Evaluates `value` now, and gives the variable that keeps it with what wraps its scope.
pub(super) fn local(rule: &mut Rule, value: Expr) -> (Expr, impl FnOnce(Expr) -> Expr + use<>) {
    let id = rule.variables.push(Variable::new("", value.sort.clone()));
    (Expr::new(Op::Variable(id), [], value.sort.clone()), move |body: Expr| {
        let sort = body.sort.clone();
        Expr::new(Op::Let(id), [value, body], sort)
    })
}

impl Deriver<'_> {
    /// A function with no rules yet. An error in it names the rule set.
    pub(super) fn declare(&mut self, params: Vec<Sort>, result: &Sort) -> DefId {
        self.rules.definitions.push(Definition::new(
            &self.set.name,
            DefinitionKind::Function,
            params,
            result.clone(),
        ))
    }

    /// Appends rules, which keep the groups that they have among themselves.
    pub(super) fn extend(&mut self, id: DefId, rules: impl IntoIterator<Item = Rule>) {
        let own = &mut self.rules.definitions[id].rules;
        let base = own.last().map_or(0, |(_, rule)| rule.group + 1);
        for mut rule in rules {
            rule.group += base;
            rule.note_uses();
            own.push(rule);
        }
    }

    pub(super) fn call(&self, id: DefId, args: impl IntoIterator<Item = Expr>) -> Expr {
        Expr::new(Op::Call(id), args, self.rules.definitions[id].result.clone())
    }

    /// Appends these rules of the set, each of which takes a step and has its right-hand side changed.
    pub(super) fn extend_with_steps(
        &mut self,
        id: DefId,
        chosen: &[RuleId],
        mut change: impl FnMut(&mut Self, &mut Rule),
    ) {
        let steps = chosen.iter().map(|&number| {
            let mut rule = self.set.rules[number].clone();
            change(self, &mut rule);
            let (_, after_step) = local(&mut rule, Expr::new(Op::Step(number), [], Sort::BOOL));
            Rule { body: after_step(rule.body.clone()), ..rule }
        });
        let steps: Vec<Rule> = steps.collect();
        self.extend(id, steps);
        self.rules.definitions[id].memos = self.set.memos.clone();
    }

    /// Appends a rule that gives its subject back, either always or when no step is left.
    pub(super) fn give_back(&mut self, id: DefId, is_conditional: bool) {
        let sort = self.rules.definitions[id].result.clone();
        let stop = Rule::derived(vec![Pattern::variable(0)], &[sort], |it| {
            (is_conditional.then(|| equal(steps_left(), int(0))), it[0].clone())
        });
        self.extend(id, [stop]);
    }

    /// Each right-hand side ends in a tail call: of a function for its own shape, with only the
    /// unknown parts as arguments, or else of the general one.
    fn top(&mut self, successors: &Successors<'_>, threshold: f64) -> DefId {
        let sort = &self.set.result;
        let general = self.declare(vec![sort.clone()], sort);
        let mut shapes: FxHashMap<(Shape, Vec<RuleId>), DefId> = FxHashMap::default();
        let mut pending: Vec<(DefId, Vec<RuleId>)> =
            vec![(general, self.set.rules.keys().collect())];
        while let Some((id, chosen)) = pending.pop() {
            self.give_back(id, true);
            self.extend_with_steps(id, &chosen, |deriver, rule| {
                for tail in tails(&mut rule.body) {
                    let few = (threshold > 0.0).then(|| successors.after(tail)).filter(|next| {
                        !matches!(next.subject.op, Op::Variable(_))
                            && next.rules.len() as f64 <= threshold * deriver.set.rules.len() as f64
                    });
                    let Some(next) = few else {
                        *tail = deriver.call(general, [tail.clone()]);
                        continue;
                    };
                    let shape = next
                        .subject
                        .walk()
                        .map(|it| (it.op.clone(), it.sort.clone(), it.args.len()))
                        .collect();
                    // The sorts of the residuals also narrow what can follow, and the shape lacks them.
                    let special = *shapes.entry((shape, next.rules.clone())).or_insert_with(|| {
                        let special = deriver.declare(next.params, sort);
                        deriver.rules.definitions[special].subject = Some(next.subject);
                        pending.push((special, next.rules));
                        special
                    });
                    *tail = deriver.call(special, next.residuals);
                }
            });
            self.give_back(id, false);
        }
        general
    }
}
