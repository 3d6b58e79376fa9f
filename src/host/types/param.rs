//! What the host's functions can take and give.

use std::fmt::Display;
use std::ptr::with_exposed_provenance;

use super::ast::Ast;
use super::describe::cast;
use super::operations::Describe;

/// What the address that stands for an argument points at.
#[doc(hidden)]
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Passing {
    Value,
    /// The start and the length of a `str`.
    Text,
    /// The same for a slice.
    Items,
}

/// A parameter of a host function: `&T`, `&str`, `&[T]`, or by value a number, a `bool`, a `char` or a derived type.
///
/// # Safety
///
/// The hidden items are not stable, so only the derive may write them.
pub unsafe trait Param {
    /// The same, borrowed for `'a`.
    #[doc(hidden)]
    type Arg<'a>;
    /// What gives it its sort, and holds it after a conversion.
    #[doc(hidden)]
    type Owned: Describe<Described = Self::Owned> + 'static;
    #[doc(hidden)]
    const PASSING: Passing = Passing::Value;

    #[doc(hidden)]
    fn lend(owned: &Self::Owned) -> Self::Arg<'_>;

    /// # Safety
    /// `at` points at what `PASSING` says, which lives for `'a`.
    #[doc(hidden)]
    #[inline(always)]
    unsafe fn read<'a>(at: *const u8) -> Self::Arg<'a> {
        // SAFETY: the caller's promise.
        Self::lend(unsafe { cast(at) })
    }
}

/// A type that host functions can borrow. If it has a lifetime they must take it for any, so they cannot keep it.
///
/// # Safety
/// `Self` is a subtype of every `For`.
#[doc(hidden)]
#[diagnostic::on_unimplemented(message = "`{Self}` cannot be a part of a term")]
pub unsafe trait Lend: Describe<Described = Self> + 'static {
    type For<'a>: 'a;
}

// SAFETY: it is the same type.
unsafe impl<T: Ast> Lend for T {
    type For<'a> = T;
}

// SAFETY: it is passed as the value.
unsafe impl<T: Lend> Param for &T {
    type Arg<'a> = &'a T::For<'a>;
    type Owned = T;

    #[inline(always)]
    fn lend(owned: &T) -> Self::Arg<'_> {
        // SAFETY: the contract of `Lend`.
        unsafe { cast(std::ptr::from_ref(owned).cast()) }
    }
}

/// # Safety
/// `at` points at the start and the length of a slice that lives for `'a`.
unsafe fn slice<'a, T>(at: *const u8) -> &'a [T] {
    // SAFETY: the caller's promise.
    unsafe {
        let [start, len] = *cast::<[usize; 2]>(at);
        std::slice::from_raw_parts(with_exposed_provenance(start), len)
    }
}

// SAFETY: it reads what `PASSING` says.
unsafe impl<T: Lend + Clone> Param for &[T] {
    type Arg<'a> = &'a [T::For<'a>];
    type Owned = Vec<T>;
    const PASSING: Passing = Passing::Items;

    fn lend(owned: &Vec<T>) -> Self::Arg<'_> {
        // SAFETY: the contract of `Lend`.
        unsafe { std::slice::from_raw_parts(owned.as_ptr().cast(), owned.len()) }
    }

    #[inline(always)]
    unsafe fn read<'a>(at: *const u8) -> Self::Arg<'a> {
        // SAFETY: the caller's promise.
        unsafe { slice(at) }
    }
}

// SAFETY: it reads what `PASSING` says.
unsafe impl Param for &str {
    type Arg<'a> = &'a str;
    type Owned = String;
    const PASSING: Passing = Passing::Text;

    fn lend(owned: &String) -> &str {
        owned
    }

    #[inline(always)]
    unsafe fn read<'a>(at: *const u8) -> Self::Arg<'a> {
        // SAFETY: the caller's promise, by which the bytes are those of a `str`.
        unsafe { std::str::from_utf8_unchecked(slice(at)) }
    }
}

macro_rules! by_value {
    ($($ty:ty),+) => {$(
        // SAFETY: it is passed as the value.
        unsafe impl Param for $ty {
            type Arg<'a> = Self;
            type Owned = Self;

            #[inline(always)]
            fn lend(owned: &Self) -> Self {
                *owned
            }
        }
    )+};
}
by_value!(i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize, f32, f64, bool, char);

/// What a host function gives: a value, or a `Result` whose error ends the run as an
/// [`ErrorKind::Host`](crate::ErrorKind::Host).
pub trait Returned: 'static {
    #[doc(hidden)]
    type Value: Describe<Described = Self::Value> + 'static;

    #[doc(hidden)]
    fn into_result(self) -> Result<Self::Value, String>;
}

impl<T: Describe<Described = T> + 'static> Returned for T {
    type Value = T;

    #[inline(always)]
    fn into_result(self) -> Result<T, String> {
        Ok(self)
    }
}

impl<T: Describe<Described = T> + 'static, E: Display + 'static> Returned for Result<T, E> {
    type Value = T;

    #[inline(always)]
    fn into_result(self) -> Result<T, String> {
        self.map_err(|error| error.to_string())
    }
}
