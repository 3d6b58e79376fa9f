//! Looks up sorts, constructors and definitions, and says what was meant when that fails.

use crate::rules::{CtorId, Rules, Signature, Sort};
use crate::source::{Report, did_you_mean};
use crate::syntax::ast::{self, ConstructorPath, Name};

pub(super) fn resolve_sort(signature: &Signature, sort: &ast::Sort, report: &mut Report) -> Sort {
    let resolved = sort_named(signature, &sort.name, report);
    if !sort.args.is_empty() && resolved != Sort::Unknown {
        report.error(sort.name.span, format!("`{}` takes no sort arguments", sort.name.text));
    }
    resolved
}

fn sort_named(signature: &Signature, name: &Name, report: &mut Report) -> Sort {
    signature.sorts_by_name.get(&name.text).cloned().unwrap_or_else(|| {
        let help = || did_you_mean(&name.text, signature.sorts_by_name.keys().map(|name| &**name));
        report.error_with_help(name.span, format!("unknown sort `{}`", name.text), help);
        Sort::Unknown
    })
}

/// The constructor that `path` names. Where several do, `expected` decides. The caller checks
/// that the result fits.
pub(crate) fn resolve_constructor(
    signature: &Signature,
    path: &ConstructorPath,
    expected: Option<&Sort>,
    report: &mut Report,
) -> Option<CtorId> {
    let Name { text: name, span } = &path.name;
    let named = signature.constructors_named(name);
    let qualifier = path.qualifier.as_ref().map(|name| sort_named(signature, name, report));
    if let ([only], None) = (named, &qualifier) {
        return Some(*only);
    }
    let wanted = qualifier.as_ref().or(expected);
    if wanted == Some(&Sort::Unknown) && !named.is_empty() {
        return None;
    }
    let fits = |id: &CtorId| wanted.is_none_or(|wanted| signature.sort_of(*id).fits(wanted));
    let fitting: Vec<CtorId> = named.iter().copied().filter(fits).collect();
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
            let message = match wanted.filter(|_| !named.is_empty()) {
                Some(sort) => {
                    format!("`{}` has no constructor `{name}`", signature.sort_name(sort))
                }
                None => format!("unknown constructor `{name}`"),
            };
            report.error_with_help(*span, message, || {
                let name_of = |id: CtorId| &*signature.constructors[id].name;
                let near = wanted.map_or(&[][..], |sort| signature.constructors_of(sort));
                did_you_mean(name, near.iter().copied().map(name_of))
                    .or_else(|| did_you_mean(name, signature.constructors.keys().map(name_of)))
            });
        }
    }
    None
}

/// Advice for someone who asked for a function or a rule set that does not exist.
pub(crate) fn unknown_definition(rules: &Rules, name: &str) -> Option<String> {
    const LISTED: usize = 8;
    let names = || rules.definitions.values().map(|definition| &*definition.name);
    did_you_mean(name, names()).or_else(|| {
        let listed: Vec<String> = names().take(LISTED).map(|name| format!("`{name}`")).collect();
        let more = if names().len() > LISTED { " and more" } else { "" };
        (!listed.is_empty()).then(|| format!("the program defines {}{more}", listed.join(", ")))
    })
}
