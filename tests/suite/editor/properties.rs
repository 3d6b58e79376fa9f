//! The analysis on random programs, on damaged examples and on very large files.

use std::ops::Range;

use fastrand::Rng;
use matchwood::editor::{Analysis, Context, Position, Symbol};
use matchwood::{FindingKind, Program};

use super::client::offset;
use crate::random::{Generator, seeds};
use crate::support::example;

fn analysis(text: &str) -> Analysis {
    Analysis::new(text, None, Context::default())
}

fn position(text: &str, at: usize) -> Position {
    let line = text[..at].rsplit('\n').next().unwrap();
    Position { line: text[..at].matches('\n').count(), character: line.encode_utf16().count() }
}

fn bytes(text: &str, range: &Range<Position>) -> Range<usize> {
    offset(text, range.start.line, range.start.character)
        ..offset(text, range.end.line, range.end.character)
}

fn random_program(seed: u64) -> Generator {
    let mut generator = Generator::with_forms(seed, true);
    for arity in [1, 2, 1] {
        let params = (0..arity).map(|_| generator.sort()).collect();
        generator.add_function(params, 3);
    }
    generator
}

/// A reference that was missed, or one too many, would leave a name unknown or change what is shown.
#[test]
fn renaming_all_the_references_of_a_name_changes_only_that_name() {
    let shown = |text: &str| {
        let program = Program::parse(text).unwrap_or_else(|error| panic!("{error}\n{text}"));
        let all: String = program.names().map(|it| program.show(it).unwrap()).collect();
        all.replace("zz", "")
    };
    let mut renamed = 0;
    for seed in seeds(60) {
        let (text, mut rng) = (random_program(seed).world.to_string(), Rng::with_seed(seed));
        let (analysis, before) = (analysis(&text), shown(&text));
        for _ in 0..12 {
            let at = position(&text, text.floor_char_boundary(rng.usize(..text.len())));
            let [declared] = &analysis.definitions(at)[..] else { continue };
            let references: Vec<_> =
                analysis.references(declared).iter().map(|it| bytes(&text, &it.range)).collect();
            let is_field = |it: &Range<usize>| {
                text[..it.start].ends_with('.') && !text[it.end..].starts_with('(')
            };
            // `Duo { first, .. }` is a field and a variable at once.
            if ["first", "second"].contains(&&text[references[0].clone()])
                || references.iter().any(is_field)
            {
                continue;
            }
            let mut changed = text.clone();
            references.iter().rev().for_each(|it| changed.insert_str(it.end, "zz"));
            assert_eq!(shown(&changed), before, "seed {seed}:\n{changed}");
            renamed += 1;
        }
    }
    assert!(renamed > seeds(60).count() * 2, "{renamed}");
}

#[test]
fn adding_the_missing_rules_leaves_none_missing() {
    let gaps = |text: &str| {
        let findings =
            Program::parse(text).unwrap_or_else(|error| panic!("{error}\n{text}")).check();
        findings.iter().filter(|it| it.kind() == FindingKind::NonExhaustive).count()
    };
    let mut fixed = 0;
    for seed in seeds(60) {
        let mut world = random_program(seed).world;
        world.functions.last_mut().unwrap().groups.truncate(2);
        let text = world.to_string();
        let analysis = analysis(&text);
        analysis.warnings();
        for fix in analysis.fixes(0..usize::MAX) {
            let mut changed = text.clone();
            changed.replace_range(bytes(&text, &fix.range), &fix.text);
            assert_eq!(gaps(&changed), gaps(&text) - 1, "seed {seed}:\n{changed}");
            fixed += 1;
        }
    }
    assert!(fixed > seeds(60).count() / 4, "{fixed}");
}

/// Every answer has to lie in the text.
fn ask_everything(text: &str, offsets: impl Iterator<Item = usize>) {
    fn check(text: &str, symbol: &Symbol) {
        assert_eq!(text[bytes(text, &symbol.selection)], symbol.name);
        assert!(
            symbol.range.start <= symbol.selection.start
                && symbol.selection.end <= symbol.range.end
        );
        symbol.children.iter().take(50).for_each(|it| check(text, it));
    }
    let analysis = analysis(text);
    assert_eq!(analysis.errors().is_empty(), Program::parse(text).is_ok(), "{text}");
    let problems = [analysis.errors(), analysis.warnings()].concat().into_iter().map(|it| it.range);
    for range in problems.take(50).chain(analysis.fixes(0..30).into_iter().map(|it| it.range)) {
        assert!(text.get(bytes(text, &range)).is_some());
    }
    analysis.symbols().iter().for_each(|it| check(text, it));
    for at in offsets.map(|it| position(text, text.floor_char_boundary(it))) {
        assert!(analysis.completions(at).iter().all(|it| !it.name.is_empty()));
        assert!(analysis.hover(at).is_none_or(|it| it.range.start <= at && at <= it.range.end));
        for declared in analysis.definitions(at) {
            let mut references = analysis.references(&declared).into_iter().take(50);
            assert!(
                references
                    .all(|it| text[bytes(text, &it.range)] == text[bytes(text, &declared.range)])
            );
        }
    }
}

#[test]
fn every_question_has_an_answer_in_damaged_files() {
    const PIECES: [&str; 22] = [
        "{", "}", "(", ")", "[", "#[", "\"", "/*", "//", "😀", "é", "=>", ",", ":", "::", "<",
        " fn ", " enum ", " use ", " match ", " pub ", " extern ",
    ];
    let texts = [
        "simplify.mw",
        "imp.mw",
        "fold.mw",
        "algebra.mw",
        "../tests/fuzz/seeds/mw/forms.mw",
        "../tests/fuzz/seeds/mw/everything.mw",
    ];
    let texts = texts.map(|it| std::fs::read_to_string(example(it)).unwrap());
    for seed in seeds(300) {
        let mut rng = Rng::with_seed(seed);
        let mut text =
            if seed % 5 == 0 { String::new() } else { rng.choice(&texts).unwrap().clone() };
        let mut damaged = vec![0];
        for _ in 0..rng.usize(1..12) {
            let start = text.floor_char_boundary(rng.usize(..=text.len()));
            let length = *rng.choice(&[0, 0, 1, 3, 20, 5000]).unwrap();
            text.replace_range(
                start..text.floor_char_boundary(start + length),
                rng.choice(PIECES).unwrap(),
            );
            damaged.extend([start, start + 1, start + 4, rng.usize(..=text.len())]);
        }
        ask_everything(&text, damaged.into_iter().chain([text.len()]));
    }
}

#[test]
fn very_long_and_very_deep_files_are_answered() {
    let rules: String = (0..50_000).map(|it| format!("r{it}: ({it}, x) => g(x),\n")).collect();
    let deep =
        format!("fn g(x: Int) -> Int {{ len({}x{}) }}", "[".repeat(50_000), "]".repeat(50_000));
    let long = format!("fn g(x: Int) -> Int {{ x }} fn f(Int, Int) -> Int {{\n{rules} _ => 0");
    for text in [long.clone() + "}", long, deep] {
        ask_everything(&text, [3, text.rfind('x').unwrap(), text.len()].into_iter());
    }
}
