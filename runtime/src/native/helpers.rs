//! The functions that generated code can call.

use std::sync::PoisonError;

use super::runner::Activation;
use super::{FrameRecord, Trap};
use crate::builtin::Builtin;
use crate::fault::{Fault, rescue};
use crate::frames::NativeStack;
use crate::header::Header;
use crate::heap::Heap;
use crate::laws::{Picking, Prefix};
use crate::value::Value;

/// The parts of a [`Picking`] that are known when compiling, as one word.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct PickingShape {
    /// As [`Prefix::entered`].
    pub entered: u32,
    /// How many parts the prefix has.
    pub parts: u16,
    /// As [`Picking::depth`].
    pub depth: u8,
    /// As [`Picking::tries_equals`].
    pub tries_equals: bool,
}

impl PickingShape {
    /// The word that the helper takes it as.
    pub fn word(self) -> usize {
        // SAFETY: it has the size of a word, and no padding.
        unsafe { std::mem::transmute(self) }
    }
}

/// A function that generated code can call. Each takes the heap first, and words after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Helper {
    /// `(heap, frame, words)`: collects, leaving room for `words`. No other helper collects.
    Collect,
    /// `(heap, left, right) -> Bool`: structural equality.
    Equal,
    /// `(heap, collection, key) -> node`: as [`Value::find`].
    Find,
    /// `(heap, collection, index) -> node`: as [`Value::node_at`], with a plain word as the index.
    NodeAt,
    /// `(heap, list, index, depth) -> term`: as [`Heap::item_in_turn`], with plain words for the numbers.
    ItemInTurn,
    /// `(heap, shape, from, terms, count) -> index`: as [`Picking::next`], with plain words for the indices and -1
    /// for none. The terms are the list, the prefix, and the indices that are taken.
    Pick,
    /// `(heap, map, key, value) -> map`: the one builtin that a store runs at every assignment.
    Assign,
    /// `(heap, bits, bits) -> bits`: `%` on `f64`.
    FloatRemainder,
    /// `(heap, site, builtin, terms, count) -> term`.
    Builtin,
    /// `(heap, site, builtin, left, right) -> term`: the same for two integers, which is quick if both fit 64 bits.
    Integers,
    /// `(heap, site, number, terms, count) -> term`: as [`Heap::call_host`].
    Host,
    /// `(heap, term, number) -> Bool`: as [`Heap::is_known_normal`].
    HasMark,
    /// `(heap, term, number)`: as [`Heap::note_normal`].
    SetMark,
    /// `(heap, header, terms, count) -> term`: as [`Heap::node`].
    Construct,
    /// `(heap, count) -> address`: room for the arguments of one call.
    Arguments,
    /// `(heap, terms, words) -> address`: zeroed words for the variables of this call, the terms first.
    OpenArea,
    /// `(heap)`: frees the area that was opened last.
    CloseArea,
    /// `(heap, terms, count) -> Bool`: as [`Heap::report`] of a match, and then [`Heap::wants_another_match`].
    Report,
    /// `(heap, site, terms, count)`: fails because no rule matches these arguments.
    NoRule,
    /// `(heap, site)`: fails at the stack limit.
    StackLimit,
    /// `(heap, site)`: fails because a term is larger than any heap.
    HeapLimit,
    /// `(heap, site)`: fails because the run is cancelled.
    Cancelled,
}

impl Helper {
    /// Every helper.
    pub const ALL: [Helper; 22] = [
        Self::Integers,
        Self::ItemInTurn,
        Self::Pick,
        Self::FloatRemainder,
        Self::HasMark,
        Self::SetMark,
        Self::Construct,
        Self::Arguments,
        Self::OpenArea,
        Self::CloseArea,
        Self::Cancelled,
        Self::HeapLimit,
        Self::Host,
        Self::Collect,
        Self::Equal,
        Self::Find,
        Self::NodeAt,
        Self::Assign,
        Self::Builtin,
        Self::Report,
        Self::NoRule,
        Self::StackLimit,
    ];

    /// Whether it returns a word.
    pub fn has_result(self) -> bool {
        matches!(
            self,
            Self::Equal
                | Self::Find
                | Self::NodeAt
                | Self::ItemInTurn
                | Self::Pick
                | Self::Report
                | Self::Assign
                | Self::Builtin
                | Self::Integers
                | Self::Host
                | Self::Construct
                | Self::Arguments
                | Self::OpenArea
                | Self::HasMark
                | Self::FloatRemainder
        )
    }

