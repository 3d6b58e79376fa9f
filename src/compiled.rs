//! What the engines share: checked rules with their layout and their trees, and the types for a run's goal and its failure.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use cranelift_entity::PrimaryMap;
use matchwood_runtime::{Builtin, Fault};

use crate::layout::Layout;
use crate::matrix;
use crate::options::Options;
use crate::rules::{DefId, Expr, Hook, Rules, Sort};
use crate::tree::{Search, Tree};

/// What an engine is asked to do with the arguments on top of the root stack.
///
/// It leaves one value in their place. A search reports each match: the bindings in the order of
/// the rule's variables, then the rule's number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Goal {
    /// Leave the winning rule's right-hand side, or a vacant value if a rule set has no match.
    Evaluate,
    /// Leave a vacant value.
    Find(Search),
    /// The same for all matches of this group, but report the right-hand side of each in place of its bindings.
    Follow(usize),
}

impl Goal {
    pub(crate) fn search(self) -> Search {
        match self {
            Goal::Evaluate => Search::First,
            Goal::Find(search) => search,
            Goal::Follow(group) => Search::All(group),
        }
    }
}

/// Where a run can fail.
#[derive(Clone, Debug, Default)]
pub(crate) struct Site {
    pub(crate) definition: Option<DefId>,
    /// The builtin being applied, with the sorts of its operands.
    pub(crate) builtin: Option<(Builtin, Vec<Sort>)>,
    pub(crate) hook: Option<Arc<Hook>>,
}

impl Site {
    pub(crate) fn of_builtin(definition: Option<DefId>, builtin: Builtin, applied: &Expr) -> Self {
        let sorts = applied.args.iter().map(|arg| arg.sort.clone()).collect();
        Site { definition, builtin: Some((builtin, sorts)), hook: applied.hook.clone() }
    }
}

#[derive(Debug)]
pub(crate) enum Failure {
    /// The operands of the builtin, or the arguments that no rule matched, were reported last.
    Fault(Fault, Site),
    /// No arm of a `match` that is no definition takes its subjects, which were reported last.
    NoArm(Vec<Sort>),
    /// The `==` of an opaque leaf panicked, with this message.
    Leaf(String),
    /// Only the tests see this, since they forbid a fallback.
    CodeGeneration(String),
}

pub(crate) type Outcome<T> = Result<T, Box<Failure>>;

impl Failure {
    #[cold]
    pub(crate) fn within(definition: Option<DefId>, fault: Fault) -> Box<Self> {
        Box::new(Failure::Fault(fault, Site { definition, ..Site::default() }))
    }
}

/// One of something for each search of a definition, made on first use.
pub(crate) struct PerSearch<T> {
    first: OnceLock<T>,
    groups: usize,
    all: OnceLock<Box<[OnceLock<T>]>>,
}

impl<T> PerSearch<T> {
    pub(crate) fn for_each_definition(rules: &Rules) -> PrimaryMap<DefId, Self> {
        let groups = rules
            .definitions
            .values()
            .map(|it| it.rules.last().map_or(0, |(_, rule)| rule.group + 1));
        groups
            .map(|groups| PerSearch { first: OnceLock::new(), groups, all: OnceLock::new() })
            .collect()
    }

    #[inline]
    pub(crate) fn cell(&self, search: Search) -> &OnceLock<T> {
        match search {
            Search::First => &self.first,
            Search::All(group) => &self.for_all()[group],
        }
    }

    fn for_all(&self) -> &[OnceLock<T>] {
        self.all.get_or_init(|| (0..self.groups).map(|_| OnceLock::new()).collect())
    }
}

/// Adds up the time spent in one phase, across threads.
#[derive(Default)]
pub(crate) struct Stopwatch(Mutex<Duration>);

impl Stopwatch {
    pub(crate) fn time<R>(&self, phase: impl FnOnce() -> R) -> R {
        let start = Instant::now();
        let result = phase();
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) += start.elapsed();
        result
    }

    /// Leaves out the time that `inner` counts meanwhile.
    pub(crate) fn time_apart_from<R>(&self, inner: &Stopwatch, phase: impl FnOnce() -> R) -> R {
        let before = inner.total();
        let result = self.time(phase);
        let nested = inner.total() - before;
        let mut total = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        *total = total.saturating_sub(nested);
        result
    }

    pub(crate) fn total(&self) -> Duration {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub(crate) struct Compiled {
    pub(crate) rules: Arc<Rules>,
    pub(crate) layout: Layout,
    pub(crate) options: Options,
    pub(crate) tree_time: Stopwatch,
    trees: PrimaryMap<DefId, PerSearch<Arc<Tree>>>,
}

impl Compiled {
    pub(crate) fn new(rules: Arc<Rules>, options: Options) -> Self {
        let (layout, trees) = (
            Layout::new(&rules.signature, !options.is_in_place),
            PerSearch::for_each_definition(&rules),
        );
        Compiled { rules, layout, options, tree_time: Stopwatch::default(), trees }
    }

    pub(crate) fn tree(&self, id: DefId, search: Search) -> &Tree {
        self.shared_tree(id, search)
    }

    pub(crate) fn shared_tree(&self, id: DefId, search: Search) -> &Arc<Tree> {
        self.trees[id].cell(search).get_or_init(|| {
            let Rules { signature, definitions, .. } = &*self.rules;
            self.tree_time
                .time(|| matrix::compile(signature, &definitions[id], search, &self.options))
                .into()
        })
    }
}
