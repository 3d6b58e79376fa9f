//! Finds the roots in the frames of generated code.

use rustc_hash::FxHashMap;

/// Where frames keep their terms, for each call that can lead to a collection.
#[derive(Default)]
pub struct FrameMaps {
    by_return_address: FxHashMap<usize, Box<[u32]>>,
}

impl FrameMaps {
    /// Records that, during the call which returns to `return_address`, the caller keeps a term
    /// at each of `offsets` bytes below its frame pointer.
    pub fn insert(&mut self, return_address: usize, offsets: Box<[u32]>) {
        self.by_return_address.insert(return_address, offsets);
    }
}

/// The start of a frame on both x86-64 and aarch64: what the frame pointer points at.
#[repr(C)]
pub struct FrameRecord {
    caller: *const FrameRecord,
    return_address: usize,
}

/// The frames of one run of generated code.
pub(crate) struct NativeStack<'a> {
    pub(crate) maps: &'a FrameMaps,
    /// The frame of the stub that calls the collector. It holds no terms.
    pub(crate) innermost: *const FrameRecord,
    /// The frame of the entry stub. It holds no terms either.
    pub(crate) outermost: *const FrameRecord,
}

impl NativeStack<'_> {
    pub(crate) fn words(&self) -> usize {
        (self.outermost as usize - self.innermost as usize) / size_of::<u64>()
    }

    /// # Safety
    /// A chain of frame records leads from `innermost` to `outermost`, and `maps` describes it.
    pub(crate) unsafe fn for_each_root(&self, mut visit: impl FnMut(*mut u64)) {
        let mut frame = self.innermost;
        // Recursion repeats one return address, so remember the last look-up.
        let mut last: (usize, &[u32]) = (0, &[]);
        while frame != self.outermost {
            // SAFETY: `frame` is on the chain.
            let FrameRecord { caller, return_address } = unsafe { frame.read() };
            if last.0 != return_address {
                let offsets = self.maps.by_return_address.get(&return_address);
                last = (return_address, offsets.map_or(&[], |offsets| offsets));
            }
            for &offset in last.1 {
                visit(caller.wrapping_byte_sub(offset as usize).cast_mut().cast());
            }
            frame = caller;
        }
    }
}
