//! The small functions through which Rust enters generated code, and through which that code calls the collector.

use cranelift_codegen::ir::{Function, InstBuilder, Value, types};
use cranelift_codegen::isa::TargetIsa;
use matchwood_runtime::native::Helper;

use super::function::{WORD, write};
use super::{Namer, Symbol, signature};
use crate::jit::plan::Routine;

/// A `native::Entry` that calls `routine`. One without an `arity` takes the address of its arguments.
pub(crate) fn entry_stub(
    isa: &dyn TargetIsa,
    namer: &mut impl Namer,
    routine: Routine,
    arity: Option<usize>,
) -> Function {
    write(isa, namer, signature(isa.default_call_conv(), 3, true), |writer, params| {
        let (heap, args, outermost) = (params[0], params[1], params[2]);
        // To the host, the pinned register is one that a callee preserves.
        let saved = writer.heap();
        writer.builder.ins().set_pinned_reg(heap);
        let frame = writer.builder.ins().get_frame_pointer(types::I64);
        writer.store(frame, outermost, 0);
        let args: Vec<Value> = match arity {
            Some(arity) => (0..arity as i32).map(|index| writer.load(args, index * WORD)).collect(),
            None => vec![args],
        };
        let call = writer.call(Symbol::Routine(routine), &args);
        let result = writer.builder.inst_results(call)[0];
        writer.builder.ins().set_pinned_reg(saved);
        writer.builder.ins().return_(&[result]);
    })
}

pub(crate) fn collect_stub(isa: &dyn TargetIsa, namer: &mut impl Namer) -> Function {
    write(isa, namer, Symbol::CollectStub.signature(isa, 1), |writer, params| {
        let frame = writer.builder.ins().get_frame_pointer(types::I64);
        writer.call(Symbol::Helper(Helper::Collect), &[frame, params[0]]);
        writer.builder.ins().return_(&[]);
    })
}
