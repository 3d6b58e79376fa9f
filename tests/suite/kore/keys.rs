//! Keys and indices that a pattern computes.

use std::collections::BTreeMap;

use super::{assert_reaches, folder, map, rule};

fn int(name: &str) -> String {
    format!("Int>(Var{name}:SortInt)")
}

fn next(name: &str) -> String {
    format!("Int>(Lblplus(Var{name}:SortInt, #1))")
}

fn entry(key: &str, value: &str) -> String {
    format!("Lblentry({key}, {value})")
}

fn with(number: &str, entries: &[String]) -> String {
    format!(r"Lblpair({number}, Map>(\left-assoc(Lblmerge({}))))", entries.join(", "))
}

/// The entries are written in every order, so that a key comes before and after what binds it.
#[test]
fn a_chain_of_computed_and_plain_keys_takes_distinct_entries() {
    let mut rng = fastrand::Rng::with_seed(18);
    for round in 0..12 {
        let mut entries = vec![
            entry(&next("N"), &int("A")),
            entry(&int("A"), &int("B")),
            entry(&next("B"), &int("N")),
            "VarR:SortMap".into(),
        ];
        rng.shuffle(&mut entries);
        let rules = [rule(&with(&int("N"), &entries), "", "Map>(VarR:SortMap)", "")];
        let mut table: BTreeMap<i32, i32> = (0..5).map(|key| (key, rng.i32(0..5))).collect();
        let n = rng.i32(0..3);
        if round % 3 > 0 {
            table.insert(table[&table[&(n + 1)]] + 1, n);
        }
        let (mut left, start) = (table.clone(), format!("Lblpair(Int>(#{n}),{})", map(&table)));
        let last =
            left.remove(&(n + 1)).and_then(|a| left.remove(&a)).and_then(|b| left.remove(&(b + 1)));
        assert_reaches(&rules, &start, &if last == Some(n) { map(&left) } else { start.clone() });
    }
}

#[test]
fn a_plain_key_that_waits_for_a_computed_one_is_looked_up_too() {
    let entries =
        [entry(&int("A"), &int("B")), entry(&next("N"), &int("A")), "VarR:SortMap".into()];
    let rules = [rule(&with(&int("N"), &entries), "", &int("B"), "")];
    let tree = folder(&rules, "Int>(#0)").run(&["tree", "test.kore", "step"]).out;
    assert!(tree.matches("look up").count() == 2 && !tree.contains("each"), "{tree}");
}

#[test]
fn without_a_rest_the_size_is_exact() {
    let rules = [rule(&with(&int("N"), &[entry(&next("N"), &int("A"))]), "", &int("A"), "")];
    let start = |table: &[(i32, i32)]| {
        format!("Lblpair(Int>(#1),{})", map(&table.iter().copied().collect()))
    };
    assert_reaches(&rules, &start(&[(2, 7)]), "Int>(#7)");
    assert_reaches(&rules, &start(&[(2, 7), (3, 8)]), &start(&[(2, 7), (3, 8)]));
}

#[test]
fn a_set_element_an_index_and_an_alternative_can_be_computed() {
    let symbol = r#"hooked-symbol Lblset(SortList, SortInt, SortKItem) : SortList [function(), hook("LIST.update")]"#;
    let in_set = format!("Set>(Lbljoin(Lblmember({}), VarS:SortSet))", next("N"));
    let in_list = format!("List>(Lblset(VarL:SortList, Lblplus(VarN:SortInt, #1), {in_set}))");
    let left = format!(r"Lblpair({}, \or{{SortKItem}}({in_set}, {in_list}))", int("N"));
    let rules = [symbol.into(), rule(&left, "", "Set>(VarS:SortSet)", "")];
    let set = "Set>(Lblmember(Int>(#1)))";
    for held in [set.into(), format!("List>(Lblcat(Lblitem(Int>(#5)), Lblitem({set})))")] {
        assert_reaches(&rules, &format!("Lblpair(Int>(#0), {held})"), "Set>(Lblnone())");
    }
    assert_reaches(
        &rules,
        "Lblpair(Int>(#0),List>(Lblnil()))",
        "Lblpair(Int>(#0),List>(Lblnil()))",
    );
}

#[test]
fn a_computed_key_binds_nothing() {
    let rules = [rule(&with("Int>(#0)", &[entry(&next("N"), &int("N"))]), "", &int("N"), "")];
    folder(&rules, "Int>(#0)")
        .run(&["check", "test.kore"])
        .prints(2, "")
        .tells("nothing else in the pattern binds `N`");
}
