//! Checked expressions.

use std::sync::Arc;

use matchwood_runtime::{Builtin, Integer};
use serde::{Deserialize, Serialize};

use super::{Arms, CtorId, DefId, Literal, MemoId, RuleId, Sort, VarId};
use crate::deep::Children;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Expr {
    pub(crate) op: Op,
    pub(crate) args: Children<Expr>,
    pub(crate) sort: Sort,
    /// For a builtin of a K definition, the hook that it is a part of. Errors name that.
    pub(crate) hook: Option<Arc<Hook>>,
}

/// An operation that K builds in, such as `INT.add`.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Hook {
    pub(crate) name: Box<str>,
    /// Whether it is one builtin, whose operands are the hook's arguments.
    pub(crate) is_one_builtin: bool,
}

/// Arguments are evaluated first, left to right, except where noted.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Op {
    Variable(VarId),
    Literal(Literal),
    Construct(CtorId),
    /// A field of its argument, whose sort has this one constructor.
    Field(CtorId, usize),
    Call(DefId),
    /// Calls these arms of a `match`, where they have not become a definition.
    Match(Arms),
    Builtin(Builtin),
    /// A function that the host supplies, by number. It is the whole of an `extern fn`.
    Host(u32),
    Equal,
    Not,
    /// Evaluates its second argument only if the first is true.
    And,
    /// Evaluates its second argument only if the first is false.
    Or,
    /// Evaluates its condition and one of its two branches.
    If,
    /// Evaluates its second argument with the variable set to the first.
    Let(VarId),
    /// Evaluates its argument only if the slot is vacant, and keeps the result there.
    Once(Slot),
    /// Takes a rewriting step by this rule. Its value is never read.
    Step(RuleId),
    /// How many more rewriting steps may be taken.
    StepsLeft,
    /// An argument of the definition. With a subject, no pattern can bind one.
    Argument(usize),
    /// A field of the root node of a collection that is not empty.
    NodeField(usize),
    /// Whether its two arguments are one object.
    IsSame,
    /// Whether its argument has this mark, which says that it holds no redex.
    HasMark(u8),
    /// Its argument, which gets that mark.
    SetMark(u8),
    /// How many levels a rewrite has come up from a step that matters above it, or 0.
    Climb,
    /// Sets that to its first argument, and gives its second.
    SetClimb,
}

/// Where the result of a repeated call is kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Slot {
    /// Vacant whenever the rule's pattern has just matched.
    Rule(VarId),
    /// Vacant when the definition is entered.
    Definition(MemoId),
}

impl Expr {
    pub(crate) fn new(op: Op, args: impl IntoIterator<Item = Expr>, sort: Sort) -> Self {
        Expr { op, args: args.into_iter().collect(), sort, hook: None }
    }

    pub(crate) fn variable(index: usize, sort: &Sort) -> Self {
        Expr::new(Op::Variable(VarId::from_u32(index as u32)), [], sort.clone())
    }

    pub(crate) fn int(value: usize) -> Self {
        Expr::new(Op::Literal(Literal::Int(value.into())), [], Sort::Int)
    }

    pub(crate) fn bool(value: bool) -> Self {
        Expr::new(Op::Construct(CtorId::of_bool(value)), [], Sort::BOOL)
    }

    pub(crate) fn literal(literal: Literal) -> Self {
        let sort = literal.sort();
        Expr::new(Op::Literal(literal), [], sort)
    }

    /// The integer type that this literal stands for, as an operand of a builtin.
    pub(crate) fn as_integer_code(&self) -> Option<Integer> {
        let Op::Literal(Literal::Int(code)) = &self.op else { return None };
        Integer::ALL.get(usize::try_from(code).ok()?).copied()
    }

    pub(crate) fn equal(left: Expr, right: Expr) -> Self {
        Expr::new(Op::Equal, [left, right], Sort::BOOL)
    }

    pub(crate) fn builtin(
        builtin: Builtin,
        args: impl IntoIterator<Item = Expr>,
        sort: Sort,
    ) -> Self {
        Expr::new(Op::Builtin(builtin), args, sort)
    }

    /// This expression and all those inside it, each before its arguments.
    pub(crate) fn walk(&self) -> impl Iterator<Item = &Expr> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            pending.extend(next.args.iter().rev());
            Some(next)
        })
    }
}
