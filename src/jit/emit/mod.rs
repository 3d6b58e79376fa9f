//! Writes plans as Cranelift IR.
//!
//! Every value is a 64-bit word, the pinned register holds the heap, and routines use the `tail`
//! convention.

mod function;
pub(super) mod host;
mod number;
mod roots;
mod routine;
mod stubs;
mod switch;

use cranelift_codegen::ir::{AbiParam, ExternalName, Function, Signature, types};
use cranelift_codegen::isa::{CallConv, TargetIsa};
use matchwood_runtime::native::Helper;

pub(super) use function::{Writer, write};
pub(super) use routine::routine;
pub(super) use stubs::{collect_stub, entry_stub};
pub(super) use switch::Switch;

use super::plan::Routine;

/// Something that generated code calls.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Symbol {
    Routine(Routine),
    Helper(Helper),
    /// Takes the number of words wanted, and passes its own frame on to [`Helper::Collect`].
    CollectStub,
}

/// Where the code is going: into memory, or into a listing.
pub(crate) trait Namer {
    /// Whether addresses may appear in the code. A listing is the same on every run.
    const IS_RUNNABLE: bool;

    fn name(
        &mut self,
        caller: &mut Function,
        symbol: Symbol,
        signature: &Signature,
    ) -> ExternalName;
}

impl Symbol {
    fn convention(self, isa: &dyn TargetIsa) -> CallConv {
        match self {
            Symbol::Routine(routine) if routine.is_called_by_rust() => isa.default_call_conv(),
            Symbol::Helper(_) => isa.default_call_conv(),
            _ => CallConv::Tail,
        }
    }

    fn has_result(self) -> bool {
        matches!(self, Symbol::Routine(_)) || matches!(self, Symbol::Helper(it) if it.has_result())
    }

    fn signature(self, isa: &dyn TargetIsa, arity: usize) -> Signature {
        signature(self.convention(isa), arity, self.has_result())
    }
}

pub(super) fn signature(call_conv: CallConv, arity: usize, has_result: bool) -> Signature {
    let words = |count: usize| vec![AbiParam::new(types::I64); count];
    Signature { params: words(arity), returns: words(has_result.into()), call_conv }
}
