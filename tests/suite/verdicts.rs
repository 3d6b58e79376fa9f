//! Holds `check` and `explain` against trying every argument.

use std::collections::BTreeSet;

use matchwood::{Engine, Finding, FindingKind, Machine, Options, Program, Reason};

use crate::random::finite::{Finite, mark_alternatives};
use crate::random::{Model, Rule, Term, World, seeds};
use crate::support::{ENGINES, matcher};

/// For each rule, the arguments that its pattern matches, that it takes, and that reach its group.
struct Truth {
    name: String,
    group: usize,
    rule: Rule,
    matched: BTreeSet<usize>,
    taken: BTreeSet<usize>,
    reached: BTreeSet<usize>,
}

struct Case {
    world: World,
    all: Vec<Vec<Term>>,
    rules: Vec<Truth>,
    untaken: BTreeSet<usize>,
}

fn tuple(args: &[Term]) -> String {
    args.iter().map(Term::to_string).collect::<Vec<_>>().join(", ")
}

impl Case {
    fn new(seed: u64, is_linear: bool) -> Self {
        let finite = Finite::new(seed, is_linear);
        let (function, model) = (&finite.world.functions[0], Model(&finite.world));
        let all = finite.rows(&function.params).unwrap();
        let (mut untaken, mut rules) = (BTreeSet::from_iter(0..all.len()), vec![]);
        for (group, written) in function.groups.iter().enumerate() {
            let reached = untaken.clone();
            for (number, rule) in &written.rules {
                let matched: BTreeSet<usize> =
                    (0..all.len()).filter(|&at| !model.ways(rule, &all[at]).is_empty()).collect();
                let taken = if model.passes(rule, &Default::default()).unwrap() {
                    matched.clone()
                } else {
                    BTreeSet::new()
                };
                untaken = &untaken - &taken;
                rules.push(Truth {
                    name: format!("r{number}"),
                    group,
                    rule: rule.clone(),
                    matched,
                    taken,
                    reached: reached.clone(),
                });
            }
        }
        Case { world: finite.world, all, rules, untaken }
    }

    fn rule(&self, name: &str) -> &Truth {
        self.rules.iter().find(|it| it.name == name).unwrap()
    }

    fn probe(&self, pattern: &str) -> Machine {
        let params: Vec<String> =
            self.world.functions[0].params.iter().map(|it| it.to_string()).collect();
        let source = format!(
            "{}fn probe({}) -> Bool {{ {pattern} => true, _ => false }}",
            self.world,
            params.join(", ")
        );
        matcher(&source, &Options::new().engine(Engine::Naive)).machine()
    }

    fn instances(&self, witness: &str) -> BTreeSet<usize> {
        let mut machine = self.probe(witness);
        let mut fits = |args: &[Term]| {
            machine.eval(&format!("probe({})", tuple(args))).unwrap().as_bool().unwrap()
        };
        (0..self.all.len()).filter(|&at| fits(&self.all[at])).collect()
    }

    /// The dead alternatives that are in no other. The second count leaves out those inside a set or
    /// a map, and the first also takes an earlier alternative there to come first.
    fn dead_alternatives(&self, truth: &Truth) -> [usize; 2] {
        let ((marked, markers), mut used) =
            (mark_alternatives(&self.world, &truth.rule), BTreeSet::new());
        let is_listed = |name: &String| markers.iter().any(|it| it.name == *name && it.is_listed);
        for &at in &truth.reached {
            let ways = Model(&self.world).ways(&marked, &self.all[at]).into_iter();
            for (index, way) in ways.enumerate() {
                let is_tried = index == 0 || truth.taken.is_empty();
                used.extend(way.into_keys().filter(|name| is_tried || is_listed(name)));
            }
        }
        let dead = markers.iter().filter(|it| {
            !used.contains(&it.name) && it.outer.as_ref().is_none_or(|outer| used.contains(outer))
        });
        [dead.clone().count(), dead.filter(|it| !it.is_in_entry).count()]
    }

