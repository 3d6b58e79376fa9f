//! Machine arithmetic and range patterns, against the same loops in Rust.

mod support;

use std::hint::black_box;

use matchwood::{Matcher, Options, Program, Result};
use support::least_of;

const ROUNDS: u64 = 20_000_000;
const RUNS: usize = 7;
const SEED: u64 = 0x2545_f491_4f6c_dd1d;
const OFFSET: u64 = 0xcbf2_9ce4_8422_2325;

/// Range `i` of a classifier starts at `i * step` or a little later, and leaves a gap before the next.
struct Ranges<const STEP: u32, const I: u32>;

impl<const STEP: u32, const I: u32> Ranges<STEP, I> {
    const LOW: u32 = I * STEP + I * 7 % 3 * (STEP / 10);
    const HIGH: u32 = I * STEP + (5 + I * 11 % 4) * (STEP / 10);
    const CLASS: u64 = 1 + I as u64 * 37 % 101;
}

/// The least and the greatest number of a range, and its class.
type Class = (u32, u32, u64);

/// Defines `$name` as a `match` on 200 ranges, and `$list` as those ranges.
macro_rules! classifier {
    ($name:ident, $list:ident, $step:literal) => {
        classifier!(@rows $name, $list, $step, [0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19]);
    };
    (@rows $name:ident, $list:ident, $step:literal, [$($ten:literal)+]) => {
        classifier!(@all $name, $list, $step, $(
            {$ten * 10} {$ten * 10 + 1} {$ten * 10 + 2} {$ten * 10 + 3} {$ten * 10 + 4}
            {$ten * 10 + 5} {$ten * 10 + 6} {$ten * 10 + 7} {$ten * 10 + 8} {$ten * 10 + 9}
        )+);
    };
    (@all $name:ident, $list:ident, $step:literal, $($i:block)+) => {
        fn $name(number: u32) -> u64 {
            match number {
                $(Ranges::<$step, $i>::LOW..=Ranges::<$step, $i>::HIGH => Ranges::<$step, $i>::CLASS,)+
                _ => 0,
            }
        }

        const $list: &[Class] =
            &[$((Ranges::<$step, $i>::LOW, Ranges::<$step, $i>::HIGH, Ranges::<$step, $i>::CLASS)),+];
    };
}

classifier!(dense, DENSE, 10);
classifier!(sparse, SPARSE, 83_000);

fn as_rules(name: &str, classes: &[Class]) -> String {
    let rules = classes.iter().map(|(low, high, class)| format!("{low}..={high} => {class}, "));
    format!("fn {name}(u32) -> u64 {{ {}_ => 0 }}\n", rules.collect::<String>())
}

/// What one writes on finding that rustc tests the ranges of a `match` one by one.
fn search(classes: &[Class], number: u32) -> u64 {
    match classes.get(classes.partition_point(|it| it.1 < number)) {
        Some(&(low, _, class)) => std::hint::select_unpredictable(low <= number, class, 0),
        None => 0,
    }
}

fn fnv(bytes: impl Iterator<Item = u64>) -> u64 {
    bytes.fold(OFFSET, |hash, i| (hash ^ u64::from(i as u8)).wrapping_mul(0x100_0000_01b3))
}

fn area(steps: u64) -> f64 {
    let heights = (0..steps).map(|i| (i as f64 + 0.5) / steps as f64).map(|x| (1.0 - x * x).sqrt());
    heights.sum::<f64>() / steps as f64
}

fn logistic(x: f64, rounds: u64) -> f64 {
    (0..rounds).fold(x, |x, _| 3.9 * x * (1.0 - x))
}

fn sum_of_classes(rounds: u64, class: impl Fn(u64) -> u64) -> u64 {
    let (mut state, mut sum) = (SEED, 0);
    for _ in 0..rounds {
        sum += class(state);
        state ^= state << 13;
        state ^= state >> 7;
        state ^= state << 17;
    }
    sum
}

/// A name, a call in the rule language, and the same in Rust for so many rounds.
type Job = (&'static str, String, fn(u64) -> String);

fn main() -> Result<()> {
    let source =
        [include_str!("numbers.mw"), &as_rules("dense", DENSE), &as_rules("sparse", SPARSE)]
            .concat();
    let program = Program::parse(&source)?;
    let mut machine = Matcher::new(&program, &Options::new())?.machine();
    let jobs: [Job; 8] = [
        ("FNV-1a", format!("fnv({ROUNDS})"), |n| fnv(0..n).to_string()),
        ("FNV-1a, by match", format!("fnv_down(OFFSET, {ROUNDS})"), |n| {
            fnv((1..=n).rev()).to_string()
        }),
        ("midpoint rule", format!("area({ROUNDS})"), |n| format!("{:?}", area(n))),
        ("logistic map", format!("logistic(0.3, {ROUNDS})"), |n| {
            format!("{:?}", logistic(black_box(0.3), n))
        }),
        ("200 dense ranges", format!("sum_dense({SEED}, {ROUNDS}, 0)"), |n| {
            sum_of_classes(n, |it| dense((it >> 53) as u32)).to_string()
        }),
        ("  Rust by a table", format!("sum_dense({SEED}, {ROUNDS}, 0)"), |n| {
            let table: [u64; 2048] = std::array::from_fn(|it| dense(it as u32));
            sum_of_classes(n, |it| table[(it >> 53) as usize]).to_string()
        }),
        ("200 sparse ranges", format!("sum_sparse({SEED}, {ROUNDS}, 0)"), |n| {
            sum_of_classes(n, |it| sparse((it >> 40) as u32)).to_string()
        }),
        ("  Rust by a search", format!("sum_sparse({SEED}, {ROUNDS}, 0)"), |n| {
            sum_of_classes(n, |it| search(SPARSE, (it >> 40) as u32)).to_string()
        }),
    ];
    println!("{:<20}{:>12}{:>12}{:>8}", "ns a round", "matchwood", "Rust", "ratio");
    for (name, call, native) in jobs {
        let query = program.query(&call)?;
        assert_eq!(machine.evaluate(&query)?.to_string(), native(ROUNDS), "{name}");
        let times = [
            least_of(RUNS, || machine.evaluate(&query))?,
            least_of(RUNS, || Ok(native(black_box(ROUNDS))))?,
        ];
        let [ours, theirs] = times.map(|time| time.as_secs_f64() * 1e9 / ROUNDS as f64);
        println!("{name:<20}{ours:>12.2}{theirs:>12.2}{:>7.2}x", ours / theirs);
    }
    Ok(())
}
