//! The types that have no parts: numbers, text, names and opaque values.

use std::rc::Rc;
use std::sync::Arc;

use super::describe::{Ast, Form, Source, Type, cast};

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
pub trait Text: Clone + AsRef<str> + for<'a> From<&'a str> + 'static {}

const fn text<T: Text>(is_name: bool) -> Form {
    // SAFETY: the contract of `cast`.
    Form::Text { is_name, read: |at, _| unsafe { cast::<T>(*at) }.as_ref() }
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
        leaf!(for $ty, Type::new::<Self, Self>(Form::Int { is_signed: <$ty>::MIN != 0 }), |source| source.int());
    )+};
}
integers!(i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize);

macro_rules! texts {
    ($($ty:ty),+) => {$(
        impl Text for $ty {}
        leaf!(for $ty, Type::new::<Self, Self>(text::<Self>(false)), |source| source.text(|it| Some(it.into())));
    )+};
}
texts!(String, Box<str>, Rc<str>, Arc<str>);

leaf!(impl [T: Text + PartialEq] for Name<T>, Type::new::<Self, T>(text::<T>(true)), |source| source.text(|it| Some(Name(it.into()))));
leaf!(impl [T: Clone + PartialEq + 'static] for Opaque<T>, Type::leaf::<Self, T>(None), |source| source.leaf().map(Opaque));
leaf!(for f32, Type::leaf::<Self, Self>(None), |source| source.leaf(), [0.0, 1.0]);
leaf!(for f64, Type::leaf::<Self, Self>(None), |source| source.leaf(), [0.0, 1.0]);
leaf!(for bool, Type::new::<Self, Self>(Form::Bool), |source| Some(source.variant()? == 1));
leaf!(for char, Type::new::<Self, Self>(CHARACTER), |source| source.text(|it| it.parse().ok()));

const CHARACTER: Form = Form::Text {
    is_name: false,
    // SAFETY: the contract of `cast`.
    read: |at, room| unsafe { cast::<char>(*at) }.encode_utf8(room),
};
