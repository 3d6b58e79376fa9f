//! The heap: its state and allocation.

use std::cell::{Cell, RefCell};
use std::ops::Deref;
use std::ptr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use corosensei::stack::DefaultStack;
use rustc_hash::FxHashMap;

use crate::collect::Growth;
use crate::collection::Windows;
use crate::effects::Effects;
use crate::fault::{Fault, abandon};
use crate::header::Header;
use crate::host::Host;
use crate::laws::{Fingers, Operator};
use crate::leaves::Leaves;
use crate::marks::Marks;
use crate::native::Runner;
use crate::roots::Roots;
use crate::space::{Block, Position, Space};
use crate::spill::Spills;
use crate::system;
use crate::value::{Tag, Value};

pub(crate) const WORD: usize = size_of::<u64>();
/// Fits the cache, and is large enough that most terms die before it fills.
pub(crate) const NURSERY_WORDS: usize = (1 << 20) / WORD;
/// The old generation is left alone until it is this large.
pub(crate) const MIN_OLD_WORDS: usize = (8 << 20) / WORD;

/// The system is asked beforehand for objects of this many bytes.
const LARGE_OBJECT: usize = 4 << 20;

/// The limits of one heap.
#[derive(Clone, Copy, Debug)]
pub struct HeapConfig {
    /// The most bytes that live terms may take.
    pub heap_limit: usize,
    /// The most bytes that nested calls may take.
    pub stack_limit: usize,
    /// Collects at every chance and overwrites what is freed, to expose missing roots.
    pub stress: bool,
    /// How many rules are counted.
    pub counters: usize,
}

/// One thread's terms: a nursery, an old generation and the roots into both.
pub struct Heap {
    /// The nursery's first free word. Generated code bumps it inline.
    pub(crate) next: Cell<*mut u64>,
    /// A collection is due once `next` passes this.
    pub(crate) limit: Cell<*mut u64>,
    /// The lowest address that the running code's stack pointer may reach.
    pub(crate) stack_floor: usize,
    /// How often each rule has fired. Generated code reaches them through `first_count`.
    counts: Vec<Cell<u64>>,
    pub(crate) first_count: *const Cell<u64>,
    /// How many more rewriting steps may be taken, as a small integer.
    pub(crate) steps_left: Cell<u64>,
    pub(crate) last_rule: Cell<u64>,
    pub(crate) climb: Cell<u64>,
    /// The operand that generated code picked last. It is read before anything can collect.
    pub(crate) picked: Cell<u64>,
    /// Once it is set, the next poll fails. Generated code reaches it through `cancel_flag`.
    pub(crate) cancel: Option<Arc<AtomicBool>>,
    pub(crate) cancel_flag: *const AtomicBool,
    pub(crate) nursery: Block,
    pub(crate) old: RefCell<Space>,
    /// Old objects before this point hold no pointer into the nursery.
    pub(crate) scanned: Position,
    /// The size of the old generation that calls for a full collection.
    pub(crate) old_threshold: usize,
    pub(crate) growth: Growth,
    pub(crate) collections: u64,
    pub(crate) roots: Roots,
    pub(crate) spills: Spills,
    pub(crate) marks: Marks,
    pub(crate) windows: Windows,
    pub(crate) fingers: Fingers,
    pub(crate) operators: FxHashMap<Tag, Operator>,
    pub(crate) leaves: Leaves,
    pub(crate) host: Host,
    pub(crate) effects: Effects,
    /// The stack that rules run on is here between runs, or else in `runner`.
    pub(crate) idle_stack: Option<DefaultStack>,
    pub(crate) runner: Option<Box<Runner>>,
    pub(crate) stack_size: usize,
    /// While generated code runs, its `Activation`.
    pub(crate) activation: *const (),
    pub(crate) config: HeapConfig,
    permanent: bool,
}

impl Heap {
    /// An empty heap.
    ///
    /// # Safety
    /// Every value given to this heap is immediate, is its own, or belongs to [`Constants`] that
    /// outlive it. Lifetimes cannot tell two heaps apart.
    pub unsafe fn new(config: HeapConfig) -> Self {
        Self::with_nursery(config, NURSERY_WORDS, false)
    }

