//! Looks up sorts, constructors and definitions, and says what was meant when that fails.

use matchwood_runtime::Kind;

use crate::deep::grow;
use crate::rules::{CtorId, Head, Rules, Signature, Sort, arity};
use crate::source::{Report, Span, did_you_mean, plural};
use crate::syntax::ast::{self, ConstructorPath, Name};

const COLLECTIONS: [(&str, Kind); 3] =
    [("List", Kind::List), ("Set", Kind::Set), ("Map", Kind::Map)];

/// A program may have a sort of its own called `List`: the collection is the one with arguments.
pub(crate) fn resolve_sort(signature: &Signature, sort: &ast::Sort, report: &mut Report) -> Sort {
    if let Some(known) = &sort.known {
        return known.clone();
    }
    let Name { text, span } = &sort.name;
    let is_own = sort.args.is_empty() && signature.sorts_by_name.contains_key(text);
    let Some(&(_, kind)) = COLLECTIONS.iter().find(|it| it.0 == &**text && !is_own) else {
        if !sort.args.is_empty() && !signature.sorts_by_name.contains_key(text) {
            return instance(signature, sort, report);
        }
        let resolved = sort_named(signature, &sort.name, report);
        if !sort.args.is_empty() && resolved != Sort::Unknown {
            report.error(*span, format!("`{text}` takes no sort arguments"));
        }
        return resolved;
    };
    if sort.args.len() != arity(kind) {
        let takes = plural(arity(kind), "sort argument");
        report.error(*span, format!("`{text}` takes {takes}, not {}", sort.args.len()));
        return Sort::Unknown;
    }
    let args = grow(|| sort.args.iter().map(|arg| resolve_sort(signature, arg, report)).collect());
    collection_sort(kind, args, *span, report)
}

/// A generic Rust type is a sort for each of its instances, under the whole name.
fn instance(signature: &Signature, sort: &ast::Sort, report: &mut Report) -> Sort {
    let prefix = format!("{}<", sort.name.text);
    if !signature.sorts_by_name.keys().any(|name| name.starts_with(&prefix)) {
        return sort_named(signature, &sort.name, report);
    }
    let args: Vec<Sort> =
        grow(|| sort.args.iter().map(|arg| resolve_sort(signature, arg, report)).collect());
    if args.contains(&Sort::Unknown) {
        return Sort::Unknown;
    }
    let args: Vec<String> = args.iter().map(|arg| signature.sort_name(arg)).collect();
    sort_named(
        signature,
        &Name { text: format!("{prefix}{}>", args.join(", ")).into(), span: sort.name.span },
        report,
    )
}

pub(crate) fn collection_sort(
    kind: Kind,
    args: Vec<Sort>,
    span: Span,
    report: &mut Report,
) -> Sort {
    if args.contains(&Sort::Unknown) {
        return Sort::Unknown;
    }
    let sort = Sort::collection(kind, args);
    if sort.size() > Sort::MAX_SIZE {
        let help = || Some("nest through an enum instead".into());
        let message = format!("a sort can have at most {} parts", Sort::MAX_SIZE);
        report.error_with_help(span, message, help);
        return Sort::Unknown;
    }
    sort
}

fn sort_named(signature: &Signature, name: &Name, report: &mut Report) -> Sort {
    signature.sorts_by_name.get(&name.text).cloned().unwrap_or_else(|| {
        let help = || {
            did_you_mean(
                &name.text,
                signature
                    .sorts_by_name
                    .keys()
                    .map(|name| &**name)
                    .chain(COLLECTIONS.map(|it| it.0)),
            )
        };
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
    let anything = wanted.filter(|sort| **sort != Sort::Never).unwrap_or(&Sort::Unknown);
    let mut fitting: Vec<CtorId> = signature.constructors_fitting(name, anything).collect();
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
            let message = match wanted.filter(|_| !named.is_empty()) {
                Some(sort) => {
                    format!("`{}` has no constructor `{name}`", signature.sort_name(sort))
                }
                None => format!("unknown constructor `{name}`"),
            };
            report.error_with_help(*span, message, || {
                let name_of = |id: CtorId| &*signature.constructors[id].name;
                let near = wanted.map_or(&[][..], |sort| signature.heads(sort));
                did_you_mean(name, near.iter().filter_map(Head::constructor).map(name_of))
                    .or_else(|| did_you_mean(name, signature.constructors.keys().map(name_of)))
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
