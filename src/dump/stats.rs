//! The size of a tree and the lengths of its paths.

use std::fmt::{self, Display, Formatter};

use super::{DecisionTree, TreeEdge, TreeNode};

/// Measurements of a [`DecisionTree`]. A path's length is the number of tests and guards on it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TreeStats {
    /// How many nodes there are, with a shared one counted once.
    pub nodes: usize,
    /// The length of the shortest path.
    pub shortest_path: usize,
    /// The length of the longest path.
    pub longest_path: usize,
    /// The mean length, when every case of a test is as likely as any other.
    pub mean_path: f64,
    /// Whether one tree for all the rules went over the node budget, so that they were split.
    pub is_split: bool,
    /// The rules behind the growth, worst first. Each comes with how many more tests that one tree
    /// makes for it than its pattern has.
    pub repeated: Vec<(String, usize)>,
}

#[derive(Clone, Copy, Default)]
struct Paths {
    shortest: usize,
    longest: usize,
    mean: f64,
}

impl DecisionTree {
    /// Measures the tree.
    pub fn stats(&self) -> TreeStats {
        let mut paths = vec![Paths::default(); self.graph.node_count()];
        for node in self.graph.node_indices().rev() {
            let mut outcomes: Vec<Paths> = Vec::new();
            for (edge, target) in self.edges(node) {
                let cases = if let TreeEdge::Cases(cases) = edge { cases.len() } else { 1 };
                outcomes.extend(std::iter::repeat_n(paths[target.index()], cases));
            }
            if outcomes.is_empty() {
                continue;
            }
            if matches!(self.graph[node], TreeNode::Rule { .. }) {
                outcomes.push(Paths::default());
            }
            paths[node.index()] = Paths {
                shortest: 1 + outcomes.iter().map(|it| it.shortest).min().unwrap_or_default(),
                longest: 1 + outcomes.iter().map(|it| it.longest).max().unwrap_or_default(),
                mean: 1.0 + outcomes.iter().map(|it| it.mean).sum::<f64>() / outcomes.len() as f64,
            };
        }
        let Paths { shortest, longest, mean } = paths[0];
        TreeStats {
            nodes: paths.len(),
            shortest_path: shortest,
            longest_path: longest,
            mean_path: mean,
            is_split: self.is_split,
            repeated: self.repeated.clone(),
        }
    }
}

impl Display for TreeStats {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        const NAMED: usize = 5;
        let TreeStats { nodes, shortest_path, longest_path, mean_path, is_split, repeated } = self;
        writeln!(f, "nodes: {nodes}")?;
        write!(
            f,
            "path length: shortest {shortest_path}, mean {mean_path:.2}, longest {longest_path}"
        )?;
        if *is_split {
            f.write_str("\nover the node budget: the rules are split, and tried part by part")?;
        }
        for (index, (rule, count)) in repeated.iter().take(NAMED).enumerate() {
            write!(
                f,
                "{}{rule} ({count})",
                if index == 0 { "\nmost repeated tests: " } else { ", " }
            )?;
        }
        Ok(())
    }
}
