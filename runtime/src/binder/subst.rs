//! Capture-avoiding substitution. What is shared in the body is shared in the result.
//!
//! A builtin cannot run `anywhere` rules. Where a rebuilt term may have some, the result is a recipe
//! instead: a list of steps, which rules carry out one by one. A step is a list of a term, and then of
//! pairs of the index of one of its fields and the number of the earlier step that gives that field.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::free::{FreeNames, Names};
use super::scopes::Scopes;
use crate::fault::Fault;
use crate::heap::{Heap, WORD};
use crate::value::{Kind, Value};

/// What takes the place of a term.
#[derive(Clone, Copy)]
struct Change<'h> {
    /// The new term, or in a recipe the number of its step.
    new: Value<'h>,
    /// The outermost cause: 0 for the substitution, or 1 more than the level of a renamed binder.
    cause: usize,
}

/// All that the change in a shared node depends on: its address, whether a binder hides the name that
/// is replaced, and which of its free names are renamed.
type Situation = (u64, bool, Vec<u64>);

/// A term whose fields are being replaced.
struct Frame<'h> {
    whole: Value<'h>,
    /// The next field.
    index: usize,
    /// Where the changes to its fields start.
    first: usize,
    /// How many binders are outside it.
    depth: usize,
    cause: usize,
}

struct Substitution<'h> {
    heap: &'h Heap,
    body: Value<'h>,
    name: Value<'h>,
    value: Value<'h>,
    variables: Value<'h>,
    recipe: Option<Vec<Value<'h>>>,
    bytes_built: usize,

    in_body: FreeNames<'h>,
    shared: FxHashMap<Situation, Option<Change<'h>>>,
    scopes: Scopes<'h>,
    /// The level and the new name of each binder in scope that has one.
    renamed: Vec<(usize, Value<'h>)>,

    /// These are found when a binder first needs them.
    free_in_value: Option<Names<'h>>,
    taken: FxHashSet<&'h [u8]>,
    /// A name is always renamed to the same one, so the result does not depend on what is shared.
    fresh: FxHashMap<&'h [u64], Value<'h>>,
    suffix: usize,
}

impl Heap {
    /// `body` with `value` for each free variable called `name`, or else the recipe for that.
    /// `variables` is the set of the tags that are variables, as integers.
    pub(crate) fn substitute<'h>(
        &'h self,
        [body, name, value, variables]: [Value<'h>; 4],
        as_recipe: bool,
    ) -> Result<Value<'h>, Fault> {
        let (shared, scopes, renamed, free_in_value, taken, fresh) = Default::default();
        let (recipe, in_body) = (as_recipe.then(Vec::new), FreeNames::within(body));
        let mut it = Substitution {
            heap: self,
            body,
            name,
            value,
            variables,
            recipe,
            bytes_built: 0,
            in_body,
            shared,
            scopes,
            renamed,
            free_in_value,
            taken,
            fresh,
            suffix: 0,
        };
        let change = it.run()?;
        Ok(match it.recipe {
            Some(steps) if change.is_some() => self.items(&steps),
            Some(_) => self.items(&[self.items(&[body])]),
            None => change.map_or(body, |it| it.new),
        })
    }

    /// `name` if it is not free in `term`, and otherwise its stem with the first number that is not.
    pub(crate) fn fresh_name<'h>(&'h self, name: Value<'h>, term: Value<'h>) -> Value<'h> {
        if !term.has_free(name) {
            return name;
        }
        let mut taken: FxHashSet<&[u8]> = FxHashSet::default();
        term.any_within(Value::fields, |part| {
            taken.extend(part.as_name());
            false
        });
        let mut candidates =
            (1..).map(|suffix: usize| [stem(name), suffix.to_string().as_bytes()].concat());
        self.name(
            &candidates
                .find(|it| !taken.contains(&it[..]))
                .expect("a term has finitely many names"),
        )
    }

    /// The term of the next step of `recipe`, given the list of the results so far.
    pub(crate) fn next_in_recipe<'h>(
        &'h self,
        recipe: Value<'h>,
        results: Value<'h>,
    ) -> Result<Value<'h>, Fault> {
        let step: SmallVec<[Value<'h>; 8]> = recipe.item(results.size())?.parts().collect();
        let mut changes = Vec::new();
        for pair in step[1..].chunks(2) {
            changes.push((
                pair[0].to_index(usize::MAX)?,
                results.item(pair[1].to_index(usize::MAX)?)?,
            ));
        }
        Ok(self.with_changed_fields(step[0], &changes))
    }
}

impl<'h> Substitution<'h> {
    fn run(&mut self) -> Result<Option<Change<'h>>, Fault> {
        let (mut frames, mut changes) = (Vec::<Frame<'h>>::new(), Vec::new());
        let (mut term, mut is_binder) = (self.body, false);
        loop {
            let mut outcome = if is_binder { Some(self.enter(term)) } else { self.at_once(term) };
            if outcome.is_none() {
                let (first, depth) = (changes.len(), self.scopes.depth());
                frames.push(Frame { whole: term, index: 0, first, depth, cause: usize::MAX });
            }
            (term, is_binder) = loop {
                let Some(frame) = frames.last_mut() else { return Ok(outcome.flatten()) };
                if let Some(Some(Change { new, cause })) = outcome {
                    changes.push((frame.index - 1, new));
                    frame.cause = frame.cause.min(cause);
                }
                if let Some(&field) = frame.whole.fields().get(frame.index) {
                    frame.index += 1;
                    break (field, frame.whole.binds_at(frame.index - 1));
                }
                outcome = Some(self.finish(frame, &changes[frame.first..])?);
                changes.truncate(frame.first);
                frames.pop();
            };
        }
    }

