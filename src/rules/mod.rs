//! Checked rules: what every reader produces and every engine consumes.

mod display;
mod expr;
mod pattern;
mod prelude;
mod share;
mod signature;
mod sort;
mod subsort;

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

pub(crate) use display::Quoted;
pub(crate) use expr::{Expr, Op, Slot};
pub(crate) use pattern::{Fresh, Head, Literal, Pattern, Rest};
pub(crate) use prelude::{
    Notation, OVERLOADS, Overload, Scheme, application, brackets, maker, separator, spelling,
};
pub(crate) use share::share_repeated_calls;
pub(crate) use signature::{CtorId, Signature};
pub(crate) use sort::{EnumId, Sort, arity};

use crate::ids::define_ids;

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
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DefinitionKind {
    /// Can be called, and fails if no rule matches.
    Function,
    /// Is matched against a term, and may have no match.
    RuleSet,
    /// The hidden function that applies `anywhere` rules to a term that was just built.
    Simplifier,
}

#[derive(Clone, Debug)]
pub(crate) struct Definition {
    pub(crate) name: Box<str>,
    pub(crate) kind: DefinitionKind,
    pub(crate) params: Vec<Sort>,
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
    pub(crate) guard: Option<Expr>,
    pub(crate) body: Expr,
    /// The pattern's variables, then those that the guard and the body introduce.
    pub(crate) variables: PrimaryMap<VarId, Variable>,
    /// How many variables the pattern binds.
    pub(crate) bound: usize,
    /// How many it binds with those that only matching uses, which come next.
    pub(crate) matched: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub(crate) name: Box<str>,
    pub(crate) sort: Sort,
    pub(crate) first_use: Use,
    pub(crate) role: Role,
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
    /// Those of the definitions that were written, in order.
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.definitions
            .values()
            .filter(|it| it.kind != DefinitionKind::Simplifier)
            .map(|it| &*it.name)
    }
}

impl Variable {
    pub(crate) fn new(name: &str, sort: Sort) -> Self {
        Variable { name: name.into(), sort, first_use: Use::Nowhere, role: Role::Written }
    }
}

impl Rule {
    pub(crate) fn note_uses(&mut self) {
        let parts =
            self.guard.iter().map(|guard| (guard, Use::Guard)).chain([(&self.body, Use::Body)]);
        for (expr, place) in parts.flat_map(|(part, place)| part.walk().map(move |it| (it, place)))
        {
            if let Op::Variable(id) = expr.op {
                self.variables[id].first_use = self.variables[id].first_use.min(place);
            }
        }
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
