//! The code of one rule set for one Rust type: planning it, and running it.

#![allow(unsafe_code)]

use std::any::TypeId;
use std::collections::BTreeSet;
use std::mem::MaybeUninit;
use std::ptr::from_mut;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

use matchwood_runtime::Constants;

use super::Jit;
use super::batch::{Planned, parts_for_host};
use super::facts::Facts;
use super::lower::{Holding, HostBatch, Instance, Task, lower_instance};
use super::plan::{Routine, STOPPED, without_runtime};
use crate::compiled::Compiled;
use crate::deep::{floor, grow};
use crate::host::items::Linked;
use crate::host::types::activation::{Activation, Mishap};
use crate::host::types::{Borrowed, Closure, Describe, Type, View, discard};
use crate::rules::{DefId, RuleId};

/// Takes the activation, the subject and its variant, where the result goes, and a count of failed guards.
pub(super) type HostEntry =
    unsafe extern "C" fn(*mut Activation, *const u8, usize, *mut u8, usize) -> i64;

/// A value for the code to read, with its variant. Where the type is known, Rust finds that with no call.
#[derive(Clone, Copy)]
pub(crate) struct WithVariant<'t>(View<'t>, usize);

impl<'t> WithVariant<'t> {
    #[inline(always)]
    pub(crate) fn of<T: Describe>(value: &'t T::Described) -> Self {
        WithVariant(View::described_by::<T>(value), T::variant(value))
    }

    pub(crate) fn of_view(view: View<'t>) -> Self {
        WithVariant(view, view.peeled().variant().unwrap_or(0))
    }
}

/// The rest of the arena is for loops and for calls.
const FIXED_BYTES: usize = Activation::ARENA_BYTES * 3 / 4;

/// What to make code for. The rules of `compiled` are laid out for Rust values.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub(crate) compiled: &'a Compiled,
    pub(crate) linked: &'a Linked,
    pub(crate) definition: DefId,
    pub(crate) subject: &'static Type,
    pub(crate) result: &'static Type,
    pub(crate) task: Task,
}

/// What planning finds out, and what the code then refers to.
#[derive(Default)]
pub(crate) struct Findings {
    /// The rules that are left to the interpreter, in whole or in part. `None` stands for some test of a pattern.
    pub(crate) interpreted: BTreeSet<Option<RuleId>>,
    /// The rules that copy what they bind, for a value on the way to their result.
    pub(crate) copying: BTreeSet<RuleId>,
    fixed_bytes: usize,
    has_calls: bool,
    _offsets: Vec<Box<[AtomicUsize]>>,
    _closures: Vec<Arc<Closure>>,
}

pub(crate) struct HostCode {
    entry: HostEntry,
    subject: TypeId,
    result: TypeId,
    task: Task,
    pub(crate) findings: Findings,
    /// Keeps the code alive.
    _jit: Arc<Jit>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ending {
    NoMatch,
    /// With the rule that won. A drop may have panicked meanwhile, which the activation then says.
    Fired(RuleId),
    /// Nothing has changed. Unless the activation has a mishap, the step is to be interpreted.
    Stopped,
}

/// The routines of `request`, the entry first. Their instances are numbered from `first` on.
pub(super) fn plan<'c>(
    request: Request<'c>,
    constants: &'c Constants,
    first: usize,
) -> (Vec<Planned<'c>>, Findings, usize) {
    let Request { compiled, linked, definition, subject, result, task } = request;
    let (instances, (offsets, measured, copying)) = (
        vec![Instance { definition, params: vec![Holding::At(subject)], caller: None }],
        Default::default(),
    );
    let mut batch =
        HostBatch { linked, task, result, first, instances, offsets, measured, copying };
    let (mut planned, mut findings, mut facts) =
        (Vec::new(), Findings::default(), Facts::default());
    // Lowering an instance adds those that it calls.
    let mut number = 0;
    while let Some(&Instance { definition, .. }) = batch.instances.get(number) {
        let (mut plan, rules) = lower_instance(compiled, constants, &mut facts, &mut batch, number);
        let freed = without_runtime(&mut plan, if number == 0 { FIXED_BYTES } else { 0 });
        findings.interpreted.extend(freed.giving_up.iter().map(|&block| rules[block]));
        findings.fixed_bytes += freed.fixed_bytes;
        planned.extend(parts_for_host(
            plan,
            Routine::of_instance(definition, first + number, number == 0),
            &compiled.options,
        ));
        number += 1;
    }
    let findings = Findings {
        copying: batch.copying.into_iter().collect(),
        has_calls: number > 1,
        _offsets: batch.offsets.into_values().collect(),
        _closures: linked.closures.clone(),
        ..findings
    };
    (planned, findings, number)
}

