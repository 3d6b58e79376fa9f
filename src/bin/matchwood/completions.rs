//! `matchwood completions`: prints a completion script for a shell.

use std::io::Write;

use clap::CommandFactory;
use clap_complete::Shell;

use crate::args::Cli;
use crate::outcome::{Outcome, Status};

pub fn run(shell: Shell, out: &mut impl Write) -> Outcome {
    // The generator panics if it cannot write, as to a closed pipe.
    let mut script: Vec<u8> = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "matchwood", &mut script);
    out.write_all(&script)?;
    Ok(Status::Success)
}
