//! Capture-avoiding substitution.

use rustc_hash::FxHashSet;

use super::scopes::Scopes;
use crate::heap::Heap;
use crate::value::{Kind, Value};

/// A term whose parts are being replaced.
struct Frame<'h> {
    whole: Value<'h>,
    /// The new parts before `index`, and the old ones from there on.
    parts: Vec<Value<'h>>,
    index: usize,
    /// How many binders are outside it.
    depth: usize,
    /// The outermost cause of a change in it: 0 for the substitution, or 1 more than the level of
    /// a renamed binder. If that is one of its own binders, there was nothing to avoid.
    cause: usize,
}

struct Substitution<'h> {
    heap: &'h Heap,
    body: Value<'h>,
    name: Value<'h>,
    value: Value<'h>,
    variables: Value<'h>,
    free: FxHashSet<&'h [u64]>,
    /// Every name that a fresh one must differ from, once one is needed.
    taken: FxHashSet<Vec<u8>>,
    suffix: usize,
    scopes: Scopes<'h>,
    /// By level, the new name of each binder in scope that has one.
    renamed: Vec<Option<Value<'h>>>,
}

impl Heap {
    /// `body` with `value` for each free variable called `name`. `variables` is the set of the tags
    /// that are variables, as integers.
    pub(crate) fn substitute<'h>(
        &'h self,
        [body, name, value, variables]: [Value<'h>; 4],
    ) -> Value<'h> {
        let free = value.free_names().map(Value::raw_words).collect();
        let (taken, scopes, renamed) = Default::default();
        Substitution {
            heap: self,
            body,
            name,
            value,
            variables,
            free,
            taken,
            suffix: 0,
            scopes,
            renamed,
        }
        .run()
    }
}

impl<'h> Substitution<'h> {
    fn run(&mut self) -> Value<'h> {
        let root = Frame {
            whole: Value::VACANT,
            parts: vec![self.body],
            index: 0,
            depth: 0,
            cause: usize::MAX,
        };
        let mut frames = vec![root];
        loop {
            let frame = frames.last_mut().expect("the root frame ends the loop");
            let (new, cause) = match frame.parts.get(frame.index) {
                Some(&name) if frame.whole.binds_at(frame.index) => (self.enter(name), usize::MAX),
                Some(&part) => match self.replacement(part) {
                    Some(replaced) => replaced,
                    None if part.fields().is_empty() => (part, usize::MAX),
                    None => {
                        let depth = self.scopes.depth();
                        frames.push(Frame {
                            whole: part,
                            parts: part.parts().collect(),
                            index: 0,
                            depth,
                            cause: usize::MAX,
                        });
                        continue;
                    }
                },
                None if frame.whole.is_vacant() => return frame.parts[0],
                None => {
                    let Frame { whole, parts, depth, cause, .. } =
                        frames.pop().expect("it is there");
                    self.scopes.leave_to(depth);
                    self.renamed.truncate(depth);
                    if cause <= depth {
                        (self.heap.rebuild(whole, &parts), cause)
                    } else {
                        (whole, usize::MAX)
                    }
                }
            };
            let frame = frames.last_mut().expect("every term has a parent");
            (frame.parts[frame.index], frame.cause) = (new, frame.cause.min(cause));
            frame.index += 1;
        }
    }

    /// What a variable or a name becomes, and why.
    fn replacement(&self, term: Value<'h>) -> Option<(Value<'h>, usize)> {
        if term.kind() == Some(Kind::Name) {
            let level = self.scopes.level(term)?;
            return Some((self.renamed[level]?, level + 1));
        }
        let (&[only], Some(tag)) = (term.fields(), term.tag()) else { return None };
        let is_target = self.variables.has_key(self.heap.count(tag as usize)) && only == self.name;
        (is_target && self.scopes.level(only).is_none()).then_some((self.value, 0))
    }

    /// Goes under a binder, and gives the name that it is to have.
    fn enter(&mut self, name: Value<'h>) -> Value<'h> {
        self.scopes.enter(name);
        let would_capture =
            self.free.contains(name.raw_words()) && self.scopes.level(self.name).is_none();
        let fresh = would_capture.then(|| self.fresh(name));
        self.renamed.push(fresh);
        fresh.unwrap_or(name)
    }

    fn fresh(&mut self, name: Value<'h>) -> Value<'h> {
        if self.taken.is_empty() {
            let mut pending = vec![self.body, self.value, self.name];
            while let Some(term) = pending.pop() {
                self.taken.extend(term.as_name().map(<[u8]>::to_vec));
                pending.extend(term.parts());
            }
        }
        let bytes = name.as_name().unwrap_or_default();
        let stem =
            &bytes[..bytes.iter().rposition(|byte| !byte.is_ascii_digit()).map_or(0, |at| at + 1)];
        loop {
            self.suffix += 1;
            let candidate = [stem, self.suffix.to_string().as_bytes()].concat();
            if !self.taken.contains(&candidate) {
                return self.heap.name(&candidate);
            }
        }
    }
}
