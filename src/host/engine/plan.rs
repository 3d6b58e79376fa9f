//! A strategy, with its rule sets compiled for the Rust types that they apply to.

use std::any::TypeId;
use std::sync::Arc;

use super::selector::Selector;
use crate::deep::{Deep, grow};
use crate::host::types::{Type, Variant, reachable};

/// Rule sets to try in turn, each for one Rust type.
pub(crate) type Step = Vec<Arc<Selector>>;

// An enum cannot be a constant parameter.
pub(crate) const ONCE: u8 = 0;
pub(crate) const TOP_DOWN: u8 = 1;
pub(crate) const BOTTOM_UP: u8 = 2;
pub(crate) const INNERMOST: u8 = 3;
pub(super) const AT_TOP: u8 = 4;

pub(crate) enum Plan {
    Step(Step),
    Try(Link<Plan>),
    Sequence(Link<[Plan; 2]>),
    /// A sequence whose second part cannot fail.
    Then(Link<[Plan; 2]>),
    Choice(Link<[Plan; 2]>),
    Repeat(Link<Plan>),
    Traverse(u8, Link<Traversal>),
}

type Link<T> = Deep<Box<T>>;

pub(crate) fn boxed<T>(inner: T) -> Link<T> {
    Deep::new(Box::new(inner))
}

pub(crate) struct Traversal {
    pub(super) action: Plan,
    /// The types, small ones aside, that hold nothing for any step of the action.
    pub(super) barren: Vec<TypeId>,
    /// If the action is about one step, the variants of its type that it neither matches nor finds anything in. They are
    /// numbered modulo 64.
    pub(super) barren_variants: u64,
}

impl Traversal {
    /// `types` are those of the positions.
    pub(crate) fn new(action: Plan, types: &[&'static Type]) -> Self {
        let is_barren =
            |ty: &'static Type| !reachable([ty]).iter().any(|it| action.has_step_for(it.id()));
        let barren: Vec<TypeId> =
            types.iter().filter(|ty| is_barren(ty)).map(|ty| ty.id()).collect();
        let barren_variants = action.without_repetition().0.selector().map_or(0, |selector| {
            let holds_step = |it: &Variant| {
                it.fields.iter().any(|it| !barren.contains(&(it.ty)().behind_pointers().id()))
            };
            let variants = selector.ty.peeled().variants().iter().enumerate();
            variants
                .filter(|it| holds_step(it.1))
                .fold(selector.unmatched_variants, |bits, (number, _)| bits & !(1 << (number % 64)))
        });
        let is_large = |id: &TypeId| types.iter().any(|ty| ty.id() == *id && !ty.is_small());
        Traversal { barren: barren.into_iter().filter(is_large).collect(), barren_variants, action }
    }
}

impl Plan {
    pub(crate) fn sequence(both: [Plan; 2]) -> Self {
        if both[1].can_fail() { Plan::Sequence(boxed(both)) } else { Plan::Then(boxed(both)) }
    }

    pub(crate) fn choice(both: [Plan; 2]) -> Self {
        match both {
            [Plan::Step(first), Plan::Step(other)] => Plan::Step([first, other].concat()),
            both => Plan::Choice(boxed(both)),
        }
    }

    fn can_fail(&self) -> bool {
        grow(|| match self {
            Plan::Step(_) | Plan::Sequence(_) => true,
            Plan::Traverse(ONCE, inner) => inner.action.can_fail(),
            Plan::Then(both) => both[0].can_fail(),
            Plan::Choice(both) => both.iter().all(Plan::can_fail),
            _ => false,
        })
    }

    pub(crate) fn has_step_for(&self, id: TypeId) -> bool {
        let mut has_step = false;
        self.for_each_selector(&mut |it| has_step |= it.reader.subject == id);
        has_step
    }

    /// Shows `each` the selector of every step.
    pub(crate) fn for_each_selector(&self, each: &mut impl FnMut(&Arc<Selector>)) {
        grow(|| match self {
            Plan::Step(step) => step.iter().for_each(each),
            Plan::Try(inner) | Plan::Repeat(inner) => inner.for_each_selector(each),
            Plan::Sequence(both) | Plan::Then(both) | Plan::Choice(both) => {
                both.iter().for_each(|it| it.for_each_selector(each))
            }
            Plan::Traverse(_, inner) => inner.action.for_each_selector(each),
        });
    }

    /// What it tries or repeats, or else itself, and whether it repeats that.
    pub(super) fn without_repetition(&self) -> (&Plan, bool) {
        match self {
            Plan::Try(inner) => (inner, false),
            Plan::Repeat(inner) => (inner, true),
            _ => (self, false),
        }
    }

    /// Its selector, if it is a step on one type.
    #[inline]
    pub(super) fn selector(&self) -> Option<&Selector> {
        if let Plan::Step(step) = self
            && let [only] = &step[..]
        {
            Some(only)
        } else {
            None
        }
    }
}
