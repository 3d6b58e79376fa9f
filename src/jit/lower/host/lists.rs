//! The builtins on lists, for Rust's slices. None of them copies an item.

use std::rc::Rc;

use cranelift_codegen::ir::condcodes::IntCC;
use matchwood_runtime::Builtin;

use super::read::is_plain;
use super::{Held, Holding, Source, Splice, Step, word};
use crate::host::types::activation::Activation;
use crate::host::types::aliases::join_aliases;
use crate::host::types::{Form, Type};
use crate::jit::lower::Lowering;
use crate::jit::lower::unboxed::{Bounds, Sign, Unboxed};
use crate::jit::plan::Arithmetic::{Add, MaxUnsigned, MinUnsigned, Multiply, Subtract};
use crate::jit::plan::{ALIGN, Operand, Operation, Var};
use crate::rules::Sort;

const LENGTHS: Bounds = Bounds { low: 0, high: Bounds::SMALL.high };
/// A list that is put together from more pieces is left to the interpreter.
const MAX_SPLICES: usize = 200;

/// Some items that lie next to each other.
#[derive(Clone)]
pub(super) struct Run {
    pub(super) start: Var,
    pub(super) len: Var,
    pub(super) item: &'static Type,
    pub(super) source: Source,
}

impl<'c> Lowering<'c, '_> {
    /// The items of `list`, if they are one slice.
    pub(super) fn run(&mut self, list: Operand<'c>) -> Option<Run> {
        if let Held::Run { item, len, source } = self.held(list)? {
            return Some(Run { start: list.var()?, len, item, source });
        }
        let whole = self.peeled(list)?;
        let Form::List(described) = &whole.ty.form else { return None };
        let (item, accessors) = ((described.item)(), [described.start?, described.len]);
        (item.layout.size() > 0).then_some(())?;
        let new = [(); 2].map(|()| self.builder.variable(false));
        let [start, len] = *self.host().spans.entry(list.var()?).or_insert(new);
        if !self.builder.known.surely.contains(start) {
            for (variable, accessor) in [start, len].into_iter().zip(accessors) {
                let word = self.query(accessor as _, [whole.at]);
                self.builder.copy(variable, word);
            }
            Rc::make_mut(&mut self.builder.known.surely).insert(start);
        }
        let source =
            described.drop_emptied.map_or(Source::Borrowed, |_| whole.source.then(Step::AllItems));
        Some(Run { start, len, item, source })
    }

    /// The items of `list`, which is yet to be built, as [aliases](crate::host::types::aliases) of type `item`.
    pub(super) fn aliased(&mut self, list: Operand<'c>, item: &'static Type) -> Option<Run> {
        let Held::Spliced(splices) = self.held(list)? else { return None };
        (item.layout.size() > 0 && item.layout.align() <= ALIGN && item.can_be_aliased())
            .then_some(())?;
        let (activation, size) = (self.host().activation.into(), word(item.layout.size()));
        let (mut start, mut len) = (word(ALIGN), word(0));
        for (index, &splice) in splices.iter().enumerate() {
            let used = self.load_word(activation, Activation::USED / size_of::<usize>());
            let [back, more] = match splice {
                Splice::All(other) => self
                    .run(other)
                    .filter(|it| it.item.id() == item.id())
                    .map(|it| [it.start.into(), it.len.into()])?,
                Splice::Item(only) => {
                    [self.brought_to(Holding::At(item), only, true).0[0], word(1)]
                }
            };
            if let (0, Splice::All(_)) = (index, splice) {
                (start, len) = (back, more);
                continue;
            }
            let [front_bytes, back_bytes] =
                [len, more].map(|it| self.builder.compute(it, Multiply, size));
            start = self.help(join_aliases as _, [start, front_bytes, back, back_bytes]);
            self.give_up_if((start, IntCC::Equal, word(0)));
            len = self.builder.compute(len, Add, more);
            // A plain item is its alias, so a loop need not fill the arena with the temporaries that made it.
            if is_plain(item) {
                self.builder.push(
                    None,
                    Operation::StoreWord(Activation::USED / size_of::<usize>()),
                    [activation, used],
                );
            }
        }
        let [start, len] = [start, len].map(|it| {
            let variable = self.builder.variable(false);
            self.builder.copy(variable, it);
            variable
        });
        Some(Run { start, len, item, source: Source::Borrowed })
    }

    /// What `builtin` gives, if it is lowered here for these operands. `is_checked` says that its indices
    /// may be out of range.
    pub(in crate::jit::lower) fn held_builtin(
        &mut self,
        builtin: Builtin,
        operands: &[Operand<'c>],
        is_checked: bool,
    ) -> Option<Operand<'c>> {
        self.hosting.as_ref()?;
        let splices = match (builtin, operands) {
            (Builtin::ListOf, items) => items.iter().copied().map(Splice::Item).collect(),
            (Builtin::Push, &[list, item]) => {
                [self.splices(list), vec![Splice::Item(item)]].concat()
            }
            (Builtin::ListConcat, &[front, back]) => {
                [self.splices(front), self.splices(back)].concat()
            }
            (Builtin::WithoutItems, [list, indices @ ..]) => {
                let run = self.run(*list)?;
                self.runs_between(run, indices)
            }
            (Builtin::Size, &[whole]) => {
                return self.length(whole).map(|it| self.read_as(Unboxed::Int(LENGTHS), it));
            }
            (Builtin::StringLength, &[text]) if self.is_held(text) => {
                return self.text(text).map(|[_, len]| self.read_as(Unboxed::Int(LENGTHS), len));
            }
            (
                Builtin::Item | Builtin::ItemFromEnd | Builtin::Slice | Builtin::Trim,
                [list, numbers @ ..],
            ) => {
                let run = self.run(*list)?;
                return Some(self.part_of_run(builtin, run, numbers, is_checked));
            }
            _ => return self.held_comparison(builtin, operands),
        };
        (splices.len() <= MAX_SPLICES).then(|| self.hold(Held::Spliced(splices.into()), None))
    }

    /// The runs that are left of `run` without the items at these distinct indices.
    fn runs_between(&mut self, run: Run, indices: &[Operand<'c>]) -> Vec<Splice<'c>> {
        let mut indices: Vec<Operand<'c>> =
            indices.iter().map(|&it| self.low_bits(it, Some(LENGTHS))).collect();
        for at in (1..indices.len()).flat_map(|last| (0..last).rev()) {
            let [low, high] = [MinUnsigned, MaxUnsigned]
                .map(|op| self.builder.compute(indices[at], op, indices[at + 1]));
            (indices[at], indices[at + 1]) = (low, high);
        }
        let mut start = word(0);
        let between = indices.into_iter().chain([run.len.into()]).map(|end| {
            let bounds = [start, end].map(|it| self.read_as(Unboxed::Int(LENGTHS), it));
            start = self.builder.compute(end, Add, word(1));
            Splice::All(self.part_of_run(Builtin::Slice, run.clone(), &bounds, false))
        });
        between.collect()
    }

    pub(super) fn splices(&self, list: Operand<'c>) -> Vec<Splice<'c>> {
        match self.held(list) {
            Some(Held::Spliced(splices)) => splices.to_vec(),
            _ => vec![Splice::All(list)],
        }
    }

    /// The number of items or entries, as a plain word.
    fn length(&mut self, whole: Operand<'c>) -> Option<Operand<'c>> {
        if let Held::Spliced(splices) = self.held(whole)? {
            return splices.iter().try_fold(word(0), |sum, splice| {
                let more =
                    if let Splice::All(list) = *splice { self.length(list)? } else { word(1) };
                Some(self.builder.compute(sum, Add, more))
            });
        }
        if let Some(run) = self.run(whole) {
            return Some(run.len.into());
        }
        let whole = self.peeled(whole)?;
        match &whole.ty.form {
            Form::Table(table) => Some(self.query(table.len as _, [whole.at])),
            _ => None,
        }
    }

    fn part_of_run(
        &mut self,
        builtin: Builtin,
        run: Run,
        numbers: &[Operand<'c>],
        is_checked: bool,
    ) -> Operand<'c> {
        let len = Operand::Var(run.len);
        let index = |&number: &Operand<'c>| {
            let bounds = self.bounds(number, &Sort::Int);
            match is_checked {
                true => self.or_give_up(|it, rare| {
                    it.word_or_leave((number, bounds), Sign::Unsigned, rare)
                }),
                false => self.low_bits(number, Some(LENGTHS)),
            }
        };
        let numbers: Vec<Operand<'c>> = numbers.iter().map(index).collect();
        let (first, end) = match builtin {
            Builtin::Item => (numbers[0], None),
            Builtin::ItemFromEnd => {
                let last = self.builder.compute(len, Subtract, word(1));
                (self.builder.compute(last, Subtract, numbers[0]), None)
            }
            Builtin::Slice => (numbers[0], Some(numbers[1])),
            _ => (numbers[0], Some(self.builder.compute(len, Subtract, numbers[1]))),
        };
        match end {
            _ if !is_checked => {}
            None => self.give_up_if((first, IntCC::UnsignedGreaterThanOrEqual, len)),
            Some(end) => [(first, end), (end, len)]
                .into_iter()
                .for_each(|(a, b)| self.give_up_if((a, IntCC::UnsignedGreaterThan, b))),
        }
        let (start, skipped) = (
            self.builder.variable(false),
            self.builder.compute(first, Multiply, word(run.item.layout.size())),
        );
        let at = self.builder.compute(run.start.into(), Add, skipped);
        self.builder.copy(start, at);
        let held = match end {
            None => Held::At(run.item, run.source.beside(Step::Item(start))),
            Some(end) => {
                let (len, count) =
                    (self.builder.variable(false), self.builder.compute(end, Subtract, first));
                self.builder.copy(len, count);
                Held::Run { item: run.item, len, source: run.source.beside(Step::Run(start, len)) }
            }
        };
        self.host().held.insert(start, held);
        self.loaded(start.into())
    }
}
