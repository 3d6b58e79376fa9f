//! Integer operators, floats and casts, against Rust's own at the edges of every width.

use matchwood::{Options, Term};

use crate::random::{join, show_float};
use crate::support::{assert_evaluates, machines};

/// The sort of a result, an expression in `a` and `b`, and what Rust gives. `None` is an error.
type Operation<T> = (&'static str, &'static str, fn(T, T) -> Option<String>);

trait Shown: Copy {
    fn shown(self) -> String;
}

macro_rules! shown {
    ($($ty:ty)+ => $show:expr) => {$(
        impl Shown for $ty {
            fn shown(self) -> String {
                $show(self, stringify!($ty))
            }
        }
    )+};
}

shown!(bool u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize => |it, _| format!("{it}"));
shown!(f32 f64 => show_float);

macro_rules! casts {
    ($from:ty) => {
        casts!($from: u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize f32 f64)
    };
    ($from:ty: $($to:ty)+) => {
        [$((stringify!($to), concat!("a as ", stringify!($to)), (|a, _| Some((a as $to).shown())) as fn($from, $from) -> _)),+]
    };
}

/// Each operation runs with `b` as a parameter, and again with some constants in its place.
fn agree<T: Shown>(sort: &str, values: &[T], operations: &[Operation<T>]) {
    let (mut source, mut calls) = (format!("type T = {sort};\n"), vec![]);
    for (index, &(result, expr, native)) in operations.iter().enumerate() {
        let is_binary = expr.split(|it: char| !it.is_alphanumeric()).any(|it| it == "b");
        let all: Vec<usize> = (0..if is_binary { values.len() } else { 1 }).collect();
        source += &format!("fn f{index}(a: T, b: T) -> {result} {{ {expr} }}\n");
        calls.push((format!("f{index}"), all.clone(), expr, native));
        for at in all.into_iter().filter(|at| is_binary && (at + index) % 3 == 0) {
            let b = values[at].shown();
            source +=
                &format!("fn f{index}_{at}(a: T, _: T) -> {result} {{ let b: T = {b}; {expr} }}\n");
            calls.push((format!("f{index}_{at}"), vec![at], expr, native));
        }
    }
    for (engine, mut machine) in machines(&source, Options::new()) {
        let typed = |it: &T| machine.eval(&format!("let x: T = {}; x", it.shown())).unwrap();
        let terms: Vec<Term> = values.iter().map(typed).collect();
        for (function, seconds, expr, native) in &calls {
            for (a, b) in (0..values.len()).flat_map(|a| seconds.iter().map(move |&b| (a, b))) {
                let args = [terms[a].clone(), terms[b].clone()];
                let found = machine.call(function, &args).ok().map(|it| it.to_string());
                let context = format_args!(
                    "{expr} on {sort} {}, {function}, {engine:?}",
                    join(&args, " and ")
                );
                assert_eq!(found, native(values[a], values[b]), "{context}");
            }
        }
    }
}

