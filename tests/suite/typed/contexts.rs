//! Contexts, the parameters and results of host functions, one-step rewriting, and notes.

use std::rc::Rc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use matchwood::typed::Borrowing;
use matchwood::{Ast, Engine, ErrorKind, Loader, Matcher, Options, Program, Run, Strategy};

use crate::support::{ENGINES, message, strict};

#[derive(Ast, Clone, Copy, Debug, PartialEq)]
struct Value(u32);

#[derive(Ast, Clone, Debug, PartialEq)]
enum Inst {
    Const(i64),
    Add(Value, Value),
    Call(String, Vec<Value>),
}

#[derive(Default)]
struct Graph {
    insts: Vec<Inst>,
    log: Vec<String>,
}

fn matchers(loader: Loader, source: &str) -> impl Iterator<Item = Matcher> {
    let program = loader.parse(source).unwrap_or_else(|error| panic!("{error}"));
    ENGINES.into_iter().map(move |engine| strict(&program, &Options::new().engine(engine)))
}

fn graph_loader() -> Loader {
    let emit = |graph: &mut Graph, inst: Inst| {
        graph.insts.push(inst);
        Value(graph.insts.len() as u32 - 1)
    };
    let log = |graph: &mut Graph, text: &str, value: Value| {
        graph.log.push(text.into());
        value
    };
    Loader::new()
        .view("def", |graph: &Graph, value: Value| graph.insts.get(value.0 as usize).cloned())
        .builder("emit", emit)
        .writer("log", log)
        .reader("count", |graph: &Graph| graph.insts.len())
        .declare("last", |values: &[Value]| values.last().copied().ok_or("no argument"))
}

const PEEPHOLE: &str = r#"rules r: Value {
    Add(Const(a), Const(b)) => Add(Const(a + b), Const(a * b)),
    Call("last", args) => log("a", log("a", last(args))),
    Call("count", _) => Add(Const(0), Const(count())),
}"#;

#[test]
fn functions_borrow_the_context_and_run_in_order() {
    use Inst::{Add, Call, Const};
    let insts = [
        Const(3),
        Const(i64::MAX / 2),
        Add(Value(0), Value(0)),
        Call("last".into(), vec![Value(1), Value(2)]),
        Call("count".into(), vec![]),
        Call("last".into(), vec![]),
        Add(Value(0), Value(1)),
    ];
    for matcher in matchers(graph_loader(), PEEPHOLE) {
        let (rules, mut graph) =
            (matcher.rules::<Value>("r").unwrap(), Graph { insts: insts.to_vec(), log: vec![] });
        assert_eq!(
            rules.find_in(&graph, &Value(2)).unwrap().unwrap().to_string(),
            "r#1: a = 3, b = 3"
        );
        assert_eq!(rules.apply_in(&graph, &Value(0)).unwrap(), None);

        assert_eq!(rules.apply_in(&mut graph, &Value(2)).unwrap(), Some(Value(9)));
        assert_eq!(graph.insts.split_off(7), [Const(6), Const(9), Add(Value(7), Value(8))]);
        let mut value = Value(3);
        assert!(rules.step_in(&mut graph, &mut value).unwrap());
        assert_eq!((value, graph.log.len()), (Value(2), 2));
        // The reader sees what the builder before it has done.
        let rewriter = matcher.rewriter(&Strategy::step("r")).unwrap();
        assert!(rewriter.rewrite_in(&mut graph, &mut Value(4), &mut Run::new()).unwrap());
        assert_eq!(graph.insts.split_off(7), [Const(0), Const(8), Add(Value(7), Value(8))]);

        // The second constant does not fit, and the first is built once all the same.
        assert!(
            message(&rules.apply_in(&mut graph, &Value(6)).unwrap_err())
                .contains("does not fit `i64`")
        );
        assert_eq!(graph.insts.split_off(7), [Const(i64::MAX / 2 + 3)]);
        for (error, text) in [
            (rules.apply_in(&mut graph, &Value(5)), "no argument"),
            (
                rules.apply_in(&graph, &Value(2)),
                "needs `&mut suite::typed::contexts::Graph` as the context",
            ),
            (
                rules.apply_in(&mut 7, &Value(2)),
                "needs `&suite::typed::contexts::Graph` as the context",
            ),
            (rules.apply(&Value(2)), "as the context"),
        ] {
            let error = error.unwrap_err();
            assert!(error.kind() == ErrorKind::Host && message(&error).contains(text), "{error}");
        }
    }
}

