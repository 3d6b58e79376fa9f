//! Follows a strategy through a Rust value. Each traversal is compiled for each type, so that a position
//! where nothing applies costs about what it does in hand-written code.

use std::any::{Any, TypeId};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::selector::Selector;
use super::walk::Started;

use crate::deep::{Deep, floor, grow};
use crate::error::{Error, Result};
use crate::host::types::{Ast, View, Visitor, discard};

/// Rule sets to try in turn, each for one Rust type.
pub(crate) type Step = Vec<Arc<Selector>>;

// An enum cannot be a constant parameter.
pub(crate) const ONCE: u8 = 0;
pub(crate) const TOP_DOWN: u8 = 1;
pub(crate) const BOTTOM_UP: u8 = 2;
pub(crate) const INNERMOST: u8 = 3;
const AT_TOP: u8 = 4;

pub(crate) enum Plan {
    Step(Step),
    Try(Link<Plan>),
    Sequence(Link<[Plan; 2]>),
    /// A sequence whose second part cannot fail.
    Then(Link<[Plan; 2]>),
    Choice(Link<[Plan; 2]>),
    Repeat(Link<Plan>),
    Traverse(u8, Link<Traversal>),
}

type Link<T> = Deep<Box<T>>;

pub(crate) fn boxed<T>(inner: T) -> Link<T> {
    Deep::new(Box::new(inner))
}

pub(crate) struct Traversal {
    pub(crate) action: Plan,
    /// The types, leaves aside, that hold nothing for any step of the action.
    pub(crate) barren: Vec<TypeId>,
}

impl Plan {
    pub(crate) fn sequence(both: [Plan; 2]) -> Self {
        if both[1].can_fail() { Plan::Sequence(boxed(both)) } else { Plan::Then(boxed(both)) }
    }

    pub(crate) fn choice(both: [Plan; 2]) -> Self {
        match both {
            [Plan::Step(first), Plan::Step(other)] => Plan::Step([first, other].concat()),
            both => Plan::Choice(boxed(both)),
        }
    }

    fn can_fail(&self) -> bool {
        grow(|| match self {
            Plan::Step(_) | Plan::Sequence(_) => true,
            Plan::Traverse(ONCE, inner) => inner.action.can_fail(),
            Plan::Then(both) => both[0].can_fail(),
            Plan::Choice(both) => both.iter().all(Plan::can_fail),
            _ => false,
        })
    }

    pub(crate) fn has_step_for(&self, id: TypeId) -> bool {
        grow(|| match self {
            Plan::Step(step) => step.iter().any(|it| it.reader.subject == id),
            Plan::Try(inner) | Plan::Repeat(inner) => inner.has_step_for(id),
            Plan::Sequence(both) | Plan::Then(both) | Plan::Choice(both) => {
                both.iter().any(|it| it.has_step_for(id))
            }
            Plan::Traverse(_, inner) => inner.action.has_step_for(id),
        })
    }

    /// Its selector, if it is a step on one type.
    #[inline]
    fn selector(&self) -> Option<&Selector> {
        if let Plan::Step(step) = self
            && let [only] = &step[..]
        {
            Some(only)
        } else {
            None
        }
    }
}

/// Counts the steps of a run, and bounds them.
pub(crate) trait Progress {
    fn standing(&self) -> Standing;

    /// Notes that `rule` gives `new`. It fails if the run may take no more steps.
    fn record(&mut self, rule: &str, new: View<'_>) -> Result<Standing>;
}

#[derive(Clone, Copy)]
pub(crate) struct Standing {
    /// The run is cancelled or at its depth, so every strategy succeeds at once.
    pub(crate) is_over: bool,
    /// One more step would be an error.
    pub(crate) is_at_limit: bool,
}

/// `has_leaf_steps` says whether any rule set is for integers, text or the like.
pub(crate) fn follow<T: Ast>(
    plan: &Plan,
    has_leaf_steps: bool,
    value: &mut T,
    run: &mut dyn Progress,
) -> Result<bool> {
    grow(|| {
        let mut rewriting = Rewriting {
            standing: run.standing(),
            steps: 0,
            run,
            has_leaf_steps,
            error: None,
            floor: floor(),
        };
        let has_failed = T::visit(value, &mut Pass::<_, AT_TOP>::new(&mut rewriting, plan, &[]));
        rewriting.error.map_or(Ok(!has_failed), Err)
    })
}

struct Rewriting<'a> {
    run: &'a mut dyn Progress,
    standing: Standing,
    steps: u64,
    has_leaf_steps: bool,
    error: Option<Error>,
    /// The address below which the stack is nearly used up.
    floor: usize,
}

