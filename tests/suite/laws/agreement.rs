//! Matching under laws, in every engine and every tool, against the model.

use std::collections::BTreeSet;

use matchwood::{
    FindingKind, Machine, Match, Options, PatternMap, Program, Reason, RuleSet, Subterms, Term,
    TermMap,
};

use super::generate::Generator;
use super::model::{Bindings, DECLARATION, Rules, Tree};
use crate::random::seeds;
use crate::support::{ENGINES, matcher, strict};

type Found = (String, Bindings);

pub fn key(term: &Term) -> Tree {
    let printed = Tree::read(&term.to_string());
    assert_eq!(printed, printed.flat(), "it is printed flat");
    printed.key()
}

/// Every engine, with settings that change with the seed.
pub fn machines(program: &Program, seed: u64) -> [Machine; 3] {
    let options = match seed % 4 {
        0 => Options::new().stress(true),
        1 => Options::new().node_budget(0),
        _ => Options::new(),
    };
    ENGINES.map(|it| strict(program, &options.clone().engine(it)).machine())
}

pub fn load(source: &str) -> Program {
    Program::parse(source).unwrap_or_else(|it| panic!("{it}\n{source}"))
}

fn found(it: &Match) -> Found {
    (it.rule().into(), it.bindings().map(|(name, term)| (name.into(), key(term))).collect())
}

fn keys(bindings: Bindings) -> Bindings {
    bindings.into_iter().map(|(name, term)| (name, term.key())).collect()
}

fn expected(rules: &Rules, term: &Tree) -> BTreeSet<Found> {
    let best = rules.best(&term.flat(), true);
    best.into_iter().map(|(at, bindings)| (format!("r{at}"), keys(bindings))).collect()
}

#[test]
fn every_engine_finds_the_matches_of_the_model() {
    let mut matched = 0;
    for seed in seeds(120) {
        let mut generator = Generator::new(seed);
        let rules = generator.rules(false);
        let (source, mut machines) = (rules.source("rules"), None);
        let program = load(&source);
        // Every other program is read back from what `show` prints.
        let shown = || load(&format!("{DECLARATION} {}", program.show("r").unwrap()));
        let program = if seed % 2 == 0 { program.clone() } else { shown() };
        for subject in (0..8).map(|_| generator.term(&rules, false)) {
            let (all, results) = (expected(&rules, &subject), rules.results(&subject.flat(), true));
            matched += usize::from(all.len() > 1);
            for machine in machines.get_or_insert_with(|| self::machines(&program, seed)) {
                let case = format!("seed {seed}: {subject} in {machine:?}\n{source}");
                let term = machine.eval(&subject.to_string()).unwrap();
                let mut listed: Vec<Found> =
                    machine.find_all("r", &term).unwrap().map(|it| found(&it)).collect();
                listed.sort();
                assert_eq!(listed, Vec::from_iter(all.clone()), "{case}");
                let first = machine.find("r", &term).unwrap();
                assert!(first.map_or(all.is_empty(), |it| all.contains(&found(&it))), "{case}");
                let result = machine.apply("r", &term).unwrap().map(|it| key(&it));
                let is_result = |it: Tree| results.iter().any(|own| own.key() == it);
                assert!(result.map_or(all.is_empty(), is_result), "{case}");
            }
        }
    }
    assert!(matched > 0);
}

