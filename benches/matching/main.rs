//! Matching alone: beside the same rules as a Rust `match`, and between the engines.
//!
//!     cargo bench --bench matching

use std::fmt::Debug;
use std::hint::black_box;
use std::time::{Duration, Instant};

use fastrand::Rng;
use matchwood::{Engine, Machine, Matcher, Options, Program, Result, Term};

/// Too many for the branch predictor to learn their order.
const INPUTS: usize = 30_000;

/// Gives one list of rules to rustc as `by_hand`, and to matchwood as `RULES`.
macro_rules! rules {
    ($input:ty: $($pattern:pat $(if $guard:expr)? => $result:expr,)*) => {
        pub const RULES: &str = concat!($(stringify!($pattern $(if $guard)? => $result,),)*);

        #[allow(unreachable_patterns)]
        pub fn by_hand(input: $input) -> i64 {
            match input {
                $($pattern $(if $guard)? => $result,)*
            }
        }
    };
}

mod balancing;
mod peephole;
mod table;

fn main() -> Result<()> {
    let rng = &mut Rng::with_seed(1);
    let trees: Vec<&balancing::Tree> = (0..INPUTS).map(|_| balancing::random(rng, 3)).collect();
    race(
        "red-black balancing",
        [balancing::SORTS, "Tree", balancing::RULES],
        &trees,
        balancing::by_hand,
    )?;
    let windows: Vec<peephole::Window> = (0..INPUTS).map(|_| peephole::random(rng)).collect();
    race("peephole", [peephole::SORTS, "Window", peephole::RULES], &windows, peephole::by_hand)?;
    let rows: Vec<table::Row> = (0..INPUTS).map(|_| table::random(rng)).collect();
    race("five-column table", [table::SORTS, "Row", table::RULES], &rows, table::by_hand)?;
    engines(rng)
}

/// A machine whose `total` adds up what `rules` give for a chain of inputs, and that chain.
fn prepare(
    [sorts, sort, rules]: [&str; 3],
    inputs: &[String],
    engine: Engine,
) -> Result<(Machine, [Term; 2])> {
    let source: String = format!(
        "{sorts} enum Inputs {{ End, Next({sort}, Inputs) }}
        fn answer({sort}) -> Int {{ {rules} }}
        fn chain(List<{sort}>) -> Inputs {{ [] => End, [first, ..rest] => Next(first, chain(rest)) }}
        fn total(Inputs, Int) -> Int {{ (End, sum) => sum, (Next(input, rest), sum) => total(rest, sum + answer(input)) }}"
    );
    let mut machine =
        Matcher::new(&Program::parse(&source)?, &Options::new().engine(engine))?.machine();
    let args: [Term; 2] =
        [machine.eval(&format!("chain([{}])", inputs.join(", ")))?, machine.int(0)];
    Ok((machine, args))
}

fn timed<T>(least: &mut Duration, work: impl FnOnce() -> T) -> T {
    let (start, result) = (Instant::now(), black_box(work()));
    *least = start.elapsed().min(*least);
    result
}

/// The two sides take turns, and must give the same sum.
fn race<T: Copy + Debug>(
    name: &str,
    texts: [&str; 3],
    inputs: &[T],
    by_hand: impl Fn(T) -> i64,
) -> Result<()> {
    let written: Vec<String> = inputs.iter().map(|it| format!("{it:?}")).collect();
    let ((mut machine, args), [mut theirs, mut ours]) =
        (prepare(texts, &written, Engine::Jit)?, [Duration::MAX; 2]);
    for _ in 0..200 {
        let sum: i64 = timed(&mut theirs, || black_box(inputs).iter().map(|&it| by_hand(it)).sum());
        assert_eq!(timed(&mut ours, || machine.call("total", &args))?.as_i64(), Some(sum));
    }
    let each = |time: Duration| time.as_secs_f64() * 1e9 / inputs.len() as f64;
    let (rules, ratio) = (texts[2].matches("=>").count(), ours.div_duration_f64(theirs));
    println!(
        "{name}, {rules} rules: rustc {:.1} ns, matchwood {:.1} ns, {ratio:.2}x",
        each(theirs),
        each(ours)
    );
    Ok(())
}

/// `hole` stands for each part that is left open.
fn shape(rng: &mut Rng, depth: usize, hole: &str) -> String {
    match rng.usize(..if depth == 0 { 5 } else { 10 }) {
        0 => hole.into(),
        constant @ 1..5 => format!("C{constant}"),
        5..8 => format!("{}({})", ["F", "G"][rng.usize(..2)], shape(rng, depth - 1, hole)),
        _ => format!("H({}, {})", shape(rng, depth - 1, hole), shape(rng, depth - 1, hole)),
    }
}

/// Each input is an instance of a random rule.
fn engines(rng: &mut Rng) -> Result<()> {
    let patterns: Vec<String> = (0..1000)
        .map(|_| format!("Top({})", [(); 4].map(|()| shape(rng, 2, "_")).join(", ")))
        .collect();
    let rules: String = patterns
        .iter()
        .zip(0..)
        .map(|(pattern, number): (_, usize)| format!("{pattern} => {number},"))
        .collect();
    let inputs: Vec<String> = (0..INPUTS)
        .map(|_| patterns[rng.usize(..1000)].replace('_', &shape(rng, 1, "C1")))
        .collect();
    let texts = [
        "enum T { C1, C2, C3, C4, F(T), G(T), H(T, T) } enum Top { Top(T, T, T, T) }",
        "Top",
        &rules,
    ];
    let (mut times, mut sums) = ([Duration::MAX; 3], Vec::<Option<i64>>::new());
    for (engine, time) in [Engine::Jit, Engine::Tree, Engine::Naive].into_iter().zip(&mut times) {
        let (mut machine, args) = prepare(texts, &inputs, engine)?;
        for _ in 0..5 {
            sums.push(timed(time, || machine.call("total", &args))?.as_i64());
        }
    }
    assert!(sums.iter().all(|sum| *sum == sums[0]));
    let [tree, naive] = [times[1], times[2]].map(|time| time.div_duration_f64(times[0]));
    println!(
        "1000 rules: JIT {:.1?}, {tree:.1}x the tree interpreter, {naive:.0}x rule by rule",
        times[0] / INPUTS as u32
    );
    Ok(())
}
