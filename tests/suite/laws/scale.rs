//! Large patterns and terms under laws, and searches that cannot end.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use fastrand::Rng;
use matchwood::{Engine, ErrorKind, Options, Run, Strategy};

use crate::random::{join, seeds};
use crate::support::{ENGINES, assert_evaluates_with, machines, matcher};

const SOUP: &str = "
    enum S { Entry(Int, Int), #[associative, commutative] And(S, S) }
    fn upto(Int, S) -> S { (0, s) => s, (n, s) => upto(n - 1, And(Entry(n, n * n), s)) }
    fn get(Int, S) -> Int { (k, And(Entry(k, v), ..)) => v, _ => -1 }
    fn all(Int, S, Int) -> Int { (0, _, sum) => sum, (n, s, sum) => all(n - 1, s, sum + get(n, s)) }
    fn is_never(S) -> Bool { And(Entry(-1, _), ..) => true, _ => false }
        rules same: S { And(x, y) => Entry(0, 0) }
rules split: S { And(x, y) => And(y, x) }
    rules never: S { And(x, y) if is_never(x) || is_never(y) => x }";

#[test]
fn ten_nested_commutative_constructors_give_a_small_tree() {
    let nest =
        |level: fn(usize, String) -> String| (0..10).fold("x".into(), |inner, at| level(at, inner));
    let pattern = nest(|at, inner| format!("Add(Num({at}), {inner})"));
    let subject = nest(|at, inner| format!("Add({inner}, Num({at}))")).replace('x', "Num(77)");
    let open = nest(|at, inner| format!("Add(y{at}, {inner})")).replace('x', "Num(77)");
    for (pattern, body) in [(pattern, "x"), (open, "Num(77)")] {
        let source = format!(
            "enum E {{ Num(Int), #[commutative] Add(E, E) }} fn f(E) -> E {{ {pattern} => {body}, _ => Num(0) }}"
        );
        let nodes = matcher(&source, &Options::new()).tree("f").unwrap().stats().nodes;
        assert!(nodes <= 300, "{nodes} for {pattern}");
        assert_evaluates_with(Options::new(), &source, &[(&format!("f({subject})"), "Num(77)")]);
    }
}

/// A scan for each would take minutes.
#[test]
fn each_of_many_operands_is_looked_up() {
    for engine in [Engine::Jit, Engine::Tree] {
        let mut machine = matcher(SOUP, &Options::new().engine(engine)).machine();
        let sum = machine.eval("all(100000, upto(100000, Entry(0, 0)), 0)").unwrap();
        assert_eq!(sum.to_string(), (1..=100_000_u64).map(|it| it * it).sum::<u64>().to_string());
    }
}

#[test]
fn innermost_multiplies_out_a_large_power() {
    let source = include_str!("../../../benches/laws/distribute.mw").replace("anywhere", "");
    let mut machine = matcher(&source, &Options::new()).machine();
    let power = machine.eval("power(sum(5), 6)").unwrap();
    let sum =
        machine.rewrite(&Strategy::innermost("norm"), &power, &mut Run::new()).unwrap().unwrap();
    assert_eq!(sum.to_string().matches("Num").count(), 210);
    assert_eq!(machine.call("total", &[sum]).unwrap().as_i64(), Some(5_i64.pow(6)));
}

#[test]
fn a_few_of_countless_matches_can_be_taken() {
    for (engine, mut machine) in machines(SOUP, Options::new()) {
        let term = machine.eval("upto(99, Entry(0, 0))").unwrap();
        let matches = machine.find_all("split", &term).unwrap().take(3000);
        let distinct: std::collections::BTreeSet<String> =
            matches.map(|it| it.to_string()).collect();
        assert_eq!(distinct.len(), 3000, "{engine:?}");
    }
}

#[test]
fn a_state_with_countless_moves_passes_the_heap_limit() {
    for (engine, mut machine) in machines(SOUP, Options::new().heap_limit(1 << 20)) {
        let term = machine.eval("upto(60, Entry(0, 0))").unwrap();
        let error = machine.search("same", &term, &mut Run::new()).unwrap_err();
        assert_eq!(error.limit(), Some(matchwood::Limit::Heap), "{engine:?}");
    }
}

#[test]
fn a_hopeless_search_takes_little_memory_and_can_be_cancelled() {
    for engine in ENGINES {
        let mut machine =
            matcher(SOUP, &Options::new().engine(engine).heap_limit(1 << 20)).machine();
        let (term, flag) =
            (machine.eval("upto(60, Entry(0, 0))").unwrap(), Arc::new(AtomicBool::new(false)));
        machine.cancel_on(flag.clone());
        let outcome = std::thread::scope(|scope| {
            scope.spawn(|| {
                std::thread::sleep(Duration::from_millis(300));
                flag.store(true, Relaxed);
            });
            machine.find("never", &term)
        });
        assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Cancelled, "{engine:?}");
    }
}

/// Long lists are searched from where the last search ended, which short ones in other tests never are.
#[test]
fn a_large_multiset_agrees_with_a_sorted_vector() {
    let source = "
        enum S { Key(Int), Other(Int), Empty, #[associative, commutative, identity = Empty] And(S, S) }
        fn toggle(S, S) -> S { (x @ (Key(_) | Other(_)), And(x, rest)) => rest, (x, s) => And(x, s) }
        fn play(List<(Bool, S)>, S) -> S {
            ([(true, x), ..later], s) => play(later, toggle(x, s)),
            ([(false, x), ..later], s) => play(later, And(s, x)),
            ([], s) => s,
        }";
    let mut machines = Vec::from_iter(machines(source, Options::new()));
    for seed in seeds(10) {
        let (mut rng, mut key, mut model) = (Rng::with_seed(seed), 0, Vec::new());
        let mut moves = Vec::new();
        for _ in 0..600 {
            key = if rng.usize(..8) == 0 { rng.i32(0..200) } else { key + rng.i32(-6..=6) };
            let (toggles, item) = (rng.usize(..3) > 0, (["Key", "Other"][rng.usize(..5) / 4], key));
            match model.binary_search(&item) {
                Ok(at) if toggles => drop(model.remove(at)),
                Ok(at) | Err(at) => model.insert(at, item),
            }
            moves.push(format!("({toggles}, {}({key}))", item.0));
        }
        let expected = join(model.iter().map(|(name, key)| format!("{name}({key})")), ", ");
        for (engine, machine) in &mut machines {
            let ours = machine.eval(&format!("play([{}], Empty)", moves.join(", "))).unwrap();
            assert_eq!(ours.to_string(), format!("And({expected})"), "seed {seed} in {engine:?}");
        }
    }
}
