//! Users' text stays text in DOT, in JSON and on a terminal.

use std::process::Command;

use serde_json::Value;

use crate::support::Folder;

const LITERAL: &str =
    r#""\"q\" \\N \\ <b>&lt;</b> {a|b} \n \r \t \0 \u{1b}[31m \u{7f} \u{9b} \u{202e} é""#;

fn folder() -> Folder {
    let rules = format!(
        "rules r: List<String> {{ priority 1 {{ [{LITERAL}, s] if s != {LITERAL} => [], [_, s] => [] }} }}"
    );
    Folder::with(&[("a.mw", &rules)])
}

fn is_harmless(text: &str) -> bool {
    !text.contains(|it: char| it.is_control() && it != '\n' || it == '\u{202e}')
}

#[test]
fn every_command_shows_a_string_as_typed() {
    let term = format!("[{LITERAL}, {LITERAL}]");
    for args in [
        &["run", "a.mw", &term][..],
        &["match", "a.mw", "r", &term],
        &["explain", "a.mw", "r", &term],
        &["tree", "a.mw", "--ties", "written"],
        &["check", "a.mw"],
    ] {
        let out = folder().run(args).out;
        assert!(out.contains(LITERAL) && is_harmless(&out), "{args:?}: {out}");
    }
}

#[test]
fn json_reads_back_as_typed() {
    let term = format!("[\"\", {LITERAL}]");
    for (args, pointer) in [
        (&["match", "a.mw", "r", &term, "--json"][..], "/bindings/s"),
        (
            &["tree", "a.mw", "r", "--format", "json", "--ties", "written"],
            "/nodes/1/edges/0/cases/0",
        ),
        (&["check", "a.mw", "--json"], "/0/witnesses/0"),
    ] {
        let out = folder().run(args).out;
        let json: Value = serde_json::from_str(&out).unwrap();
        assert!(
            json.pointer(pointer).unwrap().as_str().unwrap().contains(LITERAL) && is_harmless(&out),
            "{out}"
        );
    }
}

#[test]
fn an_error_does_not_pass_control_characters_on() {
    let hostile = "\u{1b}[2J\u{7}\u{9b}\u{202e}";
    let folder = Folder::with(&[
        ("a.mw", &format!("print \"{hostile}\" + 1;")),
        ("b.rec", &format!("#include \"{hostile}\"")),
        ("c.mw", "rules r: Int {}"),
    ]);
    for args in [
        &["run", "a.mw"][..],
        &["run", "b.rec"],
        &["run", &format!("{hostile}.mw")],
        &["tree", "c.mw", hostile],
        &["explain", "c.mw", "r", "1", "--rule", hostile],
    ] {
        let ran = folder.run(args);
        assert!(ran.status == Some(2) && is_harmless(&ran.err), "{args:?}: {:?}", ran.err);
    }
}

#[test]
#[ignore = "needs Graphviz, which .ci/run installs"]
fn graphviz_draws_a_string_as_typed() {
    let folder = folder();
    folder.write(
        "a.dot",
        folder.run(&["tree", "a.mw", "--format", "dot", "--ties", "written"]).out.as_bytes(),
    );
    let drawn =
        Command::new("dot").arg("-Tsvg").arg(folder.0.path().join("a.dot")).output().unwrap();
    assert!(drawn.status.success() && drawn.stderr.is_empty(), "{drawn:?}");
    let entities = [("&quot;", "\""), ("&lt;", "<"), ("&gt;", ">"), ("&amp;", "&")];
    let text = entities
        .iter()
        .fold(String::from_utf8(drawn.stdout).unwrap(), |text, (from, to)| text.replace(from, to));
    assert!(
        text.contains(&format!("> {LITERAL} <")) && text.contains(&format!(">if s != {LITERAL}<")),
        "{text}"
    );
}
