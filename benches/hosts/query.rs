//! The expression simplifier of a query optimiser, on an AST with spans.

use fastrand::Rng;
use matchwood::{Ast, Loader, Matcher, Options, Result, Run, Strategy};

use self::Kind::{Binary, Bool, Call, Column, Float, Int, Not};
use self::Op::{Add, And, AtLeast, Less, Mul};
use super::race;

#[derive(Clone, Copy, Default, PartialEq)]
struct Span(u32, u32);

#[derive(Ast, Clone, Copy, PartialEq)]
struct Symbol(u32);

#[derive(Ast, Clone, Copy, PartialEq)]
enum Op {
    Add,
    Mul,
    And,
    Less,
    AtLeast,
}

#[derive(Ast, Clone, PartialEq)]
#[matchwood(transparent)]
struct Expr {
    kind: Kind,
    #[matchwood(skip)]
    span: Span,
    #[matchwood(skip)]
    id: u32,
}

#[derive(Ast, Clone, PartialEq)]
enum Kind {
    Column(Symbol),
    Int(i64),
    Float(f64),
    Bool(bool),
    Binary(Op, Box<Expr>, Box<Expr>),
    Not(Box<Expr>),
    Call(Symbol, Vec<Expr>),
}

const ABS: Symbol = Symbol(0);
const RULES: &str = "
    const ABS: Symbol = Symbol(0);
    rules simplify: Kind {
        Binary(Add, Int(a), Int(b)) => Int(a + b),
        Binary(Mul, Float(a), Float(b)) => Float(a * b),
        Binary(Add, x, Int(0)) | Binary(Mul, x, Float(1.0)) | Binary(And, x, Bool(true)) => x,
        Binary(And, x, x) => x,
        Binary(Add, c @ Int(_), x) => Binary(Add, x, c),
        Not(Not(x)) => x,
        Not(Binary(Less, a, b)) => Binary(AtLeast, a, b),
        Call(ABS, [x @ Call(ABS, _)]) => x,
    }";

/// Equality that ignores spans and ids.
fn is_same(a: &Expr, b: &Expr) -> bool {
    match (&a.kind, &b.kind) {
        (Binary(op, a, b), Binary(other, c, d)) => op == other && is_same(a, c) && is_same(b, d),
        (Not(a), Not(b)) => is_same(a, b),
        (Call(f, xs), Call(g, ys)) => {
            f == g && xs.len() == ys.len() && xs.iter().zip(ys).all(|(x, y)| is_same(x, y))
        }
        (a, b) => a == b,
    }
}

fn take(kind: &mut Kind) -> Kind {
    std::mem::replace(kind, Bool(false))
}

fn step(expr: &mut Expr) -> bool {
    let kept = match &mut expr.kind {
        Binary(op, left, right) => match (*op, &left.kind, &right.kind) {
            (Add, Int(a), Int(b)) => Err(Int(a + b)),
            (Mul, Float(a), Float(b)) => Err(Float(a * b)),
            (Add, _, Int(0)) | (Mul, _, Float(1.0)) | (And, _, Bool(true)) => Ok(&mut **left),
            (And, ..) if is_same(left, right) => Ok(&mut **left),
            (Add, Int(_), _) => {
                std::mem::swap(left, right);
                return true;
            }
            _ => return false,
        },
        Not(inner) => match &mut inner.kind {
            Not(x) => Ok(&mut **x),
            Binary(op @ Less, ..) => {
                *op = AtLeast;
                Err(take(&mut inner.kind))
            }
            _ => return false,
        },
        Call(ABS, args) => match &mut args[..] {
            [x @ Expr { kind: Call(ABS, _), .. }] => Ok(x),
            _ => return false,
        },
        _ => return false,
    };
    match kept {
        Ok(part) => *expr = Expr { kind: take(&mut part.kind), ..*part },
        Err(kind) => expr.kind = kind,
    }
    true
}

