//! Describes `HashMap` and the other Rust types that rules see as a `Set` or a `Map`.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::hash::{BuildHasher, Hash};
use std::ptr::from_ref;

#[cfg(feature = "indexmap")]
use indexmap::{IndexMap, IndexSet};
use matchwood_runtime::Kind;

use super::ast::Ast;
use super::describe::{Form, Key, Table, Type, accessor, cast, type_of};
use super::operations::{BorrowsFor, Describe, Source, Visitor};
use crate::deep::grow;

/// `$get` is the method that gives an entry for a key, and `$entry` splits one into key and value.
macro_rules! table {
    (
        $kind:ident $table:ident<K $(, $value:ident)? $(; $hasher:ident)?> where [$($key_bound:path),+],
        $get:ident, |$item:pat_param| $entry:expr, |$parts:ident| $next:expr $(, $values:ident)?
    ) => {
        // SAFETY: it describes itself.
        unsafe impl<K: Ast $(+ $key_bound)+ $(, $value: Ast)? $(, $hasher: BuildHasher + Clone + Default + 'static)?> Ast for $table<K $(, $value)? $(, $hasher)?> {
            type Target = Self;
        }

        // SAFETY: it borrows what its entries do.
        unsafe impl<'a, K: BorrowsFor<'a> $(, $value: BorrowsFor<'a>)? $(, $hasher: BuildHasher + Clone + Default + 'static)?> BorrowsFor<'a> for $table<K $(, $value)? $(, $hasher)?>
        where
            $(K::Described: $key_bound),+
        {
        }

        // SAFETY: the entries are borrowed from the table, and have the described types.
        unsafe impl<K: Describe $(, $value: Describe)? $(, $hasher: BuildHasher + Clone + Default + 'static)?> Describe for $table<K $(, $value)? $(, $hasher)?>
        where
            $(K::Described: $key_bound),+
        {
            type Described = $table<K::Described $(, $value::Described)? $(, $hasher)?>;

            const BORROWS: bool = K::BORROWS $(|| $value::BORROWS)?;
            const TYPE: &'static Type = &Type::new::<Self>(Form::Table(Table {
                kind: Kind::$kind,
                args: &[type_of::<K> $(, type_of::<$value>)?],
                len: accessor!([K: Describe $(, $value: Describe)? $(, $hasher)?] |this: $table<K::Described $(, $value::Described)? $(, $hasher)?>| this.len()),
                any: |at, stops| {
                    // SAFETY: the contract of `cast`.
                    unsafe { cast::<Self::Described>(at) }.iter().any(|$item| stops(addresses($entry)))
                },
                get: |at, key| {
                    // SAFETY: the contract of `cast`.
                    let this = unsafe { cast::<Self::Described>(at) };
                    let by_key = |key: &K::Described| this.$get(key).map(|$item| $entry).filter(|it| K::same(it.0, key)).map(addresses);
                    match key {
                        // SAFETY: `Key::At` points at a key.
                        Key::At(key) => by_key(unsafe { cast(key) }),
                        Key::Term(term) => by_key(&K::make(term)?),
                        Key::Text(text) => {
                            // SAFETY: `Key::Text` is only for a table whose keys are `String`.
                            let this: &$table<String $(, $value::Described)? $(, $hasher)?> = unsafe { cast(at) };
                            this.$get(text).map(|$item| addresses($entry))
                        }
                    }
                },
            }));

            fn same(this: &Self::Described, other: &Self::Described) -> bool {
                let split = |$item| $entry;
                let has = |own: (&K::Described, _)| other.$get(own.0).map(split).is_some_and(|it| K::same(it.0, own.0) $(&& $value::same(it.1, own.1))?);
                this.len() == other.len() && grow(|| this.iter().map(split).all(has))
            }

            fn make(source: impl Source) -> Option<Self::Described> {
                let mut $parts = source.parts(None);
                std::iter::from_fn(|| $next).collect()
            }

            $(fn visit_parts(this: &mut Self::Described, visitor: &mut impl Visitor) -> bool {
                this.$values().all(|value| V::visit(value, visitor))
            }

            fn copy(this: &Self::Described) -> Self::Described {
                grow(|| this.iter().map(|(key, value)| (K::copy(key), V::copy(value))).collect())
            })?
        }
    };
}

fn addresses<K, V>((key, value): (&K, &V)) -> [*const u8; 2] {
    [from_ref(key).cast(), from_ref(value).cast()]
}

fn next_entry<K: Describe, V: Describe>(
    parts: &mut impl Iterator<Item = impl Source>,
) -> Option<Option<(K::Described, V::Described)>> {
    Some(parts.next()?.value::<K>().zip(parts.next()?.value::<V>()))
}

table!(Set BTreeSet<K> where [Ord], get, |item| (item, item), |parts| parts.next().map(Source::value::<K>));
table!(Set HashSet<K; S> where [Eq, Hash], get, |item| (item, item), |parts| parts.next().map(Source::value::<K>));
#[cfg(feature = "indexmap")]
table!(Set IndexSet<K; S> where [Eq, Hash], get, |item| (item, item), |parts| parts.next().map(Source::value::<K>));
#[cfg(feature = "indexmap")]
table!(Map IndexMap<K, V; S> where [Eq, Hash], get_key_value, |entry| entry, |parts| next_entry::<K, V>(&mut parts), values_mut);
table!(Map BTreeMap<K, V> where [Ord], get_key_value, |entry| entry, |parts| next_entry::<K, V>(&mut parts), values_mut);
table!(Map HashMap<K, V; S> where [Eq, Hash], get_key_value, |entry| entry, |parts| next_entry::<K, V>(&mut parts), values_mut);
