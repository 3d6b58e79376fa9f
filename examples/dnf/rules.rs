//! The rules, and four ways to apply them.

use matchwood::typed::Rule;
use matchwood::{Loader, Program, Result, Strategy};

use super::Prop::{self, And, False, Iff, Implies, Not, Or, True};

type P = Box<Prop>;

fn not(p: P) -> P {
    Not(p).into()
}

fn and(p: P, q: P) -> P {
    And(p, q).into()
}

fn or(p: P, q: P) -> P {
    Or(p, q).into()
}

pub fn program() -> Result<Program> {
    let constants = [
        Rule::new("not_true", || (Not(True.into()), False))?,
        Rule::new("not_false", || (Not(False.into()), True))?,
        Rule::new("true_and", |p: P| (And(True.into(), p.clone()), *p))?,
        Rule::new("and_true", |p: P| (And(p.clone(), True.into()), *p))?,
        Rule::new("false_and", |p: P| (And(False.into(), p), False))?,
        Rule::new("and_false", |p: P| (And(p, False.into()), False))?,
        Rule::new("true_or", |p: P| (Or(True.into(), p), True))?,
        Rule::new("or_true", |p: P| (Or(p, True.into()), True))?,
        Rule::new("false_or", |p: P| (Or(False.into(), p.clone()), *p))?,
        Rule::new("or_false", |p: P| (Or(p.clone(), False.into()), *p))?,
        Rule::new("contradiction", |p: P| (And(p.clone(), not(p)), False))?,
    ];
    let definitions = [
        Rule::new("implies", |p: P, q: P| (Implies(p.clone(), q.clone()), Or(not(p), q)))?,
        Rule::new("iff", |p: P, q: P| {
            (Iff(p.clone(), q.clone()), Or(and(p.clone(), q.clone()), and(not(p), not(q))))
        })?,
    ];
    let negations = [
        Rule::new("not_not", |p: P| (Not(not(p.clone())), *p))?,
        Rule::new("not_and", |p: P, q: P| (Not(and(p.clone(), q.clone())), Or(not(p), not(q))))?,
        Rule::new("not_or", |p: P, q: P| (Not(or(p.clone(), q.clone())), And(not(p), not(q))))?,
    ];
    let distribution = [
        Rule::new("or_and", |p: P, q: P, r: P| {
            (And(or(p.clone(), q.clone()), r.clone()), Or(and(p, r.clone()), and(q, r)))
        })?,
        Rule::new("and_or", |p: P, q: P, r: P| {
            (And(p.clone(), or(q.clone(), r.clone())), Or(and(p.clone(), q), and(p, r)))
        })?,
    ];
    Loader::new()
        .rules("all", [&constants[..], &definitions, &negations, &distribution].concat())
        .rules("constants", constants)
        .rules("definitions", definitions)
        .rules("negations", negations)
        .rules("distribution", distribution)
        .parse("")
}

/// From any rule anywhere, to one pass for each stage where that is enough.
pub fn strategies() -> [(&'static str, Strategy); 4] {
    let stages = ["definitions", "constants", "negations", "distribution"].map(Strategy::outermost);
    let passes = [
        Strategy::step("definitions").bottom_up(),
        Strategy::step("constants").bottom_up(),
        Strategy::top("negations").top_down(),
        Strategy::innermost("distribution"),
    ];
    let in_turn = |[a, b, c, d]: [Strategy; 4]| a.then(b).then(c).then(d);
    [
        ("outermost", Strategy::outermost("all")),
        ("sweeps", Strategy::step("all").top_down().repeat()),
        ("staged", in_turn(stages)),
        ("passes", in_turn(passes)),
    ]
}

/// The constants and the equivalences are few, since each takes much away or adds much.
pub fn random(rng: &mut fastrand::Rng, depth: usize) -> Prop {
    let choice: u8 = if depth == 0 { rng.u8(..12) } else { rng.u8(10..40) };
    let variable: u8 = rng.u8(..4);
    let mut part = || Box::new(random(rng, depth - 1));
    match choice {
        0 => True,
        1 => False,
        2..12 => Prop::Var(variable),
        12..19 => Not(part()),
        19..27 => And(part(), part()),
        27..35 => Or(part(), part()),
        35..39 => Implies(part(), part()),
        _ => Iff(part(), part()),
    }
}
