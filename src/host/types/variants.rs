//! The description of an enum or a struct: its variants and their fields.

use std::alloc::Layout;
use std::marker::PhantomData;
use std::mem::{MaybeUninit, needs_drop};
use std::sync::atomic::{AtomicUsize, Ordering};

use super::activation::learn_offsets;
use super::describe::{Accessor, Form, Holder, Type, TypeRef, accessor, cast, type_of};
use super::laws::Laws;
use super::operations::Describe;
use super::view::View;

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
    /// Leaves at the first what [`Describe::build`] makes of the second.
    pub(crate) build: unsafe extern "C" fn(*mut u8, *const *const u8),
    pub(crate) skipped: Option<Skipped>,
    /// Whether only some of its fields are listed. Its last field is then the whole value, so it cannot be taken
    /// apart, and only [`Describe::make`] can build it.
    pub(crate) is_partial: bool,
    pub(crate) laws: Option<Laws>,
}

#[doc(hidden)]
pub struct Field {
    /// Empty in a tuple.
    pub(crate) name: &'static str,
    pub(crate) ty: TypeRef,
    pub(crate) binds: bool,
    pub(crate) address: Accessor,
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

impl Type {
    pub const fn data<T: Describe>(
        name: &'static str,
        module: &'static str,
        args: &'static [TypeRef],
        repr: Repr,
        has_drop: bool,
        variants: &'static [Variant],
    ) -> Self {
        unsafe extern "C" fn open<T: Describe>(at: *const u8, table: *const AtomicUsize) -> usize {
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
        let variant = accessor!([T: Describe] |this: T::Described| T::variant(this));
        Type::new::<T>(Form::Data(Data {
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

    /// Its own description, if it is an enum or a struct, transparent or not.
    pub(crate) fn as_data(&self) -> Option<&Data> {
        match &self.form {
            Form::Data(data) | Form::Pointer { holder: Holder::Wrapper(data), .. } => Some(data),
            _ => None,
        }
    }

    pub(crate) fn is_option(&self) -> bool {
        self.as_data().is_some_and(|it| (it.module, it.name) == ("std", "Option"))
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
    pub const fn new<T: Describe, const NUMBER: usize>(
        name: &'static str,
        tag: u64,
        fields: &'static [Field],
    ) -> Self {
        unsafe extern "C" fn build<T: Describe, const NUMBER: usize>(
            out: *mut u8,
            fields: *const *const u8,
        ) {
            // SAFETY: the contract of `Describe::build`, and there is room at `out`.
            unsafe { out.cast::<T::Described>().write(T::build(NUMBER, fields)) }
        }
        Variant {
            name,
            tag,
            fields,
            build: build::<T, NUMBER>,
            skipped: None,
            is_partial: false,
            laws: None,
        }
    }

    pub const fn with_laws(self, laws: Laws) -> Self {
        Variant { laws: Some(laws), ..self }
    }

    /// Whether two of its values are equal exactly when their fields are, each with each.
    pub(crate) fn is_compared_by_fields(&self) -> bool {
        self.laws.is_none() && self.fields.iter().all(|it| !it.binds)
    }

    pub const fn partial(self) -> Self {
        Variant { is_partial: true, ..self }
    }

    /// The same with skipped fields, whose tuple is `Fields`.
    pub const fn skipping<T: Describe, Fields, const NUMBER: usize>(self) -> Self {
        // SAFETY: the caller gives up the tuple.
        let drop: unsafe fn(*mut u8) = |at| unsafe { at.cast::<Fields>().drop_in_place() };
        let skipped = Skipped {
            layout: Layout::new::<Fields>(),
            // SAFETY: there is room at `out`, and `replaced` is null or a `T`.
            make: |out, replaced| unsafe {
                T::make_skipped(NUMBER, replaced.cast::<T::Described>().as_ref(), out)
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
    pub const fn new<Whole: Describe, T: Describe, const VARIANT: usize, const INDEX: usize>(
        name: &'static str,
        binds: bool,
    ) -> Self {
        unsafe extern "C" fn address<T: Describe, const VARIANT: usize, const INDEX: usize>(
            at: *const u8,
        ) -> usize {
            // SAFETY: the contract of `cast`.
            T::field(unsafe { cast(at) }, VARIANT, INDEX).expose_provenance()
        }
        Field { name, ty: type_of::<T>, binds, address: address::<Whole, VARIANT, INDEX> }
    }
}
