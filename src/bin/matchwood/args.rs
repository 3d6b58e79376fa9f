//! The commands and their flags.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};
use clap_complete::Shell;
use matchwood::{Engine, Heuristic, Loader, Optimization, Options, Ties};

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
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Dot,
    Json,
    Clif,
    Asm,
}

#[derive(Args)]
pub struct Shared {
    /// A `.mw`, `.rec` or `.kore` file
    pub file: PathBuf,
    /// What runs the rules
    #[arg(long, default_value = "jit")]
    engine: EngineName,
    /// How to pick the next position to test: letters from fdbalrnpqNLR [default: qbaL]
    #[arg(long, value_name = "LETTERS", value_parser = heuristic)]
    heuristic: Option<Heuristic>,
    /// Which rule wins when several of one group match [default: written for KORE, else any]
    #[arg(long)]
    ties: Option<TiesName>,
    /// A folder to look in for included files; may be repeated
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    include: Vec<PathBuf>,
    /// Print counts, how often each rule fired, and the time of each phase to standard error
    #[arg(long)]
    pub stats: bool,
    /// Neither read nor write the cache of large K definitions
    #[arg(long)]
    no_cache: bool,
    /// The most nodes in one tree before its rules are split [default: grows with the rules]
    #[arg(long, value_name = "NODES")]
    node_budget: Option<usize>,
    /// Specialise after a rule that at most this fraction of the rules are seen to follow; 0 is off
    #[arg(long, value_name = "F", default_value = "0.5", value_parser = fraction)]
    specialize_threshold: f64,
    /// Switch these optimisations of the JIT off
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    without: Vec<OptimizationName>,
    /// The most memory for nested calls, such as 64M [default: 1G]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    stack_limit: Option<usize>,
    /// The most memory for live terms [default: 4G]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    heap_limit: Option<usize>,
    /// The most that a file and its includes, or a line of terms, may hold [default: 256M]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    file_size_limit: Option<usize>,
    /// The deepest that a written term may nest [default: 4000000]
    #[arg(long, value_name = "N")]
    nesting_limit: Option<usize>,
    /// The most rules in a program [default: 1000000]
    #[arg(long, value_name = "N")]
    rule_limit: Option<usize>,
}

#[derive(Clone, Copy, ValueEnum)]
enum EngineName {
    Jit,
    Tree,
    Naive,
}

#[derive(Clone, Copy, ValueEnum)]
enum TiesName {
    Any,
    Written,
}

#[derive(Clone, Copy, ValueEnum)]
enum OptimizationName {
    Inlining,
    KnownConstructors,
    Constants,
    Accumulators,
    CountingLoops,
    Tables,
    Threads,
    Tiering,
    Tabulation,
    All,
}

impl OptimizationName {
    fn members(self) -> &'static [Optimization] {
        match self {
            Self::Inlining => &[Optimization::Inlining],
            Self::KnownConstructors => &[Optimization::KnownConstructors],
            Self::Constants => &[Optimization::Constants],
            Self::Accumulators => &[Optimization::Accumulators],
            Self::CountingLoops => &[Optimization::CountingLoops],
            Self::Tables => &[Optimization::Tables],
            Self::Threads => &[Optimization::Threads],
            Self::Tiering => &[Optimization::Tiering],
            Self::Tabulation => &[Optimization::Tabulation],
            Self::All => Optimization::ALL,
        }
    }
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

impl Shared {
    pub fn loader(&self) -> Loader {
        let mut loader = self.include.iter().fold(Loader::new(), Loader::include);
        loader = cache_folder().filter(|_| !self.no_cache).into_iter().fold(loader, Loader::cache);
        loader = self.file_size_limit.into_iter().fold(loader, Loader::file_size_limit);
        loader = self.nesting_limit.into_iter().fold(loader, Loader::nesting_limit);
        self.rule_limit.into_iter().fold(loader, Loader::rule_limit)
    }

    pub fn options(&self) -> Options {
        let engine = match self.engine {
            EngineName::Jit => Engine::Jit,
            EngineName::Tree => Engine::Tree,
            EngineName::Naive => Engine::Naive,
        };
        let ties = self.ties.map(|ties| match ties {
            TiesName::Any => Ties::Any,
            TiesName::Written => Ties::Written,
        });
        let mut options = Options::new().engine(engine).count_steps(self.stats);
        options = ties.into_iter().fold(options, Options::ties);
        options = self.heuristic.iter().cloned().fold(options, Options::heuristic);
        options = options.specialize_threshold(self.specialize_threshold);
        options = self
            .without
            .iter()
            .flat_map(|it| it.members())
            .copied()
            .fold(options, Options::without);
        options = self.node_budget.into_iter().fold(options, Options::node_budget);
        options = self.stack_limit.into_iter().fold(options, Options::stack_limit);
        self.heap_limit.into_iter().fold(options, Options::heap_limit)
    }
}

/// The folder that `MATCHWOOD_CACHE` names, or else the user's own. `None` if that variable is `off`.
fn cache_folder() -> Option<PathBuf> {
    let variable =
        |name: &str| std::env::var_os(name).filter(|it| !it.is_empty()).map(PathBuf::from);
    if let Some(chosen) = variable("MATCHWOOD_CACHE") {
        return (chosen.as_os_str() != "off").then_some(chosen);
    }
    let caches = variable("XDG_CACHE_HOME").filter(|it| it.is_absolute());
    Some(caches.or_else(|| Some(variable("HOME")?.join(".cache")))?.join("matchwood/definitions"))
}

fn heuristic(letters: &str) -> Result<Heuristic, String> {
    letters.parse().map_err(|error: matchwood::Error| error.diagnostics()[0].message().into())
}

fn fraction(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|it| (0.0..=1.0).contains(it)).ok_or("expected a number from 0 to 1")
}

fn size(text: &str) -> Result<usize, String> {
    let (digits, unit) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    let scale: Option<usize> = match unit.trim().to_ascii_uppercase().as_str() {
        "" | "B" => Some(1),
        "K" | "KB" | "KIB" => Some(1 << 10),
        "M" | "MB" | "MIB" => Some(1 << 20),
        "G" | "GB" | "GIB" => Some(1 << 30),
        _ => None,
    };
    let bytes = scale.zip(digits.parse().ok()).and_then(|(scale, count)| scale.checked_mul(count));
    bytes.ok_or_else(|| "expected a number of bytes, with an optional K, M or G".into())
}
