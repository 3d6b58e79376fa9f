//! Tells the axioms that run from those that do not, and takes the former apart.

use super::term::{Aliases, Attributes, Form, SortNames, Term};
use super::vocabulary::refuse;
use crate::source::{Report, printable};
use crate::syntax::Parsed;

const NOT_RUN: [&str; 11] = [
    "simplification",
    "non-executable",
    "functional",
    "total",
    "constructor",
    "assoc",
    "comm",
    "unit",
    "idem",
    "ceil",
    "subsort",
];
const SOURCE: &str = "org'Stop'kframework'Stop'attributes'Stop'Source";
const LOCATION: &str = "org'Stop'kframework'Stop'attributes'Stop'Location";

pub(super) struct Axiom<'s> {
    pub(super) name: Option<String>,
    /// In a run, and in a search.
    pub(super) priorities: [i64; 2],
    /// For a top-level rule, the sort of the configuration. Otherwise `left` applies the symbol that it defines.
    pub(super) top: Option<String>,
    pub(super) left: Term<'s>,
    /// Each is an `\equals` or `\bottom`.
    pub(super) conditions: Vec<Term<'s>>,
    pub(super) right: Term<'s>,
}

impl<'s> Axiom<'s> {
    pub(super) fn is_run(attributes: &Attributes<'_>) -> bool {
        !NOT_RUN.iter().any(|name| attributes.has(name))
    }

    pub(super) fn new(
        term: Term<'s>,
        attributes: &Attributes<'s>,
        aliases: &Aliases<'s>,
        report: &mut Report,
    ) -> Parsed<Self> {
        let written = attributes.text("priority").map(str::parse::<i64>).transpose();
        let written =
            written.map_err(|_| refuse(report, term.span, "a priority must be an integer"))?;
        let in_search = if attributes.has("owise") { 200 } else { written.unwrap_or(50) };
        let cooling = [("owise", 200), ("cool", 150), ("cool-like", 100)]
            .into_iter()
            .find(|it| attributes.has(it.0) && term.is("\\rewrites"));
        // Priorities already say what these negations do.
        let is_implied = |negated: &Term<'_>| {
            attributes.has("owise") || written.is_some() || aliases.0.contains_key(negated.head)
        };
        let span = term.span;
        let (top, parts) = match (term.head, term.args.len(), &term.sorts[..]) {
            ("\\rewrites", 2, [sort]) => {
                (Some(sort.to_string()), term.into_pair().and_then(|it| rewrite(it, &is_implied)))
            }
            ("\\implies", 2, _) => (
                None,
                term.into_pair().and_then(|[premise, conclusion]| {
                    equation(Some(premise), conclusion, &is_implied)
                }),
            ),
            _ => (None, equation(None, term, &is_implied)),
        };
        let (left, conditions, right) = parts
            .ok_or_else(|| refuse(report, span, "this axiom is not of a shape that can be run"))?;
        Ok(Axiom {
            name: name(attributes),
            priorities: [cooling.map_or(in_search, |it| it.1), in_search],
            top,
            left,
            conditions,
            right,
        })
    }

    pub(super) fn terms(&self) -> impl Iterator<Item = &Term<'s>> {
        [&self.left, &self.right].into_iter().chain(&self.conditions).flat_map(Term::walk)
    }
}

/// Its label, or else where it stands in K's source: `imp.md:34`.
fn name(attributes: &Attributes<'_>) -> Option<String> {
    let place = || {
        let file = attributes
            .text(SOURCE)?
            .trim_start_matches("Source(")
            .trim_end_matches(')')
            .rsplit('/')
            .next()?;
        Some(format!(
            "{file}:{}",
            attributes.text(LOCATION)?.strip_prefix("Location(")?.split(',').next()?
        ))
    };
    attributes.text("label").map(String::from).or_else(place).map(|name| printable(&name))
}

type Parts<'s> = (Term<'s>, Vec<Term<'s>>, Term<'s>);
type IsImplied<'a> = &'a dyn Fn(&Term<'_>) -> bool;

/// The conditions among the conjuncts of `term`, and the others.
fn conjuncts<'s>(term: Term<'s>, is_implied: IsImplied<'_>) -> (Vec<Term<'s>>, Vec<Term<'s>>) {
    let mut all = term.into_operands(|it| it.is("\\and") || it.is("\\top"));
    all.retain(|it| !(it.is("\\not") && it.args.iter().all(is_implied)));
    all.into_iter().partition(|it| it.is("\\equals") && it.args.len() == 2 || it.is("\\bottom"))
}

/// What is said of the result is never evaluated.
fn result(term: Term<'_>) -> Option<Term<'_>> {
    let (_, mut terms) = conjuncts(term, &|_| true);
    terms.retain(|it| !it.is("\\ceil"));
    terms.pop().filter(|_| terms.is_empty())
}

fn all_of(mut terms: Vec<Term<'_>>) -> Option<Term<'_>> {
    if terms.len() < 2 {
        return terms.pop();
    }
    let (span, args) = (terms[0].span, terms.into_iter().collect());
    Some(Term { form: Form::Application, head: "\\and", sorts: SortNames::new(), args, span })
}

fn rewrite<'s>([left, right]: [Term<'s>; 2], is_implied: IsImplied<'_>) -> Option<Parts<'s>> {
    let (conditions, terms) = conjuncts(left, is_implied);
    Some((all_of(terms)?, conditions, result(right)?))
}

fn equation<'s>(
    premise: Option<Term<'s>>,
    conclusion: Term<'s>,
    is_implied: IsImplied<'_>,
) -> Option<Parts<'s>> {
    let (conditions, memberships) = premise.map(|it| conjuncts(it, is_implied)).unwrap_or_default();
    let (mut equations, others) = conjuncts(conclusion, &|_| false);
    let [mut left, right] =
        equations.pop().filter(|_| equations.is_empty() && others.is_empty())?.into_pair()?;
    (left.form == Form::Application).then_some(())?;
    let arguments = left.args.clone();
    for membership in memberships {
        let [variable, pattern] = Some(membership).filter(|it| it.head == "\\in")?.into_pair()?;
        let index =
            arguments.iter().position(|it| it.form == Form::Variable && it.is_same(&variable))?;
        left.args[index] = all_of(vec![pattern, left.args[index].clone()])?;
    }
    Some((left, conditions, result(right)?))
}