/// No step makes a redex below itself, so one pass from the leaves up reaches the normal form.
fn simplify(expr: &mut Expr) {
    match &mut expr.kind {
        Binary(_, left, right) => [left, right].into_iter().for_each(|it| simplify(it)),
        Not(inner) => simplify(inner),
        Call(_, args) => args.iter_mut().for_each(simplify),
        _ => return,
    }
    while step(expr) {}
}

fn node(rng: &mut Rng, kind: Kind) -> Expr {
    let start = rng.u32(..1 << 20);
    Expr { kind, span: Span(start, start + 3), id: rng.u32(..) }
}

fn tree(rng: &mut Rng, size: usize) -> Expr {
    let kind = match (size, rng.u8(..20)) {
        (1, ..10) => Column(Symbol(rng.u32(..8))),
        (1, ..15) => Int(rng.i64(0..3)),
        (1, ..18) => Float(rng.u8(1..3).into()),
        (1, _) => Bool(true),
        (2, ..12) | (_, ..3) => Not(tree(rng, size - 1).into()),
        (2, _) | (_, ..5) => Call(Symbol(rng.u32(..2)), vec![tree(rng, size - 1)]),
        _ => {
            let (op, left) = ([Add, Add, Mul, And, Less][rng.usize(..5)], rng.usize(1..size - 1));
            Binary(op, tree(rng, left).into(), tree(rng, size - 1 - left).into())
        }
    };
    node(rng, kind)
}

/// `c0 AND c1 AND true AND ...`, leaning left as a parser builds it.
fn chain(rng: &mut Rng, size: u32) -> Expr {
    (1..size / 2).fold(node(rng, Column(Symbol(0))), |left, at| {
        let right = node(rng, if at % 4 == 0 { Bool(true) } else { Column(Symbol(at)) });
        node(rng, Binary(And, left.into(), right.into()))
    })
}

pub fn run() -> Result<()> {
    let matcher = Matcher::new(&Loader::new().sort::<Expr>().parse(RULES)?, &Options::new())?;
    let (rewriter, rules) =
        (matcher.rewriter(&Strategy::innermost("simplify"))?, matcher.rules("simplify")?);
    rules.notes()?.iter().for_each(|note| println!("{note}"));
    let by_rules = |it: &mut Expr| rewriter.rewrite(it, &mut Run::new()).map(drop);
    let by_hand = |it: &mut Expr| {
        simplify(it);
        Ok(())
    };
    let rng = &mut Rng::with_seed(1);
    // The processor would learn the branches of one small tree.
    let small: Vec<Expr> = (0..100).map(|_| tree(rng, 1_000)).collect();
    let [all_by_hand, all_by_rules] = [&by_hand as &dyn Fn(&mut Expr) -> Result<()>, &by_rules]
        .map(|pass| move |all: &mut Vec<Expr>| all.iter_mut().try_for_each(pass));
    race("query, 100 trees of 1,000 nodes", &small, 21, [&all_by_hand, &all_by_rules])?;
    race("query, one tree of 1,000 nodes", &small[0], 201, [&by_hand, &by_rules])?;
    race("query, 100,000 nodes", &tree(rng, 100_000), 21, [&by_hand, &by_rules])?;
    race("query, a chain of 16,000 nodes", &chain(rng, 16_000), 21, [&by_hand, &by_rules])?;
    for size in [10, 1_000] {
        let sum = |_| {
            let parts = [tree(rng, size), node(rng, Int(0))].map(|it| node(rng, Not(it.into())));
            let [x, Expr { kind: Not(zero), .. }] = parts else { unreachable!() };
            node(rng, Binary(Add, x.into(), zero))
        };
        let sums: Vec<Expr> = (0..200).map(sum).collect();
        let by_hand = |all: &mut Vec<Expr>| Ok(all.iter_mut().for_each(|it| _ = step(it)));
        let by_rules =
            |all: &mut Vec<Expr>| all.iter_mut().try_for_each(|it| rules.step(it).map(drop));
        race(
            &format!("query, 200 steps that each bind {size} nodes"),
            &sums,
            21,
            [&by_hand, &by_rules],
        )?;
    }
    Ok(())
}
