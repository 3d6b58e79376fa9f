//! Lowers rules to code that reads and builds Rust values, where other code has terms on the heap.
//!
//! A variable may hold the address of a Rust value, or a run of the items of a list. Numbers, `bool`s and enums
//! without fields are loaded, and are then what they are anywhere else. A constructor is not built until it is
//! known where its value goes.
//!
//! Such code has no heap. Wherever the rest of the lowering asks for the runtime, as for a big integer or for a
//! Rust value as a term, it [gives up](crate::jit::plan::without_runtime) instead, and the step is interpreted.
//! So it must not give up once it has had an effect: it checks all that can fail, and only then changes anything.

mod assign;
mod call;
mod commit;
mod compare;
mod entry;
mod lists;
mod prepare;
mod read;
mod search;
mod variant;
mod write;

use std::any::TypeId;
use std::rc::Rc;
use std::sync::atomic::AtomicUsize;

use cranelift_codegen::ir::condcodes::IntCC;
use rustc_hash::{FxHashMap, FxHashSet};

use self::call::Postponed;
use self::entry::Entry;
pub(crate) use self::entry::Task;
use super::Lowering;
use crate::host::items::Linked;
use crate::host::types::Type;
use crate::jit::plan::{Arithmetic, BlockId, Exit, Operand, Operation, STOPPED, Var};
use crate::rules::{CtorId, DefId, RuleId, Sort};

