//! Decision trees for people and tools: as a graph, and from that as text, DOT and JSON.

mod dot;
mod json;
mod stats;
mod text;

use cranelift_entity::EntityRef;
use indexmap::IndexMap;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;

pub use stats::TreeStats;

use crate::rules::{Definition, Rules};
use crate::tree::{Node, NodeId, Tree};

/// The decision tree of a function or a rule set.
///
/// Its `Display` is the stable text form, which is meant for snapshot tests.
#[derive(Clone, Debug)]
pub struct DecisionTree {
    name: String,
    graph: DiGraph<TreeNode, TreeEdge>,
}

/// A step of a [`DecisionTree`]. A position such as `$0.1` is field 1 of argument 0.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TreeNode {
    /// No rule matches.
    Fail,
    /// Branches on a constructor or a literal.
    #[non_exhaustive]
    Switch {
        /// The position tested.
        position: String,
    },
    /// Branches on whether two terms are equal, for a repeated variable.
    #[non_exhaustive]
    Equal {
        /// The positions compared.
        positions: [String; 2],
    },
    /// A rule's pattern has matched. The rule wins unless its guard fails.
    #[non_exhaustive]
    Rule {
        /// The rule's name.
        name: String,
        /// Each variable with its position, sorted by variable.
        bindings: Vec<(String, String)>,
        /// The guard, in the rule language.
        guard: Option<String>,
    },
}

/// When an edge of a [`DecisionTree`] is taken.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TreeEdge {
    /// The test gave one of these constructors or literals, or `true` or `false`.
    Cases(Vec<String>),
    /// No other edge applies, or the guard failed.
    Otherwise,
}

impl DecisionTree {
    pub(crate) fn new(rules: &Rules, definition: &Definition, tree: &Tree) -> Self {
        let mut graph = DiGraph::new();
        for node in tree.nodes.values() {
            graph.add_node(describe(rules, definition, tree, node));
        }
        for (id, node) in &tree.nodes {
            for (edge, target) in edges(rules, node) {
                graph.add_edge(NodeIndex::new(id.index()), NodeIndex::new(target.index()), edge);
            }
        }
        DecisionTree { name: definition.name.to_string(), graph }
    }

    /// The tree as a graph. Node 0 is the root, and a shared subtree appears once.
    pub fn graph(&self) -> &DiGraph<TreeNode, TreeEdge> {
        &self.graph
    }

    /// The edges out of `node`, in the order in which they were added.
    fn edges(&self, node: NodeIndex) -> Vec<(&TreeEdge, NodeIndex)> {
        let mut edges: Vec<_> = self.graph.edges(node).collect();
        edges.sort_by_key(EdgeRef::id);
        edges.into_iter().map(|edge| (edge.weight(), edge.target())).collect()
    }
}

impl TreeNode {
    fn label_of(&self, edge: &TreeEdge) -> String {
        match (edge, self) {
            (TreeEdge::Cases(cases), _) => cases.join(" | "),
            (TreeEdge::Otherwise, TreeNode::Switch { .. }) => "_".into(),
            (TreeEdge::Otherwise, _) => "else".into(),
        }
    }
}

fn describe(rules: &Rules, definition: &Definition, tree: &Tree, node: &Node) -> TreeNode {
    match node {
        Node::Fail => TreeNode::Fail,
        Node::Switch { place, .. } => TreeNode::Switch { position: tree.places.name(*place) },
        Node::Equal { places, .. } => {
            TreeNode::Equal { positions: places.map(|place| tree.places.name(place)) }
        }
        Node::Rule { rule, bindings, .. } => {
            let rule = &definition.rules[*rule];
            let bindings = rule.bound_by_name().into_iter().map(|(id, variable)| {
                (variable.name.to_string(), tree.places.name(bindings[id.index()]))
            });
            let guard = rule.guard.as_ref().map(|guard| rules.show(rule, guard));
            TreeNode::Rule { name: rule.name.to_string(), bindings: bindings.collect(), guard }
        }
    }
}

fn edges(rules: &Rules, node: &Node) -> Vec<(TreeEdge, NodeId)> {
    let case = |label: &str| TreeEdge::Cases(vec![label.into()]);
    let otherwise = |target: &Option<NodeId>| target.map(|target| (TreeEdge::Otherwise, target));
    match node {
        Node::Fail => Vec::new(),
        Node::Switch { cases, default, .. } => {
            let mut by_target: IndexMap<NodeId, Vec<String>> = IndexMap::new();
            for (head, target) in cases {
                by_target.entry(*target).or_default().push(rules.signature.head_name(head));
            }
            let cases =
                by_target.into_iter().map(|(target, heads)| (TreeEdge::Cases(heads), target));
            cases.chain(otherwise(default)).collect()
        }
        Node::Equal { same, different, .. } => {
            vec![(case("true"), *same), (case("false"), *different)]
        }
        Node::Rule { next, .. } => otherwise(next).into_iter().collect(),
    }
}
