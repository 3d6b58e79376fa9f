//! `Strategy` and its combinators, such as `then` and `repeat`, and the interpreter that follows them on terms.

use std::sync::Arc;

use matchwood_runtime::collection::node;
use matchwood_runtime::{Builtin, Heap, Kind};

use super::machine::Machine;
use super::marks::Visitor;
use super::run::Run;
use super::term::Term;
use crate::deep::{Deep, grow};
use crate::error::Result;
use crate::rewrite::Order;
use crate::rules::Sort;
use crate::syntax::kore;

/// A way to rewrite a term, which succeeds with a term or fails.
///
/// A rule set is applied only where its sort fits the position. Traversals go into fields, operands, lists and
/// the values of maps, from the left.
#[derive(Clone, Debug)]
#[must_use]
pub struct Strategy(pub(super) Arc<Deep<Combinator>>);

#[derive(Debug)]
pub(super) enum Combinator {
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
    fn new(form: Combinator) -> Self {
        Strategy(Arc::new(Deep::new(form)))
    }

    /// Tells it from every other strategy that exists, clones aside.
    fn address(&self) -> usize {
        Arc::as_ptr(&self.0) as usize
    }
    /// One step of the rule set, at the top. Fails if no rule applies.
    pub fn step(rules: &str) -> Self {
        Strategy::new(Combinator::Step(rules.into()))
    }

    /// Steps at the top until no rule applies. This and the next two are native loops.
    pub fn top(rules: &str) -> Self {
        Strategy::new(Combinator::Normalise(rules.into(), Order::Top))
    }

    /// Rewrites the leftmost innermost redex until there is none.
    pub fn innermost(rules: &str) -> Self {
        Strategy::new(Combinator::Normalise(rules.into(), Order::Innermost))
    }

    /// Rewrites the leftmost outermost redex until there is none.
    pub fn outermost(rules: &str) -> Self {
        Strategy::new(Combinator::Normalise(rules.into(), Order::Outermost))
    }

    /// Leaves the term as it is where `self` fails.
    pub fn try_it(self) -> Self {
        Strategy::new(Combinator::Try(self))
    }

    /// `self` and then `next`. Fails if either does.
    pub fn then(self, next: Self) -> Self {
        Strategy::new(Combinator::Sequence(self, next))
    }

    /// `self`, or `other` if that fails.
    pub fn or(self, other: Self) -> Self {
        Strategy::new(Combinator::Choice(self, other))
    }

    /// `self` until it fails or takes no step.
    pub fn repeat(self) -> Self {
        Strategy::new(Combinator::Repeat(self))
    }

    /// Tries `self` at the top, and then in each part of the result.
    pub fn top_down(self) -> Self {
        Strategy::new(Combinator::TopDown(self))
    }

    /// Tries `self` in each part, and then at the top.
    pub fn bottom_up(self) -> Self {
        Strategy::new(Combinator::BottomUp(self))
    }

