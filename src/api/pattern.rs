//! Patterns on their own, outside any rule.

use std::fmt;
use std::sync::Arc;

use super::found::Match;
use super::input::Input;
use super::program::Program;
use super::term::Term;
use crate::error::Result;
use crate::rules::{Rule, Sort};
use crate::sortcheck::check_rule;
use crate::source::Report;
use crate::syntax::{ast, mw};
use crate::tree::Search;
use crate::unify::Flat;

/// A checked pattern, to match, to unify, or to keep in a [`PatternMap`](crate::PatternMap).
///
/// Cloning is cheap. `Display` gives the text that it was read from.
#[derive(Clone)]
pub struct Pattern {
    pub(super) program: Program,
    pub(super) sort: Sort,
    pub(super) rule: Arc<Rule>,
    /// Its alternatives.
    pub(super) flats: Arc<[Arc<Flat>]>,
}

impl Program {
    /// Reads a pattern for the terms of `sort`, both in the rule language.
    ///
    /// # Errors
    /// If either has a mistake.
    pub fn pattern<'a>(&self, sort: &str, pattern: impl Into<Input<'a>>) -> Result<Pattern> {
        self.read_pattern(self.sort(sort)?, pattern.into())
    }

    pub(super) fn read_pattern(&self, sort: Sort, input: Input<'_>) -> Result<Pattern> {
        let rule = input.read(self.sources.limits, |source, report| {
            Some(self.check_pattern(&sort, mw::read_pattern(&source, report)?, report))
        })?;
        Ok(Pattern::new(self, sort, Rule { name: input.text.into(), ..rule }))
    }

    fn check_pattern(&self, sort: &Sort, pattern: ast::Pattern, report: &mut Report) -> Rule {
        let rule = ast::Rule::new(pattern, ast::Expr::bool(true));
        check_rule(self.items(), (std::slice::from_ref(sort), &Sort::BOOL), &rule, report)
    }
}

impl Pattern {
    pub(super) fn new(program: &Program, sort: Sort, rule: Rule) -> Self {
        let flats = Flat::of_rule(&program.rules.signature, &rule, std::slice::from_ref(&sort))
            .into_iter()
            .map(Arc::new)
            .collect();
        Pattern { program: program.clone(), sort, rule: Arc::new(rule), flats }
    }

    /// The first way in which `term` matches. [`Match::rule`] is the pattern's text.
    ///
    /// # Errors
    /// If the term is of another program or sort, or the run passes a limit.
    pub fn matches(&self, term: &Term) -> Result<Option<Match>> {
        self.check_subject(term)?;
        Ok(term.store.try_rule(&self.rule, Search::First, term)?.pop())
    }

    pub(super) fn check_subject(&self, term: &Term) -> Result<()> {
        term.store.check_program(&self.program.rules, "pattern")?;
        term.store.check_terms(
            "matches",
            std::slice::from_ref(&self.sort),
            std::slice::from_ref(term),
        )
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.rule.name)
    }
}

impl fmt::Debug for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
