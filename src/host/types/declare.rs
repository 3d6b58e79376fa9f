//! Declares Rust types as enums of a module.

use indexmap::IndexMap;
use matchwood_runtime::Kind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::describe::{Form, Type};
use crate::rules::{self, EnumId};
use crate::source::{Report, Span};
use crate::syntax::ast::{Constructor, Enum, Module, Sort};
use crate::syntax::build::named;

/// `roots` and every type that their values can hold, each once.
pub(crate) fn reachable(roots: impl IntoIterator<Item = &'static Type>) -> Vec<&'static Type> {
    let (mut all, mut seen) = (Vec::from_iter(roots), FxHashSet::default());
    all.retain(|ty| seen.insert(ty.id()));
    let mut next = 0;
    while let Some(&ty) = all.get(next) {
        let target = if let Form::Pointer { target, .. } = ty.form { Some(target) } else { None };
        let fields = ty.variants().iter().flat_map(|variant| variant.fields).map(|field| field.ty);
        all.extend(
            fields
                .chain(ty.args().iter().copied())
                .chain(target)
                .map(|it| it())
                .filter(|it| seen.insert(it.id())),
        );
        next += 1;
    }
    all
}

/// The types that a traversal of a `root` can be shown, each once and that of the top first.
pub(crate) fn positions(root: &'static Type) -> Vec<&'static Type> {
    let parts = reachable([root]).into_iter().flat_map(|ty| {
        let fields = ty.variants().iter().flat_map(|variant| variant.fields).map(|field| field.ty);
        fields.chain(ty.args().iter().copied()).map(|it| it())
    });
    let mut seen = FxHashSet::default();
    [root]
        .into_iter()
        .chain(parts)
        .map(Type::behind_pointers)
        .filter(|it| seen.insert(it.id()))
        .collect()
}

/// Its sort, as that is written. Two sorts can be written alike, as a `List<T>` of the user's is.
pub(crate) fn sort_name(ty: &'static Type) -> String {
    spelling(ty, "")
}

/// Tells its sort from every other: the same, with a mark before each builtin name.
fn identity(ty: &'static Type) -> String {
    spelling(ty, "#")
}

fn spelling(ty: &'static Type, builtin_mark: &str) -> String {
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
        Form::List(_) | Form::Pointer { .. } => ("List".into(), ty.args()),
    };
    let args: Vec<String> = args.iter().map(|arg| spelling(arg(), builtin_mark)).collect();
    if name.is_empty() {
        return format!("({})", args.join(", "));
    }
    let name = if is_enum(ty) { name } else { format!("{builtin_mark}{name}") };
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

/// Whether it is declared as an enum of its own, and is no builtin sort.
fn is_enum(ty: &Type) -> bool {
    matches!(ty.form, Form::Data(_) | Form::Leaf(_))
        && ty.float().is_none()
        && builtin_enum(ty).is_none()
}

/// The builtin generic enum that it is an instance of, if it is an `Option` or a tuple.
fn builtin_enum(ty: &Type) -> Option<EnumId> {
    match &ty.form {
        Form::Data(data) if data.module != "std" => None,
        _ if ty.is_option() => Some(EnumId::OPTION),
        Form::Data(data) => Some(if data.name.is_empty() {
            EnumId::tuple(data.args.len())
        } else {
            EnumId::named_tuple(data.args.len())
        }),
        _ => None,
    }
}

/// What makes types of one name the same sort: `Tree<u8>` and `Tree<i32>` are.
fn family(ty: &'static Type) -> &'static str {
    if let Form::Data(data) = &ty.form { data.module } else { (ty.rust_name)() }
}

/// Whether two types of one name have the same constructors, with fields of the same sorts.
fn are_alike(pair: [&'static Type; 2]) -> bool {
    let [left, right] = pair.map(|ty| {
        let fields = |variant: &super::Variant| {
            variant.fields.iter().map(|it| (identity((it.ty)()), it.binds)).collect::<Vec<_>>()
        };
        (
            family(ty),
            ty.variants()
                .iter()
                .map(|variant| (variant.name, variant.laws, fields(variant)))
                .collect::<Vec<_>>(),
        )
    });
    left == right
}

/// The sorts of some Rust types. They go by what a type is, and never by a name in the program.
pub(crate) struct RustSorts {
    /// The types of each enum, by identity. These are the first enums of the module.
    enums: IndexMap<String, Vec<&'static Type>>,
}

impl RustSorts {
    /// `types` has every type that is inside one of them.
    pub(crate) fn declare(
        types: &[&'static Type],
        module: &mut Module,
        report: &mut Report,
    ) -> Self {
        let mut sorts = RustSorts { enums: IndexMap::new() };
        for &ty in types.iter().filter(|ty| is_enum(ty)) {
            sorts.enums.entry(identity(ty)).or_default().push(ty);
        }
        // Of enums that are written alike, the name means the one that is most builtin, as `List` does.
        let mut meanings: FxHashMap<String, &String> = FxHashMap::default();
        for (identity, alike) in &sorts.enums {
            let meant = meanings.entry(sort_name(alike[0])).or_insert(identity);
            *meant = std::cmp::max_by_key(identity, *meant, |it| it.len());
        }
        let enums = sorts.enums.iter().map(|(identity, alike)| {
            let name = sort_name(alike[0]);
            require_alike(alike, &name, report);
            let variants =
                (0..alike[0].variants().len()).map(|variant| sorts.constructor(alike, variant));
            let declared = match alike[0].form {
                Form::Leaf(_) => Enum::opaque(named(&name)),
                _ => Enum { constructors: variants.collect(), ..Enum::new(named(&name)) },
            };
            Enum { is_rust: true, is_hidden: meanings[&name] != identity, ..declared }
        });
        module.has_rust_tuples =
            types.iter().any(|ty| builtin_enum(ty).is_some_and(|id| id != EnumId::OPTION));
        module.enums.retain(|it| !(it.is_extern && meanings.contains_key(&*it.name.text)));
        module.enums.splice(..0, enums.collect::<Vec<Enum>>());
        sorts
    }

    /// The sort of one of the declared types. Its integers are `Int`s, whose ranges matter only when a
    /// Rust value is built.
    pub(crate) fn of(&self, ty: &'static Type) -> rules::Sort {
        self.with_ranges(ty).unbounded()
    }

    /// The sort of `ty`, if there is no enum of its own in it.
    pub(crate) fn builtin(ty: &'static Type) -> Option<rules::Sort> {
        (!reachable([ty]).into_iter().any(is_enum))
            .then(|| RustSorts { enums: IndexMap::new() }.of(ty))
    }

    /// As [`RustSorts::of`], with the ranges that its integers have in Rust.
    pub(crate) fn with_ranges(&self, ty: &'static Type) -> rules::Sort {
        let ty = ty.peeled();
        let args = ty.args().iter().map(|arg| self.with_ranges(arg()));
        match &ty.form {
            Form::Int { .. } => ty.integer().map_or(rules::Sort::Int, rules::Sort::Bounded),
            Form::Leaf(_) if let Some(kind) = ty.float() => rules::Sort::Float(kind),
            Form::Data(data) if let Some(id) = builtin_enum(ty) => {
                rules::Sort::instance(id, data.args.iter().map(|arg| self.with_ranges(arg())))
            }
            Form::Bool => rules::Sort::BOOL,
            Form::Text { is_name: true, .. } => rules::Sort::Name,
            Form::Text { .. } => rules::Sort::String,
            Form::Table(table) => rules::Sort::collection(table.kind, args),
            Form::List(_) | Form::Pointer { .. } => rules::Sort::collection(Kind::List, args),
            Form::Data(_) | Form::Leaf(_) => rules::Sort::declared(
                self.enums.get_index_of(&identity(ty)).expect("it was declared"),
            ),
        }
    }

    fn constructor(&self, alike: &[&'static Type], number: usize) -> Constructor {
        let variant = &alike[0].variants()[number];
        let fields = variant
            .fields
            .iter()
            .map(|field| Sort { binds: field.binds, ..Sort::known(self.of((field.ty)())) });
        // Types that share the sort may differ in their integers, and then no range is known.
        let with_ranges = |index: usize| {
            let field =
                |ty: &&'static Type| Some((ty.variants().get(number)?.fields.get(index)?.ty)());
            let own = self.with_ranges((variant.fields[index].ty)());
            let is_shared = alike.iter().filter_map(field).all(|it| self.with_ranges(it) == own);
            if is_shared { own } else { own.unbounded() }
        };
        Constructor {
            labels: variant
                .fields
                .iter()
                .filter(|field| !field.name.is_empty())
                .map(|field| named(field.name))
                .collect(),
            laws: variant.laws.map(|it| it.written().into()),
            rust_fields: (0..variant.fields.len()).map(with_ranges).collect(),
            ..Constructor::new(named(variant.name), fields.collect())
        }
    }
}

fn require_alike(types: &[&'static Type], name: &str, report: &mut Report) {
    if let Some(other) = types.iter().find(|&&other| !are_alike([types[0], other])) {
        let message = format!(
            "`{}` and `{}` would both be the sort `{name}`",
            (types[0].rust_name)(),
            (other.rust_name)()
        );
        report.error_with_help(Span::NOWHERE, message, || {
            Some("give one `#[matchwood(rename = \"...\")]`".into())
        });
    }
}
