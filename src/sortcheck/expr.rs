//! Checks guards, right-hand sides and queries.

use smallvec::SmallVec;

use super::names::{resolve_constructor, resolve_sort};
use super::scope::{Expected, Scope};
use crate::deep::grow;
use crate::rules::{CtorId, DefinitionKind, Expr, Notation, OVERLOADS, Op, Sort};
use crate::source::did_you_mean;
use crate::syntax::ast::{self, ConstructorPath, ExprKind, Name};

/// A constructor whose fields are being checked.
struct Construction<'e> {
    expr: &'e ast::Expr,
    id: CtorId,
    /// In the order of the fields.
    written: SmallVec<[&'e ast::Expr; 2]>,
    /// Where its checked fields start.
    first: usize,
}

impl Scope<'_> {
    pub(super) fn expr(&mut self, expr: &ast::Expr, expected: Expected<'_>) -> Expr {
        let checked = grow(|| match &expr.kind {
            ExprKind::Variable(name) => self.variable(name),
            ExprKind::Bool(value) => {
                Expr::new(Op::Construct(CtorId::of_bool(*value)), [], Sort::BOOL)
            }
            ExprKind::Literal(literal) => {
                Expr::new(Op::Literal(literal.clone()), [], literal.sort())
            }
            ExprKind::Constructor(path) => self.construction(expr, path, expected),
            ExprKind::Call(name) => self.call(expr, name, expected),
            ExprKind::Builtin(name) => self.builtin(name, expr, expected),
            ExprKind::Widen(sort) => {
                let sort = resolve_sort(&self.rules.signature, sort, self.report);
                Expr { sort: sort.clone(), ..self.expr(&expr.args[0], Expected::Exactly(&sort)) }
            }
            ExprKind::Not => self.applied(Op::Not, &expr.args, &[Sort::BOOL], Sort::BOOL),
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
        if let Expected::Exactly(expected) = expected {
            self.require_fit(&checked.sort, expected, expr.span);
        }
        checked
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
            return Expr::new(Op::Variable(id), [], self.variables[id].sort.clone());
        }
        let Name { text, span } = name;
        self.report.error_with_help(*span, format!("unknown variable `{text}`"), || {
            if self.rules.definitions_by_name.contains_key(text) {
                return Some(format!("to call the function, write `{text}(...)`"));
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

    /// Constructors directly inside it are checked in the same loop, since a written term may be millions
    /// deep and recursion would take more memory than the term does.
    #[inline(never)]
    fn construction(
        &mut self,
        expr: &ast::Expr,
        path: &ConstructorPath,
        expected: Expected<'_>,
    ) -> Expr {
        let signature = &self.rules.signature;
        let Some(outermost) = self.open(expr, path, expected.sort(), 0) else {
            return self.broken(&expr.args);
        };
        let (mut open, mut checked) = (vec![outermost], Vec::new());
        loop {
            let Construction { id, written, first, .. } =
                open.last().expect("the outermost one ends the loop");
            let index = checked.len() - first;
            if let Some(&arg) = written.get(index) {
                let sort = &signature.constructors[*id].fields[index];
                match &arg.kind {
                    ExprKind::Constructor(path) => {
                        match self.open(arg, path, Some(sort), checked.len()) {
                            Some(inner) => open.push(inner),
                            None => checked.push(self.broken(&arg.args)),
                        }
                    }
                    _ => checked.push(self.expr(arg, Expected::Exactly(sort))),
                }
                continue;
            }
            let Construction { id, first, expr, .. } = open.pop().expect("it is there");
            let built = signature.construction(id, checked.drain(first..));
            let Some(outer) = open.last() else { return built };
            self.require_fit(
                &built.sort,
                &signature.constructors[outer.id].fields[first - outer.first],
                expr.span,
            );
            checked.push(built);
        }
    }

    /// `None` follows an error.
    fn open<'e>(
        &mut self,
        expr: &'e ast::Expr,
        path: &ConstructorPath,
        expected: Option<&Sort>,
        first: usize,
    ) -> Option<Construction<'e>> {
        let signature = &self.rules.signature;
        let id = resolve_constructor(signature, path, expected, self.report)?;
        let written = self.arrange(&signature.constructors[id], &expr.args, expr.span)?;
        Some(Construction { expr, id, written: written.into_iter().flatten().collect(), first })
    }

    #[inline(never)]
    fn call(&mut self, expr: &ast::Expr, name: &Name, expected: Expected<'_>) -> Expr {
        let (rules, Name { text, span }) = (self.rules, name);
        let Some(&id) = rules.definitions_by_name.get(text) else {
            let builtins = OVERLOADS.iter().filter(|it| it.notation == Notation::Function);
            let builtins = builtins.map(|it| it.name).filter(|_| rules.has_prelude);
            if builtins.clone().any(|builtin| builtin == &**text) {
                return self.builtin(text, expr, expected);
            }
            let functions = rules.definitions.values().map(|it| &*it.name);
            let constructors = rules.signature.constructors.values().map(|it| &*it.name);
            let builtins = builtins.map(|name| -> &str { name });
            let help = || did_you_mean(text, functions.chain(builtins).chain(constructors));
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
        self.applied(Op::Call(id), &expr.args, &callee.params, callee.result.clone())
    }

    #[inline(never)]
    fn conditional(&mut self, args: &[ast::Expr], expected: Expected<'_>) -> Expr {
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
        if let Expected::Exactly(sort) = expected {
            return (exprs.iter().map(|expr| self.expr(expr, expected)).collect(), sort.clone());
        }
        let mut order: Vec<usize> = (0..exprs.len()).collect();
        order.sort_by_cached_key(|&index| self.needs_expected_sort(exprs[index]));
        let (mut checked, mut sort) = (Vec::new(), Sort::Never);
        for index in order {
            let hint = if sort == Sort::Never { expected } else { Expected::Probably(&sort) };
            let expr = self.expr(exprs[index], hint);
            sort = if expr.sort == Sort::Unknown {
                Sort::Unknown
            } else {
                self.widen(&sort, &expr.sort, expected.sort(), exprs[index].span)
            };
            checked.push((index, expr));
        }
        checked.sort_by_key(|&(index, _)| index);
        (checked.into_iter().map(|(_, expr)| expr).collect(), sort)
    }

    /// A guess, which looks only a few levels down so that checking stays linear.
    fn needs_expected_sort(&self, mut expr: &ast::Expr) -> bool {
        for _ in 0..8 {
            expr = match (&expr.kind, expr.args.last()) {
                (ExprKind::Constructor(ConstructorPath { qualifier: None, name }), _) => {
                    return self.rules.signature.constructors_named(&name.text).len() > 1;
                }
                (
                    ExprKind::If | ExprKind::Let(_) | ExprKind::Collection(_) | ExprKind::Entry,
                    Some(last),
                ) => last,
                _ => break,
            };
        }
        false
    }
}
