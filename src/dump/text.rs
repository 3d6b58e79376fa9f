//! The stable text form: an indented tree, with each shared subtree written once under a label.

use std::fmt::{self, Display, Formatter};

use indexmap::IndexSet;
use petgraph::Direction::Incoming;
use petgraph::graph::NodeIndex;

use super::{DecisionTree, TreeNode};

/// A subtree this deep gets a label too, which keeps lines short.
const MAX_DEPTH: usize = 24;

impl Display for TreeNode {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            TreeNode::Fail => f.write_str("no match"),
            TreeNode::Omitted => f.write_str("..."),
            TreeNode::Switch { position } => write!(f, "switch {position}"),
            TreeNode::Equal { positions: [left, right] } => write!(f, "test {left} == {right}"),
            TreeNode::Lookup { position } => write!(f, "look up {position}"),
            TreeNode::Choice { position } => write!(f, "choose {position}"),
            TreeNode::View { position } => write!(f, "view {position}"),
            TreeNode::Compute { position, value, bindings } => {
                let with = if bindings.is_empty() { "" } else { " with " };
                write!(f, "compute {position} = {value}{with}{}", assignments(bindings).join(", "))
            }
            TreeNode::Join { bindings } => write!(f, "let {}", assignments(bindings).join(", ")),
            TreeNode::Resume { positions, .. } => write!(f, "next {}", positions.join(", ")),
            TreeNode::Rule { name, bindings, guard } => {
                f.write_str(name)?;
                if !bindings.is_empty() {
                    write!(f, "({})", assignments(bindings).join(", "))?;
                }
                guard.iter().try_for_each(|guard| write!(f, " if {guard}"))
            }
        }
    }
}

pub(super) fn assignments(bindings: &[(String, String)]) -> Vec<String> {
    bindings.iter().map(|(variable, position)| format!("{variable} = {position}")).collect()
}

impl Display for DecisionTree {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut labelled: IndexSet<NodeIndex> = IndexSet::from([NodeIndex::new(0)]);
        let mut label = 0;
        while let Some(&node) = labelled.get_index(label) {
            match label {
                0 => write!(f, "{}: ", self.name)?,
                _ => write!(f, "\n@{label}: ")?,
            }
            self.write_subtree(f, node, 1, &mut labelled)?;
            label += 1;
        }
        Ok(())
    }
}

impl DecisionTree {
    fn write_subtree(
        &self,
        f: &mut Formatter<'_>,
        node: NodeIndex,
        depth: usize,
        labelled: &mut IndexSet<NodeIndex>,
    ) -> fmt::Result {
        let graph = &self.graph;
        write!(f, "{}", graph[node])?;
        for (edge, target) in self.edges(node) {
            write!(f, "\n{:indent$}{} => ", "", graph[node].label_of(edge), indent = 2 * depth)?;
            let is_leaf = graph.neighbors(target).next().is_none();
            let is_shared = graph.neighbors_directed(target, Incoming).nth(1).is_some();
            if !is_leaf && (is_shared || depth == MAX_DEPTH) {
                write!(f, "@{}", labelled.insert_full(target).0)?;
            } else {
                self.write_subtree(f, target, depth + 1, labelled)?;
            }
        }
        Ok(())
    }
}
