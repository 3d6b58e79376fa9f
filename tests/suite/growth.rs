//! Rule sets that make naive compilers blow up. Size is counted in nodes and instructions.

use matchwood::{Listing, Options};

use crate::support::{assert_evaluates_with, assert_snapshot, matcher};

fn join(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(separator)
}

/// The Cranelift IR of `f`, and the size of its tree.
fn compile(source: &str) -> (String, usize) {
    let matcher = matcher(source, &Options::new());
    (matcher.listing("f", Listing::Clif, None).unwrap(), matcher.tree("f").unwrap().stats().nodes)
}

fn instructions(code: &str) -> usize {
    code.lines().filter(|line| line.starts_with("    ") && !line.contains(" -> ")).count()
}

/// Ten times the size may cost at most fifteen times the nodes and instructions.
#[track_caller]
fn assert_linear(n: usize, source: impl Fn(usize) -> String) {
    let [small, large] =
        [n, 10 * n].map(|n| compile(&source(n))).map(|(code, nodes)| [nodes, instructions(&code)]);
    println!("nodes and instructions at {n}: {small:?}, at {}: {large:?}", 10 * n);
    assert!(large[0] <= 15 * small[0] && large[1] <= 15 * small[1], "{small:?} grew to {large:?}");
}

#[test]
fn each_row_tests_its_own_column() {
    for guard in ["", "if g()"] {
        assert_linear(30, |n| {
            let row = |i| {
                format!(
                    "Row({}) {guard} => {i}",
                    join(n, ", ", |j| if i == j { "true" } else { "_" }.into())
                )
            };
            let fields = join(n, ", ", |_| "Bool".into());
            format!(
                "enum Row {{ Row({fields}) }} fn g() -> Bool {{ () => false }} fn f(Row) -> Int {{ {} }}",
                join(n, ", ", row)
            )
        });
    }
}

#[test]
fn one_guarded_row_of_many_alternatives() {
    let source = |counts: [usize; 4]| {
        let columns = counts.map(|count| join(count, " | ", |i| (i * i).to_string()));
        format!(
            "fn g() -> Bool {{ () => !g() }} fn f(Int, Int, Int, Int) -> Int {{ ({}) if g() => 1, _ => 0 }}",
            columns.join(", ")
        )
    };
    let (code, nodes) = compile(&source([16, 16, 9, 9]));
    println!("nodes: {nodes}, instructions: {}", instructions(&code));
    assert_eq!((nodes, code.matches("= call fn").count()), (6, 1));
    assert!(instructions(&code) < 5 * (16 + 16 + 9 + 9), "{code}");
    assert_linear(1, |n| source([16 * n, 16 * n, 9 * n, 9 * n]));
}

fn either_field(n: usize) -> String {
    format!(
        "enum P {{ P(Int, Int) }} fn f({}) -> Int {{ ({}) if {} == 1 => x0, _ => -1 }}",
        join(n, ", ", |_| "P".into()),
        join(n, ", ", |i| format!("P(x{i}, _) | P(_, x{i})")),
        join(n, " + ", |i| format!("x{i}")),
    )
}

#[test]
fn alternatives_that_bind_different_places() {
    let nodes = [12, 120]
        .map(|n| matcher(&either_field(n), &Options::new()).tree("f").unwrap().stats().nodes);
    assert!(nodes[1] <= 15 * nodes[0], "{nodes:?}");
    let call = format!("f(P(7, 1), {})", join(11, ", ", |_| "P(5, 0)".into()));
    assert_evaluates_with(Options::new(), &either_field(12), &[(&call, "1")]);
    let tree = matcher(&either_field(2), &Options::new().node_budget(0)).tree("f").unwrap();
    assert_snapshot("tree_joins", &tree.to_string());
}

#[test]
fn one_group_on_two_cells() {
    for inner in ["_", "0"] {
        for n in [5, 30] {
            assert_linear(n, |n| {
                let first = join(n, " ", |i| format!("Cells(K{i}({inner}), _) => {i},"));
                let second = join(n, " ", |i| format!("Cells(_, K{i}({inner})) => -{i},"));
                let constructors = join(n + 1, ", ", |i| format!("K{i}(Int)"));
                format!(
                    "enum K {{ {constructors} }} enum C {{ Cells(K, K) }} fn f(C) -> Int {{ priority 1 {{ {first} {second} }} }}"
                )
            });
        }
    }
}

#[test]
fn an_enum_of_ten_thousand_constructors() {
    let source = |n: usize| {
        let rules = join(n, ", ", |i| format!("C{i}(x) => C{}(x)", (i + 1) % n));
        format!(
            "enum E {{ {} }} fn f(E) -> E {{ {rules} }}",
            join(n, ", ", |i| format!("C{i}(Int)"))
        )
    };
    assert_linear(1000, source);
    assert_evaluates_with(Options::new(), &source(10_000), &[("f(f(C9998(7)))", "C0(7)")]);
    let (code, _) = compile(&source(10_000));
    assert!(
        code.split("function ").all(|function| instructions(function) < 100_000)
            && code.contains("f_part1")
    );
}

#[test]
fn stats_name_the_rules_behind_the_growth() {
    // Left to right, the first halves of all the rows are tested before any second half.
    let row = |i: usize| join(24, ", ", |j| if j % 12 == i { "true" } else { "_" }.into());
    let rules = join(12, ", ", |i| format!("r{i}: (_, {}) => {i}", row(i)));
    let source = format!(
        "fn f({}) -> Int {{ calm: (true, ..) => 0, {rules} }}",
        join(25, ", ", |_| "Bool".into())
    );
    let stats = |heuristic: &str| {
        matcher(&source, &Options::new().heuristic(heuristic.parse().unwrap()))
            .tree("f")
            .unwrap()
            .stats()
    };
    assert!(!stats("q").is_split && stats("q").repeated.is_empty());
    let bad = stats("N");
    assert!(bad.is_split && bad.nodes < 500, "{bad}");
    assert!(bad.to_string().contains("most repeated tests: r"), "{bad}");
    assert!(
        bad.repeated.iter().all(|(rule, _)| rule != "calm") && bad.repeated[0].1 > 100,
        "{bad:?}"
    );
}
