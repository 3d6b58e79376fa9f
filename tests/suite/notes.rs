//! The notes of `check` on likely slips, and what it knows of listed cases and of `anywhere` rules.

use matchwood::{FindingKind, Program};
use serde_json::Value;

use crate::random::join;
use crate::support::Folder;

const SORTS: &str = "
    enum Exp { Var(Name), Lit(Int), Abs(bind Name, Exp), App(Exp, Exp), Seq(List<Exp>) }
    fn mentions(Name, Exp) -> Bool { (x, e) => is_free(x, e) }";

fn program(source: &str) -> Program {
    Program::parse(&format!("{SORTS}{source}")).unwrap()
}

#[test]
fn a_slip_gets_its_note_and_a_sound_rule_gets_none() {
    use FindingKind::{Capture, ContainsItself, Escape, RepeatedVariable};
    for (rule, kinds) in [
        ("App(Abs(x, body), arg) => Abs(x, App(body, arg))", &[Capture][..]),
        ("App(Abs(x, body), arg) => let both = App(body, arg); Abs(x, both)", &[Capture]),
        ("Seq([e, ..rest]) => Abs('tmp, Seq(rest))", &[Capture]),
        ("App(Abs(x, body), arg) if !is_free(x, arg) => Abs(x, App(body, arg))", &[]),
        ("App(Abs(x, body), arg) if !mentions(x, arg) => Abs(x, App(body, arg))", &[]),
        ("App(Lit(n), Abs(x, body)) => Abs(x, App(Lit(n), body))", &[]),
        ("Abs(_, body) => body", &[Escape]),
        ("Abs(x, App(f, _)) => f", &[Escape]),
        ("Abs(x, body) if !is_free(x, body) => body", &[]),
        ("App(Abs(x, body), arg) => subst(body, x, arg)", &[]),
        ("Abs(x, Abs(y, body)) => Abs(y, Abs(x, body))", &[]),
        ("App(_e, _e) => Lit(0)", &[RepeatedVariable]),
        ("App(e, e) => e", &[]),
        ("whole @ App(_, whole) => whole", &[ContainsItself]),
        ("whole @ Seq([App(whole, _), ..]) => whole", &[ContainsItself]),
        ("App(f @ Lit(_), f) => f", &[]),
    ] {
        let program = program(&format!("rules tidy: Exp {{ {rule} }}"));
        let found: Vec<FindingKind> = program.notes().iter().map(|it| it.kind()).collect();
        assert_eq!((&found[..], program.check().len()), (kinds, 0), "{rule}");
    }
}

#[test]
fn notes_fail_nothing_and_are_in_json_on_request() {
    let folder =
        Folder::with(&[("a.mw", &format!("{SORTS} rules tidy: Exp {{ Abs(_, body) => body }}"))]);
    let ran = folder.run(&["check", "a.mw", "--deny-warnings"]);
    assert!(ran.status == Some(0) && ran.out.starts_with("note: escape: "), "{ran:?}");
    folder.run(&["check", "a.mw", "--json"]).prints(0, "[]\n");
    let json: Value = folder.run(&["check", "a.mw", "--json", "--notes"]).out.parse().unwrap();
    assert_eq!((&json[0]["kind"], &json[0]["note"]), (&"escape".into(), &true.into()));
}

#[test]
fn a_list_of_witnesses_says_when_there_are_more() {
    for (missing, is_cut_short) in [(5, false), (6, true)] {
        let cases = join((0..missing).map(|n| format!("C{n}(Bool)")), ", ");
        let rules = join((0..missing).map(|n| format!("C{n}(true) => 0")), ", ");
        let findings =
            program(&format!("enum E {{ {cases} }} fn f(E) -> Int {{ {rules} }}")).check();
        assert_eq!((findings[0].witnesses().len(), findings[0].is_cut_short()), (5, is_cut_short));
        assert_eq!(findings[0].diagnostic().message().contains("more"), is_cut_short);
    }
}

#[test]
fn a_constructor_that_is_always_rewritten_needs_no_rule() {
    let source = |minus: &str, rules: &str| {
        let sum = "enum Sum { Num(Int), Plus(Sum, Sum), Minus(Sum) }";
        program(&format!(
            "{sum} anywhere rules sugar: Sum {{ {minus} }} fn size(Sum) -> Int {{ Num(_) => 1, Plus(..) => 2, {rules} }}"
        ))
    };
    let always = "Minus(Num(n)) => Num(-n), Minus(Plus(a, b)) => Plus(Minus(a), Minus(b)), Minus(Minus(a)) => a";
    assert!(source(always, "").check().is_empty());
    for sometimes in
        ["Minus(Num(n)) => Num(-n)", "Minus(a) if a != Num(0) => a", "whole @ Minus(_) => whole"]
    {
        assert_eq!(source(sometimes, "").check()[0].witnesses(), ["Minus(_)"], "{sometimes}");
    }
    let needless = source(always, "Minus(_) => 3");
    assert!(needless.check().is_empty() && needless.notes()[0].kind() == FindingKind::Unreachable);
}

#[test]
fn many_fields_may_each_list_their_cases() {
    let row =
        |field: &dyn Fn(usize) -> &'static str| format!("Desk({})", join((0..40).map(field), ", "));
    let shut = (0..40).map(|at| row(&|it| if it == at { "Shut" } else { "Ajar(_) | Open | Shut" }));
    let source = |shut: &[String]| {
        format!(
            "enum Drawer {{ Open, Ajar(Int), Shut }} enum Desk {{ {} }} fn is_open(Desk) -> Bool {{ {} => true, {} => false }}",
            row(&|_| "Drawer"),
            row(&|_| "Open | Ajar(_)"),
            shut.join(" | ")
        )
    };
    let shut: Vec<String> = shut.collect();
    assert!(program(&source(&shut)).check().is_empty());
    let kinds: Vec<FindingKind> =
        program(&source(&shut[1..])).check().iter().map(|it| it.kind()).collect();
    assert_eq!(kinds, [FindingKind::NonExhaustive]);
}

#[test]
fn a_listed_case_is_still_covered_by_an_earlier_rule() {
    let findings = program("fn f(Bool) -> Int { true => 1, true | false => 0 }").check();
    assert!(findings.len() == 1 && findings[0].is_alternative());
}
