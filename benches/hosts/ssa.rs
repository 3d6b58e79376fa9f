//! A peephole pass over a graph in SSA form, whose operands are indices.

use fastrand::Rng;
use matchwood::{Ast, Loader, Matcher, Options, Result};

use self::Inst::{Alias, Binary, Const, Param};
use self::Op::{Add, And, Mul, Or, Shl, Sub, Xor};
use super::race;

#[derive(Ast, Clone, Copy, PartialEq)]
struct Value(u32);

#[derive(Ast, Clone, Copy, PartialEq)]
enum Op {
    Add,
    Sub,
    Mul,
    And,
    Or,
    Xor,
    Shl,
}

#[derive(Ast, Clone, Copy, PartialEq)]
enum Width {
    I32,
    I64,
}

#[derive(Ast, Clone, Copy, PartialEq)]
enum Inst {
    Param,
    Const(u64),
    Binary(Op, Width, Value, Value),
    Alias(Value),
}

#[derive(Clone, PartialEq)]
struct Graph(Vec<Inst>);

const RULES: &str = "
    pattern Commutes(op) = op @ (Add | Mul | And | Or | Xor);

    fn fold(op: Op, width: Width, a: u64, b: u64) -> u64 {
        let (mask, last) = (if width == I32 { 0xffff_ffff } else { u64::MAX }, if width == I32 { 31 } else { 63 });
        mask & match op {
            Add => (a + b) as u64, Sub => (a - b) as u64, Mul => (a * b) as u64,
            And => a & b, Or => a | b, Xor => a ^ b, Shl => (a << (b & last)) as u64,
        }
    }

    rules peephole: Inst {
        Binary(op, width, Const(a), Const(b)) => Const(fold(op, width, a, b)),
        Binary(Commutes(op), width, k @ Const(_), x) => Binary(op, width, x, k),
        Binary(Add | Sub | Or | Xor | Shl, _, x, Const(0)) | Binary(Mul, _, x, Const(1)) | Binary(And | Or, _, x, x) => Alias(x),
        Binary(Mul | And, _, _, Const(0)) => Const(0),
        Binary(Sub | Xor, _, x, x) => Const(0),
        Binary(Mul, width, x, Const(k)) if is_power_of_two(k) => Binary(Shl, width, x, Const(ilog2(k))),
        Binary(Commutes(op), width, Binary(op, _, x, Const(a)), Const(b)) => Binary(op, width, x, Const(fold(op, width, a, b))),
        Binary(Sub, _, Binary(Add, _, x, y) | Binary(Add, _, y, x), y) => Alias(x),
    }";

impl Graph {
    fn def(&self, value: Value) -> Inst {
        self.0[value.0 as usize]
    }

    fn emit(&mut self, inst: Inst) -> Value {
        self.0.push(inst);
        Value(self.0.len() as u32 - 1)
    }

    /// Replaces each instruction for as long as `step` has a better one.
    fn optimise(&mut self, step: impl Fn(&mut Graph, &mut Inst) -> Result<bool>) -> Result<()> {
        for at in 0..self.0.len() {
            while let Binary(op, width, a, b) = self.0[at] {
                let [a, b] =
                    [a, b].map(|it| if let Alias(other) = self.def(it) { other } else { it });
                let mut inst = Binary(op, width, a, b);
                if !step(self, &mut inst)? {
                    self.0[at] = Binary(op, width, a, b);
                    break;
                }
                self.0[at] = inst;
            }
        }
        Ok(())
    }
}

fn fold(op: Op, width: Width, a: u64, b: u64) -> u64 {
    let (mask, last) = if width == Width::I32 { (u32::MAX.into(), 31) } else { (u64::MAX, 63) };
    mask & match op {
        Add => a.wrapping_add(b),
        Sub => a.wrapping_sub(b),
        Mul => a.wrapping_mul(b),
        And => a & b,
        Or => a | b,
        Xor => a ^ b,
        Shl => a << (b & last),
    }
}

fn peephole(graph: &mut Graph, inst: Inst) -> Option<Inst> {
    let Binary(op, width, x, y) = inst else { return None };
    Some(match (op, graph.def(x), graph.def(y)) {
        (_, Const(a), Const(b)) => Const(fold(op, width, a, b)),
        (Add | Mul | And | Or | Xor, Const(_), _) => Binary(op, width, y, x),
        (Add | Sub | Or | Xor | Shl, _, Const(0)) | (Mul, _, Const(1)) => Alias(x),
        (And | Or, ..) if x == y => Alias(x),
        (Mul | And, _, Const(0)) => Const(0),
        (Sub | Xor, ..) if x == y => Const(0),
        (Mul, _, Const(k)) if k.is_power_of_two() => {
            Binary(Shl, width, x, graph.emit(Const(k.ilog2().into())))
        }
        (Add | Mul | And | Or | Xor, Binary(inner, _, p, q), Const(b))
            if inner == op
                && let Const(a) = graph.def(q) =>
        {
            Binary(op, width, p, graph.emit(Const(fold(op, width, a, b))))
        }
        (Sub, Binary(Add, _, p, q), _) if q == y => Alias(p),
        (Sub, Binary(Add, _, p, q), _) if p == y => Alias(q),
        _ => return None,
    })
}

/// Functions of 100 instructions, of 32 and 64 bits in turn.
fn graph(rng: &mut Rng, size: u32) -> Graph {
    let inst = |at: u32| {
        let (width, before) = ([Width::I32, Width::I64][at as usize / 100 % 2], at % 100);
        match rng.u8(..10) {
            choice if choice < 2 || before < 2 => Param,
            ..4 => Const(fold(
                Or,
                width,
                0,
                [0, 1, 2, 8, 255, u64::MAX, 0x9e37_79b9_7f4a_7c15][rng.usize(..7)],
            )),
            _ => {
                let [a, b] = [(); 2].map(|()| Value(at - rng.u32(1..=before.min(8))));
                Binary([Add, Add, Sub, Mul, And, Or, Xor, Shl][rng.usize(..8)], width, a, b)
            }
        }
    };
    Graph((0..size).map(inst).collect())
}

pub fn run() -> Result<()> {
    let program =
        Loader::new().view("def", Graph::def).builder("emit", Graph::emit).parse(RULES)?;
    let rules = Matcher::new(&program, &Options::new())?.rules::<Inst>("peephole")?;
    rules.notes()?.iter().for_each(|note| println!("{note}"));
    let by_hand = |all: &mut Vec<Graph>| {
        all.iter_mut().try_for_each(|it| {
            it.optimise(|graph, inst| {
                Ok(peephole(graph, *inst).map(|better| *inst = better).is_some())
            })
        })
    };
    let by_rules = |all: &mut Vec<Graph>| {
        all.iter_mut().try_for_each(|it| it.optimise(|graph, inst| rules.step_in(graph, inst)))
    };
    let rng = &mut Rng::with_seed(1);
    for (title, count, size) in [
        ("100 graphs of 1,000", 100, 1_000),
        ("one graph of 1,000", 1, 1_000),
        ("100,000", 1, 100_000),
    ] {
        let graphs: Vec<Graph> = (0..count).map(|_| graph(rng, size)).collect();
        race(&format!("SSA, {title} instructions"), &graphs, 41, [&by_hand, &by_rules])?;
    }
    Ok(())
}
