//! Two unequal values of a type, made from its description.

use std::any::{Any, TypeId};

use dashu_int::IBig;
use rustc_hash::FxHashMap;

use super::declare::reachable;
use super::types::{Ast, Form, Source, Type, Variant};

/// For each type that has values, the variant of its first sample.
pub(super) struct Samples(FxHashMap<TypeId, usize>);

impl Samples {
    pub(super) fn of(types: &[&'static Type]) -> Self {
        let (mut samples, all) = (Samples(FxHashMap::default()), reachable(types.iter().copied()));
        // A variant is taken only once its fields have samples, so making one always ends.
        while let Some((id, variant)) = all
            .iter()
            .filter(|ty| !samples.has(ty))
            .find_map(|ty| Some((ty.id, samples.first_variant(ty)?)))
        {
            samples.0.insert(id, variant);
        }
        samples
    }

    fn has(&self, ty: &Type) -> bool {
        self.0.contains_key(&ty.id)
    }

    fn can_make(&self, variant: &Variant) -> bool {
        variant.fields.iter().all(|field| self.has((field.ty)()))
    }

    fn first_variant(&self, ty: &Type) -> Option<usize> {
        match &ty.form {
            Form::Data(data) => data.variants.iter().position(|variant| self.can_make(variant)),
            Form::Pointer { target, .. } => self.has(target()).then_some(0),
            Form::Leaf(leaf) => (leaf.has_samples)().then_some(0),
            _ => Some(0),
        }
    }

    pub(super) fn make<T: Ast>(&self, is_second: bool) -> Option<T> {
        Sample { samples: self, ty: T::TYPE, is_second }.value()
    }
}

#[derive(Clone, Copy)]
struct Sample<'a> {
    samples: &'a Samples,
    ty: &'static Type,
    is_second: bool,
}

impl Sample<'_> {
    fn other_variant(self) -> Option<usize> {
        let (first, variants) = (*self.samples.0.get(&self.ty.id)?, self.ty.variants());
        (0..variants.len()).find(|&it| it != first && self.samples.can_make(&variants[it]))
    }
}

impl Source for Sample<'_> {
    fn value<T: Ast>(self) -> Option<T> {
        match T::samples() {
            Some([first, second]) => Some(if self.is_second { second } else { first }),
            None => self.samples.has(T::TYPE).then(|| T::make(Sample { ty: T::TYPE, ..self }))?,
        }
    }

    fn variant(self) -> Option<usize> {
        match self.ty.form {
            Form::Bool => Some(self.is_second.into()),
            _ => self.other_variant().filter(|_| self.is_second).or(self
                .samples
                .0
                .get(&self.ty.id)
                .copied()),
        }
    }

    /// Where the two samples share their variant, the fields must tell them apart.
    fn field<T: Ast>(self, _: usize) -> Option<T> {
        Sample { is_second: self.is_second && self.other_variant().is_none(), ..self }.value()
    }

    fn int<T: TryFrom<i128> + TryFrom<IBig>>(self) -> Option<T> {
        T::try_from(i128::from(self.is_second)).ok()
    }

    fn text<T>(self, read: impl FnOnce(&str) -> Option<T>) -> Option<T> {
        read(if self.is_second { "b" } else { "a" })
    }

    fn parts(self) -> impl Iterator<Item = Self> {
        std::iter::repeat_n(
            Sample { is_second: false, ..self },
            usize::from(self.is_second) * self.ty.args().len(),
        )
    }

    fn leaf<T: Any>(self) -> Option<T> {
        None
    }
}
