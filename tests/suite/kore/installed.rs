//! `k-install`, and the two programs that it writes.

use std::fs;
use std::process::Command;

use super::{definition, equation, expand, rule, top};
use crate::support::{Folder, Ran};

const DIR: &str = "it's a \"$folder\"\n-kompiled";

fn state(item: &str) -> String {
    expand(&top(item, "#0"))
}

fn int(number: i32) -> String {
    state(&format!("Int>(#{number})"))
}

fn kompiled(sentences: &[String]) -> Folder {
    let folder = Folder::with(&[]);
    fs::create_dir(folder.0.path().join(DIR)).unwrap();
    folder.write(&format!("{DIR}/definition.kore"), definition(sentences).as_bytes());
    folder
}

fn installed(sentences: &[String]) -> Folder {
    let folder = kompiled(sentences);
    folder.run(&["k-install", DIR]).prints(0, "");
    folder
}

fn read(folder: &Folder, name: &str) -> Option<String> {
    fs::read_to_string(folder.0.path().join(name)).ok()
}

/// Runs `program in DEPTH out FLAG...` on `start`, and gives what is then in `out`.
fn call(folder: &Folder, program: &str, start: &str, words: &str) -> (Ran, Option<String>) {
    folder.write("in", start.as_bytes());
    let mut words: Vec<&str> = words.split(' ').collect();
    words.splice(..1, ["in", words[0], "out"]);
    let script = folder.0.path().join(DIR).join(program);
    // A shell cannot start a program that needs an emulator, so then this does what the script would.
    let ran = if std::env::var_os("MATCHWOOD_RUNNER").is_some() {
        folder
            .run(&[&[&format!("k-{program}"), script.to_str().unwrap(), "--"], &words[..]].concat())
    } else {
        let output =
            Command::new(script).args(words).current_dir(folder.0.path()).output().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
        Ran { status: output.status.code(), out, err }
    };
    let out = read(folder, "out");
    fs::remove_file(folder.0.path().join("out")).ok();
    (ran, out)
}

fn counting() -> Vec<String> {
    let (n, item) = ("VarN:SortInt", "Int>(VarN:SortInt)");
    vec![
        r#"symbol LblgetExitCode(SortGeneratedTopCell) : SortInt [function()] symbol Lblf(SortInt) : SortInt [function()]
        hooked-symbol Lbldiv(SortInt, SortInt) : SortInt [function(), hook("INT.tdiv")]"#.into(),
        equation(&format!("LblgetExitCode({})", top(item, "VarC:SortInt")), "", n, ""),
        rule(item, &format!("Lblless({n}, #7)"), &format!("Int>(Lblplus({n}, #1))"), ""),
        rule("Exp>(Lbla())", "", "Exp>(Lblb())", ""),
        rule("Exp>(Lblb())", "", "Int>(Lblf(#1))", ""),
        rule("Exp>(Lblc())", "", "Int>(Lbldiv(#1, #0))", ""),
    ]
}

#[test]
fn the_interpreter_has_the_output_and_the_statuses_of_k() {
    let folder = installed(&counting());
    let huge = state("Int>(#-25600000000000000000000003)");
    for (start, words, status, out) in [
        (int(0), "-1 --unknown", Some(7), int(7)),
        (int(0), "2 --statistics", Some(2), format!("2\n{}", int(2))),
        (huge.clone(), "0", Some(3), huge),
        (state("Set>(Lblnone())"), "-1", Some(0), state("Set>(Lblnone())")),
        (expand("Lblplus(#1, #2)"), "-1", Some(0), expand("#3")),
        (state("Exp>(Lbla())"), "-1 --statistics", Some(113), format!("1\n{}", expand("Lblf(#1)"))),
        (state("Int>(Lblf(#5))"), "-1", Some(113), expand("Lblf(#5)")),
        (state("Exp>(Lblc())"), "-1", None, String::new()),
        ("not KORE".into(), "-1", Some(2), String::new()),
    ] {
        let (ran, found) = call(&folder, "interpreter", &start, words);
        assert_eq!((ran.status, found), (status, Some(out)), "{start} {words}: {}", ran.err);
    }
    folder.write("out", b"kept ");
    assert_eq!(call(&folder, "interpreter", &int(7), "-1").1, Some(format!("kept {}", int(7))));
}

#[test]
fn a_flag_for_binary_or_proof_output_is_refused_by_name() {
    let folder = installed(&counting());
    for program in ["interpreter", "search"] {
        for flag in ["--binary-output", "--proof-output", "--proof-chunk-size"] {
            call(&folder, program, &int(0), &format!("-1 {flag} 1")).0.prints(2, "").tells(flag);
        }
        call(&folder, program, &int(0), "deep")
            .0
            .prints(2, "")
            .tells("the depth must be an integer");
    }
}

#[test]
fn the_search_counts_expanded_states_and_stops_at_a_bound_or_a_branch() {
    let edges = [(10, 11), (11, 12), (11, 13), (11, 14), (12, 15), (13, 15), (15, 16)];
    let mut sentences = counting();
    sentences.extend(
        edges.map(|(from, to)| rule(&format!("Int>(#{from})"), "", &format!("Int>(#{to})"), "")),
    );
    let folder = installed(&sentences);
    for (words, count, states) in [
        ("-1", "", &[14, 16][..]),
        ("-1 --statistics", "7\n", &[14, 16]),
        ("0", "", &[10]),
        ("3", "", &[13, 14, 15]),
        ("3 --bound 2", "", &[13, 14]),
        ("-1 --bound 1", "", &[14]),
        ("-1 --bound 0", "", &[]),
        ("-1 --execute-to-branch", "", &[11]),
    ] {
        folder.write("out", b"replaced");
        let (ran, out) = call(&folder, "search", &int(10), words);
        let (head, states) = (
            if states.is_empty() { "bottom" } else { "or" },
            Vec::from_iter(states.iter().map(|&it| int(it))),
        );
        assert_eq!(
            (ran.status, out),
            (
                Some(0),
                Some(format!("{count}\\{head}{{SortGeneratedTopCell{{}}}}({})", states.join(",")))
            ),
            "{words}"
        );
    }
    let (stuck, out) = call(&folder, "search", &state("Exp>(Lbla())"), "-1");
    assert_eq!((stuck.tells("no rule matches").status, out), (None, None));
}

#[test]
fn only_force_overwrites_what_matchwood_did_not_write() {
    let (folder, search) = (kompiled(&counting()), format!("{DIR}/search"));
    folder.write(&search, b"K's own");
    folder.run(&["k-install", DIR]).prints(2, "").tells("--force");
    assert_eq!(
        (read(&folder, &search).as_deref(), read(&folder, &format!("{DIR}/interpreter"))),
        (Some("K's own"), None)
    );
    folder.run(&["k-install", DIR, "--force"]).prints(0, "");
    folder.run(&["k-install", DIR, "--", "--stats"]).prints(0, "");
    call(&folder, "interpreter", &int(0), "-1").0.tells("steps: 7");
    folder.run(&["k-install", DIR, "--", "--unknown"]).prints(2, "").tells("--unknown");
    folder.run(&["k-install", "."]).prints(2, "").tells("definition.kore");
}
