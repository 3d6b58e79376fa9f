//! Strategies that compose.

use std::sync::Arc;

use matchwood_runtime::{Kind, Value};

use super::machine::Machine;
use super::run::Run;
use super::term::Term;
use crate::deep::grow;
use crate::error::Result;
use crate::rewrite::Order;

/// A way to rewrite a term, which succeeds with a term or fails.
///
/// A rule set is applied only where its sort fits the position. Traversals go into fields, lists and
/// the values of maps, from the left.
#[derive(Clone, Debug)]
#[must_use]
pub struct Strategy(pub(super) Arc<Form>);

#[derive(Debug)]
pub(super) enum Form {
    Step(Box<str>),
    Normalise(Box<str>, Order),
    Try(Strategy),
    Sequence(Strategy, Strategy),
    Choice(Strategy, Strategy),
    Repeat(Strategy),
    TopDown(Strategy),
    BottomUp(Strategy),
    Once(Strategy),
}

impl Strategy {
    /// One step of the rule set, at the top. Fails if no rule applies.
    pub fn step(rules: &str) -> Self {
        Strategy(Form::Step(rules.into()).into())
    }

    /// Steps at the top until no rule applies. This and the next two are native loops.
    pub fn top(rules: &str) -> Self {
        Strategy(Form::Normalise(rules.into(), Order::Top).into())
    }

    /// Rewrites the leftmost innermost redex until there is none.
    pub fn innermost(rules: &str) -> Self {
        Strategy(Form::Normalise(rules.into(), Order::Innermost).into())
    }

    /// Rewrites the leftmost outermost redex until there is none.
    pub fn outermost(rules: &str) -> Self {
        Strategy(Form::Normalise(rules.into(), Order::Outermost).into())
    }

    /// Leaves the term as it is where `self` fails.
    pub fn try_it(self) -> Self {
        Strategy(Form::Try(self).into())
    }

    /// `self` and then `next`. Fails if either does.
    pub fn then(self, next: Self) -> Self {
        Strategy(Form::Sequence(self, next).into())
    }

    /// `self`, or `other` if that fails.
    pub fn or(self, other: Self) -> Self {
        Strategy(Form::Choice(self, other).into())
    }

    /// `self` until it fails or takes no step.
    pub fn repeat(self) -> Self {
        Strategy(Form::Repeat(self).into())
    }

    /// Tries `self` at the top, and then in each part of the result.
    pub fn top_down(self) -> Self {
        Strategy(Form::TopDown(self).into())
    }

    /// Tries `self` in each part, and then at the top.
    pub fn bottom_up(self) -> Self {
        Strategy(Form::BottomUp(self).into())
    }

    /// `self` at the leftmost outermost position where it succeeds. Fails if there is none.
    pub fn once(self) -> Self {
        Strategy(Form::Once(self).into())
    }
}

impl Machine {
    /// Rewrites `term`. `None` means that the strategy failed, which `top`, `innermost` and
    /// `outermost` never do. At the depth of `run`, this is the term reached.
    ///
    /// # Errors
    /// If a rule set cannot rewrite, the term is of another machine or sort, or the run fails, passes
    /// its step limit or is cancelled.
    pub fn rewrite(
        &mut self,
        strategy: &Strategy,
        term: &Term,
        run: &mut Run<'_>,
    ) -> Result<Option<Term>> {
        // The term has no position yet, so it takes that of the rule set that comes first.
        let mut first = strategy;
        let name = loop {
            first = match &*first.0 {
                Form::Step(name) | Form::Normalise(name, _) => break name,
                Form::Try(it)
                | Form::Repeat(it)
                | Form::TopDown(it)
                | Form::BottomUp(it)
                | Form::Once(it) => it,
                Form::Sequence(it, _) | Form::Choice(it, _) => it,
            };
        };
        let rules = &self.compiled().rules;
        let (sort, mut root) =
            (&rules.definitions[self.store.matcher.program().rule_set(name)?].result, term.clone());
        if rules.signature.fits(&term.sort, sort) {
            root.sort = sort.clone();
        }
        let is_direct = matches!(*strategy.0, Form::Step(_) | Form::Normalise(..));
        self.store.check_terms(
            name,
            std::slice::from_ref(if is_direct { sort } else { &root.sort }),
            std::slice::from_ref(term),
        )?;
        let follow = |run: &mut Run<'_>| self.follow(strategy, &root, run).map(Vec::from_iter);
        Ok(self.conduct(&root, run, follow)?.pop())
    }

