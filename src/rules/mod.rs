//! Checked rules: what every reader produces and every engine consumes.

mod arms;
mod display;
mod display_pattern;
mod expr;
mod extension;
mod generic;
mod holders;
mod interval;
mod laws;
mod narrowing;
mod operands;
mod pattern;
mod prelude;
mod renumber;
mod share;
mod signature;
mod sort;
mod subsort;
mod view;

use std::collections::BTreeSet;

use cranelift_entity::PrimaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use arms::Arms;
pub(crate) use display::Quoted;
pub(crate) use expr::{Expr, Op, Slot};
pub(crate) use extension::{Extensible, rejoin};
pub(crate) use holders::Holders;
pub(crate) use interval::Interval;
pub(crate) use narrowing::misfit;
pub(crate) use operands::{Operands, Portion, Share, Width};
pub(crate) use pattern::{Condition, Fresh, Head, Literal, Pattern, Rest};
pub(crate) use prelude::{
    INTERNAL, Notation, OVERLOADS, Overload, Scheme, application, brackets, maker, separator,
    spelling,
};
pub(crate) use share::share_repeated_calls;
pub(crate) use signature::{Constructor, CtorId, Signature};
pub(crate) use sort::{EnumId, Sort, TUPLE_SIZES, arity};
pub(crate) use view::{Builder, View, ViewId};

use crate::ids::define_ids;
use crate::source::Span;

define_ids! {
    /// A function or a rule set.
    DefId;
    /// A rule of one definition, in order of priority.
    RuleId;
    /// A variable of one rule.
    VarId;
    /// A call whose result several rules of one definition share.
    MemoId;
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Rules {
    pub(crate) signature: Signature,
    pub(crate) definitions: PrimaryMap<DefId, Definition>,
    pub(crate) definitions_by_name: FxHashMap<Box<str>, DefId>,
    pub(crate) has_prelude: bool,
    /// The definitions that can reach a builder, or a builtin with effects.
    pub(crate) effectful: FxHashSet<DefId>,
    /// The function that carries out a recipe from `subst`, if a program with variables has `anywhere` rules.
    pub(crate) recipe_runner: Option<DefId>,
    /// How many rules have a [`Rule::counter`].
    pub(crate) counters: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DefinitionKind {
    /// Can be called, and fails if no rule matches.
    Function,
    /// Is matched against a term, and may have no match.
    RuleSet,
    /// A hidden function that applies `anywhere` rules to a term that was just built.
    Simplifier,
    /// A `const`, as a function of no arguments.
    Constant,
    /// The arms of a `match` in another definition, whose name it has.
    Arms,
}

#[derive(Clone, Debug)]
pub(crate) struct Definition {
    pub(crate) name: Box<str>,
    pub(crate) span: Span,
    /// Whether it is left out wherever definitions are listed.
    pub(crate) is_hidden: bool,
    /// Whether it is a set of `anywhere` rules, or their simplifier.
    pub(crate) is_anywhere: bool,
    pub(crate) kind: DefinitionKind,
    /// The names of its sort parameters.
    pub(crate) generics: Vec<Box<str>>,
    pub(crate) params: Vec<Sort>,
    /// How many of the last parameters are the variables around a `match`.
    pub(crate) captures: usize,
    pub(crate) result: Sort,
    pub(crate) rules: PrimaryMap<RuleId, Rule>,
    pub(crate) memos: PrimaryMap<MemoId, Sort>,
    /// If it is given, the rules match this one term, in which variable `i` is argument `i`.
    pub(crate) subject: Option<Expr>,
}

#[derive(Clone, Debug)]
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
#[derive(Clone, Debug)]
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

/// Where the parts of a left-hand side were written.
#[derive(Clone, Debug, Default)]
pub(crate) struct Spans {
    pub(crate) whole: Span,
    /// Each of [`Rule::alternatives`].
    pub(crate) rows: Vec<Span>,
    /// Each alternative of each [`Pattern::Or`], before those inside it.
    /// Those of a named pattern have none, since the rule did not write them.
    pub(crate) alternatives: Vec<Option<Span>>,
}

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub(crate) name: Box<str>,
    pub(crate) sort: Sort,
    pub(crate) first_use: Use,
    pub(crate) role: Role,
    /// Whether its `let` says its sort.
    pub(crate) is_annotated: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Use {
    Guard,
    Body,
    Nowhere,
}

/// An expression that stands outside any rule.
#[derive(Clone, Debug)]
pub(crate) struct Query {
    pub(crate) expr: Expr,
    /// How many of the variables are given to it.
    pub(crate) params: usize,
    pub(crate) variables: usize,
}

impl Rules {
    /// The definitions that were written, in order.
    pub(crate) fn written(&self) -> impl Iterator<Item = &Definition> {
        self.definitions.values().filter(|it| it.is_written() && it.kind != DefinitionKind::Arms)
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.written().map(|it| &*it.name)
    }

    /// Prepares the definitions from `first` on for the engines, once their rules are checked.
    pub(crate) fn finish_from(&mut self, first: DefId) {
        self.lift_arms(first);
        self.effectful = share::effectful(self);
        let added = self.definitions.values_mut().skip(first.as_u32() as usize);
        added.for_each(|it| share_repeated_calls(it, &self.signature, &self.effectful));
    }

    pub(crate) fn give_counters(&mut self, id: DefId) {
        for rule in self.definitions[id].rules.values_mut() {
            rule.counter = Some(self.counters);
            self.counters += 1;
        }
    }
}

impl Definition {
    /// Whether a person wrote its rules. That goes for the arms of a `match` too.
    pub(crate) fn is_written(&self) -> bool {
        self.kind != DefinitionKind::Simplifier && !self.is_hidden
    }

    /// Whether it is an error if no rule matches.
    pub(crate) fn must_match(&self) -> bool {
        matches!(self.kind, DefinitionKind::Function | DefinitionKind::Arms)
    }

    /// The sorts of the arguments that its patterns were written for.
    pub(crate) fn subjects(&self) -> &[Sort] {
        &self.params[..self.params.len() - self.captures]
    }

    /// Its guards and right-hand sides.
    pub(crate) fn expressions(&self) -> impl Iterator<Item = &Expr> {
        self.rules.values().flat_map(Rule::expressions)
    }

    /// Every expression in those.
    pub(crate) fn walk(&self) -> impl Iterator<Item = &Expr> {
        self.expressions().flat_map(Expr::walk)
    }

    /// The number of the host's function, if this is one.
    pub(crate) fn host(&self) -> Option<u32> {
        // Its result may be checked against a range.
        let body = &self.rules.values().next()?.body;
        [body]
            .into_iter()
            .chain(body.args.first())
            .find_map(|it| if let Op::Host(number) = it.op { Some(number) } else { None })
    }

    /// With no rules yet.
    pub(crate) fn new(name: &str, kind: DefinitionKind, params: Vec<Sort>, result: Sort) -> Self {
        let (rules, memos) = Default::default();
        Definition {
            name: name.into(),
            span: Span::NOWHERE,
            is_hidden: false,
            is_anywhere: false,
            kind,
            generics: Vec::new(),
            params,
            captures: 0,
            result,
            rules,
            memos,
            subject: None,
        }
    }
}

impl Variable {
    pub(crate) fn new(name: &str, sort: Sort) -> Self {
        Variable {
            name: name.into(),
            sort,
            first_use: Use::Nowhere,
            role: Role::Written,
            is_annotated: false,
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
