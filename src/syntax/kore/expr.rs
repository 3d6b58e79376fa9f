//! Translates right-hand sides, conditions and input.

use super::domain::DomainValue;
use super::names::{SETTLE, SUBSTITUTE};
use super::native::Native;
use super::pattern::{CONCATS, ELEMENTS, Translator, bind, name, variable_name};
use super::term::{Form, Term};
use super::vocabulary::{Role, SortId, Symbol, Vocabulary};
use crate::deep::grow;
use crate::source::{Report, Span};
use crate::syntax::Parsed;
use crate::syntax::ast::{self, Definition, Expr, ExprKind, Operator, Pattern, Rule};
use crate::syntax::build::named;

/// An expression, with the sort that KORE gives it.
pub(super) type Sorted = (Expr, SortId);

pub(super) fn ground(
    term: &Term<'_>,
    vocabulary: &Vocabulary,
    report: &mut Report,
) -> Parsed<Expr> {
    let mut translator = Translator::new(vocabulary, report);
    let computes = |it: &&Term<'_>| {
        let is_builder = vocabulary.is_hooked(it, &CONCATS) || vocabulary.is_hooked(it, &ELEMENTS);
        !is_builder
            && vocabulary
                .applied_by(it)
                .is_some_and(|it| it.role != Role::Constructor { is_anywhere: false })
    };
    translator.computing = term.walk().filter(computes).map(|it| it.span).collect();
    let (expr, sort) = translator.sorted(term)?;
    let expr = translator.widened(expr, sort);
    Ok(if vocabulary.settled == Some(sort) { call(SETTLE, [expr], term.span) } else { expr })
}

pub(super) fn variable(called: &str, span: Span) -> Expr {
    Expr::new(ExprKind::Variable(name(called, span)), [], span)
}

pub(super) fn call(function: &str, args: impl IntoIterator<Item = Expr>, span: Span) -> Expr {
    Expr::new(ExprKind::Call(name(function, span)), args, span)
}

pub(super) fn builtin(called: &str, args: impl IntoIterator<Item = Expr>, span: Span) -> Expr {
    Expr::new(ExprKind::Builtin(called.into()), args, span)
}

pub(super) fn construct(called: &str, fields: impl IntoIterator<Item = Expr>, span: Span) -> Expr {
    Expr::new(ExprKind::Constructor(name(called, span).into()), fields, span)
}

/// A function that no axiom defines.
pub(super) fn helper(
    name: &str,
    params: Vec<ast::Sort>,
    result: ast::Sort,
    rules: Vec<(Pattern, Expr)>,
) -> Definition {
    let groups = rules.into_iter().map(|(pattern, body)| Rule::new(pattern, body).into()).collect();
    Definition { is_hidden: true, ..Definition::function(named(name), params, result, groups) }
}

pub(super) fn both(left: Expr, right: Expr) -> Expr {
    Expr::infix(left, Operator::And, right)
}

pub(super) fn let_in(called: &str, value: Expr, body: Expr) -> Expr {
    let span = body.span;
    Expr::new(ExprKind::Let(Box::new((bind(called, None, span), None))), [value, body], span)
}

