//! Alternatives that choose from sets and maps, in a tree so small that they meet in joins. The
//! caller builds the arguments, so the JIT knows their constructors and leaves some joins out.

use std::collections::BTreeSet;

use fastrand::Rng;
use matchwood::Options;

use crate::random::{join, seeds};
use crate::support::machines;

const DECLARATION: &str =
    "enum Cell { One(Int), Two(Int, Int), Bag(Set<Int>), Table(Map<Int, Int>) }";

/// A pattern, the constructor that it takes, and the values that `?` can have in `build(a, b)`.
type Way = (&'static str, usize, fn(i64, i64) -> Vec<i64>);

const WAYS: [Way; 7] = [
    ("One(?)", 0, |a, _| vec![a]),
    ("Two(?, _)", 1, |a, _| vec![a]),
    ("Two(_, ?)", 1, |_, b| vec![b]),
    ("Bag(#{?, ..})", 2, |a, b| vec![a, b]),
    ("Bag(#{1 | 2, ?})", 2, |a, b| {
        let pairs = [(a, b), (b, a)].into_iter();
        pairs
            .filter(|&(other, it)| other != it && (1..=2).contains(&other))
            .map(|it| it.1)
            .collect()
    }),
    ("Table({?: _, ..})", 3, |a, _| vec![a, 9]),
    ("Table({_: ?, ..})", 3, |_, b| vec![b, 0]),
];

fn build(constructor: usize, a: &str, b: &str) -> String {
    match constructor {
        0 => format!("One({a})"),
        1 => format!("Two({a}, {b})"),
        2 => format!("Bag(#{{{a}, {b}}})"),
        _ => format!("Table({{{a}: {b}, 9: 0}})"),
    }
}

struct Column {
    ways: Vec<Way>,
    constructor: usize,
    is_swapped: bool,
}

impl Column {
    fn new(rng: &mut Rng) -> Self {
        let ways: Vec<Way> = (0..rng.usize(2..5)).map(|_| rng.choice(WAYS).unwrap()).collect();
        let constructor =
            if rng.u8(..8) == 0 { rng.usize(..4) } else { rng.choice(&ways).unwrap().1 };
        Column { ways, constructor, is_swapped: rng.bool() }
    }

    fn values(&self, a: i64, b: i64) -> BTreeSet<i64> {
        let (a, b) = if self.is_swapped { (b, a) } else { (a, b) };
        self.ways
            .iter()
            .filter(|way| way.1 == self.constructor)
            .flat_map(|way| way.2(a, b))
            .collect()
    }
}

#[test]
fn a_failed_guard_tries_every_alternative_and_entry() {
    let (mut matched, mut unmatched) = (0, 0);
    for seed in seeds(120) {
        let rng = &mut Rng::with_seed(seed);
        let columns: Vec<Column> = (0..rng.usize(2..4)).map(|_| Column::new(rng)).collect();
        let patterns = columns.iter().enumerate().map(|(at, column)| {
            join(column.ways.iter().map(|way| way.0.replace('?', &format!("x{at}"))), " | ")
        });
        let args = columns.iter().map(|it| match it.is_swapped {
            true => build(it.constructor, "b", "a"),
            false => build(it.constructor, "a", "b"),
        });
        let source = format!(
            "{DECLARATION}
            fn pick({}) -> Int {{ ({}) if x0 > x1 => 10 * x0 + x1, _ => -1 }}
            fn caller(Int, Int) -> Int {{ (a, b) => pick({}) }}",
            join(columns.iter().map(|_| "Cell"), ", "),
            join(patterns, ", "),
            join(args, ", ")
        );
        let options =
            Options::new().node_budget([0, 1, 8][seed as usize % 3]).stress(seed % 4 == 0);
        for (engine, mut machine) in machines(&source, options) {
            for (a, b) in [(0, 0), (1, 3), (3, 2), (2, 1), (4, 5)] {
                let values: Vec<BTreeSet<i64>> = columns.iter().map(|it| it.values(a, b)).collect();
                let pairs = values[0].iter().flat_map(|x| values[1].iter().map(move |y| (x, y)));
                let passing =
                    pairs.filter(|(x, y)| x > y && values.iter().all(|it| !it.is_empty()));
                let legal: Vec<i64> = passing.map(|(x, y)| 10 * x + y).collect();
                let found = machine.eval(&format!("caller({a}, {b})")).unwrap().as_i64().unwrap();
                assert!(
                    legal.contains(&found) || legal.is_empty() && found == -1,
                    "seed {seed}, {engine:?}: ({a}, {b}) gave {found}, not one of {legal:?}, in\n{source}"
                );
                *if legal.is_empty() { &mut unmatched } else { &mut matched } += 1;
            }
        }
    }
    assert!(matched + unmatched < 1000 || matched.min(unmatched) > 200, "{matched}, {unmatched}");
}
