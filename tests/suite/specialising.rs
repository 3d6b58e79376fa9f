//! Specialised loops take the steps that the `naive` engine does, on random abstract machines.

use fastrand::Rng;
use matchwood::{Engine, Options, Program, Run, Strategy};

use crate::optimizations::without;
use crate::random::seeds;
use crate::support::{example, matcher, strict};

const SORTS: &str = "
    enum Value { ..Int, ..Bool }
    enum Item { ..Value, A, B, One(Item), Two(Item, Item), Held(Value) }
    enum Stack { Nil, Cons(Item, Stack) }
    struct Pc { pc: Int }
    struct Env { pc: Pc, acc: Item, mem: Map<Int, Item>, spare: Pc }
    struct Top { k: K, env: Env, fixed: Int }
    fn same(t: Top) -> Top { t }
    fn swapped(e: Env) -> Env { Env(e.spare, e.acc, e.mem, e.pc) }
    fn is_value(Item) -> Bool { _ as Value => true, _ => false }";

/// Writes one rule. The control cell is a chain of constructors, or else a list.
struct Writer<'a> {
    rng: &'a mut Rng,
    is_list: bool,
    /// The variables so far, each with its sort.
    variables: Vec<(String, &'static str)>,
}

impl Writer<'_> {
    fn bind(&mut self, sort: &'static str) -> String {
        self.variables.push((format!("x{}", self.variables.len()), sort));
        let name = &self.variables.last().unwrap().0;
        if sort == "Item" { name.clone() } else { format!("{name} as {sort}") }
    }

    fn pattern(&mut self, depth: usize) -> String {
        match self.rng.usize(..if depth == 0 { 6 } else { 11 }) {
            0..3 => self.bind("Item"),
            3 => self.bind("Int"),
            4 => self.bind("Value"),
            5 => self.rng.choice(["A", "B", "(A | 0)", "true"]).unwrap().into(),
            6 => format!("{} @ One({})", self.bind("Item"), self.pattern(depth - 1)),
            7 => format!("One({})", self.pattern(depth - 1)),
            8 => format!("Held({})", self.bind("Value")),
            _ => format!("Two({}, {})", self.pattern(depth - 1), self.pattern(depth - 1)),
        }
    }

    fn variable(&mut self, sorts: &[&str], otherwise: &str) -> String {
        let fitting: Vec<_> = self.variables.iter().filter(|it| sorts.contains(&it.1)).collect();
        self.rng.choice(fitting).map_or(otherwise.into(), |it| it.0.clone())
    }

    fn item(&mut self, depth: usize) -> String {
        match self.rng.usize(..if depth == 0 { 7 } else { 11 }) {
            0..4 => self.variable(&["Item", "Value", "Int"], "A"),
            4 => self.rng.choice(["A", "B", "0", "true"]).unwrap().into(),
            5 => format!("({} + 1) % 5", self.variable(&["Int"], "1")),
            6 => format!("Held({})", self.variable(&["Value", "Int"], "false")),
            7 | 8 => format!("One({})", self.item(depth - 1)),
            _ => format!("Two({}, {})", self.item(depth - 1), self.item(depth - 1)),
        }
    }

    fn stack(&self, items: Vec<String>) -> String {
        match self.is_list {
            true => {
                format!("[{}..rest]", items.iter().map(|it| format!("{it}, ")).collect::<String>())
            }
            false => items.iter().rfold("rest".into(), |rest, it| format!("Cons({it}, {rest})")),
        }
    }

    fn result(&mut self, is_open: bool) -> String {
        let items = (0..self.rng.usize(..4)).map(|_| self.item(2)).collect();
        let env = match self.rng.usize(..9) {
            0 => "swapped(env)".into(),
            1 if is_open => {
                format!("Env(Pc(pc), acc, insert(mem, pc % 3, {}), spare)", self.item(1))
            }
            2 if is_open => format!("Env(spare, {}, mem, Pc(pc))", self.item(1)),
            3..7 if is_open => "Env(Pc(pc + 1), acc, mem, spare)".into(),
            _ => "env".to_string(),
        };
        let top = format!("Top({}, {env}, fixed)", self.stack(items));
        if self.rng.usize(..12) == 0 { format!("same({top})") } else { top }
    }

    fn rule(&mut self) -> String {
        let items = (0..self.rng.usize(1..3)).map(|_| self.pattern(1)).collect();
        let (is_open, mut env, mut guard) = (self.rng.usize(..3) > 0, "env", String::new());
        if is_open {
            env = self
                .rng
                .choice([
                    "env @ Env(Pc(pc), acc, mem, spare)",
                    "env @ Env(Pc(pc), acc, mem @ ({0: _, ..} | {}), spare)",
                ])
                .unwrap();
            self.variables.extend([("pc".into(), "Int"), ("acc".into(), "Item")]);
        }
        match self.rng.usize(..24) {
            0..4 => guard = format!(" if !is_value({})", self.variable(&["Item", "Value"], "A")),
            4..7 => guard = format!(" if {} % 3 != 1", self.variable(&["Int"], "fixed")),
            7 => guard = format!(" if 9 / ({} - 31) != 7", self.variable(&["Int"], "fixed")),
            8 => guard = format!(" if let One(_) = {}", self.variable(&["Item"], "One(A)")),
            _ => {}
        }
        let mut result = self.result(is_open);
        if self.rng.usize(..6) == 0 {
            result = format!(
                "if {} % 2 == 0 {{ {result} }} else {{ {} }}",
                self.variable(&["Int"], "fixed"),
                self.result(is_open)
            );
        }
        format!("Top({}, {env}, fixed){guard} => {result},\n", self.stack(items))
    }
}

