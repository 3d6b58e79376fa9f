//! The explorer: one page that holds a tree as JSON, with the script that draws it.

use cranelift_entity::{EntityRef, PrimaryMap};
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::{DecisionTree, Route, TreeNode};
use crate::rules::RuleId;
use crate::tree::{NodeId, Tree};

const STYLE: &str = include_str!("explorer/style.css");
const BODY: &str = include_str!("explorer/body.html");
const SCRIPT: &str = include_str!("explorer/script.js");
/// The page can load nothing, whatever is in the rules.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'";

/// What the page says of one rule.
#[derive(Clone, Debug)]
pub(crate) struct RuleCard {
    pub(crate) name: String,
    pub(crate) source: String,
    /// `file:line:column`
    pub(crate) place: Option<String>,
    /// How often it fired in a run.
    pub(crate) count: Option<u64>,
    /// Why it does or does not take the term that is followed.
    pub(crate) outcome: Option<String>,
}

/// The arguments that the page follows through the tree.
#[derive(Clone, Debug)]
pub(crate) struct Followed {
    pub(crate) terms: Vec<String>,
    pub(crate) route: Route,
    pub(crate) winner: Option<RuleId>,
}

impl DecisionTree {
    /// `tree` is the one that this was made from.
    pub(crate) fn to_page(
        &self,
        tree: &Tree,
        cards: &PrimaryMap<RuleId, RuleCard>,
        followed: Option<&Followed>,
    ) -> String {
        let chances = followed.map(|it| it.route.last_chances(tree)).unwrap_or_default();
        let rules = cards.iter().map(|(id, RuleCard { name, source, place, count, outcome })| {
            let lost_at = chances[id].filter(|_| followed.is_some_and(|it| it.winner != Some(id)));
            json!({
                "name": name, "source": source, "place": place, "count": count, "outcome": outcome,
                "lostAt": lost_at.map(NodeId::index),
            })
        });
        let path = followed.map(|Followed { terms, route, winner }| {
            let edges: Value = route.edges.iter().map(|it| json!(it.map(NodeId::index))).collect();
            json!({ "terms": terms, "edges": edges, "end": route.end.map_or(0, NodeId::index), "winner": winner.map(RuleId::index) })
        });
        let data = json!({ "name": self.name, "nodes": self.page_nodes(cards), "rules": rules.collect::<Value>(), "path": path });
        // Without a `<`, no string can end the element or open a comment in it.
        let data = data.to_string().replace('<', "\\u003c");
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>Decision tree</title>\n<style>\n{STYLE}</style>\n{BODY}\
             <script id=\"data\" type=\"application/json\">{data}</script>\n<script>\n{SCRIPT}</script>\n</html>"
        )
    }

    fn page_nodes(&self, cards: &PrimaryMap<RuleId, RuleCard>) -> Value {
        let numbers: FxHashMap<&str, usize> =
            cards.iter().map(|(id, it)| (&*it.name, id.index())).collect();
        let nodes = self.graph.node_indices().map(|id| {
            let node = &self.graph[id];
            let edges = self
                .edges(id)
                .into_iter()
                .map(|(edge, to)| json!({ "label": node.label_of(edge), "to": to.index() }));
            json!({
                "kind": kind(node), "text": node.to_string(), "edges": edges.collect::<Value>(),
                "rule": node.rule().and_then(|name| numbers.get(name)),
            })
        });
        nodes.collect()
    }
}

/// The class that gives a node the colour that it has in DOT.
fn kind(node: &TreeNode) -> &'static str {
    match node {
        TreeNode::Fail | TreeNode::Omitted => "fail",
        TreeNode::Switch { .. }
        | TreeNode::Equal { .. }
        | TreeNode::Lookup { .. }
        | TreeNode::View { .. } => "test",
        TreeNode::Choice { .. } | TreeNode::Join { .. } | TreeNode::Resume { .. } => "loop",
        TreeNode::Compute { .. } | TreeNode::Rule { guard: Some(_), .. } => "guard",
        TreeNode::Rule { .. } => "rule",
    }
}
