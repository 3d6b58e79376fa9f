//! What a match or a rewrite borrows for the host's functions, such as the graph that its values index.

use std::any::TypeId;
use std::ptr::{from_mut, from_ref, null, null_mut};

/// `&C` or `&mut C`, where `C` is what the program's views, readers and builders take.
pub trait Context {
    #[doc(hidden)]
    fn borrow(self) -> Lent;
}

/// A context with its type.
#[doc(hidden)]
pub struct Lent(TypeId, Borrowed);

/// The context of a run. Each pointer is null unless it may be used so.
#[derive(Clone, Copy)]
pub(crate) struct Borrowed {
    pub(super) shared: *const (),
    pub(super) exclusive: *mut (),
}

impl<C: 'static> Context for &C {
    #[inline(always)]
    fn borrow(self) -> Lent {
        Lent(TypeId::of::<C>(), Borrowed { shared: from_ref(self).cast(), exclusive: null_mut() })
    }
}

impl<C: 'static> Context for &mut C {
    #[inline(always)]
    fn borrow(self) -> Lent {
        let exclusive: *mut () = from_mut(self).cast();
        Lent(TypeId::of::<C>(), Borrowed { shared: exclusive, exclusive })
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
