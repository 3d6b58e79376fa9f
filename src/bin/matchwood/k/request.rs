//! What K's `interpreter` and `search` are given: `INPUT DEPTH OUTPUT [FLAG]...`.

use std::ffi::OsString;
use std::fmt::Display;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::PathBuf;

use matchwood::{Error, ErrorKind, Term};

use super::DEFINITION;
use crate::args::InstalledArgs;
use crate::outcome::{Stop, at_path, report};
use crate::workspace::Workspace;

const REFUSED: [&str; 3] = ["--binary-output", "--proof-output", "--proof-chunk-size"];

pub struct Request {
    input: PathBuf,
    pub depth: Option<u64>,
    pub output: PathBuf,
    has_statistics: bool,
    pub bound: Option<u64>,
    pub stops_at_branch: bool,
}

/// A negative number is no limit.
fn limit(name: &str, word: Option<&OsString>) -> Result<Option<u64>, Stop> {
    let number: Option<i64> = word.and_then(|it| it.to_str()?.parse().ok());
    Ok(number.ok_or_else(|| Stop::Usage(format!("{name} must be an integer")))?.try_into().ok())
}

impl Request {
    /// As in K, an unknown flag is ignored.
    pub fn new(words: &[OsString]) -> Result<Self, Stop> {
        let [input, depth, output, flags @ ..] = words else {
            return Err(Stop::Usage("expected the arguments `INPUT DEPTH OUTPUT`".into()));
        };
        let position = |flag: &str| flags.iter().position(|it| it == flag);
        if let Some(flag) = REFUSED.into_iter().find(|it| position(it).is_some()) {
            return Err(Stop::Usage(format!(
                "`{flag}` is not supported; matchwood writes only a final term, as text"
            )));
        }
        Ok(Request {
            input: input.into(),
            depth: limit("the depth", Some(depth))?,
            output: output.into(),
            has_statistics: position("--statistics").is_some(),
            bound: position("--bound")
                .map_or(Ok(None), |at| limit("`--bound`", flags.get(at + 1)))?,
            stops_at_branch: position("--execute-to-branch").is_some(),
        })
    }

    /// The input once its functions are evaluated.
    pub fn start(&self, workspace: &mut Workspace) -> matchwood::Result<Term> {
        workspace.machine.evaluate(&workspace.matcher.program().load_query(&self.input)?)
    }

    /// No newline follows the result.
    pub fn write(&self, file: File, steps: u64, result: impl Display) -> Result<(), Stop> {
        let (mut out, count) = (
            BufWriter::with_capacity(64 << 10, file),
            self.has_statistics.then(|| format!("{steps}\n")),
        );
        let written =
            write!(out, "{}{result}", count.unwrap_or_default()).and_then(|()| out.flush());
        written.map_err(|error| at_path("write", &self.output, &error))
    }
}

/// Loads the definition beside the script that `args` name.
pub fn open(mut args: InstalledArgs) -> Result<Workspace, Stop> {
    let script = &args.shared.file;
    args.shared.file = script
        .canonicalize()
        .map_err(|error| at_path("find", script, &error))?
        .with_file_name(DEFINITION);
    Ok(Workspace::open_to_run(&args.shared)?)
}

/// Every exit status can be a program's own, so K ends a failed run with `SIGABRT`. Bad input is returned instead.
pub fn fail(error: Error) -> Stop {
    if error.kind() != ErrorKind::InvalidInput {
        report(&error);
        std::process::abort();
    }
    error.into()
}
