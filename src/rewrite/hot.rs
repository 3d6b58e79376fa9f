//! Iterated specialisation: writes a loop for `top` rewriting that has a matcher for each state that a recorded run was
//! often in.
//!
//! The contract: it takes the steps that the general loop would, and stops early where it has no code for the next.
//!
//! There is a matcher for each [state](super::replay) that is visited often. It has the rules that fired there, and
//! each jumps to the matcher of the state that follows. Any other step is left to the general state's matcher, which has
//! every rule that fired at all, and ends the loop for the rest.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::cells::Cells;
use super::draft::{Block, give_back_if, is_out_of_steps, rule_for_all};
use super::replay::Replay;
use super::specialise::Successors;
use super::strategy_functions::{Deriver, Loop, with_results};
use crate::rules::{DefId, Expr, Op, Pattern, Rule, RuleId, Rules, Sort, Use};

const MAX_MATCHERS: usize = 128;
/// A state gets a matcher if one step in so many is taken there.
const RAREST_STATE: usize = 400;

/// What runs of one rule set were seen to do.
#[derive(Default)]
pub(crate) struct Profile {
    /// How often each rule fired.
    fired: IndexMap<RuleId, u64, FxBuildHasher>,
    /// Stretches of consecutive steps.
    traces: Vec<Vec<RuleId>>,
}

impl Profile {
    /// Adds the rules of some consecutive steps.
    pub(crate) fn add(&mut self, trace: Vec<RuleId>) {
        trace.iter().for_each(|&rule| *self.fired.entry(rule).or_default() += 1);
        self.traces.extend((trace.len() > 1).then_some(trace));
    }
}

/// Whether a step by `set` can be given up and tried again. It cannot if matching has effects, or calls a view, which is
/// promised to be asked only once.
pub(crate) fn can_retry(rules: &Rules, set: DefId) -> bool {
    let has_effects = |expr: &Expr| match expr.op {
        Op::Call(callee) => rules.effectful.contains(&callee),
        Op::Builtin(builtin) => builtin.has_effects(),
        _ => false,
    };
    rules.definitions[set].rules.values().all(|rule| {
        !rule.conditions().flat_map(Expr::walk).any(has_effects)
            && !rule.patterns().flat_map(Pattern::walk).any(|it| matches!(it, Pattern::View(..)))
    })
}

/// A state gets a matcher only if at most `threshold` of the rules fired in it.
pub(super) fn specialised(
    deriver: &mut Deriver<'_>,
    successors: &Successors<'_>,
    profile: &Profile,
    threshold: f64,
) -> Loop {
    let set = deriver.set;
    let cells = Cells::new(&successors.rules.signature, set, &profile.fired);
    let mut replay = Replay::new(successors, &cells);
    profile.traces.iter().for_each(|trace| replay.follow(trace));

    let entry = deriver.declare(set.params.clone(), &set.result);
    let steps = profile.traces.iter().map(Vec::len).sum();
    let matchers = hot_states(&replay, steps, threshold)
        .map(|it| (it, declare(deriver, &replay, it)))
        .collect();
    let mut writer = Writer { replay: &replay, entry, matchers, rivals: BTreeMap::new() };

    let unpack = rule_for_all(&set.params, |_, args| {
        writer.in_general(deriver, args[0].clone(), cells.unpack(&args[0]))
    });
    deriver.extend(entry, [give_back_if(&set.params, |_| is_out_of_steps()), unpack]);

    for number in Vec::from_iter(writer.matchers.keys().copied()) {
        let hot = match number {
            Replay::GENERAL => profile.fired.keys().copied().collect(),
            _ => replay.states[number].fired.keys().copied().collect(),
        };
        writer.matcher(deriver, number, &hot);
    }
    Loop { entry, marks: 0 }
}

/// A function with no rules yet, whose arguments are those of the state `number`.
fn declare(deriver: &mut Deriver<'_>, replay: &Replay<'_>, number: usize) -> DefId {
    let (knowledge, set) = (&replay.states[number].knowledge, deriver.set);
    let id = deriver.declare(knowledge.params.clone(), &set.result);
    deriver.rules.definitions[id].subject = Some(knowledge.subject(replay.cells));
    id
}

/// The general state, and those that most of `steps` were taken in.
fn hot_states(replay: &Replay<'_>, steps: usize, threshold: f64) -> impl Iterator<Item = usize> {
    let (states, most) = (&replay.states, threshold * replay.successors.set.rules.len() as f64);
    let mut numbers: Vec<usize> =
        (1..states.len()).filter(|&it| states[it].visits > steps / RAREST_STATE).collect();
    numbers.sort_by_key(|&it| std::cmp::Reverse(states[it].visits));
    let is_narrow = move |&number: &usize| states[number].fired.len() as f64 <= most;
    [Replay::GENERAL].into_iter().chain(numbers.into_iter().filter(is_narrow).take(MAX_MATCHERS))
}

