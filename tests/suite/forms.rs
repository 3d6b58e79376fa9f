//! Machine numbers, Rust's forms and views in the tools around the engines: `show`, `explain`, `check`,
//! the dumps, the builder and `use`.

use matchwood::build::{self, Expr, Operator, Pattern, ProgramBuilder, Rule};
use matchwood::{Engine, FindingKind, Loader, Options, Program, Reason, Ties};

use crate::random::{Generator, Model, Term, join, seeds};
use crate::support::{
    Folder, assert_evaluates_with, assert_snapshot, machines, matcher, message, strict,
};

const GRAPH: &str = "
struct Value(u32);
enum Inst { Const(i64), Real(f64), Add(Value, Value), Call(List<Value>) }
#[view] fn def(Value) -> Option<Inst> {
    Value(0) => Some(Const(7)),
    Value(1) => Some(Real(0.5)),
    Value(2) => Some(Add(Value(0), Value(1))),
    Value(3) => Some(Call([Value(1), Value(0), Value(2)])),
    _ => None,
}
#[build] fn emit(Inst) -> Value { _ => Value(9) }
const LIMIT: Int = 1 << 3;
pattern Either(x) = Add(x, _) | Add(_, x);
fn half(n: Int) -> Option<Int> { if n & 1 == 0 { Some(n >> 1) } else { None } }
rules r: Value {
    small: Const(n @ 0..LIMIT) if let Some(h) = half(n) && h > 1 => Const(h),
    real: Either(Real(x @ 1.0..)) => Real(match x { 2.0 => 1.0, _ => -x }),
    call: Call([..before, Const(0), ..after]) => Call(before + after),
}";

/// A program of a few functions, and calls of them.
fn random_program(seed: u64) -> (Generator, Vec<(usize, Vec<Term>)>) {
    let (mut generator, mut calls) = (Generator::with_forms(seed, true), vec![]);
    for arity in [1, 2, 1, 2, 1] {
        let params = (0..arity).map(|_| generator.sort()).collect();
        let function = generator.add_function(params, 4);
        calls.extend((0..8).map(|_| (function, generator.arguments(function))));
    }
    (generator, calls)
}

#[test]
fn what_show_prints_means_the_same_from_another_file() {
    for seed in seeds(150) {
        let (Generator { mut world, .. }, calls) = random_program(seed);
        let program = Program::parse(&world.to_string()).unwrap();
        let shown = join(
            (0..world.functions.len()).map(|id| program.show(&format!("f{id}")).unwrap()),
            "\n",
        );
        let expected: Vec<_> =
            calls.iter().map(|(id, args)| Model(&world).call(*id, args)).collect();
        world.functions.clear();
        let (main, sorts) =
            (format!("use \"sorts.mw\"; {shown}"), format!("{world} use \"main.mw\";"));
        let folder = Folder::with(&[("main.mw", &main), ("sorts.mw", &sorts)]);
        let again = match Program::load(folder.0.path().join("main.mw")) {
            // Only a named pattern can have a variable in just some alternatives, as the manual says.
            Err(error) if message(&error).starts_with("this alternative does not bind `p__") => {
                continue;
            }
            loaded => loaded.unwrap_or_else(|it| panic!("{it}\n{world}{shown}")),
        };
        let mut machine =
            strict(&again, &Options::new().engine(Engine::Tree).ties(Ties::Written)).machine();
        for ((id, args), expected) in calls.iter().zip(expected) {
            let call = format!("f{id}({})", join(args, ", "));
            let found = machine.eval(&call).map(|it| it.to_string()).map_err(|it| it.kind());
            assert_eq!(
                found,
                expected.map(|it| it.to_string()),
                "seed {seed}, {call}, in\n{world}{shown}"
            );
        }
    }
}

#[test]
fn explain_and_check_agree_with_the_model() {
    for seed in seeds(150) {
        let (Generator { world, .. }, calls) = random_program(seed);
        let matcher =
            matcher(&world.to_string(), &Options::new().engine(Engine::Tree).ties(Ties::Written));
        let (findings, mut machine) = (matcher.program().check(), matcher.machine());
        for (id, args) in calls {
            let (Ok(found), name) = (Model(&world).all_matches(id, &args), format!("f{id}")) else {
                continue;
            };
            let context = format_args!("seed {seed}, {name}({}), in\n{world}", join(&args, ", "));
            let typed = args.iter().zip(&world.functions[id].params);
            let terms: Vec<_> = typed
                .map(|(arg, sort)| machine.eval(&format!("let t: {sort} = {arg}; t")).unwrap())
                .collect();
            let explained = machine.explain(&name, &terms).unwrap();
            let fired = explained.iter().find(|it| matches!(it.reason(), Reason::Fires(_)));
            let winner = found.first().map(|it| format!("r{}", it.0));
            assert_eq!(fired.map(|it| it.rule()), winner.as_deref(), "{context}");

            let mut own = findings.iter().filter(|it| it.definition() == name);
            let is_sound = match winner {
                Some(rule) => !own.any(|it| {
                    it.kind() == FindingKind::Unreachable
                        && !it.is_alternative()
                        && it.rules() == [&*rule]
                }),
                None => own.any(|it| {
                    matches!(it.kind(), FindingKind::NonExhaustive | FindingKind::Unknown)
                }),
            };
            assert!(is_sound, "{context}");
        }
    }
}

