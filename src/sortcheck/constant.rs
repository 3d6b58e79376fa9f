//! Evaluates each `const` at load time where it can, and turns one that is used as a pattern into that pattern.

use matchwood_runtime::{Builtin, Fault, Heap, Kind, Value};

use super::Items;
use super::abbreviations::{Abbreviation, Abbreviations};
use super::laws::associated;
use super::pattern::within;
use super::scope::{Expected, Scope};
use crate::deep::{Children, grow};
use crate::layout;
use crate::rules::{
    CtorId, DefId, DefinitionKind, Expr, Literal, Op, Pattern, Rule, Rules, Sort, misfit,
};
use crate::source::{Report, Span};
use crate::syntax::ast;

/// A constant that needs more memory than this is left to be worked out when it is used.
const MAX_BYTES: usize = 1 << 20;

/// Checks the value of a constant, and works out what it can of it. It has been declared.
pub(super) fn define(
    rules: &mut Rules,
    abbreviations: &mut Abbreviations,
    written: &ast::Constant,
    report: &mut Report,
) {
    let Some(&Abbreviation::Constant(id)) = abbreviations.get(&written.name.clone().into()) else {
        return;
    };
    report.item = Some(written.name.text.to_string());
    let (errors, rule) =
        (report.error_count(), ast::Rule::new(ast::Pattern::any(), written.value.clone()));
    let scope = Scope::new(Items { rules, abbreviations }, &[], report);
    let mut rule: Rule =
        scope.rule(&rule, &[], &[], Expected::Exactly(&rules.definitions[id].result));
    if report.error_count() == errors
        && let Err(cause) = fold(&mut rule.body)
    {
        report.error(written.value.span, format!("`{}` has no value: {cause}", written.name.text));
    }
    if report.error_count() > errors {
        abbreviations.discard(&written.name.text);
    }
    rules.definitions[id].rules.push(rule);
}

/// Whether `expr` is a literal, `true` or `false`.
fn is_scalar(expr: &Expr) -> bool {
    matches!(expr.op, Op::Literal(_)) || truth(expr).is_some()
}

fn truth(expr: &Expr) -> Option<bool> {
    [false, true].into_iter().find(|&it| expr.op == Op::Construct(CtorId::of_bool(it)))
}

/// Replaces the operators and builtins on scalars by their values, wherever they are sure to be evaluated.
fn fold(expr: &mut Expr) -> Result<(), String> {
    if let Op::If | Op::And | Op::Or = expr.op {
        grow(|| fold(&mut expr.args[0]))?;
        let taken = match (&expr.op, truth(&expr.args[0])) {
            (_, None) => return Ok(()),
            (Op::If, Some(false)) => 2,
            (Op::And, Some(false)) | (Op::Or, Some(true)) => 0,
            _ => 1,
        };
        *expr = std::mem::take(&mut expr.args).into_vec().swap_remove(taken);
        return grow(|| fold(expr));
    }
    expr.args.iter_mut().try_for_each(|arg| grow(|| fold(arg)))?;
    let folded = match expr.op {
        _ if !expr.args.iter().all(is_scalar) => None,
        Op::Builtin(Builtin::Associate) => None,
        Op::Not => truth(&expr.args[0]).map(|it| Expr::bool(!it)),
        Op::Equal => Some(Expr::bool(expr.args[0].op == expr.args[1].op)),
        Op::Builtin(builtin) => {
            Heap::with_scratch(MAX_BYTES, |heap| apply(heap, builtin, &expr.args))?
        }
        _ => None,
    };
    folded.into_iter().for_each(|folded| *expr = Expr { sort: expr.sort.clone(), ..folded });
    Ok(())
}

