//! Some places of a [walk](super::walk) are not inside the Rust value, and are held as terms on a heap: those that have to
//! be built, the results of views and of a guard's `let`, and their parts.

use std::rc::Rc;

use matchwood_runtime::collection::node;
use matchwood_runtime::{Handle, Heap, Value};

use super::scratch::Lease;
use super::walk::{Stored, Walk};

use crate::compiled::{Goal, Outcome};
use crate::deep::grow;
use crate::error::Result;
use crate::host::types::{Converter, Note, View};
use crate::interpret::{Job, recall, remember};
use crate::layout::{self, counter};
use crate::rules::{Expr, Rule, VarId, ViewId};
use crate::tree::{Origin, PlaceId};

impl<'s, 't> Walk<'s, 't> {
    pub(crate) fn converter<'h>(&self, heap: &'h Heap) -> Converter<'h, 's> {
        Converter::new(heap, &self.selector.rules.signature, &self.selector.owner.compiled().layout)
    }

    pub(crate) fn with_heap<R>(&self, body: impl FnOnce(&mut Heap) -> R) -> Result<R> {
        let body = |heap: &mut Heap| self.lending(heap, body);
        match &self.lease {
            Some(lease) => lease.with(body),
            None => self.selector.scratch.with(body),
        }
    }

    /// Runs `body` with the context where the host's functions find it. Every run on the heap comes through here.
    fn lending<R>(&self, heap: &mut Heap, body: impl FnOnce(&mut Heap) -> R) -> R {
        heap.set_host_context(self.context.words());
        body(heap)
    }

    /// The place as a runtime term.
    pub(crate) fn term<'h>(&self, heap: &'h Heap, place: PlaceId) -> Value<'h> {
        self.term_noting(heap, place, None)
    }

    /// Imports the subject once, for all the places that are read from it.
    #[cold]
    pub(super) fn convert(&mut self) -> Result<()> {
        self.converted = self.keep(|walk, heap, _| {
            heap.push(
                walk.converter(heap).import(walk.subject(), &walk.selector.definition().params[0]),
            );
            Ok(())
        })?;
        Ok(())
    }

    /// As [`Walk::term`], and tells `note` of all that it imports.
    pub(super) fn term_noting<'h>(
        &self,
        heap: &'h Heap,
        place: PlaceId,
        note: Option<Note<'_, 'h, 't>>,
    ) -> Value<'h> {
        let (tree, layout) = (&self.selector.tree, &self.selector.owner.compiled().layout);
        let term = |place: PlaceId| grow(|| self.term_noting(heap, place, note));
        let import = |view: View<'t>| {
            self.converter(heap).import_noting(view, &tree.places[self.source(place)].sort, note)
        };
        let all =
            |places: &[PlaceId]| -> Vec<Value<'h>> { places.iter().copied().map(term).collect() };
        if let Some(view) = self.view(place) {
            return import(view);
        }
        match tree.places[place].origin {
            Origin::Argument(_) => self
                .converted
                .filter(|_| note.is_none())
                .map_or_else(|| import(self.subject()), |it| heap.held(it)),
            Origin::Literal(ref literal) => layout::literal(heap, literal),
            Origin::Construct(id, ref fields) => layout.construct(heap, id, &all(fields)),
            Origin::Apply(builtin, ref operands) => {
                builtin.apply(heap, &all(operands)).expect("a place cannot fail")
            }
            Origin::Narrowed(same) => term(same),
            Origin::Field(whole, index, _) => layout.field(term(whole), index),
            Origin::Key(entry) => term(entry).fields()[node::KEY],
            Origin::Value(entry) => term(entry).fields()[node::VALUE],
            _ => match self.stored(place) {
                Stored::Alias(from) => term(from),
                Stored::Index(index) => counter(index as i64),
                Stored::Term(handle) => heap.held(handle),
                Stored::Entry(_) => unreachable!("only the parts of an entry are read"),
            },
        }
    }

    /// Leaves the value of `expr`, which belongs to `rule`, on the root stack.
    pub(crate) fn push_value(
        &self,
        heap: &mut Heap,
        (rule, expr): (&Rule, &Expr),
        bindings: impl IntoIterator<Item = (VarId, PlaceId)>,
    ) -> Result<()> {
        self.bind(heap, rule, bindings, None);
        self.run_part(heap, rule, expr)
    }

    /// Starts the root stack with the variables of `rule`.
    pub(crate) fn bind<'h>(
        &self,
        heap: &'h Heap,
        rule: &Rule,
        bindings: impl IntoIterator<Item = (VarId, PlaceId)>,
        note: Option<Note<'_, 'h, 't>>,
    ) {
        heap.resize(rule.matched);
        for (variable, place) in bindings {
            heap.set(variable.as_u32() as usize, self.term_noting(heap, place, note));
        }
    }

    /// As [`Walk::push_value`], once the variables are bound.
    pub(crate) fn run_part(&self, heap: &mut Heap, rule: &Rule, expr: &Expr) -> Result<()> {
        let outcome = self.selector.owner.perform(heap, Job::Part(self.selector.id, rule, expr));
        self.finished(heap, outcome)
    }

    fn finished(&self, heap: &Heap, outcome: Outcome<()>) -> Result<()> {
        outcome.map_err(|it| self.selector.owner.error(heap, *it))
    }

    /// Keeps the term that `push` leaves on the root stack for the rest of the match. `None` if it is vacant.
    pub(crate) fn keep(
        &mut self,
        push: impl FnOnce(&Self, &mut Heap, &Lease) -> Result<()>,
    ) -> Result<Option<Handle>> {
        let lease =
            self.lease.get_or_insert_with(|| Rc::new(self.selector.scratch.lease())).clone();
        lease.with(|heap| {
            self.lending(heap, |heap| push(self, heap, &lease))?;
            Ok(Some(heap.pop()).filter(|it| !it.is_vacant()).map(|it| lease.keep(heap, it)))
        })?
    }

    /// Leaves what `view` gives for `subject` on the root stack. It is asked once about each term.
    pub(crate) fn push_viewed(
        &self,
        heap: &mut Heap,
        lease: &Lease,
        view: ViewId,
        subject: PlaceId,
    ) -> Result<()> {
        let table = lease.table.get();
        heap.push(self.term(heap, subject));
        let known =
            recall(heap, table.map_or(Value::VACANT, |it| heap.held(it)), view, heap.get(0));
        heap.push(known.unwrap_or(heap.get(0)));
        if known.is_none() {
            let function = self.selector.rules.signature.views[view].function;
            let outcome = self.selector.owner.run(heap, function, Goal::Evaluate);
            self.finished(heap, outcome)?;
            let more = remember(
                heap,
                table.map_or(Value::VACANT, |it| heap.held(it)),
                view,
                [heap.get(0), heap.get(1)],
            );
            lease.table.set(Some(lease.keep(heap, more)));
        }
        Ok(())
    }
}
