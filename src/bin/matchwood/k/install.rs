//! `matchwood k-install`: writes the scripts through which K's tools call matchwood.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File, OpenOptions};
use std::io::{self, Read, Write};
use std::path::Path;

use super::DEFINITION;
use crate::args::{Cli, InstallArgs};
use crate::outcome::{Outcome, Status, Stop, at_path, tell};

const PROGRAMS: [&str; 2] = ["interpreter", "search"];
/// How each script starts. Later versions know their own scripts by it.
const HEADER: &[u8] = b"#!/bin/sh\n# Written by `matchwood k-install`.\n";

pub fn run(args: &InstallArgs) -> Outcome {
    Cli::installed_flags(&args.flags).loader().load(args.folder.join(DEFINITION))?;
    let paths = PROGRAMS.map(|it| args.folder.join(it));
    if let Some(foreign) = paths.iter().find(|it| !args.force && is_foreign(it)) {
        let help = "help: move it away, or pass `--force` to overwrite it";
        return Err(Stop::Usage(format!(
            "`{}` was not written by matchwood\n{help}",
            foreign.display()
        )));
    }
    for (program, path) in PROGRAMS.into_iter().zip(&paths) {
        replace(path, &script(program, &args.flags)?)
            .map_err(|error| at_path("write", path, &error))?;
        tell(format_args!("wrote `{}`", path.display()));
    }
    Ok(Status::Success)
}

fn is_foreign(path: &Path) -> bool {
    let mut start = [0; HEADER.len()];
    let mut is_ours =
        || File::open(path).and_then(|mut it| it.read_exact(&mut start)).is_ok() && start == HEADER;
    path.symlink_metadata().is_ok_and(|it| !(it.is_file() && is_ours()))
}

/// It finds the definition by its own path, so the folder can be moved.
fn script(program: &str, flags: &[OsString]) -> io::Result<Vec<u8>> {
    let mut words = vec![
        b"exec".into(),
        quoted(std::env::current_exe()?.as_os_str()),
        format!("k-{program}").into(),
    ];
    words.extend(flags.iter().map(|it| quoted(it)));
    Ok([HEADER, &words.join(&b' '), b" \"$0\" -- \"$@\"\n"].concat())
}

/// As one word of the shell.
fn quoted(word: &OsStr) -> Vec<u8> {
    let pieces: Vec<&[u8]> = word.as_encoded_bytes().split(|&it| it == b'\'').collect();
    [b"'", &pieces.join(&br"'\''"[..])[..], b"'"].concat()
}

/// Renaming leaves a program that is running, or the target of a link, as it is.
fn replace(path: &Path, script: &[u8]) -> io::Result<()> {
    let (partial, mut options) =
        (path.with_extension(format!("{}.partial", std::process::id())), OpenOptions::new());
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o777);
    let written = options.write(true).create_new(true).open(&partial)?.write_all(script);
    written.and_then(|()| fs::rename(&partial, path)).inspect_err(|_| _ = fs::remove_file(&partial))
}
