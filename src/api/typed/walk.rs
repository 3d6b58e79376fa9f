//! Walks a tree over a Rust value, and hands over to generated code wherever there is some.
//!
//! A place is a borrowed part of the value where it can be. One that has to be built, such as the rest
//! of a map, is a runtime term on a scratch heap.

use std::any::TypeId;
use std::cmp::Ordering;

use cranelift_entity::EntityRef;
use matchwood_runtime::{Builtin, Heap, Value};
use smallvec::SmallVec;

use super::recipe::Recipe;
use super::selector::Selector;
use crate::deep::grow;
use crate::error::Result;
use crate::jit::{Stop, Subject};
use crate::layout;
use crate::reflect::{Ast, Converter, Path, View};
use crate::rules::{Head, Literal, RuleId, Sort};
use crate::tree::{Label, Node, NodeId, Origin, PlaceId};

/// A value, and how far the tree has led it.
#[derive(Clone)]
pub(super) struct Walk<'s, 't> {
    pub(super) selector: &'s Selector,
    root: Subject<'t>,
    /// The node of the rule that has matched.
    node: NodeId,
    pub(super) rule: RuleId,
    stored: SmallVec<[(PlaceId, Stored<'t>); 2]>,
}

#[derive(Clone, Copy)]
enum Stored<'t> {
    Entry([View<'t>; 2]),
    Alias(PlaceId),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum End {
    Won,
    Failed,
    Resume(Label),
}

/// A match that generated code could not rule out.
pub(super) struct Started<'s, 't>(&'s Selector, Subject<'t>, Stop);

impl Selector {
    /// A test that is cheaper than a call. A traversal asks it at every position.
    #[inline(always)]
    pub(super) fn may_match<T: Ast>(&self, value: &T) -> bool {
        self.reader.subject == TypeId::of::<T>()
            && self.hopeless >> (T::variant(value) % 64) & 1 == 0
    }

    /// `None` if it is plain that no rule matches.
    #[inline(always)]
    pub(super) fn begin<'t, T: Ast>(&self, value: &'t T) -> Option<Started<'_, 't>> {
        let (root, stop) = self.reader.start(value);
        (stop != Stop::FAIL).then_some(Started(self, root, stop))
    }
}

impl<'s, 't> Started<'s, 't> {
    /// Shows `then` the winning match, if there is one.
    #[inline(always)]
    pub(super) fn then<R>(
        self,
        then: impl FnOnce(&Walk<'s, 't>) -> Result<R>,
    ) -> Result<Option<R>> {
        let Started(selector, root, stop) = self;
        let rule = RuleId::from_u32(stop.winner().unwrap_or(0));
        let mut walk = Walk { selector, root, node: stop.node(), rule, stored: SmallVec::new() };
        if stop.winner().is_none() && walk.run(stop.node())? != End::Won {
            return Ok(None);
        }
        then(&walk).map(Some)
    }
}

impl<'s, 't> Walk<'s, 't> {
    fn run(&mut self, mut at: NodeId) -> Result<End> {
        let selector = self.selector;
        loop {
            if let Some(stop) = selector.reader.resume(self.root, at) {
                if stop == Stop::FAIL {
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
                        Some(next) if !self.passes_guard()? => *next,
                        _ => return Ok(End::Won),
                    }
                }
                Node::Switch { place, cases, default } => {
                    self.case(*place, cases).or(*default).expect("a switch covers its sort")
                }
                Node::Equal { places, same, different } => {
                    *if self.are_equal(*places)? { same } else { different }
                }
                Node::Lookup { entry, found, missing } => match self.look_up(*entry)? {
                    Some(views) => {
                        self.stored.push((*entry, Stored::Entry(views)));
                        *found
                    }
                    None => *missing,
                },
                Node::Choice { label, entry, body, exhausted } => {
                    let Origin::Chosen { collection, .. } = selector.tree.places[*entry].origin
                    else {
                        unreachable!("a choice chooses")
                    };
                    let mut end = Ok(None);
                    self.collection(collection).any_entry(|views| {
                        end = self.attempt(*label, [(*entry, Stored::Entry(views))], *body);
                        !matches!(end, Ok(None))
                    });
                    match end? {
                        Some(end) => return Ok(end),
                        None => *exhausted,
                    }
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

    /// Where each variable of the rule is.
    #[inline]
    pub(super) fn bindings(&self) -> &'s [PlaceId] {
        let Node::Rule { bindings, .. } = &self.selector.tree.nodes[self.node] else {
            unreachable!("a rule has matched")
        };
        bindings
    }

    #[inline]
    pub(super) fn guard(&self) -> Option<&'s Recipe> {
        self.selector.guards[self.node.index()].as_deref()
    }

    #[inline]
    pub(super) fn body(&self) -> &'s Recipe {
        let make = || Recipe::body(self.selector, self.rule, self.bindings()).into();
        self.selector.bodies[self.node.index()].get_or_init(make)
    }

    /// `path` is from the recipes of the current node.
    #[inline(always)]
    pub(super) fn along(&self, path: &Path) -> View<'t> {
        self.root.along(path)
    }

    fn stored(&self, place: PlaceId) -> Stored<'t> {
        self.stored.iter().rfind(|(own, _)| *own == place).expect("a node has set it").1
    }

    /// The origin of `place`, or of that which a join set it from.
    pub(super) fn origin(&self, place: PlaceId) -> &'s Origin {
        match &self.selector.tree.places[place].origin {
            Origin::Joined(..) => self.origin(self.alias(place)),
            origin => origin,
        }
    }

