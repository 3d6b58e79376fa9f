//! Guards and right-hand sides, straight to Rust values.
//!
//! Constructors, variables, `if`, logic, arithmetic and the host's functions need no runtime term. For
//! any other part, the variables in it are converted and the program's own engine evaluates it.

use std::any::TypeId;
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

use cranelift_entity::EntityRef;
use dashu_int::IBig;
use matchwood_runtime::{Builtin, Value};

use super::originals::Originals;
use super::recipe::{Kind, Recipe};
use super::walk::Walk;

use crate::error::{Error, ErrorKind, Result};

use crate::host::types::{
    Closure, Converter, Describe, Form, Holder, MAX_ARITY, Source, View, misfit,
};
use crate::rules::{Expr, Literal, Op, Rule, VarId};
use crate::tree::PlaceId;

struct Context<'a, 's, 't> {
    walk: &'a Walk<'s, 't>,
    error: Cell<Option<Error>>,
}

#[derive(Clone, Copy)]
struct Part<'a, 's, 't> {
    context: &'a Context<'a, 's, 't>,
    recipe: &'a Recipe,
    /// Whether its value takes the place of the subject.
    is_top: bool,
}

/// An integer that has been worked out.
#[derive(Clone, Copy)]
struct Number(i128);

impl<'s> Walk<'s, '_> {
    #[inline]
    pub(crate) fn checked_rule(&self) -> &'s Rule {
        &self.selector.definition().rules[self.rule]
    }

    /// `T` has been declared as the sort of the right-hand side.
    #[inline]
    pub(crate) fn result<T: Describe>(&self) -> Result<T::Described> {
        self.evaluate::<T>(self.body())
    }

    #[inline]
    pub(crate) fn passes_guard(&self) -> Result<bool> {
        self.guard().map_or(Ok(true), |guard| self.evaluate::<bool>(guard))
    }

    #[inline(always)]
    fn evaluate<T: Describe>(&self, recipe: &Recipe) -> Result<T::Described> {
        let context = Context { walk: self, error: Cell::new(None) };
        Part { context: &context, recipe, is_top: true }
            .value::<T>()
            .ok_or_else(|| context.error.take().expect("a failure is noted"))
    }

    #[cold]
    fn evaluate_as_term<T: Describe>(&self, position: usize, is_top: bool) -> Result<T::Described> {
        let rule = self.checked_rule();
        let expr =
            rule.expressions().flat_map(Expr::walk).nth(position).expect("it is of this rule");
        let bindings: BTreeMap<VarId, PlaceId> = (expr.walk())
            .filter_map(|part| match part.op {
                Op::Variable(variable) => Some((variable, *self.bindings().get(variable.index())?)),
                _ => None,
            })
            .collect();
        self.with_heap(|heap| {
            let (originals, linked) =
                (RefCell::new(Originals::default()), self.selector.owner.linked());
            let pair = |term, value| originals.borrow_mut().pair(heap, term, value);
            self.bind(
                heap,
                rule,
                bindings,
                (linked.has_skipped || linked.has_laws).then_some(&pair),
            );
            let outcome = self.run_part(heap, rule, expr);
            let converter =
                self.converter(heap).with_originals(originals.into_inner().release(heap));
            outcome.and_then(|()| {
                self.export::<T>(converter.replacing(is_top.then(|| self.subject())), heap.pop())
            })
        })?
    }

    pub(crate) fn export<T: Describe>(
        &self,
        converter: Converter<'_, '_>,
        term: Value<'_>,
    ) -> Result<T::Described> {
        let sort = &self.selector.owner.linked().any_sort_of(T::TYPE)?;
        converter.export::<T>(term, sort).map_err(|message| self.misfit(message))
    }

    fn misfit(&self, message: String) -> Error {
        Error::new(
            ErrorKind::InvalidArgument,
            format!("{message}, in `{}`", self.checked_rule().name),
        )
    }
}

impl<'t> Part<'_, '_, 't> {
    #[inline]
    fn arg(self, index: usize) -> Self {
        Part { recipe: &self.recipe.args[index], is_top: false, ..self }
    }

