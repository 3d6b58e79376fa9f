//! Constants and named patterns, which are written out wherever they are used.

use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::sorts::resolve_sort;
use crate::rules::{DefId, Definition, DefinitionKind, Rules};
use crate::source::{Report, Span};
use crate::syntax::ast::{self, Module, Name, PatternKind};

/// They share their names with the constructors.
#[derive(Debug, Default)]
pub(crate) struct Abbreviations(FxHashMap<Box<str>, Abbreviation>);

#[derive(Debug)]
pub(super) enum Abbreviation {
    Constant(DefId),
    Pattern(ast::NamedPattern),
    /// Its declaration has an error, so its uses get none.
    Broken,
}

impl Abbreviations {
    /// Declares those of `module`, and gives each constant after those that it mentions.
    pub(super) fn declare<'m>(
        rules: &mut Rules,
        module: &'m Module,
        report: &mut Report,
    ) -> (Self, Vec<&'m ast::Constant>) {
        let mut all = Abbreviations::default();
        if module.constants.is_empty() && module.patterns.is_empty() {
            return (all, Vec::new());
        }
        let constructors = module.enums.iter().flat_map(|it| &it.constructors);
        let mut spans: FxHashMap<&str, Span> =
            constructors.map(|it| (&*it.name.text, it.name.span)).collect();
        let mut is_new = |name: &'m Name, report: &mut Report| {
            let first = spans.insert(&name.text, name.span);
            first.into_iter().for_each(|first| {
                report.duplicate([first, name.span], format!("`{}` is defined twice", name.text))
            });
            first.is_none()
        };
        let (mut mentions, mut constants) = (DiGraphMap::<&str, ()>::new(), FxHashMap::default());
        for written in
            module.constants.iter().filter(|it| is_new(&it.name, report)).collect::<Vec<_>>()
        {
            let (name, sort) =
                (&*written.name.text, resolve_sort(&rules.signature, &written.sort, report));
            let definition = Definition::new(name, DefinitionKind::Constant, Vec::new(), sort);
            let id = rules.definitions.push(Definition {
                is_hidden: true,
                span: written.name.span,
                ..definition
            });
            all.0.insert(name.into(), Abbreviation::Constant(id));
            constants.insert(mentions.add_node(name), written);
            mentions.extend(written.value.bare_constructors().map(|other| (name, other)));
        }
        for written in
            module.patterns.iter().filter(|it| is_new(&it.name, report)).collect::<Vec<_>>()
        {
            let (name, is_sound) = (&*written.name.text, has_sound_parameters(written, report));
            all.0.insert(
                name.into(),
                if is_sound {
                    Abbreviation::Pattern(written.clone())
                } else {
                    Abbreviation::Broken
                },
            );
            mentions.extend(written.body.bare_constructors().map(|other| (name, other)));
        }

        let mut order = Vec::new();
        for cycle in kosaraju_scc(&mentions) {
            if cycle.len() == 1 && !mentions.contains_edge(cycle[0], cycle[0]) {
                order.extend(constants.get(cycle[0]));
                continue;
            }
            let first = cycle.iter().min_by_key(|it| spans[*it]).expect("a cycle is not empty");
            report.error(spans[first], format!("`{first}` refers to itself"));
            cycle.into_iter().for_each(|name| all.discard(name));
        }
        (all, order)
    }

    pub(super) fn get(&self, path: &ast::ConstructorPath) -> Option<&Abbreviation> {
        if self.0.is_empty() { None } else { self.0.get(path.bare()?) }
    }

    pub(super) fn discard(&mut self, name: &str) {
        self.0.insert(name.into(), Abbreviation::Broken);
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(|name| &**name)
    }
}

/// Whether each parameter has a name of its own, and stands in the body.
fn has_sound_parameters(written: &ast::NamedPattern, report: &mut Report) -> bool {
    let variables = written.body.walk().filter_map(|it| {
        if let PatternKind::Variable(name) = &it.kind { Some(&*name.text) } else { None }
    });
    let (mut unclaimed, errors): (FxHashSet<&str>, _) = (variables.collect(), report.error_count());
    for (index, Name { text, span }) in
        written.params.iter().enumerate().filter(|(_, it)| !unclaimed.remove(&*it.text))
    {
        match written.params[..index].iter().any(|it| it.text == *text) {
            true => report.error(*span, format!("two parameters are named `{text}`")),
            false => {
                report.error(*span, format!("the parameter `{text}` does not stand in the pattern"))
            }
        }
    }
    report.error_count() == errors
}
