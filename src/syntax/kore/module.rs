//! Puts a whole definition together as a module.

use std::collections::BTreeMap;

use indexmap::IndexMap;

use super::axiom::Axiom;
use super::declare::declare;
use super::domain::Domain;
use super::expr::helper;
use super::fresh::{counter_functions, draws, is_fresh};
use super::names::{Namespace, SEARCH, STEP, SUBSTITUTE, unwrapper};
use super::pattern::{constructor, name};
use super::rule::{self, Owner};
use super::term::Sentences;
use super::theory::Theory;
use super::vocabulary::{Role, Sort, SortId, SortKind, Symbol, Vocabulary, refuse};
use crate::rules;
use crate::source::{Limits, Report, Span};
use crate::syntax::Parsed;
use crate::syntax::ast::{self, Constructor, Definition, Enum, Expr, Group, Module, Pattern, Rule};
use crate::syntax::build::named;

pub(super) fn translate(
    sentences: Sentences<'_>,
    limits: Limits,
    is_native: &dyn Fn(&str) -> bool,
    report: &mut Report,
) -> (Module, Vocabulary) {
    let theory =
        Theory::new(sentences.axioms, sentences.relations, &sentences.aliases, limits, report);
    let mut vocabulary = declare(&sentences.sorts, &sentences.symbols, &theory, is_native, report);
    let axioms = theory.axioms;
    let mut module = Module {
        enums: enums(&vocabulary),
        without_nan: true,
        has_recipes: vocabulary.symbols.values().any(|it| it.hook() == Some(SUBSTITUTE)),
        definitions: unwrappers(&vocabulary),
        ..Module::default()
    };
    let drawing: Vec<&Axiom<'_>> =
        axioms.iter().filter(|it| it.terms().any(|it| is_fresh(&it))).collect();
    if !drawing.is_empty() {
        vocabulary.has_hidden_draws = drawing
            .iter()
            .any(|it| it.top.is_none() || !draws(&it.conditions, &it.right)[0].is_empty());
        vocabulary.settled = counter_functions(&vocabulary, &mut module.definitions);
    }
    let mut sets: IndexMap<String, Set> = IndexMap::new();
    let top = axioms.iter().find_map(|it| it.top.clone());
    let top = top.as_deref().unwrap_or("SortGeneratedTopCell");
    sets.extend(vocabulary.sort_named(top).map(|sort| {
        (
            STEP.into(),
            Set::new(Definition::rule_set(named(STEP), vocabulary.written(sort), Vec::new())),
        )
    }));
    for symbol in vocabulary.symbols.values() {
        if let Some(definition) = definition_of(symbol, &vocabulary) {
            sets.entry(definition.name.text.to_string()).or_insert(Set::new(definition));
        }
    }
    // Each is freed when it has been translated, while it is still in the cache.
    for axiom in axioms {
        let axiom = &axiom;
        let Ok(Some(owner)) = owner(axiom, top, &vocabulary, report) else { continue };
        let Ok(rules) = rule::translate(axiom, owner, &vocabulary, report) else {
            continue;
        };
        let set = if let Owner::Symbol(symbol) = owner {
            set_name(symbol, &vocabulary)
        } else {
            STEP.into()
        };
        rules.into_iter().for_each(|rule| sets[&set].add(axiom, rule));
    }
    let search = sets
        .get(STEP)
        .filter(|set| set.rules.iter().any(|(priorities, _)| priorities[0] != priorities[1]));
    module.definitions.extend(search.map(|set| Definition {
        name: named(SEARCH),
        is_hidden: true,
        groups: groups(set.rules.clone(), 1),
        ..set.definition.clone()
    }));
    module.definitions.extend(
        sets.into_values().map(|set| Definition { groups: groups(set.rules, 0), ..set.definition }),
    );
    (module, vocabulary)
}

/// `None` for an equation of a hooked symbol, since the hook wins.
fn owner<'v>(
    axiom: &Axiom<'_>,
    top: &str,
    vocabulary: &'v Vocabulary,
    report: &mut Report,
) -> Parsed<Option<Owner<'v>>> {
    let span = axiom.left.span;
    match axiom.top.as_deref() {
        Some(sort) if sort == top => {
            return Ok(Some(Owner::Top(vocabulary.sort(sort, span, report)?)));
        }
        Some(_) => {
            return Err(refuse(
                report,
                span,
                format!("another top-level rule rewrites `{top}`, so this one must too"),
            ));
        }
        None => {}
    }
    let symbol = vocabulary.symbol(&axiom.left, report)?;
    match symbol.role {
        Role::Hook { .. } => Ok(None),
        Role::Function { .. } | Role::Constructor { is_anywhere: true } => {
            Ok(Some(Owner::Symbol(symbol)))
        }
        _ => Err(refuse(
            report,
            span,
            format!("`{}` has an equation, so it must be a function or `anywhere`", symbol.name),
        )),
    }
}

