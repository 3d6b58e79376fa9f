//! Laws as they are written, with other features, and the mistakes in them.

use matchwood::build::ProgramBuilder;
use matchwood::{FindingKind, Options, Program, Run, Strategy, Substitution};

use super::agreement::load;
use crate::support::{
    Folder, assert_evaluates, assert_snapshot, example, machines, message, strict,
};

const EXPR: &str = "
    enum Expr {
        Num(Int), Var(String), Zero,
        #[commutative] Eq(Expr, Expr),
        #[associative] Then(Expr, Expr),
        #[associative, commutative, identity = Zero] Add(Expr, Expr),
        #[commutative] Sum(List<Expr>),
    }";

#[test]
fn laws_work_with_subsorts_collections_ranges_and_match() {
    let source = "
        enum Atom { Coin, Note(Int), Keys(Set<Int>), Table(Map<Int, Int>) }
        enum Purse { ..Atom, #[associative, commutative] And(Purse, Purse) }
        fn small(Purse) -> Int { And(Note(n @ 1..=9), ..) => n, _ => 0 }
        fn open(Purse) -> Int { And(Keys(#{k, ..}), Table({k: v, ..}), ..) => v, _ => 0 }
        fn atoms(Purse) -> Int { And(_ as Atom, rest) => 1 + atoms(rest), _ => 1 }
        fn change(p: Purse) -> Purse { match p { And(Coin, Coin, rest) => And(Note(2), rest), _ => p } }
        fn pair(Purse, Purse) -> Int { (And(Note(n), ..), And(Note(m), ..)) if n + m == 30 => n, _ => 0 }";
    assert_evaluates(
        source,
        &[
            ("small(And(Note(20), Coin, Note(5)))", "5"),
            ("small(Note(7))", "7"),
            ("open(And(Table({2: 20}), Keys(#{1}), Coin, Keys(#{2, 3})))", "20"),
            ("atoms(And(Coin, And(Coin, Note(1)), Coin))", "4"),
            ("change(And(Coin, Note(9), Coin))", "And(Note(2), Note(9))"),
            ("pair(And(Note(1), Note(10)), And(Note(20), Note(2)))", "10"),
        ],
    );
}

#[test]
fn a_generic_enum_can_have_laws() {
    let source = "
        enum T<A> { L(A), E, #[associative, commutative, identity = E] N(T<A>, T<A>), #[commutative] P(A, A) }
        fn has<A>(A, T<A>) -> Bool { (x, N(L(x), ..)) | (x, P(x, _)) => true, _ => false }
        fn sum(T<u8>) -> Int { N(L(n), rest) => n + sum(rest), _ => 0 }
        rules add: T<Int> { N(L(a), L(b)) => L(a + b) }";
    assert_evaluates(
        source,
        &[
            ("has(2, N(L(3), L(2), L(1)))", "true"),
            ("has(2, L(3))", "false"),
            (r#"has("b", P("b", "a"))"#, "true"),
            (r#"N(L("z"), E, L("a"))"#, r#"N(L("a"), L("z"))"#),
            ("sum(N(L(200), L(100)))", "300"),
        ],
    );
    for (_, mut machine) in machines(source, Options::new()) {
        let term = machine.eval("N(L(1), P(2, 1), L(2), L(4))").unwrap();
        for strategy in [Strategy::innermost("add"), Strategy::outermost("add")] {
            let end = machine.rewrite(&strategy, &term, &mut Run::new()).unwrap().unwrap();
            assert_eq!(end.to_string(), "N(L(7), P(1, 2))");
        }
    }
    assert!(load(source).check().is_empty());
}

#[test]
fn the_builder_declares_laws() {
    let pair = || vec!["E".into(), "E".into()];
    let constructors =
        [("Z", vec![]), ("A", vec![]), ("B", vec![]), ("Add", pair()), ("Eq", pair())];
    let builder =
        ProgramBuilder::new().enumeration("E", constructors).commutative("Eq", ["0", "1"]);
    let program =
        Program::build(builder.associative("Add", Some("Z")).commutative("Add", [])).unwrap();
    let term =
        strict(&program, &Options::new()).machine().eval("Add(Eq(B, A), Add(Z, B), A)").unwrap();
    assert_eq!(term.to_string(), "Add(A, B, Eq(A, B))");
}

#[test]
fn a_mistake_in_a_law_is_one_error() {
    for (source, expected) in [
        ("enum E { #[commutative] P(E, Int) }", "to be commutative, `P` needs two last fields"),
        ("enum E { #[associative] P(E, Int) }", "to be associative, `P` needs two fields"),
        (
            "enum E { Z, #[commutative, identity = Z] P(E, E) }",
            "`identity` goes with `associative`",
        ),
        ("enum E { Z(Int), #[associative, identity = Z] P(E, E) }", "an identity must be"),
        ("enum E { #[commutative(a, c)] P { a: E, b: E } }", "`P` has no field `c`"),
        ("enum E { #[commutative(a, a)] P { a: E, b: E } }", "`commutative` names two different"),
        ("enum E { #[associative] P(E, E) } fn f(E) -> E { P(x) => x }", "`P` takes two or more"),
        (
            "enum E { #[associative] P(E, E) } fn f(E) -> E { P(x, ..y) => x }",
            "`..` among operands",
        ),
        (
            "enum E { #[commutative] B(List<E>) } fn f(E) -> E { B([.., x, ..]) => x }",
            "the pattern of a bag can have only one",
        ),
    ] {
        let error = Program::parse(source).unwrap_err();
        assert!(message(&error).starts_with(expected) && error.diagnostics().len() == 1, "{error}");
    }
}

#[test]
fn check_knows_the_laws() {
    let kinds = |rules: &str| {
        Vec::from_iter(load(&format!("{EXPR} {rules}")).check().iter().map(|it| it.kind()))
    };
    assert_eq!(kinds("rules r: Expr { Add(x, Zero) => x }"), [FindingKind::Unchanged]);
    assert_eq!(kinds("rules r: Expr { Eq(x, y) => Eq(y, x) }"), [FindingKind::Unchanged]);
    assert_eq!(kinds("rules r: Expr { Then(x, y) => Then(y, x) }"), []);
    let mirrored = "rules r: Expr { Eq(Zero, x) => x, Eq(x, Zero) => x }";
    assert_eq!(kinds(mirrored), [FindingKind::Unreachable]);
}

#[test]
fn explain_says_that_operands_cannot_be_shared() {
    let source = "enum E { A, B, #[associative, commutative] P(E, E) } rules r: E { P(x, x) => x }";
    for (_, mut machine) in machines(source, Options::new()) {
        let term = machine.eval("P(A, B)").unwrap();
        assert_eq!(
            machine.explain("r", &[term]).unwrap()[0].to_string(),
            "r#1: at $0, expected operands that the pattern's variables can share, found P(A, B)"
        );
    }
}

#[test]
fn unification_refuses_laws() {
    let program = load(EXPR);
    let [left, right] =
        ["Eq(x, Zero)", "Eq(Zero, y)"].map(|it| program.pattern("Expr", it).unwrap());
    let error = Substitution::new(&program).unify(&left, &right).unwrap_err();
    assert!(message(&error).ends_with("so it cannot be unified"), "{error}");
}

#[test]
fn terms_are_built_from_rust_in_normal_form() {
    for (_, mut machine) in machines(EXPR, Options::new()) {
        let parts = ["Num(2)", "Zero", "Add(Num(3), Num(1))"].map(|it| machine.eval(it).unwrap());
        assert_eq!(
            machine.construct("Add", &parts).unwrap().to_string(),
            "Add(Num(1), Num(2), Num(3))"
        );
        assert_eq!(machine.construct("Add", &parts[..2]).unwrap().to_string(), "Num(2)");
    }
}

#[test]
fn a_tree_shows_a_look_up_and_a_general_search() {
    let rules = "
        rules join: Expr { Add(Eq(Zero, x), Then(x, _), rest) => rest }
        rules halves: Expr { Add(x, y) if x != Zero && y != Zero => x }";
    let ran = Folder::with(&[("a.mw", &format!("{EXPR} {rules}"))]).run(&["tree", "a.mw"]);
    assert_snapshot("laws", &ran.out);
}

#[test]
fn the_algebra_example_expands_collects_and_differentiates() {
    let source = std::fs::read_to_string(example("algebra.mw")).unwrap();
    let (x, y) = (r#"Var("x")"#, r#"Var("y")"#);
    let cases = [
        (
            format!("Mul(Add({x}, {y}), Add({x}, Mul(Num(-1), {y})))"),
            format!("Add(Pow({x}, 2), Mul(Num(-1), Pow({y}, 2)))"),
        ),
        (
            format!("Pow(Add({x}, Num(1)), 2)"),
            format!("Add(Num(1), Pow({x}, 2), Mul(Num(2), {x}))"),
        ),
        (
            format!(r#"derivative("x", Mul({y}, Pow({x}, 3)))"#),
            format!("Mul(Num(3), {y}, Pow({x}, 2))"),
        ),
        (format!(r#"derivative("x", Add(Pow(Sin({x}), 2), Pow(Cos({x}), 2)))"#), "Num(0)".into()),
    ];
    assert_evaluates(&source, &cases.each_ref().map(|it| (it.0.as_str(), it.1.as_str())));
    assert!(load(&source).check().is_empty(), "{:?}", load(&source).check());
}
