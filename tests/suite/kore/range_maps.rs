//! `RANGEMAP`, against a map with an entry for each key.

use std::collections::BTreeMap;

use super::{assert_all_give, assert_fails, hooks, value};

type Points = BTreeMap<i32, i32>;

fn declarations() -> String {
    let of = |names, profile: &str| {
        hooks(
            "RANGEMAP",
            names,
            &profile
                .replace('$', "SortRangeMap")
                .replace('?', "SortKItem")
                .replace('~', "SortRange"),
        )
    };
    r#"hooked-sort SortRangeMap [hook("RANGEMAP.RangeMap"), unit(Lblunit()), element(LblelementRng()), concat(Lblconcat())]
    sort SortRange [] symbol LblRangeMap'Coln'Range(SortKItem, SortKItem) : SortRange [] "#.to_string()
        + &of("unit", "() : $")
        + &of("elementRng", "(~, ?) : $")
        + &of("element", "(?, ?, ?) : $")
        + &of("concat updateAll difference", "($, $) : $")
        + &of("updateRng", "($, ~, ?) : $")
        + &of("update", "($, ?, ?, ?) : $")
        + &of("removeRng", "($, ~) : $")
        + &of("remove", "($, ?, ?) : $")
        + &of("removeAll", "($, SortSet) : $")
        + &of("inclusion", "($, $) : SortBool")
        + &of("in_keys", "(?, $) : SortBool")
        + &of("lookup", "($, ?) : ?")
        + &of("lookupOrDefault", "($, ?, ?) : ?")
        + &of("find_range", "($, ?) : ~")
        + &of("size", "($) : SortInt")
        + &of("keys", "($) : SortSet")
        + &of("keys_list values", "($) : SortList")
        + &of("choice", "($) : ?")
        + &of("choiceRng", "($) : ~")
}

fn int(number: i32) -> String {
    format!("Int>(#{number})")
}

fn range(start: i32, end: i32) -> String {
    format!("LblRangeMap'Coln'Range({},{})", int(start), int(end))
}

/// The longest runs of keys with one value.
fn runs(points: &Points) -> Vec<(i32, i32, i32)> {
    let all: Vec<(i32, i32)> = points.clone().into_iter().collect();
    all.chunk_by(|a, b| (a.0 + 1, a.1) == *b)
        .map(|run| (run[0].0, run[run.len() - 1].0 + 1, run[0].1))
        .collect()
}

fn joined(
    points: &Points,
    [unit, concat]: [&str; 2],
    element: impl Fn(String, String) -> String,
) -> String {
    let each: Vec<String> = runs(points)
        .into_iter()
        .map(|(start, end, it)| element(range(start, end), int(it)))
        .collect();
    if each.is_empty() {
        format!("Lbl{unit}()")
    } else {
        format!(r"\left-assoc(Lbl{concat}({}))", each.join(","))
    }
}

fn shown(points: &Points) -> String {
    joined(points, ["unit", "concat"], |range, it| format!("LblelementRng({range},{it})"))
}

/// A term, and what it stands for.
fn random(rng: &mut fastrand::Rng, depth: u32) -> (String, Points) {
    let (start, it) = (rng.i32(-8..8), rng.i32(0..2));
    let end = start + rng.i32(1..6);
    let (span, bounds, new) = (
        range(start, end),
        format!("{}, {}", int(start), int(end)),
        (start..end).map(|key| (key, it)),
    );
    if depth == 0 {
        return (format!("Lblelement({bounds}, {})", int(it)), new.collect());
    }
    let ((a, mut points), (b, others)) = (random(rng, depth - 1), random(rng, depth / 2));
    let choice = rng.u8(..9);
    match choice {
        0..=2 => points.extend(new),
        3..=5 => points.retain(|key, _| !(start..end).contains(key)),
        6 => points.retain(|key, it| others.get(key) != Some(it)),
        _ => points.extend(others.clone()),
    }
    let term = match choice {
        0 | 1 => format!("LblupdateRng({a}, {span}, {})", int(it)),
        2 => format!("Lblupdate({a}, {bounds}, {})", int(it)),
        3 => format!("LblremoveRng({a}, {span})"),
        4 => format!("Lblremove({a}, {bounds})"),
        5 => format!("LblremoveAll({a}, Lblmember(Range>({span})))"),
        6 => format!("Lbldifference({a}, {b})"),
        7 => format!("LblupdateAll({a}, {b})"),
        _ => format!("Lblconcat({b}, LblremoveAll({a}, Lblkeys({b})))"),
    };
    (term, points)
}

#[test]
fn every_hook_agrees_with_a_map_of_points() {
    let (mut rng, mut calls) = (fastrand::Rng::with_seed(18), Vec::new());
    for _ in 0..60 {
        let ((term, points), (other, others), key) =
            (random(&mut rng, 4), random(&mut rng, 0), rng.i32(-8..8));
        let (map, at, runs) = (shown(&points), int(key), runs(&points));
        let list = |element: fn(String, String) -> String| {
            format!("List>({})", joined(&points, ["nil", "cat"], element))
        };
        calls.extend([
            (format!("RangeMap>({term})"), format!("RangeMap>({map})")),
            (
                format!("Bool>(Lblinclusion({other}, {map}))"),
                value("Bool", others.iter().all(|(key, it)| points.get(key) == Some(it))),
            ),
            (format!("Bool>(Lblinkeys({at}, {map}))"), value("Bool", points.contains_key(&key))),
            (
                format!("LbllookupOrDefault({map}, {at}, Int>(#9))"),
                int(*points.get(&key).unwrap_or(&9)),
            ),
            (format!("Int>(Lblsize({map}))"), value("Int", runs.len())),
            (
                format!("List>(Lblkeyslist({map}))"),
                list(|range, _| format!("Lblitem(Range>({range}))")),
            ),
            (format!("List>(Lblvalues({map}))"), list(|_, it| format!("Lblitem({it})"))),
        ]);
        if let Some(&(start, end, it)) = runs.iter().find(|it| (it.0..it.1).contains(&key)) {
            calls.extend([
                (format!("Lbllookup({map}, {at})"), int(it)),
                (
                    format!("Range>(Lblfindrange({map}, {at}))"),
                    format!("Range>({})", range(start, end)),
                ),
                (format!("Lblchoice({map})"), int(runs[0].0)),
                (
                    format!("Range>(LblchoiceRng({map}))"),
                    format!("Range>({})", range(runs[0].0, runs[0].1)),
                ),
            ]);
        }
    }
    assert_all_give(&declarations(), &calls);
}

#[test]
fn an_empty_range_an_overlap_and_a_missing_key_are_errors() {
    let one = |start, end| format!("LblelementRng({}, Int>(#0))", range(start, end));
    for (item, words) in [
        (format!("RangeMap>({})", one(1, 1)), "the range is empty, in `RANGEMAP.elementRng`"),
        (format!("RangeMap>(LblremoveRng(Lblunit(), {}))", range(2, 1)), "the range is empty"),
        (format!("RangeMap>(Lblconcat({}, {}))", one(0, 2), one(1, 3)), "overlap"),
        (format!("Lbllookup({}, Int>(#2))", one(0, 2)), "no range holds the key"),
        ("Lblchoice(Lblunit())".into(), "empty"),
    ] {
        assert_fails(&declarations(), &item, words);
    }
}
