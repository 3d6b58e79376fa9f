//! The state of checking one rule or one query.

use std::sync::Arc;

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

use super::Items;
use super::abbreviations::Abbreviations;
use super::sorts::Locals;
use crate::rules::{Expr, Hook, Literal, Op, Rules, Sort, Spans, VarId, Variable};
use crate::source::{Mention, Report, Span, plural};
use crate::syntax::ast;

pub(super) struct Scope<'a> {
    pub(super) rules: &'a Rules,
    pub(super) abbreviations: &'a Abbreviations,
    /// The sort parameters of the function around it.
    pub(super) generics: &'a [Box<str>],
    pub(super) report: &'a mut Report,
    pub(super) variables: PrimaryMap<VarId, Variable>,
    /// The variables that can be named here.
    pub(super) visible: FxHashMap<Box<str>, VarId>,
    /// Those in scope, in order, each with the earlier one that it hides.
    pub(super) introduced: Vec<(VarId, Option<VarId>)>,
    /// The first variable of the pattern being checked. It hides all before that, and repeats those after.
    pub(super) first_of_pattern: VarId,
    /// How many parts its named patterns and constants have come to.
    pub(super) expanded: usize,
    /// Whether it is for a rule of a `match`.
    pub(super) is_in_arms: bool,
    pub(super) spans: Spans,
    /// The innermost hook of K around the expression being checked.
    pub(super) hook: Option<Arc<Hook>>,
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
    pub(super) fn new(
        Items { rules, abbreviations }: Items<'a>,
        generics: &'a [Box<str>],
        report: &'a mut Report,
    ) -> Self {
        Scope {
            rules,
            abbreviations,
            generics,
            report,
            first_of_pattern: VarId::from_u32(0),
            expanded: 0,
            is_in_arms: false,
            variables: PrimaryMap::new(),
            visible: FxHashMap::default(),
            introduced: Vec::new(),
            spans: Spans::default(),
            hook: None,
        }
    }

    pub(super) fn items(&self) -> Items<'a> {
        Items { rules: self.rules, abbreviations: self.abbreviations }
    }

    pub(super) fn sort(&mut self, written: &ast::Sort) -> Sort {
        Locals { generics: self.generics, own: None }.resolve(
            &self.rules.signature,
            written,
            self.report,
        )
    }

    /// The same where any error in it is reported elsewhere.
    pub(super) fn sort_quietly(&self, written: &ast::Sort) -> Sort {
        Locals { generics: self.generics, own: None }.resolve(
            &self.rules.signature,
            written,
            &mut Report::default(),
        )
    }

    pub(super) fn read(&self, variable: VarId) -> Expr {
        Expr::new(Op::Variable(variable), [], self.variables[variable].sort.clone())
    }

    pub(super) fn look_up(&self, name: &str) -> Option<VarId> {
        self.visible.get(name).copied()
    }

    pub(super) fn introduce(&mut self, name: &str, sort: Sort) -> VarId {
        let id = self.variables.push(Variable::new(name, sort));
        self.introduced.push((id, self.visible.insert(name.into(), id)));
        id
    }

    /// Notes that `variable` is written at `span`. The first such place is the one that binds it.
    pub(super) fn mention(&mut self, variable: VarId, span: Span) {
        let Variable { binding, sort, .. } = &mut self.variables[variable];
        if *binding == Span::NOWHERE {
            *binding = span;
        }
        self.report
            .mention(span, || Mention::Variable(*binding, self.rules.signature.sort_name(sort)));
    }

    /// A name for a term that is taken apart, which hides none that is in sight.
    pub(super) fn unwritten_name(&self) -> String {
        let mut names = (self.variables.len()..).map(|number| format!("_whole{number}"));
        names.find(|it| self.look_up(it).is_none()).expect("there is no last number")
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

    /// `expr` as a term of `expected`. That may take a check of its integers, or a builder.
    pub(super) fn coerce(&mut self, expr: Expr, expected: &Sort, span: Span) -> Expr {
        let signature = &self.rules.signature;
        match &expr.op {
            _ if signature.fits(&expr.sort, expected) => expr,
            Op::Literal(Literal::Int(number)) if signature.fits_loosely(&expr.sort, expected) => {
                self.require_in_range(number, expected, span);
                Expr {
                    sort: signature.counterpart(expected, &expr.sort).unwrap_or(expected).clone(),
                    ..expr
                }
            }
            _ if signature.fits_loosely(&expr.sort, expected) => signature.narrowed(expr, expected),
            _ => self.built(expr, expected, span).unwrap_or_else(|expr| {
                self.require_fit(&expr.sort, expected, span);
                Expr { sort: Sort::Unknown, ..expr }
            }),
        }
    }

    /// As [`Scope::require_fit`], whatever the ranges of their integers.
    pub(super) fn require_loose_fit(&mut self, found: &Sort, expected: &Sort, span: Span) {
        if !self.rules.signature.fits_loosely(found, expected) {
            self.require_fit(found, expected, span);
        }
    }

    pub(super) fn require_fit(&mut self, found: &Sort, expected: &Sort, span: Span) {
        if !self.rules.signature.fits(found, expected) {
            let mixes_numbers = found.is_number() && expected.is_number();
            let is_unknown = *expected == Sort::Never;
            let [expected, found] =
                [expected, found].map(|sort| self.rules.signature.sort_name(sort));
            let help = || {
                let advice = "these are two sorts of one name; `#[matchwood(rename = \"...\")]` gives a Rust type another";
                match () {
    () if mixes_numbers => Some("numbers of two kinds never mix silently; convert one with `as`".into()),
    () if is_unknown => Some("nothing says which sort this is; name it, as in `let x: Option<Int> = None;`".into()),
    () => (expected == found).then(|| advice.into()),
}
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
        if so_far.is_number()
            && found.is_number()
            && so_far.kind() != found.kind()
            && hint.is_none_or(Sort::is_number)
        {
            self.require_fit(found, so_far, span);
            return so_far.clone();
        }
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