#[test]
fn a_builder_whose_result_is_unused_runs_on_every_path() {
    let source = "rules r: Bool { b => { let unused: Value = Const(1); !b && count() > 0 } }
        rules s: Bool { b => { let unused: Value = Const(1); !b } }";
    for matcher in matchers(graph_loader(), source) {
        for (name, given) in ["r", "s"].into_iter().flat_map(|it| [(it, false), (it, true)]) {
            let mut graph = Graph::default();
            let result = matcher.rules::<bool>(name).unwrap().apply_in(&mut graph, &given).unwrap();
            assert_eq!((result, graph.insts.len()), (Some(!given), 1), "{name} on {given}");
        }
    }
}

#[test]
fn values_of_two_subsorts_are_never_equal() {
    #[derive(Ast, Clone, Debug, PartialEq)]
    struct Row(f64, String, u8);
    let source = "enum Any { ..f64, ..String, ..Name, Other(Int) } fn same(Any, Any) -> Bool { (x, x) => true, _ => false }
        rules r: Row { Row(x, s, n) if same(Other(n), x) || same(s, 'a) || Other(n) == x || s == 'a => Row(x, s, 0) }";
    for matcher in matchers(Loader::new().sort::<Row>(), source) {
        assert_eq!(
            matcher.rules::<Row>("r").unwrap().apply(&Row(1.0, "a".into(), 1)).unwrap(),
            None
        );
    }
}

#[test]
fn a_guard_cannot_change_the_context_and_a_program_has_one() {
    let error = graph_loader().parse("rules r: Value { x if log(\"\", x) == x => x }").unwrap_err();
    assert_eq!(message(&error), "the guard of this rule can reach a builder, through `log`");
    let error = graph_loader().reader("other", |it: &u8| *it).parse("").unwrap_err();
    assert!(message(&error).ends_with("as the context, and `other` takes `u8`"), "{error}");
}

#[derive(Ast, Clone, Debug, PartialEq)]
enum Expr {
    True,
    Column(u32),
    And(Box<Expr>, Box<Expr>),
    Any(Vec<Expr>),
    Shared(Rc<Expr>),
}

use Expr::{And, Any, Column, True};

#[test]
fn a_step_moves_what_it_binds_and_keeps_the_boxes() {
    let source = "fn flip(a: Expr, b: Expr) -> Expr { And(b, a) }
        rules r: Expr { And(x, True) => x, And(x @ Column(_), y) => flip(x, y), Any([..a, Any(b), ..c]) => Any([..a, ..b, ..c]) }";
    let rules =
        matchers(Loader::new().sort::<Expr>(), source).next().unwrap().rules::<Expr>("r").unwrap();
    assert!(rules.notes().unwrap().is_empty());
    let boxes =
        |it: &Expr| if let And(a, b) = it { [&**a as *const Expr, &**b] } else { panic!("{it:?}") };
    let inner = || And(Column(1).into(), Column(2).into());

    let mut expr = And(inner().into(), True.into());
    let before = if let And(x, _) = &expr { boxes(x) } else { unreachable!() };
    assert!(rules.step(&mut expr).unwrap());
    assert_eq!(boxes(&expr), before);
    assert!(rules.step(&mut expr).unwrap());
    assert_eq!(boxes(&expr), [before[1], before[0]]);

    let mut expr = Any(vec![True, Any(vec![expr, Column(3)]), True]);
    assert!(rules.step(&mut expr).unwrap() && !rules.step(&mut expr).unwrap());
    assert!(
        matches!(&expr, Any(all) if all.len() == 4 && boxes(&all[1]) == [before[1], before[0]])
    );
}

#[test]
fn innermost_asks_a_guard_once_for_each_leaf() {
    static CALLS: AtomicUsize = AtomicUsize::new(0);
    let loader = Loader::new()
        .sort::<Expr>()
        .declare("seen", |_: u32| CALLS.fetch_add(1, Relaxed) == usize::MAX);
    let source = "rules r: Expr { And(x, True) => x, And(True, x) => Any([x, Shared(True)]), Column(n) if seen(n) => True }";
    for matcher in matchers(loader, source) {
        let grown = |left: Expr, at| {
            And(True.into(), And(And(left.into(), Column(at).into()).into(), True.into()).into())
        };
        let (mut expr, mut run) = ((1..300).fold(Column(0), grown), Run::new());
        matcher.rewriter(&Strategy::innermost("r")).unwrap().rewrite(&mut expr, &mut run).unwrap();
        assert_eq!((CALLS.swap(0, Relaxed), run.steps()), (300, 598));
    }
}

#[test]
fn functions_recurse_on_rust_values_to_any_depth() {
    let source = "fn depth(Expr) -> Int { And(a, b) => 1 + max(depth(a), depth(b)), Any([x, ..]) | Shared(x) => depth(x), _ => 0 }
        fn sum(List<Expr>, Int) -> Int { ([], n) => n, ([x, ..rest], n) => sum(rest, n + depth(x)) }
        rules r: Expr { Any(all) if sum(all, 0) > 0 => Column(sum(all, 0)) }";
    let rules =
        matchers(Loader::new().sort::<Expr>(), source).next().unwrap().rules::<Expr>("r").unwrap();
    assert!(rules.notes().unwrap().is_empty());
    for depth in [3, 300_000] {
        let mut expr = Any(vec![(0..depth).fold(True, |it, _| And(True.into(), it.into())); 1]);
        assert!(rules.step(&mut expr).unwrap());
        assert_eq!(expr, Column(depth));
    }
}

#[test]
fn a_note_names_each_rule_that_is_slow() {
    let source = "fn wrap(Expr) -> Expr { True => Column(0), x => Any([x]) }
        rules r: Expr { quick: And(True, x) => x, copies: And(x, y) => And(wrap(x), y), converts: Any(xs) => Any(sort(xs)) }";
    for matcher in
        matchers(Loader::new().sort::<Expr>(), source).filter(|it| it.engine() == Engine::Jit)
    {
        let notes = matcher.rules::<Expr>("r").unwrap().notes().unwrap();
        let starts: Vec<String> = notes
            .iter()
            .map(|it| it.message().split(' ').take(3).collect::<Vec<_>>().join(" "))
            .collect();
        assert_eq!(starts, ["`converts` is interpreted", "`copies` copies what"]);
        assert_eq!(matcher.rewriter::<Expr>(&Strategy::innermost("r")).unwrap().notes().len(), 2);
    }
}

#[test]
fn all_matches_are_listed_with_their_bindings() {
    let source = "rules r: Expr { priority 1 { a: Any([.., Column(n), ..]) if n > 0 => True, b: Any(_) | Any([..]) => True } c: _ => True }";
    for matcher in matchers(Loader::new().sort::<Expr>(), source) {
        let rules = matcher.rules::<Expr>("r").unwrap();
        let all = |expr: Expr| {
            rules.find_all(&expr).unwrap().map(|it| it.to_string()).collect::<Vec<_>>()
        };
        assert_eq!(
            all(Any(vec![Column(2), Column(0), Column(1), Column(2)])),
            ["a: n = 1", "a: n = 2", "b"]
        );
        assert_eq!(all(True), ["c"]);
    }
}

#[test]
fn builtin_sorts_need_no_declaration() {
    let program: Program = "fn big() -> Int { 1 << 63 }".parse().unwrap();
    let mut machine = strict(&program, &Options::new()).machine();
    assert_eq!(machine.eval("big()").unwrap().export::<u64>().unwrap(), 1 << 63);
    let pairs = vec![(1u8, Some("a".to_string()), 0.5f64, true)];
    assert_eq!(machine.import(&pairs).unwrap().to_string(), "[(1, Some(\"a\"), 0.5, true)]");
    assert!(
        machine.eval("big()").unwrap().export::<i64>().is_err() && machine.import(&True).is_err()
    );
}

#[test]
fn a_context_can_have_a_lifetime() {
    struct Pass<'a> {
        insts: &'a mut Vec<Inst>,
        name: &'a str,
    }
    impl Borrowing for Pass<'static> {
        type For<'a> = Pass<'a>;
    }
    let emit = |pass: &mut Pass, inst: Inst| {
        pass.insts.push(inst);
        Value(pass.insts.len() as u32 - 1)
    };
    let loader = Loader::new()
        .view("def", Pass::function(|pass: &Pass, it: Value| pass.insts[it.0 as usize].clone()))
        .builder("emit", Pass::function(emit))
        .reader("is_own", Pass::function(|pass: &Pass, name: &str| name == pass.name));
    let source = "rules r: Value { Call(name, [Const(n)]) if is_own(name) => Const(n + 1) }";
    for matcher in matchers(loader, source) {
        let (rules, name) = (matcher.rules::<Value>("r").unwrap(), String::from("next"));
        let mut insts = vec![Inst::Const(1), Inst::Call(name.clone(), vec![Value(0)])];
        let (mut pass, mut value) = (Pass { insts: &mut insts, name: &name }, Value(1));

        assert_eq!(rules.find_all_in(Pass::lend(&pass), &value).unwrap().count(), 1);
        assert!(
            message(&rules.apply_in(Pass::lend(&pass), &value).unwrap_err())
                .contains("needs `&mut ")
        );
        assert!(message(&rules.apply_in(&Graph::default(), &value).unwrap_err()).contains("Pass"));
        let rewriter = matcher.rewriter(&Strategy::top("r")).unwrap();
        rewriter.rewrite_in(Pass::lend(&mut pass), &mut value, &mut Run::new()).unwrap();
        assert_eq!((value, &insts[2..]), (Value(2), &[Inst::Const(2)][..]));
    }
}
