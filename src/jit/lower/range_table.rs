//! Lowers a switch on ranges that leads to constants as a look-up, which no branch can mispredict.
//!
//! Ranges that lie close together get an entry for each integer. Others get one for each range, which a
//! binary search finds by conditional moves.

use cranelift_codegen::ir::condcodes::IntCC;
use matchwood_runtime::{Header, Kind, Value};

use super::Lowering;
use super::expr::Destination;
use super::table::MIN_ENTRIES;
use super::unboxed::Bounds;
use crate::jit::plan::Arithmetic::{Add, Max, Min, Multiply, Subtract};
use crate::jit::plan::{Operand, Operation};
use crate::layout::counter;
use crate::rules::{Head, Interval, Sort};
use crate::tree::{NodeId, Tree, case_of_number};

/// A table by integer has at most so many entries for each range.
const ENTRIES_PER_RANGE: u64 = 64;
/// A search of fewer pieces is left to branches, which cost less where they are predicted.
const MIN_SEARCHED: usize = 32;

/// The small integers from `start` up to the next piece.
#[derive(Clone, Copy)]
struct Piece<'c> {
    start: i64,
    /// The result for all of them, if it is a constant.
    result: Option<Value<'c>>,
}

impl<'c> Lowering<'c, '_> {
    /// Returns for the small integers whose results are constants, and goes on for others.
    pub(super) fn look_up_range(
        &mut self,
        tree: &Tree,
        number: Operand<'c>,
        (cases, default): (&[(Head, NodeId)], Option<NodeId>),
    ) {
        let piece = |start: i64| {
            let target = case_of_number(start.into(), cases).or(default);
            Piece { start, result: target.and_then(|it| self.constant_result(tree, it)) }
        };
        let pieces: Vec<Piece<'c>> = starts(cases).into_iter().map(piece).collect();
        let constants = pieces.iter().filter(|it| it.result.is_some()).count();
        if constants < MIN_ENTRIES || constants * 3 < pieces.len() {
            return;
        }
        let (first, last) = (pieces[1].start - 1, pieces[pieces.len() - 1].start);
        let most = (ENTRIES_PER_RANGE * cases.len() as u64).min(Header::MAX_FIELDS as u64);
        let is_dense = first.abs_diff(last) < most;
        if !is_dense && !(MIN_SEARCHED..=Header::MAX_FIELDS).contains(&pieces.len()) {
            return;
        }
        let is_small =
            self.bounds(number, &Sort::Int).is_some_and(|it| it.is_within(Bounds::SMALL));
        let (term, others) = (self.boxed(number), self.builder.block());
        if !is_small {
            let flipped = self.builder.compute(term, Add, Operand::Word(1));
            self.builder.leave_if_any(flipped, 1, others);
        }
        let (bytes, results): (_, Vec<Option<Value<'c>>>) = if is_dense {
            let result = |at: i64| pieces[pieces.partition_point(|it| it.start <= at) - 1].result;
            (self.clamped_offset(term, first, last), (first..=last).map(result).collect())
        } else {
            (self.searched_offset(term, &pieces), pieces.iter().map(|it| it.result).collect())
        };
        // This marks the entries that have no result.
        let missing = self.table([counter(0)]);
        let table = self.table(results.iter().map(|it| it.unwrap_or(missing)));
        let result = self.builder.word(Operation::LoadAt, [Operand::Term(table), bytes]);
        if constants < pieces.len() {
            self.builder.leave_if((result, IntCC::Equal, Operand::Term(missing)), others);
        }
        self.send(result, Destination::Return);
        self.builder.switch_to(others);
    }

    /// Where `term` is in a table of the integers from `first` to `last`. Others go to the nearer end.
    fn clamped_offset(&mut self, term: Operand<'c>, first: i64, last: i64) -> Operand<'c> {
        let [first, last] = [first, last].map(|it| Operand::Word(counter(it).word() as i64));
        let raised = self.builder.compute(term, Max, first);
        let clamped = self.builder.compute(raised, Min, last);
        let doubled = self.builder.compute(clamped, Subtract, first);
        self.builder.compute(doubled, Multiply, Operand::Word(4))
    }

    /// Where the piece of `term` is in a table of `pieces`.
    fn searched_offset(&mut self, term: Operand<'c>, pieces: &[Piece<'c>]) -> Operand<'c> {
        let starts = Operand::Term(self.table(pieces.iter().map(|it| counter(it.start))));
        let (mut offset, mut left) = (Operand::Word(0), pieces.len());
        while left > 1 {
            let middle = self.builder.compute(offset, Add, Operand::Word((left / 2 * 8) as i64));
            let start = self.builder.word(Operation::LoadAt, [starts, middle]);
            let select = Operation::Select(IntCC::SignedLessThan);
            offset = self.builder.word(select, [term, start, offset, middle]);
            left -= left / 2;
        }
        offset
    }
}

/// The small integers at which the case changes, after the least of them all.
fn starts(cases: &[(Head, NodeId)]) -> Vec<i64> {
    let ranges = cases.iter().filter_map(|(head, _)| head.interval());
    let ends = |it: Interval| [it.low, it.high.map(|high| high + 1)].into_iter().flatten();
    let ends = ranges.filter(|it| it.kind == Kind::Int).flat_map(ends);
    let small = Bounds::SMALL.low..=Bounds::SMALL.high;
    let ends = ends.filter_map(|it| i128::try_from(it).ok()).filter(|it| small.contains(it));
    let mut starts: Vec<i64> =
        [*small.start()].into_iter().chain(ends).map(|it| it as i64).collect();
    starts.dedup();
    starts
}
