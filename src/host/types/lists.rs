//! The types that are a `List`.

use std::collections::VecDeque;
use std::ptr::from_ref;
use std::rc::Rc;
use std::sync::Arc;

use super::ast::{Ast, Source, Visitor};
use super::depth::discard;
use super::describe::{Accessor, Form, List, Type, cast, type_of};
use crate::deep::grow;

/// A sequence of items.
trait Items: Ast {
    type Item: Ast;

    /// How many items it must have.
    const FIXED_LEN: Option<usize> = None;
    /// Drops a list whose items have been moved out or dropped. One that shares its items has none.
    const DROP_EMPTIED: Option<unsafe fn(*mut u8)>;

    /// Its items are those of the first slice and then those of the second.
    fn slices(&self) -> (&[Self::Item], &[Self::Item]);

    /// `items` has the length that it must have.
    fn collect(items: Vec<Self::Item>) -> Self;

    fn visit_items(&mut self, visitor: &mut impl Visitor) -> bool;
}

fn items<L: Items>(list: &L) -> impl Iterator<Item = &L::Item> {
    let (front, back) = list.slices();
    front.iter().chain(back)
}

fn len<L: Items>(list: &L) -> usize {
    let (front, back) = list.slices();
    front.len() + back.len()
}

const fn describe<L: Items>(is_contiguous: bool) -> Type {
    unsafe extern "C" fn len_of<L: Items>(at: *const u8) -> usize {
        // SAFETY: the contract of `cast`.
        len::<L>(unsafe { cast(at) })
    }
    unsafe extern "C" fn start_of<L: Items>(at: *const u8) -> usize {
        // SAFETY: the contract of `cast`.
        unsafe { cast::<L>(at) }.slices().0.as_ptr().expose_provenance()
    }
    unsafe extern "C" fn join<L: Items>(out: *mut u8, runs: *const [usize; 2], count: usize) {
        // SAFETY: the contract of `List::join`.
        unsafe {
            let runs = std::slice::from_raw_parts(runs, count);
            let mut all: Vec<L::Item> = Vec::with_capacity(runs.iter().map(|run| run[1]).sum());
            for &[start, len] in runs {
                all.as_mut_ptr()
                    .add(all.len())
                    .copy_from_nonoverlapping(std::ptr::with_exposed_provenance(start), len);
                all.set_len(all.len() + len);
            }
            out.cast::<L>().write(L::collect(all));
        }
    }
    Type::new::<L, L>(Form::List(List {
        item: type_of::<L::Item>,
        len: len_of::<L>,
        start: if is_contiguous { Some(start_of::<L> as Accessor) } else { None },
        // SAFETY: the contract of `cast`.
        nth: |at, index| items::<L>(unsafe { cast(at) }).nth(index).map(|it| from_ref(it).cast()),
        fixed_len: L::FIXED_LEN,
        join: join::<L>,
        drop_emptied: L::DROP_EMPTIED,
    }))
}

/// Implements `Ast`, and `Items` with these items besides the type of an item.
macro_rules! list {
    ([$($generics:tt)+] $ty:ty, $item:ty, is_contiguous: $is_contiguous:literal, $($items:tt)+) => {
        impl<$($generics)+> Items for $ty {
            type Item = $item;

            $($items)+
        }

        // SAFETY: the description is made from the methods of `Items`.
        unsafe impl<$($generics)+> Ast for $ty {
            type Target = Self;

            const TYPE: &'static Type = &describe::<Self>($is_contiguous);

            fn same(this: &Self, other: &Self) -> bool {
                len(this) == len(other) && grow(|| items(this).zip(items(other)).all(|(a, b)| Ast::same(a, b)))
            }

            fn copy(this: &Self) -> Self {
                match Self::DROP_EMPTIED {
                    Some(_) => grow(|| Self::collect(items(this).map(Ast::copy).collect())),
                    None => this.clone(),
                }
            }

            fn make(source: impl Source) -> Option<Self> {
                let items: Vec<$item> = source.parts(Self::FIXED_LEN).map(Source::value).collect::<Option<_>>()?;
                if Self::FIXED_LEN.is_some_and(|len| len != items.len()) {
                    return source.misfit(&format!("a list of {} items", items.len()));
                }
                Some(Self::collect(items))
            }

            #[inline]
            fn visit_parts(this: &mut Self, visitor: &mut impl Visitor) -> bool {
                this.visit_items(visitor)
            }
        }
    };
}

