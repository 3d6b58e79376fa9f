//! Small K definitions, written in a shorthand for KORE.

#[cfg(unix)]
mod cache;
mod errors;
mod floats;
mod hooks;
mod host;
mod installed;
mod json;
mod keys;
mod krypto;
mod machine_integers;
mod range_maps;
mod running;
mod substitution;

use std::collections::BTreeMap;

use crate::support::{Folder, Ran};

const PRELUDE: &str = r#"
hooked-sort SortInt [hook("INT.Int")]
hooked-sort SortBool [hook("BOOL.Bool")]
hooked-sort SortString [hook("STRING.String")]
hooked-sort SortList [hook("LIST.List"), unit(Lblnil()), element(Lblitem()), concat(Lblcat())]
hooked-sort SortSet [hook("SET.Set"), unit(Lblnone()), element(Lblmember()), concat(Lbljoin())]
hooked-sort SortMap [hook("MAP.Map"), unit(Lblempty()), element(Lblentry()), concat(Lblmerge())]
sort SortK [] sort SortKItem [] sort SortExp [] sort SortVal [] sort SortId [hasDomainValues()]
sort SortKCell [] sort SortGeneratedCounterCell [] sort SortGeneratedTopCell []
symbol inj{From, To}(From) : To [sortInjection()]
symbol dotk() : SortK [constructor()]
symbol kseq(SortKItem, SortK) : SortK [constructor()]
symbol Lbl'-LT-'k'-GT-'(SortKItem) : SortKCell [constructor()]
symbol Lbl'-LT-'generatedCounter'-GT-'(SortInt) : SortGeneratedCounterCell [constructor()]
symbol Lbl'-LT-'generatedTop'-GT-'(SortKCell, SortGeneratedCounterCell) : SortGeneratedTopCell [constructor()]
symbol Lbla() : SortExp [] symbol Lblb() : SortExp [] symbol Lblc() : SortExp []
symbol Lblpair(SortKItem, SortKItem) : SortKItem []
hooked-symbol Lblnil() : SortList [function(), hook("LIST.unit")]
hooked-symbol Lblitem(SortKItem) : SortList [function(), hook("LIST.element")]
hooked-symbol Lblcat(SortList, SortList) : SortList [function(), hook("LIST.concat")]
hooked-symbol Lblnone() : SortSet [function(), hook("SET.unit")]
hooked-symbol Lblmember(SortKItem) : SortSet [function(), hook("SET.element")]
hooked-symbol Lbljoin(SortSet, SortSet) : SortSet [function(), hook("SET.concat")]
hooked-symbol Lblempty() : SortMap [function(), hook("MAP.unit")]
hooked-symbol Lblentry(SortKItem, SortKItem) : SortMap [function(), hook("MAP.element")]
hooked-symbol Lblmerge(SortMap, SortMap) : SortMap [function(), hook("MAP.concat")]
hooked-symbol Lblplus(SortInt, SortInt) : SortInt [function(), hook("INT.add")]
hooked-symbol Lblless(SortInt, SortInt) : SortBool [function(), hook("INT.lt")]
"#;

const SUBSORTS: [[&str; 2]; 8] = [
    ["Int", "Val"],
    ["Val", "Exp"],
    ["Id", "Exp"],
    ["Exp", "KItem"],
    ["String", "KItem"],
    ["List", "KItem"],
    ["Set", "KItem"],
    ["Map", "KItem"],
];

/// That of the string at the start of `text`, with its quotes.
fn string_length(text: &str) -> usize {
    let mut at = 1;
    while text.as_bytes()[at] != b'"' {
        at += 1 + usize::from(text.as_bytes()[at] == b'\\');
    }
    at + 1
}

