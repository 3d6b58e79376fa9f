//! The command line: what goes to which stream, and the exit status.

use serde_json::{Value, json};

use crate::support::{Folder, example};

const RULES: &str = r#"
enum E { Num(Int), Add(E, E) }
rules r: E {
    fold: Add(Num(b), Num(a)) => Num(a + b),
    priority 60 { Add(x, _) | Add(_, x) => x }
    Num(0) => Num(1),
}
fn get(E) -> Int { Num(n) => n }
print get(Num(1));
print "é";
"#;

fn folder() -> Folder {
    Folder::with(&[("e.mw", RULES)])
}

#[test]
fn the_examples_run() {
    for (file, output) in [
        ("simplify.mw", "Mul(Num(6), Var(\"x\"))\n"),
        (
            "red_black.mw",
            "Node(Black, Node(Black, Leaf, 1, Leaf), 2, Node(Black, Leaf, 3, Leaf))\n22\n",
        ),
        ("peephole.mw", "Then(Load(\"x\"), Then(Shl(3), Then(Dup, Then(Store(\"y\"), End))))\n"),
        (
            "fold.mw",
            "Const(44)\nConst(252)\nVar(\"x\")\nBinary(Shl, 64, Var(\"x\"), Const(2))\nBinary(SDiv, 8, Const(128), Const(255))\n",
        ),
    ] {
        folder().run(&["run", &example(file)]).prints(0, output);
    }
}

#[test]
fn run_prints_the_expressions_or_else_the_file() {
    folder().run(&["run", "e.mw"]).prints(0, "1\n\"é\"\n");
    folder()
        .run(&["run", "e.mw", "-7 / 2", "-get(Num(1))", "--stats"])
        .prints(0, "-3\n-1\n")
        .tells("steps: 1\n");
}

#[test]
fn a_failed_run_exits_with_1_and_keeps_earlier_results() {
    let ran = folder().run(&["run", "e.mw", "1", "get(Add(Num(1), Num(1 + 1)))", "2"]);
    ran.prints(1, "1\n").tells("error: no rule matches `get(Add(Num(1), Num(2)))`");
}

#[test]
fn bad_input_exits_with_2_before_anything_runs() {
    for (args, told) in [
        (&["run", "e.mw", "1", "gett(1)"][..], "did you mean `get`?"),
        (&["run", "missing.mw"], "cannot read `missing.mw`"),
        (&["run", "e.txt"], "must end in `.mw`, `.rec` or `.kore`"),
        (&["run", "e.mw", "--heuristic", "qx"], "letters `fdbalrnpqNLR`"),
        (&["run", "e.mw", "--heap-limit", "1X"], "expected a number of bytes"),
        (&["match", "e.mw", "simplify"], "the program defines `r`, `get`"),
        (&["match", "e.mw", "r", "1"], "expected `E`, found `Int`"),
        (&["tree", "e.mw", "--format", "asm", "--target", "z80"], "cannot use this target"),
    ] {
        folder().run(args).prints(2, "").tells(told);
    }
}

#[test]
fn match_prints_sorted_bindings_or_the_bare_name() {
    let ran = folder().run(&["match", "e.mw", "r", "Add(Num(1), Num(2))", "Num(0)", "Num(1)"]);
    ran.prints(1, "fold: a = 2, b = 1\nr#3\nno match\n");
    let ran = folder().run(&["match", "e.mw", "r", "Add(Num(1), Add(Num(2), Num(3)))", "--all"]);
    ran.prints(0, "r#2: x = Add(Num(2), Num(3))\nr#2: x = Num(1)\n");
}

#[test]
fn match_reads_lines_and_goes_on_after_a_bad_one() {
    let ran = folder().run_with_input(
        &["match", "e.mw", "r", "--json"],
        b"Add(Num(1), Num(2))\r\n\nNun(0)\nNum(1)",
    );
    ran.prints(2, "{\"bindings\":{\"a\":\"2\",\"b\":\"1\"},\"rule\":\"fold\"}\nnull\n")
        .tells("<stdin>:3:1");
}

