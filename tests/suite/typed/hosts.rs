//! Whatever safe code a host runs, and however deep its values are, the process lives.

use std::cell::RefCell;
use std::rc::Rc;

use matchwood::{Ast, ErrorKind, Limit, Loader, Machine, Options, Term};

use crate::support::{ENGINES, strict};

#[derive(Ast, Clone)]
enum Path {
    Root,
    Step(i64, Box<Path>),
}

fn last(path: &Path) -> i64 {
    if let Path::Step(n, _) = path { *n } else { 0 }
}

const PATHS: &str = "
    extern fn last(Path) -> Int;
    fn walk(Int, Path) -> Path { (0, p) => p, (n, p) => walk(n - 1, Step(n, p)) }";

#[test]
fn a_deep_argument_is_built_and_dropped_on_a_small_stack() {
    let program = Loader::new().function("last", last).parse(PATHS).unwrap();
    for engine in ENGINES {
        let mut machine =
            strict(&program, &Options::new().engine(engine).stack_limit(1 << 20)).machine();
        assert_eq!(machine.eval("last(walk(300000, Root))").unwrap().as_i64(), Some(1));
    }
}

#[test]
fn the_stack_grows_whether_the_machine_or_the_thread_came_first() {
    let pattern = format!("{}Root{}", "Step(_, ".repeat(10_000), ")".repeat(10_000));
    let source = format!("{PATHS} fn is_long(Path) -> Bool {{ {pattern} => true, _ => false }}");
    let program = Loader::new().function("last", last).parse(&source).unwrap();
    for is_above in [false, true] {
        // A mapping that is freed after the thread starts leaves a gap above that thread's stack.
        let gap = is_above.then(|| Vec::<u8>::with_capacity(256 << 20));
        let matcher = strict(&program, &Options::new().stack_limit(1 << 20));
        let job = move || {
            drop(std::hint::black_box(gap));
            let mut machine = matcher.machine();
            ["is_long(walk(10000, Root))", "last(walk(100000, Root))"]
                .map(|it| machine.eval(it).unwrap().to_string())
        };
        assert_eq!(std::thread::spawn(job).join().unwrap(), ["true", "1"]);
    }
}

#[test]
fn deep_and_shared_values_are_compared_in_place() {
    #[derive(Ast, Clone)]
    enum Gate {
        Wire(i64),
        Both(Rc<Gate>, Rc<Gate>),
    }
    let build = |wire: i64, depth: usize, is_shared: bool| {
        let side =
            |below: &Rc<Gate>| if is_shared { below.clone() } else { Rc::new(Gate::Wire(0)) };
        (0..depth).fold(Rc::new(Gate::Wire(wire)), |below, _| {
            Rc::new(Gate::Both(below.clone(), side(&below)))
        })
    };
    let program =
        Loader::new().sort::<Gate>().parse("rules same: Gate { Both(x, x) => x }").unwrap();
    for (depth, is_shared, wire) in
        [(300_000, false, 1), (300_000, false, 2), (60, true, 1), (60, true, 2)]
    {
        // Its own `Drop` would overflow the stack.
        let gate = std::mem::ManuallyDrop::new(Gate::Both(
            build(1, depth, is_shared),
            build(wire, depth, is_shared),
        ));
        for engine in ENGINES {
            let rules =
                strict(&program, &Options::new().engine(engine)).rules::<Gate>("same").unwrap();
            assert_eq!(rules.find(&gate).unwrap().is_some(), wire == 1, "{depth} in {engine:?}");
        }
    }
}

#[test]
fn a_host_function_may_use_the_terms_of_its_machine() {
    thread_local! {
        static KEPT: RefCell<Vec<Term>> = RefCell::default();
        static OTHER: RefCell<Option<Machine>> = RefCell::default();
    }
    let program = Loader::new()
        .function("take", |_: &i64| KEPT.take().iter().map(|it| it.to_string().len() as i64).sum::<i64>())
        .function("ask", |n: &i64| {
            OTHER.with_borrow_mut(|it| it.as_mut().unwrap().eval(&format!("{n} * 2")).unwrap().as_i64().unwrap())
        })
        .parse("extern fn take(Int) -> Int; extern fn ask(Int) -> Int; fn both(List<Int>) -> List<Int> { l => [take(0), ask(4), ..l] }")
        .unwrap();
    for engine in ENGINES {
        let matcher = strict(&program, &Options::new().engine(engine).stress(true));
        let mut machine = matcher.machine();
        KEPT.set(vec![machine.eval("[10, 20]").unwrap(), machine.int(7)]);
        OTHER.set(Some(matcher.machine()));
        assert_eq!(machine.eval("both([1, 2])").unwrap().to_string(), "[9, 8, 1, 2]");
    }
    OTHER.take();
}

#[test]
fn a_term_may_be_an_opaque_leaf_on_its_own_machine() {
    #[derive(Ast, Clone)]
    struct Quoted(#[matchwood(opaque)] Term);
    let mut machine =
        strict(&Loader::new().sort::<Quoted>().parse("").unwrap(), &Options::new().stress(true))
            .machine();
    let inner = machine.eval("[1, 2]").unwrap();
    let [first, second] = [(); 2].map(|()| machine.import(&Quoted(inner.clone())).unwrap());
    assert!(first == second);
    drop((first, inner));
    machine.eval("reverse([1, 2, 3, 4])").unwrap();
    assert_eq!(second.export::<Quoted>().unwrap().0.to_string(), "[1, 2]");
}

#[test]
fn a_panic_whose_payload_panics_is_an_error() {
    struct Loud;
    impl Drop for Loud {
        fn drop(&mut self) {
            panic!("dropped");
        }
    }
    let loader = Loader::new().function("fail", |_: &i64| -> i64 { std::panic::panic_any(Loud) });
    let program = loader.parse("extern fn fail(Int) -> Int;").unwrap();
    for engine in ENGINES {
        let mut machine = strict(&program, &Options::new().engine(engine)).machine();
        assert_eq!(machine.eval("fail(1)").unwrap_err().kind(), ErrorKind::Host);
        assert_eq!(machine.eval("1 + 1").unwrap().as_i64(), Some(2));
    }
}

#[test]
fn a_string_too_large_for_the_heap_is_an_error() {
    let program = Loader::new().sort::<String>().parse("").unwrap();
    let (machine, text) =
        (strict(&program, &Options::new().heap_limit(1 << 20)).machine(), "x".repeat(4 << 20));
    for result in [machine.string(&text), machine.name(&text), machine.import(&text)] {
        assert_eq!(result.map(drop).unwrap_err().limit(), Some(Limit::Heap));
    }
}
