//! Shows Cranelift's `Function` to rules: a view that reads an instruction, and a builder that inserts one.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, Function, InstBuilder, InstructionData, Opcode};
use matchwood::typed::{Borrowing, Rules};
use matchwood::{Ast, Loader, Matcher, Options, Result};

/// The number of an `ir::Value`.
#[derive(Ast, Clone, Copy, Debug, PartialEq, Eq)]
pub struct Value(u32);

#[derive(Ast, Clone, Copy)]
pub enum Condition {
    Equal,
    NotEqual,
    Below,
}

/// The instructions that the rules know.
#[derive(Ast, Clone, Copy)]
pub enum Inst {
    Iconst {
        bits: u64,
    },
    #[matchwood(commutative)]
    Iadd {
        x: Value,
        y: Value,
    },
    Isub {
        x: Value,
        y: Value,
    },
    #[matchwood(commutative)]
    Imul {
        x: Value,
        y: Value,
    },
    Udiv {
        x: Value,
        y: Value,
    },
    Urem {
        x: Value,
        y: Value,
    },
    #[matchwood(commutative)]
    Band {
        x: Value,
        y: Value,
    },
    #[matchwood(commutative)]
    Bor {
        x: Value,
        y: Value,
    },
    #[matchwood(commutative)]
    Bxor {
        x: Value,
        y: Value,
    },
    Ishl {
        x: Value,
        y: Value,
    },
    Ushr {
        x: Value,
        y: Value,
    },
    Rotl {
        x: Value,
        y: Value,
    },
    Ineg {
        x: Value,
    },
    Bnot {
        x: Value,
    },
    Icmp {
        condition: Condition,
        x: Value,
        y: Value,
    },
    Select {
        test: Value,
        x: Value,
        y: Value,
    },
}

/// A function, with the instruction that is being replaced and the type of its result.
pub struct Pass<'f> {
    function: &'f mut Function,
    at: ir::Inst,
    ty: ir::Type,
}

impl Borrowing for Pass<'static> {
    type For<'f> = Pass<'f>;
}

impl From<Value> for ir::Value {
    fn from(value: Value) -> Self {
        ir::Value::from_u32(value.0)
    }
}