    /// `self` at the leftmost outermost position where it succeeds. Fails if there is none.
    pub fn once(self) -> Self {
        Strategy::new(Combinator::Once(self))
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
            first = match &**first.0 {
                Combinator::Step(name) | Combinator::Normalise(name, _) => break name,
                Combinator::Try(it)
                | Combinator::Repeat(it)
                | Combinator::TopDown(it)
                | Combinator::BottomUp(it)
                | Combinator::Once(it) => it,
                Combinator::Sequence(it, _) | Combinator::Choice(it, _) => it,
            };
        };
        let rules = &self.compiled().rules;
        let (sort, mut root) =
            (&rules.definitions[self.store.matcher.program().rule_set(name)?].result, term.clone());
        if rules.signature.fits(term.static_sort(), sort) {
            root.set_static_sort(sort);
        }
        let is_direct = matches!(**strategy.0, Combinator::Step(_) | Combinator::Normalise(..));
        self.store.check_terms(
            name,
            std::slice::from_ref(if is_direct { sort } else { root.static_sort() }),
            std::slice::from_ref(term),
        )?;
        let reached = self.rewrite_any(strategy, &root, run)?;
        reached.map(|it| self.settle(it)).transpose()
    }

    /// In a K definition, adds to the counter the fresh numbers that failed conditions drew after the last step.
    fn settle(&mut self, term: Term) -> Result<Term> {
        let vocabulary = self.store.matcher.program().vocabulary();
        match vocabulary.and_then(|it| Some(&it.sorts[it.settled?].name)) {
            Some(configuration) if *configuration == term.sort() => {
                self.call(kore::SETTLE, &[term])
            }
            _ => Ok(term),
        }
    }

    /// The same for a term of any sort.
    pub(super) fn rewrite_any(
        &self,
        strategy: &Strategy,
        root: &Term,
        run: &mut Run<'_>,
    ) -> Result<Option<Term>> {
        let follow = |run: &mut Run<'_>| self.follow(strategy, root, run).map(Vec::from_iter);
        Ok(self.conduct(root, run, follow)?.pop())
    }

    /// The sort of `term` is that of its position.
    fn follow(&self, strategy: &Strategy, term: &Term, run: &mut Run<'_>) -> Result<Option<Term>> {
        if run.is_over() {
            return Ok(Some(term.clone()));
        }

        grow(|| match &**strategy.0 {
            Combinator::Step(name) => {
                let before = run.steps();
                Ok(Some(self.at_position(name, Order::Top, term, 1, run)?)
                    .filter(|_| run.steps() > before))
            }
            Combinator::Normalise(name, order) => {
                self.at_position(name, *order, term, u64::MAX, run).map(Some)
            }
            Combinator::Try(inner) => self.attempt(inner, term, run).map(Some),
            Combinator::Sequence(first, next) => {
                self.follow(first, term, run)?.map_or(Ok(None), |it| self.follow(next, &it, run))
            }
            Combinator::Choice(first, other) => self
                .follow(first, term, run)?
                .map_or_else(|| self.follow(other, term, run), |it| Ok(Some(it))),
            Combinator::Repeat(inner) => {
                let (mut term, mut before) = (term.clone(), None);
                while before.replace(run.steps()) != Some(run.steps())
                    && let Some(next) = self.follow(inner, &term, run)?
                {
                    term = next;
                }
                Ok(Some(term))
            }
            Combinator::TopDown(_) | Combinator::BottomUp(_) | Combinator::Once(_) => {
                let visitor =
                    || Visitor::Combinator(strategy.address(), term.static_sort().clone());
                self.remembering(visitor, strategy, term, run, |run| {
                    self.traverse(strategy, term, run)
                })
            }
        })
    }

    /// Leaves the term as it is where `strategy` fails.
    fn attempt(&self, strategy: &Strategy, term: &Term, run: &mut Run<'_>) -> Result<Term> {
        Ok(self.follow(strategy, term, run)?.unwrap_or_else(|| term.clone()))
    }

    fn traverse(
        &self,
        strategy: &Strategy,
        term: &Term,
        run: &mut Run<'_>,
    ) -> Result<Option<Term>> {
        match &**strategy.0 {
            Combinator::TopDown(inner) => {
                let top = self.attempt(inner, term, run)?;
                Ok(self.in_parts(strategy, &top, run)?.or(Some(top)))
            }
            Combinator::BottomUp(inner) => {
                let rebuilt = self.in_parts(strategy, term, run)?;
                self.attempt(inner, rebuilt.as_ref().unwrap_or(term), run).map(Some)
            }
            Combinator::Once(inner) => self
                .follow(inner, term, run)?
                .map_or_else(|| self.in_parts(strategy, term, run), |it| Ok(Some(it))),
            _ => unreachable!("it is a traversal"),
        }
    }

    /// Runs `visit`, which is a part of the traversal `strategy`, unless it has found nothing to do in
    /// this term before. So a shared term is searched once.
    fn remembering(
        &self,
        visitor: impl Fn() -> Visitor,
        strategy: &Strategy,
        term: &Term,
        run: &mut Run<'_>,
        visit: impl FnOnce(&mut Run<'_>) -> Result<Option<Term>>,
    ) -> Result<Option<Term>> {
        let mark = |heap: &Heap| self.store.marks.borrow_mut().of(heap, visitor(), 1);
        let (is_once, before) = (matches!(**strategy.0, Combinator::Once(_)), run.steps());
        if self.store.with_heap(|heap| heap.has_mark(heap.held(term.handle), mark(heap))) {
            return Ok((!is_once).then(|| term.clone()));
        }
        let outcome = visit(run)?;
        if run.steps() == before && !run.is_over() && (outcome.is_none() || !is_once) {
            self.store.with_heap(|heap| heap.set_mark(heap.held(term.handle), mark(heap)));
        }
        Ok(outcome)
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
        if !rules.signature.fits(sort, term.static_sort())
            || !rules.signature.fits(&term.narrowest_sort(), sort)
        {
            return Ok(term.clone());
        }
        let mut result = self.take_steps(set, order, term, most, run)?;
        result.set_static_sort(term.static_sort());
        Ok(result)
    }

    /// Goes on with the traversal `strategy` in the parts of `term`. `None` if it succeeds in none.
    fn in_parts(
        &self,
        strategy: &Strategy,
        term: &Term,
        run: &mut Run<'_>,
    ) -> Result<Option<Term>> {
        let sort = term.narrowest_sort();
        match sort.kind() {
            None => {
                let rebuild = |fields: &[Term]| self.store.rebuilt(term, fields);
                in_turn(strategy, term, term.subterms(), rebuild, |_, field| {
                    self.follow(strategy, field, run)
                })
            }
            Some(Kind::List | Kind::Map) => self.in_items(strategy, term, &sort, run),
            Some(_) => Ok(None),
        }
    }

    /// The same in the items of a list, or the values of a map, of `sort`. It goes subtree by subtree.
    fn in_items(
        &self,
        strategy: &Strategy,
        tree: &Term,
        sort: &Sort,
        run: &mut Run<'_>,
    ) -> Result<Option<Term>> {
        let last = tree.read(|it| it.fields().len().checked_sub(1));
        let (Some(last), Some(item)) = (last, sort.args().last()) else { return Ok(None) };
        let visitor = || Visitor::InItems(strategy.address(), sort.clone());
        self.remembering(visitor, strategy, tree, run, |run| {
            let parts = [(node::LEFT, sort), (last, item), (node::RIGHT, sort)];
            let parts = parts.map(|(index, sort)| tree.part(sort, |it| it.fields()[index]));
            let rebuild = |parts: &[Term]| {
                self.store.try_make(tree.static_sort().clone(), |heap| {
                    let args =
                        [tree, &parts[0], &parts[2], &parts[1]].map(|it| heap.held(it.handle));
                    Builtin::WithRoot.apply(heap, &args).expect("it cannot fail")
                })
            };
            in_turn(strategy, tree, parts.into(), rebuild, |index, part| match index {
                1 => self.follow(strategy, part, run),
                _ => self.in_items(strategy, part, sort, run),
            })
        })
    }
}

/// Visits the `parts` of `whole` from the left, and rebuilds it only if one has changed. `None` if no
/// visit succeeds.
fn in_turn(
    strategy: &Strategy,
    whole: &Term,
    mut parts: Vec<Term>,
    rebuild: impl FnOnce(&[Term]) -> Result<Term>,
    mut visit: impl FnMut(usize, &Term) -> Result<Option<Term>>,
) -> Result<Option<Term>> {
    let (mut has_succeeded, mut has_changed) = (false, false);
    for (index, part) in parts.iter_mut().enumerate() {
        let Some(new) = visit(index, part)? else { continue };
        (has_succeeded, has_changed) = (true, has_changed || !new.is_same(part));
        *part = new;
        if let Combinator::Once(_) = **strategy.0 {
            break;
        }
    }
    if has_changed { rebuild(&parts).map(Some) } else { Ok(has_succeeded.then(|| whole.clone())) }
}