impl HostCode {
    /// `None` if the rules have to be interpreted.
    pub(crate) fn new(jit: &Arc<Jit>, request: Request<'_>) -> Result<Option<Self>, String> {
        let name = &request.compiled.rules.definitions[request.definition].name;
        let linked =
            jit.link(name, |linker| jit.time.time(|| linker.host_entry(request, &jit.maps)))?;
        let (subject, task) = (request.subject.id(), request.task);
        Ok(linked.map(|(entry, findings)| HostCode {
            entry,
            subject,
            result: request.result.id(),
            task,
            findings,
            _jit: jit.clone(),
        }))
    }

    /// Gives `done` the winning rule and the result of the task for `subject`, if there is one. Where the code has stopped,
    /// it gives `stopped` any mishap. The two build the caller's result in its place, which spares several copies.
    #[inline(always)]
    pub(crate) fn evaluate<T: Describe, R>(
        &self,
        (context, WithVariant(subject, variant), failed_guards): (Borrowed, WithVariant<'_>, usize),
        done: impl FnOnce(Option<(RuleId, T::Described)>) -> R,
        stopped: impl FnOnce(Option<Mishap>) -> R,
    ) -> R {
        assert!(
            self.subject == subject.ty().id()
                && self.result == T::TYPE.id()
                && self.task != Task::Step
        );
        let mut result = MaybeUninit::<T::Described>::uninit();
        // SAFETY: the code was made to read the subject, and writes a `T` if a rule fires.
        Activation::with(context, |activation| unsafe {
            match (
                self.run(
                    activation,
                    (subject.address(), variant),
                    result.as_mut_ptr().cast(),
                    failed_guards,
                ),
                &activation.mishap,
            ) {
                (Ending::NoMatch, None) => done(None),
                (Ending::Fired(rule), None) => done(Some((rule, result.assume_init_read()))),
                (Ending::Fired(_), Some(_)) => {
                    discard::<T>(result.assume_init_read());
                    stopped(activation.mishap.take())
                }
                _ => stopped(activation.mishap.take()),
            }
        })
    }

    /// Puts the right-hand side in the place of `value`. A value of another type does not match.
    #[inline(always)]
    pub(crate) fn step<T: Describe>(
        &self,
        activation: &mut Activation,
        value: &mut T::Described,
    ) -> Ending {
        if self.subject != T::TYPE.id() || self.task != Task::Step {
            return Ending::NoMatch;
        }
        let (variant, at) = (T::variant(value), from_mut(value).cast::<u8>());
        // SAFETY: the code was made for a `T`, and leaves a whole one whatever happens.
        unsafe { self.run(activation, (at, variant), at, 0) }
    }

    /// # Safety
    /// `subject` and `out` are what the code was made for.
    #[inline(always)]
    unsafe fn run(
        &self,
        activation: &mut Activation,
        (subject, variant): (*const u8, usize),
        out: *mut u8,
        failed_guards: usize,
    ) -> Ending {
        activation.used = self.findings.fixed_bytes;
        if self.findings.has_calls {
            activation.stack_floor = grow(floor);
        }
        let activation = from_mut(activation);
        // SAFETY: the caller's promise. `self` keeps alive the code and all that it refers to.
        let word = unsafe { (self.entry)(activation, subject, variant, out, failed_guards) };
        // SAFETY: the activation is where it was.
        unsafe { Activation::finish(activation) };
        match word {
            0 => Ending::NoMatch,
            STOPPED => Ending::Stopped,
            _ => Ending::Fired(RuleId::from_u32((word >> 1) as u32)),
        }
    }
}