/// What a traversal does at each position. It says whether it succeeded.
trait Action: Copy {
    fn apply<T: Ast>(self, rewriting: &mut Rewriting<'_>, value: &mut T) -> bool;
}

/// One step after another, while there is one.
#[derive(Clone, Copy)]
struct Repeated<'a>(&'a Selector);

impl Action for &Selector {
    #[inline(always)]
    fn apply<T: Ast>(self, rewriting: &mut Rewriting<'_>, value: &mut T) -> bool {
        let Some(started) = self.may_match(value).then(|| self.begin(value)).flatten() else {
            return false;
        };
        rewriting.fire(started).map(|new| replace(value, new)).is_some()
            || rewriting.standing.is_over
    }
}

impl Action for Repeated<'_> {
    #[inline(always)]
    fn apply<T: Ast>(self, rewriting: &mut Rewriting<'_>, value: &mut T) -> bool {
        while self.0.apply(rewriting, value) && !rewriting.standing.is_over {}
        true
    }
}

impl Action for &Plan {
    #[inline]
    fn apply<T: Ast>(self, rewriting: &mut Rewriting<'_>, value: &mut T) -> bool {
        match self {
            _ if rewriting.standing.is_over => true,
            Plan::Step(step) => step.iter().any(|it| (&**it).apply(rewriting, value)),
            _ => rewriting.compound(self, value),
        }
    }
}

/// A visit says whether to go on, so for `ONCE` it says whether the action has failed so far.
struct Pass<'p, 'a, A, const ORDER: u8> {
    rewriting: &'p mut Rewriting<'a>,
    action: A,
    barren: &'p [TypeId],
    /// The shared values in which it found nothing to do, by address, each with a pointer that keeps it there.
    settled: Option<FxHashMap<*const u8, Box<dyn Any>>>,
}

#[inline]
fn replace<T: Ast>(value: &mut T, new: T) {
    discard(std::mem::replace(value, new));
}

impl<A: Action, const ORDER: u8> Visitor for Pass<'_, '_, A, ORDER> {
    #[inline(always)]
    fn visit<T: Ast>(&mut self, part: &mut T) -> bool {
        if ORDER == AT_TOP {
            return !self.action.apply(self.rewriting, part);
        }
        (const { T::TYPE.is_leaf() }) && !self.rewriting.has_leaf_steps
            || self.barren.iter().any(|&id| id == TypeId::of::<T>())
            || self.at(part)
    }

    fn changes(&self) -> u64 {
        self.rewriting.steps
    }

    fn skips_shared(&self, address: *const u8) -> bool {
        self.settled.as_ref().is_some_and(|it| it.contains_key(&address))
    }

    fn settle(&mut self, address: *const u8, pointer: impl Any) {
        self.settled.get_or_insert_default().insert(address, Box::new(pointer));
    }
}

impl<'p, 'a, A: Action, const ORDER: u8> Pass<'p, 'a, A, ORDER> {
    fn new(rewriting: &'p mut Rewriting<'a>, action: A, barren: &'p [TypeId]) -> Self {
        Pass { rewriting, action, barren, settled: None }
    }
    fn at<T: Ast>(&mut self, value: &mut T) -> bool {
        if (&raw const value as usize) < self.rewriting.floor {
            return self.with_more_stack(value);
        }
        loop {
            if ORDER >= BOTTOM_UP && !T::visit_parts(value, self) {
                return false;
            }
            let has_succeeded = self.action.apply(self.rewriting, value);
            if has_succeeded && (ORDER == ONCE || self.rewriting.standing.is_over) {
                return false;
            }
            if ORDER != INNERMOST || !has_succeeded {
                return ORDER >= BOTTOM_UP || T::visit_parts(value, self);
            }
        }
    }

