//! Files as people save them.

use std::io::{BufRead, BufReader, Write};

use crate::support::Folder;

const MW: &str = "// Grüße, 世界 𝄞
enum E { Say(String) }
rules r: E {
    Say(s) => Say(s + \"!\"), /* déjà */
}
print Say(\"é 世界 𝄞\");
print len(\"a
b\");
";
const REC: &str = "REC-SPEC A % café
#include \"lib.rec\"
EVAL
    pred(s(z)) % naïve
END-SPEC
";
const LIB: &str = "% Müller\nSORTS N\nCONS\n    z : -> N\n    s : N -> N\nOPNS pred : N -> N\nVARS X : N\nRULES\n    pred(s(X)) -> X\n";
/// The first character of the second string has the bytes of both line endings.
const TERMS: &str = "Say(\"é 𝄞\")\n\n    // ein Grüßchen\nSay(1)\n    Say(\"\u{a0d}\") // last\n";

/// Every layout in every encoding.
fn savings(text: &str) -> Vec<Vec<u8>> {
    let endings = ["\n", "\r\n", "\r"].map(|ending| text.replace('\n', ending));
    let layouts = endings
        .into_iter()
        .flat_map(|text| [text.replace("    ", "\t"), text.trim_end().into(), text]);
    let marked = layouts.flat_map(|text| [format!("\u{feff}{text}"), text]);
    let utf16 =
        |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    marked
        .flat_map(|text| {
            [utf16(&text, u16::to_le_bytes), utf16(&text, u16::to_be_bytes), text.into()]
        })
        .collect()
}

fn latin_1(text: &str) -> Vec<u8> {
    text.chars().map(|it| u8::try_from(it).unwrap()).collect()
}

#[test]
fn a_rule_file_gives_the_clean_result() {
    let folder = Folder::with(&[]);
    for bytes in savings(MW) {
        folder.write("a.mw", &bytes);
        folder.run(&["run", "a.mw"]).prints(0, "Say(\"é 世界 𝄞\")\n3\n");
    }
}

#[test]
fn a_rec_file_and_its_include_give_the_clean_result() {
    let folder = Folder::with(&[]);
    for (main, lib) in
        savings(REC).into_iter().zip(savings(LIB)).chain([(latin_1(REC), latin_1(LIB))])
    {
        folder.write("a.rec", &main);
        folder.write("lib.rec", &lib);
        folder.run(&["run", "a.rec"]).prints(0, "z\n");
    }
    folder
        .run_with_input(&["match", "a.rec", "pred"], &latin_1("% é\ns(z) % è\n"))
        .prints(0, "pred#1: X = z\n");
}

#[test]
fn a_file_of_terms_gives_the_clean_result() {
    let folder = Folder::with(&[("a.mw", MW)]);
    for bytes in savings(TERMS) {
        let ran = folder.run_with_input(&["match", "a.mw", "r"], &bytes);
        ran.prints(2, "r#1: s = \"é 𝄞\"\nr#1: s = \"\u{a0d}\"\n").tells("<stdin>:4:5");
        assert_eq!(ran.err.matches("error").count(), 1);
    }
}

#[test]
fn what_is_ambiguous_is_named() {
    let folder = Folder::with(&[("a.mw", MW)]);
    let ran = folder
        .run_with_input(&["match", "a.mw", "r"], &latin_1("Say(\"a\")\nSay(\"é\")\nSay(\"b\")"));
    ran.prints(2, "r#1: s = \"a\"\nr#1: s = \"b\"\n").tells("byte 0xe9 on line 2 is not UTF-8");
    folder
        .run_with_input(&["match", "a.mw", "r"], b"\xff\xfe\0\0S\0\0\0")
        .prints(2, "")
        .tells("it is UTF-32");
    for (bytes, told) in [
        (&b"\nprint \"\xe9\";"[..], "byte 0xe9 on line 2 is not UTF-8"),
        (b"\xff\xfe\n\0p", "UTF-16 is broken on line 2"),
    ] {
        folder.write("a.mw", bytes);
        folder.run(&["run", "a.mw"]).prints(2, "").tells(told);
    }
}

#[test]
fn each_answer_comes_before_the_next_term_is_sent() {
    let folder = Folder::with(&[("a.mw", "rules r: Int { n => n }")]);
    let mut child = folder.command(&["match", "a.mw", "r"]).spawn().unwrap();
    let (mut input, mut answers) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    for (term, answer) in [("1\n", "r#1: n = 1"), ("2\r", "r#1: n = 2"), ("\n3\n", "r#1: n = 3")] {
        input.write_all(term.as_bytes()).unwrap();
        assert_eq!(answers.next().unwrap().unwrap(), answer);
    }
    drop(answers);
    // Another test's child holds a copy of the pipe while it starts, so one answer may still get through.
    while input.write_all(b"4\n").is_ok() {}
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), vec![]));
}

#[test]
fn a_no_break_space_between_tokens_is_a_space() {
    let kore = std::fs::read_to_string(crate::support::example("countdown.kore")).unwrap();
    let files = [("a.mw", "print 1 + 1;"), ("a.rec", REC), ("lib.rec", LIB), ("a.kore", &kore)];
    let folder = Folder::with(&[]);
    files
        .iter()
        .for_each(|(name, text)| folder.write(name, text.replace(' ', "\u{a0}").as_bytes()));
    folder.run(&["run", "a.mw"]).prints(0, "2\n");
    folder.run(&["run", "a.rec"]).prints(0, "z\n");
    folder.run(&["run", "a.kore", r#"Lblkept{}(\dv{SortInt{}}("7"))"#]).prints(0, "Lblnone{}()\n");
}