impl<'s> Translator<'_, 's> {
    pub(super) fn expr(&mut self, term: &Term<'s>, position: SortId) -> Parsed<Expr> {
        let (expr, sort) = grow(|| self.sorted(term))?;
        Ok(self
            .vocabulary
            .boxer(sort, position)
            .into_iter()
            .fold(expr, |it, boxer| construct(boxer, [it], term.span)))
    }

    /// Without this, the checker would give a collection the narrowest sort that its parts allow.
    pub(super) fn widened(&self, expr: Expr, sort: SortId) -> Expr {
        let span = expr.span;
        Expr::new(ExprKind::Widen(self.vocabulary.written(sort).into()), [expr], span)
    }

    /// A hook in Rust trusts the sorts of its arguments, so the checker must be told of them.
    fn all_widened(&self, args: Vec<Expr>, symbol: &Symbol) -> Vec<Expr> {
        args.into_iter().zip(&symbol.params).map(|(arg, &sort)| self.widened(arg, sort)).collect()
    }

    pub(super) fn condition(&mut self, term: &Term<'s>) -> Parsed<Expr> {
        let [left, right] = &term.args[..] else {
            return Ok(Expr::new(ExprKind::Bool(false), [], term.span));
        };
        let (left, right) = (self.sorted(left)?.0, self.sorted(right)?.0);
        Ok(if matches!(right.kind, ExprKind::Bool(true)) {
            left
        } else {
            Expr::infix(left, Operator::Equal, right)
        })
    }

    pub(super) fn sorted(&mut self, term: &Term<'s>) -> Parsed<Sorted> {
        let (vocabulary, span) = (self.vocabulary, term.span);
        match (term.head, &term.sorts[..], &term.args[..]) {
            (_, [sort], _) if term.form == Form::Variable => {
                let sort = vocabulary.sort(sort, span, self.report)?;

                return Ok((variable(&variable_name(term), span), sort));
            }
            ("inj", [_, to], [inner]) => {
                let to = vocabulary.sort(to, span, self.report)?;
                return Ok((self.expr(inner, to)?, to));
            }
            _ => {}
        }
        if let Some((sort, value)) = self.domain_value(term)? {
            let leaf = |kind: ExprKind| Expr::new(kind, [], span);
            let literal = match value {
                DomainValue::Bool(it) => leaf(ExprKind::Bool(it)),
                DomainValue::Bare(it) => leaf(ExprKind::Literal(it)),
                DomainValue::Wrapped(it) => {
                    construct(vocabulary.wrapper(sort), [leaf(ExprKind::Literal(it))], span)
                }
            };
            return Ok((literal, sort));
        }
        let symbol = vocabulary.symbol(term, self.report)?;
        let sort = symbol.result;
        if vocabulary.is_hooked(term, &CONCATS) || vocabulary.is_hooked(term, &ELEMENTS) {
            return Ok((self.collection(term, sort)?, sort));
        }
        let args = term
            .args
            .iter()
            .zip(&symbol.params)
            .map(|(arg, &sort)| self.expr(arg, sort))
            .collect::<Parsed<_>>()?;
        let applied = self.in_order(args, |it, args| match &symbol.role {
            Role::Constructor { .. } if symbol.is_binder => it.close(symbol, args, span),
            Role::Constructor { .. } => construct(&symbol.name, args, span),
            Role::Function { .. } => call(&symbol.name, args, span),
            Role::Hook { name, is_native: true, is_impure } => Native::Hook(symbol.id).call(
                name,
                *is_impure,
                it.all_widened(args, symbol),
                vocabulary.written(sort),
                span,
            ),
            Role::Hook { name, .. }
                if name == SUBSTITUTE && symbol.params.first() == Some(&sort) =>
            {
                let recipe = Native::Substitute(symbol.id).call(
                    name,
                    true,
                    it.all_widened(args, symbol),
                    vocabulary.written(sort),
                    span,
                );
                Expr::new(ExprKind::Recipe, [recipe], span)
            }
            Role::Hook { name: hook, .. } => it.hooked(
                hook,
                args.into_iter().zip(symbol.params.iter().copied()).collect(),
                sort,
                span,
            ),
        });
        Ok((applied, sort))
    }

    /// Input is evaluated from the right, and in full whatever the symbol.
    #[inline(never)]
    pub(super) fn in_order(
        &mut self,
        mut args: Vec<Expr>,
        apply: impl FnOnce(&mut Self, Vec<Expr>) -> Expr,
    ) -> Expr {
        let is_plain = |arg: &Expr| {
            self.computing.range(arg.span.start()..).next().is_none_or(|&it| it > arg.span.end())
        };
        if args.len() < 2 || args[1..].iter().all(is_plain) {
            return apply(self, args);
        }
        let names: Vec<String> = (0..args.len()).map(|index| format!("#{index}")).collect();
        let values: Vec<Expr> = args
            .iter_mut()
            .zip(&names)
            .map(|(arg, name)| std::mem::replace(arg, variable(name, arg.span)))
            .collect();
        names
            .iter()
            .zip(values)
            .fold(apply(self, args), |body, (name, value)| let_in(name, value, body))
    }
}
