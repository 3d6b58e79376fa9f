//! Cuts a large tree down to a part that a person can read.

use std::collections::VecDeque;

use petgraph::graph::{DiGraph, NodeIndex};

use super::{DecisionTree, TreeEdge, TreeNode};
use crate::error::{Error, Result};
use crate::source::did_you_mean;

/// An edge that stands for the cases that were cut names so many of them.
const NAMED_CASES: usize = 6;

impl DecisionTree {
    /// Only the paths that lead to the rule `name`. Each other branch is a [`TreeNode::Omitted`].
    ///
    /// ```
    /// # use matchwood::{Matcher, Options, Program};
    /// let program = Program::parse("fn f(Int) -> Int { zero: 0 => 1, one: 1 => 0, other: n => n }")?;
    /// let tree = Matcher::new(&program, &Options::new())?.tree("f")?;
    /// assert_eq!(tree.only_rule("one")?.to_string(), "f: switch $0\n  1 => one\n  _ => ...");
    /// # Ok::<(), matchwood::Error>(())
    /// ```
    ///
    /// # Errors
    /// If no path leads to such a rule.
    pub fn only_rule(&self, name: &str) -> Result<DecisionTree> {
        let mut leads_there = vec![false; self.graph.node_count()];
        for node in self.graph.node_indices().rev() {
            leads_there[node.index()] = self.graph[node].rule() == Some(name)
                || self.graph.neighbors(node).any(|next| leads_there[next.index()]);
        }
        if !leads_there[0] {
            let help = did_you_mean(name, self.graph.node_weights().filter_map(TreeNode::rule));
            let message = format!("no path of `{}` leads to a rule `{name}`", self.name);
            return Err(Error::invalid(message, help));
        }
        Ok(self.keeping(&leads_there, |node| self.edges_to_kept(node, &leads_there)))
    }

    /// Only the first `depth` tests of each path, and the leaves right after them. What follows is a
    /// [`TreeNode::Omitted`]. A shared node counts by its shortest path.
    pub fn to_depth(&self, depth: usize) -> DecisionTree {
        let mut is_kept = vec![false; self.graph.node_count()];
        let mut pending = VecDeque::from([(NodeIndex::new(0), 0)]);
        while let Some((node, above)) = pending.pop_front() {
            let is_leaf = self.graph.neighbors(node).next().is_none();
            if (above < depth || is_leaf) && !std::mem::replace(&mut is_kept[node.index()], true) {
                pending.extend(self.graph.neighbors(node).map(|next| (next, above + 1)));
            }
        }
        self.keeping(&is_kept, |node| self.owned_edges(node))
    }

    fn owned_edges(&self, node: NodeIndex) -> Vec<(TreeEdge, NodeIndex)> {
        self.edges(node).into_iter().map(|(edge, target)| (edge.clone(), target)).collect()
    }

    /// The edges of `node`, where all the cases of a switch that are not kept are one edge.
    fn edges_to_kept(&self, node: NodeIndex, is_kept: &[bool]) -> Vec<(TreeEdge, NodeIndex)> {
        if !matches!(self.graph[node], TreeNode::Switch { .. }) {
            return self.owned_edges(node);
        }
        let (mut kept, cut): (Vec<_>, Vec<_>) =
            self.owned_edges(node).into_iter().partition(|(_, target)| is_kept[target.index()]);
        let Some(&(_, target)) = cut.first() else { return kept };
        let Some(default) = kept.pop_if(|(edge, _)| *edge == TreeEdge::Otherwise) else {
            kept.push((TreeEdge::Otherwise, target));
            return kept;
        };
        // The default means "none of the other cases", so those have to be named.
        let cases = cut.into_iter().flat_map(|(edge, _)| {
            if let TreeEdge::Cases(cases) = edge { cases } else { Vec::new() }
        });
        let mut cases: Vec<String> = cases.collect();
        if cases.len() > NAMED_CASES {
            let more = cases.drain(NAMED_CASES - 1..).count();
            cases.push(format!("{more} more"));
        }
        kept.extend([(TreeEdge::Cases(cases), target), default]);
        kept
    }

    /// The nodes that are kept, with their `edges`. One that leads to any other node gets an omission of its own.
    fn keeping(
        &self,
        is_kept: &[bool],
        edges: impl Fn(NodeIndex) -> Vec<(TreeEdge, NodeIndex)>,
    ) -> DecisionTree {
        let mut graph: DiGraph<TreeNode, TreeEdge> = DiGraph::new();
        let copy = |node: NodeIndex| {
            is_kept[node.index()].then(|| graph.add_node(self.graph[node].clone()))
        };
        let copies: Vec<Option<NodeIndex>> = self.graph.node_indices().map(copy).collect();
        if copies[0].is_none() {
            graph.add_node(TreeNode::Omitted);
        }
        for (node, from) in
            self.graph.node_indices().filter_map(|it| Some((it, copies[it.index()]?)))
        {
            if let TreeNode::Resume { sources, .. } = &mut graph[from] {
                *sources = sources.iter().filter_map(|it| copies[it.index()]).collect();
            }
            for (edge, target) in edges(node) {
                let to =
                    copies[target.index()].unwrap_or_else(|| graph.add_node(TreeNode::Omitted));
                graph.add_edge(from, to, edge);
            }
        }
        DecisionTree {
            name: self.name.clone(),
            graph,
            is_split: self.is_split,
            repeated: self.repeated.clone(),
        }
    }
}
