//! Every engine, under every heuristic, against the model on seeded random programs.

use std::collections::BTreeSet;

use matchwood::{Engine, Machine, Options, Ties};

use crate::random::{Generator, Model, Term, World, seeds, show_match};
use crate::support::{machines, matcher};

const HEURISTICS: [&str; 16] =
    ["qbaL", "f", "d", "b", "a", "l", "r", "n", "p", "q", "N", "L", "R", "pba", "fdbR", "nrl"];

/// How much of the interesting ground a run of seeds covered.
#[derive(Debug, Default)]
struct Coverage {
    subjects: usize,
    specific: usize,
    several: usize,
}

/// Checks `find` and `find_all` on the last function of `world`.
fn check_matches(world: &World, machine: &mut Machine, ties: Ties, subject: &Term, context: &str) {
    let function = world.functions.len() - 1;
    let expected = Model(world).all_matches(function, std::slice::from_ref(subject)).unwrap();
    let (name, term) = (format!("f{function}"), machine.eval(&subject.to_string()).unwrap());
    let context = format!("{context}, on {subject}, in\n{world}");

    let all: Vec<String> =
        machine.find_all(&name, &term).unwrap().map(|it| it.to_string()).collect();
    let distinct: BTreeSet<String> = expected.iter().map(show_match).collect();
    assert_eq!(all.len(), distinct.len(), "{all:?} is not {distinct:?}, {context}");
    assert_eq!(BTreeSet::from_iter(all), distinct, "{context}");

    // Whichever rule wins, it does so with its leftmost alternative.
    let found = machine.find(&name, &term).unwrap();
    let won =
        |it: &&(usize, _)| found.as_ref().is_some_and(|found| found.rule() == format!("r{}", it.0));
    let first = expected.iter().find(|it| ties == Ties::Written || won(it)).or(expected.first());
    assert_eq!(found.map(|it| it.to_string()), first.map(show_match), "{context}");
}

fn matches_agree(seeds: std::ops::Range<u64>, base: Options, heuristics: &[&str]) {
    let mut coverage = Coverage::default();
    for seed in seeds {
        let mut generator = Generator::new(seed, false);
        let helper = vec![generator.sort()];
        generator.add_function(helper, 2);
        let sort = if seed % 4 == 0 {
            generator.sort()
        } else {
            generator.add_tuple(seed as usize % 3 + 2)
        };
        let function = generator.add_function(vec![sort], 10);
        let subjects: Vec<Term> = (0..20).flat_map(|_| generator.arguments(function)).collect();
        let (world, ties) =
            (&generator.world, if seed % 3 == 0 { Ties::Written } else { Ties::Any });
        for subject in &subjects {
            let found = Model(world).all_matches(function, std::slice::from_ref(subject)).unwrap();
            let catch_all = world.functions[function].groups.last().unwrap().rules[0].0;
            coverage.subjects += 1;
            coverage.specific += usize::from(found[0].0 != catch_all);
            coverage.several += usize::from(found.len() > 1);
        }
        let compiled = heuristics.iter().flat_map(|&it| [(Engine::Tree, it), (Engine::Jit, it)]);
        for (engine, heuristic) in compiled.chain([(Engine::Naive, "q")]) {
            let options =
                base.clone().engine(engine).ties(ties).heuristic(heuristic.parse().unwrap());
            let mut machine = matcher(&world.to_string(), &options).machine();
            let context = format!("seed {seed}, {engine:?}, {heuristic}, {ties:?}");
            subjects.iter().for_each(|it| check_matches(world, &mut machine, ties, it, &context));
        }
    }
    let Coverage { subjects, specific, several } = coverage;
    assert!(subjects < 500 || specific * 2 > subjects && several * 10 > subjects, "{coverage:?}");
}

#[test]
fn matches_agree_under_every_heuristic() {
    matches_agree(seeds(60), Options::new(), &HEURISTICS);
}

#[test]
fn matches_agree_on_many_rule_sets() {
    matches_agree(seeds(600), Options::new(), &["qbaL"]);
}

#[test]
fn matches_agree_when_every_allocation_collects() {
    matches_agree(seeds(25), Options::new().stress(true), &HEURISTICS);
}

fn calls_agree(seeds: std::ops::Range<u64>, base: Options) {
    let (mut values, mut errors) = (0, 0);
    for seed in seeds {
        let mut generator = Generator::new(seed, true);
        let mut calls = Vec::new();
        for index in 0..6 {
            // Now and then, more arguments than there are registers for.
            let arity = [1, 2, 1, 3, 0, 2, 9][(seed as usize + index) % 7];
            let params = (0..arity).map(|_| generator.sort()).collect();
            let function = generator.add_function(params, 5);
            calls.extend((0..8).map(|_| (function, generator.arguments(function))));
        }
        let heuristic = HEURISTICS[seed as usize % HEURISTICS.len()].parse().unwrap();
        let options = base.clone().ties(Ties::Written).heuristic(heuristic);
        let world = &generator.world;
        for (engine, mut machine) in machines(&world.to_string(), options) {
            for (function, args) in &calls {
                let expected = Model(world).call(*function, args).map(|it| it.to_string());
                let args: Vec<String> = args.iter().map(Term::to_string).collect();
                let call = format!("f{function}({})", args.join(", "));
                let found = machine.eval(&call).map(|it| it.to_string()).map_err(|it| it.kind());
                assert_eq!(found, expected, "seed {seed}, {engine:?}, {call}, in\n{world}");
                *if found.is_ok() { &mut values } else { &mut errors } += 1;
            }
        }
    }
    assert!(values < 5000 || values > 3 * errors && errors > 0, "{values} values, {errors} errors");
}

#[test]
fn calls_agree_on_values_and_errors() {
    calls_agree(seeds(300), Options::new());
}

#[test]
fn calls_agree_when_every_allocation_collects() {
    calls_agree(seeds(200), Options::new().stress(true));
}
