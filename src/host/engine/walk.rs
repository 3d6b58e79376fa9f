//! Walks a tree over a Rust value, and hands over to generated code wherever there is some.

use std::rc::Rc;

use cranelift_entity::EntityRef;
use matchwood_runtime::{Fault, Handle, Heap, Value};
use smallvec::SmallVec;

use super::recipe::Recipe;
use super::scratch::Lease;
use super::selector::Selector;
use crate::compiled::Failure;
use crate::deep::grow;
use crate::error::Result;
use crate::host::types::{Borrowed, Path, View};
use crate::jit::{Pause, Subject};
use crate::rules::RuleId;
use crate::tree::{Label, Node, NodeId, Origin, PlaceId};

/// A value, and how far the tree has led it.
#[derive(Clone)]
pub(crate) struct Walk<'s, 't> {
    pub(crate) selector: &'s Selector,
    pub(super) root: Subject<'t>,
    pub(crate) context: Borrowed,
    /// The node of the rule that has matched.
    node: NodeId,
    pub(crate) rule: RuleId,
    stored: SmallVec<[(PlaceId, Stored<'t>); 2]>,
    /// The heap of the terms among those.
    pub(crate) lease: Option<Rc<Lease>>,
    /// The subject as a term, if it has been converted.
    pub(super) converted: Option<Handle>,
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
            converted: None,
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
                            self.admit(found.len())?;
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

    /// Fails if so many matches would take more memory than a heap may.
    fn admit(&self, matches: usize) -> Result<()> {
        let owner = &self.selector.owner;
        if matches.saturating_mul(size_of::<Self>()) <= owner.compiled().options.heap_limit {
            return Ok(());
        }
        Err(self.with_heap(|heap| owner.error(heap, *Failure::within(None, Fault::HeapLimit)))?)
    }

    fn tries_guard(&mut self) -> Result<bool> {
        let passes = match self.retraced {
            Some(_) => self.guard().is_none() || self.failed_guards == self.retraced,
            None => self.passes_guard()?,
        };
        self.failed_guards.iter_mut().for_each(|count| *count += usize::from(!passes));
        Ok(passes)
    }

    /// Tries `body` with each entry of a collection, or each index or subset of a list. `None` means that they ran out.
    #[inline(never)]
    fn choose(&mut self, label: Label, entry: PlaceId, body: NodeId) -> Result<Option<End>> {
        let (selector, mut from) = (self.selector, 0);
        let origin = &selector.tree.places[entry].origin;
        if let Origin::Chosen { collection, .. } = *origin
            && let Some(table) = self.view(collection)
        {
            let mut end = Ok(None);
            table.peeled().any_entry(|views| {
                end = self.attempt(label, [(entry, Stored::Entry(views))], body);
                !matches!(end, Ok(None))
            });
            return end;
        }
        while let Some((number, stored)) = self.next_entry(origin, from)? {
            if let Some(end) = self.attempt(label, [(entry, stored)], body)? {
                return Ok(Some(end));
            }
            from = number + 1;
        }
        Ok(None)
    }

    /// The first entry of a choice from the number `from` on, with its own number.
    fn next_entry(&mut self, origin: &Origin, from: usize) -> Result<Option<(usize, Stored<'t>)>> {
        let size = |list: PlaceId| {
            self.size(list).map_or_else(|| self.with_heap(|heap| self.term(heap, list).size()), Ok)
        };
        let number = match *origin {
            Origin::Chosen { collection, .. } => {
                let node = self.node_of(|walk, heap| walk.term(heap, collection).node_at(from))?;
                return Ok(node.map(|it| (from, it)));
            }
            Origin::Cut { list, .. } => (from..=size(list)?).next(),
            Origin::Picked { list, ref taken, .. } => {
                (from..size(list)?).find(|&index| taken.iter().all(|&it| self.number(it) != index))
            }
            Origin::Subset { list, copies, .. } => {
                self.with_heap(|heap| self.term(heap, list).next_subset(copies, from))?
            }
            _ => unreachable!("a choice chooses"),
        };
        Ok(number.map(|it| (it, Stored::Index(it))))
    }

    /// The entry that `find` finds in a collection that is a runtime term.
    pub(super) fn node_of(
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
}
