//! Checks the patterns of lists, sets and maps.

use matchwood_runtime::Kind;

use super::bound::Bound;
use super::scope::Scope;

use crate::rules::{Pattern, Rest, Sort, VarId};
use crate::syntax::ast::{self, PatternKind};

impl Scope<'_> {
    pub(super) fn collection_pattern(
        &mut self,
        written: &[ast::Pattern],
        kind: Kind,
        sort: &Sort,
        bound: &mut Bound,
    ) -> Pattern {
        let (mut parts, mut rests) = (Vec::new(), Vec::new());
        for part in written {
            match (&part.kind, sort.args()) {
                (PatternKind::Rest, _) => {
                    if kind != Kind::List && !rests.is_empty() {
                        self.report
                            .error(part.span, "a set or a map pattern can have only one `..`");
                    }
                    let variable = self.rest_variable(part, sort, bound);
                    rests.push(Rest { position: parts.len(), variable });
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
        Pattern::collection(kind, parts, &rests)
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
