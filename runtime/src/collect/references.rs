//! The words that keep objects alive: the roots, and the fields of other objects.

use crate::frames::NativeStack;
use crate::header::Header;
use crate::roots::Roots;
use crate::spill::Spills;
use crate::string;

/// Shows `visit` the address of each root.
///
/// # Safety
/// `stack` is as [`NativeStack::for_each_root`] asks.
#[inline(always)]
pub(super) unsafe fn for_each_root(
    roots: &mut Roots,
    spills: &mut Spills,
    stack: Option<&NativeStack<'_>>,
    mut visit: impl FnMut(*mut u64),
) {
    roots.stack.get_mut().iter_mut().chain(roots.handles.get_mut()).for_each(|root| visit(root));
    spills.roots().for_each(&mut visit);
    if let Some(stack) = stack {
        // SAFETY: the caller's promise.
        unsafe { stack.for_each_root(visit) };
    }
}

/// Shows `visit` the address of each word of `object` that holds a term. `header` is that of `object`.
#[inline(always)]
pub(super) fn for_each_field(object: *mut u64, header: Header, mut visit: impl FnMut(*mut u64)) {
    if header.is_traced() {
        for field in 1..=header.size() {
            visit(object.wrapping_add(field));
        }
    } else if header == Header::SLICE {
        visit(object.wrapping_add(1 + string::BUFFER));
    }
}
