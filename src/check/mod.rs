//! Finds gaps, dead rules and overlaps.
//!
//! The contract: a function that passes has a rule for all arguments, and a rule that is called
//! unreachable can never win. Each question is a [`search`] for arguments, among only those rules
//! that the triemap says could share any.

mod alternatives;
mod avoid;
mod binders;
mod covered;
mod cuts;
mod distinct_keys;
mod laws;
mod never_built;
mod sample;
mod search;
mod show;
mod sketch;
mod slips;
mod unchanged;
mod wanted;

use std::collections::BTreeSet;
use std::sync::Arc;

use cranelift_entity::{EntityRef, EntitySet, PrimaryMap};

use crate::rules::{Definition, DefinitionKind, Pattern, RuleId, Rules};
use crate::source::Span;
use crate::trie::{PatternIndex, Subject};
use crate::unify::{Flat, Patterns};
use alternatives::Alternative;
use sample::Samples;
pub(crate) use search::Remainder;
use search::{Answer, Question};
pub(crate) use slips::{Slip, slips};

const MAX_WITNESSES: usize = 5;
/// A group of a thousand rules can have half a million overlaps, which nobody would read.
const MAX_OVERLAPS: usize = 200;
/// One hard question may use this share of a budget, so that it leaves some for the others.
const SHARES: usize = 8;

pub(crate) enum Verdict {
    Missing(Vec<String>, Remainder),
    /// A rule, or the alternative of it that is written there, with the rules that cover it.
    Dead(RuleId, Option<Span>, BTreeSet<RuleId>),
    Overlap([RuleId; 2], String),
    Unknown(Topic, Vec<RuleId>),
    /// The sides of the rule are equal under the laws.
    Unchanged(RuleId),
}

#[derive(Clone, Copy)]
pub(crate) enum Topic {
    Exhaustiveness,
    Reachability,
    Overlap,
}

/// Each [`Topic`] of each definition may take `budget` steps.
pub(crate) fn check(rules: &Rules, budget: usize) -> Vec<(&Definition, Verdict)> {
    let (signature, mut verdicts) = (&rules.signature, Vec::new());
    let (declared, built) = (
        Samples::new(signature, EntitySet::new()),
        Samples::new(signature, never_built::never_built(rules)),
    );
    for definition in rules.definitions.values().filter(|it| it.is_written()) {
        let flats = definition.rules.values().map(|rule| {
            Flat::of_rule(&rules.signature, rule, definition.subjects())
                .into_iter()
                .map(Arc::new)
                .collect()
        });
        let mut checker = Checker {
            samples: &declared,
            definition,
            flats: flats.collect(),
            budget,
            steps: budget,
            verdicts: Vec::new(),
        };
        let live = checker.reachability();
        // A rule for a constructor that is never built is harmless, and gets only a note.
        if !definition.is_anywhere {
            checker.samples = &built;
        }
        checker.exhaustiveness(&live);
        checker.overlaps();
        if definition.kind == DefinitionKind::RuleSet && !signature.with_laws.is_empty() {
            let unchanged =
                definition.rules.iter().filter(|it| unchanged::changes_nothing(rules, it.1));
            checker.verdicts.extend(unchanged.map(|it| Verdict::Unchanged(it.0)));
        }
        verdicts.extend(checker.verdicts.into_iter().map(|verdict| (definition, verdict)));
    }
    verdicts
}

struct Checker<'a> {
    samples: &'a Samples<'a>,
    definition: &'a Definition,
    flats: PrimaryMap<RuleId, Vec<Arc<Flat>>>,
    budget: usize,
    steps: usize,
    verdicts: Vec<Verdict>,
}

type Rows<'a> = Vec<(RuleId, &'a [Pattern])>;

impl<'a> Checker<'a> {
    fn ask(&mut self, wanted: Vec<&[Pattern]>, avoided: Rows<'_>) -> Answer {
        let (is_concrete, most) =
            (wanted.len() > 1, if wanted.is_empty() { MAX_WITNESSES + 1 } else { 1 });
        let allowed = if wanted.is_empty() {
            self.steps
        } else {
            self.steps.min(self.budget.div_ceil(SHARES))
        };
        let mut left = allowed;
        let answer = Question { definition: self.definition, wanted, avoided, is_concrete, most }
            .answer(self.samples, &mut left);
        self.steps -= allowed - left;
        answer
    }

    fn groups(&self) -> Vec<Vec<RuleId>> {
        let (rules, ids) = (&self.definition.rules, Vec::from_iter(self.definition.rules.keys()));
        ids.chunk_by(|&a, &b| rules[a].group == rules[b].group).map(<[RuleId]>::to_vec).collect()
    }

    fn add(&self, index: &mut PatternIndex, id: RuleId) {
        self.flats[id].iter().for_each(|flat| index.insert(flat, id.index() as u64));
    }

    /// The rules in `index` that could share a term with `id`.
    fn neighbours(&mut self, index: &PatternIndex, id: RuleId) -> BTreeSet<RuleId> {
        let found = self.flats[id]
            .iter()
            .flat_map(|flat| index.candidates(self.samples.signature, Subject::Pattern(flat, 0)));
        let found: BTreeSet<RuleId> = found.map(|number| RuleId::new(number as usize)).collect();
        self.steps = self.steps.saturating_sub(found.len());
        found
    }

