//! Writes the instructions that only code on Rust values has.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value, types};

use super::function::Writer;
use super::{Namer, signature};
use crate::host::types::activation::Activation;
use crate::jit::plan::STOPPED;

/// A copy goes by words, whatever the alignment of the type.
const UNALIGNED: MemFlagsData = MemFlagsData::new().with_notrap();

pub(in crate::jit) fn read(
    writer: &mut Writer<'_, impl Namer>,
    at: Value,
    bytes: usize,
    is_signed: bool,
) -> Value {
    let ins = writer.builder.ins();
    match (bytes, is_signed) {
        (1, true) => ins.sload8(types::I64, UNALIGNED, at, 0),
        (2, true) => ins.sload16(types::I64, UNALIGNED, at, 0),
        (4, true) => ins.sload32(UNALIGNED, at, 0),
        (1, false) => ins.uload8(types::I64, UNALIGNED, at, 0),
        (2, false) => ins.uload16(types::I64, UNALIGNED, at, 0),
        (4, false) => ins.uload32(UNALIGNED, at, 0),
        _ => ins.load(types::I64, UNALIGNED, at, 0),
    }
}

pub(super) fn acquire(writer: &mut Writer<'_, impl Namer>, at: Value) -> Value {
    writer.builder.ins().atomic_load(types::I64, MemFlagsData::trusted(), at)
}

pub(super) fn write(writer: &mut Writer<'_, impl Namer>, at: Value, bytes: usize, word: Value) {
    let ins = writer.builder.ins();
    match bytes {
        1 => ins.istore8(UNALIGNED, word, at, 0),
        2 => ins.istore16(UNALIGNED, word, at, 0),
        4 => ins.istore32(UNALIGNED, word, at, 0),
        _ => ins.store(UNALIGNED, word, at, 0),
    };
}

/// Calls an `extern "C"` function. If that returns nothing, the word means nothing.
pub(in crate::jit) fn call(
    writer: &mut Writer<'_, impl Namer>,
    function: Value,
    args: &[Value],
) -> Value {
    let signature = writer.builder.import_signature(signature(
        writer.isa.default_call_conv(),
        args.len(),
        true,
    ));
    let call = writer.builder.ins().call_indirect(signature, function, args);
    writer.builder.inst_results(call)[0]
}

pub(super) fn reserve(
    writer: &mut Writer<'_, impl Namer>,
    activation: Value,
    bytes: usize,
) -> Value {
    let used = writer.load(activation, Activation::USED as i32);
    let builder = &mut writer.builder;
    let (end, full, next) = (
        builder.ins().iadd_imm_s(used, bytes as i64),
        builder.create_block(),
        builder.create_block(),
    );
    let is_full =
        builder.ins().icmp_imm_u(IntCC::UnsignedGreaterThan, end, Activation::ARENA_BYTES as i64);
    builder.ins().brif(is_full, full, &[], next, &[]);
    builder.set_cold_block(full);
    builder.seal_block(full);
    builder.switch_to_block(full);
    let stopped = builder.ins().iconst(types::I64, STOPPED);
    builder.ins().return_(&[stopped]);
    builder.seal_block(next);
    builder.switch_to_block(next);
    writer.store(end, activation, Activation::USED as i32);
    writer.builder.ins().iadd(activation, used)
}
