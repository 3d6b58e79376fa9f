//! The recursion from matrices to nodes.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use matchwood_runtime::Kind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::column::Column;
use super::cost::best_column;
use super::row::{Comparison, RowId, Rows};
use super::split::Split;
use crate::deep::grow;
use crate::ids::Interner;
use crate::options::{Heuristic, Options};
use crate::rules::{Definition, Head, RuleId, Signature, VarId};
use crate::tree::{Growth, Label, Node, NodeId, Origin, PlaceId, Search, Tree};

const BASE_BUDGET: usize = 2000;
const NODES_PER_TEST: usize = 3;
/// Matrices can multiply while nodes do not, so the budget bounds the rows visited as well.
const ROWS_PER_NODE: usize = 40;
/// However large the budget, rows that had to be split are copied at most this many times over.
const MAX_SLACK: f32 = 8.0;

/// First tries for one tree of all the rules. If that goes over the budget, starts again and
/// bounds how often a row may be copied.
pub(crate) fn compile(
    signature: &Signature,
    definition: &Definition,
    search: Search,
    options: &Options,
) -> Tree {
    let mut rows = Rows::new(signature, definition, options, search);
    let (mut matrix, mut sizes) = (Vec::new(), SecondaryMap::<RuleId, usize>::new());
    for (id, rule) in definition
        .rules
        .iter()
        .filter(|it| search == Search::First || search == Search::All(it.1.group))
    {
        for patterns in &rule.alternatives {
            let row = rows.initial(id, patterns);
            sizes[id] +=
                rows[row].tests.iter().map(|&(_, test)| rows.tests.facts(test).size).sum::<usize>();
            matrix.push(row);
        }
    }
    let premises = definition.rules.values().flat_map(|rule| &rule.premises);
    let size = matrix.len()
        + sizes.values().sum::<usize>()
        + premises.map(|it| 1 + it.pattern.walk().count()).sum::<usize>();
    let budget = options.node_budget.unwrap_or(BASE_BUDGET + NODES_PER_TEST * size);
    let mut compiler = Compiler::new(rows, &options.heuristic, Some(budget));
    let whole = compiler.root(matrix.clone(), f32::INFINITY);
    let mut growth =
        Growth { is_split: whole.is_err(), repeats: std::mem::take(&mut compiler.tested) };
    growth.repeats.iter_mut().for_each(|(id, tests)| *tests = tests.saturating_sub(sizes[id]));
    let root = whole.unwrap_or_else(|OverBudget| {
        compiler.start_again_without_budget();
        let slack = (budget as f32 / size as f32).clamp(1.0, MAX_SLACK);
        compiler.root(matrix, slack).unwrap_or_else(|OverBudget| unreachable!("there is no budget"))
    });
    Tree::new(&compiler.nodes, root, compiler.rows.places, growth)
}

pub(super) struct OverBudget;

pub(super) type Built = Result<NodeId, OverBudget>;

/// What a matrix is compiled within.
#[derive(Clone, Copy)]
pub(super) struct Context {
    /// Where to go if no row matches.
    pub(super) fallback: NodeId,
    /// How many times over the rows may still be copied.
    pub(super) slack: f32,
}

/// What follows a part of a pattern, and the variables that it wants set.
pub(super) type Continuation = (NodeId, Vec<(VarId, PlaceId)>);

pub(super) struct Compiler<'a> {
    pub(super) rows: Rows<'a>,
    pub(super) heuristic: &'a Heuristic,
    pub(super) nodes: Interner<NodeId, Node>,
    /// A choice has none.
    pub(super) labels: PrimaryMap<Label, Option<Continuation>>,
    compiled: FxHashMap<(Vec<RowId>, NodeId), NodeId>,
    /// The collections of the choices that enclose the current matrix.
    pub(super) choosing: Vec<PlaceId>,
    budget: Option<usize>,
    rows_visited: usize,
    /// How many nodes test something for each rule.
    tested: SecondaryMap<RuleId, usize>,
}

