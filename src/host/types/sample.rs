//! Sample values of a type, made from its description.
//!
//! Two plain ones show where a closure puts a variable. Awkward ones show whether that is all it does.

use std::any::{Any, TypeId};
use std::hash::BuildHasher;

use dashu_int::IBig;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::declare::reachable;
use super::describe::{Form, Type};
use super::operations::{Describe, Source};
use super::variants::Variant;
use super::view::View;

/// Values that `abs`, a mask, a cast, `trim` or `to_lowercase` would change, the mildest first.
const INTEGERS: [i128; 16] = [
    -7,
    6,
    101,
    255,
    -128,
    40_503,
    -30_001,
    u32::MAX as i128,
    i32::MIN as i128,
    0x1234_5678_9abc,
    i64::MAX as i128,
    i64::MIN as i128,
    u64::MAX as i128,
    i128::MAX,
    i128::MIN,
    65_535,
];
const TEXTS: [&str; 8] = [
    " Mixed case, 42.\t",
    "",
    "Z",
    "é",
    "r#snake_case-and/a::path\\\"'\n",
    "ǅİß→",
    " ",
    "_0123456789_0123456789_0123456789_0123456789",
];
const FLOATS: [f64; 6] = [-2.5, 0.1, 1234.75, 1e30, -1e-30, f64::INFINITY];
/// Deeper than this, an awkward value is made of the simplest variants and of empty collections.
const AWKWARD_DEPTH: usize = 3;

/// Which sample of a variable is wanted.
#[derive(Clone, Copy)]
pub(super) enum Pick {
    First,
    Second,
    /// Each number gives another.
    Awkward(usize),
}

/// For each type that has values, the variant of its first sample.
pub(super) struct Samples(FxHashMap<TypeId, usize>);

impl Samples {
    pub(super) fn of(types: &[&'static Type]) -> Self {
        let (mut samples, all) = (Samples(FxHashMap::default()), reachable(types.iter().copied()));
        // A variant is taken only once its fields have samples, so making one always ends.
        while let Some((id, variant)) = all
            .iter()
            .filter(|ty| !samples.has(ty))
            .find_map(|ty| Some((ty.id(), samples.first_variant(ty)?)))
        {
            samples.0.insert(id, variant);
        }
        samples
    }

    fn has(&self, ty: &Type) -> bool {
        self.0.contains_key(&ty.id())
    }

    fn can_make(&self, variant: &Variant) -> bool {
        variant.fields.iter().all(|field| self.has((field.ty)()))
    }

    fn first_variant(&self, ty: &Type) -> Option<usize> {
        match &ty.form {
            Form::Data(data) => data.variants.iter().position(|variant| self.can_make(variant)),
            Form::Pointer { target, .. } => self.has(target()).then_some(0),
            Form::List(list) if list.fixed_len.is_some() => self.has((list.item)()).then_some(0),
            Form::Leaf(leaf) => (leaf.has_samples)().then_some(0),
            _ => Some(0),
        }
    }

    pub(super) fn make<T: Describe>(&self, pick: Pick) -> Option<T::Described> {
        match pick {
            Pick::Awkward(number) => {
                Awkward { samples: self, ty: T::TYPE, number, depth: 0 }.value::<T>()
            }
            _ => Sample { samples: self, ty: T::TYPE, is_second: matches!(pick, Pick::Second) }
                .value::<T>(),
        }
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
        let (first, variants) = (*self.samples.0.get(&self.ty.id())?, self.ty.variants());
        (0..variants.len()).find(|&it| it != first && self.samples.can_make(&variants[it]))
    }
}

impl Source for Sample<'_> {
    fn value<T: Describe>(self) -> Option<T::Described> {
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
                .get(&self.ty.id())
                .copied()),
        }
    }

    /// Where the two samples share their variant, the fields must tell them apart.
    fn field<T: Describe>(self, _: usize) -> Option<T::Described> {
        Sample { is_second: self.is_second && self.other_variant().is_none(), ..self }.value::<T>()
    }

    fn int<T: TryFrom<i128> + TryFrom<IBig>>(self) -> Option<T> {
        let is_nonzero = matches!(self.ty.form, Form::Int { is_nonzero: true, .. });
        T::try_from(i128::from(self.is_second) + i128::from(is_nonzero)).ok()
    }

    fn text<T>(self, read: impl FnOnce(&str) -> Option<T>) -> Option<T> {
        read(if self.is_second { "b" } else { "a" })
    }

    fn parts(self, needed: Option<usize>) -> impl Iterator<Item = Self> {
        let count = needed.unwrap_or(usize::from(self.is_second) * self.ty.args().len());
        std::iter::repeat_n(Sample { is_second: self.is_second && needed.is_some(), ..self }, count)
    }

    fn leaf<T: Any>(self) -> Option<T> {
        None
    }
}

#[derive(Clone, Copy)]
struct Awkward<'a> {
    samples: &'a Samples,
    ty: &'static Type,
    number: usize,
    depth: usize,
}

impl Awkward<'_> {
    /// All of `choices`, from the one that is this sample's turn.
    fn in_turn<T: Clone>(self, choices: &[T]) -> impl Iterator<Item = T> {
        choices.iter().cloned().cycle().skip(self.number % choices.len().max(1)).take(choices.len())
    }

    /// Neighbouring parts are neither equal nor in order, and do not keep step with their parent.
    fn part(self, index: usize) -> Self {
        let number = FxBuildHasher.hash_one((self.number, index)) as u16 as usize;
        Awkward { number, depth: self.depth + 1, ..self }
    }
}

impl Source for Awkward<'_> {
    fn value<T: Describe>(self) -> Option<T::Described> {
        let float = FLOATS[self.number % FLOATS.len()];
        let single = float as f32;
        let floats = [View::of(&float), View::of(&single)];
        floats.iter().find_map(|it| it.described::<T>().cloned()).or_else(|| match T::samples() {
            Some(both) => self.in_turn(&both).next(),
            None => self.samples.has(T::TYPE).then(|| T::make(Awkward { ty: T::TYPE, ..self }))?,
        })
    }

    fn variant(self) -> Option<usize> {
        let variants = self.ty.variants();
        match self.ty.form {
            Form::Bool => Some(self.number % 2),
            _ if self.depth >= AWKWARD_DEPTH => self.samples.0.get(&self.ty.id()).copied(),
            _ => self
                .in_turn(&Vec::from_iter(0..variants.len()))
                .find(|&it| self.samples.can_make(&variants[it])),
        }
    }

    fn field<T: Describe>(self, index: usize) -> Option<T::Described> {
        self.part(index).value::<T>()
    }

    fn int<T: TryFrom<i128> + TryFrom<IBig>>(self) -> Option<T> {
        self.in_turn(&INTEGERS).find_map(|it| T::try_from(it).ok())
    }

    fn text<T>(self, read: impl FnOnce(&str) -> Option<T>) -> Option<T> {
        let is_char = self.ty.is::<char>();
        read(self.in_turn(&TEXTS).find(|it| !is_char || it.chars().count() == 1)?)
    }

    fn parts(self, needed: Option<usize>) -> impl Iterator<Item = Self> {
        let can_fill =
            self.depth < AWKWARD_DEPTH && self.ty.args().iter().all(|arg| self.samples.has(arg()));
        let entries = if can_fill { [5, 3, 2][self.number % 3] } else { 0 };
        // The last two entries of the longest are the same.
        (0..needed.unwrap_or(entries) * self.ty.args().len())
            .map(move |at| self.part(at.min(3 * self.ty.args().len())))
    }

    fn leaf<T: Any>(self) -> Option<T> {
        None
    }
}