    fn alias(&self, place: PlaceId) -> PlaceId {
        if let Stored::Alias(from) = self.stored(place) {
            from
        } else {
            unreachable!("a join sets it")
        }
    }

    /// `None` for a place that is no part of the value. `place` is used by the current node.
    #[inline]
    pub(super) fn view(&self, place: PlaceId) -> Option<View<'t>> {
        self.selector
            .reader
            .follow(self.root, place)
            .or_else(|| grow(|| self.view_without_route(place)))
    }

    #[inline(never)]
    fn view_without_route(&self, place: PlaceId) -> Option<View<'t>> {
        let number = |place: PlaceId| self.selector.tree.places.number(place);
        match *self.origin(place) {
            _ if matches!(self.selector.tree.places[place].origin, Origin::Joined(..)) => {
                self.view(self.alias(place))
            }
            Origin::Field(whole, index, _) => self.view(whole)?.peeled().field(index),
            Origin::Apply(Builtin::Item, ref it) => self.collection(it[0]).item(number(it[1])),
            Origin::Apply(Builtin::ItemFromEnd, ref it) => {
                let list = self.collection(it[0]);
                list.item(list.len()? - 1 - number(it[1]))
            }
            ref origin @ (Origin::Key(entry) | Origin::Value(entry)) => {
                let Stored::Entry(views) = self.stored(entry) else {
                    unreachable!("it is an entry")
                };
                Some(views[usize::from(matches!(origin, Origin::Value(_)))])
            }
            _ => None,
        }
    }

    pub(super) fn collection(&self, place: PlaceId) -> View<'t> {
        self.view(place).expect("only a part of the value is taken apart").peeled()
    }

    pub(super) fn converter<'h>(&self, heap: &'h Heap) -> Converter<'h, 's> {
        Converter::new(
            heap,
            &self.selector.rules.signature,
            &self.selector.matcher.compiled().layout,
        )
    }

    pub(super) fn with_heap<R>(&self, body: impl FnOnce(&mut Heap) -> R) -> Result<R> {
        self.selector.scratch.with(&self.selector.matcher, body)
    }

    /// The place as a runtime term.
    pub(super) fn term<'h>(&self, heap: &'h Heap, place: PlaceId) -> Value<'h> {
        let (tree, layout) = (&self.selector.tree, &self.selector.matcher.compiled().layout);
        let all = |places: &[PlaceId]| -> Vec<Value<'h>> {
            places.iter().map(|&it| grow(|| self.term(heap, it))).collect()
        };
        match &tree.places[place].origin {
            Origin::Joined(..) => self.term(heap, self.alias(place)),
            Origin::Literal(literal) => layout::literal(heap, literal),
            Origin::Construct(id, fields) => layout.construct(heap, *id, &all(fields)),
            Origin::Apply(builtin, operands) if self.view(place).is_none() => {
                builtin.apply(heap, &all(operands)).expect("a place cannot fail")
            }
            _ => self.converter(heap).import(
                self.view(place).expect("it is a part of the value"),
                &tree.places[place].sort,
            ),
        }
    }

    fn case(&self, place: PlaceId, cases: &[(Head, NodeId)]) -> Option<NodeId> {
        let search = |order: &dyn Fn(&Head) -> Ordering| {
            cases.binary_search_by(|(head, _)| order(head)).ok().map(|at| cases[at].1)
        };
        let by_head = |wanted: Head| search(&|head| head.cmp(&wanted));
        if let Origin::Apply(Builtin::Size, operands) = self.origin(place) {
            return by_head(Head::Literal(Literal::Int(
                self.collection(operands[0]).len()?.into(),
            )));
        }
        let view = self.collection(place);
        if let Some(variant) = view.variant() {
            return by_head(
                self.selector.rules.signature.heads(&self.selector.tree.places[place].sort)
                    [variant]
                    .clone(),
            );
        }
        let by_text = |text: &str| {
            search(&|head| match head {
                Head::Literal(own) => own.bytes().cmp(&Some(text.as_bytes())),
                _ => Ordering::Less,
            })
        };
        view.with_text(by_text).unwrap_or_else(|| by_head(Head::Literal(Literal::Int(view.int()?))))
    }

    /// `None` unless it can be told without converting them.
    fn compare_in_place(&self, [left, right]: [PlaceId; 2]) -> Option<bool> {
        let with_literal = |literal: &Literal, view: View<'_>| match literal {
            Literal::Int(number) => Some(view.int()? == *number),
            _ => view.with_text(|own| Some(own.as_bytes()) == literal.bytes()),
        };
        match (self.origin(left), self.origin(right)) {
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

    fn look_up(&self, entry: PlaceId) -> Result<Option<[View<'t>; 2]>> {
        let place = &self.selector.tree.places[entry];
        let Origin::Found { collection, key } = place.origin else {
            unreachable!("a look-up finds")
        };
        let (table, sort): (_, &Sort) = (self.collection(collection), &place.sort.args()[0]);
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
