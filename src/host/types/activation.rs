//! The state of one call of generated code on Rust values, and the helpers that this code calls.
//!
//! That code runs on the caller's stack and has no heap. Its temporaries lie in a small arena. Those that
//! own something are chained together, and whatever the code has not moved on is dropped after it returns.
//!
//! No helper unwinds. One that runs the user's code catches a panic, notes it, and gives 0.

use std::alloc::{self, Layout};
use std::any::Any;
use std::mem::{MaybeUninit, offset_of};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::{null_mut, with_exposed_provenance};

use super::aliases::Chunk;
use super::context::Borrowed;
use super::describe::{Form, Type};
use super::variants::Skipped;
use super::view::View;

/// Why the user's code gave no result.
pub(crate) enum Mishap {
    Panic(Box<dyn Any + Send>),
    /// A function of the host gave an error with this message.
    Error(String),
}

#[repr(C, align(16))]
pub(crate) struct Activation {
    arena: MaybeUninit<[u8; Activation::ARENA_BYTES]>,
    /// How much of the arena is taken.
    pub(crate) used: usize,
    /// The lowest address that the stack may reach.
    pub(crate) stack_floor: usize,
    last_owned: *mut Owned,
    /// The last chunk of aliases, if there is one.
    pub(super) aliases: *mut Chunk,
    pub(crate) context: Borrowed,
    pub(crate) mishap: Option<Mishap>,
}

/// Stands right before a temporary that has to be dropped.
#[repr(C, align(16))]
pub(crate) struct Owned {
    /// Generated code clears it when it moves the value on.
    drop: Option<unsafe fn(*mut u8)>,
    previous: *mut Owned,
}

/// Clones of some items of a list. Generated code clears `len` when it moves them on.
#[repr(C)]
pub(crate) struct Clones {
    start: *mut u8,
    len: usize,
    buffer: Layout,
    item: &'static Type,
}

impl Activation {
    pub(crate) const ARENA_BYTES: usize = 4000;
    pub(crate) const USED: usize = offset_of!(Activation, used);
    pub(crate) const STACK_FLOOR: usize = offset_of!(Activation, stack_floor);

    /// Gives `body` an activation, which has to end with no mishap in it.
    #[inline(always)]
    pub(crate) fn with<R>(context: Borrowed, body: impl FnOnce(&mut Activation) -> R) -> R {
        // Built as one value, it would be cleared and copied, arena and all.
        let mut room = MaybeUninit::<Activation>::uninit();
        let this = room.as_mut_ptr();
        // SAFETY: every field but the arena is set.
        unsafe {
            ((*this).used, (*this).stack_floor, (*this).last_owned, (*this).context) =
                (0, 0, null_mut(), context);
            (*this).aliases = null_mut();
            (&raw mut (*this).mishap).write(None);
            body(&mut *this)
        }
    }

    /// Drops the temporaries that were not moved on.
    ///
    /// # Safety
    /// `this` has not moved since generated code was given it.
    #[inline(always)]
    pub(crate) unsafe fn finish(this: *mut Self) {
        // SAFETY: each link of the chain stands before a value that its `drop` is for.
        unsafe {
            while !(*this).last_owned.is_null() {
                let owned = (*this).last_owned;
                (*this).last_owned = (*owned).previous;
                if let Some(drop) = (*owned).drop {
                    guarded(this, || drop(owned.add(1).cast()));
                }
            }
        }
    }
}

// The functions below share one contract: generated code calls them with its activation, with values of the
// types that it names, and with an `out` that has room for the result after room for an `Owned`.

/// Gives 1, or 0 after noting a panic of `work`. The first mishap is the one that is kept.
#[inline(always)]
pub(super) unsafe fn guarded(activation: *mut Activation, work: impl FnOnce()) -> usize {
    let Err(payload) = catch_unwind(AssertUnwindSafe(work)) else { return 1 };
    // SAFETY: the helpers' contract.
    unsafe { note(activation, Mishap::Panic(payload)) }
}

#[cold]
pub(super) unsafe fn note(activation: *mut Activation, mishap: Mishap) -> usize {
    // SAFETY: the helpers' contract.
    match unsafe { &mut (*activation).mishap } {
        // The drop of a payload could panic again.
        Some(_) => std::mem::forget(mishap),
        first => *first = Some(mishap),
    }
    0
}

