//! The way that one term takes through a tree, and where it leaves each rule behind.

use cranelift_entity::{EntitySet, SecondaryMap};
use indexmap::IndexSet;

use crate::rules::RuleId;
use crate::tree::{Node, NodeId, Tree};

/// It stays within the size of the tree, however many rounds a loop takes.
#[derive(Clone, Debug, Default)]
pub(crate) struct Route {
    /// The edges that were taken.
    pub(super) edges: IndexSet<[NodeId; 2]>,
    /// The node that was entered last.
    pub(super) end: Option<NodeId>,
    /// When each node was last entered, counted from 1.
    visits: SecondaryMap<NodeId, u64>,
    clock: u64,
}

impl Route {
    pub(crate) fn enter(&mut self, tree: &Tree, node: NodeId) {
        if let Some(mut from) = self.end.replace(node) {
            // Going back has no edge. The walk leaves by one of the choice or the join that it goes back to.
            if let Node::Resume(label) = &tree.nodes[from] {
                let sources = tree.labelled[label].iter().copied();
                from = sources.max_by_key(|&it| self.visits[it]).expect("a label has a node");
                self.visit(from);
            }
            self.edges.insert([from, node]);
        }
        self.visit(node);
    }

    fn visit(&mut self, node: NodeId) {
        self.clock += 1;
        self.visits[node] = self.clock;
    }

    /// For each rule in the tree, the last node of the route from which it could still be reached.
    pub(super) fn last_chances(&self, tree: &Tree) -> SecondaryMap<RuleId, Option<NodeId>> {
        let mut visited: Vec<NodeId> =
            tree.nodes.keys().filter(|&it| self.visits[it] > 0).collect();
        visited.sort_by_key(|&it| std::cmp::Reverse(self.visits[it]));
        let (mut chances, mut seen) =
            (SecondaryMap::<RuleId, Option<NodeId>>::new(), EntitySet::new());
        for start in visited {
            let mut pending = vec![start];
            while let Some(node) = pending.pop() {
                if seen.insert(node) {
                    if let Node::Rule { rule, .. } = tree.nodes[node] {
                        chances[rule].get_or_insert(start);
                    }
                    pending.extend(tree.nodes[node].successors());
                }
            }
        }
        chances
    }
}