    /// A variable with its pointers followed, unless it is held as the `wanted` type.
    #[inline(always)]
    fn view_as(self, wanted: Option<TypeId>) -> Option<View<'t>> {
        match &self.recipe.kind {
            Kind::Routed(paths) => {
                Some(self.context.walk.along(&paths[usize::from(wanted != Some(paths[0].ty.id()))]))
            }
            Kind::Bound(place) => self.context.walk.view(*place),
            _ => None,
        }
    }

    fn peeled(self) -> Option<View<'t>> {
        self.view_as(None).map(View::peeled)
    }

    fn note<T>(self, outcome: Result<T>) -> Option<T> {
        outcome.map_err(|error| self.context.error.set(Some(error))).ok()
    }

    /// `None` where that takes a big integer or a call, or fails. It has no effects.
    #[inline]
    fn small_int(self) -> Option<i128> {
        match self.recipe.kind {
            Kind::Small(number) => Some(number),
            Kind::Routed(_) => self.view_as(None)?.small_int(),
            _ => self.arithmetic(),
        }
    }

    fn arithmetic(self) -> Option<i128> {
        let Kind::Builtin(builtin) = self.recipe.kind else { return self.peeled()?.small_int() };
        // The machine does 64 bits, and 128 then hold any result. Wider operands are left to the engine.
        let operand = |index: usize| i64::try_from(self.arg(index).small_int()?).ok();
        let wide = |index: usize| operand(index).map(i128::from);
        Some(match builtin {
            Builtin::Add => wide(0)? + wide(1)?,
            Builtin::Subtract => wide(0)? - wide(1)?,
            Builtin::Multiply => wide(0)? * wide(1)?,
            Builtin::Divide => operand(0)?.checked_div(operand(1)?)?.into(),
            Builtin::Remainder => operand(0)?.checked_rem(operand(1)?)?.into(),
            Builtin::Negate => -wide(0)?,
            Builtin::Abs => wide(0)?.abs(),
            Builtin::Min => wide(0)?.min(wide(1)?),
            Builtin::Max => wide(0)?.max(wide(1)?),
            Builtin::Size => self.arg(0).peeled()?.len()? as i128,
            _ => return None,
        })
    }

    /// The same for a comparison.
    fn comparison(self) -> Option<bool> {
        let order = || Some(self.arg(0).small_int()?.cmp(&self.arg(1).small_int()?));
        match self.recipe.kind {
            Kind::Builtin(Builtin::Less) => Some(order()?.is_lt()),
            Kind::Builtin(Builtin::LessOrEqual) => Some(order()?.is_le()),
            Kind::Builtin(Builtin::Greater) => Some(order()?.is_gt()),
            Kind::Builtin(Builtin::GreaterOrEqual) => Some(order()?.is_ge()),
            Kind::EqualInts => Some(order()?.is_eq()),
            Kind::Same => self.arg(0).peeled()?.same(self.arg(1).peeled()?),
            _ => None,
        }
    }

    #[inline]
    fn call_in_place<T: Describe>(self, closure: &Closure) -> Option<Result<T::Described, String>> {
        let mut args: [View<'t>; MAX_ARITY] = [View::of(&false); MAX_ARITY];
        for ((arg, part), param) in args.iter_mut().zip(self.parts(None)).zip(&closure.params) {
            *arg = part.view_as(Some(param.id()))?;
        }
        closure.in_place::<T>(self.context.walk.context, &args)
    }

    /// All but a variable and a constructor.
    #[inline(never)]
    fn computed<T: Describe>(self) -> Option<T::Described> {
        match (&self.recipe.kind, &T::TYPE.form) {
            (Kind::Closure(closure), _) if let Some(result) = self.call_in_place::<T>(closure) => {
                self.note(result.map_err(|message| Error::new(ErrorKind::Host, message)))
            }
            // A converted part may be a copy of a whole wrapper, with its skipped fields.
            (Kind::Closure(_) | Kind::Other, Form::Pointer { holder: Holder::Wrapper(_), .. }) => {
                self.note(
                    self.context.walk.evaluate_as_term::<T>(self.recipe.position, self.is_top),
                )
            }
            (Kind::If, _) => Part {
                is_top: self.is_top,
                ..self.arg(if self.arg(0).value::<bool>()? { 1 } else { 2 })
            }
            .value::<T>(),
            (_, Form::Pointer { .. }) => T::make(self),
            (_, Form::Int { .. })
                if let Some(made) = self.small_int().and_then(|it| T::make(Number(it))) =>
            {
                Some(made)
            }
            (_, Form::Bool) if let Some(truth) = self.comparison() => T::make(Number(truth.into())),
            (
                Kind::Small(_)
                | Kind::Literal(_)
                | Kind::Not
                | Kind::And
                | Kind::Or
                | Kind::Builtin(Builtin::ListOf),
                _,
            ) => T::make(self),
            _ => self
                .note(self.context.walk.evaluate_as_term::<T>(self.recipe.position, self.is_top)),
        }
    }
}

