//! Each limit can be set, and names itself and its flag.

use matchwood::{Engine, Limit, Loader, Options, Run, Strategy};

use crate::support::{Folder, example, machines};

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

#[test]
fn an_error_gives_its_limit_as_data() {
    for (loader, limit) in [
        (Loader::new().file_size_limit(10), Limit::FileSize),
        (Loader::new().nesting_limit(1), Limit::Nesting),
        (Loader::new().rule_limit(3), Limit::Rules),
    ] {
        assert_eq!(loader.parse(MW).unwrap_err().limit(), Some(limit));
    }
    let source = format!("{MW} rules again: T {{ t => t }}");
    for (_, mut machine) in
        machines(&source, Options::new().stack_limit(1 << 20).heap_limit(1 << 20))
    {
        let limits = ["deep(1000000)", "big(1000000, Leaf)", "1 / 0"]
            .map(|it| machine.eval(it).unwrap_err().limit());
        assert_eq!(limits, [Some(Limit::Stack), Some(Limit::Heap), None]);
        let leaf = machine.eval("Leaf").unwrap();
        let error = machine.rewrite(&Strategy::top("again"), &leaf, &mut Run::new().max_steps(3));
        assert_eq!(error.unwrap_err().limit(), Some(Limit::Steps));
    }
}

#[test]
fn an_error_that_only_quotes_a_limit_gets_no_advice() {
    let source = "fn f(String) -> Int { \"\" => 0 }";
    let ran =
        Folder::with(&[("a.mw", source)]).run(&["run", "a.mw", "f(\"the heap limit of 1 MiB\")"]);
    assert!(ran.status == Some(1) && !ran.err.contains("sets it"), "{ran:?}");
}

#[test]
fn builtins_ask_the_heap_limit_before_they_build() {
    let source = r#"
        
                fn squared(Int, Int) -> Int { (0, x) => x, (n, x) => squared(n - 1, x * x) }
        
        fn text(Int, String) -> String { (0, s) => s, (n, s) => text(n - 1, s + s) }
        enum T { Var(Name), Abs(bind Name, T) }
        fn replaced(T) -> Bool { t => subst(constant(), 'b, t) == t }"#;
    let constant = format!("{}Var('b){}", "Abs('a, ".repeat(50_000), ")".repeat(50_000));
    let source = format!("{source} fn constant() -> T {{ () => {constant} }}");
    for (engine, mut machine) in machines(&source, Options::new().heap_limit(1 << 20)) {
        for expr in
            ["replaced(Var('c))", "squared(40, 3)", "to_string(squared(22, 2))", "text(40, \"ab\")"]
        {
            let error = machine.eval(expr).map(drop).unwrap_err();
            assert_eq!(error.limit(), Some(Limit::Heap), "{expr} in {engine:?}: {error}");
        }
    }
}

#[test]
fn a_deep_key_does_not_overflow_a_small_stack() {
    let source = "
        enum T { Leaf, Wrap(T, Int) }
        fn key(Int, T) -> T { (0, t) => t, (n, t) => key(n - 1, Wrap(t, 1)) }";
    let key = format!("{}Leaf{}", "Wrap(".repeat(100_000), ", 1)".repeat(100_000));
    let source = format!("{source} fn has(Map<T, Int>) -> Int {{ {{{key}: n, ..}} => n, _ => 0 }}");
    for (engine, mut machine) in machines(&source, Options::new().stack_limit(1 << 20)) {
        let found = machine.eval("has({key(100000, Leaf): 1, key(100001, Leaf): 2})");
        // The naive engine recurses over the pattern.
        let expected = if engine == Engine::Naive { Err(Some(Limit::Stack)) } else { Ok(Some(1)) };
        assert_eq!(found.map(|it| it.as_i64()).map_err(|it| it.limit()), expected);
    }
}

#[test]
fn stats_count_the_steps_of_a_run_that_fails() {
    let source =
        "fn down(Int) -> Int { n if n > 0 => down(n - 1) } rules s: Int { n => 6 / n - 1 }";
    let folder = Folder::with(&[("a.mw", source)]);
    for engine in ["--engine=jit", "--engine=tree", "--engine=naive"] {
        folder
            .run(&["run", "a.mw", "down(7)", "--stats", engine])
            .prints(1, "")
            .tells("steps: 7\n");
        folder
            .run(&["rewrite", "a.mw", "s", "1", "--stats", engine])
            .prints(1, "")
            .tells("steps: 2\n");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn the_defaults_work_with_two_gigabytes_of_addresses() {
    // An emulator takes more than that for itself.
    if std::env::var_os("MATCHWOOD_RUNNER").is_some() {
        return;
    }
    let source = r#"
        fn deep(Int) -> Int { -1 => 0, n => deep(n + 1) / 2 + n }
        fn text(String) -> String { "" => "", s => text(s + s) }"#;
    let nested = format!("print {}0{};", "(".repeat(5_000_000), ")".repeat(5_000_000));
    let folder = Folder::with(&[("a.mw", source), ("nested.mw", &nested)]);
    let capped = |args: &[&str]| {
        let mut command = std::process::Command::new("sh");
        command.args([
            "-c",
            "ulimit -v 2000000 && exec \"$@\"",
            "sh",
            env!("CARGO_BIN_EXE_matchwood"),
        ]);
        let output = command.args(args).current_dir(folder.0.path()).output().unwrap();
        (output.status.code(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
    };
    assert_eq!(
        capped(&["run", &example("simplify.mw")]),
        (Some(0), "Mul(Num(6), Var(\"x\"))\n".into())
    );
    for (args, status, told) in [
        (&["run", "nested.mw"][..], 2, "passes the nesting limit"),
        (&["run", "a.mw", "deep(0)"], 1, "of stack that the system had room for"),
        (&["run", "a.mw", "text(\"a\")"], 1, "the system has no room for more terms"),
    ] {
        let (found, text) = capped(args);
        assert!(found == Some(status) && text.contains(told), "{args:?}: {found:?}, {text}");
    }
}
