//! Checks operators and builtin functions, whose first argument picks the overload.

use matchwood_runtime::Kind;

use super::names::collection_sort;
use super::scope::{Expected, Scope};
use crate::rules::{Expr, INTERNAL, OVERLOADS, Op, Overload, Scheme, Sort};
use crate::syntax::ast::{self, Operator};

impl Scope<'_> {
    #[inline(never)]
    pub(super) fn binary(
        &mut self,
        operator: Operator,
        expr: &ast::Expr,
        expected: Expected<'_>,
    ) -> Expr {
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
        self.builtin(name, expr, expected)
    }

    fn equality(&mut self, args: &[ast::Expr]) -> Expr {
        Expr::new(Op::Equal, self.alike(&[&args[0], &args[1]], Expected::Anything).0, Sort::BOOL)
    }

    #[inline(never)]
    pub(super) fn builtin(&mut self, name: &str, expr: &ast::Expr, expected: Expected<'_>) -> Expr {
        let named = OVERLOADS.iter().chain(INTERNAL).filter(|overload| overload.name == name);
        let overloads: Vec<&Overload> =
            named.clone().filter(|overload| overload.params.len() == expr.args.len()).collect();
        if overloads.is_empty() {
            let arity = named.map(|overload| overload.params.len()).next().unwrap_or_default();
            self.require_count((name, "argument"), arity, expr.args.len(), expr.span);
            return self.broken(&expr.args);
        }
        if overloads[0].params.contains(&Scheme::Any) {
            return self.binder_builtin(overloads[0].builtin, expr, expected);
        }
        let keeps_sort = overloads.iter().all(|it| it.result == it.params[0]);
        let hint = expected
            .sort()
            .filter(|sort| keeps_sort && **sort != Sort::Unknown)
            .map_or(Expected::Anything, Expected::Probably);
        let first = self.expr(&expr.args[0], hint);
        if first.sort == Sort::Unknown {
            return self.broken(&expr.args[1..]);
        }
        if first.sort == Sort::Never {
            // It has no value, so the run ends there, and no overload need be picked.
            self.broken(&expr.args[1..]);
            return first;
        }
        let takes = |it: &&&Overload| Some(kind(it.params[0])) == first.sort.kind();
        let Some(overload) = overloads.iter().find(takes) else {
            let wanted: Vec<String> =
                overloads.iter().map(|it| format!("`{:?}`", it.params[0])).collect();
            let found = self.rules.signature.sort_name(&first.sort);
            self.report.error(
                expr.args[0].span,
                format!("expected {}, found `{found}`", wanted.join(" or ")),
            );
            return self.broken(&expr.args[1..]);
        };
        // `K` and `V` widen to take in each argument: an item can be added to `[]`.
        let mut variables = [Sort::Never, Sort::Never];
        variables[..first.sort.args().len()].clone_from_slice(first.sort.args());
        let signature = &self.rules.signature;
        let wanted = hint.sort().and_then(|sort| signature.member(sort, kind(overload.params[0])));
        let mut args = vec![first];
        for (arg, &scheme) in expr.args.iter().zip(overload.params).skip(1) {
            let so_far = self.instance(scheme, &variables, arg);
            if matches!(scheme, Scheme::Int | Scheme::String | Scheme::Bool) {
                args.push(self.expr(arg, Expected::Exactly(&so_far)));
                continue;
            }
            let checked = self.expr(arg, Expected::Probably(&so_far));
            let hint = wanted.and_then(|wanted| match scheme {
                Scheme::K => wanted.args().first(),
                Scheme::V => wanted.args().get(1),
                _ => Some(wanted),
            });
            match (scheme, self.widen(&so_far, &checked.sort, hint, arg.span)) {
                (Scheme::K, wider) => variables[0] = wider,
                (Scheme::V, wider) => variables[1] = wider,
                (_, Sort::Collection(_, wider)) => {
                    variables[..wider.len()].clone_from_slice(&wider)
                }
                _ => self.require_fit(&checked.sort, &so_far, arg.span),
            }
            args.push(checked);
        }
        Expr::new(
            Op::Builtin(overload.builtin),
            args,
            self.instance(overload.result, &variables, expr),
        )
    }

    fn instance(&mut self, scheme: Scheme, [k, v]: &[Sort; 2], at: &ast::Expr) -> Sort {
        let args = match scheme {
            Scheme::Int => return Sort::Int,
            Scheme::String => return Sort::String,
            Scheme::Bool => return Sort::BOOL,
            Scheme::Any => return Sort::Unknown,
            Scheme::Never => return Sort::Never,
            Scheme::K | Scheme::Float => return k.clone(),
            Scheme::V => return v.clone(),
            Scheme::List | Scheme::Set => vec![k.clone()],
            Scheme::Map => vec![k.clone(), v.clone()],
            Scheme::Values => vec![v.clone()],
        };
        collection_sort(kind(scheme), args, at.span, self.report)
    }
}

/// The kind of a scheme that is a first parameter or a collection.
fn kind(scheme: Scheme) -> Kind {
    match scheme {
        Scheme::String => Kind::String,
        Scheme::List | Scheme::Values => Kind::List,
        Scheme::Set => Kind::Set,
        Scheme::Map => Kind::Map,
        _ => Kind::Int,
    }
}
