//! The lists that generated code puts together on its way to a result, as a loop does with `push`.
//!
//! Their items are aliases: copies of the bytes of values that outlive the call. They own nothing and are only read,
//! so nothing is cloned until it is known what the result holds.

use std::alloc::{self, Layout};
use std::ptr::null_mut;

use super::activation::{Activation, Owned, allocate, chain};
use super::declare::reachable;
use super::describe::{Form, Type};

const FIRST_CHUNK_BYTES: usize = 900;
/// The terms of the interpreter share their parts, which is better for a loop that needs more.
const MAX_CHUNK_BYTES: usize = 16 << 20;

/// Memory for aliases, which follows this header. It lasts until the generated code has returned.
#[repr(C, align(16))]
pub(super) struct Chunk {
    link: Owned,
    activation: *mut Activation,
    capacity: usize,
    used: usize,
}

impl Type {
    /// Whether an alias of a value is as good as the value. The user's own types could free memory through a shared
    /// reference, as a `RefCell` can.
    pub(crate) fn can_be_aliased(&'static self) -> bool {
        reachable([self]).into_iter().all(|ty| match &ty.form {
            Form::Leaf(_) => !ty.needs_drop,
            Form::Table(_) => false,
            _ => ty
                .as_data()
                .into_iter()
                .flat_map(|it| it.variants)
                .flat_map(|it| &it.skipped)
                .all(|it| it.drop.is_none()),
        })
    }
}

impl Chunk {
    fn layout(capacity: usize) -> Layout {
        Layout::from_size_align(size_of::<Chunk>() + capacity, align_of::<Chunk>())
            .expect("a chunk is small")
    }

    /// A new one for `activation`, with room for `bytes`. It is null if that is too many.
    unsafe fn grown(activation: *mut Activation, bytes: usize) -> *mut Chunk {
        // SAFETY: the helpers' contract. A chunk starts with its link, and forgets itself when it is dropped.
        unsafe {
            let capacity = (*activation)
                .aliases
                .as_ref()
                .map_or(FIRST_CHUNK_BYTES, |last| 2 * last.capacity)
                .max(bytes);
            if capacity > MAX_CHUNK_BYTES {
                return null_mut();
            }
            let chunk: *mut Chunk =
                allocate(Chunk::layout(capacity).size(), align_of::<Chunk>()).cast();
            ((*chunk).activation, (*chunk).capacity, (*chunk).used) = (activation, capacity, 0);
            chain(activation, chunk.cast::<Owned>().add(1).cast(), |after_link| {
                let chunk: *mut Chunk = after_link.cast::<Owned>().sub(1).cast();
                (*(*chunk).activation).aliases = null_mut();
                alloc::dealloc(chunk.cast(), Chunk::layout((*chunk).capacity));
            });
            (*activation).aliases = chunk;
            chunk
        }
    }
}

/// Gives the start of the bytes of one run followed by those of another, or 0 if there is no room. A run that ends
/// where the free room starts is extended where it is.
pub(crate) unsafe extern "C" fn join_aliases(
    activation: *mut Activation,
    front: *const u8,
    front_bytes: usize,
    back: *const u8,
    back_bytes: usize,
) -> *const u8 {
    // SAFETY: the helpers' contract. Only bytes past those that are in use are written.
    unsafe {
        let (mut chunk, bytes) = ((*activation).aliases, front_bytes + back_bytes);
        let free = |chunk: *mut Chunk| chunk.add(1).cast::<u8>().add((*chunk).used);
        let has_room = |chunk: *mut Chunk, bytes: usize| {
            chunk.as_ref().is_some_and(|it| it.used + bytes <= it.capacity)
        };
        if front_bytes > 0 && has_room(chunk, back_bytes) && front.add(front_bytes) == free(chunk) {
            free(chunk).copy_from_nonoverlapping(back, back_bytes);
            (*chunk).used += back_bytes;
            return front;
        }
        if !has_room(chunk, bytes + align_of::<Chunk>()) {
            chunk = Chunk::grown(activation, bytes);
        }
        if chunk.is_null() {
            return std::ptr::null();
        }
        (*chunk).used = (*chunk).used.next_multiple_of(align_of::<Chunk>());
        let start = free(chunk);
        start.copy_from_nonoverlapping(front, front_bytes);
        start.add(front_bytes).copy_from_nonoverlapping(back, back_bytes);
        (*chunk).used += bytes;
        start
    }
}
