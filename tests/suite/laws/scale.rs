//! Large patterns and terms under laws, and searches that cannot end.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use matchwood::{Engine, ErrorKind, Options};

use crate::support::{ENGINES, assert_evaluates_with, machines, matcher};

const SOUP: &str = "
    enum S { Entry(Int, Int), #[associative, commutative] And(S, S) }
    fn upto(Int, S) -> S { (0, s) => s, (n, s) => upto(n - 1, And(Entry(n, n * n), s)) }
    fn get(Int, S) -> Int { (k, And(Entry(k, v), ..)) => v, _ => -1 }
    fn all(Int, S, Int) -> Int { (0, _, sum) => sum, (n, s, sum) => all(n - 1, s, sum + get(n, s)) }
    fn is_never(S) -> Bool { And(Entry(-1, _), ..) => true, _ => false }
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
