//! Declares every sort, constructor and definition, so that items may come in any order.

use matchwood_runtime::{Header, Kind};
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::names::resolve_sort;
use crate::deep::grow;
use crate::rules::{Constructor, Definition, EnumId, Holders, Rules, Signature, Sort};
use crate::source::{Report, Span};
use crate::syntax::ast::{self, Module, Name};

/// Rules whose definitions, in the module's order, have no rules yet.
pub(super) fn declarations(module: &Module, report: &mut Report) -> Rules {
    let mut rules = Rules { has_prelude: !module.without_prelude, ..Rules::default() };
    let signature = &mut rules.signature;
    if rules.has_prelude {
        for sort in [Sort::Int, Sort::BOOL, Sort::String, Sort::Name] {
            signature.sorts_by_name.insert(signature.sort_name(&sort).into(), sort);
        }
    }
    let enums: Vec<EnumId> =
        module.enums.iter().map(|it| signature.add_enum(&it.name.text, 0)).collect();
    for (&id, declared) in enums.iter().zip(&module.enums).filter(|(_, it)| !it.is_hidden) {
        name_sort(signature, &declared.name, Sort::Enum(id), report);
    }
    declare_aliases(signature, &module.aliases, report);
    for (&id, declared) in enums.iter().zip(&module.enums) {
        declare_constructors(signature, id, declared, report);
    }
    signature.add_builtin_constructors();
    declare_subsorts(signature, &enums, &module.enums, report);
    signature.with_binders = Holders::of_binders(signature);
    signature.with_floats = Holders::of_kinds(signature, &[Kind::F64, Kind::F32]);
    signature.has_rust_tuples = module.has_rust_tuples;
    for definition in &module.definitions {
        declare_definition(&mut rules, definition, report);
    }
    rules
}

fn name_sort(signature: &mut Signature, name: &Name, sort: Sort, report: &mut Report) -> bool {
    let is_free = !signature.sorts_by_name.contains_key(&name.text);
    if is_free {
        signature.sorts_by_name.insert(name.text.clone(), sort);
    } else {
        report.error(name.span, format!("there is already a sort named `{}`", name.text));
    }
    is_free
}

fn declare_aliases(signature: &mut Signature, aliases: &[(Name, ast::Sort)], report: &mut Report) {
    let pending =
        aliases.iter().filter(|(name, _)| name_sort(signature, name, Sort::Unknown, report));
    let pending = pending.map(|(name, sort)| (&*name.text, sort)).collect();
    let mut resolver = Aliases { signature, pending, open: FxHashSet::default(), report };
    aliases.iter().for_each(|(name, _)| resolver.resolve(name));
}

struct Aliases<'a> {
    signature: &'a mut Signature,
    pending: FxHashMap<&'a str, &'a ast::Sort>,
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
        self.resolve_mentions(written);
        self.open.remove(&*name.text);
        let sort = resolve_sort(self.signature, written, self.report);
        self.signature.sorts_by_name.insert(name.text.clone(), sort);
    }

    fn resolve_mentions(&mut self, sort: &'a ast::Sort) {
        grow(|| {
            self.resolve(&sort.name);
            sort.args.iter().for_each(|arg| self.resolve_mentions(arg));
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
                    let help =
                        || Some("an empty one would be both; put one in a constructor".into());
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

fn declare_constructors(
    signature: &mut Signature,
    id: EnumId,
    declared: &ast::Enum,
    report: &mut Report,
) {
    report.item = Some(declared.name.text.to_string());
    let mut names: FxHashSet<&str> = FxHashSet::default();
    (signature.enums[id].is_rust, signature.enums[id].is_opaque) =
        (declared.is_rust, declared.is_opaque);
    for (variant, ast::Constructor { name, fields, labels, rust_fields }) in
        declared.constructors.iter().enumerate()
    {
        let mut seen: FxHashSet<&str> = FxHashSet::default();
        for label in labels.iter().filter(|label| !seen.insert(&label.text)) {
            report
                .error(label.span, format!("`{}` already has a field `{}`", name.text, label.text));
        }
        let sorts: Vec<Sort> =
            fields.iter().map(|field| resolve_sort(signature, field, report)).collect();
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
}

fn declare_definition(rules: &mut Rules, written: &ast::Definition, report: &mut Report) {
    let name = &written.name;
    report.item = Some(name.text.to_string());
    let mut resolve = |sort: &ast::Sort| resolve_sort(&rules.signature, sort, report);
    let params: Vec<Sort> = written.params.iter().map(&mut resolve).collect();
    let result = written.result.as_ref().map_or_else(|| params[0].clone(), resolve);
    let id = rules.definitions.push(Definition {
        span: name.span,
        is_hidden: written.is_hidden,
        is_anywhere: written.is_anywhere,
        ..Definition::new(&name.text, written.kind, params, result)
    });
    if *rules.definitions_by_name.entry(name.text.clone()).or_insert(id) != id {
        report.error(name.span, format!("`{}` is defined twice", name.text));
    }
}
