//! One checked rule, with its premises and its variables.

use std::collections::BTreeSet;

use cranelift_entity::PrimaryMap;
use serde::{Deserialize, Serialize};

use super::{CtorId, Expr, Head, Op, Pattern, Sort, VarId};
use crate::source::Span;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Rule {
    /// The given name, or the definition's with the rule's place in it: `simplify#2`.
    pub(crate) name: Box<str>,
    /// The rank of its group. A lower one wins.
    pub(crate) group: usize,
    /// The ways to match, leftmost first, each with a pattern for every argument.
    pub(crate) alternatives: Vec<Vec<Pattern>>,
    /// The parts of its guard up to the last `let`, in order.
    pub(crate) premises: Vec<Premise>,
    /// What is left of its guard after those.
    pub(crate) guard: Option<Expr>,
    pub(crate) body: Expr,
    /// The pattern's variables, then those that the guard and the body introduce.
    #[serde(with = "crate::ids::as_values")]
    pub(crate) variables: PrimaryMap<VarId, Variable>,
    /// How many variables the pattern and the premises bind, and leave in sight.
    pub(crate) bound: usize,
    /// How many it binds with those that only matching uses, which come next.
    pub(crate) matched: usize,
    /// Which counter says how often it fired. Copies share it, and a rule that nobody wrote has none.
    pub(crate) counter: Option<u32>,
    pub(crate) spans: Spans,
}

/// `let pattern = value` in a guard. A condition that comes before one is `let true = condition`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Premise {
    pub(crate) pattern: Pattern,
    pub(crate) value: Expr,
}

impl Premise {
    /// `let true = condition`.
    pub(crate) fn of_condition(value: Expr) -> Self {
        let holds = Head::Constructor(CtorId::of_bool(true));
        Premise { pattern: Pattern::Head(holds, Default::default()), value }
    }
}

/// Where a rule, and the parts of its left-hand side, were written.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Spans {
    /// All of the rule, if it was written in the rule language.
    pub(crate) text: Span,
    /// Its pattern.
    pub(crate) whole: Span,
    /// Each of [`Rule::alternatives`].
    pub(crate) rows: Vec<Span>,
    /// Each alternative of each [`Pattern::Or`], before those inside it.
    /// Those of a named pattern have none, since the rule did not write them.
    pub(crate) alternatives: Vec<Option<Span>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Variable {
    pub(crate) name: Box<str>,
    pub(crate) sort: Sort,
    pub(crate) first_use: Use,
    pub(crate) role: Role,
    /// Whether its `let` says its sort.
    pub(crate) is_annotated: bool,
    /// Where it is first bound, if that is in a text.
    pub(crate) binding: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Role {
    Written,
    /// Stands for a repeated variable of the same name, to compare its occurrences.
    Alias,
    /// The name at a binder that the pattern spells out.
    Spelled,
    /// The name at a binder that the pattern opens, inside one that it spells out.
    Opened,
    /// A variable of a named pattern, which the rule that uses that cannot see.
    Private,
}

/// Where a variable is first read. A binding that costs something to make is put off until then.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Use {
    Guard,
    Body,
    Nowhere,
}

impl Variable {
    pub(crate) fn new(name: &str, sort: Sort) -> Self {
        Variable {
            name: name.into(),
            sort,
            first_use: Use::Nowhere,
            role: Role::Written,
            is_annotated: false,
            binding: Span::NOWHERE,
        }
    }
}

impl Rule {
    /// A [derived](Rule::derived) rule that takes any arguments of `sorts`.
    pub(crate) fn for_all(
        sorts: &[Sort],
        body: impl FnOnce(&[Expr]) -> (Option<Expr>, Expr),
    ) -> Rule {
        Rule::derived((0..sorts.len()).map(Pattern::variable).collect(), sorts, body)
    }

