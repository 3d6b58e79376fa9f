//! Translates the application of a hooked symbol.

use super::domain::Domain;
use super::expr::{Sorted, builtin, call, construct, let_in, variable};
use super::names::unwrapper;
use super::pattern::Translator;
use super::templates::{self, PARAMETERS};
use super::vocabulary::{SortId, SortKind};
use crate::rules::{Hook, Literal};
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind};

fn fail(message: &str, span: Span) -> Expr {
    let message = ExprKind::Literal(Literal::String(message.as_bytes().into()));
    builtin("fail", [Expr::new(message, [], span)], span)
}

fn unsupported(hook: &str, span: Span) -> Expr {
    fail(&format!("the hook `{hook}` is not supported"), span)
}

/// The index of the hook's argument that `part` of a template stands for.
fn parameter(part: &Expr) -> Option<usize> {
    let ExprKind::Variable(name) = &part.kind else { return None };
    PARAMETERS.iter().position(|it| **it == *name.text)
}

/// Whether `template` reads each of `count` arguments once and in order, so that they can stand in it.
fn is_straight(template: &Expr, count: usize) -> bool {
    let (mut read, mut pending) = (Vec::new(), vec![template]);
    while let Some(part) = pending.pop() {
        if matches!(part.kind, ExprKind::If | ExprKind::Let(_)) {
            return false;
        }
        pending.extend(part.args.iter().rev());
        read.extend(parameter(part));
    }
    read.into_iter().eq(0..count)
}

impl Translator<'_, '_> {
    #[inline(never)]
    pub(super) fn hooked(&self, hook: &str, args: Vec<Sorted>, result: SortId, span: Span) -> Expr {
        let (vocabulary, is_textual) = (self.vocabulary, templates::is_textual(hook));
        let is_machine = templates::is_on_machine_integers(hook);
        let width = |sort: SortId| match vocabulary.sorts[sort].domain {
            Domain::Machine(width) if is_machine => Some(width),
            _ => None,
        };
        let first_width = args.iter().map(|it| it.1).chain([result]).find_map(width);
        let template =
            templates::template(hook, first_width).filter(|_| is_machine == first_width.is_some());
        let Some(template) = template else { return unsupported(hook, span) };
        let is_unwrapped = |sort: SortId| is_textual || width(sort).is_some();
        let prepare = |(arg, sort): Sorted| match vocabulary.sorts[sort].kind {
            SortKind::Data if is_unwrapped(sort) && vocabulary.tokens(sort).next().is_some() => {
                call(&unwrapper(&vocabulary.sorts[sort].name), [arg], span)
            }
            SortKind::Builtin => arg,
            _ => self.widened(arg, sort),
        };
        let mut body = self.filled(hook, &template, args.into_iter().map(prepare).collect(), span);
        if let Some(width) = width(result) {
            body = builtin("wrap", [body, Expr::int(width.into())], span);
        }
        match vocabulary.token(result).filter(|_| is_unwrapped(result)) {
            Some(token) => construct(token, [body], span),
            None if vocabulary.sorts[result].kind == SortKind::Builtin => body,
            None => self.widened(body, result),
        }
    }

    /// `template` with `args` for its parameters.
    fn filled(&self, hook: &str, template: &Expr, args: Vec<Expr>, span: Span) -> Expr {
        // A branch that is not taken must not be evaluated.
        let is_straight = hook == "KEQUAL.ite" || is_straight(template, args.len());
        let is_one_builtin = is_straight && template.args.iter().all(|it| parameter(it).is_some());
        let (inline, bound) = if is_straight { (args, Vec::new()) } else { (Vec::new(), args) };
        let body = self.instance(template, &mut inline.into_iter(), span);
        let bind = |body: Expr, (index, arg): (usize, Expr)| {
            let_in(&format!("#argument{index}"), arg, body)
        };
        let hook = Hook { name: hook.into(), is_one_builtin };
        Expr::new(
            ExprKind::Hook(hook.into()),
            [bound.into_iter().enumerate().rfold(body, bind)],
            span,
        )
    }

    fn instance(
        &self,
        template: &Expr,
        inline: &mut impl Iterator<Item = Expr>,
        span: Span,
    ) -> Expr {
        if let Some(index) = parameter(template) {
            return inline.next().unwrap_or_else(|| variable(&format!("#argument{index}"), span));
        }
        let args: Vec<Expr> =
            template.args.iter().map(|arg| self.instance(arg, inline, span)).collect();
        match &template.kind {
            ExprKind::Call(function) => builtin(&function.text, args, span),
            ExprKind::Constructor(path) => {
                let known = templates::CONSTRUCTORS.iter().find(|it| *it.0 == *path.name.text);
                let raw = known.map_or("", |it| it.1);
                let missing = || fail(&format!("the definition does not declare `{raw}`"), span);
                self.vocabulary
                    .symbol_named(raw)
                    .map_or_else(missing, |symbol| construct(&symbol.name, args, span))
            }
            kind => Expr::new(kind.clone(), args, span),
        }
    }
}
