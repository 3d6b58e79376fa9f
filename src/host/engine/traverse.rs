//! Follows a strategy through a Rust value. Each traversal is compiled for each type, so that a position
//! where nothing applies costs about what it does in hand-written code.

use std::any::TypeId;

use rustc_hash::FxHashMap;

use super::fresh::Fresh;
use super::plan::{AT_TOP, BOTTOM_UP, INNERMOST, ONCE, Plan, TOP_DOWN, Traversal};
use super::selector::Selector;

use crate::deep::{floor, grow};
use crate::error::{Error, Result};
use crate::host::types::activation::Activation;
use crate::host::types::{Borrowed, Describe, Kept, View, Visitor, discard};
use crate::jit::{Ending, HostCode, Task};
use crate::rules::RuleId;
use cranelift_entity::EntityRef;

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

/// `has_small_steps` says whether any rule set is for a [small](crate::host::types::Type::is_small) type.
pub(crate) fn follow<T: Describe>(
    plan: &Plan,
    has_small_steps: bool,
    (context, value): (Borrowed, &mut T::Described),
    run: &mut dyn Progress,
) -> Result<bool> {
    let follow = |activation: &mut Activation| {
        let mut rewriting = Rewriting {
            standing: run.standing(),
            steps: 0,
            activation,
            last_rule: RuleId::new(0),
            run,
            has_small_steps,
            error: None,
            floor: floor(),
        };
        let has_failed = T::visit(value, &mut Pass::<_, AT_TOP>::new(&mut rewriting, plan, &[]));
        rewriting.error.map_or(Ok(!has_failed), Err)
    };
    grow(|| Activation::with(context, follow))
}

struct Rewriting<'a> {
    run: &'a mut dyn Progress,
    standing: Standing,
    steps: u64,
    activation: &'a mut Activation,
    /// The rule of the last step.
    last_rule: RuleId,
    has_small_steps: bool,
    error: Option<Error>,
    /// The address below which the stack is nearly used up.
    floor: usize,
}

/// What a traversal does at each position. It says whether it succeeded.
trait Action: Copy {
    fn apply<T: Describe>(self, rewriting: &mut Rewriting<'_>, value: &mut T::Described) -> bool;

    /// What is new in a value after it has taken a step by `rule` there.
    fn fresh(&self, _rule: RuleId) -> &Fresh {
        &Fresh::Wholly
    }
}

/// One step after another, while there is one.
#[derive(Clone, Copy)]
struct Repeated<'a>(OneStep<'a>);

/// A step by one rule set, with what a traversal asks at every position at hand.
#[derive(Clone, Copy)]
struct OneStep<'a> {
    selector: &'a Selector,
    code: Option<&'a HostCode>,
    unmatched_variants: u64,
}

impl<'a> OneStep<'a> {
    #[inline(always)]
    fn new(selector: &'a Selector) -> Self {
        OneStep {
            selector,
            code: selector.code(Task::Step).ok().flatten(),
            unmatched_variants: selector.unmatched_variants,
        }
    }
}

impl Action for OneStep<'_> {
    #[inline(always)]
    fn apply<T: Describe>(self, rewriting: &mut Rewriting<'_>, value: &mut T::Described) -> bool {
        if self.unmatched_variants >> (T::variant(value) % 64) & 1 == 1 {
            return false;
        }
        // A step past the limit is an error, so it must not be taken in place.
        let ending = match self.code {
            Some(code) if !rewriting.standing.is_at_limit => {
                code.step::<T>(rewriting.activation, value)
            }
            _ if self.selector.may_match::<T>(value) => Ending::Stopped,
            _ => return false,
        };
        (ending != Ending::NoMatch || rewriting.activation.mishap.is_some())
            && rewriting.finish_step::<T>(self.selector, ending, value)
    }

    fn fresh(&self, rule: RuleId) -> &Fresh {
        &self.selector.fresh[rule.index()]
    }
}

impl Action for Repeated<'_> {
    #[inline(always)]
    fn apply<T: Describe>(self, rewriting: &mut Rewriting<'_>, value: &mut T::Described) -> bool {
        while self.0.apply::<T>(rewriting, value) && !rewriting.standing.is_over {}
        true
    }
}

impl Action for &Plan {
    #[inline]
    fn apply<T: Describe>(self, rewriting: &mut Rewriting<'_>, value: &mut T::Described) -> bool {
        match self {
            _ if rewriting.standing.is_over => true,
            Plan::Step(step) => step.iter().any(|it| OneStep::new(it).apply::<T>(rewriting, value)),
            _ => rewriting.compound::<T>(self, value),
        }
    }
}

/// A visit says whether to go on, so for `ONCE` it says whether the action has failed so far.
struct Pass<'p, 'a, A, const ORDER: u8> {
    rewriting: &'p mut Rewriting<'a>,
    action: A,
    barren: &'p [TypeId],
    /// The shared values in which it found nothing to do, by address, each with a pointer that keeps it there.
    settled: Option<FxHashMap<*const u8, Kept>>,
}

