//! The settings of a [`Matcher`](crate::Matcher).

use std::str::FromStr;

use crate::error::{Error, Result};

/// What runs the rules. All engines allow the same answers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Engine {
    /// Native code, generated from the decision tree.
    #[default]
    Jit,
    /// An interpreter that walks the decision tree.
    Tree,
    /// An interpreter that tries the rules one by one. It is the reference for the others.
    Naive,
}

/// Which rule wins when several of one group match.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Ties {
    /// Whichever keeps the tree small. The same input always gives the same answer.
    #[default]
    Any,
    /// The first one written.
    Written,
}

/// Something that the JIT does to go faster. None changes an answer, and each can be switched off.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Optimization {
    /// Small functions and loops are written into their callers, and small recursive ones into themselves.
    Inlining,
    /// A constructor that is matched where it is made is not tested, and not built unless it is kept.
    KnownConstructors,
    /// A function of no arguments that only builds a term is that term.
    Constants,
    /// Recursion under the `Succ` of a sort like `Zero | Succ(Self)` is a loop.
    Accumulators,
    /// A loop that only counts such arguments down or up takes all its rounds at once.
    CountingLoops,
    /// Nested tests of `Succ` are one switch, and a switch to constants is a table.
    Tables,
    /// Many functions are compiled on several threads, which end when they are done.
    Threads,
    /// In a large program, a function is interpreted until it is hot, and only then compiled.
    Tiering,
    /// A function of small enums is worked out for all its arguments when it is compiled, and a call looks the result up.
    Tabulation,
}

impl Optimization {
    /// Every one.
    pub const ALL: &[Optimization] = &[
        Self::Inlining,
        Self::KnownConstructors,
        Self::Constants,
        Self::Accumulators,
        Self::CountingLoops,
        Self::Tables,
        Self::Threads,
        Self::Tiering,
        Self::Tabulation,
    ];
}

/// One way to rank the columns of a matrix, from Maranget's "Compiling Pattern Matching to Good
/// Decision Trees".
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Criterion {
    FirstRow,
    SmallDefault,
    SmallBranching,
    Arity,
    LeafEdge,
    Rows,
    NeededColumns,
    NeededPrefix,
    ConstructorPrefix,
    DepthFirst,
    ShortestLeftmost,
    ShortestRightmost,
}

const LETTERS: [(char, Criterion); 12] = [
    ('f', Criterion::FirstRow),
    ('d', Criterion::SmallDefault),
    ('b', Criterion::SmallBranching),
    ('a', Criterion::Arity),
    ('l', Criterion::LeafEdge),
    ('r', Criterion::Rows),
    ('n', Criterion::NeededColumns),
    ('p', Criterion::NeededPrefix),
    ('q', Criterion::ConstructorPrefix),
    ('N', Criterion::DepthFirst),
    ('L', Criterion::ShortestLeftmost),
    ('R', Criterion::ShortestRightmost),
];

/// How the compiler picks the next position to test: letters from `fdbalrnpqNLR`, each of which
/// breaks the ties of those before it. Parse one from a string. The default is `qbaL`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Heuristic(pub(crate) Vec<Criterion>);

impl Default for Heuristic {
    fn default() -> Self {
        use Criterion::{Arity, ConstructorPrefix, ShortestLeftmost, SmallBranching};
        Heuristic(vec![ConstructorPrefix, SmallBranching, Arity, ShortestLeftmost])
    }
}

impl FromStr for Heuristic {
    type Err = Error;

    fn from_str(letters: &str) -> Result<Self> {
        let criterion = |letter: char| LETTERS.iter().find(|it| it.0 == letter).map(|it| it.1);
        let criteria: Option<Vec<Criterion>> = letters.chars().map(criterion).collect();
        criteria.filter(|criteria| !criteria.is_empty()).map(Heuristic).ok_or_else(|| {
            let known: String = LETTERS.iter().map(|(letter, _)| letter).collect();
            Error::invalid(format!("a heuristic is one or more of the letters `{known}`"), None)
        })
    }
}

/// How to compile and run a program.
///
/// ```
/// use matchwood::{Engine, Options};
///
/// let options = Options::new().engine(Engine::Tree).heuristic("pbaL".parse()?);
/// # Ok::<(), matchwood::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    pub(crate) engine: Engine,
    pub(crate) heuristic: Heuristic,
    pub(crate) ties: Option<Ties>,
    pub(crate) node_budget: Option<usize>,
    pub(crate) specialize_threshold: f64,
    pub(crate) stack_limit: usize,
    pub(crate) heap_limit: usize,
    pub(crate) count_steps: bool,
    /// A bit for each [`Optimization`].
    pub(crate) disabled: u32,
    pub(crate) stress: bool,
    pub(crate) allows_fallback: bool,
    pub(crate) code_limit: Option<usize>,
    pub(crate) widest_call: Option<usize>,
    pub(crate) warm_up: Option<usize>,
    /// Whether the tree is for Rust values, whose constructors each lay their fields out differently.
    pub(crate) is_in_place: bool,
}

