//! Every look-up of the triemap, against a linear scan.

use std::collections::BTreeMap;

use fastrand::Rng;
use matchwood::{Options, PatternMap, TermMap};

use crate::random::lambda::{DECLARATION, Lam};
use crate::random::{GENERATORS, seeds};
use crate::support::matcher;
use crate::unification::robinson;

fn contents(map: &TermMap<u32>) -> BTreeMap<String, u32> {
    map.iter().map(|(key, &value)| (Lam::read(key).nameless(), value)).collect()
}

#[test]
fn exact_keys_behave_as_in_a_map_of_nameless_terms() {
    let mut machine = matcher(DECLARATION, &Options::new().stress(true)).machine();
    for seed in seeds(40) {
        let rng = &mut Rng::with_seed(seed);
        let keys: Vec<Lam> = (0..40).map(|_| Lam::term(rng, 3, true)).collect();
        let (mut maps, mut models) =
            ([TermMap::new(), TermMap::new()], [BTreeMap::new(), BTreeMap::new()]);
        for step in 0..200 {
            let (side, key) = (rng.usize(..2), keys[rng.usize(..keys.len())].shuffled_names(rng));
            let (map, model, term) =
                (&mut maps[side], &mut models[side], machine.eval(&key.to_string()).unwrap());
            assert_eq!(map.get(&term), model.get(&key.nameless()), "{key}");
            match rng.usize(..4) {
                0 => assert_eq!(map.remove(&term), model.remove(&key.nameless())),
                1 => {
                    let change = |old: Option<u32>| {
                        old.map_or(Some(1), |it| (it % 2 == 0).then_some(it + 1))
                    };
                    map.alter(&term, change).unwrap();
                    let new = change(model.remove(&key.nameless()));
                    model.extend(new.map(|new| (key.nameless(), new)));
                }
                _ => {
                    assert_eq!(map.insert(&term, step).unwrap(), model.insert(key.nameless(), step))
                }
            }
            assert_eq!(map.len(), model.len());
        }
        let ([mut map, other], [mut model, other_model]) = (maps, models);
        map.union_with(other, |left, right| 1000 * left + right).unwrap();
        for (key, right) in other_model {
            model.entry(key).and_modify(|left| *left = 1000 * *left + right).or_insert(right);
        }
        assert_eq!(contents(&map), model);
        model = model
            .into_iter()
            .map(|(key, value)| (key, value / 2))
            .filter(|it| it.1 % 3 > 0)
            .collect();
        assert_eq!(
            contents(&map.map(|_, value| value / 2).filter(|_, value| value % 3 > 0)),
            model
        );
    }
}

#[test]
fn keys_of_another_sort_are_refused_and_deep_keys_need_no_stack() {
    let source = "enum Nat { Z, S(Nat) } enum L { Nil, Cons(Int, L) } fn long(Int, L) -> L { (0, l) => l, (n, l) => long(n - 1, Cons(n, l)) }";
    let mut machine = matcher(source, &Options::new()).machine();
    let mut map = TermMap::new();
    map.insert(&machine.int(0), ()).unwrap();
    let zero = machine.eval("Z").unwrap();
    assert!(
        map.get(&zero).is_none() && map.remove(&zero).is_none() && map.insert(&zero, ()).is_err()
    );

    let [a, b] = ["long(300000, Nil)", "long(300001, Nil)"].map(|it| machine.eval(it).unwrap());
    let mut map = TermMap::new();
    assert_eq!(
        [
            map.insert(&a, 1).unwrap(),
            map.insert(&b, 2).unwrap(),
            map.remove(&a),
            map.get(&b).copied()
        ],
        [None, None, Some(1), Some(2)]
    );
}

