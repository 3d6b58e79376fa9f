//! Translates the building and the matching of a `binder` symbol, which binds its first argument in its last.
//!
//! Building one gives its variable an identity. Matching one gives the rule a variable with a new identity.

use super::expr::{construct, let_in, variable};
use super::native::Native;
use super::pattern::{Translator, variable_name};
use super::term::{Form, Term};
use super::vocabulary::{SortId, Symbol};
use crate::source::Span;
use crate::syntax::Parsed;
use crate::syntax::ast::{Expr, ExprKind};

const OLD: &str = "#unbound";
const NEW: &str = "#bound";

/// The value that a rule reads for each variable at or under a binder of its left-hand side, in order.
#[derive(Default)]
pub(super) struct Opened {
    bindings: Vec<(String, Expr)>,
    /// Whether the variable of a binder must equal one outside it, which a new one never does.
    is_impossible: bool,
}

impl Opened {
    pub(super) fn around(&self, body: Expr) -> Expr {
        self.bindings.iter().rfold(body, |body, (name, value)| let_in(name, value.clone(), body))
    }

    pub(super) fn condition(&self, span: Span) -> Option<Expr> {
        self.is_impossible.then(|| Expr::new(ExprKind::Bool(false), [], span))
    }
}

impl<'s> Translator<'_, 's> {
    /// `native` applied to `args`. The first of those is of `sort`, as the result is.
    fn on_variables<const N: usize>(
        &self,
        native: Native,
        args: [Expr; N],
        sort: SortId,
        span: Span,
    ) -> Expr {
        let mut args = args.into_iter();
        let first = args.next().map(|it| self.widened(it, sort));
        let has_effects = !matches!(native, Native::Rename);
        native.call(
            "KVAR.KVar",
            has_effects,
            first.into_iter().chain(args),
            self.vocabulary.written(sort),
            span,
        )
    }

    pub(super) fn close(&self, binder: &Symbol, mut args: Vec<Expr>, span: Span) -> Expr {
        let (last, [old, new]) = (args.len() - 1, [OLD, NEW].map(|it| variable(it, span)));
        let (written, scope) = (std::mem::replace(&mut args[0], new.clone()), args.remove(last));
        args.push(self.on_variables(
            Native::Rename,
            [scope, old.clone(), new],
            binder.params[last],
            span,
        ));
        let identified = self.on_variables(Native::Identify, [old], binder.params[0], span);
        let_in(
            OLD,
            written,
            let_in(NEW, identified, construct(&binder.name, binder.as_stored(args), span)),
        )
    }

    pub(super) fn open(&mut self, left: &Term<'s>) -> Parsed<Opened> {
        let (vocabulary, mut opened) = (self.vocabulary, Opened::default());
        let is_binder = |it: &&Term<'s>| vocabulary.applied_by(it).is_some_and(|it| it.is_binder);
        for binder in left.walk().take_while(|_| vocabulary.has_binders).filter(is_binder) {
            self.rests = None;
            let [bound, .., scope] = &binder.args[..] else { continue };
            let is_read = |it: &&Term<'s>| it.form == Form::Variable && self.uses[it.head] > 1;
            let Some(bound) = bound.walk().find(is_read) else { continue };
            let count = |within: &Term<'s>| within.walk().filter(|it| it.is_same(bound)).count();
            opened.is_impossible |=
                count(left) > 1 + count(scope) && left.walk().all(|it| !it.is("\\or"));

            let (span, mut inside) = (bound.span, Vec::from_iter(scope.walk().filter(is_read)));
            let (old, new) = (variable(&variable_name(bound), span), variable(NEW, span));
            let sort = vocabulary.sort(&bound.sorts[0], span, self.report)?;
            opened
                .bindings
                .push((NEW.into(), self.on_variables(Native::Renew, [old.clone()], sort, span)));
            inside.retain(|it| it.head != bound.head);
            inside.sort_by_key(|it| it.head);
            inside.dedup_by_key(|it| it.head);
            for own in inside {
                let (name, sort) =
                    (variable_name(own), vocabulary.sort(&own.sorts[0], own.span, self.report)?);
                let args = [variable(&name, span), old.clone(), new.clone()];
                opened.bindings.push((name, self.on_variables(Native::Rename, args, sort, span)));
            }
            opened.bindings.push((variable_name(bound), new));
        }
        Ok(opened)
    }
}
