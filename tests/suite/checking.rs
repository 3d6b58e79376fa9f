//! What `check` says, word for word, and on sorts that cannot be enumerated.

use matchwood::{FindingKind, Input, Program};
use serde_json::{Value, json};

use crate::support::{Folder, assert_snapshot, example};

const SORTS: &str = "
enum Opt { None, Some(Int) }
enum Val { ..Int, Unit }
enum Exp { ..Val, ..String, Neg(Exp), Add(Exp, Exp) }
enum Nat { Z, S(Nat) }
enum Never { Again(Never) }
enum Lam { Var(Name), Abs(bind Name, Lam) }
";

fn messages(source: &str) -> Vec<String> {
    let program = Program::parse(&format!("{SORTS}{source}")).unwrap();
    program.check().iter().map(|it| it.diagnostic().message().into()).collect()
}

#[test]
fn each_kind_of_warning_has_its_snapshot() {
    for (name, source, budget) in [
        (
            "non_exhaustive",
            "enum Opt { None, Some(Int) }\nfn get(Opt) -> Int { Some(n) if n > 0 => n, None => 0 }",
            1000,
        ),
        (
            "unreachable",
            "fn f(Bool, Bool) -> Int {\n    (true, _) => 1,\n    (false, true) => 2,\n    (_, true) => 3,\n    _ => 4,\n}",
            1000,
        ),
        (
            "unreachable_alternative",
            "rules r: List<Int> {\n    one: [1, ..] => [],\n    few: [0 | 1, _] => [],\n}",
            1000,
        ),
        (
            "overlap",
            "rules r: List<Int> {\n    priority 1 {\n        first: [1, ..] => [],\n        last: [.., 2] => [],\n    }\n}",
            1000,
        ),
        ("unknown", "fn f(Bool) -> Int { true => 1, false => 0 }", 3),
    ] {
        let findings =
            Program::parse(Input::new(source, "rules.mw", 1)).unwrap().check_within(budget);
        assert_snapshot(
            &format!("check_{name}"),
            &findings.iter().map(|it| format!("{it}\n")).collect::<String>(),
        );
    }
}

#[test]
fn a_gap_comes_with_what_is_missing() {
    for (sorts, rules, missing) in [
        ("Int", "0 | 1", "`2`"),
        ("String", "\"a\"", "`\"b\"`"),
        (
            "Exp",
            "_ as Val | Neg(Neg(_))",
            "`Add(_, _) | _ as String` and `Neg(Unit | Add(_, _) | _ as Int | _ as String)`",
        ),
        ("Val", "Unit | 0", "`1`"),
        ("List<Int>", "[] | [_] | [0, .., _]", "`[1, .., _]`"),
        ("Set<Int>", "#{} | #{0, ..}", "`#{1}`"),
        ("Map<String, Opt>", "{} | {_: None, ..}", "`{_: Some(_)}`"),
        ("Set<Nat>", "#{} | #{_} | #{Z, ..}", "`#{S(Z), S(S(_))}`"),
        ("Int, Int", "(x, x)", "`(_, _)`"),
        ("Lam", "Var(_) => 0, Abs('x, body)", "`Abs(_, _)`"),
    ] {
        let source = format!("fn f({sorts}) -> Int {{ {rules} => 0 }}");
        assert_eq!(messages(&source), [format!("non-exhaustive: `f` has no rule for {missing}")]);
    }
}

#[test]
fn these_deserve_no_warning() {
    for source in [
        "fn f(Never) -> Int {}",
        "fn f(List<Never>) -> Int { [] => 0 }",
        "fn f(Set<Bool>) -> Int { #{} => 0, #{_} => 1, #{_, _} => 2 }",
        "fn f(Exp) -> Int { _ as Val | _ as String => 0, Neg(_) | Add(..) => 1 }",
        "rules r: Exp { Add(x, _) | Add(_, x) if x == Unit => x }",
        "rules r: Exp { priority 1 { Add(x, x) => x, Add(x, Neg(x)) => x } }",
        "rules r: Lam { priority 1 { Abs('x, e) => e, Abs('y, Var('y)) => Var('y) } }",
        "fn f(Map<Int, Bool>, Int) -> Int { priority 1 { ({k: true, ..}, k) => 0, ({k: false, ..}, k) => 1 } _ => 2 }",
    ] {
        assert_eq!(messages(source), [""; 0], "{source}");
    }
    for file in ["simplify.mw", "red_black.mw", "peephole.mw", "imp.mw", "fold.mw"] {
        assert!(Program::load(example(file)).unwrap().check().is_empty(), "{file}");
    }
}

