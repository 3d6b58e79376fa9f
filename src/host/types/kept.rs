//! An owned value of any described type. Unlike a `Box<dyn Any>`, it may borrow.

use super::describe::Type;
use super::operations::Describe;
use super::view::View;

#[doc(hidden)]
pub struct Kept {
    at: *mut u8,
    ty: &'static Type,
    free: unsafe fn(*mut u8),
}

impl Kept {
    /// # Safety
    /// It is dropped before whatever `value` borrows ends.
    pub(super) unsafe fn new<T: Describe>(value: T::Described) -> Self {
        Kept {
            at: Box::into_raw(Box::new(value)).cast(),
            ty: T::TYPE,
            // SAFETY: it is given the box above, once.
            free: |at| drop(unsafe { Box::from_raw(at.cast::<T::Described>()) }),
        }
    }

    pub(super) fn view(&self) -> View<'_> {
        // SAFETY: it owns a value of that type.
        unsafe { View::new(self.at, self.ty) }
    }
}

impl Drop for Kept {
    fn drop(&mut self) {
        // SAFETY: `free` is for this value, which has not been dropped.
        unsafe { (self.free)(self.at) }
    }
}
