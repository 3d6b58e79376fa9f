//! The subterms of a term, hashed modulo bound names.

use std::fmt;

use cranelift_entity::SecondaryMap;
use matchwood_runtime::{Heap, Value};

use super::stamp::fresh_stamp;
use super::term::Term;
use crate::compiled::Compiled;
use crate::error::{Error, Result};
use crate::hashing::{NodeId, Table};
use crate::rules::Sort;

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
        let table = term.read(|value| Table::new(term.compiled(), value, &term.sort, seed));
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
        let heap = self.term.store.heap.borrow();
        let (value, sort) =
            self.along(&heap, &self.table.path(self.node(at)?)).pop().expect("a path has its root");
        Ok(self.term.store.term(heap.hold(value), sort.clone()))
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
    /// The positions below `at`, and those inside a set or a map that holds it, are then errors.
    ///
    /// # Errors
    /// As for [`Subterms::term`], and if `new` is of another machine or sort.
    pub fn replace(&mut self, at: Subterm, new: &Term) -> Result<usize> {
        let store = self.term.store.clone();
        store.check_terms(
            "replace",
            std::slice::from_ref(&self.term(at)?.sort),
            std::slice::from_ref(new),
        )?;
        let (path, before) = (self.table.path(at.node), self.table.work);
        let top = path.iter().position(|&id| self.table.nodes[id].is_sorted());
        let (top, stamp) = (top.unwrap_or(path.len() - 1), fresh_stamp());
        self.table.preorder(path[top])[1..].iter().for_each(|&id| self.stamps[id] = stamp);
        self.term = store.make(self.term.sort.clone(), |heap| {
            let (mut values, sorts): (Vec<Value<'_>>, Vec<Sort>) = self
                .along(heap, &path)
                .into_iter()
                .map(|(value, sort)| (value, sort.clone()))
                .unzip();
            values[path.len() - 1] = heap.held(new.handle);
            for level in (1..path.len()).rev() {
                let mut parts: Vec<Value<'_>> = values[level - 1].parts().collect();
                parts[self.table.index_in_parent(path[level])] = values[level];
                values[level - 1] = heap.rebuild(values[level - 1], &parts);
            }
            self.table.replace(store.matcher.compiled(), path[top], values[top], &sorts[top]);
            values[0]
        });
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
    fn along<'h, 's>(&'s self, heap: &'h Heap, path: &[NodeId]) -> Vec<(Value<'h>, &'s Sort)> {
        let Compiled { rules, layout, .. } = self.term.compiled();
        let mut terms = vec![(heap.held(self.term.handle), &self.term.sort)];
        for &id in &path[1..] {
            let (whole, sort) = terms[terms.len() - 1];
            terms.extend(
                layout.parts(&rules.signature, whole, sort).nth(self.table.index_in_parent(id)),
            );
        }
        terms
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
