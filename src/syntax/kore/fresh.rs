//! Fresh variables, such as `!X`, whose values come from the cell `<generatedCounter>`.
//!
//! K adds to that counter in place. Here the numbers that were drawn are added when the step ends.

use super::expr::{builtin, call, construct, helper, variable};
use super::names::{FRESH, SETTLE};
use super::pattern::{Translator, bind, constructor};
use super::term::{Form, Term};
use super::vocabulary::{Role, SortId, Symbol, Vocabulary, refuse};
use crate::syntax::Parsed;
use crate::syntax::ast::{Definition, Expr, Operator, Pattern};

/// The variable for a rule's last argument, which holds the counter.
pub(super) const CONFIGURATION: &str = "#configuration";

pub(super) fn is_fresh(term: &&Term<'_>) -> bool {
    term.form == Form::Variable && term.head.starts_with("Var'Bang")
}

/// The draws that a rule makes before its conditions, and those that it makes after them. As in K, a variable that
/// is in a condition is drawn again for each time that it is written.
pub(super) fn draws<'t, 's>(
    conditions: &'t [Term<'s>],
    right: &'t Term<'s>,
) -> [Vec<&'t Term<'s>>; 2] {
    let mut early: Vec<&Term<'s>> =
        conditions.iter().flat_map(Term::walk).filter(is_fresh).collect();
    let mut late: Vec<&Term<'s>> = Vec::new();
    for fresh in right.walk().filter(is_fresh) {
        if early.iter().any(|it| it.head == fresh.head) {
            early.push(fresh);
        } else if late.iter().all(|it| it.head != fresh.head) {
            late.push(fresh);
        }
    }
    [early, late]
}

impl Translator<'_, '_> {
    /// The next value for the variable `fresh`.
    pub(super) fn draw(&mut self, fresh: &Term<'_>) -> Parsed<Expr> {
        let (vocabulary, span) = (self.vocabulary, fresh.span);
        let sort = vocabulary.sort(&fresh.sorts[0], span, self.report)?;
        let is_generator = |it: &&Symbol| {
            matches!(it.role, Role::Function { is_fresh_generator: true, .. }) && it.result == sort
        };
        let generator =
            vocabulary.symbols.values().find(is_generator).filter(|_| vocabulary.settled.is_some());
        let generator = generator.ok_or_else(|| {
            refuse(
                self.report,
                span,
                "a fresh variable needs a `freshGenerator` and a `<generatedCounter>`",
            )
        })?;
        Ok(call(&generator.name, [call(FRESH, [variable(CONFIGURATION, span)], span)], span))
    }
}

/// Adds [`FRESH`] and [`SETTLE`], and gives the sort of the configuration, if that has a counter.
pub(super) fn counter_functions(
    vocabulary: &Vocabulary,
    definitions: &mut Vec<Definition>,
) -> Option<SortId> {
    let (top, counter) = (
        vocabulary.symbol_named("Lbl'-LT-'generatedTop'-GT-'")?,
        vocabulary.symbol_named("Lbl'-LT-'generatedCounter'-GT-'")?,
    );
    let (at, sort, span) = (
        top.params.iter().position(|&it| it == counter.result)?,
        vocabulary.written(top.result),
        top.span,
    );
    let names: Vec<String> = (0..top.params.len()).map(|index| format!("cell{index}")).collect();
    let mut cells: Vec<Pattern> = names.iter().map(|it| bind(it, None, span)).collect();
    cells[at] = constructor(&counter.name, [cells[at].clone()], span);
    let plus = |function: &str| {
        Expr::infix(
            variable(&names[at], span),
            Operator::Add,
            builtin(function, [Expr::int(0)], span),
        )
    };
    let mut settled: Vec<Expr> = names.iter().map(|it| variable(it, span)).collect();
    settled[at] = construct(&counter.name, [plus("take_ticks")], span);
    for (name, result, body) in [
        (FRESH, "Int".into(), plus("tick")),
        (SETTLE, sort.clone(), construct(&top.name, settled, span)),
    ] {
        definitions.push(helper(
            name,
            vec![sort.clone()],
            result,
            vec![(constructor(&top.name, cells.clone(), span), body)],
        ));
    }
    Some(top.result)
}
