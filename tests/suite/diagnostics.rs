//! What bad input is told.

use matchwood::{Input, Program};

use crate::support::assert_snapshot;

fn errors(source: &str) -> Vec<String> {
    let error = Program::parse(source).expect_err(source);
    let line = |it: &matchwood::Diagnostic| match it.help() {
        Some(help) => format!("{} ({help})", it.message()),
        None => it.message().into(),
    };
    error.diagnostics().iter().map(line).collect()
}

#[test]
fn several_errors_are_rendered_in_one_run() {
    let source = "\
enum Expr { Num(Int), Add(Expr, Exp) }
fn eval(Expr) -> Int {
    Num(n) => n +,
    Ad(left, right) => eval(left) + eval(rihgt),
}
print eval(\"one\");
";
    let error = Program::parse(Input::new(source, "eval.mw", 1)).unwrap_err();
    assert_snapshot("errors_in_one_run", &error.to_string());
}

#[test]
fn each_mistake_has_one_error() {
    for (source, expected) in [
        (
            "enmu A { B }",
            "expected `enum`, `type`, `fn`, `rules` or `print`, found `enmu` (did you mean `enum`?)",
        ),
        ("enum A { b }", "the name of a constructor must be capitalised"),
        ("fn F() -> Int {}", "the name of a function must not be capitalised"),
        ("enum A { B, B }", "`A` already has a constructor `B`"),
        ("enum Int { B }", "there is already a sort named `Int`"),
        ("type A = B; type B = A;", "the alias `A` refers to itself"),
        ("type A = Int<Int>;", "`Int` takes no sort arguments"),
        ("fn f() -> Int {} fn f() -> Int {}", "`f` is defined twice"),
        ("fn f(Int) -> Int { a: 0 => 0, a: 1 => 1 }", "another rule is already named `a`"),
        ("fn f(Int) -> Int { 0 => 0 1 => 1 }", "expected `,` or `}`, found `1`"),
        ("fn f(Int) -> Int { 0 => 0, fn g() -> Int {}", "expected `}`, found `fn`"),
        ("fn f(Int) -> Int { priority 1 { priority 2 { } } }", "`priority` blocks do not nest"),
        ("fn f(Int) -> Int { priority 99999999999999999999 { } }", "a priority must fit 64 bits"),
        ("fn f(Int, Int) -> Int { x => x }", "expected a tuple of 2 patterns"),
        (
            "fn f(Int, Int) -> Int { (x, y, z) => x }",
            "expected 2 patterns, one for each argument, found 3",
        ),
        ("fn f(Int, Int) -> Int { (x, 0) | (0, _) => x }", "this alternative does not bind `x`"),
        ("fn f(Int, Bool) -> Int { (x, x) => 0 }", "`x` is `Bool` here, but `Int` elsewhere"),
        (
            "fn f(Int, Int) -> Int { (.., ..) => 0 }",
            "`..` can only stand for fields, and only once",
        ),
        ("fn f(Int) -> Int { \"a\" => 0 }", "expected `Int`, found `String`"),
        ("fn f(Int) -> Int { x if x => 0 }", "expected `Bool`, found `Int`"),
        ("enum A { B(Int) } fn f(A) -> Int { B => 0 }", "`B` takes 1 field, not 0"),
        (
            "enum O { None, Some(Int) } print Sone(1);",
            "unknown constructor `Sone` (did you mean `Some` or `None`?)",
        ),
        (
            "enum A { B(Int), C } print let B(x) = C; x;",
            "the pattern of a `let` must always match (write `match`, `if let` or `let .. else`)",
        ),
        (
            "rules r: Int {} print r(1);",
            "`r` is a rule set, not a function (it may have no match; to call it, make it a `fn`)",
        ),
        (
            "fn ten() -> Int { () => 10 } print ten;",
            "unknown variable `ten` (to call the function, write `ten(...)`)",
        ),
        ("print min(1);", "`min` takes 2 arguments, not 1"),
        ("print true + 1;", "expected `Int` or `F64` or `String` or `List`, found `Bool`"),
        ("print [1, true];", "expected `Int`, found `Bool`"),
        ("print {1: 2, 3};", "expected `:`, found `}`"),
        ("print [..#{1}];", "expected `List<_>`, found `Set<Int>`"),
        ("print get({1: 2}, true);", "expected `Int`, found `Bool`"),
        ("type A = Map<Int>;", "`Map` takes 2 sort arguments, not 1"),
        ("type A = Lisp<Int>;", "unknown sort `Lisp` (did you mean `List`?)"),
        ("enum A { ..A }", "this makes `A` a subsort of itself"),
        (
            "enum A { ..List<A>, ..List<Int> }",
            "`A` cannot include both `List<A>` and `List<Int>` (an empty one would be both; put one in a constructor)",
        ),
        ("enum A { ..Int } fn f(A) -> Int { _ as Bool => 0 }", "expected `A`, found `Bool`"),
        (
            "enum A { ..Int } fn f(List<A>) -> Int { _ as List<Int> => 0 }",
            "`as` cannot test the items of a collection",
        ),
        ("enum A { ..Int } fn f(A) -> Int { n => n }", "expected `Int`, found `A`"),
        (
            "fn f(Set<Int>) -> Int { #{x, ..a, ..b} => x }",
            "a set or a map pattern can have only one `..`",
        ),
        ("fn f(Int) -> Int { [x] => x }", "expected `Int`, found `List<_>`"),
        ("print 1 < 2 < 3;", "comparisons do not chain (join two comparisons with `&&`)"),
        ("print if true { 1 } else { \"\" };", "expected `Int`, found `String`"),
        ("print 12ab;", "`12ab` is not an integer"),
        ("print 1 “ 2;", "unexpected character `“`"),
        ("print \"open;", "this string is never closed"),
        ("print 1; /* open", "this comment is never closed"),
    ] {
        assert_eq!(errors(source), [expected], "{source}");
    }
}

#[test]
fn a_bad_escape_is_pointed_at() {
    for escape in [r"\q", r"\x80", r"\x+1", r"\u{d800}", r"\u{", r"\é"] {
        let error = Program::parse(&format!("print \"é{escape}\";")).unwrap_err();
        let diagnostic = &error.diagnostics()[0];
        assert_eq!(
            (diagnostic.message(), crate::support::place(diagnostic)),
            ("invalid escape", Some(("<input>", 1, 9)))
        );
    }
}

#[test]
fn a_flood_of_errors_is_cut_short() {
    let found = errors(&"print x;".repeat(80));
    assert_eq!((found.len(), found[50].as_str()), (51, "30 more errors not shown"));
}

#[test]
fn a_long_line_is_excerpted_and_keeps_its_column() {
    let shown =
        Program::parse(&format!("print {}x;", "1 + ".repeat(10_000))).unwrap_err().to_string();
    assert!(shown.contains("<input>:1:40007") && shown.len() < 1000, "{shown}");
}

#[test]
fn a_location_has_the_bytes_of_the_text_as_it_was_given() {
    for (mark, line_end) in [("", "\n"), ("\u{feff}", "\r\n"), ("", "\r")] {
        let lines = ["// é", "fn f(Int) -> Int {", "x => 1 +", "missing", "}", "print f([", "]);"];
        let text = format!("{mark}{}", lines.join(line_end));
        let error = Program::parse(&text).unwrap_err();
        let marked = error.diagnostics().iter().map(|it| &text[it.location().unwrap().range()]);
        assert_eq!(marked.collect::<Vec<_>>(), ["missing", &format!("[{line_end}]")]);
    }
}
