//! How long the language server takes to answer an edit in 5,000 rules, against the time of loading the file.
//!
//!     cargo bench --bench editor

use std::error::Error;
use std::io::BufReader;
use std::process::{ChildStdin, ChildStdout, Command, Stdio};
use std::time::{Duration, Instant};

use fastrand::Rng;
use lsp_server::{Message, Notification, Request};
use matchwood::Program;
use serde_json::{Value, json};

#[path = "support/patterns.rs"]
mod patterns;

/// The server has this allocator, so the loading that it is held against gets it too.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const URI: &str = "untitled:rules";
const ROUNDS: usize = 21;

type Outcome<T> = Result<T, Box<dyn Error>>;

struct Server {
    input: ChildStdin,
    output: BufReader<ChildStdout>,
}

impl Server {
    fn notify(&mut self, method: &str, params: Value) -> Outcome<()> {
        Ok(Message::from(Notification::new(method.into(), params)).write(&mut self.input)?)
    }

    fn receive(&mut self) -> Outcome<Message> {
        Ok(Message::read(&mut self.output)?.ok_or("the server has ended")?)
    }

    fn request(&mut self, method: &str, params: Value) -> Outcome<()> {
        Message::from(Request::new(0.into(), method.into(), params)).write(&mut self.input)?;
        while !matches!(self.receive()?, Message::Response(_)) {}
        Ok(())
    }

    /// Sends the whole text, as an editor does, and waits until it has so many problems.
    fn edit(&mut self, text: &str, version: usize, problems: usize) -> Outcome<()> {
        let change = json!({ "textDocument": { "uri": URI, "version": version }, "contentChanges": [{ "text": text }] });
        self.notify("textDocument/didChange", change)?;
        self.wait_for(version, problems)
    }

    fn wait_for(&mut self, version: usize, problems: usize) -> Outcome<()> {
        let is_it = |params: &Value| {
            params["version"] == version
                && params["diagnostics"].as_array().map(Vec::len) == Some(problems)
        };
        while !matches!(self.receive()?, Message::Notification(it) if is_it(&it.params)) {}
        Ok(())
    }
}

fn timed<T>(work: impl FnOnce() -> Outcome<T>) -> Outcome<Duration> {
    let start = Instant::now();
    work().map(|_result: T| start.elapsed())
}

fn main() -> Outcome<()> {
    let mut rng = Rng::with_seed(1);
    let rules = (0..5000).map(|number: usize| {
        let columns: Vec<String> = (0..6).map(|_| patterns::random(&mut rng, 3)).collect();
        format!("    r{number}: ({}, n) if n > {number} => n - 1,\n", columns.join(", "))
    });
    // It has no last rule, so there is one warning.
    let text = format!(
        "{}\nfn f(T, T, T, T, T, T, Int) -> Int {{\n{}}}\n",
        patterns::SORT,
        rules.collect::<String>()
    );
    let (typo, unclosed) =
        (text.replace("n > 2500 ", "m > 2500 "), text.replace("r2500: (", "r2500: (("));
    let file = tempfile::Builder::new().suffix(".mw").tempfile()?;
    std::fs::write(&file, &text)?;

    let mut child = Command::new(env!("CARGO_BIN_EXE_matchwood"))
        .arg("lsp")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()?;
    let (input, output) =
        child.stdin.take().zip(child.stdout.take()).ok_or("the server has no pipes")?;
    let mut server = Server { input, output: BufReader::new(output) };
    server.request("initialize", json!({}))?;
    server.notify("initialized", json!({}))?;
    server.notify(
        "textDocument/didOpen",
        json!({ "textDocument": { "uri": URI, "version": 0, "text": text } }),
    )?;
    server.wait_for(0, 1)?;

    let place =
        json!({ "textDocument": { "uri": URI }, "position": { "line": 2502, "character": 12 } });
    let names = [
        "a typo",
        "a syntax error",
        "the edit that mends it",
        "its warnings, after that",
        "completion, after that",
    ];
    let mut rounds: Vec<(Duration, [Duration; 5])> = Vec::new();
    for version in (1..).step_by(3).take(ROUNDS) {
        // The server frees what it has replaced while its user thinks.
        let rest = || std::thread::sleep(Duration::from_millis(50));
        let load = timed(|| Ok(Program::load(&file)?))?;
        let times = [
            timed(|| server.edit(&typo, version, 1)).inspect(|_| rest())?,
            timed(|| server.edit(&unclosed, version + 1, 1)).inspect(|_| rest())?,
            timed(|| server.edit(&text, version + 2, 0))?,
            timed(|| server.wait_for(version + 2, 1))?,
            timed(|| server.request("textDocument/completion", place.clone()))?,
        ];
        rounds.push((load, times));
    }
    rounds.sort();
    println!("loading 5000 rules: {:.1?}", rounds[ROUNDS / 2].0);
    for (index, name) in names.into_iter().enumerate() {
        let mut ratios: Vec<f64> =
            rounds.iter().map(|(load, times)| times[index].div_duration_f64(*load)).collect();
        ratios.sort_by(f64::total_cmp);
        println!(
            "{name}: {:.2}x that time as the median, {:.2}x at worst",
            ratios[ROUNDS / 2],
            ratios[ROUNDS - 1]
        );
    }
    server.request("shutdown", Value::Null)?;
    server.notify("exit", Value::Null)?;
    child.wait()?;
    Ok(())
}
