//! Walks a tree over a Rust value, and hands over to generated code wherever there is some.
//!
//! A place is a borrowed part of the value where it can be. One that has to be built, such as the rest
//! of a map, is a [runtime term](super::terms) on a scratch heap.

use std::cmp::Ordering;
use std::ops::Range;
use std::rc::Rc;

use cranelift_entity::EntityRef;
use matchwood_runtime::{Builtin, Handle, Heap, Value};
use smallvec::SmallVec;

use super::recipe::Recipe;
use super::scratch::Lease;
use super::selector::Selector;
use crate::deep::grow;
use crate::error::Result;
use crate::host::types::{Borrowed, Path, View};
use crate::interpret::case;
use crate::jit::{Pause, Subject};
use crate::rules::{Head, Literal, RuleId, Sort};
use crate::tree::{Label, Node, NodeId, Origin, PlaceId, case_of_number};

/// A value, and how far the tree has led it.
#[derive(Clone)]
pub(crate) struct Walk<'s, 't> {
    pub(crate) selector: &'s Selector,
    root: Subject<'t>,
    pub(crate) context: Borrowed,
    /// The node of the rule that has matched.
    node: NodeId,
    pub(crate) rule: RuleId,
    stored: SmallVec<[(PlaceId, Stored<'t>); 2]>,
    /// The heap of the terms among those.
    pub(crate) lease: Option<Rc<Lease>>,
    /// In a search for all matches, those so far.
    pub(super) found: Option<Vec<Walk<'s, 't>>>,
    /// How many guards have failed. `None` in a search for all matches.
    pub(super) failed_guards: Option<usize>,
    /// How many will, if it retraces a match.
    pub(super) retraced: Option<usize>,
}

#[derive(Clone, Copy)]
pub(crate) enum Stored<'t> {
    Entry([View<'t>; 2]),
    Alias(PlaceId),
    Index(usize),
    Term(Handle),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum End {
    Won,
    Failed,
    Resume(Label),
}

impl<'s, 't> Walk<'s, 't> {
    /// One that has come to a node and a rule with nothing stored.
    #[inline(always)]
    pub(super) fn at(
        selector: &'s Selector,
        subject: View<'t>,
        context: Borrowed,
        (node, rule): (NodeId, RuleId),
    ) -> Self {
        let (root, stored) = (selector.reader.subject(subject), SmallVec::new());
        Walk {
            selector,
            root,
            context,
            node,
            rule,
            stored,
            lease: None,
            found: None,
            failed_guards: Some(0),
            retraced: None,
        }
    }

    /// The node that it has come to, if [`Walk::at`] would make it again.
    #[inline(always)]
    pub(super) fn plain_end(&self) -> Option<NodeId> {
        self.stored.is_empty().then_some(self.node)
    }

    pub(super) fn run(&mut self, mut at: NodeId) -> Result<End> {
        let selector = self.selector;
        loop {
            if let Some(stop) = selector.reader.resume(self.root, at) {
                if stop == Pause::FAIL {
                    return Ok(End::Failed);
                }
                at = stop.node();
                continue;
            }
            at = match &selector.tree.nodes[at] {
                Node::Fail => return Ok(End::Failed),
                Node::Resume(label) => return Ok(End::Resume(*label)),
                Node::Rule { rule, next, .. } => {
                    (self.node, self.rule) = (at, *rule);
                    match next {
                        Some(next) if !self.tries_guard()? => *next,
                        _ if let Some(mut found) = self.found.take() => {
                            found.push(self.clone());
                            self.found = Some(found);
                            let Some(next) = next else { return Ok(End::Failed) };
                            *next
                        }
                        _ => return Ok(End::Won),
                    }
                }
                Node::Switch { place, cases, default } => {
                    self.case(*place, cases)?.or(*default).expect("a switch covers its sort")
                }
                Node::Equal { places, same, different } => {
                    *if self.are_equal(*places)? { same } else { different }
                }
                Node::Lookup { entry, found, missing } => match self.look_up(*entry)? {
                    Some(stored) => {
                        self.stored.push((*entry, stored));
                        *found
                    }
                    None => *missing,
                },
                Node::Choice { label, entry, body, exhausted } => {
                    match self.choose(*label, *entry, *body)? {
                        Some(end) => return Ok(end),
                        None => *exhausted,
                    }
                }
                node @ (Node::View { place, then } | Node::Compute { place, then, .. }) => {
                    let term = self.keep(|walk, heap, lease| {
                        match (&selector.tree.places[*place].origin, node) {
                            (_, Node::Compute { bindings, .. }) => walk.push_value(
                                heap,
                                selector.tree.premise(selector.definition(), *place),
                                bindings.iter().copied(),
                            ),
                            (&Origin::Viewed(view, subject), _) => {
                                walk.push_viewed(heap, lease, view, subject)
                            }
                            _ => unreachable!("a view sets its result"),
                        }
                    })?;
                    self.stored.extend(term.map(|it| (*place, Stored::Term(it))));
                    *then
                }
                Node::Join { label, moves, then, retry } => {
                    match self.attempt(
                        *label,
                        moves.iter().map(|&[to, from]| (to, Stored::Alias(from))),
                        *then,
                    )? {
                        Some(end) => return Ok(end),
                        None => *retry,
                    }
                }
            };
        }
    }

    fn tries_guard(&mut self) -> Result<bool> {
        let passes = match self.retraced {
            Some(_) => self.guard().is_none() || self.failed_guards == self.retraced,
            None => self.passes_guard()?,
        };
        self.failed_guards.iter_mut().for_each(|count| *count += usize::from(!passes));
        Ok(passes)
    }

    /// Tries `body` with each entry of a collection, or each cut of a list. `None` means that they ran out.
    #[inline(never)]
    fn choose(&mut self, label: Label, entry: PlaceId, body: NodeId) -> Result<Option<End>> {
        let origin = &self.selector.tree.places[entry].origin;
        let (Origin::Chosen { collection, .. } | Origin::Cut { list: collection, .. }) = *origin
        else {
            unreachable!("a choice chooses")
        };
        let is_cut = matches!(origin, Origin::Cut { .. });
        if let Some(table) = self.view(collection).filter(|_| !is_cut) {
            let mut end = Ok(None);
            table.peeled().any_entry(|views| {
                end = self.attempt(label, [(entry, Stored::Entry(views))], body);
                !matches!(end, Ok(None))
            });
            return end;
        }
        let size = self
            .size(collection)
            .map_or_else(|| self.with_heap(|heap| self.term(heap, collection).size()), Ok)?;
        for index in 0..size + usize::from(is_cut) {
            let stored = match is_cut {
                true => Some(Stored::Index(index)),
                false => self.node_of(|walk, heap| walk.term(heap, collection).node_at(index))?,
            };
            if let Some(end) = self.attempt(label, stored.map(|it| (entry, it)), body)? {
                return Ok(Some(end));
            }
        }
        Ok(None)
    }

    /// The entry that `find` finds in a collection that is a runtime term.
    fn node_of(
        &mut self,
        find: impl for<'h> FnOnce(&Self, &'h Heap) -> Value<'h>,
    ) -> Result<Option<Stored<'t>>> {
        let node = self.keep(|walk, heap, _| {
            heap.push(find(walk, heap));
            Ok(())
        });
        Ok(node?.map(Stored::Term))
    }

    /// Goes on from `node` with more stored. `None` means that it came back to `label`.
    fn attempt(
        &mut self,
        label: Label,
        more: impl IntoIterator<Item = (PlaceId, Stored<'t>)>,
        node: NodeId,
    ) -> Result<Option<End>> {
        let before = self.stored.len();
        self.stored.extend(more);
        let end = Some(grow(|| self.run(node))?).filter(|&end| end != End::Resume(label));
        if end.is_none() {
            self.stored.truncate(before);
        }
        Ok(end)
    }

    /// The value that is being matched.
    pub(crate) fn subject(&self) -> View<'t> {
        self.root.view()
    }

    /// Where each variable of the rule is.
    #[inline]
    pub(crate) fn bindings(&self) -> &'s [PlaceId] {
        let Node::Rule { bindings, .. } = &self.selector.tree.nodes[self.node] else {
            unreachable!("a rule has matched")
        };
        bindings
    }

    #[inline]
    pub(crate) fn guard(&self) -> Option<&'s Recipe> {
        self.selector.guards[self.node.index()].as_deref()
    }