/// How a value is passed to a routine, or held where paths meet.
#[derive(Clone, Copy)]
pub(crate) enum Holding {
    Term,
    At(&'static Type),
    /// With the type of an item.
    Run(&'static Type),
}

/// One routine on Rust values. The first of a batch is its entry.
pub(crate) struct Instance {
    pub(crate) definition: DefId,
    pub(crate) params: Vec<Holding>,
    /// The rule of the entry that first leads to it.
    pub(crate) caller: Option<RuleId>,
}

/// What the routines for one rule set and one type share.
pub(crate) struct HostBatch<'l> {
    pub(crate) linked: &'l Linked,
    pub(crate) task: Task,
    pub(crate) result: &'static Type,
    /// The number of the first instance among all routines of the linker.
    pub(crate) first: usize,
    pub(crate) instances: Vec<Instance>,
    /// For each enum, the offsets of its fields as the code comes to know them.
    pub(crate) offsets: FxHashMap<TypeId, Box<[AtomicUsize]>>,
    /// The same by variant, where they are known beforehand.
    pub(crate) measured: FxHashMap<TypeId, Option<Vec<Vec<usize>>>>,
    /// The rules that copy what they bind where they could not move it.
    pub(crate) copying: FxHashSet<RuleId>,
}

/// The state of the lowering of one instance.
pub(super) struct Hosting<'c, 's> {
    batch: &'s mut HostBatch<'c>,
    activation: Var,
    /// `None` unless it is the first of its batch.
    entry: Option<Entry>,
    /// Parts of the subject, each with a variable that is known to be set where its variant has nothing to drop.
    bare: Vec<(Rc<[Step]>, Var)>,
    held: FxHashMap<Var, Held<'c>>,
    /// The variables that hold the address of what a function of the host has given, with its variants after it.
    results: FxHashSet<Var>,
    /// The sorts of the variables that have not been assigned yet. Each takes the form of its first value.
    unassigned: FxHashMap<Var, Sort>,
    /// The start and the length of each list whose address a variable holds.
    spans: FxHashMap<Var, [Var; 2]>,
    /// For each block where paths meet with a value, where each path ends and what it brings.
    arrivals: FxHashMap<BlockId, Vec<(BlockId, Operand<'c>)>>,
    /// The calls of builders that wait until nothing else can fail.
    postponed: Vec<Postponed<'c>>,
    /// How many conditions and joins the current expression is inside.
    nesting: usize,
}

/// What a variable stands for that is neither a term nor a number.
#[derive(Clone)]
enum Held<'c> {
    /// It holds the address of a value.
    At(&'static Type, Source),
    /// It holds the address of the first of `len` items.
    Run { item: &'static Type, len: Var, source: Source },
    /// It holds nothing, and stands for a constructor with these fields.
    Built(CtorId, Rc<[Operand<'c>]>),
    /// The same for a list.
    Spliced(Rc<[Splice<'c>]>),
}

#[derive(Clone, Copy)]
enum Splice<'c> {
    Item(Operand<'c>),
    All(Operand<'c>),
}

/// Whose a value is, which says whether it can be moved.
#[derive(Clone)]
enum Source {
    /// These steps lead to it from the subject, through nothing that forbids a move.
    Subject(Rc<[Step]>),
    /// It is a temporary that nothing else refers to.
    Owned,
    /// It is borrowed from the `Some` at the address that this holds, which is one of the `results`.
    InResult(Var),
    Borrowed,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Step {
    /// The variant, and the index in it.
    Field(usize, usize),
    /// What a `Box` points at.
    Target,
    /// The item at the address that this holds.
    Item(Var),
    /// So many items from an address on.
    Run(Var, Var),
    AllItems,
}

/// A part that is deeper than this is copied. Paths share nothing, so long ones would take quadratic space.
const MAX_STEPS: usize = 96;

impl Source {
    fn then(&self, step: Step) -> Source {
        match self {
            Source::Subject(path) if path.len() < MAX_STEPS => {
                Source::Subject(path.iter().copied().chain([step]).collect())
            }
            _ => Source::Borrowed,
        }
    }

    /// That of another item or run of the same list.
    fn beside(&self, step: Step) -> Source {
        match self {
            Source::Subject(path) => {
                Source::Subject(path[..path.len() - 1].iter().copied().chain([step]).collect())
            }
            _ => Source::Borrowed,
        }
    }
}

impl PartialEq for Holding {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Holding::Term, Holding::Term) => true,
            (Holding::At(a), Holding::At(b)) | (Holding::Run(a), Holding::Run(b)) => {
                a.id() == b.id()
            }
            _ => false,
        }
    }
}

fn address<T>(value: *const T) -> Operand<'static> {
    Operand::Word(value.expose_provenance() as i64)
}

fn word(number: usize) -> Operand<'static> {
    Operand::Word(number as i64)
}

impl<'c, 's> Lowering<'c, 's> {
    /// Lowers the instance of this number in `batch`, and gives the parameters of its plan.
    pub(super) fn instance(&mut self, batch: &'s mut HostBatch<'c>, number: usize) -> Vec<Var> {
        let (holdings, activation) =
            (batch.instances[number].params.clone(), self.builder.variable(false));
        let (held, unassigned, spans, arrivals, postponed) = Default::default();
        self.hosting = Some(Hosting {
            batch,
            activation,
            entry: None,
            bare: Vec::new(),
            results: FxHashSet::default(),
            held,
            unassigned,
            spans,
            arrivals,
            postponed,
            nesting: 0,
        });
        let args: Vec<Var> = holdings.iter().map(|&it| self.holder(it)).collect();
        let mut params: Vec<Var> =
            [activation].into_iter().chain(args.iter().flat_map(|&it| self.words_of(it))).collect();
        match (number, &holdings[..]) {
            (0, &[Holding::At(ty)]) => {
                let [variant, out, failed_guards] = [(); 3].map(|()| self.builder.variable(false));
                params.extend([variant, out, failed_guards]);
                let result = self.host().batch.result;
                self.host().entry =
                    Some(Entry { subject: args[0], variant, out, result, failed_guards });
                self.host().held.insert(args[0], Held::At(ty, Source::Subject(Rc::default())));
            }
            _ => {
                self.builder.rule = self.host().batch.instances[number].caller;
                self.check_stack();
            }
        }
        let args = args.into_iter().map(|it| self.loaded(it.into())).collect();
        self.begin(args);
        params
    }

    /// Says which rule of the entry the code from here on is for.
    pub(super) fn blame(&mut self, rule: Option<RuleId>) {
        if self.task().is_some() {
            self.builder.rule = rule;
        }
    }

    fn host(&mut self) -> &mut Hosting<'c, 's> {
        self.hosting.as_mut().expect("the routine is for Rust values")
    }

    fn linked(&self) -> &'c Linked {
        self.hosting.as_ref().expect("the routine is for Rust values").batch.linked
    }

    fn held(&self, operand: Operand<'c>) -> Option<Held<'c>> {
        self.hosting.as_ref()?.held.get(&operand.var()?).cloned()
    }

    /// Whether `operand` is a Rust value, or is yet to be built.
    pub(super) fn is_held(&self, operand: Operand<'c>) -> bool {
        self.held(operand).is_some()
    }

    /// A new variable that stands for `held`, and holds `word` if that is given.
    fn hold(&mut self, held: Held<'c>, word: Option<Operand<'c>>) -> Operand<'c> {
        let variable = self.builder.variable(false);
        word.into_iter().for_each(|word| self.builder.copy(variable, word));
        self.host().held.insert(variable, held);
        variable.into()
    }

    /// The constructor `id` with these fields, which is built once it is known where it goes.
    pub(super) fn unbuilt(&mut self, id: CtorId, fields: Vec<Operand<'c>>) -> Operand<'c> {
        self.hold(Held::Built(id, fields.into()), None)
    }

    /// `value` as a term, if it is held.
    pub(super) fn held_as_term(&mut self, value: Operand<'c>) -> Option<Operand<'c>> {
        Some(match self.held(value)? {
            Held::Built(id, fields) => {
                let fields = crate::deep::grow(|| self.all_boxed(fields.to_vec()));
                self.construct(id, fields, &Sort::Unknown)
            }
            _ => self.unavailable(),
        })
    }

    /// A value that the code cannot work out. It gives up only if that is needed.
    fn unavailable(&mut self) -> Operand<'c> {
        self.builder.word(Operation::GiveUp { is_pure: true }, [])
    }

    /// Ends the current block by giving up, and goes on in one that nothing reaches.
    fn give_up(&mut self) {
        self.builder.push(None, Operation::GiveUp { is_pure: false }, []);
        self.builder.exit(Exit::Unreachable);
        let dead = self.builder.block();
        self.builder.switch_to(dead);
    }

    /// The value that `body` gives, which may leave for a block that gives up.
    fn or_give_up<R>(&mut self, body: impl FnOnce(&mut Self, BlockId) -> R) -> R {
        let (rare, done) = (self.builder.block(), self.builder.block());
        let result = body(self, rare);
        self.builder.exit(Exit::Jump(done));
        self.builder.switch_to(rare);
        self.builder.mark_cold();
        self.give_up();
        self.builder.switch_to(done);
        result
    }

    fn give_up_if(&mut self, comparison: (Operand<'c>, IntCC, Operand<'c>)) {
        self.or_give_up(|it, rare| it.builder.leave_if(comparison, rare));
    }

    /// Returns at once if the comparison holds. Whatever has stopped has noted why, if it failed.
    fn stop_if(&mut self, comparison: (Operand<'c>, IntCC, Operand<'c>)) {
        let [stop, next] = [(); 2].map(|()| self.builder.block());
        self.builder.branch(comparison, [stop, next]);
        self.builder.switch_to(stop);
        self.builder.mark_cold();
        self.builder.exit(Exit::Return(Operand::Word(STOPPED)));
        self.builder.switch_to(next);
    }

    /// Calls a Rust function that only reads.
    fn query(
        &mut self,
        function: *const (),
        args: impl IntoIterator<Item = Operand<'c>>,
    ) -> Operand<'c> {
        self.builder
            .word(Operation::Rust { is_pure: true }, [address(function)].into_iter().chain(args))
    }

    /// Calls one that has an effect.
    fn command(
        &mut self,
        function: *const (),
        args: impl IntoIterator<Item = Operand<'c>>,
    ) -> Operand<'c> {
        self.builder
            .word(Operation::Rust { is_pure: false }, [address(function)].into_iter().chain(args))
    }

    /// The same for a helper that takes the activation first.
    fn help(
        &mut self,
        function: *const (),
        args: impl IntoIterator<Item = Operand<'c>>,
    ) -> Operand<'c> {
        let activation = self.host().activation.into();
        self.command(function, [activation].into_iter().chain(args))
    }

    /// The same for one that gives 0 after a mishap.
    fn attempt(
        &mut self,
        function: *const (),
        args: impl IntoIterator<Item = Operand<'c>>,
    ) -> Operand<'c> {
        let status = self.help(function, args);
        self.stop_if((status, IntCC::Equal, word(0)));
        status
    }

    fn offset(&mut self, base: Operand<'c>, bytes: usize) -> Operand<'c> {
        if bytes == 0 { base } else { self.builder.compute(base, Arithmetic::Add, word(bytes)) }
    }

    fn load_word(&mut self, at: Operand<'c>, index: usize) -> Operand<'c> {
        self.builder.word(Operation::LoadWord(index), [at])
    }

    fn store_words(&mut self, at: Operand<'c>, words: impl IntoIterator<Item = Operand<'c>>) {
        for (index, word) in words.into_iter().enumerate() {
            self.builder.push(None, Operation::StoreWord(index), [at, word]);
        }
    }
}
