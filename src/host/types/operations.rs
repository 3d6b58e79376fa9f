//! The hidden traits that the derive implements, and what their methods are given.

use dashu_int::IBig;

use super::describe::Type;
use super::kept::Kept;

/// Describes a type, and works on its values. Most types describe themselves. A mirror describes a type of another
/// crate, and so `Vec<Mirror>` describes a `Vec` of that.
///
/// # Safety
/// The items must describe the type truly.
#[doc(hidden)]
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a part of a term",
    note = "derive `Ast` for it, or mark the field `#[matchwood(opaque)]`"
)]
pub unsafe trait Describe: Sized {
    type Described: Clone;

    const TYPE: &'static Type;

    /// Whether its values may borrow.
    const BORROWS: bool = false;

    /// Structural equality, which heeds the names of binders.
    fn same(this: &Self::Described, other: &Self::Described) -> bool;

    /// A clone, which unlike that of `Clone` can be of any depth.
    #[inline]
    fn copy(this: &Self::Described) -> Self::Described {
        this.clone()
    }

    fn make(source: impl Source) -> Option<Self::Described>;

    /// Starts to fetch what it points at, if it is a pointer or a list.
    #[inline(always)]
    fn prefetch(_this: &Self::Described) {}

    /// Shows `visitor` this position, and says whether it wants more. A pointer shows its target.
    #[inline(always)]
    fn visit(this: &mut Self::Described, visitor: &mut impl Visitor) -> bool {
        visitor.visit::<Self>(this)
    }

    /// The same for the fields, the items of a list, or the values of a map.
    #[inline]
    fn visit_parts(_this: &mut Self::Described, _visitor: &mut impl Visitor) -> bool {
        true
    }

    /// The number of its variant. A pointer or a wrapper gives that of its target.
    fn variant(_this: &Self::Described) -> usize {
        0
    }

    /// For an `Option`, the variant of what it holds.
    #[inline(always)]
    fn variant_inside(_this: &Self::Described) -> usize {
        0
    }

    /// Null unless the value is of that variant.
    fn field(_this: &Self::Described, _variant: usize, _index: usize) -> *const u8 {
        std::ptr::null()
    }

    /// # Safety
    /// `fields` has the address of each field of that variant, and then that of the tuple of its skipped
    /// fields if it has any. They are moved from there.
    unsafe fn build(_variant: usize, _fields: *const *const u8) -> Self::Described {
        unreachable!("only a type with variants is built")
    }

    /// # Safety
    /// `out` has room for the tuple of the skipped fields of that variant.
    unsafe fn make_skipped(_variant: usize, _replaced: Option<&Self::Described>, _out: *mut u8) {}

    /// # Safety
    /// `this` is being taken apart, and nothing has been moved out of it yet.
    unsafe fn take_skipped(_this: &Self::Described, _out: *mut u8) {}

    fn samples() -> Option<[Self::Described; 2]> {
        None
    }
}

/// Descriptions know no lifetimes. This says that there is only one to know, so parts can be moved about freely.
///
/// # Safety
/// All that the values borrow they borrow for `'a`, covariantly. If they borrow anything, `BORROWS` says so.
#[doc(hidden)]
#[diagnostic::on_unimplemented(message = "`{Self}` cannot be a part of a term")]
pub unsafe trait BorrowsFor<'a>: Describe {
    /// Never called. The derive has the compiler check the fields in here.
    fn check() {}
}

/// What a value is built from. It gives `None` after noting why, and is asked only what fits its sort.
#[doc(hidden)]
pub trait Source: Copy {
    /// The same term, as the target of a pointer.
    fn value<T: Describe>(self) -> Option<T::Described>;
    /// The same behind a pointer that can have several owners.
    fn shared<P: Describe>(
        self,
        make: impl FnOnce(Self) -> Option<P::Described>,
    ) -> Option<P::Described> {
        make(self)
    }

    fn variant(self) -> Option<usize>;
    fn field<T: Describe>(self, index: usize) -> Option<T::Described>;
    fn int<T: TryFrom<i128> + TryFrom<IBig>>(self) -> Option<T>;
    fn text<T>(self, read: impl FnOnce(&str) -> Option<T>) -> Option<T>;
    /// The items, or the keys and values in turn. A source that makes them up gives as many as are `needed`.
    fn parts(self, needed: Option<usize>) -> impl Iterator<Item = Self>;
    fn leaf<T: Clone + 'static>(self) -> Option<T>;

    /// Notes that what is `shown` is no `T`.
    fn misfit<T>(self, _shown: &str) -> Option<T> {
        None
    }

    /// Shows `read` the node whose place the value takes, if that is a `T`.
    fn replaced<T: Describe, R>(self, read: impl FnOnce(Option<&T::Described>) -> R) -> R {
        read(None)
    }
}

#[doc(hidden)]
pub trait Visitor {
    /// Says whether to go on.
    fn visit<T: Describe>(&mut self, part: &mut T::Described) -> bool;
    /// Goes up with every change.
    fn changes(&self) -> u64;

    /// Whether to leave out the value at `address`, which has several owners.
    fn skips_shared(&self, address: *const u8) -> bool;

    /// Says that a visit of that value changed nothing. `pointer` is one more owner.
    fn settle(&mut self, _address: *const u8, _pointer: Kept) {}
}

/// Visits the parts of what it is shown. A transparent wrapper and its field are one position.
#[doc(hidden)]
pub struct PartsOf<'v, V>(pub &'v mut V);

impl<V: Visitor> Visitor for PartsOf<'_, V> {
    #[inline(always)]
    fn visit<T: Describe>(&mut self, part: &mut T::Described) -> bool {
        T::visit_parts(part, self.0)
    }

    fn changes(&self) -> u64 {
        self.0.changes()
    }

    fn skips_shared(&self, address: *const u8) -> bool {
        self.0.skips_shared(address)
    }

    fn settle(&mut self, address: *const u8, pointer: Kept) {
        self.0.settle(address, pointer);
    }
}