#[test]
fn an_overlap_comes_with_a_term() {
    for (sort, rules, both) in [
        ("Exp", "Add(x, x) => x, Add(Neg(x), Neg(7))", "`Add(Neg(7), Neg(7))`"),
        ("Exp", "x as Val => x, x as Int if x > 0", "`0`, unless a guard fails"),
        ("Map<Int, Int>", "x @ {1: 2, ..} => x, x @ {_: 3, ..}", "`{1: 2, 0: 3}`"),
        ("Lam", "Abs('x, x) => x, Abs(_, x @ Var(_))", "`Abs('a, Var('b))`"),
    ] {
        let source = format!("rules r: {sort} {{ priority 1 {{ {rules} => x }} }}");
        assert_eq!(messages(&source), [format!("overlap: `r#1` and `r#2` both match {both}")]);
    }
}

#[test]
fn a_rule_that_matches_nothing_is_unreachable() {
    let source =
        "enum U { U } rules r: Set<Set<U>> { #{#{_ | _, _ | _, _ | _, ..}, _, _, ..} => #{} }";
    assert_eq!(
        Program::parse(source).unwrap().check_within(400)[0].kind(),
        FindingKind::Unreachable
    );
    assert_eq!(
        messages("rules r: Set<Int> { #{1, 1, ..s} => s }"),
        ["unreachable: `r#1` matches no term"]
    );
}

/// Pigeons in one hole fewer: complete, but every proof of it is exponential.
#[test]
fn a_hard_question_is_unknown_and_never_fine() {
    let pigeons = 9;
    let row = |a, b, hole| {
        (0..pigeons)
            .map(|at| if at == a || at == b { format!("H{hole}") } else { "_".into() })
            .collect::<Vec<_>>()
            .join(", ")
    };
    let pairs = (0..pigeons)
        .flat_map(|a| (0..a).flat_map(move |b| (1..pigeons).map(move |hole| (a, b, hole))));
    let rules: String = pairs.map(|(a, b, hole)| format!("({}) => 0,", row(a, b, hole))).collect();
    let holes: String = (1..pigeons).map(|hole| format!("H{hole},")).collect();
    let program = Program::parse(&format!(
        "enum H {{ {holes} }} fn f({}) -> Int {{ {rules} }}",
        "H,".repeat(pigeons)
    ))
    .unwrap();
    let findings = program.check_within(200_000);
    assert!(findings.iter().all(|it| it.kind() == FindingKind::Unknown));
    assert!(findings.iter().any(|it| it.diagnostic().message().ends_with("`f` is exhaustive")));
}

#[test]
fn a_deep_pattern_and_a_wide_enum_are_checked() {
    let deep = format!("{}Z{}", "S(".repeat(100_000), ")".repeat(100_000));
    let found = messages(&format!("rules r: Nat {{ {deep} => Z, {deep} => Z }}"));
    assert_eq!(found, ["unreachable: `r#2` is covered by `r#1`"]);
    let names: Vec<String> = (0..3000).map(|it| format!("C{it}")).collect();
    let found = messages(&format!(
        "enum W {{ {} }} fn f(W) -> Int {{ {} => 0 }}",
        names.join(", "),
        names[1..].join(" => 0, ")
    ));
    assert_eq!(found, ["non-exhaustive: `f` has no rule for `C0`"]);
}

#[test]
fn the_command_reads_rec_and_fails_only_on_request() {
    let rec = "REC-SPEC A\nSORTS N\nCONS z : -> N\n s : N -> N\nOPNS pred : N -> N\nVARS X : N\nRULES pred(s(X)) -> X\nEND-SPEC";
    let folder =
        Folder::with(&[("a.rec", rec), ("b.mw", "fn f(Bool) -> Int { true => 1, false => 0 }")]);
    let ran = folder.run(&["check", "a.rec", "--json"]);
    assert_eq!(ran.status, Some(0));
    assert_eq!(
        serde_json::from_str::<Value>(&ran.out).unwrap(),
        json!([{
            "alternative": false, "covered_by": [], "definition": "pred", "kind": "non-exhaustive",
            "location": { "column": 6, "file": "a.rec", "line": 5 },
            "message": "non-exhaustive: `pred` has no rule for `z`", "rules": [], "witnesses": ["z"],
        }])
    );
    assert_eq!(folder.run(&["check", "a.rec", "--deny-warnings"]).status, Some(1));
    folder.run(&["check", "b.mw", "--deny-warnings"]).prints(0, "");
    assert_eq!(folder.run(&["check", "b.mw", "--deny-warnings", "--budget", "1"]).status, Some(1));
}
