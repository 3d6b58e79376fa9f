//! The JIT's optimisations change no answer and no error, alone or together.

use fastrand::Rng;
use matchwood::{Engine, ErrorKind, Listing, Optimization, Options};

use crate::random::seeds;
use crate::support::{assert_evaluates, matcher};

/// Each bit of `mask` switches one off.
pub fn without(options: Options, mask: u64) -> Options {
    let off = Optimization::ALL.iter().enumerate().filter(|(bit, _)| mask >> bit & 1 == 1);
    off.fold(options, |options, (_, &it)| options.without(it))
}

fn successors(count: usize, inner: &str) -> String {
    format!("{}{inner}{}", "S(".repeat(count), ")".repeat(count))
}

/// A rule of function `own`. Its first two arguments never grow and one shrinks, so it ends.
fn counting_rule(rng: &mut Rng, own: usize) -> String {
    let depths = [(); 3].map(|()| [0, 0, 1, 1, 1, 2][rng.usize(..6)]);
    let names = ["x", "y", "z"].map(|name| if rng.u8(..5) == 0 { "Z" } else { name });
    let shrinks = (0..2).any(|at| depths[at] > 0);
    let any = |rng: &mut Rng| successors(rng.usize(..2), names[rng.usize(..3)]);
    let inner = match rng.u8(..6) {
        0..4 if shrinks => {
            let [x, y, z] = names;
            let [x, y] = if rng.u8(..6) == 0 { [y, x] } else { [x, y] };
            format!("f{own}({x}, {y}, {})", successors(rng.usize(..3) / 2, z))
        }
        0..3 if own > 0 => format!("f{}({}, {}, two())", rng.usize(..own), any(rng), any(rng)),
        _ => any(rng),
    };
    let patterns = [0, 1, 2].map(|at| successors(depths[at], names[at])).join(", ");
    let guard =
        if rng.u8(..8) == 0 { format!(" if {} != {}", any(rng), any(rng)) } else { "".into() };
    format!("({patterns}){guard} => {}, ", successors(rng.usize(..5) / 2, &inner))
}

fn counting_program(rng: &mut Rng) -> String {
    let mut source: String = ["enum N { Z, S(N) }", "enum N { S(N), Z }"][rng.usize(..2)].into();
    source += "\nfn two() -> N { () => S(S(Z)) }";
    for own in 0..3 {
        let rules: String = (0..rng.usize(1..5)).map(|_| counting_rule(rng, own)).collect();
        let last = ["", "(x, _, _) => x", "(_, _, z) => z", "(_, y, _) => S(y)"][rng.usize(..4)];
        source += &format!("\nfn f{own}(N, N, N) -> N {{ {rules} {last} }}");
    }
    let entry =
        |count| format!("{} => {}, ", successors(count, "Z"), successors(rng.usize(..5), "Z"));
    let table: String = (0..6).map(entry).collect();
    source
        + &format!(
            "\nfn f3(N, N, N) -> N {{ (x, y, z) => f2(t(x), y, z) }}\nfn t(N) -> N {{ {table} S(n) => n }}"
        )
}

#[test]
fn counters_agree_with_each_optimisation_on_and_off() {
    let (mut values, mut failures) = (0, 0);
    for seed in seeds(300) {
        let rng = &mut Rng::with_seed(seed);
        let (source, options) = (counting_program(rng), Options::new());
        let mut reference = matcher(&source, &options.clone().engine(Engine::Naive)).machine();
        let masks = [0, u64::MAX, 1 << (seed % Optimization::ALL.len() as u64), rng.u64(..)];
        let mut machines =
            masks.map(|mask| matcher(&source, &without(options.clone(), mask)).machine());
        for function in (0..4).cycle().take(32) {
            let args = [(); 3].map(|()| successors(rng.usize(..9), "Z"));
            let call = format!("f{function}({})", args.join(", "));
            let [expected, found @ ..] = {
                let [a, b, c, d] = &mut machines;
                [&mut reference, a, b, c, d]
                    .map(|it| it.eval(&call).map(|it| it.to_string()).map_err(|it| it.to_string()))
            };
            for (found, mask) in found.iter().zip(masks) {
                assert_eq!(*found, expected, "seed {seed}, mask {mask:b}, {call}, in\n{source}");
            }
            *if expected.is_ok() { &mut values } else { &mut failures } += 1;
        }
    }
    assert!(values < 1000 || values > failures && failures > 0, "{values} and {failures}");
}

const PEANO: &str = "enum N { Z, S(N) }
    fn plus(N, N) -> N { (x, Z) => x, (x, S(y)) => S(plus(x, y)) }
    fn doubled(N, Int) -> N { (x, 0) => x, (x, n) => doubled(plus(x, x), n - 1) }
    fn less(N, N) -> Bool { (_, Z) => false, (Z, _) => true, (S(x), S(y)) => less(x, y) }
    fn endless(N) -> N { x => S(endless(x)) }";

#[test]
fn a_loop_that_only_counts_takes_all_its_rounds_at_once() {
    let mut machine = matcher(PEANO, &Options::new()).machine();
    let answer = machine.eval("less(doubled(S(Z), 50), S(doubled(S(Z), 50)))").unwrap();
    assert_eq!(answer.to_string(), "true");
}