    fn sure_rows(&self, rules: impl IntoIterator<Item = RuleId>) -> Rows<'a> {
        let all = &self.definition.rules;
        rules
            .into_iter()
            .flat_map(|id| all[id].unconditional_rows().map(move |row| (id, row)))
            .collect()
    }

    fn give_up(&mut self, topic: Topic, rules: Vec<RuleId>) {
        self.verdicts.extend((!rules.is_empty()).then_some(Verdict::Unknown(topic, rules)));
    }

    /// Gives the rules that are not dead. The others cover nothing that these do not.
    fn reachability(&mut self) -> Vec<RuleId> {
        let (mut index, mut live, mut unknown) = (PatternIndex::default(), Vec::new(), Vec::new());
        for group in self.groups() {
            let before = live.len();
            for id in group {
                let verdicts = if self.steps == 0 { None } else { self.dead_parts(&index, id) };
                unknown.extend(verdicts.is_none().then_some(id));
                let verdicts = verdicts.unwrap_or_default();
                live.extend((!matches!(verdicts[..], [Verdict::Dead(_, None, _)])).then_some(id));
                self.verdicts.extend(verdicts);
            }
            for &id in live[before..].iter().filter(|&&id| !self.sure_rows([id]).is_empty()) {
                self.add(&mut index, id);
            }
        }
        self.give_up(Topic::Reachability, unknown);
        live
    }

    fn dead_parts(&mut self, index: &PatternIndex, id: RuleId) -> Option<Vec<Verdict>> {
        let (rule, better) = (&self.definition.rules[id], self.neighbours(index, id));
        let (better, mut covering) = (self.sure_rows(better), Some(BTreeSet::new()));
        for row in &rule.alternatives {
            match (self.ask(vec![row], better.clone()), &mut covering) {
                (Answer::Unknown, _) => return None,
                (Answer::Covered(rules), Some(covering)) => covering.extend(rules),
                _ => covering = None,
            }
        }
        if let Some(covering) = covering {
            return Some(vec![Verdict::Dead(id, None, covering)]);
        }
        // After a guard or a comparison fails, the next alternative is tried.
        let is_sure = rule.is_unconditional();
        let (mut verdicts, mut last_dead) = (Vec::new(), None);
        for alternative in Alternative::all(self.samples.signature, rule) {
            if last_dead.as_ref().is_some_and(|dead| alternative.is_inside(dead)) {
                continue;
            }
            let (own, earlier) = alternative.rows(self.samples.signature, rule);
            let earlier = earlier.iter().filter(|_| is_sure).map(|row| (id, &row[..]));
            match self.ask(vec![&own], better.iter().copied().chain(earlier).collect()) {
                Answer::Unknown => return None,
                Answer::Found(..) => {}
                Answer::Covered(covering) => {
                    verdicts.push(Verdict::Dead(id, Some(alternative.span), covering));
                    last_dead = Some(alternative);
                }
            }
        }
        Some(verdicts)
    }

    fn exhaustiveness(&mut self, live: &[RuleId]) {
        if self.definition.must_match() && !self.definition.is_partial {
            self.steps = self.budget;
            match self.ask(Vec::new(), self.sure_rows(live.iter().copied())) {
                Answer::Found(mut missing, remainder) => {
                    let remainder =
                        if missing.len() > MAX_WITNESSES { Remainder::Some } else { remainder };
                    missing.truncate(MAX_WITNESSES);
                    self.verdicts.insert(0, Verdict::Missing(missing, remainder));
                }
                Answer::Covered(_) => {}
                Answer::Unknown => {
                    self.verdicts.push(Verdict::Unknown(Topic::Exhaustiveness, Vec::new()))
                }
            }
        }
    }

    fn overlaps(&mut self) {
        self.steps = self.budget;
        let (most, mut unknown) = (self.verdicts.len() + MAX_OVERLAPS, Vec::new());
        for group in self.groups().into_iter().filter(|group| group.len() > 1) {
            let mut index = PatternIndex::default();
            for id in group {
                let mut is_known = self.steps > 0 && self.verdicts.len() < most;
                for other in if is_known { self.neighbours(&index, id) } else { BTreeSet::new() } {
                    match if self.verdicts.len() < most {
                        self.common_term([other, id])
                    } else {
                        Answer::Unknown
                    } {
                        Answer::Found(mut terms, _) => {
                            self.verdicts.push(Verdict::Overlap([other, id], terms.remove(0)))
                        }
                        Answer::Covered(_) => {}
                        Answer::Unknown => is_known = false,
                    }
                }
                unknown.extend((!is_known).then_some(id));
                self.add(&mut index, id);
            }
        }
        self.give_up(Topic::Overlap, unknown);
    }

    fn common_term(&mut self, pair: [RuleId; 2]) -> Answer {
        let [left, right] = pair.map(|id| &self.definition.rules[id].alternatives);
        let mut answer = Answer::Covered(BTreeSet::new());
        for rows in left.iter().flat_map(|a| right.iter().map(move |b| vec![&a[..], &b[..]])) {
            match self.ask(rows, Vec::new()) {
                found @ Answer::Found(..) => return found,
                Answer::Covered(_) => {}
                Answer::Unknown => answer = Answer::Unknown,
            }
        }
        // Unification knows binders better than the search does.
        let (patterns, [left, right]) =
            (Patterns::new(self.samples.signature), pair.map(|id| &self.flats[id]));
        let may_overlap = || left.iter().any(|a| right.iter().any(|b| patterns.may_overlap(a, b)));
        if matches!(answer, Answer::Unknown) && (self.steps == 0 || may_overlap()) {
            answer
        } else {
            Answer::Covered(BTreeSet::new())
        }
    }
}