    /// What becomes of `term`, if that is known without going into it.
    fn at_once(&mut self, term: Value<'h>) -> Option<Option<Change<'h>>> {
        match *term.fields() {
            [] if term.kind() == Some(Kind::Name) => {
                return Some(self.renaming(term).map(|(cause, new)| self.leaf(new, cause)));
            }
            [] => return Some(None),
            [only] if self.is_replaced(term, only) => return Some(Some(self.leaf(self.value, 0))),
            _ => {}
        }
        let (situation, renaming) = self.situation(term)?;
        let known = *self.shared.get(&situation)?;
        Some(known.map(|it| Change { cause: if it.cause == 0 { 0 } else { renaming }, ..it }))
    }

    fn is_replaced(&self, term: Value<'h>, only_field: Value<'h>) -> bool {
        only_field.kind() == Some(Kind::Name)
            && only_field == self.name
            && term.tag().is_some_and(|tag| self.variables.has_key(self.heap.count(tag as usize)))
            && self.scopes.level(self.name).is_none()
    }

    /// The cause and the new name, if the binder of `name` is renamed.
    fn renaming(&self, name: Value<'h>) -> Option<(usize, Value<'h>)> {
        let level = self.renamed.first().and_then(|_| self.scopes.level(name))?;
        let index = self.renamed.binary_search_by_key(&level, |&(level, _)| level).ok()?;
        Some((level + 1, self.renamed[index].1))
    }

    /// `None` unless `term` is shared. With it comes the outermost cause among its renamed names.
    fn situation(&mut self, term: Value<'h>) -> Option<(Situation, usize)> {
        self.in_body.repeats.contains(term).then_some(())?;
        let free = self.renamed.first().map(|_| self.in_body.of(term)).unwrap_or_default();
        let (causes, names): (Vec<usize>, Vec<u64>) =
            free.values().filter_map(|&name| Some((self.renaming(name)?.0, name.word()))).unzip();
        let is_hidden = self.scopes.level(self.name).is_some();
        Some(((term.word(), is_hidden, names), causes.into_iter().min().unwrap_or(usize::MAX)))
    }

    fn finish(
        &mut self,
        frame: &Frame<'h>,
        changes: &[(usize, Value<'h>)],
    ) -> Result<Option<Change<'h>>, Fault> {
        let Frame { whole, depth, cause, .. } = *frame;
        self.scopes.leave_to(depth);
        while self.renamed.pop_if(|&mut (level, _)| level >= depth).is_some() {}
        // If the only cause is one of its own binders, there was nothing to avoid.
        let change = (cause <= depth).then(|| Change { new: self.build(whole, changes), cause });
        if self.bytes_built > self.heap.config.heap_limit {
            return Err(Fault::HeapLimit);
        }
        if let Some((situation, _)) = self.situation(whole) {
            self.shared.insert(situation, change);
        }
        Ok(change)
    }

    fn leaf(&mut self, new: Value<'h>, cause: usize) -> Change<'h> {
        Change { new: if self.recipe.is_some() { self.build(new, &[]) } else { new }, cause }
    }

    fn build(&mut self, whole: Value<'h>, changes: &[(usize, Value<'h>)]) -> Value<'h> {
        let heap = self.heap;
        self.bytes_built += (1 + whole.fields().len()) * WORD;
        let Some(steps) = &mut self.recipe else { return heap.with_changed_fields(whole, changes) };
        let pairs = changes.iter().flat_map(|&(index, step)| [heap.count(index), step]);
        steps.push(
            heap.items(&[whole].into_iter().chain(pairs).collect::<SmallVec<[Value<'h>; 8]>>()),
        );
        heap.count(steps.len() - 1)
    }

    /// Goes under a binder, which is renamed if it would capture a name of the value.
    fn enter(&mut self, name: Value<'h>) -> Option<Change<'h>> {
        let (level, value) = (self.scopes.depth(), self.value);
        self.scopes.enter(name);
        let free = self.free_in_value.get_or_insert_with(|| FreeNames::within(value).of(value));
        (free.contains_key(name.raw_words()) && self.scopes.level(self.name).is_none()).then(|| {
            let fresh =
                self.fresh.get(name.raw_words()).copied().unwrap_or_else(|| self.fresh(name));
            self.renamed.push((level, fresh));
            self.leaf(fresh, usize::MAX)
        })
    }

    fn fresh(&mut self, name: Value<'h>) -> Value<'h> {
        if self.taken.is_empty() {
            for whole in [self.body, self.value, self.name] {
                whole.any_within(Value::fields, |term| {
                    self.taken.extend(term.as_name());
                    false
                });
            }
        }
        let stem = stem(name);
        loop {
            self.suffix += 1;
            let candidate = [stem, self.suffix.to_string().as_bytes()].concat();
            if !self.taken.contains(&candidate[..]) {
                return *self.fresh.entry(name.raw_words()).or_insert(self.heap.name(&candidate));
            }
        }
    }
}

/// A name without the digits at its end.
fn stem(name: Value<'_>) -> &[u8] {
    let bytes = name.as_name().unwrap_or_default();
    &bytes[..bytes.iter().rposition(|byte| !byte.is_ascii_digit()).map_or(0, |at| at + 1)]
}
