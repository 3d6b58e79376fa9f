//! Translates left-hand sides.

use std::collections::BTreeSet;

use matchwood_runtime::Kind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::domain::DomainValue;
use super::names::decode;
use super::postponed::Postponed;
use super::term::{Form, Term};
use super::vocabulary::{Role, SortId, SortKind, Symbol, Vocabulary, refuse};
use crate::deep::grow;

use crate::source::{Report, Span};
use crate::syntax::ast::{Name, Pattern, PatternKind};
use crate::syntax::{Parsed, Reported};

pub(super) const CONCATS: [&str; 6] =
    ["LIST.concat", "LIST.unit", "SET.concat", "SET.unit", "MAP.concat", "MAP.unit"];
pub(super) const ELEMENTS: [&str; 3] = ["LIST.element", "SET.element", "MAP.element"];

/// Overloads multiply a pattern, so its translation is bounded.
const MAX_PARTS: usize = 1 << 22;

/// A map pattern, with its keys.
type Taken<'a, 's> = (&'a Term<'s>, Vec<&'a Term<'s>>);

/// The state of translating one rule, or one term.
pub(super) struct Translator<'a, 's> {
    pub(super) vocabulary: &'a Vocabulary,
    pub(super) report: &'a mut Report,
    /// How often each variable occurs in the rule.
    pub(super) uses: FxHashMap<&'s str, usize>,
    /// For the rest of a map, the keys that were taken out. `None` if that depends on an alternative.
    pub(super) rests: Option<FxHashMap<&'s str, Taken<'a, 's>>>,
    pub(super) postponed: Vec<Postponed<'a, 's>>,
    /// The variables that the postponed parts bind.
    pub(super) late: FxHashSet<&'s str>,
    /// In input, where the calls are. In a rule it is empty.
    pub(super) computing: BTreeSet<Span>,

    parts: usize,
}

pub(super) fn variable_name(term: &Term<'_>) -> String {
    if term.head.starts_with("Var") { decode(term.head, "Var") } else { format!("${}", term.head) }
}

pub(super) fn name(text: &str, span: Span) -> Name {
    Name { text: text.into(), span }
}

pub(super) fn bind(variable: &str, inner: Option<Pattern>, span: Span) -> Pattern {
    Pattern::new(PatternKind::Variable(name(variable, span)), inner, span)
}

pub(super) fn constructor(
    called: &str,
    fields: impl IntoIterator<Item = Pattern>,
    span: Span,
) -> Pattern {
    Pattern::new(PatternKind::Constructor(name(called, span).into()), fields, span)
}

fn any_of(mut alternatives: Vec<Pattern>, span: Span) -> Option<Pattern> {
    if alternatives.len() > 1 {
        Some(Pattern::new(PatternKind::Or, alternatives, span))
    } else {
        alternatives.pop()
    }
}

impl<'a, 's> Translator<'a, 's> {
    pub(super) fn new(vocabulary: &'a Vocabulary, report: &'a mut Report) -> Self {
        Translator {
            vocabulary,
            report,
            uses: FxHashMap::default(),
            rests: None,
            postponed: Vec::new(),
            late: FxHashSet::default(),
            computing: BTreeSet::new(),

            parts: 0,
        }
    }

