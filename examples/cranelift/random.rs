//! Random functions of integers, with much for a peephole pass to find.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{AbiParam, Function, InstBuilder, Opcode, Type, Value, types};
use cranelift_codegen::isa::CallConv;
use fastrand::Rng;

const BINARY: [Opcode; 12] = {
    use Opcode::{Band, Bor, Bxor, Iadd, Imul, Ishl, Isub, Rotl, Ushr};
    [Iadd, Iadd, Isub, Isub, Imul, Band, Band, Bor, Bxor, Ishl, Ushr, Rotl]
};

/// An `extern "C" fn(u64, u64, u64) -> u64` that computes `size` values of one width, and hashes them all.
pub fn function(rng: &mut Rng, size: usize, call_conv: CallConv) -> Function {
    let (mut function, ty) =
        (Function::new(), [types::I8, types::I16, types::I32, types::I64][rng.usize(..4)]);
    function.signature.call_conv = call_conv;
    function.signature.params.extend([AbiParam::new(types::I64); 3]);
    function.signature.returns.push(AbiParam::new(types::I64));
    let block = function.dfg.make_block();
    let params = [(); 3].map(|()| function.dfg.append_block_param(block, types::I64));
    let mut cursor = FuncCursor::new(&mut function);
    cursor.insert_block(block);

    let mut values: Vec<Value> =
        params.map(|it| if ty == types::I64 { it } else { cursor.ins().ireduce(ty, it) }).into();
    for _ in 0..size {
        // Operands that are near, and often the same two, make the patterns with repeated variables match.
        let near = [(); 2].map(|()| values[values.len() - 1 - rng.usize(..values.len().min(4))]);
        let pair = [(); 2].map(|()| values[rng.usize(..3)]);
        let mut operand = |cursor: &mut FuncCursor<'_>| match rng.u8(..8) {
            0 => instruction(rng, cursor, ty, pair),
            1 | 2 => constant(rng, cursor, ty),
            3..6 => pair[rng.usize(..2)],
            _ => near[rng.usize(..2)],
        };
        let operands = [operand(&mut cursor), operand(&mut cursor)];
        values.push(instruction(rng, &mut cursor, ty, operands));
    }
    let factor = cursor.ins().iconst(types::I64, 0x100_0000_01b3);
    let hash = values.into_iter().fold(params[0], |hash, value| {
        let (wide, mixed) = (
            if ty == types::I64 { value } else { cursor.ins().uextend(types::I64, value) },
            cursor.ins().imul(hash, factor),
        );
        cursor.ins().bxor(mixed, wide)
    });
    cursor.ins().return_(&[hash]);
    function
}

fn constant(rng: &mut Rng, cursor: &mut FuncCursor<'_>, ty: Type) -> Value {
    let bits = [0, 0, 1, 1, 2, 4, 8, 32, u64::MAX, u64::MAX, rng.u64(..)][rng.usize(..11)];
    cursor.ins().iconst(ty, (bits & u64::MAX >> (64 - ty.bits())) as i64)
}

fn instruction(rng: &mut Rng, cursor: &mut FuncCursor<'_>, ty: Type, [x, y]: [Value; 2]) -> Value {
    let binary = |cursor: &mut FuncCursor<'_>, opcode: Opcode, y: Value| {
        let (inst, dfg) = cursor.ins().Binary(opcode, ty, x, y);
        dfg.first_result(inst)
    };
    match rng.usize(..BINARY.len() + 5) {
        0 => cursor.ins().ineg(x),
        1 | 2 => cursor.ins().bnot(x),
        3 => {
            let divisor = cursor.ins().iconst(ty, [1, 3, 8][rng.usize(..3)]);
            binary(cursor, if rng.bool() { Opcode::Udiv } else { Opcode::Urem }, divisor)
        }
        4 => {
            let test = cursor.ins().icmp(
                [IntCC::Equal, IntCC::NotEqual, IntCC::UnsignedLessThan][rng.usize(..3)],
                x,
                y,
            );
            cursor.ins().select(test, x, y)
        }
        other => binary(cursor, BINARY[other - 5], y),
    }
}
