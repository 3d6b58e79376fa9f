//! The state of checking one rule or one query.

use cranelift_entity::PrimaryMap;

use crate::rules::{Rules, Sort, VarId, Variable};
use crate::source::{Report, Span, plural};

pub(super) struct Scope<'a> {
    pub(super) rules: &'a Rules,
    pub(super) report: &'a mut Report,
    pub(super) variables: PrimaryMap<VarId, Variable>,
    /// The variables that can be named here. A later one hides an earlier one.
    pub(super) visible: Vec<VarId>,
}

impl<'a> Scope<'a> {
    pub(super) fn new(rules: &'a Rules, report: &'a mut Report) -> Self {
        Scope { rules, report, variables: PrimaryMap::new(), visible: Vec::new() }
    }

    pub(super) fn look_up(&self, name: &str) -> Option<VarId> {
        self.visible.iter().copied().rfind(|&id| &*self.variables[id].name == name)
    }

    pub(super) fn introduce(&mut self, name: &str, sort: Sort) -> VarId {
        let id = self.variables.push(Variable { name: name.into(), sort });
        self.visible.push(id);
        id
    }

    pub(super) fn require_fit(&mut self, found: &Sort, expected: &Sort, span: Span) {
        if !found.fits(expected) {
            let [expected, found] =
                [expected, found].map(|sort| self.rules.signature.sort_name(sort));
            self.report.error(span, format!("expected `{expected}`, found `{found}`"));
        }
    }

    pub(super) fn require_count(
        &mut self,
        (name, noun): (&str, &str),
        expected: usize,
        found: usize,
        span: Span,
    ) -> bool {
        if expected != found {
            self.report
                .error(span, format!("`{name}` takes {}, not {found}", plural(expected, noun)));
        }
        expected == found
    }
}
