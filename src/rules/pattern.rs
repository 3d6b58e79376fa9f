//! Checked patterns.

use std::collections::BTreeSet;

use dashu_int::IBig;
use matchwood_runtime::{Float, Kind};
use serde::{Deserialize, Serialize};

use super::{CtorId, Interval, Operands, Signature, Sort, VarId, ViewId, Width};
use crate::deep::{Children, grow};

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Literal {
    Int(IBig),
    /// It stands only in expressions. A pattern has a [`Head::Range`] instead.
    Float(Float),
    /// It need not be UTF-8.
    String(Box<[u8]>),
    Name(Box<str>),
}

impl Literal {
    /// The text of a name, or of a string that is UTF-8.
    pub(crate) fn text(&self) -> Option<&str> {
        std::str::from_utf8(self.bytes()?).ok()
    }

    pub(crate) fn bytes(&self) -> Option<&[u8]> {
        match self {
            Literal::Int(_) | Literal::Float(_) => None,
            Literal::Name(name) => Some(name.as_bytes()),
            Literal::String(bytes) => Some(bytes),
        }
    }

    pub(crate) fn sort(&self) -> Sort {
        match self {
            Literal::Int(_) => Sort::Int,
            Literal::Float(float) => Sort::Float(float.kind),
            Literal::Name(_) => Sort::Name,
            Literal::String(_) => Sort::String,
        }
    }
}

/// What one test can learn about a term. Two different heads never fit the same term, unless
/// one is a range in a pattern.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Head {
    Constructor(CtorId),
    Literal(Literal),
    Range(Box<Interval>),
    /// The term is of this builtin subsort of an enum. Its one field is the term itself.
    Builtin(Sort),
}

impl Head {
    /// The sorts of its fields, in a term that stands at `position`.
    pub(crate) fn fields<'s>(&'s self, signature: &'s Signature, position: &Sort) -> &'s [Sort] {
        self.constructor()
            .map_or_else(|| self.declared_fields(signature), |id| signature.fields(id, position))
    }

    /// The numbers that it stands for, if it stands for numbers.
    pub(crate) fn interval(&self) -> Option<Interval> {
        match self {
            Head::Literal(Literal::Int(number)) => Some(Interval::point(Kind::Int, number.clone())),
            Head::Range(interval) => Some((**interval).clone()),
            _ => None,
        }
    }

    /// The sorts of its fields as they are declared, with the parameters of a generic enum.
    pub(crate) fn declared_fields<'s>(&'s self, signature: &'s Signature) -> &'s [Sort] {
        match self {
            Head::Constructor(id) => &signature.constructors[*id].fields,
            Head::Literal(_) | Head::Range(_) => &[],
            Head::Builtin(sort) => std::slice::from_ref(sort),
        }
    }

