//! Hooks that the host supplies.

use std::sync::atomic::{AtomicU32, Ordering};

use matchwood::{Engine, Loader, Matcher, Options, Run, Strategy};

use super::{assert_all_give, folder, hooks, printed, rule, value};

/// What `right` comes to in each engine, as the right-hand side of a rule.
fn results(loader: &Loader, declarations: &str, right: &str) -> Vec<String> {
    let folder =
        folder(&[declarations.into(), rule("Exp>(Lbla())", "", right, "")], "Exp>(Lbla())");
    let program = loader.load(folder.0.path().join("test.kore")).unwrap();
    let run = |engine| {
        let mut machine = Matcher::new(&program, &Options::new().engine(engine))?.machine();
        let start = machine.evaluate(&program.load_query(folder.0.path().join("input"))?)?;
        Ok(format!(
            "{}\n",
            machine.rewrite(&Strategy::top("step"), &start, &mut Run::new())?.unwrap()
        ))
    };
    let engines = [Engine::Jit, Engine::Tree, Engine::Naive];
    engines.map(|it| run(it).unwrap_or_else(|error: matchwood::Error| error.to_string())).into()
}

#[test]
fn a_hook_reads_and_builds_values_constructors_and_collections() {
    let loader = Loader::new().hook("MY.index", |call| {
        let (pair, mut entries) = (call.arg(0)?, Vec::new());
        assert_eq!(pair.symbol(), Some("Lblpair"));
        let [first, list] = pair.parts()[..] else { unreachable!() };
        for (index, item) in (first.parse::<i64>()?..).zip(list.parts()) {
            entries.extend([
                call.value("SortInt", index.to_string())?,
                call.apply("Lblpair", &[item, list])?,
            ]);
        }
        call.apply("SortMap", &entries)
    });
    let list = r"List>(\left-assoc(Lblcat(Lblitem(Exp>(Lblb())))))";
    let found = results(
        &loader,
        &hooks("MY", "index", "(SortKItem) : SortKItem"),
        &format!("Lblindex(Lblpair(Int>(#7), {list}))"),
    );
    let wanted =
        format!(r"Map>(\left-assoc(Lblmerge(Lblentry(Int>(#7),Lblpair(Exp>(Lblb()),{list})))))");
    assert_eq!(found, vec![printed(&wanted); 3]);
}

#[test]
fn a_hook_replaces_a_standard_one_and_each_call_of_an_impure_one_happens() {
    let calls = AtomicU32::new(0);
    let loader = Loader::new()
        .hook("INT.add", |call| call.result([call.arg(0)?.text()?, call.arg(1)?.text()?].concat()))
        .hook("MY.next", move |call| {
            call.result((1 + calls.fetch_add(1, Ordering::Relaxed) % 2).to_string())
        });
    let declarations = r#"hooked-symbol Lblnext() : SortInt [function(), impure(), hook("MY.next")] symbol Lblf() : SortInt [function()]"#.to_string()
        + &super::equation("Lblf()", "", "Lblnext()", "");
    assert_eq!(
        results(&loader, &declarations, "Int>(Lblplus(Lblf(), Lblf()))"),
        vec![printed("Int>(#12)"); 3]
    );
}

#[test]
fn a_hook_that_goes_wrong_is_an_error_that_names_it() {
    let loader = Loader::new().hook("MY.bad", |call| match call.arg(0)?.parse()? {
        0 => Err("no such account".into()),
        1 => panic!("out of luck"),
        2 => call.value("SortString", "x"),
        3 => call.result("x"),
        4 => call.arg(1),
        5 => call.apply("Lblplus", &[call.arg(0)?; 2]),
        6 => call.apply("Lblpair", &[]),
        7 => call.apply("SortMap", &[call.arg(0)?]),
        8 => call.apply("kseq", &[call.arg(0)?; 2]),
        _ => call.apply("Lblmissing", &[]),
    });
    let messages = [
        "no such account",
        "out of luck",
        "expected `Int`, found `String`",
        "not a value of `Int`",
        "only 1 argument",
        "not a constructor",
        "takes 2 arguments",
        "not the parts",
        "expected `K`, found `Int`",
        "does not declare `Lblmissing`",
    ];
    for (number, message) in messages.into_iter().enumerate() {
        for error in results(
            &loader,
            &hooks("MY", "bad", "(SortInt) : SortInt"),
            &format!("Int>(Lblbad(#{number}))"),
        ) {
            assert!(error.contains(message) && error.contains("in `MY.bad`"), "{error}");
        }
    }
}

#[test]
fn tokens_become_strings_and_terms_become_kore() {
    let declarations = hooks("STRING", "token2string", "(SortExp) : SortString")
        + &hooks("STRING", "string2token", "(SortString) : SortId")
        + &hooks("KREFLECTION", "printKORE", "{S}(S) : SortString");
    let calls = [
        (r#"String>(Lbltoken2string(inj{SortId, SortExp}(Lblstring2token(\dv{SortString}("x")))))"#.into(), value("String", "x")),
        ("String>(LblprintKORE{SortExp}(Lblb()))".into(), value("String", "Lblb{}()")),
    ];
    assert_all_give(&declarations, &calls);
}
