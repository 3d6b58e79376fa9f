//! The parts of a left-hand side that can be found only once others have matched.
//!
//! Those are an entry whose key calls a function, and the item in `L[I <- V]`. Each becomes a `let` in the guard, which
//! computes the key and looks it up. So does an entry whose key waits for one of them, since it would else be searched for.

use matchwood_runtime::Kind;
use rustc_hash::FxHashSet;

use super::expr::{both, builtin, variable};
use super::pattern::{CONCATS, ELEMENTS, Translator, bind, variable_name};
use super::term::{Form, Term};
use super::vocabulary::{Role, SortId, SortKind, refuse};
use crate::source::Span;
use crate::syntax::Parsed;
use crate::syntax::ast::{Expr, ExprKind, Operator, Pattern, PatternKind};

const KEY: &str = "#key";

/// A collection pattern with such parts.
pub(super) struct Postponed<'a, 's> {
    pub(super) term: &'a Term<'s>,
    pub(super) sort: SortId,
    /// The entries that are still to be found. For a list it is `term` alone.
    pub(super) parts: Vec<&'a Term<'s>>,
    /// The variable for what no entry takes.
    pub(super) rest: Option<&'a Term<'s>>,
}

/// The variable for what is left of a postponed collection while it has `parts` to find.
fn remainder(number: usize, parts: usize) -> String {
    format!("#collection{number}.{parts}")
}

fn variables<'t, 's>(term: &'t Term<'s>) -> impl Iterator<Item = &'t Term<'s>> {
    term.walk().filter(|it| it.form == Form::Variable)
}

fn bound_by(pattern: &Pattern) -> Vec<String> {
    let (mut names, mut pending) = (Vec::new(), vec![pattern]);
    while let Some(next) = pending.pop() {
        if let PatternKind::Variable(name) = &next.kind {
            names.push(name.text.to_string());
        }
        pending.extend(next.args.iter());
    }
    names
}

impl<'a, 's> Translator<'a, 's> {
    /// Notes a collection pattern, which overloads may visit twice, and gives the variable for what is left of it.
    pub(super) fn postpone(&mut self, new: Postponed<'a, 's>) -> String {
        let known = self.postponed.iter().position(|it| std::ptr::eq(it.term, new.term));
        let name = remainder(known.unwrap_or(self.postponed.len()), new.parts.len());
        self.postponed.extend(known.is_none().then_some(new));
        name
    }

    /// Whether the entry with this key is postponed.
    pub(super) fn must_wait(&self, key: &Term<'s>) -> bool {
        self.has_call(key) || variables(key).any(|it| self.late.contains(it.head))
    }

    fn has_call(&self, key: &Term<'s>) -> bool {
        key.walk().filter_map(|it| self.vocabulary.applied_by(it)).any(|symbol| {
            match &symbol.role {
                Role::Constructor { .. } => false,
                Role::Function { .. } => true,
                Role::Hook { name: hook, .. } => {
                    !CONCATS.contains(&&**hook) && !ELEMENTS.contains(&&**hook)
                }
            }
        })
    }

    /// Finds the variables in `left` that postponed parts bind.
    pub(super) fn note_late_variables(&mut self, left: &Term<'s>) {
        loop {
            let before = self.late.len();
            for term in left.walk() {
                let is_late = self.vocabulary.is_hooked(term, &["LIST.update"])
                    || self.vocabulary.is_hooked(term, &["MAP.element"])
                        && term.args.first().is_some_and(|it| self.must_wait(it));
                let value = term.args.last().filter(|_| is_late);
                self.late.extend(value.into_iter().flat_map(variables).map(|it| it.head));
            }
            if self.late.len() == before {
                return;
            }
        }
    }

    /// The parts of a guard that find all that `patterns` have postponed.
    pub(super) fn look_ups(&mut self, patterns: &[Pattern]) -> Parsed<Vec<Expr>> {
        let mut bound: FxHashSet<String> = patterns.iter().flat_map(bound_by).collect();
        let mut guard = Vec::new();
        while let Some((number, index)) = self.next_part(&bound)? {
            let Postponed { sort, ref mut parts, rest, .. } = self.postponed[number];
            let (whole, part) = (remainder(number, parts.len()), parts.remove(index));
            let (whole, span) = (variable(&whole, part.span), part.span);
            let rest = match parts.len() {
                0 => rest.map(|it| self.rest_pattern(it)),
                left => Some(Pattern::new(
                    PatternKind::Rest,
                    [bind(&remainder(number, left), None, span)],
                    span,
                )),
            };
            let mut pairs = match self.vocabulary.sorts[sort].kind {
                SortKind::Collection(Kind::List, ref items, _) => {
                    self.item(part, (whole, sort), items[0], &mut guard)?
                }
                SortKind::Collection(kind, ref sorts, _) => {
                    self.entry(part, whole, (kind, sorts), rest)?
                }
                _ => unreachable!("only a collection is postponed"),
            };
            // The variables of a `let` are new, so one that must equal an earlier one is matched against that too.
            let mut names: Vec<String> =
                pairs.iter().flat_map(|it| bound_by(&it.0)).filter(|it| it != KEY).collect();
            names.sort();
            names.dedup();
            let repeated = names.into_iter().filter(|it| !bound.insert(it.clone()));
            pairs.splice(..0, repeated.map(|it| (bind(&it, None, span), variable(&it, span))));
            guard.push(matches(pairs, span));
        }
        Ok(guard)
    }

