//! Calls from code on Rust values: of the host's functions, and of the program's own.
//!
//! A builder has effects, after which the code cannot give up. So its call is postponed until all the rest of the
//! right-hand side has been worked out. The calls keep their order.

use std::mem::take;

use cranelift_codegen::ir::condcodes::IntCC;

use super::prepare::{Moves, Part};
use super::{Held, Holding, Instance, Source, address};
use crate::compiled::Goal;
use crate::deep::grow;
use crate::host::types::activation::Activation;
use crate::host::types::{Closure, Passing, Type, Variants, variants_index};
use crate::jit::lower::expr::{Destination, Scope};
use crate::jit::lower::{Frame, Lowering};
use crate::jit::plan::{ALIGN, Operand, Operation, Routine, STOPPED};
use crate::rules::{DefId, Expr, Pattern};

/// A call whose arguments are prepared.
#[derive(Clone)]
pub(super) struct Postponed<'c> {
    closure: &'c Closure,
    args: Vec<Argument<'c>>,
    result: Operand<'c>,
}

#[derive(Clone)]
enum Argument<'c> {
    At(Operand<'c>),
    /// A start and a length.
    Pair([Operand<'c>; 2]),
    /// With the type and the passing of its parameter.
    Unwritten(Part<'c>, &'static Type, Passing),
}

impl<'c> Lowering<'c, '_> {
    /// The value of the host's function of this number.
    pub(in crate::jit::lower) fn call_closure(
        &mut self,
        number: u32,
        args: &[Operand<'c>],
    ) -> Operand<'c> {
        let closure: &'c Closure = &self.linked().closures[number as usize];
        let has_effects = self.compiled.rules.effectful.contains(&self.frame.id);
        if !has_effects {
            // It might see what the builders before it have done.
            closure.context.into_iter().for_each(|_| self.run_postponed());
            args.iter().for_each(|&arg| self.settle(arg));
        }
        if closure.result.layout.align() > ALIGN {
            self.give_up();
        }
        let params = closure.params.iter().zip(&closure.passing);
        let args = args
            .iter()
            .zip(params)
            .map(|(&arg, (ty, &passing))| self.argument(arg, ty, passing))
            .collect();
        let bytes = variants_index(closure.result) * size_of::<usize>() + size_of::<Variants>();
        let out = self.owned_temporary(bytes);
        let result = self.hold(Held::At(closure.result, Source::Owned), Some(out));
        self.host().results.extend(result.var());
        let call = Postponed { closure, args, result };
        if has_effects && self.host().nesting == 0 {
            self.host().postponed.push(call);
        } else {
            if has_effects {
                self.run_postponed();
                self.builder.push(None, Operation::Irrevocable, []);
            }
            self.run_call(call);
        }
        self.loaded(result)
    }

    fn argument(&mut self, arg: Operand<'c>, ty: &'static Type, passing: Passing) -> Argument<'c> {
        let ready = match passing {
            Passing::Value => self.located_as(arg, ty).map(|it| Argument::At(it.at)),
            Passing::Text => self.text(arg).map(Argument::Pair),
            Passing::Items => self
                .run(arg)
                .filter(|it| it.item.id() == ty.args()[0]().id())
                .map(|it| Argument::Pair([it.start.into(), it.len.into()])),
        };
        ready.unwrap_or_else(|| {
            Argument::Unwritten(self.prepare(arg, ty, &mut Moves::none(), None), ty, passing)
        })
    }

    fn run_call(&mut self, Postponed { closure, args, result }: Postponed<'c>) {
        let room = self.room();
        let addresses = args.into_iter().map(|arg| {
            let pair = match arg {
                Argument::At(at) => return at,
                Argument::Unwritten(part, ty, Passing::Value) => {
                    return self.write_temporary(part, ty);
                }
                Argument::Pair(pair) => Some(pair),
                Argument::Unwritten(part, ty, _) => {
                    let at = self.write_temporary(part, ty);
                    let own = self.hold(Held::At(ty, Source::Borrowed), Some(at));
                    self.run(own)
                        .map(|it| [it.start.into(), it.len.into()])
                        .or_else(|| self.text(own))
                }
            };
            let pair = pair.unwrap_or_else(|| [self.unavailable(); 2]);
            self.array(pair.into(), &room)
        });
        let addresses: Vec<Operand<'c>> = addresses.collect();
        let addresses =
            if let [only] = addresses[..] { only } else { self.array(addresses, &room) };
        self.attempt(closure.entry as _, [address(closure.body_address()), result, addresses]);
    }

    /// Makes the postponed calls. Where only some paths would make them, it gives up.
    pub(in crate::jit::lower) fn run_postponed(&mut self) {
        let Some(hosting) = self.hosting.as_mut().filter(|it| !it.postponed.is_empty()) else {
            return;
        };
        if hosting.nesting > 0 {
            return self.give_up();
        }
        for call in take(&mut hosting.postponed) {
            self.builder.push(None, Operation::Irrevocable, []);
            self.run_call(call);
        }
    }

    /// The same before a tree or a jump, unless that is inside an expression which goes on afterwards.
    pub(in crate::jit::lower) fn run_postponed_in_tail(&mut self) {
        if self.hosting.as_ref().is_some_and(|it| it.nesting == 0) {
            self.run_postponed();
        }
    }

    /// Makes them if `value` is or holds the result of one, so that it can be read.
    pub(super) fn settle(&mut self, value: Operand<'c>) {
        match self.held(value).filter(|_| !self.host().postponed.is_empty()) {
            Some(Held::Built(_, fields)) => fields.iter().for_each(|&it| grow(|| self.settle(it))),
            Some(Held::Spliced(_)) => self.run_postponed(),
            Some(_) if self.host().postponed.iter().any(|it| it.result.var() == value.var()) => {
                self.run_postponed()
            }
            _ => {}
        }
    }

    /// Runs `body`, which ends the current block. The paths beside it have made no call that it makes.
    pub(in crate::jit::lower) fn on_one_path(
        &mut self,
        destination: Destination,
        body: impl FnOnce(&mut Self),
    ) {
        let Some(hosting) = &mut self.hosting else { return body(self) };
        let (postponed, nesting) = (hosting.postponed.clone(), hosting.nesting);
        hosting.nesting += usize::from(matches!(destination, Destination::Branch(_)));
        body(self);
        (self.host().postponed, self.host().nesting) = (postponed, nesting);
    }

    /// Gives `then` the body of `callee` in a frame of its own, if it is one rule that takes any arguments.
    /// That needs no tree and no join, so the calls of builders in it can be postponed.
    pub(in crate::jit::lower) fn in_plain_body<R>(
        &mut self,
        (callee, args): (DefId, &[Operand<'c>]),
        exit: Option<Destination>,
        then: impl FnOnce(&mut Self, &Expr, &mut Scope<'c>) -> R,
    ) -> Option<R> {
        self.hosting.as_ref()?;
        let definition = &self.compiled.rules.definitions[callee];
        let [rule] = definition.rules.values().as_slice() else { return None };
        let [patterns] = &rule.alternatives[..] else { return None };
        let variable = |it: &Pattern| match it {
            Pattern::Any => Some(None),
            Pattern::Bind(id, inner) if inner.is_empty() => Some(Some(*id)),
            _ => None,
        };
        let variables: Vec<_> = patterns.iter().map(variable).collect::<Option<_>>()?;
        let is_linear = variables.iter().flatten().count() == rule.matched;
        let is_plain =
            is_linear && !rule.is_guarded() && !self.facts.of(self.compiled, callee).is_loop;
        (is_plain && (definition.host().is_some() || self.should_inline(callee))).then_some(())?;

        let frame = Frame { exit, ..Frame::new(self.compiled, self.sites, callee, Goal::Evaluate) };
        self.outer.push(std::mem::replace(&mut self.frame, frame));
        let mut scope = self.scope(rule);
        variables
            .into_iter()
            .zip(args)
            .for_each(|(variable, &arg)| variable.into_iter().for_each(|it| scope[it] = arg));
        let result = then(self, &rule.body, &mut scope);
        self.frame = self.outer.pop().expect("it was pushed above");
        Some(result)
    }

    /// Calls the instance of `callee` for the forms of `args`.
    pub(in crate::jit::lower) fn call_instance(
        &mut self,
        callee: DefId,
        args: &[Operand<'c>],
    ) -> Operand<'c> {
        let definition = &self.compiled.rules.definitions[callee];
        if self.compiled.rules.effectful.contains(&callee) {
            self.give_up();
        }
        self.run_postponed();
        let params: Vec<Holding> = args
            .iter()
            .zip(&definition.params)
            .map(|(&arg, sort)| self.holding_for(&[arg], sort))
            .collect();
        let mut words = vec![self.host().activation.into()];
        params
            .iter()
            .zip(args)
            .for_each(|(&holding, &arg)| words.extend(self.brought_to(holding, arg, false).0));

        let caller = self.builder.rule;
        let batch = &mut *self.host().batch;
        let known = batch
            .instances
            .iter()
            .skip(1)
            .position(|it| it.definition == callee && it.params == params);
        let number = known.map_or(batch.instances.len(), |it| it + 1);
        batch.instances.extend(known.is_none().then_some(Instance {
            definition: callee,
            params,
            caller,
        }));
        let routine = Routine::of_instance(callee, batch.first + number, false);

        let result = self.holder(self.usual_holding(&definition.result));
        self.builder.push(Some(result), Operation::Call(routine), words);
        self.stop_if((result.into(), IntCC::Equal, Operand::Word(STOPPED)));
        result.into()
    }

    /// A recursion that is too deep for the caller's stack is left to the interpreter.
    pub(super) fn check_stack(&mut self) {
        let activation = self.host().activation.into();
        let floor = self.load_word(activation, Activation::STACK_FLOOR / size_of::<usize>());
        let pointer = self.builder.word(Operation::StackPointer, []);
        self.give_up_if((pointer, IntCC::UnsignedLessThan, floor));
    }
}
