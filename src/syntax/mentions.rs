//! The names that written patterns and expressions mention.

use super::ast::{Expr, ExprKind, Pattern, PatternKind, Rule};

impl Pattern {
    /// This pattern and all those inside it.
    pub(crate) fn walk(&self) -> impl Iterator<Item = &Pattern> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            pending.pop().inspect(|next| pending.extend(next.args.iter().rev()))
        })
    }

    /// The capitalised names in it that have no qualifier.
    pub(crate) fn bare_constructors(&self) -> impl Iterator<Item = &str> {
        self.walk().filter_map(|it| {
            if let PatternKind::Constructor(path) = &it.kind { path.bare() } else { None }
        })
    }
}

impl Expr {
    fn arms(&self) -> impl Iterator<Item = &Rule> {
        let groups = if let ExprKind::Match(groups) = &self.kind { &groups[..] } else { &[] };
        groups.iter().flat_map(|group| &group.rules)
    }

    /// This expression and all those inside it, the arms of a `match` included.
    fn walk(&self) -> impl Iterator<Item = &Expr> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            pending.pop().inspect(|next| {
                pending.extend(next.args.iter().chain(next.arms().flat_map(Rule::expressions)))
            })
        })
    }

    /// The capitalised names that have no qualifier, in it and in the patterns inside it.
    pub(crate) fn bare_constructors(&self) -> impl Iterator<Item = &str> {
        self.walk().flat_map(|expr| {
            let (own, pattern) = match &expr.kind {
                ExprKind::Constructor(path) => (path.bare(), None),
                ExprKind::Let(binding) => (None, Some(&binding.0)),
                ExprKind::Matches(pattern) => (None, Some(&**pattern)),
                _ => (None, None),
            };
            let patterns = expr.arms().map(|arm| &arm.pattern).chain(pattern);
            patterns.flat_map(Pattern::bare_constructors).chain(own)
        })
    }
}

impl Rule {
    fn expressions(&self) -> impl Iterator<Item = &Expr> {
        self.guard.iter().chain([&self.body])
    }

    /// The variables that its guard and its right-hand side name, wherever those are bound.
    pub(crate) fn variables_read(&self) -> impl Iterator<Item = &str> {
        let all = self.expressions().flat_map(Expr::walk);
        all.filter_map(|it| {
            if let ExprKind::Variable(name) = &it.kind { Some(&*name.text) } else { None }
        })
    }
}
