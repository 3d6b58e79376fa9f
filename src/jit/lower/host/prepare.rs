//! The first half of building a Rust value: all that can fail. It checks ranges, makes the clones that are needed, and
//! decides what is moved. It changes nothing.

use std::rc::Rc;

use cranelift_codegen::ir::condcodes::IntCC;
use matchwood_runtime::Value;

use super::read::{Located, Scalar, is_plain};
use super::{Source, Splice, Step, address, word};
use crate::deep::grow;
use crate::host::types::activation::{self, Clones};
use crate::host::types::{Form, Holder, List, Type};
use crate::jit::lower::Lowering;
use crate::jit::lower::unboxed::Bounds;
use crate::jit::plan::{ALIGN, Arithmetic, Operand, Var};
use crate::rules::Sort;

/// How to write a value of some type. Writing it cannot fail.
#[derive(Clone)]
pub(super) enum Part<'c> {
    /// The low bytes of a word.
    Word(Operand<'c>),
    /// The variant of this number, which has no fields.
    Constant(Operand<'c>),
    /// The bytes at an address.
    Bytes(Operand<'c>),
    /// The same from a temporary, which is then no longer dropped.
    Taken(Operand<'c>),
    /// A new `Box`, `Rc` or `Arc`.
    Pointer(Box<Part<'c>>),
    Node {
        variant: usize,
        fields: Vec<Part<'c>>,
        skipped: Option<Operand<'c>>,
    },
    List(Vec<Items<'c>>),
}

#[derive(Clone)]
pub(super) enum Items<'c> {
    One(Part<'c>),
    /// A start and a length.
    Run([Operand<'c>; 2]),
    /// The address of [`Clones`].
    Clones(Operand<'c>),
}

/// What is moved into one value.
pub(super) struct Moves {
    /// The parts of the subject, unless none may be moved.
    pub(super) paths: Option<Vec<Rc<[Step]>>>,
    /// The temporaries, unless none may be moved.
    pub(super) temporaries: Option<Vec<Var>>,
    /// Whether something that owns memory is cloned.
    pub(super) has_copied: bool,
}

impl Moves {
    pub(super) fn none() -> Self {
        Moves { paths: None, temporaries: None, has_copied: false }
    }

    /// Notes the move of a part of the subject, unless some of it has been moved already.
    pub(super) fn take(&mut self, source: &Source) -> bool {
        let (Source::Subject(path), Some(paths)) = (source, &mut self.paths) else { return false };
        let overlaps = |other: &Rc<[Step]>| {
            let differing = path.iter().zip(other.iter()).find(|(a, b)| a != b);
            differing.is_none_or(|(a, b)| *a == Step::AllItems || *b == Step::AllItems)
        };
        let is_free = !paths.iter().any(overlaps);
        paths.extend(is_free.then(|| path.clone()));
        is_free
    }
}

impl<'c> Lowering<'c, '_> {
    /// How to write `value` as a `ty`. `replaced` is the value whose place it takes.
    pub(super) fn prepare(
        &mut self,
        value: Operand<'c>,
        ty: &'static Type,
        moves: &mut Moves,
        replaced: Option<Located<'c>>,
    ) -> Part<'c> {
        let part = grow(|| self.try_preparing(value, ty, moves, replaced))
            .filter(|_| ty.layout.align() <= ALIGN);
        part.unwrap_or_else(|| {
            self.give_up();
            Part::Bytes(word(0))
        })
    }

    fn try_preparing(
        &mut self,
        value: Operand<'c>,
        ty: &'static Type,
        moves: &mut Moves,
        replaced: Option<Located<'c>>,
    ) -> Option<Part<'c>> {
        if let Some(own) = self.located_as(value, ty) {
            return Some(self.move_or_clone(own, moves));
        }
        if let Some(scalar) = self.scalar(ty) {
            return (!self.is_held(value)).then(|| self.prepare_scalar(value, ty, scalar))?;
        }
        match &ty.form {
            Form::Pointer { holder: Holder::Wrapper(_), .. } => {
                self.prepare_node(ty, 0, &[value], moves, replaced)
            }
            Form::Pointer { target, .. } => {
                let replaced = replaced.and_then(|it| self.target(&it));
                (target().layout.size() > 0)
                    .then(|| Part::Pointer(self.prepare(value, target(), moves, replaced).into()))
            }
            Form::Data(_) => {
                let (id, fields) = self.constructor_of(value, ty)?;
                self.prepare_node(ty, self.variant_of(ty, id)?, &fields, moves, replaced)
            }
            Form::List(list) => self.prepare_list(value, list, moves),
            Form::Text { .. } => {
                let ([start, len], out) =
                    (self.text(value)?, self.owned_temporary(ty.layout.size()));
                let is_made = self.help(activation::make_text as _, [address(ty), out, start, len]);
                self.give_up_if((is_made, IntCC::Equal, word(0)));
                Some(Part::Taken(out))
            }
            _ => None,
        }
    }

    fn move_or_clone(
        &mut self,
        Located { at, ty, source }: Located<'c>,
        moves: &mut Moves,
    ) -> Part<'c> {
        if is_plain(ty) || moves.take(&source) {
            return Part::Bytes(at);
        }
        if let (Source::Owned, Some(own), Some(taken)) = (source, at.var(), &mut moves.temporaries)
            && !taken.contains(&own)
        {
            taken.push(own);
            return Part::Taken(at);
        }
        self.settle(at);
        moves.has_copied |= ty.needs_drop;
        let out = self.owned_temporary(ty.layout.size());
        self.attempt(activation::clone as _, [address(ty), out, at]);
        Part::Taken(out)
    }

    fn prepare_scalar(
        &mut self,
        value: Operand<'c>,
        ty: &Type,
        scalar: Scalar,
    ) -> Option<Part<'c>> {
        Some(match scalar {
            Scalar::Wide => return None,
            Scalar::Float(kind) => Part::Word(self.float_bits(value, kind)),
            Scalar::Int(range) => {
                let word = self.fitted(value, range);
                if let Form::Int { is_nonzero: true, .. } = ty.form {
                    self.give_up_if((word, IntCC::Equal, Operand::Word(0)));
                }
                Part::Word(word)
            }
            Scalar::Constant { first, is_byte } => {
                let spaced = self.builder.compute(
                    value,
                    Arithmetic::Subtract,
                    Operand::Word(Value::constant(first).word() as i64),
                );
                let variant = self.builder.compute(spaced, Arithmetic::ShiftRight, word(2));
                if is_byte { Part::Word(variant) } else { Part::Constant(variant) }
            }
        })
    }

    /// The word of `number`. The code gives up if that is outside `range`, and the interpreter gives the error.
    fn fitted(&mut self, number: Operand<'c>, range: Bounds) -> Operand<'c> {
        let bounds = self.bounds(number, &Sort::Int);
        if bounds.is_some_and(|it| it.is_within(range)) {
            return self.low_bits(number, bounds);
        }
        self.or_give_up(|it, rare| it.word_within((number, bounds), range, rare))
    }

    fn prepare_node(
        &mut self,
        ty: &'static Type,
        variant: usize,
        values: &[Operand<'c>],
        moves: &mut Moves,
        replaced: Option<Located<'c>>,
    ) -> Option<Part<'c>> {
        let described = Some(&ty.as_data()?.variants[variant]).filter(|it| !it.is_partial)?;
        let inner = replaced.as_ref().and_then(|it| self.target(it));
        let fields = described
            .fields
            .iter()
            .zip(values)
            .map(|(field, &value)| self.prepare(value, (field.ty)(), moves, inner.clone()));
        let fields: Vec<Part<'c>> = fields.collect();
        let skipped = described.skipped.as_ref().map(|skipped| {
            let out = self.owned_temporary(skipped.layout.size());
            self.attempt(
                activation::make_skipped as _,
                [address(skipped), out, replaced.map_or(word(0), |it| it.at)],
            );
            out
        });
        Some(Part::Node { variant, fields, skipped })
    }

    fn prepare_list(
        &mut self,
        value: Operand<'c>,
        list: &List,
        moves: &mut Moves,
    ) -> Option<Part<'c>> {
        let (item, mut all, mut total) = ((list.item)(), Vec::new(), word(0));
        for splice in self.splices(value) {
            let (items, len) = match splice {
                Splice::Item(only) => (Items::One(self.prepare(only, item, moves, None)), word(1)),
                Splice::All(other) => {
                    let run = self.run(other).filter(|it| it.item.id() == item.id())?;
                    let [start, len] = [run.start, run.len].map(Operand::Var);
                    if is_plain(item) || moves.take(&run.source) {
                        (Items::Run([start, len]), len)
                    } else {
                        let out = self.owned_temporary(size_of::<Clones>());
                        self.attempt(
                            activation::clone_items as _,
                            [address(item), out, start, len],
                        );
                        moves.has_copied |= item.needs_drop;
                        (Items::Clones(out), len)
                    }
                }
            };
            all.push(items);
            total = self.builder.compute(total, Arithmetic::Add, len);
        }
        list.fixed_len
            .into_iter()
            .for_each(|len| self.give_up_if((total, IntCC::NotEqual, word(len))));
        Some(Part::List(all))
    }
}
