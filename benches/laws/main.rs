//! Programs with laws against the same in Maude, if `maude` is on the path, and the cost of taking one operand.
//!
//!     cargo bench --bench laws

#[path = "../support/mod.rs"]
mod support;

use std::error::Error;
use std::io::Write;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use matchwood::{Machine, Matcher, Options, Program, Run};
use support::least_of;

const RUNS: usize = 3;

struct Race {
    name: &'static str,
    sources: [&'static str; 2],
    /// Maude's is the same in lower case.
    term: &'static str,
    /// The rules to search by. Without them the term is only evaluated.
    search: Option<&'static str>,
}

macro_rules! race {
    ($name:literal, $term:literal, $search:expr) => {
        Race {
            name: $name,
            sources: [include_str!(concat!($name, ".mw")), include_str!(concat!($name, ".maude"))],
            term: $term,
            search: $search,
        }
    };
}

const RACES: [Race; 4] = [
    race!("distribute", "total(power(sum(5), 7))", None),
    race!("expand", "total(power(sum(4), 7))", None),
    race!("merge", "Game(piles(11))", Some("play")),
    race!("sort", "weigh(word(400), 1)", None),
];

const TAKING: &str = "
    enum Soup { Entry(Int, Int), #[associative, commutative] And(Soup, Soup) }
    fn upto(Int, Soup) -> Soup { (0, soup) => soup, (n, soup) => upto(n - 1, And(Entry(n, 0), soup)) }
        fn take(Int, Soup) -> Soup { (key, And(Entry(key, _), rest)) => rest }
    fn touch(Int, Soup) -> Soup { (key, And(Entry(key, n), rest)) => And(Entry(key, n + 1), rest) }
    fn takes(Int, Int, Soup, Soup) -> Soup {
        (0, _, _, last) => last,
        (n, size, soup, _) => takes(n - 1, size, soup, take(n * 7919 % size + 1, soup)),
    }
    fn touches(Int, Int, Soup, Soup) -> Soup {
        (0, _, _, soup) => soup,
        (n, size, first, soup) => touches(n - 1, size, first, touch(n * 7919 % size + 1, soup)),
    }";
const TAKES: u32 = 500_000;

fn machine(source: &str) -> matchwood::Result<Machine> {
    Ok(Matcher::new(&Program::parse(source)?, &Options::new())?.machine())
}

/// From text to the printed answer.
fn ours(race: &Race) -> matchwood::Result<String> {
    let mut machine = machine(race.sources[0])?;
    let term = machine.eval(race.term)?;
    Ok(match race.search {
        Some(rules) => machine.search(rules, &term, &mut Run::new())?[0].to_string(),
        None => term.to_string(),
    })
}

/// `None` without Maude. It must give `answer`.
fn in_maude(race: &Race, answer: &str) -> Result<Option<Duration>, Box<dyn Error>> {
    let (start, term) = (Instant::now(), race.term.to_lowercase());
    let mut command = Command::new("maude");
    command.args(["-no-banner", "-no-wrap"]).stdin(Stdio::piped()).stdout(Stdio::piped());
    let Ok(mut child) = command.spawn() else { return Ok(None) };
    let task = race.search.map_or(format!("red {term}"), |_| format!("search {term} =>! G:Game"));
    writeln!(child.stdin.take().expect("it is piped"), "{}\n{task} .\nquit", race.sources[1])?;
    let output = String::from_utf8(child.wait_with_output()?.stdout)?;
    assert!(output.contains(&format!(" {}\n", answer.to_lowercase())), "{output}");
    Ok(Some(start.elapsed()))
}

/// The time of one round of `function`, which takes one of `size` operands by its first field.
fn taking(function: &str, size: i128) -> matchwood::Result<Duration> {
    let mut machine = machine(TAKING)?;
    let soup = machine.eval(&format!("upto({size}, Entry(0, 0))"))?;
    let args = [machine.int(TAKES.into()), machine.int(size), soup.clone(), soup];
    Ok(least_of(RUNS, || machine.call(function, &args))? / TAKES)
}

fn main() -> Result<(), Box<dyn Error>> {
    for race in &RACES {
        let (answer, time) = (ours(race)?, least_of(RUNS, || ours(race))?);
        let times: Vec<Option<Duration>> =
            (0..RUNS).map(|_| in_maude(race, &answer)).collect::<Result<_, _>>()?;
        let theirs = times.into_iter().flatten().min();
        let against =
            theirs.map(|it| format!(", Maude {it:.2?}: {:.1}x", it.div_duration_f64(time)));
        println!("{}: {time:.2?}{}", race.name, against.unwrap_or_default());
    }
    for (function, job) in [("takes", "Taking"), ("touches", "Taking and putting back")] {
        let (few, many) = (taking(function, 1000)?, taking(function, 100_000)?);
        let ratio = many.div_duration_f64(few);
        println!("{job} one operand of 1,000: {few:.0?}. Of 100,000: {many:.2?}, or {ratio:.1}x");
    }
    Ok(())
}
