//! Each strategy under laws, against the model.

use std::collections::BTreeSet;

use matchwood::{Run, Strategy};

use super::agreement::{key, load, machines};
use super::generate::{Generator, is_small};
use super::model::{Order, Tree, ends};
use crate::random::seeds;

const DEPTH: u64 = 5;

#[test]
fn every_step_of_a_strategy_is_one_that_the_model_allows() {
    let mut steps = 0;
    for seed in seeds(90) {
        let mut generator = Generator::new(seed);
        let rules = generator.rules(seed % 2 == 0);
        let source = rules.source("rules");
        let (strategy, order) = match seed % 3 {
            0 => (Strategy::innermost("r"), Some(Order::Innermost)),
            1 => (Strategy::outermost("r"), Some(Order::Outermost)),
            _ => (Strategy::top("r"), None),
        };
        let allowed = |term: &Tree| -> BTreeSet<Tree> {
            let top = || rules.results(term, true).into_iter().collect();
            order.map_or_else(top, |it| rules.steps(term, it)).iter().map(Tree::key).collect()
        };
        let subjects: Vec<Tree> = (0..5).map(|_| generator.term(&rules, order.is_some())).collect();
        for mut machine in machines(&load(&source), seed / 3) {
            for subject in &subjects {
                let (term, mut path) =
                    (machine.eval(&subject.to_string()).unwrap(), vec![subject.flat()]);
                let mut run =
                    Run::new().depth(DEPTH).trace(|_, it| path.push(Tree::read(&it.to_string())));
                machine.rewrite(&strategy, &term, &mut run).unwrap();
                drop(run);
                let case = format!(
                    "seed {seed}: {} in {machine:?}\n{source}",
                    crate::random::join(&path, " -> ")
                );
                for pair in path.windows(2).filter(|it| is_small(&it[0])) {
                    assert!(allowed(&pair[0]).contains(&pair[1].key()), "{case}");
                    steps += 1;
                }
                let last = path.last().filter(|it| path.len() <= DEPTH as usize && is_small(it));
                assert!(last.is_none_or(|it| allowed(it).is_empty()), "{case}");
                // A run that nobody watches is never paused.
                if seed % 2 == 0 {
                    let end = machine.rewrite(&strategy, &term, &mut Run::new()).unwrap().unwrap();
                    let next = |it: &Tree| match order {
                        Some(order) => rules.steps(it, order).into_iter().collect(),
                        None => rules.results(it, true),
                    };
                    assert!(ends(subject, next).contains(&key(&end)), "{end} for {case}");
                }
            }
        }
    }
    assert!(steps > 0);
}

/// A run that nobody watches takes short cuts between its steps, and these rules may build operators too.
#[test]
fn an_unwatched_innermost_run_reaches_what_the_model_can() {
    for seed in seeds(40) {
        let mut generator = Generator::over(seed, &["Add", "Add", "Mul", "Mul", "F", "Cat"]);
        let rules = generator.rules(false);
        let source = rules.source("rules");
        let mut machines = machines(&load(&source), seed);
        for subject in (0..5).map(|_| generator.term(&rules, true)) {
            // Each normal form comes with the number of steps to it.
            let (mut reached, mut ends) = (BTreeSet::from([subject.flat()]), BTreeSet::new());
            for depth in 1..=3 {
                if reached.len() > 30 || !reached.iter().all(is_small) {
                    break;
                }
                for term in std::mem::take(&mut reached) {
                    let next = rules.steps(&term, Order::Innermost);
                    ends.extend(next.is_empty().then(|| (depth - 1, term.key())));
                    reached.extend(next);
                }

                for machine in &mut machines {
                    let (term, mut run) =
                        (machine.eval(&subject.to_string()).unwrap(), Run::new().depth(depth));
                    let end = machine
                        .rewrite(&Strategy::innermost("r"), &term, &mut run)
                        .unwrap()
                        .unwrap();
                    let is_right = match run.steps() == depth {
                        true => reached.iter().any(|it| it.key() == key(&end)),
                        false => ends.contains(&(run.steps(), key(&end))),
                    };
                    assert!(
                        is_right,
                        "seed {seed}: {subject} gave {end} at depth {depth} in {machine:?}\n{source}"
                    );
                }
            }
        }
    }
}

#[test]
fn a_search_ends_where_the_model_does() {
    for seed in seeds(60) {
        let mut generator = Generator::new(seed);
        let rules = generator.rules(true);
        let source = rules.source("rules");
        let mut machines = machines(&load(&source), seed);
        for subject in (0..6).map(|_| generator.term(&rules, false)) {
            let expected = Vec::from_iter(ends(&subject, |it| rules.results(it, true)));
            let steps = machines.each_mut().map(|machine| {
                let (term, mut run) = (machine.eval(&subject.to_string()).unwrap(), Run::new());
                let mut ours: Vec<Tree> =
                    machine.search("r", &term, &mut run).unwrap().iter().map(key).collect();
                ours.sort();
                assert_eq!(ours, expected, "seed {seed}: {subject} in {machine:?}\n{source}");
                run.steps()
            });
            assert_eq!(steps, [steps[0]; 3], "seed {seed}: {subject}\n{source}");
        }
    }
}

#[test]
fn anywhere_rules_give_a_normal_form_of_the_model() {
    for seed in seeds(90) {
        let mut generator = Generator::new(seed);
        let rules = generator.rules(true);
        let source = rules.source("anywhere rules");
        let mut machines = machines(&load(&source), seed);
        for subject in (0..6).map(|_| generator.term(&rules, true)) {
            // A part is normalised before it is flattened, so the subject is written flat.
            let expected = ends(&subject, |it| rules.steps(it, Order::Any).into_iter().collect());
            for machine in &mut machines {
                let ours = machine.eval(&subject.flat().to_string()).unwrap();
                assert!(
                    expected.contains(&key(&ours)),
                    "seed {seed}: {subject} gave {ours} in {machine:?}\n{source}"
                );
            }
        }
    }
}
