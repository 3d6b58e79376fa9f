//! Each feature of the server, as an editor asks for it.

use serde_json::{Value, json};

use super::client::Client;
use crate::support::Folder;

const SORTS: &str = "/// An expression.
///
/// It has *two* lines of comment.
#[derive(Clone)]
pub enum Expr {
    /// A literal.
    Lit(Lit),
    Add(Expr, Expr),
    Call { callee: String, args: Map<Int, Expr> },
}
enum Lit { Num(Int), Add }
/// Twice as much.
fn double(n: Int) -> Int { n * 2 }
pattern Zero = Lit(Num(0));
";

const MAIN: &str = "use \"sorts é.mw\";
rules simplify: Expr {
    /// Drops a zero.
    unit: Add(x, Zero) => x,
    fold: Add(Lit(Num(x)), rest) => match rest {
        Lit(Num(rest)) => Lit(Num(double(x + rest))),
        _ => let size = len(\"😀\"); Add(rest, Lit(Num(size))),
    },
    Call { callee: \"id\", .. } => Lit(Add),
}
";

const S: &str = "sorts é.mw";

fn client() -> Client {
    let other = "use \"../main.mw\"; print double(4); // double";
    let alone = "fn double(n: Int) -> Int { n }";
    let mut client = Client::start(&[
        (S, SORTS),
        ("main.mw", MAIN),
        ("sub/other.mw", other),
        ("alone.mw", alone),
    ]);
    client.edit("main.mw", MAIN);
    client
}

fn hover(client: &mut Client, marked: &str) -> String {
    let shown = client.ask("hover", "main.mw", marked);
    shown["contents"]["value"]
        .as_str()
        .unwrap_or_default()
        .replace("```matchwood\n", "")
        .replace("\n```", "")
}

fn labels(client: &mut Client, marked: &str) -> Vec<String> {
    let all = client.ask("completion", "main.mw", marked);
    all.as_array().unwrap().iter().map(|it| it["label"].as_str().unwrap().into()).collect()
}

#[test]
fn a_typo_is_placed_in_utf_16_and_its_suggestion_is_a_fix() {
    for ending in ["\n", "\r\n"] {
        let (mut client, right) = (client(), MAIN.replace('\n', ending));
        client.edit("main.mw", &right.replace("Num(size)", "Nun(size)"));
        let [problem] = &client.problems("main.mw", 1)[..] else { unreachable!() };
        let [start, end] = ["^Nun", "Nun^"].map(|it| client.position("main.mw", it));
        assert_eq!(
            (&problem["range"], &problem["severity"]),
            (&json!({ "start": start, "end": end }), &json!(1))
        );
        assert_eq!(problem["message"], "unknown constructor `Nun`\ndid you mean `Num`?");
        assert_eq!(client.fix("main.mw", "N^un", "Change to `Num`"), right);
        client.problems("main.mw", 0);
    }
}

#[test]
fn warnings_and_notes_follow() {
    let mut client = client();
    client.edit("untitled:1", "fn f(Int, Int) -> Int { (_a, _a) => 0, _ => 1,\n(2, 3) => 2 }");
    let problems = client.problems("untitled:1", 2);
    let kinds: Value =
        problems.iter().map(|it| json!([it["code"], it["severity"], it["tags"]])).collect();
    assert_eq!(kinds, json!([["unreachable", 2, [1]], ["repeated-variable", 3, []]]));
    let covering = &problems[0]["relatedInformation"][0]["location"];
    assert_eq!(
        (&covering["uri"], &covering["range"]["start"]),
        (&json!("untitled:1"), &client.position("untitled:1", "_ => 1"))
    );
}

#[test]
fn an_unsaved_change_reaches_the_files_that_use_it() {
    let mut client = client();
    client.edit(S, &SORTS.replace("n * 2", "m * 2"));
    let problem = client.problems("main.mw", 1).remove(0);
    assert_eq!(problem["range"]["start"], client.position("main.mw", "\"sorts"));
    assert!(
        problem["message"].as_str().unwrap().contains("sorts é.mw:13: unknown variable `m`"),
        "{problem}"
    );
    assert_eq!(problem["relatedInformation"][0]["location"]["uri"], client.uri(S));
    client.notify("textDocument/didClose", json!({ "textDocument": { "uri": client.uri(S) } }));
    client.problems("main.mw", 0);
    client.problems(S, 0);
}

#[test]
fn hover_shows_sorts_and_comments() {
    let mut client = client();
    for (marked, shown) in [
        ("Zero) => ^x", "x: Expr"),
        ("Num(^x)), rest", "x: Int"),
        ("x + ^rest", "rest: Int"),
        ("Add(^rest, Lit", "rest: Expr"),
        ("Num(si^ze)", "size: Int"),
        ("double^(x", "fn double(n: Int) -> Int\n\nTwice as much."),
        ("Add(^Lit", "Expr::Lit(Lit)\n\nA literal."),
        ("Lit(^Add)", "Lit::Add"),
        ("^unit", "unit: Add(x, Zero) => x\n\nDrops a zero."),
        ("^Zero", "pattern Zero = Lit(Num(0));"),
        ("^callee", "callee: String"),
        ("=^> x", ""),
    ] {
        assert_eq!(hover(&mut client, marked), shown, "{marked}");
    }
    assert!(
        hover(&mut client, ": ^Expr")
            .ends_with("}\n\nAn expression.\n\nIt has *two* lines of comment.")
    );
    assert!(hover(&mut client, "^len").contains("fn len(String) -> Int\n"));
}

#[test]
fn definitions_tell_names_that_are_spelled_alike_apart() {
    let mut client = client();
    for (marked, place) in [
        ("unit: ^Add", (S, "Add(Expr")),
        ("Lit(^Add)", (S, "Add }")),
        ("Add(^Lit", (S, "Lit(Lit)")),
        ("x + ^rest", ("main.mw", "Num(^rest)")),
        ("Add(^rest, Lit", ("main.mw", "rest) => match")),
        ("double(^x", ("main.mw", "Num(^x)")),
        ("\"sor^ts", (S, "/// An")),
    ] {
        client.finds("definition", ("main.mw", marked), &[place]);
    }
    client.edit(S, SORTS);
    client.finds("definition", (S, "Lit(^Lit)"), &[(S, "enum ^Lit")]);
    client.finds("definition", (S, "^n * 2"), &[(S, "n: Int)")]);
}

#[test]
fn references_reach_files_that_are_not_open() {
    let mut client = client();
    let all = [("main.mw", "double(x"), (S, "double(n"), ("sub/other.mw", "double(4")];
    client.finds("references", all[0], &all);
    client.edit(S, SORTS);
    client.finds("references", all[1], &all);
    let outer = [("main.mw", "rest) => match"), ("main.mw", "rest {"), ("main.mw", "rest, Lit")];
    client.finds("references", outer[1], &outer);
}

#[test]
fn the_outline_nests_members_and_named_rules() {
    fn names(symbols: &Value) -> String {
        let each = symbols
            .as_array()
            .unwrap()
            .iter()
            .map(|it| format!("{}[{}]", it["name"].as_str().unwrap(), names(&it["children"])));
        each.collect::<Vec<_>>().join(" ").replace("[]", "")
    }
    let mut client = client();
    client.edit(S, SORTS);
    assert_eq!(
        names(&client.ask("documentSymbol", S, "")),
        "Expr[Lit Add Call[callee args]] Lit[Num Add] double Zero"
    );
    assert_eq!(names(&client.ask("documentSymbol", "main.mw", "")), "simplify[unit fold]");
}

#[test]
fn everything_goes_on_in_a_file_that_does_not_parse() {
    let mut client = client();
    let broken = "enum Half { One(Ex\nfn area(wide: Int, high: Lit) -> Int { match high {\n Num(n) => n,\n\
                  Lit:: => 0, // a comment\n Num(deep) => double(deep + wi\nfn last(Int) -> Int { k => k }\nru";
    client.edit("main.mw", &(MAIN.to_string() + broken));
    let problems = client.problems("main.mw", 3);
    assert!(
        problems.iter().all(|it| it["message"].as_str().unwrap().starts_with("expected ")),
        "{problems:?}"
    );
    assert_eq!(hover(&mut client, "k => ^k"), "k: Int");
    assert_eq!(hover(&mut client, "match ^high"), "high: Lit");
    client.finds("definition", ("main.mw", "^double(deep"), &[(S, "double(n")]);
    client.finds("definition", ("main.mw", "double(^deep"), &[("main.mw", "Num(^deep")]);
    assert_eq!(client.ask("documentSymbol", "main.mw", "").as_array().unwrap().len(), 4);

    assert_eq!(labels(&mut client, "+ wi^")[..4], ["deep", "high", "wide", "One"]);
    assert_eq!(labels(&mut client, "Lit::^"), ["Num", "Add"]);
    assert_eq!(labels(&mut client, "One(Ex^")[..4], ["Half", "Expr", "Lit", "Int"]);
    assert!(labels(&mut client, "}\nru^").contains(&"rules".into()));
    assert!(
        labels(&mut client, "a comm^ent").is_empty() && labels(&mut client, "\"i^d\"").is_empty()
    );
}

#[test]
fn the_missing_rules_are_added_in_the_layout_of_the_others() {
    let mut client = client();
    let many: String = (0..14).map(|it| format!("C{it}(Int), ")).collect();
    for (text, marked, expected) in [
        (
            "fn f(Bool, Bool) -> Int {\n  (true, _) => 1 // yes\n}",
            "f(",
            "  (true, _) => 1, // yes\n  (false, _) => todo!(),\n}",
        ),
        (
            "fn f(b: Bool) -> Int {\n    match b {\n        true => 1,\n    }\n}",
            "f(",
            "1,\n        false => todo!(),\n    }\n}",
        ),
        (
            "fn f(n: Int) -> Int { 1 + match Some(n) { None => 1 } }",
            "match",
            "1,\n    Some(_) => todo!(),\n} }",
        ),
        ("fn f(String) -> Int { \"a\" => 1 }", "f(", "1,\n    _ => todo!(),\n}"),
        (
            "fn f(Option<String>, u8) -> Int { (Some(\"a\"), _) => 1, (None, 0..=9) => 2 }",
            "f(",
            "10..=255) => todo!(),\n    (Some(_), _) => todo!(),\n}",
        ),
        ("fn f(a: Int, b: Bool) -> Int { match b { true => a } }", "f(", " => todo!(),\n} }"),
        (&format!("enum E {{ {many} }} fn f(E) -> Int {{}}"), "f(", "C13(_) => todo!(),\n}"),
    ] {
        client.edit("main.mw", text);
        client.problems("main.mw", 1);
        let fixed = client.fix("main.mw", marked, "Add the missing rules");
        assert!(fixed.ends_with(expected), "{fixed}");
        assert!(matchwood::Program::parse(&fixed).unwrap().check().is_empty(), "{fixed}");
    }
}

#[test]
fn include_folders_and_functions_of_the_host_are_known() {
    let mut client = Client::start(&[("lib/host.mw", "extern fn width(Int) -> Int;")]);
    client.edit("main.mw", "use \"host.mw\"; print width(true);");
    assert_eq!(client.problems("main.mw", 1)[0]["message"], "expected `Int`, found `Bool`");
    client.finds("definition", ("main.mw", "width"), &[("lib/host.mw", "width")]);
}

#[test]
fn a_bad_request_gets_an_error_and_the_server_goes_on() {
    let mut client = client();
    let document = json!({ "uri": client.uri("main.mw") });
    client.notify("textDocument/didChange", json!({ "textDocument": 3 }));
    assert_eq!(client.request("textDocument/rename", json!({})), Err(-32601));
    assert_eq!(client.request("textDocument/hover", json!([1])), Err(-32602));
    assert_eq!(
        client.request("textDocument/hover", json!({ "textDocument": document })),
        Err(-32602)
    );
    let far = json!({ "textDocument": document, "position": { "line": u64::MAX, "character": u64::MAX } });
    assert_eq!(client.request("textDocument/hover", far), Ok(Value::Null));
    for input in [&b""[..], b"Content-Length: 2\r\n\r\n{]", b"hello\n"] {
        Folder::with(&[]).run_with_input(&["lsp"], input).prints(1, "").tells("error: ");
    }
}
