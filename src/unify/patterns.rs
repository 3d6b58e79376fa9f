//! Unifies two patterns, to tell whether they overlap or one is more general.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::flat::{Flat, FlatNode, Symbol};
use super::{Graph, Meeting, Mismatch, Unifier};
use crate::rules::{Head, Signature, Sort};

/// A pattern in use. Those with different `side`s have no variable in common.
#[derive(Clone, Copy)]
pub(crate) struct Open<'a> {
    pub(crate) flat: &'a Arc<Flat>,
    pub(crate) side: u8,
}

#[derive(Clone)]
pub(crate) enum PatternNode {
    Variable(u8, Arc<str>),
    At(u8, Arc<Flat>, usize),
}

impl PatternNode {
    fn identity(&self) -> (u8, &str, *const Flat, usize) {
        match self {
            PatternNode::Variable(side, name) => (*side, name, std::ptr::null(), 0),
            PatternNode::At(side, flat, index) => (*side, "", Arc::as_ptr(flat), *index),
        }
    }

    pub(crate) fn contents(&self) -> Option<&FlatNode> {
        if let PatternNode::At(_, flat, index) = self { Some(&flat.nodes[*index]) } else { None }
    }
}

impl PartialEq for PatternNode {
    fn eq(&self, other: &Self) -> bool {
        self.identity() == other.identity()
    }
}

impl Eq for PatternNode {}

impl Hash for PatternNode {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.identity().hash(state);
    }
}

impl Open<'_> {
    pub(crate) fn root(self) -> PatternNode {
        PatternNode::At(self.side, self.flat.clone(), 0)
    }

    /// That each variable is the term where it stands.
    fn equations(self) -> impl Iterator<Item = (PatternNode, PatternNode)> {
        let node = move |index: usize| PatternNode::At(self.side, self.flat.clone(), index);
        self.flat.variables.iter().map(move |(name, index)| {
            (PatternNode::Variable(self.side, (**name).into()), node(*index))
        })
    }
}

pub(crate) struct Patterns<'a> {
    signature: &'a Signature,
    /// The side whose wildcards stand for fixed, unknown terms.
    rigid: Option<u8>,
}

impl<'a> Patterns<'a> {
    pub(crate) fn new(signature: &'a Signature) -> Self {
        Patterns { signature, rigid: None }
    }

    pub(crate) fn equate(
        &self,
        unifier: &mut Unifier<PatternNode>,
        left: Open<'_>,
        right: Open<'_>,
    ) -> Result<(), Mismatch> {
        let roots = [(left.root(), right.root())];
        unifier.unify(
            self,
            roots.into_iter().chain(left.equations()).chain(right.equations()).collect(),
        )
    }

    /// The deferred checks: no term contains itself, and no variable has a name that is bound
    /// outside it.
    pub(crate) fn is_solved(&self, unifier: &Unifier<PatternNode>) -> bool {
        let loose = unifier.fold(self, |node, parts: &[usize]| {
            if let Some(&FlatNode { symbol: Symbol::Bound(between), .. }) = node.contents() {
                return between + 1;
            }
            let mut binders = 0;
            let each = self.children(node).into_iter().zip(parts).map(|(child, loose)| {
                binders +=
                    usize::from(child.contents().is_some_and(|it| it.symbol == Symbol::Binder));
                loose.saturating_sub(binders)
            });
            each.max().unwrap_or(0)
        });
        loose.is_some_and(|all| {
            all.iter().all(|(node, loose)| node.contents().is_some() || *loose == Some(0))
        })
    }

    /// False only if no term matches both. Their variables are kept apart.
    pub(crate) fn may_overlap(&self, left: &Arc<Flat>, right: &Arc<Flat>) -> bool {
        let mut unifier = Unifier::default();
        match self.equate(&mut unifier, Open { flat: left, side: 0 }, Open { flat: right, side: 1 })
        {
            Ok(()) => self.is_solved(&unifier),
            Err(mismatch) => mismatch == Mismatch::Undecided,
        }
    }

