//! Writes a tree in Graphviz's DOT language.

use super::text::assignments;
use super::{DecisionTree, TreeEdge, TreeNode};
use crate::source::printable;

const TEST: &str = r##"style="filled,rounded", fillcolor="#dbe9f6""##;
const LOOP: &str = r##"style="filled,rounded", fillcolor="#f6dcdc""##;
const LEAF: &str = r##"style=filled, fillcolor="#dff0d8""##;
const GUARDED: &str = r##"style=filled, fillcolor="#fcf3d0""##;
const FAIL: &str = r##"style=dashed, color="#777777", fontcolor="#555555""##;

impl DecisionTree {
    /// The tree in Graphviz's DOT language.
    pub fn to_dot(&self) -> String {
        let mut lines = vec![
            format!("digraph {} {{", quote([self.name.clone()])),
            r#"  node [shape=box, fontname="Helvetica"];"#.into(),
            r#"  edge [fontname="Helvetica", fontsize=12];"#.into(),
        ];
        for id in self.graph.node_indices() {
            let node = &self.graph[id];
            let (label, style) = appearance(node);
            lines.push(format!("  n{} [label={}, {style}];", id.index(), quote(label)));
            if let TreeNode::Resume { sources, .. } = node {
                let back = |to: usize| {
                    format!("  n{} -> n{to} [style=dotted, constraint=false];", id.index())
                };
                lines.extend(sources.iter().map(|source| back(source.index())));
            }
            for (edge, target) in self.edges(id) {
                let (from, to) = (id.index(), target.index());
                let label = quote([format!(" {} ", node.label_of(edge))]);
                let style = if *edge == TreeEdge::Otherwise { ", style=dashed" } else { "" };
                lines.push(format!("  n{from} -> n{to} [label={label}{style}];"));
            }
        }
        lines.push("}".into());
        lines.join("\n")
    }
}

fn appearance(node: &TreeNode) -> (Vec<String>, &'static str) {
    match node {
        TreeNode::Fail | TreeNode::Omitted => (vec![node.to_string()], FAIL),
        TreeNode::Switch { position } => (vec![position.clone()], TEST),
        TreeNode::Equal { positions } => (vec![positions.join(" == ")], TEST),
        TreeNode::Compute { .. } => (vec![node.to_string()], GUARDED),
        TreeNode::Lookup { .. } | TreeNode::View { .. } => (vec![node.to_string()], TEST),
        TreeNode::Choice { .. } | TreeNode::Join { .. } | TreeNode::Resume { .. } => {
            (vec![node.to_string()], LOOP)
        }
        TreeNode::Rule { name, bindings, guard } => {
            let mut lines = vec![name.clone()];
            lines.extend(assignments(bindings));
            lines.extend(guard.iter().map(|guard| format!("if {guard}")));
            (lines, if guard.is_some() { GUARDED } else { LEAF })
        }
    }
}

/// A DOT string that Graphviz shows as exactly these lines. It would expand `&lt;` and `\N`, and
/// it refuses a single quoted piece of more than 16 kB.
fn quote(lines: impl IntoIterator<Item = String>) -> String {
    const PIECE: usize = 2000;
    let mut quoted = String::from('"');
    let text = lines.into_iter().map(|line| printable(&line)).collect::<Vec<String>>().join("\n");
    for (index, character) in text.chars().enumerate() {
        if index > 0 && index.is_multiple_of(PIECE) {
            quoted.push_str("\" + \"");
        }
        match character {
            '"' | '\\' => quoted.extend(['\\', character]),
            '\n' => quoted.push_str("\\n"),
            '&' => quoted.push_str("&amp;"),
            _ => quoted.push(character),
        }
    }
    quoted + "\""
}
