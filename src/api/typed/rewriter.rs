//! Strategies on Rust values.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::converted;
use super::notes::notes;
use crate::api::strategy::Combinator;
use crate::api::{Matcher, Run, Strategy};
use crate::deep::grow;
use crate::error::{Error, Result};
use crate::host::engine::{
    BOTTOM_UP, INNERMOST, ONCE, Plan, Progress, Selector, Standing, Step, TOP_DOWN, Traversal,
    boxed, follow,
};
use crate::host::types::{Borrowed, BorrowedAst, Context, Type, View, positions};
use crate::jit::Task;
use crate::rewrite::Order;
use crate::rules::DefId;
use crate::source::Diagnostic;

/// A [`Strategy`], compiled to change a `T` and the values of any type inside it. It is `Send` and
/// `Sync`, and cloning is cheap.
pub struct Rewriter<T> {
    matcher: Matcher,
    plan: Arc<Plan>,
    /// The strategy to follow on a term, if a `T` has to be converted.
    converted: Option<Strategy>,
    has_small_steps: bool,
    subject: PhantomData<fn() -> T>,
}

struct Planner<'a> {
    matcher: &'a Matcher,
    types: Vec<&'static Type>,
    steps: FxHashMap<DefId, Step>,
}

impl Matcher {
    /// Compiles `strategy` for values of type `T`.
    ///
    /// # Errors
    /// If `T` is no sort of the program, or a rule set cannot rewrite anything in it.
    pub fn rewriter<'a, T: BorrowedAst<'a>>(&self, strategy: &Strategy) -> Result<Rewriter<T>> {
        let sort = self.program().rust.sort_of(T::TYPE)?;
        let is_converted = self.program().rules.signature.with_operators.contains(sort);
        let converted =
            is_converted.then(|| converted::for_terms(self, strategy, sort)).transpose()?;
        let mut planner =
            Planner { matcher: self, types: positions(T::TYPE), steps: FxHashMap::default() };
        let plan = Arc::new(planner.plan(strategy)?);
        let has_small_steps =
            planner.types.iter().any(|ty| ty.is_small() && plan.has_step_for(ty.id()));
        Ok(Rewriter {
            matcher: self.clone(),
            plan,
            converted,
            has_small_steps,
            subject: PhantomData,
        })
    }
}

fn traversal(order: u8, action: Plan, types: &[&'static Type]) -> Plan {
    Plan::Traverse(order, boxed(Traversal::new(action, types)))
}

impl Planner<'_> {
    fn plan(&mut self, strategy: &Strategy) -> Result<Plan> {
        let mut plan = |inner: &Strategy| grow(|| self.plan(inner));
        Ok(match &**strategy.0 {
            Combinator::Step(name) => self.step(name)?,
            Combinator::Normalise(name, Order::Top) => Plan::Repeat(boxed(self.step(name)?)),
            Combinator::Normalise(name, Order::Innermost) => {
                traversal(INNERMOST, self.step(name)?, &self.types)
            }
            Combinator::Normalise(name, Order::Outermost) => {
                Plan::Repeat(boxed(traversal(ONCE, self.step(name)?, &self.types)))
            }
            Combinator::Try(inner) => Plan::Try(boxed(plan(inner)?)),
            Combinator::Sequence(first, next) => Plan::sequence([plan(first)?, plan(next)?]),
            Combinator::Choice(first, other) => Plan::choice([plan(first)?, plan(other)?]),
            Combinator::Repeat(inner) => Plan::Repeat(boxed(plan(inner)?)),
            Combinator::TopDown(inner) => traversal(TOP_DOWN, plan(inner)?, &self.types),
            Combinator::BottomUp(inner) => traversal(BOTTOM_UP, plan(inner)?, &self.types),
            Combinator::Once(inner) => traversal(ONCE, plan(inner)?, &self.types),
        })
    }

    fn step(&mut self, name: &str) -> Result<Plan> {
        let (program, id) = (self.matcher.program(), self.matcher.program().rule_set(name)?);
        if !self.steps.contains_key(&id) {
            let sort = &program.rules.definitions[id].result;
            let fitting =
                self.types.iter().filter(|ty| program.rust.sort_of(ty).is_ok_and(|it| it == sort));
            let step: Step = fitting
                .map(|ty| Selector::new(&self.matcher.owner(), id, ty).map(Arc::new))
                .collect::<Result<_>>()?;
            step.iter().try_for_each(|it| it.code(Task::Step).map(drop))?;
            if step.is_empty() {
                let (sort, whole) =
                    (program.rules.signature.sort_name(sort), (self.types[0].rust_name)());
                return Err(Error::invalid(
                    format!("`{name}` rewrites `{sort}`, and `{whole}` holds none"),
                    None,
                ));
            }
            self.steps.insert(id, step);
        }
        Ok(Plan::Step(self.steps[&id].clone()))
    }
}

