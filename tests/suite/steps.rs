//! Rewriting in every engine and at every threshold, against the model on seeded random rule sets.

use std::collections::BTreeSet;

use matchwood::{Engine, Machine, Options, Run, Strategy, Ties};

use crate::optimizations::without;
use crate::random::{Generator, Kind, New, Order, Sort, Term, seeds, steps};
use crate::support::{matcher, tiered};

const MOST_STEPS: usize = 7;
const SETTINGS: [(Engine, f64); 6] = [
    (Engine::Jit, 0.5),
    (Engine::Tree, 1.0),
    (Engine::Naive, 0.5),
    (Engine::Jit, 0.0),
    (Engine::Jit, 1.0),
    (Engine::Tree, 0.5),
];

fn system(new: New, seed: u64) -> (Generator, Sort, String) {
    let mut generator = new(seed, false);
    generator.add_helper();
    generator.may_choose = seed % 4 == 1;
    let mut columns: Vec<Sort> = (0..seed % 2 + 2).map(|_| generator.sort()).collect();
    // Right-hand sides of one shape, which only the sorts of their variables tell apart.
    if seed % 7 < 3 {
        let taken = generator.world.enums.concat();
        let free =
            [Sort::Int, Sort::Bool, Sort::String].into_iter().filter(|it| !taken.contains(it));
        columns.fill(generator.add_tuple(vec![]));
        generator.world.enums.last_mut().unwrap().extend(free);
    }
    let sort = generator.add_tuple(columns);
    if seed.is_multiple_of(3) {
        let narrow = Sort::Enum(3);
        generator.world.enums.last_mut().unwrap().push(narrow);
    }
    let Sort::Enum(owner) = sort else { unreachable!() };
    // Some room for redexes below the top.
    let holders = [Kind::List, Kind::Map].map(|kind| {
        let keys = (kind == Kind::Map).then_some(Sort::Int);
        Sort::Collection(kind, keys.into_iter().chain([sort.clone()]).collect())
    });
    let holder = generator.pick(&holders);
    if seed % 5 < 3 {
        generator.world.constructors.push((owner, vec![sort.clone(), holder]));
    }
    let source = generator.add_rule_set(&sort);
    (generator, sort, source)
}

/// The rules that fired with the term after each, if traced, and the term reached.
fn rewrite(
    machine: &mut Machine,
    (order, start): (Order, &Term),
    depth: usize,
    is_traced: bool,
) -> (Vec<(String, String)>, String, u64) {
    let strategy = match order {
        Order::Top => Strategy::top("step"),
        Order::Innermost => Strategy::innermost("step"),
        Order::Outermost => Strategy::outermost("step"),
    };
    let (term, mut trace) = (machine.eval(&start.to_string()).unwrap(), vec![]);
    let mut run = Run::new().depth(depth as u64);
    if is_traced {
        run = run.trace(|rule, term| trace.push((rule.to_string(), term.to_string())));
    }
    let reached = machine.rewrite(&strategy, &term, &mut run).unwrap().unwrap().to_string();
    let count = run.steps();
    drop(run);
    (trace, reached, count)
}

