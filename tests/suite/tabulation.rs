//! Functions of small enums give the same from their tables as from their rules.

use fastrand::Rng;
use matchwood::{Engine, ErrorKind, Loader, Options};

use crate::random::seeds;
use crate::support::{assert_evaluates, matcher, strict};

/// The tags of `Wide` have a gap, where those of `Other` are.
const SORTS: &str = "enum Bit { O, I } enum Other { P, Q } enum Wide { ..Bit, X, Y } enum Out { ..Wide, ..Int, Big(Wide) }
    fn wide(Out) -> Wide { w as Wide => w, Big(w) => w, _ => X }";
const VALUES: [&str; 4] = ["O", "I", "X", "Y"];

/// It may have gaps, fail, give an object, or call itself with `X` for an argument that was not.
fn function(rng: &mut Rng, own: usize) -> String {
    let rule = |rng: &mut Rng| {
        let [a, b] = ["a", "b"].map(|name| match rng.usize(..7) {
            at @ 0..4 => format!("{name} @ {}", VALUES[at]),
            4 => format!("{name} as Bit"),
            _ => name.into(),
        });
        let (guard, result) = match rng.usize(..9) {
            0 => (" if a != X", format!("f{own}(X, b)")),
            1 | 2 if own > 0 => {
                ("", format!("f{}(wide(f{}(b, a)), Y)", rng.usize(..own), rng.usize(..own)))
            }
            3 => (" if a == b", "Big(a)".into()),
            4 => ("", format!("7 / (if b == Y {{ {} }} else {{ -2 }})", rng.usize(..2))),
            5 => ("", "b".into()),
            _ => ("", rng.choice(VALUES).unwrap().to_string()),
        };
        format!("({a}, {b}){guard} => {result}, ")
    };
    let rules: String = (0..rng.usize(1..6)).map(|_| rule(rng)).collect();
    format!(
        "fn f{own}(Wide, Wide) -> Out {{ {rules} {} }}
        fn calls{own}(List<Wide>) -> List<Out> {{ [a, b] => [f{own}(a, b)], [a] => [f{own}(a, I), f{own}(Y, O)] }}\n",
        if rng.usize(..4) > 0 { "(a, _) => a" } else { "" }
    )
}

#[test]
fn tables_agree_with_the_rules() {
    for seed in seeds(100) {
        let rng = &mut Rng::with_seed(seed);
        let source = SORTS.to_string() + &(0..3).map(|own| function(rng, own)).collect::<String>();
        let mut machines = [Engine::Naive, Engine::Jit]
            .map(|it| matcher(&source, &Options::new().engine(it)).machine());
        for (own, a, b) in (0..48).map(|it| (it / 16, VALUES[it / 4 % 4], VALUES[it % 4])) {
            for call in [format!("calls{own}([{a}, {b}])"), format!("calls{own}([{a}])")] {
                let [expected, found] = machines
                    .each_mut()
                    .map(|it| it.eval(&call).map(|it| it.to_string()).map_err(|it| it.to_string()));
                assert_eq!(found, expected, "seed {seed}, {call}, in\n{source}");
            }
        }
    }
}

#[test]
fn an_entry_that_is_never_asked_for_may_loop_or_be_huge() {
    let source = "enum E { A, B, C, D, F, G }
        fn f(E) -> Int { A => f(A), B => 1 + f(B), C => pow(7, 1 << 31), D => 4, F => 5, G => 6 }
        fn g(List<E>) -> Int { [e] => f(e) }";
    assert_evaluates(source, &[("g([D]) + g([G])", "10")]);
}

#[test]
fn an_entry_may_be_found_by_matching_under_laws() {
    let source = "enum E { Zero, One, #[associative, commutative, identity = Zero] Add(E, E) }
        fn has_one(E) -> Bool { Add(One, _) => true, _ => false }
        fn f(b: Bool) -> Bool { has_one(if b { One } else { Zero }) }
        fn g(List<Bool>) -> Bool { [b] => f(b) }";
    assert_evaluates(source, &[("(g([true]), g([false]))", "(true, false)")]);
}

#[test]
fn a_function_of_the_host_is_not_called_beforehand() {
    let loader =
        Loader::new().declare("ask", |answer: bool| -> bool { panic!("asked about {answer}") });
    let program = loader
        .parse("fn f(b: Bool) -> Bool { b && ask(b) } fn g(List<Bool>) -> Bool { [b] => f(b) }")
        .unwrap();
    let mut machine = strict(&program, &Options::new()).machine();
    assert_eq!(machine.eval("g([false])").unwrap().as_bool(), Some(false));
    assert_eq!(machine.eval("g([true])").unwrap_err().kind(), ErrorKind::Host);
}
