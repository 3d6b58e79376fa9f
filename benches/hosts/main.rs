//! Three passes as a Rust programmer would write them, each beside the same pass by hand.

mod algebra;
mod query;
mod ssa;

use std::hint::black_box;
use std::time::{Duration, Instant};

use matchwood::Result;

type Pass<'a, T> = &'a dyn Fn(&mut T) -> Result<()>;
type Job = fn() -> Result<()>;

/// Prints the median times of a pass by hand and by rules, which take turns on fresh copies of `input`.
/// Copying and the last drop are not timed.
fn race<T: Clone + PartialEq>(
    title: &str,
    input: &T,
    rounds: usize,
    passes: [Pass<'_, T>; 2],
) -> Result<()> {
    let mut times: [Vec<Duration>; 2] = Default::default();
    let mut results = [input.clone(), input.clone()];
    passes.iter().zip(&mut results).try_for_each(|(pass, value)| pass(value))?;
    assert!(results[0] == results[1], "the passes differ on {title}");
    // The order changes, since where a copy lies in memory depends on what was freed before.
    for turn in (0..rounds).flat_map(|round| [round % 2, 1 - round % 2]) {
        let mut value = input.clone();
        let start = Instant::now();
        passes[turn](black_box(&mut value))?;
        times[turn].push(start.elapsed());
    }
    let [by_hand, by_rules] = times.map(|mut times| *times.select_nth_unstable(rounds / 2).1);
    let ratio = by_rules.as_secs_f64() / by_hand.as_secs_f64();
    println!("{title:<44}{by_hand:>12.2?}{by_rules:>12.2?}{ratio:>7.2}x");
    Ok(())
}

fn main() -> Result<()> {
    println!("{:<44}{:>12}{:>12}{:>8}", "", "by hand", "matchwood", "ratio");
    let only = std::env::args().skip(1).find(|it| !it.starts_with('-'));
    let jobs: [(&str, Job); 3] =
        [("query", query::run), ("algebra", algebra::run), ("ssa", ssa::run)];
    let run = move || {
        jobs.iter()
            .filter(|it| only.as_ref().is_none_or(|only| only == it.0))
            .try_for_each(|it| it.1())
    };
    // The passes by hand recurse down the chain.
    let thread = std::thread::Builder::new()
        .stack_size(1 << 30)
        .spawn(run)
        .expect("there is room for the stack");
    thread.join().unwrap_or_else(|payload| std::panic::resume_unwind(payload))
}
