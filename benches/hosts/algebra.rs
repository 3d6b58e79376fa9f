//! Sums and products of any number of terms: flatten them, fold their constants, and drop their units.

use std::mem::{replace, take};

use fastrand::Rng;
use matchwood::{Ast, Loader, Matcher, Options, Result, Run, Strategy};

use self::Term::{Add, Mul, Num, Pow, Symbol};
use super::race;

#[derive(Ast, Clone, PartialEq)]
enum Term {
    Num(i64),
    Symbol(u32),
    Add(Vec<Term>),
    Mul(Vec<Term>),
    Pow(Box<Term>, Box<Term>),
}

const RULES: &str = "
    rules simplify: Term {
        Add([]) | Mul([.., Num(0), ..]) => Num(0),
        Mul([]) | Pow(_, Num(0)) => Num(1),
        Add([x]) | Mul([x]) | Pow(x, Num(1)) => x,
        Add([..a, Add(inner), ..b]) => Add([..a, ..inner, ..b]),
        Mul([..a, Mul(inner), ..b]) => Mul([..a, ..inner, ..b]),
        Add([..a, Num(m), ..b, Num(n), ..c]) => Add([..a, ..b, ..c, Num((m + n) as i64)]),
        Mul([..a, Num(m), ..b, Num(n), ..c]) => Mul([..a, ..b, ..c, Num((m * n) as i64)]),
        Add([..a, Num(0), ..b]) => Add([..a, ..b]),
        Mul([..a, Num(1), ..b]) => Mul([..a, ..b]),
        Add([..a, n @ Num(_), x, ..b]) => Add([..a, x, ..b, n]),
        Mul([..a, n @ Num(_), x, ..b]) => Mul([..a, x, ..b, n]),
    }";

/// Whether a sum, or else a product, has anything nested or a constant that is out of place.
fn is_untidy(terms: &[Term], is_sum: bool) -> bool {
    terms.iter().enumerate().any(|(at, term)| match term {
        Num(n) => at + 1 < terms.len() || *n == 0 || !is_sum && *n == 1,
        Add(_) => is_sum,
        Mul(_) => !is_sum,
        _ => false,
    })
}

fn gather(terms: Vec<Term>, is_sum: bool, others: &mut Vec<Term>, constant: &mut i64) {
    for term in terms {
        match (term, is_sum) {
            (Num(n), true) => *constant = constant.wrapping_add(n),
            (Num(n), false) => *constant = constant.wrapping_mul(n),
            (Add(inner), true) | (Mul(inner), false) => gather(inner, is_sum, others, constant),
            (other, _) => others.push(other),
        }
    }
}

fn tidied(terms: Vec<Term>, is_sum: bool) -> Term {
    let unit = i64::from(!is_sum);
    let (mut others, mut constant) = (Vec::with_capacity(terms.len()), unit);
    gather(terms, is_sum, &mut others, &mut constant);
    if !is_sum && constant == 0 {
        return Num(0);
    }
    others.extend((constant != unit).then_some(Num(constant)));
    if is_sum { Add(others) } else { Mul(others) }
}

fn step(term: &mut Term) -> bool {
    *term = match term {
        Add(terms) if terms.is_empty() => Num(0),
        Mul(terms) if terms.is_empty() => Num(1),
        Pow(_, power) if matches!(**power, Num(0)) => Num(1),
        Pow(base, power) if matches!(**power, Num(1)) => replace(base, Num(0)),
        Add(terms) | Mul(terms) if terms.len() == 1 => terms.swap_remove(0),
        Add(terms) if is_untidy(terms, true) => tidied(take(terms), true),
        Mul(terms) if is_untidy(terms, false) => tidied(take(terms), false),
        _ => return false,
    };
    true
}

fn simplify(term: &mut Term) {
    match term {
        Add(terms) | Mul(terms) => terms.iter_mut().for_each(simplify),
        Pow(base, power) => [base, power].into_iter().for_each(|it| simplify(it)),
        _ => return,
    }
    while step(term) {}
}

fn tree(rng: &mut Rng, size: usize) -> Term {
    match (size, rng.u8(..20)) {
        (..=2, ..15) => Symbol(rng.u32(..20)),
        (..=2, _) => Num([0, 1, 1, 1, -1, -1, 2, 2][rng.usize(..8)]),
        (_, ..3) => Pow(tree(rng, size - 2).into(), Num(rng.i64(1..4)).into()),
        (_, choice) => {
            let width = rng.usize(2..6).min(size - 1);
            let terms = (0..width).map(|at| tree(rng, (size - 1 + at) / width)).collect();
            if choice < 12 { Add(terms) } else { Mul(terms) }
        }
    }
}

pub fn run() -> Result<()> {
    let matcher = Matcher::new(&Loader::new().sort::<Term>().parse(RULES)?, &Options::new())?;
    let rewriter = matcher.rewriter(&Strategy::innermost("simplify"))?;
    rewriter.notes().iter().for_each(|note| println!("{note}"));
    let by_rules = |all: &mut Vec<Term>| {
        all.iter_mut().try_for_each(|it| rewriter.rewrite(it, &mut Run::new()).map(drop))
    };
    let by_hand = |all: &mut Vec<Term>| {
        all.iter_mut().for_each(simplify);
        Ok(())
    };
    let rng = &mut Rng::with_seed(1);
    for (title, count, size) in [
        ("100 trees of 1,000", 100, 1_200),
        ("one tree of 1,000", 1, 1_200),
        ("100,000", 1, 120_000),
    ] {
        let trees: Vec<Term> = (0..count).map(|_| tree(rng, size)).collect();
        race(&format!("algebra, {title} nodes"), &trees, 41, [&by_hand, &by_rules])?;
    }
    Ok(())
}
