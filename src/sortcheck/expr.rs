//! Checks guards, right-hand sides and queries.

use matchwood_runtime::Builtin;

use super::generic::Scheme;
use super::scope::{Expected, Scope};
use crate::deep::grow;
use crate::rules::{DefinitionKind, Expr, Literal, Notation, OVERLOADS, Op, Sort};
use crate::source::did_you_mean;
use crate::syntax::ast::{self, ConstructorPath, ExprKind, Name};
use crate::syntax::instead_of_word;

/// A guess at an expression looks only so many levels down, so that checking stays linear.
const GUESSED_LEVELS: usize = 8;

/// Whether `expr` has nothing but float literals, and so can take either width.
pub(super) fn is_float_literal(expr: &ast::Expr) -> bool {
    fn within(expr: &ast::Expr, levels: usize) -> bool {
        match expr.kind {
            ExprKind::Negate | ExprKind::Binary(_) => {
                levels > 0 && expr.args.iter().all(|it| within(it, levels - 1))
            }
            _ => matches!(expr.kind, ExprKind::Float(_)),
        }
    }
    within(expr, GUESSED_LEVELS)
}

impl Scope<'_> {
    pub(super) fn expr(&mut self, expr: &ast::Expr, expected: Expected<'_>) -> Expr {
        let mut checked = grow(|| match &expr.kind {
            ExprKind::Variable(name) => self.variable(name),
            ExprKind::Bool(value) => Expr::bool(*value),
            ExprKind::Literal(literal) => self.literal(literal, expected.sort()),
            ExprKind::Float(float) => Expr::literal(self.float(*float, expected.sort(), expr.span)),
            ExprKind::Constructor(_) | ExprKind::Tuple => self.construction(expr, expected),
            ExprKind::Field(name) => self.field(&expr.args[0], name),
            ExprKind::Cast(sort) => self.cast(expr, sort),
            ExprKind::Match(groups) => self.match_expression(expr, groups, expected),
            ExprKind::Panic(place) => {
                let operands = [
                    Expr::literal(Literal::String(place.as_bytes().into())),
                    self.expr(&expr.args[0], Expected::Exactly(&Sort::String)),
                ];
                Expr::builtin(Builtin::Panic, operands, Sort::Never)
            }
            ExprKind::Matches(_) => {
                let help = || Some("join it to the rest of the condition with `&&` alone".into());
                self.report.error_with_help(
                    expr.span,
                    "this `let` must be a part of a guard, or of the condition of an `if`",
                    help,
                );
                self.broken(&expr.args)
            }
            ExprKind::Call(name) => self.call(expr, name, expected),
            ExprKind::Builtin(name) => self.builtin(name, expr, expected),
            ExprKind::Hook(hook) => {
                let outer = self.hook.replace(hook.clone());
                let checked = self.expr(&expr.args[0], expected);
                self.hook = outer;
                checked
            }
            ExprKind::Native(builtin, sort) => {
                let args: Vec<Expr> =
                    expr.args.iter().map(|it| self.expr(it, Expected::Anything)).collect();
                Expr::builtin(*builtin, args, self.sort(sort))
            }
            ExprKind::Recipe => {
                let recipe = self.expr(&expr.args[0], Expected::Anything);
                self.carried_out(recipe)
            }
            ExprKind::Widen(sort) => {
                let sort = self.sort(sort);
                Expr { sort: sort.clone(), ..self.expr(&expr.args[0], Expected::Exactly(&sort)) }
            }
            ExprKind::Not => self.not(&expr.args[0]),
            ExprKind::Negate => self.builtin("-", expr, expected),
            ExprKind::Binary(operator) => self.binary(*operator, expr, expected),
            ExprKind::If => self.conditional(&expr.args, expected),
            ExprKind::Let(binding) => self.binding(binding, &expr.args, expected),
            ExprKind::Collection(kind) => self.collection(*kind, expr, expected),
            ExprKind::Labelled(_) => self.broken(&expr.args),
            ExprKind::Entry | ExprKind::Spread => {
                self.report.error(expr.span, "this can only be a part of a collection of its kind");
                self.broken(&expr.args)
            }
        });
        if matches!(checked.op, Op::Builtin(_)) && checked.hook.is_none() {
            checked.hook = self.hook.clone();
        }
        if let Expected::Exactly(expected) = expected {
            self.coerce(checked, expected, expr.span)
        } else {
            checked
        }
    }

    pub(super) fn applied(
        &mut self,
        op: Op,
        args: &[ast::Expr],
        params: &[Sort],
        sort: Sort,
    ) -> Expr {
        Expr::new(
            op,
            args.iter().zip(params).map(|(arg, sort)| self.expr(arg, Expected::Exactly(sort))),
            sort,
        )
    }

    /// Stands for an expression that has an error, after looking for more in its arguments.
    pub(super) fn broken(&mut self, args: &[ast::Expr]) -> Expr {
        self.applied(Op::Not, args, &vec![Sort::Unknown; args.len()], Sort::Unknown)
    }

    #[inline(never)]
    fn variable(&mut self, name: &Name) -> Expr {
        if let Some(id) = self.look_up(&name.text) {
            self.mention(id, name.span);
            return self.read(id);
        }
        let Name { text, span } = name;
        self.report.error_with_help(*span, format!("unknown variable `{text}`"), || {
            if self.rules.definitions_by_name.contains_key(text) {
                return Some(format!("to call the function, write `{text}(...)`"));
            }
            if let Some(advice) = instead_of_word(text) {
                return Some(advice.into());
            }
            let variables = self.visible.keys().map(|name| &**name);
            let constructors = self.rules.signature.constructors.values().map(|it| &*it.name);
            did_you_mean(
                text,
                variables.chain(constructors.filter(|it| it.eq_ignore_ascii_case(text))),
            )
        });
        self.broken(&[])
    }

    fn builtin_functions(&self) -> impl Iterator<Item = &'static str> + use<> {
        let has_prelude = self.rules.has_prelude;
        OVERLOADS
            .iter()
            .filter(move |it| it.notation == Notation::Function && has_prelude)
            .map(|it| it.name)
    }

    pub(super) fn is_function(&self, name: &str) -> bool {
        self.rules.definitions_by_name.contains_key(name)
            || self.builtin_functions().any(|it| it == name)
    }

    #[inline(never)]
    fn call(&mut self, expr: &ast::Expr, name: &Name, expected: Expected<'_>) -> Expr {
        let (rules, Name { text, span }) = (self.rules, name);
        let Some(&id) = rules.definitions_by_name.get(text) else {
            if self.is_function(text) {
                return self.builtin(text, expr, expected);
            }
            // Terms never change, so a copy of one is as good as the term.
            if let ("clone", [only], true) = (&**text, &expr.args[..], rules.has_prelude) {
                return self.expr(only, expected);
            }
            let functions = rules.definitions.values().map(|it| &*it.name);
            let constructors = rules.signature.constructors.values().map(|it| &*it.name);
            let builtins = self.builtin_functions().map(|name| -> &str { name });
            let help = || {
                instead_of_word(text)
                    .map(String::from)
                    .or_else(|| did_you_mean(text, functions.chain(builtins).chain(constructors)))
            };
            self.report.error_with_help(*span, format!("unknown function `{text}`"), help);
            return self.broken(&expr.args);
        };
        let callee = &rules.definitions[id];
        if callee.kind == DefinitionKind::RuleSet {
            let help = || Some("it may have no match; to call it, make it a `fn`".into());
            self.report.error_with_help(
                *span,
                format!("`{text}` is a rule set, not a function"),
                help,
            );
        }
        if !self.require_count((text, "argument"), callee.params.len(), expr.args.len(), expr.span)
        {
            return self.broken(&expr.args);
        }
        if callee.generics.is_empty() {
            return self.applied(Op::Call(id), &expr.args, &callee.params, callee.result.clone());
        }
        let scheme = Scheme {
            generics: callee.generics.len(),
            params: &callee.params,
            result: &callee.result,
        };
        let (args, sort) =
            self.instantiate(scheme, &Vec::from_iter(expr.args.iter()), expected, expr.span);
        Expr::new(Op::Call(id), args, sort)
    }

    #[inline(never)]
    fn conditional(&mut self, args: &[ast::Expr], expected: Expected<'_>) -> Expr {
        if let Some(matching) = self.if_let(args, expected) {
            return matching;
        }
        let condition = self.expr(&args[0], Expected::Exactly(&Sort::BOOL));
        let (arms, sort) = self.alike(&[&args[1], &args[2]], expected);
        Expr::new(Op::If, std::iter::once(condition).chain(arms), sort)
    }

    /// Expressions that share a sort, which any of them may decide.
    pub(super) fn alike(
        &mut self,
        exprs: &[&ast::Expr],
        expected: Expected<'_>,
    ) -> (Vec<Expr>, Sort) {
        self.alike_by(exprs, expected, |scope, index, expected| {
            let checked = scope.expr(exprs[index], expected);
            let sort = checked.sort.clone();
            (checked, sort)
        })
    }

    /// The same, where `check` is given the index of each, and gives what it becomes and its sort.
    pub(super) fn alike_by<T>(
        &mut self,
        exprs: &[&ast::Expr],
        expected: Expected<'_>,
        mut check: impl FnMut(&mut Self, usize, Expected<'_>) -> (T, Sort),
    ) -> (Vec<T>, Sort) {
        if let Expected::Exactly(sort) = expected {
            return (
                (0..exprs.len()).map(|index| check(self, index, expected).0).collect(),
                sort.clone(),
            );
        }
        let (mut checked, mut sort) = (Vec::new(), Sort::Never);
        for index in self.order_of_checking(exprs) {
            let hint = if sort == Sort::Never { expected } else { Expected::Probably(&sort) };
            let (own, found) = check(self, index, hint);
            sort = if found == Sort::Unknown {
                found
            } else {
                self.widen(&sort, &found, expected.sort(), exprs[index].span)
            };
            checked.push((index, own));
        }
        checked.sort_by_key(|&(index, _)| index);
        (checked.into_iter().map(|(_, own)| own).collect(), sort)
    }

    /// The indices of `exprs`, with those last that the sorts of the others can help to check.
    pub(super) fn order_of_checking(&self, exprs: &[&ast::Expr]) -> Vec<usize> {
        let mut order: Vec<usize> = (0..exprs.len()).collect();
        order.sort_by_cached_key(|&index| self.needs_expected_sort(exprs[index]));
        order
    }

    fn needs_expected_sort(&self, mut expr: &ast::Expr) -> bool {
        let signature = &self.rules.signature;
        for _ in 0..GUESSED_LEVELS {
            expr = match (&expr.kind, expr.args.last()) {
                (ExprKind::Constructor(ConstructorPath { qualifier: None, name }), last) => {
                    let (own, is_builtin) = (
                        signature.constructors_named(&name.text),
                        signature.builtin_constructor(&name.text).is_some(),
                    );
                    match last {
                        Some(last) if own.is_empty() && is_builtin => last,
                        _ => return own.len() + usize::from(is_builtin) > 1,
                    }
                }
                (
                    ExprKind::If
                    | ExprKind::Let(_)
                    | ExprKind::Collection(_)
                    | ExprKind::Entry
                    | ExprKind::Tuple,
                    Some(last),
                ) => last,
                _ => return is_float_literal(expr),
            };
        }
        false
    }
}
