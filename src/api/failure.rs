//! Turns the failure of a run into an error with a message.

use matchwood_runtime::{Builtin, Fault, Handle, Heap, Integer};

use super::program::Program;
use crate::compiled::{Compiled, Failure, Site};
use crate::error::{Error, ErrorKind};
use crate::options::Options;
use crate::print::abbreviate;
use crate::rules::{DefinitionKind, Notation, Sort, application, misfit, spelling};
use crate::source::{Limit, size};

/// Takes the terms that the failed run reported, and lets them go.
pub(super) fn take_error(
    program: &Program,
    compiled: &Compiled,
    heap: &Heap,
    failure: Failure,
) -> Error {
    let reported = heap.take_reported();
    let error = describe(program, compiled, heap, &reported, failure);
    reported.into_iter().for_each(|handle| heap.release(handle));
    error
}

/// `reported` ends with the terms that the failure concerns.
fn describe(
    program: &Program,
    compiled: &Compiled,
    heap: &Heap,
    reported: &[Handle],
    failure: Failure,
) -> Error {
    // The subjects of a `match` come before the variables around it.
    let no_arm = |sorts: &[Sort], captures: usize, within: &str| {
        let terms = reported[reported.len() - sorts.len() - captures..].iter().zip(sorts);
        let shown: Vec<String> =
            terms.map(|(&it, sort)| abbreviate(compiled, heap.held(it), sort)).collect();
        let subject =
            if let [only] = &shown[..] { only.clone() } else { format!("({})", shown.join(", ")) };
        Error::new(ErrorKind::NoRule, format!("no rule of a `match` takes `{subject}`{within}"))
    };
    let (fault, Site { definition, builtin, hook }) = match failure {
        Failure::NoArm(sorts) => return no_arm(&sorts, 0, ""),
        Failure::Fault(fault, site) => (fault, site),
        Failure::Leaf(message) => {
            return Error::new(
                ErrorKind::Host,
                format!("comparing opaque values panicked: {message}"),
            );
        }
        Failure::CodeGeneration(cause) => return code_generation(cause),
    };
    let definition = definition.map(|id| &compiled.rules.definitions[id]);
    let applied = |spelled: (&str, Notation), sorts: &[Sort]| {
        let terms = reported[reported.len() - sorts.len()..].iter().zip(sorts);
        let shown: Vec<String> =
            terms.map(|(&it, sort)| abbreviate(compiled, heap.held(it), sort)).collect();
        application(spelled, &shown)
    };
    let within = definition.map(|it| format!(", in a call of `{}`", it.name)).unwrap_or_default();
    if let Some((limit, kind, message)) = exhausted(fault, &compiled.options, heap) {
        return Error::past(limit, kind, message + &within);
    }
    let (kind, mut message) = match fault {
        Fault::NoRule
            if let Some(arms) = definition.filter(|it| it.kind == DefinitionKind::Arms) =>
        {
            return no_arm(arms.subjects(), arms.captures, &within);
        }
        Fault::NoRule => {
            let callee = definition.expect("only a function is stuck");
            let args =
                reported[reported.len() - callee.params.len()..].iter().map(|&it| heap.held(it));
            let call = program
                .dictionary
                .as_ref()
                .and_then(|it| it.call(&callee.name, &Vec::from_iter(args)));
            let shown = call
                .clone()
                .unwrap_or_else(|| applied((&callee.name, Notation::Function), &callee.params));
            return Error::new(ErrorKind::NoRule, format!("no rule matches `{shown}`"))
                .with_stuck_call(call);
        }
        Fault::DivisionByZero => (ErrorKind::DivisionByZero, "division by zero".into()),
        Fault::OutOfRange => (ErrorKind::InvalidArgument, "index out of range".into()),
        Fault::Host if hook.is_some() => (ErrorKind::InvalidArgument, heap.host_message() + ","),
        Fault::Host => (ErrorKind::Host, heap.host_message()),
        Fault::Cancelled => (ErrorKind::Cancelled, "cancelled".into()),
        Fault::MissingKey => (ErrorKind::InvalidArgument, "missing key".into()),
        Fault::DuplicateKey => (ErrorKind::InvalidArgument, "duplicate key".into()),
        Fault::Undefined => (ErrorKind::InvalidArgument, "invalid argument".into()),
        Fault::Refused => {
            let text = |back: usize| {
                let bytes = reported.iter().nth_back(back).and_then(|&it| heap.held(it).as_bytes());
                String::from_utf8_lossy(bytes.unwrap_or_default())
            };
            let has_place = matches!(builtin, Some((Builtin::Panic, _))) && !text(1).is_empty();
            (
                ErrorKind::InvalidArgument,
                if has_place { format!("{}, at {}", text(0), text(1)) } else { text(0).into() },
            )
        }
        Fault::Misfit => {
            // The integer and its type were reported before the builtin's two operands.
            let [number, code] = [4, 3].map(|back| heap.held(reported[reported.len() - back]));
            (
                ErrorKind::InvalidArgument,
                misfit(&abbreviate(compiled, number, &Sort::Int), Integer::of_code(code)),
            )
        }
        Fault::SplitCharacter => (ErrorKind::InvalidArgument, "index inside a character".into()),
        Fault::StackLimit | Fault::StackUnavailable | Fault::HeapLimit | Fault::HeapUnavailable => {
            unreachable!("these are about a limit")
        }
    };
    if let Some((builtin, sorts)) =
        builtin.filter(|_| !matches!(fault, Fault::Refused | Fault::Misfit))
    {
        let culprit = match hook {
            Some(hook) if hook.is_one_builtin => applied((&hook.name, Notation::Function), &sorts),
            Some(hook) => hook.name.to_string(),
            None => applied(spelling(builtin), &sorts),
        };
        message += &format!(" in `{culprit}`");
    }
    Error::new(kind, message + &within)
}

/// The limit that `fault` is about, if it is about one, with its kind of error and its message.
fn exhausted(fault: Fault, options: &Options, heap: &Heap) -> Option<(Limit, ErrorKind, String)> {
    let stack = size(heap.stack_size());
    Some(match fault {
        Fault::StackLimit if heap.stack_size() == options.stack_limit => (
            Limit::Stack,
            ErrorKind::StackLimit,
            format!("recursion passed the stack limit of {stack}"),
        ),
        Fault::StackLimit => (
            Limit::System,
            ErrorKind::StackLimit,
            format!("recursion passed the {stack} of stack that the system had room for"),
        ),
        Fault::StackUnavailable => {
            (Limit::System, ErrorKind::StackLimit, "the system has no room for more stack".into())
        }
        Fault::HeapLimit => (
            Limit::Heap,
            ErrorKind::HeapLimit,
            format!("terms passed the heap limit of {}", size(options.heap_limit)),
        ),
        Fault::HeapUnavailable => {
            (Limit::System, ErrorKind::HeapLimit, "the system has no room for more terms".into())
        }
        _ => return None,
    })
}

pub(super) fn code_generation(cause: String) -> Error {
    Error::new(ErrorKind::CodeGeneration, format!("cannot generate native code: {cause}"))
}