    /// Where the helper's code is.
    pub fn address(self) -> *const u8 {
        match self {
            Helper::Collect => collect as *const u8,
            Helper::Equal => equal as *const u8,
            Helper::Find => find as *const u8,
            Helper::NodeAt => node_at as *const u8,
            Helper::ItemInTurn => item_in_turn as *const u8,
            Helper::Pick => pick as *const u8,
            Helper::Assign => assign as *const u8,
            Helper::FloatRemainder => float_remainder as *const u8,
            Helper::Builtin => builtin as *const u8,
            Helper::Integers => integers as *const u8,
            Helper::Host => host as *const u8,
            Helper::HasMark => has_mark as *const u8,
            Helper::SetMark => set_mark as *const u8,
            Helper::Construct => construct as *const u8,
            Helper::Arguments => arguments as *const u8,
            Helper::OpenArea => open_area as *const u8,
            Helper::CloseArea => close_area as *const u8,
            Helper::Report => report_match as *const u8,
            Helper::NoRule => no_rule as *const u8,
            Helper::HeapLimit => heap_limit as *const u8,
            Helper::Cancelled => cancelled as *const u8,
            Helper::StackLimit => stack_limit as *const u8,
        }
    }
}

// The helpers below share one contract: generated code calls them under `run`, with its heap and
// with pointers to as many valid terms as it says.

unsafe extern "C" fn collect(heap: *mut Heap, innermost: *const FrameRecord, words: usize) {
    // SAFETY: the helpers' contract. `innermost` is the frame of the stub that called us.
    unsafe {
        let activation = &*(*heap).activation.cast::<Activation<'_>>();
        let maps = activation.maps.read().unwrap_or_else(PoisonError::into_inner);
        let stack = NativeStack { maps: &maps, innermost, outermost: activation.outermost.get() };
        let collected = (*heap).collect(words, Some(&stack));
        drop(maps);
        if let Err(fault) = collected {
            raise(heap, fault, None);
        }
    }
}

unsafe extern "C" fn equal(heap: *mut Heap, left: Value<'_>, right: Value<'_>) -> Value<'static> {
    // SAFETY: the helpers' contract.
    unsafe { or_raise(heap, || Value::bool(left == right)) }
}

unsafe extern "C" fn find<'h>(heap: *mut Heap, collection: Value<'h>, key: Value<'h>) -> Value<'h> {
    // SAFETY: the helpers' contract.
    unsafe { or_raise(heap, || collection.find(key)) }
}

unsafe extern "C" fn has_mark(heap: *mut Heap, term: Value<'_>, number: u64) -> Value<'static> {
    // SAFETY: the helpers' contract.
    Value::bool(unsafe { &*heap }.is_known_normal(term, number as u8))
}

unsafe extern "C" fn set_mark(heap: *mut Heap, term: Value<'_>, number: u64) {
    // SAFETY: the helpers' contract.
    unsafe { &*heap }.note_normal(term, number as u8);
}

extern "C" fn node_at(_heap: *mut Heap, collection: Value<'_>, index: usize) -> Value<'_> {
    collection.node_at(index)
}

unsafe extern "C" fn item_in_turn(
    heap: *mut Heap,
    list: Value<'_>,
    index: usize,
    depth: usize,
) -> u64 {
    // SAFETY: the helpers' contract.
    unsafe { &*heap }.item_in_turn(list, index, depth).word()
}

unsafe extern "C" fn pick(
    heap: *mut Heap,
    shape: PickingShape,
    from: usize,
    terms: *const Value<'_>,
    count: usize,
) -> isize {
    let PickingShape { entered, parts, depth, tries_equals } = shape;
    // SAFETY: the helpers' contract.
    unsafe {
        let terms = std::slice::from_raw_parts(terms, count);
        let (parts, taken) = terms[1..].split_at(parts.into());
        let prefix = Prefix { parts, entered };
        let picking = Picking { list: terms[0], prefix, taken, tries_equals, depth: depth.into() };
        or_raise(heap, || picking.next(&*heap, from)).map_or(-1, |(index, operand)| {
            (*heap).picked.set(operand.word());
            index as isize
        })
    }
}

extern "C" fn float_remainder(_heap: *mut Heap, left: u64, right: u64) -> u64 {
    (f64::from_bits(left) % f64::from_bits(right)).to_bits()
}

unsafe extern "C" fn assign<'h>(
    heap: *mut Heap,
    map: Value<'h>,
    key: Value<'h>,
    value: Value<'h>,
) -> Value<'h> {
    // SAFETY: the helpers' contract.
    unsafe { or_raise(heap, || (*heap).insert(map, &[key, value])) }
}

