//! Translates the expressions that build lists, sets and maps.

use matchwood_runtime::Kind;

use super::expr::{builtin, variable};
use super::pattern::{CONCATS, ELEMENTS, Translator, whole_name};
use super::term::{Form, Term};
use super::vocabulary::{SortId, SortKind, refuse};
use crate::rules::Hook;
use crate::syntax::Parsed;
use crate::syntax::ast::{Expr, ExprKind};

impl<'s> Translator<'_, 's> {
    /// `term` applies one of the three builders of `sort`.
    pub(super) fn collection(&mut self, term: &Term<'s>, sort: SortId) -> Parsed<Expr> {
        let (vocabulary, span) = (self.vocabulary, term.span);
        let SortKind::Collection(kind, sorts, _) = &vocabulary.sorts[sort].kind else {
            return Err(refuse(self.report, span, "this is not of a collection sort"));
        };
        let mut pieces = term.operands(|it| vocabulary.is_hooked(it, &CONCATS));
        let is_element =
            |it: &Term<'_>| vocabulary.is_hooked(it, &ELEMENTS) && it.args.len() == sorts.len();
        // A map that gets back every key that was taken out of it is updated, with nothing removed.
        let reused = pieces.iter().position(|rest| {
            let taken = self
                .rests
                .as_ref()
                .and_then(|rests| rests.get(rest.head))
                .filter(|_| rest.form == Form::Variable);
            taken.is_some_and(|(_, keys)| {
                keys.iter()
                    .all(|key| pieces.iter().any(|it| is_element(it) && it.args[0].is_same(key)))
            })
        });
        let (mut whole, mut old_keys) = (None, Vec::new());
        if let Some(rest) = reused.map(|index| pieces.remove(index)) {
            whole = Some(variable(&whole_name(rest), span));
            old_keys.extend(self.rests.iter().flat_map(|rests| rests[rest.head].1.iter().copied()));
            // Until the old keys are in place, another map could clash with them wrongly.
            pieces.sort_by_key(|it| !is_element(it));
        }
        let mut parts = Vec::new();
        for piece in &pieces {
            let terms = if is_element(piece) {
                piece.args.iter().zip(&sorts[..]).collect()
            } else {
                vec![(*piece, &sort)]
            };
            for (term, &sort) in terms {
                parts.push(self.expr(term, sort)?);
            }
        }
        let built = self.in_order(parts, |it, parts| {
            let mut parts = parts.into_iter();
            let mut take = |piece: &Term<'_>| {
                parts
                    .by_ref()
                    .take(if is_element(piece) { sorts.len() } else { 1 })
                    .collect::<Vec<Expr>>()
            };
            if *kind == Kind::List {
                let items = pieces.iter().flat_map(|piece| {
                    if is_element(piece) {
                        take(piece)
                    } else {
                        vec![Expr::new(ExprKind::Spread, take(piece), span)]
                    }
                });
                return Expr::new(ExprKind::Collection(Kind::List), items, span);
            }
            let empty = || it.widened(Expr::new(ExprKind::Collection(*kind), [], span), sort);
            let joined = pieces.iter().fold(whole, |so_far, piece| {
                let is_old = is_element(piece)
                    && old_keys
                        .iter()
                        .position(|key| key.is_same(&piece.args[0]))
                        .map(|at| old_keys.swap_remove(at))
                        .is_some();
                let function =
                    match (is_element(piece), *kind == Kind::Set || is_old || so_far.is_none()) {
                        (false, _) if so_far.is_none() => {
                            return take(piece).pop().map(|first| it.widened(first, sort));
                        }
                        (true, true) => "insert",
                        (true, false) => "insert_new",
                        (false, true) => "union",
                        (false, false) => "disjoint_union",
                    };
                Some(builtin(
                    function,
                    [so_far.unwrap_or_else(empty)].into_iter().chain(take(piece)),
                    span,
                ))
            });
            joined.unwrap_or_else(empty)
        });
        let hook = Hook {
            name: format!("{}.concat", format!("{kind:?}").to_uppercase()).into(),
            is_one_builtin: false,
        };
        Ok(self.widened(Expr::new(ExprKind::Hook(hook.into()), [built], span), sort))
    }
}
