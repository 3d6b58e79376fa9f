//! Declares every sort, constructor and definition, so that items may come in any order.

use matchwood_runtime::{Header, Kind};
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::sorts::{Locals, resolve_sort};
use crate::deep::grow;
use crate::rules::{
    Constructor, CtorId, Definition, EnumId, Head, Holders, Rules, Signature, Sort,
};
use crate::source::{Report, Span};
use crate::syntax::ast::{self, Module, Name};

const MAX_GENERICS: usize = 64;
/// The terms of a generic enum may hold so many different instances.
const MAX_INSTANCES: usize = 4096;

/// Rules whose definitions, in the module's order, have no rules yet.
pub(super) fn declarations(module: &Module, report: &mut Report) -> Rules {
    let mut rules = Rules { has_prelude: !module.without_prelude, ..Rules::default() };
    let signature = &mut rules.signature;
    if rules.has_prelude {
        for sort in [Sort::Int, Sort::BOOL, Sort::String, Sort::Name] {
            signature.sorts_by_name.insert(signature.sort_name(&sort).into(), sort);
        }
    }
    let enums: Vec<EnumId> = module
        .enums
        .iter()
        .map(|it| signature.add_enum(&it.name.text, it.generics.len()))
        .collect();
    let of_rust = module.enums.iter().filter(|it| it.is_rust).map(|it| &*it.name.text).collect();
    let mut names = SortNames { spans: FxHashMap::default(), of_rust };
    for (&id, declared) in enums.iter().zip(&module.enums).filter(|(_, it)| !it.is_hidden) {
        let sort = signature.generic_sort(id);
        name_sort(signature, (&declared.name, declared.generics.len()), sort, &mut names, report);
    }
    let aliases = module.aliases.iter().filter(|it| {
        name_sort(signature, (&it.name, it.generics.len()), Sort::Unknown, &mut names, report)
    });
    let aliases: Vec<&ast::Alias> = aliases.collect();
    declare_aliases(signature, &aliases, report);
    let mut with_laws = Vec::new();
    for (&id, declared) in enums.iter().zip(&module.enums) {
        with_laws.extend(declare_constructors(signature, id, declared, report));
    }
    signature.add_builtin_constructors();
    enums
        .iter()
        .zip(&module.enums)
        .for_each(|(&id, declared)| require_few_instances(signature, id, &declared.name, report));
    declare_subsorts(signature, &enums, &module.enums, report);
    super::laws::declare_all(signature, &with_laws, report);
    signature.with_binders = Holders::of_binders(signature);
    if !module.without_nan {
        signature.with_floats = Holders::of_kinds(signature, &[Kind::F64, Kind::F32]);
    }
    signature.has_rust_tuples = module.has_rust_tuples;
    for definition in &module.definitions {
        declare_definition(&mut rules, definition, report);
    }
    rules
}

struct SortNames<'m> {
    /// Where each was first given.
    spans: FxHashMap<&'m str, Span>,
    /// Those of the host's types.
    of_rust: FxHashSet<&'m str>,
}

/// Names a sort that takes so many arguments, and says whether the name was free.
fn name_sort<'m>(
    signature: &mut Signature,
    (name, arity): (&'m Name, usize),
    sort: Sort,
    names: &mut SortNames<'m>,
    report: &mut Report,
) -> bool {
    let first = *names.spans.entry(&name.text).or_insert(name.span);
    if signature.sorts_by_name.contains_key(&name.text) {
        let first = Some(first).filter(|&it| it != name.span).unwrap_or_default();
        let help =
            "give the Rust type another name in rules, with `#[matchwood(rename = \"...\")]`";
        report.duplicate_with_help(
            [first, name.span],
            format!("there is already a sort named `{}`", name.text),
            names.of_rust.contains(&*name.text).then_some(help),
        );
        return false;
    }
    signature.sorts_by_name.insert(name.text.clone(), sort);
    signature.arities.extend((arity > 0).then(|| (name.text.clone(), arity)));
    signature.rust_generics.extend(name.text.split_once('<').map(|(base, _)| base.into()));
    true
}

/// The names of the parameters of an item.
fn generics(written: &[Name], report: &mut Report) -> Vec<Box<str>> {
    let mut seen: FxHashSet<&str> = FxHashSet::default();
    for (index, name) in written.iter().enumerate() {
        if !seen.insert(&name.text) {
            report.error(name.span, format!("two parameters are named `{}`", name.text));
        } else if index == MAX_GENERICS {
            report.error(
                name.span,
                format!("an item can have at most {MAX_GENERICS} sort parameters"),
            );
        }
    }
    written.iter().map(|name| name.text.clone()).collect()
}