#[inline(never)]
unsafe extern "C" fn builtin(
    heap: *mut Heap,
    site: usize,
    builtin: Builtin,
    terms: *const Value<'_>,
    count: usize,
) -> u64 {
    // SAFETY: the helpers' contract.
    unsafe {
        match rescue(|| builtin.apply(&*heap, std::slice::from_raw_parts(terms, count))).flatten() {
            Ok(result) => result.word(),
            Err(fault) => {
                report(heap, terms, count);
                raise(heap, fault, Some(site))
            }
        }
    }
}

unsafe extern "C" fn integers<'h>(
    heap: *mut Heap,
    site: usize,
    op: Builtin,
    left: Value<'h>,
    right: Value<'h>,
) -> u64 {
    // SAFETY: the helpers' contract.
    unsafe {
        let quick = or_raise(heap, || op.apply_to_words(&*heap, left, right));
        quick.map_or_else(|| builtin(heap, site, op, [left, right].as_ptr(), 2), Value::word)
    }
}

unsafe extern "C" fn host(
    heap: *mut Heap,
    site: usize,
    number: usize,
    terms: *const Value<'_>,
    count: usize,
) -> u64 {
    // SAFETY: the helpers' contract.
    unsafe {
        let result = (*heap).call_host(number, std::slice::from_raw_parts(terms, count));
        result.map_or_else(|fault| raise(heap, fault, Some(site)), Value::word)
    }
}

unsafe extern "C" fn construct(
    heap: *mut Heap,
    header: u64,
    terms: *const Value<'_>,
    count: usize,
) -> u64 {
    // SAFETY: the helpers' contract.
    unsafe {
        or_raise(heap, || {
            (*heap).node(Header(header), std::slice::from_raw_parts(terms, count)).word()
        })
    }
}

unsafe extern "C" fn arguments(heap: *mut Heap, count: usize) -> *mut u64 {
    // SAFETY: the helpers' contract.
    unsafe { (*heap).argument_buffer(count) }
}

unsafe extern "C" fn open_area(heap: *mut Heap, terms: usize, words: usize) -> *mut u64 {
    // SAFETY: the helpers' contract.
    unsafe {
        (*heap)
            .open_area(terms, words)
            .unwrap_or_else(|| raise(heap, Fault::StackUnavailable, None))
    }
}

unsafe extern "C" fn close_area(heap: *mut Heap) {
    // SAFETY: the helpers' contract.
    unsafe { (*heap).close_area() }
}

unsafe fn report(heap: *mut Heap, terms: *const Value<'_>, count: usize) {
    // SAFETY: the helpers' contract.
    unsafe { (*heap).report(std::slice::from_raw_parts(terms, count)) }
}

unsafe extern "C" fn report_match(heap: *mut Heap, terms: *const Value<'_>, count: usize) -> u64 {
    // SAFETY: the helpers' contract.
    unsafe {
        report(heap, terms, count);
        Value::bool((*heap).wants_another_match()).word()
    }
}

unsafe extern "C" fn no_rule(heap: *mut Heap, site: usize, terms: *const Value<'_>, count: usize) {
    // SAFETY: the helpers' contract.
    unsafe {
        report(heap, terms, count);
        raise(heap, Fault::NoRule, Some(site))
    }
}

unsafe extern "C" fn heap_limit(heap: *mut Heap, site: usize) {
    // SAFETY: the helpers' contract.
    unsafe { raise(heap, Fault::HeapLimit, Some(site)) }
}

unsafe extern "C" fn stack_limit(heap: *mut Heap, site: usize) {
    // SAFETY: the helpers' contract.
    unsafe { raise(heap, Fault::StackLimit, Some(site)) }
}

unsafe extern "C" fn cancelled(heap: *mut Heap, site: usize) {
    // SAFETY: the helpers' contract.
    unsafe { raise(heap, Fault::Cancelled, Some(site)) }
}

/// Ends the run if `work` is abandoned for want of memory.
///
/// # Safety
/// As for `raise`.
#[inline(always)]
unsafe fn or_raise<R>(heap: *mut Heap, work: impl FnOnce() -> R) -> R {
    // SAFETY: the caller's promise.
    rescue(work).unwrap_or_else(|fault| unsafe { raise(heap, fault, None) })
}

/// # Safety
/// Called under `run`, from frames that own nothing.
unsafe fn raise(heap: *mut Heap, fault: Fault, site: Option<usize>) -> ! {
    // SAFETY: `run` set the activation, which lives on this stack.
    let activation = unsafe { &*(*heap).activation.cast::<Activation<'_>>() };
    activation.yielder.suspend(Err(Trap { fault, site }));
    unreachable!("a failed run is never resumed")
}