impl<'a, T: BorrowedAst<'a>> Rewriter<T> {
    /// Rewrites `value`, and says whether the strategy succeeded. If it failed, `value` is as it was.
    /// After an error, or at the depth of `run`, `value` is a term that was reached. A cancellation
    /// takes effect between steps.
    ///
    /// # Errors
    /// If a guard or a right-hand side fails, or the run passes its step limit or is cancelled.
    pub fn rewrite(&self, value: &mut T, run: &mut Run<'_>) -> Result<bool> {
        self.follow(Borrowed::NOTHING, value, run)
    }

    /// The same, and lends `context` to the host's functions.
    ///
    /// # Errors
    /// As for [`Rewriter::rewrite`].
    pub fn rewrite_in(
        &self,
        context: impl Context,
        value: &mut T,
        run: &mut Run<'_>,
    ) -> Result<bool> {
        self.follow(context.erase().if_of(self.matcher.program().rust.context), value, run)
    }

    /// As [`Rules::notes`](super::Rules::notes), for the steps of the strategy.
    pub fn notes(&self) -> Vec<Diagnostic> {
        let mut codes = IndexMap::new();
        self.plan.for_each_selector(&mut |it| _ = codes.entry(it.id).or_insert_with(|| it.clone()));
        let notes = codes
            .values()
            .filter_map(|it| Some(notes(self.matcher.program(), it.id, it.code(Task::Step).ok()?)));
        notes.flatten().collect()
    }

    fn follow(&self, context: Borrowed, value: &mut T, run: &mut Run<'_>) -> Result<bool> {
        if let Some(strategy) = &self.converted {
            return converted::rewrite(&self.matcher, strategy, (context, value), run);
        }
        run.begin();
        let mut observed = Observed { run, matcher: &self.matcher };
        let has_succeeded =
            follow::<T>(&self.plan, self.has_small_steps, (context, value), &mut observed)?;
        run.end().map(|()| has_succeeded)
    }
}

/// A run, with the matcher that makes the terms of its trace.
struct Observed<'a, 'r> {
    run: &'a mut Run<'r>,
    matcher: &'a Matcher,
}

impl Progress for Observed<'_, '_> {
    fn standing(&self) -> Standing {
        Standing { is_over: self.run.is_over(), is_at_limit: self.run.is_at_limit() }
    }

    fn is_watched(&self) -> bool {
        self.run.is_watched()
    }

    fn count(&mut self, steps: u64) {
        self.run.steps += steps;
    }

    fn record(&mut self, rule: &str, new: View<'_>) -> Result<Standing> {
        self.run.record(1, rule, || self.matcher.machine().import_view(new, None))?;
        Ok(self.standing())
    }
}

impl<T> Clone for Rewriter<T> {
    fn clone(&self) -> Self {
        Rewriter {
            matcher: self.matcher.clone(),
            plan: self.plan.clone(),
            converted: self.converted.clone(),
            ..*self
        }
    }
}

impl<T> fmt::Debug for Rewriter<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Rewriter").finish_non_exhaustive()
    }
}
