//! The variables that a pattern binds, and their sorts.
//!
//! A repeated variable has the narrowest of its sorts, since it is all of them at once. Across
//! alternatives it has their join.

use std::collections::BTreeMap;

use super::named_pattern::PRIVATE;
use super::scope::Scope;
use crate::deep::grow;
use crate::rules::{Sort, VarId};
use crate::source::Span;
use crate::syntax::ast;

pub(super) type Bound = BTreeMap<VarId, (Sort, Span)>;

impl Scope<'_> {
    pub(super) fn bind(&mut self, bound: &mut Bound, variable: VarId, sort: Sort, span: Span) {
        let (known, _) = bound.entry(variable).or_insert((sort.clone(), span));
        self.common_sort(variable, known, &sort, span);
        if sort != Sort::Unknown && self.rules.signature.fits(&sort, known) {
            *known = sort;
        }
    }

    fn common_sort(&mut self, variable: VarId, earlier: &Sort, sort: &Sort, span: Span) -> Sort {
        let signature = &self.rules.signature;
        signature.join(earlier, sort).unwrap_or_else(|| {
            let [here, there] = [sort, earlier].map(|sort| signature.sort_name(sort));
            let name = self.variables[variable].name.split(PRIVATE).next().unwrap_or_default();
            self.report.error(span, format!("`{name}` is `{here}` here, but `{there}` elsewhere"));
            earlier.clone()
        })
    }

    pub(super) fn alternatives<T>(
        &mut self,
        alternatives: &[ast::Pattern],
        bound: &mut Bound,
        mut check: impl FnMut(&mut Self, &ast::Pattern, &mut Bound) -> T,
    ) -> Vec<T> {
        let (mut checked, mut each, mut all) = (Vec::new(), Vec::new(), Bound::new());
        for alternative in alternatives {
            let mut own = Bound::new();
            checked.push(grow(|| check(self, alternative, &mut own)));
            for (&variable, (sort, span)) in &own {
                let (joined, _) = all.entry(variable).or_insert((sort.clone(), *span));
                *joined = self.common_sort(variable, joined, sort, *span);
            }
            each.push(own);
        }
        for (alternative, own) in alternatives.iter().zip(each) {
            if let Some(&missing) = all.keys().find(|variable| !own.contains_key(variable)) {
                let name = self.variables[missing].name.split(PRIVATE).next().unwrap_or_default();
                self.report
                    .error(alternative.span, format!("this alternative does not bind `{name}`"));
            }
        }
        all.into_iter().for_each(|(variable, (sort, span))| self.bind(bound, variable, sort, span));
        checked
    }
}
