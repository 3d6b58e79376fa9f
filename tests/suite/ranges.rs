//! Range patterns against trying every number: what they match, and what `check` says of them.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use fastrand::Rng;
use matchwood::{Engine, Finding, FindingKind, Options, Program};

use crate::random::{join, seeds};
use crate::support::{machines, matcher};

/// A pattern for a `u8`, and the numbers that it matches.
fn byte_pattern(rng: &mut Rng) -> (String, RangeInclusive<u8>) {
    let mut ends = [(); 2].map(|()| rng.choice([0, 1, 2, 9, 10, 11, 127, 128, 254, 255]).unwrap());
    ends.sort_unstable();
    let [low, high] = ends;
    match rng.u8(0..9) {
        0 => ("_".into(), 0..=255),
        1 => (format!("{low}"), low..=low),
        2 | 3 => (format!("{high}.."), high..=255),
        4 => (format!("..={high}"), 0..=high),
        5 if low < high => (format!("{low}..{high}"), low..=high - 1),
        6 => ("_ as i8".into(), 0..=127),
        _ => (format!("{low}..={high}"), low..=high),
    }
}

type Args = BTreeSet<(u8, u8)>;

/// The second argument only has the values at which some pattern can change.
fn all_args() -> Args {
    let seconds = [0, 1, 2, 3, 8, 9, 10, 11, 12, 126, 127, 128, 129, 253, 254, 255];
    (0..=255).flat_map(|a| seconds.map(|b| (a, b))).collect()
}

fn instances(witness: &str, all: &Args) -> Args {
    let source = format!("fn probe(u8, u8) -> Bool {{ {witness} => true, _ => false }}");
    let mut machine = matcher(&source, &Options::new().engine(Engine::Naive)).machine();
    let fits = |&(a, b): &(u8, u8)| {
        let args = [a, b].map(|it| machine.int(it.into()));
        machine.call("probe", &args).unwrap().as_bool().unwrap()
    };
    all.iter().copied().filter(fits).collect()
}

#[test]
fn verdicts_on_bytes_agree_with_enumeration() {
    let (all, mut seen) = (all_args(), BTreeSet::new());
    for seed in seeds(200) {
        let mut rng = Rng::with_seed(seed);
        let (mut left, mut dead, mut rules) = (all.clone(), vec![], vec![]);
        for number in 0..rng.usize(1..12) {
            let first = byte_pattern(&mut rng);
            let second = if seed % 2 == 0 { ("_".into(), 0..=255) } else { byte_pattern(&mut rng) };
            let before = left.len();
            left.retain(|(a, b)| !(first.1.contains(a) && second.1.contains(b)));
            dead.extend((left.len() == before).then(|| format!("r{number}")));
            rules.push(format!("r{number}: ({}, {}) => {number}", first.0, second.0));
        }
        let source = format!("fn f(u8, u8) -> Int {{ {} }}", join(rules, ", "));
        let findings = Program::parse(&source).unwrap_or_else(|it| panic!("{it}")).check();
        let of = |kind| findings.iter().filter(move |it| it.kind() == kind);

        let unreachable: Vec<&str> =
            of(FindingKind::Unreachable).map(|it| &*it.rules()[0]).collect();
        assert_eq!(unreachable, dead, "{source}");
        let missing: Vec<&String> =
            of(FindingKind::NonExhaustive).flat_map(Finding::witnesses).collect();
        assert_eq!(missing.is_empty(), left.is_empty(), "{source}");
        for witness in missing {
            let instances = instances(witness, &all);
            assert!(!instances.is_empty() && instances.is_subset(&left), "{witness} for {source}");
        }
        assert_eq!(of(FindingKind::Unknown).count(), 0, "{source}");
        seen.insert((left.is_empty(), dead.is_empty()));
    }
    assert!(seeds(200).count() < 200 || seen.len() == 4, "{seen:?}");
}

/// Up to 2,000 ranges that overlap, close together for a table or far apart for a search.
#[test]
fn the_first_of_many_ranges_wins() {
    for seed in seeds(36) {
        let mut rng = Rng::with_seed(seed);
        let count = if seed % 36 == 7 { 2000 } else { rng.choice([5, 40, 200]).unwrap() };
        let (sort, step, middle): (&str, i128, i128) = [
            ("Int", 4, 0),
            ("Int", 1 << 20, 0),
            ("Int", 4, 1 << 62),
            ("i64", 1 << 50, -(1 << 62)),
            ("u64", 1 << 50, 1 << 63),
            ("u32", 3, 1 << 31),
        ][seed as usize % 6];
        let range = |_| {
            let low = middle + rng.i128(-count * step..count * step);
            (low, low + rng.i128(0..step * 2), rng.u8(0..8) == 0 && seed % 4 < 2)
        };
        let ranges: Vec<(i128, i128, bool)> = (0..count).map(range).collect();
        let rules =
            ranges.iter().enumerate().map(|(at, (low, high, is_computed))| match is_computed {
                true => format!("n @ {low}..={high} => -n"),
                false => format!("{low}..={high} => {at}"),
            });
        let other = if seed % 5 == 0 { "n => n" } else { "_ => -1" };
        let source = format!(
            "fn class({sort}) -> Int {{ {}, {other} }} fn inlined(n: Int) -> Int {{ class(n as {sort}) + 0 }}",
            join(rules, ", ")
        );
        let expected = |n: i128| match ranges.iter().position(|it| (it.0..=it.1).contains(&n)) {
            Some(at) if ranges[at].2 => -n,
            Some(at) => at as i128,
            None if seed % 5 == 0 => n,
            None => -1,
        };
        let ends = ranges.iter().take(200).flat_map(|it| [it.0 - 1, it.0, it.1, it.1 + 1]);
        let numbers: Vec<i128> = ends.chain([0, u32::MAX.into()]).collect();
        for (engine, mut machine) in machines(&source, Options::new()) {
            for (function, &n) in
                ["class", "inlined"].into_iter().flat_map(|it| numbers.iter().map(move |n| (it, n)))
            {
                let found = machine.call(function, &[machine.int(n)]).unwrap().to_string();
                assert_eq!(
                    found,
                    expected(n).to_string(),
                    "seed {seed}, {engine:?}, {function}({n})"
                );
            }
        }
    }
}
