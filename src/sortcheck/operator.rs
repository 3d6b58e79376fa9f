//! Checks operators and builtin functions, whose first argument picks the overload.

use super::scope::Scope;
use crate::rules::{Expr, OVERLOADS, Op, Overload, Sort};
use crate::syntax::ast::{self, Operator};

impl Scope<'_> {
    #[inline(never)]
    pub(super) fn binary(&mut self, operator: Operator, expr: &ast::Expr) -> Expr {
        let bools = &[Sort::BOOL, Sort::BOOL];
        let name = match operator {
            Operator::And => return self.applied(Op::And, &expr.args, bools, Sort::BOOL),
            Operator::Or => return self.applied(Op::Or, &expr.args, bools, Sort::BOOL),
            Operator::Equal => return self.equality(&expr.args),
            Operator::NotEqual => {
                return Expr::new(Op::Not, [self.equality(&expr.args)], Sort::BOOL);
            }
            Operator::Add => "+",
            Operator::Subtract => "-",
            Operator::Multiply => "*",
            Operator::Divide => "/",
            Operator::Remainder => "%",
            Operator::Less => "<",
            Operator::LessOrEqual => "<=",
            Operator::Greater => ">",
            Operator::GreaterOrEqual => ">=",
        };
        self.builtin(name, expr)
    }

    fn equality(&mut self, args: &[ast::Expr]) -> Expr {
        Expr::new(Op::Equal, self.alike(&args[0], &args[1]).0, Sort::BOOL)
    }

    #[inline(never)]
    pub(super) fn builtin(&mut self, name: &str, expr: &ast::Expr) -> Expr {
        let named = OVERLOADS.iter().filter(|overload| overload.name == name);
        let overloads: Vec<&Overload> =
            named.clone().filter(|overload| overload.params.len() == expr.args.len()).collect();
        if overloads.is_empty() {
            let arity = named.map(|overload| overload.params.len()).next().unwrap_or_default();
            self.require_count((name, "argument"), arity, expr.args.len(), expr.span);
            return self.broken(&expr.args);
        }
        let first = self.expr(&expr.args[0], None);
        if first.sort == Sort::Unknown {
            return self.broken(&expr.args[1..]);
        }
        let Some(overload) = overloads.iter().find(|it| first.sort.fits(&it.params[0])) else {
            let quoted = |sort: &Sort| format!("`{}`", self.rules.signature.sort_name(sort));
            let wanted: Vec<String> = overloads.iter().map(|it| quoted(&it.params[0])).collect();
            let message =
                format!("expected {}, found {}", wanted.join(" or "), quoted(&first.sort));
            self.report.error(expr.args[0].span, message);
            return self.broken(&expr.args[1..]);
        };
        let rest = expr.args.iter().zip(overload.params).skip(1);
        let args = std::iter::once(first).chain(rest.map(|(arg, sort)| self.expr(arg, Some(sort))));
        Expr::new(Op::Builtin(overload.builtin), args, overload.result.clone())
    }
}
