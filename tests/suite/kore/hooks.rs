//! The hooks, at the edges of what they accept.

use super::{expand, printed, rule, run};
use crate::support::Ran;

/// An Int if it reads as one, and else a String.
fn literal(text: &str) -> (&'static str, String) {
    match text.parse::<i128>() {
        Ok(_) => ("Int", format!("#{text}")),
        Err(_) => ("String", format!(r#"\dv{{SortString}}("{text}")"#)),
    }
}

fn apply(hook: &str, args: &[&str], result: &str) -> Ran {
    let (sorts, args): (Vec<_>, Vec<_>) =
        args.iter().map(|it| literal(it)).map(|(sort, arg)| (format!("Sort{sort}"), arg)).unzip();
    let symbol = format!(
        r#"hooked-symbol Lblh({}) : Sort{result} [function(), hook("{hook}")]"#,
        sorts.join(", ")
    );
    run(&[symbol], &format!("{result}>(Lblh({}))", args.join(", ")), &[], "")
}

#[test]
fn hooks_give_what_k_says() {
    for case in [
        "INT.tdiv -7 2 -3",
        "INT.tmod -7 2 -1",
        "INT.ediv -7 2 -4",
        "INT.ediv -7 -2 4",
        "INT.emod -7 -2 1",
        "INT.shr -5 1 -3",
        "INT.shl 1 70 1180591620717411303424",
        "INT.xor -1 5 -6",
        "INT.not 0 -1",
        "INT.powmod 3 -1 7 5",
        "INT.log2 1023 9",
        "INT.bitRange -1 2 4 15",
        "INT.signExtendBitRange 12 1 3 -2",
        r"STRING.length \u00e9 2",
        r"STRING.substr \u00e9 1 2 \xa9",
        "STRING.find abab b 2 3",
        "STRING.find ab b 2 -1",
        "STRING.rfind abab a 1 0",
        "STRING.findChar abc xc 0 2",
        "STRING.replace aaa a b 2 bba",
        "STRING.ord A 65",
        "STRING.countAllOccurrences aaa aa 2",
        "STRING.base2string 255 16 ff",
        "STRING.string2base -ff 16 -255",
        "BYTES.update abc 1 65 aAc",
        r"BYTES.memset abc 1 2 -1 a\xff\xff",
        "BYTES.padLeft ab 3 120 xab",
        "BYTES.padRight ab 1 120 ab",
        "BYTES.padRight ab 2 300 ab",
        "BYTES.padLeft ab 0 -1 ab",
        "INT.bitRange 5 -1 0 0",
        "INT.signExtendBitRange 5 0 0 0",
        r"STRING.string2int \x2012 12",
        r"STRING.string2int 12\n 12",
        r"STRING.string2int \t-1\x202 -12",
        "STRING.string2base Zz 36 1295",
        "STRING.string2base Zz 62 2231",
        "STRING.base2string -2231 62 -Zz",
        "STRING.base2string 839299365868340223 62 zzzzzzzzzz",
        "STRING.string2base A00000000000 62 520365606838370938880",
    ] {
        let [hook, args @ .., result] = &case.split(' ').collect::<Vec<_>>()[..] else { panic!() };
        let (sort, value) = literal(result);
        apply(hook, args, sort).prints(0, &printed(&format!("{sort}>({value})")));
    }
}

#[test]
fn a_hook_outside_its_domain_fails() {
    for (hook, args, result) in [
        ("INT.ediv", &["1", "0"][..], "Int"),
        ("INT.pow", &["2", "-1"], "Int"),
        ("INT.log2", &["0"], "Int"),
        ("INT.shl", &["1", "-1"], "Int"),
        ("STRING.string2int", &["x1"], "Int"),
        ("STRING.substr", &["ab", "1", "3"], "String"),
        ("STRING.string2int", &[r"-\x201"], "Int"),
        ("STRING.string2int", &[r"\x20"], "Int"),
        ("STRING.string2base", &["z", "61"], "Int"),
        ("STRING.string2base", &["z", "63"], "Int"),
        ("BYTES.padLeft", &["ab", "-1", "0"], "String"),
        ("BYTES.padLeft", &["ab", "3", "256"], "String"),
        ("STRING.chr", &["256"], "String"),
        ("BYTES.update", &["ab", "2", "0"], "String"),
    ] {
        apply(hook, args, result).prints(1, "").tells(&format!(" in `{hook}"));
    }
    apply("INT.tdiv", &["7", "0"], "Int").tells("division by zero in `INT.tdiv(7, 0)`");
    run(&[], "Map>(Lblmerge(Lblentry(Int>(#1), Int>(#1)), Lblentry(Int>(#1), Int>(#1))))", &[], "")
        .prints(1, "")
        .tells("duplicate key in `MAP.concat`");
}

#[test]
fn an_empty_span_past_the_end_of_a_list_changes_nothing() {
    let symbols = [r#"hooked-symbol Lblall(SortList, SortInt, SortList) : SortList [function(), hook("LIST.updateAll")]
        hooked-symbol Lblfill(SortList, SortInt, SortInt, SortKItem) : SortList [function(), hook("LIST.fill")]"#.into()];
    for (call, status) in [
        ("Lblall(Lblnil(), #5, Lblnil())", 0),
        ("Lblfill(Lblnil(), #5, #0, Int>(#1))", 0),
        ("Lblall(Lblnil(), #-1, Lblnil())", 1),
        ("Lblfill(Lblnil(), #5, #1, Int>(#1))", 1),
    ] {
        let out = if status == 0 { printed("List>(Lblnil())") } else { String::new() };
        run(&symbols, &format!("List>({call})"), &[], "").prints(status, &out);
    }
}

#[test]
fn another_hook_loads_and_is_named_when_reached() {
    let open = r#"hooked-symbol Lblopen(SortInt) : SortInt [function(), hook("IO.open")]"#;
    let sentences = [open.into(), rule("Exp>(Lbla())", "", "Int>(Lblopen(#1))", "")];
    run(&sentences, "Exp>(Lblb())", &[], "").prints(0, &printed("Exp>(Lblb())"));
    run(&sentences, "Exp>(Lbla())", &[], "").prints(1, "").tells("IO.open");
}

#[test]
fn each_read_and_write_happens_and_only_on_the_standard_streams() {
    let symbols = r#"symbol Lbl'Hash'EOF() : SortKItem [] symbol Lbl'Hash'EBADF() : SortKItem []
        symbol Lbldid(SortK) : SortKItem []
        hooked-symbol Lblget(SortInt) : SortKItem [function(), hook("IO.getc")]
        hooked-symbol Lblput(SortInt, SortInt) : SortK [function(), hook("IO.putc")]"#;
    let twice = |call: &str, input| {
        let sentences =
            [symbols.into(), rule("Exp>(Lbla())", "", &format!("Lblpair({call}, {call})"), "")];
        run(&sentences, "Exp>(Lbla())", &[], input)
    };
    twice("Lblget(#0)", "A").prints(0, &printed("Lblpair(Int>(#65),Lbl'Hash'EOF())"));
    twice("Lbldid(Lblput(#1, #33))", "")
        .prints(0, &format!("!!{}", printed("Lblpair(Lbldid(dotk()),Lbldid(dotk()))")));
    assert_eq!(
        twice("Lbldid(Lblput(#3, #33))", "").out.matches(&expand("Lbl'Hash'EBADF()")).count(),
        2
    );
}

#[test]
fn a_result_too_large_for_the_heap_is_an_error() {
    for (hook, args) in [
        ("INT.shl", &["1", "1000000000000"][..]),
        ("INT.pow", &["3", "1000000000000"]),
        ("INT.bitRange", &["-1", "0", "1000000000000"]),
    ] {
        apply(hook, args, "Int").prints(1, "").tells("heap limit");
    }
}