impl<'a> Compiler<'a> {
    fn new(rows: Rows<'a>, heuristic: &'a Heuristic, budget: Option<usize>) -> Self {
        let (nodes, labels, compiled, choosing, tested) = Default::default();
        Compiler {
            rows,
            heuristic,
            nodes,
            labels,
            compiled,
            choosing,
            budget,
            rows_visited: 0,
            tested,
        }
    }

    fn start_again_without_budget(&mut self) {
        (self.nodes, self.compiled, self.choosing, self.budget) = Default::default();
    }

    fn root(&mut self, matrix: Vec<RowId>, slack: f32) -> Built {
        let fallback = self.nodes.intern(Node::Fail);
        self.matrix(matrix, Context { fallback, slack })
    }

    pub(super) fn matrix(&mut self, mut matrix: Vec<RowId>, context: Context) -> Built {
        self.rows_visited += matrix.len();
        if self
            .budget
            .is_some_and(|it| self.nodes.len() > it || self.rows_visited / ROWS_PER_NODE > it)
        {
            return Err(OverBudget);
        }
        matrix.retain(|&row| !self.rows[row].is_dead);
        if matrix.is_empty() {
            return Ok(context.fallback);
        }
        self.prune(&mut matrix);
        let key = (matrix, context.fallback);
        if let Some(&node) = self.compiled.get(&key) {
            return Ok(node);
        }
        let node = grow(|| self.decompose(&key.0, context))?;
        self.compiled.insert(key, node);
        Ok(node)
    }

    /// Drops the rows that cannot win, so that more matrices are seen to be equal.
    fn prune(&self, matrix: &mut Vec<RowId>) {
        let rows = &self.rows;
        if let Some(index) =
            matrix.iter().position(|&row| rows[row].tests.is_empty() && rows.is_final(row))
        {
            let (rule, rank) = (rows[matrix[index]].rule, rows.rank(matrix[index]));
            matrix.truncate(index + 1);
            matrix.retain(|&row| rows.rank(row) < rank || rows[row].rule == rule);
        }
        if matrix.windows(2).any(|pair| rows[pair[0]].rule == rows[pair[1]].rule) {
            let mut seen: FxHashSet<RowId> = FxHashSet::default();
            matrix.retain(|&row| seen.insert(row));
        }
    }

    fn decompose(&mut self, matrix: &[RowId], context: Context) -> Built {
        let ready = self.rows.ready(matrix);
        if ready.is_none()
            && self.rows.leaders(matrix).any(|it| !self.rows.steps(matrix[it]).is_empty())
        {
            let column = best_column(self.heuristic, &mut self.rows, matrix);
            return self.test_within_slack(matrix, &column, context);
        }
        if Self::is_too_long_to_peel(matrix, context) {
            return self.chain_runs(matrix, context);
        }
        let index = ready.unwrap_or(0);
        match self.rows[matrix[index]].comparisons.first() {
            Some(&Comparison { places, .. }) => self.compare(matrix, index, places, context),
            None if ready.is_some() => self.finish_row(matrix, index, context),
            None => self.choice(matrix, context),
        }
    }

    /// Row `index` has matched.
    fn finish_row(&mut self, matrix: &[RowId], index: usize, context: Context) -> Built {
        let others = (!self.rows.is_final(matrix[index]))
            .then(|| [&matrix[..index], &matrix[index + 1..]].concat());
        let next = others.map(|others| self.matrix(others, context)).transpose()?;
        let row = &self.rows[matrix[index]];
        if let Some(sequel) = row.sequel {
            return Ok(self.join(matrix[index], sequel.label, next));
        }
        if row.premises_done < self.rows.definition.rules[row.rule].premises.len() {
            let fallback = next.expect("a row with a premise left is not final");
            return self.premise(matrix[index], Context { fallback, ..context });
        }
        let bound = &row.bindings[..self.rows.definition.rules[row.rule].bound];
        let bindings = bound.iter().map(|it| it.expect("a full match binds all")).collect();
        Ok(self.nodes.intern(Node::Rule { rule: row.rule, bindings, next }))
    }

