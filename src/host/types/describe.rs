//! The trait that the derive implements, and its description of a type.

use std::alloc::Layout;
use std::any::{Any, TypeId, type_name};

use dashu_int::IBig;
use matchwood_runtime::{Integer, Kind};

use super::convert::Exporter;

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
/// | `Option<T>`, `(A, B)`, `(A, B, C)` | The same. Their tuples are also called, and print as, `Pair` and `Triple`. |
/// | `Vec`, `BTreeSet`, `HashSet`, `BTreeMap`, `HashMap` | `List`, `Set`, `Map` |
/// | The integers, `bool` | `Int`, `Bool` |
/// | `String`, `Box<str>`, `Rc<str>`, `Arc<str>`, `char` | `String` |
/// | `f32`, `f64` | `f32`, `f64` |
///
/// | `#[matchwood(...)]` | On | Means |
/// |---|---|---|
/// | `name` | A text field | It is a `Name` |
/// | `bind` | A text field | It is a `Name`, and binds in the fields after it |
/// | `opaque` | A field or a type | It is a leaf, compared with `==` |
/// | `samples = [a, b]` | An opaque type | Two unequal values, which a [`Rule`](crate::typed::Rule) needs for a variable |
/// | `rename = "Other"` | A type | The name of its sort |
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
    /// The items, or the keys and values in turn.
    fn parts(self) -> impl Iterator<Item = Self>;
    fn leaf<T: Clone + 'static>(self) -> Option<T>;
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

/// Types refer to each other through functions, since constants cannot form a cycle.
pub(crate) type TypeRef = fn() -> &'static Type;
/// Reads a word or an address from a value. Generated code calls these, so they never panic.
pub(crate) type Accessor = unsafe extern "C" fn(*const u8) -> usize;
pub(crate) type Comparer = unsafe extern "C-unwind" fn(*const u8, *const u8) -> bool;
/// The key and the value of an entry. For a set, both are the item.
pub(crate) type Entry = [*const u8; 2];

#[doc(hidden)]
pub fn type_of<T: Ast>() -> &'static Type {
    T::TYPE
}

#[doc(hidden)]
pub struct Type {
    pub(crate) id: TypeId,
    /// The type that a `Name` or an `Opaque` wraps. For others it is `id`.
    pub(crate) plain: TypeId,
    pub(crate) rust_name: fn() -> &'static str,
    pub(crate) layout: Layout,
    pub(crate) same: Comparer,
    pub(crate) form: Form,
}

pub(crate) enum Form {
    Data(Data),
    /// Rust promises that a `Box` is the address of its target.
    Pointer {
        target: TypeRef,
        deref: Accessor,
        /// How many owners the target has. A `Box` has no such count.
        owners: Option<Accessor>,
    },
    Int {
        is_signed: bool,
    },
    Bool,
    Text {
        is_name: bool,
        read: for<'a> unsafe fn(&'a *const u8, &'a mut [u8; 4]) -> &'a str,
    },
    List {
        item: TypeRef,
        len: Accessor,
        start: Accessor,
    },
    Table(Table),
    Leaf(Leaf),
}

pub(crate) struct Data {
    pub(crate) name: &'static str,
    pub(crate) module: &'static str,
    pub(crate) args: &'static [TypeRef],
    pub(crate) repr: Repr,
    pub(crate) variant: Accessor,
    pub(crate) variants: &'static [Variant],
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

#[doc(hidden)]
pub enum Repr {
    Unspecified,
    /// With the offset of each field.
    Struct(&'static [usize]),
    Tagged {
        tag: Layout,
        is_c: bool,
    },
}

#[doc(hidden)]
pub struct Variant {
    pub name: &'static str,
    /// Its discriminant under [`Repr::Tagged`], and else its index.
    pub tag: u64,
    pub fields: &'static [Field],
}

#[doc(hidden)]
pub struct Field {
    /// Empty in a tuple.
    pub(crate) name: &'static str,
    pub(crate) ty: TypeRef,
    pub(crate) binds: bool,
    pub(crate) address: Accessor,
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
    pub(super) const fn new<T: Ast, Plain: 'static>(form: Form) -> Self {
        unsafe extern "C-unwind" fn same<T: Ast>(left: *const u8, right: *const u8) -> bool {
            // SAFETY: the contract of `cast`.
            unsafe { T::same(cast(left), cast(right)) }
        }
        Type {
            id: TypeId::of::<T>(),
            plain: TypeId::of::<Plain>(),
            rust_name: type_name::<Plain>,
            layout: Layout::new::<T>(),
            same: same::<T>,
            form,
        }
    }

    pub const fn data<T: Ast>(
        name: &'static str,
        module: &'static str,
        args: &'static [TypeRef],
        repr: Repr,
        variants: &'static [Variant],
    ) -> Self {
        let variant = accessor!([T: Ast] |this: T| T::variant(this));
        Type::new::<T, T>(Form::Data(Data { name, module, args, repr, variant, variants }))
    }

    /// `T` is `Plain`, or a transparent wrapper of it.
    pub const fn leaf<T: Ast, Plain: Clone + PartialEq + 'static>(
        name: Option<&'static str>,
    ) -> Self {
        // SAFETY: the contract of `cast`.
        let boxed = |at| -> Box<dyn Any> { Box::new(unsafe { cast::<Plain>(at) }.clone()) };
        Type::new::<T, Plain>(Form::Leaf(Leaf {
            name,
            has_samples: || T::samples().is_some(),
            boxed,
            same: |left, right| {
                left.downcast_ref::<Plain>().zip(right.downcast_ref()).is_some_and(|(a, b)| a == b)
            },
        }))
    }

    #[inline(always)]
    pub(crate) const fn is_leaf(&self) -> bool {
        matches!(self.form, Form::Int { .. } | Form::Bool | Form::Text { .. } | Form::Leaf(_))
    }

    /// Which float it is, if it is one. Floats are described as leaves, and are no opaque terms.
    pub(crate) fn float(&self) -> Option<Kind> {
        let floats = [(TypeId::of::<f64>(), Kind::F64), (TypeId::of::<f32>(), Kind::F32)];
        floats.into_iter().find(|it| it.0 == self.plain).map(|it| it.1)
    }

    /// Which integer type it is, if it is one.
    pub(crate) fn integer(&self) -> Option<Integer> {
        Integer::named((self.rust_name)()).filter(|_| matches!(self.form, Form::Int { .. }))
    }

    /// The type that a chain of pointers ends at.
    pub(crate) fn peeled(&'static self) -> &'static Type {
        if let Form::Pointer { target, .. } = self.form { target().peeled() } else { self }
    }

    /// The types of its items, or of its keys and values.
    pub(crate) fn args(&self) -> &[TypeRef] {
        match &self.form {
            Form::List { item, .. } => std::slice::from_ref(item),
            Form::Table(table) => table.args,
            _ => &[],
        }
    }

    pub(crate) fn variants(&self) -> &'static [Variant] {
        if let Form::Data(data) = &self.form { data.variants } else { &[] }
    }
}

impl Field {
    pub const fn new<Whole: Ast, T: Ast, const VARIANT: usize, const INDEX: usize>(
        name: &'static str,
        binds: bool,
    ) -> Self {
        unsafe extern "C" fn address<T: Ast, const VARIANT: usize, const INDEX: usize>(
            at: *const u8,
        ) -> usize {
            // SAFETY: the contract of `cast`.
            T::field(unsafe { cast(at) }, VARIANT, INDEX).expose_provenance()
        }
        Field { name, ty: type_of::<T>, binds, address: address::<Whole, VARIANT, INDEX> }
    }
}
