//! Cost follows the work. A guard counts how often a term is looked at, and collections count what
//! was allocated, so nothing here is timed.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use fastrand::Rng;
use matchwood::{Loader, Options, Run, Strategy};

use crate::random::seeds;
use crate::support::{ENGINES, machines, strict};

const SORTS: &str = "
    extern fn look(Int) -> Bool;
    enum T { End, Cell(Int, T), Fork(T, T), Row(List<T>), Table(Map<Int, T>), Fill(Int, T), Twice(T) }
    fn cell(Int, T) -> T { (n, t) => Cell(n, t) }
    fn bush(Int) -> T { 1 => Cell(0, Twice(Twice(End))), n => Fork(bush(n / 2), bush(n - n / 2)) }
    fn vine(Int, T) -> T { (0, t) => t, (n, t) => vine(n - 1, Fork(bush(1), t)) }";
const SIZE: usize = 1000;

/// Each `Cell` may be looked at a few times, however many steps follow.
#[track_caller]
fn assert_few_looks(strategy: Strategy, rules: &str, start: &str) {
    let looks = Arc::new(AtomicUsize::new(0));
    let counter = looks.clone();
    let loader =
        Loader::new().function("look", move |_: &i64| counter.fetch_add(1, Relaxed) == usize::MAX);
    let program = loader
        .parse(&format!("{SORTS} rules s: T {{ Cell(n, _) if look(n) => End, {rules} }}"))
        .unwrap();
    for engine in ENGINES {
        let mut machine = strict(&program, &Options::new().engine(engine)).machine();
        let (term, mut run) = (machine.eval(start).unwrap(), Run::new());
        machine.rewrite(&strategy, &term, &mut run).unwrap();
        let looks = looks.swap(0, Relaxed);
        assert!(
            run.steps() >= SIZE as u64 && (SIZE..=4 * SIZE).contains(&looks),
            "{looks} looks in {engine:?} with {rules}"
        );
    }
}

#[test]
fn innermost_never_goes_back_into_a_normal_term() {
    for grown in [
        "Cell(n, t)",
        "{ let more = Cell(n, t); more }",
        "cell(n, t)",
        "if n > 0 { cell(n, t) } else { t }",
        "get([End, cell(n, t)], 1)",
        "Row([t, cell(n, End)])",
    ] {
        let rules = format!("Fill(0, t) => t, Fill(n, t) => Fill(n - 1, {grown})");
        assert_few_looks(Strategy::innermost("s"), &rules, &format!("Fill({SIZE}, End)"));
    }
    for (rule, empty) in [
        ("Fill(n, Row(all)) => Fill(n - 1, Row(push(all, cell(n, End))))", "Row([])"),
        ("Fill(n, Table(all)) => Fill(n - 1, Table(insert(all, n, cell(n, End))))", "Table({})"),
    ] {
        assert_few_looks(
            Strategy::innermost("s"),
            &format!("Fill(0, t) => t, {rule}"),
            &format!("Fill({SIZE}, {empty})"),
        );
    }
}

#[test]
fn outermost_does_not_start_again_from_the_top() {
    for start in [format!("bush({SIZE})"), format!("vine({SIZE}, End)")] {
        assert_few_looks(
            Strategy::outermost("s"),
            "Twice(Twice(t)) => t, Fork(End, t) => t",
            &start,
        );
    }
}

const STRINGS: &str = r#"
    fn append(Int, String) -> String { (0, s) => s, (n, s) => append(n - 1, s + "0123456789") }
    fn prepend(Int, String) -> String { (0, s) => s, (n, s) => prepend(n - 1, "0123456789" + s) }
    fn joined(String, String) -> String { (a, b) => a + b }"#;

#[test]
fn a_growing_string_is_not_copied_at_each_step() {
    for (engine, mut machine) in machines(STRINGS, Options::new()) {
        for function in ["append", "prepend"] {
            let before = machine.collections();
            assert_eq!(
                machine.eval(&format!("len({function}(100000, \"\"))")).unwrap().as_i64(),
                Some(1_000_000)
            );
            assert!(machine.collections() - before < 200, "{function} in {engine:?}");
        }
    }
}

#[test]
fn strings_that_share_a_buffer_keep_their_own_text() {
    let long = "ab".repeat(200);
    let source = format!(
        "{STRINGS} fn is_long(String) -> Bool {{ \"{long}\" => true, \"a\" | \"b\" => false, _ => false }}"
    );
    for seed in seeds(20) {
        for (engine, mut machine) in machines(&source, Options::new().stress(seed % 2 == 1)) {
            let rng = &mut Rng::with_seed(seed);
            let mut pool = Vec::from(
                ["", "a", "ab", "é", &long[2..], &long[100..]]
                    .map(|it| (it.to_string(), machine.string(it).unwrap())),
            );
            for _ in 0..80 {
                let mut pair = [rng.usize(..pool.len()), rng.usize(..6)].map(|at| pool[at].clone());
                rng.shuffle(&mut pair);
                let [(left, a), (right, b)] = pair;
                pool.push((left + &right, machine.call("joined", &[a, b]).unwrap()));
            }
            for (text, term) in &pool {
                let (context, (other, rival)) =
                    (format!("seed {seed}, {engine:?}"), rng.choice(&pool).unwrap());
                assert_eq!(term.to_text().as_ref(), Some(text), "{context}");
                assert_eq!(term.partial_cmp(rival), text.partial_cmp(other), "{context}");
                let set = machine.set(&[term.clone(), machine.string(text).unwrap()]).unwrap();
                assert_eq!(set.items().unwrap().len(), 1, "{context}");
                let is_long = machine.call("is_long", std::slice::from_ref(term)).unwrap();
                assert_eq!(is_long.as_bool(), Some(*text == long), "{context}");
            }
        }
    }
}