/// Goes on with `innermost` in the parts of a value that a step has made.
struct Revisit<'v, 'p, 'a, A, const ORDER: u8> {
    pass: &'v mut Pass<'p, 'a, A, ORDER>,
    fresh: &'v Fresh,
    /// That of the next part.
    index: usize,
    /// How many parts there are, if that matters.
    len: usize,
}

impl<A: Action, const ORDER: u8> Revisit<'_, '_, '_, A, ORDER> {
    /// Visits the parts of `value`, which is as new as `fresh` says.
    fn parts<T: Describe>(
        pass: &mut Pass<'_, '_, A, ORDER>,
        fresh: &Fresh,
        value: &mut T::Described,
    ) -> bool {
        match fresh {
            Fresh::Wholly => T::visit_parts(value, pass),
            _ if !fresh.has_new_parts() => true,
            _ => {
                let len = if let Fresh::Items(_) = fresh {
                    View::described_by::<T>(value).peeled().len().unwrap_or(0)
                } else {
                    0
                };
                T::visit_parts(value, &mut Revisit { pass, fresh, index: 0, len })
            }
        }
    }
}

impl<A: Action, const ORDER: u8> Visitor for Revisit<'_, '_, '_, A, ORDER> {
    #[inline]
    fn visit<T: Describe>(&mut self, part: &mut T::Described) -> bool {
        self.index += 1;
        match self.fresh.part(self.index - 1, self.len) {
            Fresh::Not => true,
            fresh => self.pass.skips::<T>() || self.pass.normalise::<T>(part, fresh),
        }
    }

    fn changes(&self) -> u64 {
        self.pass.changes()
    }

    /// Each part has to be counted.
    fn skips_shared(&self, _: *const u8) -> bool {
        false
    }
}

impl<A: Action, const ORDER: u8> Visitor for Pass<'_, '_, A, ORDER> {
    #[inline(always)]
    fn visit<T: Describe>(&mut self, part: &mut T::Described) -> bool {
        if ORDER == AT_TOP {
            return !self.action.apply::<T>(self.rewriting, part);
        }
        self.skips::<T>() || self.at::<T>(part)
    }

    fn changes(&self) -> u64 {
        self.rewriting.steps
    }

    fn skips_shared(&self, address: *const u8) -> bool {
        self.settled.as_ref().is_some_and(|it| it.contains_key(&address))
    }

    fn settle(&mut self, address: *const u8, pointer: Kept) {
        self.settled.get_or_insert_default().insert(address, pointer);
    }
}

impl<'p, 'a, A: Action, const ORDER: u8> Pass<'p, 'a, A, ORDER> {
    fn new(rewriting: &'p mut Rewriting<'a>, action: A, barren: &'p [TypeId]) -> Self {
        Pass { rewriting, action, barren, settled: None }
    }

    /// Whether no step can apply in a value of this type.
    #[inline(always)]
    fn skips<T: Describe>(&self) -> bool {
        (const { T::TYPE.is_small() }) && !self.rewriting.has_small_steps
            || self.barren.iter().any(|&id| id == T::TYPE.id())
    }

    fn at<T: Describe>(&mut self, value: &mut T::Described) -> bool {
        if (&raw const value as usize) < self.rewriting.floor {
            return self.with_more_stack(|it| it.at::<T>(value));
        }
        if ORDER >= BOTTOM_UP && !T::visit_parts(value, self) {
            return false;
        }
        let has_succeeded = self.action.apply::<T>(self.rewriting, value);
        if has_succeeded && (ORDER == ONCE || self.rewriting.standing.is_over) {
            return false;
        }
        if ORDER == INNERMOST && has_succeeded {
            let action = self.action;
            return self.normalise::<T>(value, action.fresh(self.rewriting.last_rule));
        }
        ORDER >= BOTTOM_UP || T::visit_parts(value, self)
    }

    /// `innermost`, in a value that is as new as `fresh` says.
    #[inline(never)]
    fn normalise<T: Describe>(&mut self, value: &mut T::Described, fresh: &Fresh) -> bool {
        if (&raw const value as usize) < self.rewriting.floor {
            return self.with_more_stack(|it| it.normalise::<T>(value, fresh));
        }
        let action = self.action;
        let mut fresh = fresh;
        while !matches!(fresh, Fresh::Not) {
            if !Revisit::parts::<T>(self, fresh, value) {
                return false;
            }
            if !action.apply::<T>(self.rewriting, value) {
                break;
            }
            if self.rewriting.standing.is_over {
                return false;
            }
            fresh = action.fresh(self.rewriting.last_rule);
        }
        true
    }

    #[cold]
    fn with_more_stack(&mut self, body: impl FnOnce(&mut Self) -> bool) -> bool {
        let outer = self.rewriting.floor;
        let goes_on = grow(|| {
            self.rewriting.floor = floor();
            body(self)
        });
        self.rewriting.floor = outer;
        goes_on
    }
}

