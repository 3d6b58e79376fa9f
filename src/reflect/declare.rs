//! Declares Rust types as enums of a module.

use indexmap::IndexMap;
use matchwood_runtime::Kind;
use rustc_hash::FxHashSet;

use super::types::{Form, Type};
use crate::rules::Integer;
use crate::source::{Report, Span};
use crate::syntax::ast::{Constructor, Enum, Module, Sort};
use crate::syntax::build::named;

/// `roots` and every type that their values can hold, each once.
pub(crate) fn reachable(roots: impl IntoIterator<Item = &'static Type>) -> Vec<&'static Type> {
    let (mut all, mut seen) = (Vec::from_iter(roots), FxHashSet::default());
    all.retain(|ty| seen.insert(ty.id));
    let mut next = 0;
    while let Some(&ty) = all.get(next) {
        let target = if let Form::Pointer { target, .. } = ty.form { Some(target) } else { None };
        let fields = ty.variants().iter().flat_map(|variant| variant.fields).map(|field| field.ty);
        all.extend(
            fields
                .chain(ty.args().iter().copied())
                .chain(target)
                .map(|it| it())
                .filter(|it| seen.insert(it.id)),
        );
        next += 1;
    }
    all
}

/// Its sort, as that is written.
pub(crate) fn sort_name(ty: &'static Type) -> String {
    let ty = ty.peeled();
    let (name, args) = match &ty.form {
        Form::Int { .. } => ("Int".into(), ty.args()),
        Form::Bool => ("Bool".into(), ty.args()),
        Form::Text { is_name, .. } => (if *is_name { "Name" } else { "String" }.into(), ty.args()),
        Form::Table(table) => (format!("{:?}", table.kind), ty.args()),
        Form::Data(data) => (data.name.into(), data.args),
        Form::Leaf(leaf) => {
            (leaf.name.map_or_else(|| leaf_name((ty.rust_name)()), String::from), ty.args())
        }
        Form::List { .. } | Form::Pointer { .. } => ("List".into(), ty.args()),
    };
    let args: Vec<String> = args.iter().map(|arg| sort_name(arg())).collect();
    if args.is_empty() { name } else { format!("{name}<{}>", args.join(", ")) }
}

/// `core::ops::Range<usize>` is `RangeUsize`.
fn leaf_name(rust: &str) -> String {
    let paths = rust.split(|it: char| !it.is_alphanumeric() && !matches!(it, '_' | ':'));
    let words = paths.filter_map(|path| path.rsplit(':').next()).map(str::chars);
    words
        .flat_map(|mut word| word.next().into_iter().flat_map(char::to_uppercase).chain(word))
        .collect()
}

fn sort(ty: &'static Type) -> Sort {
    let ty = ty.peeled();
    let kind = if let Form::Table(table) = &ty.form { table.kind } else { Kind::List };
    match ty.args() {
        [] => Sort::from(&*sort_name(ty)),
        args => Sort {
            args: args.iter().map(|arg| sort(arg())).collect(),
            ..Sort::from(&*format!("{kind:?}"))
        },
    }
}

/// What makes types of one name the same sort: `Option<u8>` and `Option<i32>` are.
fn family(ty: &'static Type) -> &'static str {
    if let Form::Data(data) = &ty.form { data.module } else { (ty.rust_name)() }
}

/// Whether two types of one name have the same constructors, with fields of the same sorts.
fn are_alike(pair: [&'static Type; 2]) -> bool {
    let [left, right] = pair.map(|ty| {
        let fields = |variant: &super::Variant| {
            variant.fields.iter().map(|it| (sort_name((it.ty)()), it.binds)).collect::<Vec<_>>()
        };
        (
            family(ty),
            ty.variants().iter().map(|variant| (variant.name, fields(variant))).collect::<Vec<_>>(),
        )
    });
    left == right
}

pub(crate) fn declare(types: &[&'static Type], module: &mut Module, report: &mut Report) {
    let mut by_name: IndexMap<String, Vec<&'static Type>> = IndexMap::new();
    for &ty in types.iter().filter(|ty| matches!(ty.form, Form::Data(_) | Form::Leaf(_))) {
        by_name.entry(sort_name(ty)).or_default().push(ty);
    }
    let enums = by_name.into_iter().map(|(name, alike)| {
        if let Some(other) = alike.iter().find(|&&other| !are_alike([alike[0], other])) {
            let message = format!(
                "`{}` and `{}` would both be the sort `{name}`",
                (alike[0].rust_name)(),
                (other.rust_name)()
            );
            report.error_with_help(Span::NOWHERE, message, || {
                Some("give one `#[matchwood(rename = \"...\")]`".into())
            });
        }
        let mut constructors: Vec<Constructor> =
            (0..alike[0].variants().len()).map(|variant| constructor(&alike, variant)).collect();
        if let Form::Leaf(_) = alike[0].form {
            constructors.push(Constructor::new(named("<opaque>"), vec!["Int".into()]));
        }
        Enum { name: named(&name), constructors, subsorts: Vec::new(), is_rust: true }
    });
    module.enums.splice(..0, enums.collect::<Vec<Enum>>());
}

fn constructor(alike: &[&'static Type], number: usize) -> Constructor {
    let variant = &alike[0].variants()[number];
    let fields =
        variant.fields.iter().map(|field| Sort { binds: field.binds, ..sort((field.ty)()) });
    let integer = |index: usize| {
        let mut types = alike
            .iter()
            .filter_map(|ty| Some((ty.variants().get(number)?.fields.get(index)?.ty)().peeled()));
        let ty = (variant.fields[index].ty)().peeled();
        let Form::Int { is_signed } = ty.form else { return None };
        types.all(|it| it.id == ty.id).then_some(Integer { is_signed, bits: 8 * ty.layout.size() })
    };
    Constructor {
        labels: variant
            .fields
            .iter()
            .filter(|field| !field.name.is_empty())
            .map(|field| named(field.name))
            .collect(),
        integers: (0..variant.fields.len()).map(integer).collect(),
        ..Constructor::new(named(variant.name), fields.collect())
    }
}