    /// A rule whose pattern binds variables of `sorts`, which `body` is given in order.
    pub(crate) fn derived(
        patterns: Vec<Pattern>,
        sorts: &[Sort],
        body: impl FnOnce(&[Expr]) -> (Option<Expr>, Expr),
    ) -> Rule {
        let variables: PrimaryMap<VarId, Variable> =
            sorts.iter().map(|sort| Variable::new("", sort.clone())).collect();
        let (guard, body) = body(
            &variables
                .iter()
                .map(|(id, it)| Expr::new(Op::Variable(id), [], it.sort.clone()))
                .collect::<Vec<Expr>>(),
        );
        let (bound, matched) = (sorts.len(), sorts.len());
        Rule {
            name: "".into(),
            group: 0,
            alternatives: vec![patterns],
            premises: Vec::new(),
            guard,
            body,
            variables,
            bound,
            matched,
            counter: None,
            spans: Spans::default(),
        }
    }

    /// The values of its premises, and what is left of its guard.
    pub(crate) fn conditions(&self) -> impl Iterator<Item = &Expr> {
        self.premises.iter().map(|it| &it.value).chain(&self.guard)
    }

    /// Those, and its right-hand side.
    pub(crate) fn expressions(&self) -> impl Iterator<Item = &Expr> {
        self.conditions().chain([&self.body])
    }

    pub(crate) fn expressions_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        self.premises
            .iter_mut()
            .map(|it| &mut it.value)
            .chain(&mut self.guard)
            .chain([&mut self.body])
    }

    /// The patterns of all its alternatives and premises.
    pub(crate) fn patterns(&self) -> impl Iterator<Item = &Pattern> {
        self.alternatives.iter().flatten().chain(self.premises.iter().map(|it| &it.pattern))
    }

    pub(crate) fn patterns_mut(&mut self) -> impl Iterator<Item = &mut Pattern> {
        let premises = self.premises.iter_mut().map(|it| &mut it.pattern);
        self.alternatives.iter_mut().flatten().chain(premises)
    }

    pub(crate) fn is_guarded(&self) -> bool {
        self.conditions().next().is_some()
    }

    pub(crate) fn note_uses(&mut self) {
        let mut variables = std::mem::take(&mut self.variables);
        let parts = self.conditions().map(|it| (it, Use::Guard)).chain([(&self.body, Use::Body)]);
        for (expr, place) in parts.flat_map(|(part, place)| part.walk().map(move |it| (it, place)))
        {
            if let Op::Variable(id) = expr.op {
                variables[id].first_use = variables[id].first_use.min(place);
            }
        }
        self.variables = variables;
    }

    /// The rows that take every term of their shape: no guard, no repeated variable, and no condition
    /// on names.
    pub(crate) fn unconditional_rows(&self) -> impl Iterator<Item = &[Pattern]> {
        let is_plain = !self.is_guarded() && self.matched == self.bound;
        let rows = self.alternatives.iter().map(Vec::as_slice);
        rows.filter(move |row| {
            is_plain && row.iter().map(Pattern::bindings).sum::<usize>() == self.bound
        })
    }

    /// The variables that stand more than once in one way to match, and so ask for equal terms.
    pub(crate) fn repeated_variables(&self) -> BTreeSet<VarId> {
        self.alternatives.iter().flat_map(|row| Pattern::repeated_in(row)).collect()
    }

    pub(crate) fn is_unconditional(&self) -> bool {
        self.unconditional_rows().count() == self.alternatives.len()
    }

    /// The pattern's variables, sorted by name as they are shown.
    pub(crate) fn bound_by_name(&self) -> Vec<(VarId, &Variable)> {
        let mut bound: Vec<_> = self.variables.iter().take(self.bound).collect();
        bound.sort_by_key(|(_, variable)| &variable.name);
        bound
    }
}

/// Sorts rules by their priorities, and numbers their groups from the best.
pub(crate) fn rank_groups(mut rules: Vec<(i64, Rule)>) -> Vec<Rule> {
    rules.sort_by_key(|&(priority, _)| priority);
    let mut ranked: Vec<Rule> = rules.into_iter().map(|(_, rule)| rule).collect();
    for (rank, group) in ranked.chunk_by_mut(|a, b| a.group == b.group).enumerate() {
        group.iter_mut().for_each(|rule| rule.group = rank);
    }
    ranked
}
