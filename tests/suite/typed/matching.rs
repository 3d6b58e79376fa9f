//! Each kind of field, bindings, and the host's functions.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::collections::{BTreeMap, HashMap};
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;

use matchwood::typed::{Opaque, Rules};
use matchwood::{Ast, ErrorKind, Loader, Matcher, Options, Run, Strategy};

use crate::support::{ENGINES, assert_evaluates, message, strict};

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct Counting;

#[allow(unsafe_code)]
// SAFETY: it is the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, at: *mut u8, layout: Layout) {
        // SAFETY: the same contract.
        unsafe { System.dealloc(at, layout) }
    }

    unsafe fn realloc(&self, at: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the same contract.
        unsafe { System.realloc(at, layout, size) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[derive(Ast, Clone, Debug, PartialEq)]
#[repr(u8)]
enum Expr {
    Ints(i8, u8, i16, u16, i32, u32, u64, u128),
    Letter(char),
    Real(f64),
    Spanned(#[matchwood(opaque)] Range<usize>, Rc<Expr>),
    Var(#[matchwood(name)] String),
    Abs {
        #[matchwood(bind)]
        param: String,
        body: Box<Expr>,
    },
    Both(Box<Expr>, Box<Expr>),
    Block(Vec<Stmt<Expr>>, Option<Box<Expr>>),
    Env(HashMap<String, i32>, BTreeMap<u8, (bool, Never)>),
}

#[derive(Ast, Clone, Debug, PartialEq)]
struct Stmt<E> {
    target: u8,
    value: E,
}

#[derive(Ast, Clone, Debug, PartialEq)]
enum Never {}

use Expr::*;

fn matchers(loader: Loader, source: &str) -> impl Iterator<Item = Matcher> + use<> {
    let program = loader.sort::<Expr>().parse(source).unwrap_or_else(|error| panic!("{error}"));
    ENGINES.into_iter().map(move |engine| strict(&program, &Options::new().engine(engine)))
}

fn rule_sets(rules: &str) -> impl Iterator<Item = Rules<Expr>> {
    matchers(Loader::new(), &format!("rules r: Expr {{ {rules} }}"))
        .map(|it| it.rules("r").unwrap())
}

fn both(left: Expr, right: Expr) -> Expr {
    Both(left.into(), right.into())
}

fn abs(param: &str, used: &str) -> Expr {
    Abs { param: param.into(), body: Var(used.into()).into() }
}

fn block(targets: &[u8]) -> Expr {
    Block(targets.iter().map(|&target| Stmt { target, value: Letter('a') }).collect(), None)
}

fn env(entries: &[(&str, i32)]) -> Expr {
    Env(entries.iter().map(|&(key, value)| (key.into(), value)).collect(), BTreeMap::new())
}

#[test]
fn each_kind_of_field_is_matched_and_built() {
    let ends = Ints(i8::MIN, u8::MAX, i16::MIN, u16::MAX, i32::MIN, u32::MAX, u64::MAX, u128::MAX);
    let spanned = |range: Range<usize>| Spanned(range, Letter('s').into());
    for (rule, input, output) in [
        (
            "Ints(-128, 255, -32768, 65535, -0x80000000, 0xffffffff, 0xffffffffffffffff, n) => Ints(0, 0, 0, 0, 0, 0, 0, n - 1)",
            ends.clone(),
            Some(Ints(0, 0, 0, 0, 0, 0, 0, u128::MAX - 1)),
        ),
        ("Ints(n, n, ..) => Letter(\"=\")", Ints(-1, 255, 0, 0, 0, 0, 0, 0), None),
        (
            "Ints(n, _, _, _, _, _, _, n) => Ints(0, n, n, n, n, n, n, n)",
            Ints(7, 0, 0, 0, 0, 0, 0, 7),
            Some(Ints(0, 7, 7, 7, 7, 7, 7, 7)),
        ),
        ("Letter(\"é\") => Letter(\"世\")", Letter('é'), Some(Letter('世'))),
        ("Both(x, x) => x", both(Real(0.0), Real(-0.0)), Some(Real(0.0))),
        ("Both(x, x) => x", both(Real(f64::NAN), Real(f64::NAN)), None),
        (
            "Both(Spanned(at, e), Spanned(at, _)) => let same = at; Spanned(same, Both(e, e))",
            both(spanned(1..2), spanned(1..2)),
            Some(Spanned(1..2, both(Letter('s'), Letter('s')).into())),
        ),
        ("Both(Spanned(at, e), Spanned(at, _)) => e", both(spanned(1..2), spanned(1..3)), None),
        ("Both(f, f) => f", both(abs("x", "x"), abs("y", "y")), Some(abs("x", "x"))),
        ("Both(f, g) if f == g => g", both(abs("x", "x"), abs("y", "y")), Some(abs("y", "y"))),
        ("Abs('x, e) => e", abs("y", "z"), Some(Var("z".into()))),
        ("Abs('x, e) => e", abs("y", "y"), None),
        (
            "Both(Abs { param, body }, e) => subst(body, param, e)",
            both(abs("x", "x"), Real(2.5)),
            Some(Real(2.5)),
        ),
        (
            "Block([Stmt { target: 1, .. }, ..rest, Stmt { value, .. }], None) => Block(rest, Some(value))",
            block(&[1, 2]),
            Some(Block(vec![], Some(Letter('a').into()))),
        ),
        (
            "Env({\"a\": n, k: 2, ..m}, e) => Env({k + \"!\": n, ..m}, e)",
            env(&[("a", 1), ("b", 2), ("c", 3)]),
            Some(env(&[("b!", 1), ("c", 3)])),
        ),
    ] {
        rule_sets(rule)
            .for_each(|rules| assert_eq!(rules.apply(&input).unwrap(), output, "{rule}"));
    }
}

#[test]
fn bindings_are_references_into_the_value_and_matching_allocates_nothing() {
    let value =
        both(block(&[1, 2, 3]), both(env(&[("pc", 4), ("sp", 5)]), env(&[("sp", 5), ("pc", 4)])));
    let Both(left, _) = &value else { unreachable!() };
    let Block(statements, _) = &**left else { unreachable!() };
    for rules in rule_sets(
        "Both(b @ Block([first, ..rest], _), Both(e @ Env({\"pc\": n, k: 5}, _), e)) if n > 3 => b",
    ) {
        let before = ALLOCATIONS.get();
        let found = rules.find(&value).unwrap().unwrap();
        assert!(
            std::ptr::eq(found.get::<Expr>("b").unwrap(), &**left)
                && std::ptr::eq(found.get::<Box<Expr>>("b").unwrap(), left)
        );
        assert!(std::ptr::eq(found.get::<Stmt<Expr>>("first").unwrap(), &statements[0]));
        assert!(std::ptr::eq(found.slice::<Stmt<Expr>>("rest").unwrap(), &statements[1..]));
        assert_eq!(
            (found.get("n"), found.get::<String>("k").unwrap().as_str()),
            (Some(&4_i32), "sp")
        );
        assert!(found.get::<i64>("n").is_none() && found.get::<i32>("m").is_none());
        assert_eq!(ALLOCATIONS.get(), before);
        assert_eq!(
            message(&found.value::<Expr>("n").unwrap_err()),
            format!("in `r` this is a `Int`, not a `{}`", std::any::type_name::<Expr>())
        );
    }
}

#[test]
fn what_does_not_fit_a_field_is_an_error() {
    let loader = || Loader::new().sort::<Expr>();
    for rule in [
        "Stmt { target: 256, value } => Stmt(0, value)",
        "Stmt(_, value) => Stmt { value, target: 256 }",
    ] {
        assert_eq!(
            message(&loader().parse(&format!("rules r: Stmt<Expr> {{ {rule} }}")).unwrap_err()),
            "256 does not fit `u8`"
        );
    }
    for (rule, told) in [
        ("Block([Stmt(n, e)], o) => Block([Stmt(n + 1, e)], o)", "256 does not fit `u8`, in `r#1`"),
        (
            "Block([Stmt(n, e)], o) => let m = -n; Block([Stmt(m, e)], o)",
            "-255 does not fit `u8`, in `r#1`",
        ),
        ("_ => Letter(\"ab\")", "\"ab\" does not fit `char`, in `r#1`"),
        (
            "Block([Stmt(n, e)], o) if 1 / (n - n) == 0 => e",
            "division by zero in `1 / 0`, in a call of `r`",
        ),
    ] {
        rule_sets(rule)
            .for_each(|rules| assert_eq!(message(&rules.apply(&block(&[255])).unwrap_err()), told));
    }
}

#[test]
fn a_matcher_takes_only_its_own_sort() {
    let matcher = matchers(Loader::new(), "rules r: Expr {}").next().unwrap();
    assert!(
        message(&matcher.rules::<Stmt<Expr>>("r").unwrap_err())
            .starts_with("in `r` this is a `Expr`, not a")
    );
    assert!(
        message(&matcher.rules::<Stmt<u8>>("r").unwrap_err())
            .ends_with("Stmt<u8>` is not a sort of this program")
    );
    assert_eq!(
        message(&matcher.rewriter::<u8>(&Strategy::top("r")).unwrap_err()),
        "`r` rewrites `Expr`, and `u8` holds none"
    );
    assert_eq!(
        message(&matcher.machine().int(1).export::<Expr>().unwrap_err()),
        "`export` expected `Expr`, found `Int`"
    );

    mod other {
        #[derive(matchwood::Ast, Clone)]
        pub struct Expr;
    }
    assert!(
        message(&Loader::new().sort::<Expr>().sort::<other::Expr>().parse("").unwrap_err())
            .ends_with("would both be the sort `Expr`")
    );
}

#[test]
fn a_panic_in_the_host_leaves_the_matcher_working() {
    let loader = Loader::new()
        .function("halve", |x: &f64| if *x < 0.0 { panic!("negative") } else { x / 2.0 })
        .function("width", |at: &Opaque<Range<usize>>| at.0.len());
    let source = "extern fn halve(F64) -> F64; extern fn width(RangeUsize) -> Int;
        rules r: Expr { Real(x) => Real(halve(x)), Spanned(at, Real(x)) if width(at) == 2 => Real(halve(halve(x))) }";
    for matcher in matchers(loader, source) {
        let (rules, mut machine) = (matcher.rules::<Expr>("r").unwrap(), matcher.machine());
        let spanned = |x| Spanned(3..5, Real(x).into());
        assert!(catch_unwind(AssertUnwindSafe(|| rules.apply(&Real(-1.0)))).is_err());
        let on_terms = machine.apply("r", &machine.import(&Real(-1.0)).unwrap()).unwrap_err();
        // Generated code calls it in place here too, while the interpreter converts the nested call.
        let nested = catch_unwind(AssertUnwindSafe(|| rules.apply(&spanned(-1.0)).unwrap_err()));
        assert_eq!(nested.is_err(), matcher.engine() == matchwood::Engine::Jit);
        for error in [on_terms].into_iter().chain(nested.ok()) {
            assert_eq!(
                (error.kind(), message(&error).as_str()),
                (ErrorKind::Host, "the host's function panicked: negative, in a call of `halve`")
            );
        }
        assert_eq!(rules.apply(&spanned(8.0)).unwrap(), Some(Real(2.0)));
        assert_eq!(
            machine
                .apply("r", &machine.import(&spanned(8.0)).unwrap())
                .unwrap()
                .unwrap()
                .export::<Expr>()
                .unwrap(),
            Real(2.0)
        );
    }
}

#[test]
fn a_declaration_must_be_what_the_host_supplies() {
    let loader = Loader::new().function("double", |n: &i32| n * 2);
    assert_eq!(
        message(&loader.parse("extern fn doubel(Int) -> Int;").unwrap_err()),
        "the host does not supply `doubel`"
    );
    for declared in ["(Int) -> Bool", "(Int, Int) -> Int", "(String) -> Int"] {
        assert_eq!(
            message(&loader.parse(&format!("extern fn double{declared};")).unwrap_err()),
            "the host supplies `double(Int) -> Int`"
        );
    }
    for matcher in matchers(loader, "extern fn double(Int) -> Int;") {
        assert_eq!(
            message(&matcher.machine().eval("double(0x100000000)").unwrap_err()),
            "4294967296 does not fit `i32`, in a call of `double`"
        );
    }
}

#[test]
fn rewriting_goes_through_other_types_and_leaves_sharers_alone() {
    for matcher in matchers(
        Loader::new(),
        "rules r: Stmt<Expr> { Stmt { target: n, value } if n < 2 => Stmt(n + 1, value) }",
    ) {
        let (changed, untouched) = (Rc::new(block(&[0, 5])), Rc::new(block(&[5])));
        let mut value = both(Spanned(0..0, changed.clone()), Spanned(0..0, untouched.clone()));
        let rewriter = matcher.rewriter(&Strategy::innermost("r")).unwrap();
        assert_eq!(
            rewriter.rewrite(&mut value.clone(), &mut Run::new().max_steps(1)).unwrap_err().kind(),
            ErrorKind::StepLimit
        );
        assert!(rewriter.rewrite(&mut value, &mut Run::new()).unwrap());
        assert_eq!(
            value,
            both(Spanned(0..0, block(&[2, 5]).into()), Spanned(0..0, untouched.clone()))
        );
        assert_eq!((&*changed, Rc::strong_count(&untouched)), (&block(&[0, 5]), 2));
    }
}

#[test]
fn a_deep_value_is_rewritten_and_converted() {
    let matcher =
        matchers(Loader::new(), "rules r: Expr { Letter(\"a\") => Letter(\"b\") }").next().unwrap();
    let mut value = (0..200_000).fold(Letter('a'), |inner, _| both(inner, Real(0.0)));
    assert!(
        matcher
            .rewriter(&Strategy::innermost("r"))
            .unwrap()
            .rewrite(&mut value, &mut Run::new())
            .unwrap()
    );
    // Rust's own `Drop` would overflow, so each is taken apart in a loop.
    for mut value in [matcher.machine().import(&value).unwrap().export::<Expr>().unwrap(), value] {
        while let Both(left, _) = value {
            value = *left;
        }
        assert_eq!(value, Letter('b'));
    }
}

#[test]
fn an_enum_of_the_rule_language_can_name_its_fields() {
    let source = "enum Shape { Dot, Rect { wide: Int, high: Int } }
        fn turn(Shape) -> Shape { Rect { high, wide: w } => Rect { high: w, wide: high }, s => if s == Dot { s } else { s } }";
    assert_evaluates(
        source,
        &[
            ("turn(Rect(1, 2))", "Rect(2, 1)"),
            ("Rect { wide: 1 }", "the field `high` of `Rect` is missing"),
            ("Rect { wide: 1, wide: 2 }", "the field `wide` is given twice"),
            ("Rect { wide: 1, tall: 2 }", "`Rect` has no field `tall`"),
        ],
    );
}
