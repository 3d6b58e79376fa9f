//! The alternatives of a rule, each as the patterns that say when it is the one taken.

use matchwood_runtime::Kind;

use crate::deep::grow;
use crate::rules::{Pattern, Rule};
use crate::source::Span;

/// One alternative, at the top of a rule or inside a pattern.
pub(super) struct Alternative {
    pub(super) span: Span,
    row: usize,
    /// The index of each part on the way to it, starting with the argument.
    path: Vec<usize>,
}

impl Alternative {
    /// Each comes before those inside it. A rule's only row is no alternative.
    pub(super) fn all(rule: &Rule) -> Vec<Alternative> {
        let (mut all, mut spans) = (Vec::new(), rule.spans.alternatives.iter().copied());
        for (row, patterns) in rule.alternatives.iter().enumerate() {
            if rule.alternatives.len() > 1 {
                all.push(Alternative {
                    span: rule.spans.rows.get(row).copied().unwrap_or_default(),
                    row,
                    path: Vec::new(),
                });
            }
            visit(patterns, false, &mut Vec::new(), &mut |path| {
                all.push(Alternative {
                    span: spans.next().unwrap_or_default(),
                    row,
                    path: path.to_vec(),
                });
            });
        }
        all
    }

    pub(super) fn is_inside(&self, other: &Alternative) -> bool {
        self.row == other.row && self.path.starts_with(&other.path)
    }

    /// The row that takes this alternative, and those that are tried before it. Which entry of a
    /// set or a map is taken is free, so inside one nothing counts as before.
    pub(super) fn rows(&self, rule: &Rule) -> (Vec<Pattern>, Vec<Vec<Pattern>>) {
        let (mut own, mut earlier) =
            (rule.alternatives[self.row].clone(), rule.alternatives[..self.row].to_vec());
        let (mut path, mut is_ordered) = (self.path.clone(), true);
        let mut parts = &rule.alternatives[self.row][..];
        for depth in 1..path.len() {
            let pattern = &parts[self.path[depth - 1]];
            parts = pattern.parts();
            is_ordered &=
                !matches!(pattern, Pattern::Collection { kind: Kind::Set | Kind::Map, .. });
            if let Pattern::Or(_) = pattern {
                let index = std::mem::take(&mut path[depth]);
                if is_ordered && index > 0 {
                    let mut before = own.clone();
                    *part_at(&mut before, &path[..depth]) =
                        Pattern::Or(parts[..index].iter().cloned().collect());
                    earlier.push(before);
                }
                *part_at(&mut own, &path[..depth]) =
                    Pattern::Or([parts[index].clone()].into_iter().collect());
            }
        }
        (own, earlier)
    }
}

fn visit(
    patterns: &[Pattern],
    are_alternatives: bool,
    path: &mut Vec<usize>,
    found: &mut impl FnMut(&[usize]),
) {
    for (index, pattern) in patterns.iter().enumerate() {
        path.push(index);
        if are_alternatives {
            found(path);
        }
        grow(|| visit(pattern.parts(), matches!(pattern, Pattern::Or(_)), path, found));
        path.pop();
    }
}

fn part_at<'p>(row: &'p mut [Pattern], path: &[usize]) -> &'p mut Pattern {
    path[1..].iter().fold(&mut row[path[0]], |pattern, &index| &mut pattern.parts_mut()[index])
}