    /// Shows `work` a heap that never collects, and that refuses an object of more than `limit` bytes.
    pub fn with_scratch<R>(limit: usize, work: impl FnOnce(&Heap) -> R) -> R {
        let config = HeapConfig { heap_limit: limit, stack_limit: 0, stress: false, counters: 0 };
        work(&Self::with_nursery(config, 0, false))
    }

    fn with_nursery(config: HeapConfig, words: usize, permanent: bool) -> Self {
        let nursery = Block::new(words).unwrap_or_else(|| abandon(Fault::HeapUnavailable));
        let counts = vec![Cell::new(0); config.counters];
        Heap {
            next: Cell::new(nursery.start()),
            limit: Cell::new(if config.stress { nursery.start() } else { nursery.end() }),
            stack_floor: 0,
            first_count: counts.as_ptr(),
            counts,
            steps_left: Cell::new(1),
            last_rule: Cell::new(0),
            climb: Cell::new(1),
            picked: Cell::new(0),
            cancel: None,
            cancel_flag: ptr::null(),
            nursery,
            old: RefCell::default(),
            scanned: Position::default(),
            old_threshold: MIN_OLD_WORDS.min(config.heap_limit / WORD),
            growth: Growth::default(),
            collections: 0,
            roots: Roots::default(),
            spills: Spills::default(),
            marks: Marks::default(),
            windows: Windows::default(),
            fingers: Fingers::default(),
            operators: FxHashMap::default(),
            leaves: Leaves::default(),
            host: Host::default(),
            effects: Effects::default(),
            idle_stack: None,
            runner: None,
            stack_size: config.stack_limit,
            activation: ptr::null(),
            config,
            permanent,
        }
    }

    /// A constructor around `fields`.
    #[inline(always)]
    pub fn node<'h>(&'h self, header: Header, fields: &[Value<'h>]) -> Value<'h> {
        assert_eq!(header.size(), fields.len());
        let object = self.allocate(header);
        // SAFETY: the object has room for the fields, and is whole once they are written.
        unsafe {
            for (index, field) in fields.iter().enumerate() {
                object.add(1 + index).write(field.word());
            }
            Value::from_word(object as u64)
        }
    }

    /// A raw object with this payload.
    #[inline]
    pub(crate) fn object(&self, header: Header, payload: &[u64]) -> Value<'_> {
        assert!(!header.is_traced() && header.size() == payload.len());
        let object = self.allocate(header);
        // SAFETY: the object has room for the payload.
        unsafe {
            object.add(1).copy_from_nonoverlapping(payload.as_ptr(), payload.len());
            Value::from_word(object as u64)
        }
    }

