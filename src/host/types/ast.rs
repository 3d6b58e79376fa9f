//! The trait that the derive implements, and what its methods are given.

use std::any::Any;

use dashu_int::IBig;

use super::describe::Type;

/// A Rust type that rules can match and build as it is. Derive it; the type must also be `Clone`.
///
/// ```
/// #[derive(Clone, matchwood::Ast)]
/// enum Lam {
///     Var(#[matchwood(name)] String),
///     Abs { #[matchwood(bind)] param: String, body: Box<Lam> },
///     Timed(#[matchwood(opaque)] std::time::Duration, Vec<Lam>),
/// }
/// ```
///
/// | Rust | Sort |
/// |---|---|
/// | An enum, or a struct with its one constructor | Its name, with any arguments: `Prop<Int>` |
/// | `Box<T>`, `Rc<T>`, `Arc<T>` | That of `T` |
/// | `Option<T>`, and tuples of 2 to 12 | The same. Those of two and three are also called, and print as, `Pair` and `Triple`. |
/// | `()`, `PhantomData<T>` | `Unit` and `PhantomData`, each with one constructor of that name |
/// | `Vec`, `VecDeque`, arrays, a `Box`, `Rc` or `Arc` of a slice, and with the feature `smallvec`, `SmallVec` | `List` |
/// | `BTreeSet`, `HashSet`, `BTreeMap`, `HashMap`, and with the feature `indexmap`, `IndexSet` and `IndexMap` | `Set`, `Map` |
/// | The integers, their `NonZero`, `bool` | `Int`, `Bool` |
/// | `String`, a `Box`, `Rc` or `Arc` of `str`, `Cow<'static, str>`, `&'static str`, `char` | `String`. Each distinct `&'static str` that a rule makes is kept for ever. |
/// | `f32`, `f64` | `f32`, `f64` |
///
/// | `#[matchwood(...)]` | On | Means |
/// |---|---|---|
/// | `name` | A text field | It is a `Name` |
/// | `bind` | A text field | It is a `Name`, and binds in the fields after it |
/// | `opaque` | A field or a type | It is a leaf, compared with `==` |
/// | `samples = [a, b]` | An opaque type | Two unequal values, which a [`Rule`](crate::typed::Rule) needs for a variable |
/// | `rename = "Other"` | A type, a variant or a named field | Its name in rules |
/// | `skip` | A field that is `Clone` and `Default` | Patterns and equality ignore it. The top of a right-hand side takes it from the node that it replaces, if that has a skipped field of the same name, or of the same type where fields have no names. Other new nodes take the default. |
/// | `transparent` | A struct with one field that is not skipped | It has the sort of that field, so patterns leave it out |
///
/// # Safety
///
/// The hidden items must describe the type truly. They are not stable, so only the derive may write them.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a part of a term",
    note = "derive `Ast` for it, or mark the field `#[matchwood(opaque)]`"
)]
pub unsafe trait Ast: Clone + 'static {
    /// What a pointer points at in the end, and for any other type itself.
    type Target: Ast;

    #[doc(hidden)]
    const TYPE: &'static Type;

    /// Structural equality, which heeds the names of binders.
    #[doc(hidden)]
    fn same(this: &Self, other: &Self) -> bool;

    /// A clone, which unlike that of `Clone` can be of any depth.
    #[doc(hidden)]
    #[inline]
    fn copy(this: &Self) -> Self {
        this.clone()
    }

    #[doc(hidden)]
    fn make(source: impl Source) -> Option<Self>;

    /// Shows `visitor` this position, and says whether it wants more. A pointer shows its target.
    #[doc(hidden)]
    #[inline(always)]
    fn visit(this: &mut Self, visitor: &mut impl Visitor) -> bool {
        visitor.visit(this)
    }

    /// The same for the fields, the items of a list, or the values of a map.
    #[doc(hidden)]
    #[inline]
    fn visit_parts(_this: &mut Self, _visitor: &mut impl Visitor) -> bool {
        true
    }

    #[doc(hidden)]
    fn variant(_this: &Self) -> usize {
        0
    }

    /// Null unless the value is of that variant.
    #[doc(hidden)]
    fn field(_this: &Self, _variant: usize, _index: usize) -> *const u8 {
        std::ptr::null()
    }

    /// # Safety
    /// `fields` has the address of each field of that variant, and then that of the tuple of its skipped
    /// fields if it has any. They are moved from there.
    #[doc(hidden)]
    unsafe fn build(_variant: usize, _fields: *const *const u8) -> Self {
        unreachable!("only a type with variants is built")
    }

    /// # Safety
    /// `out` has room for the tuple of the skipped fields of that variant.
    #[doc(hidden)]
    unsafe fn make_skipped(_variant: usize, _replaced: Option<&Self>, _out: *mut u8) {}

    /// # Safety
    /// `this` is being taken apart, and nothing has been moved out of it yet.
    #[doc(hidden)]
    unsafe fn take_skipped(_this: &Self, _out: *mut u8) {}

    #[doc(hidden)]
    fn samples() -> Option<[Self; 2]> {
        None
    }
}

/// What a value is built from. It gives `None` after noting why, and is asked only what fits its sort.
#[doc(hidden)]
pub trait Source: Copy {
    /// The same term, as the target of a pointer.
    fn value<T: Ast>(self) -> Option<T>;
    /// The same behind a pointer that can have several owners.
    fn shared<P: Ast>(self, make: impl FnOnce(Self) -> Option<P>) -> Option<P> {
        make(self)
    }

    fn variant(self) -> Option<usize>;
    fn field<T: Ast>(self, index: usize) -> Option<T>;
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
    fn replaced<T: 'static, R>(self, read: impl FnOnce(Option<&T>) -> R) -> R {
        read(None)
    }
}

#[doc(hidden)]
pub trait Visitor {
    /// Says whether to go on.
    fn visit<T: Ast>(&mut self, part: &mut T) -> bool;
    /// Goes up with every change.
    fn changes(&self) -> u64;

    /// Whether to leave out the value at `address`, which has several owners.
    fn skips_shared(&self, address: *const u8) -> bool;

    /// Says that a visit of that value changed nothing. `pointer` is one more owner.
    fn settle(&mut self, _address: *const u8, _pointer: impl Any) {}
}

/// Visits the parts of what it is shown. A transparent wrapper and its field are one position.
#[doc(hidden)]
pub struct PartsOf<'v, V>(pub &'v mut V);

impl<V: Visitor> Visitor for PartsOf<'_, V> {
    #[inline(always)]
    fn visit<T: Ast>(&mut self, part: &mut T) -> bool {
        T::visit_parts(part, self.0)
    }

    fn changes(&self) -> u64 {
        self.0.changes()
    }

    fn skips_shared(&self, address: *const u8) -> bool {
        self.0.skips_shared(address)
    }

    fn settle(&mut self, address: *const u8, pointer: impl Any) {
        self.0.settle(address, pointer);
    }
}
