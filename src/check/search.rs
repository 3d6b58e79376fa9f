//! Looks for arguments that match all of some patterns and none of some others.
//!
//! ```text
//! wanted.rs  makes the sketch fit the wanted patterns, in each way in turn
//! avoid.rs   then splits holes until no avoided row can match: Maranget's usefulness
//! distinct_keys.rs then makes the keys of each set and map differ
//! ```
//!
//! A collection is tried at each size up to one past what the patterns can tell apart. That loses
//! nothing: a longer list behaves as the longest tried, and taking entries out of a larger set
//! cannot make it match a pattern that it did not.

use std::collections::BTreeSet;

use matchwood_runtime::Kind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::avoid::Row;
use super::cuts::run_around;
use super::laws::{Purpose, Translator};
use super::sample::Samples;
use super::sketch::{HoleId, Sketch};
use super::wanted::{Bindings, Want};
use crate::deep::grow;
use crate::rules::{Definition, Head, Literal, Pattern, RuleId, Sort, arity};

pub(super) struct Question<'a> {
    pub(super) definition: &'a Definition,
    pub(super) wanted: Vec<&'a [Pattern]>,
    pub(super) avoided: Vec<(RuleId, &'a [Pattern])>,
    /// Whether answers are whole terms, on which repeated variables agree. Nothing is avoided then.
    pub(super) is_concrete: bool,
    pub(super) most: usize,
}

pub(super) enum Answer {
    /// No two of them have a term in common.
    Found(Vec<String>, Remainder),
    /// These rules leave nothing.
    Covered(BTreeSet<RuleId>),
    Unknown,
}

/// Whether there are other answers than those that were found.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Remainder {
    None,
    Some,
    Unknown,
}

/// Why a search ends early.
pub(super) enum Stop {
    Enough,
    OutOfSteps,
}

pub(super) type Searched = Result<(), Stop>;

/// What the patterns for one sort of collection can tell about its size.
#[derive(Clone, Copy, Default)]
struct Reach {
    past_exact: usize,
    front: usize,
    back: usize,
    wanted: usize,
    /// If some pattern has several rests, how many items the wanted ones have between theirs.
    between_rests: Option<usize>,
}

pub(super) struct Search<'a> {
    pub(super) sketch: Sketch<'a>,
    pub(super) roots: Vec<HoleId>,
    pub(super) is_concrete: bool,
    pub(super) bindings: Bindings<'a>,
    pub(super) named: FxHashSet<&'a Literal>,
    pub(super) covering: BTreeSet<RuleId>,
    pub(super) found: Vec<String>,
    pub(super) most: usize,
    /// Whether some possibility was passed over, so that finding nothing proves nothing.
    pub(super) has_skipped: bool,
    /// Whether an answer lists only some of the heads that it could have.
    pub(super) is_abridged: bool,
    /// How often the sketch has avoided every row, and the situations from which it never could.
    pub(super) candidates: usize,
    pub(super) covered: FxHashSet<u128>,
    reach: FxHashMap<&'a Sort, Reach>,
    /// The avoided rules that have several items between two rests.
    with_runs: BTreeSet<RuleId>,
    pub(super) steps: usize,
}

impl<'a> Question<'a> {
    /// Takes the steps that it uses from `steps`.
    pub(super) fn answer(&self, samples: &'a Samples<'a>, steps: &mut usize) -> Answer {
        if samples.signature.with_laws.is_empty() {
            return self.search(samples, steps);
        }
        let (mut translator, sorts) =
            (Translator::new(samples.signature), self.definition.subjects());
        // A rule set may be asked to rewrite, and then takes fewer terms than a function would.
        let (may_rewrite, must_rewrite) =
            (!self.definition.must_match(), self.definition.is_anywhere);
        let purpose = if self.is_concrete { Purpose::WantedConcretely } else { Purpose::Wanted };
        let wanted: Vec<Vec<Pattern>> = self
            .wanted
            .iter()
            .map(|row| translator.row(row, sorts, purpose, must_rewrite))
            .collect();
        let avoided = self
            .avoided
            .iter()
            .map(|&(id, row)| (id, translator.row(row, sorts, Purpose::Avoided, may_rewrite)));
        let avoided: Vec<(RuleId, Vec<Pattern>)> = avoided.collect();
        let question = Question {
            wanted: wanted.iter().map(Vec::as_slice).collect(),
            avoided: avoided.iter().map(|(id, row)| (*id, &row[..])).collect(),
            ..*self
        };
        match question.search(samples, steps) {
            Answer::Found(..)
                if !translator.is_exact && (self.is_concrete || !avoided.is_empty()) =>
            {
                Answer::Unknown
            }
            answer => answer,
        }
    }

