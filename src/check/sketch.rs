//! A sketch is a term with holes. A search for a witness fills the holes in, and empties them again when it backtracks.

use std::ops::Index;
use std::rc::Rc;

use cranelift_entity::{EntityRef, PrimaryMap};
use matchwood_runtime::Kind;

use super::sample::Samples;
use crate::ids::define_ids;
use crate::rules::{CtorId, Head, Interval, Signature, Sort, ViewId, arity};

define_ids! { HoleId; }

#[derive(Clone)]
pub(super) struct Hole<'a> {
    pub(super) sort: &'a Sort,
    pub(super) shape: Shape<'a>,
    /// How many other keys the keys around it must differ from.
    pub(super) rivals: usize,
    /// For the list of a bag or of an associative term, its constructor.
    owner: Option<CtorId>,
}

#[derive(Clone)]
pub(super) enum Shape<'a> {
    Open,
    /// Any term with one of these heads, which are sorted.
    Among(Rc<[&'a Head]>),
    /// Any number in this range.
    Within(Rc<Interval>),
    /// A literal that no pattern names.
    Unnamed,
    Node(&'a Head, Rc<[HoleId]>),
    /// The items, or the keys and values in turn. A list that stands for longer ones too says where
    /// they have more.
    Collection(Rc<[HoleId]>, Option<usize>),
    Same(HoleId),
}

/// Pairs of holes, of which at least one must differ.
pub(super) type Difference = Vec<[HoleId; 2]>;

pub(super) struct Sketch<'a> {
    pub(super) samples: &'a Samples<'a>,
    holes: PrimaryMap<HoleId, Hole<'a>>,
    /// The holes in use. Those after them were taken back.
    used: usize,
    trail: Vec<(HoleId, Shape<'a>)>,
    pub(super) differences: Vec<Difference>,
    /// Each hole that a view has been asked about, with the hole for what that gives.
    views: Vec<((HoleId, ViewId), HoleId)>,
}

#[derive(Clone, Copy)]
pub(super) struct Mark([usize; 4]);

impl<'a> Sketch<'a> {
    pub(super) fn new(samples: &'a Samples<'a>) -> Self {
        Sketch {
            samples,
            holes: PrimaryMap::new(),
            used: 0,
            trail: Vec::new(),
            differences: Vec::new(),
            views: Vec::new(),
        }
    }

    pub(super) fn signature(&self) -> &'a Signature {
        self.samples.signature
    }

    pub(super) fn hole(&mut self, sort: &'a Sort, rivals: usize) -> HoleId {
        let (id, hole) =
            (HoleId::new(self.used), Hole { sort, shape: Shape::Open, rivals, owner: None });
        self.used += 1;
        match self.holes.get_mut(id) {
            Some(old) => *old = hole,
            None => drop(self.holes.push(hole)),
        }
        id
    }

    pub(super) fn set(&mut self, id: HoleId, shape: Shape<'a>) {
        self.trail.push((id, std::mem::replace(&mut self.holes[id].shape, shape)));
    }

    pub(super) fn mark(&self) -> Mark {
        Mark([self.used, self.trail.len(), self.differences.len(), self.views.len()])
    }

    pub(super) fn undo(&mut self, Mark([used, trail, differences, views]): Mark) {
        self.views.truncate(views);
        self.trail.drain(trail..).rev().for_each(|(id, shape)| self.holes[id].shape = shape);
        self.differences.truncate(differences);
        self.used = used;
    }

    /// The hole for what `view` gives for `id`. It may be any term of its sort, but is always the same one.
    pub(super) fn viewed(&mut self, id: HoleId, view: ViewId) -> HoleId {
        let known = self.views_of(id).find(|it| it.0 == view);
        known.map(|it| it.1).unwrap_or_else(|| {
            let result = self.hole(&self.signature().views[view].result, 0);
            self.views.push(((id, view), result));
            result
        })
    }

    /// The views that have been asked about `id`, each with the hole for its result.
    pub(super) fn views_of(&self, id: HoleId) -> impl Iterator<Item = (ViewId, HoleId)> {
        let own =
            self.views.iter().filter(move |((subject, _), _)| self.find(*subject) == self.find(id));
        own.map(|&((_, view), result)| (view, result))
    }

    pub(super) fn has_views(&self) -> bool {
        !self.views.is_empty()
    }

    /// The hole that stands for all those made equal to `id`.
    pub(super) fn find(&self, mut id: HoleId) -> HoleId {
        while let Shape::Same(other) = self[id].shape {
            id = other;
        }
        id
    }

    pub(super) fn parts(&self, id: HoleId) -> &[HoleId] {
        match &self[id].shape {
            Shape::Node(_, parts) | Shape::Collection(parts, _) => parts,
            _ => &[],
        }
    }

    pub(super) fn is_decided(&self, id: HoleId) -> bool {
        match &self[id].shape {
            Shape::Open | Shape::Among(_) => false,
            Shape::Within(range) => range.as_point().is_some(),
            _ => true,
        }
    }

    /// The numbers that a hole can be, if it is for a number and has not been made [`Shape::Unnamed`].
    pub(super) fn range(&self, id: HoleId) -> Option<Interval> {
        match &self[id].shape {
            Shape::Open => self[id].sort.is_number().then(|| Interval::of_sort(self[id].sort)),
            Shape::Within(range) => Some((**range).clone()),
            Shape::Node(head, _) => head.interval(),
            _ => None,
        }
    }

    /// Keeps the numbers that are in `range`, and says whether there are any.
    pub(super) fn confine(&mut self, id: HoleId, range: &Interval) -> bool {
        let Some(left) = self.range(id).and_then(|own| own.intersection(range)) else {
            return false;
        };
        if !self.is_decided(id) {
            self.set(id, Shape::Within(left.into()));
        }
        true
    }

    pub(super) fn is_same_literal(&self, left: HoleId, right: HoleId) -> bool {
        matches!((&self[left].shape, &self[right].shape), (Shape::Node(a @ Head::Literal(_), _), Shape::Node(b, _)) if a == b)
    }

    /// The heads that a hole of an enum can have.
    pub(super) fn heads(&self, id: HoleId) -> Vec<&'a Head> {
        match &self[id].shape {
            Shape::Among(heads) => heads.to_vec(),
            Shape::Node(head, _) => vec![head],
            _ => self
                .signature()
                .heads(self[id].sort)
                .iter()
                .filter(|it| self.samples.is_possible(it))
                .collect(),
        }
    }

    pub(super) fn allows(&self, id: HoleId, head: &Head) -> bool {
        match &self[id].shape {
            Shape::Among(heads) => heads.binary_search(&head).is_ok(),
            Shape::Node(own, _) => *own == head,
            Shape::Within(range) => head.interval().is_some_and(|it| range.includes(&it)),
            Shape::Open if matches!(head, Head::Literal(_)) => true,
            Shape::Open => {
                self.signature().heads(self[id].sort).binary_search(head).is_ok()
                    && self.samples.is_possible(head)
            }
            _ => false,
        }
    }

    /// Gives the hole this head, if it can have it.
    pub(super) fn decide(&mut self, id: HoleId, head: &'a Head) -> bool {
        let is_allowed = self.allows(id, head);
        if is_allowed && !self.is_decided(id) {
            // The fields of a Rust type have the ranges that Rust gives them.
            let signature = self.signature();
            let exact =
                head.constructor().map_or(&[][..], |id| &signature.constructors[id].rust_fields);
            let fields =
                head.fields(signature, self[id].sort).iter().enumerate().map(|(index, sort)| {
                    let range = exact.get(index).filter(|it| it.is_int());
                    self.hole(range.unwrap_or(sort), self[id].rivals)
                });
            let fields: Rc<[HoleId]> = fields.collect();
            if let Some(&last) = fields.last() {
                let owns_list =
                    |&it: &CtorId| signature.sorts_items(it) || signature.is_associative(it);
                self.holes[last].owner = head.constructor().filter(owns_list);
            }
            self.set(id, Shape::Node(head, fields));
        }
        is_allowed
    }

    /// Keeps the heads that pass, and says whether there are any.
    pub(super) fn narrow(&mut self, id: HoleId, keep: impl FnMut(&&'a Head) -> bool) -> bool {
        let heads: Rc<[&Head]> = self.heads(id).into_iter().filter(keep).collect();
        let has_any = !heads.is_empty();
        if !self.is_decided(id) {
            self.set(id, Shape::Among(heads));
        }
        has_any
    }

    /// Whether the hole is a list whose order is immaterial.
    pub(super) fn is_bag(&self, id: HoleId) -> bool {
        self[id].owner.is_some_and(|it| self.signature().sorts_items(it))
    }

    /// The associative constructor whose operands the hole is.
    pub(super) fn operator(&self, id: HoleId) -> Option<CtorId> {
        self[id].owner.filter(|&it| self.signature().is_associative(it))
    }

    /// Whether the hole, which is among these `heads`, is an operand of which no more is known.
    pub(super) fn is_any_operand(&self, id: HoleId, heads: &[&Head]) -> bool {
        let mut lists =
            self.holes.keys().take(self.used).filter(|&list| self.parts(list).contains(&id));
        lists.find_map(|list| self.operator(list)).is_some_and(|operator| {
            let all = self.signature().heads(self[id].sort).iter();
            all.filter(|it| self.samples.is_possible(it) && self.samples.is_operand(operator, it))
                .count()
                == heads.len()
        })
    }

    pub(super) fn fewest_items(&self, id: HoleId) -> usize {
        self.operator(id).map_or(0, |_| 2)
    }

    /// Gives an open collection so many entries, if it can have them.
    pub(super) fn fill(&mut self, id: HoleId, size: usize, gap: Option<usize>) -> bool {
        let Hole { sort, rivals, .. } = self[id];
        let (has_keys, width) = (sort.kind() != Some(Kind::List), sort.args().len());
        let has_entries = sort.args().iter().all(|it| self.samples.has_terms(it));
        if size < self.fewest_items(id)
            || size > 0 && !has_entries
            || has_keys && !self.samples.may_have(&sort.args()[0], size)
        {
            return false;
        }
        let parts: Rc<[HoleId]> = (0..size * width)
            .map(|at| {
                let others = if has_keys && at % width == 0 { size - 1 } else { 0 };
                self.hole(&sort.args()[at % width], rivals + others)
            })
            .collect();
        if let Some(operator) = self.operator(id) {
            let samples = self.samples;
            parts
                .iter()
                .for_each(|&part| _ = self.narrow(part, |head| samples.is_operand(operator, head)));
        }
        for later in (0..size).filter(|_| has_keys) {
            self.differences
                .extend((0..later).map(|at| vec![[parts[at * width], parts[later * width]]]));
        }
        self.set(id, Shape::Collection(parts, gap));
        true
    }

    pub(super) fn entries(&self, id: HoleId) -> std::slice::Chunks<'_, HoleId> {
        self.parts(id).chunks(self[id].sort.kind().map_or(1, arity))
    }

    /// `id` and every hole inside it, as the holes that stand for them, each once.
    pub(super) fn within(&self, id: HoleId) -> impl Iterator<Item = HoleId> {
        let (mut pending, mut seen) = (vec![id], rustc_hash::FxHashSet::default());
        std::iter::from_fn(move || {
            let next = std::iter::from_fn(|| pending.pop())
                .map(|it| self.find(it))
                .find(|&it| seen.insert(it))?;
            pending.extend(self.parts(next));
            Some(next)
        })
    }
}

impl<'a> Index<HoleId> for Sketch<'a> {
    type Output = Hole<'a>;

    fn index(&self, id: HoleId) -> &Hole<'a> {
        &self.holes[id]
    }
}