#[test]
fn a_counter_too_large_for_any_heap_is_an_error() {
    let mut machine = matcher(PEANO, &Options::new().stack_limit(1 << 20)).machine();
    let mut kind = |call| machine.eval(call).map(drop).unwrap_err().kind();
    assert_eq!(kind("less(doubled(S(Z), 70), Z)"), ErrorKind::HeapLimit);
    assert_eq!(kind("endless(Z)"), ErrorKind::StackLimit);
}

#[test]
fn a_table_holds_only_its_own_words() {
    let source = "enum E { A, B, C, Wide(Int), D, F, G, H }
        fn by_int(Int) -> E { -2 => A, -1 => B, 0 => C, 1 => D, 2 => Wide(7), 9 => F, _ => G }
        fn by_enum(E) -> Int { A => 1, B => 2, C => 3, D => 4, F => 5, G => 6, H => 7, Wide(n) => n }
        fn all(List<Int>) -> List<Int> { [] => [], [n, ..rest] => [by_enum(by_int(n)), ..all(rest)] }";
    let call = "all([-3, -2, -1, 0, 1, 2, 3, 9, 4611686018427387904, -99999999999999999999999])";
    assert_evaluates(source, &[(call, "[6, 1, 2, 3, 4, 7, 6, 5, 6, 6]")]);
}

#[test]
fn terms_that_were_just_built_are_compared_as_any_others() {
    let source = "enum T { A, B(Int), C(T, T), Abs(bind Name, T), V(Name) }
        fn same(List<T>) -> List<Bool> {
            [x, y] => [C(x, A) == C(y, A), C(x, y) == C(B(1), y), B(1) == C(x, y), C(B(2), x) == C(B(1), x),
                       Abs('a, C(V('a), x)) == Abs('b, C(V('b), y))],
        }";
    assert_evaluates(
        source,
        &[
            ("same([B(1), B(1)])", "[true, true, false, false, true]"),
            ("same([B(1 << 70), A])", "[false, false, false, false, false]"),
        ],
    );
}

#[test]
fn an_argument_that_only_an_error_needs_is_built_only_for_it() {
    let source = "enum T { A, B(Int), C(T, T) }
        fn inner(T) -> Int { C(B(n), C(A, _)) => n }
        fn outer(Int, T) -> Int { (n, x) => inner(C(B(n), C(x, B(n)))) }
        fn sum(Int, T, Int) -> Int { (0, _, total) => total, (n, x, total) => sum(n - 1, x, total + outer(n, x)) }";
    let error = "no rule matches `inner(C(B(3), C(B(9), B(3))))`";
    assert_evaluates(source, &[("sum(3, A, 0)", "6"), ("sum(3, B(9), 0)", error)]);
    let mut machine = matcher(source, &Options::new()).machine();
    assert_eq!(machine.eval("sum(1000000, A, 0)").unwrap().as_i64(), Some(500_000_500_000));
    assert_eq!(machine.collections(), 0);
}

#[test]
fn a_small_integer_meets_a_large_constant() {
    let source = "fn f(List<Int>) -> (Int, Int, Bool, Bool, Bool) {
        [n] => (n % (1 << 256), n % (1 << 62), n < 1 << 256, n >= 1 << 64, n > -(1 << 64)),
    }";
    assert_evaluates(
        source,
        &[
            ("f([-4611686018427387904])", "(-4611686018427387904, 0, true, false, true)"),
            ("f([(1 << 256) + 5])", "(5, 5, false, true, true)"),
            ("f([-(1 << 256) - 5])", "(-5, -5, true, false, false)"),
        ],
    );
}

#[test]
fn each_optimisation_changes_the_code_that_it_is_for() {
    let source = format!(
        "{PEANO} enum P {{ P(Int, Int), Q }}
        fn first(P) -> Int {{ P(x, _) => x, Q => 0 }}
        fn pair(Int) -> Int {{ x => first(P(x, x)) }}
        fn nand(Bool, Bool) -> Bool {{ (true, true) => false, _ => true }} fn both(P) -> Bool {{ P(x, y) => nand(x > 0, y > 0), Q => false }}
        fn origin() -> P {{ () => P(0, 0) }}
        fn digit(Int) -> P {{ 0 => origin(), 1 => Q, 2 => Q, 3 => P(1, 1), _ => Q }}"
    );
    for &optimization in Optimization::ALL {
        let function = match optimization {
            Optimization::Inlining | Optimization::KnownConstructors => "pair",
            Optimization::Accumulators | Optimization::CountingLoops => "plus",
            Optimization::Tabulation => "both",
            Optimization::Threads | Optimization::Tiering => continue,
            _ => "digit",
        };
        let [with, without] = [Options::new(), Options::new().without(optimization)]
            .map(|it| matcher(&source, &it).listing(function, Listing::Clif, None).unwrap());
        assert_ne!(with.lines().count(), without.lines().count(), "{optimization:?}");
    }
}

#[test]
fn threads_leave_no_trace_in_the_code() {
    let source = std::fs::read_to_string(crate::support::example("red_black.mw")).unwrap();
    let [with, without] =
        [Options::new(), Options::new().without(Optimization::Threads)].map(|it| {
            let matcher = matcher(&source, &it.stress(true));
            (
                matcher.machine().eval("height(fill(1000, Leaf))").unwrap().as_i64(),
                matcher.code_size(),
            )
        });
    assert_eq!((with, with.0), (without, Some(15)));
}
