//! Takes the steps of one run, and counts them.

use std::any::TypeId;

use cranelift_entity::EntityRef;

use super::fresh::Fresh;
use super::selector::Selector;
use crate::deep::floor;
use crate::error::{Error, Result};
use crate::host::types::activation::Activation;
use crate::host::types::{Describe, View, discard};
use crate::jit::{Ending, HostCode, Task};
use crate::rules::RuleId;

/// Counts the steps of a run, and bounds them.
pub(crate) trait Progress {
    fn standing(&self) -> Standing;

    /// Whether it has to be told of each step.
    fn is_watched(&self) -> bool;

    /// Notes the steps of a run that was not watched.
    fn count(&mut self, steps: u64);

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

/// One run of a strategy.
pub(super) struct Rewriting<'a> {
    run: &'a mut dyn Progress,
    is_watched: bool,
    pub(super) standing: Standing,
    pub(super) steps: u64,
    pub(super) activation: &'a mut Activation,
    /// The rule of the last step.
    pub(super) last_rule: RuleId,
    pub(super) has_small_steps: bool,
    pub(super) error: Option<Error>,
    /// The address below which the stack is nearly used up.
    pub(super) floor: usize,
}

impl Drop for Rewriting<'_> {
    fn drop(&mut self) {
        if !self.is_watched {
            self.run.count(self.steps);
        }
    }
}

/// What a traversal does at each position. It says whether it succeeded.
pub(super) trait Action: Copy {
    fn apply<T: Describe>(self, rewriting: &mut Rewriting<'_>, value: &mut T::Described) -> bool;

    /// Whether it is plain that it applies nowhere in `value`.
    #[inline(always)]
    fn ignores<T: Describe>(&self, _value: &T::Described) -> bool {
        false
    }

    /// Whether it is applied again for as long as it succeeds.
    #[inline(always)]
    fn repeats(&self) -> bool {
        false
    }

    /// What is new in a value after it has taken a step by `rule` there.
    fn fresh(&self, _rule: RuleId) -> &Fresh {
        &Fresh::Wholly
    }
}

/// A step by one rule set, with what a traversal asks at every position at hand.
#[derive(Clone, Copy)]
pub(super) struct OneStep<'a> {
    selector: &'a Selector,
    code: Option<&'a HostCode>,
    subject: TypeId,
    unmatched_variants: u64,
    barren_variants: u64,
    repeats: bool,
}

impl<'a> OneStep<'a> {
    #[inline(always)]
    pub(super) fn new(selector: &'a Selector, barren_variants: u64, repeats: bool) -> Self {
        OneStep {
            subject: selector.reader.subject,
            barren_variants,
            repeats,
            selector,
            code: selector.code(Task::Step).ok().flatten(),
            unmatched_variants: selector.unmatched_variants,
        }
    }
}

impl Action for OneStep<'_> {
    #[inline(always)]
    fn apply<T: Describe>(self, rewriting: &mut Rewriting<'_>, value: &mut T::Described) -> bool {
        if self.subject != T::TYPE.id()
            || self.unmatched_variants >> (T::variant(value) % 64) & 1 == 1
        {
            return false;
        }
        // A step past the limit is an error, so it must not be taken in place.
        let ending = match self.code {
            Some(code) if !rewriting.standing.is_at_limit => {
                code.step::<T>(rewriting.activation, value)
            }
            _ => Ending::Stopped,
        };
        match (ending, &rewriting.activation.mishap) {
            (Ending::NoMatch, None) => false,
            (Ending::Fired(rule), None) if !rewriting.is_watched => {
                (rewriting.last_rule, rewriting.steps) = (rule, rewriting.steps + 1);
                true
            }
            _ => rewriting.finish_step::<T>(self.selector, ending, value),
        }
    }

    #[inline(always)]
    fn ignores<T: Describe>(&self, value: &T::Described) -> bool {
        self.subject == T::TYPE.id() && self.barren_variants >> (T::variant(value) % 64) & 1 == 1
    }

    #[inline(always)]
    fn repeats(&self) -> bool {
        self.repeats
    }

    fn fresh(&self, rule: RuleId) -> &Fresh {
        &self.selector.fresh[rule.index()]
    }
}

impl<'a> Rewriting<'a> {
    pub(super) fn new(
        run: &'a mut dyn Progress,
        activation: &'a mut Activation,
        has_small_steps: bool,
    ) -> Self {
        let (standing, is_watched, last_rule) = (run.standing(), run.is_watched(), RuleId::new(0));
        Rewriting {
            run,
            is_watched,
            standing,
            steps: 0,
            activation,
            last_rule,
            has_small_steps,
            error: None,
            floor: floor(),
        }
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
    pub(super) fn fire<T: Describe>(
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
        let recorded = match self.is_watched {
            true => self.run.record(rule, View::described_by::<T>(new)),
            false => Ok(self.standing),
        };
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
