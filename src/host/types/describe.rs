//! The description of a type, which the derive writes as a constant.

use std::alloc::Layout;
use std::any::{Any, TypeId, type_name};
use std::mem::needs_drop;

use matchwood_runtime::{Integer, Kind};

use super::convert::Exporter;
use super::depth::discard;
use super::operations::Describe;
use super::variants::{Data, Variant};

/// Types refer to each other through functions, since constants cannot form a cycle.
pub(crate) type TypeRef = fn() -> &'static Type;
/// Reads a word or an address from a value. Generated code calls these, so they never panic.
pub(crate) type Accessor = unsafe extern "C" fn(*const u8) -> usize;
pub(crate) type Comparer = unsafe extern "C-unwind" fn(*const u8, *const u8) -> bool;
/// The key and the value of an entry. For a set, both are the item.
pub(crate) type Entry = [*const u8; 2];

#[doc(hidden)]
pub fn type_of<T: Describe>() -> &'static Type {
    T::TYPE
}

#[doc(hidden)]
pub struct Type {
    /// The ids of the describing type, of the described one, and of what that wraps if it is a `Name` or an `Opaque`.
    /// They leave out lifetimes, which a constant cannot do.
    pub(super) ids: [fn() -> TypeId; 3],
    /// Whether its values may borrow.
    pub(crate) borrows: bool,
    pub(crate) rust_name: fn() -> &'static str,
    pub(crate) layout: Layout,
    pub(crate) same: Comparer,
    pub(crate) needs_drop: bool,
    /// Leaves a copy of the second at the first.
    pub(crate) copy: unsafe fn(*mut u8, *const u8),
    /// Drops a value of any depth.
    pub(crate) drop: unsafe fn(*mut u8),
    /// Takes the start and the length of a slice of it, an index, and a set of variants that are numbered modulo 64. It
    /// gives the first index from there on whose item has one of those, or else one that is past the end.
    pub(crate) seek: unsafe extern "C" fn(*const u8, usize, usize, u64) -> usize,
    pub(crate) form: Form,
}

pub(crate) enum Form {
    Data(Data),
    /// It has the sort of its target.
    Pointer {
        target: TypeRef,
        deref: Accessor,
        holder: Holder,
    },
    Int {
        /// That of the primitive type.
        name: &'static str,
        is_signed: bool,
        is_nonzero: bool,
    },
    Bool,
    Text {
        is_name: bool,
        read: for<'a> unsafe fn(&'a *const u8, &'a mut [u8; 4]) -> &'a str,
        /// Says whether the text fits.
        make: unsafe fn(*mut u8, &str) -> bool,
    },
    List(List),
    Table(Table),
    Leaf(Leaf),
}

/// How a pointer holds its target.
pub(crate) enum Holder {
    /// Rust promises that a `Box` is the address of its target.
    Box,
    Shared {
        owners: Accessor,
        /// Leaves at the first a pointer to what it moves from the second.
        wrap: unsafe extern "C" fn(*mut u8, *const u8),
    },
    /// A transparent struct, whose one field is the target.
    Wrapper(Data),
}

pub(crate) struct List {
    pub(crate) item: TypeRef,
    pub(crate) len: Accessor,
    /// `None` if its items are not one slice.
    pub(crate) start: Option<Accessor>,
    pub(crate) nth: unsafe fn(*const u8, usize) -> Option<*const u8>,
    pub(crate) fixed_len: Option<usize>,
    /// Leaves a list of the items that it moves from so many runs, each a start and a length. They add up to
    /// any length that is fixed.
    pub(crate) join: unsafe extern "C" fn(*mut u8, *const [usize; 2], usize),
    /// Drops a list whose items have been moved out or dropped. One that shares its items has none.
    pub(crate) drop_emptied: Option<unsafe fn(*mut u8)>,
}

