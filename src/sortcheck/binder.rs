//! Checks what has to do with binders: spelled-out ones in patterns, and `subst`.

use cranelift_entity::SecondaryMap;
use matchwood_runtime::{Builtin, Kind};

use super::scope::{Expected, Scope};
use crate::deep::{Children, grow};
use crate::rules::{
    Condition, CtorId, Expr, Fresh, Head, Literal, Op, Pattern, Role, Sort, VarId, Variable,
};
use crate::source::Span;
use crate::syntax::ast;

/// A binder around a part of a pattern, inside one that is spelled out.
struct Enclosing {
    /// `None` if the pattern opens it.
    spelling: Option<Box<str>>,
    variable: VarId,
}

impl Scope<'_> {
    /// Rewrites a checked left-hand side so that engines need no notion of renaming.
    ///
    /// `Abs('x, p)` becomes `Abs(h, p)` with `h` for `'x` in `p`, and conditions that nothing else
    /// there is captured.
    pub(super) fn resolve_binders(&mut self, rows: &mut [Vec<Pattern>], span: Span) {
        let signature = &self.rules.signature;
        if signature.with_binders.is_empty() {
            return;
        }
        for pattern in rows.iter_mut().flatten() {
            self.unspell(pattern, &mut Vec::new(), span);
        }
    }

    fn unspell(&mut self, pattern: &mut Pattern, around: &mut Vec<Enclosing>, span: Span) {
        let spelled = |around: &[Enclosing]| -> Vec<usize> {
            (0..around.len()).filter(|&it| around[it].spelling.is_some()).collect()
        };
        let unless_hidden = |around: &[Enclosing], at: usize| Fresh {
            name: around[at].variable,
            hidden_by: around[at + 1..].iter().map(|inner| inner.variable).collect(),
        };
        let conditions: Vec<Fresh> = match pattern {
            Pattern::Head(Head::Literal(Literal::Name(name)), _) => {
                let binder = around.iter().rposition(|it| it.spelling.as_ref() == Some(name));
                let rivals =
                    binder.map_or_else(|| spelled(around), |at| (at + 1..around.len()).collect());
                binder.into_iter().for_each(|at| {
                    *pattern = Pattern::Bind(around[at].variable, Children::default())
                });
                rivals
                    .into_iter()
                    .map(|at| Fresh { name: around[at].variable, hidden_by: Vec::new() })
                    .collect()
            }
            _ => {
                let (outer, constructor) = (
                    around.len(),
                    pattern.constructor().map(|id| &self.rules.signature.constructors[id]),
                );
                if outer > 0
                    && matches!(pattern, Pattern::Collection { rest: Some(rest), .. } if rest.variable.is_some())
                {
                    self.report
                        .error(span, "a rest cannot be named under a binder that is spelled out");
                }
                for (index, part) in pattern.parts_mut().iter_mut().enumerate() {
                    match constructor.is_some_and(|it| it.binds_at(index)) {
                        true => around.extend(self.binder(part, around.is_empty(), span)),
                        false => grow(|| self.unspell(part, around, span)),
                    }
                }
                around.truncate(outer);
                let captures =
                    spelled(around).into_iter().filter(|_| matches!(pattern, Pattern::Bind(..)));
                captures.map(|at| unless_hidden(around, at)).collect()
            }
        };
        if !conditions.is_empty() {
            *pattern = Pattern::Provided(
                conditions.into_iter().map(Condition::Fresh).collect(),
                [std::mem::replace(pattern, Pattern::Any)].into_iter().collect(),
            );
        }
    }

    /// Binds the name at a binder's own field, if anything inside could depend on it.
    fn binder(
        &mut self,
        pattern: &mut Pattern,
        is_outermost: bool,
        span: Span,
    ) -> Option<Enclosing> {
        let spelling = match pattern {
            Pattern::Head(Head::Literal(Literal::Name(name)), _) => Some(name.clone()),
            Pattern::Any => None,
            Pattern::Bind(_, inner) if inner.is_empty() => None,
            _ => {
                self.report.error(span, "a binder's own field takes a name, a variable or `_`");
                None
            }
        };
        if is_outermost && spelling.is_none() {
            return None;
        }
        let role = if spelling.is_some() { Role::Spelled } else { Role::Opened };
        let variable = self.variables.push(Variable {
            role,
            ..Variable::new(spelling.as_deref().unwrap_or("_"), Sort::Name)
        });
        let opened = Some(std::mem::replace(pattern, Pattern::Any)).filter(|_| spelling.is_none());
        *pattern = Pattern::Bind(variable, opened.into_iter().collect());
        Some(Enclosing { spelling, variable })
    }

    /// `is_free(name, term)`, `fresh(name, term)` and `subst(body, name, value)`, which take terms of any sort.
    pub(super) fn binder_builtin(
        &mut self,
        builtin: Builtin,
        expr: &ast::Expr,
        expected: Expected<'_>,
    ) -> Expr {
        let (args, name) = (&expr.args, Expected::Exactly(&Sort::Name));
        if builtin != Builtin::Subst {
            let args = [self.expr(&args[0], name), self.expr(&args[1], Expected::Anything)];
            return Expr::new(
                Op::Builtin(builtin),
                args,
                if builtin == Builtin::IsFree { Sort::BOOL } else { Sort::Name },
            );
        }
        let body =
            self.expr(&args[0], expected.sort().map_or(Expected::Anything, Expected::Probably));
        let (name, value) =
            (self.expr(&args[1], name), self.expr(&args[2], Expected::Probably(&body.sort)));
        let signature = &self.rules.signature;
        let sort =
            if signature.fits(&body.sort, &value.sort) { &value.sort } else { &body.sort }.clone();
        // The value must fit wherever the variable can stand.
        let positions = signature.reachable(&sort);
        let mut verdicts: SecondaryMap<CtorId, Option<bool>> = SecondaryMap::new();
        for position in &positions {
            for id in signature
                .heads(position)
                .iter()
                .filter_map(Head::constructor)
                .filter(|&id| signature.is_variable(id))
            {
                *verdicts[id].get_or_insert(true) &= signature.fits(&value.sort, position);
            }
        }
        let tags = verdicts.iter().filter(|(_, fits)| **fits == Some(true));
        let tags: Vec<Expr> = tags
            .map(|(id, _)| Expr::new(Op::Literal(Literal::Int(id.tag().into())), [], Sort::Int))
            .collect();
        if positions.iter().any(Sort::is_generic) {
            self.report.error(
                expr.span,
                "`subst` cannot tell the variables of a sort that has a parameter in it",
            );
        } else if tags.is_empty()
            && !positions.iter().any(|it| matches!(it, Sort::Unknown | Sort::Never))
        {
            let [body, value] = [&body.sort, &value.sort].map(|sort| signature.sort_name(sort));
            let help = || Some("a variable is a constructor whose only field is a `Name`".into());
            self.report.error_with_help(
                expr.span,
                format!("no variable in `{body}` can always be replaced by `{value}`"),
                help,
            );
        }
        let tags =
            Expr::new(Op::Builtin(Builtin::SetOf), tags, Sort::collection(Kind::Set, [Sort::Int]));
        let mut constructors =
            positions.iter().flat_map(|it| signature.heads(it)).filter_map(Head::constructor);
        let has_rules = constructors.any(|id| signature.constructors[id].simplifier.is_some());
        let args = [body, name, value, tags];
        match self.rules.recipe_runner.filter(|_| has_rules) {
            Some(_) => self.carried_out(Expr::builtin(Builtin::SubstRecipe, args, sort)),
            None => Expr::builtin(builtin, args, sort),
        }
    }

    /// The term that `recipe` describes, whose sort it has so far. Without `anywhere` rules it is that term already.
    pub(super) fn carried_out(&self, mut recipe: Expr) -> Expr {
        let Some(runner) = self.rules.recipe_runner else { return recipe };
        let sort =
            std::mem::replace(&mut recipe.sort, Sort::collection(Kind::List, [Sort::Unknown]));
        Expr::new(Op::Call(runner), [recipe], sort)
    }
}
