//! Checks `match` and `if let`, whose arms become a function of their own.

use indexmap::IndexMap;

use super::rule::{conjuncts, is_let, members, ranked};
use super::scope::{Expected, Scope};
use crate::deep::grow;
use crate::rules::{Arms, Definition, DefinitionKind, Expr, Op, Sort, VarId, Variable};
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind, Operator, PatternKind};

/// Whether `pattern` has a pattern for each part of a tuple, so that the tuple need not be built.
fn takes_parts(pattern: &ast::Pattern) -> bool {
    match pattern.kind {
        PatternKind::Or => pattern.args.iter().all(|it| grow(|| takes_parts(it))),
        _ => matches!(pattern.kind, PatternKind::Tuple | PatternKind::Any),
    }
}

impl Scope<'_> {
    /// An expression that patterns are to be matched against.
    pub(super) fn subject(&mut self, expr: &ast::Expr) -> Expr {
        self.expr(expr, Expected::Anything)
    }

    #[inline(never)]
    pub(super) fn match_expression(
        &mut self,
        expr: &ast::Expr,
        groups: &[ast::Group],
        expected: Expected<'_>,
    ) -> Expr {
        let subject = &expr.args[0];
        let is_spread = matches!(subject.kind, ExprKind::Tuple)
            && subject.args.len() > 1
            && groups.iter().flat_map(|group| &group.rules).all(|rule| takes_parts(&rule.pattern));
        let subjects = if is_spread { &subject.args[..] } else { &expr.args[..] };
        self.arms(subjects, groups, Some(expr.span.start().to(subject.span)), expected)
    }

    /// `None` unless the condition has a `let` in it.
    #[inline(never)]
    pub(super) fn if_let(&mut self, args: &[ast::Expr], expected: Expected<'_>) -> Option<Expr> {
        let mut parts = conjuncts(&args[0]);
        parts.iter().copied().any(is_let).then_some(())?;
        let (pattern, subjects) = match &parts[0].kind {
            ExprKind::Matches(pattern) => ((**pattern).clone(), &parts.remove(0).args[..]),
            _ => (ast::Pattern::any(), &[][..]),
        };
        let guard = parts
            .into_iter()
            .cloned()
            .reduce(|left, right| ast::Expr::infix(left, Operator::And, right));
        let then = ast::Rule { guard, ..ast::Rule::new(pattern, args[1].clone()) };
        let otherwise = ast::Rule::new(ast::Pattern::any(), args[2].clone());
        Some(self.arms(subjects, &[then.into(), otherwise.into()], None, expected))
    }

    /// `written` is where the rules stand, if they were written as rules.
    fn arms(
        &mut self,
        subjects: &[ast::Expr],
        groups: &[ast::Group],
        written: Option<Span>,
        expected: Expected<'_>,
    ) -> Expr {
        let mut args: Vec<Expr> = subjects.iter().map(|it| self.subject(it)).collect();
        let params: Vec<Sort> = args.iter().map(|it| it.sort.clone()).collect();
        let members = members("match", groups, self.report);
        let read = members.iter().flat_map(|it| it.rule.variables_read());
        let captured: IndexMap<&str, VarId> =
            read.filter_map(|name| Some((name, self.look_up(name)?))).collect();
        let captures: Vec<(&str, Variable)> =
            captured.iter().map(|(&name, &id)| (name, self.variables[id].clone())).collect();
        args.extend(captured.values().map(|&id| self.read(id)));

        let bodies: Vec<&ast::Expr> = members.iter().map(|it| &it.rule.body).collect();
        let (checked, sort) = self.alike_by(&bodies, expected, |outer, index, expected| {
            let scope = Scope::new(outer.items(), outer.generics, outer.report);
            let rule = Scope { is_in_arms: true, ..scope }.rule(
                members[index].rule,
                &params,
                &captures,
                expected,
            );
            let sort = rule.body.sort.clone();
            (rule, sort)
        });
        let params = args.iter().map(|it| it.sort.clone()).collect();
        let definition = Definition {
            span: written.unwrap_or_default(),
            is_hidden: written.is_none(),
            captures: captures.len(),
            rules: ranked(members, checked).into_iter().collect(),
            ..Definition::new("match", DefinitionKind::Arms, params, sort.clone())
        };
        Expr::new(Op::Match(Arms::new(definition)), args, sort)
    }
}
