//! Follows a strategy on a Rust value.

use super::plan::{AT_TOP, BOTTOM_UP, INNERMOST, ONCE, Plan, TOP_DOWN, Traversal};
use super::stepping::{Action, OneStep, Progress, Rewriting};
use super::traverse::Pass;
use crate::deep::{floor, grow};
use crate::error::Result;
use crate::host::types::activation::Activation;
use crate::host::types::{Borrowed, Describe, discard};

/// `has_small_steps` says whether any rule set is for a [small](crate::host::types::Type::is_small) type.
pub(crate) fn follow<T: Describe>(
    plan: &Plan,
    has_small_steps: bool,
    (context, value): (Borrowed, &mut T::Described),
    run: &mut dyn Progress,
) -> Result<bool> {
    let follow = |activation: &mut Activation| {
        let mut rewriting = Rewriting::new(run, activation, has_small_steps);
        let has_failed = T::visit(value, &mut Pass::<_, AT_TOP>::new(&mut rewriting, plan, &[]));
        rewriting.error.take().map_or(Ok(!has_failed), Err)
    };
    grow(|| Activation::with(context, follow))
}

impl Action for &Plan {
    #[inline]
    fn apply<T: Describe>(self, rewriting: &mut Rewriting<'_>, value: &mut T::Described) -> bool {
        match self {
            _ if rewriting.standing.is_over => true,
            Plan::Step(step) => {
                step.iter().any(|it| OneStep::new(it, 0, false).apply::<T>(rewriting, value))
            }
            _ => rewriting.compound::<T>(self, value),
        }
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
            Plan::Traverse(TOP_DOWN, inner) => _ = self.traverse::<T, TOP_DOWN>(inner, value),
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
        let Traversal { action, barren, barren_variants } = traversal;
        // These two go on whether or not the action succeeds.
        let (step, repeats) = if matches!(ORDER, TOP_DOWN | BOTTOM_UP) {
            action.without_repetition()
        } else {
            (action, false)
        };
        match step.selector() {
            Some(only) => {
                Pass::<_, ORDER>::new(self, OneStep::new(only, *barren_variants, repeats), barren)
                    .at::<T>(value)
            }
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
}
