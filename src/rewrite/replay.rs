//! Replays recorded steps on partly known terms, to find what is known before each step about the cells that pick the next
//! rule.
//!
//! After `a + b ~> k => a ~> (_ + b) ~> k`, a cell is known to hold `$1 ~> (_ + $2) ~> $3`. The rule that evaluates `$1`
//! hands the rest on, so that stays known, and the rule that puts the value back finds a term that was never built.
//! Each such piece of knowledge is a [`State`]. There are endlessly many, and the replay finds the few that matter.

use std::sync::Arc;

use cranelift_entity::EntityRef;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::bindings::Bindings;
use super::cells::Cells;
use super::specialise::{Splitter, Successors, tails};
use crate::rules::{Expr, Op, RuleId, Sort};
use crate::unify::Flat;

/// So many constructors of each control cell are kept unbuilt.
const MAX_KNOWN: usize = 20;
const MAX_STATES: usize = 1024;

/// The cells of a configuration, as far as they are known. Variable `i` is parameter `i`, and the first is the base.
#[derive(Clone)]
pub(super) struct Knowledge {
    pub(super) cells: Vec<Expr>,
    pub(super) params: Vec<Sort>,
}

/// Expressions in preorder, each node with its number of arguments.
type Preorder = Vec<(Op, Sort, usize)>;

pub(super) struct State {
    pub(super) knowledge: Knowledge,
    /// The whole configuration, to unify with patterns.
    pub(super) flat: Arc<Flat>,
    pub(super) visits: usize,
    /// The rules that fired in it, each with the states that its branches led to.
    pub(super) fired: IndexMap<RuleId, Vec<usize>, FxBuildHasher>,
}

/// What a step makes of the cells.
pub(super) struct Transition {
    /// The new contents of each, over the rule's variables and the arguments of the state that it fires in.
    pub(super) contents: Vec<Expr>,
    pub(super) next: Knowledge,
    /// The arguments of that next state.
    pub(super) args: Vec<Expr>,
}

pub(super) struct Replay<'a> {
    pub(super) successors: &'a Successors<'a>,
    pub(super) cells: &'a Cells<'a>,
    /// The first is [`Replay::GENERAL`].
    pub(super) states: IndexMap<Preorder, State, FxBuildHasher>,
}

/// `expr` with the arguments of a definition in the place of its variables.
fn over_arguments(expr: &Expr) -> Expr {
    let op =
        if let Op::Variable(id) = expr.op { Op::Argument(id.index()) } else { expr.op.clone() };
    Expr {
        hook: expr.hook.clone(),
        ..Expr::new(op, expr.args.iter().map(over_arguments), expr.sort.clone())
    }
}

impl Knowledge {
    fn preorder(&self) -> Preorder {
        let nodes = self.cells.iter().flat_map(Expr::walk);
        nodes.map(|it| (it.op.clone(), it.sort.clone(), it.args.len())).collect()
    }

    /// The whole configuration, over the parameters.
    pub(super) fn subject(&self, cells: &Cells<'_>) -> Expr {
        cells.pack(Expr::variable(0, &self.params[0]), &self.cells)
    }

    /// The base, for a rule of this state's matcher.
    pub(super) fn base(&self) -> Expr {
        Expr::new(Op::Argument(0), [], self.params[0].clone())
    }

    /// What each cell holds, likewise.
    pub(super) fn contents(&self) -> impl Iterator<Item = Expr> {
        self.cells.iter().map(over_arguments)
    }
}

impl<'a> Replay<'a> {
    /// The state that knows nothing.
    pub(super) const GENERAL: usize = 0;

    pub(super) fn new(successors: &'a Successors<'a>, cells: &'a Cells<'a>) -> Self {
        let sorts = cells.all.iter().map(|cell| &cell.sort);
        let nothing = Knowledge {
            cells: sorts
                .clone()
                .zip(1..)
                .map(|(sort, index)| Expr::variable(index, sort))
                .collect(),
            params: [&successors.set.result].into_iter().chain(sorts).cloned().collect(),
        };
        let mut replay = Replay { successors, cells, states: IndexMap::default() };
        replay.add(nothing);
        replay
    }

    /// The number of the state with this knowledge, if the replay has been there.
    pub(super) fn find(&self, knowledge: &Knowledge) -> Option<usize> {
        self.states.get_index_of(&knowledge.preorder())
    }

    fn add(&mut self, knowledge: Knowledge) -> usize {
        if self.states.len() == MAX_STATES {
            return self.find(&knowledge).unwrap_or(Self::GENERAL);
        }
        let entry = self.states.entry(knowledge.preorder());
        let number = entry.index();
        entry.or_insert_with(|| {
            let flat = self.successors.flatten(&knowledge.subject(self.cells));
            State { knowledge, flat, visits: 0, fired: IndexMap::default() }
        });
        number
    }

    /// Follows consecutive steps. They do not say which branch of an `if` was taken, so several states may be possible.
    pub(super) fn follow(&mut self, trace: &[RuleId]) {
        let mut possible = vec![Self::GENERAL];
        for &rule in trace {
            let mut next: Vec<usize> =
                possible.iter().flat_map(|&it| self.fire(it, rule)).collect();
            next.sort_unstable();
            next.dedup();
            possible = next;
        }
    }

    /// The states that `rule` can lead to from `number`. There are none if it cannot fire there.
    fn fire(&mut self, number: usize, rule: RuleId) -> Vec<usize> {
        if !self.states[number].fired.contains_key(&rule) {
            if !self.successors.may_match(rule, &self.states[number].flat) {
                return Vec::new();
            }
            let mut body = self.successors.set.rules[rule].body.clone();
            let targets = tails(&mut body).into_iter().map(|result| {
                let transition = self.transition(number, rule, result);
                transition.map_or(Self::GENERAL, |it| self.add(it.next))
            });
            let targets = targets.collect();
            self.states[number].fired.insert(rule, targets);
        }
        self.states[number].visits += 1;
        self.states[number].fired[&rule].clone()
    }

    /// What `result`, a branch of `rule`, makes of the cells in a state. `None` if it changes the base.
    pub(super) fn transition(
        &self,
        number: usize,
        rule: RuleId,
        result: &Expr,
    ) -> Option<Transition> {
        let (Successors { rules, set, .. }, knowledge) =
            (self.successors, &self.states[number].knowledge);
        let updates = self.cells.updates(rule, result)?;
        let mut bindings = Bindings::new(&rules.signature, &set.rules[rule]);
        let old: Vec<Expr> = knowledge.contents().collect();
        self.cells
            .patterns(rule)
            .zip(&old)
            .for_each(|(pattern, known)| bindings.learn(pattern, known));
        let contents =
            updates.into_iter().zip(old).map(|(new, old)| new.map_or(old, |it| bindings.fill(it)));
        let contents: Vec<Expr> = contents.collect();

        let mut splitter = Splitter::new(rules);
        splitter.residual(&knowledge.base(), &set.result);
        let cells = self.cells.all.iter().zip(&contents).map(|(cell, content)| {
            splitter.keep(content, &cell.sort, if cell.is_control { MAX_KNOWN } else { 0 })
        });
        let next = Knowledge { cells: cells.collect(), params: splitter.params };
        Some(Transition { contents, next, args: splitter.residuals })
    }
}
