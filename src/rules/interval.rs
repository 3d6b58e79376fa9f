//! Ranges of numbers, as patterns ask for them and as tests tell them apart.

use std::fmt::{self, Display, Formatter};
use std::ops::Range;

use dashu_int::IBig;
use matchwood_runtime::{Float, Integer, Kind, Value};
use serde::{Deserialize, Serialize};

use super::{Literal, Sort};

/// The numbers from `low` to `high`, of which there is at least one. A missing end is infinite.
///
/// A float stands as its [rank](Float::rank), so both zeros are one number, and NaN is above all others.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Interval {
    pub(crate) kind: Kind,
    pub(crate) low: Option<IBig>,
    pub(crate) high: Option<IBig>,
}

impl Interval {
    /// `None` if it would be empty.
    pub(crate) fn new(kind: Kind, low: Option<IBig>, high: Option<IBig>) -> Option<Self> {
        let is_empty = low.as_ref().zip(high.as_ref()).is_some_and(|(low, high)| low > high);
        (!is_empty).then_some(Interval { kind, low, high })
    }

    pub(crate) fn point(kind: Kind, number: IBig) -> Self {
        Interval { kind, low: Some(number.clone()), high: Some(number) }
    }

    pub(crate) fn of_integer(integer: Integer) -> Self {
        Interval { kind: Kind::Int, low: Some(integer.least()), high: Some(integer.greatest()) }
    }

    /// The floats of this kind, but for NaN.
    pub(crate) fn of_floats(kind: Kind) -> Self {
        let infinity = Float::rounded(kind, f64::INFINITY).rank();
        Interval { kind, low: Some((-infinity).into()), high: Some(infinity.into()) }
    }

    /// Every term of `sort`, which is a sort of numbers.
    pub(crate) fn of_sort(sort: &Sort) -> Self {
        match *sort {
            Sort::Bounded(integer) => Self::of_integer(integer),
            Sort::Float(kind) => Interval { high: None, ..Self::of_floats(kind) },
            _ => Interval { kind: Kind::Int, low: None, high: None },
        }
    }

    /// What an integer or a float stands as.
    pub(crate) fn number(value: Value<'_>) -> IBig {
        value.as_float().map_or_else(|| value.to_int(), |float| float.rank().into())
    }

    pub(crate) fn as_point(&self) -> Option<&IBig> {
        self.low.as_ref().filter(|_| self.low == self.high)
    }

    /// Whether all its numbers are less than `number`.
    pub(crate) fn is_below(&self, number: &IBig) -> bool {
        self.high.as_ref().is_some_and(|high| high < number)
    }

    pub(crate) fn contains(&self, number: &IBig) -> bool {
        self.low.as_ref().is_none_or(|low| low <= number) && !self.is_below(number)
    }

    pub(crate) fn includes(&self, other: &Interval) -> bool {
        self.low <= other.low && self.high.as_ref().is_none_or(|high| other.is_below(&(high + 1)))
    }

    pub(crate) fn intersection(&self, other: &Interval) -> Option<Interval> {
        let high = self.high.iter().chain(&other.high).min().cloned();
        Interval::new(self.kind, self.low.clone().max(other.low.clone()), high)
    }

    /// Whether `next` starts just where this one ends.
    pub(crate) fn adjoins(&self, next: &Interval) -> bool {
        self.high.as_ref().is_some_and(|high| next.low == Some(high + 1))
    }

    /// This interval in ascending pieces, each of which lies wholly inside or outside each of `cuts`.
    pub(crate) fn pieces<'a>(&self, cuts: impl IntoIterator<Item = &'a Interval>) -> Vec<Interval> {
        let ends =
            cuts.into_iter().flat_map(|cut| [cut.low.clone(), cut.high.as_ref().map(|it| it + 1)]);
        let mut starts: Vec<Option<IBig>> =
            ends.filter(|start| start.as_ref().is_some_and(|it| self.contains(it))).collect();
        starts.push(self.low.clone());
        starts.sort_unstable();
        starts.dedup();
        let highs = starts[1..]
            .iter()
            .map(|next| next.as_ref().map(|it| it - 1))
            .chain([self.high.clone()]);
        let piece =
            |(low, high): (&Option<IBig>, _)| Interval { kind: self.kind, low: low.clone(), high };
        starts.iter().zip(highs).map(piece).collect()
    }

    /// The indices of the `pieces` that lie inside this, which was one of their cuts.
    pub(crate) fn among(&self, pieces: &[Interval]) -> Range<usize> {
        let first = pieces.partition_point(|piece| piece.low < self.low);
        first..first + pieces[first..].partition_point(|piece| self.includes(piece))
    }

    /// Its number that is nearest to zero.
    pub(crate) fn plainest(&self) -> IBig {
        let from_below = self.low.clone().unwrap_or_default().max(IBig::ZERO);
        self.high.iter().cloned().fold(from_below, IBig::min)
    }

    /// The literal for one of its numbers.
    pub(crate) fn literal(&self, number: &IBig) -> Literal {
        match self.kind {
            Kind::Int => Literal::Int(number.clone()),
            kind => Literal::Float(Float::of_rank(kind, number.try_into().unwrap_or(i64::MAX))),
        }
    }
}

impl Display for Interval {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let end = |end: &Option<IBig>| end.as_ref().map(|it| self.literal(it));
        match (end(&self.low), end(&self.high)) {
            (Some(only), _) if self.as_point().is_some() => only.fmt(f),
            (Some(low), Some(high)) => write!(f, "{low}..={high}"),
            (None, Some(high)) => write!(f, "..={high}"),
            (Some(low), None) if self.kind == Kind::Int => write!(f, "{low}.."),
            // No range has NaN in it.
            (_, None) => f.write_str("_"),
        }
    }
}
