//! Hashes of subterms, against pairwise comparison.

use fastrand::Rng;
use matchwood::{Machine, Options, Subterm, Subterms};

use crate::random::lambda::{DECLARATION, Lam};
use crate::random::seeds;
use crate::support::matcher;

fn machine() -> Machine {
    let nest =
        "fn nest(Int, Lam) -> Lam { (0, e) => e, (n, e) => nest(n - 1, Abs('a, App(Var('a), e))) }
        fn full(Int) -> Lam { 0 => Var('a), n => Abs('a, App(full(n - 1), full(n - 1))) }";
    matcher(&format!("{DECLARATION} {nest}"), &Options::new()).machine()
}

/// The positions of sort `Lam`, in preorder.
fn positions(subterms: &Subterms) -> Vec<Subterm> {
    let (mut all, mut pending) = (vec![], vec![subterms.root()]);
    while let Some(at) = pending.pop() {
        all.extend(subterms.term(at).unwrap().constructor().map(|_| at));
        pending.extend(subterms.children(at).unwrap().into_iter().rev());
    }
    all
}

/// Each pair of `all` must share a class exactly when its `texts` are equal.
fn assert_classes(classes: &[Vec<Subterm>], all: &[Subterm], texts: &[String], context: &Lam) {
    let class: Vec<_> =
        all.iter().map(|at| classes.iter().position(|it| it.contains(at)).unwrap()).collect();
    for (i, j) in (0..all.len()).flat_map(|i| (0..i).map(move |j| (i, j))) {
        assert_eq!(
            class[i] == class[j],
            texts[i] == texts[j],
            "{} and {} in {context}",
            texts[i],
            texts[j]
        );
    }
}

fn subterms_of(term: &Lam, all: &mut Vec<Lam>) -> Lam {
    all.push(term.clone());
    term.map(|part, _| subterms_of(part, all))
}

#[test]
fn classes_are_those_of_pairwise_comparison() {
    let mut machine = machine();
    for seed in seeds(300) {
        let rng = &mut Rng::with_seed(seed);
        let (half, has_bags) = (Lam::term(rng, 4, seed % 2 == 0), seed % 2 == 0);
        let twice = format!("App({half}, Abs('b, {}))", half.shuffled_names(rng));
        let term = machine.eval(&twice).unwrap();
        let (subterms, stored) = (Subterms::new(&term, seed), Lam::read(&term));
        let all = positions(&subterms);
        let texts: Vec<String> =
            all.iter().map(|&at| Lam::read(&subterms.term(at).unwrap()).nameless()).collect();
        assert_classes(&subterms.classes(), &all, &texts, &stored);
        for (i, j) in (0..all.len()).flat_map(|i| (0..i).map(move |j| (i, j))) {
            let is_same = subterms.hash(all[i]).unwrap() == subterms.hash(all[j]).unwrap();
            assert!(
                is_same == (texts[i] == texts[j]) || is_same && has_bags,
                "{} and {}",
                texts[i],
                texts[j]
            );
        }

        // Once every binder has a name of its own, equal means equal in scope.
        let mut apart = vec![];
        subterms_of(&stored.shuffled_names(rng), &mut apart);
        assert_classes(
            &subterms.classes_in_scope(),
            &all,
            &apart.iter().map(Lam::nameless).collect::<Vec<_>>(),
            &stored,
        );
    }
}

#[test]
fn names_paired_differently_in_a_set_are_different_classes() {
    let pairs =
        |[a, b]: [&str; 2]| format!("Bag(#{{App(Var('x), Var('{a})), App(Var('z), Var('{b}))}})");
    let subterms = Subterms::new(
        &machine().eval(&format!("App({}, {})", pairs(["y", "w"]), pairs(["w", "y"]))).unwrap(),
        0,
    );
    let halves = subterms.children(subterms.root()).unwrap();
    assert!(subterms.classes().contains(&vec![halves[0]]));
}

/// Whether the two subterms in `\t. foo first (\y. second)` are one class.
fn are_shared(first: &str, second: &str) -> bool {
    let text = format!("Abs('t, App(App(Var('foo), {first}), Abs('y, {second})))");
    let subterms = Subterms::new(&machine().eval(&text).unwrap(), 0);
    let at = |path: &[usize]| {
        path.iter().fold(subterms.root(), |at, &index| subterms.children(at).unwrap()[index])
    };
    let pair = vec![at(&[0, 0, 1]), at(&[0, 1, 0])];
    assert_eq!(
        subterms.hash(pair[0]).unwrap() == subterms.hash(pair[1]).unwrap(),
        subterms.classes_in_scope().contains(&pair)
    );
    subterms.classes().contains(&pair)
}