    #[cold]
    fn with_more_stack<T: Ast>(&mut self, value: &mut T) -> bool {
        let outer = self.rewriting.floor;
        let goes_on = grow(|| {
            self.rewriting.floor = floor();
            self.at(value)
        });
        self.rewriting.floor = outer;
        goes_on
    }
}

impl Rewriting<'_> {
    #[inline(never)]
    fn compound<T: Ast>(&mut self, plan: &Plan, value: &mut T) -> bool {
        if (&raw const plan as usize) < self.floor {
            return self.with_more_stack(plan, value);
        }
        match plan {
            Plan::Step(_) => return plan.apply(self, value),
            Plan::Choice(both) => return both.iter().any(|it| it.apply(self, value)),
            Plan::Sequence(both) => return self.sequence(both, value),
            Plan::Then(both) => return both.iter().all(|it| it.apply(self, value)),
            Plan::Try(inner) => _ = inner.apply(self, value),
            Plan::Repeat(inner) => {
                let mut before = None;
                while before.replace(self.steps) != Some(self.steps) && inner.apply(self, value) {}
            }
            Plan::Traverse(ONCE, inner) => return !self.traverse::<T, ONCE>(inner, value),
            Plan::Traverse(TOP_DOWN, inner) => match &inner.action {
                Plan::Repeat(step) if let Some(step) = step.selector() => {
                    _ = Pass::<_, TOP_DOWN>::new(self, Repeated(step), &inner.barren).at(value)
                }
                _ => _ = self.traverse::<T, TOP_DOWN>(inner, value),
            },
            Plan::Traverse(BOTTOM_UP, inner) => _ = self.traverse::<T, BOTTOM_UP>(inner, value),
            Plan::Traverse(_, inner) => _ = self.traverse::<T, INNERMOST>(inner, value),
        }
        true
    }

    #[cold]
    fn with_more_stack<T: Ast>(&mut self, plan: &Plan, value: &mut T) -> bool {
        grow(|| {
            let outer = std::mem::replace(&mut self.floor, floor());
            let has_succeeded = self.compound(plan, value);
            self.floor = outer;
            has_succeeded
        })
    }

    #[inline]
    fn traverse<T: Ast, const ORDER: u8>(&mut self, traversal: &Traversal, value: &mut T) -> bool {
        let Traversal { action, barren } = traversal;
        match action.selector() {
            Some(action) => Pass::<_, ORDER>::new(self, action, barren).at(value),
            None => Pass::<_, ORDER>::new(self, action, barren).at(value),
        }
    }

    /// If the second part fails, the first must leave no trace.
    fn sequence<T: Ast>(&mut self, [first, next]: &[Plan; 2], value: &mut T) -> bool {
        let changed = match first {
            Plan::Step(step) => step.iter().filter(|it| it.may_match(value)).find_map(|it| {
                if self.standing.is_over { None } else { self.fire(it.begin(value)?) }
            }),
            _ => {
                let mut copy = T::copy(value);
                if !first.apply(self, &mut copy) {
                    discard(copy);
                    return false;
                }
                Some(copy)
            }
        };
        let Some(mut changed) = changed else { return false };
        let has_succeeded = next.apply(self, &mut changed);
        discard(if has_succeeded { std::mem::replace(value, changed) } else { changed });
        has_succeeded
    }

    #[inline(never)]
    fn fire<T: Ast>(&mut self, started: Started<'_, '_>) -> Option<T> {
        let outcome = started.then(|walk| {
            let new: T = walk.result()?;
            if self.record(&walk.checked_rule().name, &new) {
                return Ok(Some(new));
            }
            discard(new);
            Ok(None)
        });
        outcome.map_err(|error| self.fail(error)).ok().flatten().flatten()
    }

    /// Says whether the step may be taken.
    fn record<T: Ast>(&mut self, rule: &str, new: &T) -> bool {
        let recorded = self.run.record(rule, View::of(new));
        recorded
            .map(|standing| (self.standing, self.steps) = (standing, self.steps + 1))
            .map_err(|error| self.fail(error))
            .is_ok()
    }

    #[cold]
    fn fail(&mut self, error: Error) {
        (self.error, self.standing.is_over) = (Some(error), true);
    }
}
