//! Reads Rust values: their scalars, their variants, their fields and their text.

use matchwood_runtime::{Kind, Tag, Value};

use super::{Held, Source, Step, address, word};
use crate::host::types::{Data, Form, Holder, Repr, Type, activation, offset};
use crate::jit::lower::Lowering;
use crate::jit::lower::unboxed::{Bounds, Unboxed};
use crate::jit::plan::{Arithmetic, BlockId, Exit, Operand, Operation};
use crate::rules::{CtorId, Head, Sort};

/// A type whose values are held as terms or as unboxed numbers, and not by address.
#[derive(Clone, Copy)]
pub(super) enum Scalar {
    Int(Bounds),
    Float(Kind),
    /// `bool`, or an enum without fields. Its constructors have the tags from `first` on.
    Constant {
        first: Tag,
        /// Whether a value is one byte, which is the number of its variant.
        is_byte: bool,
    },
    /// An integer that is wider than a word.
    Wide,
}

/// The address of a Rust value, with its type.
#[derive(Clone)]
pub(super) struct Located<'c> {
    pub(super) at: Operand<'c>,
    pub(super) ty: &'static Type,
    pub(super) source: Source,
}

/// Whether a copy of its bytes is a clone of it.
pub(super) fn is_plain(ty: &'static Type) -> bool {
    let has_plain_fields = |data: &Data| {
        data.variants
            .iter()
            .all(|it| it.skipped.is_none() && it.fields.iter().all(|field| is_plain((field.ty)())))
    };
    !ty.needs_drop
        && match &ty.form {
            Form::Leaf(_) => ty.float().is_some(),
            _ => ty
                .as_data()
                .map_or_else(|| ty.args().iter().all(|arg| is_plain(arg())), has_plain_fields),
        }
}

/// The size of its tag, if Rust promises where that and all its fields are.
pub(super) fn promised_tag(data: &Data) -> Option<usize> {
    let Repr::Tagged { tag, .. } = data.repr else { return None };
    data.variants.iter().all(|it| it.skipped.is_none()).then_some(tag.size())
}

