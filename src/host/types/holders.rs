//! Describes the standard types that wrap other values: pointers, `Option` and tuples.

use std::ptr::from_ref;
use std::rc::Rc;
use std::sync::Arc;

use super::ast::Ast;
use super::depth::{discard, same_shared};
use super::describe::{Form, Holder, Type, accessor, type_of};
use super::kept::Kept;
use super::operations::{BorrowsFor, Describe, Source, Visitor};
use super::prefetch::prefetch;
use super::variants::{Field, Repr, Variant};
use crate::deep::grow;

macro_rules! pointer {
        ($pointer:ident, $holder:expr, $($methods:tt)+) => {
        // SAFETY: it describes itself.
        unsafe impl<T: Ast> Ast for $pointer<T> {
            type Target = T::Target;
        }

        // SAFETY: it borrows what its target does.
        unsafe impl<'a, T: BorrowsFor<'a>> BorrowsFor<'a> for $pointer<T> {}

        // SAFETY: `deref` gives the target.
        unsafe impl<T: Describe> Describe for $pointer<T> {
            type Described = $pointer<T::Described>;

            const BORROWS: bool = T::BORROWS;
            const TYPE: &'static Type = &Type::new::<Self>(Form::Pointer {
                target: type_of::<T>,
                deref: accessor!([T: Describe] |this: $pointer<T::Described>| from_ref::<T::Described>(this).expose_provenance()),
                                holder: $holder,
            });

            #[inline(always)]
            fn variant(this: &Self::Described) -> usize {
                T::variant(this)
            }

            #[inline(always)]
            fn prefetch(this: &Self::Described) {
                prefetch::<T::Described>(&raw const **this);
            }

            $($methods)+
        }
    };
    ($pointer:ident) => {
        pointer! {
            $pointer,
                        {
                unsafe extern "C" fn wrap<T>(out: *mut u8, target: *const u8) {
                    // SAFETY: there is room at `out`, and the caller gives up the target.
                    unsafe { out.cast::<$pointer<T>>().write($pointer::new(target.cast::<T>().read())) }
                }
                Holder::Shared { owners: accessor!([T: Describe] |this: $pointer<T::Described>| $pointer::strong_count(this)), wrap: wrap::<T::Described> }
            },

            #[inline]
            fn same(this: &Self::Described, other: &Self::Described) -> bool {
                let is_shared = [this, other].iter().any(|it| $pointer::strong_count(it) > 1);
                grow(|| if is_shared { same_shared::<T>(this, other) } else { T::same(this, other) })
            }

            #[inline]
            fn make(source: impl Source) -> Option<Self::Described> {
                source.shared::<Self>(|source| source.value::<T>().map($pointer::new))
            }

            #[inline(always)]
            fn visit(this: &mut Self::Described, visitor: &mut impl Visitor) -> bool {
                if let Some(own) = $pointer::get_mut(this) {
                    return T::visit(own, visitor);
                }
                let address = $pointer::as_ptr(this).cast();
                if visitor.skips_shared(address) {
                    return true;
                }
                // Others keep the old value, and it stays shared unless it changes.
                let (mut copy, before) = (T::copy(this), visitor.changes());
                let goes_on = T::visit(&mut copy, visitor);
                if visitor.changes() != before {
                    *this = $pointer::new(copy);
                    return goes_on;
                }
                discard::<T>(copy);
                if goes_on {
                    // SAFETY: a visitor lasts no longer than the value that it visits.
                    visitor.settle(address, unsafe { Kept::new::<Self>(this.clone()) });
                }
                goes_on
            }
        }
    };
}

pointer! {
        Box,
    Holder::Box,

    #[inline]
    fn same(this: &Self::Described, other: &Self::Described) -> bool {
        grow(|| T::same(this, other))
    }

    #[inline]
    fn copy(this: &Self::Described) -> Self::Described {
        grow(|| Box::new(T::copy(this)))
    }

    #[inline]
    fn make(source: impl Source) -> Option<Self::Described> {
        source.value::<T>().map(Box::new)
    }

    #[inline(always)]
    fn visit(this: &mut Self::Described, visitor: &mut impl Visitor) -> bool {
        T::visit(this, visitor)
    }
}
pointer!(Rc);
pointer!(Arc);

// SAFETY: it describes itself.
unsafe impl<T: Ast> Ast for Option<T> {
    type Target = Self;
}

// SAFETY: it borrows what its field does.
unsafe impl<'a, T: BorrowsFor<'a>> BorrowsFor<'a> for Option<T> {}

