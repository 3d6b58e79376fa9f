//! Strategies, limits, specialised trees, symbols with rules of their own, and `rewrite`.

use matchwood::{ErrorKind, Options, Run, Strategy};

use crate::support::{
    Folder, assert_evaluates, assert_snapshot, example, machines, matcher, message,
};

const CHAIN: &str = "enum K { Foo, Bar, Baz, End }
rules step: K { priority 50 { r1: Foo => Bar, r2: Bar => Baz, r3: Bar => End, r4: Baz => End } }";

const LETTERS: &str = "enum T { A, B, C, P(T, T), Bag(List<T>, Map<T, T>, Set<T>) }
rules ab: T { ab: A => B }
rules bc: T { bc: B => C }
rules swap: T { swap: P(x, A) => P(A, C) }";

const COUNTER: &str = "enum N { N(Int) } rules up: N { up: N(n) => N(n + 1) }";

#[track_caller]
fn assert_rewrites(source: &str, cases: &[(Strategy, &str, Option<&str>)]) {
    for (engine, mut machine) in machines(source, Options::new().stress(true).warm_up(60)) {
        for (strategy, start, expected) in cases {
            let term = machine.eval(start).unwrap();
            let found = machine.rewrite(strategy, &term, &mut Run::new()).unwrap();
            assert_eq!(
                found.map(|it| it.to_string()).as_deref(),
                *expected,
                "{strategy:?}, {engine:?}"
            );
        }
    }
}

#[test]
fn successors_are_those_of_the_paper() {
    let folder = Folder::with(&[("chain.mw", CHAIN)]);
    let graph = folder.run(&["tree", "chain.mw", "step", "--successors"]).out;
    let edges: Vec<&str> = graph.lines().filter(|it| it.contains("->")).map(str::trim).collect();
    assert_eq!(edges.len(), 3, "{graph}");
    let after = ["r1", "r2", "r3", "r4"].map(|rule| {
        let tree = folder.run(&["tree", "chain.mw", "step", "--after", rule]).out;
        format!("after {rule}:\n{tree}")
    });
    assert_snapshot("successors", &format!("{graph}\n{}", after.join("\n")));
}

