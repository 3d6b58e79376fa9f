//! Binders, in every engine, against a nameless model.

use std::hash::{BuildHasher, RandomState};

use fastrand::Rng;
use matchwood::{Options, Program, RuleSet};

use crate::random::lambda::{DECLARATION, Lam, name};
use crate::random::seeds;
use crate::support::{assert_evaluates, assert_evaluates_with, machines, matcher, message};

const HOLES: [&str; 3] = ["x", "y", "z"];

#[test]
fn equality_order_keys_and_substitution_ignore_bound_names() {
    let source = format!(
        "{DECLARATION}
        fn same(Lam, Lam) -> Bool {{ (e, e) => true, _ => false }}
        fn has(Lam, Set<Lam>) -> Bool {{ (e, #{{e, ..}}) => true, _ => false }}
        fn free(Name, Lam) -> Bool {{ (x, e) => is_free(x, e) }}
        fn replace(Lam, Name, Lam) -> Lam {{ (body, x, value) => subst(body, x, value) }}"
    );
    let (hasher, mut equal) = (RandomState::new(), 0);
    for (engine, mut machine) in machines(&source, Options::new().stress(true)) {
        for seed in seeds(400) {
            let rng = &mut Rng::with_seed(seed);
            let a = Lam::term(rng, 1 + seed as usize % 4, true);
            let b = if seed % 3 == 0 {
                a.shuffled_names(rng)
            } else {
                Lam::term(rng, 1 + seed as usize % 4, true)
            };
            let (x, is_equal, context) =
                (name(rng), a.nameless() == b.nameless(), format!("{engine:?}: {a} and {b}"));
            let [left, right, copy] =
                [&a, &b, &b.shuffled_names(rng)].map(|it| machine.eval(&it.to_string()).unwrap());
            assert_eq!(
                (left == right, hasher.hash_one(&left) == hasher.hash_one(&right)),
                (is_equal, is_equal),
                "{context}"
            );
            assert_eq!(
                left.partial_cmp(&right),
                copy.partial_cmp(&left).map(|it| it.reverse()),
                "{context}"
            );
            let mut holds = |expr: String| machine.eval(&expr).unwrap().as_bool().unwrap();
            assert_eq!(holds(format!("same({a}, {b})")), is_equal, "{context}");
            assert_eq!(
                holds(format!("has({a}, #{{{b}, Num(7), Abs('a, Num(7))}})")),
                is_equal,
                "{context}"
            );
            assert_eq!(holds(format!("free('{x}, {a})")), a.has_free(&x), "{x} in {context}");

            let replaced = Lam::read(&machine.eval(&format!("replace({a}, '{x}, {b})")).unwrap());
            assert_eq!(
                replaced.nameless(),
                a.shuffled_names(rng).graft(&Lam::Var(x.clone()), &b).nameless(),
                "{x} in {context}"
            );
            equal += usize::from(is_equal);
        }
    }
    assert!(equal > 0);
}

#[test]
fn spelled_binders_match_any_name_and_capture_none() {
    let (mut matched, mut missed) = (0, 0);
    for seed in seeds(150) {
        let rng = &mut Rng::with_seed(seed);
        let patterns: Vec<Lam> =
            (0..6).map(|_| Lam::term(rng, 3, false).punched(rng, &HOLES)).collect();
        let rules: Vec<String> =
            patterns.iter().enumerate().map(|(at, it)| format!("r{at}: {it} => Num(0),")).collect();
        let subjects: Vec<Lam> = patterns
            .iter()
            .cycle()
            .take(24)
            .map(|it| {
                // Changing a binder's name, and not its uses, makes near misses.
                let (term, new) = (it.instance(rng, &HOLES), name(rng));
                match (rng.usize(..3), term) {
                    (0, Lam::Abs(_, body)) => Lam::Abs(new, body),
                    (1, term) => term.shuffled_names(rng),
                    (_, term) => term,
                }
            })
            .collect();
        let options = Options::new()
            .heuristic(["qbaL", "R"][seed as usize % 2].parse().unwrap())
            .node_budget(if seed % 5 == 0 { 0 } else { 9999 });
        for (engine, mut machine) in
            machines(&format!("{DECLARATION} rules r: Lam {{ {} }}", rules.concat()), options)
        {
            for subject in &subjects {
                let expected = patterns
                    .iter()
                    .enumerate()
                    .find_map(|(at, it)| Some((format!("r{at}"), it.matches(subject)?)));
                let term = machine.eval(&subject.to_string()).unwrap();
                let found = machine.find("r", &term).unwrap().map(|found| {
                    let holes = expected.iter().flat_map(|it| &it.1).map(|it| it.0.clone());
                    (
                        found.rule().to_string(),
                        holes
                            .flat_map(|it| Some((it.clone(), Lam::read(found.get(&it)?))))
                            .collect(),
                    )
                });
                assert_eq!(found, expected, "seed {seed}, {engine:?}, {subject} in {rules:#?}");
                *if found.is_some() { &mut matched } else { &mut missed } += 1;
            }
        }
    }
    assert!(
        matched + missed < 1000 || matched > missed / 2 && missed > matched / 20,
        "{matched} and {missed}"
    );
}

#[test]
fn a_fresh_name_is_the_one_given_unless_that_is_free() {
    let source = format!(
        "{DECLARATION} fn is_right(x: Name, e: Lam) -> Bool {{
            let y = fresh(x, e); !is_free(y, e) && (y == x) != is_free(x, e)
        }}"
    );
    for (engine, mut machine) in machines(&source, Options::new().stress(true)) {
        for seed in seeds(200) {
            let term = Lam::term(&mut Rng::with_seed(seed), 3, true);
            let call = format!(
                "is_right('x, {term}) && is_right('x, App(Var(fresh('x, {term})), {term}))"
            );
            assert_eq!(machine.eval(&call).unwrap().as_bool(), Some(true), "{call} in {engine:?}");
        }
    }
}

#[test]
fn printing_keeps_names_and_substitution_changes_few() {
    let source = format!(
        "{DECLARATION}
        fn first(Map<Lam, Int>, Lam) -> Lam {{ ({{e: _, ..}}, e) => e }}
        fn inner(Lam) -> Lam {{ Abs('x, Abs(y, body)) => Abs(y, body), _ => Num(0) }}
        fn stored(Set<Lam>, Name) -> Bool {{ (#{{Abs(x, Var(x)), ..}}, x) => true, _ => false }}"
    );
    assert_evaluates(
        &source,
        &[
            (
                "subst(Abs('y, App(Var('x), Var('y))), 'x, Var('y))",
                "Abs('y1, App(Var('y), Var('y1)))",
            ),
            ("subst(Abs('y, Var('y)), 'x, Var('y))", "Abs('y, Var('y))"),
            ("subst(Let(Var('x), 'x, Var('x)), 'x, Num(1))", "Let(Num(1), 'x, Var('x))"),
            // A repeated variable is bound where it first stands.
            ("first({Abs('p, Var('p)): 1}, Abs('q, Var('q)))", "Abs('p, Var('p))"),
            ("inner(Abs('a, Abs('a, Var('a))))", "Abs('a, Var('a))"),
            ("inner(Abs('a, Abs('b, Var('a))))", "Num(0)"),
            ("[stored(#{Abs('p, Var('p))}, 'p), stored(#{Abs('p, Var('p))}, 'q)]", "[true, false]"),
        ],
    );
}

#[test]
fn substitution_keeps_to_the_variables_of_its_sort() {
    let source = "
        enum Type { TVar(Name), Unit }
        enum Id { Id(Name) }
        enum Exp { ..Id, Typed(Exp, Type), Gen(bind Name, Exp), Set(Name, Exp) }";
    assert_evaluates(
        source,
        &[
            ("subst(Typed(Id('a), TVar('a)), 'a, Unit)", "Typed(Id('a), Unit)"),
            (
                "subst(Typed(Id('a), TVar('a)), 'a, Gen('b, Id('b)))",
                "Typed(Gen('b, Id('b)), TVar('a))",
            ),
            ("Gen('a, Set('a, Id('c))) == Gen('b, Set('b, Id('c)))", "true"),
            ("subst(Id('a), 'a, 1)", "no variable in `Id` can always be replaced by `Int`"),
        ],
    );
    for (source, expected) in [
        ("enum A { B(bind Int) }", "only a `Name` can be bound"),
        (
            "enum A { B(bind Name, Int) } fn f(A) -> Int { B('x | 'y, n) => n }",
            "a binder's own field takes a name, a variable or `_`",
        ),
    ] {
        assert_eq!(message(&Program::parse(source).unwrap_err()), expected);
    }
}

#[test]
fn deep_binders_need_no_stack() {
    let source = format!(
        "{DECLARATION} fn nest(Int, Name, Lam) -> Lam {{ (0, _, e) => e, (n, x, e) => nest(n - 1, x, Abs(x, App(Var(x), e))) }}"
    );
    let cases = [
        ("nest(200000, 'a, Var('z)) == nest(200000, 'b, Var('z))", "true"),
        ("subst(nest(200000, 'a, Var('z)), 'z, Var('a)) == nest(200000, 'b, Var('a))", "true"),
    ];
    assert_evaluates_with(Options::new(), &source, &cases);
}

#[test]
fn a_changing_rule_set_rewrites_and_freezes() {
    let matcher = matcher(DECLARATION, &Options::new());
    let mut rules = RuleSet::new(matcher.program(), "reduce", "Lam").unwrap();
    let beta = rules.insert("beta: App(Abs(x, body), arg) => subst(body, x, arg)").unwrap();
    rules.insert("Abs('x, App(f, Var('x))) => f,").unwrap();
    assert_eq!(message(&rules.insert("Abs(x) => x").unwrap_err()), "`Abs` takes 2 fields, not 1");

    let mut machine = matcher.machine();
    let [redex, eta] = ["App(Abs('a, Var('a)), Num(1))", "Abs('b, App(Var('g), Var('b)))"]
        .map(|it| machine.eval(it).unwrap());
    assert_eq!(rules.apply(&redex).unwrap().unwrap().to_string(), "Num(1)");
    assert!(rules.remove(beta[0]) && rules.apply(&redex).unwrap().is_none());
    assert_eq!(rules.find(&eta).unwrap().unwrap().to_string(), "reduce#2: f = Var('g)");

    let mut frozen = rules.freeze(&Options::new().allow_fallback(false)).unwrap().machine();
    let eta = frozen.eval(&eta.to_string()).unwrap();
    assert_eq!(frozen.apply("reduce", &eta).unwrap().unwrap().to_string(), "Var('g)");
    assert_eq!(message(&rules.find(&eta).unwrap_err()), "this rule set belongs to another program");
}
