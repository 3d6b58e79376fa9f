//! The commands and their flags.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{ArgGroup, Args, Parser, Subcommand, ValueEnum, ValueHint};
use clap_complete::Shell;
use matchwood::Strategy;

use crate::shared::Shared;

/// Compiles rule sets to decision trees and native code, and runs them.
#[derive(Parser)]
#[command(version, after_help = "`matchwood help COMMAND` shows its flags and an example.")]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Evaluate expressions, or the file's `print` items or `EVAL` terms, or run a K definition
    #[command(
        after_help = "Example:\n  matchwood run examples/simplify.mw 'normalise(Neg(Num(2)))'"
    )]
    Run(RunArgs),
    /// Show which rule matches a term, and its bindings
    #[command(
        after_help = "Example:\n  matchwood match examples/simplify.mw simplify 'Add(Num(1), Num(2))'"
    )]
    Match(MatchArgs),
    /// Rewrite a term until no rule applies
    #[command(
        after_help = "Example:\n  matchwood rewrite examples/imp.mw step 'sums(100)' --strategy top"
    )]
    Rewrite(RewriteArgs),
    /// Show a decision tree, or its code
    #[command(after_help = "Example:\n  matchwood tree examples/simplify.mw simplify --format dot")]
    Tree(TreeArgs),
    /// Warn of missing cases, unreachable rules and overlaps, and note likely slips
    #[command(after_help = "Example:\n  matchwood check examples/simplify.mw --deny-warnings")]
    Check(CheckArgs),
    /// Say why each rule did or did not fire
    #[command(
        after_help = "Example:\n  matchwood explain examples/simplify.mw simplify 'Add(Num(0), Num(2))'"
    )]
    Explain(ExplainArgs),
    /// Put `interpreter` and `search` in a kompiled folder, for K's own tools to call
    #[command(
        after_help = "Example:\n  matchwood k-install imp-kompiled --force -- --heap-limit 16G"
    )]
    KInstall(InstallArgs),
    #[command(hide = true)]
    KInterpreter(InstalledArgs),
    #[command(hide = true)]
    KSearch(InstalledArgs),
    /// Run the language server for `.mw` files, which an editor starts
    #[cfg(feature = "lsp")]
    #[command(after_help = "Example:\n  matchwood lsp --include rules")]
    Lsp(LspArgs),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  matchwood completions bash")]
    Completions {
        /// The shell that will load it
        shell: Shell,
    },
}

#[derive(Args)]
pub struct CheckArgs {
    #[command(flatten)]
    pub shared: Shared,
    /// Exit with status 1 if there is a warning
    #[arg(long)]
    pub deny_warnings: bool,
    /// Print the warnings as a JSON array
    #[arg(long)]
    pub json: bool,
    /// Put the notes in that array too
    #[arg(long, requires = "json")]
    pub notes: bool,
    /// The most steps for one kind of warning in one definition [default: 50000000]
    #[arg(long, value_name = "STEPS")]
    pub budget: Option<usize>,
}

#[cfg(feature = "lsp")]
#[derive(Args)]
pub struct LspArgs {
    /// A folder to look in for the files of `use`; may be repeated
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub include: Vec<PathBuf>,
    /// Some editors pass this. The server always talks on standard input and output.
    #[arg(long, hide = true)]
    stdio: bool,
}

#[derive(Args)]
pub struct InstallArgs {
    /// The folder that holds `definition.kore`
    #[arg(value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub folder: PathBuf,
    /// Overwrite programs that matchwood did not write
    #[arg(long)]
    pub force: bool,
    /// Flags for both programs, of those that every command on a file takes
    #[arg(last = true, value_name = "FLAG")]
    pub flags: Vec<OsString>,
}

/// What the scripts of `k-install` pass. The file is the script itself. Scripts stay in users' folders, so this form must last.
#[derive(Args)]
pub struct InstalledArgs {
    #[command(flatten)]
    pub shared: Shared,
    #[arg(last = true)]
    pub words: Vec<OsString>,
}

#[derive(Args)]
pub struct ExplainArgs {
    #[command(flatten)]
    pub shared: Shared,
    /// A rule set or a function
    pub rules: String,
    /// The term, or one for each argument of the function
    #[arg(value_name = "TERM")]
    pub terms: Vec<String>,
    /// Explain only this rule
    #[arg(long, value_name = "NAME")]
    pub rule: Option<String>,
}

#[derive(Args)]
pub struct RunArgs {
    #[command(flatten)]
    pub shared: Shared,
    /// Expressions to evaluate, in the file's notation
    #[arg(value_name = "EXPR")]
    pub exprs: Vec<String>,
    /// A file with a term to evaluate. A K definition then rewrites it
    #[arg(long, value_name = "FILE", conflicts_with = "exprs")]
    pub input: Option<PathBuf>,
    #[command(flatten)]
    pub steps: Steps,
}