impl<'c> Lowering<'c, '_> {
    pub(super) fn sort_of(&self, ty: &'static Type) -> &'c Sort {
        self.linked().sort_of(ty).expect("every type that the code can reach is declared")
    }

    /// The number of the variant of `ty` that `id` is, if it is one.
    pub(super) fn variant_of(&self, ty: &'static Type, id: CtorId) -> Option<usize> {
        let signature = &self.compiled.rules.signature;
        let variant = signature.constructors[id].variant;
        (variant < ty.variants().len()
            && signature.heads(self.sort_of(ty))[variant] == Head::Constructor(id))
        .then_some(variant)
    }

    pub(super) fn scalar(&self, ty: &'static Type) -> Option<Scalar> {
        match &ty.form {
            Form::Int { .. } => {
                Some(ty.integer().and_then(Bounds::of_integer).map_or(Scalar::Wide, Scalar::Int))
            }
            Form::Bool => Some(Scalar::Constant { first: 0, is_byte: true }),
            Form::Leaf(_) => ty.float().map(Scalar::Float),
            Form::Data(data)
                if data.variants.iter().all(|it| it.fields.is_empty()) && is_plain(ty) =>
            {
                let tags = self
                    .compiled
                    .rules
                    .signature
                    .heads(self.sort_of(ty))
                    .iter()
                    .filter_map(Head::constructor)
                    .map(CtorId::tag);
                let first = tags.clone().next()?;
                tags.eq((first..).take(data.variants.len()))
                    .then(|| Scalar::Constant { first, is_byte: ty.is_numbered_byte() })
            }
            _ => None,
        }
    }

    /// Where `value` is, if it is held by its address. What is there can be read.
    pub(super) fn located(&mut self, value: Operand<'c>) -> Option<Located<'c>> {
        let Held::At(ty, source) = self.held(value)? else { return None };
        self.settle(value);
        Some(Located { at: value, ty, source })
    }

    /// What a pointer or a wrapper holds.
    pub(super) fn target(&mut self, whole: &Located<'c>) -> Option<Located<'c>> {
        let Form::Pointer { target, deref, holder } = &whole.ty.form else { return None };
        Some(match holder {
            Holder::Box => {
                let source = if target().layout.size() == 0 {
                    Source::Borrowed
                } else {
                    whole.source.then(Step::Target)
                };
                Located { at: self.load_word(whole.at, 0), ty: target(), source }
            }
            Holder::Shared { .. } => Located {
                at: self.query(*deref as _, [whole.at]),
                ty: target(),
                source: Source::Borrowed,
            },
            Holder::Wrapper(_) => self.locate_field(whole, 0, 0),
        })
    }

    /// Where `value` is once its pointers are followed.
    pub(super) fn peeled(&mut self, value: Operand<'c>) -> Option<Located<'c>> {
        let mut located = self.located(value)?;
        while let Some(target) = self.target(&located) {
            located = target;
        }
        Some(located)
    }

    /// Where `value` is as a `ty`, if it is one or its pointers lead to one.
    pub(super) fn located_as(&mut self, value: Operand<'c>, ty: &Type) -> Option<Located<'c>> {
        let Held::At(own, source) = self.held(value)? else { return None };
        let mut located = Located { at: value, ty: own, source };
        while located.ty.id() != ty.id() {
            self.settle(value);
            located = self.target(&located)?;
        }
        Some(located)
    }

    /// `whole` is known to be of this variant.
    pub(super) fn locate_field(
        &mut self,
        whole: &Located<'c>,
        variant: usize,
        index: usize,
    ) -> Located<'c> {
        let data = whole.ty.as_data().expect("it has fields");
        let field = &data.variants[variant].fields[index];
        let at = match offset(data, variant, index) {
            Some(bytes) => self.offset(whole.at, bytes),
            None if data.variants.len() == 1 => self.query(field.address as _, [whole.at]),
            None => {
                let bytes = self.field_offset(whole.ty, variant, index);
                self.builder.compute(whole.at, Arithmetic::Add, bytes)
            }
        };
        let source = if data.has_drop || data.variants[variant].is_partial {
            Source::Borrowed
        } else if let Some(result) = self.as_result(whole).filter(|_| whole.ty.is_option()) {
            Source::InResult(result)
        } else {
            whole.source.then(Step::Field(variant, index))
        };
        Located { at, ty: (field.ty)(), source }
    }

    /// The value that is there.
    pub(super) fn value_at(&mut self, Located { at, ty, source }: Located<'c>) -> Operand<'c> {
        let value = self.hold(Held::At(ty, source), Some(at));
        self.loaded(value)
    }

    /// `value`, which is loaded if it is the address of a scalar.
    pub(super) fn loaded(&mut self, value: Operand<'c>) -> Operand<'c> {
        let Some(Held::At(outer, _)) = self.held(value) else { return value };
        let Some(scalar) = self.scalar(outer.peeled()) else { return value };
        // A scalar has no room for what a wrapper skips.
        let Located { at, ty, .. } = match self.peeled(value) {
            Some(located) if !outer.skips_on_the_way() => located,
            _ => return self.unavailable(),
        };
        let mut read = |is_signed: bool| {
            self.builder.word(Operation::Read { bytes: ty.layout.size(), is_signed }, [at])
        };
        let (variant, first) = match scalar {
            Scalar::Wide => return self.unavailable(),
            Scalar::Int(bounds) => {
                let word = read(bounds.low < 0);
                return self.read_as(Unboxed::Int(bounds), word);
            }
            Scalar::Float(kind) => {
                let bits = read(false);
                return self.read_as(Unboxed::Float(kind), bits);
            }
            Scalar::Constant { first, is_byte: true } => (read(false), first),
            Scalar::Constant { first, .. } => match &ty.form {
                Form::Data(data) if data.variants.len() > 1 => {
                    (self.query(data.variant as _, [at]), first)
                }
                _ => return Operand::Term(Value::constant(first)),
            },
        };
        let spaced = self.builder.compute(variant, Arithmetic::ShiftLeft, word(2));
        self.builder.compute(
            spaced,
            Arithmetic::Add,
            Operand::Word(Value::constant(first).word() as i64),
        )
    }

    /// A field of `whole`, if that is held. `constructor` is the one that it is known to have.
    pub(in crate::jit::lower) fn held_field(
        &mut self,
        whole: Operand<'c>,
        constructor: Option<CtorId>,
        index: usize,
    ) -> Option<Operand<'c>> {
        if let Held::Built(_, fields) = self.held(whole)? {
            return Some(fields.get(index).copied().unwrap_or_else(|| self.unavailable()));
        }
        let found =
            self.peeled(whole).and_then(|it| Some((self.variant_of(it.ty, constructor?)?, it)));
        let Some((variant, whole)) = found else { return Some(self.unavailable()) };
        let field = self.locate_field(&whole, variant, index);
        Some(self.value_at(field))
    }

    /// Ends the current block with a switch on `value`, which is held.
    pub(in crate::jit::lower) fn switch_on_held(
        &mut self,
        value: Operand<'c>,
        cases: &[(&Head, BlockId)],
        default: Option<BlockId>,
    ) {
        let located = self.peeled(value);
        let kind = located.as_ref().map_or(Some(Kind::List), |it| self.sort_of(it.ty).kind());
        let known = |wanted: &dyn Fn(&Head) -> bool| {
            cases.iter().find(|it| wanted(it.0)).map(|it| it.1).or(default)
        };
        let target = match (self.held(value), located) {
            (Some(Held::Built(id, _)), _) => known(&|head| head.constructor() == Some(id)),
            (_, Some(whole)) if matches!(whole.ty.form, Form::Data(_)) => {
                let variants = cases.iter().filter_map(|&(head, target)| {
                    Some((self.variant_of(whole.ty, head.constructor()?)?, target))
                });
                return self.switch_on_variant(&whole, variants.collect(), default);
            }
            _ if matches!(cases[0].0, Head::Literal(_)) => {
                for (head, target) in cases {
                    let (Head::Literal(literal), next) = (head, self.builder.block()) else {
                        continue;
                    };
                    let literal = Operand::Term(crate::layout::literal(self.constants, literal));
                    self.compare_held([value, literal], [*target, next]);
                    self.builder.switch_to(next);
                }
                default
            }
            _ => known(
                &|head| matches!(head, Head::Builtin(member) if kind.is_some() && member.kind() == kind),
            ),
        };
        self.builder.exit(target.map_or(Exit::Unreachable, Exit::Jump));
    }

    pub(super) fn switch_on_variant(
        &mut self,
        whole: &Located<'c>,
        mut cases: Vec<(usize, BlockId)>,
        default: Option<BlockId>,
    ) {
        let data = whole.ty.as_data().expect("it has variants");
        let default = default.filter(|_| cases.len() < data.variants.len());
        let mut edges = Vec::new();
        for (variant, target) in &mut cases {
            edges.extend(
                self.noting_bare(whole, *variant, *target).inspect(|edge| *target = edge.block),
            );
        }
        let (number, is_narrow) = match promised_tag(data) {
            _ if data.variants.len() == 1 => (word(0), true),
            Some(bytes) => {
                let mask = u64::MAX >> (64 - 8 * bytes);
                cases
                    .iter_mut()
                    .for_each(|case| case.0 = (data.variants[case.0].tag & mask) as usize);
                (
                    self.builder.word(Operation::Read { bytes, is_signed: false }, [whole.at]),
                    bytes < 4,
                )
            }
            None => (self.opened(whole), true),
        };
        self.builder.switch(
            number,
            is_narrow,
            cases.into_iter().map(|(case, target)| (case as i64, target)).collect(),
            default,
        );
        edges.into_iter().for_each(|edge| self.finish_edge(edge));
    }

    /// The start and the length of the bytes of a literal or of a Rust text.
    pub(super) fn text(&mut self, value: Operand<'c>) -> Option<[Operand<'c>; 2]> {
        if let Some(literal) = value.term() {
            return literal
                .as_bytes()
                .or(literal.as_name())
                .map(|it| [address(it.as_ptr()), word(it.len())]);
        }
        let text = self.peeled(value).filter(|it| matches!(it.ty.form, Form::Text { .. }))?;
        let pair = self.temporary(3 * size_of::<usize>());
        self.command(activation::read_text as _, [address(text.ty), pair, text.at]);
        Some([0, 1].map(|index| self.load_word(pair, index)))
    }
}
