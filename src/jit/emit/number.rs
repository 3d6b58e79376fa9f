//! Writes the instructions on integers and floats.
//!
//! A plan holds a float as the word of its bits. Here each such word remembers the float that it was made
//! from, so floats stay in their own registers and Cranelift drops the casts that nothing reads.

use cranelift_codegen::ir::{
    InstBuilder, InstructionData, MemFlagsData, Opcode, Type, Value, types,
};
use cranelift_frontend::FunctionBuilder;
use matchwood_runtime::Kind;
use rustc_hash::FxHashMap;

use crate::jit::plan::{Arithmetic, FloatOp, Tally};

pub(super) fn arithmetic(
    builder: &mut FunctionBuilder<'_>,
    op: Arithmetic,
    left: Value,
    right: Value,
) -> Value {
    let ins = builder.ins();
    match op {
        Arithmetic::Add | Arithmetic::AddUnsigned => ins.iadd(left, right),
        Arithmetic::Subtract | Arithmetic::SubtractUnsigned => ins.isub(left, right),
        Arithmetic::Multiply | Arithmetic::MultiplyUnsigned => ins.imul(left, right),
        Arithmetic::Divide => ins.sdiv(left, right),
        Arithmetic::DivideUnsigned => ins.udiv(left, right),
        Arithmetic::Remainder => ins.srem(left, right),
        Arithmetic::RemainderUnsigned => ins.urem(left, right),
        Arithmetic::And => ins.band(left, right),
        Arithmetic::Or => ins.bor(left, right),
        Arithmetic::Xor => ins.bxor(left, right),
        Arithmetic::Min => ins.smin(left, right),
        Arithmetic::MinUnsigned => ins.umin(left, right),
        Arithmetic::Max => ins.smax(left, right),
        Arithmetic::MaxUnsigned => ins.umax(left, right),
        Arithmetic::ShiftLeft => ins.ishl(left, right),
        Arithmetic::ShiftRight => ins.sshr(left, right),
        Arithmetic::ShiftRightUnsigned => ins.ushr(left, right),
    }
}

/// The result, and whether it has overflowed.
pub(super) fn checked(
    builder: &mut FunctionBuilder<'_>,
    op: Arithmetic,
    left: Value,
    right: Value,
) -> (Value, Value) {
    let ins = builder.ins();
    match op {
        Arithmetic::Add => ins.sadd_overflow(left, right),
        Arithmetic::AddUnsigned => ins.uadd_overflow(left, right),
        Arithmetic::Subtract => ins.ssub_overflow(left, right),
        Arithmetic::SubtractUnsigned => ins.usub_overflow(left, right),
        Arithmetic::MultiplyUnsigned => ins.umul_overflow(left, right),
        _ => ins.smul_overflow(left, right),
    }
}

pub(super) fn tally(builder: &mut FunctionBuilder<'_>, tally: Tally, word: Value) -> Value {
    match tally {
        Tally::Ones => builder.ins().popcnt(word),
        Tally::LeadingZeros => builder.ins().clz(word),
        Tally::TrailingZeros => builder.ins().ctz(word),
    }
}

pub(super) fn float_type(kind: Kind) -> Type {
    if kind == Kind::F32 { types::F32 } else { types::F64 }
}

fn constant(builder: &FunctionBuilder<'_>, word: Value) -> Option<i64> {
    let dfg = &builder.func.dfg;
    match dfg.insts[dfg.value_def(word).inst()?] {
        InstructionData::UnaryImm { opcode: Opcode::Iconst, imm } => Some(imm.bits()),
        _ => None,
    }
}

/// The float that each word of bits was made from.
#[derive(Default)]
pub(super) struct Floats(FxHashMap<Value, Value>);

impl Floats {
    pub(super) fn bits(&mut self, builder: &mut FunctionBuilder<'_>, float: Value) -> Value {
        let width = builder.func.dfg.value_type(float).as_int();
        let mut word = builder.ins().bitcast(width, MemFlagsData::new(), float);
        if width != types::I64 {
            word = builder.ins().uextend(types::I64, word);
        }
        self.0.insert(word, float);
        word
    }

    pub(super) fn float(
        &self,
        builder: &mut FunctionBuilder<'_>,
        mut word: Value,
        kind: Kind,
    ) -> Value {
        let wanted = float_type(kind);
        if let Some(&float) =
            self.0.get(&word).filter(|&&it| builder.func.dfg.value_type(it) == wanted)
        {
            return float;
        }
        // A constant is made again where it is used, while a cast of one would hold a register.
        match (constant(builder, word), kind) {
            (Some(bits), Kind::F32) => return builder.ins().f32const(f32::from_bits(bits as u32)),
            (Some(bits), _) => return builder.ins().f64const(f64::from_bits(bits as u64)),
            (None, _) => {}
        }
        if kind == Kind::F32 {
            word = builder.ins().ireduce(types::I32, word);
        }
        builder.ins().bitcast(wanted, MemFlagsData::new(), word)
    }

    pub(super) fn apply(
        &mut self,
        builder: &mut FunctionBuilder<'_>,
        op: FloatOp,
        kind: Kind,
        words: [Value; 2],
    ) -> Value {
        let from = match (op, kind) {
            (FloatOp::Resize, Kind::F32) => Kind::F64,
            (FloatOp::Resize, _) => Kind::F32,
            _ => kind,
        };
        let ([a, b], ty) = (words.map(|word| self.float(builder, word, from)), float_type(kind));
        let ins = builder.ins();
        let float = match op {
            FloatOp::Add => ins.fadd(a, b),
            FloatOp::Subtract => ins.fsub(a, b),
            FloatOp::Multiply => ins.fmul(a, b),
            FloatOp::Divide => ins.fdiv(a, b),
            FloatOp::Negate => ins.fneg(a),
            FloatOp::Abs => ins.fabs(a),
            FloatOp::Sqrt => ins.sqrt(a),
            FloatOp::Floor => ins.floor(a),
            FloatOp::Ceil => ins.ceil(a),
            FloatOp::Resize if kind == Kind::F32 => ins.fdemote(ty, a),
            FloatOp::Resize => ins.fpromote(ty, a),
            FloatOp::FromWord { is_signed: true } => ins.fcvt_from_sint(ty, words[0]),
            FloatOp::FromWord { is_signed: false } => ins.fcvt_from_uint(ty, words[0]),
            FloatOp::ToWord { is_signed: true } => return ins.fcvt_to_sint_sat(types::I64, a),
            FloatOp::ToWord { is_signed: false } => return ins.fcvt_to_uint_sat(types::I64, a),
            FloatOp::Compare(condition) => {
                let holds = ins.fcmp(condition, a, b);
                return builder.ins().uextend(types::I64, holds);
            }
        };
        self.bits(builder, float)
    }
}
