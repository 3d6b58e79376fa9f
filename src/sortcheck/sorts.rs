//! Looks up sorts. A program's own hides a builtin one of the same name.

use matchwood_runtime::{Integer, Kind};

use crate::deep::grow;
use crate::rules::{EnumId, Signature, Sort, TUPLE_SIZES, arity};
use crate::source::{Mention, Report, Span, did_you_mean, plural};
use crate::syntax::ast::{self, Name};

/// The names that stand for sorts only inside one item.
#[derive(Clone, Copy, Default)]
pub(super) struct Locals<'a> {
    pub(super) generics: &'a [Box<str>],
    /// What `Self` means.
    pub(super) own: Option<&'a Sort>,
}

#[rustfmt::skip]
pub(crate) const BUILTIN_NAMES: [&str; 21] = [
    "List", "Set", "Map", "Option", "Vec", "Box", "HashMap", "HashSet", "bool", "f32", "f64",
    "u8", "u16", "u32", "u64", "usize", "i8", "i16", "i32", "i64", "isize",
];

/// The builtin sort called `name`, with a parameter for each argument that it takes. Rust's names mean what
/// the derive makes of them.
fn builtin(name: &str) -> Option<(Sort, usize)> {
    let params = |count: usize| (0..count as u32).map(|index| Sort::Param(index, "_".into()));
    let collection = |kind: Kind| (Sort::collection(kind, params(arity(kind))), arity(kind));
    let instance = |id: EnumId, count: usize| (Sort::instance(id, params(count)), count);
    Some(match name {
        "List" | "Vec" | "VecDeque" => collection(Kind::List),
        "Set" | "HashSet" | "BTreeSet" => collection(Kind::Set),
        "Map" | "HashMap" | "BTreeMap" => collection(Kind::Map),
        "Option" => instance(EnumId::OPTION, 1),
        "Pair" => instance(EnumId::named_tuple(2), 2),
        "Triple" => instance(EnumId::named_tuple(3), 3),
        "Box" | "Rc" | "Arc" => (params(1).next()?, 1),
        "bool" => (Sort::BOOL, 0),
        "str" | "char" => (Sort::String, 0),
        "f64" | "F64" => (Sort::F64, 0),
        "f32" | "F32" => (Sort::F32, 0),
        _ => (Sort::Bounded(Integer::named(name)?), 0),
    })
}

pub(crate) fn resolve_sort(signature: &Signature, sort: &ast::Sort, report: &mut Report) -> Sort {
    Locals::default().resolve(signature, sort, report)
}

impl Locals<'_> {
    /// Where a program has a sort of its own called `List`, the builtin is the one with other arguments.
    pub(super) fn resolve(
        self,
        signature: &Signature,
        sort: &ast::Sort,
        report: &mut Report,
    ) -> Sort {
        if let Some(known) = &sort.known {
            return known.clone();
        }
        let (Name { text, span }, count) = (&sort.name, sort.args.len());
        let args = |report: &mut Report| -> Vec<Sort> {
            grow(|| sort.args.iter().map(|arg| self.resolve(signature, arg, report)).collect())
        };
        if text.is_empty() {
            return tuple_sort(args(report), *span, report);
        }
        report.mention(*span, || Mention::Sort);
        let meanings = [
            self.param(text).map(|it| (it, 0)),
            own(signature, text),
            builtin(text),
            self.own.filter(|_| &**text == "Self").map(|it| (it.clone(), 0)),
        ];
        let fitting = meanings.iter().flatten().find(|it| it.1 == count);
        let is_collection = matches!(&**text, "List" | "Set" | "Map");
        if count > 0
            && signature.rust_generics.contains(text)
            && (meanings[1].is_none() && !is_collection)
        {
            let args = args(report);
            let builtin = fitting.map(|it| it.0.substitute(&args));
            return rust_instance(signature, &sort.name, &args, builtin, report);
        }
        match (fitting, meanings.iter().flatten().next()) {
            (Some((sort, 0)), _) => sort.clone(),
            (Some((scheme, _)), _) => {
                let args = args(report);
                if args.contains(&Sort::Unknown) {
                    Sort::Unknown
                } else {
                    within_size(scheme.substitute(&args), *span, report)
                }
            }
            (_, Some((Sort::Unknown, _))) => Sort::Unknown,
            (_, Some(&(_, takes))) => {
                let takes = if takes == 0 {
                    "no sort arguments".into()
                } else {
                    format!("{}, not {count}", plural(takes, "sort argument"))
                };
                report.error(*span, format!("`{text}` takes {takes}"));
                Sort::Unknown
            }
            (_, None) => self.unknown(signature, &sort.name, report),
        }
    }

    fn param(self, name: &str) -> Option<Sort> {
        let index = self.generics.iter().position(|it| **it == *name)?;
        Some(Sort::Param(index as u32, name.into()))
    }

    fn unknown(self, signature: &Signature, name: &Name, report: &mut Report) -> Sort {
        let own = signature.sorts_by_name.keys().chain(self.generics).map(|name| &**name);
        let help = || did_you_mean(&name.text, own.chain(BUILTIN_NAMES));
        report.error_with_help(name.span, format!("unknown sort `{}`", name.text), help);
        Sort::Unknown
    }
}