    /// An object that holds no terms. `fill` is given its zeroed payload.
    pub(crate) fn raw(&self, tag: Tag, size: usize, fill: impl FnOnce(&mut [u64])) -> Value<'_> {
        if size > Header::MAX_SIZE {
            abandon(Fault::HeapLimit);
        }
        let object = self.allocate(Header::raw(tag, size));
        // SAFETY: the object has room for `size` words, and nothing else refers to it yet.
        unsafe {
            object.add(1).write_bytes(0, size);
            fill(std::slice::from_raw_parts_mut(object.add(1), size));
            Value::from_word(object as u64)
        }
    }

    /// Refuses a single object that could never be kept, before time is spent on making it.
    pub fn admit(&self, bytes: usize) -> Result<(), Fault> {
        if bytes > self.config.heap_limit || bytes / WORD + 2 > Header::MAX_SIZE {
            return Err(Fault::HeapLimit);
        }
        // It is worked out, then put on the heap, and then copied with all else by a collection.
        let is_affordable =
            bytes < LARGE_OBJECT || system::has_room(3 * bytes + self.old.borrow().words() * WORD);
        if is_affordable { Ok(()) } else { Err(Fault::HeapUnavailable) }
    }

    #[inline]
    fn allocate(&self, mut header: Header) -> *mut u64 {
        let words = 1 + header.size();
        let mut object = self.next.get();
        if object.wrapping_add(words) <= self.nursery.end() {
            self.next.set(object.wrapping_add(words));
        } else {
            object = self.spill(words);
            if self.permanent {
                header = header.permanent();
            }
        }
        // SAFETY: both branches reserved at least one word at `object`.
        unsafe { object.write(header.word()) };
        object
    }

    /// Allocates in the old generation, since no collection may run here, and asks for one soon.
    #[cold]
    fn spill(&self, words: usize) -> *mut u64 {
        self.limit.set(ptr::null_mut());
        let mut old = self.old.borrow_mut();
        old.try_allocate(words).unwrap_or_else(|fault| abandon(fault))
    }

    /// How often each counted rule has fired.
    pub fn counts(&self) -> &[Cell<u64>] {
        &self.counts
    }

    /// Counts one firing, if rules are counted and this one has a counter.
    #[inline]
    pub fn count_firing(&self, counter: Option<u32>) {
        if let Some(count) = counter.and_then(|it| self.counts.get(it as usize)) {
            count.set(count.get() + 1);
        }
    }

    /// Sets the flag that stops a run.
    #[inline]
    pub fn set_cancel(&mut self, flag: Option<Arc<AtomicBool>>) {
        self.cancel_flag = flag.as_ref().map_or(ptr::null(), Arc::as_ptr);
        self.cancel = flag;
    }

    /// Whether there is such a flag.
    #[inline]
    pub fn is_cancellable(&self) -> bool {
        self.cancel.is_some()
    }

    /// Fails if that flag is set.
    #[inline]
    pub fn check_cancel(&self) -> Result<(), Fault> {
        let is_cancelled = self.cancel.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed));
        if is_cancelled { Err(Fault::Cancelled) } else { Ok(()) }
    }

    /// Starts a slice of rewriting.
    pub fn allow_steps(&self, count: u64) {
        self.steps_left.set(count << 1 | 1);
        self.set_climb(self.count(0));
    }

    /// While a rewrite is on its way up from a step, how many levels it has come. Otherwise 0.
    #[inline]
    pub fn climb(&self) -> Value<'_> {
        self.count((self.climb.get() >> 1) as usize)
    }

    /// Sets that to a small integer.
    pub fn set_climb(&self, levels: Value<'_>) {
        self.climb.set(levels.word());
    }

    /// How many more rewriting steps may be taken.
    pub fn steps_left(&self) -> Value<'_> {
        self.count((self.steps_left.get() >> 1) as usize)
    }

    /// Takes one rewriting step, by this rule.
    pub fn take_step(&self, rule: u32) {
        self.steps_left.set(self.steps_left.get() - 2);
        self.last_rule.set(rule.into());
    }

    /// Ends a slice, and gives the steps that were not used and the last rule.
    pub fn finish_steps(&self) -> (u64, u32) {
        (self.steps_left.get() >> 1, self.last_rule.get() as u32)
    }

    /// The most bytes that live terms may take.
    pub fn limit(&self) -> usize {
        self.config.heap_limit
    }

    /// How many collections have run.
    pub fn collections(&self) -> u64 {
        self.collections
    }
}

/// A heap between uses, which can move to another thread.
pub struct IdleHeap(Heap);

impl IdleHeap {
    /// Drops what the last use left. `None` if the heap is over its limit even so.
    pub fn new(mut heap: Heap) -> Option<Self> {
        heap.resize(0);
        heap.take_reported().into_iter().for_each(|handle| heap.release(handle));
        heap.leaves = Leaves::default();
        heap.poll().ok().map(|()| IdleHeap(heap))
    }

    /// The heap, for its next use.
    pub fn into_heap(self) -> Heap {
        self.0
    }
}

// SAFETY: a heap owns its memory, and an idle one has no opaque leaves, which might not be `Send`.
// It was never in a `HeapCell`, which does not give its heap back.
unsafe impl Send for IdleHeap {}

/// Terms that never move, which any number of heaps may point at.
///
/// It lends only a shared [`Heap`], so nothing can make it collect.
pub struct Constants(Heap);

impl Constants {
    /// An empty pool.
    ///
    /// # Safety
    /// Every value given to this pool is immediate or its own.
    pub unsafe fn new() -> Self {
        let config =
            HeapConfig { heap_limit: usize::MAX, stack_limit: 0, stress: false, counters: 0 };
        Constants(Heap::with_nursery(config, 0, true))
    }
}

impl Deref for Constants {
    type Target = Heap;

    fn deref(&self) -> &Heap {
        &self.0
    }
}

// SAFETY: the pool owns all the memory that its pointers lead to, and never runs code.
unsafe impl Send for Constants {}
