//! The description of a type, which the derive writes as a constant.

use std::alloc::Layout;
use std::any::{Any, TypeId, type_name};

use matchwood_runtime::{Integer, Kind};
use std::marker::PhantomData;
use std::mem::{MaybeUninit, needs_drop};
use std::sync::atomic::{AtomicUsize, Ordering};

use super::activation::learn_offsets;
use super::ast::Ast;
use super::convert::Exporter;
use super::depth::discard;
use super::view::View;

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
    pub(crate) needs_drop: bool,
    /// Leaves a copy of the second at the first.
    pub(crate) copy: unsafe fn(*mut u8, *const u8),
    /// Drops a value of any depth.
    pub(crate) drop: unsafe fn(*mut u8),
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

/// The fields of one variant that rules do not see, taken together as a tuple.
pub(crate) struct Skipped {
    pub(crate) layout: Layout,
    /// Leaves the tuple for a node that takes the place of the second, which may be null.
    pub(crate) make: unsafe fn(*mut u8, *const u8),
    /// Drops the tuple. `None` if it needs no drop.
    pub(crate) drop: Option<unsafe fn(*mut u8)>,
    /// Drops those fields of a value that is being taken apart.
    pub(crate) drop_within: unsafe fn(*mut u8),
}

/// `DropProbe::<T>::HAS_DROP` says whether `T` itself implements `Drop`, given that [`NoDrop`] is in scope.
#[doc(hidden)]
pub struct DropProbe<T>(PhantomData<T>);

#[allow(drop_bounds, reason = "the question is about this very trait")]
impl<T: Drop> DropProbe<T> {
    pub const HAS_DROP: bool = true;
}

#[doc(hidden)]
pub trait NoDrop {
    const HAS_DROP: bool = false;
}

impl<T> NoDrop for DropProbe<T> {}