#[test]
fn the_dumps_show_views_premises_and_cuts() {
    let matcher = matcher(GRAPH, &Options::new());
    let tree = matcher.tree("r").unwrap();
    assert_snapshot(
        "computed_positions",
        &format!("{}\n{tree}", matcher.program().show("r").unwrap()),
    );
    let json: serde_json::Value = serde_json::from_str(&tree.to_json()).unwrap();
    let of_kind = |kind: &str| {
        json["nodes"].as_array().unwrap().iter().find(|it| it["kind"] == kind).unwrap()
    };
    assert_eq!(of_kind("view")["position"], "$0.def()");
    assert_eq!(
        (&of_kind("compute")["position"], &of_kind("compute")["value"]),
        (&"%0".into(), &"half(n)".into())
    );
    assert!(tree.to_dot().contains("view $0.def()"));
}

#[test]
fn explain_names_computed_positions() {
    for (engine, mut machine) in machines(GRAPH, Options::new()) {
        for (value, rule, expected) in [
            (0, 0, "small: at `half(n)`, expected Some, found None"),
            (2, 1, "real: at $0.def().0.1.def().0.0, expected 1.0..=f64::INFINITY, found 0.5"),
            (3, 2, "call: at $0.def().0.0[?..][0].def().0.0, expected 0, found 7"),
            (5, 0, "small: at $0.def(), expected Some, found None"),
        ] {
            let term = machine.eval(&format!("Value({value})")).unwrap();
            let explained = machine.explain("r", &[term]).unwrap();
            assert_eq!(explained[rule].to_string(), expected, "{engine:?}");
        }
    }
}

#[test]
fn the_builder_has_every_form() {
    let [x, n, p] = ["x", "n", "p"].map(Expr::variable);
    let (bind, sort) = (Pattern::variable, build::Sort::from);
    let half = Pattern::constructor("Some", [Pattern::range(1..=9).bound_to("n")]);
    let point = Pattern::constructor(
        "Point",
        [Pattern::float_range(0.0..1.0), Pattern::constructor("SIX", [])],
    );
    let masked = n.binary(Operator::ShiftLeft, Expr::int(6)).cast(sort("u8"));
    let builder = ProgramBuilder::new()
        .structure("Point", [("x", sort("f64")), ("y", sort("u8"))])
        .enumeration("Id", [("Id", vec![sort("u8")])])
        .constant("SIX", sort("u8"), Expr::int(6))
        .pattern("Near", ["p"], point.bound_to("p"))
        .function(
            "at",
            [sort("Id")],
            sort("Point"),
            [Rule::new(
                Pattern::constructor("Id", [bind("n")]),
                Expr::constructor("Point", [Expr::float(0.5), Expr::variable("n")]),
            )],
        )
        .view("at")
        .function(
            "id",
            [sort("Point")],
            sort("Id"),
            [Rule::new(bind("p"), Expr::constructor("Id", [p.clone().field("y")]))],
        )
        .builder("id")
        .function(
            "first",
            [build::Sort::tuple([sort("T"), sort("Int")])],
            build::Sort::instance("Option", [sort("T")]),
            [Rule::new(
                Pattern::tuple([bind("x"), Pattern::any()]),
                Expr::constructor("Some", [x.clone()]),
            )],
        )
        .generic("first", ["T"])
        .function(
            "f",
            [sort("Id"), sort("Int")],
            sort("Id"),
            [
                Rule::new(
                    Pattern::tuple([
                        Pattern::constructor("Point", [Pattern::float(0.5), Pattern::int(1)]),
                        bind("x"),
                    ]),
                    Expr::constructor("Point", [Expr::float(0.0), Expr::int(0)])
                        .updated("Point", [("y", masked)]),
                )
                .guarded(Expr::call("first", [Expr::tuple([x.clone(), x])]).matches(half)),
                Rule::new(
                    Pattern::tuple([bind("id"), Pattern::any()]),
                    Expr::call("at", [Expr::variable("id")]).match_with([
                        Rule::new(Pattern::constructor("Near", [bind("p")]), p),
                        Rule::new(Pattern::any(), Expr::panic(Expr::string("far"))),
                    ]),
                ),
            ],
        );
    let mut machine = strict(&Program::build(builder).unwrap(), &Options::new()).machine();
    for (call, expected) in [
        ("f(Id(1), 7)", "Id(192)"),
        ("f(Id(6), 7)", "Id(6)"),
        ("f(Id(1), 10)", "far, in a call of `f`"),
    ] {
        assert_eq!(
            machine.eval(call).map_or_else(|it| message(&it), |it| it.to_string()),
            expected
        );
    }
}

