//! The shapes of trees, and the forms in which they are shown.

use matchwood::{DecisionTree, Listing, Matcher, Options, Program, Ties, TreeNode};

use crate::support::{assert_snapshot, example, matcher, strict};

fn tree(source: &str, heuristic: &str) -> DecisionTree {
    matcher(source, &Options::new().heuristic(heuristic.parse().unwrap())).tree("f").unwrap()
}

fn root(source: &str, heuristic: &str) -> String {
    tree(source, heuristic).graph().node_weights().next().unwrap().to_string()
}

fn from_example(file: &str) -> Matcher {
    strict(&Program::load(example(file)).unwrap(), &Options::new())
}

#[test]
fn the_examples_keep_their_shapes() {
    for (file, name) in
        [("simplify.mw", "simplify"), ("red_black.mw", "balance"), ("peephole.mw", "emit")]
    {
        assert_snapshot(
            &format!("tree_{name}"),
            &from_example(file).tree(name).unwrap().to_string(),
        );
    }
}

#[test]
fn dot_and_json_keep_their_forms() {
    let tree = from_example("simplify.mw").tree("simplify").unwrap();
    assert_snapshot("dot_simplify", &tree.to_dot());
    assert_snapshot("json_simplify", &tree.to_json());
}

/// Each matrix makes its heuristic choose the second column, which nothing else would favour.
#[test]
fn each_heuristic_picks_its_column() {
    for (heuristic, sorts, rows) in [
        ("f", "Int, Int", &["(_, 1)", "(1, _)", "(2, _)"][..]),
        ("d", "Int, Int", &["(1, _)", "(_, 1)", "(_, 2)"]),
        ("b", "Int, Bool", &["(1, true)", "(2, false)"]),
        ("a", "L, Int", &["(Cons(..), 1)"]),
        ("l", "Int, Int", &["(1, 1)", "(_, 2)"]),
        ("r", "Int, Int", &["(1, 1)", "(2, 1)", "(_, 2)"]),
        ("q", "Int, Int", &["(1, 1)", "(_, 2)", "(3, _)", "(4, _)"]),
        ("n", "L, L", &["(_, Nil)", "(Nil, _)", "(Cons(..), Cons(..))"]),
        ("p", "Bool, Bool", &["(true, true)", "(true, _)"]),
        ("R", "Int, Int", &["(1, 1)"]),
    ] {
        let rules: String = rows.iter().map(|row| format!("{row} => 0, ")).collect();
        let source = format!("enum L {{ Nil, Cons(Int, L) }} fn f({sorts}) -> Int {{ {rules} }}");
        // Necessity ties the columns of the last case, where `q` alone would prefer the first.
        let heuristic = if heuristic == "p" { "pR" } else { heuristic };
        assert_eq!(root(&source, heuristic), "switch $1", "{heuristic}");
        assert_eq!(
            root(&source, if heuristic == "pR" { "qR" } else { "N" }),
            "switch $0",
            "{heuristic}"
        );
    }
}

#[test]
fn the_shortest_position_is_not_always_the_first() {
    let source = "enum B { B(Int) } fn f(B, Int) -> Int { (B(1), 1) => 0 }";
    assert_eq!([root(source, "N"), root(source, "L")], ["switch $0.0", "switch $1"]);
}

#[test]
fn q_counts_through_a_whole_group() {
    let source = "fn f(Int, Int) -> Int { priority 1 { (1, _) => 0, (_, 1) => 0, (_, 2) => 0 } }";
    assert_eq!(root(source, "q"), "switch $1");
    let written = matcher(source, &Options::new().ties(Ties::Written)).tree("f").unwrap();
    assert!(written.to_string().starts_with("f: switch $0"));
}

#[test]
fn equal_subtrees_are_one_node() {
    // Unshared, this tree has a leaf for each of the 3^20 ways through the alternatives.
    let source = format!(
        "enum E {{ A(Bool), B(Bool), C(Bool), D }} fn f({}) -> Int {{ ({}) => 1 }}",
        ["E"; 20].join(", "),
        ["A(true) | B(true) | C(true)"; 20].join(", "),
    );
    assert_eq!(tree(&source, "N").stats().nodes, 42);
}

#[test]
fn stats_count_tests_and_guards() {
    let stats =
        tree("fn f(Bool, Int) -> Int { (true, _) => 0, (_, n) if n > 0 => 1 }", "q").stats();
    assert_eq!(
        (stats.nodes, stats.shortest_path, stats.mean_path, stats.longest_path),
        (4, 1, 1.5, 2)
    );
}

#[test]
fn guards_are_shown_as_they_read() {
    let guard =
        "(a - (b - 1)) * -a != min(a, b) / 2 && !(a < b || if a == 0 { true } else { f(b, a) })";
    let tree = tree(&format!("fn f(Int, Int) -> Bool {{ (a, b) if {guard} => true }}"), "q");
    let Some(TreeNode::Rule { guard: shown, .. }) = tree.graph().node_weights().next() else {
        panic!()
    };
    assert_eq!(shown.as_deref(), Some(guard));
}

#[test]
fn dense_switches_are_jump_tables_and_tail_calls_are_jumps() {
    let cases: String = (0..8).map(|n| format!("{n} => g({n}), ")).collect();
    let source = format!("fn f(Int) -> Int {{ {cases} }} fn g(Int) -> Int {{ n => n }}");
    let options = Options::new().without(matchwood::Optimization::Inlining);
    let code = matcher(&source, &options).listing("f", Listing::Clif, None).unwrap();
    assert_eq!((code.matches("br_table").count(), code.matches("return_call").count()), (1, 8));
}

#[test]
fn either_architecture_is_listed_from_any_host() {
    let matcher = from_example("red_black.mw");
    let listing = |target| matcher.listing("balance", Listing::Assembly, Some(target));
    assert!(listing("x86_64-unknown-linux-gnu").unwrap().contains("%rbp"));
    assert!(listing("aarch64-apple-darwin").unwrap().contains("stp fp, lr"));
    assert!(
        listing("riscv64gc-unknown-linux-gnu")
            .unwrap_err()
            .to_string()
            .contains("x86_64 and aarch64")
    );
}