    /// The first part whose key is known, or else the first that can be searched for.
    fn next_part(&mut self, bound: &FxHashSet<String>) -> Parsed<Option<(usize, usize)>> {
        let mut waiting = Vec::new();
        for (number, Postponed { term, parts, .. }) in self.postponed.iter().enumerate() {
            for (index, &part) in parts.iter().enumerate() {
                let is_item =
                    std::ptr::eq(part, *term) && self.vocabulary.is_hooked(part, &["LIST.update"]);
                let key = &part.args[usize::from(is_item)];
                let Some(unbound) = variables(key).find(|it| !bound.contains(&variable_name(it)))
                else {
                    return Ok(Some((number, index)));
                };
                waiting.push(((number, index), unbound, is_item || self.has_call(key)));
            }
        }
        match (waiting.iter().find(|it| !it.2), waiting.first()) {
            (Some(plain), _) => Ok(Some(plain.0)),
            (None, Some((_, unbound, _))) => {
                let message = format!(
                    "nothing else in the pattern binds `{}`, so this key cannot be computed",
                    variable_name(unbound)
                );
                Err(refuse(self.report, unbound.span, message))
            }
            (None, None) => Ok(None),
        }
    }

    /// The pattern and the value for `L[I <- V]`. `guard` gains the test that the list has such an item.
    fn item(
        &mut self,
        term: &'a Term<'s>,
        list: (Expr, SortId),
        item: SortId,
        guard: &mut Vec<Expr>,
    ) -> Parsed<Vec<(Pattern, Expr)>> {
        let (span, (index, int)) = (term.span, self.sorted(&term.args[1])?);
        let (key, length) = (variable(KEY, span), builtin("len", [list.0.clone()], span));
        guard.push(matches(vec![(bind(KEY, None, span), index)], span));
        guard.push(both(
            Expr::infix(key.clone(), Operator::Less, length.clone()),
            Expr::infix(
                key.clone(),
                Operator::GreaterOrEqual,
                Expr::new(ExprKind::Negate, [length], span),
            ),
        ));
        let value = self.hooked("LIST.get", vec![list, (key, int)], item, span);
        Ok(vec![(self.fitting(&term.args[2], item)?, value)])
    }

    /// The patterns and the values for one entry of `whole`.
    fn entry(
        &mut self,
        term: &'a Term<'s>,
        whole: Expr,
        (kind, sorts): (Kind, &[SortId]),
        rest: Option<Pattern>,
    ) -> Parsed<Vec<(Pattern, Expr)>> {
        let (span, mut pairs) = (term.span, Vec::new());
        let mut entry = if self.has_call(&term.args[0]) {
            let key = self.expr(&term.args[0], sorts[0])?;
            pairs.push((bind(KEY, None, span), self.widened(key, sorts[0])));
            bind(KEY, None, span)
        } else {
            self.fitting(&term.args[0], sorts[0])?
        };
        if kind == Kind::Map {
            entry = Pattern::new(
                PatternKind::Entry,
                [entry, self.fitting(&term.args[1], sorts[1])?],
                span,
            );
        }
        pairs.push((
            Pattern::new(PatternKind::Collection(kind), [entry].into_iter().chain(rest), span),
            whole,
        ));
        Ok(pairs)
    }

    fn fitting(&mut self, term: &'a Term<'s>, position: SortId) -> Parsed<Pattern> {
        self.pattern(term, position)?.ok_or_else(|| self.misfit(term))
    }
}

/// `let (patterns) = (values)`.
pub(super) fn matches(pairs: Vec<(Pattern, Expr)>, span: Span) -> Expr {
    let (pattern, value) = <[_; 1]>::try_from(pairs).map_or_else(
        |pairs| {
            let (patterns, values): (Vec<Pattern>, Vec<Expr>) = pairs.into_iter().unzip();
            (
                Pattern::new(PatternKind::Tuple, patterns, span),
                Expr::new(ExprKind::Tuple, values, span),
            )
        },
        |[only]| only,
    );
    Expr::new(ExprKind::Matches(pattern.into()), [value], span)
}
