//! Translates one axiom to a rule.

use super::axiom::Axiom;
use super::expr::{both, call, let_in};
use super::fresh::{CONFIGURATION, draws, is_fresh};
use super::names::SETTLE;
use super::pattern::{Translator, bind, constructor, variable_name};
use super::postponed::matches;
use super::term::{Form, Term};
use super::vocabulary::{Role, SortId, Symbol, Vocabulary, refuse};
use crate::source::Report;
use crate::syntax::Parsed;
use crate::syntax::ast::{Expr, Pattern, PatternKind, Rule};

/// The most rules that one axiom is split into.
const MAX_ALTERNATIVES: usize = 4096;

/// What an axiom is a rule of.
#[derive(Clone, Copy)]
pub(super) enum Owner<'v> {
    Top(SortId),
    Symbol(&'v Symbol),
}

enum Translation<'s> {
    Rule(Box<Rule>),
    /// The left-hand side with each alternative of an `\or` in its place.
    Split(Vec<Term<'s>>),
}

/// It is one rule, unless an `\or` lies around or inside a collection with [postponed](super::postponed) parts.
pub(super) fn translate(
    axiom: &Axiom<'_>,
    owner: Owner<'_>,
    vocabulary: &Vocabulary,
    report: &mut Report,
) -> Parsed<Vec<Rule>> {
    let (mut rules, mut pending, mut alternative) = (Vec::new(), Vec::new(), None);
    loop {
        let left = alternative.as_ref().unwrap_or(&axiom.left);
        match Translator::new(vocabulary, report).rule(left, axiom, owner)? {
            Translation::Rule(rule) => rules.push(*rule),
            Translation::Split(lefts) => pending.extend(lefts.into_iter().rev()),
        }
        if rules.len() > MAX_ALTERNATIVES {
            return Err(refuse(
                report,
                axiom.left.span,
                "this pattern has too many alternatives beside computed keys",
            ));
        }
        alternative = pending.pop();
        if alternative.is_none() {
            return Ok(rules);
        }
    }
}

impl<'a, 's> Translator<'a, 's> {
    fn rule(
        mut self,
        left: &'a Term<'s>,
        axiom: &'a Axiom<'s>,
        owner: Owner<'a>,
    ) -> Parsed<Translation<'s>> {
        let (vocabulary, span) = (self.vocabulary, left.span);
        let terms = [left, &axiom.right].into_iter().chain(&axiom.conditions).flat_map(Term::walk);
        terms
            .filter(|it| it.form == Form::Variable)
            .for_each(|it| *self.uses.entry(it.head).or_default() += 1);
        self.rests = left.walk().all(|term| !term.is("\\or")).then(Default::default);
        let (mut patterns, mut guard) = (self.left_hand_side(left, owner)?, Vec::new());
        if !self.postponed.is_empty() {
            (self.rests, self.postponed) = (None, Vec::new());
            self.note_late_variables(left);
            patterns = self.left_hand_side(left, owner)?;
            let waiting: Vec<&Term<'s>> = self.postponed.iter().map(|it| it.term).collect();
            let is_near = |choice: &&Term<'s>| {
                let holds = |outer: &Term<'s>, inner: &Term<'s>| {
                    outer.walk().any(|it| std::ptr::eq(it, inner))
                };
                choice.is("\\or") && waiting.iter().any(|it| holds(choice, it) || holds(it, choice))
            };
            if let Some(choice) = left.walk().find(is_near) {
                return Ok(Translation::Split(
                    choice.args.iter().map(|it| left.replacing(choice, it)).collect(),
                ));
            }
            guard = self.look_ups(&patterns)?;
        }
        let opened = self.open(left)?;
        guard.extend(opened.condition(span));
        let [early, late] = draws(&axiom.conditions, &axiom.right);
        if let Some(last) = patterns.pop_if(|_| !early.is_empty() || !late.is_empty()) {
            patterns.push(bind(CONFIGURATION, Some(last), span));
        }
        for fresh in early {
            guard.push(matches(
                vec![(bind(&variable_name(fresh), None, span), self.draw(fresh)?)],
                span,
            ));
        }
        for condition in &axiom.conditions {
            guard.push(opened.around(self.condition(condition)?));
        }
        let result = match owner {
            Owner::Top(sort) => sort,
            Owner::Symbol(symbol) => symbol.result,
        };
        let mut body = opened.around(self.expr(&axiom.right, result)?);
        for fresh in late.into_iter().rev() {
            body = let_in(&variable_name(fresh), self.draw(fresh)?, body);
        }
        let may_draw = vocabulary.has_hidden_draws || axiom.terms().any(|it| is_fresh(&it));
        if may_draw && matches!(owner, Owner::Top(sort) if vocabulary.settled == Some(sort)) {
            body = call(SETTLE, [body], span);
        }
        if let Owner::Symbol(symbol @ Symbol { role: Role::Constructor { .. }, .. }) = owner {
            patterns = vec![constructor(&symbol.name, symbol.as_stored(patterns), span)];
        }
        let (pattern, guard): (_, Option<Expr>) =
            (Pattern::new(PatternKind::Tuple, patterns, span), guard.into_iter().reduce(both));
        Ok(Translation::Rule(Rule { guard, ..Rule::new(pattern, body) }.into()))
    }

    /// The pattern for the configuration, or one for each argument.
    fn left_hand_side(&mut self, left: &'a Term<'s>, owner: Owner<'a>) -> Parsed<Vec<Pattern>> {
        let patterns = match owner {
            Owner::Top(sort) => self.pattern(left, sort)?.map(|only| vec![only]),
            Owner::Symbol(symbol) => self.arguments(left, symbol)?,
        };
        patterns.ok_or_else(|| self.misfit(left))
    }
}
