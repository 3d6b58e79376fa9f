//! Runs a function or a rule set, by name, on a machine's terms.

use matchwood_runtime::Handle;

use super::found::{Match, RuleRef};
use super::machine::Machine;
use super::shortcut::Method;
use super::term::Term;
use crate::compiled::Goal;
use crate::error::{Error, Result};
use crate::rules::{DefId, Definition, DefinitionKind, OVERLOADS, Sort};
use crate::syntax::build::Expr;
use crate::tree::Search;

impl Machine {
    /// Calls a function of the program, or a builtin one such as `insert`.
    ///
    /// # Errors
    /// If there is no such function, a term is of another machine or sort, or the run fails.
    #[inline]
    pub fn call(&mut self, function: &str, args: &[Term]) -> Result<Term> {
        match self.shortcuts.find(&self.store, Method::Call, function, args) {
            Some(shortcut) => {
                Ok(shortcut.evaluate(&self.store, args)?.expect("a function has a value"))
            }
            None => self.call_in_full(function, args),
        }
    }

    /// Rewrites `term` once, at the top, with the rule set `rules`. `None` means no match.
    ///
    /// # Errors
    /// As for [`Machine::find`].
    #[inline]
    pub fn apply(&mut self, rules: &str, term: &Term) -> Result<Option<Term>> {
        let args = std::slice::from_ref(term);
        match self.shortcuts.find(&self.store, Method::Apply, rules, args) {
            Some(shortcut) => shortcut.evaluate(&self.store, args),
            None => self.apply_in_full(rules, args),
        }
    }

    /// The winning rule of `rules` for `term`, with its bindings.
    ///
    /// # Errors
    /// If `rules` cannot match one term, the term is of another machine or sort, or the run fails.
    #[inline]
    pub fn find(&mut self, rules: &str, term: &Term) -> Result<Option<Match>> {
        match self.shortcuts.find(&self.store, Method::Find, rules, std::slice::from_ref(term)) {
            Some(shortcut) => shortcut.first_match(&self.store, term),
            None => self.find_in_full(rules, term),
        }
    }

    fn call_in_full(&mut self, function: &str, args: &[Term]) -> Result<Term> {
        let id = match self.store.matcher.program().definition(function) {
            Err(_) if OVERLOADS.iter().any(|it| it.name == function) => {
                return self.as_query(function, args, |args| Expr::call(function, args));
            }
            found => found?,
        };
        if self.compiled().rules.definitions[id].kind == DefinitionKind::RuleSet {
            let message = format!("`{function}` is a rule set, not a function");
            return Err(Error::invalid(message, Some("use `apply`".into())));
        }
        if !self.compiled().rules.definitions[id].generics.is_empty() {
            return self.as_query(function, args, |args| Expr::call(function, args));
        }
        self.shortcuts.add(&self.store, Method::Call, function, id);
        Ok(self.right_hand_side(id, args)?.expect("a function has a value"))
    }

    fn apply_in_full(&mut self, rules: &str, args: &[Term]) -> Result<Option<Term>> {
        let id = self.store.matcher.program().matchable(rules)?;
        self.shortcuts.add(&self.store, Method::Apply, rules, id);
        self.right_hand_side(id, args)
    }

    fn find_in_full(&mut self, rules: &str, term: &Term) -> Result<Option<Match>> {
        let id = self.store.matcher.program().matchable(rules)?;
        self.shortcuts.add(&self.store, Method::Find, rules, id);
        Ok(self.matches_of(id, term, Search::First)?.pop().inspect(Match::count))
    }

    /// Every match of the best group, some perhaps more than once.
    pub(super) fn best_group(&self, rules: &str, term: &Term) -> Result<Vec<Match>> {
        self.store.as_one_match(|| match self.matches(rules, term, Search::First)?.pop() {
            Some(first) => self.matches(rules, term, Search::All(first.checked_rule().group)),
            None => Ok(Vec::new()),
        })
    }

    fn right_hand_side(&self, id: DefId, args: &[Term]) -> Result<Option<Term>> {
        let Definition { result: sort, generics, .. } = &self.compiled().rules.definitions[id];
        let (result, _) = self.pursue(id, Goal::Evaluate, args)?;
        Ok(result.map(|handle| match generics.is_empty() {
            true => self.store.term(handle, sort),
            false => self.store.term(handle, &sort.substitute(&self.generics(id, args))),
        }))
    }

    /// What the parameters of a generic function stand for, given `args`.
    pub(super) fn generics(&self, id: DefId, args: &[Term]) -> Vec<Sort> {
        let (rules, definition) = (&self.compiled().rules, &self.compiled().rules.definitions[id]);
        let mut generics = vec![Sort::Never; definition.generics.len()];
        for (param, arg) in
            definition.params.iter().zip(args).take_while(|_| !definition.generics.is_empty())
        {
            rules.signature.infer(param, arg.static_sort(), &mut generics);
        }
        generics
    }

    pub(super) fn check_arguments(&self, id: DefId, args: &[Term]) -> Result<()> {
        let (definition, generics) =
            (&self.compiled().rules.definitions[id], self.generics(id, args));
        if generics.is_empty() {
            return self.store.check_terms(&definition.name, &definition.params, args);
        }
        let params: Vec<Sort> =
            definition.params.iter().map(|param| param.substitute(&generics)).collect();
        self.store.check_terms(&definition.name, &params, args)
    }

    pub(super) fn matches(&self, rules: &str, term: &Term, search: Search) -> Result<Vec<Match>> {
        self.matches_of(self.store.matcher.program().matchable(rules)?, term, search)
    }

    fn matches_of(&self, id: DefId, term: &Term, search: Search) -> Result<Vec<Match>> {
        let (_, reported) = self.pursue(id, Goal::Find(search), std::slice::from_ref(term))?;
        let mut matches =
            Match::from_reports(&self.store, reported, |rule| RuleRef::Defined(id, rule));
        let generics = self.generics(id, std::slice::from_ref(term));
        matches.iter_mut().flat_map(|it| &mut it.terms).for_each(|it| it.instantiate(&generics));
        Ok(matches)
    }

    /// The value that the definition gives for `args`, and what it reports.
    pub(super) fn pursue(
        &self,
        id: DefId,
        goal: Goal,
        args: &[Term],
    ) -> Result<(Option<Handle>, Vec<Handle>)> {
        self.check_arguments(id, args)?;
        self.store.execute(args, |heap| self.store.matcher.run(heap, id, goal))
    }
}