/// Its last rules drop an item and refill the stack, so it never stops.
fn machine(rng: &mut Rng, is_list: bool) -> String {
    let rules: String =
        (0..rng.usize(3..12)).map(|_| Writer { rng, is_list, variables: vec![] }.rule()).collect();
    let mut writer = Writer { rng, is_list, variables: vec![("pc".into(), "Int")] };
    let refill = (0..4).map(|_| writer.item(2)).collect();
    let (dropped, refill) = (writer.stack(vec!["_".into()]), writer.stack(refill));
    format!(
        "{SORTS} type K = {};
        rules step: Top {{\n{rules}
            Top({dropped}, env, fixed) => Top(rest, env, fixed),
            Top(rest, Env(Pc(pc), acc, mem, spare), fixed) => Top({refill}, Env(Pc(pc + 1), acc, mem, spare), fixed),
        }}",
        if is_list { "List<Item>" } else { "Stack" }
    )
}

#[test]
fn a_specialised_run_can_stop_after_any_step() {
    let (mut programs, mut specialised) = (0, 0);
    for seed in seeds(60) {
        let (rng, is_list) = (&mut Rng::with_seed(seed), seed % 3 == 0);
        let source = machine(rng, is_list);
        let program = Program::parse(&source).unwrap_or_else(|error| panic!("{error}\n{source}"));
        let options = Options::new()
            .warm_up(rng.usize(5..80))
            .specialize_threshold(1.0)
            .stress(seed % 5 == 0);
        let options = without(options, if seed % 4 == 1 { rng.u64(..) } else { 0 });
        let matchers = [Engine::Naive, Engine::Tree, Engine::Jit]
            .map(|it| strict(&program, &options.clone().engine(it)));
        let mut machines = matchers.each_ref().map(|it| it.machine());
        let mut first_size = None;
        for round in 0..12 {
            let empty = if is_list { "[]" } else { "Nil" };
            let start =
                format!("Top({empty}, Env(Pc({}), B, {{}}, Pc(40)), {round})", rng.usize(..9));
            let depth = if round == 0 { 2 } else { rng.u64(..150) };
            let [expected, found @ ..] = machines.each_mut().map(|machine| {
                let (term, mut run) = (machine.eval(&start).unwrap(), Run::new().depth(depth));
                let reached = machine.rewrite(&Strategy::top("step"), &term, &mut run);
                (reached.map_err(|it| it.to_string()), run.steps())
            });
            // The terms may be too large to print.
            assert!(
                found.iter().all(|it| *it == expected),
                "seed {seed}, {depth} steps from {start} in\n{source}"
            );
            first_size.get_or_insert(matchers[2].code_size());
        }
        programs += 1;
        specialised += usize::from(Some(matchers[2].code_size()) > first_size);
    }
    assert!(programs < 20 || specialised * 10 > programs * 8, "{specialised} of {programs}");
}

#[test]
fn a_step_builds_only_the_cells_that_it_changes() {
    let fields = |text: &dyn Fn(usize) -> String| (0..40).map(text).collect::<Vec<_>>().join(", ");
    let (sorts, names, zeros) =
        (fields(&|_| "Int".into()), fields(&|at| format!("x{at}")), fields(&|_| "0".into()));
    let source = format!(
        "enum Inner {{ Inner(Int, {sorts}) }} enum Outer {{ Outer(Inner, Int) }}
        rules step: Outer {{ Outer(Inner(n, {names}), m) if n > 0 => Outer(Inner(n - 1, {names}), m) }}"
    );
    let [plain, special] = [0.0, 0.5].map(|threshold| {
        let mut machine =
            matcher(&source, &Options::new().specialize_threshold(threshold)).machine();
        let start = machine.eval(&format!("Outer(Inner(8000000, {zeros}), 7)")).unwrap();
        let end =
            machine.rewrite(&Strategy::top("step"), &start, &mut Run::new()).unwrap().unwrap();
        assert_eq!(end.to_string(), format!("Outer(Inner(0, {zeros}), 7)"));
        machine.collections()
    });
    assert!(special * 10 < plain, "{special} and {plain} collections");
}

#[test]
fn a_run_that_goes_on_to_other_rules_is_specialised_again() {
    let source = std::fs::read_to_string(example("imp.mw")).unwrap();
    let matcher = matcher(&source, &Options::new().warm_up(200));
    let mut machine = matcher.machine();
    let mut size_after = |program: &str, store: &str| {
        let start = machine.eval(program).unwrap();
        let end =
            machine.rewrite(&Strategy::top("step"), &start, &mut Run::new()).unwrap().unwrap();
        assert_eq!(end.to_string(), format!("State(Skip, Done, {{{store}}})"));
        matcher.code_size()
    };
    let primes = "'count: 62, 'd: 13, 'p: 300";
    let sizes = [
        size_after("sums(100)", "'n: 0, 'sum: 5050"),
        size_after("primes(300)", primes),
        size_after("primes(300)", primes),
    ];
    assert!(sizes[0] < sizes[1] && sizes[1] == sizes[2], "{sizes:?}");
}
