//! Checks the uses of generic functions and constructors, and infers what their parameters stand for.

use super::scope::{Expected, Scope};
use super::sorts::within_size;
use crate::rules::{Expr, Signature, Sort};
use crate::source::Span;
use crate::syntax::ast;

/// The sorts that something generic takes and gives, and how many parameters they have.
#[derive(Clone, Copy)]
pub(super) struct Scheme<'s> {
    pub(super) generics: usize,
    pub(super) params: &'s [Sort],
    pub(super) result: &'s Sort,
}

impl Scope<'_> {
    /// The checked arguments, and the sort of the result. Each parameter becomes the least sort that all
    /// its arguments fit.
    pub(super) fn instantiate(
        &mut self,
        scheme: Scheme<'_>,
        args: &[&ast::Expr],
        expected: Expected<'_>,
        span: Span,
    ) -> (Vec<Expr>, Sort) {
        let signature = &self.rules.signature;
        let (mut hints, mut found) =
            (vec![Sort::Never; scheme.generics], vec![Sort::Never; scheme.generics]);
        expected
            .sort()
            .into_iter()
            .for_each(|sort| signature.infer(scheme.result, sort, &mut hints));

        let mut checked: Vec<(usize, Expr)> = Vec::new();
        for index in self.order_of_checking(args) {
            let so_far: Vec<Sort> = hints
                .iter()
                .zip(&found)
                .map(|(hint, found)| if *hint == Sort::Never { found } else { hint }.clone())
                .collect();
            let (param, hint) = (&scheme.params[index], scheme.params[index].substitute(&so_far));
            let arg = self.expr(
                args[index],
                if param.is_generic() {
                    Expected::Probably(&hint)
                } else {
                    Expected::Exactly(param)
                },
            );
            signature.infer(param, &arg.sort, &mut found);
            checked.push((index, arg));
        }
        checked.sort_by_key(|&(index, _)| index);
        // Two sorts can have several least supersorts, and then the expected one is meant.
        for (parameter, hint) in hints.iter().enumerate() {
            let mut hinted = found.clone();
            hinted[parameter] = hint.clone();
            if !signature.fits(&found[parameter], hint)
                && all_fit(signature, &checked, scheme.params, &hinted)
            {
                found = hinted;
            }
        }
        let is_broken = checked.iter().any(|(_, arg)| arg.sort == Sort::Unknown);
        let checked = checked.into_iter().map(|(index, arg)| {
            self.coerce(arg, &scheme.params[index].substitute(&found), args[index].span)
        });
        let checked = checked.collect();
        (
            checked,
            if is_broken {
                Sort::Unknown
            } else {
                within_size(scheme.result.substitute(&found), span, self.report)
            },
        )
    }

    /// An expression of some instance of `sort`.
    pub(super) fn generic_argument(&mut self, expr: &ast::Expr, sort: &Sort) -> Expr {
        let scheme = Scheme {
            generics: Sort::MAX_SIZE,
            params: std::slice::from_ref(sort),
            result: &Sort::BOOL,
        };
        self.instantiate(scheme, &[expr], Expected::Anything, expr.span).0.remove(0)
    }
}

fn all_fit(
    signature: &Signature,
    args: &[(usize, Expr)],
    params: &[Sort],
    generics: &[Sort],
) -> bool {
    args.iter().all(|(index, arg)| signature.fits(&arg.sort, &params[*index].substitute(generics)))
}