impl Pass<'_> {
    pub fn def(&self, value: Value) -> Option<Inst> {
        let dfg = &self.function.dfg;
        let own = |it: ir::Value| Value(it.as_u32());
        Some(match dfg.insts[dfg.value_def(value.into()).inst()?] {
            InstructionData::UnaryImm { opcode: Opcode::Iconst, imm } => {
                Inst::Iconst { bits: imm.bits() as u64 }
            }
            InstructionData::Unary { opcode: Opcode::Ineg, arg } => Inst::Ineg { x: own(arg) },
            InstructionData::Unary { opcode: Opcode::Bnot, arg } => Inst::Bnot { x: own(arg) },
            InstructionData::Binary { opcode, args } => {
                let [x, y] = args.map(own);
                match opcode {
                    Opcode::Iadd => Inst::Iadd { x, y },
                    Opcode::Isub => Inst::Isub { x, y },
                    Opcode::Imul => Inst::Imul { x, y },
                    Opcode::Udiv => Inst::Udiv { x, y },
                    Opcode::Urem => Inst::Urem { x, y },
                    Opcode::Band => Inst::Band { x, y },
                    Opcode::Bor => Inst::Bor { x, y },
                    Opcode::Bxor => Inst::Bxor { x, y },
                    Opcode::Ishl => Inst::Ishl { x, y },
                    Opcode::Ushr => Inst::Ushr { x, y },
                    Opcode::Rotl => Inst::Rotl { x, y },
                    _ => return None,
                }
            }
            InstructionData::IntCompare { cond, args: [x, y], .. } => {
                let condition = match cond {
                    IntCC::Equal => Condition::Equal,
                    IntCC::NotEqual => Condition::NotEqual,
                    IntCC::UnsignedLessThan => Condition::Below,
                    _ => return None,
                };
                Inst::Icmp { condition, x: own(x), y: own(y) }
            }
            InstructionData::Ternary { opcode: Opcode::Select, args: [test, x, y] } => {
                Inst::Select { test: own(test), x: own(x), y: own(y) }
            }
            _ => return None,
        })
    }

    pub fn emit(&mut self, inst: Inst) -> Value {
        let mut cursor = FuncCursor::new(self.function).at_inst(self.at);
        let ins = cursor.ins();
        let value = match inst {
            Inst::Iconst { bits } => ins.iconst(self.ty, bits as i64),
            Inst::Iadd { x, y } => ins.iadd(x.into(), y.into()),
            Inst::Isub { x, y } => ins.isub(x.into(), y.into()),
            Inst::Imul { x, y } => ins.imul(x.into(), y.into()),
            Inst::Udiv { x, y } => ins.udiv(x.into(), y.into()),
            Inst::Urem { x, y } => ins.urem(x.into(), y.into()),
            Inst::Band { x, y } => ins.band(x.into(), y.into()),
            Inst::Bor { x, y } => ins.bor(x.into(), y.into()),
            Inst::Bxor { x, y } => ins.bxor(x.into(), y.into()),
            Inst::Ishl { x, y } => ins.ishl(x.into(), y.into()),
            Inst::Ushr { x, y } => ins.ushr(x.into(), y.into()),
            Inst::Rotl { x, y } => ins.rotl(x.into(), y.into()),
            Inst::Ineg { x } => ins.ineg(x.into()),
            Inst::Bnot { x } => ins.bnot(x.into()),
            Inst::Icmp { condition, x, y } => {
                let conditions = [IntCC::Equal, IntCC::NotEqual, IntCC::UnsignedLessThan];
                ins.icmp(conditions[condition as usize], x.into(), y.into())
            }
            Inst::Select { test, x, y } => ins.select(test.into(), x.into(), y.into()),
        };
        Value(value.as_u32())
    }

    pub fn ones(&self) -> u64 {
        u64::MAX >> (64 - self.ty.bits())
    }

    pub fn last_bit(&self) -> u8 {
        (self.ty.bits() - 1) as u8
    }
}

pub fn rules() -> Result<Rules<Value>> {
    let program = Loader::new()
        .view("def", Pass::function(|pass: &Pass, value: Value| pass.def(value)))
        .builder("emit", Pass::function(|pass: &mut Pass, inst: Inst| pass.emit(inst)))
        .reader("ones", Pass::function(|pass: &Pass| pass.ones()))
        .reader("last_bit", Pass::function(|pass: &Pass| pass.last_bit()))
        .parse(include_str!("peephole.mw"))?;
    Matcher::new(&program, &Options::new())?.rules("peephole")
}

/// Replaces each integer instruction that `rule` has a better value for, and says how many those were.
pub fn optimise(
    function: &mut Function,
    rule: impl Fn(&mut Pass, Value) -> Result<Option<Value>>,
) -> Result<usize> {
    let insts: Vec<ir::Inst> =
        function.layout.blocks().flat_map(|block| function.layout.block_insts(block)).collect();
    let (mut pass, mut replaced) =
        (Pass { function, at: ir::Inst::from_u32(0), ty: ir::types::I8 }, 0);
    for inst in insts {
        let dfg = &mut pass.function.dfg;
        for index in 0..dfg.inst_args(inst).len() {
            dfg.inst_args_mut(inst)[index] = dfg.resolve_aliases(dfg.inst_args(inst)[index]);
        }
        let &[result] = dfg.inst_results(inst) else { continue };
        (pass.at, pass.ty) = (inst, dfg.value_type(result));
        if pass.ty.is_int()
            && pass.ty.bits() <= 64
            && let Some(better) = rule(&mut pass, Value(result.as_u32()))?
        {
            pass.function.dfg.clear_results(inst);
            pass.function.dfg.change_to_alias(result, better.into());
            pass.function.layout.remove_inst(inst);
            replaced += 1;
        }
    }
    Ok(replaced)
}
