//! Keeps a tree linear in the size of its rules, once one tree for them all is over the budget.
//!
//! A test copies the rows that ignore it into each branch, and copies a row once for each of its
//! alternatives. Every such copy uses up slack. Where there is not enough, the rows are split into
//! parts that are tried one after another. Matching may then repeat a test, but finds the same rule.

use cranelift_entity::EntityRef;

use super::column::Column;
use super::compile::{Built, Compiler, Context};
use super::heuristic::best;
use super::row::{Row, RowId, Sequel};
use super::split::Split;
use crate::rules::{Role, Sort};
use crate::tree::{Label, Node, NodeId, Origin, PlaceId};

/// Taking a few rows at a time off a longer matrix would be quadratic.
const MAX_PEELED: usize = 32;

impl Compiler<'_> {
    pub(super) fn is_too_long_to_peel(matrix: &[RowId], context: Context) -> bool {
        context.slack.is_finite() && matrix.len() > MAX_PEELED
    }

    pub(super) fn test_within_slack(
        &mut self,
        matrix: &[RowId],
        column: &Column,
        context: Context,
    ) -> Built {
        if Self::is_too_long_to_peel(matrix, context) && column.tests.len() * 4 < matrix.len() {
            return self.chain_runs(matrix, context);
        }
        let split = Split::new(&mut self.rows, matrix, column.place);
        let copies = if context.slack.is_finite() {
            split.distinct_rows() as f32 / matrix.len() as f32
        } else {
            1.0
        };
        if copies <= context.slack {
            return self.test(
                matrix,
                column,
                &split,
                Context { slack: context.slack / copies.max(1.0), ..context },
            );
        }
        match *matrix {
            // With nothing else in the row, there is nothing to copy.
            [row] if self.rows[row].tests.len() == 1 || split.view.is_some() => {
                self.test(matrix, column, &split, context)
            }
            [row] => self.factor(row, column.place, context),
            _ if column.tests.len() < matrix.len() => self.chain_runs(matrix, context),
            _ => self.chain(matrix.chunks(matrix.len().div_ceil(2)).collect(), context),
        }
    }

    /// Splits the rows into runs that each have a column with no wildcard.
    pub(super) fn chain_runs(&mut self, matrix: &[RowId], context: Context) -> Built {
        let rows = &self.rows;
        // Tied rules may go in any order, so put those that start alike together.
        let mut by_rule: Vec<&[RowId]> =
            matrix.chunk_by(|&a, &b| rows[a].rule == rows[b].rule).collect();
        by_rule.sort_by_key(|own| {
            (rows.rank(own[0]), rows.steps(own[0]).first().map(|step| step.place))
        });
        let matrix = by_rule.concat();
        let (mut runs, mut rest) = (Vec::new(), &matrix[..]);
        while let [first, others @ ..] = rest {
            let mut common: Vec<PlaceId> =
                rows.steps(*first).iter().map(|step| step.place).collect();
            let extends = |&&row: &&RowId| {
                common.retain(|&place| rows.steps(row).iter().any(|step| step.place == place));
                !common.is_empty()
            };
            let (run, later) = rest.split_at(1 + others.iter().take_while(extends).count());
            runs.push(run);
            rest = later;
        }
        if runs.len() > 1 {
            return self.chain(runs, context);
        }
        let mut columns = Column::all(rows, &matrix);
        columns.retain(|column| column.tests.len() == matrix.len());
        let column = &columns[best(self.heuristic, &mut self.rows, &matrix, &columns)];
        self.test_within_slack(&matrix, column, context)
    }

    fn chain(&mut self, parts: Vec<&[RowId]>, context: Context) -> Built {
        let part =
            |fallback, rows: &[RowId]| self.matrix(rows.to_vec(), Context { fallback, ..context });
        parts.into_iter().try_rfold(context.fallback, part)
    }

    /// Matches the or-pattern at `place` alone, and the rest of `row` once for all its alternatives.
    fn factor(&mut self, id: RowId, place: PlaceId, context: Context) -> Built {
        let mut later = self.rows[id].clone();
        let position =
            later.tests.iter().position(|&(at, _)| at == place).expect("the row tests it");
        let (_, test) = later.tests.remove(position);
        let label = self.labels.push(None);
        // A binder's name matters only inside its own alternative, and so may a variable of a named pattern.
        let is_local = |id| match self.rows.definition.rules[later.rule].variables[id].role {
            Role::Spelled | Role::Opened => true,
            Role::Private => later
                .tests
                .iter()
                .all(|&(_, it)| !self.rows.tests.facts(it).variables.contains(&id)),
            Role::Written | Role::Alias => false,
        };
        let variables = self.rows.tests.facts(test).variables.iter();
        let unbound: Vec<_> = variables
            .copied()
            .filter(|&it| later.bindings[it.index()].is_none() && !is_local(it))
            .collect();
        let sequel = Some(Sequel { label, may_retry: !unbound.is_empty() });
        let part =
            Row { tests: vec![(place, test)], comparisons: Vec::new(), sequel, ..later.clone() };
        let joined = unbound.into_iter().map(|variable| {
            let name = self.rows.definition.rules[later.rule].variables[variable].name.clone();
            // Only the whole pattern proves that the variable has its sort.
            let place = self.rows.places.intern(Origin::Joined(label, name), &Sort::Unknown);
            later.bind(variable, place);
            (variable, place)
        });
        let joined: Vec<_> = joined.collect();
        let fallback = if joined.is_empty() {
            context.fallback
        } else {
            self.nodes.intern(Node::Resume(label))
        };
        let (part, later) = (self.rows.intern(part), self.rows.intern(later));
        self.labels[label] =
            Some((self.matrix(vec![later], Context { fallback, ..context })?, joined));
        self.matrix(vec![part], context)
    }

    /// Goes on from `row`, which has matched a part of its pattern.
    pub(super) fn join(&mut self, row: RowId, label: Label, retry: Option<NodeId>) -> NodeId {
        let (then, joined) = self.labels[label].as_ref().expect("a sequel is compiled first");
        let Some(retry) = retry else { return *then };
        let bindings = &self.rows[row].bindings;
        let moves = joined
            .iter()
            .map(|&(variable, to)| [to, bindings[variable.index()].expect("the part binds it")]);
        self.nodes.intern(Node::Join { label, moves: moves.collect(), then: *then, retry })
    }
}