macro_rules! integers {
    ($($ty:ident)+) => {$(
        #[test]
        #[allow(clippy::unnecessary_cast, reason = "one width of each list is the type itself")]
        fn $ty() {
            type T = $ty;
            let powers = [0, 1, 3, 7, 31, 32, 53, 62, 63, 64].map(|it| 1i128 << it);
            let near = powers.into_iter().flat_map(|it| [it - 1, it, -it, -it - 1]).map(|it| it as T);
            let mut values: Vec<T> = near.chain([T::MIN, T::MIN + 1, T::MAX / 2, T::MAX - 1, T::MAX]).collect();
            values.sort_unstable();
            values.dedup();
            fn some(value: impl Shown) -> Option<String> {
                Some(value.shown())
            }
            let operations: [Operation<T>; _] = [
                ("T", "(a + b) as T", |a, b| some(a.wrapping_add(b))),
                ("T", "(a - b) as T", |a, b| some(a.wrapping_sub(b))),
                ("T", "(a * b) as T", |a, b| some(a.wrapping_mul(b))),
                ("T", "(a / b) as T", |a, b| some(a.wrapping_div((b != 0).then_some(b)?))),
                ("T", "a % b", |a, b| some(a.wrapping_rem((b != 0).then_some(b)?))),
                ("T", "-a as T", |a, _| some(a.wrapping_neg())),
                ("T", "!a as T", |a, _| some(!a)),
                ("T", "a + b", |a, b| some(a.checked_add(b)?)),
                ("T", "a - b", |a, b| some(a.checked_sub(b)?)),
                ("T", "a * b", |a, b| some(a.checked_mul(b)?)),
                ("T", "a / b", |a, b| some(a.checked_div(b)?)),
                ("T", "-a", |a, _| some(a.checked_neg()?)),
                ("T", "a & b", |a, b| some(a & b)),
                ("T", "a | b", |a, b| some(a | b)),
                ("T", "a ^ b", |a, b| some(a ^ b)),
                ("T", concat!("(a << (b & ", stringify!($ty), "::BITS - 1)) as T"), |a, b| some(a.wrapping_shl(b as u32))),
                ("T", concat!("a >> (b & ", stringify!($ty), "::BITS - 1)"), |a, b| some(a.wrapping_shr(b as u32))),
                ("T", "a >> b as u8", |a, b| some(a.unbounded_shr((b as u8).into()))),
                ("T", "(a << b as u8) as T", |a, b| some(a.unbounded_shl((b as u8).into()))),
                ("T", "((a * b + a ^ b) - !a) as T", |a, b| some((a.wrapping_mul(b).wrapping_add(a) ^ b).wrapping_sub(!a))),
                ("T", "(a + b) / 2", |a, b| some(a.midpoint(b))),
                ("T", "a.min(b)", |a, b| some(a.min(b))),
                ("T", "a.max(b)", |a, b| some(a.max(b))),
                ("T", "abs(a - b) as T", |a, b| some(a.abs_diff(b) as T)),
                ("T", "div_euclid(a, b)", |a, b| some(a.checked_div_euclid(b)?)),
                ("T", "rem_euclid(a, b)", |a, b| some(a.wrapping_rem_euclid((b != 0).then_some(b)?))),
                ("T", "pow(a, b & 7) as T", |a, b| some(a.wrapping_pow(b as u32 & 7))),
                ("Int", "ilog2(a)", |a, _| some(a.checked_ilog2()?)),
                ("Int", "count_ones(a)", |a, _| some(u128::try_from(a).ok()?.count_ones())),
                ("Int", "trailing_zeros(a)", |a, _| some((a != 0).then_some(a)?.trailing_zeros())),
                ("Int", "wrap(a, 16 + (b & 16))", |a, b| some(if b & 16 == 0 { (a as u16).into() } else { a as u32 })),
                ("Int", "wrap_signed(a, 64)", |a, _| some(a as i64)),
                ("Bool", "is_power_of_two(a)", |a, _| some(u128::try_from(a).is_ok_and(u128::is_power_of_two))),
                ("Bool", "a < b", |a, b| some(a < b)),
                ("Bool", "a >= b", |a, b| some(a >= b)),
                ("Bool", "a == b", |a, b| some(a == b)),
                ("Bool", "a as u64 <= b as i64", |a, b| some(i128::from(a as u64) <= i128::from(b as i64))),
                ("Bool", "matches!(a, _ as i8)", |a, _| some(i8::try_from(a).is_ok())),
                ("u64", "a", |a, _| some(u64::try_from(a).ok()?)),
                ("i32", "a", |a, _| some(i32::try_from(a).ok()?)),
            ];
            agree(stringify!($ty), &values, &[&operations[..], &casts!(T)].concat());
        }
    )+};
}