/// Chains the value at `out`, which `drop` is for.
#[inline(always)]
pub(super) unsafe fn chain(activation: *mut Activation, out: *mut u8, drop: unsafe fn(*mut u8)) {
    // SAFETY: the helpers' contract.
    unsafe {
        let owned = out.cast::<Owned>().sub(1);
        owned.write(Owned { drop: Some(drop), previous: (*activation).last_owned });
        (*activation).last_owned = owned;
    }
}

/// Chains a value that generated code has built.
pub(crate) unsafe extern "C" fn own(activation: *mut Activation, ty: &Type, out: *mut u8) {
    // SAFETY: the helpers' contract.
    unsafe { chain(activation, out, ty.drop) }
}

pub(crate) unsafe extern "C" fn clone(
    activation: *mut Activation,
    ty: &Type,
    out: *mut u8,
    from: *const u8,
) -> usize {
    // SAFETY: the helpers' contract.
    unsafe {
        guarded(activation, || {
            (ty.copy)(out, from);
            chain(activation, out, ty.drop);
        })
    }
}

/// Leaves [`Clones`] of `len` items from `start` on.
pub(crate) unsafe extern "C" fn clone_items(
    activation: *mut Activation,
    item: &'static Type,
    out: *mut Clones,
    start: *const u8,
    len: usize,
) -> usize {
    // SAFETY: the helpers' contract. The items are in one allocation, so their size does not overflow.
    unsafe {
        let size = item.layout.size();
        let buffer = Layout::from_size_align_unchecked((size * len).max(1), item.layout.align());
        out.write(Clones { start: allocate(buffer.size(), buffer.align()), len: 0, buffer, item });
        chain(activation, out.cast(), |at| {
            let Clones { start, len, buffer, item } = at.cast::<Clones>().read();
            let dropped = (0..len).map(|index| {
                catch_unwind(AssertUnwindSafe(|| {
                    (item.drop)(start.add(index * item.layout.size()))
                }))
            });
            let outcome = dropped.fold(Ok(()), Result::and);
            alloc::dealloc(start, buffer);
            outcome.unwrap_or_else(|payload| std::panic::resume_unwind(payload));
        });
        guarded(activation, || {
            for index in 0..len {
                (item.copy)((*out).start.add(index * size), start.add(index * size));
                (*out).len += 1;
            }
        })
    }
}

/// Leaves the skipped fields of a new node, which takes the place of `replaced` unless that is null.
pub(crate) unsafe extern "C" fn make_skipped(
    activation: *mut Activation,
    skipped: &Skipped,
    out: *mut u8,
    replaced: *const u8,
) -> usize {
    // SAFETY: the helpers' contract.
    unsafe {
        guarded(activation, || {
            (skipped.make)(out, replaced);
            skipped.drop.into_iter().for_each(|drop| chain(activation, out, drop));
        })
    }
}

/// Calls `drop` on `at`, and goes on whether or not it panics.
pub(crate) unsafe extern "C" fn drop_at(activation: *mut Activation, drop: *const (), at: *mut u8) {
    // SAFETY: the helpers' contract, by which `drop` is such a function.
    unsafe {
        guarded(activation, || std::mem::transmute::<*const (), unsafe fn(*mut u8)>(drop)(at))
    };
}

/// Drops the list at `at`, but for the items in `count` disjoint runs, each a start and a length.
pub(crate) unsafe extern "C" fn drop_list_except(
    activation: *mut Activation,
    ty: &Type,
    at: *mut u8,
    runs: *mut [usize; 2],
    count: usize,
) {
    let Form::List(list) = &ty.form else { return };
    let (item, Some(start), Some(drop_emptied)) = ((list.item)(), list.start, list.drop_emptied)
    else {
        return;
    };
    // SAFETY: the helpers' contract.
    unsafe {
        let (runs, size, mut next) =
            (std::slice::from_raw_parts_mut(runs, count), item.layout.size(), start(at));
        let end = [next + (list.len)(at) * size, 0];
        runs.sort_unstable();
        for &[kept, len] in
            runs.iter().filter(|run| run[1] > 0).chain([&end]).take_while(|_| item.needs_drop)
        {
            for address in (next..kept).step_by(size) {
                guarded(activation, || {
                    (item.drop)(with_exposed_provenance::<u8>(address).cast_mut())
                });
            }
            next = kept + len * size;
        }
        drop_emptied(at);
    }
}

