//! Checks the patterns of lists, sets and maps.

use matchwood_runtime::Kind;

use super::bound::Bound;
use super::scope::Scope;
use crate::deep::Children;
use crate::rules::{Pattern, Rest, Sort, VarId};
use crate::syntax::ast::{self, PatternKind};

/// A pattern with at most one rest. With nothing but a rest, it is a variable.
fn simple(kind: Kind, parts: Vec<Pattern>, rest: Option<Rest>) -> Pattern {
    match rest {
        Some(Rest { variable, .. }) if parts.is_empty() => {
            variable.map_or(Pattern::Any, |it| Pattern::Bind(it, Children::default()))
        }
        _ => Pattern::Collection { kind, parts: parts.into_iter().collect(), rest },
    }
}

impl Scope<'_> {
    /// A list with several rests is cut after each but the last. Items go before a cut that another
    /// follows, so that they are tested before the inner loop begins.
    pub(super) fn collection_pattern(
        &mut self,
        written: &[ast::Pattern],
        kind: Kind,
        sort: &Sort,
        bound: &mut Bound,
    ) -> Pattern {
        let (mut fronts, mut parts, mut rest) = (Vec::new(), Vec::new(), None::<Rest>);
        let last_rest = written.iter().rposition(|it| matches!(it.kind, PatternKind::Rest));
        for (index, part) in written.iter().enumerate() {
            match (&part.kind, sort.args()) {
                (PatternKind::Rest, _) => {
                    if let Some(earlier) = rest {
                        if kind != Kind::List {
                            self.report
                                .error(part.span, "a set or a map pattern can have only one `..`");
                        }
                        let end =
                            if Some(index) == last_rest { earlier.position } else { parts.len() };
                        fronts.push(simple(kind, parts.drain(..end).collect(), rest));
                    }
                    rest = Some(Rest {
                        position: parts.len(),
                        variable: self.rest_variable(part, sort, bound),
                    });
                }
                (PatternKind::Entry, sorts @ [_, _]) => {
                    parts.extend(
                        part.args.iter().zip(sorts).map(|(it, sort)| self.pattern(it, sort, bound)),
                    );
                }
                (_, [item]) => parts.push(self.pattern(part, item, bound)),
                _ => self.report.error(part.span, "expected `key: value`"),
            }
        }
        fronts.into_iter().rfold(simple(kind, parts, rest), |back, front| {
            Pattern::Cut([front, back].into_iter().collect())
        })
    }

    fn rest_variable(
        &mut self,
        rest: &ast::Pattern,
        sort: &Sort,
        bound: &mut Bound,
    ) -> Option<VarId> {
        match self.pattern(rest.args.first()?, sort, bound) {
            Pattern::Bind(variable, inner) if inner.is_empty() => Some(variable),
            _ => {
                self.report.error(rest.args[0].span, "a rest takes only a variable or `_`");
                None
            }
        }
    }
}
