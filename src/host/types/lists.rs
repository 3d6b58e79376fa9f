//! Describes `Vec` and the other Rust types that rules see as a `List`.

use std::collections::VecDeque;
use std::ptr::from_ref;
use std::rc::Rc;
use std::sync::Arc;

use super::ast::Ast;
use super::depth::discard;
use super::describe::{Accessor, Form, List, Type, cast, type_of};
use super::kept::Kept;
use super::operations::{BorrowsFor, Describe, Source, Visitor};
use super::prefetch::prefetch;
use crate::deep::grow;

/// A processor waits for about so many reads at once.
const PREFETCHED_ITEMS: usize = 8;

/// An item of the lists that `L` describes.
type Item<L> = <<L as Items>::Item as Describe>::Described;

/// Describes a sequence of items.
trait Items: Describe {
    type Item: Describe;

    /// How many items it must have.
    const FIXED_LEN: Option<usize> = None;
    /// Drops a list whose items have been moved out or dropped. One that shares its items has none.
    const DROP_EMPTIED: Option<unsafe fn(*mut u8)>;

    /// Its items are those of the first slice and then those of the second.
    fn slices(this: &Self::Described) -> (&[Item<Self>], &[Item<Self>]);

    /// `items` has the length that it must have.
    fn collect(items: Vec<Item<Self>>) -> Self::Described;

    fn visit_items(this: &mut Self::Described, visitor: &mut impl Visitor) -> bool;
}

fn len<L: Items>(list: &L::Described) -> usize {
    let (front, back) = L::slices(list);
    front.len() + back.len()
}

const fn describe<L: Items>(is_contiguous: bool) -> Type {
    unsafe extern "C" fn len_of<L: Items>(at: *const u8) -> usize {
        // SAFETY: the contract of `cast`.
        len::<L>(unsafe { cast(at) })
    }
    unsafe extern "C" fn start_of<L: Items>(at: *const u8) -> usize {
        // SAFETY: the contract of `cast`.
        L::slices(unsafe { cast(at) }).0.as_ptr().expose_provenance()
    }
    unsafe extern "C" fn join<L: Items>(out: *mut u8, runs: *const [usize; 2], count: usize) {
        // SAFETY: the contract of `List::join`.
        unsafe {
            let runs = std::slice::from_raw_parts(runs, count);
            let mut all: Vec<Item<L>> = Vec::with_capacity(runs.iter().map(|run| run[1]).sum());
            for &[start, len] in runs {
                all.as_mut_ptr()
                    .add(all.len())
                    .copy_from_nonoverlapping(std::ptr::with_exposed_provenance(start), len);
                all.set_len(all.len() + len);
            }
            out.cast::<L::Described>().write(L::collect(all));
        }
    }
    Type::new::<L>(Form::List(List {
        item: type_of::<L::Item>,
        len: len_of::<L>,
        start: if is_contiguous { Some(start_of::<L> as Accessor) } else { None },
        nth: |at, index| {
            // SAFETY: the contract of `cast`.
            let (front, back) = L::slices(unsafe { cast(at) });
            front.iter().chain(back).nth(index).map(|it| from_ref(it).cast())
        },
        fixed_len: L::FIXED_LEN,
        join: join::<L>,
        drop_emptied: L::DROP_EMPTIED,
    }))
}

/// Implements the traits for `$ty`, whose items are described by `T`. `$items` are the other members of `Items`.
macro_rules! list {
    ($ty:ty => $described:ty, [$($len:ident)?] where [$($bounds:tt)*], is_contiguous: $is_contiguous:literal, $($items:tt)+) => {
        impl<T: Describe $(, const $len: usize)?> Items for $ty where $($bounds)* {
            type Item = T;

            $($items)+
        }

        // SAFETY: it borrows what its items do.
        unsafe impl<'a, T: BorrowsFor<'a> $(, const $len: usize)?> BorrowsFor<'a> for $ty where $($bounds)* {}

        // SAFETY: it describes itself.
        unsafe impl<T: Ast $(, const $len: usize)?> Ast for $ty where $($bounds)* {
            type Target = Self;
        }

        // SAFETY: the description is made from the methods of `Items`.
        unsafe impl<T: Describe $(, const $len: usize)?> Describe for $ty where $($bounds)* {
            type Described = $described;

            const TYPE: &'static Type = &describe::<Self>($is_contiguous);
            const BORROWS: bool = T::BORROWS;

            fn same(this: &$described, other: &$described) -> bool {
                this.len() == other.len() && grow(|| this.iter().zip(other.iter()).all(|(a, b)| T::same(a, b)))
            }

            fn copy(this: &$described) -> $described {
                match Self::DROP_EMPTIED {
                    Some(_) => grow(|| Self::collect(this.iter().map(T::copy).collect())),
                    None => this.clone(),
                }
            }

            fn make(source: impl Source) -> Option<$described> {
                let items: Vec<T::Described> = source.parts(Self::FIXED_LEN).map(Source::value::<T>).collect::<Option<_>>()?;
                if Self::FIXED_LEN.is_some_and(|len| len != items.len()) {
                    return source.misfit(&format!("a list of {} items", items.len()));
                }
                Some(Self::collect(items))
            }

            #[inline(always)]
            fn prefetch(this: &$described) {
                prefetch(Self::slices(this).0.as_ptr());
            }

            #[inline]
            fn visit_parts(this: &mut $described, visitor: &mut impl Visitor) -> bool {
                Self::slices(this).0.iter().take(PREFETCHED_ITEMS).for_each(T::prefetch);
                Self::visit_items(this, visitor)
            }
        }
    };
}

