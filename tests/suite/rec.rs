//! Both dialects of REC.

use crate::support::Folder;

const DECLARATIONS: &str = "
SORTS
  Bool Int
CONS
  true : -> Bool
  false : -> Bool
  z : -> Int
  s : Int -> Int
OPNS
  two : -> Int
  max' : Int Int -> Int
  gt : Int Int -> Bool
VARS
  N N' N\" : Int
RULES
  two -> s (s (z))
  gt(z, N) -> false
  gt(s(N), z) -> true
  gt(s(N); s(N\")) -> gt(N; N\")
";

fn dialect_2017() -> String {
    format!(
        "% shared rules\n{DECLARATIONS}
  max'(N, N') -> N if N ->/<- N' and-if gt(N, N') -><- true % a comment
  max'(N, N') -> N' if gt(N, N') -><- false"
    )
}

const MAIN_2017: &str =
    "REC-SPEC Main\n#include \"lib.rec\"\nEVAL\n max'(two, s(z))\n gt(z, two)\nEND-SPEC\n";
const ANSWERS: &str = "s(s(z))\nfalse\n";

#[test]
fn the_2017_dialect_includes_text() {
    let folder = Folder::with(&[("main.rec", MAIN_2017), ("lib.rec", &dialect_2017())]);
    for engine in ["jit", "tree", "naive"] {
        folder.run(&["run", "main.rec", "--engine", engine]).prints(0, ANSWERS);
    }
    folder.run(&["run", "main.rec", "max'(z, two)"]).prints(0, "s(s(z))\n");
}

#[test]
fn an_include_is_looked_for_beside_the_file_and_then_in_each_folder() {
    let folder = Folder::with(&[("a/main.rec", MAIN_2017), ("b/lib.rec", &dialect_2017())]);
    folder
        .run(&["run", "a/main.rec"])
        .prints(2, "")
        .tells("cannot find `lib.rec`")
        .tells("a/main.rec:2:1");
    folder.run(&["run", "a/main.rec", "--include", "c", "--include", "b"]).prints(0, ANSWERS);
    folder.write("a/lib.rec", dialect_2017().replace("two -> s (s (z))", "two -> z").as_bytes());
    folder.run(&["run", "a/main.rec", "--include", "b"]).prints(0, "s(z)\nfalse\n");
}

#[test]
fn the_2019_dialect_imports_each_file_once() {
    let max = "REC-SPEC Max : Base\nVARS\n N : Bool\n M K : Int\nRULES
        max'(M, K) -> M if M <> K and-if gt(M, K) = true # a comment
        max'(M, K) -> K if gt(M, K) = false\nEND-SPEC";
    let main = "REC-SPEC Main : MAX Base\n#include is only a word here\nEVAL\n max'(two, s(z))\n gt(z, two)\nEND-SPEC";
    let base = format!("REC-SPEC Base{DECLARATIONS}EVAL\nEND-SPEC");
    let folder = Folder::with(&[("main.rec", main), ("max.rec", max), ("base.rec", &base)]);
    folder.run(&["run", "main.rec"]).prints(0, ANSWERS);
}

#[test]
fn a_meta_block_is_skipped_with_a_warning() {
    let main = MAIN_2017
        .replace(" gt(z", "META\n for (i = 0; i < 9; i++) { print \"two\" }\nEND-META\n gt(z");
    let folder = Folder::with(&[("main.rec", &main), ("lib.rec", &dialect_2017())]);
    folder
        .run(&["run", "main.rec"])
        .prints(0, ANSWERS)
        .tells("warning: skipping this `META` block");
}

#[test]
fn mistakes_are_named_where_they_are() {
    for (file, from, to, told) in [
        ("main.rec", "END-SPEC\n", "", "expected `END-SPEC`"),
        ("main.rec", "EVAL", "EVAL\nMETA", "has no `END-META`"),
        ("main.rec", "lib.rec", "main.rec", "circular include: `main.rec`"),
        ("main.rec", "Main", "Main : Main", "circular import: `main.rec`"),
        ("main.rec", "gt(z, two)", "gt(z, tow)", "did you mean `two`?"),
        ("main.rec", "gt(z, two)", "gt(z, true)", "expected `Int`, found `Bool`"),
        ("lib.rec", "OPNS", "OPN", "did you mean `OPNS`?"),
        ("lib.rec", "z : -> Int", "z : -> Inr", "unknown sort `Inr`"),
        ("lib.rec", "two -> s", "z -> s", "`z` is a constructor, and only operations have rules"),
        ("lib.rec", "gt(z, N)", "gt(two, N)", "`two` is an operation, so it cannot be matched"),
        ("lib.rec", "gt(z, N)", "gt(z, X)", "unknown constructor or variable `X`"),
        ("lib.rec", "gt(z, N) -> false", "gt(z, N) -> gt(N', N)", "unknown variable `N'`"),
        ("lib.rec", "gt(z, N) ->", "gt(z, N) =>", "lib.rec:18:12"),
    ] {
        let lib = dialect_2017();
        let folder = Folder::with(&[("main.rec", MAIN_2017), ("lib.rec", &lib)]);
        folder.write(
            file,
            if file == "lib.rec" { &lib } else { MAIN_2017 }.replace(from, to).as_bytes(),
        );
        folder.run(&["run", "main.rec"]).prints(2, "").tells(told);
    }
}
