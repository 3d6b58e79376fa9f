//! Values come back as they went in, whatever their `==` says.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use matchwood::typed::Rule;
use matchwood::{Ast, Loader, Options};

use crate::support::{ENGINES, message, strict};

/// Every line equals every other, which is how a tree ignores its positions.
#[derive(Ast, Clone, Debug)]
#[matchwood(opaque)]
struct Line(u32);

static COMPARISONS: AtomicUsize = AtomicUsize::new(0);

impl PartialEq for Line {
    fn eq(&self, other: &Self) -> bool {
        COMPARISONS.fetch_add(usize::from(self.0.min(other.0) >= 1000), Relaxed);
        true
    }
}

#[derive(Ast, Clone, Debug, PartialEq)]
enum Value {
    Real(f64),
    At(Line),
    Whole(i64),
    Text(String),
    Tuple(Vec<Value>),
}

use Value::{At, Real, Text, Tuple, Whole};

const RULES: &str = "
    rules flip: Value { Tuple(items) => Tuple(reverse(items)) }
    rules second: Value { Tuple([x, y @ x, ..]) => Tuple(reverse([y])) }";

#[test]
fn equal_leaves_match_and_stay_apart() {
    let program = Loader::new().sort::<Value>().parse(RULES).unwrap();
    for (engine, stress) in ENGINES.into_iter().flat_map(|it| [(it, false), (it, true)]) {
        let matcher = strict(&program, &Options::new().engine(engine).stress(stress));
        for [first, second] in [[Real(0.0), Real(-0.0)], [At(Line(1)), At(Line(2))]] {
            let (pair, mut machine) =
                (Tuple(vec![first.clone(), second.clone()]), matcher.machine());
            for (name, expected) in
                [("flip", vec![second.clone(), first]), ("second", vec![second])]
            {
                let term = machine.import(&pair).unwrap();
                let as_term =
                    machine.apply(name, &term).unwrap().unwrap().export::<Value>().unwrap();
                let in_place = matcher.rules(name).unwrap().apply(&pair).unwrap().unwrap();
                let expected = format!("{:?}", Tuple(expected));
                assert_eq!(
                    [format!("{as_term:?}"), format!("{in_place:?}")],
                    [&*expected; 2],
                    "{engine:?}"
                );
            }
        }
    }
}

#[test]
fn importing_leaves_compares_none() {
    let machine =
        strict(&Loader::new().sort::<Value>().parse("").unwrap(), &Options::new()).machine();
    let all = Tuple((1000..30_000).flat_map(|n| [At(Line(n)), Real(n.into())]).collect());
    let back: Value = machine.import(&all).unwrap().export().unwrap();
    assert!(format!("{back:?}") == format!("{all:?}"));
    assert_eq!(COMPARISONS.load(Relaxed), 0);
}

#[test]
fn a_closure_that_computes_with_its_variable_is_refused() {
    let ints: [fn(i64) -> i64; 7] = [
        |n| n.wrapping_mul(n),
        i64::wrapping_abs,
        |n| n / 2,
        |n| n & 0xffff,
        |n| n.max(0),
        i64::signum,
        |n| n % 1000,
    ];
    let texts: [fn(&str) -> String; 4] = [
        str::to_lowercase,
        str::to_uppercase,
        |it| it.trim().into(),
        |it| it.chars().rev().collect(),
    ];
    let of_ints =
        ints.map(|change| Rule::new("r", move |n: i64| (Tuple(vec![Whole(n)]), Whole(change(n)))));
    let of_texts =
        texts.map(|change| Rule::new("r", move |s: String| (Text(s.clone()), Text(change(&s)))));
    for (at, rule) in of_ints.into_iter().chain(of_texts).enumerate() {
        assert!(message(&rule.expect_err(&at.to_string())).contains("computes with a variable"));
    }
}
