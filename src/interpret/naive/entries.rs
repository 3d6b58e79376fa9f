//! Finds the entries of a set or a map for the reference engine.

use cranelift_entity::EntityRef;
use matchwood_runtime::collection::node;
use matchwood_runtime::{Builtin, Heap, Value};

use super::{Attempt, PutOff, Task, Todo};
use crate::compiled::Outcome;
use crate::deep::grow;
use crate::interpret::evaluate::{Calls, Interpreter};
use crate::interpret::watch::Watch;
use crate::layout;
use crate::rules::{Head, Pattern, VarId};

/// A set or a map. After it on the stack come the keys found for its pattern, vacant at first.
#[derive(Clone, Copy)]
pub(super) struct Entries<'a> {
    pub(super) whole: &'a Pattern,
    pub(super) patterns: &'a [Pattern],
    pub(super) width: usize,
    pub(super) rest: Option<VarId>,
    pub(super) collection: usize,
}

impl<W: Watch> Attempt<'_, W> {
    /// Finds one more entry, or binds the rest if all are found.
    pub(super) fn entries(
        &self,
        engine: &mut Interpreter<'_, impl Calls>,
        entries: Entries<'_>,
        may_scan: bool,
        then: Option<&Todo<'_>>,
        put_off: &[PutOff<'_>],
    ) -> Outcome<bool> {
        let (heap, top) = (&*engine.heap, engine.heap.depth());
        let whole = heap.get(entries.collection);
        let Some(first_missing) = entries.missing(heap).next() else {
            let Some(variable) = entries.rest else { return self.solve(engine, then, put_off) };
            let remove =
                |from, key| Builtin::Remove.apply(heap, &[from, key]).expect("removal cannot fail");
            heap.push(entries.keys(heap).fold(whole, remove));
            let is_taken = self.bind(engine, (variable, entries.whole), top, then, put_off)?;
            engine.heap.resize(top);
            return Ok(is_taken);
        };
        if let Some((wanted, key)) = self.bound_key(engine, entries) {
            let (node, is_taken) =
                (whole.find(key), W::IS_WATCHING && entries.keys(heap).any(|it| it == key));
            if node.is_vacant() || is_taken {
                self.watch.missing_key(
                    heap,
                    entries.whole,
                    &entries.patterns[wanted * entries.width],
                    key,
                );
            }
            heap.push(node);
            return self.take_entry(engine, entries, wanted, then, put_off);
        }
        if !may_scan {
            return self.solve(engine, then, &[put_off, &[PutOff::Entries(entries)]].concat());
        }
        for index in 0..whole.size() {
            engine.heap.poll().map_err(|fault| self.frame.failure(fault))?;
            engine.heap.push(engine.heap.get(entries.collection).node_at(index));
            if self.take_entry(engine, entries, first_missing, then, put_off)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Tries the node on top of the stack, which it takes off, as entry `wanted` of the pattern.
    fn take_entry(
        &self,
        engine: &mut Interpreter<'_, impl Calls>,
        entries: Entries<'_>,
        wanted: usize,
        then: Option<&Todo<'_>>,
        put_off: &[PutOff<'_>],
    ) -> Outcome<bool> {
        let heap = &*engine.heap;
        let (node, top, slot) = (heap.pop(), heap.depth(), entries.collection + 1 + wanted);
        let Some(entry) = node.fields().get(node::KEY..) else { return Ok(false) };
        if entries.keys(heap).any(|taken| taken == entry[0]) {
            return Ok(false);
        }
        heap.set(slot, entry[0]);
        entry.iter().for_each(|&part| heap.push(part));
        let patterns = &entries.patterns[wanted * entries.width..][..entries.width];
        let others = Todo { task: Task::Find(entries), then };
        let todo = Todo { task: Task::Match { patterns, terms: top }, then: Some(&others) };
        let is_taken = self.solve(engine, Some(&todo), put_off)?;
        engine.heap.set(slot, Value::VACANT);
        engine.heap.resize(top);
        Ok(is_taken)
    }

    /// An entry that is still to be found and whose key is known, with that key.
    pub(super) fn bound_key<'h>(
        &self,
        engine: &'h Interpreter<'_, impl Calls>,
        entries: Entries<'_>,
    ) -> Option<(usize, Value<'h>)> {
        let key = |index: usize| {
            Some((index, self.only_match(engine, &entries.patterns[index * entries.width])?))
        };
        entries.missing(engine.heap).find_map(key)
    }

    /// The one term that could match `pattern`, where that is plain to see.
    fn only_match<'h>(
        &self,
        engine: &'h Interpreter<'_, impl Calls>,
        pattern: &Pattern,
    ) -> Option<Value<'h>> {
        let heap = &*engine.heap;
        grow(|| match pattern {
            Pattern::Bind(variable, inner) => {
                let bound = Some(heap.get(self.frame.variables + variable.index()))
                    .filter(|it| !it.is_vacant());
                bound.or_else(|| self.only_match(engine, inner.first()?))
            }
            Pattern::Head(Head::Literal(literal), _) => Some(layout::literal(heap, literal)),
            Pattern::Head(Head::Builtin(_), inner) => self.only_match(engine, &inner[0]),
            Pattern::Head(Head::Constructor(id), fields) => {
                let fields: Option<Vec<Value<'h>>> =
                    fields.iter().map(|it| self.only_match(engine, it)).collect();
                Some(engine.compiled.layout.construct(heap, *id, &fields?))
            }
            _ => None,
        })
    }
}

impl Entries<'_> {
    fn slots(self) -> std::ops::Range<usize> {
        self.collection + 1..self.collection + 1 + self.patterns.len() / self.width
    }

    fn keys(self, heap: &Heap) -> impl Iterator<Item = Value<'_>> {
        self.slots().map(|slot| heap.get(slot)).filter(|key| !key.is_vacant())
    }

    fn missing(self, heap: &Heap) -> impl Iterator<Item = usize> {
        self.slots()
            .enumerate()
            .filter(|&(_, slot)| heap.get(slot).is_vacant())
            .map(|(index, _)| index)
    }
}