    /// The sort of `term` is that of its position.
    fn follow(&self, strategy: &Strategy, term: &Term, run: &mut Run<'_>) -> Result<Option<Term>> {
        if run.is_over() {
            return Ok(Some(term.clone()));
        }
        let attempt = |it: &Strategy, term: &Term, run: &mut Run<'_>| {
            self.follow(it, term, run).map(|it| it.unwrap_or_else(|| term.clone()))
        };
        grow(|| match &*strategy.0 {
            Form::Step(name) => {
                let before = run.steps();
                Ok(Some(self.at_position(name, Order::Top, term, 1, run)?)
                    .filter(|_| run.steps() > before))
            }
            Form::Normalise(name, order) => {
                self.at_position(name, *order, term, u64::MAX, run).map(Some)
            }
            Form::Try(inner) => attempt(inner, term, run).map(Some),
            Form::Sequence(first, next) => {
                self.follow(first, term, run)?.map_or(Ok(None), |it| self.follow(next, &it, run))
            }
            Form::Choice(first, other) => self
                .follow(first, term, run)?
                .map_or_else(|| self.follow(other, term, run), |it| Ok(Some(it))),
            Form::Repeat(inner) => {
                let (mut term, mut before) = (term.clone(), None);
                while before.replace(run.steps()) != Some(run.steps())
                    && let Some(next) = self.follow(inner, &term, run)?
                {
                    term = next;
                }
                Ok(Some(term))
            }
            Form::TopDown(inner) => {
                let top = attempt(inner, term, run)?;
                Ok(self.in_parts(strategy, &top, false, run)?.or(Some(top)))
            }
            Form::BottomUp(inner) => attempt(
                inner,
                self.in_parts(strategy, term, false, run)?.as_ref().unwrap_or(term),
                run,
            )
            .map(Some),
            Form::Once(inner) => self
                .follow(inner, term, run)?
                .map_or_else(|| self.in_parts(strategy, term, true, run), |it| Ok(Some(it))),
        })
    }

    fn at_position(
        &self,
        name: &str,
        order: Order,
        term: &Term,
        most: u64,
        run: &mut Run<'_>,
    ) -> Result<Term> {
        let (set, rules) = (self.store.matcher.program().rule_set(name)?, &self.compiled().rules);
        let sort = &rules.definitions[set].result;
        if !rules.signature.fits(sort, &term.sort)
            || !rules.signature.fits(&term.narrowest_sort(), sort)
        {
            return Ok(term.clone());
        }
        let mut result = self.take_steps(set, order, term, most, run)?;
        result.sort = term.sort.clone();
        Ok(result)
    }

    /// `None` if `strategy` succeeds in no part.
    fn in_parts(
        &self,
        strategy: &Strategy,
        term: &Term,
        stops_at_first: bool,
        run: &mut Run<'_>,
    ) -> Result<Option<Term>> {
        let kind = term.narrowest_sort().kind();
        let mut parts = if kind.is_some() {
            term.parts(term.narrowest_sort().args().len()).unwrap_or_default()
        } else {
            term.fields()
        };
        let mut has_succeeded = false;
        for (index, part) in parts.iter_mut().enumerate() {
            let is_key = kind == Some(Kind::Set) || kind == Some(Kind::Map) && index % 2 == 0;
            if !(is_key || has_succeeded && stops_at_first)
                && let Some(new) = self.follow(strategy, part, run)?
            {
                (*part, has_succeeded) = (new, true);
            }
        }
        let mut rebuilt = match term.constructor_id() {
            _ if !has_succeeded => return Ok(None),
            Some(id) => self.build(id, &parts)?,
            None => self.store.make(term.sort.clone(), |heap| {
                heap.rebuild(
                    heap.held(term.handle),
                    &parts.iter().map(|it| heap.held(it.handle)).collect::<Vec<Value<'_>>>(),
                )
            }),
        };
        rebuilt.sort = term.sort.clone();
        Ok(Some(rebuilt))
    }
}
