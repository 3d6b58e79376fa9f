//! The types that have no parts: numbers, text, names and opaque values.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::marker::PhantomData;
use std::num::NonZero;
use std::rc::Rc;
use std::sync::{Arc, Mutex, PoisonError};

use super::ast::Ast;
use super::describe::{Form, Type, cast};
use super::operations::{BorrowsFor, Describe, Source};
use super::variants::{Repr, Variant};

/// How a field with `#[matchwood(name)]` is seen. Use it where an attribute cannot go, as in
/// `Vec<Name>`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[repr(transparent)]
pub struct Name<T = String>(pub T);

/// How a field with `#[matchwood(opaque)]` is seen. Use it where an attribute cannot go, as in the
/// parameter of a host function.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[repr(transparent)]
pub struct Opaque<T>(pub T);

macro_rules! wrappers {
    ($($wrapper:ident),+) => {$(
        #[doc(hidden)]
        impl<T> $wrapper<T> {
            pub fn from_ref(plain: &T) -> &Self {
                // SAFETY: the wrapper is transparent.
                unsafe { &*std::ptr::from_ref(plain).cast() }
            }

            pub fn from_mut(plain: &mut T) -> &mut Self {
                // SAFETY: the wrapper is transparent.
                unsafe { &mut *std::ptr::from_mut(plain).cast() }
            }
        }
    )+};
}
wrappers!(Name, Opaque);

#[diagnostic::on_unimplemented(
    message = "a name must be a `String`, or a `Box`, `Rc` or `Arc` of `str`, not `{Self}`"
)]
pub trait Text: Describe + Clone + PartialEq + AsRef<str> {
    fn from_text(text: &str) -> Self;
}

const fn text<T: Text>(is_name: bool) -> Form {
    Form::Text {
        is_name,
        // SAFETY: the contract of `cast`.
        read: |at, _| unsafe { &*std::ptr::from_ref(cast::<T>(*at).as_ref()) },
        make: |out, text| {
            // SAFETY: there is room at `out`.
            unsafe { out.cast::<T>().write(T::from_text(text)) };
            true
        },
    }
}

/// The one copy of `text` that is never freed.
fn interned(text: &str) -> &'static str {
    static KEPT: Mutex<BTreeSet<&'static str>> = Mutex::new(BTreeSet::new());
    let mut kept = KEPT.lock().unwrap_or_else(PoisonError::into_inner);
    let own = kept.get(text).copied().unwrap_or_else(|| Box::leak(text.into()));
    kept.insert(own);
    own
}

/// Implements `Describe` for a type that is the same when it is `==`. `$more` are further members.
macro_rules! describe_leaf {
    ([$($generics:tt)*] $ty:ty => $described:ty, $description:expr, |$source:ident| $make:expr, $($more:tt)*) => {
        // SAFETY: the description is of this type.
        unsafe impl<$($generics)*> Describe for $ty {
            type Described = $described;

            const TYPE: &'static Type = &$description;

            $($more)*

            #[inline]
            fn same(this: &$described, other: &$described) -> bool {
                this == other
            }

            #[inline]
            fn make($source: impl Source) -> Option<$described> {
                $make
            }
        }
    };
}

/// The same for a type that borrows nothing, with the other traits.
macro_rules! leaf {
    ($(impl [$($generics:tt)*])? for $ty:ty, $description:expr, |$source:ident| $make:expr $(, $samples:expr)?) => {
        describe_leaf!([$($($generics)*)?] $ty => Self, $description, |$source| $make, $(fn samples() -> Option<[Self; 2]> {
            Some($samples)
        })?);

        // SAFETY: it borrows nothing.
        unsafe impl<$($($generics)*)?> BorrowsFor<'_> for $ty {}

        // SAFETY: it describes itself.
        unsafe impl<$($($generics)*)?> Ast for $ty {
            type Target = Self;
        }
    };
}

macro_rules! integers {
    ($($ty:ty),+) => {$(
                leaf!(for $ty, Type::new::<Self>(Form::Int { name: stringify!($ty), is_signed: <$ty>::MIN != 0, is_nonzero: false }), |source| source.int());
        leaf!(
            for NonZero<$ty>,
            Type::new::<Self>(Form::Int { name: stringify!($ty), is_signed: <$ty>::MIN != 0, is_nonzero: true }),
            |source| NonZero::new(source.int()?).or_else(|| source.misfit("0"))
        );
    )+};
}
integers!(i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize);

