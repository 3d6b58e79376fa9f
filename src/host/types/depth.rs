//! Comparing and dropping Rust values of any depth.
//!
//! The code that rustc writes for `Drop` recurses without a check, so it is given a stack that fits.

use std::cell::RefCell;
use std::ptr::from_ref;

use rustc_hash::FxHashSet;

use super::operations::{Describe, Visitor};
use crate::deep::{drop_with_room, grow};

/// A generous guess at the stack that one level of a value of this size takes to drop or to compare.
pub(super) const fn stack_per_level(size: usize) -> usize {
    if cfg!(debug_assertions) { 1024 + 8 * size } else { 256 + 4 * size }
}

/// Drops `value`, however deep it is.
#[inline]
pub(crate) fn discard<T: Describe>(mut value: T::Described) {
    let mut gauge = Gauge { here: 0, most: 0 };
    T::visit(&mut value, &mut gauge);
    drop_with_room(gauge.most, value);
}

/// Measures the stack that a drop takes.
struct Gauge {
    here: usize,
    most: usize,
}

impl Visitor for Gauge {
    #[inline]
    fn visit<T: Describe>(&mut self, part: &mut T::Described) -> bool {
        if const { !T::TYPE.is_leaf() } {
            self.here += stack_per_level(size_of::<T::Described>());
            self.most = self.most.max(self.here);
            grow(|| T::visit_parts(part, self));
            self.here -= stack_per_level(size_of::<T::Described>());
        }
        true
    }

    fn changes(&self) -> u64 {
        0
    }

    /// Others keep such a value alive.
    fn skips_shared(&self, _: *const u8) -> bool {
        true
    }
}

thread_local! {
    /// While shared values are being compared, the pairs inside them that were the same.
    static SAME: RefCell<Option<FxHashSet<[usize; 2]>>> = const { RefCell::new(None) };
}

/// [`Describe::same`] for two values behind pointers that have other owners. A pair that turns up again
/// inside them is not compared again.
pub(super) fn same_shared<T: Describe>(left: &T::Described, right: &T::Described) -> bool {
    struct Forget;

    impl Drop for Forget {
        fn drop(&mut self) {
            SAME.try_with(RefCell::take).ok();
        }
    }

    let pair = [left, right].map(|it| from_ref(it) as usize);
    let is_known = SAME.try_with(|same| same.borrow().as_ref().map(|it| it.contains(&pair)));
    let _outermost = match is_known {
        Ok(Some(true)) => return true,
        Ok(None) => {
            SAME.set(Some(FxHashSet::default()));
            Some(Forget)
        }
        _ => None,
    };
    let is_same = T::same(left, right);
    if is_same && is_known == Ok(Some(false)) {
        SAME.with_borrow_mut(|same| same.as_mut().map(|it| it.insert(pair)));
    }
    is_same
}