#[derive(Args)]
pub struct MatchArgs {
    #[command(flatten)]
    pub shared: Shared,
    /// A rule set, or a function of one argument
    pub rules: String,
    /// Terms to match [default: one a line from standard input]
    #[arg(value_name = "TERM")]
    pub terms: Vec<String>,
    /// List every match of the best group
    #[arg(long)]
    pub all: bool,
    /// Print one line of JSON for each term
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct RewriteArgs {
    #[command(flatten)]
    pub shared: Shared,
    /// A rule set
    pub rules: String,
    /// The term to start from
    pub term: String,
    /// Which redex goes first
    #[arg(long, default_value = "innermost")]
    pub strategy: StrategyName,
    #[command(flatten)]
    pub steps: Steps,
}

#[derive(Args)]
pub struct Steps {
    /// Stop after this many steps, and succeed
    #[arg(long, value_name = "N")]
    pub depth: Option<u64>,
    /// Fail if more than this many steps are needed
    #[arg(long, value_name = "N")]
    pub max_steps: Option<u64>,
    /// Follow every match at the top, and print each final state
    #[arg(long)]
    pub search: bool,
    /// Print each rule that fires, and the term after it, to standard error
    #[arg(long)]
    pub trace: bool,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum StrategyName {
    Innermost,
    Outermost,
    Top,
}

impl StrategyName {
    pub fn of(self, rules: &str) -> Strategy {
        match self {
            Self::Innermost => Strategy::innermost(rules),
            Self::Outermost => Strategy::outermost(rules),
            Self::Top => Strategy::top(rules),
        }
    }
}

#[derive(Args)]
pub struct TreeArgs {
    #[command(flatten)]
    pub shared: Shared,
    /// A rule set or a function [default: all of them]
    pub rules: Option<String>,
    /// Show the tree for the match that follows this rule
    #[arg(long, value_name = "RULE", requires = "rules", conflicts_with = "target")]
    pub after: Option<String>,
    /// Show which rule can follow which, as DOT
    #[arg(long, requires = "rules", conflicts_with_all = ["after", "target"])]
    pub successors: bool,
    /// What to print
    #[arg(long, default_value = "text")]
    pub format: Format,
    /// Show only the paths that lead to this rule
    #[arg(long, value_name = "NAME", requires = "rules", conflicts_with_all = ["successors", "target"])]
    pub rule: Option<String>,
    /// Show only so many tests of each path
    #[arg(long, value_name = "N", conflicts_with_all = ["successors", "target"])]
    pub max_depth: Option<usize>,
    /// The target of `clif` and `asm`, such as aarch64-unknown-linux-gnu [default: this host]
    #[arg(long, value_name = "TRIPLE")]
    pub target: Option<String>,
    #[command(flatten)]
    pub explorer: ExplorerArgs,
}

#[derive(Args)]
#[command(next_help_heading = "With --format html", group = ArgGroup::new("start").args(["run", "input"]))]
pub struct ExplorerArgs {
    /// Show the path of this term; repeat it for each argument of a function
    #[arg(long = "term", value_name = "TERM")]
    pub terms: Vec<String>,
    /// Count the rules that fire in evaluating this, and for a rule set in rewriting it
    #[arg(long, value_name = "EXPR")]
    pub run: Option<String>,
    /// The same from a file, such as the configuration of a K definition
    #[arg(long, value_name = "FILE")]
    pub input: Option<PathBuf>,
    /// Which redex goes first in that run [default: top for a K definition, else innermost]
    #[arg(long, requires = "start")]
    pub strategy: Option<StrategyName>,
    /// Stop that run after this many steps
    #[arg(long, value_name = "N", requires = "start")]
    pub depth: Option<u64>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Dot,
    Json,
    Html,
    Clif,
    Asm,
}

impl Cli {
    /// Exits if the arguments are not valid, or ask for help.
    pub fn from_environment() -> Self {
        let has_terms =
            !std::env::args_os().nth(1).is_some_and(|it| it.as_encoded_bytes().starts_with(b"k-"));
        Cli::parse_from(
            std::env::args_os().map(|it| if has_terms { protect_negation(it) } else { it }),
        )
    }

    /// What the scripts of `k-install` will make of `flags`. Exits if those are not valid.
    pub fn installed_flags(flags: &[OsString]) -> Shared {
        let words = ["matchwood", "k-interpreter", "interpreter"].map(OsString::from);
        let Command::KInterpreter(args) = Cli::parse_from(words.iter().chain(flags)).command else {
            unreachable!("that is the command that was given")
        };
        args.shared
    }
}

/// `-7 / 2` and `-f(1)` are expressions. A space in front keeps them from being taken for flags.
fn protect_negation(arg: OsString) -> OsString {
    let is_flag = |rest: &str| rest.starts_with('-') || rest.chars().all(char::is_alphabetic);
    match arg.to_str() {
        Some(text) if text.strip_prefix('-').is_some_and(|rest| !is_flag(rest)) => {
            format!(" {text}").into()
        }
        _ => arg,
    }
}
