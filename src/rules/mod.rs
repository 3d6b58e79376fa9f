//! Checked rules: what every reader produces and every engine consumes.

mod display;
mod expr;
mod pattern;
mod prelude;
mod share;
mod signature;

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

pub(crate) use display::Quoted;
pub(crate) use expr::{Expr, Op, Slot};
pub(crate) use pattern::{Head, Literal, Pattern};
pub(crate) use prelude::{Notation, OVERLOADS, Overload, spelling};
pub(crate) use share::share_repeated_calls;
pub(crate) use signature::{CtorId, EnumId, Signature, Sort};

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

#[derive(Debug, Default)]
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
}

#[derive(Debug)]
pub(crate) struct Definition {
    pub(crate) name: Box<str>,
    pub(crate) kind: DefinitionKind,
    pub(crate) params: Vec<Sort>,
    pub(crate) result: Sort,
    pub(crate) rules: PrimaryMap<RuleId, Rule>,
    pub(crate) memos: PrimaryMap<MemoId, Sort>,
}

#[derive(Debug)]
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
}

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub(crate) name: Box<str>,
    pub(crate) sort: Sort,
}

/// An expression that stands outside any rule.
#[derive(Debug)]
pub(crate) struct Query {
    pub(crate) expr: Expr,
    pub(crate) variables: usize,
}

impl Rule {
    /// The pattern's variables, sorted by name as they are shown.
    pub(crate) fn bound_by_name(&self) -> Vec<(VarId, &Variable)> {
        let mut bound: Vec<_> = self.variables.iter().take(self.bound).collect();
        bound.sort_by_key(|(_, variable)| &variable.name);
        bound
    }
}
