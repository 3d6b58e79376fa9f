//! Groups equal subterms, and finds where a shared one could be bound.

use cranelift_entity::SecondaryMap;
use indexmap::IndexMap;
use matchwood_runtime::Value;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::table::{Form, NodeId, Table};

impl Table {
    /// Every node's term, given the root's.
    pub(crate) fn terms<'h>(&self, root: Value<'h>) -> SecondaryMap<NodeId, Value<'h>> {
        let mut terms = SecondaryMap::with_default(Value::VACANT);
        terms[self.root] = root;
        for id in self.preorder(self.root) {
            for (child, part) in self.nodes[id].children().zip(terms[id].parts()) {
                terms[child] = part;
            }
        }
        terms
    }

    /// The classes of equal subterms that have equal `scopes`, by their first members in preorder.
    pub(crate) fn classes(
        &self,
        root: Value<'_>,
        scopes: &SecondaryMap<NodeId, Option<NodeId>>,
    ) -> Vec<Vec<NodeId>> {
        let terms = self.terms(root);
        let mut classes: IndexMap<_, Vec<NodeId>, FxBuildHasher> = IndexMap::default();
        for id in self.preorder(self.root).into_iter().filter(|&id| !self.nodes[id].is_binder()) {
            let node = &self.nodes[id];
            classes
                .entry((self.hash(id), scopes[id], node.is_coarse.then_some(terms[id])))
                .or_default()
                .push(id);
        }
        classes.into_values().collect()
    }

    /// For each node, the innermost binder outside it of a name that is free in it.
    ///
    /// Two equal subterms mean the same exactly when they have the same one: any other free name is
    /// then looked up from the same place.
    pub(crate) fn scopes(&self) -> SecondaryMap<NodeId, Option<NodeId>> {
        let mut scopes: SecondaryMap<NodeId, Option<NodeId>> = SecondaryMap::new();
        // Leads past the nodes above one that already have their binder.
        let mut skips: SecondaryMap<NodeId, Option<NodeId>> = SecondaryMap::new();
        let (occurrences, order) = self.resolve();
        for (binder, occurrence) in occurrences {
            let (mut at, mut passed) = (Some(occurrence), Vec::new());
            while let Some(id) = at.filter(|&id| order[id] > order[binder]) {
                scopes[id].get_or_insert(binder);
                passed.push(id);
                at = skips[id].or(self.nodes[id].parent);
            }
            passed.into_iter().for_each(|id| skips[id] = at);
        }
        scopes
    }

    /// Each bound occurrence after its binder, later binders first, and every node's preorder number.
    fn resolve(&self) -> (Vec<(NodeId, NodeId)>, SecondaryMap<NodeId, usize>) {
        let (mut order, mut occurrences) = (SecondaryMap::new(), Vec::new());
        let mut binders: FxHashMap<u128, Vec<NodeId>> = FxHashMap::default();
        for (number, id) in self.preorder(self.root).into_iter().enumerate() {
            order[id] = number;
            if let form @ (Form::Binder | Form::Occurrence) = self.nodes[id].form {
                let open = binders.entry(self.nodes[id].top).or_default();
                let has_ended = |binder: &mut NodeId| {
                    self.nodes[*binder]
                        .parent
                        .is_some_and(|it| order[it] + self.nodes[it].size as usize <= number)
                };
                while open.pop_if(has_ended).is_some() {}
                match form {
                    Form::Binder => open.push(id),
                    _ => occurrences.extend(open.last().map(|&binder| (binder, id))),
                }
            }
        }
        occurrences.sort_by_key(|&(binder, _)| std::cmp::Reverse(order[binder]));
        (occurrences, order)
    }
}
