//! Helpers that several test modules share.

use std::io::Write;
use std::process::{Command, Stdio};

use matchwood::{Diagnostic, Engine, Error, Machine, Matcher, Optimization, Options, Program};

pub const ENGINES: [Engine; 3] = [Engine::Jit, Engine::Tree, Engine::Naive];

pub fn matcher(source: &str, options: &Options) -> Matcher {
    let program = Program::parse(source).unwrap_or_else(|error| panic!("{error}\n{source}"));
    strict(&program, options)
}

/// A matcher that compiles at once, and whose runs fail where code generation does, so that the interpreter hides no fault.
pub fn strict(program: &Program, options: &Options) -> Matcher {
    Matcher::new(program, &options.clone().allow_fallback(false).without(Optimization::Tiering))
        .unwrap()
}

/// The same, but it interprets what is not hot.
pub fn tiered(source: &str, options: &Options) -> Matcher {
    Matcher::new(&Program::parse(source).unwrap(), &options.clone().allow_fallback(false)).unwrap()
}

pub fn machines(source: &str, options: Options) -> impl Iterator<Item = (Engine, Machine)> {
    ENGINES.into_iter().map(move |it| (it, matcher(source, &options.clone().engine(it)).machine()))
}

/// Each expression must print as given, or fail with that message, in every engine.
#[track_caller]
pub fn assert_evaluates(source: &str, cases: &[(&str, &str)]) {
    assert_evaluates_with(Options::new(), source, cases);
    assert_evaluates_with(Options::new().stress(true), source, cases);
}

#[track_caller]
pub fn assert_evaluates_with(options: Options, source: &str, cases: &[(&str, &str)]) {
    for (engine, mut machine) in machines(source, options) {
        for (expr, expected) in cases {
            let shown =
                machine.eval(expr).map_or_else(|error| message(&error), |it| it.to_string());
            assert_eq!(shown, *expected, "{expr} in {engine:?}");
        }
    }
}

pub fn message(error: &Error) -> String {
    error.diagnostics()[0].message().into()
}

pub fn place(diagnostic: &Diagnostic) -> Option<(&str, usize, usize)> {
    diagnostic.location().map(|it| (it.file, it.line, it.column))
}

pub fn example(name: &str) -> String {
    format!("{}/examples/{name}", env!("CARGO_MANIFEST_DIR"))
}

/// Compares with `snapshots/NAME.snap`.
#[track_caller]
pub fn assert_snapshot(name: &str, text: &str) {
    let settings = &mut insta::Settings::clone_current();
    settings.set_snapshot_path("../../snapshots");
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    settings.bind(|| insta::assert_snapshot!(name, text));
}

/// A folder of files that goes away when dropped.
pub struct Folder(pub tempfile::TempDir);

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Folder(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text.as_bytes()));
        folder
    }

    pub fn write(&self, name: &str, bytes: &[u8]) {
        let path = self.0.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }

    pub fn command(&self, args: &[&str]) -> Command {
        // Under an emulator, the command line needs one too.
        let runner = std::env::var("MATCHWOOD_RUNNER").unwrap_or_default();
        let mut words = runner.split_whitespace().chain([env!("CARGO_BIN_EXE_matchwood")]);
        let mut command = Command::new(words.next().unwrap());
        command.args(words).args(args).current_dir(self.0.path());
        command.env_remove("NO_COLOR").env_remove("CLICOLOR_FORCE").env("MATCHWOOD_CACHE", "off");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn run(&self, args: &[&str]) -> Ran {
        self.run_with_input(args, b"")
    }

    pub fn run_with_input(&self, args: &[&str], input: &[u8]) -> Ran {
        let mut child = self.command(args).spawn().unwrap();
        // A command that stops early does not read its input.
        child.stdin.take().unwrap().write_all(input).ok();
        let output = child.wait_with_output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        let ran = Ran {
            status: output.status.code(),
            out: text(output.stdout),
            err: text(output.stderr),
        };
        assert!(!ran.err.contains("ran in part as with"), "{}", ran.err);
        ran
    }
}

#[derive(Debug)]
pub struct Ran {
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Ran {
    #[track_caller]
    pub fn prints(&self, status: i32, out: &str) -> &Self {
        assert_eq!((self.status, self.out.as_str()), (Some(status), out), "{}", self.err);
        self
    }

    #[track_caller]
    pub fn tells(&self, text: &str) -> &Self {
        assert!(self.err.contains(text), "no {text:?} in:\n{}", self.err);
        self
    }
}