    /// `None` if no term that can stand at `position` matches it.
    pub(super) fn pattern(
        &mut self,
        term: &'a Term<'s>,
        position: SortId,
    ) -> Parsed<Option<Pattern>> {
        let (term, vocabulary) = (term.without_injections(), self.vocabulary);
        self.parts += 1;
        if self.parts > MAX_PARTS {
            return Err(refuse(self.report, term.span, "this pattern has too many overloads"));
        }
        if term.form == Form::Variable || term.is("\\and") || term.is("\\top") {
            return self.conjunction(term, position);
        }
        if term.is("\\or") || term.is("\\bottom") {
            let each = term.args.iter().map(|it| grow(|| self.pattern(it, position)));
            return Ok(any_of(
                each.filter_map(Result::transpose).collect::<Parsed<_>>()?,
                term.span,
            ));
        }
        if let Some((sort, value)) = self.domain_value(term)? {
            let leaf = |kind: PatternKind| Pattern::new(kind, [], term.span);
            let literal = match value {
                DomainValue::Bool(it) => leaf(PatternKind::Bool(it)),
                DomainValue::Bare(it) => leaf(PatternKind::Literal(it)),
                DomainValue::Wrapped(it) => constructor(
                    vocabulary.wrapper(sort),
                    [leaf(PatternKind::Literal(it))],
                    term.span,
                ),
            };
            return Ok(vocabulary.fits(sort, position).then_some(literal));
        }
        let symbol = vocabulary.symbol(term, self.report)?;
        if let Role::Constructor { .. } = symbol.role {
            let fitting = vocabulary
                .overloads(symbol)
                .into_iter()
                .filter(|it| vocabulary.fits(it.result, position));
            let each = fitting.map(|it| {
                Ok(self
                    .arguments(term, it)?
                    .map(|fields| constructor(&it.name, it.as_stored(fields), term.span)))
            });
            return Ok(any_of(
                each.filter_map(Result::transpose).collect::<Parsed<_>>()?,
                term.span,
            ));
        }
        let is_collection = [&CONCATS[..], &ELEMENTS, &["LIST.update"]]
            .iter()
            .any(|hooks| vocabulary.is_hooked(term, hooks));
        let Some(sort) = Some(symbol.result).filter(|_| is_collection) else {
            return Err(refuse(
                self.report,
                term.span,
                format!("`{}` is a function, so it cannot be matched", symbol.name),
            ));
        };
        Ok(self.collection_pattern(term, sort)?.and_then(|it| self.at_position(it, sort, position)))
    }

    pub(super) fn arguments(
        &mut self,
        term: &'a Term<'s>,
        symbol: &Symbol,
    ) -> Parsed<Option<Vec<Pattern>>> {
        term.args
            .iter()
            .zip(&symbol.params)
            .map(|(arg, &sort)| grow(|| self.pattern(arg, sort)))
            .collect()
    }

    pub(super) fn misfit(&mut self, term: &Term<'_>) -> Reported {
        refuse(self.report, term.span, "the sorts in this pattern do not fit")
    }

    /// `..` or `..variable`.
    pub(super) fn rest_pattern(&self, variable: &Term<'_>) -> Pattern {
        let is_read = self.uses.get(variable.head) != Some(&1);
        let named = is_read.then(|| bind(&variable_name(variable), None, variable.span));
        Pattern::new(PatternKind::Rest, named, variable.span)
    }

    fn at_position(&self, pattern: Pattern, sort: SortId, position: SortId) -> Option<Pattern> {
        let span = pattern.span;
        let boxed = self
            .vocabulary
            .boxer(sort, position)
            .into_iter()
            .fold(pattern, |it, boxer| constructor(boxer, [it], span));
        self.vocabulary.fits(sort, position).then_some(boxed)
    }

    /// Any number of variables, and at most one other pattern.
    fn conjunction(&mut self, term: &'a Term<'s>, position: SortId) -> Parsed<Option<Pattern>> {
        let (vocabulary, span) = (self.vocabulary, term.span);
        let all = term.operands(|it| it.is("\\and") || it.is("\\top") || it.is("inj"));
        let (variables, others): (Vec<_>, Vec<_>) =
            all.into_iter().partition(|it| it.form == Form::Variable);
        if let [_, second, ..] = others[..] {
            return Err(refuse(
                self.report,
                second.span,
                "of the patterns in an `\\and`, all but one must be variables",
            ));
        }
        let mut sorts: Vec<SortId> = variables
            .iter()
            .map(|it| vocabulary.sort(&it.sorts[0], it.span, self.report))
            .collect::<Parsed<_>>()?;
        sorts.push(position);
        // The largest sorts that fit them all. There is more than one only under an overload.
        let common: Vec<SortId> =
            match sorts.iter().find(|&&own| sorts.iter().all(|&it| vocabulary.fits(own, it))) {
                Some(&least) => vec![least],
                None => vocabulary
                    .sorts
                    .keys()
                    .filter(|&own| sorts.iter().all(|&it| vocabulary.fits(own, it)))
                    .collect(),
            };
        let mut alternatives = Vec::new();
        for &sort in common
            .iter()
            .filter(|&&own| !common.iter().any(|&it| it != own && vocabulary.fits(own, it)))
        {
            let mut inner = None;
            if let Some(other) = others.first() {
                let Some(pattern) = grow(|| self.pattern(other, sort))? else { continue };
                inner = Some(pattern);
            }
            // A variable of a wider sort is bound outside any box.
            let is_outside = |own: SortId| vocabulary.boxer(sort, own).is_some();
            let used = || {
                variables.iter().zip(&sorts).filter(|(it, _)| self.uses.get(it.head) != Some(&1))
            };
            let name = |inner: Option<Pattern>, (it, _): (&&Term<'_>, &SortId)| {
                Some(bind(&variable_name(it), inner, it.span))
            };
            let mut pattern = used()
                .filter(|it| !is_outside(*it.1))
                .fold(inner, name)
                .unwrap_or(Pattern::new(PatternKind::Any, [], span));
            if sort != position && vocabulary.boxer(sort, position).is_none() {
                pattern = Pattern::new(
                    PatternKind::OfSort(vocabulary.written(sort).into()),
                    [pattern],
                    span,
                );
            }
            alternatives.extend(
                used()
                    .filter(|it| is_outside(*it.1))
                    .fold(self.at_position(pattern, sort, position), name),
            );
        }
        Ok(any_of(alternatives, span))
    }