macro_rules! owned_texts {
    ($($ty:ty),+) => {$(
        impl Text for $ty {
            fn from_text(text: &str) -> Self {
                text.into()
            }
        }
        leaf!(for $ty, Type::new::<Self>(text::<Self>(false)), |source| make_text(source));
    )+};
}
owned_texts!(String, Box<str>, Rc<str>, Arc<str>);

macro_rules! borrowed_texts {
    ($($ty:ty: $from_text:expr),+) => {$(
        impl<'a> Text for $ty {
            fn from_text(text: &str) -> Self {
                $from_text(text)
            }
        }
        describe_leaf!(['a] $ty => Self, Type::new::<Self>(text::<Self>(false)), |source| make_text(source), const BORROWS: bool = true;);

        // SAFETY: that is its lifetime.
        unsafe impl<'a> BorrowsFor<'a> for $ty {}
    )+};
}
borrowed_texts!(&'a str: interned, Cow<'a, str>: |text: &str| Cow::Owned(text.into()));

fn make_text<T: Text>(source: impl Source) -> Option<T> {
    source.text(|it| Some(T::from_text(it)))
}

/// Describes a `&'static str` or a `Cow<'static, str>`. Text that is borrowed for less has another description, and
/// so is copied on its way into one.
#[doc(hidden)]
pub struct Static<T>(PhantomData<T>);

describe_leaf!([T: Text + 'static] Static<T> => T, Type::new::<Self>(text::<T>(false)), |source| make_text(source),);

// SAFETY: it borrows nothing that ends.
unsafe impl<T: Text + 'static> BorrowsFor<'_> for Static<T> {}

describe_leaf!([T: Text] Name<T> => Self, Type::wrapping::<Self, T>(text::<T>(true)), |source| make_text(source).map(Name), const BORROWS: bool = T::BORROWS;);

// SAFETY: it borrows what its text does.
unsafe impl<'a, T: Text + BorrowsFor<'a>> BorrowsFor<'a> for Name<T> {}

// SAFETY: it describes itself.
unsafe impl<T: Text + Ast> Ast for Name<T> {
    type Target = Self;
}

macro_rules! unit {
    ([$($param:ident)?] $ty:ty, $name:literal, $value:expr) => {
        // SAFETY: it describes itself.
        unsafe impl<$($param: ?Sized + 'static)?> Ast for $ty {
            type Target = Self;
        }

        // SAFETY: it holds nothing.
        unsafe impl<$($param: ?Sized)?> BorrowsFor<'_> for $ty {}

        // SAFETY: it has one value, and no fields.
        unsafe impl<$($param: ?Sized)?> Describe for $ty {
            type Described = Self;

            const TYPE: &'static Type = &Type::data::<Self>($name, "core", &[], Repr::Struct(&[]), false, &[Variant::new::<Self, 0>($name, 0, &[])]);

            fn same(_: &Self, _: &Self) -> bool {
                true
            }

            fn make(_: impl Source) -> Option<Self> {
                Some($value)
            }

            unsafe fn build(_: usize, _: *const *const u8) -> Self {
                $value
            }
        }
    };
}
unit!([](), "Unit", Default::default());
unit!([T] PhantomData<T>, "PhantomData", PhantomData);

leaf!(impl [T: Clone + PartialEq + 'static] for Opaque<T>, Type::leaf::<Self, T>(None), |source| source.leaf().map(Opaque));
leaf!(for f32, Type::leaf::<Self, Self>(None), |source| source.leaf(), [0.0, 1.0]);
leaf!(for f64, Type::leaf::<Self, Self>(None), |source| source.leaf(), [0.0, 1.0]);
leaf!(for bool, Type::new::<Self>(Form::Bool), |source| Some(source.variant()? == 1));
leaf!(for char, Type::new::<Self>(CHARACTER), |source| source.text(|it| it.parse().ok()));

const CHARACTER: Form = Form::Text {
    is_name: false,
    // SAFETY: the contract of `cast`.
    read: |at, room| unsafe { cast::<char>(*at) }.encode_utf8(room),
    // SAFETY: there is room at `out`.
    make: |out, text| text.parse().map(|it| unsafe { out.cast::<char>().write(it) }).is_ok(),
};
