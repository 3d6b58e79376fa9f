//! The flags of every command that reads a file, and the loader and the options that they stand for.

use std::path::PathBuf;

use clap::{Args, ValueEnum, ValueHint};
use matchwood::{Engine, Heuristic, Loader, Optimization, Options, Ties};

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

impl Shared {
    pub fn loader(&self) -> Loader {
        let mut loader = self.include.iter().fold(Loader::new().without_host(), Loader::include);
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
