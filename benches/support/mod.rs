//! Timing, for all the benchmarks.

use std::time::{Duration, Instant};

use matchwood::Result;

/// The shortest of several runs. Dropping the result is not timed.
pub fn least_of<T>(runs: usize, mut work: impl FnMut() -> Result<T>) -> Result<Duration> {
    (0..runs).try_fold(Duration::MAX, |least: Duration, _| {
        let start = Instant::now();
        let _result: T = std::hint::black_box(work()?);
        Ok(least.min(start.elapsed()))
    })
}
