//! Compiles a pattern for two fields that commute, by trying them in both orders.
//!
//! As a rule they are an or-pattern of both orders, which shares its tests with other rows. The orders of n such
//! constructors would be 2ⁿ rows. So a rule with many gets a join for each instead, which names the two fields in one
//! order and, if what follows fails, in the other.

use cranelift_entity::EntityRef;

use super::cell::{Cell, TestKind, Tests};
use super::compile::{Built, Compiler, Context};
use super::row::RowId;
use crate::deep::grow;
use crate::rules::{CtorId, Head, Pattern, Rule, Signature};
use crate::tree::{Node, Origin};

/// The most commutative constructors in one match whose orders are written out.
const MAX_EXPANDED: usize = 4;

/// Whether `rule` has too many to write their orders out.
pub(super) fn needs_joins(signature: &Signature, rule: &Rule) -> bool {
    fn count(signature: &Signature, pattern: &Pattern) -> usize {
        let each = pattern.parts().iter().map(|part| grow(|| count(signature, part)));
        let own = pattern.constructor().and_then(|id| signature.commuting(id));
        match pattern {
            Pattern::Or(_) => each.max().unwrap_or(0),
            _ => usize::from(own.is_some()) + each.sum::<usize>(),
        }
    }
    let in_row = |row: &Vec<Pattern>| row.iter().map(|it| count(signature, it)).sum::<usize>();
    let in_premises =
        || rule.premises.iter().map(|it| count(signature, &it.pattern)).sum::<usize>();
    !signature.with_laws.is_empty()
        && rule.alternatives.iter().map(in_row).max().unwrap_or(0) + in_premises() > MAX_EXPANDED
}

impl Tests<'_> {
    /// The constructor `id` with these `fields`, of which `pair` commute.
    pub(super) fn commuted(
        &mut self,
        id: CtorId,
        mut fields: Vec<Cell>,
        [first, second]: [usize; 2],
    ) -> Cell {
        let head = TestKind::Head(Head::Constructor(id));
        if fields[first] == fields[second] {
            return self.testing(head, fields);
        }
        if self.joins_orders {
            let [first, second] = [first, second].map(|at| std::mem::take(&mut fields[at]));
            let others = self.testing(head, fields);
            return self.testing(TestKind::Commuted(id), vec![others, first, second]);
        }
        let written = self.testing(head.clone(), fields.clone());
        fields.swap(first, second);
        let swapped = self.testing(head, fields);
        self.testing(TestKind::Or, vec![written, swapped])
    }
}

impl Compiler<'_> {
    /// Tries both orders for the test at `position` of the first row. The other rows wait for that.
    pub(super) fn both_orders(
        &mut self,
        matrix: &[RowId],
        position: usize,
        context: Context,
    ) -> Built {
        let exhausted = self.matrix(matrix[1..].to_vec(), context)?;
        let (rows, label) = (&mut self.rows, self.labels.push(None));
        let (place, test) = rows[matrix[0]].tests[position];
        let TestKind::Commuted(id) = rows.tests[test].shape else {
            unreachable!("its fields commute")
        };
        let pair = rows.signature.commuting(id).expect("its fields commute");
        let [first, second] = pair.map(|index| rows.field(place, &Head::Constructor(id), index));
        let sort = rows.places[first].sort.clone();
        let [left, right] = ["left", "right"].map(|side| {
            rows.places
                .intern(Origin::Joined(label, format!("{side}{}", label.index()).into()), &sort)
        });
        let row = rows.replace_test(matrix[0], position, |rows, row| {
            for (joined, cell) in
                [left, right].into_iter().zip(rows.tests[test].parts[1..].to_vec())
            {
                rows.append(row, joined, &cell);
            }
        });
        let fallback = self.nodes.intern(Node::Resume(label));
        let then = self.matrix(vec![row], Context { fallback, ..context })?;
        Ok([[second, first], [first, second]].into_iter().fold(
            exhausted,
            |retry, [first, second]| {
                let moves = [[left, first], [right, second]].into();
                self.nodes.intern(Node::Join { label, moves, then, retry })
            },
        ))
    }
}
