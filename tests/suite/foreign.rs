//! Terms, patterns and handles that belong elsewhere.

use std::slice;

use matchwood::{
    ErrorKind, Options, PatternMap, Result, RuleSet, Run, Strategy, Substitution, Subterms, TermMap,
};

use crate::support::{ENGINES, matcher, strict};

const SOURCE: &str = "enum T { A, B(T, T) } rules r: T { B(x, _) => x } fn f(T) -> T { x => x }";
/// The same names, with other layouts.
const OTHER: &str = "enum T { A, B(Int, String) }";

#[track_caller]
fn assert_refused<T>(outcome: Result<T>) {
    assert_eq!(outcome.err().map(|it| it.kind()), Some(ErrorKind::InvalidInput));
}

#[test]
fn a_machine_takes_only_its_own_terms() {
    for engine in ENGINES {
        let own = matcher(SOURCE, &Options::new().engine(engine));
        let mut machine = own.machine();
        let native = machine.eval("B(A, A)").unwrap();
        for term in [
            own.machine().eval("B(A, A)"),
            strict(own.program(), &Options::new()).machine().eval("B(A, A)"),
            matcher(OTHER, &Options::new()).machine().eval(r#"B(1, "")"#),
        ] {
            let term = term.unwrap();
            let terms = slice::from_ref(&term);
            assert_refused(machine.find("r", &term));
            assert_refused(machine.find_all("r", &term));
            assert_refused(machine.apply("r", &term));
            assert_refused(machine.call("f", terms));
            assert_refused(machine.call("len", terms));
            assert_refused(machine.explain("r", terms));
            assert_refused(machine.construct("B", &[native.clone(), term.clone()]));
            assert_refused(machine.list(terms));
            assert_refused(machine.set(terms));
            assert_refused(machine.map(&[(native.clone(), term.clone())]));
            for depth in [0, 9] {
                let run = || Run::new().depth(depth);
                assert_refused(machine.search("r", &term, &mut run()));
                assert_refused(machine.rewrite(&Strategy::top("r"), &term, &mut run()));
                assert_refused(machine.rewrite(
                    &Strategy::step("r").bottom_up(),
                    &term,
                    &mut run(),
                ));
            }
            let mut subterms = Subterms::new(&native, 0);
            assert_refused(subterms.replace(subterms.root(), &term));
        }
        assert_eq!(machine.apply("r", &native).unwrap().unwrap().to_string(), "A");
    }
}

#[test]
fn what_is_of_one_program_takes_nothing_of_another() {
    let [own, other] = [SOURCE, OTHER].map(|it| matcher(it, &Options::new()));
    let [native, term] = [&own, &other].map(|it| it.machine().eval("A").unwrap());
    let [pattern, stray] = [&own, &other].map(|it| it.program().pattern("T", "A").unwrap());
    assert!(native != term && native.partial_cmp(&term).is_none());
    assert_refused(pattern.matches(&term));
    assert_refused(Substitution::new(own.program()).unify(&pattern, &stray));

    let mut patterns = PatternMap::new();
    patterns.insert(pattern, ()).unwrap();
    assert_refused(patterns.matching(&term));
    assert_refused(patterns.most_specific(&term));
    assert_refused(patterns.unifying(&stray));
    assert_refused(patterns.insert(stray, ()));

    let mut rules = RuleSet::new(own.program(), "more", "T").unwrap();
    for _ in 0..2 {
        assert_refused(rules.find(&term));
        assert_refused(rules.find_all(&term));
        assert_refused(rules.apply(&term));
        rules.insert("x => x").unwrap();
    }

    let mut terms = TermMap::new();
    terms.insert(&native, ()).unwrap();
    assert_refused(terms.insert(&term, ()));
    assert!(terms.get(&term).is_none() && terms.remove(&term).is_none());
}

#[test]
fn a_key_removes_nothing_from_another_set() {
    let own = matcher(SOURCE, &Options::new());
    let [mut one, mut two] = ["one", "two"].map(|it| RuleSet::new(own.program(), it, "T").unwrap());
    let [first, second] = [&mut one, &mut two].map(|it| it.insert("x => x").unwrap()[0]);
    assert!(!one.remove(second) && one.clone().remove(first) && one.remove(first));
}

#[test]
fn a_position_that_is_stray_or_replaced_is_an_error() {
    let mut machine = matcher(SOURCE, &Options::new()).machine();
    let term = machine.eval("B(B(A, A), A)").unwrap();
    let [mut subterms, other] = [0, 0].map(|seed| Subterms::new(&term, seed));
    let halves = subterms.children(subterms.root()).unwrap();
    let inner = subterms.children(halves[0]).unwrap()[1];
    subterms.replace(halves[0], &term).unwrap();
    for at in [inner, other.root()] {
        assert_refused(subterms.children(at));
        assert_refused(subterms.hash(at));
        assert_refused(subterms.term(at));
        assert_refused(subterms.replace(at, &term));
    }
    let kept: Vec<String> =
        halves.iter().map(|&at| subterms.term(at).unwrap().to_string()).collect();
    assert_eq!(kept, ["B(B(A, A), A)", "A"]);
}
