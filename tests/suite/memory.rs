//! Depth, limits and the collector.

use matchwood::Options;

use crate::support::{assert_evaluates_with, machines};

const CHAINS: &str = "
    enum Chain { End, Link(Int, Chain) }
    fn build(Int) -> Chain { 0 => End, n => Link(n, build(n - 1)) }
    fn total(Chain) -> Int { End => 0, Link(n, rest) => n + total(rest) }
    fn churn(Int, Int) -> Int { (0, sum) => sum, (n, sum) => churn(n - 1, sum + total(build(100))) }
    fn hoard(Chain) -> Int { Link(1, _) => 0, chain => hoard(Link(0, chain)) }
    fn square(Int) -> Int { n => square(n * n) }
    fn double(String) -> Int { s => double(s + s) }
    fn deeper(Int) -> Int { n => 1 + deeper(n + 1) }";

#[test]
fn deep_recursion_and_deep_terms_need_no_setting() {
    let cases =
        [("total(build(500000))", "125000250000"), ("build(500000) == build(499999 + 1)", "true")];
    assert_evaluates_with(Options::new(), CHAINS, &cases);
}

#[test]
fn deep_text_is_read_and_printed() {
    let text = format!("{}End{}", "Link(1, ".repeat(200_000), ")".repeat(200_000));
    for (_, mut machine) in machines(CHAINS, Options::new()) {
        assert!(machine.eval(&text).unwrap().to_string() == text);
    }
}

#[test]
fn deep_rules_compile() {
    let nest = |inner: &str| format!("{}{inner}{}", "Link(1, ".repeat(3000), ")".repeat(3000));
    let source =
        format!("{CHAINS} fn f(Chain) -> Chain {{ {} => x, x => {} }}", nest("x"), nest("x"));
    assert_evaluates_with(Options::new(), &source, &[("f(f(Link(2, End)))", "Link(2, End)")]);
}

#[test]
fn a_machine_works_after_each_limit() {
    let options = Options::new().stack_limit(1 << 20).heap_limit(1 << 20);
    let alive = ("total(build(1000))", "500500");
    let stack = ("deeper(0)", "recursion passed the stack limit of 1 MiB, in a call of `deeper`");
    assert_evaluates_with(options.clone(), CHAINS, &[stack, alive, stack, alive]);
    for (call, name) in
        [("hoard(End)", "hoard"), ("square(3)", "square"), ("double(\"a\")", "double")]
    {
        let message = format!("terms passed the heap limit of 1 MiB, in a call of `{name}`");
        assert_evaluates_with(
            options.clone(),
            CHAINS,
            &[(call, &message), alive, ("churn(2000, 0)", "10100000")],
        );
    }
}

#[test]
fn garbage_does_not_count_against_the_heap_limit() {
    for (_, mut machine) in machines(CHAINS, Options::new().heap_limit(64 << 10)) {
        let kept = machine.eval("build(3)").unwrap();
        assert_eq!(machine.eval("churn(10000, 0)").unwrap().as_i64(), Some(50_500_000));
        assert!(machine.collections() > 10);
        assert_eq!(kept.to_string(), "Link(3, Link(2, Link(1, End)))");
    }
}

#[test]
fn collections_under_a_deep_stack_are_few() {
    let source = "
        enum Box { Box(Int, Int, Int) }
        fn dive(Int, Box) -> Int { (0, _) => 0, (n, _) => 1 + dive(n - 1, Box(n, n, n)) }";
    for (engine, mut machine) in machines(source, Options::new()) {
        // This allocates 32 MB, which would fill a nursery of the usual size 30 times.
        assert_eq!(machine.eval("dive(1000000, Box(0, 0, 0))").unwrap().as_i64(), Some(1_000_000));
        assert!(machine.collections() < 15, "{} in {engine:?}", machine.collections());
    }
}

#[test]
fn terms_of_every_kind_last_through_spells_in_which_nothing_dies() {
    let source = r#"
        enum Log { End, Entry(Int, String, Map<Int, Int>, Log) }
        fn write(Int, Log) -> Log { (0, log) => log, (n, log) => write(n - 1, Entry(n, "line " + "text", {n: n << 70}, log)) }
        fn nested(Int) -> Log { 0 => End, n => Entry(n, "line text", {n: n << 70}, nested(n - 1)) }
        fn read(Log, Int) -> Int {
            (End, sum) => sum,
            (Entry(n, "line text", {n: big}, log), sum) => read(log, sum + (big >> 70)),
        }"#;
    for (engine, mut machine) in machines(source, Options::new()) {
        let kept = machine.eval("write(100000, End)").unwrap();
        for build in ["write(300000, End)", "nested(300000)"] {
            let sum = machine.eval(&format!("read({build}, 0)")).unwrap();
            assert_eq!(sum.as_i64(), Some(45_000_150_000), "{engine:?}");
        }
        assert_eq!(
            machine.call("read", &[kept, machine.int(0)]).unwrap().as_i64(),
            Some(5_000_050_000)
        );
    }
}

#[test]
fn stress_collects_at_every_allocation() {
    for (engine, mut machine) in machines(CHAINS, Options::new().stress(true)) {
        assert_eq!(machine.eval("total(build(200))").unwrap().as_i64(), Some(20100));
        assert!(machine.collections() >= 200, "{engine:?}");
    }
}

/// `.ci/run` also runs this under Valgrind.
#[test]
fn collections_and_big_integers_survive_forced_collection() {
    let source = r#"
        fn powers(Int, Int, Map<Int, List<Int>>) -> Map<Int, List<Int>> {
            (0, _, m) => m,
            (n, p, m) => powers(n - 1, p * 1000003, {p: [n, p * p], ..m}),
        }
        fn roots(Map<Int, List<Int>>, Set<Int>) -> Set<Int> {
            ({p: [.., square], ..m}, s) if square / p == p => roots(m, #{p, ..s}),
            (_, s) => s,
        }
        fn sum(Set<Int>) -> Int { #{x, ..s} => x + sum(s), _ => 0 }"#;
    // A geometric series, so the answer needs no big integers here.
    let series = "sum(roots(powers(40, 1, {}), #{})) * 1000002 + 1";
    let power = vec!["1000003"; 40].join(" * ");
    for (engine, mut machine) in machines(source, Options::new().stress(true)) {
        assert_eq!(machine.eval(series).unwrap(), machine.eval(&power).unwrap(), "{engine:?}");
        assert!(machine.collections() > 100, "{engine:?}");
    }
}
