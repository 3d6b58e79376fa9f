//! A trie whose paths are compressed: every node is a leaf or has at least two children.
//!
//! No key may begin another, which holds for terms read in preorder.

use std::collections::BTreeMap;

use cranelift_entity::PrimaryMap;

use crate::ids::define_ids;

define_ids! {
    NodeId;
}

#[derive(Clone, Debug)]
struct Node<S, V> {
    /// The symbols from its parent to it, never empty.
    path: Box<[S]>,
    /// By the first symbol of their paths.
    children: BTreeMap<S, NodeId>,
    value: Option<V>,
}

#[derive(Clone, Debug)]
pub(crate) struct Radix<S, V> {
    nodes: PrimaryMap<NodeId, Node<S, V>>,
    root: Option<NodeId>,
    free: Vec<NodeId>,
    len: usize,
}

/// A point on a path: after so many of a node's symbols.
#[derive(Clone, Copy)]
pub(super) struct Cursor(NodeId, usize);

impl<S, V> Default for Radix<S, V> {
    fn default() -> Self {
        Radix { nodes: PrimaryMap::new(), root: None, free: Vec::new(), len: 0 }
    }
}

impl<S: Clone + Ord, V> Radix<S, V> {
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn start(&self) -> Option<Cursor> {
        self.root.map(|root| Cursor(root, 0))
    }

    #[inline]
    pub(super) fn step(&self, Cursor(id, taken): Cursor, symbol: &S) -> Option<Cursor> {
        match self.nodes[id].path.get(taken) {
            Some(next) => (next == symbol).then_some(Cursor(id, taken + 1)),
            None => self.nodes[id].children.get(symbol).map(|&child| Cursor(child, 1)),
        }
    }

    pub(super) fn steps(&self, Cursor(id, taken): Cursor) -> impl Iterator<Item = (&S, Cursor)> {
        let along = self.nodes[id].path.get(taken);
        let children = self.nodes[id].children.iter().take_while(move |_| along.is_none());
        let children = children.map(|(symbol, &child)| (symbol, Cursor(child, 1)));
        along.map(|symbol| (symbol, Cursor(id, taken + 1))).into_iter().chain(children)
    }

    pub(super) fn value(&self, Cursor(id, taken): Cursor) -> Option<&V> {
        self.nodes[id].value.as_ref().filter(|_| taken == self.nodes[id].path.len())
    }

    /// `spell` gives the key's symbols to its argument, and may stop once that says false.
    #[inline]
    pub(crate) fn get(&self, spell: impl FnOnce(&mut dyn FnMut(S) -> bool)) -> Option<&V> {
        let mut cursor = self.start();
        spell(&mut |symbol| {
            cursor = cursor.and_then(|cursor| self.step(cursor, &symbol));
            cursor.is_some()
        });
        self.value(cursor?)
    }

    /// Replaces the value of `key`, where `None` is no value.
    pub(crate) fn alter(&mut self, key: &[S], change: impl FnOnce(Option<V>) -> Option<V>) {
        let Some(mut id) = self.root else {
            self.root = change(None).map(|value| self.leaf(key, value));
            return;
        };
        let (mut parent, mut rest) = (None, key);
        loop {
            let node = &self.nodes[id];
            let shared = node.path.iter().zip(rest).take_while(|(a, b)| a == b).count();
            rest = &rest[shared..];
            let Some(next) = rest.first() else { break };
            if let Some(&child) = node.children.get(next).filter(|_| shared == node.path.len()) {
                (parent, id) = (Some(id), child);
                continue;
            }
            if let Some(value) = change(None) {
                self.fork(id, shared);
                let leaf = self.leaf(rest, value);
                self.nodes[id].children.insert(next.clone(), leaf);
            }
            return;
        }
        self.nodes[id].value = change(self.nodes[id].value.take());
        if self.nodes[id].value.is_none() {
            self.remove_leaf(id, parent);
        }
    }

    fn add(&mut self, node: Node<S, V>) -> NodeId {
        let Some(id) = self.free.pop() else { return self.nodes.push(node) };
        self.nodes[id] = node;
        id
    }

    fn take(&mut self, id: NodeId) -> Node<S, V> {
        std::mem::replace(
            &mut self.nodes[id],
            Node { path: Box::default(), children: BTreeMap::new(), value: None },
        )
    }

    fn leaf(&mut self, path: &[S], value: V) -> NodeId {
        self.len += 1;
        self.add(Node { path: path.into(), children: BTreeMap::new(), value: Some(value) })
    }

    /// Makes node `id` end after `kept` symbols.
    fn fork(&mut self, id: NodeId, kept: usize) {
        if kept < self.nodes[id].path.len() {
            let old = self.take(id);
            let (path, first) = (old.path[..kept].into(), old.path[kept].clone());
            let lower = self.add(Node { path: old.path[kept..].into(), ..old });
            self.nodes[id] = Node { path, children: BTreeMap::from([(first, lower)]), value: None };
        }
    }

    fn remove_leaf(&mut self, id: NodeId, parent: Option<NodeId>) {
        let Some(parent) = parent else { return *self = Self::default() };
        let leaf = self.take(id);
        self.len -= 1;
        self.free.push(id);
        let siblings = &mut self.nodes[parent].children;
        siblings.remove(&leaf.path[0]);
        if let Some(&only) = siblings.values().next().filter(|_| siblings.len() == 1) {
            let lower = self.take(only);
            self.free.push(only);
            self.nodes[parent] =
                Node { path: [&self.nodes[parent].path[..], &lower.path].concat().into(), ..lower };
        }
    }

    /// In the order of their keys.
    pub(crate) fn values(&self) -> impl Iterator<Item = &V> {
        let mut pending = Vec::from_iter(self.root);
        std::iter::from_fn(move || {
            loop {
                let node = &self.nodes[pending.pop()?];
                pending.extend(node.children.values().rev());
                if let Some(value) = &node.value {
                    return Some(value);
                }
            }
        })
    }

    /// Takes the trie apart, showing `visit` each key with its value, in order.
    pub(crate) fn drain(mut self, mut visit: impl FnMut(&[S], V)) {
        let (mut key, mut pending) = (Vec::new(), Vec::from_iter(self.root.map(|root| (root, 0))));
        while let Some((id, depth)) = pending.pop() {
            let Node { path, children, value } = self.take(id);
            key.truncate(depth);
            key.extend(path);
            pending.extend(children.into_values().rev().map(|child| (child, key.len())));
            value.into_iter().for_each(|value| visit(&key, value));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_are_compressed_again_after_removal() {
        let mut rng = fastrand::Rng::with_seed(1);
        let (mut trie, mut model) = (Radix::default(), BTreeMap::new());
        for step in 0..3000 {
            let key = [0, 0, rng.u8(..3), 0, 0, rng.u8(..2), rng.u8(..3), 0];
            let new = (rng.u32(..1000) > step % 1000).then_some(step);
            trie.alter(&key, |old| {
                assert_eq!(old, model.remove(&key));
                new
            });
            model.extend(new.map(|new| (key, new)));
            assert!(trie.values().eq(model.values()) && trie.len() == model.len());
            let used = trie.nodes.values().filter(|node| !node.path.is_empty());
            assert!(used.clone().all(|node| node.value.is_some() || node.children.len() > 1));
            assert!(used.count() <= 2 * model.len());
        }
    }
}