macro_rules! floats {
    ($($ty:ident)+) => {$(
        #[test]
        #[allow(clippy::unnecessary_cast, reason = "one width of each list is the type itself")]
        fn $ty() {
            type T = $ty;
            let edges = [0.0, 0.1, 0.5, 1.0, 127.5, 256.0, 2147483648.0, 9.223372036854776e18, 2e19, 2e38];
            let others = [T::MIN_POSITIVE / 4.0, T::MAX, T::INFINITY];
            let positive = edges.map(|it: f64| it as T).into_iter().chain(others);
            let values: Vec<T> = positive.flat_map(|it| [it, -it]).chain([T::NAN]).collect();
            fn some(value: impl Shown) -> Option<String> {
                Some(value.shown())
            }
            let operations: [Operation<T>; _] = [
                ("T", "a + b", |a, b| some(a + b)),
                ("T", "a - b", |a, b| some(a - b)),
                ("T", "a * b", |a, b| some(a * b)),
                ("T", "a / b", |a, b| some(a / b)),
                ("T", "a % b", |a, b| some(a % b)),
                ("T", "a * b + 0.1", |a, b| some(a * b + 0.1)),
                ("T", "-a", |a, _| some(-a)),
                ("T", "a.abs()", |a, _| some(a.abs())),
                ("T", "a.sqrt()", |a, _| some(a.sqrt())),
                ("T", "a.floor()", |a, _| some(a.floor())),
                ("T", "a.ceil()", |a, _| some(a.ceil())),
                ("T", "min(a, b) + 0.0", |a, b| some(a.min(b) + 0.0)),
                ("T", "max(a, b) + 0.0", |a, b| some(a.max(b) + 0.0)),
                ("Int", "a.to_bits()", |a, _| some(a.to_bits())),
                ("Int", "a as Int", |a, _| a.is_finite().then(|| format!("{:.0}", a.trunc() + 0.0))),
                ("Bool", "a.is_nan()", |a, _| some(a.is_nan())),
                ("Bool", "a.is_sign_negative()", |a, _| some(a.is_sign_negative())),
                ("Bool", "a < b", |a, b| some(a < b)),
                ("Bool", "a <= b", |a, b| some(a <= b)),
                ("Bool", "a > b", |a, b| some(a > b)),
                ("Bool", "a >= b", |a, b| some(a >= b)),
                ("Bool", "a == b", |a, b| some(a == b)),
                ("Bool", "a != b", |a, b| some(a != b)),
                ("Bool", "[Some(a)] == [Some(b)]", |a, b| some([Some(a)] == [Some(b)])),
                ("Bool", "matches!((a, b), (x, x))", |a, b| some(a == b)),
                ("Bool", "matches!(a, 0.0 | -1.0 | 0.5..256.0)", |a, _| some(matches!(a, 0.0 | -1.0 | 0.5..256.0))),
                ("Bool", "#{a}.contains(b)", |a, b| some(a == b || a.is_nan() && b.is_nan())),
            ];
            agree(stringify!($ty), &values, &[&operations[..], &casts!(T)].concat());
        }
    )+};
}

mod agrees_with_rust {
    use super::{Operation, Shown, agree};

    integers!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize);
    floats!(f32 f64);
}

#[test]
fn an_integer_that_does_not_fit_names_its_sort() {
    assert_evaluates(
        "enum Op { Byte(u8) } fn id(n: Int) -> Int { n } fn bytes(xs: List<u8>) -> Int { len(xs) }",
        &[
            ("Byte(id(255))", "Byte(255)"),
            ("Byte(id(256))", "256 does not fit `u8`"),
            ("Byte(-1)", "-1 does not fit `u8`"),
            ("bytes(reverse([1, id(300)]))", "300 does not fit `u8`"),
            ("gcd(-12, 1 << 70)", "4"),
            ("-1 >> 1000", "-1"),
        ],
    );
}

#[test]
fn a_loop_keeps_its_floats_across_big_integers_and_collections() {
    let source = "fn sum(x: f64, y: f32, n: Int, seen: List<f64>) -> (f64, f32, Int) {
        if len(seen) == 50 { (x, y, n) } else { sum(x + 0.5, y * 2.0, n * 8, [x, ..seen]) }
    }";
    let expected =
        format!("(25.0, {:?}, 1427247692705959881058285969449495136382746624)", 2f32.powi(50));
    assert_evaluates(source, &[("sum(0.0, 1.0, 1, [])", &expected)]);
}
