//! Checks `anywhere rules`. Each expression that builds one of their constructors becomes a call of a function that applies
//! them.

use matchwood_runtime::{Builtin, Kind};

use super::scope::{Expected, Scope};
use super::{Abbreviations, Items};
use crate::rules::{
    CtorId, DefId, Definition, DefinitionKind, Expr, Head, Op, Pattern, Rule, Rules, Sort, joiner,
};
use crate::source::Report;
use crate::syntax::ast;

/// Gives each constructor that `written` can match at its top a function that simplifies it.
pub(super) fn declare(
    rules: &mut Rules,
    abbreviations: &Abbreviations,
    set: DefId,
    written: &ast::Definition,
    report: &mut Report,
) -> DefId {
    let (name, sort) = (&written.name, rules.definitions[set].result.clone());
    let id = rules
        .definitions
        .push(Definition { kind: DefinitionKind::Simplifier, ..rules.definitions[set].clone() });
    if matches!(sort, Sort::Enum(owner) if rules.signature.enums[owner].is_rust) {
        report.error(
            name.span,
            "a Rust type cannot have `anywhere` rules, since Rust builds it without them",
        );
    }
    if let Sort::Instance(..) = sort {
        report.error(name.span, "a generic sort cannot have `anywhere` rules, since all its instances share their constructors");
        return id;
    }
    let mut tops: Vec<CtorId> = Vec::new();
    for rule in written.groups.iter().flat_map(|group| &group.rules) {
        // Any error in the rule is reported when it is checked for good.
        let mut checked = Scope::new(Items { rules, abbreviations }, &[], &mut Report::default())
            .rule(rule, std::slice::from_ref(&sort), &[], Expected::Exactly(&sort));
        let mut pending: Vec<&mut Pattern> = checked.alternatives.iter_mut().flatten().collect();
        while let Some(pattern) = pending.pop() {
            let is_wrapper = matches!(pattern, Pattern::Bind(..) | Pattern::Or(_))
                && !pattern.parts_mut().is_empty();
            let operator =
                if let Pattern::Operands(it, _) = pattern { Some(it.constructor) } else { None };
            match pattern.constructor().or(operator) {
                _ if is_wrapper => pending.extend(pattern.parts_mut()),
                Some(top) if rules.signature.sort_of(top) == sort => tops.push(top),
                None if matches!(
                    (&*pattern, &sort),
                    (Pattern::Any | Pattern::Bind(..), Sort::Enum(_))
                ) =>
                {
                    let all = rules.signature.heads(&sort).iter().filter_map(Head::constructor);
                    tops.extend(all.filter(|&top| rules.signature.sort_of(top) == sort));
                }
                _ => report.error(
                    rule.pattern.span,
                    "an `anywhere` rule must be for a constructor that its own enum declares",
                ),
            }
        }
    }
    for top in tops {
        if rules.signature.is_associative(top) && rules.signature.constructors[top].joiner.is_none()
        {
            let joiner =
                Definition { params: vec![sort.clone(); 2], ..rules.definitions[id].clone() };
            rules.signature.constructors[top].joiner = Some(rules.definitions.push(joiner));
        }
        let constructor = &mut rules.signature.constructors[top];
        if constructor.simplifier.replace(id).is_some_and(|other| other != id) {
            report.error(name.span, format!("`{}` already has `anywhere` rules", constructor.name));
        }
    }
    id
}

