//! Decision trees for people and tools: as a graph, and from that as text, DOT, JSON and a web page.

mod cut;
mod dot;
mod html;
mod json;
mod route;
mod stats;
mod text;

use cranelift_entity::EntityRef;
use indexmap::IndexMap;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;

pub(crate) use html::{Followed, RuleCard};
pub(crate) use route::Route;
pub use stats::TreeStats;

use crate::rules::{Definition, Rules};
use crate::tree::{Node, NodeId, PlaceId, Tree};

/// The decision tree of a function or a rule set.
///
/// Its `Display` is the stable text form, which is meant for snapshot tests.
#[derive(Clone, Debug)]
pub struct DecisionTree {
    name: String,
    graph: DiGraph<TreeNode, TreeEdge>,
    is_split: bool,
    repeated: Vec<(String, usize)>,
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
    /// Branches on whether a set or a map has a key.
    #[non_exhaustive]
    Lookup {
        /// The position of the entry, such as `$0["pc"]`.
        position: String,
    },
    /// Calls a view, unless this match has done so for the same term.
    #[non_exhaustive]
    View {
        /// The position of what it gives, such as `$0.def()`.
        position: String,
    },
    /// Evaluates a part of a guard, whose value the nodes after it test.
    #[non_exhaustive]
    Compute {
        /// The position of that value, such as `%0`.
        position: String,
        /// The expression, in the rule language.
        value: String,
        /// Each variable that it reads, with its position.
        bindings: Vec<(String, String)>,
    },
    /// Takes each entry of a set or a map in turn, or each place to cut a list.
    #[non_exhaustive]
    Choice {
        /// The position of the entry, such as `$0[?]`.
        position: String,
    },
    /// One alternative of an or-pattern has matched, and shares what follows with the others.
    #[non_exhaustive]
    Join {
        /// Each position that it sets, with the position that it sets it from.
        bindings: Vec<(String, String)>,
    },
    /// Goes back for the next entry or the next alternative. The graph has no edge for this, which
    /// keeps it acyclic.
    #[non_exhaustive]
    Resume {
        /// The choice, or the joins of which the last one passed is meant.
        sources: Vec<NodeIndex>,
        /// What those set.
        positions: Vec<String>,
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
    /// A part that [`DecisionTree::only_rule`] or [`DecisionTree::to_depth`] has left out.
    Omitted,
}

/// When an edge of a [`DecisionTree`] is taken.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TreeEdge {
    /// The outcome is one of these: constructors, literals, `true` or `false` for a comparison,
    /// `found` for a look-up, `each` for a choice, or `then` for a join, a view and a computed value.
    Cases(Vec<String>),
    /// No other edge applies, the guard failed, or the entries ran out.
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
        let repeats = tree.growth.repeats.iter().filter(|&(_, &count)| count > 0);
        let mut repeated: Vec<_> =
            repeats.map(|(id, &count)| (definition.rules[id].name.to_string(), count)).collect();
        repeated.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        DecisionTree {
            name: definition.name.to_string(),
            graph,
            is_split: tree.growth.is_split,
            repeated,
        }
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
    /// The name of its rule, if it is a rule.
    fn rule(&self) -> Option<&str> {
        if let TreeNode::Rule { name, .. } = self { Some(name) } else { None }
    }
    fn label_of(&self, edge: &TreeEdge) -> String {
        match (edge, self) {
            (TreeEdge::Cases(cases), _) => cases.join(" | "),
            (TreeEdge::Otherwise, TreeNode::Switch { .. }) => "_".into(),
            (TreeEdge::Otherwise, _) => "else".into(),
        }
    }
}

fn describe(rules: &Rules, definition: &Definition, tree: &Tree, node: &Node) -> TreeNode {
    let name = |place: PlaceId| tree.places.name(&rules.signature, place);
    match node {
        Node::Fail => TreeNode::Fail,
        Node::Switch { place, .. } => TreeNode::Switch { position: name(*place) },
        Node::Equal { places, .. } => TreeNode::Equal { positions: places.map(name) },
        Node::Lookup { entry, .. } => TreeNode::Lookup { position: name(*entry) },
        Node::Choice { entry, .. } => TreeNode::Choice { position: name(*entry) },
        Node::View { place, .. } => TreeNode::View { position: name(*place) },
        Node::Compute { place, bindings, .. } => {
            let (rule, value) = tree.premise(definition, *place);
            let bindings = bindings
                .iter()
                .map(|&(id, place)| (rule.variables[id].name.to_string(), name(place)));
            TreeNode::Compute {
                position: name(*place),
                value: rules.show(rule, value),
                bindings: bindings.collect(),
            }
        }
        Node::Join { moves, .. } => {
            TreeNode::Join { bindings: moves.iter().map(|it| it.map(name).into()).collect() }
        }
        Node::Resume(label) => {
            let sources = &tree.labelled[label];
            let positions = match &tree.nodes[sources[0]] {
                Node::Join { moves, .. } => moves.iter().map(|&[to, _]| name(to)).collect(),
                Node::Choice { entry, .. } => vec![name(*entry)],
                _ => unreachable!("only choices and joins have labels"),
            };
            TreeNode::Resume {
                sources: sources.iter().map(|it| NodeIndex::new(it.index())).collect(),
                positions,
            }
        }
        Node::Rule { rule, bindings, .. } => {
            let rule = &definition.rules[*rule];
            let bindings = rule
                .bound_by_name()
                .into_iter()
                .map(|(id, variable)| (variable.name.to_string(), name(bindings[id.index()])));
            let guard = rule.guard.as_ref().map(|guard| rules.show(rule, guard));
            TreeNode::Rule { name: rule.name.to_string(), bindings: bindings.collect(), guard }
        }
    }
}

fn edges(rules: &Rules, node: &Node) -> Vec<(TreeEdge, NodeId)> {
    let case = |label: &str| TreeEdge::Cases(vec![label.into()]);
    let otherwise = |target: &Option<NodeId>| target.map(|target| (TreeEdge::Otherwise, target));
    match node {
        Node::Fail | Node::Resume(_) => Vec::new(),
        Node::Lookup { found, missing, .. } => {
            vec![(case("found"), *found), (TreeEdge::Otherwise, *missing)]
        }
        Node::Choice { body, exhausted, .. } => {
            vec![(case("each"), *body), (TreeEdge::Otherwise, *exhausted)]
        }
        Node::View { then, .. } | Node::Compute { then, .. } => vec![(case("then"), *then)],
        Node::Join { then, retry, .. } => {
            vec![(case("then"), *then), (TreeEdge::Otherwise, *retry)]
        }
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