/// A set or a map.
pub(crate) struct Table {
    pub(crate) kind: Kind,
    pub(crate) args: &'static [TypeRef],
    pub(crate) len: Accessor,
    /// Stops, and says so, when the function says true.
    pub(crate) any: unsafe fn(*const u8, &mut dyn FnMut(Entry) -> bool) -> bool,
    pub(crate) get: unsafe fn(*const u8, Key<'_>) -> Option<Entry>,
}

#[derive(Clone, Copy)]
pub(crate) enum Key<'a> {
    /// A value of the key's own type.
    At(*const u8),
    /// For a table whose keys are `String`.
    Text(&'a str),
    Term(Exporter<'a>),
}

pub(crate) struct Leaf {
    pub(crate) name: Option<&'static str>,
    pub(crate) has_samples: fn() -> bool,
    /// Gives a clone as the plain type.
    pub(crate) boxed: unsafe fn(*const u8) -> Box<dyn Any>,
    /// The `==` of two such clones.
    pub(crate) same: fn(&dyn Any, &dyn Any) -> bool,
}

/// # Safety
/// `at` points at a `T` that lives for `'a`. Every function in a [`Type`] asks this of its arguments.
pub(super) unsafe fn cast<'a, T>(at: *const u8) -> &'a T {
    // SAFETY: the caller's promise.
    unsafe { &*at.cast() }
}

/// `$body` as an [`Accessor`] of `$ty`, whose parameters are `$generics`.
macro_rules! accessor {
    ([$($param:ident $(: $bound:path)?),*] |$this:ident: $ty:ty| $body:expr) => {{
        unsafe extern "C" fn access<$($param $(: $bound)?),*>(at: *const u8) -> usize {
            // SAFETY: the contract of `cast`.
            let $this: &$ty = unsafe { $crate::host::types::describe::cast(at) };
            $body
        }
        access::<$($param),*>
    }};
}
pub(super) use accessor;

impl Type {
    pub(super) const fn new<T: Describe>(form: Form) -> Self {
        Type::wrapping::<T, T::Described>(form)
    }

    /// The described type is `Plain`, or a transparent wrapper of it.
    pub(super) const fn wrapping<T: Describe, Plain>(form: Form) -> Self {
        unsafe extern "C-unwind" fn same<T: Describe>(left: *const u8, right: *const u8) -> bool {
            // SAFETY: the contract of `cast`.
            unsafe { T::same(cast(left), cast(right)) }
        }
        unsafe extern "C" fn seek<T: Describe>(
            start: *const u8,
            len: usize,
            from: usize,
            variants: u64,
        ) -> usize {
            // SAFETY: the contract of `Type::seek`.
            let items = unsafe { std::slice::from_raw_parts(start.cast::<T::Described>(), len) };
            (from..len)
                .find(|&at| variants >> (T::variant(&items[at]) % 64) & 1 == 1)
                .unwrap_or(len)
        }
        Type {
            seek: seek::<T>,
            ids: [typeid::of::<T>, typeid::of::<T::Described>, typeid::of::<Plain>],
            borrows: T::BORROWS,
            rust_name: type_name::<Plain>,
            layout: Layout::new::<T::Described>(),
            same: same::<T>,
            needs_drop: needs_drop::<T::Described>(),
            // SAFETY: the contract of `cast`, and there is room at `out`.
            copy: |out, from| unsafe { out.cast::<T::Described>().write(T::copy(cast(from))) },
            // SAFETY: the contract of `cast`, and the caller gives up the value.
            drop: |at| discard::<T>(unsafe { at.cast::<T::Described>().read() }),
            form,
        }
    }

    /// `T` is `Plain`, or a transparent wrapper of it.
    pub const fn leaf<T: Describe, Plain: Clone + PartialEq + 'static>(
        name: Option<&'static str>,
    ) -> Self {
        // SAFETY: the contract of `cast`.
        let boxed = |at| -> Box<dyn Any> { Box::new(unsafe { cast::<Plain>(at) }.clone()) };
        Type::wrapping::<T, Plain>(Form::Leaf(Leaf {
            name,
            has_samples: || T::samples().is_some(),
            boxed,
            same: |left, right| {
                left.downcast_ref::<Plain>().zip(right.downcast_ref()).is_some_and(|(a, b)| a == b)
            },
        }))
    }

    /// Tells it from every other description.
    #[inline(always)]
    pub(crate) fn id(&self) -> TypeId {
        self.ids[0]()
    }

    #[inline(always)]
    pub(super) fn described_id(&self) -> TypeId {
        self.ids[1]()
    }

    #[inline(always)]
    pub(super) fn plain_id(&self) -> TypeId {
        self.ids[2]()
    }

    /// Whether its values can stand as those of `other`: it is the same, or a leaf that wraps that.
    #[inline]
    pub(super) fn stands_as(&self, other: &Type) -> bool {
        std::ptr::eq(self, other)
            || self.id() == other.id()
            || self.is_leaf()
                && other.is_leaf()
                && self.borrows <= other.borrows
                && self.plain_id() == other.described_id()
    }

    /// Whether its values are `T`s, or transparent wrappers of them, and borrow nothing.
    #[inline]
    pub(super) fn is<T: 'static>(&self) -> bool {
        !self.borrows
            && (self.described_id() == TypeId::of::<T>()
                || self.is_leaf() && self.plain_id() == TypeId::of::<T>())
    }

