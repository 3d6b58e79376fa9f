//! Every engine, under every heuristic, against the model on seeded random programs.

use std::collections::BTreeSet;

use matchwood::{Engine, Machine, Match, Matcher, Options, RuleSet, Ties};

use crate::optimizations::without;
use crate::random::{Expr, Found, Generator, Kind, Model, New, Sort, Term, seeds, show_match};
use crate::support::{machines, matcher, tiered};

const HEURISTICS: [&str; 16] =
    ["qbaL", "f", "d", "b", "a", "l", "r", "n", "p", "q", "N", "L", "R", "pba", "fdbR", "nrl"];

/// How much of the interesting ground a run of seeds covered.
#[derive(Debug, Default)]
struct Coverage {
    subjects: usize,
    specific: usize,
    several: usize,
}

/// Checks `find` and `find_all` on the last function that was generated.
fn check_matches(
    generator: &Generator,
    (machine, rules): (&mut Machine, Option<&RuleSet>),
    ties: Ties,
    subject: &Term,
    expected: &[Found],
    context: &str,
) {
    let world = &generator.world;
    let (name, sort) =
        (format!("f{}", world.functions.len() - 1), &world.functions.last().unwrap().params[0]);
    // With no sort expected, integers would be taken for `Int`.
    let text = if generator.forms.is_some() {
        format!("let t: {sort} = {subject}; t")
    } else {
        subject.to_string()
    };
    let term = machine.eval(&text).unwrap();
    let context = std::fmt::from_fn(|f| write!(f, "{context}, on {subject}, in\n{world}"));

    let (found, all): (_, Vec<Match>) = match rules {
        Some(rules) => (rules.find(&term), rules.find_all(&term).unwrap().collect()),
        None => (machine.find(&name, &term), machine.find_all(&name, &term).unwrap().collect()),
    };
    let all: Vec<String> = all.iter().map(Match::to_string).collect();
    let distinct: BTreeSet<String> = expected.iter().map(show_match).collect();
    assert_eq!(all.len(), distinct.len(), "{all:?} is not {distinct:?}, {context}");
    assert_eq!(BTreeSet::from_iter(all), distinct, "{context}");

    let found = found.unwrap().expect("the last rule takes anything");
    assert!(distinct.contains(&found.to_string()), "{found} is not in {distinct:?}, {context}");
    let of_winner = |it: &&Found| ties == Ties::Written || found.rule() == format!("r{}", it.0);
    let first = expected.iter().find(of_winner).unwrap();
    assert_eq!(found.rule(), format!("r{}", first.0), "{context}");
    // Whichever rule wins, it does so with its leftmost alternative. Which entries it takes is free.
    assert!(
        generator.may_choose || found.to_string() == show_match(first),
        "{found} is not {}, {context}",
        show_match(first)
    );
}

/// Some seeds are given over to or-patterns whose order matters, or to keys bound elsewhere.
fn subject_sort(generator: &mut Generator, seed: u64) -> Sort {
    let mut columns: Vec<Sort> = (0..seed % 3 + 2).map(|_| generator.sort()).collect();
    match seed % 7 {
        0 => return generator.sort(),
        1 | 2 => columns.fill(generator.add_tuple(vec![Sort::Int; 2])),
        3 | 4 => {
            let key = generator.key_sort();
            let map = Sort::Collection(Kind::Map, vec![key.clone(); 2]);
            columns = vec![map.clone(), key.clone(), Sort::Collection(Kind::Set, vec![key]), map];
            generator.rng.shuffle(&mut columns);
            columns.pop();
        }
        _ => {}
    }
    generator.add_tuple(columns)
}

/// The last function as a `RuleSet`, into which other rules were put and taken out again.
fn changing_rule_set(generator: &Generator, any: &Term, options: &Options) -> (RuleSet, Matcher) {
    let mut world = generator.world.clone();
    let function = world.functions.pop().unwrap();
    let (name, sort) = (format!("f{}", world.functions.len()), function.params[0].to_string());
    let live = matcher(&world.to_string(), options);
    let (mut rules, mut passing) = (RuleSet::new(live.program(), &name, &sort).unwrap(), vec![]);
    for mut group in function.groups {
        for (_, rule) in &mut group.rules {
            rule.body = Expr::Literal(any.clone());
        }
        rules.insert(&group.to_string()).unwrap();
        group.priority = Some(0);
        passing.extend(rules.insert(&group.to_string()).unwrap());
    }
    assert!(passing.iter().all(|&key| rules.remove(key)) && !rules.remove(passing[0]));
    (rules, live)
}

