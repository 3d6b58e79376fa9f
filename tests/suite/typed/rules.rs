//! Rules written in Rust, and rules as data.

use std::collections::BTreeMap;

use matchwood::typed::Rule;
use matchwood::{Ast, FindingKind, Loader, Options, Program};

use crate::support::{ENGINES, message, strict};

#[derive(Ast, Clone, Debug, PartialEq)]
enum Expr {
    Add(Box<Expr>, Box<Expr>),
    Num(i64),
    Real(f64),
    Var(#[matchwood(name)] String),
    Call { name: String, args: Vec<Expr>, options: BTreeMap<u8, Option<bool>> },
    At(Line, #[matchwood(opaque)] ()),
}

#[derive(Ast, Clone, Debug, PartialEq)]
#[matchwood(opaque, samples = [Line(1), Line(2)])]
struct Line(u32);

use Expr::*;

fn add(left: Expr, right: Expr) -> Expr {
    Add(left.into(), right.into())
}

#[test]
fn a_closure_becomes_the_rule_that_it_spells() {
    let call = |args, flag| Call { name: "f\"".into(), args, options: [(7, Some(flag))].into() };
    for (rule, text) in [
        (
            Rule::new("r", |x: Expr, y: Expr| (add(x.clone(), y.clone()), add(y, x))),
            "Add(a, b) => Add(b, a)",
        ),
        (
            Rule::new("r", |n: i64| (add(Num(n), Num(n)), add(Num(0), Num(1)))),
            "Add(Num(a), Num(a)) => Add(Num(0), Num(1))",
        ),
        (
            Rule::new("r", |x: f64, v: String| {
                (add(Real(x), Var(v.clone())), add(Var(v), Var("y".into())))
            }),
            "Add(Real(a), Var(b)) => Add(Var(b), Var('y))",
        ),
        (
            Rule::new("r", |x: Expr, on: bool| (call(vec![x.clone()], on), x)),
            r#"Call("f\"", [a], {7: Some(b)}) => a"#,
        ),
        (
            Rule::new("r", |args: Vec<Expr>| (call(args.clone(), true), call(args, false))),
            r#"Call("f\"", a, {7: Some(true)}) => Call("f\"", a, {7: Some(false)})"#,
        ),
    ] {
        let rule = rule.unwrap();
        assert_eq!(rule.to_string(), format!("r: {text}"));
        assert_eq!(
            Loader::new().rules("set", [rule]).parse("").unwrap().show("set").unwrap(),
            format!("rules set: Expr {{\n    r: {text},\n}}\n")
        );
    }
}

#[test]
fn a_closure_that_spells_no_rule_is_refused() {
    for (rule, told) in [
        (
            Rule::new("r", |m: i64, n: i64| (Num(m), Num(n))),
            "variable 2, a `i64`, is not bound by the left-hand side",
        ),
        (
            Rule::new("r", |n: i64| (Num(n), Num(n + 1))),
            "the closure computes with a variable, and may only put it in place",
        ),
        (
            Rule::new("r", |m: i64, n: i64| (add(Num(m), Num(n)), Num(m * n))),
            "the closure computes with a variable, and may only put it in place",
        ),
        (
            Rule::new("r", |line: Line| (At(line, ()), Num(0))),
            "a constant `()` is opaque; use a variable and a guard, or compute it",
        ),
        (
            Rule::new("r", |_: matchwood::typed::Opaque<()>| (Num(1), Num(0))),
            "variable 1, a `()`, needs an opaque value that has no `samples`",
        ),
    ] {
        assert_eq!(message(&rule.unwrap_err()), format!("in `r`: {told}"));
    }
}

#[test]
fn closures_run_in_place_and_on_terms_in_every_engine() {
    let rules = [
        Rule::computed(
            "fold",
            |x: f64, y: f64| add(Real(x), Real(y)),
            |x: &f64, _: &f64| x.is_finite(),
            |x: &f64, y: &f64| Real(x + y),
        ),
        Rule::guarded("short", |v: String| (Var(v), Num(0)), |v: &String| v.len() == 1),
    ];
    let program = Loader::new().rules("set", rules.map(Result::unwrap)).parse("").unwrap();
    for engine in ENGINES {
        let matcher = strict(&program, &Options::new().engine(engine).stress(true));
        let (rules, mut machine) = (matcher.rules::<Expr>("set").unwrap(), matcher.machine());
        for (input, output) in [
            (add(Real(1.0), Real(0.5)), Some(Real(1.5))),
            (add(Real(f64::INFINITY), Real(0.5)), None),
            (Var("v".into()), Some(Num(0))),
            (Var("long".into()), None),
        ] {
            assert_eq!(rules.apply(&input).unwrap(), output);
            assert_eq!(
                machine
                    .apply("set", &machine.import(&input).unwrap())
                    .unwrap()
                    .map(|it| it.export().unwrap()),
                output
            );
        }
    }
}

#[test]
fn rules_from_rust_are_checked_drawn_and_inverted() {
    let unit = Rule::new("unit", |x: Expr| (add(x.clone(), Num(0)), x)).unwrap();
    let zeros = Rule::new("zeros", || (add(Num(0), Num(0)), Num(0))).unwrap();
    let program = Loader::new().rules("set", [unit, zeros]).parse("").unwrap();
    assert_eq!(
        program.check().iter().map(|it| (it.kind(), it.rules()[0].as_str())).collect::<Vec<_>>(),
        [(FindingKind::Unreachable, "zeros")]
    );

    let matcher = strict(&program.with_inverse("set", "back").unwrap(), &Options::new());
    assert!(matcher.tree("set").unwrap().to_dot().contains("unit\\na = $0.0"));
    assert_eq!(matcher.rules("back").unwrap().apply(&Num(3)).unwrap(), Some(add(Num(3), Num(0))));
}

#[test]
fn a_rule_is_inverted_only_where_that_is_well_formed() {
    let inverse = |rule: &str| {
        Program::parse(&format!("enum T {{ A, B(T, T), N(Int) }} rules r: T {{ {rule} }}"))
            .unwrap()
            .with_inverse("r", "back")
    };
    assert_eq!(
        inverse("B(x, N(n)) if n > 0 => B(N(n), B(x, x))").unwrap().show("back").unwrap(),
        "rules back: T {\n    B(N(n), B(x, x)) if n > 0 => B(x, N(n)),\n}\n"
    );
    for rule in ["B(x, y) => x", "B(x, _) => x", "N(n) => N(n + 1)", "A | N(0) => A"] {
        assert_eq!(message(&inverse(rule).unwrap_err()), "`r#1` cannot be inverted", "{rule}");
    }
}

#[test]
fn binders_print_as_they_were_written() {
    let text = "rules r: L {\n    A('x, P(f, A(y, V('x)))) => f,\n    P(f @ A(_, _), f) => f,\n}\n";
    let program =
        Program::parse(&format!("enum L {{ V(Name), A(bind Name, L), P(L, L) }} {text}")).unwrap();
    assert_eq!(program.show("r").unwrap(), text);
}
