//! Works out a function of small enums for all its arguments, so that a call is one load and no branch.

use std::cell::{Cell, RefCell};

use matchwood_runtime::{Fault, Tag, Value};
use rustc_hash::FxHashSet;

use crate::compiled::{Compiled, Failure, Goal, Outcome};
use crate::interpret::{self, Calls, Interpreter, TreeWalk};
use crate::jit::heap::small_heap;
use crate::rules::{DefId, DefinitionKind, Expr, Head, Op, Sort};

const MAX_ENTRIES: usize = 1024;
/// A table may take so many calls for each of its entries.
const CALLS_PER_ENTRY: usize = 32;

/// A term that is all in its word.
#[derive(Clone, Copy)]
enum Immediate {
    Constant(Tag),
    Small(i64),
}

/// The results of a function, with its last argument counting fastest.
pub(crate) struct Table {
    /// For each parameter, the least tag and how many tags follow on from it.
    pub(crate) axes: Vec<(Tag, usize)>,
    /// `None` where the call fails, takes long, or gives an object.
    entries: Vec<Option<Immediate>>,
    /// Whether all arguments have an entry.
    pub(crate) is_total: bool,
}

/// The tags of `sort`, ascending, if all its terms are constants.
fn tags(compiled: &Compiled, sort: &Sort) -> Option<Vec<Tag>> {
    let signature = &compiled.rules.signature;
    let heads = Some(signature.heads(sort)).filter(|it| (1..=MAX_ENTRIES).contains(&it.len()))?;
    let tag =
        |head: &Head| head.constructor().filter(|&it| signature.constructors[it].fields.is_empty());
    heads.iter().map(|head| Some(tag(head)?.tag())).collect()
}

impl Table {
    /// `None` unless `id` takes only small enums, and has an entry for at least half of its arguments.
    pub(super) fn of(compiled: &Compiled, id: DefId) -> Option<Self> {
        let definition = &compiled.rules.definitions[id];
        let is_function =
            definition.kind == DefinitionKind::Function && definition.subject.is_none();
        (is_function && !definition.params.is_empty()).then_some(())?;
        let tags: Vec<Vec<Tag>> =
            definition.params.iter().map(|it| tags(compiled, it)).collect::<Option<_>>()?;
        let axes: Vec<(Tag, usize)> =
            tags.iter().map(|it| (it[0], (it[it.len() - 1] - it[0]) as usize + 1)).collect();
        let size = axes
            .iter()
            .try_fold(1, |size: usize, it| Some(size * it.1).filter(|&it| it <= MAX_ENTRIES))?;
        let cases: usize = tags.iter().map(Vec::len).product();

        let (mut heap, mut entries, mut misses) = (small_heap(compiled), vec![None; size], 0);
        let evaluator = Bounded {
            calls_left: Cell::new(CALLS_PER_ENTRY * cases),
            admitted: RefCell::default(),
        };
        for case in 0..cases {
            let (mut index, mut later_cases) = (0, cases);
            heap.resize(0);
            for (tags, &(first, span)) in tags.iter().zip(&axes) {
                later_cases /= tags.len();
                let tag = tags[case / later_cases % tags.len()];
                index = index * span + (tag - first) as usize;
                heap.push(Value::constant(tag));
            }
            let outcome = interpret::run(compiled, &mut heap, &evaluator, id, Goal::Evaluate);
            // What a failure reports would keep its terms alive.
            heap.take_reported().into_iter().for_each(|it| heap.release(it));
            entries[index] = outcome.ok().and_then(|()| Immediate::of(heap.pop()));
            misses += usize::from(entries[index].is_none());
            (2 * misses <= cases).then_some(())?;
        }
        Some(Table { axes, entries, is_total: misses == 0 })
    }

    /// A missing entry is vacant.
    pub(crate) fn entries<'c>(&self) -> impl Iterator<Item = Value<'c>> {
        self.entries.iter().map(|entry| match *entry {
            Some(Immediate::Constant(tag)) => Value::constant(tag),
            Some(Immediate::Small(number)) => crate::layout::counter(number),
            None => Value::VACANT,
        })
    }
}

impl Immediate {
    fn of(value: Value<'_>) -> Option<Self> {
        let constant = || value.tag().filter(|_| value.is_immediate()).map(Immediate::Constant);
        value.as_small().map(Immediate::Small).or_else(constant)
    }
}

/// Interprets a bounded number of calls, of functions that have no effect and whose builtins take little time.
struct Bounded {
    calls_left: Cell<usize>,
    admitted: RefCell<FxHashSet<DefId>>,
}

impl Bounded {
    /// Without the builtins on other sorts there are no collections, and so no tree has a loop to run.
    fn admits(&self, compiled: &Compiled, id: DefId) -> bool {
        let is_plain = |expr: &Expr| match expr.op {
            Op::Builtin(builtin) => {
                let is_scalar = |it: &Expr| it.sort.is_int() || it.sort == Sort::BOOL;
                !builtin.has_effects() && is_scalar(expr) && expr.args.iter().all(is_scalar)
            }
            ref op => !matches!(op, Op::Host(_)),
        };
        let mut admitted = self.admitted.borrow_mut();
        admitted.contains(&id)
            || compiled.rules.definitions[id].walk().all(is_plain) && admitted.insert(id)
    }
}

impl Calls for Bounded {
    type Select = TreeWalk;
    const ARE_INTERPRETED: bool = false;

    fn call(interpreter: &mut Interpreter<'_, Self>, callee: DefId) -> Outcome<()> {
        let (own, mut next) = (interpreter.calls, Some(callee));
        while let Some(callee) = next {
            if own.calls_left.get() == 0 || !own.admits(interpreter.compiled, callee) {
                return Err(Failure::within(None, Fault::Cancelled));
            }
            own.calls_left.update(|it| it - 1);
            next = interpreter.reduce(callee)?;
        }
        Ok(())
    }
}