/// A list that derefs to a slice of its own. `$empty` makes it forget its items.
macro_rules! owned_slice {
    ($ty:ty => $described:ty, [$($len:ident)?] where [$($bounds:tt)*], $collect:expr, |$list:ident| $empty:expr $(, $fixed_len:expr)?) => {
        list! {
            $ty => $described, [$($len)?] where [$($bounds)*], is_contiguous: true,

            $(const FIXED_LEN: Option<usize> = Some($fixed_len);)?
            // SAFETY: the caller gives up the list, and no item of it is touched again.
            const DROP_EMPTIED: Option<unsafe fn(*mut u8)> = Some(|at| unsafe {
                let $list = at.cast::<$described>();
                $empty
            });

            #[inline]
            fn slices(this: &$described) -> (&[T::Described], &[T::Described]) {
                (&this[..], &[])
            }

            #[inline]
            fn collect(items: Vec<T::Described>) -> $described {
                $collect(items)
            }

            #[inline]
            fn visit_items(this: &mut $described, visitor: &mut impl Visitor) -> bool {
                this.iter_mut().all(|item| T::visit(item, visitor))
            }
        }
    };
}

owned_slice!(Vec<T> => Vec<T::Described>, [] where [], Vec::from, |list| list.read().set_len(0));
owned_slice!(Box<[T]> => Box<[T::Described]>, [] where [], Box::from, |list| list.read().into_vec().set_len(0));
owned_slice!([T; N] => [T::Described; N], [N] where [], array, |list| std::mem::forget(list.read()), N);
#[cfg(feature = "smallvec")]
owned_slice!(
    smallvec::SmallVec<[T; N]> => smallvec::SmallVec<[T::Described; N]>,
    [N] where [[T; N]: smallvec::Array<Item = T>, [T::Described; N]: smallvec::Array<Item = T::Described>],
    smallvec::SmallVec::from_vec,
    |list| list.read().set_len(0)
);

fn array<T, const N: usize>(items: Vec<T>) -> [T; N] {
    items.try_into().unwrap_or_else(|_| unreachable!("the length has been checked"))
}

list! {
    VecDeque<T> => VecDeque<T::Described>, [] where [], is_contiguous: false,

    // Generated code moves nothing out of a list that is not contiguous.
    const DROP_EMPTIED: Option<unsafe fn(*mut u8)> = Some(|_| {});

    fn slices(this: &Self::Described) -> (&[T::Described], &[T::Described]) {
        this.as_slices()
    }

    fn collect(items: Vec<T::Described>) -> Self::Described {
        items.into()
    }

    fn visit_items(this: &mut Self::Described, visitor: &mut impl Visitor) -> bool {
        this.iter_mut().all(|item| T::visit(item, visitor))
    }
}

macro_rules! shared_slice {
    ($pointer:ident) => {
        list! {
            $pointer<[T]> => $pointer<[T::Described]>, [] where [], is_contiguous: true,

            const DROP_EMPTIED: Option<unsafe fn(*mut u8)> = None;

            fn slices(this: &Self::Described) -> (&[T::Described], &[T::Described]) {
                (this, &[])
            }

            fn collect(items: Vec<T::Described>) -> Self::Described {
                items.into()
            }

            fn visit_items(this: &mut Self::Described, visitor: &mut impl Visitor) -> bool {
                if let Some(own) = $pointer::get_mut(this) {
                    return own.iter_mut().all(|item| T::visit(item, visitor));
                }
                let address = $pointer::as_ptr(this).cast();
                if visitor.skips_shared(address) {
                    return true;
                }
                // Others keep the old items, and they stay shared unless one changes.
                let (mut copy, before) = (this.iter().map(T::copy).collect(), visitor.changes());
                let goes_on = Vec::<T>::visit_items(&mut copy, visitor);
                if visitor.changes() != before {
                    *this = copy.into();
                    return goes_on;
                }
                discard::<Vec<T>>(copy);
                if goes_on {
                    // SAFETY: a visitor lasts no longer than the value that it visits.
                    visitor.settle(address, unsafe { Kept::new::<Self>(this.clone()) });
                }
                goes_on
            }
        }
    };
}
shared_slice!(Rc);
shared_slice!(Arc);
