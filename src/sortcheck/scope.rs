//! The state of checking one rule or one query.

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

use crate::rules::{Rules, Sort, Spans, VarId, Variable};
use crate::source::{Report, Span, plural};

pub(super) struct Scope<'a> {
    pub(super) rules: &'a Rules,
    pub(super) report: &'a mut Report,
    pub(super) variables: PrimaryMap<VarId, Variable>,
    /// The variables that can be named here.
    pub(super) visible: FxHashMap<Box<str>, VarId>,
    /// Those in scope, in order, each with the earlier one that it hides.
    introduced: Vec<(VarId, Option<VarId>)>,
    pub(super) spans: Spans,
}

/// What the surroundings say about the sort of an expression.
#[derive(Clone, Copy)]
pub(super) enum Expected<'a> {
    Anything,
    /// Picks among constructors of one name, but a wider sort will do.
    Probably(&'a Sort),
    Exactly(&'a Sort),
}

impl<'a> Expected<'a> {
    pub(super) fn sort(self) -> Option<&'a Sort> {
        match self {
            Expected::Anything => None,
            Expected::Probably(sort) | Expected::Exactly(sort) => Some(sort),
        }
    }

    /// As strong an expectation, of the sort that `part` finds in this one.
    pub(super) fn part(self, part: impl FnOnce(&'a Sort) -> Option<&'a Sort>) -> Self {
        match (self, self.sort().and_then(part)) {
            (Expected::Exactly(Sort::Unknown), _) => self,
            (Expected::Exactly(_), Some(sort)) => Expected::Exactly(sort),
            (_, Some(sort)) => Expected::Probably(sort),
            (_, None) => Expected::Anything,
        }
    }
}

impl<'a> Scope<'a> {
    pub(super) fn new(rules: &'a Rules, report: &'a mut Report) -> Self {
        Scope {
            rules,
            report,
            variables: PrimaryMap::new(),
            visible: FxHashMap::default(),
            introduced: Vec::new(),
            spans: Spans::default(),
        }
    }

    pub(super) fn look_up(&self, name: &str) -> Option<VarId> {
        self.visible.get(name).copied()
    }

    pub(super) fn introduce(&mut self, name: &str, sort: Sort) -> VarId {
        let id = self.variables.push(Variable::new(name, sort));
        self.introduced.push((id, self.visible.insert(name.into(), id)));
        id
    }

    /// Ends the scope of `first` and of every later variable.
    pub(super) fn leave(&mut self, first: VarId) {
        while let Some((id, hidden)) = self.introduced.pop_if(|(id, _)| *id >= first) {
            let name = &self.variables[id].name;
            match hidden {
                Some(outer) => self.visible.insert(name.clone(), outer),
                None => self.visible.remove(name),
            };
        }
    }

    pub(super) fn require_fit(&mut self, found: &Sort, expected: &Sort, span: Span) {
        if !self.rules.signature.fits(found, expected) {
            let [expected, found] =
                [expected, found].map(|sort| self.rules.signature.sort_name(sort));
            let help = || {
                let advice = "these are two sorts of one name; `#[matchwood(rename = \"...\")]` gives a Rust type another";
                (expected == found).then(|| advice.into())
            };
            self.report.error_with_help(
                span,
                format!("expected `{expected}`, found `{found}`"),
                help,
            );
        }
    }

    /// A sort for both `so_far` and the expression at `span`, which has sort `found`.
    ///
    /// Two sorts can have several least supersorts, and then `hint` settles which is meant.
    pub(super) fn widen(
        &mut self,
        so_far: &Sort,
        found: &Sort,
        hint: Option<&Sort>,
        span: Span,
    ) -> Sort {
        let signature = &self.rules.signature;
        let hint = hint.filter(|hint| signature.fits(so_far, hint) && signature.fits(found, hint));
        let joined = signature
            .join(so_far, found)
            .filter(|it| hint.is_none_or(|hint| signature.fits(it, hint)));
        joined.or(hint.cloned()).unwrap_or_else(|| {
            self.require_fit(found, so_far, span);
            so_far.clone()
        })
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