/// Refuses a generic enum whose terms can hold ever larger instances, such as `Cons(T, Nest<(T, T)>)`.
/// Its fields are then taken away, since no walk over its sorts would end.
fn require_few_instances(signature: &mut Signature, id: EnumId, name: &Name, report: &mut Report) {
    let (mut seen, mut pending) = (FxHashSet::default(), vec![signature.generic_sort(id)]);
    while let Some(sort) = pending.pop() {
        if sort.size() > Sort::MAX_SIZE || seen.len() > MAX_INSTANCES {
            let help =
                || Some("give it its own parameters, unchanged, wherever it holds itself".into());
            report.error_with_help(
                name.span,
                format!(
                    "the terms of `{}` can hold too many instances of generic sorts",
                    name.text
                ),
                help,
            );
            for own in signature.enums[id].heads.iter().filter_map(Head::constructor) {
                signature.constructors[own].fields.fill(Sort::Unknown);
            }
            return;
        }
        if sort.is_generic() && seen.insert(sort.clone()) {
            let fields =
                signature.heads(&sort).iter().flat_map(|head| head.declared_fields(signature));
            pending.extend(
                fields
                    .map(|field| field.substitute(sort.parts()))
                    .chain(sort.args().iter().cloned()),
            );
        }
    }
}

fn declare_aliases(signature: &mut Signature, aliases: &[&ast::Alias], report: &mut Report) {
    let pending = aliases.iter().map(|&alias| (&*alias.name.text, alias)).collect();
    let mut resolver = Aliases { signature, pending, open: FxHashSet::default(), report };
    aliases.iter().for_each(|alias| resolver.resolve(&alias.name));
}

struct Aliases<'a> {
    signature: &'a mut Signature,
    pending: FxHashMap<&'a str, &'a ast::Alias>,
    open: FxHashSet<&'a str>,
    report: &'a mut Report,
}

impl<'a> Aliases<'a> {
    /// Resolves `name`, if it is an alias, after those that it mentions.
    fn resolve(&mut self, name: &'a Name) {
        if self.open.contains(&*name.text) {
            self.report.error(name.span, format!("the alias `{}` refers to itself", name.text));
        }
        let Some(written) = self.pending.remove(&*name.text) else { return };
        self.open.insert(&name.text);
        let generics = generics(&written.generics, self.report);
        self.resolve_mentions(&written.sort, &generics);
        self.open.remove(&*name.text);
        let sort = Locals { generics: &generics, own: None }.resolve(
            self.signature,
            &written.sort,
            self.report,
        );
        self.signature.sorts_by_name.insert(name.text.clone(), sort);
    }

    fn resolve_mentions(&mut self, sort: &'a ast::Sort, generics: &[Box<str>]) {
        grow(|| {
            if !generics.contains(&sort.name.text) {
                self.resolve(&sort.name);
            }
            sort.args.iter().for_each(|arg| self.resolve_mentions(arg, generics));
        });
    }
}

/// Each enum takes in its subsorts after they have taken in theirs.
fn declare_subsorts(
    signature: &mut Signature,
    ids: &[EnumId],
    enums: &[ast::Enum],
    report: &mut Report,
) {
    let mut written: FxHashMap<EnumId, Vec<(Sort, Span)>> = FxHashMap::default();
    let mut inclusions: DiGraphMap<EnumId, ()> = DiGraphMap::new();
    for (&id, declared) in ids.iter().zip(enums) {
        report.item = Some(declared.name.text.to_string());
        for subsort in &declared.subsorts {
            if !declared.generics.is_empty() {
                report.error(subsort.name.span, "a generic enum cannot have subsorts");
                continue;
            }
            let sort = resolve_sort(signature, subsort, report);
            inclusions.add_node(id);
            if let Sort::Enum(inner) = sort {
                inclusions.add_edge(id, inner, ());
            }
            written.entry(id).or_default().push((sort, subsort.name.span));
        }
    }
    for cycle in kosaraju_scc(&inclusions) {
        for &id in &cycle {
            let name = signature.sort_name(&Sort::Enum(id));
            for (sort, span) in written.remove(&id).unwrap_or_default() {
                if matches!(sort, Sort::Enum(inner) if cycle.contains(&inner)) {
                    report.error(span, format!("this makes `{name}` a subsort of itself"));
                } else if let Err(rivals) = signature.include(id, &sort) {
                    let [old, new] = rivals.map(|sort| signature.sort_name(&sort));
                    let which =
                        if sort.args().is_empty() { "a term could" } else { "an empty one would" };
                    let help = || Some(format!("{which} be both; put one in a constructor"));
                    report.error_with_help(
                        span,
                        format!("`{name}` cannot include both `{old}` and `{new}`"),
                        help,
                    );
                }
            }
        }
    }
}