/// The two examples of section 2.4 of "Hashing Modulo Alpha-Equivalence".
#[test]
fn de_bruijn_indices_mislead_and_these_hashes_do_not() {
    let sum = "Abs('x, App(App(Var('plus), Var('x)), Var('t)))";
    assert!(are_shared(sum, sum), "a false negative");
    let product = |by: &str| {
        format!("Abs('x, App(App(Var('times), Var('{by})), App(App(Var('plus), Var('x)), Num(1))))")
    };
    assert!(!are_shared(&product("t"), &product("y")), "a false positive");
}

#[test]
fn the_seed_changes_every_hash() {
    let term = machine().eval("full(3)").unwrap();
    let [one, same, other] = [1, 1, 2].map(|seed| {
        let subterms = Subterms::new(&term, seed);
        Vec::from_iter(positions(&subterms).into_iter().map(|at| subterms.hash(at).unwrap()))
    });
    assert!(one == same && one.iter().zip(&other).all(|(one, other)| one != other));
}

#[test]
fn rehashing_gives_what_starting_again_would() {
    let mut machine = machine();
    for seed in seeds(150) {
        let rng = &mut Rng::with_seed(seed);
        let mut subterms =
            Subterms::new(&machine.eval(&Lam::term(rng, 5, true).to_string()).unwrap(), seed);
        for _ in 0..8 {
            let (at, new) = (rng.choice(positions(&subterms)).unwrap(), Lam::term(rng, 2, true));
            subterms.replace(at, &machine.eval(&new.to_string()).unwrap()).unwrap();
            let fresh = Subterms::new(&subterms.term(subterms.root()).unwrap(), seed);
            let hashes = |it: &Subterms| {
                positions(it).into_iter().map(|at| it.hash(at).unwrap()).collect::<Vec<_>>()
            };
            assert_eq!(hashes(&subterms), hashes(&fresh), "seed {seed}");
            assert_eq!(
                subterms.classes_in_scope().len(),
                fresh.classes_in_scope().len(),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn a_local_rewrite_hashes_only_its_path() {
    let mut machine = machine();
    let mut subterms = Subterms::new(&machine.eval("full(12)").unwrap(), 0);
    let leaf = (0..24).fold(subterms.root(), |at, _| subterms.children(at).unwrap()[0]);
    assert_eq!(subterms.replace(leaf, &machine.eval("Var('new)").unwrap()).unwrap(), 24 + 2);
    assert_eq!(subterms.term(leaf).unwrap().to_string(), "Var('new)");
    assert!(subterms.replace(leaf, &machine.int(1)).is_err());
}

#[test]
fn deep_terms_need_no_stack() {
    let subterms = Subterms::new(&machine().eval("nest(100000, Var('a))").unwrap(), 0);
    assert_eq!(subterms.classes_in_scope().len(), 4 * 100_000);
}

fn inlined(term: &Lam) -> Lam {
    match term.map(|part, _| inlined(part)) {
        Lam::Let(value, name, body) => body.graft(&Lam::Var(name), &value),
        other => other,
    }
}

#[test]
fn sharing_keeps_the_meaning_and_leaves_nothing_to_share() {
    let (mut machine, mut changed) = (machine(), 0);
    for seed in seeds(300) {
        let rng = &mut Rng::with_seed(seed);
        let part = Lam::term(rng, 2, false);
        let original =
            Lam::term(rng, 5, false).punched(rng, &["x"]).graft(&Lam::Hole("x".into()), &part);
        let term = machine.eval(&original.to_string()).unwrap();
        let shared = term.share_common("Let", "Var").unwrap();
        let meaning = |it: &Lam, rng: &mut Rng| inlined(&it.shuffled_names(rng)).nameless();
        assert_eq!(
            meaning(&Lam::read(&shared), rng),
            meaning(&original, rng),
            "{original} became {shared}"
        );
        let subterms = Subterms::new(&shared, 0);
        let is_application =
            |at: &&Subterm| subterms.term(**at).unwrap().constructor() == Some("App");
        assert!(
            subterms.classes_in_scope().iter().all(|class| class
                .iter()
                .filter(is_application)
                .count()
                < 2),
            "{shared}"
        );
        changed += usize::from(shared != term);
    }
    assert!(changed > 0);
}
