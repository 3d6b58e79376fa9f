//! The recursion from matrices to nodes.

use rustc_hash::{FxHashMap, FxHashSet};

use super::column::Column;
use super::heuristic::choose;
use super::row::{RowId, Rows};
use super::split::Split;
use crate::deep::grow;
use crate::ids::Interner;
use crate::options::Options;
use crate::rules::{Definition, Head, Signature};
use crate::tree::{Node, NodeId, PlaceId, Search, Tree};

pub(crate) fn compile(
    signature: &Signature,
    definition: &Definition,
    search: Search,
    options: &Options,
) -> Tree {
    let mut rows = Rows::new(signature, definition, options.ties);
    let mut matrix = Vec::new();
    for (id, rule) in &definition.rules {
        if search == Search::First || search == Search::All(rule.group) {
            matrix.extend(rule.alternatives.iter().map(|patterns| rows.initial(id, patterns)));
        }
    }
    let (nodes, compiled) = Default::default();
    let mut compiler = Compiler { rows, search, options, nodes, compiled };
    let root = compiler.matrix(matrix);
    Tree::new(&compiler.nodes, root, compiler.rows.places)
}

struct Compiler<'a> {
    rows: Rows<'a>,
    search: Search,
    options: &'a Options,
    nodes: Interner<NodeId, Node>,
    compiled: FxHashMap<Vec<RowId>, NodeId>,
}

impl Compiler<'_> {
    fn matrix(&mut self, mut matrix: Vec<RowId>) -> NodeId {
        self.prune(&mut matrix);
        if let Some(&node) = self.compiled.get(&matrix) {
            return node;
        }
        let node = grow(|| match self.rows.ready(&matrix) {
            Some(index) => self.finish_row(&matrix, index),
            None if matrix.is_empty() => self.nodes.intern(Node::Fail),
            None => {
                let columns = Column::all(&self.rows, &matrix);
                let place = choose(&self.options.heuristic, &mut self.rows, &matrix, columns);
                self.switch(&matrix, place)
            }
        });
        self.compiled.insert(matrix, node);
        node
    }

    /// Drops the rows that cannot win, so that more matrices are seen to be equal.
    fn prune(&self, matrix: &mut Vec<RowId>) {
        let rows = &self.rows;
        let is_certain = |&row: &RowId| rows[row].tests.is_empty() && rows.is_unconditional(row);
        if let Some(index) =
            matrix.iter().position(is_certain).filter(|_| self.search == Search::First)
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

    /// Row `index` has no test left: check its repeated variables, then its guard.
    fn finish_row(&mut self, matrix: &[RowId], index: usize) -> NodeId {
        let row = &self.rows[matrix[index]];
        if let Some(&places) = row.equalities.first() {
            return self.equality(matrix, places);
        }
        let rule = row.rule;
        let bindings = row.bindings.iter().map(|it| it.expect("a full match binds all")).collect();
        let is_final = self.search == Search::First && self.rows.is_unconditional(matrix[index]);
        let next =
            (!is_final).then(|| self.matrix([&matrix[..index], &matrix[index + 1..]].concat()));
        self.nodes.intern(Node::Rule { rule, bindings, next })
    }

    /// The answer serves every row that asks the same question.
    fn equality(&mut self, matrix: &[RowId], places: [PlaceId; 2]) -> NodeId {
        let (mut if_same, mut if_different) = (Vec::new(), Vec::new());
        for &id in matrix {
            if self.rows[id].equalities.contains(&places) {
                let mut row = self.rows[id].clone();
                row.equalities.retain(|pair| *pair != places);
                if_same.push(self.rows.intern(row));
            } else {
                if_same.push(id);
                if_different.push(id);
            }
        }
        let (same, different) = (self.matrix(if_same), self.matrix(if_different));
        if same == different {
            same
        } else {
            self.nodes.intern(Node::Equal { places, same, different })
        }
    }

    fn switch(&mut self, matrix: &[RowId], place: PlaceId) -> NodeId {
        let split = Split::new(&mut self.rows, matrix, place);
        let cases =
            split.cases().map(|(head, matrix)| (head.clone(), self.matrix(matrix))).collect();
        let default = split.default_case().map(|matrix| self.matrix(matrix));
        self.switch_node(place, cases, default)
    }

    /// Gives switches that do the same thing the same form, and skips one that decides nothing.
    fn switch_node(
        &mut self,
        place: PlaceId,
        mut cases: Vec<(Head, NodeId)>,
        mut default: Option<NodeId>,
    ) -> NodeId {
        cases.retain(|&(_, target)| Some(target) != default);
        let first = default.unwrap_or_else(|| cases[0].1);
        if cases.iter().all(|&(_, target)| target == first) {
            return first;
        }
        let all = self.rows.signature.constructors_of(&self.rows.places[place].sort);
        if let Some(target) = default.take_if(|_| cases.len() + 1 == all.len()) {
            let listed =
                cases.iter().zip(all).take_while(|(case, id)| case.0 == Head::Constructor(**id));
            let gap = listed.count();
            cases.insert(gap, (Head::Constructor(all[gap]), target));
        }
        self.nodes.intern(Node::Switch { place, cases: cases.into(), default })
    }
}
