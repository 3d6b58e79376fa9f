//! The JSON form, for tools.

use serde_json::{Map, Value, json};

use super::{DecisionTree, TreeEdge, TreeNode};

/// Raised when a reader of the old form could misread the new one.
const VERSION: u32 = 1;

impl DecisionTree {
    /// The tree as one line of JSON. `docs/trees.md` describes the format.
    pub fn to_json(&self) -> String {
        let nodes = self.graph.node_indices().map(|id| {
            let mut node = fields(&self.graph[id]);
            let edges = self.edges(id).into_iter().map(|(edge, target)| match edge {
                TreeEdge::Cases(cases) => json!({ "cases": cases, "to": target.index() }),
                TreeEdge::Otherwise => json!({ "to": target.index() }),
            });
            node["edges"] = edges.collect();
            node
        });
        json!({ "name": self.name, "nodes": nodes.collect::<Value>(), "version": VERSION })
            .to_string()
    }
}

fn fields(node: &TreeNode) -> Value {
    match node {
        TreeNode::Fail => json!({ "kind": "fail" }),
        TreeNode::Omitted => json!({ "kind": "omitted" }),
        TreeNode::Switch { position } => json!({ "kind": "switch", "position": position }),
        TreeNode::Equal { positions } => json!({ "kind": "equal", "positions": positions }),
        TreeNode::Lookup { position } => json!({ "kind": "lookup", "position": position }),
        TreeNode::Choice { position } => json!({ "kind": "choice", "position": position }),
        TreeNode::View { position } => json!({ "kind": "view", "position": position }),
        TreeNode::Compute { position, value, bindings } => {
            json!({ "bindings": object(bindings), "kind": "compute", "position": position, "value": value })
        }
        TreeNode::Join { bindings } => json!({ "bindings": object(bindings), "kind": "join" }),
        TreeNode::Resume { sources, .. } => {
            json!({ "kind": "resume", "sources": sources.iter().map(|it| it.index()).collect::<Value>() })
        }
        TreeNode::Rule { name, bindings, guard } => {
            json!({ "bindings": object(bindings), "guard": guard, "kind": "rule", "rule": name })
        }
    }
}

fn object(bindings: &[(String, String)]) -> Map<String, Value> {
    bindings.iter().map(|(name, position)| (name.clone(), json!(position))).collect()
}