/// The simplifier has the rules of the set, and leaves a term that none matches as it is. It hands the operands of an
/// associative constructor to its [joiner](super::joiner).
pub(super) fn define(rules: &mut Rules, set: DefId, simplifier: DefId) {
    let blank = rules.definitions[simplifier].clone();
    let (sort, mut definition, mut extensible) = (&blank.result, blank.clone(), Vec::new());
    let mut for_whole_terms = Vec::new();
    for rule in rules.definitions[set].rules.values() {
        let (whole, others) = rules.signature.split_for_extension(rule, sort);
        for_whole_terms.extend(whole);
        extensible.extend(others);
    }
    let is_own = |&id: &CtorId| rules.signature.constructors[id].simplifier == Some(simplifier);
    let operators: Vec<CtorId> = rules.signature.operators().filter(is_own).collect();
    let first_group = usize::from(!operators.is_empty());
    let keep = Rule {
        group: rules.definitions[set].rules.len(),
        ..Rule::for_all(std::slice::from_ref(sort), |term| (None, term[0].clone()))
    };
    for id in operators {
        let own = extensible.extract_if(.., |it| it.constructor == id).collect();
        definition.rules.push(joiner::define(rules, id, &blank, own));
    }
    for rule in for_whole_terms.into_iter().chain([keep]) {
        definition.rules.push(Rule { group: rule.group + first_group, ..rule });
    }
    definition.rules.values_mut().for_each(Rule::note_uses);
    rules.definitions[simplifier] = definition;
}

/// Adds the functions that build the result of `subst` from its recipe, each term with its own rules.
pub(super) fn add_recipe_runner(rules: &mut Rules, module: &ast::Module) {
    let constructors = &rules.signature.constructors;
    let simplified: Vec<(CtorId, DefId)> =
        constructors.iter().filter_map(|(id, it)| Some((id, it.simplifier?))).collect();
    let has_variables = constructors.keys().any(|id| rules.signature.is_variable(id));
    if simplified.is_empty() || !(has_variables || module.has_recipes) {
        return;
    }
    // A recipe builds terms of any sort.
    let (any, list) = (Sort::Unknown, Sort::collection(Kind::List, [Sort::Unknown]));
    let call = |id: DefId, args: &[Expr]| Expr::new(Op::Call(id), args.to_vec(), Sort::Unknown);
    let size = |list: &Expr| Expr::builtin(Builtin::Size, [list.clone()], Sort::Int);

    let (term, tagged) = (std::slice::from_ref(&any), [any.clone(), Sort::Int]);
    let cases = simplified.into_iter().map(|(id, simplifier)| {
        Rule::derived(vec![Pattern::variable(0), Pattern::int(id.tag() as usize)], term, |it| {
            (None, call(simplifier, it))
        })
    });
    let by_tag = add_function(
        rules,
        &tagged,
        cases.chain([Rule::for_all(&tagged, |it| (None, it[0].clone()))]),
    );
    let tag = |it: &Expr| Expr::builtin(Builtin::Tag, [it.clone()], Sort::Int);
    let simplify = add_function(
        rules,
        term,
        [Rule::for_all(term, |it| (None, call(by_tag, &[it[0].clone(), tag(&it[0])])))],
    );

    // Takes the recipe, and the results of its steps so far.
    let (run, state) = (rules.definitions.next_key(), [list.clone(), list.clone()]);
    let done = Rule::for_all(&state, |it| {
        let last =
            Expr::builtin(Builtin::ItemFromEnd, [it[1].clone(), Expr::int(0)], Sort::Unknown);
        (Some(Expr::equal(size(&it[0]), size(&it[1]))), last)
    });
    let next = Rule::for_all(&state, |it| {
        let built =
            call(simplify, &[Expr::builtin(Builtin::NextInRecipe, it.to_vec(), Sort::Unknown)]);
        (
            None,
            call(
                run,
                &[
                    it[0].clone(),
                    Expr::builtin(Builtin::Push, [it[1].clone(), built], list.clone()),
                ],
            ),
        )
    });
    add_function(rules, &state, [done, next]);
    let start = Rule::for_all(&state[..1], |it| {
        (None, call(run, &[it[0].clone(), Expr::builtin(Builtin::ListOf, [], list.clone())]))
    });
    rules.recipe_runner = Some(add_function(rules, &state[..1], [start]));
}

fn add_function(
    rules: &mut Rules,
    params: &[Sort],
    cases: impl IntoIterator<Item = Rule>,
) -> DefId {
    let mut function =
        Definition::new("subst", DefinitionKind::Simplifier, params.to_vec(), Sort::Unknown);
    for (group, mut rule) in cases.into_iter().enumerate() {
        rule.note_uses();
        function.rules.push(Rule { group, ..rule });
    }
    rules.definitions.push(function)
}
