//! When views and builders are called, seen from the host that supplies them.

use std::sync::{Arc, Mutex};

use matchwood::{Ast, Engine, Loader, Machine, Options, Program, RuleSet};

use crate::random::join;
use crate::support::{ENGINES, message, strict};

#[derive(Ast, Clone, Copy, Debug, PartialEq)]
struct Value(usize);

#[derive(Ast, Clone, Copy, Debug, PartialEq)]
enum Inst {
    Const(i64),
    Add(Value, Value),
    Mul(Value, Value),
}

/// An arena of instructions, and the values that the view was asked about.
#[derive(Default)]
struct Graph {
    insts: Vec<Inst>,
    viewed: Vec<usize>,
}

const HOST: &str =
    "#[view] extern fn def(Value) -> Option<Inst>; #[build] extern fn emit(Inst) -> Value;";

fn load(rules: &str, insts: &[Inst]) -> (matchwood::Result<Program>, Arc<Mutex<Graph>>) {
    let graph = Arc::new(Mutex::new(Graph { insts: insts.into(), viewed: vec![] }));
    let (read, written) = (graph.clone(), graph.clone());
    let def = move |value: &Value| {
        let mut graph = read.lock().unwrap();
        graph.viewed.push(value.0);
        graph.insts.get(value.0).copied()
    };
    let emit = move |inst: &Inst| {
        let mut graph = written.lock().unwrap();
        graph.insts.push(*inst);
        Value(graph.insts.len() - 1)
    };
    (
        Loader::new().function("def", def).function("emit", emit).parse(&format!("{HOST} {rules}")),
        graph,
    )
}

/// Every engine, with one tree and with the rules split into many.
fn machines(program: &Program) -> impl Iterator<Item = (Engine, Machine)> {
    let settings = [Options::new(), Options::new().node_budget(0).stress(true)];
    let all = ENGINES
        .into_iter()
        .flat_map(move |engine| settings.clone().map(|it| (engine, it.engine(engine))));
    all.map(|(engine, options)| (engine, strict(program, &options).machine()))
}

#[test]
fn a_view_is_called_once_for_each_position_that_100_rules_look_at() {
    let rules = (0..100).map(|n| match n % 4 {
        0 => format!("Add(Const({n}), Mul(_, Const(_))) => Value({n})"),
        1 => format!("Add(Const(a), Mul(x, Const({n}))) if a > 0 => x"),
        2 => format!("Add(Const(a), y) if let Mul(_, Const(b)) = y && a + b == -{n} => y"),
        _ => {
            format!("Add(Const(_), Mul(_, Const(b))) | Mul(Const(b), _) if b == {n} => Value({n})")
        }
    });
    let each: Vec<String> = rules.collect();
    let rules = join(&each, ", ");
    let source = format!("rules r: Value {{ {rules} }} fn f(Value) -> Value {{ {rules}, v => v }}");
    for (last, expected) in [(99, Some("Value(99)")), (1000, None)] {
        let insts = [
            Inst::Add(Value(1), Value(2)),
            Inst::Const(1),
            Inst::Mul(Value(3), Value(4)),
            Inst::Const(0),
            Inst::Const(last),
        ];
        let (program, graph) = load(&source, &insts);
        // No pattern looks into value 3.
        let assert_once = |what: &str, engine: Engine| {
            let mut viewed = std::mem::take(&mut graph.lock().unwrap().viewed);
            viewed.sort_unstable();
            assert_eq!(viewed, [0, 1, 2, 4], "{what} in {engine:?}");
        };
        let program = program.unwrap();
        let mut live = RuleSet::new(&program, "live", "Value").unwrap();
        each.iter().for_each(|rule| _ = live.insert(rule).unwrap());
        assert_eq!((live.len(), live.iter().last().map(|it| it.1)), (100, Some("live#100")));
        for (engine, mut machine) in machines(&program) {
            let root = machine.eval("Value(0)").unwrap();
            assert_eq!(live.find(&root).unwrap().is_some(), expected.is_some());
            assert_once("a rule set", engine);
            assert_eq!(machine.explain("r", std::slice::from_ref(&root)).unwrap().len(), 100);
            assert_once("explain", engine);
            let result = machine.apply("r", &root).unwrap().map(|it| it.to_string());
            assert_eq!(result.as_deref(), expected);
            assert_once("apply", engine);
            assert_eq!(machine.find("r", &root).unwrap().is_some(), expected.is_some());
            assert_once("find", engine);
            assert_eq!(machine.find_all("r", &root).unwrap().count(), expected.iter().count());
            assert_once("find_all", engine);
            let result = machine.call("f", &[root]).unwrap().to_string();
            assert_eq!(result, expected.unwrap_or("Value(0)"));
            assert_once("call", engine);
        }
    }
}

#[test]
fn a_variable_takes_the_value_without_a_call() {
    let (program, graph) =
        load("fn f(Bool, Value) -> Value { (true, v) => v, (_, Add(x, _)) => x }", &[]);
    for (engine, mut machine) in machines(&program.unwrap()) {
        assert_eq!(machine.eval("f(true, Value(7))").unwrap().to_string(), "Value(7)");
        assert!(graph.lock().unwrap().viewed.is_empty(), "{engine:?}");
    }
}

#[test]
fn a_builder_runs_once_for_each_use_innermost_and_leftmost_first() {
    let rules = "fn one() -> Value { Const(1) }
        rules r: Value {
            Const(0) => Const(100),
            x @ Const(n) if n > 0 => { let unused = one(); Add(Mul(one(), one()), Add(x, Const(n))) },
        }";
    let (program, graph) = load(rules, &[Inst::Const(5)]);
    for (engine, mut machine) in machines(&program.unwrap()) {
        let root = machine.eval("Value(0)").unwrap();
        assert!(machine.find("r", &root).unwrap().is_some());
        assert_eq!(machine.explain("r", std::slice::from_ref(&root)).unwrap().len(), 2);
        assert_eq!(machine.apply("r", &root).unwrap().unwrap().to_string(), "Value(7)");
        let expected = [
            Inst::Const(1),
            Inst::Const(1),
            Inst::Const(1),
            Inst::Mul(Value(2), Value(3)),
            Inst::Const(5),
            Inst::Add(Value(0), Value(5)),
            Inst::Add(Value(4), Value(6)),
        ];
        assert_eq!(graph.lock().unwrap().insts.split_off(1), expected, "{engine:?}");
    }
}

#[test]
fn a_guard_cannot_reach_a_builder() {
    let rules = "fn zero() -> Value { Const(0) } fn far() -> Value { zero() } rules r: Value { x if x == far() => x }";
    let error = load(rules, &[]).0.unwrap_err();
    assert_eq!(message(&error), "the guard of this rule can reach a builder, through `far`");
}