/// It gives those that have laws, which are checked later.
fn declare_constructors<'m>(
    signature: &mut Signature,
    id: EnumId,
    declared: &'m ast::Enum,
    report: &mut Report,
) -> Vec<(CtorId, &'m ast::Laws)> {
    let mut with_laws = Vec::new();
    report.item = Some(declared.name.text.to_string());
    let mut names: FxHashSet<&str> = FxHashSet::default();
    let generics = generics(&declared.generics, report);
    let own = Sort::instance(
        id,
        (0..).zip(&generics).map(|(index, name)| Sort::Param(index, (**name).into())),
    );
    let locals = Locals { generics: &generics, own: Some(&own) };
    (signature.enums[id].is_rust, signature.enums[id].is_opaque) =
        (declared.is_rust, declared.is_opaque);
    for (variant, ast::Constructor { name, fields, labels, rust_fields, laws }) in
        declared.constructors.iter().enumerate()
    {
        let mut seen: FxHashSet<&str> = FxHashSet::default();
        for label in labels.iter().filter(|label| !seen.insert(&label.text)) {
            report
                .error(label.span, format!("`{}` already has a field `{}`", name.text, label.text));
        }
        let sorts: Vec<Sort> =
            fields.iter().map(|field| locals.resolve(signature, field, report)).collect();
        let mut binders = 0;
        for (index, field) in fields.iter().enumerate().filter(|(_, field)| field.binds) {
            if !signature.fits(&sorts[index], &Sort::Name) {
                report.error(field.name.span, "only a `Name` can be bound");
            } else if index >= Header::MAX_BINDERS {
                report.error(
                    field.name.span,
                    format!("only the first {} fields can bind", Header::MAX_BINDERS),
                );
            } else {
                binders |= 1 << index;
            }
        }
        if fields.len() > Header::MAX_FIELDS {
            report.error(
                name.span,
                format!("a constructor can have at most {} fields", Header::MAX_FIELDS),
            );
        }
        if signature.constructors.len() == Kind::FIRST_TAG as usize {
            report.error(
                name.span,
                format!("a program can have at most {} constructors", Kind::FIRST_TAG),
            );
        } else if names.insert(&name.text) {
            let (labels, rust_fields) =
                (labels.iter().map(|label| label.text.clone()).collect(), rust_fields.clone());
            with_laws.extend(laws.as_deref().map(|laws| (signature.constructors.next_key(), laws)));
            signature.add_constructor(Constructor {
                labels,
                rust_fields,
                binders,
                ..Constructor::new(&name.text, id, variant, sorts)
            });
        } else {
            let message =
                format!("`{}` already has a constructor `{}`", declared.name.text, name.text);
            report.error(name.span, message);
        }
    }
    with_laws
}

fn declare_definition(rules: &mut Rules, written: &ast::Definition, report: &mut Report) {
    let name = &written.name;
    report.item = Some(name.text.to_string());
    let generics = generics(&written.generics, report);
    if written.host.is_some() && !generics.is_empty() {
        report.error(name.span, "an `extern fn` cannot be generic");
    }
    let mut resolve = |sort: &ast::Sort| {
        Locals { generics: &generics, own: None }.resolve(&rules.signature, sort, report)
    };
    let params: Vec<Sort> = written.params.iter().map(&mut resolve).collect();
    let result = written.result.as_ref().map_or_else(|| params[0].clone(), resolve);
    let id = rules.definitions.push(Definition {
        generics,
        span: name.span,
        is_hidden: written.is_hidden,
        is_anywhere: written.is_anywhere,
        is_partial: written.is_partial,
        ..Definition::new(&name.text, written.kind, params, result)
    });
    let first = *rules.definitions_by_name.entry(name.text.clone()).or_insert(id);
    if first != id {
        report.duplicate(
            [rules.definitions[first].span, name.span],
            format!("`{}` is defined twice", name.text),
        );
    }
}