// SAFETY: `variant` and `field` agree with the description.
unsafe impl<T: Describe> Describe for Option<T> {
    type Described = Option<T::Described>;

    const BORROWS: bool = T::BORROWS;
    const TYPE: &'static Type = &Type::data::<Self>(
        "Option",
        "std",
        &[type_of::<T>],
        Repr::Unspecified,
        false,
        &[
            Variant::new::<Self, 0>("None", 0, &[]),
            Variant::new::<Self, 1>("Some", 1, &[Field::new::<Self, T, 1, 0>("", false)]),
        ],
    );

    #[inline(always)]
    unsafe fn build(variant: usize, fields: *const *const u8) -> Self::Described {
        // SAFETY: the caller's promise.
        (variant == 1).then(|| unsafe { (*fields).cast::<T::Described>().read() })
    }

    fn same(this: &Self::Described, other: &Self::Described) -> bool {
        this.is_some() == other.is_some() && this.iter().zip(other).all(|(a, b)| T::same(a, b))
    }

    fn copy(this: &Self::Described) -> Self::Described {
        this.as_ref().map(T::copy)
    }

    fn make(source: impl Source) -> Option<Self::Described> {
        Some(if source.variant()? == 0 { None } else { Some(source.field::<T>(0)?) })
    }

    fn visit_parts(this: &mut Self::Described, visitor: &mut impl Visitor) -> bool {
        this.as_mut().is_none_or(|it| T::visit(it, visitor))
    }

    fn variant(this: &Self::Described) -> usize {
        this.is_some().into()
    }

    #[inline(always)]
    fn variant_inside(this: &Self::Described) -> usize {
        this.as_ref().map_or(0, T::variant)
    }

    fn field(this: &Self::Described, _: usize, _: usize) -> *const u8 {
        this.as_ref().map_or(std::ptr::null(), |it| from_ref(it).cast())
    }
}

macro_rules! tuple {
    ($name:literal, $($param:ident $index:tt),+) => {
        // SAFETY: it describes itself.
        unsafe impl<$($param: Ast),+> Ast for ($($param,)+) {
            type Target = Self;
        }

        // SAFETY: it borrows what its fields do.
        unsafe impl<'a, $($param: BorrowsFor<'a>),+> BorrowsFor<'a> for ($($param,)+) {}

        // SAFETY: `field` and the offsets agree with the description.
        unsafe impl<$($param: Describe),+> Describe for ($($param,)+) {
            type Described = ($($param::Described,)+);

            const BORROWS: bool = $($param::BORROWS)||+;
            const TYPE: &'static Type = &Type::data::<Self>(
                $name,
                "std",
                &[$(type_of::<$param>),+],
                Repr::Struct(&[$(std::mem::offset_of!(Self::Described, $index)),+]),
                                false,
                &[Variant::new::<Self, 0>($name, 0, &[$(Field::new::<Self, $param, 0, $index>("", false)),+])],
            );

            unsafe fn build(_: usize, fields: *const *const u8) -> Self::Described {
                // SAFETY: the caller's promise.
                unsafe { ($((*fields.add($index)).cast::<$param::Described>().read(),)+) }
            }

            fn same(this: &Self::Described, other: &Self::Described) -> bool {
                $($param::same(&this.$index, &other.$index))&&+
            }

            fn copy(this: &Self::Described) -> Self::Described {
                ($($param::copy(&this.$index),)+)
            }

            fn make(source: impl Source) -> Option<Self::Described> {
                Some(($(source.field::<$param>($index)?,)+))
            }

            fn visit_parts(this: &mut Self::Described, visitor: &mut impl Visitor) -> bool {
                $($param::visit(&mut this.$index, visitor))&&+
            }

            fn field(this: &Self::Described, _: usize, index: usize) -> *const u8 {
                [$(from_ref(&this.$index).cast()),+][index]
            }
        }
    };
}
tuple!("Pair", A 0, B 1);
tuple!("Triple", A 0, B 1, C 2);
tuple!("", A 0, B 1, C 2, D 3);
tuple!("", A 0, B 1, C 2, D 3, E 4);
tuple!("", A 0, B 1, C 2, D 3, E 4, F 5);
tuple!("", A 0, B 1, C 2, D 3, E 4, F 5, G 6);
tuple!("", A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7);
tuple!("", A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7, I 8);
tuple!("", A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7, I 8, J 9);
tuple!("", A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7, I 8, J 9, K 10);
tuple!("", A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7, I 8, J 9, K 10, L 11);
