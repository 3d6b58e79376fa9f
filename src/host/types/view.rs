//! A borrowed value of any described type. This is the safe face of the descriptions.

use std::any::{Any, TypeId};
use std::marker::PhantomData;
use std::ptr::with_exposed_provenance;

use dashu_int::IBig;
use matchwood_runtime::Float;

use super::convert::Exporter;
use super::describe::{Accessor, Entry, Form, Holder, Key, Type};
use super::operations::Describe;

/// `at` points at a value of type `ty` that is borrowed for `'t`.
#[derive(Clone, Copy)]
pub(crate) struct View<'t> {
    at: *const u8,
    ty: &'static Type,
    borrow: PhantomData<&'t ()>,
}

impl<'t> View<'t> {
    pub(crate) fn of<T: Describe<Described = T>>(value: &'t T) -> Self {
        View::described_by::<T>(value)
    }

    pub(crate) fn described_by<T: Describe>(value: &'t T::Described) -> Self {
        View { at: std::ptr::from_ref(value).cast(), ty: T::TYPE, borrow: PhantomData }
    }

    /// # Safety
    /// `at` points at a value of type `ty` that is borrowed for `'t`.
    pub(super) unsafe fn new(at: *const u8, ty: &'static Type) -> Self {
        View { at, ty, borrow: PhantomData }
    }

    pub(super) fn of_leaf(plain: &'t dyn Any, ty: &'static Type) -> Option<Self> {
        (plain.type_id() == ty.plain_id() && !ty.borrows).then_some(View {
            at: std::ptr::from_ref(plain).cast(),
            ty,
            borrow: PhantomData,
        })
    }

    pub(crate) fn address(self) -> *const u8 {
        self.at
    }

