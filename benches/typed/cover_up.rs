//! Cover-up by hand. A step moves what it keeps, and clones only what it uses twice.

use matchwood::{Matcher, Options, Result, Run};

use super::Expr::{self, Add, Const, Div, Mul, Pow, Root, Sub, Unknown};
use super::rules::{self, Formula, has_unknown, root};
use super::{Equation, Prop};

fn take(expr: &mut Expr) -> Expr {
    std::mem::replace(expr, Const(0))
}

fn cover(Equation(left, right): &mut Equation<Expr>) -> bool {
    let is_first = match left {
        Add(x, y) | Sub(x, y) | Mul(x, y) | Div(x, y) => match (has_unknown(x), has_unknown(y)) {
            (in_first, in_second) if in_first != in_second => in_first,
            _ => return false,
        },
        Pow(x, n) if *n % 2 == 1 && has_unknown(x) => true,
        _ => return false,
    };
    // The box of the covered operand goes on to hold the right side.
    let mut swapped = |mut covered: Box<Expr>| {
        let unknown = std::mem::replace(&mut *covered, take(right));
        (unknown, covered)
    };
    type Inverse = fn(Box<Expr>, Box<Expr>) -> Expr;
    let (x, y, inverse): (_, _, Inverse) = match (take(left), is_first) {
        (Add(x, y), true) | (Add(y, x), false) => (x, y, Sub),
        (Sub(x, y), true) => (x, y, Add),
        (Sub(y, x), false) => (x, y, |z, y| Sub(y, z)),
        (Mul(x, y), true) | (Mul(y, x), false) => (x, y, Div),
        (Div(x, y), true) => (x, y, Mul),
        (Div(y, x), false) => (x, y, |z, y| Div(y, z)),
        (Pow(x, n), _) => {
            let (unknown, z) = swapped(x);
            (*left, *right) = (unknown, Root(z, n));
            return true;
        }
        _ => unreachable!(),
    };
    let (unknown, z) = swapped(x);
    (*left, *right) = (unknown, inverse(z, y));
    true
}

fn split(Equation(left, right): &mut Equation<Expr>) -> Option<Formula> {
    let Pow(x, n) = left else { return None };
    (*n > 0 && n.is_multiple_of(2) && has_unknown(x)).then(|| {
        let (x, root) = (take(x), Root(take(right).into(), *n));
        let cases = [Equation(x.clone(), root.clone()), Equation(x, Sub(Const(0).into(), root.into()))];
        let [positive, negative] = cases.map(|it| Prop::Atom(it).into());
        Prop::Or(positive, negative)
    })
}

fn once(formula: &mut Formula) -> bool {
    match formula {
        Prop::Or(p, q) => once(p) || once(q),
        Prop::Atom(equation) => match split(equation) {
            Some(new) => {
                *formula = new;
                true
            }
            None => cover(equation),
        },
    }
}

/// Says what the expression folds to. Overflow is checked, as matchwood does.
fn fold(expr: &mut Expr) -> Option<i64> {
    let both = |x: &mut Expr, y: &mut Expr| fold(x).zip(fold(y));
    let value: i64 = match expr {
        Const(value) => return Some(*value),
        Unknown(_) => None,
        Add(x, y) => both(x, y).and_then(|(a, b)| a.checked_add(b)),
        Sub(x, y) => both(x, y).and_then(|(a, b)| a.checked_sub(b)),
        Mul(x, y) => both(x, y).and_then(|(a, b)| a.checked_mul(b)),
        Div(x, y) => both(x, y).filter(|&(a, b)| b != 0 && a % b == 0).map(|(a, b)| a / b),
        Pow(x, _) => fold(x).and(None),
        Root(x, n) => fold(x).and_then(|a| root(a, *n)),
    }?;
    *expr = Const(value);
    Some(value)
}

fn fold_all(formula: &mut Formula) {
    match formula {
        Prop::Or(p, q) => [p, q].into_iter().for_each(|it| fold_all(it)),
        Prop::Atom(Equation(left, right)) => [left, right].into_iter().for_each(|it| _ = fold(it)),
    }
}

/// The unknown, under some operators with constants.
fn random(rng: &mut fastrand::Rng, depth: usize) -> Expr {
    if depth == 0 {
        return Unknown('x');
    }
    let mut operands = [random(rng, depth - 1), Const(rng.i64(1..10))].map(Box::new);
    if rng.u8(..8) == 0 {
        let [inner, _] = operands;
        return Pow(inner, rng.u32(2..4));
    }
    rng.shuffle(&mut operands);
    let [x, y] = operands;
    [Add, Sub, Mul, Div][rng.usize(..4)](x, y)
}

pub fn run() -> Result<()> {
    let rewriter = Matcher::new(&rules::program()?, &Options::new())?.rewriter(&rules::strategy())?;
    let mut rng = fastrand::Rng::with_seed(1);
    let mut inputs: Vec<Formula> = (0..10_000).map(|_| Prop::Atom(Equation(random(&mut rng, 5), Const(rng.i64(..).rem_euclid(100))))).collect();
    inputs.push(rules::equation([1, 8, 3, 3]));
    let by_hand = |formula: &mut Formula| {
        while once(formula) {
            fold_all(formula);
        }
    };
    crate::race("  cover-up", &inputs, by_hand, |formula| rewriter.rewrite(formula, &mut Run::new()))
}