#[test]
fn what_rust_has_besides_gets_one_error_with_advice() {
    for (source, what) in [
        ("fn f(x: Int) -> Int { let g = |y| y + 1; g(x) }", "a closure"),
        ("fn f(x: Int) -> Int { return x; }", "`return`"),
        ("fn f(x: Int) -> Int { let mut y = x; y }", "`mut`"),
        ("fn f(x: Int) -> Int { loop { x } }", "`loop`"),
        ("fn f(x: Int) -> Int { for i in 0..x { } x }", "`for`"),
        ("fn f(x: Int) -> Int { while x > 0 { } x }", "`while`"),
        ("fn f(x: Int) -> Int { x += 1; x }", "`=`"),
        ("fn f(x: Int) -> String { 'a' }", "a character"),
        ("fn f(x: Int) -> String { format!(\"{x}\") }", "`format!`"),
        ("fn f(x: Int) -> Int { panic!(\"bad {}\", x) }", "a format string"),
        ("fn f(x: Option<Int>) -> Option<Int> { Some(x? + 1) }", "`?`"),
        ("mod a { fn f() -> Int { 1 } } print f();", "`mod`"),
        ("enum A { B } impl A { fn f(&self) -> Int { 1 } } print B.f();", "`impl`"),
        ("static N: Int = 1; print N;", "`static`"),
        ("use std::collections::HashMap;", "a `use` of a path"),
        ("print 1.0 + 1;", "found `Int`"),
        ("fn f(f64) -> Int { f64::NAN => 1 }", "NaN"),
        ("fn f(Int) -> Int { f64::NAN => 1 }", "found `F64`"),
    ] {
        let error = Program::parse(source).unwrap_err();
        let [only] = error.diagnostics() else { panic!("{error}") };
        assert!(only.message().contains(what) && only.help().is_some(), "{error}");
    }
}

#[test]
fn text_that_is_no_file_uses_only_what_is_included() {
    let folder = Folder::with(&[("lib/a.mw", "fn a() -> Int { 1 } print 2;"), ("secret.mw", "")]);
    let loader = Loader::new().include(folder.0.path().join("lib"));
    let program = loader.parse("use \"a.mw\"; use \"./a.mw\"; print a();").unwrap();
    assert_eq!(program.prints().len(), 1);
    assert!(loader.parse("use \"../secret.mw\";").is_err());
    let error = loader.parse("use \"a.mw\"; fn a() -> Int { 2 }").unwrap_err().to_string();
    assert!(
        error.contains("defined twice") && error.contains("{ 1 }") && error.contains("{ 2 }"),
        "{error}"
    );
}

#[test]
fn every_form_nests_and_repeats_far_beyond_its_usual_size() {
    let each = |count: usize, item: &dyn Fn(usize) -> String| join((0..count).map(item), "");
    let source = format!(
        "fn chain(x: Option<Int>) -> Int {{ {} {{ -1 }} }}
        fn nested(x: Int) -> Int {{ {} x {} }}
        fn premises(Int) -> Int {{ x if x > 0 {} => x, _ => 0 }}
        fn rests(List<Int>) -> Int {{ [{} ..last] => len(last), _ => -1 }}
        const K0: Int = 0; {}
        pattern P0(x) = x; enum N {{ Z, S(N), T(N) }} {}
        fn deep(N) -> Bool {{ P300(Z) => true, _ => false }}
        fn upto(n: Int) -> List<Int> {{ if n == 0 {{ [0] }} else {{ upto(n - 1).push(n) }} }}
        fn peano(n: Int) -> N {{ if n == 0 {{ Z }} else {{ S(peano(n - 1)) }} }}",
        each(1000, &|n| format!("if let Some({n}) = x {{ {} }} else ", n * 2)),
        "match x + 1 { 0 => 0, x => ".repeat(300),
        "}".repeat(300),
        "&& let Some(x) = Some(x + 1) ".repeat(300),
        each(30, &|n| format!(".., {}, ", n * 10)),
        each(1000, &|n| format!("const K{}: Int = K{n} + 1; ", n + 1)),
        each(300, &|n| format!("pattern P{}(x) = S(P{n}(x)); ", n + 1)),
    );
    let cases = [
        ("chain(Some(999))", "1998"),
        ("chain(None)", "-1"),
        ("nested(5)", "305"),
        ("premises(5)", "305"),
        ("rests(upto(20000))", "19710"),
        ("matches!(1000, K1000)", "true"),
        ("(deep(peano(300)), deep(peano(299)))", "(true, false)"),
    ];
    assert_evaluates_with(Options::new(), &source, &cases);
}

#[test]
fn a_search_follows_a_rule_with_variables_that_only_matching_uses() {
    let source = "enum E { A, B, P(E, E) } pattern Twin = P(y, y); rules r: E { P(Twin, x) => x }";
    for (_, mut machine) in crate::support::machines(source, Options::new()) {
        let term = machine.eval("P(P(A, A), B)").unwrap();
        let ends = machine.search("r", &term, &mut matchwood::Run::new()).unwrap();
        assert_eq!(ends, [machine.eval("B").unwrap()]);
    }
}