/// A list that derefs to a slice of its own. `$empty` makes it forget its items.
macro_rules! owned_slice {
    ([$($generics:tt)+] $ty:ty, $item:ty, $collect:expr, |$list:ident| $empty:expr $(, $fixed_len:expr)?) => {
        list! {
            [$($generics)+] $ty, $item, is_contiguous: true,

            $(const FIXED_LEN: Option<usize> = Some($fixed_len);)?
            // SAFETY: the caller gives up the list, and no item of it is touched again.
            const DROP_EMPTIED: Option<unsafe fn(*mut u8)> = Some(|at| unsafe {
                let $list = at.cast::<Self>();
                $empty
            });

            #[inline]
            fn slices(&self) -> (&[$item], &[$item]) {
                (&self[..], &[])
            }

            #[inline]
            fn collect(items: Vec<$item>) -> Self {
                $collect(items)
            }

            #[inline]
            fn visit_items(&mut self, visitor: &mut impl Visitor) -> bool {
                self.iter_mut().all(|item| Ast::visit(item, visitor))
            }
        }
    };
}

owned_slice!([T: Ast] Vec<T>, T, Self::from, |list| list.read().set_len(0));
owned_slice!([T: Ast] Box<[T]>, T, Self::from, |list| list.read().into_vec().set_len(0));
owned_slice!([T: Ast, const N: usize] [T; N], T, array, |list| std::mem::forget(list.read()), N);
#[cfg(feature = "smallvec")]
owned_slice!([A: smallvec::Array<Item: Ast> + 'static] smallvec::SmallVec<A>, A::Item, Self::from_vec, |list| list.read().set_len(0));

fn array<T, const N: usize>(items: Vec<T>) -> [T; N] {
    items.try_into().unwrap_or_else(|_| unreachable!("the length has been checked"))
}

list! {
    [T: Ast] VecDeque<T>, T, is_contiguous: false,

    // Generated code moves nothing out of a list that is not contiguous.
    const DROP_EMPTIED: Option<unsafe fn(*mut u8)> = Some(|_| {});

    fn slices(&self) -> (&[T], &[T]) {
        self.as_slices()
    }

    fn collect(items: Vec<T>) -> Self {
        items.into()
    }

    fn visit_items(&mut self, visitor: &mut impl Visitor) -> bool {
        self.iter_mut().all(|item| T::visit(item, visitor))
    }
}

macro_rules! shared_slice {
    ($pointer:ident) => {
        list! {
            [T: Ast] $pointer<[T]>, T, is_contiguous: true,

            const DROP_EMPTIED: Option<unsafe fn(*mut u8)> = None;

            fn slices(&self) -> (&[T], &[T]) {
                (self, &[])
            }

            fn collect(items: Vec<T>) -> Self {
                items.into()
            }

            fn visit_items(&mut self, visitor: &mut impl Visitor) -> bool {
                if let Some(own) = $pointer::get_mut(self) {
                    return own.iter_mut().all(|item| T::visit(item, visitor));
                }
                let address = $pointer::as_ptr(self).cast();
                if visitor.skips_shared(address) {
                    return true;
                }
                // Others keep the old items, and they stay shared unless one changes.
                let (mut copy, before) = (self.iter().map(T::copy).collect::<Vec<T>>(), visitor.changes());
                let goes_on = copy.visit_items(visitor);
                if visitor.changes() != before {
                    *self = copy.into();
                    return goes_on;
                }
                discard(copy);
                if goes_on {
                    visitor.settle(address, self.clone());
                }
                goes_on
            }
        }
    };
}
shared_slice!(Rc);
shared_slice!(Arc);
