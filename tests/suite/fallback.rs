//! When code generation fails, the tree interpreter takes over and the matcher goes on.

use matchwood::{
    Ast, Engine, ErrorKind, Loader, Matcher, Optimization, Options, Program, Run, Strategy,
};

use crate::random::join;
use crate::support::{matcher, strict};

/// `countdown` reaches a very wide call, and `triple` does not. Under each of the options that call gets
/// no code: it is larger than an arena, or Cranelift panics on it, as it does only for x86-64.
fn too_wide() -> (Program, impl Iterator<Item = Options>) {
    let each = |text: &str| vec![text; 9_000].join(", ");
    let source = format!(
        "fn broad({}) -> Int {{ (0, ..) => 0, (n, ..) => countdown(n - 1) }}
         fn countdown(Int) -> Int {{ 0 => 0, n => double(1) + broad({}) }}
         fn double(Int) -> Int {{ 0 => 0, n => 2 + double(n - 1) }}
                  fn triple(Int) -> Int {{ 0 => 0, n => 3 + triple(n - 1) }}
rules shrink: Int {{ n if n > 0 => countdown(n) / 2 - 1 }}",
        each("Int"),
        each("n")
    );
    let panics = cfg!(target_arch = "x86_64").then(|| Options::new().direct_arguments(usize::MAX));
    (
        Program::parse(&source).unwrap(),
        [Options::new().code_limit(32 << 10)].into_iter().chain(panics),
    )
}

#[test]
fn a_function_without_code_leaves_the_matcher_working() {
    let (program, failing) = too_wide();
    for options in failing {
        let matcher = Matcher::new(&program, &options.without(Optimization::Tiering)).unwrap();
        let mut machine = matcher.machine();
        assert_eq!(machine.eval("countdown(5)").unwrap().as_i64(), Some(10));
        assert!(matcher.fallback().is_some());

        let size = matcher.code_size();
        assert_eq!(machine.eval("triple(14)").unwrap().as_i64(), Some(42));
        assert!(matcher.code_size() > size);

        let (start, mut run) = (machine.int(4), Run::new());
        let end = machine.rewrite(&Strategy::top("shrink"), &start, &mut run).unwrap().unwrap();
        assert_eq!((end.as_i64(), run.steps()), (Some(0), 4));
    }
}

#[test]
fn the_tests_see_such_a_failure() {
    let (program, failing) = too_wide();
    for options in failing {
        let error = strict(&program, &options).machine().eval("countdown(1)").unwrap_err();
        assert_eq!(error.kind(), ErrorKind::CodeGeneration);
    }
}

#[test]
fn a_full_arena_is_followed_by_another() {
    let function = |n: usize| {
        format!("fn f{n}(Int) -> Int {{ 0 => {n}, k => 1 + f{}(k - 1) }}", n.saturating_sub(1))
    };
    let matcher =
        matcher(&join((0..100).map(function), "\n"), &Options::new().code_limit(256 << 10));
    let mut machine = matcher.machine();
    for n in 0..100 {
        assert_eq!(machine.eval(&format!("f{n}({})", n / 2)).unwrap().as_i64(), Some(n));
    }
    assert_eq!((matcher.engine(), matcher.fallback()), (Engine::Jit, None));
}

#[test]
fn what_is_compiled_beforehand_is_not_compiled_on_use() {
    let source =
        "fn add(a: Int, b: Int) -> Int { a + b } rules next: Int { n if n > 0 => add(n, 1) }";
    let matcher = strict(&Program::parse(source).unwrap(), &Options::new());
    ["add", "next"].into_iter().for_each(|name| matcher.compile(name).unwrap());
    let (size, mut machine) = (matcher.code_size(), matcher.machine());
    let one = machine.int(1);
    assert!(machine.find("next", &one).unwrap().is_some());
    assert_eq!(machine.apply("next", &one).unwrap().unwrap().as_i64(), Some(2));
    assert_eq!(machine.call("add", &[one.clone(), one]).unwrap().as_i64(), Some(2));
    assert_eq!(matcher.code_size(), size);
    assert!(matcher.compile("nxet").unwrap_err().to_string().contains("next"));
}

#[test]
fn rules_on_a_rust_type_are_compiled_once() {
    #[derive(Ast, Clone)]
    enum Light {
        Off,
        On(i64),
    }
    let program = Loader::new().sort::<Light>().parse("rules dim: Light { On(0) => Off }").unwrap();
    let matcher = strict(&program, &Options::new());
    let sizes = [1, 40_000].map(|times| {
        (0..times).for_each(|_| drop(matcher.rules::<Light>("dim").unwrap()));
        matcher.code_size()
    });
    assert_eq!(sizes[0], sizes[1]);
    assert!(matches!(matcher.rules("dim").unwrap().apply(&Light::On(0)), Ok(Some(Light::Off))));
}