/// The program's own sort called `name`, and how many arguments it takes.
fn own(signature: &Signature, name: &str) -> Option<(Sort, usize)> {
    Some((
        signature.sorts_by_name.get(name)?.clone(),
        signature.arities.get(name).copied().unwrap_or(0),
    ))
}

/// The sort before `::`, with any arguments at all.
pub(super) fn resolve_qualifier(signature: &Signature, name: &Name, report: &mut Report) -> Sort {
    report.mention(name.span, || Mention::Sort);
    match own(signature, &name.text).or_else(|| builtin(&name.text)) {
        Some((sort, count)) => sort.substitute(&vec![Sort::Unknown; count]),
        None => Locals::default().unknown(signature, name, report),
    }
}

/// A generic Rust type is a sort for each of its instances, under the whole name.
fn rust_instance(
    signature: &Signature,
    name: &Name,
    args: &[Sort],
    builtin: Option<Sort>,
    report: &mut Report,
) -> Sort {
    if args.contains(&Sort::Unknown) {
        return Sort::Unknown;
    }
    let args: Vec<String> = args.iter().map(|arg| signature.sort_name(&arg.unbounded())).collect();
    let whole =
        Name { text: format!("{}<{}>", name.text, args.join(", ")).into(), span: name.span };
    let found = signature.sorts_by_name.get(&whole.text).cloned().or(builtin);
    found.unwrap_or_else(|| Locals::default().unknown(signature, &whole, report))
}

pub(super) fn tuple_sort(parts: Vec<Sort>, span: Span, report: &mut Report) -> Sort {
    if !TUPLE_SIZES.contains(&parts.len()) {
        report.error(
            span,
            format!("a tuple has from {} to {} parts", TUPLE_SIZES.start(), TUPLE_SIZES.end()),
        );
        return Sort::Unknown;
    }
    within_size(Sort::instance(EnumId::tuple(parts.len()), parts), span, report)
}

pub(crate) fn collection_sort(
    kind: Kind,
    args: Vec<Sort>,
    span: Span,
    report: &mut Report,
) -> Sort {
    within_size(Sort::collection(kind, args), span, report)
}

/// `sort`, unless it is too large or has a part with an error.
pub(super) fn within_size(sort: Sort, span: Span, report: &mut Report) -> Sort {
    if sort.parts().contains(&Sort::Unknown) {
        return Sort::Unknown;
    }
    if sort.size() > Sort::MAX_SIZE {
        let help = || Some("nest through an enum instead".into());
        report.error_with_help(
            span,
            format!("a sort can have at most {} parts", Sort::MAX_SIZE),
            help,
        );
        return Sort::Unknown;
    }
    sort
}
