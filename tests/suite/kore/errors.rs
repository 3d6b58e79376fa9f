//! A definition that cannot be run says where.

use super::{definition, equation, folder, rule};
use crate::support::Folder;

#[test]
fn a_bad_axiom_is_an_error_at_its_line() {
    let line = definition(&[]).lines().count() - 1;
    for (axiom, message) in [
        (
            r"axiom{R} \exists{R}(VarX:SortInt, \top{R}()) []".into(),
            "not of a shape that can be run",
        ),
        // An axiom that is never run is skimmed, but its brackets must match.
        (r"axiom{} \not{SortExp}(Lbla() [constructor()]".into(), "expected `,` or `)`"),
        (r"axiom{} \top{SortExp}() [constructor(]".into(), "expected a pattern"),
        (rule("Lblmissing()", "", "Exp>(Lbla())", ""), "Lblmissing"),
        (rule("Exp>(Lbla())", "", "VarX:SortKItem", ""), "X"),
        (rule("Exp>(Lbla())", "", "Exp>(Lblb())", r#"priority("high")"#), "must be an integer"),
        (rule("Exp>(Lbla(#1))", "", "Exp>(Lblb())", ""), "argument"),
        (equation("Lbla()", "", "Lblb()", ""), "must be a function"),
        (
            r#"hooked-symbol Lblh(SortInt) : SortString [hook("STRING.token2string")] "#
                .to_string()
                + &rule("Exp>(Lbla())", "", "String>(Lblh(Lblnil()))", ""),
            "expected `Int`",
        ),
    ] {
        let ran = folder(&[axiom], "Int>(#0)").run(&["run", "test.kore", "--input=input"]);
        ran.prints(2, "").tells(message).tells(&format!("test.kore:{line}:"));
    }
}

#[test]
fn a_definition_cut_anywhere_is_refused() {
    let whole = definition(&[rule("Exp>(Lbla())", "", "Exp>(Lblb())", "")]);
    let folder = Folder::with(&[]);
    for end in (0..whole.len()).rev().step_by(7) {
        folder.write("cut.kore", &whole.as_bytes()[..end]);
        let error =
            matchwood::Program::load(folder.0.path().join("cut.kore")).map(drop).unwrap_err();
        assert!(error.to_string().contains("cut.kore:"), "{error}");
    }
}
