//! Terms that Rust code can hold.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::rc::Rc;
use std::sync::Arc;

use matchwood_runtime::{Float, Handle, Value};

use super::store::Store;
use super::term_sorts::SortNumber;
use crate::compiled::Compiled;
use crate::print::print;
use crate::rules::{CtorId, Sort};

/// A value on the heap of one [`Machine`](crate::Machine), which stays alive while this does.
///
/// Cloning is cheap, `==` and `Hash` are structural and go by the laws and not by bound names, and `Display` gives text that reads back.
pub struct Term {
    pub(super) store: Rc<Store>,
    pub(super) handle: Handle,
    pub(super) sort: SortNumber,
}

impl Term {
    pub(super) fn compiled(&self) -> &Compiled {
        self.store.matcher.compiled()
    }

    /// The sort of the position that it came from. The term itself may be of a subsort.
    pub(super) fn static_sort(&self) -> &Sort {
        self.store.sorts.get(&self.compiled().rules.signature, self.sort)
    }

    pub(super) fn set_static_sort(&mut self, sort: &Sort) {
        self.sort = self.store.sorts.number(sort);
    }

    pub(super) fn read<R>(&self, read: impl FnOnce(Value<'_>) -> R) -> R {
        self.store.with_heap(|heap| read(heap.held(self.handle)))
    }

    /// The term that `find` finds in this one, at a position of `sort`.
    pub(super) fn part(&self, sort: &Sort, find: impl FnOnce(Value<'_>) -> Value<'_>) -> Term {
        let handle = self.store.with_heap(|heap| heap.hold(find(heap.held(self.handle))));
        self.store.term(handle, sort)
    }

    /// Puts `generics` for the parameters in its sort, if it comes from a generic function.
    pub(super) fn instantiate(&mut self, generics: &[Sort]) {
        if !generics.is_empty() {
            self.set_static_sort(&self.static_sort().substitute(generics));
        }
    }

    /// The order in which sets print, for terms that are known to share a sort.
    pub(super) fn order(&self, other: &Term) -> Ordering {
        self.read(|left| other.read(|right| left.cmp(&right)))
    }

    /// Whether the two are one object, which is more than being equal.
    pub(super) fn is_same(&self, other: &Term) -> bool {
        self.read(|it| it.word()) == other.read(|it| it.word())
    }

    /// The fields, the items, or the keys and values in turn. An opaque leaf has none.
    pub(super) fn subterms(&self) -> Vec<Term> {
        match self.narrowest_sort() {
            Sort::Collection(_, args) => self.parts(args.len()).unwrap_or_default(),
            _ if self.read(|it| it.is_opaque()) => Vec::new(),
            _ => self.fields(),
        }
    }

    fn is_comparable(&self, other: &Self) -> bool {
        let (rules, sorts) = (&self.compiled().rules, || [self, other].map(Term::narrowest_sort));
        let share_a_sort = |[left, right]: [Sort; 2]| rules.signature.join(&left, &right).is_some();
        Arc::ptr_eq(rules, &other.compiled().rules)
            && (self.static_sort() == other.static_sort() || share_a_sort(sorts()))
    }

    pub(super) fn constructor_id(&self) -> Option<CtorId> {
        self.read(|value| self.compiled().layout.constructor_of(value, self.static_sort()))
    }

    pub(super) fn narrowest_sort(&self) -> Sort {
        let Compiled { rules, layout, .. } = self.compiled();
        self.read(|value| layout.sort_of(&rules.signature, value, self.static_sort()))
    }

    /// The name of the narrowest sort that it has.
    pub fn sort(&self) -> String {
        self.compiled().rules.signature.sort_name(&self.narrowest_sort())
    }

    /// The value, if this is an `Int` that fits. `Display` shows one of any size.
    pub fn as_i64(&self) -> Option<i64> {
        let is_int = self.narrowest_sort() == Sort::Int;
        self.read(|value| i64::try_from(is_int.then(|| value.to_int())?).ok())
    }

    /// The value, if this is an `f64` or an `f32`.
    pub fn as_f64(&self) -> Option<f64> {
        self.read(|value| value.as_float().map(Float::value))
    }

    /// The value, if this is a `Bool`.
    pub fn as_bool(&self) -> Option<bool> {
        let id = self.constructor_id()?;
        [false, true].into_iter().find(|&value| id == CtorId::of_bool(value))
    }

    /// A copy of the text, if this is a `String`.
    pub fn to_text(&self) -> Option<String> {
        self.read(|value| Some(String::from_utf8_lossy(value.as_bytes()?).into_owned()))
    }

    /// The spelling without its quote, if this is a `Name`.
    pub fn to_name(&self) -> Option<String> {
        self.read(|value| Some(String::from_utf8_lossy(value.as_name()?).into_owned()))
    }

    /// The name of the constructor, if this is a term of an enum. That of a tuple is `Pair`, `Triple`, or
    /// empty for a longer one.
    pub fn constructor(&self) -> Option<&str> {
        Some(&self.compiled().rules.signature.constructors[self.constructor_id()?].name)
    }

    /// The fields of the constructor, or all its operands if it is associative. Other terms have none.
    pub fn fields(&self) -> Vec<Term> {
        let Some(id) = self.constructor_id() else { return Vec::new() };
        let Compiled { rules, layout, .. } = self.compiled();
        if rules.signature.is_associative(id) {
            let list = self.part(&rules.signature.fields(id, self.static_sort())[0], |whole| {
                layout.field(whole, 0)
            });
            return list.items().unwrap_or_default();
        }
        let sorts = rules.signature.fields(id, self.static_sort()).iter().enumerate();
        sorts.map(|(index, sort)| self.part(sort, |whole| layout.field(whole, index))).collect()
    }

    /// The items in order, if this is a list or a set.
    pub fn items(&self) -> Option<Vec<Term>> {
        self.parts(1)
    }

    /// The keys in order, each with its value, if this is a map.
    pub fn entries(&self) -> Option<Vec<(Term, Term)>> {
        let mut parts = self.parts(2)?.into_iter();
        Some(std::iter::from_fn(|| parts.next().zip(parts.next())).collect())
    }

    fn parts(&self, arity: usize) -> Option<Vec<Term>> {
        let sort = Some(self.narrowest_sort()).filter(|it| it.args().len() == arity)?;
        self.store.with_heap(|heap| {
            let parts = heap.held(self.handle).entries().flatten().zip(sort.args().iter().cycle());
            Some(parts.map(|(&part, sort)| self.store.term(heap.hold(part), sort)).collect())
        })
    }
}

impl Clone for Term {
    fn clone(&self) -> Self {
        let handle = self.store.with_heap(|heap| heap.hold(heap.held(self.handle)));
        Term { store: self.store.clone(), handle, sort: self.sort }
    }
}

impl Drop for Term {
    #[inline]
    fn drop(&mut self) {
        self.store.release(self.handle);
    }
}

impl PartialEq for Term {
    /// Terms of different machines can be equal, but not those of different programs, nor those
    /// with opaque leaves.
    fn eq(&self, other: &Self) -> bool {
        self.is_comparable(other) && self.read(|left| other.read(|right| left == right))
    }
}

impl PartialOrd for Term {
    /// The order in which sets print. Terms of different programs or unrelated sorts have none.
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        self.is_comparable(other).then(|| self.order(other))
    }
}

impl Eq for Term {}

impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.read(|value| value.hash(state));
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.read(|value| {
            let dictionary = self.store.matcher.program().dictionary.as_ref();
            let as_kore = dictionary.and_then(|it| it.print(value, self.static_sort(), f));
            as_kore.unwrap_or_else(|| print(self.compiled(), value, self.static_sort(), f))
        })
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