fn matches_agree(new: New, seeds: std::ops::Range<u64>, base: Options, heuristics: &[&str]) {
    let mut coverage = Coverage::default();
    for seed in seeds {
        let mut generator = new(seed, false);
        generator.add_helper();
        generator.may_choose = seed % 2 == 1;
        let sort = subject_sort(&mut generator, seed);
        let function = generator.add_function(vec![sort], if seed % 50 == 49 { 90 } else { 10 });
        let subjects: Vec<Term> = (0..20).flat_map(|_| generator.arguments(function)).collect();
        let (world, ties) =
            (&generator.world, if seed % 3 == 0 { Ties::Written } else { Ties::Any });
        let expected: Vec<Vec<Found>> =
            subjects.chunks(1).map(|it| Model(world).all_matches(function, it).unwrap()).collect();
        for found in &expected {
            let catch_all = world.functions[function].groups.last().unwrap().rules[0].0;
            coverage.subjects += 1;
            coverage.specific += usize::from(found[0].0 != catch_all);
            coverage.several += usize::from(found.len() > 1);
        }
        let compiled = heuristics.iter().flat_map(|&it| [(Engine::Tree, it), (Engine::Jit, it)]);
        for (engine, heuristic) in compiled.chain([(Engine::Naive, "q")]) {
            let options =
                base.clone().engine(engine).ties(ties).heuristic(heuristic.parse().unwrap());
            let options = without(options, if seed % 5 == 4 { u64::MAX } else { 0 });
            let mut machine = match seed % 5 {
                3 => tiered(&world.to_string(), &options.warm_up(20)).machine(),
                _ => matcher(&world.to_string(), &options).machine(),
            };
            let context = format!("seed {seed}, {engine:?}, {heuristic}, {ties:?}");
            for (subject, expected) in subjects.iter().zip(&expected) {
                check_matches(&generator, (&mut machine, None), ties, subject, expected, &context);
            }
        }
        let (rules, live) = changing_rule_set(&generator, &subjects[0], &base);
        let frozen = rules.freeze(&base.clone().ties(ties).allow_fallback(false)).unwrap();
        for (mut machine, rules) in [(live.machine(), Some(&rules)), (frozen.machine(), None)] {
            for (subject, expected) in subjects.iter().zip(&expected) {
                check_matches(
                    &generator,
                    (&mut machine, rules),
                    ties,
                    subject,
                    expected,
                    &format!("seed {seed}, a rule set"),
                );
            }
        }
    }
    let Coverage { subjects, specific, several } = coverage;
    assert!(subjects < 500 || specific * 2 > subjects && several * 10 > subjects, "{coverage:?}");
}

#[test]
fn matches_agree_under_every_heuristic() {
    matches_agree(Generator::new, seeds(60), Options::new(), &HEURISTICS);
}

#[test]
fn matches_agree_on_many_rule_sets() {
    matches_agree(Generator::new, seeds(600), Options::new(), &["qbaL"]);
}

#[test]
fn matches_agree_with_almost_no_budget() {
    matches_agree(Generator::new, seeds(300), Options::new().node_budget(0), &["qbaL"]);
    matches_agree(Generator::new, seeds(50), Options::new().node_budget(60).stress(true), &["R"]);
}

#[test]
fn matches_agree_when_every_allocation_collects() {
    matches_agree(Generator::new, seeds(25), Options::new().stress(true), &HEURISTICS);
}

#[test]
fn matches_agree_on_ranges_generics_premises_and_views() {
    matches_agree(Generator::with_forms, seeds(400), Options::new(), &["qbaL", "R"]);
    matches_agree(
        Generator::with_forms,
        seeds(100),
        Options::new().node_budget(0).stress(true),
        &["qbaL"],
    );
}

fn calls_agree(new: New, seeds: std::ops::Range<u64>, base: Options) {
    let (mut values, mut errors) = (0, 0);
    for seed in seeds {
        let mut generator = new(seed, true);
        let mut calls = Vec::new();
        for index in 0..6 {
            // Now and then, more arguments than there are registers for.
            let arity = [1, 2, 1, 3, 0, 2, 9][(seed as usize + index) % 7];
            let params = (0..arity).map(|_| generator.sort()).collect();
            let function = generator.add_function(params, 5);
            if generator.forms.is_some() && arity > 0 && generator.one_in(3) {
                generator.world.named.push(function);
            }
            calls.extend((0..8).map(|_| (function, generator.arguments(function))));
        }
        let heuristic = HEURISTICS[seed as usize % HEURISTICS.len()].parse().unwrap();
        let options = base.clone().ties(Ties::Written).heuristic(heuristic);
        let options = if seed % 5 == 0 { options.node_budget(0) } else { options };
        let world = &generator.world;
        // The JIT runs with every optimisation, and again with none or with some.
        let plainer = without(options.clone(), if seed % 2 == 0 { u64::MAX } else { seed / 2 });
        let plainer = match seed % 4 {
            // It starts in the interpreter, and passes to code after a few calls.
            3 => tiered(&world.to_string(), &options.clone().warm_up(seed as usize % 13)),
            _ => matcher(&world.to_string(), &plainer),
        };
        let again = (Engine::Jit, plainer.machine());
        for (engine, mut machine) in machines(&world.to_string(), options).chain([again]) {
            if seed % 3 == 1 {
                machine.cancel_on(Default::default());
            }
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
    calls_agree(Generator::new, seeds(300), Options::new());
}

#[test]
fn calls_agree_when_every_allocation_collects() {
    calls_agree(Generator::new, seeds(200), Options::new().stress(true));
}

#[test]
fn calls_agree_on_machine_numbers_generics_match_and_views() {
    calls_agree(Generator::with_forms, seeds(200), Options::new());
    calls_agree(Generator::with_forms, seeds(50), Options::new().stress(true));
}
