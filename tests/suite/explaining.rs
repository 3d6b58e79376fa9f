//! What `explain` says, and the coverage in `--stats`.

use matchwood::Options;

use crate::support::{Folder, assert_snapshot, machines};

const RULES: &str = r#"
enum Val { ..Int, Unit }
enum T { ..Val, Node(T, T), Env(Map<String, Int>), Seq(List<T>), Var(Name), Abs(bind Name, T) }
rules r: T {
    leaf: Unit | 0 => Unit,
    value: Node(_ as Val, Unit) => Unit,
    nested: Node(Node(1, 2), Node(3, 4)) => Unit,
    twins: Node(t, t) => t,
    positive: n as Int if n > 0 => 0,
    divides: Node(n as Int, _) if 6 / n == 2 => 0,
    any_node: Node(..) => Unit,
    later: Node(_, n as Int) if 1 / n == 1 => 0,
    pc: Env({"pc": 0, ..}) => Unit,
    ends: Seq([_, .., Unit]) => Unit,
    constant: Abs('x, body) => body,
}
fn twice(Map<Int, Int>, Int, Int) -> Int { ({a: _, b: _, ..}, a, b) => 0 }
"#;

#[test]
fn each_reason_has_its_words_in_every_engine() {
    for (engine, mut machine) in machines(RULES, Options::new()) {
        for (term, expected) in [
            ("7", "leaf: at $0, expected Unit or 0, found 7"),
            ("7", "positive: fires with n = 7"),
            ("-7", "positive: the guard `n > 0` is false with n = -7"),
            ("Node(Seq([]), Unit)", "value: at $0.0, expected Val, found Seq([])"),
            (
                "Node(1, Seq([]))",
                "twins: the occurrences of t differ: 1 at $0.0, and Seq([]) at $0.1",
            ),
            (
                "Node(0, 1)",
                "divides: the guard ends the run: division by zero in `6 / 0`, in a call of `r`",
            ),
            ("Node(0, 1)", "any_node: the pattern matches, but divides comes first"),
            ("Node(1, 0)", "later: the pattern matches, but any_node won first"),
            ("Env({})", "pc: at $0.0, missing key \"pc\""),
            ("Env({\"pc\": 1})", "pc: at $0.0[\"pc\"], expected 0, found 1"),
            ("Seq([1])", "ends: at $0.0, expected at least 2 items, found [1]"),
            ("Seq([1, 2, 3])", "ends: at $0.0[-1], expected Unit, found 3"),
            (
                "Abs('y, Var('y))",
                "constant: at $0.1, expected a term that does not mention the bound name, found Var('y)",
            ),
        ] {
            let term = machine.eval(term).unwrap();
            let lines: Vec<String> =
                machine.explain("r", &[term]).unwrap().iter().map(|it| it.to_string()).collect();
            assert!(lines.iter().any(|it| it == expected), "{engine:?}: {expected}\n{lines:#?}");
        }
    }
}

#[test]
fn the_nearest_misses_come_first() {
    let folder = Folder::with(&[("r.mw", RULES)]);
    assert_snapshot(
        "explain",
        &folder.run(&["explain", "r.mw", "r", "Node(Node(0, 2), Node(3, 4))"]).out,
    );
}

#[test]
fn the_command_takes_each_argument_and_one_rule() {
    let folder = Folder::with(&[("r.mw", RULES)]);
    folder
        .run(&["explain", "r.mw", "twice", "{1: 1, 2: 2}", "1", "1"])
        .prints(0, "twice#1: at $0, missing key 1\n");
    folder
        .run(&["explain", "r.mw", "r", "Unit", "--rule", "pc"])
        .prints(0, "pc: at $0, expected Env, found Unit\n");
    folder
        .run(&["explain", "r.mw", "r", "Unit", "--rule", "cp"])
        .prints(2, "")
        .tells("has no rule `cp`");
    folder
        .run(&["explain", "r.mw", "twice", "1"])
        .prints(2, "")
        .tells("`twice` takes 3 terms, not 1");
}

#[test]
fn stats_count_each_rule_and_list_those_that_never_fired() {
    let folder = Folder::with(&[(
        "n.mw",
        "enum N { At(Int), End, Lost } rules down: N { last: At(0) => End, next: At(n) => At(n - 1), lost: Lost => End }",
    )]);
    for engine in ["jit", "tree", "naive"] {
        for strategy in ["top", "innermost", "outermost"] {
            let ran = folder.run(&[
                "rewrite",
                "n.mw",
                "down",
                "At(5)",
                "--stats",
                "--engine",
                engine,
                "--strategy",
                strategy,
            ]);
            ran.prints(0, "End\n")
                .tells("down: 2 of 3 rules fired\n  next: 5\n  last: 1\n  never fired: lost\n");
        }
        folder
            .run(&["match", "n.mw", "down", "Lost", "End", "--stats", "--engine", engine])
            .tells("  lost: 1\n  never fired: last, next\n");
    }
}
