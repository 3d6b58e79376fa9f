//! How cost grows with the number of rules, to compile and to check, and with the size of a map.
//!
//!     cargo bench --bench scaling

#[path = "support/patterns.rs"]
mod patterns;
mod support;

use std::time::Duration;

use fastrand::Rng;
use matchwood::{Engine, Finding, FindingKind, Matcher, Optimization, Options, Program, Result};
use support::least_of;

fn main() -> Result<()> {
    compiling()?;
    warming_up()?;
    checking()?;
    looking_up()
}

/// Each has a guard, or an early rule of wildcards would make most of the others dead.
fn overlapping_rules(count: usize) -> String {
    let mut rng = Rng::with_seed(1);
    let rules = (0..count).map(|number: usize| {
        let columns: Vec<String> = (0..6).map(|_| patterns::random(&mut rng, 3)).collect();
        format!("({}, on) if on => {number},\n", columns.join(", "))
    });
    function(&rules.collect::<String>())
}

fn function(rules: &str) -> String {
    format!("{} fn f(T, T, T, T, T, T, Bool) -> Int {{ {rules} _ => -1 }}", patterns::SORT)
}

fn compiling() -> Result<()> {
    let mut times: Vec<Duration> = Vec::new();
    for count in [500, 5000] {
        let source: String = overlapping_rules(count);
        let load = |options: &Options| Matcher::new(&Program::parse(&source)?, options);
        let first_answer = |options: Options, runs: usize| {
            least_of(runs, || load(&options)?.machine().eval("f(A, A, A, A, A, A, true)"))
        };
        let (time, tree) = (
            first_answer(Options::new(), 5)?,
            first_answer(Options::new().engine(Engine::Tree), 5)?,
        );
        let at_once: Duration = first_answer(Options::new().without(Optimization::Tiering), 1)?;
        let nodes: usize = load(&Options::new())?.tree("f")?.stats().nodes;
        println!(
            "{count} overlapping rules, from text to a first answer: {time:.1?}, {:.2}x the tree engine's time, {nodes} nodes; {at_once:.1?} if compiled at once",
            time.div_duration_f64(tree)
        );
        times.push(time);
    }
    println!("ten times the rules: {:.1}x the time", times[1].div_duration_f64(times[0]));
    let status: String = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    status
        .lines()
        .filter_map(|line| line.strip_prefix("VmHWM:"))
        .for_each(|peak| println!("peak memory: {}", peak.trim()));
    Ok(())
}

/// What a long run loses by being interpreted at first.
fn warming_up() -> Result<()> {
    const LOOP: &str = "fn many(Int, Int) -> Int { (0, sum) => sum, (n, sum) => many(n - 1, sum + f(A, B, F(A), G(B), H(A, B), A, n > 0)) }";
    for count in [500, 5000] {
        let source: String = overlapping_rules(count) + LOOP;
        let time = |options: Options| {
            least_of(2, || {
                Matcher::new(&Program::parse(&source)?, &options)?
                    .machine()
                    .eval("many(20000000, 0)")
            })
        };
        let (tiered, at_once) =
            (time(Options::new())?, time(Options::new().without(Optimization::Tiering))?);
        println!(
            "{count} overlapping rules, a long run: {tiered:.1?}, {:.2}x the time if compiled at once",
            tiered.div_duration_f64(at_once)
        );
    }
    Ok(())
}

/// With guards, in groups, and without either, where each rule has to be shown live or dead.
fn checking() -> Result<()> {
    let guarded: String = overlapping_rules(5000);
    let plain: String = guarded.replace(" if on", "");
    let grouped: String =
        plain.replacen("Int { ", "Int { priority 1 {", 1).replace(" _ => -1", "} _ => -1");
    for (name, source) in [
        ("guarded", guarded),
        ("plain", plain),
        ("tied", grouped),
        ("distinct", distinct_rules(5000)),
    ] {
        let program = Program::parse(&source)?;
        let check = least_of(3, || Ok(program.check()))?;
        let compile = least_of(3, || {
            Matcher::new(&program, &Options::new().without(Optimization::Tiering))?
                .machine()
                .eval("f(A, A, A, A, A, A, true)")
        })?;
        let findings: Vec<Finding> = program.check();
        let unknown: usize = findings.iter().filter(|it| it.kind() == FindingKind::Unknown).count();
        println!(
            "5000 {name} rules: check {check:.1?}, compile {compile:.1?}, {:.2}x; {} warnings, {unknown} unknown",
            check.div_duration_f64(compile),
            findings.len()
        );
    }
    Ok(())
}

/// One group in which each rule spells its own number, so that none is dead and none overlaps.
fn distinct_rules(count: usize) -> String {
    let digits = ["A", "B", "F(_)", "G(_)", "H(_, _)"];
    let rules = (0..count).map(|number: usize| {
        let columns: Vec<&str> = (0..6).map(|at| digits[number / 5_usize.pow(at) % 5]).collect();
        format!("({}, _) => {number},\n", columns.join(", "))
    });
    function(&format!("priority 1 {{ {} }}", rules.collect::<String>()))
}

const MAPS: &str = "
    fn fill(Int, Map<Int, Int>) -> Map<Int, Int> { (0, m) => m, (n, m) => fill(n - 1, {n: n, ..m}) }
    fn value(Map<Int, Int>, Int) -> Int { ({k: v, ..}, k) => v }
    // Repeats sixteen keys spread over the map, so that the cache is not what is measured.
    fn probe(Map<Int, Int>, Int, Int, Int) -> Int {
        (_, _, 0, sum) => sum,
        (m, gap, n, sum) => probe(m, gap, n - 1, sum + value(m, 1 + n % 16 * gap)),
    }";

fn looking_up() -> Result<()> {
    const LOOK_UPS: u32 = 2_000_000;
    let mut machine = Matcher::new(&Program::parse(MAPS)?, &Options::new())?.machine();
    let mut times: Vec<Duration> = Vec::new();
    for size in [1000, 1_000_000] {
        let map = machine.eval(&format!("fill({size}, {{}})"))?;
        let args = [map, machine.int(size / 16 - 1), machine.int(LOOK_UPS.into()), machine.int(0)];
        let time = least_of(5, || machine.call("probe", &args))?;
        println!("a bound key in a map of {size}: {:.1?}", time / LOOK_UPS);
        times.push(time);
    }
    println!("a thousand times the entries: {:.1}x the time", times[1].div_duration_f64(times[0]));
    Ok(())
}
