//! Checks `let`, whose pattern must always match.

use super::scope::{Expected, Scope};
use crate::deep::grow;
use crate::rules::{Expr, Op, Sort, VarId};
use crate::syntax::ast::{self, PatternKind};

impl Scope<'_> {
    #[inline(never)]
    pub(super) fn binding(
        &mut self,
        (pattern, declared): &(ast::Pattern, Option<ast::Sort>),
        args: &[ast::Expr],
        expected: Expected<'_>,
    ) -> Expr {
        let declared = declared.as_ref().map(|it| self.sort(it));
        let mut value =
            self.expr(&args[0], declared.as_ref().map_or(Expected::Anything, Expected::Exactly));
        let is_annotated = declared.is_some();
        value.sort = declared.unwrap_or(value.sort.clone());
        let first = self.variables.next_key();
        let mut steps = Vec::new();
        self.destructure(pattern, value, first, &mut steps);
        self.variables[steps[0].0].is_annotated = is_annotated;
        let body = self.expr(&args[1], expected);
        self.leave(first);
        steps.into_iter().rfold(body, |body, (variable, value)| {
            let sort = body.sort.clone();
            Expr::new(Op::Let(variable), [value, body], sort)
        })
    }

    /// Turns `let pattern = value` into steps that each bind one variable, from `first` on.
    fn destructure(
        &mut self,
        pattern: &ast::Pattern,
        value: Expr,
        first: VarId,
        steps: &mut Vec<(VarId, Expr)>,
    ) {
        let (signature, sort) = (&self.rules.signature, value.sort.clone());
        let whole = self.unwritten_name();
        let name: &str = match &pattern.kind {
            PatternKind::Variable(name) => &name.text,
            PatternKind::Any => "_",
            _ => &whole,
        };
        let is_repeated = name != "_" && self.look_up(name).is_some_and(|id| id >= first);
        let variable = self.introduce(name, sort.clone());
        if let PatternKind::Variable(name) = &pattern.kind {
            self.mention(variable, name.span);
        }
        steps.push((variable, value));
        let whole = Expr::new(Op::Variable(variable), [], sort.clone());
        let parts: Option<Vec<(&ast::Pattern, Expr)>> = match &pattern.kind {
            PatternKind::Any | PatternKind::Variable(_) if !is_repeated => {
                Some(pattern.args.iter().map(|inner| (inner, whole.clone())).collect())
            }
            PatternKind::Constructor(_) | PatternKind::Tuple
                if self.abbreviation(pattern).is_none() =>
            {
                let Some(id) = self.constructor_of(pattern, &sort) else {
                    return self.salvage_variables(pattern);
                };
                let sorts = signature.fields(id, &sort);
                let fields = self
                    .arrange(&signature.constructors[id], &pattern.args, pattern.span)
                    .unwrap_or_default();
                let parts =
                    fields.into_iter().zip(sorts).enumerate().filter_map(|(at, (field, sort))| {
                        Some((field?, Expr::new(Op::Field(id, at), [whole.clone()], sort.clone())))
                    });
                if !signature.is_complete(&sort, 1) && sort != Sort::Unknown {
                    return self.refutable(pattern);
                }
                Some(parts.collect())
            }
            _ => None,
        };
        let Some(parts) = parts else { return self.refutable(pattern) };
        for (part, value) in parts {
            grow(|| self.destructure(part, value, first, steps));
        }
    }

    /// Binds the variables of a pattern that has an error, so that their uses have none.
    fn salvage_variables(&mut self, pattern: &ast::Pattern) {
        for part in pattern.walk() {
            if let PatternKind::Variable(name) = &part.kind {
                self.introduce(&name.text, Sort::Unknown);
            }
        }
    }

    fn refutable(&mut self, pattern: &ast::Pattern) {
        let help = || Some("write `match`, `if let` or `let .. else`".into());
        self.salvage_variables(pattern);
        self.report.error_with_help(pattern.span, "the pattern of a `let` must always match", help);
    }
}
