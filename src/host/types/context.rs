//! What a match or a rewrite borrows for the host's functions, such as the graph that its values index.

use std::any::TypeId;
use std::marker::PhantomData;
use std::ops::Deref;
use std::ptr::{from_mut, from_ref, null, null_mut};

/// `&C` or `&mut C`, where `C` is what the program's views, readers and builders take. For a `C` with a lifetime,
/// see [`Borrowing`].
pub trait Context: Erase {}

/// It cannot be named outside the crate, since the address that it gives has no lifetime.
pub trait Erase {
    fn erase(self) -> Lent;
}

/// A context with a lifetime, such as one that holds a `&mut` of the graph. Implement it for the `'static` form.
///
/// ```
/// use matchwood::typed::Borrowing;
/// use matchwood::{Loader, Matcher, Options};
///
/// struct Pass<'a> { log: &'a mut Vec<u8> }
///
/// impl Borrowing for Pass<'static> {
///     type For<'a> = Pass<'a>;
/// }
///
/// let note = Pass::function(|pass: &mut Pass, n: u8| { pass.log.push(n); n });
/// let program = Loader::new().writer("note", note).parse("fn halve(n: u8) -> u8 { note(n / 2) }")?;
/// let halve = Matcher::new(&program, &Options::new())?.rules::<u8>("halve")?;
///
/// let mut log = Vec::new();
/// halve.apply_in(Pass::lend(&mut Pass { log: &mut log }), &8)?;
/// assert_eq!(log, [4]);
/// # Ok::<(), matchwood::Error>(())
/// ```
pub trait Borrowing: Sized + 'static {
    /// The same type, for the lifetime `'a`.
    type For<'a>;

    /// Marks `function` as one that takes this context first, for any lifetime. Rust fixes the lifetime of a
    /// method's `Self`, so call a method from a closure.
    fn function<F>(function: F) -> Taking<Self, F> {
        Taking(function, PhantomData)
    }

    /// A `&` or a `&mut` of this context, for the functions that were so marked.
    #[inline]
    fn lend<'a, R: Deref<Target = Self::For<'a>>>(context: R) -> Loan<R> {
        Loan(context, TypeId::of::<AnyLifetime<Self>>())
    }
}

/// What [`Borrowing::function`] gives.
#[derive(Debug)]
pub struct Taking<C, F>(pub(super) F, PhantomData<fn() -> C>);

/// What [`Borrowing::lend`] gives.
#[derive(Clone, Copy, Debug)]
pub struct Loan<R>(R, TypeId);

/// Stands for the [`Borrowing`] context `C`. No value has this type, so no other context is taken for that one.
pub struct AnyLifetime<C>(PhantomData<C>);

/// A context with its type.
#[doc(hidden)]
pub struct Lent(TypeId, Borrowed);

/// The context of a run. Each pointer is null unless it may be used so.
#[derive(Clone, Copy)]
pub(crate) struct Borrowed {
    pub(super) shared: *const (),
    pub(super) exclusive: *mut (),
}

impl<C: 'static> Context for &C {}
impl<C: 'static> Context for &mut C {}
impl<C> Context for Loan<&C> {}
impl<C> Context for Loan<&mut C> {}

impl<C: 'static> Erase for &C {
    #[inline(always)]
    fn erase(self) -> Lent {
        Loan(self, TypeId::of::<C>()).erase()
    }
}

impl<C: 'static> Erase for &mut C {
    #[inline(always)]
    fn erase(self) -> Lent {
        Loan(self, TypeId::of::<C>()).erase()
    }
}

impl<C> Erase for Loan<&C> {
    #[inline(always)]
    fn erase(self) -> Lent {
        Lent(self.1, Borrowed { shared: from_ref(self.0).cast(), exclusive: null_mut() })
    }
}

impl<C> Erase for Loan<&mut C> {
    #[inline(always)]
    fn erase(self) -> Lent {
        let exclusive: *mut () = from_mut(self.0).cast();
        Lent(self.1, Borrowed { shared: exclusive, exclusive })
    }
}

impl Lent {
    /// Nothing, unless it has the type that the program's functions take.
    #[inline(always)]
    pub(crate) fn if_of(self, wanted: Option<TypeId>) -> Borrowed {
        if Some(self.0) == wanted { self.1 } else { Borrowed::NOTHING }
    }
}

impl Borrowed {
    pub(crate) const NOTHING: Borrowed = Borrowed { shared: null(), exclusive: null_mut() };

    /// As a heap keeps it.
    pub(crate) fn words(self) -> [usize; 2] {
        [self.shared.expose_provenance(), self.exclusive.expose_provenance()]
    }

    pub(crate) fn of_words([shared, exclusive]: [usize; 2]) -> Self {
        Borrowed {
            shared: std::ptr::with_exposed_provenance(shared),
            exclusive: std::ptr::with_exposed_provenance_mut(exclusive),
        }
    }
}