#[test]
fn tree_shows_one_definition_or_all() {
    let text = "get: switch $0\n  Num => get#1(n = $0.0)\n  Add => no match\n";
    folder().run(&["tree", "e.mw", "get", "--stats"]).prints(0, text).tells("nodes: 3\n");
    let all: Value =
        serde_json::from_str(&folder().run(&["tree", "e.mw", "--format", "json"]).out).unwrap();
    assert_eq!([&all[0]["name"], &all[1]["name"]], [&json!("r"), &json!("get")]);
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::with(&[("long.mw", &"print 1000000000;".repeat(50_000))]);
    let mut child = folder.command(&["run", "long.mw"]).spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), vec![]));
}

#[test]
fn the_help_of_each_command_has_an_example_that_runs() {
    let help = folder().run(&["--help"]).out;
    let listed = help.split_once("Commands:\n").unwrap().1.split_once("\n\n").unwrap().0;
    let commands: Vec<&str> =
        listed.lines().filter_map(|it| it.split_whitespace().next()).collect();
    assert_eq!(commands.len(), 9 + usize::from(cfg!(feature = "lsp")), "{commands:?}");
    for command in commands.into_iter().filter(|&it| it != "help") {
        let help = folder().run(&[command, "--help"]).out;
        let line = help.split_once("Example:\n  matchwood ").unwrap().1.trim_end();
        let pieces = line.split('\'').enumerate();
        let args: Vec<&str> = pieces
            .flat_map(
                |(at, it)| if at % 2 == 1 { vec![it] } else { it.split_whitespace().collect() },
            )
            .collect();
        #[cfg(feature = "lsp")]
        if command == "lsp" {
            let ran = folder().run_with_input(&args, &crate::editor::whole_session());
            assert!(ran.status == Some(0) && ran.out.contains("hoverProvider"), "{ran:?}");
            continue;
        }
        let kompiled = Folder::with(&[(
            "imp-kompiled/definition.kore",
            include_str!("../../examples/countdown.kore"),
        )]);
        let root = if command == "k-install" {
            kompiled.0.path()
        } else {
            env!("CARGO_MANIFEST_DIR").as_ref()
        };
        let output = kompiled.command(&args).current_dir(root).output().unwrap();
        assert!(args[0] == command && output.status.success(), "{line}: {output:?}");
    }
}

#[test]
fn completions_name_the_commands_and_their_flags() {
    for shell in ["bash", "elvish", "fish", "powershell", "zsh"] {
        let script = folder().run(&["completions", shell]).out;
        assert!(script.contains("explain") && script.contains("heap-limit"), "{shell}");
    }
    folder().run(&["completions", "cmd"]).prints(2, "").tells("possible values");
}

#[test]
fn colour_is_for_terminals_and_gives_way_to_no_color() {
    let shown = |args: &[&str], variables: &[&str]| {
        let folder = folder();
        let output =
            folder.command(args).envs(variables.iter().map(|it| (it, "1"))).output().unwrap();
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
    };
    let far_right = format!("{}1 + gett(1)", "1 + ".repeat(100));
    for args in [&["run", "e.mw", &far_right][..], &["check", "e.mw"], &["--help"], &["walk"]] {
        let (plain, coloured) = (shown(args, &[]), shown(args, &["CLICOLOR_FORCE"]));
        assert!(!plain.contains('\x1b') && coloured.contains('\x1b'), "{args:?}");
        assert_eq!(anstream::adapter::strip_str(&coloured).to_string(), plain);
        assert_eq!(shown(args, &["CLICOLOR_FORCE", "NO_COLOR"]), plain);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_reported_once() {
    for args in [&["run", "e.mw", "1"][..], &["tree", "e.mw"]] {
        let (folder, full) = (folder(), std::fs::File::create("/dev/full").unwrap());
        let output = folder.command(args).stdout(full).output().unwrap();
        let told = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(1));
        assert_eq!(told, "error: No space left on device (os error 28)\n");
    }
}
