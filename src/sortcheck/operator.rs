//! Checks operators and builtin functions, whose first argument picks the overload.

use matchwood_runtime::{Builtin, Kind};

use super::expr::is_float_literal;
use super::scope::{Expected, Scope};
use super::sorts::collection_sort;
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
            Operator::ShiftLeft => "<<",
            Operator::ShiftRight => ">>",
            Operator::BitAnd => return self.bitwise(&expr.args, Builtin::BitAnd),
            Operator::BitOr => return self.bitwise(&expr.args, Builtin::BitOr),
            Operator::BitXor => return self.bitwise(&expr.args, Builtin::BitXor),
            Operator::Less => return self.comparison(&expr.args, "<", Builtin::Precedes),
            Operator::LessOrEqual => {
                return self.comparison(&expr.args, "<=", Builtin::PrecedesOrEqual);
            }
            Operator::Greater => return self.comparison(&expr.args, ">", Builtin::Follows),
            Operator::GreaterOrEqual => {
                return self.comparison(&expr.args, ">=", Builtin::FollowsOrEqual);
            }
        };
        self.builtin(name, expr, expected)
    }

    fn equality(&mut self, args: &[ast::Expr]) -> Expr {
        let (operands, _) = self.alike(&[&args[0], &args[1]], Expected::Anything);
        let has_floats =
            operands.iter().all(|it| self.rules.signature.with_floats.contains(&it.sort));
        Expr::new(
            if has_floats { Op::Builtin(Builtin::EqualUnlessNan) } else { Op::Equal },
            operands,
            Sort::BOOL,
        )
    }

    /// Numbers and strings have overloads called `name`, and `on_terms` serves all other sorts.
    fn comparison(&mut self, args: &[ast::Expr], name: &str, on_terms: Builtin) -> Expr {
        let (operands, sort) = self.alike(&[&args[0], &args[1]], Expected::Anything);
        let overload = OVERLOADS.iter().find(|it| it.name == name && takes(it, &sort));
        Expr::builtin(overload.map_or(on_terms, |it| it.builtin), operands, Sort::BOOL)
    }

    /// An operand that is an integer, or else a `Bool`.
    fn bits(&mut self, arg: &ast::Expr) -> Expr {
        let checked = self.expr(arg, Expected::Probably(&Sort::BOOL));
        if checked.sort.is_int() { checked } else { self.coerce(checked, &Sort::BOOL, arg.span) }
    }

    #[inline(never)]
    pub(super) fn not(&mut self, arg: &ast::Expr) -> Expr {
        let operand = self.bits(arg);
        let sort = if operand.sort == Sort::Unknown { Sort::Unknown } else { Sort::BOOL };
        if operand.sort.is_int() {
            Expr::builtin(Builtin::BitNot, [operand], Sort::Int)
        } else {
            Expr::new(Op::Not, [operand], sort)
        }
    }

    /// On a `Bool`, both operands are evaluated, as in Rust.
    fn bitwise(&mut self, args: &[ast::Expr], builtin: Builtin) -> Expr {
        let left = self.bits(&args[0]);
        match left.sort {
            Sort::Unknown => return self.broken(&args[1..]),
            Sort::Never => return Expr { sort: self.bits(&args[1]).sort.unbounded(), ..left },
            _ if left.sort.is_int() => {
                return Expr::builtin(
                    builtin,
                    [left, self.expr(&args[1], Expected::Exactly(&Sort::Int))],
                    Sort::Int,
                );
            }
            _ => {}
        }
        let right = self.expr(&args[1], Expected::Exactly(&Sort::BOOL));
        let [left, right] =
            [left, right].map(|it| Expr::new(Op::If, [it, Expr::int(1), Expr::int(0)], Sort::Int));
        Expr::equal(Expr::builtin(builtin, [left, right], Sort::Int), Expr::int(1))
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
        // In `2.0 * x`, the literal has the width of `x`.
        let is_turned = expr.args.len() == 2
            && is_float_literal(&expr.args[0])
            && !is_float_literal(&expr.args[1]);
        let mut second = is_turned.then(|| self.expr(&expr.args[1], hint));
        let first = self
            .expr(&expr.args[0], second.as_ref().map_or(hint, |it| Expected::Probably(&it.sort)));
        let unchecked = &expr.args[1 + usize::from(is_turned)..];
        if name == "to_string" && first.sort == Sort::String {
            return first;
        }
        if first.sort == Sort::Unknown {
            return self.broken(unchecked);
        }
        if first.sort == Sort::Never {
            // It has no value, so the run ends there, and no overload need be picked.
            self.broken(unchecked);
            return first;
        }
        let Some(overload) = overloads.iter().find(|it| takes(it, &first.sort)) else {
            let name = |it: &&Overload| {
                if it.params[0] == Scheme::Float {
                    "`F64`".into()
                } else {
                    format!("`{:?}`", it.params[0])
                }
            };
            let wanted: Vec<String> = overloads.iter().map(name).collect();
            let found = self.rules.signature.sort_name(&first.sort);
            self.report.error(
                expr.args[0].span,
                format!("expected {}, found `{found}`", wanted.join(" or ")),
            );
            return self.broken(unchecked);
        };
        // `K` and `V` widen to take in each argument: an item can be added to `[]`.
        let mut variables = [Sort::Never, Sort::Never];
        variables[..first.sort.args().len()].clone_from_slice(first.sort.args());
        if let Sort::Float(_) = first.sort {
            variables[0] = first.sort.clone();
        }
        let signature = &self.rules.signature;
        let wanted = hint.sort().and_then(|sort| signature.member(sort, kind(overload.params[0])));
        let mut args = vec![first];
        for (arg, &scheme) in expr.args.iter().zip(overload.params).skip(1) {
            let so_far = self.instance(scheme, &variables, arg);
            if matches!(scheme, Scheme::Int | Scheme::String | Scheme::Bool | Scheme::Float) {
                args.push(match second.take() {
                    Some(checked) => self.coerce(checked, &so_far, arg.span),
                    None => self.expr(arg, Expected::Exactly(&so_far)),
                });
                continue;
            }
            let hint = wanted.and_then(|wanted| match scheme {
                Scheme::K => wanted.args().first(),
                Scheme::V => wanted.args().get(1),
                _ => Some(wanted),
            });
            let mut checked = self.expr(
                arg,
                Expected::Probably(if so_far == Sort::Never {
                    hint.unwrap_or(&so_far)
                } else {
                    &so_far
                }),
            );
            // What is added is sure to be in the result. To check it now spares a check of all that is there.
            let adds = matches!(
                overload.builtin,
                Builtin::Push | Builtin::Update | Builtin::Insert | Builtin::ListConcat
            );
            if let (Some(wanted), Expected::Exactly(_), true) = (hint, expected, adds) {
                checked = self.coerce(checked, wanted, arg.span);
            }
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
        let compares_floats = overload.builtin == Builtin::ListContains
            && signature.with_floats.contains(&args[1].sort);
        Expr::new(
            Op::Builtin(if compares_floats {
                Builtin::ListContainsUnlessNan
            } else {
                overload.builtin
            }),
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

fn takes(overload: &Overload, first: &Sort) -> bool {
    match overload.params[0] {
        Scheme::Float => matches!(first, Sort::Float(_)),
        scheme => first.kind() == Some(kind(scheme)),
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
