//! The result of matching a term.

use std::fmt;
use std::rc::Rc;

use cranelift_entity::EntityRef;
use matchwood_runtime::Handle;

use super::term::{Store, Term};
use crate::rules::{DefId, Rule, RuleId};

/// A rule that matched, and what its variables are bound to.
///
/// `Display` gives `fold: a = 2, b = 1`.
#[derive(Clone)]
pub struct Match {
    store: Rc<Store>,
    definition: DefId,
    pub(super) rule: RuleId,
    /// In the order of the rule's variables.
    terms: Vec<Term>,
}

impl Match {
    /// Takes over what a search of `definition` reported, and gives the matches last first.
    pub(super) fn from_reports(
        store: &Rc<Store>,
        definition: DefId,
        mut reported: Vec<Handle>,
    ) -> Vec<Self> {
        let rules = &store.matcher.compiled().rules.definitions[definition].rules;
        let heap = store.heap.borrow();
        let mut matches = Vec::new();
        while let Some(number) = reported.pop() {
            let rule = RuleId::new(heap.held(number).as_small().expect("a rule's number") as usize);
            heap.release(number);
            let bound = reported.drain(reported.len() - rules[rule].bound..);
            let terms = bound.zip(rules[rule].variables.values());
            let terms = terms.map(|(handle, variable)| store.term(handle, variable.sort.clone()));
            matches.push(Match { store: store.clone(), definition, rule, terms: terms.collect() });
        }
        matches
    }

    pub(super) fn checked_rule(&self) -> &Rule {
        &self.store.matcher.compiled().rules.definitions[self.definition].rules[self.rule]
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