/// `None` if the result is no scalar.
fn apply(heap: &Heap, builtin: Builtin, args: &[Expr]) -> Result<Option<Expr>, String> {
    let term = |arg: &Expr| match &arg.op {
        Op::Literal(literal) => layout::literal(heap, literal),
        _ => Value::bool(truth(arg) == Some(true)),
    };
    let operands: Vec<Value<'_>> = args.iter().map(term).collect();
    let result = match builtin.apply(heap, &operands) {
        Ok(result) => result,
        Err(Fault::Misfit) if let Some(integer) = args[1].as_integer_code() => {
            return Err(misfit(&operands[0].to_int(), integer));
        }
        Err(Fault::DivisionByZero) => return Err("division by zero".into()),
        Err(Fault::HeapLimit | Fault::HeapUnavailable | Fault::Refused) => return Ok(None),
        Err(_) => return Err("invalid argument".into()),
    };
    Ok(match result.kind() {
        None => Some(Expr::bool(result.is_true())),
        Some(Kind::Int) => Some(Expr::literal(Literal::Int(result.to_int()))),
        Some(Kind::String) => result.as_bytes().map(|it| Expr::literal(Literal::String(it.into()))),
        Some(_) => result.as_float().map(|it| Expr::literal(Literal::Float(it))),
    })
}

impl<'a> Scope<'a> {
    /// The value of a constant, as far as it is worked out. `None` until it has been checked.
    pub(super) fn value_of(&self, constant: DefId) -> Option<&'a Expr> {
        self.rules.definitions[constant].rules.values().next().map(|rule| &rule.body)
    }

    /// A scalar stands for itself, and any other constant is a call.
    pub(super) fn constant(&mut self, id: DefId) -> Expr {
        let sort = self.rules.definitions[id].result.clone();
        match self.value_of(id).filter(|it| {
            is_scalar(it)
                && self.rules.signature.counterpart(&sort, &it.sort).is_none_or(|it| *it == sort)
        }) {
            Some(scalar) => Expr { sort, ..scalar.clone() },
            None => Expr::new(Op::Call(id), [], sort),
        }
    }

    /// The pattern for the term that `value` builds, at a position of `sort`.
    pub(super) fn constant_pattern(&mut self, value: &Expr, sort: &Sort, span: Span) -> Pattern {
        let signature = &self.rules.signature;
        let parts = |scope: &mut Self, sorts: &[Sort]| -> Children<Pattern> {
            value
                .args
                .iter()
                .zip(sorts.iter().cycle())
                .map(|(arg, sort)| grow(|| scope.constant_pattern(arg, sort, span)))
                .collect()
        };
        match &value.op {
            _ if !self.can_expand(1, span) => Pattern::Any,
            Op::Literal(literal) => self.literal_pattern(literal, sort, sort, span),
            Op::Construct(id) => {
                let fields = parts(self, signature.fields(*id, sort)).into_vec();
                self.with_fields(*id, fields, span)
            }
            Op::Builtin(_) if let Some((id, operands)) = signature.association(value) => {
                let sort = signature.operand_sort(id, sort);
                let parts =
                    operands.iter().map(|it| Some(grow(|| self.constant_pattern(it, sort, span))));
                associated(signature, id, parts.collect())
            }
            Op::Builtin(Builtin::FitParts) => self.constant_pattern(&value.args[0], sort, span),
            Op::Builtin(Builtin::ListOf | Builtin::SetOf | Builtin::MapOf)
                if let Some(member @ Sort::Collection(kind, args)) =
                    signature.counterpart(sort, &value.sort)
                    && (*kind == Kind::List || value.args.is_empty()) =>
            {
                within(
                    sort,
                    member,
                    Pattern::Collection { kind: *kind, parts: parts(self, args), rest: None },
                )
            }
            Op::Call(id)
                if self.rules.definitions[*id].kind == DefinitionKind::Constant
                    && let Some(inner) = self.value_of(*id) =>
            {
                grow(|| self.constant_pattern(inner, sort, span))
            }
            _ => {
                let help = || {
                    Some("compare with it in a guard; a pattern can have literals, operators, constructors and lists".into())
                };
                self.report.error_with_help(span, "this constant cannot be a pattern", help);
                Pattern::Any
            }
        }
    }
}
