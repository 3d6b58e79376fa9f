//! First-order unification on any graph of terms, after Huet.
//!
//! Unifying two nodes links one to the other, so nothing is copied and a shared node is handled
//! once. The links are a persistent map, so to back out is to keep the older value. Cycles are
//! allowed to form, and are looked for once, in [`Unifier::fold`].

mod flat;
mod patterns;

use std::hash::Hash;

use rpds::HashTrieMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

pub(crate) use flat::{Flat, Symbol};
pub(crate) use patterns::{Open, PatternNode, Patterns};

pub(crate) trait Graph {
    type Node: Clone + Eq + Hash;

    /// Which of two nodes says more about the term that both stand for. If both have children,
    /// they have equally many.
    fn meet(&self, left: &Self::Node, right: &Self::Node) -> Result<Meeting, Mismatch>;

    fn children(&self, node: &Self::Node) -> Vec<Self::Node>;
}

pub(crate) enum Meeting {
    KeepLeft,
    KeepRight,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mismatch {
    Clash,
    /// The nodes may be equal, but no single one of them says when.
    Undecided,
}

#[derive(Clone)]
pub(crate) struct Unifier<N: Eq + Hash> {
    links: HashTrieMap<N, N, archery::RcK, FxBuildHasher>,
}

impl<N: Eq + Hash> Default for Unifier<N> {
    fn default() -> Self {
        Unifier { links: HashTrieMap::new_with_hasher_and_ptr_kind(FxBuildHasher) }
    }
}

impl<N: Clone + Eq + Hash> Unifier<N> {
    /// The node that stands for all those unified with `node`.
    pub(crate) fn find<'a>(&'a self, mut node: &'a N) -> &'a N {
        while let Some(next) = self.links.get(node) {
            node = next;
        }
        node
    }

    fn find_and_shorten(&mut self, mut node: N) -> N {
        let root = self.find(&node).clone();
        while let Some(next) = self.links.get(&node).filter(|&next| *next != root).cloned() {
            self.links.insert_mut(std::mem::replace(&mut node, next), root.clone());
        }
        root
    }

    /// After an undecided pair it goes on with the others, so a clash is never missed.
    pub(crate) fn unify(
        &mut self,
        graph: &impl Graph<Node = N>,
        mut pending: Vec<(N, N)>,
    ) -> Result<(), Mismatch> {
        let mut outcome = Ok(());
        while let Some((left, right)) = pending.pop() {
            let (left, right) = (self.find_and_shorten(left), self.find_and_shorten(right));
            if left == right {
                continue;
            }
            let (kept, linked) = match graph.meet(&left, &right) {
                Ok(Meeting::KeepLeft) => (left, right),
                Ok(Meeting::KeepRight) => (right, left),
                Err(Mismatch::Clash) => return Err(Mismatch::Clash),
                Err(Mismatch::Undecided) => {
                    outcome = Err(Mismatch::Undecided);
                    continue;
                }
            };
            pending.extend(graph.children(&linked).into_iter().zip(graph.children(&kept)));
            self.links.insert_mut(linked, kept);
        }
        outcome
    }

    /// The occurs check: `None` if some term contains itself. Otherwise each linked node, and all
    /// that it reaches, with what `combine` makes of it and the results of its children.
    pub(crate) fn fold<T: Clone>(
        &self,
        graph: &impl Graph<Node = N>,
        combine: impl Fn(&N, &[T]) -> T,
    ) -> Option<FxHashMap<N, Option<T>>> {
        // A node that is entered but not finished has no result yet.
        let mut results: FxHashMap<N, Option<T>> = FxHashMap::default();
        let below = |node: &N| {
            self.links.get(node).map_or_else(|| graph.children(node), |next| vec![next.clone()])
        };
        for start in self.links.keys() {
            let mut pending = vec![(start.clone(), false)];
            while let Some((node, is_finished)) = pending.pop() {
                if is_finished {
                    let parts: Vec<T> =
                        below(&node).iter().map(|it| results[it].clone()).collect::<Option<_>>()?;
                    let result = if self.links.contains_key(&node) {
                        parts[0].clone()
                    } else {
                        combine(&node, &parts)
                    };
                    results.insert(node, Some(result));
                } else if !results.contains_key(&node) {
                    results.insert(node.clone(), None);
                    let unseen = below(&node).into_iter().map(|it| (it, false));
                    pending.extend([(node, true)].into_iter().chain(unseen));
                }
            }
        }
        Some(results)
    }
}
