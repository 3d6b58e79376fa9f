//! Lists the alternatives of a rule's or-patterns, so that each can be checked for being unreachable.

use matchwood_runtime::Kind;

use crate::deep::grow;
use crate::rules::{CtorId, Pattern, Rule, Signature};
use crate::source::Span;

/// One alternative, at the top of a rule or inside a pattern.
pub(super) struct Alternative {
    pub(super) span: Span,
    /// Whether it is one case of a pattern that [`lists_every_case`].
    is_listed: bool,
    row: usize,
    /// The index of each part on the way to it, starting with the argument.
    path: Vec<usize>,
}

impl Alternative {
    /// Each comes before those inside it. A rule's only row is no alternative.
    pub(super) fn all(signature: &Signature, rule: &Rule) -> Vec<Alternative> {
        let (mut all, mut spans) = (Vec::new(), rule.spans.alternatives.iter().copied());
        for (row, patterns) in rule.alternatives.iter().enumerate() {
            if rule.alternatives.len() > 1 {
                all.push(Alternative {
                    span: rule.spans.rows.get(row).copied().unwrap_or_default(),
                    is_listed: false,
                    row,
                    path: Vec::new(),
                });
            }
            visit(signature, patterns, None, &mut Vec::new(), &mut |path, is_listed| {
                let span = spans.next().unwrap_or(Some(Span::NOWHERE));
                all.extend(span.map(|span| Alternative {
                    span,
                    is_listed,
                    row,
                    path: path.to_vec(),
                }));
            });
        }
        all
    }

    pub(super) fn is_inside(&self, other: &Alternative) -> bool {
        self.row == other.row && self.path.starts_with(&other.path)
    }

    /// The row that takes this alternative, and those that are tried before it. Which entry of a
    /// set or a map is taken is free, as is which operand, and an earlier cut of a list wins with any alternative, so inside those
    /// nothing counts as before. Nor does it for a listed
    /// case: `(A, _) | (A | B, A)` is no more a slip than `(A, _) | (_, A)`.
    pub(super) fn rows(
        &self,
        signature: &Signature,
        rule: &Rule,
    ) -> (Vec<Pattern>, Vec<Vec<Pattern>>) {
        let (mut path, mut is_ordered) = (self.path.clone(), !self.is_listed);
        let mut own = rule.alternatives[self.row].clone();
        let mut earlier = rule.alternatives[..if is_ordered { self.row } else { 0 }].to_vec();
        let mut parts = &rule.alternatives[self.row][..];
        for depth in 1..path.len() {
            let pattern = &parts[self.path[depth - 1]];
            parts = pattern.parts();
            is_ordered &=
                !matches!(
                    pattern,
                    Pattern::Collection { kind: Kind::Set | Kind::Map, .. }
                        | Pattern::Cut(_)
                        | Pattern::Operands(..)
                ) && pattern.constructor().is_none_or(|id| signature.commuting(id).is_none());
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

/// Whether `alternatives` spell `_` out, with each constructor of an enum once and nothing asked of
/// the fields.
pub(super) fn lists_every_case(signature: &Signature, alternatives: &[Pattern]) -> bool {
    let cases = alternatives.iter().map(|it| {
        it.constructor().filter(|_| it.parts().iter().all(|field| matches!(field, Pattern::Any)))
    });
    let Some(mut cases) = cases.collect::<Option<Vec<CtorId>>>() else { return false };
    cases.sort_unstable();
    cases.first().is_some_and(|&first| {
        let owner = signature.constructors[first].owner;
        signature.enums[owner].heads.len() == cases.len()
            && cases.iter().all(|&id| signature.constructors[id].owner == owner)
            && cases.is_sorted_by(|a, b| a < b)
    })
}

/// `are_listed` is `None` unless the patterns are alternatives.
fn visit(
    signature: &Signature,
    patterns: &[Pattern],
    are_listed: Option<bool>,
    path: &mut Vec<usize>,
    found: &mut impl FnMut(&[usize], bool),
) {
    for (index, pattern) in patterns.iter().enumerate() {
        path.push(index);
        if let Some(is_listed) = are_listed {
            found(path, is_listed);
        }
        let parts = pattern.parts();
        let are_listed =
            matches!(pattern, Pattern::Or(_)).then(|| lists_every_case(signature, parts));
        grow(|| visit(signature, parts, are_listed, path, found));
        path.pop();
    }
}

fn part_at<'p>(row: &'p mut [Pattern], path: &[usize]) -> &'p mut Pattern {
    path[1..].iter().fold(&mut row[path[0]], |pattern, &index| &mut pattern.parts_mut()[index])
}
