//! Writes out the use of a named pattern.
//!
//! With `pattern Twice(x) = Add(x, x);`, the use `Twice(Num(_))` becomes `Add(h @ Num(_), h)`, where `h` is
//! a private variable. A parameter that stands once is simply replaced, and a private variable that stands
//! once becomes `_`. So a use costs, and covers, what the pattern would if it were written by hand.

use rustc_hash::{FxHashMap, FxHashSet};

use super::scope::Scope;
use crate::deep::grow;
use crate::source::{Span, plural};
use crate::syntax::ast::{ConstructorPath, Name, NamedPattern, Pattern, PatternKind};

/// The patterns and constants of one rule may come to so many parts. Nested ones can grow exponentially.
const MAX_EXPANDED: usize = 1 << 20;
/// Separates the name of a private variable from the number of its use. No written name has it.
pub(super) const PRIVATE: char = '#';

struct Expansion<'e> {
    args: FxHashMap<&'e str, &'e Pattern>,
    /// The most times that each variable of the body stands in one match.
    counts: FxHashMap<&'e str, usize>,
    number: usize,
    /// Where it is used. Errors in the body point there.
    span: Span,
    /// An argument that is more than a variable, where only a variable can stand.
    misplaced: Option<Span>,
}

fn occurrences(pattern: &Pattern) -> FxHashMap<&str, usize> {
    let mut counts: FxHashMap<&str, usize> = FxHashMap::default();
    if let PatternKind::Variable(name) = &pattern.kind {
        counts.insert(&name.text, 1);
    }
    for (name, count) in pattern.args.iter().flat_map(|part| grow(|| occurrences(part))) {
        let total = counts.entry(name).or_default();
        *total =
            if let PatternKind::Or = pattern.kind { count.max(*total) } else { count + *total };
    }
    counts
}

impl<'e> Expansion<'e> {
    /// `seen` has the parameters whose arguments stand to the left.
    fn write(&mut self, part: &'e Pattern, seen: &mut FxHashSet<&'e str>) -> Pattern {
        let (before, span) =
            (matches!(part.kind, PatternKind::Or).then(|| seen.clone()), self.span);
        let inner = part.args.iter().map(|arg| {
            let mut own = before.clone();
            let written = grow(|| self.write(arg, own.as_mut().unwrap_or(seen)));
            seen.extend(own.into_iter().flatten());
            written
        });
        let inner: Vec<Pattern> = inner.collect();
        let kind = match &part.kind {
            PatternKind::Variable(name) => {
                return self.variable(&name.text, inner.into_iter().next(), seen);
            }
            PatternKind::Constructor(path) => PatternKind::Constructor(ConstructorPath {
                name: Name { span, ..path.name.clone() },
                ..path.clone()
            }),
            PatternKind::Rest if inner.iter().any(|it| matches!(it.kind, PatternKind::Any)) => {
                return Pattern::new(PatternKind::Rest, [], span);
            }
            kind => kind.clone(),
        };
        Pattern::new(kind, inner, span)
    }

    /// What stands for `name`, or for `name @ inner`.
    fn variable(
        &mut self,
        name: &'e str,
        inner: Option<Pattern>,
        seen: &mut FxHashSet<&'e str>,
    ) -> Pattern {
        let arg =
            self.args.get(name).copied().filter(|_| seen.insert(name) || self.counts[name] == 1);
        let pattern = match (arg, inner) {
            (None | Some(Pattern { kind: PatternKind::Any, .. }), inner) => inner,
            (Some(arg), None) => Some(arg.clone()),
            (Some(arg @ Pattern { kind: PatternKind::Variable(_), .. }), inner)
                if arg.args.is_empty() =>
            {
                Some(Pattern::new(arg.kind.clone(), inner, arg.span))
            }
            (Some(arg), inner) => {
                self.misplaced = Some(arg.span);
                inner
            }
        };
        if self.counts[name] == 1 {
            return pattern.unwrap_or(Pattern::new(PatternKind::Any, [], self.span));
        }
        let private =
            Name { text: format!("{name}{PRIVATE}{}", self.number).into(), span: self.span };
        Pattern::new(PatternKind::Variable(private), pattern, self.span)
    }
}

impl Scope<'_> {
    /// Counts so many more parts, and says whether that is within the limit.
    pub(super) fn can_expand(&mut self, parts: usize, span: Span) -> bool {
        let was_within = self.expanded <= MAX_EXPANDED;
        self.expanded += parts;
        if was_within && self.expanded > MAX_EXPANDED {
            self.report
                .error(span, format!("this pattern comes to more than {MAX_EXPANDED} parts"));
        }
        self.expanded <= MAX_EXPANDED
    }

    /// What `used` stands for, with the ending of the names of its private variables. `None` follows an error.
    pub(super) fn expand(
        &mut self,
        named: &NamedPattern,
        used: &Pattern,
    ) -> Option<(Pattern, String)> {
        let (count, span) = (named.params.len(), used.span);
        let written = super::fields::spread(&used.args, count).map_err(|found| {
            self.report.error(
                span,
                format!("`{}` takes {}, not {found}", named.name.text, plural(count, "pattern")),
            )
        });
        let any = Pattern::new(PatternKind::Any, [], span);
        let args = named
            .params
            .iter()
            .map(|it| &*it.text)
            .zip(written.ok()?.into_iter().map(|it| it.unwrap_or(&any)));
        self.can_expand(1, span).then_some(())?;
        let mut expansion = Expansion {
            args: args.collect(),
            counts: occurrences(&named.body),
            number: self.expanded,
            span,
            misplaced: None,
        };
        let pattern = expansion.write(&named.body, &mut FxHashSet::default());
        if let Some(span) = expansion.misplaced {
            self.report.error(
                span,
                "this parameter stands before `@`, so it takes only a variable or `_`",
            );
        }
        self.can_expand(pattern.walk().count(), span)
            .then(|| (pattern, format!("{PRIVATE}{}", expansion.number)))
    }
}
