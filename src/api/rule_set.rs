//! A rule set that changes at run time.

use super::found::{Match, distinct};
use super::input::Input;
use super::matcher::Matcher;
use super::pattern::Pattern;
use super::pattern_map::{Key, PatternMap};
use super::program::Program;
use super::term::Term;
use crate::error::Result;
use crate::options::Options;
use crate::rules::{
    Definition, DefinitionKind, Rule, Sort, Spans, rank_groups, share_repeated_calls,
};
use crate::sortcheck::check_rule;
use crate::source::Report;
use crate::syntax::{ast, mw};
use crate::tree::Search;

/// Rules that come and go with no compilation, kept in a trie.
///
/// They mean what they would in a `rules` item, in the order of their insertion, with ties going
/// to the earlier. They can call the program's functions, which run on the engine of the term's own
/// machine.
#[derive(Clone, Debug)]
pub struct RuleSet {
    program: Program,
    name: Box<str>,
    sort: Sort,
    /// With their priorities. A rule's group is the number of the group's first rule.
    rules: PatternMap<i64>,
    inserted: usize,
}

impl RuleSet {
    /// An empty `rules name: sort {}` beside the items of `program`.
    ///
    /// # Errors
    /// If the name is taken, or the sort is unknown.
    pub fn new(program: &Program, name: &str, sort: &str) -> Result<Self> {
        program.require_new_name(name)?;
        Ok(RuleSet {
            program: program.clone(),
            name: name.into(),
            sort: program.sort(sort)?,
            rules: PatternMap::new(),
            inserted: 0,
        })
    }

    /// Reads one rule or one `priority` block, and adds it.
    ///
    /// # Errors
    /// If the text has a mistake. Nothing is added then.
    pub fn insert<'a>(&mut self, rules: impl Into<Input<'a>>) -> Result<Vec<Key>> {
        let checked = rules.into().read(self.program.sources.limits, |source, report| {
            Some(self.check(&mw::read_group(&source, report)?, report))
        })?;
        self.add(checked)
    }

    /// Adds a rule or a group that was built in Rust.
    ///
    /// # Errors
    /// If it has a mistake. Nothing is added then.
    pub fn insert_built(&mut self, group: impl Into<ast::Group>) -> Result<Vec<Key>> {
        let checked = super::input::checked(|report| self.check(&group.into(), report))?;
        self.add(checked)
    }

    /// Takes a rule out, and says whether it was there.
    pub fn remove(&mut self, key: Key) -> bool {
        self.rules.remove(key).is_some()
    }

    /// The number of rules.
    pub fn len(&self) -> usize {
        self.rules.len()
    }

    /// Whether it has none.
    pub fn is_empty(&self) -> bool {
        self.rules.is_empty()
    }

    /// The key and the name of each rule, in the order of their insertion.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (Key, &str)> {
        self.rules.iter().map(|(key, pattern, _)| (key, &*pattern.rule.name))
    }

    /// As [`Machine::find`](crate::Machine::find).
    ///
    /// # Errors
    /// If the term is of another program or sort, or the run fails.
    pub fn find(&self, term: &Term) -> Result<Option<Match>> {
        let mut candidates = self.candidates(term)?.into_iter();
        term.store
            .as_one_match(|| candidates.find_map(|it| it.matches(term).transpose()).transpose())
    }

    /// As [`Machine::find_all`](crate::Machine::find_all).
    ///
    /// # Errors
    /// As for [`RuleSet::find`].
    pub fn find_all(&self, term: &Term) -> Result<impl Iterator<Item = Match> + use<>> {
        Ok(term.store.as_one_match(|| self.best_group(term))?.into_iter())
    }

    fn best_group(&self, term: &Term) -> Result<Vec<Match>> {
        let mut matches = Vec::new();
        for group in self.candidates(term)?.chunk_by(|a, b| a.rule.group == b.rule.group) {
            for Pattern { rule, .. } in group {
                matches.extend(distinct(term.store.try_rule(
                    rule,
                    Search::All(rule.group),
                    term,
                )?));
            }
            if !matches.is_empty() {
                break;
            }
        }
        Ok(matches)
    }

    /// As [`Machine::apply`](crate::Machine::apply).
    ///
    /// # Errors
    /// As for [`RuleSet::find`].
    pub fn apply(&self, term: &Term) -> Result<Option<Term>> {
        let apply = |it: &Pattern| term.store.apply_rule(&it.rule, &self.sort, term).transpose();
        let mut candidates = self.candidates(term)?.into_iter();
        term.store.as_one_match(|| candidates.find_map(apply).transpose())
    }

    /// Compiles the program with these rules as one more item. That is a new program, so the
    /// matcher's machines have terms of their own.
    ///
    /// # Errors
    /// As for [`Matcher::new`].
    pub fn freeze(&self, options: &Options) -> Result<Matcher> {
        let ranked = rank_groups(
            self.rules.iter().map(|(_, it, &priority)| (priority, (*it.rule).clone())).collect(),
        );
        Matcher::new(&self.program.with_definition(self.definition(ranked)), options)
    }

    fn definition(&self, rules: impl IntoIterator<Item = Rule>) -> Definition {
        let mut definition = Definition::new(
            &self.name,
            DefinitionKind::RuleSet,
            vec![self.sort.clone()],
            self.sort.clone(),
        );
        definition.rules = rules.into_iter().collect();

        definition
    }

    fn check(&self, group: &ast::Group, report: &mut Report) -> (i64, Vec<Rule>) {
        let rules = (self.inserted + 1..).zip(&group.rules).map(|(number, rule)| {
            let name = rule
                .name
                .as_ref()
                .map_or_else(|| format!("{}#{number}", self.name).into(), |it| it.text.clone());
            report.item = Some(name.to_string());
            let checked = check_rule(
                self.program.items(),
                (std::slice::from_ref(&self.sort), &self.sort),
                rule,
                report,
            );
            // Its text is not kept with the program's.
            Rule { name, group: self.inserted, spans: Spans::default(), ..checked }
        });
        (group.priority, rules.collect())
    }

    fn add(&mut self, (priority, rules): (i64, Vec<Rule>)) -> Result<Vec<Key>> {
        self.inserted += rules.len();
        let mut keys = Vec::new();
        for rule in rules {
            // Alone in a definition, a rule shares calls only with itself. It is run with no room for the
            // definition's own slots, so it goes without sharing if it would need those.
            let mut alone = self.definition([rule.clone()]);
            share_repeated_calls(
                &mut alone,
                &self.program.rules.signature,
                &self.program.rules.effectful,
            );
            let rule = alone
                .rules
                .values()
                .next()
                .filter(|_| alone.memos.is_empty())
                .map_or(rule, Clone::clone);
            keys.push(
                self.rules
                    .insert(Pattern::new(&self.program, self.sort.clone(), rule), priority)?,
            );
        }
        Ok(keys)
    }

    /// Best first.
    fn candidates(&self, term: &Term) -> Result<Vec<&Pattern>> {
        term.store.check_program(&self.program.rules, "rule set")?;
        let mut candidates: Vec<&(Pattern, i64)> = self.rules.candidates(term)?.collect();
        candidates.sort_by_key(|(_, priority)| priority);
        Ok(candidates.into_iter().map(|(pattern, _)| pattern).collect())
    }
}
