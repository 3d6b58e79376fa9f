//! Patterns for the operands of an associative constructor, and for the items of a bag.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::{CtorId, Head, Pattern, Rule, Signature, Use, VarId};
use crate::deep::grow;

/// How a [`Pattern::Operands`] deals operands out to its parts.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Operands {
    pub(crate) constructor: CtorId,
    /// One for each part.
    pub(crate) shares: Vec<Share>,
    /// Whether the term must have the constructor. If not, the identity has no operands and any other term is one.
    pub(crate) needs_head: bool,
}

/// What one part takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Share {
    pub(crate) width: Width,
    /// Whether the rule matches, or does not, whichever operands the part gets. Then only one way is tried.
    pub(crate) is_free: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Width {
    One,
    /// One or more, or none if there is an identity.
    Several,
    /// `..`, which takes any number. In a bag its pattern is for the list of them.
    Rest,
}

/// What a part that is wider than one operand gets of those that are left.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Portion {
    All,
    /// The first, if there is one.
    First,
    Nothing,
    /// Each subset in turn, or each prefix unless the operands commute.
    Each,
}

impl Share {
    pub(crate) fn of(width: Width) -> Self {
        Share { width, is_free: false }
    }
}

impl Operands {
    /// The shares of its `parts`. A search for all matches tries each binding, so there only `_` is free.
    pub(crate) fn shares_in(&self, parts: &[Pattern], lists_all: bool) -> Vec<Share> {
        let adjust = |(share, part): (&Share, &Pattern)| Share {
            is_free: share.is_free && (!lists_all || matches!(part, Pattern::Any)),
            ..*share
        };
        self.shares.iter().zip(parts).map(adjust).collect()
    }
}

impl Signature {
    /// The fewest operands of `id` that parts with these shares take.
    pub(crate) fn least_operands(&self, id: CtorId, shares: &[Share]) -> usize {
        let has_identity = self.constructors[id].identity.is_some();
        let needs_one =
            |it: &&Share| it.width == Width::One || it.width == Width::Several && !has_identity;
        shares.iter().filter(needs_one).count()
    }

    /// The index of the part to serve next, and what it gets. If the operands of `id` commute, no part is for one
    /// operand, and otherwise the first is not.
    pub(crate) fn next_portion(&self, id: CtorId, shares: &[Share]) -> (usize, Portion) {
        let without_search = |share: Share| {
            if share.width == Width::Rest { Portion::Nothing } else { Portion::First }
        };
        match *shares {
            [_] => (0, Portion::All),
            _ if self.sorts_items(id) => {
                let rank = |&at: &usize| (shares[at].is_free, shares[at].width == Width::Several);
                let last = (0..shares.len()).max_by_key(rank);
                let others = || (0..shares.len()).filter(|&at| Some(at) != last);
                match others().find(|&at| !shares[at].is_free) {
                    Some(at) => (at, Portion::Each),
                    None => others()
                        .map(|at| (at, without_search(shares[at])))
                        .next()
                        .expect("there are two"),
                }
            }
            [first, second, ..] if first.is_free && second.is_free => {
                // With an identity, a later part might need the first operand.
                let may_take =
                    self.constructors[id].identity.is_none() || shares.iter().all(|it| it.is_free);
                (0, if may_take { without_search(first) } else { Portion::Nothing })
            }
            _ => (0, Portion::Each),
        }
    }

    /// Whether `pattern` could match a term of the associative constructor `id`, or its identity.
    pub(crate) fn may_span_operands(&self, id: CtorId, pattern: &Pattern) -> bool {
        let identity = self.constructors[id].identity;
        let any_spans =
            |parts: &[Pattern]| parts.iter().any(|it| grow(|| self.may_span_operands(id, it)));
        match pattern {
            Pattern::Any | Pattern::View(..) => true,
            Pattern::Bind(_, inner) => inner.is_empty() || any_spans(inner),
            Pattern::Or(inner) | Pattern::Provided(_, inner) => any_spans(inner),
            Pattern::OfSort(sort) => [id]
                .into_iter()
                .chain(identity)
                .any(|it| self.head_fits(&Head::Constructor(it), sort)),
            Pattern::Head(head, _) => identity.is_some() && head.constructor() == identity,
            Pattern::Collection { .. } | Pattern::Cut(_) => false,
            Pattern::Operands(inner, _) if inner.constructor == id => true,
            // A pattern of another constructor, such as `Mul(x, y)`, matches what one part does if the others are empty.
            Pattern::Operands(inner, parts) => {
                let least = |shares: &[Share]| self.least_operands(inner.constructor, shares);
                let is_alone = |at: usize| least(&inner.shares) == least(&inner.shares[at..=at]);
                let own_identity = self.constructors[inner.constructor].identity;
                (0..parts.len()).any(|at| is_alone(at) && any_spans(&parts[at..=at]))
                    || identity.is_some() && identity == own_identity && least(&inner.shares) == 0
            }
        }
    }
}

impl Pattern {
    /// `constructor` applied to these parts.
    pub(crate) fn operands(constructor: CtorId, parts: Vec<(Share, Pattern)>) -> Self {
        let (shares, parts): (Vec<Share>, Vec<Pattern>) = parts.into_iter().unzip();
        let operands = Operands { constructor, shares, needs_head: false };
        Pattern::Operands(operands.into(), parts.into_iter().collect())
    }

    /// The variables of a pattern that only binds, and so matches any term.
    pub(crate) fn bare_variables(&self) -> Option<Vec<VarId>> {
        let variable = |it: &Pattern| match it {
            Pattern::Any => Some(None),
            Pattern::Bind(id, _) => Some(Some(*id)),
            _ => None,
        };
        Some(self.walk().map(variable).collect::<Option<Vec<_>>>()?.into_iter().flatten().collect())
    }
}

impl Rule {
    /// Works out which [shares](Share) are free, once its uses of variables are noted.
    pub(crate) fn note_free_shares(&mut self) {
        if !self.has_operands() {
            return;
        }
        let mut compared: BTreeSet<VarId> = self.repeated_variables();
        self.premises.iter().for_each(|it| _ = it.pattern.variables(&mut compared));
        compared
            .extend(self.variables.iter().filter(|it| it.1.first_use == Use::Guard).map(|it| it.0));
        let mut pending: Vec<&mut Pattern> = self.patterns_mut().collect();
        while let Some(pattern) = pending.pop() {
            if let Pattern::Operands(operands, parts) = pattern {
                for (share, part) in operands.shares.iter_mut().zip(parts.iter()) {
                    let is_unread = |all: Vec<VarId>| !all.iter().any(|it| compared.contains(it));
                    share.is_free =
                        share.width != Width::One && part.bare_variables().is_some_and(is_unread);
                }
            }
            pending.extend(pattern.parts_mut());
        }
    }

    /// Whether it has a pattern for operands, which may match in very many ways.
    pub(crate) fn has_operands(&self) -> bool {
        self.patterns().flat_map(Pattern::walk).any(|it| matches!(it, Pattern::Operands(..)))
    }
}