    /// True only if `general` matches every term that `special` does.
    pub(crate) fn subsumes(&self, general: &Arc<Flat>, special: &Arc<Flat>) -> bool {
        let is_vague = |flat: &Flat| flat.nodes.iter().any(|it| it.symbol == Symbol::Vague);
        // A wildcard that may capture is more than any variable stands for.
        if is_vague(general)
            || special.is_inexact && !is_vague(special) && !general.variables.is_empty()
        {
            return false;
        }
        let (general, special) = (Open { flat: general, side: 0 }, Open { flat: special, side: 1 });
        let (mut unifier, rigid) = (Unifier::default(), Patterns { rigid: Some(1), ..*self });
        unifier.unify(self, special.equations().collect()).is_ok()
            && unifier
                .unify(
                    &rigid,
                    general.equations().chain([(general.root(), special.root())]).collect(),
                )
                .is_ok()
            && self.is_solved(&unifier)
    }

    /// Where one pattern opens a binder that the other spells out, a bound name may be anything.
    fn has_opened_binder(&self, left: &PatternNode, right: &PatternNode) -> bool {
        [left, right]
            .into_iter()
            .any(|node| matches!(node, PatternNode::At(_, flat, _) if flat.opens_binder))
    }

    fn may_share_terms(&self, left: &Sort, right: &Sort) -> bool {
        let shares_kind = |a: &Sort, b: &Sort| {
            a.kind().is_some_and(|kind| self.signature.member(b, kind).is_some())
        };
        // Heads are sorted, and a sort such as K's `KItem` has thousands.
        let mut heads = [left, right].map(|it| self.signature.heads(it));
        heads.sort_by_key(|it| it.len());
        shares_kind(left, right) || shares_kind(right, left) || heads[0].iter().any(|it| {
heads[1].binary_search(it).is_ok() || matches!(it, Head::Builtin(member) if shares_kind(member, left) && shares_kind(member, right))
})
    }
}

impl Graph for Patterns<'_> {
    type Node = PatternNode;

    fn meet(&self, left: &PatternNode, right: &PatternNode) -> Result<Meeting, Mismatch> {
        let Some(a) = left.contents() else { return Ok(Meeting::KeepRight) };
        let Some(b) = right.contents() else { return Ok(Meeting::KeepLeft) };
        let is_rigid = |node: &PatternNode| Some(node.identity().0) == self.rigid;
        let takes = |any: &FlatNode, other: &FlatNode| {
            any.symbol == Symbol::Any
                && other.symbol != Symbol::Binder
                && match other.symbol {
                    // A literal has been checked against the range of its position.
                    Symbol::Literal(_) => self.signature.fits_loosely(&other.sort, &any.sort),
                    _ => self.signature.fits(&other.sort, &any.sort),
                }
        };
        let is_open = |it: &FlatNode| matches!(it.symbol, Symbol::Any | Symbol::Vague);
        if takes(a, b) && !is_rigid(left) {
            Ok(Meeting::KeepRight)
        } else if takes(b, a) && !is_rigid(right) {
            Ok(Meeting::KeepLeft)
        } else if a.symbol == b.symbol && !is_open(a) {
            Ok(if is_rigid(right) { Meeting::KeepRight } else { Meeting::KeepLeft })
        } else if (is_open(a) || is_open(b)) && self.may_share_terms(&a.sort, &b.sort) {
            let has_own_head = |it: &FlatNode| matches!(it.symbol, Symbol::Constructor(_));
            let is_excluded = |head: &FlatNode, open: &FlatNode| {
                has_own_head(head) && !self.signature.fits(&head.sort, &open.sort)
            };
            Err(if is_excluded(a, b) || is_excluded(b, a) {
                Mismatch::Clash
            } else {
                Mismatch::Undecided
            })
        } else if [a, b].iter().any(|it| matches!(it.symbol, Symbol::Bound(_)))
            && self.has_opened_binder(left, right)
        {
            Err(Mismatch::Undecided)
        } else {
            Err(Mismatch::Clash)
        }
    }

    fn children(&self, node: &PatternNode) -> Vec<PatternNode> {
        match node {
            PatternNode::Variable(..) => Vec::new(),
            PatternNode::At(side, flat, index) => {
                flat.children(*index).map(|it| PatternNode::At(*side, flat.clone(), it)).collect()
            }
        }
    }
}
