//! Rust closures that rules can call.

use std::any::{TypeId, type_name};
use std::marker::PhantomData;
use std::mem::{MaybeUninit, needs_drop};
use std::ptr::from_ref;

use matchwood_runtime::Value;

use super::activation::{Activation, Mishap, chain, guarded, note};
use super::ast::Ast;
use super::context::{AnyLifetime, Borrowed, Borrowing, Taking};
use super::convert::{Converter, on_a_stack_of};
use super::depth::discard;
use super::describe::Type;
use super::operations::Describe;
use super::param::{Param, Passing, Returned};
use super::view::View;
use crate::rules::Sort;

pub(crate) const MAX_ARITY: usize = 8;

/// A closure from up to eight references to a value, all of [`Ast`] types. `Args` is their tuple.
pub trait Function<Args, Output>: Send + Sync + 'static {
    #[doc(hidden)]
    fn into_closure(self) -> Closure;
}

/// A closure from up to eight [`Param`]s to something [`Returned`]. Before them it takes a context, if `First` is
/// `&C` or `&mut C` and not `()`. `Signature` is inferred.
#[diagnostic::on_unimplemented(
    message = "this cannot be a function of the host",
    note = "it must take each reference for any lifetime, and each type must be a sort"
)]
pub trait HostFn<First, Signature>: Send + Sync + 'static {
    #[doc(hidden)]
    fn into_closure(self) -> Closure;
}

/// How a closure takes the context.
#[derive(Clone, Copy)]
pub(crate) struct Taken {
    pub(crate) id: TypeId,
    pub(crate) name: &'static str,
    pub(crate) is_changed: bool,
}

/// What an [`Entry`] leaves after its result, which spares generated code two calls: the result's variant, and
/// for an `Option` that of what it holds.
pub(crate) type Variants = [usize; 2];

/// How many words after the start of a result of type `ty` its [`Variants`] are.
pub(crate) const fn variants_index(ty: &Type) -> usize {
    ty.layout.size().div_ceil(size_of::<usize>())
}

/// Takes the activation, the body, room for the result and its [`Variants`], and the address of the one argument
/// or else of an array of their addresses. It gives 0 after a mishap.
type Entry = unsafe extern "C" fn(*mut Activation, *const (), *mut u8, *const *const u8) -> usize;

#[doc(hidden)]
pub struct Closure {
    pub(crate) params: Vec<&'static Type>,
    pub(crate) passing: Vec<Passing>,
    pub(crate) result: &'static Type,
    pub(crate) context: Option<Taken>,
    /// For generated code.
    pub(crate) entry: Entry,
    body: Box<dyn Body>,
}

/// Every `context` is nothing, or of the type that the closure takes and borrowed for the call.
trait Body: Send + Sync {
    /// # Safety
    /// `args` has an address for each parameter, as that is passed, and `out` has room for the result.
    unsafe fn call(
        &self,
        context: Borrowed,
        args: *const *const u8,
        out: *mut u8,
        variants: &mut MaybeUninit<Variants>,
    ) -> Result<(), String>;

    fn on_terms<'a>(
        &self,
        converter: &Converter<'a, '_>,
        args: &[Value<'a>],
        sorts: (&[Sort], &Sort),
    ) -> Result<Value<'a>, String>;
}

unsafe extern "C" fn entry<B: Body, Output: Describe<Described = Output>, const ARITY: usize>(
    activation: *mut Activation,
    body: *const (),
    out: *mut u8,
    args: *const *const u8,
) -> usize {
    let (mut error, only) = (None, args.cast::<u8>());
    let args = if ARITY == 1 { &raw const only } else { args };
    // SAFETY: generated code gives what `Entry` says, with room for a link of the chain before `out`.
    unsafe {
        let is_done = guarded(activation, || {
            let variants = out.cast::<usize>().add(const { variants_index(Output::TYPE) }).cast();
            match (*body.cast::<B>()).call((*activation).context, args, out, &mut *variants) {
                Ok(()) if needs_drop::<Output>() => chain(activation, out, Output::TYPE.drop),
                outcome => error = outcome.err(),
            }
        });
        error.map_or(is_done, |message| note(activation, Mishap::Error(message)))
    }
}

