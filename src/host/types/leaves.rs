//! The types that have no parts: numbers, text, names and opaque values.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::marker::PhantomData;
use std::num::NonZero;
use std::rc::Rc;
use std::sync::{Arc, Mutex, PoisonError};

use super::ast::{Ast, Source};
use super::describe::{Form, Repr, Type, Variant, cast};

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
pub trait Text: Clone + AsRef<str> + 'static {
    fn from_text(text: &str) -> Self;
}

const fn text<T: Text>(is_name: bool) -> Form {
    Form::Text {
        is_name,
        // SAFETY: the contract of `cast`.
        read: |at, _| unsafe { cast::<T>(*at) }.as_ref(),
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

/// Implements `Ast` for a type that is the same when it is `==`.
macro_rules! leaf {
    ($(impl [$($generics:tt)*])? for $ty:ty, $description:expr, |$source:ident| $make:expr $(, $samples:expr)?) => {
        // SAFETY: the description is of this type.
        unsafe impl<$($($generics)*)?> Ast for $ty {
            type Target = Self;

            const TYPE: &'static Type = &$description;

            #[inline]
            fn same(this: &Self, other: &Self) -> bool {
                this == other
            }

            #[inline]
            fn make($source: impl Source) -> Option<Self> {
                $make
            }

            $(fn samples() -> Option<[Self; 2]> {
                Some($samples)
            })?
        }
    };
}

macro_rules! integers {
    ($($ty:ty),+) => {$(
                leaf!(for $ty, Type::new::<Self, Self>(Form::Int { name: stringify!($ty), is_signed: <$ty>::MIN != 0, is_nonzero: false }), |source| source.int());
        leaf!(
            for NonZero<$ty>,
            Type::new::<Self, Self>(Form::Int { name: stringify!($ty), is_signed: <$ty>::MIN != 0, is_nonzero: true }),
            |source| NonZero::new(source.int()?).or_else(|| source.misfit("0"))
        );
    )+};
}
integers!(i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize);

macro_rules! texts {
        ($($ty:ty: $from_text:expr),+) => {$(
        impl Text for $ty {
            fn from_text(text: &str) -> Self {
                $from_text(text)
            }
        }
        leaf!(for $ty, Type::new::<Self, Self>(text::<Self>(false)), |source| source.text(|it| Some(Self::from_text(it))));
    )+};
}
texts!(String: Self::from, Box<str>: Self::from, Rc<str>: Self::from, Arc<str>: Self::from, &'static str: interned);
texts!(Cow<'static, str>: |text: &str| Cow::Owned(text.into()));

macro_rules! unit {
        ([$($param:ident)?] $ty:ty, $name:literal, $value:expr) => {
        // SAFETY: it has one value, and no fields.
        unsafe impl<$($param: ?Sized + 'static)?> Ast for $ty {
            type Target = Self;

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

leaf!(impl [T: Text + PartialEq] for Name<T>, Type::new::<Self, T>(text::<T>(true)), |source| source.text(|it| Some(Name(T::from_text(it)))));
leaf!(impl [T: Clone + PartialEq + 'static] for Opaque<T>, Type::leaf::<Self, T>(None), |source| source.leaf().map(Opaque));
leaf!(for f32, Type::leaf::<Self, Self>(None), |source| source.leaf(), [0.0, 1.0]);
leaf!(for f64, Type::leaf::<Self, Self>(None), |source| source.leaf(), [0.0, 1.0]);
leaf!(for bool, Type::new::<Self, Self>(Form::Bool), |source| Some(source.variant()? == 1));
leaf!(for char, Type::new::<Self, Self>(CHARACTER), |source| source.text(|it| it.parse().ok()));

const CHARACTER: Form = Form::Text {
    is_name: false,
    // SAFETY: the contract of `cast`.
    read: |at, room| unsafe { cast::<char>(*at) }.encode_utf8(room),
    // SAFETY: there is room at `out`.
    make: |out, text| text.parse().map(|it| unsafe { out.cast::<char>().write(it) }).is_ok(),
};