    /// Gives the findings, none of which is false.
    fn check(&self, is_exact: bool) -> Vec<Finding> {
        let findings =
            Program::parse(&self.world.to_string()).unwrap_or_else(|it| panic!("{it}")).check();
        let of = |kind| findings.iter().filter(move |it| it.kind() == kind);
        let context = format!(
            "\n{}{}",
            self.world,
            findings.iter().map(|it| format!("{it}\n")).collect::<String>()
        );

        let missing: Vec<&String> =
            of(FindingKind::NonExhaustive).flat_map(Finding::witnesses).collect();
        assert!(self.untaken.is_empty() || !missing.is_empty(), "{context}");
        for witness in missing.into_iter().filter(|_| is_exact) {
            let instances = self.instances(witness);
            assert!(
                !instances.is_empty() && instances.is_subset(&self.untaken),
                "{witness}{context}"
            );
        }

        for truth in &self.rules {
            let (alternatives, whole): (Vec<_>, Vec<_>) = of(FindingKind::Unreachable)
                .filter(|it| it.rules() == [&*truth.name])
                .partition(|it| it.is_alternative());
            let is_dead = truth.matched.is_disjoint(&truth.reached);
            assert!(
                if whole.is_empty() { !(is_exact && is_dead) } else { is_dead },
                "{}{context}",
                truth.name
            );
            for finding in whole {
                let covering: Vec<&Truth> =
                    finding.covered_by().iter().map(|it| self.rule(it)).collect();
                assert!(covering.iter().all(|it| it.group < truth.group), "{context}");
                assert!(
                    truth.matched.iter().all(|at| covering.iter().any(|it| it.taken.contains(at))),
                    "{context}"
                );
            }
            let [most, least] = self.dead_alternatives(truth);
            assert!(
                is_dead || alternatives.len() <= most || !is_exact && most > 0,
                "{}{context}",
                truth.name
            );
            assert!(is_dead || !is_exact || alternatives.len() >= least, "{}{context}", truth.name);
        }

        for (first, second) in self
            .rules
            .iter()
            .enumerate()
            .flat_map(|(at, a)| self.rules[at + 1..].iter().map(move |b| (a, b)))
        {
            let found =
                of(FindingKind::Overlap).find(|it| it.rules() == [&*first.name, &*second.name]);
            let is_unknown = of(FindingKind::Unknown).any(|it| it.rules().contains(&second.name));
            let overlaps =
                first.group == second.group && !first.matched.is_disjoint(&second.matched);
            assert!(
                found.is_some() || !overlaps || is_unknown,
                "{} {}{context}",
                first.name,
                second.name
            );
            if let Some(finding) = found {
                assert_eq!(first.group, second.group);
                let witness = &finding.witnesses()[0];
                let call = if self.all[0].len() > 1 {
                    format!("probe{witness}")
                } else {
                    format!("probe({witness})")
                };
                for truth in [first, second] {
                    let rows = truth.rule.alternatives.iter().map(|row| {
                        format!(
                            "({})",
                            row.iter().map(|it| it.to_string()).collect::<Vec<_>>().join(", ")
                        )
                    });
                    let mut machine = self.probe(&rows.collect::<Vec<_>>().join(" | "));
                    assert_eq!(
                        machine.eval(&call).unwrap().as_bool(),
                        Some(true),
                        "{call}{context}"
                    );
                }
            }
        }
        assert!(!is_exact || of(FindingKind::Unknown).count() == 0, "{context}");
        findings
    }
}

fn assert_verdicts(is_linear: bool) {
    let (mut kinds, mut complete) = (Vec::new(), 0);
    for seed in seeds(400) {
        println!("seed {seed}");
        let findings = Case::new(seed, is_linear).check(is_linear);
        complete += usize::from(findings.iter().all(|it| it.kind() != FindingKind::NonExhaustive));
        kinds.extend(findings.iter().map(|it| (it.kind(), it.is_alternative())));
    }
    let least = seeds(400).count() / 20;
    assert!(complete >= least);
    for wanted in [
        (FindingKind::NonExhaustive, false),
        (FindingKind::Unreachable, false),
        (FindingKind::Unreachable, true),
        (FindingKind::Overlap, false),
    ] {
        assert!(kinds.iter().filter(|&&it| it == wanted).count() >= least, "{wanted:?}");
    }
}

#[test]
fn verdicts_are_exact_without_guards_and_repeated_variables() {
    assert_verdicts(true);
}

#[test]
fn verdicts_are_never_false_with_them() {
    assert_verdicts(false);
}

#[test]
fn explanations_and_coverage_agree_with_the_model_in_every_engine() {
    for (seed, engine) in seeds(300).zip(ENGINES.into_iter().cycle()) {
        let case = Case::new(seed, false);
        let mut machine = matcher(
            &case.world.to_string(),
            &Options::new().engine(engine).count_steps(true).stress(seed % 2 == 0),
        )
        .machine();
        let mut winners = vec![];
        for at in (0..case.all.len()).step_by(1 + case.all.len() / 12) {
            let args: Vec<_> =
                case.all[at].iter().map(|it| machine.eval(&it.to_string()).unwrap()).collect();
            let explanations = machine.explain("f0", &args).unwrap();
            let context = format!(
                "seed {seed}: {}\n{}{}",
                tuple(&case.all[at]),
                case.world,
                explanations.iter().map(|it| format!("{it}\n")).collect::<String>()
            );
            assert_eq!(explanations.len(), case.rules.len());
            let winner = matches!(explanations[0].reason(), Reason::Fires(_))
                .then(|| explanations[0].rule().to_string());
            assert_eq!(winner.is_none(), case.untaken.contains(&at), "{context}");
            for explanation in &explanations {
                let truth = case.rule(explanation.rule());
                let (is_matched, is_taken, is_reached) = (
                    truth.matched.contains(&at),
                    truth.taken.contains(&at),
                    truth.reached.contains(&at),
                );
                let is_right = match explanation.reason() {
                    Reason::Fires(_) => is_taken && is_reached,
                    Reason::Preceded { by, .. } => {
                        is_matched && (is_taken || !is_reached) && Some(by) == winner.as_ref()
                    }
                    Reason::Guard { .. } => is_matched && !is_taken && is_reached,
                    Reason::Differ { terms, .. } => !is_matched && terms[0] != terms[1],
                    _ => !is_matched,
                };
                assert!(is_right, "{explanation}\n{context}");
            }
            assert_eq!(machine.call("f0", &args).is_ok(), winner.is_some());
            winners.extend(winner);
        }
        for matchwood::Coverage { rule, count, .. } in machine.coverage() {
            assert_eq!(
                count as usize,
                winners.iter().filter(|it| *it == rule).count(),
                "seed {seed}"
            );
        }
        assert_eq!(machine.steps() as usize, winners.len());
    }
}