impl Rewriting<'_> {
    #[inline(never)]
    fn compound<T: Describe>(&mut self, plan: &Plan, value: &mut T::Described) -> bool {
        if (&raw const plan as usize) < self.floor {
            return self.with_more_stack::<T>(plan, value);
        }
        match plan {
            Plan::Step(_) => return plan.apply::<T>(self, value),
            Plan::Choice(both) => return both.iter().any(|it| it.apply::<T>(self, value)),
            Plan::Sequence(both) => return self.sequence::<T>(both, value),
            Plan::Then(both) => return both.iter().all(|it| it.apply::<T>(self, value)),
            Plan::Try(inner) => _ = inner.apply::<T>(self, value),
            Plan::Repeat(inner) => {
                let mut before = None;
                while before.replace(self.steps) != Some(self.steps)
                    && inner.apply::<T>(self, value)
                {}
            }
            Plan::Traverse(ONCE, inner) => return !self.traverse::<T, ONCE>(inner, value),
            Plan::Traverse(TOP_DOWN, inner) => match &inner.action {
                Plan::Repeat(step) if let Some(step) = step.selector() => {
                    _ = Pass::<_, TOP_DOWN>::new(self, Repeated(OneStep::new(step)), &inner.barren)
                        .at::<T>(value)
                }
                _ => _ = self.traverse::<T, TOP_DOWN>(inner, value),
            },
            Plan::Traverse(BOTTOM_UP, inner) => _ = self.traverse::<T, BOTTOM_UP>(inner, value),
            Plan::Traverse(_, inner) => _ = self.traverse::<T, INNERMOST>(inner, value),
        }
        true
    }

    #[cold]
    fn with_more_stack<T: Describe>(&mut self, plan: &Plan, value: &mut T::Described) -> bool {
        grow(|| {
            let outer = std::mem::replace(&mut self.floor, floor());
            let has_succeeded = self.compound::<T>(plan, value);
            self.floor = outer;
            has_succeeded
        })
    }

    #[inline]
    fn traverse<T: Describe, const ORDER: u8>(
        &mut self,
        traversal: &Traversal,
        value: &mut T::Described,
    ) -> bool {
        let Traversal { action, barren } = traversal;
        match action.selector() {
            Some(only) => Pass::<_, ORDER>::new(self, OneStep::new(only), barren).at::<T>(value),
            None => Pass::<_, ORDER>::new(self, action, barren).at::<T>(value),
        }
    }

    /// If the second part fails, the first must leave no trace.
    fn sequence<T: Describe>(
        &mut self,
        [first, next]: &[Plan; 2],
        value: &mut T::Described,
    ) -> bool {
        let changed = match first {
            Plan::Step(step) => step.iter().filter(|it| it.may_match::<T>(value)).find_map(|it| {
                if self.standing.is_over { None } else { self.fire::<T>(it, value) }
            }),
            _ => {
                let mut copy = T::copy(value);
                if !first.apply::<T>(self, &mut copy) {
                    discard::<T>(copy);
                    return false;
                }
                Some(copy)
            }
        };
        let Some(mut changed) = changed else { return false };
        let has_succeeded = next.apply::<T>(self, &mut changed);
        discard::<T>(if has_succeeded { std::mem::replace(value, changed) } else { changed });
        has_succeeded
    }

    /// Goes on with a step that generated code has taken as far as `ending`, and says whether it succeeded. So it
    /// does once the run is over.
    #[inline(never)]
    fn finish_step<T: Describe>(
        &mut self,
        selector: &Selector,
        ending: Ending,
        value: &mut T::Described,
    ) -> bool {
        if self.standing.is_at_limit {
            self.fire::<T>(selector, value).into_iter().for_each(discard::<T>);
            return self.standing.is_over;
        }
        match selector.finish_step::<T>(ending, self.activation, value) {
            Ok(None) => return false,
            Ok(Some(rule)) => {
                self.last_rule = rule;
                self.record::<T>(&selector.definition().rules[rule].name, value);
            }
            Err(error) => self.fail(error),
        }
        true
    }

    /// Takes a step and gives the new value, which is built from copies.
    #[inline(never)]
    fn fire<T: Describe>(
        &mut self,
        selector: &Selector,
        value: &T::Described,
    ) -> Option<T::Described> {
        let (rule, new) = selector
            .rewritten::<T, _>(self.activation.context, value, |found| found)
            .map_err(|error| self.fail(error))
            .ok()??;
        if self.record::<T>(&selector.definition().rules[rule].name, &new) {
            return Some(new);
        }
        discard::<T>(new);
        None
    }

    /// Says whether the step may be taken.
    fn record<T: Describe>(&mut self, rule: &str, new: &T::Described) -> bool {
        let recorded = self.run.record(rule, View::described_by::<T>(new));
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
