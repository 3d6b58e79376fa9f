//! Rust closures that rules can call.

use std::any::{Any, TypeId};
use std::marker::PhantomData;

use matchwood_runtime::Value;

use super::convert::{Converter, on_a_stack_of};
use super::depth::discard;
use super::describe::{Ast, Type};
use super::view::View;
use crate::rules::Sort;

pub(crate) const MAX_ARITY: usize = 8;

/// A closure from up to eight references to a value, all of [`Ast`] types. `Args` is their tuple.
pub trait Function<Args, Output>: Send + Sync + 'static {
    #[doc(hidden)]
    fn into_closure(self) -> Closure;
}

#[doc(hidden)]
pub struct Closure {
    pub(crate) params: Vec<&'static Type>,
    pub(crate) result: &'static Type,
    body: Box<dyn Body>,
}

trait Body: Send + Sync {
    /// `result` is an `Option` of the result type. It is left alone if an argument has another type.
    fn in_place(&self, args: &[View<'_>], result: &mut dyn Any);

    fn on_terms<'a>(
        &self,
        converter: &Converter<'a, '_>,
        args: &[Value<'a>],
        sorts: (&[Sort], &Sort),
    ) -> Result<Value<'a>, String>;
}

impl Closure {
    /// `None`, without a call, unless the types are just those of the closure.
    #[inline]
    pub(crate) fn in_place<T: 'static>(&self, args: &[View<'_>]) -> Option<T> {
        let mut result: Option<T> = None;
        if self.result.id == TypeId::of::<T>() {
            self.body.in_place(args, &mut result);
        }
        result
    }

    /// Converts the arguments, and the result. `sorts` are those of its declaration.
    pub(crate) fn on_terms<'a>(
        &self,
        converter: &Converter<'a, '_>,
        args: &[Value<'a>],
        sorts: (&[Sort], &Sort),
    ) -> Result<Value<'a>, String> {
        self.body.on_terms(converter, args, sorts)
    }
}

struct Typed<F, Args, Output>(F, PhantomData<fn(Args) -> Output>);

macro_rules! functions {
    ($(($($param:ident $index:tt),*))+) => {$(
        impl<F, $($param: Ast,)* Output: Ast> Function<($($param,)*), Output> for F
        where
            F: Fn($(&$param),*) -> Output + Send + Sync + 'static,
        {
            fn into_closure(self) -> Closure {
                let body = Box::new(Typed::<F, ($($param,)*), Output>(self, PhantomData));
                Closure { params: vec![$($param::TYPE),*], result: Output::TYPE, body }
            }
        }

        impl<F, $($param: Ast,)* Output: Ast> Body for Typed<F, ($($param,)*), Output>
        where
            F: Fn($(&$param),*) -> Output + Send + Sync + 'static,
        {
            fn in_place(&self, _args: &[View<'_>], result: &mut dyn Any) {
                let call = || Some(self.0($(_args[$index].get()?),*));
                result.downcast_mut().into_iter().for_each(|result| *result = call());
            }

            fn on_terms<'a>(&self, converter: &Converter<'a, '_>, _args: &[Value<'a>], sorts: (&[Sort], &Sort)) -> Result<Value<'a>, String> {
                // The arguments are dropped in here, so it needs a stack that fits the deepest.
                let stack = [0 $(, converter.prepare($param::TYPE, _args[$index], &sorts.0[$index]))*];
                on_a_stack_of(stack.into_iter().max().unwrap_or(0), || {
                    let result = self.0($(&converter.export_prepared(_args[$index], &sorts.0[$index])?),*);
                    let term = converter.import(View::of(&result), sorts.1);
                    discard(result);
                    Ok(term)
                })
            }
        }
    )+};
}

/// Applies `$macro` to the parameters of each arity, with their indices.
macro_rules! for_each_arity {
    ($macro:ident) => {
        $macro! {
            ()
            (A 0)
            (A 0, B 1)
            (A 0, B 1, C 2)
            (A 0, B 1, C 2, D 3)
            (A 0, B 1, C 2, D 3, E 4)
            (A 0, B 1, C 2, D 3, E 4, G 5)
            (A 0, B 1, C 2, D 3, E 4, G 5, H 6)
            (A 0, B 1, C 2, D 3, E 4, G 5, H 6, I 7)
        }
    };
}
pub(super) use for_each_arity;

for_each_arity!(functions);