impl Closure {
    /// What `entry` takes as the body.
    pub(crate) fn body_address(&self) -> *const () {
        from_ref(&*self.body).cast()
    }

    /// `None`, without a call, unless the types are just those of the closure.
    #[inline]
    pub(crate) fn in_place<T: Describe>(
        &self,
        context: Borrowed,
        args: &[View<'_>],
    ) -> Option<Result<T::Described, String>> {
        (self.result.id() == T::TYPE.id()).then_some(())?;
        let (mut addresses, mut pairs) = ([std::ptr::null(); MAX_ARITY], [[0; 2]; MAX_ARITY]);
        let slots = addresses.iter_mut().zip(&mut pairs).zip(args);
        for (((address, pair), &arg), (param, passing)) in
            slots.zip(self.params.iter().zip(&self.passing))
        {
            *pair = match passing {
                Passing::Value => {
                    *address = arg.peeled_to(param)?.address();
                    continue;
                }
                Passing::Text => arg
                    .peeled()
                    .text_in_place()
                    .map(|it| [it.as_ptr().expose_provenance(), it.len()])?,
                Passing::Items => {
                    arg.peeled().run_of(|item| item.id() == param.args()[0]().id())?
                }
            };
            *address = from_ref(pair).cast();
        }
        let mut result = MaybeUninit::<T::Described>::uninit();
        // SAFETY: each argument has been found to be what its parameter takes, and the result is a `T`.
        Some(unsafe {
            self.body
                .call(
                    context,
                    addresses.as_ptr(),
                    result.as_mut_ptr().cast(),
                    &mut MaybeUninit::uninit(),
                )
                .map(|()| result.assume_init())
        })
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

#[cold]
fn lacks<C>(borrow: &str) -> String {
    format!("a function of the host needs `{borrow}{}` as the context", type_name::<C>())
}

fn taken<C: 'static>(is_changed: bool) -> Option<Taken> {
    Some(Taken { id: TypeId::of::<C>(), name: type_name::<C>(), is_changed })
}

/// A closure that takes the context as it is kept, and can fail.
struct Typed<F, Params, Output>(F, PhantomData<fn(Params) -> Output>);

macro_rules! functions {
    ($(($($param:ident $index:tt),*))+) => {$(
        impl<F, $($param: Param + 'static,)* Output: Describe<Described = Output> + 'static> Typed<F, ($($param,)*), Output>
        where
            F: Fn(Borrowed, $($param::Arg<'_>),*) -> Result<Output, String> + Send + Sync + 'static,
        {
            fn closure(context: Option<Taken>, function: F) -> Closure {
                Closure {
                    params: vec![$($param::Owned::TYPE),*],
                    passing: vec![$($param::PASSING),*],
                    result: Output::TYPE,
                    context,
                    entry: entry::<Self, Output, { <[usize]>::len(&[$($index),*]) }>,
                    body: Box::new(Self(function, PhantomData)),
                }
            }
        }

        impl<F, $($param: Param,)* Output: Describe<Described = Output>> Body for Typed<F, ($($param,)*), Output>
        where
            F: Fn(Borrowed, $($param::Arg<'_>),*) -> Result<Output, String> + Send + Sync + 'static,
        {
            #[inline(always)]
            unsafe fn call(&self, context: Borrowed, _args: *const *const u8, out: *mut u8, variants: &mut MaybeUninit<Variants>) -> Result<(), String> {
                // SAFETY: the caller's promise.
                let result = self.0(context, $(unsafe { $param::read(*_args.add($index)) }),*)?;
                variants.write([Output::variant(&result), Output::variant_inside(&result)]);
                // SAFETY: the caller's promise.
                unsafe { out.cast::<Output>().write(result) };
                Ok(())
            }

            fn on_terms<'a>(&self, converter: &Converter<'a, '_>, _args: &[Value<'a>], sorts: (&[Sort], &Sort)) -> Result<Value<'a>, String> {
                let context = Borrowed::of_words(converter.heap.host_context());
                // The arguments are dropped in here, so it needs a stack that fits the deepest.
                let stack = [0 $(, converter.prepare($param::Owned::TYPE, _args[$index], &sorts.0[$index]))*];
                on_a_stack_of(stack.into_iter().max().unwrap_or(0), || {
                    let result = self.0(context, $($param::lend(&converter.export_prepared::<$param::Owned>(_args[$index], &sorts.0[$index])?)),*)?;
                    let term = converter.import(View::of(&result), sorts.1);
                    discard::<Output>(result);
                    Ok(term)
                })
            }
        }

        impl<F, $($param: Ast,)* Output: Ast> Function<($($param,)*), Output> for F
        where
            F: Fn($(&$param),*) -> Output + Send + Sync + 'static,
        {
            #[allow(non_snake_case, reason = "each argument is named after its type")]
            fn into_closure(self) -> Closure {
                Typed::<_, ($(&'static $param,)*), Output>::closure(None, move |_, $($param: &$param),*| Ok(self($($param),*)))
            }
        }

                functions!(@host F, self [], [] (), [], None, |_context| [] $($param)*);
        functions!(@context F, self [], [Graph: 'static] Graph, Graph, $($param)*);
        functions!(@context Taking<Graph, F>, self [.0], [Graph: Borrowing] AnyLifetime<Graph>, Graph::For<'_>, $($param)*);
    )+};
    // `$key` tells the context from others, and `$context` is its type.
    (@context $ty:ty, $this:ident [$($field:tt)*], [$($graph:tt)*] $key:ty, $context:ty, $($param:ident)*) => {
        functions!(@host $ty, $this [$($field)*], [$($graph)*] &'static $key, [&$context,], taken::<$key>(false), |context| [
            // SAFETY: the contract of `Body`. The function takes the context for any lifetime.
            unsafe { context.shared.cast::<$context>().as_ref() }.ok_or_else(|| lacks::<$key>("&"))?,
        ] $($param)*);
        functions!(@host $ty, $this [$($field)*], [$($graph)*] &'static mut $key, [&mut $context,], taken::<$key>(true), |context| [
            // SAFETY: as above, and no other function of the host is running.
            unsafe { context.exclusive.cast::<$context>().as_mut() }.ok_or_else(|| lacks::<$key>("&mut "))?,
        ] $($param)*);
    };
    // The first bound lets the parameters be inferred. The second says that they may borrow for any time.
        (@host $ty:ty, $this:ident [$($field:tt)*], [$($graph:ident: $bound:tt)?] $marker:ty, [$($first:tt)*], $taken:expr, |$context:ident| [$($given:tt)*] $($param:ident)*) => {
                impl<F, $($graph: $bound,)? $($param: Param + 'static,)* Output: Returned> HostFn<$marker, (($($param,)*), Output)> for $ty
        where
            F: Fn($($first)* $($param),*) -> Output + Fn($($first)* $($param::Arg<'_>),*) -> Output + Send + Sync + 'static,
        {
            #[allow(non_snake_case, reason = "each argument is named after its type")]
                        fn into_closure($this) -> Closure {
                #[inline(always)]
                fn borrowing<$($graph: $bound,)?  $($param,)* Output>(function: &impl Fn($($first)* $($param),*) -> Output) -> &impl Fn($($first)* $($param),*) -> Output {
                    function
                }
                Typed::<_, ($($param,)*), Output::Value>::closure($taken, move |$context: Borrowed, $($param: $param::Arg<'_>),*| {
                    borrowing::<$($graph,)? $($param::Arg<'_>,)* Output>(&$this $($field)*)($($given)* $($param),*).into_result()
                })
            }
        }
    };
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