#[test]
fn pattern_look_ups_are_those_of_a_scan() {
    const HOLES: [&str; 3] = ["x", "y", "z"];
    let matcher = matcher(DECLARATION, &Options::new());
    let (mut machine, read) =
        (matcher.machine(), |it: &Lam| matcher.program().pattern("Lam", &it.to_string()).unwrap());
    let mut narrowed = 0;
    for seed in seeds(60) {
        let rng = &mut Rng::with_seed(seed);
        let shapes: Vec<Lam> = (0..4).map(|_| Lam::term(rng, 3, false)).collect();
        let mut patterns: Vec<Lam> =
            (0..60).map(|it| shapes[it % 4].shuffled_names(rng).punched(rng, &HOLES)).collect();
        patterns.push(Lam::Hole("x".into()));
        let mut map = PatternMap::new();
        let keys: Vec<_> =
            patterns.iter().enumerate().map(|(at, it)| map.insert(read(it), at).unwrap()).collect();
        let kept: Vec<usize> = (0..patterns.len())
            .filter(|&at| rng.usize(..4) > 0 || map.remove(keys[at]).is_none())
            .collect();
        for pattern in &patterns[..16] {
            let subject = if rng.bool() {
                shapes[rng.usize(..4)].clone()
            } else {
                pattern.instance(rng, &HOLES)
            };
            let term = machine.eval(&subject.to_string()).unwrap();
            let scan: Vec<_> =
                kept.iter().flat_map(|&at| Some((at, patterns[at].matches(&subject)?))).collect();
            let found = map.matching(&term).unwrap();
            assert!(
                found.iter().map(|it| it.1).eq(scan.iter().map(|it| &it.0)),
                "{subject} in {map:#?}"
            );
            for ((found, _), (_, bindings)) in found.iter().zip(&scan) {
                assert!(
                    bindings
                        .iter()
                        .all(|(hole, term)| Lam::read(found.get(hole).unwrap()) == *term),
                    "{found}"
                );
            }

            let covers = |a: usize, b: usize| patterns[a].matches(&patterns[b]).is_some();
            let best = scan
                .iter()
                .map(|it| it.0)
                .filter(|&a| scan.iter().all(|&(b, _)| !covers(a, b) || covers(b, a)));
            let specific: Vec<usize> =
                map.most_specific(&term).unwrap().iter().map(|it| *it.1).collect();
            assert_eq!(specific, best.collect::<Vec<_>>(), "{subject} in {map:#?}");
            narrowed += usize::from(specific.len() < scan.len());

            let apart = HOLES.iter().fold(pattern.clone(), |it, hole| {
                it.graft(&Lam::Hole((*hole).into()), &Lam::Hole(format!("{hole}2")))
            });
            let unifies = |&&at: &&usize| {
                robinson(vec![(patterns[at].clone(), apart.clone())], Lam::Num(0)).is_some()
            };
            assert!(
                map.unifying(&read(pattern))
                    .unwrap()
                    .iter()
                    .map(|it| it.1)
                    .eq(kept.iter().filter(unifies)),
                "{pattern} in {map:#?}"
            );
        }
    }
    assert!(narrowed > 0);
}

#[test]
fn a_pattern_that_refuses_nan_is_not_more_general() {
    let matcher = matcher("", &Options::new());
    let mut map = PatternMap::new();
    for text in ["x @ x", "Some(_)"] {
        map.insert(matcher.program().pattern("Option<f64>", text).unwrap(), text).unwrap();
    }
    let term = matcher.machine().eval("Some(1.0)").unwrap();
    assert_eq!(map.most_specific(&term).unwrap().len(), 2);
}

/// Collections, subsorts and alternatives, where the trie only proposes.
#[test]
fn no_look_up_misses_a_pattern_of_any_kind() {
    for (seed, new) in seeds(150).flat_map(|seed| GENERATORS.map(|new| (seed, new))) {
        let mut generator = new(seed, false);
        generator.may_choose = true;
        let sort = generator.sort();
        let function = generator.add_function(vec![sort.clone()], 20);
        let matcher = matcher(&generator.world.to_string(), &Options::new());
        let rules =
            generator.world.functions[function].groups.iter().flat_map(|group| &group.rules);
        let texts = rules.flat_map(|it| &it.1.alternatives).map(|row| row[0].to_string());
        let patterns: Vec<_> =
            texts.map(|it| matcher.program().pattern(&sort.to_string(), &it).unwrap()).collect();
        let (mut map, mut machine) = (PatternMap::new(), matcher.machine());
        patterns.iter().enumerate().for_each(|(at, it)| _ = map.insert(it.clone(), at).unwrap());
        let terms: Vec<_> = (0..15)
            .map(|_| format!("let t: {sort} = {}; t", generator.arguments(function)[0]))
            .map(|text| machine.eval(&text).unwrap())
            .collect();
        for term in &terms {
            let scan: Vec<usize> = (0..patterns.len())
                .filter(|&at| patterns[at].matches(term).unwrap().is_some())
                .collect();
            assert!(
                map.matching(term).unwrap().iter().map(|it| it.1).eq(&scan),
                "{term} in {map:#?}"
            );
            let overlapping: Vec<usize> =
                map.unifying(&patterns[scan[0]]).unwrap().iter().map(|it| *it.1).collect();
            assert!(scan.iter().all(|at| overlapping.contains(at)), "{term} in {map:#?}");

            // A pattern is dropped only for one that matches nothing more than it does.
            let specific: Vec<usize> =
                map.most_specific(term).unwrap().iter().map(|it| *it.1).collect();
            let within = |a: usize, b: usize| {
                terms.iter().all(|it| {
                    patterns[a].matches(it).unwrap().is_none()
                        || patterns[b].matches(it).unwrap().is_some()
                })
            };
            assert!(
                scan.iter().all(|&general| specific.iter().any(|&it| within(it, general))),
                "{term} in {map:#?}"
            );
        }
    }
}