    /// The same once there are no patterns for operands.
    fn search(&self, samples: &'a Samples<'a>, steps: &mut usize) -> Answer {
        let params = self.definition.subjects();
        if !params.iter().all(|sort| samples.has_terms(sort)) {
            return Answer::Covered(BTreeSet::new());
        }
        let mut sketch = Sketch::new(samples);
        let roots: Vec<HoleId> = params.iter().map(|sort| sketch.hole(sort, 0)).collect();
        let (bindings, named, covering, found, reach) = Default::default();
        let Question { is_concrete, most, .. } = *self;
        let mut search = Search {
            sketch,
            roots,
            is_concrete,
            bindings,
            named,
            covering,
            found,
            most,
            has_skipped: false,
            is_abridged: false,
            candidates: 0,
            covered: FxHashSet::default(),
            reach,
            with_runs: BTreeSet::new(),
            steps: *steps,
        };
        let outcome = search.run(self);
        *steps = search.steps;
        // A list that is cut is tried only at a few lengths, and stands for no longer ones.
        let has_cuts = search.reach.values().any(|it| it.between_rests.is_some());
        search.has_skipped |=
            has_cuts && !search.found.is_empty() || !search.with_runs.is_disjoint(&search.covering);
        match outcome {
            _ if search.is_abridged => Answer::Found(search.found, Remainder::Some),
            Ok(()) if !search.found.is_empty() && !search.has_skipped => {
                Answer::Found(search.found, Remainder::None)
            }
            _ if !search.found.is_empty() => Answer::Found(search.found, Remainder::Unknown),
            Ok(()) if !search.has_skipped => Answer::Covered(search.covering),
            _ => Answer::Unknown,
        }
    }
}

impl<'a> Search<'a> {
    fn run(&mut self, question: &Question<'a>) -> Searched {
        let (mut wants, mut rows) = (Vec::new(), Vec::new());
        for (side, &patterns) in question.wanted.iter().enumerate() {
            self.survey(patterns, question.definition.subjects(), None)?;
            wants.extend(self.roots.iter().zip(patterns).map(|(&hole, pattern)| Want {
                side,
                hole,
                pattern,
            }));
        }
        for &(rule, patterns) in &question.avoided {
            self.survey(patterns, question.definition.subjects(), Some(rule))?;
            rows.push(Row { rule, tests: self.roots.iter().copied().zip(patterns).collect() });
        }
        self.want(wants, &rows.iter().collect::<Vec<&Row<'a>>>())
    }

    /// `avoided` is the rule that the patterns are of, unless they are wanted.
    fn survey(
        &mut self,
        patterns: &'a [Pattern],
        sorts: &'a [Sort],
        avoided: Option<RuleId>,
    ) -> Searched {
        let is_wanted = avoided.is_none();
        let mut pending: Vec<(&Pattern, &Sort)> = patterns.iter().zip(sorts).collect();
        let mut wanted: FxHashMap<&Sort, usize> = FxHashMap::default();
        while let Some((pattern, sort)) = pending.pop() {
            self.spend(1)?;
            pending.extend(pattern.sorted_parts(self.sketch.signature(), sort));
            match pattern {
                Pattern::Head(Head::Literal(literal), _) => drop(self.named.insert(literal)),
                Pattern::Cut(_) => {
                    let (reach, run) = (self.reach.entry(sort).or_default(), run_around(pattern));
                    *reach.between_rests.get_or_insert(0) += if is_wanted { run } else { 0 };
                    self.with_runs.extend(avoided.filter(|_| run > 1));
                }
                Pattern::Collection { kind, parts, rest } => {
                    let (reach, size) =
                        (self.reach.entry(sort).or_default(), parts.len() / arity(*kind));
                    match rest {
                        None => reach.past_exact = reach.past_exact.max(size + 1),
                        Some(rest) if *kind == Kind::List => {
                            reach.front = reach.front.max(rest.position);
                            reach.back = reach.back.max(size - rest.position);
                        }
                        Some(_) if is_wanted => drop(
                            wanted.entry(sort).and_modify(|it| *it = size.max(*it)).or_insert(size),
                        ),
                        Some(_) => {}
                    }
                }
                _ => {}
            }
        }
        // Each wanted pattern may need entries of its own.
        wanted
            .into_iter()
            .for_each(|(sort, size)| self.reach.entry(sort).or_default().wanted += size);
        Ok(())
    }

    pub(super) fn spend(&mut self, steps: usize) -> Searched {
        let left = self.steps.checked_sub(steps);
        self.steps = left.unwrap_or(0);
        left.map(drop).ok_or(Stop::OutOfSteps)
    }

    /// Tries one possibility, and takes back whatever that decided.
    pub(super) fn branch(&mut self, body: impl FnOnce(&mut Self) -> Searched) -> Searched {
        self.spend(1)?;
        let (mark, bindings) = (self.sketch.mark(), self.bindings.mark());
        let outcome = grow(|| body(self));
        self.sketch.undo(mark);
        self.bindings.undo(bindings);
        outcome
    }

    /// Tries each size from `least` that matters for an open collection, or only `least`.
    pub(super) fn each_size(
        &mut self,
        hole: HoleId,
        (least, is_exact): (usize, bool),
        mut then: impl FnMut(&mut Self) -> Searched,
    ) -> Searched {
        let (sort, rivals) = (self.sketch[hole].sort, self.sketch[hole].rivals);
        let reach = self.reach.get(sort).copied().unwrap_or_default();
        let least = least.max(if is_exact { 0 } else { self.sketch.fewest_items(hole) });
        let longest = reach
            .past_exact
            .max(reach.front + reach.back + reach.between_rests.unwrap_or(0))
            .max(reach.wanted)
            .max(least)
            + rivals;
        let is_list = sort.kind() == Some(Kind::List) && !self.sketch.is_bag(hole);
        for size in least..=if is_exact { least } else { longest } {
            self.spend(if is_list { size } else { size.saturating_mul(size) })?;
            let gap = (is_list && size == longest && !is_exact && reach.between_rests.is_none())
                .then(|| size - reach.back);
            self.branch(|it| if it.sketch.fill(hole, size, gap) { then(it) } else { Ok(()) })?;
        }
        Ok(())
    }
}