impl Source for Part<'_, '_, '_> {
    #[inline]
    fn value<T: Describe>(self) -> Option<T::Described> {
        if let Kind::Variant(_) = self.recipe.kind {
            return T::make(self);
        }
        match self.view_as(Some(T::TYPE.id())).and_then(View::described::<T>) {
            Some(own) => Some(T::copy(own)),
            None => self.computed::<T>(),
        }
    }

    #[inline]
    fn variant(self) -> Option<usize> {
        let operand = |index: usize| self.arg(index).value::<bool>();
        Some(usize::from(match self.recipe.kind {
            Kind::Variant(number) => return Some(number),
            Kind::Not => !operand(0)?,
            Kind::And => operand(0)? && operand(1)?,
            _ => operand(0)? || operand(1)?,
        }))
    }

    #[inline]
    fn field<T: Describe>(self, index: usize) -> Option<T::Described> {
        self.arg(index).value::<T>()
    }

    fn int<T: TryFrom<i128> + TryFrom<IBig>>(self) -> Option<T> {
        let number: IBig = match &self.recipe.kind {
            Kind::Literal(Literal::Int(number)) => number.clone(),
            _ => self.small_int()?.into(),
        };
        self.note(
            T::try_from(number.clone()).map_err(|_| self.context.walk.misfit(misfit::<T>(number))),
        )
    }

    fn text<T>(self, read: impl FnOnce(&str) -> Option<T>) -> Option<T> {
        let Kind::Literal(literal) = &self.recipe.kind else {
            unreachable!("only a literal is made as text")
        };
        self.note(
            literal
                .text()
                .and_then(read)
                .ok_or_else(|| self.context.walk.misfit(misfit::<T>(literal))),
        )
    }

    fn misfit<T>(self, shown: &str) -> Option<T> {
        self.note(Err(self.context.walk.misfit(misfit::<T>(shown))))
    }

    fn replaced<T: Describe, R>(self, read: impl FnOnce(Option<&T::Described>) -> R) -> R {
        read(self.context.walk.subject().described::<T>().filter(|_| self.is_top))
    }

    #[inline]
    fn parts(self, _: Option<usize>) -> impl Iterator<Item = Self> {
        self.recipe.args.iter().map(move |recipe| Part { recipe, is_top: false, ..self })
    }

    fn leaf<T: Clone + 'static>(self) -> Option<T> {
        self.note(Err(self.context.walk.misfit(misfit::<T>("a made-up leaf"))))
    }
}

/// It makes an integer that it fits, or a `bool`, and nothing else.
impl Source for Number {
    fn value<T: Describe>(self) -> Option<T::Described> {
        None
    }

    #[inline]
    fn variant(self) -> Option<usize> {
        self.0.try_into().ok()
    }

    fn field<T: Describe>(self, _: usize) -> Option<T::Described> {
        None
    }

    #[inline]
    fn int<T: TryFrom<i128>>(self) -> Option<T> {
        self.0.try_into().ok()
    }

    fn text<T>(self, _: impl FnOnce(&str) -> Option<T>) -> Option<T> {
        None
    }

    fn parts(self, _: Option<usize>) -> impl Iterator<Item = Self> {
        std::iter::empty()
    }

    fn leaf<T>(self) -> Option<T> {
        None
    }
}
