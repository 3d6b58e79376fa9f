//! Each limit can be set, and names itself and its flag.

use crate::support::Folder;

const REC: &str = "REC-SPEC A\n#include \"lib.rec\"\nEVAL f(s(s(s(z))))\nEND-SPEC";
const LIB: &str = "SORTS N\nCONS z : -> N\n s : N -> N\nOPNS f : N -> N\nVARS X : N\nRULES f(z) -> z\n f(s(X)) -> X";
const MW: &str = "
enum T { Leaf, Wrap(T, T) }
fn deep(Int) -> Int { 0 => 0, n => 1 + deep(n - 1) }
fn big(Int, T) -> Bool { (0, t) => t == Leaf, (n, t) => big(n - 1, Wrap(t, t)) }";

#[test]
fn input_passes_at_its_size_and_fails_below_it() {
    let folder = Folder::with(&[("a.rec", REC), ("lib.rec", LIB), ("a.mw", MW)]);
    for (args, flag, needed, told) in [
        (
            &["run", "a.rec"][..],
            "--file-size-limit",
            REC.len() + LIB.len(),
            "cannot read `lib.rec`: it passes the file size limit of",
        ),
        (
            &["run", "a.mw", "1"],
            "--file-size-limit",
            MW.len(),
            "cannot read `a.mw`: it passes the file size limit of",
        ),
        (&["run", "a.rec"], "--nesting-limit", 4, "passes the nesting limit of 3"),
        (&["run", "a.mw", "!!!(true)"], "--nesting-limit", 4, "passes the nesting limit of 3"),
        (
            &["run", "a.mw", "let x: List<List<List<List<Int>>>> = []; x"],
            "--nesting-limit",
            4,
            "passes the nesting limit of 3",
        ),
        (
            &["run", "a.mw", "let a @ b @ c @ d = 1; a"],
            "--nesting-limit",
            4,
            "passes the nesting limit of 3",
        ),
        (&["run", "a.rec"], "--rule-limit", 2, "passes the rule limit of 1"),
        (&["run", "a.mw", "1"], "--rule-limit", 4, "passes the rule limit of 3"),
    ] {
        let run = |limit: usize| folder.run(&[args, &[flag, &limit.to_string()]].concat());
        assert_eq!(run(needed).status, Some(0), "{args:?} {flag}");
        run(needed - 1).prints(2, "").tells(told).tells(&format!("`{flag}` sets it"));
    }
}

#[test]
fn a_line_of_terms_is_bounded_like_a_file() {
    let folder = Folder::with(&[("a.mw", MW)]);
    let ran = folder.run_with_input(
        &["match", "a.mw", "deep", "--file-size-limit", "1K"],
        format!("0\n{}", "1".repeat(1025)).as_bytes(),
    );
    ran.prints(2, "deep#1\n").tells("on line 2 it passes the file size limit of 1 KiB");
}

#[test]
fn a_run_is_bounded_in_stack_and_heap() {
    let folder = Folder::with(&[("a.mw", MW)]);
    for (expr, flag, told) in [
        ("deep(1000000)", "--stack-limit", "stack limit of 1 MiB"),
        ("big(1000000, Leaf)", "--heap-limit", "heap limit of 1 MiB"),
    ] {
        folder
            .run(&["run", "a.mw", expr, flag, "1M"])
            .prints(1, "")
            .tells(told)
            .tells(&format!("`{flag}` sets it"));
        assert_eq!(folder.run(&["run", "a.mw", expr]).status, Some(0));
    }
}