/// Gives 1 if `len` items from `left` on are the same as those from `right` on, 2 if not, and 0 after a panic.
pub(crate) unsafe extern "C" fn compare(
    activation: *mut Activation,
    item: &Type,
    left: *const u8,
    right: *const u8,
    len: usize,
) -> usize {
    let (size, mut is_same) = (item.layout.size(), true);
    // SAFETY: the helpers' contract.
    let is_done = unsafe {
        guarded(activation, || {
            is_same = (0..len).all(|at| (item.same)(left.add(at * size), right.add(at * size)))
        })
    };
    is_done << usize::from(!is_same)
}

/// Leaves the start and the length of the text at `at` in the first two of three words. The third is room for a `char`.
pub(crate) unsafe extern "C" fn read_text(ty: &'static Type, out: *mut [usize; 3], at: *const u8) {
    // SAFETY: the helpers' contract.
    unsafe {
        let Form::Text { read, .. } = ty.form else { return };
        (*out)[2] = 0;
        let text = read(&at, &mut *(&raw mut (*out)[2]).cast());
        [(*out)[0], (*out)[1]] = [text.as_ptr().expose_provenance(), text.len()];
    }
}

pub(crate) unsafe extern "C" fn same_bytes(left: *const u8, right: *const u8, len: usize) -> usize {
    // SAFETY: the helpers' contract.
    unsafe {
        (std::slice::from_raw_parts(left, len) == std::slice::from_raw_parts(right, len)).into()
    }
}

/// Gives 0, with no mishap, if the text does not fit the type.
pub(crate) unsafe extern "C" fn make_text(
    activation: *mut Activation,
    ty: &Type,
    out: *mut u8,
    start: *const u8,
    len: usize,
) -> usize {
    let Form::Text { make, .. } = ty.form else { return 0 };
    // SAFETY: the helpers' contract.
    unsafe {
        let is_made = std::str::from_utf8(std::slice::from_raw_parts(start, len))
            .is_ok_and(|text| make(out, text));
        if is_made && ty.needs_drop {
            chain(activation, out, ty.drop);
        }
        is_made.into()
    }
}

/// `size` is not zero.
pub(crate) unsafe extern "C" fn allocate(size: usize, align: usize) -> *mut u8 {
    // SAFETY: the two are those of a layout.
    unsafe {
        let layout = Layout::from_size_align_unchecked(size, align);
        Some(alloc::alloc(layout))
            .filter(|it| !it.is_null())
            .unwrap_or_else(|| alloc::handle_alloc_error(layout))
    }
}

pub(crate) unsafe extern "C" fn free(at: *mut u8, size: usize, align: usize) {
    // SAFETY: `at` is the target of a `Box` with this layout, which generated code has taken apart.
    unsafe { alloc::dealloc(at, Layout::from_size_align_unchecked(size, align)) }
}

pub(crate) unsafe extern "C" fn copy_bytes(to: *mut u8, from: *const u8, len: usize) {
    // SAFETY: the helpers' contract.
    unsafe { to.copy_from_nonoverlapping(from, len) }
}

/// Leaves the variant of this number, which has no fields.
pub(crate) unsafe extern "C" fn make_constant(ty: &Type, out: *mut u8, variant: usize) {
    // SAFETY: the helpers' contract.
    unsafe { (ty.variants()[variant].build)(out, std::ptr::null()) }
}

/// Notes in `table` where the fields of `value`, which is of this variant, are. See `Data::open`.
#[cold]
pub(super) fn learn_offsets(
    value: View<'_>,
    variant: usize,
    table: &[std::sync::atomic::AtomicUsize],
) {
    use std::sync::atomic::Ordering::{Relaxed, Release};
    let first = value.ty().offset_slot(variant, 0);
    for (slot, field) in table[first..].iter().zip((0..).map_while(|index| value.field(index))) {
        slot.store(field.address() as usize - value.address() as usize, Relaxed);
    }
    table[variant].store(1, Release);
}
