//! Looks up constructors and definitions, and says what was meant when that fails.

use super::scope::Scope;
use super::sorts::resolve_qualifier;
use crate::rules::{CtorId, Head, Rules, Signature, Sort};
use crate::source::{Mention, Report, did_you_mean};
use crate::syntax::ast::{ConstructorPath, Name};

/// The constructors called `name` that a term of `sort` can have. A program's own hide the builtin one.
fn fitting(signature: &Signature, name: &str, sort: &Sort) -> Vec<CtorId> {
    let own: Vec<CtorId> = signature.constructors_fitting(name, sort).collect();
    let builtin = signature
        .builtin_constructor(name)
        .filter(|&id| signature.fits(&signature.sort_of(id), sort));
    if own.is_empty() { builtin.into_iter().collect() } else { own }
}

impl Scope<'_> {
    /// Whether `path` can name a constructor of `sort`.
    pub(super) fn has_constructor(&self, sort: &Sort, path: &ConstructorPath) -> bool {
        let signature = &self.rules.signature;
        let qualifier = path
            .qualifier
            .as_ref()
            .map(|name| resolve_qualifier(signature, name, &mut Report::default()));
        let named = fitting(signature, &path.name.text, qualifier.as_ref().unwrap_or(sort));
        named.into_iter().any(|id| signature.fits(&signature.sort_of(id), sort))
    }

    pub(super) fn resolve_constructor(
        &mut self,
        path: &ConstructorPath,
        expected: Option<&Sort>,
    ) -> Option<CtorId> {
        let signature = &self.rules.signature;
        let id = resolve_among(signature, self.abbreviations.names(), path, expected, self.report)?;
        let owner = || signature.enums[signature.constructors[id].owner].name.clone();
        self.report.mention(path.name.span, || Mention::Constructor(owner()));
        Some(id)
    }
}

/// The constructor that `path` names. Where several do, `expected` decides. The caller checks
/// that the result fits.
pub(crate) fn resolve_constructor(
    signature: &Signature,
    path: &ConstructorPath,
    expected: Option<&Sort>,
    report: &mut Report,
) -> Option<CtorId> {
    resolve_among(signature, std::iter::empty(), path, expected, report)
}

/// The same, with `others` as further names that might have been meant.
fn resolve_among<'s>(
    signature: &'s Signature,
    others: impl Iterator<Item = &'s str>,
    path: &ConstructorPath,
    expected: Option<&Sort>,
    report: &mut Report,
) -> Option<CtorId> {
    let Name { text: name, span } = &path.name;
    let named = signature.constructors_named(name);
    let qualifier = path.qualifier.as_ref().map(|name| resolve_qualifier(signature, name, report));
    let builtin = signature.builtin_constructor(name);
    if let ([only], None, None) = (named, &qualifier, builtin) {
        return Some(*only);
    }
    let wanted = qualifier.as_ref().or(expected);
    let is_known = !named.is_empty() || builtin.is_some();
    if wanted == Some(&Sort::Unknown) && (is_known || qualifier.is_some()) {
        return None;
    }
    let anything = wanted.filter(|sort| **sort != Sort::Never).unwrap_or(&Sort::Unknown);
    let mut fitting: Vec<CtorId> = fitting(signature, name, anything);
    if fitting.is_empty() && qualifier.is_none() && named.len() <= 1 {
        fitting.extend(named.first().copied().or(builtin));
    }
    // A qualifier that has the constructor itself does not mean a subsort's.
    if let Some(&own) = fitting.iter().find(|&&id| Some(signature.sort_of(id)) == qualifier) {
        fitting = vec![own];
    }
    match fitting[..] {
        [only] => return Some(only),
        [first, ..] => {
            let owner = signature.sort_name(&signature.sort_of(first));
            let help = || Some(format!("say which, as in `{owner}::{name}`"));
            report.error_with_help(
                *span,
                format!("several enums have a constructor `{name}`"),
                help,
            );
        }
        [] => {
            let message = match wanted.filter(|_| is_known) {
                Some(sort) => {
                    format!("`{}` has no constructor `{name}`", signature.sort_name(sort))
                }
                None => format!("unknown constructor `{name}`"),
            };
            report.error_with_help(*span, message, || {
                let name_of = |id: CtorId| &*signature.constructors[id].name;
                let near = wanted.map_or(&[][..], |sort| signature.heads(sort));
                did_you_mean(name, near.iter().filter_map(Head::constructor).map(name_of)).or_else(
                    || did_you_mean(name, signature.constructors.keys().map(name_of).chain(others)),
                )
            });
        }
    }
    None
}

/// Advice for someone who asked for a function or a rule set that does not exist.
pub(crate) fn unknown_definition(rules: &Rules, name: &str) -> Option<String> {
    const LISTED: usize = 8;
    let names = || rules.names();
    did_you_mean(name, names()).or_else(|| {
        let listed: Vec<String> = names().take(LISTED).map(|name| format!("`{name}`")).collect();
        let more = if names().count() > LISTED { " and more" } else { "" };
        (!listed.is_empty()).then(|| format!("the program defines {}{more}", listed.join(", ")))
    })
}
