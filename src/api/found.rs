//! The result of matching a term.

use std::collections::BTreeMap;
use std::fmt;
use std::rc::Rc;
use std::sync::Arc;

use cranelift_entity::EntityRef;
use matchwood_runtime::{Handle, Heap};
use smallvec::SmallVec;

use super::store::Store;
use super::term::Term;
use crate::rules::{DefId, Rule, RuleId};

#[derive(Clone)]
pub(super) enum RuleRef {
    Defined(DefId, RuleId),
    Loose(Arc<Rule>),
}

impl RuleRef {
    #[inline]
    fn resolve<'a>(&'a self, store: &'a Store) -> &'a Rule {
        match self {
            RuleRef::Defined(definition, rule) => {
                &store.matcher.compiled().rules.definitions[*definition].rules[*rule]
            }
            RuleRef::Loose(rule) => rule,
        }
    }
}

/// Without repeats, by rule and then by the text of the bindings.
pub(super) fn distinct(mut matches: Vec<Match>) -> impl Iterator<Item = Match> {
    matches.sort_by_key(Match::number);
    // The only match of its rule needs no text, which for a shared term can be very long.
    let is_alone = matches
        .chunk_by(|a, b| a.number() == b.number())
        .flat_map(|it| vec![it.len() == 1; it.len()]);
    let is_alone: Vec<bool> = is_alone.collect();
    let by_text = matches
        .into_iter()
        .zip(is_alone)
        .map(|(found, is_alone)| ((found.number(), (!is_alone).then(|| found.to_string())), found));
    by_text.collect::<BTreeMap<_, Match>>().into_values()
}

/// A rule that matched, and what its variables are bound to.
///
/// `Display` gives `fold: a = 2, b = 1`.
#[derive(Clone)]
pub struct Match {
    store: Rc<Store>,
    pub(super) rule: RuleRef,
    /// In the order of the rule's variables.
    pub(super) terms: SmallVec<[Term; 3]>,
}

impl Match {
    /// A match of `rule`, whose bindings are taken off the end of `handles`.
    #[inline(always)]
    pub(super) fn new(store: &Rc<Store>, rule: RuleRef, handles: &mut Vec<Handle>) -> Self {
        let Rule { bound, variables, .. } = rule.resolve(store);
        let (first, mut terms) = (handles.len() - bound, SmallVec::new());
        for (&handle, variable) in handles[first..].iter().zip(variables.values().as_slice()) {
            terms.push(store.term(handle, &variable.sort));
        }
        handles.truncate(first);
        Match { store: store.clone(), rule, terms }
    }

    /// Takes over the last match that a search on `heap` has `reported`.
    #[inline(always)]
    pub(super) fn from_report(
        store: &Rc<Store>,
        heap: &Heap,
        reported: &mut Vec<Handle>,
        rule: impl Fn(RuleId) -> RuleRef,
    ) -> Option<Self> {
        let number = reported.pop()?;
        let index = heap.held(number).as_small().expect("a rule's number");
        heap.release(number);
        Some(Match::new(store, rule(RuleId::new(index as usize)), reported))
    }

    /// Takes over what a search reported, and gives the matches last first.
    pub(super) fn from_reports(
        store: &Rc<Store>,
        mut reported: Vec<Handle>,
        rule: impl Fn(RuleId) -> RuleRef,
    ) -> Vec<Self> {
        store.with_heap(|heap| {
            std::iter::from_fn(|| Match::from_report(store, heap, &mut reported, &rule)).collect()
        })
    }

    #[inline]
    pub(super) fn checked_rule(&self) -> &Rule {
        self.rule.resolve(&self.store)
    }

    pub(super) fn count(&self) {
        self.store.with_heap(|heap| heap.count_firing(self.checked_rule().counter));
    }

    /// The rule's number in its definition, if it is in one.
    pub(super) fn number(&self) -> Option<RuleId> {
        if let RuleRef::Defined(_, rule) = self.rule { Some(rule) } else { None }
    }

    /// The rule's name. One without goes by its place, as in `simplify#2`.
    pub fn rule(&self) -> &str {
        &self.checked_rule().name
    }

    /// What `variable` is bound to, if the rule's pattern has it.
    pub fn get(&self, variable: &str) -> Option<&Term> {
        let mut bound = self.checked_rule().variables.values().zip(&self.terms);
        bound.find(|(it, _)| &*it.name == variable).map(|(_, term)| term)
    }

    /// Every variable with its term, sorted by name.
    pub fn bindings(&self) -> impl Iterator<Item = (&str, &Term)> {
        let sorted = self.checked_rule().bound_by_name().into_iter();
        sorted.map(|(id, variable)| (&*variable.name, &self.terms[id.index()]))
    }
}

impl fmt::Display for Match {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.rule())?;
        for (index, (variable, term)) in self.bindings().enumerate() {
            write!(f, "{} {variable} = {term}", if index == 0 { ":" } else { "," })?;
        }
        Ok(())
    }
}

impl fmt::Debug for Match {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