    pub(crate) fn ty(self) -> &'static Type {
        self.ty
    }

    /// `accessor` is from this value's own description.
    #[inline]
    fn read(self, accessor: Accessor) -> usize {
        // SAFETY: the invariant of `View`.
        unsafe { accessor(self.at) }
    }

    /// `address` is that of a part of this value, by its description.
    #[inline]
    fn part(self, address: usize, ty: &'static Type) -> Self {
        View { at: with_exposed_provenance(address), ty, ..self }
    }

    #[inline]
    fn target(self) -> Option<Self> {
        let Form::Pointer { target, deref, .. } = self.ty.form else { return None };
        Some(self.part(self.read(deref), target()))
    }

    /// Whether a chain of pointers from here leads through one that has other owners.
    pub(super) fn is_shared(self) -> bool {
        matches!(self.ty.form, Form::Pointer { holder: Holder::Shared { owners, .. }, .. } if self.read(owners) > 1)
            || self.target().is_some_and(Self::is_shared)
    }

    /// Follows pointers to the end. The methods that look inside a value expect this to be done.
    pub(crate) fn peeled(self) -> Self {
        self.target().map_or(self, Self::peeled)
    }

    /// Follows pointers until it comes to this type.
    #[inline]
    pub(crate) fn peeled_to(self, ty: &Type) -> Option<Self> {
        self.peeled_until(|own| own.stands_as(ty))
    }

    #[inline(always)]
    fn peeled_until(mut self, is_wanted: impl Fn(&Type) -> bool) -> Option<Self> {
        while !is_wanted(self.ty) {
            self = self.target()?;
        }
        Some(self)
    }

    #[inline]
    pub(crate) fn get<T: 'static>(self) -> Option<&'t T> {
        // SAFETY: the value is a `T`, or a transparent wrapper of one.
        self.peeled_until(Type::is::<T>).map(|it| unsafe { &*it.at.cast() })
    }

    /// The same by a description. If that borrows, the caller has it from a type with the lifetime of this value.
    #[inline]
    pub(crate) fn described<T: Describe>(self) -> Option<&'t T::Described> {
        // SAFETY: the value is of that type, or a transparent wrapper of it.
        self.peeled_to(T::TYPE).map(|it| unsafe { &*it.at.cast() })
    }

    /// `Bool` is an enum like any other.
    pub(crate) fn variant(self) -> Option<usize> {
        match &self.ty.form {
            Form::Data(data) => Some(self.read(data.variant)),
            Form::Bool => self.get::<bool>().map(|&it| it.into()),
            _ => None,
        }
    }

    /// A field of the variant that it is.
    pub(crate) fn field(self, index: usize) -> Option<Self> {
        let field = self.ty.variants().get(self.variant()?)?.fields.get(index)?;
        Some(self.part(self.read(field.address), (field.ty)()))
    }

    /// Every integer but the upper half of `u128`.
    #[inline]
    pub(crate) fn small_int(self) -> Option<i128> {
        let Form::Int { is_signed, .. } = self.ty.form else { return None };
        // SAFETY: the value is an integer of this size and sign.
        Some(unsafe {
            match (self.ty.layout.size(), is_signed) {
                (1, true) => self.at.cast::<i8>().read().into(),
                (2, true) => self.at.cast::<i16>().read().into(),
                (4, true) => self.at.cast::<i32>().read().into(),
                (8, true) => self.at.cast::<i64>().read().into(),
                (1, false) => self.at.read().into(),
                (2, false) => self.at.cast::<u16>().read().into(),
                (4, false) => self.at.cast::<u32>().read().into(),
                (8, false) => self.at.cast::<u64>().read().into(),
                _ => Some(self.at.cast::<i128>().read()).filter(|&it| is_signed || it >= 0)?,
            }
        })
    }

    pub(crate) fn int(self) -> Option<IBig> {
        let is_u128 = matches!(self.ty.form, Form::Int { name: "u128", .. });
        if is_u128 {
            // SAFETY: the value is such an integer.
            Some(unsafe { self.at.cast::<u128>().read() }.into())
        } else {
            self.small_int().map(IBig::from)
        }
    }

    pub(crate) fn float(self) -> Option<Float> {
        self.get::<f64>().map(|&it| it.into()).or_else(|| self.get::<f32>().map(|&it| it.into()))
    }

    pub(crate) fn with_text<R>(self, then: impl FnOnce(&str) -> R) -> Option<R> {
        let Form::Text { read, .. } = self.ty.form else { return None };
        let mut room = [0; 4];
        // SAFETY: the invariant of `View`.
        Some(then(unsafe { read(&self.at, &mut room) }))
    }

    /// Its text, unless it is a `char`, which holds none.
    pub(super) fn text_in_place(self) -> Option<&'t str> {
        let text = self.with_text(std::ptr::from_ref).filter(|_| !self.ty.is::<char>())?;
        // SAFETY: the text belongs to the value.
        Some(unsafe { &*text })
    }

    /// The start and the length of its items, if they are one slice of a type that is wanted.
    pub(super) fn run_of(self, is_wanted: impl Fn(&Type) -> bool) -> Option<[usize; 2]> {
        let Form::List(list) = &self.ty.form else { return None };
        Some([self.read(list.start.filter(|_| is_wanted((list.item)()))?), self.read(list.len)])
    }

    pub(crate) fn slice<T: 'static>(self) -> Option<&'t [T]> {
        // SAFETY: the invariant of `View`.
        self.run_of(Type::is::<T>).map(|[start, len]| unsafe {
            std::slice::from_raw_parts(with_exposed_provenance(start), len)
        })
    }

    pub(crate) fn len(self) -> Option<usize> {
        match &self.ty.form {
            Form::List(list) => Some(self.read(list.len)),
            Form::Table(table) => Some(self.read(table.len)),
            _ => None,
        }
    }

    pub(crate) fn item(self, index: usize) -> Option<Self> {
        let Form::List(list) = &self.ty.form else { return None };
        // SAFETY: the invariant of `View`.
        Some(View { at: unsafe { (list.nth)(self.at, index) }?, ty: (list.item)(), ..self })
    }

    fn entry(self, entry: Entry) -> [Self; 2] {
        let args = self.ty.args();
        [
            View { at: entry[0], ty: args[0](), ..self },
            View { at: entry[1], ty: args[args.len() - 1](), ..self },
        ]
    }

    /// Shows `stops` each key and value, or each item twice, until it says true.
    pub(crate) fn any_entry(self, mut stops: impl FnMut([Self; 2]) -> bool) -> bool {
        match &self.ty.form {
            // SAFETY: the invariant of `View`.
            Form::Table(table) => unsafe {
                (table.any)(self.at, &mut |entry| stops(self.entry(entry)))
            },
            _ => (0..).map_while(|index| self.item(index)).any(|item| stops([item; 2])),
        }
    }

    fn find(self, key: Key<'_>) -> Option<[Self; 2]> {
        let Form::Table(table) = &self.ty.form else { return None };
        // SAFETY: the invariant of `View`. The callers check the type of a key.
        unsafe { (table.get)(self.at, key) }.map(|entry| self.entry(entry))
    }

    /// The entry for `key`. The outer `None` means that the key is not of this table's type.
    pub(crate) fn find_value(self, key: View<'_>) -> Option<Option<[Self; 2]>> {
        let wanted = self.ty.args().first()?().id();
        Some(self.find(Key::At(key.peeled_until(|it| it.id() == wanted)?.at)))
    }

    pub(crate) fn find_text(self, key: &str) -> Option<Option<[Self; 2]>> {
        (self.ty.args().first()?().id() == TypeId::of::<String>())
            .then(|| self.find(Key::Text(key)))
    }

    pub(crate) fn find_term(self, key: Exporter<'_>) -> Option<[Self; 2]> {
        self.find(Key::Term(key))
    }

    /// `None` for values of different types.
    #[inline]
    pub(crate) fn same(self, other: View<'_>) -> Option<bool> {
        // SAFETY: both are of this type, or wrap it transparently.
        (self.ty.plain_id() == other.ty.plain_id())
            .then(|| unsafe { (self.ty.same)(self.at, other.at) })
    }

    pub(crate) fn boxed_leaf(self) -> Option<Box<dyn Any>> {
        let Form::Leaf(leaf) = &self.ty.form else { return None };
        // SAFETY: the invariant of `View`.
        Some(unsafe { (leaf.boxed)(self.at) })
    }

    pub(crate) fn is_leaf(self, other: &dyn Any) -> bool {
        // SAFETY: `other` is of the plain type, which has this type's layout.
        other.type_id() == self.ty.plain_id()
            && unsafe { (self.ty.same)(self.at, std::ptr::from_ref(other).cast()) }
    }
}
