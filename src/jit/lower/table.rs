//! Lowers a switch on words that leads to constants as a look-up, which no branch can mispredict.

use cranelift_codegen::ir::condcodes::IntCC;
use matchwood_runtime::{Header, Kind, Value};

use super::Lowering;
use super::expr::Destination;
use super::tree::Walk;
use crate::compiled::Goal;
use crate::jit::plan::Arithmetic::{Multiply, Subtract};
use crate::jit::plan::{Operand, Operation};
use crate::layout::{self, Representation, Shape, counter};
use crate::options::Optimization;
use crate::rules::{Head, Interval, Literal};
use crate::tree::{Node, NodeId, Origin, PlaceId, Tree, case_of_number};

const MIN_CHAIN: usize = 3;
const MIN_ENTRIES: usize = 4;
/// A table for ranges has at most so many entries for each.
const ENTRIES_PER_RANGE: usize = 64;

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
            self.look_up(
                walk.tree,
                term,
                spelled_out(cases, *default).unwrap_or_else(|| self.words(cases)),
            );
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
        if cases.len() < MIN_ENTRIES || self.frame.goal != Goal::Evaluate {
            return;
        }
        let (gap, definition) = (if cases[0].0 & 1 == 1 { 2 } else { 4 }, self.frame.definition);
        let entry = |(word, target): (i64, NodeId)| match tree.nodes[target] {
            Node::Rule { rule, next: None, .. } => {
                Some((word, self.ground(&definition.rules[rule].body)?))
            }
            _ => None,
        };
        let entries: Vec<(i64, Value<'c>)> = cases.into_iter().filter_map(entry).collect();
        let longest = entries.chunk_by(|a, b| a.0.abs_diff(b.0) == gap).max_by_key(|run| run.len());
        let Some(run) =
            longest.filter(|run| (MIN_ENTRIES..=Header::MAX_FIELDS).contains(&run.len()))
        else {
            return;
        };
        let table = self.constants.node(
            Header::node(0, run.len(), 0),
            &run.iter().map(|it| it.1).collect::<Vec<Value<'c>>>(),
        );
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
}

/// Each small integer from the first end of these ranges to the last, if they are ranges and close enough.
fn spelled_out(cases: &[(Head, NodeId)], default: Option<NodeId>) -> Option<Cases> {
    let ranges = cases
        .iter()
        .map(|(head, _)| if let Head::Range(range) = head { Some(&**range) } else { None });
    let ranges: Vec<&Interval> = ranges
        .collect::<Option<_>>()
        .filter(|it: &Vec<_>| it.len() >= MIN_ENTRIES && it[0].kind == Kind::Int)?;
    let mut ends = ranges
        .iter()
        .flat_map(|it| it.low.iter().chain(&it.high))
        .filter_map(|it| i32::try_from(it).ok());
    let (first, last) = (ends.next()?, ends.next_back()?);
    (first.abs_diff(last) as usize <= ENTRIES_PER_RANGE * cases.len()).then_some(())?;
    let entry = |number: i32| {
        Some((
            counter(number.into()).word() as i64,
            case_of_number(number.into(), cases).or(default)?,
        ))
    };
    Some((first..=last).filter_map(entry).collect())
}
