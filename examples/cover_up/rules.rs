//! The rules, for three types at once.

use matchwood::typed::Rule;
use matchwood::{Loader, Program, Result, Strategy};

use super::Expr::{self, Add, Const, Div, Mul, Pow, Root, Sub, Unknown};
use super::{Equation, Prop};

pub type Formula = Prop<Equation<Expr>>;
type E = Box<Expr>;

pub fn has_unknown(expr: &Expr) -> bool {
    match expr {
        Const(_) => false,
        Unknown(_) => true,
        Pow(x, _) | Root(x, _) => has_unknown(x),
        Add(x, y) | Sub(x, y) | Mul(x, y) | Div(x, y) => has_unknown(x) || has_unknown(y),
    }
}

/// The number whose `degree`th power is `power`, if that is a whole one.
pub fn root(power: i64, degree: u32) -> Option<i64> {
    let guess =
        (power.unsigned_abs() as f64).powf(1.0 / f64::from(degree)).round() as i64 * power.signum();
    (guess.checked_pow(degree) == Some(power)).then_some(guess)
}

/// Undoes `operator` around the unknown, which is in the left operand or else in the right.
fn cover(
    name: &str,
    operator: fn(E, E) -> Expr,
    is_left: bool,
    undo: fn(E, E) -> Expr,
) -> Result<Rule<Equation<Expr>>> {
    let sides = move |x: E, y: E, z: E| {
        let covered: Expr =
            if is_left { operator(x.clone(), y.clone()) } else { operator(y.clone(), x.clone()) };
        (Equation(covered, *z.clone()), Equation(*x, undo(z, y)))
    };
    Rule::guarded(name, sides, |x: &Expr, y: &Expr, _: &Expr| has_unknown(x) && !has_unknown(y))
}

pub fn program() -> Result<Program> {
    let covers = [
        cover("add_left", Add, true, Sub)?,
        cover("add_right", Add, false, Sub)?,
        cover("sub_left", Sub, true, Add)?,
        cover("sub_right", Sub, false, |z, y| Sub(y, z))?,
        cover("mul_left", Mul, true, Div)?,
        cover("mul_right", Mul, false, Div)?,
        cover("div_left", Div, true, Mul)?,
        cover("div_right", Div, false, |z, y| Div(y, z))?,
        Rule::guarded(
            "odd_power",
            |x: E, n: u32, z: E| {
                (Equation(Pow(x.clone(), n), *z.clone()), Equation(*x, Root(z, n)))
            },
            |x: &Expr, n: &u32, _: &Expr| n % 2 == 1 && has_unknown(x),
        )?,
    ];
    let even_power: Rule<Formula> = Rule::guarded(
        "even_power",
        |x: E, n: u32, z: E| {
            let case = |value: Expr| Box::new(Prop::Atom(Equation(*x.clone(), value)));
            let negative = Sub(Const(0).into(), Root(z.clone(), n).into());
            (
                Prop::Atom(Equation(Pow(x.clone(), n), *z.clone())),
                Prop::Or(case(Root(z, n)), case(negative)),
            )
        },
        |x: &Expr, n: &u32, _: &Expr| *n > 0 && n.is_multiple_of(2) && has_unknown(x),
    )?;
    Loader::new()
        .rules("cover", covers)
        .rules("split", [even_power])
        .function("is_power", |power: &i64, degree: &u32| root(*power, *degree).is_some())
        .function("root", |power: &i64, degree: &u32| root(*power, *degree).unwrap_or_default())
        .parse(
            "extern fn is_power(Int, Int) -> Bool;
            extern fn root(Int, Int) -> Int;
            rules fold: Expr {
                Add(Const(a), Const(b)) => Const(a + b),
                Sub(Const(a), Const(b)) => Const(a - b),
                Mul(Const(a), Const(b)) => Const(a * b),
                Div(Const(a), Const(b)) if b != 0 && a % b == 0 => Const(a / b),
                Root(Const(a), n) if is_power(a, n) => Const(root(a, n)),
            }",
        )
}

/// Covers one operator, and then works out what that leaves.
pub fn strategy() -> Strategy {
    let [cover, split, fold] = ["cover", "split", "fold"].map(Strategy::step);
    cover.or(split).once().then(fold.bottom_up()).repeat()
}

/// `offset + numerator / (x - centre)^2 = total`
pub fn equation([offset, numerator, centre, total]: [i64; 4]) -> Formula {
    let square = Pow(Sub(Unknown('x').into(), Const(centre).into()).into(), 2);
    let left = Add(Const(offset).into(), Div(Const(numerator).into(), square.into()).into());
    Prop::Atom(Equation(left, Const(total)))
}