    /// Compares two terms for row `index`. The answer serves every row that asks the same question,
    /// unless rows are being kept from multiplying.
    fn compare(
        &mut self,
        matrix: &[RowId],
        index: usize,
        places: [PlaceId; 2],
        context: Context,
    ) -> Built {
        let mut branch = |is_equal: bool| {
            let rows = matrix.iter().filter_map(|&id| {
                let asks = self.rows[id].comparisons.iter().any(|it| it.places == places);
                if !asks || context.slack.is_finite() && id != matrix[index] {
                    return Some(id);
                }
                let mut row = self.rows[id].clone();
                row.comparisons.retain(|it| *it != Comparison { places, wants_equal: is_equal });
                row.comparisons.iter().all(|it| it.places != places).then(|| self.rows.intern(row))
            });
            let rows = rows.collect();
            self.matrix(rows, context)
        };
        let (same, different) = (branch(true)?, branch(false)?);
        Ok(if same == different {
            same
        } else {
            self.nodes.intern(Node::Equal { places, same, different })
        })
    }

    pub(super) fn test(
        &mut self,
        matrix: &[RowId],
        column: &Column,
        split: &Split,
        context: Context,
    ) -> Built {
        column.tests.iter().for_each(|&(index, _)| self.tested[self.rows[matrix[index]].rule] += 1);
        if let Some((_, found)) =
            self.rows.inserted(column.place).and_then(|_| split.cases().next())
        {
            return self.matrix(found, context);
        }
        if let Some((_, called)) = split.view.and_then(|_| split.cases().next()) {
            let then = self.matrix(called, context)?;
            return Ok(self.nodes.intern(Node::View { place: column.place, then }));
        }
        let cases =
            split.cases().map(|(head, matrix)| Ok((head.clone(), self.matrix(matrix, context)?)));
        let mut cases: Vec<(Head, NodeId)> = cases.collect::<Result<_, OverBudget>>()?;
        let default =
            split.default_case().map(|matrix| self.matrix(matrix, context)).transpose()?;
        // A test that decides nothing is skipped.
        cases.retain(|&(_, target)| Some(target) != default);
        let first = default.unwrap_or_else(|| cases[0].1);
        if cases.iter().all(|&(_, target)| target == first) {
            return Ok(first);
        }
        let place = &self.rows.places[column.place];
        let node = if let Origin::Found { .. } = place.origin {
            Node::Lookup { entry: column.place, found: cases[0].1, missing: first }
        } else if place.sort.kind() == Some(Kind::List) {
            Node::Switch { place: self.rows.size_of(column.place), cases: cases.into(), default }
        } else {
            self.switch(column.place, cases, default)
        };
        Ok(self.nodes.intern(node))
    }

    /// Neighbouring ranges that lead to one node are joined, and a default for a single head is spelled
    /// out, so that equal switches have one form.
    fn switch(
        &self,
        place: PlaceId,
        mut cases: Vec<(Head, NodeId)>,
        mut default: Option<NodeId>,
    ) -> Node {
        cases.dedup_by(|(next, next_target), (last, target)| match (last, next) {
            (Head::Range(last), Head::Range(next))
                if target == next_target && last.adjoins(next) =>
            {
                last.high = next.high.take();
                true
            }
            _ => false,
        });
        let all = self.rows.signature.heads(&self.rows.places[place].sort);
        if let Some(target) = default.take_if(|_| cases.len() + 1 == all.len()) {
            let gap = cases.iter().zip(all).take_while(|(case, head)| case.0 == **head).count();
            cases.insert(gap, (all[gap].clone(), target));
        }
        Node::Switch { place, cases: cases.into(), default }
    }
}
