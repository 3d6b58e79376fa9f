//! Checked rules: what every reader produces and every engine consumes.

mod arms;
mod copy_on_write;
mod display;
mod display_pattern;
mod expr;
mod extension;
mod generic;
mod holders;
mod interval;
pub(crate) mod joiner;
mod laws;
mod narrowing;
mod operands;
mod pattern;
mod prelude;
mod renumber;
mod rule;
mod share;
mod signature;
mod sort;
mod subsort;
mod view;

use cranelift_entity::PrimaryMap;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

pub(crate) use arms::Arms;
pub(crate) use copy_on_write::CopyOnWrite;
pub(crate) use display::Quoted;
pub(crate) use expr::{Expr, Hook, Op, Slot};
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
pub(crate) use rule::{Premise, Role, Rule, Spans, Use, Variable, rank_groups};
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

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Rules {
    pub(crate) signature: Signature,
    #[serde(with = "crate::ids::as_values")]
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

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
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

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Definition {
    pub(crate) name: Box<str>,
    pub(crate) span: Span,
    /// Whether it is left out wherever definitions are listed.
    pub(crate) is_hidden: bool,
    /// Whether it is a set of `anywhere` rules, or their simplifier.
    pub(crate) is_anywhere: bool,
    /// Whether it is a function that need not have a rule for all arguments.
    pub(crate) is_partial: bool,
    /// Whether it is a specialised matcher that is expected to run seldom.
    pub(crate) is_cold: bool,
    pub(crate) kind: DefinitionKind,
    /// The names of its sort parameters.
    pub(crate) generics: Vec<Box<str>>,
    pub(crate) params: Vec<Sort>,
    /// How many of the last parameters are the variables around a `match`.
    pub(crate) captures: usize,
    pub(crate) result: Sort,
    #[serde(with = "crate::ids::as_values")]
    pub(crate) rules: CopyOnWrite<PrimaryMap<RuleId, Rule>>,
    #[serde(with = "crate::ids::as_values")]
    pub(crate) memos: PrimaryMap<MemoId, Sort>,
    /// If it is given, the rules match this one term, in which variable `i` is argument `i`.
    pub(crate) subject: Option<Expr>,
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
            is_partial: false,
            is_cold: false,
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