fn steps_agree(new: New, seeds: std::ops::Range<u64>, order: Order, base: Options) {
    let (mut runs, mut long, mut tied) = (0, 0, 0);
    for seed in seeds {
        let (mut generator, sort, source) = system(new, seed);
        let ties = if seed % 2 == 0 { Ties::Written } else { Ties::Any };
        let set = generator.world.functions.len() - 1;
        let starts: Vec<Term> = (0..6).flat_map(|_| generator.arguments(set)).collect();
        for (engine, threshold) in &SETTINGS[..if order == Order::Top { 6 } else { 3 }] {
            let options = base.clone().engine(*engine).ties(ties).specialize_threshold(*threshold);
            let options = without(options, if seed % 3 == 2 { u64::MAX } else { 0 });
            let options = options.warm_up(2 + seed as usize % 9);
            let mut machine =
                if seed % 4 == 3 { tiered(&source, &options) } else { matcher(&source, &options) }
                    .machine();
            if seed % 3 == 1 {
                machine.cancel_on(Default::default());
            }
            for start in &starts {
                let context = std::fmt::from_fn(|f| {
                    write!(f, "seed {seed}, {engine:?}, {threshold}, from {start} in\n{source}")
                });
                // Each term that some sequence of legal steps gives, and the rules on the way.
                let (mut reachable, mut path) = (BTreeSet::from([start.clone()]), vec![]);
                let (mut stuck, mut is_single) = (BTreeSet::new(), true);
                for depth in 0..=MOST_STEPS {
                    let (_, reached, count) = rewrite(&mut machine, (order, start), depth, false);
                    let is_legal = match count < depth as u64 {
                        true => stuck.contains(&(count, reached.clone())),
                        false => reachable.iter().any(|it| it.to_string() == reached),
                    };
                    assert!(is_legal, "{reached} after {count} of {depth} steps, {context}");
                    if is_single {
                        let (trace, ..) = rewrite(&mut machine, (order, start), depth, true);
                        assert_eq!(trace, path, "{context}");
                    }
                    if reachable.iter().map(|it| it.to_string().len()).sum::<usize>() > 4000 {
                        break;
                    }
                    for term in std::mem::take(&mut reachable) {
                        let mut next = steps(&generator, order, &term, &sort);
                        if ties == Ties::Written {
                            next.truncate(1);
                        }
                        stuck.extend(next.is_empty().then(|| (depth as u64, term.to_string())));
                        is_single &= next.len() < 2;
                        path.extend(next.first().map(|it| (it.0.clone(), it.1.to_string())));
                        reachable.extend(next.into_iter().map(|it| it.1));
                    }
                }
                runs += 1;
                long += usize::from(path.len() > 2);
                tied += usize::from(!is_single);
            }
        }
    }
    assert!(runs < 1000 || long * 3 > runs && tied > 0, "{runs} runs, {long} long, {tied} tied");
}

#[test]
fn steps_at_the_top_agree_at_every_threshold_and_depth() {
    steps_agree(Generator::new, seeds(250), Order::Top, Options::new());
    steps_agree(Generator::new, seeds(40), Order::Top, Options::new().stress(true).node_budget(0));
}

#[test]
fn innermost_steps_agree() {
    steps_agree(Generator::new, seeds(150), Order::Innermost, Options::new());
    steps_agree(Generator::new, seeds(30), Order::Innermost, Options::new().stress(true));
}

#[test]
fn outermost_steps_agree() {
    steps_agree(Generator::new, seeds(150), Order::Outermost, Options::new());
    steps_agree(Generator::new, seeds(30), Order::Outermost, Options::new().stress(true));
}

/// Rules of one shape, whose successors only the sorts of their variables tell apart.
fn rules_of_one_shape(rng: &mut fastrand::Rng) -> String {
    const CELLS: [(&str, &str); 6] = [
        ("? as Int", "? + 1"),
        ("? as Int", "? > 1"),
        ("? as Bool", "!?"),
        ("? as Bool", "(if ? { 0 } else { 2 })"),
        ("W(?)", "?"),
        ("?", "W(?)"),
    ];
    let rules = (0..8).map(|_| {
        let [x, y] = ["x", "y"].map(|name| {
            let (pattern, expr) = rng.choice(CELLS).unwrap();
            (pattern.replace('?', name), expr.replace('?', name))
        });
        format!("S({}, {}) => S({}, {}),\n", x.0, y.0, y.1, x.1)
    });
    let rules: String = rules.collect();
    format!("enum V {{ ..Int, ..Bool, W(V) }} enum S {{ S(V, V) }} rules step: S {{\n{rules}}}")
}

#[test]
fn right_hand_sides_of_one_shape_keep_their_own_successors() {
    for seed in seeds(60) {
        let source = rules_of_one_shape(&mut fastrand::Rng::with_seed(seed));
        let outcomes = SETTINGS.map(|(engine, threshold)| {
            let options = Options::new().engine(engine).specialize_threshold(threshold).warm_up(12);
            let mut machine = matcher(&source, &options).machine();
            if seed % 3 == 1 {
                machine.cancel_on(Default::default());
            }
            ["S(0, 1)", "S(true, 2)", "S(W(0), false)"].map(|start| {
                let (term, mut run) = (machine.eval(start).unwrap(), Run::new().depth(20));
                let reached = machine.rewrite(&Strategy::top("step"), &term, &mut run);
                (reached.unwrap().unwrap().to_string(), run.steps())
            })
        });
        assert!(outcomes.iter().all(|it| *it == outcomes[0]), "{outcomes:?} in\n{source}");
    }
}

#[test]
fn steps_agree_on_ranges_generics_premises_and_views() {
    steps_agree(Generator::with_forms, seeds(60), Order::Top, Options::new());
    steps_agree(Generator::with_forms, seeds(30), Order::Innermost, Options::new());
    steps_agree(Generator::with_forms, seeds(30), Order::Outermost, Options::new().stress(true));
}