/// Writes the rules of the matchers.
struct Writer<'a> {
    replay: &'a Replay<'a>,
    /// Takes a whole configuration, and unpacks it.
    entry: DefId,

    /// By the numbers of their states.
    matchers: BTreeMap<usize, DefId>,
    /// For some rules, the better ones that can match the same term.
    rivals: BTreeMap<RuleId, Vec<RuleId>>,
}

impl Writer<'_> {
    /// Goes on in the general state.
    fn in_general(
        &self,
        deriver: &Deriver<'_>,
        base: Expr,
        contents: impl IntoIterator<Item = Expr>,
    ) -> Expr {
        deriver.call(self.matchers[&Replay::GENERAL], [base].into_iter().chain(contents))
    }

    fn matcher(&mut self, deriver: &mut Deriver<'_>, number: usize, hot: &BTreeSet<RuleId>) {
        let (set, give_up) = (deriver.set, self.giving_up(deriver, number));
        let otherwise = |guard: Option<Expr>| {
            Rule::derived(vec![Pattern::Any], &[] as &[Sort], |_| (guard, give_up.clone()))
        };
        let rules = self.with_rivals(number, hot).into_iter().map(|id| {
            let mut rule = match hot.contains(&id) {
                true => with_results(&set.rules[id], |block, result| {
                    self.step(deriver, block, (number, id), result)
                }),
                false => Rule { body: give_up.clone(), ..set.rules[id].clone() },
            };
            // What a step no longer puts back need not be bound.
            rule.variables.values_mut().for_each(|it| it.first_use = Use::Nowhere);
            rule
        });
        let (rules, id): (Vec<Rule>, _) = (rules.collect(), self.matchers[&number]);
        deriver.extend(id, [otherwise(Some(is_out_of_steps()))]);
        deriver.extend(id, rules);
        deriver.extend(id, [otherwise(None)]);
        deriver.rules.definitions[id].memos = set.memos.clone();
    }

    /// What the matcher of a state does with a step that it has no code for. It builds what was known and goes on in the
    /// general state, or from there gives the configuration back.
    fn giving_up(&self, deriver: &mut Deriver<'_>, number: usize) -> Expr {
        let (knowledge, id) =
            (&self.replay.states[number].knowledge, declare(deriver, self.replay, number));
        let rule = rule_for_all(&deriver.set.params, |_, args| match number {
            Replay::GENERAL => args[0].clone(),
            _ => self.in_general(deriver, knowledge.base(), knowledge.contents()),
        });
        deriver.extend(id, [rule]);
        deriver.rules.definitions[id].is_cold = true;
        let args = knowledge.params.iter().enumerate();
        deriver.call(id, args.map(|(index, sort)| Expr::new(Op::Argument(index), [], sort.clone())))
    }

    /// The `hot` rules of a state, with those that could win before them there. A guard may fail or loop, so a rule that
    /// has one needs its own rivals too.
    fn with_rivals(&mut self, number: usize, hot: &BTreeSet<RuleId>) -> BTreeSet<RuleId> {
        let (successors, flat) = (self.replay.successors, &self.replay.states[number].flat);
        let (mut all, mut pending) = (hot.clone(), Vec::from_iter(hot.iter().copied()));
        while let Some(rule) = pending.pop() {
            for &rival in &*self.rivals.entry(rule).or_insert_with(|| successors.rivals(rule)) {
                if !all.contains(&rival) && successors.may_match(rival, flat) {
                    all.insert(rival);
                    pending.extend(successors.set.rules[rival].is_guarded().then_some(rival));
                }
            }
        }
        all
    }

    /// Takes the step to `result`, a branch of `rule`, in the state `number`.
    fn step(
        &self,
        deriver: &Deriver<'_>,
        block: &mut Block<'_>,
        (number, rule): (usize, RuleId),
        result: Expr,
    ) -> Expr {
        let (callee, args) = match self.replay.transition(number, rule, &result) {
            Some(it) => {
                match self.replay.find(&it.next).and_then(|next| self.matchers.get(&next)) {
                    Some(&matcher) => (matcher, it.args),
                    None => {
                        let base = self.replay.states[number].knowledge.base();
                        (
                            self.matchers[&Replay::GENERAL],
                            [base].into_iter().chain(it.contents).collect(),
                        )
                    }
                }
            }
            None => (self.entry, vec![result]),
        };
        let args: Vec<Expr> = args.into_iter().map(|arg| block.keep(arg)).collect();
        block.take_step(rule);
        deriver.call(callee, args)
    }
}