    pub(crate) fn constructor(&self) -> Option<CtorId> {
        if let Head::Constructor(id) = self { Some(*id) } else { None }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Pattern {
    Any,
    /// Binds the term, which must also match the inner pattern if there is one. A variable that
    /// is already bound asks for an equal term.
    Bind(VarId, Children<Pattern>),
    Head(Head, Children<Pattern>),
    /// Any term of this subsort.
    OfSort(Sort),
    Or(Children<Pattern>),
    /// What the inner pattern matches, if the term meets these conditions.
    Provided(Vec<Condition>, Children<Pattern>),
    /// The items of a list, distinct items of a set, or the keys and values, in turn, of distinct
    /// entries of a map. Without a rest there are no others.
    Collection {
        kind: Kind,
        parts: Children<Pattern>,
        rest: Option<Rest>,
    },
    /// A list that can be cut in two so that the halves match two patterns, with the shortest front first.
    /// `[p, ..a, q, ..b]` is `[p, ..a]` and `[q, ..b]`.
    Cut(Children<Pattern>),
    /// A term for which the view gives what the inner pattern matches.
    View(ViewId, Children<Pattern>),
    /// A term whose operands under an associative constructor can be dealt out to these parts. For the constructor of
    /// a bag, it stands at the list and deals out its items.
    Operands(Box<Operands>, Children<Pattern>),
}

impl Pattern {
    pub(crate) fn variable(index: usize) -> Self {
        Pattern::Bind(VarId::from_u32(index as u32), Children::default())
    }

    /// A literal integer.
    pub(crate) fn int(value: usize) -> Self {
        Pattern::Head(Head::Literal(Literal::Int(value.into())), Children::default())
    }

    /// The variable for the whole term, or for a collection's rest.
    pub(crate) fn own_variable(&self) -> Option<VarId> {
        match self {
            Pattern::Bind(id, _) => Some(*id),
            Pattern::Collection { rest, .. } => rest.and_then(|rest| rest.variable),
            _ => None,
        }
    }

    /// The variables that a match can bind. Those that it can bind twice are added to `repeated`.
    pub(super) fn variables(&self, repeated: &mut BTreeSet<VarId>) -> BTreeSet<VarId> {
        let mut all = BTreeSet::from_iter(self.own_variable());
        for part in self.parts() {
            let mut own = grow(|| part.variables(repeated));
            if own.len() > all.len() {
                std::mem::swap(&mut own, &mut all);
            }
            let twice = own.into_iter().filter(|&id| !all.insert(id));
            repeated.extend(twice.filter(|_| !matches!(self, Pattern::Or(_))));
        }
        all
    }

    /// The variables that stand more than once in one way to match `row`.
    pub(crate) fn repeated_in(row: &[Pattern]) -> BTreeSet<VarId> {
        let (mut repeated, mut seen) = (BTreeSet::new(), BTreeSet::new());
        let bound: Vec<VarId> = row.iter().flat_map(|it| it.variables(&mut repeated)).collect();
        repeated.extend(bound.into_iter().filter(|&id| !seen.insert(id)));
        repeated
    }

    /// The pattern of a collection with these parts, and with rests at these positions among them.
    ///
    /// A list with several rests is cut after each but the last. Items go before a cut that another follows, so that
    /// they are tested before the inner loop begins.
    pub(crate) fn collection(kind: Kind, mut parts: Vec<Pattern>, rests: &[Rest]) -> Self {
        let mut pieces = Vec::new();
        for (index, rest) in rests.iter().enumerate().rev() {
            let start = match index {
                0 => 0,
                _ if index + 1 == rests.len() => rests[index - 1].position,
                _ => rest.position,
            };
            let rest = Rest { position: rest.position - start, ..*rest };
            pieces.push(Self::with_one_rest(kind, parts.split_off(start), Some(rest)));
        }
        let cut = |back, front| Pattern::Cut([front, back].into_iter().collect());
        pieces.into_iter().reduce(cut).unwrap_or_else(|| Self::with_one_rest(kind, parts, None))
    }

    /// A pattern with at most one rest. With nothing but a rest, it is a variable.
    fn with_one_rest(kind: Kind, parts: Vec<Pattern>, rest: Option<Rest>) -> Self {
        match rest {
            Some(Rest { variable, .. }) if parts.is_empty() => {
                variable.map_or(Pattern::Any, |it| Pattern::Bind(it, Children::default()))
            }
            _ => Pattern::Collection { kind, parts: parts.into_iter().collect(), rest },
        }
    }

    pub(crate) fn constructor(&self) -> Option<CtorId> {
        if let Pattern::Head(head, _) = self { head.constructor() } else { None }
    }

    pub(crate) fn parts(&self) -> &[Pattern] {
        match self {
            Pattern::Any | Pattern::OfSort(_) => &[],
            Pattern::Bind(_, parts) | Pattern::Head(_, parts) | Pattern::Or(parts) => parts,
            Pattern::Provided(_, parts) | Pattern::Collection { parts, .. } => parts,
            Pattern::Cut(parts) | Pattern::View(_, parts) | Pattern::Operands(_, parts) => parts,
        }
    }

    /// This pattern and all those inside it.
    pub(crate) fn walk(&self) -> impl Iterator<Item = &Pattern> {
        let mut pending = vec![self];
        std::iter::from_fn(move || pending.pop().inspect(|next| pending.extend(next.parts())))
    }

    /// The parts, each with the sort of its position, where this stands at one of `sort`.
    pub(crate) fn sorted_parts<'s>(
        &'s self,
        signature: &'s Signature,
        sort: &'s Sort,
    ) -> impl Iterator<Item = (&'s Pattern, &'s Sort)> {
        let sorts = match self {
            Pattern::Head(head, _) => head.fields(signature, sort),
            Pattern::Collection { .. } => sort.args(),
            Pattern::View(view, _) => std::slice::from_ref(&signature.views[*view].result),
            Pattern::Operands(it, _) if signature.is_associative(it.constructor) => {
                std::slice::from_ref(signature.operand_sort(it.constructor, sort))
            }
            Pattern::Operands(..) => sort.args(),
            _ => std::slice::from_ref(sort),
        };
        let is_rest_of_bag = move |index: usize| {
            matches!(self, Pattern::Operands(it, _)
                if it.shares[index].width == Width::Rest && !signature.is_associative(it.constructor))
        };
        let parts = self.parts().iter().zip(sorts.iter().cycle()).enumerate();
        parts
            .map(move |(index, (part, own))| (part, if is_rest_of_bag(index) { sort } else { own }))
    }

    /// The most times that one match binds a variable.
    pub(super) fn bindings(&self) -> usize {
        let each = self.parts().iter().map(|part| grow(|| part.bindings()));
        match self {
            Pattern::Or(_) => each.max().unwrap_or(0),
            Pattern::Bind(..)
            | Pattern::Collection { rest: Some(Rest { variable: Some(_), .. }), .. } => {
                1 + each.sum::<usize>()
            }
            _ => each.sum(),
        }
    }

    /// The same form around other parts.
    pub(crate) fn with_parts(&self, parts: Vec<Pattern>) -> Self {
        let parts = parts.into_iter().collect();
        match self {
            Pattern::Any | Pattern::OfSort(_) => self.clone(),
            Pattern::Bind(id, _) => Pattern::Bind(*id, parts),
            Pattern::Head(head, _) => Pattern::Head(head.clone(), parts),
            Pattern::Or(_) => Pattern::Or(parts),
            Pattern::Provided(conditions, _) => Pattern::Provided(conditions.clone(), parts),
            &Pattern::Collection { kind, rest, .. } => Pattern::Collection { kind, parts, rest },
            Pattern::Cut(_) => Pattern::Cut(parts),
            Pattern::View(view, _) => Pattern::View(*view, parts),
            Pattern::Operands(operands, _) => Pattern::Operands(operands.clone(), parts),
        }
    }

    pub(crate) fn parts_mut(&mut self) -> &mut [Pattern] {
        match self {
            Pattern::Any | Pattern::OfSort(_) => &mut [],
            Pattern::Bind(_, parts) | Pattern::Head(_, parts) | Pattern::Or(parts) => parts,
            Pattern::Provided(_, parts) | Pattern::Collection { parts, .. } => parts,
            Pattern::Cut(parts) | Pattern::View(_, parts) | Pattern::Operands(_, parts) => parts,
        }
    }
}

/// What the checker asks of a term beyond the pattern that was written.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Condition {
    Fresh(Fresh),
    /// The term repeats a variable, and a NaN in it would equal nothing.
    HasNoNan,
}

/// A name that may not be free in a term. The variables here are bound by binders around the pattern.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Fresh {
    pub(crate) name: VarId,
    /// If one of these is the same name, the condition holds.
    pub(crate) hidden_by: Vec<VarId>,
}

/// `..` or `..name` in a collection pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Rest {
    /// How many items of a list come before it.
    pub(crate) position: usize,
    pub(crate) variable: Option<VarId>,
}

impl Rest {
    /// Whether a pattern of `count` entries, with this rest or none, fits a collection of `size`.
    pub(crate) fn admits(rest: Option<Rest>, count: usize, size: usize) -> bool {
        size == count || size > count && rest.is_some()
    }

    /// Which items of such a list the pattern names.
    pub(crate) fn indices(
        rest: Option<Rest>,
        count: usize,
        size: usize,
    ) -> impl Iterator<Item = usize> {
        let front = rest.map_or(count, |rest| rest.position);
        (0..front).chain(size - (count - front)..size)
    }
}