impl Default for Options {
    fn default() -> Self {
        Options {
            engine: Engine::default(),
            heuristic: Heuristic::default(),
            ties: None,
            node_budget: None,
            specialize_threshold: 0.5,
            stack_limit: 1 << 30,
            heap_limit: 4 << 30,
            count_steps: false,
            disabled: 0,
            stress: false,
            allows_fallback: true,
            code_limit: None,
            widest_call: None,
            warm_up: None,
            is_in_place: false,
        }
    }
}

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets what runs the rules.
    pub fn engine(self, engine: Engine) -> Self {
        Options { engine, ..self }
    }

    /// Sets how the compiler picks the next position to test.
    pub fn heuristic(self, heuristic: Heuristic) -> Self {
        Options { heuristic, ..self }
    }

    /// Sets which rule wins when several of one group match. The default is [`Ties::Written`] for
    /// KORE, and else [`Ties::Any`].
    pub fn ties(self, ties: Ties) -> Self {
        Options { ties: Some(ties), ..self }
    }

    /// Sets how many nodes one tree may have before its rules are split and tried part by part,
    /// which matches more slowly but keeps the size linear. The default is 2,000, and three more
    /// for each constructor, literal or entry in the patterns.
    pub fn node_budget(self, nodes: usize) -> Self {
        Options { node_budget: Some(nodes), ..self }
    }

    /// When rewriting at the top, a right-hand side that fires often gets a tree of its own if at most this fraction
    /// of the rules are seen to follow it. The default is 0.5, and 0 is off.
    pub fn specialize_threshold(self, fraction: f64) -> Self {
        Options { specialize_threshold: fraction, ..self }
    }

    /// Sets how many bytes nested calls may take. The default is 1 GiB, of which only the part
    /// that is used takes memory.
    pub fn stack_limit(self, bytes: usize) -> Self {
        Options { stack_limit: bytes, ..self }
    }

    /// Sets how many bytes the live terms of one machine may take. The default is 4 GiB.
    pub fn heap_limit(self, bytes: usize) -> Self {
        Options { heap_limit: bytes, ..self }
    }

    /// Sets whether rule applications are counted, for [`Machine::steps`](crate::Machine::steps) and
    /// [`Machine::coverage`](crate::Machine::coverage). Counting costs a little speed, and is off by default.
    pub fn count_steps(self, count_steps: bool) -> Self {
        Options { count_steps, ..self }
    }

    /// Switches an optimisation off.
    pub fn without(self, optimization: Optimization) -> Self {
        Options { disabled: self.disabled | 1 << optimization as u32, ..self }
    }

    /// Those that skip rules cannot count them.
    pub(crate) fn uses(&self, optimization: Optimization) -> bool {
        use Optimization::{Constants, CountingLoops, Tables, Tabulation};
        self.disabled >> optimization as u32 & 1 == 0
            && !(self.count_steps
                && matches!(optimization, Constants | CountingLoops | Tables | Tabulation))
    }

    /// The same for rewriting at the top. Ties go by written order, so that every loop takes the same steps.
    pub(crate) fn for_top(&self) -> Self {
        self.clone().ties(Ties::Written)
    }

    /// The same for code on Rust values, which makes no constant terms and counts no rules.
    pub(crate) fn for_host(&self) -> Self {
        let options = Options { is_in_place: true, count_steps: false, ..self.clone() };
        options
            .without(Optimization::Constants)
            .without(Optimization::Tables)
            .without(Optimization::Tabulation)
    }

    /// Collects garbage at every allocation and turns on Cranelift's verifier. It is for testing
    /// matchwood itself, and is no part of the stable API.
    #[doc(hidden)]
    pub fn stress(self, stress: bool) -> Self {
        Options { stress, ..self }
    }

    /// Whether a failure of code generation is covered up by the interpreter. It is for testing
    /// matchwood itself, as are the next three.
    #[doc(hidden)]
    pub fn allow_fallback(self, allows_fallback: bool) -> Self {
        Options { allows_fallback, ..self }
    }

    /// Sets the size of each stretch of executable memory.
    #[doc(hidden)]
    pub fn code_limit(self, bytes: usize) -> Self {
        Options { code_limit: Some(bytes), ..self }
    }

    /// Hands Cranelift calls of up to so many arguments. It panics at some thousands.
    #[doc(hidden)]
    pub fn direct_arguments(self, most: usize) -> Self {
        Options { widest_call: Some(most), ..self }
    }

    /// Whatever the size of the program, interprets each function so many times before it is compiled, and takes so
    /// many steps before a run is specialised.
    #[doc(hidden)]
    pub fn warm_up(self, count: usize) -> Self {
        Options { warm_up: Some(count), ..self }
    }

    /// More arguments than this are passed through memory. Under stress a few are enough, so that the
    /// tests reach that code.
    pub(crate) fn widest_call(&self) -> usize {
        self.widest_call.unwrap_or(if self.stress { 4 } else { 64 })
    }
}
