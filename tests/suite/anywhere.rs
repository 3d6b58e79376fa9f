//! `anywhere` rules hold of every term, under every strategy, however the run is observed.

use std::collections::BTreeMap;

use fastrand::Rng;
use matchwood::{ErrorKind, Machine, Options, Run, Strategy, Term};

use crate::random::simplified::{System, Tree, VARIABLE};
use crate::random::{Order, seeds};
use crate::support::machines;

const MOST_STEPS: usize = 12;
const LARGEST: usize = 400;

/// A machine of each engine: plain, counting steps, and with a cancel flag that is never set.
fn observed(system: &System, seed: u64) -> Vec<(String, Machine)> {
    let mut all = vec![];
    for observer in ["none", "stats", "cancel"] {
        let options = Options::new().count_steps(observer == "stats").stress(seed % 4 == 3);
        for (engine, mut machine) in machines(&system.to_string(), options) {
            if observer == "cancel" {
                machine.cancel_on(Default::default());
            }
            all.push((format!("seed {seed}, {engine:?}, {observer}, in\n{system}"), machine));
        }
    }
    all
}

fn starts(rng: &mut Rng, system: &System) -> Vec<Tree> {
    (0..4).map(|_| system.evaluate(&Tree::random(rng, 4, &[]), &BTreeMap::new())).collect()
}

fn rewrite(
    machine: &mut Machine,
    strategy: &Strategy,
    start: &Term,
    mut run: Run,
) -> (Tree, usize) {
    let end = machine.rewrite(strategy, start, &mut run).unwrap().unwrap();
    (Tree::read(&end), run.steps() as usize)
}

/// The terms of the run, with the rules between them, and whether the last is normal.
fn path(system: &System, order: Order, start: &Tree) -> (Vec<Tree>, Vec<usize>, bool) {
    let (mut terms, mut rules) = (vec![start.clone()], vec![]);
    while let Some((rule, next)) = system.step(order, terms.last().unwrap()) {
        if rules.len() == MOST_STEPS || next.size() > LARGEST {
            return (terms, rules, false);
        }
        terms.push(next);
        rules.push(rule);
    }
    (terms, rules, true)
}

#[test]
fn every_observer_sees_the_steps_of_the_model() {
    let strategies = [
        (Order::Top, Strategy::top("step")),
        (Order::Innermost, Strategy::innermost("step")),
        (Order::Outermost, Strategy::outermost("step")),
        (Order::Top, Strategy::step("step").repeat()),
        (Order::Outermost, Strategy::step("step").once().repeat()),
    ];
    let (mut runs, mut long) = (0, 0);
    for seed in seeds(60) {
        let rng = &mut Rng::with_seed(seed);
        let system = System::new(rng);
        let mut observed = observed(&system, seed);
        for (start, (order, strategy)) in starts(rng, &system)
            .iter()
            .flat_map(|it| strategies.iter().map(move |other| (it, other)))
        {
            let (terms, rules, is_normal) = path(&system, *order, start);
            let (count, end) = (rules.len(), terms.last().unwrap());
            (runs, long) = (runs + 1, long + usize::from(count > 2));
            for (context, machine) in &mut observed {
                let context =
                    std::fmt::from_fn(|f| write!(f, "{strategy:?} from {start}, {context}"));
                let start = machine.eval(&start.to_string()).unwrap();
                for depth in [count, count / 2, count.min(1)] {
                    let found = rewrite(machine, strategy, &start, Run::new().depth(depth as u64));
                    assert_eq!(found, (terms[depth].clone(), depth), "{context}");
                }

                let mut trace = vec![];
                let run = Run::new()
                    .depth(count as u64)
                    .trace(|rule, term| trace.push((rule.to_string(), Tree::read(term))));
                rewrite(machine, strategy, &start, run);
                let (fired, after): (Vec<String>, Vec<Tree>) = trace.into_iter().unzip();
                assert_eq!(
                    fired,
                    Vec::from_iter(rules.iter().map(|it| format!("step#{}", it + 1))),
                    "{context}"
                );
                // Under a combinator, a trace shows the part that was rewritten.
                assert!(
                    after == terms[1..] || format!("{strategy:?}").contains("Once"),
                    "{context}"
                );

                if is_normal {
                    for run in [
                        Run::new(),
                        Run::new().max_steps(count as u64),
                        Run::new().progress(drop),
                        Run::new().cancel(Default::default()),
                    ] {
                        assert_eq!(
                            rewrite(machine, strategy, &start, run),
                            (end.clone(), count),
                            "{context}"
                        );
                    }
                }
                if count > 1 {
                    let mut run = Run::new().max_steps(count as u64 - 1);
                    let error = machine.rewrite(strategy, &start, &mut run).unwrap_err();
                    assert_eq!(
                        (error.kind(), run.steps() as usize),
                        (ErrorKind::StepLimit, count - 1),
                        "{context}"
                    );
                }
            }
        }
    }
    assert!(runs < 1000 || long * 4 > runs, "{runs} runs, {long} long");
}

#[test]
fn a_pass_gives_one_simplified_term_to_every_observer() {
    for seed in seeds(60) {
        let rng = &mut Rng::with_seed(seed);
        let system = System::new(rng);
        let mut observed = observed(&system, seed);
        for start in starts(rng, &system) {
            for strategy in [Strategy::step("step").top_down(), Strategy::step("step").bottom_up()]
            {
                let mut first = None;
                for (context, machine) in &mut observed {
                    let start = machine.eval(&start.to_string()).unwrap();
                    for run in [Run::new(), Run::new().trace(|_, _| ())] {
                        let found = rewrite(machine, &strategy, &start, run.depth(8));
                        assert!(
                            system.is_simplified(&found.0),
                            "{} from {start}, {context}",
                            found.0
                        );
                        assert_eq!(
                            *first.get_or_insert(found.clone()),
                            found,
                            "from {start}, {context}"
                        );
                    }
                }
            }
        }
    }
}

#[test]
fn subst_simplifies_what_it_rebuilds() {
    for seed in seeds(100) {
        let rng = &mut Rng::with_seed(seed);
        let system = System::new(rng);
        let (bodies, value) =
            (starts(rng, &system), system.evaluate(&Tree::random(rng, 1, &[]), &BTreeMap::new()));
        for (engine, mut machine) in
            machines(&system.to_string(), Options::new().stress(seed % 2 == 1))
        {
            for body in &bodies {
                let call = format!("subst({body}, 'v, {value})");
                let expected = system.evaluate(body, &BTreeMap::from([(VARIABLE, value.clone())]));
                let found = Tree::read(&machine.eval(&call).unwrap());
                assert_eq!(found, expected, "seed {seed}, {engine:?}, {call} in\n{system}");
            }
        }
    }
}