    #[inline(always)]
    pub(crate) const fn is_leaf(&self) -> bool {
        matches!(self.form, Form::Int { .. } | Form::Bool | Form::Text { .. } | Form::Leaf(_))
    }

    #[inline(always)]
    pub(crate) const fn is_list(&self) -> bool {
        matches!(self.form, Form::List(_))
    }

    /// Whether it is a leaf or owns no memory. Then so is all that a traversal can find in it.
    #[inline(always)]
    pub(crate) const fn is_small(&self) -> bool {
        self.is_leaf() || !self.needs_drop
    }

    /// Which float it is, if it is one. Floats are described as leaves, and are no opaque terms.
    pub(crate) fn float(&self) -> Option<Kind> {
        let floats = [(TypeId::of::<f64>(), Kind::F64), (TypeId::of::<f32>(), Kind::F32)];
        floats.into_iter().find(|it| it.0 == self.plain_id()).map(|it| it.1)
    }

    /// Which integer type it is, if it is one.
    pub(crate) fn integer(&self) -> Option<Integer> {
        if let Form::Int { name, .. } = self.form { Integer::named(name) } else { None }
    }

    /// The type that a chain of pointers ends at.
    pub(crate) fn peeled(&'static self) -> &'static Type {
        if let Form::Pointer { target, .. } = self.form { target().peeled() } else { self }
    }

    /// Itself, and each type that its pointers and wrappers lead to in turn.
    pub(crate) fn chain(&'static self) -> impl Iterator<Item = &'static Type> {
        std::iter::successors(Some(self), |ty| match ty.form {
            Form::Pointer { target, .. } => Some(target()),
            _ => None,
        })
    }

    /// What `Box`, `Rc` and `Arc` lead to. A wrapper is kept, for the sake of its skipped fields.
    pub(crate) fn behind_pointers(&'static self) -> &'static Type {
        match &self.form {
            Form::Pointer { target, holder: Holder::Box | Holder::Shared { .. }, .. } => {
                target().behind_pointers()
            }
            _ => self,
        }
    }

    /// The types of its items, or of its keys and values.
    pub(crate) fn args(&self) -> &[TypeRef] {
        match &self.form {
            Form::List(list) => std::slice::from_ref(&list.item),
            Form::Table(table) => table.args,
            _ => &[],
        }
    }

    pub(crate) fn variants(&self) -> &'static [Variant] {
        if let Form::Data(data) = &self.form { data.variants } else { &[] }
    }
}
