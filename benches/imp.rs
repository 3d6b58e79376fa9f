//! IMP with and without specialisation, and in Maude if `maude` is on the path.
//!
//!     cargo bench --bench imp

mod support;

use std::error::Error;
use std::io::Write;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use matchwood::{Matcher, Options, Program, Run, Strategy};
use support::least_of;

const PROGRAMS: [&str; 3] = ["sums(1000000)", "primes(5000)", "collatz(8000)"];

struct Measured {
    /// From text to the end of the first run, which includes all compiling.
    whole: Duration,
    /// That of a later run.
    time: Duration,
    code_size: usize,
    steps: u64,
    first: String,
    last: String,
}

fn measure(program: &str, threshold: f64) -> matchwood::Result<Measured> {
    let (start, options) = (Instant::now(), Options::new().specialize_threshold(threshold));
    let matcher = Matcher::new(&Program::parse(include_str!("../examples/imp.mw"))?, &options)?;
    let (mut machine, top) = (matcher.machine(), Strategy::top("step"));
    let (first, before) = (machine.eval(program)?, matcher.code_size());

    let mut run = Run::new();
    let last = machine.rewrite(&top, &first, &mut run)?.expect("`top` succeeds").to_string();
    let (whole, code_size) = (start.elapsed(), matcher.code_size() - before);
    let time = least_of(7, || machine.rewrite(&top, &first, &mut Run::new()))?;
    Ok(Measured { whole, time, code_size, steps: run.steps(), first: first.to_string(), last })
}

/// `None` without Maude. It must end with the same store.
fn in_maude(ours: &Measured) -> Result<Option<Duration>, Box<dyn Error>> {
    let start = Instant::now();
    let mut command = Command::new("maude");
    command.args(["-no-banner", "-no-wrap"]).stdin(Stdio::piped()).stdout(Stdio::piped());
    let Ok(mut child) = command.spawn() else { return Ok(None) };
    let (module, term) = (include_str!("imp.maude"), ours.first.replace("{}", "empty"));
    writeln!(child.stdin.take().expect("it is piped"), "{module}\nred {term} .\nquit")?;
    let output = String::from_utf8(child.wait_with_output()?.stdout)?;
    let store = ours.last.trim_start_matches("State(Skip, Done, {").trim_end_matches("})");
    assert!(store.split(", ").all(|it| output.contains(&it.replace(':', " |->"))), "{output}");
    Ok(Some(start.elapsed()))
}

fn main() -> Result<(), Box<dyn Error>> {
    for program in PROGRAMS {
        let (plain, special) = (measure(program, 0.0)?, measure(program, 0.5)?);
        assert_eq!((plain.steps, &plain.last), (special.steps, &special.last));
        println!(
            "{program}: {} steps, {:.0?} plain, {:.0?} specialised: {:.2}x as fast for {:.2}x the code",
            special.steps,
            plain.time,
            special.time,
            plain.time.div_duration_f64(special.time),
            special.code_size as f64 / plain.code_size as f64,
        );
        println!(
            "  from text to the answer: {:.0?} plain, {:.0?} specialised",
            plain.whole, special.whole
        );
        if let Some(time) = in_maude(&special)? {
            println!("  Maude: {time:.1?}, {:.1}x", time.div_duration_f64(special.whole));
        }
    }
    Ok(())
}