/// Adds the empty braces, and writes `#7` as an Int and `Int>(x)` as an injection into `KItem`.
fn expand(mut text: &str) -> String {
    let (mut out, is_name) = (String::new(), |it: char| it.is_alphanumeric() || "'-#".contains(it));
    while let Some(first) = text.chars().next() {
        let length = match first {
            '"' => string_length(text),
            _ => text.find(|it| !is_name(it)).unwrap_or(text.len()).max(1),
        };
        let (word, rest) = text.split_at(length);
        text = rest.strip_prefix('>').unwrap_or(rest);
        out += &match rest.chars().next() {
            _ if first == '#' => format!(r#"\dv{{SortInt{{}}}}("{}")"#, &word[1..]),
            Some('>') => format!("inj{{Sort{word}{{}}, SortKItem{{}}}}"),
            next if word.starts_with("Sort") || is_name(first) && next == Some('(') => {
                format!("{word}{{}}")
            }
            _ => word.into(),
        };
    }
    out
}

fn definition(sentences: &[String]) -> String {
    let subsorts = SUBSORTS
        .map(|[low, high]| format!(r"axiom{{R}} \top{{R}}() [subsort{{Sort{low}, Sort{high}}}()]"));
    expand(&format!(
        "[] module TEST {PRELUDE}{}\n{}\nendmodule []",
        subsorts.join("\n"),
        sentences.join("\n")
    ))
}

fn top(item: &str, counter: &str) -> String {
    format!(
        "Lbl'-LT-'generatedTop'-GT-'(Lbl'-LT-'k'-GT-'({item}),Lbl'-LT-'generatedCounter'-GT-'({counter}))"
    )
}

/// As it prints.
fn map(table: &BTreeMap<i32, i32>) -> String {
    let entries: Vec<String> =
        table.iter().map(|(key, value)| format!("Lblentry(Int>(#{key}),Int>(#{value}))")).collect();
    if table.is_empty() {
        "Map>(Lblempty())".into()
    } else {
        format!(r"Map>(\left-assoc(Lblmerge({})))", entries.join(","))
    }
}

fn condition(test: &str) -> String {
    match test {
        "" => r"\top{R}()".into(),
        _ => format!(r#"\equals{{SortBool, R}}({test}, \dv{{SortBool}}("true"))"#),
    }
}

fn rule(left: &str, test: &str, right: &str, attributes: &str) -> String {
    let ([left, right], test) = ([left, right].map(|it| top(it, "VarC:SortInt")), condition(test));
    format!(
        r"axiom{{R}} \rewrites{{SortGeneratedTopCell}}(\and{{R}}({left}, {test}), \and{{R}}({right}, \top{{R}}())) [{attributes}]"
    )
}

fn equation(left: &str, test: &str, right: &str, attributes: &str) -> String {
    format!(
        r"axiom{{R}} \implies{{R}}({}, \equals{{R, R}}({left}, \and{{R}}({right}, \top{{R}}()))) [{attributes}]",
        condition(test)
    )
}

fn folder(sentences: &[String], item: &str) -> Folder {
    Folder::with(&[("test.kore", &definition(sentences)), ("input", &expand(&top(item, "#0")))])
}

/// Runs in every engine, with and without specialisation. They must all say the same.
#[track_caller]
fn run(sentences: &[String], item: &str, flags: &[&str], input: &str) -> Ran {
    let folder = folder(sentences, item);
    let ways =
        ["--engine=naive", "--engine=tree", "--specialize-threshold=0", "--specialize-threshold=1"];
    let [reference, others @ ..] = ways.map(|way| {
        folder.run_with_input(
            &[&["run", "test.kore", "--input=input", way], flags].concat(),
            input.as_bytes(),
        )
    });
    others.iter().for_each(|it| {
        assert_eq!((it.status, &it.out), (reference.status, &reference.out), "{}", it.err)
    });
    reference
}

/// Whether each of `calls` gives the item beside it, both as input and on the right-hand side of a rule.
#[track_caller]
fn assert_all_give(declarations: &str, calls: &[(String, String)]) {
    let list = |items: Vec<&String>| {
        let items: Vec<String> = items.iter().map(|it| format!("Lblitem({it})")).collect();
        format!(r"List>(\left-assoc(Lblcat({})))", items.join(","))
    };
    let all = list(calls.iter().map(|it| &it.0).collect());
    let sentences = [declarations.into(), rule("Exp>(Lbla())", "", &all, "")];
    for start in [&all, "Exp>(Lbla())"] {
        let ran = run(&sentences, start, &[], "");
        let wanted = printed(&list(calls.iter().map(|it| &it.1).collect()));
        let each = ran.out.split("Lblitem").zip(wanted.split("Lblitem")).skip(1);
        each.zip(calls).for_each(|((found, wanted), call)| assert_eq!(found, wanted, "{}", call.0));
        ran.prints(0, &wanted);
    }
}

/// Whether `item` fails with a message that has `words`.
#[track_caller]
fn assert_fails(declarations: &str, item: &str, words: &str) {
    run(&[declarations.into()], item, &[], "").prints(1, "").tells(words);
}

/// Declares `Lblname` for each `name` in `names`, as the hook `namespace.name`.
fn hooks(namespace: &str, names: &str, profile: &str) -> String {
    let each = names.split(' ').map(|it| {
        format!(
            r#"hooked-symbol Lbl{}{profile} [function(), hook("{namespace}.{it}")] "#,
            it.replace('_', "")
        )
    });
    each.collect()
}

/// A domain value, injected into `KItem`.
fn value(sort: &str, text: impl std::fmt::Display) -> String {
    format!(r#"{sort}>(\dv{{Sort{sort}}}("{text}"))"#)
}

fn printed(item: &str) -> String {
    expand(&top(item, "#0")) + "\n"
}

#[track_caller]
fn assert_reaches(sentences: &[String], from: &str, to: &str) {
    run(sentences, from, &[], "").prints(0, &printed(to));
}
