//! The subterms of a term, hashed modulo bound names.

use std::fmt;

use cranelift_entity::SecondaryMap;
use matchwood_runtime::Value;

use super::stamp::fresh_stamp;
use super::term::Term;
use crate::compiled::Compiled;
use crate::error::{Error, Result};
use crate::hashing::{NodeId, Table};

/// A term with a 128-bit hash for each subterm, which ignores the choice of bound names.
///
/// Hashing takes O(n log² n) for a term of n nodes, counting a shared part each time it occurs.
pub struct Subterms {
    pub(super) term: Term,
    pub(super) table: Table,
    /// A node gets a new stamp when it is replaced, since its number is used again.
    stamps: SecondaryMap<NodeId, u64>,
}

/// A position in some [`Subterms`]. With others it is an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Subterm {
    node: NodeId,
    stamp: u64,
}

impl Subterms {
    /// Hashes every subterm. Hashes from one seed and one program can be compared.
    pub fn new(term: &Term, seed: u64) -> Self {
        let table = term.read(|value| Table::new(term.compiled(), value, term.static_sort(), seed));
        Subterms { term: term.clone(), table, stamps: SecondaryMap::with_default(fresh_stamp()) }
    }

    /// The position of the whole term.
    pub fn root(&self) -> Subterm {
        self.position(self.table.root)
    }

    /// The positions of the fields, the items, or the keys and values in turn. The name at a binder
    /// is no subterm, and a sort shaped like `Zero | Succ(Self)` is taken as a whole.
    ///
    /// # Errors
    /// If the position was replaced, or is in other subterms.
    pub fn children(&self, at: Subterm) -> Result<Vec<Subterm>> {
        let children = self.table.nodes[self.node(at)?].children();
        let subterms = children.filter(|&child| !self.table.nodes[child].is_binder());
        Ok(subterms.map(|child| self.position(child)).collect())
    }

    /// The same for equal terms. For unequal ones it differs, but for chance and for sets or maps
    /// that differ only in which entry has which name. The classes are exact even there.
    ///
    /// # Errors
    /// If the position was replaced, or is in other subterms.
    pub fn hash(&self, at: Subterm) -> Result<u128> {
        Ok(self.table.hash(self.node(at)?))
    }

    /// The subterm itself.
    ///
    /// # Errors
    /// If the position was replaced, or is in other subterms.
    pub fn term(&self, at: Subterm) -> Result<Term> {
        Ok(self.along(&self.table.path(self.node(at)?)).pop().expect("a path has its root"))
    }

    /// The classes of subterms that are equal when each is taken alone.
    pub fn classes(&self) -> Vec<Vec<Subterm>> {
        self.classes_within(&SecondaryMap::new())
    }

    /// The classes of subterms that are equal and whose free names have the same binders, so that
    /// one can stand for another.
    pub fn classes_in_scope(&self) -> Vec<Vec<Subterm>> {
        self.classes_within(&self.table.scopes())
    }

    /// Rewrites one subterm, and gives how many nodes had to be hashed: the new ones and those above.
    ///
    /// The positions below `at` are then errors. So are those inside a set or a map that holds it, and
    /// those inside a term above it that an `anywhere` rule rewrites.
    ///
    /// # Errors
    /// As for [`Subterms::term`], and if `new` is of another machine or sort, or an `anywhere` rule fails.
    pub fn replace(&mut self, at: Subterm, new: &Term) -> Result<usize> {
        let store = self.term.store.clone();
        store.check_terms(
            "replace",
            std::slice::from_ref(self.term(at)?.static_sort()),
            std::slice::from_ref(new),
        )?;
        let (path, before) = (self.table.path(at.node), self.table.work);
        let top = path.iter().position(|&id| self.table.nodes[id].is_sorted());
        let (mut top, mut terms) = (top.unwrap_or(path.len() - 1), self.along(&path));
        terms[path.len() - 1] = new.part(terms[path.len() - 1].static_sort(), |whole| whole);
        for level in (0..path.len() - 1).rev() {
            let built = store.try_make(terms[level].static_sort().clone(), |heap| {
                let old = heap.held(terms[level].handle);
                let mut parts: Vec<Value<'_>> = old.parts().collect();
                parts[self.table.index_in_parent(path[level + 1])] =
                    heap.held(terms[level + 1].handle);
                heap.rebuild(old, &parts)
            })?;
            terms[level] = store.simplified(built.clone())?;
            top = if terms[level].is_same(&built) { top } else { top.min(level) };
        }
        let stamp = fresh_stamp();
        self.table.preorder(path[top])[1..].iter().for_each(|&id| self.stamps[id] = stamp);
        terms[top].read(|value| {
            self.table.replace(store.matcher.compiled(), path[top], value, terms[top].static_sort())
        });
        self.term = terms.swap_remove(0);
        Ok(self.table.work - before)
    }

    fn position(&self, node: NodeId) -> Subterm {
        Subterm { node, stamp: self.stamps[node] }
    }

    fn node(&self, at: Subterm) -> Result<NodeId> {
        let stray = || Error::invalid("this position was replaced, or is in other subterms", None);
        (at == self.position(at.node)).then_some(at.node).ok_or_else(stray)
    }

    /// The term at each node of `path`, with the sort of its position.
    fn along(&self, path: &[NodeId]) -> Vec<Term> {
        let (Compiled { rules, layout, .. }, store) = (self.term.compiled(), &self.term.store);
        store.with_heap(|heap| {
            let mut parts = vec![(heap.held(self.term.handle), self.term.static_sort())];
            for &id in &path[1..] {
                let (whole, sort) = parts[parts.len() - 1];
                parts.extend(
                    layout.parts(&rules.signature, whole, sort).nth(self.table.index_in_parent(id)),
                );
            }
            parts.into_iter().map(|(value, sort)| store.term(heap.hold(value), sort)).collect()
        })
    }

    fn classes_within(&self, scopes: &SecondaryMap<NodeId, Option<NodeId>>) -> Vec<Vec<Subterm>> {
        let classes = self.term.read(|root| self.table.classes(root, scopes));
        classes
            .into_iter()
            .map(|class| class.into_iter().map(|id| self.position(id)).collect())
            .collect()
    }
}

impl fmt::Debug for Subterms {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Subterms").field(&self.term).finish()
    }
}