    fn collection_pattern(&mut self, term: &'a Term<'s>, sort: SortId) -> Parsed<Option<Pattern>> {
        let vocabulary = self.vocabulary;
        let SortKind::Collection(kind, sorts, _) = &vocabulary.sorts[sort].kind else {
            return Err(refuse(self.report, term.span, "this is not of a collection sort"));
        };
        if vocabulary.is_hooked(term, &["LIST.update"]) && term.args.len() == 3 {
            let whole = self.postpone(Postponed { term, sort, parts: vec![term], rest: None });
            return Ok(self
                .pattern(&term.args[0], sort)?
                .map(|it| bind(&whole, Some(it), term.span)));
        }
        let (mut parts, mut keys, mut waiting, mut rest) =
            (Vec::new(), Vec::new(), Vec::new(), None);
        for piece in term.operands(|it| vocabulary.is_hooked(it, &CONCATS)) {
            if piece.form == Form::Variable && rest.replace(piece).is_none() {
                parts.push(self.rest_pattern(piece));
                continue;
            }
            if !vocabulary.is_hooked(piece, &ELEMENTS) || piece.args.len() != sorts.len() {
                return Err(refuse(
                    self.report,
                    piece.span,
                    "a collection can be matched only as elements and one variable",
                ));
            }
            if *kind != Kind::List && self.must_wait(&piece.args[0]) {
                waiting.push(piece);
                continue;
            }
            let symbol = vocabulary.symbol(piece, self.report)?;
            let Some(mut entry) = self.arguments(piece, symbol)? else { return Ok(None) };
            parts.push(if *kind == Kind::Map {
                Pattern::new(PatternKind::Entry, entry, piece.span)
            } else {
                entry.remove(0)
            });
            keys.push(&piece.args[0]);
        }
        if !waiting.is_empty() {
            let left = self.postpone(Postponed { term, sort, parts: waiting, rest });
            parts.retain(|it| !matches!(it.kind, PatternKind::Rest));
            parts.push(Pattern::new(PatternKind::Rest, [bind(&left, None, term.span)], term.span));
        }
        let pattern = Pattern::new(PatternKind::Collection(*kind), parts, term.span);
        let rest = rest.filter(|it| *kind == Kind::Map && self.uses.get(it.head) != Some(&1));
        let first = rest
            .zip(self.rests.as_mut())
            .map(|(rest, rests)| rests.entry(rest.head).or_insert((term, keys)).0);
        Ok(Some(match rest.filter(|_| first.is_some_and(|first| std::ptr::eq(first, term))) {
            Some(rest) => bind(&whole_name(rest), Some(pattern), term.span),
            None => pattern,
        }))
    }

    /// If `term` is a `\dv`, its sort and its value.
    pub(super) fn domain_value(
        &mut self,
        term: &Term<'_>,
    ) -> Parsed<Option<(SortId, DomainValue)>> {
        let Some((sort, bytes)) = term.domain_value() else { return Ok(None) };
        let id = self.vocabulary.sort(sort, term.span, self.report)?;
        self.vocabulary.sorts[id].read(&bytes).map(|it| Some((id, it))).ok_or_else(|| {
            refuse(self.report, term.span, format!("this is not a value of `{sort}`"))
        })
    }
}

/// The variable for the whole map whose rest is `rest`.
pub(super) fn whole_name(rest: &Term<'_>) -> String {
    format!("{}#whole", variable_name(rest))
}
