//! The hook `SUBSTITUTION.substOne`, which replaces a variable in a K term without capturing another.
//!
//! It differs from our `subst` in what K's users can see: each inserted copy has binders of its own, and the keys of
//! maps are left alone. It gives the same kind of recipe, whose steps `runtime/src/binder/subst.rs` describes.

use matchwood_runtime::collection::node;
use matchwood_runtime::{Builtin, Kind, Value};

use super::call::{HookCall, Outcome};
use super::variables::{Renaming, Walk, rename, renew};
use crate::deep::grow;
use crate::layout::counter;
use crate::rules::Sort;

/// What takes the place of a term.
#[derive(Clone, Copy)]
enum Change<'a> {
    Built(Value<'a>),
    /// The result of this step of the recipe. It is for a term with `anywhere` rules, and all around that.
    Step(usize),
}

struct Substitution<'a, 'c> {
    call: &'c HookCall<'a>,
    variable: Value<'a>,
    value: Value<'a>,
    value_sort: Sort,
    walk: Walk<'a>,
    /// Makes the copies of the value, and so knows its free variables once it has made one.
    copier: Renaming<'a>,
    has_copied: bool,
    steps: Vec<Value<'a>>,
}

/// The result, or the recipe for it if the definition has `anywhere` rules.
pub(super) fn substitute<'a>(call: &HookCall<'a>) -> Outcome<Value<'a>> {
    let (dictionary, heap) = (call.dictionary, call.heap);
    let (&[body, _, variable], value) =
        (call.args, call.at(call.arg(1)?, call.sort("SortKItem")?)?)
    else {
        return Err("the symbol must have 3 arguments".into());
    };
    if variable.as_name().is_none() {
        return Err(call.arg(2)?.is_not("a `KVar`"));
    }
    let value_sort = dictionary.layout.sort_of(
        &dictionary.rules.signature,
        value,
        &dictionary.sorts[call.sort("SortKItem")?],
    );
    let (walk, copier) = (Walk::new(heap), Renaming::new(heap, true));
    let mut it = Substitution {
        call,
        variable,
        value,
        value_sort,
        walk,
        copier,
        has_copied: false,
        steps: Vec::new(),
    };
    let change =
        it.apply(body, &dictionary.sorts[call.symbol.params[0]])?.unwrap_or(Change::Built(body));
    Ok(match change {
        Change::Built(result) if dictionary.rules.recipe_runner.is_none() => result,
        _ => {
            it.as_step(change);
            call.builtin(Builtin::ListOf, &it.steps)
        }
    })
}

impl<'a> Substitution<'a, '_> {
    fn apply(&mut self, whole: Value<'a>, position: &Sort) -> Outcome<Option<Change<'a>>> {
        if whole.as_name().is_some() {
            self.walk.variables += 1;
            return if whole == self.variable { self.replacement(position) } else { Ok(None) };
        }
        let Some(entered) = self.walk.enter(whole) else { return Ok(None) };
        let dictionary = self.call.dictionary;
        let (signature, constructor) =
            (&dictionary.rules.signature, dictionary.layout.constructor_of(whole, position));
        let (term, end) = self.under_binder(whole);
        let mut changes = Vec::new();
        for (index, &field) in term.fields()[..end].iter().enumerate() {
            let sort = match (constructor, index) {
                _ if term.binds_at(index) => continue,
                (Some(id), _) => &signature.fields(id, position)[index],
                (None, node::LEFT | node::RIGHT) => position,
                (None, node::KEY) if term.kind() != Some(Kind::Map) => &position.args()[0],
                (None, node::VALUE) => &position.args()[1],
                (None, _) => continue,
            };
            changes.extend(grow(|| self.apply(field, sort))?.map(|it| (index, it)));
        }
        self.walk.leave(whole, entered);
        let has_rules =
            constructor.is_some_and(|id| signature.constructors[id].simplifier.is_some());
        Ok((!changes.is_empty()).then(|| self.rebuild(term, &changes, has_rules)))
    }

    fn replacement(&mut self, position: &Sort) -> Outcome<Option<Change<'a>>> {
        let signature = &self.call.dictionary.rules.signature;
        if signature.fits(&self.value_sort, position) {
            return Ok(Some(Change::Built(self.copy())));
        }
        let [value, wanted] = [&self.value_sort, position].map(|it| signature.sort_name(it));
        if *position == Sort::Name {
            Ok(None)
        } else {
            Err(format!("a term of `{value}` cannot replace a variable at `{wanted}`").into())
        }
    }

    fn copy(&mut self) -> Value<'a> {
        self.has_copied = true;
        self.copier.apply(self.value)
    }

    /// `term` with its binder renamed if that would capture, and how many of its fields the variable is free in.
    fn under_binder(&mut self, term: Value<'a>) -> (Value<'a>, usize) {
        let (heap, count) = (self.walk.heap, term.fields().len());
        let [.., bound, scope] = *term.fields() else { return (term, count) };
        let Some(name) = bound.as_name().filter(|_| term.binds_at(count - 2)) else {
            return (term, count);
        };
        if bound == self.variable {
            return (term, count - 2);
        }
        if !self.has_copied {
            self.copy();
        }
        if !self.copier.free.contains(name) {
            return (term, count);
        }
        let new = renew(heap, bound);
        (
            heap.with_changed_fields(
                term,
                &[(count - 2, new), (count - 1, rename(heap, scope, bound, new))],
            ),
            count,
        )
    }

    fn rebuild(
        &mut self,
        term: Value<'a>,
        changes: &[(usize, Change<'a>)],
        has_rules: bool,
    ) -> Change<'a> {
        let built = |&(index, change): &(usize, Change<'a>)| {
            if let Change::Built(it) = change { Some((index, it)) } else { None }
        };
        if let Some(fields) = changes.iter().map(built).collect::<Option<Vec<_>>>() {
            let rebuilt = Change::Built(self.walk.heap.with_changed_fields(term, &fields));
            return if has_rules { Change::Step(self.as_step(rebuilt)) } else { rebuilt };
        }
        let pairs: Vec<usize> =
            changes.iter().flat_map(|&(index, change)| [index, self.as_step(change)]).collect();
        Change::Step(self.add_step(term, &pairs))
    }

    fn as_step(&mut self, change: Change<'a>) -> usize {
        match change {
            Change::Built(term) => self.add_step(term, &[]),
            Change::Step(number) => number,
        }
    }

    fn add_step(&mut self, term: Value<'a>, pairs: &[usize]) -> usize {
        let parts: Vec<Value<'a>> =
            [term].into_iter().chain(pairs.iter().map(|&it| counter(it as i64))).collect();
        self.steps.push(self.call.builtin(Builtin::ListOf, &parts));
        self.steps.len() - 1
    }
}
