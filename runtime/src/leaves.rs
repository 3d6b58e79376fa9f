//! Opaque leaves: values that only the host understands.
//!
//! A leaf is an object that holds a number, under which its thread keeps the value. Every imported value
//! gets a number of its own, so it comes back as it went in. Equality asks the value's own `==`. Order
//! needs more than that, so leaves that are `==` are put in a class when they are first ordered.

use std::any::{Any, TypeId};
use std::cell::{Cell, OnceCell, RefCell};
use std::cmp::Ordering;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::{Rc, Weak};
use std::sync::atomic::{self, AtomicI64};

use rustc_hash::FxHashMap;

use crate::header::Header;
use crate::heap::Heap;
use crate::value::Value;
use crate::weak::WeakList;

/// A value of the host, with how to compare it.
pub struct Leaf {
    /// The value itself.
    pub value: Box<dyn Any>,
    /// Its `==`.
    pub same: fn(&dyn Any, &dyn Any) -> bool,
}

struct Record {
    leaf: Leaf,
    number: i64,
    /// The number of the first leaf of its class.
    class: OnceCell<i64>,
    family: Weak<Family>,
}

/// The first leaf of each class, by type.
type Classes = FxHashMap<TypeId, Vec<Rc<Record>>>;

/// What the leaves of one heap share. Those of two heaps are never equal.
#[derive(Default)]
struct Family {
    classes: RefCell<Classes>,
    /// A panic in `==` cannot cross generated code, so it waits here.
    panic: Cell<Option<Box<dyn Any + Send>>>,
}

/// The leaves of one heap.
#[derive(Default)]
pub(crate) struct Leaves {
    pub(crate) live: RefCell<WeakList<i64>>,
    /// Their values are dropped later, since a collection may not run the host's code.
    pub(crate) dead: RefCell<Vec<i64>>,
    family: OnceCell<Rc<Family>>,
}

static NEXT_NUMBER: AtomicI64 = AtomicI64::new(0);

thread_local! {
    static RECORDS: RefCell<FxHashMap<i64, Rc<Record>>> = RefCell::default();
}

fn forget(numbers: impl IntoIterator<Item = i64>) {
    for number in numbers {
        // The value is dropped after the table is let go.
        drop(RECORDS.try_with(|records| records.borrow_mut().remove(&number)));
    }
}

impl Drop for Leaves {
    fn drop(&mut self) {
        forget(
            self.live
                .get_mut()
                .take()
                .into_iter()
                .map(|(_, number)| number)
                .chain(self.dead.take()),
        );
    }
}

impl Heap {
    /// A new opaque leaf. `header` is from [`Header::opaque`].
    pub fn leaf(&self, header: Header, leaf: Leaf) -> Value<'_> {
        forget(self.leaves.dead.take());
        let number = NEXT_NUMBER.fetch_add(1, atomic::Ordering::Relaxed);
        let object = self.node(header, &[self.count(number as usize)]);
        let family = Rc::downgrade(self.leaves.family.get_or_init(Rc::default));
        let record = Rc::new(Record { leaf, number, class: OnceCell::new(), family });
        RECORDS.try_with(|records| records.borrow_mut().insert(number, record)).ok();
        self.leaves.live.borrow_mut().entries.push((object.word(), number));
        object
    }

    /// The panic of a leaf's `==`, if there has been one since the last call. It counted as unequal.
    #[inline]
    pub fn take_leaf_panic(&self) -> Option<Box<dyn Any + Send>> {
        self.leaves.family.get()?.panic.take()
    }
}

impl Value<'_> {
    /// Whether this is an opaque leaf.
    #[inline]
    pub fn is_opaque(self) -> bool {
        self.header().is_some_and(Header::is_opaque)
    }

    /// A clone of the value of this leaf, unless its number was made up or it is no `T`.
    pub fn leaf_value<T: Clone + 'static>(self) -> Option<T> {
        self.record()?.leaf.value.downcast_ref().cloned()
    }

    /// A number that two leaves share exactly if they are equal.
    pub fn leaf_class(self) -> i64 {
        self.record()
            .map_or_else(|| self.fields()[0].as_small().unwrap_or(-1), |record| record.class())
    }

    /// Unless `needs_order`, unequal leaves are ordered in no consistent way.
    pub(crate) fn compare_leaves(self, other: Self, needs_order: bool) -> Ordering {
        match self.record().zip(other.record()).filter(|_| !needs_order) {
            Some((left, right)) if left.is_same(&right) => Ordering::Equal,
            Some(_) => Ordering::Less,
            None => self.leaf_class().cmp(&other.leaf_class()),
        }
    }

    fn record(self) -> Option<Rc<Record>> {
        let number = self.fields().first()?.as_small()?;
        RECORDS.try_with(|records| records.borrow().get(&number).cloned()).ok()?
    }
}

impl Record {
    fn is_same(&self, other: &Record) -> bool {
        let ask = || (self.leaf.same)(&*self.leaf.value, &*other.leaf.value);
        let keep = |payload| {
            self.family
                .upgrade()
                .into_iter()
                .zip([payload])
                .for_each(|(family, it)| family.panic.set(Some(it)));
            false
        };
        self.number == other.number
            || self.family.ptr_eq(&other.family)
                && catch_unwind(AssertUnwindSafe(ask)).unwrap_or_else(keep)
    }

    fn class(self: Rc<Self>) -> i64 {
        let Some(family) = self.family.upgrade().filter(|_| self.class.get().is_none()) else {
            return self.class.get().copied().unwrap_or(self.number);
        };
        let key = (*self.leaf.value).type_id();
        // The host's `==` runs while the table is let go.
        let first = |index: usize| family.classes.borrow().get(&key)?.get(index).cloned();
        let known = (0..).map_while(first).find(|first| self.is_same(first));
        if known.is_none() {
            family.classes.borrow_mut().entry(key).or_default().push(self.clone());
        }
        *self.class.get_or_init(|| known.map_or(self.number, |first| first.number))
    }
}