pub(crate) struct Data {
    pub(crate) name: &'static str,
    pub(crate) module: &'static str,
    pub(crate) args: &'static [TypeRef],
    pub(crate) repr: Repr,
    pub(crate) variant: Accessor,
    /// Gives the variant too, and sees to it that a table of [`Type::offset_slots`] words has the offsets of its
    /// fields. Rust fixes those, and tells them only for a value.
    pub(crate) open: unsafe extern "C" fn(*const u8, *const AtomicUsize) -> usize,
    /// Whether it implements `Drop`, so that no field can be moved out of it.
    pub(crate) has_drop: bool,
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
    pub(crate) name: &'static str,
    /// Its discriminant under [`Repr::Tagged`], and else its index.
    pub(crate) tag: u64,
    pub(crate) fields: &'static [Field],
    /// Leaves at the first what [`Ast::build`] makes of the second.
    pub(crate) build: unsafe extern "C" fn(*mut u8, *const *const u8),
    pub(crate) skipped: Option<Skipped>,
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
            needs_drop: needs_drop::<T>(),
            // SAFETY: the contract of `cast`, and there is room at `out`.
            copy: |out, from| unsafe { out.cast::<T>().write(T::copy(cast(from))) },
            // SAFETY: the contract of `cast`, and the caller gives up the value.
            drop: |at| discard(unsafe { at.cast::<T>().read() }),
            form,
        }
    }

    pub const fn data<T: Ast>(
        name: &'static str,
        module: &'static str,
        args: &'static [TypeRef],
        repr: Repr,
        has_drop: bool,
        variants: &'static [Variant],
    ) -> Self {
        unsafe extern "C" fn open<T: Ast>(at: *const u8, table: *const AtomicUsize) -> usize {
            // SAFETY: the contract of `cast`, and the table starts with a word for each variant.
            unsafe {
                let variant = T::variant(cast(at));
                if (*table.add(variant)).load(Ordering::Acquire) == 0 {
                    learn(at, T::TYPE, variant, table)
                } else {
                    variant
                }
            }
        }
        #[cold]
        #[inline(never)]
        unsafe extern "C" fn learn(
            at: *const u8,
            ty: &'static Type,
            variant: usize,
            table: *const AtomicUsize,
        ) -> usize {
            // SAFETY: as in `open`.
            unsafe {
                learn_offsets(
                    View::new(at, ty),
                    variant,
                    std::slice::from_raw_parts(table, ty.offset_slots()),
                )
            };
            variant
        }
        let variant = accessor!([T: Ast] |this: T| T::variant(this));
        Type::new::<T, T>(Form::Data(Data {
            name,
            module,
            args,
            repr,
            variant,
            open: open::<T>,
            has_drop,
            variants,
        }))
    }

    /// The same struct, as a transparent wrapper of its one field.
    pub const fn transparent(self) -> Self {
        let Form::Data(data) = self.form else { panic!("only a struct is transparent") };
        let Field { ty: target, address: deref, .. } = data.variants[0].fields[0];
        Type { form: Form::Pointer { target, deref, holder: Holder::Wrapper(data) }, ..self }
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

    /// Whether it is a leaf or owns no memory. Then so is all that a traversal can find in it.
    #[inline(always)]
    pub(crate) const fn is_small(&self) -> bool {
        self.is_leaf() || !self.needs_drop
    }

    /// Which float it is, if it is one. Floats are described as leaves, and are no opaque terms.
    pub(crate) fn float(&self) -> Option<Kind> {
        let floats = [(TypeId::of::<f64>(), Kind::F64), (TypeId::of::<f32>(), Kind::F32)];
        floats.into_iter().find(|it| it.0 == self.plain).map(|it| it.1)
    }

    /// Which integer type it is, if it is one.
    pub(crate) fn integer(&self) -> Option<Integer> {
        if let Form::Int { name, .. } = self.form { Integer::named(name) } else { None }
    }

    /// The type that a chain of pointers ends at.
    pub(crate) fn peeled(&'static self) -> &'static Type {
        if let Form::Pointer { target, .. } = self.form { target().peeled() } else { self }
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

impl Type {
    /// Its own description, if it is an enum or a struct, transparent or not.
    pub(crate) fn as_data(&self) -> Option<&Data> {
        match &self.form {
            Form::Data(data) | Form::Pointer { holder: Holder::Wrapper(data), .. } => Some(data),
            _ => None,
        }
    }

    /// Whether a wrapper between it and what its pointers lead to has skipped fields.
    pub(crate) fn skips_on_the_way(&self) -> bool {
        let Form::Pointer { target, .. } = self.form else { return false };
        self.skips() || target().skips_on_the_way()
    }

    /// Whether it has skipped fields of its own.
    pub(crate) fn skips(&self) -> bool {
        self.as_data().is_some_and(|data| data.variants.iter().any(|it| it.skipped.is_some()))
    }

    /// Whether it is an enum without fields, whose one byte is the number of its variant.
    pub(crate) fn is_numbered_byte(&self) -> bool {
        let variants = self.variants();
        let byte = |variant: &Variant| {
            let mut byte = MaybeUninit::<u8>::uninit();
            // SAFETY: the variant has no fields, and its one byte tells it from the others, so that is initialised.
            unsafe {
                (variant.build)(byte.as_mut_ptr(), std::ptr::null());
                byte.assume_init()
            }
        };
        self.layout.size() == 1
            && variants.len() > 1
            && variants.iter().all(|it| it.fields.is_empty() && it.skipped.is_none())
            && variants.iter().map(byte).map(usize::from).eq(0..variants.len())
    }

    /// Where the offset of a field is in the table that [`Data::open`] fills.
    pub(crate) fn offset_slot(&self, variant: usize, index: usize) -> usize {
        let earlier: usize = self.variants()[..variant].iter().map(|it| it.fields.len()).sum();
        self.variants().len() + earlier + index
    }

    pub(crate) fn offset_slots(&self) -> usize {
        self.offset_slot(self.variants().len(), 0)
    }
}

impl Variant {
    pub const fn new<T: Ast, const NUMBER: usize>(
        name: &'static str,
        tag: u64,
        fields: &'static [Field],
    ) -> Self {
        unsafe extern "C" fn build<T: Ast, const NUMBER: usize>(
            out: *mut u8,
            fields: *const *const u8,
        ) {
            // SAFETY: the contract of `Ast::build`, and there is room at `out`.
            unsafe { out.cast::<T>().write(T::build(NUMBER, fields)) }
        }
        Variant { name, tag, fields, build: build::<T, NUMBER>, skipped: None }
    }

    /// The same with skipped fields, whose tuple is `Fields`.
    pub const fn skipping<T: Ast, Fields, const NUMBER: usize>(self) -> Self {
        // SAFETY: the caller gives up the tuple.
        let drop: unsafe fn(*mut u8) = |at| unsafe { at.cast::<Fields>().drop_in_place() };
        let skipped = Skipped {
            layout: Layout::new::<Fields>(),
            // SAFETY: there is room at `out`, and `replaced` is null or a `T`.
            make: |out, replaced| unsafe {
                T::make_skipped(NUMBER, replaced.cast::<T>().as_ref(), out)
            },
            drop: if needs_drop::<Fields>() { Some(drop) } else { None },
            // SAFETY: the value is of this variant, and is being taken apart.
            drop_within: |at| unsafe {
                let mut fields = MaybeUninit::<Fields>::uninit();
                T::take_skipped(cast(at), fields.as_mut_ptr().cast());
                fields.assume_init_drop();
            },
        };
        Variant { skipped: Some(skipped), ..self }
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
