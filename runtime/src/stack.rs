//! Large stacks of our own, so that the depth of recursion does not depend on the caller's thread.

use corosensei::stack::{DefaultStack, Stack};

use crate::fault::Fault;
use crate::heap::Heap;

/// Room below the limit for the last frame, the builtins and the collector.
const RED_ZONE: usize = 4 << 20;

impl Heap {
    /// Runs `body` on a stack as large as the stack limit.
    pub fn on_own_stack<R>(&mut self, body: impl FnOnce(&mut Heap) -> R) -> Result<R, Fault> {
        self.borrow_stack(|heap, stack| corosensei::on_stack(stack, || body(heap)))
    }

    /// Fails if the stack of [`Heap::on_own_stack`] is used up.
    #[inline(always)]
    pub fn check_stack(&self) -> Result<(), Fault> {
        let marker = 0u8;
        if (&raw const marker as usize) < self.stack_floor {
            Err(Fault::StackLimit)
        } else {
            Ok(())
        }
    }

    /// Gives the memory of idle stacks back to the system, which is worth it after an overflow.
    pub fn release_stacks(&mut self) {
        self.idle_stacks.clear();
    }

    pub(crate) fn borrow_stack<R>(
        &mut self,
        body: impl FnOnce(&mut Heap, &mut DefaultStack) -> R,
    ) -> Result<R, Fault> {
        let mut stack = match self.idle_stacks.pop() {
            Some(stack) => stack,
            None => reserve(self.config.stack_limit).ok_or(Fault::StackUnavailable)?,
        };
        let floor = stack.base().get() - self.config.stack_limit;
        let outer_floor = std::mem::replace(&mut self.stack_floor, floor);
        let result = body(self, &mut stack);
        self.stack_floor = outer_floor;
        self.idle_stacks.push(stack);
        Ok(result)
    }
}

fn reserve(limit: usize) -> Option<DefaultStack> {
    let size = limit.checked_add(RED_ZONE).filter(|&size| isize::try_from(size).is_ok())?;
    DefaultStack::new(size).ok()
}
