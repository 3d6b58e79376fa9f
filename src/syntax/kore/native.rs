//! The operations of a K definition that are written in Rust. The rules ask for each by a number.

use matchwood_runtime::Builtin;

use super::vocabulary::SymbolId;
use crate::rules::Hook;
use crate::source::Span;
use crate::syntax::ast::{self, Expr, ExprKind};

#[derive(Clone, Copy)]
pub(crate) enum Native {
    /// The hook of this symbol.
    Hook(SymbolId),
    /// `SUBSTITUTION.substOne` as this symbol, which gives a recipe.
    Substitute(SymbolId),
    /// Gives a variable an identity, unless it has one.
    Identify,
    /// Gives a variable a new identity.
    Renew,
    /// Takes a term, a variable, and one to put in its place.
    Rename,
}

impl Native {
    fn number(self) -> i64 {
        match self {
            Native::Hook(symbol) => 2 * i64::from(symbol.as_u32()),
            Native::Substitute(symbol) => 2 * i64::from(symbol.as_u32()) + 1,
            Native::Identify => -1,
            Native::Renew => -2,
            Native::Rename => -3,
        }
    }

    /// A call of it, which errors know by `name`.
    pub(super) fn call(
        self,
        name: &str,
        has_effects: bool,
        args: impl IntoIterator<Item = Expr>,
        result: ast::Sort,
        span: Span,
    ) -> Expr {
        let builtin = if has_effects { Builtin::HookWithEffects } else { Builtin::Hook };
        let args = [Expr::int(self.number().into())].into_iter().chain(args);
        let call = Expr::new(ExprKind::Native(builtin, result.into()), args, span);
        Expr::new(
            ExprKind::Hook(Hook { name: name.into(), is_one_builtin: false }.into()),
            [call],
            span,
        )
    }

    pub(crate) fn of_number(number: i64) -> Self {
        match number {
            -1 => Native::Identify,
            -2 => Native::Renew,
            -3 => Native::Rename,
            _ if number % 2 == 0 => Native::Hook(SymbolId::from_u32(number as u32 / 2)),
            _ => Native::Substitute(SymbolId::from_u32(number as u32 / 2)),
        }
    }
}
