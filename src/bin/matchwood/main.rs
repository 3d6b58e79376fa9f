//! The command line. It uses the library from outside, with a few hidden methods that are there for it.

#![forbid(unsafe_code)]

mod args;
mod check;
mod completions;
mod explain;
mod explore;
mod k;
#[cfg(feature = "lsp")]
mod lsp;
mod matching;
mod outcome;
mod rewrite;
mod run;
mod shared;
mod tree;
mod workspace;

use std::io::{self, BufWriter, Write};
use std::process::ExitCode;

use args::{Cli, Command, Format};
use outcome::{Status, Stop};

/// Loading and compiling make many small allocations.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// The standard output. `io::stdout` would search all that is written for its last line, and copy what follows.
fn standard_output() -> Box<dyn Write> {
    #[cfg(unix)]
    if let Ok(descriptor) = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned() {
        return Box::new(std::fs::File::from(descriptor));
    }
    Box::new(io::stdout())
}

fn main() -> ExitCode {
    let mut out = BufWriter::with_capacity(64 << 10, standard_output());
    let outcome = match Cli::from_environment().command {
        Command::Run(args) => run::run(&args, &mut out),
        Command::Match(args) => matching::run(&args, &mut out),
        Command::Rewrite(args) => rewrite::run(&args, &mut out),
        Command::Check(args) => check::run(&args, &mut out),
        Command::Explain(args) => explain::run(&args, &mut out),
        Command::Completions { shell } => completions::run(shell, &mut out),
        Command::Tree(args) if args.format == Format::Html => explore::run(&args, &mut out),
        Command::Tree(args) => tree::run(&args, &mut out),
        #[cfg(feature = "lsp")]
        Command::Lsp(args) => lsp::run(&args),
        Command::KInstall(args) => k::install::run(&args),
        Command::KSearch(args) => k::search::run(args),
        Command::KInterpreter(args) => match k::interpreter::run(args) {
            Ok(status) => return ExitCode::from(status),
            Err(stop) => Err(stop),
        },
    };
    // An output that has refused one write refuses this too, and once is enough to say so.
    let flushed = match (out.flush(), &outcome) {
        (Err(error), Err(Stop::Io(first))) if error.kind() == first.kind() => Ok(()),
        (flushed, _) => flushed.map_err(Stop::from),
    };
    let status: Status = outcome
        .unwrap_or_else(Stop::report)
        .max(flushed.map_or_else(Stop::report, |()| Status::Success));
    ExitCode::from(status as u8)
}
