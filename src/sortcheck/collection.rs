//! Checks collection expressions, and turns them into builtins.

use matchwood_runtime::{Builtin, Kind};

use super::scope::{Expected, Scope};
use super::sorts::collection_sort;
use crate::rules::{Expr, Op, Sort, arity, maker};
use crate::syntax::ast::{self, ExprKind};

impl Scope<'_> {
    #[inline(never)]
    pub(super) fn collection(
        &mut self,
        kind: Kind,
        expr: &ast::Expr,
        expected: Expected<'_>,
    ) -> Expr {
        let signature = &self.rules.signature;
        let expected = expected.part(|sort| signature.member(sort, kind));
        let is_spread = |part: &ast::Expr| matches!(part.kind, ExprKind::Spread);
        let written = || expr.args.iter().filter(|part| !is_spread(part));
        if let Some(part) =
            written().find(|it| kind == Kind::Map && !matches!(it.kind, ExprKind::Entry))
        {
            self.report.error(part.span, "expected `key: value`");
            return self.broken(&[]);
        }
        // One column of items, or one of keys and one of values.
        let (mut columns, mut args) = (Vec::new(), Vec::new());
        for column in 0..arity(kind) {
            let exprs: Vec<&ast::Expr> = written()
                .map(|part| if kind == Kind::Map { &part.args[column] } else { part })
                .collect();
            let (checked, sort) = self.alike(&exprs, expected.part(|sort| sort.args().get(column)));
            columns.push(checked.into_iter());
            args.push(sort);
        }
        let mut sort = collection_sort(kind, args, expr.span, self.report);
        let mut pieces: Vec<Piece> = Vec::new();
        for part in expr.args.iter() {
            if is_spread(part) {
                pieces.push(Piece::Spread(self.spread(&part.args[0], &mut sort, expected)));
                continue;
            }
            let entry = columns.iter_mut().flat_map(Iterator::next);
            match pieces.last_mut() {
                Some(Piece::Written(parts)) => parts.extend(entry),
                _ => pieces.push(Piece::Written(entry.collect())),
            }
        }
        assemble(kind, pieces, &sort)
    }

    /// Widens `sort`, but only to another collection.
    fn spread(&mut self, expr: &ast::Expr, sort: &mut Sort, expected: Expected<'_>) -> Expr {
        let mut checked = self.expr(expr, Expected::Probably(expected.sort().unwrap_or(sort)));
        if let Expected::Exactly(wanted) = expected
            && self.rules.signature.fits_loosely(&checked.sort, wanted)
        {
            checked = self.coerce(checked, wanted, expr.span);
        }
        match self.widen(sort, &checked.sort, expected.sort(), expr.span) {
            wider @ Sort::Collection(..) if *sort != Sort::Unknown => *sort = wider,
            _ => self.require_fit(&checked.sort, sort, expr.span),
        }
        checked
    }
}

enum Piece {
    Written(Vec<Expr>),
    Spread(Expr),
}

fn assemble(kind: Kind, mut pieces: Vec<Piece>, sort: &Sort) -> Expr {
    let apply =
        |builtin: Builtin, args: Vec<Expr>| Expr::new(Op::Builtin(builtin), args, sort.clone());
    let (add, join) = match kind {
        Kind::List => (Builtin::Push, Builtin::ListConcat),
        _ => (Builtin::Insert, Builtin::Union),
    };
    // A later key wins, and a written one wins wherever it stands.
    pieces.sort_by_key(|piece| kind != Kind::List && matches!(piece, Piece::Written(_)));
    let whole = pieces.into_iter().fold(None, |so_far: Option<Expr>, piece| {
        let next = match piece {
            Piece::Written(parts) if so_far.is_some() && parts.len() == arity(kind) => {
                return Some(apply(add, so_far.into_iter().chain(parts).collect()));
            }
            Piece::Written(parts) => apply(maker(kind), parts),
            Piece::Spread(other) => other,
        };
        Some(match so_far {
            Some(so_far) => apply(join, vec![so_far, next]),
            None => next,
        })
    });
    whole.unwrap_or_else(|| apply(maker(kind), Vec::new()))
}
