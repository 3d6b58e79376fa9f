//! Lowers a switch on words that leads to constants as a look-up, which no branch can mispredict.

use cranelift_codegen::ir::condcodes::IntCC;
use matchwood_runtime::{Header, Value};

use super::Lowering;
use super::expr::Destination;
use super::tree::Walk;
use crate::compiled::Goal;
use crate::jit::plan::Arithmetic::{Multiply, Subtract};
use crate::jit::plan::{Operand, Operation};
use crate::layout::{self, Representation, Shape, counter};
use crate::options::Optimization;
use crate::rules::{Head, Literal};
use crate::tree::{Node, NodeId, Origin, PlaceId, Tree};

const MIN_CHAIN: usize = 3;
pub(super) const MIN_ENTRIES: usize = 4;

/// The words that a place can be, ascending, each with where it leads.
type Cases = Vec<(i64, NodeId)>;

impl<'c> Lowering<'c, '_> {
    /// Lowers the switch at `id`, or a part of it, and says whether that was all of it.
    pub(super) fn switch_by_table(
        &mut self,
        walk: &Walk<'c>,
        id: NodeId,
        term: Operand<'c>,
    ) -> bool {
        let Node::Switch { place, cases, default } = &walk.tree.nodes[id] else { return false };
        if !self.uses(Optimization::Tables) {
            return false;
        }
        let Some((mut chain, beyond)) = self.chain(walk.tree, id, *place) else {
            if cases.iter().any(|case| matches!(case.0, Head::Range(_))) {
                self.look_up_range(walk.tree, term, (cases, *default));
            } else {
                self.look_up(walk.tree, term, self.words(cases));
            }
            return false;
        };
        chain.sort_unstable();
        self.look_up(walk.tree, term, chain.clone());
        let cases = chain.into_iter().map(|(word, target)| (word, walk.blocks[target])).collect();
        self.builder.switch(term, false, cases, Some(walk.blocks[beyond]));
        true
    }

    /// Tests of a counter, of its predecessor and so on, with where any greater count leads.
    fn chain(&self, tree: &Tree, mut at: NodeId, mut place: PlaceId) -> Option<(Cases, NodeId)> {
        let layout = &self.compiled.layout;
        let Representation::Counter { zero, successor } =
            layout.representation(&tree.places[place].sort)?
        else {
            return None;
        };
        let (Shape::Successor(step), mut chain) = (layout.shape(successor), Cases::new()) else {
            return None;
        };
        while let Node::Switch { place: next, cases, default } = &tree.nodes[at]
            && (chain.is_empty() || tree.places[*next].origin == Origin::Field(place, 0, None))
        {
            let target = |id| {
                cases
                    .iter()
                    .find(|case| case.0 == Head::Constructor(id))
                    .map(|case| case.1)
                    .or(*default)
            };
            chain.push((counter(step * chain.len() as i64).word() as i64, target(zero)?));
            (at, place) = (target(successor)?, *next);
        }
        (chain.len() >= MIN_CHAIN).then_some((chain, at))
    }

    fn words(&self, cases: &[(Head, NodeId)]) -> Cases {
        let word = |head: &Head| match head {
            Head::Constructor(id) => (self.compiled.layout.shape(*id) == Shape::Constant)
                .then(|| Value::constant(id.tag())),
            Head::Literal(number @ Literal::Int(_)) => {
                Some(layout::literal(self.constants, number)).filter(|it| it.is_immediate())
            }
            _ => None,
        };
        cases
            .iter()
            .filter_map(|(head, target)| Some((word(head)?.word() as i64, *target)))
            .collect()
    }

    /// Returns for the longest run of consecutive words whose results are constants, and goes on for others.
    fn look_up(&mut self, tree: &Tree, term: Operand<'c>, cases: Cases) {
        if cases.len() < MIN_ENTRIES {
            return;
        }
        let gap = if cases[0].0 & 1 == 1 { 2 } else { 4 };
        let entry =
            |(word, target): (i64, NodeId)| Some((word, self.constant_result(tree, target)?));
        let entries: Vec<(i64, Value<'c>)> = cases.into_iter().filter_map(entry).collect();
        let longest = entries.chunk_by(|a, b| a.0.abs_diff(b.0) == gap).max_by_key(|run| run.len());
        let Some(run) =
            longest.filter(|run| (MIN_ENTRIES..=Header::MAX_FIELDS).contains(&run.len()))
        else {
            return;
        };
        let table = self.table(run.iter().map(|it| it.1));
        let term = self.boxed(term);
        let (others, offset) =
            (self.builder.block(), self.builder.compute(term, Subtract, Operand::Word(run[0].0)));
        self.builder.leave_if(
            (
                offset,
                IntCC::UnsignedGreaterThanOrEqual,
                Operand::Word(gap as i64 * run.len() as i64),
            ),
            others,
        );
        self.builder.leave_if_any(offset, gap - 1, others);
        let bytes = self.builder.compute(offset, Multiply, Operand::Word(8 / gap as i64));
        // A constant never moves, so it need not be traced.
        let result = self.builder.word(Operation::LoadAt, [Operand::Term(table), bytes]);
        self.send(result, Destination::Return);
        self.builder.switch_to(others);
    }

    /// What the function returns once it has come to `node`, if that is a constant.
    pub(super) fn constant_result(&mut self, tree: &Tree, node: NodeId) -> Option<Value<'c>> {
        match (&tree.nodes[node], self.frame.goal) {
            (&Node::Rule { rule, next: None, .. }, Goal::Evaluate) => {
                self.ground(&self.frame.definition.rules[rule].body)
            }
            _ => None,
        }
    }

    pub(super) fn table(&self, entries: impl IntoIterator<Item = Value<'c>>) -> Value<'c> {
        let entries: Vec<Value<'c>> = entries.into_iter().collect();
        self.constants.node(Header::node(0, entries.len(), 0), &entries)
    }
}