#[test]
fn lists_maps_and_sets_on_the_right_are_specialised() {
    let source = "enum S { L(List<Int>), M(Map<Int, Int>), T(Set<Int>), Go(Int, S) }
    rules step: S {
        list: Go(n, L(rest)) => L([1, n, ..rest]),
        map: Go(n, M(rest)) => M({1: n, ..rest}),
        set: Go(_, T(rest)) => T(#{1, ..rest}),
        zero: L([0, ..]) => L([]),
        one: L([1, x, ..]) => L([x]),
        key: M({1: x, ..}) => L([x]),
        item: T(#{1, ..}) => L([]),
    }";
    let folder = Folder::with(&[("s.mw", source)]);
    let after = ["list", "map", "set"].map(|rule| {
        format!("after {rule}:\n{}", folder.run(&["tree", "s.mw", "step", "--after", rule]).out)
    });
    assert_snapshot("specialised_collections", &after.join("\n"));
}

#[test]
fn strategies_compose() {
    let (ab, bc) = (|| Strategy::step("ab"), || Strategy::step("bc"));
    let swap = || Strategy::step("swap").or(ab());
    assert_rewrites(
        LETTERS,
        &[
            (ab(), "A", Some("B")),
            (ab(), "P(A, A)", None),
            (ab().try_it(), "C", Some("C")),
            (ab().then(bc()), "A", Some("C")),
            (ab().then(ab()), "A", None),
            (ab().or(bc()), "B", Some("C")),
            (ab().or(bc()).repeat(), "A", Some("C")),
            (ab().try_it().repeat(), "A", Some("B")),
            (ab().once(), "P(P(C, A), A)", Some("P(P(C, B), A)")),
            (ab().once(), "P(C, C)", None),
            (swap().top_down(), "P(C, A)", Some("P(B, C)")),
            (swap().bottom_up(), "P(C, A)", Some("P(C, B)")),
            (ab().bottom_up(), "Bag([A], {A: A}, #{A})", Some("Bag([B], {A: B}, #{A})")),
            (Strategy::innermost("ab").then(bc().once()), "P(A, A)", Some("P(C, B)")),
        ],
    );
}

#[test]
fn symbols_with_rules_are_simplified_whenever_they_are_built() {
    let source = "enum E { Zero, X, Plus(E, E), Twice(E) }
    anywhere rules unit: E { Plus(Zero, e) => e, Plus(e, Zero) => e }
    rules step: E { Twice(e) => Plus(e, e), X => Zero }
    fn pad(E) -> E { e => Plus(e, Plus(Zero, Zero)) }";
    assert_evaluates(source, &[("pad(X)", "X"), ("Plus(X, Plus(Zero, X))", "Plus(X, X)")]);
    assert_rewrites(
        source,
        &[
            (Strategy::top("step"), "Twice(Zero)", Some("Zero")),
            (Strategy::top("step"), "Twice(X)", Some("Plus(X, X)")),
            (Strategy::innermost("step"), "Plus(X, X)", Some("Zero")),
            (Strategy::outermost("step"), "Twice(X)", Some("Zero")),
            (Strategy::step("step").once(), "Plus(X, X)", Some("X")),
        ],
    );
}

#[test]
fn imp_computes_sums_primes_and_collatz() {
    let source = std::fs::read_to_string(example("imp.mw")).unwrap();
    let top = || Strategy::top("step");
    assert_rewrites(
        &source,
        &[
            (top(), "sums(100)", Some("State(Skip, Done, {'n: 0, 'sum: 5050})")),
            (top(), "primes(30)", Some("State(Skip, Done, {'count: 10, 'd: 29, 'p: 30})")),
            (top(), "collatz(6)", Some("State(Skip, Done, {'from: 0, 'steps: 23, 'x: 1})")),
        ],
    );
}

#[test]
fn the_step_limit_is_an_error_only_when_it_is_passed() {
    for (_, mut machine) in machines(CHAIN, Options::new().ties(matchwood::Ties::Written)) {
        let start = machine.eval("Foo").unwrap();
        let mut within =
            |most| machine.rewrite(&Strategy::top("step"), &start, &mut Run::new().max_steps(most));
        assert_eq!(within(3).unwrap().unwrap().to_string(), "End");
        let error = within(2).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::StepLimit);
        assert!(message(&error).ends_with("the last rules were r1, r2"), "{error}");
    }
}

#[test]
fn innermost_does_not_revisit_normal_forms() {
    // Each step keeps a term whose unshared size has doubled, so one more visit would never end.
    let source = "enum T { Leaf, Pair(T, T), Grow(Int, T), Size(Int) }
    rules step: T { Grow(0, _) => Size(0), Grow(n, t) => Grow(n - 1, Pair(t, t)) }";
    assert_rewrites(source, &[(Strategy::innermost("step"), "Grow(200, Leaf)", Some("Size(0)"))]);
}

#[test]
fn search_gives_each_final_state_once() {
    let source = "enum S { S(Set<Int>, Int) }
    rules pick: S { S(#{x, ..rest}, sum) if len(rest) > 0 => S(rest, sum + x) }";
    for (_, mut machine) in machines(source, Options::new()) {
        let start = machine.eval("S(#{1, 2, 4}, 0)").unwrap();
        let found = machine.search("pick", &start, &mut Run::new()).unwrap();
        let found: Vec<String> = found.iter().map(ToString::to_string).collect();
        assert_eq!(found, ["S(#{1}, 6)", "S(#{2}, 5)", "S(#{4}, 3)"]);
    }
}

#[test]
fn a_term_of_another_sort_is_an_error() {
    let mut machine = matcher(COUNTER, &Options::new()).machine();
    let term = machine.eval("1").unwrap();
    assert!(machine.rewrite(&Strategy::top("up"), &term, &mut Run::new()).is_err());
    assert!(machine.rewrite(&Strategy::top("down"), &term, &mut Run::new()).is_err());
    assert!(machine.search("up", &term, &mut Run::new()).is_err());
}

#[test]
fn the_command_traces_and_stops() {
    let folder = Folder::with(&[("up.mw", COUNTER)]);
    let run = |more: &[&str]| folder.run(&[&["rewrite", "up.mw", "up", "N(0)"], more].concat());
    run(&["--depth", "2", "--trace"]).prints(0, "N(2)\n").tells("up: N(1)\nup: N(2)\n");
    run(&["--depth", "3000000", "--strategy", "top"]).prints(0, "N(3000000)\n");
    run(&["--max-steps", "5"]).prints(1, "").tells("limit of 5 steps");
    run(&["--search", "--depth", "4"]).prints(0, "N(4)\n");
    run(&["--specialize-threshold", "2"]).prints(2, "");
}

#[test]
fn binders_on_the_right_match_modulo_names() {
    let source = "enum Lam { Var(Name), App(Lam, Lam), Abs(bind Name, Lam), Go(Int), Same }
    rules s: Lam {
        Go(0) => App(Abs('x, Var('x)), Abs('y, Var('y))),
        Go(1) => Abs('q, App(Var('r), Var('q))),
        Go(2) => Abs('q, App(Var('q), Var('q))),
        App(a, a) => Same,
        Abs('x, App(f, Var('x))) => f,
    }";
    let ends =
        [("Go(0)", "Same"), ("Go(1)", "Var('r)"), ("Go(2)", "Abs('q, App(Var('q), Var('q)))")];
    assert_rewrites(source, &ends.map(|(start, end)| (Strategy::top("s"), start, Some(end))));
}

#[test]
fn a_search_tells_states_apart_by_their_values_alone() {
    let source = r#"
        enum S { Start, Text(String), Big(Int), Real(f64), Items(List<Int>, List<Int>), Named(Name) }
        fn long(Int, String) -> String { (0, s) => s, (n, s) => long(n - 1, s + "x") }
        rules r: S { priority 1 {
            Start => Text("xxx"), Start => Text(long(3, "")), Start => Text("xx"),
            Start => Text(long(600, "")), Start => Text(long(599, "x")), Start => Text(long(601, "")),
            Start => Big(1 << 70), Start => Big((1 << 69) * 2), Start => Big(-(1 << 70)),
            Start => Real(0.5), Start => Real(1.0 / 2.0), Start => Real(-0.5),
            Start => Items([1, 2, 3], []), Start => Items([1] + [2, 3], []), Start => Items([1, 2], [3]),
            Start => Named('a), Start => Named('a), Start => Named('b),
        } }"#;
    for (_, mut machine) in machines(source, Options::new()) {
        let start = machine.eval("Start").unwrap();
        assert_eq!(machine.search("r", &start, &mut Run::new()).unwrap().len(), 12);
    }
}
