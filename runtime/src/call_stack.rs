//! The large stack that rules run on, so that their depth does not depend on the caller's thread.

use corosensei::stack::{DefaultStack, Stack};

use crate::fault::{Fault, rescue};
use crate::heap::Heap;
use crate::{stack, system};

/// Room below the limit for the last frame, the builtins and the collector.
const RED_ZONE: usize = 4 << 20;

impl Heap {
    /// Runs `body` on a stack as large as the stack limit.
    pub fn on_own_stack<R>(&mut self, body: impl FnOnce(&mut Heap) -> R) -> Result<R, Fault> {
        let mut stack = self.take_stack()?;
        let outer_floor = self.replace_stack_floor(stack.base().get() - self.stack_size);
        let result = stack::switch_to(&mut stack, || rescue(|| body(self)));
        self.stack_floor = outer_floor;
        self.idle_stack = Some(stack);
        result
    }

    /// Whether the caller has used up the stack that it was given.
    #[inline(always)]
    pub fn is_stack_low(&self) -> bool {
        stack::here() < self.stack_floor
    }

    /// Sets the address that [`Heap::is_stack_low`] goes by, and gives the old one.
    #[inline]
    pub fn replace_stack_floor(&mut self, floor: usize) -> usize {
        std::mem::replace(&mut self.stack_floor, floor)
    }

    /// How many bytes calls could take in the last run. That is less than the stack limit if the
    /// system is short of addresses.
    pub fn stack_size(&self) -> usize {
        self.stack_size
    }

    /// Gives the memory of the stack back to the system, which is worth it after an overflow.
    pub fn release_stack(&mut self) {
        (self.idle_stack, self.runner) = (None, None);
    }

    /// The stack of the last run, or else a new one.
    pub(crate) fn take_stack(&mut self) -> Result<DefaultStack, Fault> {
        let idle = self.idle_stack.take().or_else(|| Some(self.runner.take()?.into_stack()));
        idle.or_else(|| self.reserve_stack()).ok_or(Fault::StackUnavailable)
    }

    /// Takes at most half of the addresses that are left, so that terms and other machines get some.
    #[cold]
    fn reserve_stack(&mut self) -> Option<DefaultStack> {
        let halves = std::iter::successors(Some(self.config.stack_limit), |&size| {
            (size > RED_ZONE).then_some(size / 2)
        });
        let mut affordable = halves.filter(|&size| system::has_room(size.saturating_mul(2)));
        let (size, stack) =
            affordable.find_map(|size| Some((size, stack::reserve(size + RED_ZONE)?)))?;
        self.stack_size = size;
        Some(stack)
    }
}