    #[inline]
    pub(crate) fn body(&self) -> &'s Recipe {
        let make = || Recipe::body(self.selector, self.rule, self.bindings()).into();
        self.selector.bodies[self.node.index()].get_or_init(make)
    }

    /// `path` is from the recipes of the current node.
    #[inline(always)]
    pub(crate) fn along(&self, path: &Path) -> View<'t> {
        self.root.along(path)
    }

    pub(crate) fn stored(&self, place: PlaceId) -> Stored<'t> {
        self.stored.iter().rfind(|(own, _)| *own == place).expect("a node has set it").1
    }

    /// `place`, or that which a join set it from.
    pub(crate) fn source(&self, place: PlaceId) -> PlaceId {
        match self.selector.tree.places[place].origin {
            Origin::Joined(..) if let Stored::Alias(from) = self.stored(place) => self.source(from),
            _ => place,
        }
    }

    fn origin(&self, place: PlaceId) -> &'s Origin {
        &self.selector.tree.places[self.source(place)].origin
    }

    /// `None` for a place that is no part of the value. `place` is used by the current node.
    #[inline]
    pub(crate) fn view(&self, place: PlaceId) -> Option<View<'t>> {
        self.selector
            .reader
            .follow(self.root, place)
            .or_else(|| grow(|| self.view_without_route(place)))
    }

    #[inline(never)]
    fn view_without_route(&self, place: PlaceId) -> Option<View<'t>> {
        match *self.origin(place) {
            _ if self.source(place) != place => self.view(self.source(place)),
            Origin::Field(whole, index, _) => self.view(whole)?.peeled().field(index),
            Origin::Apply(builtin @ (Builtin::Item | Builtin::ItemFromEnd), ref it) => {
                let ((list, range), index) = (self.items(it[0])?, self.number(it[1]));
                list.item(if builtin == Builtin::Item {
                    range.start + index
                } else {
                    range.end - 1 - index
                })
            }
            ref origin @ (Origin::Key(entry) | Origin::Value(entry))
                if let Stored::Entry(views) = self.stored(entry) =>
            {
                Some(views[usize::from(matches!(origin, Origin::Value(_)))])
            }
            _ => None,
        }
    }

    /// A number that a tree counts items by.
    fn number(&self, place: PlaceId) -> usize {
        match self.origin(place) {
            Origin::Cut { .. } if let Stored::Index(index) = self.stored(place) => index,
            _ => self.selector.tree.places.number(place),
        }
    }

    /// The collection in the value that `place` is or is a slice of, and which of its items it has.
    pub(crate) fn items(&self, place: PlaceId) -> Option<(View<'t>, Range<usize>)> {
        let Origin::Apply(builtin @ (Builtin::Trim | Builtin::Slice), operands) =
            self.origin(place)
        else {
            let whole = self.view(place)?.peeled();
            return Some((whole, 0..whole.len()?));
        };
        let (whole, outer) = grow(|| self.items(operands[0]))?;
        let [front, back] = [1, 2].map(|at| self.number(operands[at]));
        Some((
            whole,
            outer.start + front..if *builtin == Builtin::Trim {
                outer.end - back
            } else {
                outer.start + back
            },
        ))
    }

    fn size(&self, place: PlaceId) -> Option<usize> {
        self.items(place).map(|(_, range)| range.len())
    }

    fn case(&self, place: PlaceId, cases: &[(Head, NodeId)]) -> Result<Option<NodeId>> {
        let (compiled, sort) =
            (self.selector.owner.compiled(), &self.selector.tree.places[place].sort);
        if let Origin::Apply(Builtin::Size, operands) = self.origin(place)
            && let Some(size) = self.size(operands[0])
        {
            return Ok(case_of_number(size.into(), cases));
        }
        let Some(view) = self.view(place).map(View::peeled) else {
            return self.with_heap(|heap| case(compiled, self.term(heap, place), sort, cases));
        };
        let search = |order: &dyn Fn(&Head) -> Ordering| {
            cases.binary_search_by(|(head, _)| order(head)).ok().map(|at| cases[at].1)
        };
        if let Some(variant) = view.variant() {
            return Ok(search(&|head| head.cmp(&compiled.rules.signature.heads(sort)[variant])));
        }
        let by_text = |text: &str| {
            search(&|head| match head {
                Head::Literal(own) => own.bytes().cmp(&Some(text.as_bytes())),
                _ => Ordering::Less,
            })
        };
        let by_number =
            || case_of_number(view.int().or_else(|| Some(view.float()?.rank().into()))?, cases);
        Ok(view.with_text(by_text).unwrap_or_else(by_number))
    }

    /// `None` unless it can be told without converting them.
    fn compare_in_place(&self, [left, right]: [PlaceId; 2]) -> Option<bool> {
        let with_literal = |literal: &Literal, view: View<'_>| match literal {
            Literal::Int(number) => Some(view.int()? == *number),
            _ => view.with_text(|own| Some(own.as_bytes()) == literal.bytes()),
        };
        match (self.origin(left), self.origin(right)) {
            // The other side is `false`, and only a value with a NaN in it differs from itself.
            (Origin::Apply(Builtin::HasNan, term), _)
            | (_, Origin::Apply(Builtin::HasNan, term)) => {
                self.view(term[0]).and_then(|it| it.same(it))
            }
            (Origin::Literal(literal), _) => with_literal(literal, self.view(right)?.peeled()),
            (_, Origin::Literal(literal)) => with_literal(literal, self.view(left)?.peeled()),
            _ => {
                let (left, right) = (self.view(left)?.peeled(), self.view(right)?.peeled());
                left.same(right).or_else(|| Some(left.int()? == right.int()?))
            }
        }
    }

    fn are_equal(&self, places: [PlaceId; 2]) -> Result<bool> {
        let in_place = self
            .compare_in_place(places)
            .filter(|&is_same| is_same || !self.selector.has_binders[places[0]]);
        in_place.map(Ok).unwrap_or_else(|| {
            self.with_heap(|heap| self.term(heap, places[0]) == self.term(heap, places[1]))
        })
    }

    fn look_up(&mut self, entry: PlaceId) -> Result<Option<Stored<'t>>> {
        let Origin::Found { collection, key } = self.selector.tree.places[entry].origin else {
            unreachable!("a look-up finds")
        };
        match self.view(collection) {
            Some(table) => {
                Ok(self.look_up_in_place(table.peeled(), key, entry)?.map(Stored::Entry))
            }
            None => {
                self.node_of(|walk, heap| walk.term(heap, collection).find(walk.term(heap, key)))
            }
        }
    }

    fn look_up_in_place(
        &self,
        table: View<'t>,
        key: PlaceId,
        entry: PlaceId,
    ) -> Result<Option<[View<'t>; 2]>> {
        let sort: &Sort = &self.selector.tree.places[entry].sort.args()[0];
        if self.selector.has_binders[entry] {
            // The table's own order or hash heeds bound names.
            return self.with_heap(|heap| {
                let (wanted, mut found) = (self.term(heap, key), None);
                table.any_entry(|views| {
                    found = Some(views)
                        .filter(|_| self.converter(heap).import(views[0], sort) == wanted);
                    found.is_some()
                });
                found
            });
        }
        let in_place = match self.origin(key) {
            Origin::Literal(literal) => literal.text().and_then(|text| table.find_text(text)),
            _ => self.view(key).and_then(|key| table.find_value(key)),
        };
        in_place.map(Ok).unwrap_or_else(|| {
            self.with_heap(|heap| {
                table.find_term(self.converter(heap).exporter(self.term(heap, key), sort))
            })
        })
    }
}
