//! Cover-up by hand. Like `Rules::apply`, a step borrows a term and builds another.

use matchwood::{Matcher, Options, Result, Run};

use super::Expr::{self, Add, Const, Div, Mul, Pow, Root, Sub, Unknown};
use super::rules::{self, Formula, has_unknown, root};
use super::{Equation, Prop};

fn cover(Equation(left, right): &Equation<Expr>) -> Option<Equation<Expr>> {
    let only_in = |x: &Expr, y: &Expr| has_unknown(x) && !has_unknown(y);
    let z = || Box::new(right.clone());
    let (covered, value) = match left {
        Add(x, y) if only_in(x, y) => (x, Sub(z(), y.clone())),
        Add(y, x) if only_in(x, y) => (x, Sub(z(), y.clone())),
        Sub(x, y) if only_in(x, y) => (x, Add(z(), y.clone())),
        Sub(y, x) if only_in(x, y) => (x, Sub(y.clone(), z())),
        Mul(x, y) if only_in(x, y) => (x, Div(z(), y.clone())),
        Mul(y, x) if only_in(x, y) => (x, Div(z(), y.clone())),
        Div(x, y) if only_in(x, y) => (x, Mul(z(), y.clone())),
        Div(y, x) if only_in(x, y) => (x, Div(y.clone(), z())),
        Pow(x, n) if n % 2 == 1 && has_unknown(x) => (x, Root(z(), *n)),
        _ => return None,
    };
    Some(Equation((**covered).clone(), value))
}

fn split(Equation(left, right): &Equation<Expr>) -> Option<Formula> {
    let Pow(x, n) = left else { return None };
    let case = |value: Expr| Box::new(Prop::Atom(Equation((**x).clone(), value)));
    let root = || Root(right.clone().into(), *n);
    (*n > 0 && n.is_multiple_of(2) && has_unknown(x)).then(|| Prop::Or(case(root()), case(Sub(Const(0).into(), root().into()))))
}

fn once(formula: &mut Formula) -> bool {
    match formula {
        Prop::Or(p, q) => once(p) || once(q),
        Prop::Atom(equation) => match split(equation) {
            Some(new) => {
                *formula = new;
                true
            }
            None => cover(equation).map(|new| *equation = new).is_some(),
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