struct Set {
    definition: Definition,
    names: Namespace,
    rules: Vec<([i64; 2], Rule)>,
}

impl Set {
    fn new(definition: Definition) -> Self {
        Set { definition, names: Namespace::default(), rules: Vec::new() }
    }

    fn add(&mut self, axiom: &Axiom<'_>, rule: Rule) {
        let by_place = || format!("{}#{}", self.definition.name.text, self.rules.len() + 1);
        let called = self.names.claim(&axiom.name.clone().unwrap_or_else(by_place));
        self.rules
            .push((axiom.priorities, Rule { name: Some(name(&called, axiom.left.span)), ..rule }));
    }
}

fn groups(rules: Vec<([i64; 2], Rule)>, which: usize) -> Vec<Group> {
    let mut by_priority: BTreeMap<i64, Vec<Rule>> = BTreeMap::new();
    rules.into_iter().for_each(|(priorities, rule)| {
        by_priority.entry(priorities[which]).or_default().push(rule)
    });
    by_priority.into_iter().map(|(priority, rules)| Group { priority, rules }).collect()
}

/// The `anywhere` symbols of one sort share a rule set.
fn set_name(symbol: &Symbol, vocabulary: &Vocabulary) -> String {
    if let Role::Function { .. } = symbol.role {
        symbol.name.clone()
    } else {
        format!("anywhere {}", vocabulary.sorts[symbol.result].name)
    }
}

fn definition_of(symbol: &Symbol, vocabulary: &Vocabulary) -> Option<Definition> {
    let (called, result) =
        (name(&set_name(symbol, vocabulary), symbol.span), vocabulary.written(symbol.result));
    match symbol.role {
        Role::Function { is_total, .. } => {
            let params = symbol.params.iter().map(|&it| vocabulary.written(it)).collect();
            Some(Definition {
                is_partial: !is_total,
                ..Definition::function(called, params, result, Vec::new())
            })
        }
        Role::Constructor { is_anywhere: true } => Some(Definition {
            is_anywhere: true,
            ..Definition::rule_set(called, result, Vec::new())
        }),
        _ => None,
    }
}

fn enums(vocabulary: &Vocabulary) -> Vec<Enum> {
    let mut enums: BTreeMap<SortId, Enum> = BTreeMap::new();
    for (id, sort) in vocabulary.sorts.iter().filter(|(_, it)| it.kind != SortKind::Builtin) {
        let field =
            || if sort.kind == SortKind::Data { content(sort) } else { vocabulary.written(id) };
        let constructors =
            sort.wrapper.iter().map(|it| Constructor::new(named(it), vec![field()])).collect();
        let below =
            vocabulary.sorts.iter().filter(|&(other, _)| other != id && vocabulary.fits(other, id));
        let floats = [rules::Sort::F64, rules::Sort::F32].map(ast::Sort::known);
        let floats = floats.into_iter().filter(|_| sort.domain == Domain::Float);
        enums.insert(
            id,
            Enum {
                constructors,
                subsorts: below.map(|(_, it)| (*it.name).into()).chain(floats).collect(),
                ..Enum::new(named(&sort.name))
            },
        );
    }
    for symbol in
        vocabulary.symbols.values().filter(|it| matches!(it.role, Role::Constructor { .. }))
    {
        if let Some(owner) = Some(symbol.result)
            .filter(|&it| vocabulary.sorts[it].kind == SortKind::Data)
            .and_then(|it| enums.get_mut(&it))
        {
            let mut fields: Vec<ast::Sort> =
                symbol.params.iter().map(|&it| vocabulary.written(it)).collect();
            fields.iter_mut().take(1).for_each(|first| first.binds = symbol.is_binder);
            owner
                .constructors
                .push(Constructor::new(name(&symbol.name, symbol.span), symbol.as_stored(fields)));
        }
    }
    enums.into_values().collect()
}

/// The sort inside the wrapper of a domain value.
fn content(sort: &Sort) -> ast::Sort {
    if let Domain::Machine(_) = sort.domain { "Int".into() } else { "String".into() }
}

fn unwrappers(vocabulary: &Vocabulary) -> Vec<Definition> {
    let function = |(id, sort): (SortId, &Sort)| {
        let rules = vocabulary.tokens(id).map(|token| {
            (constructor(token, [Pattern::variable("text")], Span::NOWHERE), Expr::variable("text"))
        });
        let rules: Vec<(Pattern, Expr)> = rules.collect();
        (!rules.is_empty()).then(|| {
            helper(&unwrapper(&sort.name), vec![vocabulary.written(id)], content(sort), rules)
        })
    };
    vocabulary.sorts.iter().filter_map(function).collect()
}