#[test]
fn check_explain_and_the_triemap_are_never_wrong() {
    for seed in seeds(120) {
        let mut generator = Generator::new(seed);
        let rules = generator.rules(false);
        let source = rules.source("rules");
        let cases = rules.groups().join("\n");
        let program = load(&format!("{source} fn f(E) -> E {{ {cases} }}"));
        let findings = program.check();
        let has =
            |kind| findings.iter().filter(move |it| it.kind() == kind && !it.is_alternative());
        let unreachable: Vec<&String> =
            has(FindingKind::Unreachable).map(|it| &it.rules()[0]).collect();
        let unchanged: Vec<&String> =
            has(FindingKind::Unchanged).map(|it| &it.rules()[0]).collect();
        let is_total =
            has(FindingKind::NonExhaustive).chain(has(FindingKind::Unknown)).count() == 0;
        let mut machine = strict(&program, &Options::new()).machine();
        let (mut set, mut map) = (RuleSet::new(&program, "s", "E").unwrap(), PatternMap::new());
        rules.groups().iter().for_each(|group| drop(set.insert(group).unwrap()));
        for (at, rule) in rules.0.iter().enumerate() {
            map.insert(program.pattern("E", &rule.pattern.to_string()).unwrap(), at).unwrap();
        }
        for subject in (0..12).map(|_| generator.term(&rules, false)) {
            let case = format!("seed {seed}: {subject}\n{source}");
            let (all, term) =
                (expected(&rules, &subject), machine.eval(&subject.to_string()).unwrap());
            assert!(!(is_total && all.is_empty()), "{case}");
            assert!(all.iter().all(|it| !unreachable.contains(&&it.0)), "{case}");
            for (at, bindings) in rules.best(&subject.flat(), true) {
                let is_same = rules.0[at].body.instance(&bindings).key() == subject.key();
                assert!(is_same || !unchanged.contains(&&format!("r{at}")), "{case}");
            }
            let listed: BTreeSet<Found> =
                set.find_all(&term).unwrap().map(|it| found(&it)).collect();
            assert_eq!(listed, all, "{case}");

            let fits = |at: &usize| {
                !rules.0[*at].pattern.matches(&subject.flat(), &Bindings::new()).is_empty()
            };
            let hits: BTreeSet<usize> =
                map.matching(&term).unwrap().iter().map(|it| *it.1).collect();
            assert_eq!(hits, (0..rules.0.len()).filter(fits).collect(), "{case}");
            for it in machine.explain("r", &[term]).unwrap() {
                let at: usize = it.rule()[1..].parse().unwrap();
                let holds = !rules.0[at].matches(&subject.flat()).is_empty();
                match it.reason() {
                    Reason::Fires(winner) => assert!(all.contains(&found(winner)), "{case}"),
                    Reason::Preceded { .. } => assert!(fits(&at) && !all.is_empty(), "{case}"),
                    Reason::Guard { .. } => assert!(fits(&at) && !holds, "{case}"),
                    _ => assert!(!fits(&at), "{case}"),
                }
            }
        }
    }
}

#[test]
fn equality_keys_and_hashes_go_by_the_laws() {
    let mut machine = matcher(DECLARATION, &Options::new()).machine();
    for seed in seeds(60) {
        let mut generator = Generator::new(seed);
        let rules = generator.rules(false);
        let trees: Vec<Tree> = (0..24)
            .map(|_| generator.term(&rules, false))
            .flat_map(|it| {
                // The same term under a binder, with two spellings of its name.
                let renamed = it.to_string().replace("'a", "'z");
                [
                    format!("Lam('a, Mul(V('a), V('b), {it}))"),
                    format!("Lam('z, Mul({renamed}, V('b), V('z)))"),
                    it.to_string(),
                ]
            })
            .map(|it| Tree::read(&it))
            .collect();
        let terms: Vec<Term> =
            trees.iter().map(|it| machine.eval(&it.to_string()).unwrap()).collect();
        let keys: Vec<Tree> = trees.iter().map(Tree::key).collect();
        let hashes =
            terms.iter().map(|it| Subterms::new(it, seed)).map(|it| it.hash(it.root()).unwrap());
        let (hashes, mut map): (Vec<u128>, _) = (hashes.collect(), TermMap::new());
        for (at, term) in terms.iter().enumerate() {
            assert_eq!(key(term), keys[at]);
            for other in 0..at {
                let is_equal = keys[at] == keys[other];
                let ours = (*term == terms[other], hashes[at] == hashes[other]);
                assert_eq!(ours, (is_equal, is_equal), "{term} and {}", terms[other]);
            }
            assert_eq!(
                map.insert(term, ()).unwrap().is_some(),
                keys[..at].contains(&keys[at]),
                "{term}"
            );
        }
        let set =
            machine.eval(&format!("len(#{{{}}})", crate::random::join(&trees, ", "))).unwrap();
        assert_eq!(set.to_string(), BTreeSet::from_iter(keys).len().to_string());
    }
}
