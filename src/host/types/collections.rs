//! The standard types that hold others.

use std::any::Any;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::hash::{BuildHasher, Hash};
use std::ptr::from_ref;
use std::rc::Rc;
use std::sync::Arc;

#[cfg(feature = "indexmap")]
use indexmap::{IndexMap, IndexSet};
use matchwood_runtime::Kind;

use super::ast::{Ast, Source, Visitor};
use super::depth::{discard, same_shared};
use super::describe::{
    Field, Form, Holder, Key, Repr, Table, Type, Variant, accessor, cast, type_of,
};
use crate::deep::grow;

macro_rules! pointer {
        ($pointer:ident, $holder:expr, $($methods:tt)+) => {
        // SAFETY: `deref` gives the target.
        unsafe impl<T: Ast> Ast for $pointer<T> {
            type Target = T::Target;

            const TYPE: &'static Type = &Type::new::<Self, Self>(Form::Pointer {
                target: type_of::<T>,
                deref: accessor!([T] |this: $pointer<T>| from_ref::<T>(this).expose_provenance()),
                                holder: $holder,
            });

            #[inline(always)]
            fn variant(this: &Self) -> usize {
                T::variant(this)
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
                Holder::Shared { owners: accessor!([T] |this: $pointer<T>| $pointer::strong_count(this)), wrap: wrap::<T> }
            },

            #[inline]
            fn same(this: &Self, other: &Self) -> bool {
                let is_shared = [this, other].iter().any(|it| $pointer::strong_count(it) > 1);
                grow(|| if is_shared { same_shared::<T>(this, other) } else { T::same(this, other) })
            }

            #[inline]
            fn make(source: impl Source) -> Option<Self> {
                source.shared(|source| source.value().map($pointer::new))
            }

            #[inline(always)]
            fn visit(this: &mut Self, visitor: &mut impl Visitor) -> bool {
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
                discard(copy);
                if goes_on {
                    visitor.settle(address, this.clone());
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
    fn same(this: &Self, other: &Self) -> bool {
        grow(|| T::same(this, other))
    }

    #[inline]
    fn copy(this: &Self) -> Self {
        grow(|| Box::new(T::copy(this)))
    }

    #[inline]
    fn make(source: impl Source) -> Option<Self> {
        source.value().map(Box::new)
    }

    #[inline(always)]
    fn visit(this: &mut Self, visitor: &mut impl Visitor) -> bool {
        T::visit(this, visitor)
    }
}
pointer!(Rc);
pointer!(Arc);

// SAFETY: `variant` and `field` agree with the description.
unsafe impl<T: Ast> Ast for Option<T> {
    type Target = Self;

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
    unsafe fn build(variant: usize, fields: *const *const u8) -> Self {
        // SAFETY: the caller's promise.
        (variant == 1).then(|| unsafe { (*fields).cast::<T>().read() })
    }

    fn same(this: &Self, other: &Self) -> bool {
        this.is_some() == other.is_some() && this.iter().zip(other).all(|(a, b)| T::same(a, b))
    }

    fn copy(this: &Self) -> Self {
        this.as_ref().map(T::copy)
    }

    fn make(source: impl Source) -> Option<Self> {
        Some(if source.variant()? == 0 { None } else { Some(source.field(0)?) })
    }

    fn visit_parts(this: &mut Self, visitor: &mut impl Visitor) -> bool {
        this.as_mut().is_none_or(|it| T::visit(it, visitor))
    }

    fn variant(this: &Self) -> usize {
        this.is_some().into()
    }

    fn field(this: &Self, _: usize, _: usize) -> *const u8 {
        this.as_ref().map_or(std::ptr::null(), |it| from_ref(it).cast())
    }
}

macro_rules! tuple {
    ($name:literal, $($param:ident $index:tt),+) => {
        // SAFETY: `field` and the offsets agree with the description.
        unsafe impl<$($param: Ast),+> Ast for ($($param,)+) {
            type Target = Self;

            const TYPE: &'static Type = &Type::data::<Self>(
                $name,
                "std",
                &[$(type_of::<$param>),+],
                Repr::Struct(&[$(std::mem::offset_of!(Self, $index)),+]),
                                false,
                &[Variant::new::<Self, 0>($name, 0, &[$(Field::new::<Self, $param, 0, $index>("", false)),+])],
            );

            unsafe fn build(_: usize, fields: *const *const u8) -> Self {
                // SAFETY: the caller's promise.
                unsafe { ($((*fields.add($index)).cast::<$param>().read(),)+) }
            }

            fn same(this: &Self, other: &Self) -> bool {
                $($param::same(&this.$index, &other.$index))&&+
            }

            fn copy(this: &Self) -> Self {
                ($($param::copy(&this.$index),)+)
            }

            fn make(source: impl Source) -> Option<Self> {
                Some(($(source.field($index)?,)+))
            }

            fn visit_parts(this: &mut Self, visitor: &mut impl Visitor) -> bool {
                $($param::visit(&mut this.$index, visitor))&&+
            }

            fn field(this: &Self, _: usize, index: usize) -> *const u8 {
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

/// `$get` is the method that gives an entry for a key, and `$entry` splits one into key and value.
macro_rules! table {
    (
        $kind:ident $table:ident<K $(, $value:ident)? $(; $hasher:ident)?> where [$($key_bound:path),+],
        $get:ident, |$item:pat_param| $entry:expr, |$parts:ident| $next:expr $(, $values:ident)?
    ) => {
        // SAFETY: the entries are borrowed from the table, and have the described types.
        unsafe impl<K: Ast $(+ $key_bound)+ $(, $value: Ast)? $(, $hasher: BuildHasher + Clone + Default + 'static)?> Ast for $table<K $(, $value)? $(, $hasher)?> {
            type Target = Self;

            const TYPE: &'static Type = &Type::new::<Self, Self>(Form::Table(Table {
                kind: Kind::$kind,
                args: &[type_of::<K> $(, type_of::<$value>)?],
                len: accessor!([K $(, $value)? $(, $hasher)?] |this: $table<K $(, $value)? $(, $hasher)?>| this.len()),
                any: |at, stops| {
                    // SAFETY: the contract of `cast`.
                    unsafe { cast::<Self>(at) }.iter().any(|$item| stops(addresses($entry)))
                },
                get: |at, key| {
                    // SAFETY: the contract of `cast`.
                    let this = unsafe { cast::<Self>(at) };
                    let by_key = |key: &K| this.$get(key).map(|$item| $entry).filter(|it| K::same(it.0, key)).map(addresses);
                    match key {
                        // SAFETY: `Key::At` points at a `K`.
                        Key::At(key) => by_key(unsafe { cast(key) }),
                        Key::Term(term) => by_key(&K::make(term)?),
                        Key::Text(text) => {
                            let this: &$table<String $(, $value)? $(, $hasher)?> = (this as &dyn Any).downcast_ref()?;
                            this.$get(text).map(|$item| addresses($entry))
                        }
                    }
                },
            }));

            fn same(this: &Self, other: &Self) -> bool {
                let split = |$item| $entry;
                let has = |(key, value)| other.$get(key).map(split).is_some_and(|it| K::same(it.0, key) && Ast::same(it.1, value));
                this.len() == other.len() && grow(|| this.iter().map(split).all(has))
            }

            fn make(source: impl Source) -> Option<Self> {
                let mut $parts = source.parts(None);
                std::iter::from_fn(|| $next).collect()
            }

            $(fn visit_parts(this: &mut Self, visitor: &mut impl Visitor) -> bool {
                this.$values().all(|value| Ast::visit(value, visitor))
            }

            fn copy(this: &Self) -> Self {
                grow(|| this.iter().map(|(key, value)| (K::copy(key), Ast::copy(value))).collect())
            })?
        }
    };
}

fn addresses<K, V>((key, value): (&K, &V)) -> [*const u8; 2] {
    [from_ref(key).cast(), from_ref(value).cast()]
}

fn next_entry<K: Ast, V: Ast>(
    parts: &mut impl Iterator<Item = impl Source>,
) -> Option<Option<(K, V)>> {
    Some(parts.next()?.value().zip(parts.next()?.value()))
}

table!(Set BTreeSet<K> where [Ord], get, |item| (item, item), |parts| parts.next().map(Source::value));
table!(Set HashSet<K; S> where [Eq, Hash], get, |item| (item, item), |parts| parts.next().map(Source::value));
#[cfg(feature = "indexmap")]
table!(Set IndexSet<K; S> where [Eq, Hash], get, |item| (item, item), |parts| parts.next().map(Source::value));
#[cfg(feature = "indexmap")]
table!(Map IndexMap<K, V; S> where [Eq, Hash], get_key_value, |entry| entry, |parts| next_entry(&mut parts), values_mut);
table!(Map BTreeMap<K, V> where [Ord], get_key_value, |entry| entry, |parts| next_entry(&mut parts), values_mut);
table!(Map HashMap<K, V; S> where [Eq, Hash], get_key_value, |entry| entry, |parts| next_entry(&mut parts), values_mut);
