//! `JSON`, against `serde_json`.

use serde_json::{Value, json};

use super::{assert_all_give, assert_fails, floats, hooks, value};

const END: &str = "Lbl'Stop'List'LBraQuot'JSONs'QuotRBra'()";

fn declarations() -> String {
    let subsorts = [
        ["Int", "JSON"],
        ["Bool", "JSON"],
        ["Float", "JSON"],
        ["String", "JSON"],
        ["String", "JSONKey"],
    ];
    format!(
        "{} sort SortJSON [] sort SortJSONs [] sort SortJSONKey [] symbol {END} : SortJSONs []
        symbol LblJSONnull() : SortJSON [] symbol LblJSONs(SortJSON, SortJSONs) : SortJSONs []
        symbol LblJSONList(SortJSONs) : SortJSON [] symbol LblJSONObject(SortJSONs) : SortJSON []
        symbol LblJSONEntry(SortJSONKey, SortJSON) : SortJSON [] symbol Lblother() : SortJSON [] {}{}{}",
        floats::SORT,
        subsorts.map(|[low, high]| format!(r"axiom{{R}} \top{{R}}() [subsort{{Sort{low}, Sort{high}}}()] ")).concat(),
        hooks("JSON", "string2json", "(SortString) : SortJSON"),
        hooks("JSON", "json2string", "(SortJSON) : SortString"),
    )
}

fn read(text: &str) -> String {
    let escaped: String = text.bytes().map(|it| format!(r"\x{it:02x}")).collect();
    format!(r#"Lblstring2json(\dv{{SortString}}("{escaped}"))"#)
}

/// The call that reads `text` and writes it again, and what that should give.
fn rewritten(text: &str, wanted: &str) -> (String, String) {
    let escaped = wanted.as_bytes().escape_ascii().to_string().replace(r"\'", "'");
    (format!("String>(Lbljson2string({}))", read(text)), value("String", escaped))
}

fn random(rng: &mut fastrand::Rng, depth: u32) -> Value {
    let text = |rng: &mut fastrand::Rng| -> String {
        (0..rng.u8(..5))
            .map(|_| rng.choice(['a', '"', '\\', '/', '\n', '\x08', '\x01', 'é', '😀']).unwrap())
            .collect()
    };
    match rng.u8(..if depth == 0 { 4 } else { 8 }) {
        0 => json!(null),
        1 => json!(rng.bool()),
        2 => json!(rng.i64(..)),
        3 => json!(text(rng)),
        4 | 5 => (0..rng.u8(..4)).map(|_| random(rng, depth - 1)).collect(),
        _ => (0..rng.u8(..4)).map(|_| (text(rng), random(rng, depth - 1))).collect(),
    }
}

#[test]
fn what_is_read_is_written_without_white_space() {
    let mut rng = fastrand::Rng::with_seed(18);
    let mut calls: Vec<_> = (0..100)
        .map(|_| random(&mut rng, 3))
        .map(|it| rewritten(&format!("{it:#}"), &it.to_string()))
        .collect();
    let deep = "[".repeat(50_000) + &"]".repeat(50_000);
    calls.extend([
        rewritten(r#"{"b": 1, "a": 2, "b": 123456789012345678901234567890}"#, r#"{"b":1,"a":2,"b":123456789012345678901234567890}"#),
        rewritten(r#"["\ud83d\ude00\u001f\/", -9.5e1]"#, r#"["😀\u001F/",-0.95000000000000000e2]"#),
        rewritten(&deep, &deep),
        (format!("JSON>({})", read(r#"{"a":null}"#)), format!(r#"JSON>(LblJSONObject(LblJSONs(LblJSONEntry(inj{{SortString, SortJSONKey}}(\dv{{SortString}}("a")),LblJSONnull()),{END})))"#)),
    ]);
    assert_all_give(&declarations(), &calls);
}

#[test]
fn what_is_not_json_is_an_error() {
    for text in [
        "",
        "[1,]",
        "[1 2]",
        "{1:2}",
        "01",
        "1.",
        "-",
        "\"a",
        "\"\n\"",
        r#""\ud83d""#,
        r#""\x""#,
        r#""\u12"#,
        "nul",
    ] {
        assert_fails(
            &declarations(),
            &format!("JSON>({})", read(text)),
            "of the JSON, in `JSON.string2json`",
        );
    }
    for term in ["Lblother()".into(), format!("LblJSONObject(LblJSONs(LblJSONnull(), {END}))")] {
        assert_fails(
            &declarations(),
            &format!("String>(Lbljson2string({term}))"),
            "in `JSON.json2string`",
        );
    }
}
