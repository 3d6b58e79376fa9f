//! Lowers a switch on ranges of numbers, or on a number that is unboxed, as one binary search.

use cranelift_codegen::ir::condcodes::IntCC;
use dashu_int::IBig;
use matchwood_runtime::{Builtin, Float, Kind};

use super::Lowering;
use super::unboxed::{Bounds, Sign};
use crate::jit::plan::{Arithmetic, BlockId, Exit, Operand};
use crate::rules::{Head, Interval, Sort};

/// A piece of the numbers, and where it leads. The pieces of a switch are in order and leave no gap.
type Piece = (Interval, BlockId);

impl<'c> Lowering<'c, '_> {
    pub(super) fn switch_on_number(
        &mut self,
        number: Operand<'c>,
        sort: &Sort,
        cases: &[(&Head, BlockId)],
        default: Option<BlockId>,
    ) {
        let ranges: Vec<Interval> = cases.iter().filter_map(|(head, _)| head.interval()).collect();
        let all = Interval { low: None, high: None, ..ranges[0].clone() }.pieces(&ranges);
        let mut targets = vec![default.unwrap_or(cases[0].1); all.len()];
        ranges.iter().zip(cases).for_each(|(range, case)| targets[range.among(&all)].fill(case.1));
        let pieces: Vec<Piece> = all.into_iter().zip(targets).collect();

        if let Sort::Float(kind) = *sort {
            let rank = self.rank(number, kind);
            return self.search_words(rank, Bounds::of_width(64, Sign::Signed), &pieces);
        }
        let bounds =
            self.bounds(number, sort).filter(|&it| Bounds::common_sign(&[Some(it)]).is_some());
        if bounds.is_none() {
            let small = self.builder.block();
            self.builder.leave_if_any(number, 1, small);
            self.search_big(number, &pieces);
            self.builder.switch_to(small);
        }
        let bounds = bounds.unwrap_or(Bounds::SMALL);
        let word = self.low_bits(number, Some(bounds));
        if ranges.iter().any(|it| it.as_point().is_none()) {
            return self.search_words(word, bounds, &pieces);
        }
        let words = ranges.iter().zip(cases).filter_map(|(range, case)| {
            let only = i128::try_from(range.as_point()?)
                .ok()
                .filter(|it| (bounds.low..=bounds.high).contains(it))?;
            Some((only as i64, case.1))
        });
        self.builder.switch(word, false, words.collect(), default);
    }

    /// As [`Float::rank`], except that a NaN with a sign is below all other floats.
    fn rank(&mut self, float: Operand<'c>, kind: Kind) -> Operand<'c> {
        let (bits, sign_bit) = (self.float_bits(float, kind), Float::sign_bit(kind));
        let magnitude =
            self.builder.compute(bits, Arithmetic::And, Operand::Word((sign_bit - 1) as i64));
        let sign = self.builder.compute(
            bits,
            Arithmetic::ShiftLeft,
            Operand::Word(sign_bit.leading_zeros().into()),
        );
        self.negated_if_negative(magnitude, sign)
    }

    fn search_words(&mut self, word: Operand<'c>, bounds: Bounds, pieces: &[Piece]) {
        let sign = if bounds.fits(Sign::Signed) { Sign::Signed } else { Sign::Unsigned };
        let possible = Interval {
            low: Some(bounds.low.into()),
            high: Some(bounds.high.into()),
            ..pieces[0].0.clone()
        };
        let pieces: Vec<&Piece> =
            pieces.iter().filter(|it| it.0.intersection(&possible).is_some()).collect();
        self.search(&pieces, &mut |it, start, targets| {
            let start = Operand::Word(i128::try_from(start).unwrap_or_default() as i64);
            it.builder.branch((word, sign.compare(IntCC::SignedLessThan), start), targets);
        });
    }

    /// The runtime compares a big integer with the starts of the pieces that have any.
    fn search_big(&mut self, number: Operand<'c>, pieces: &[Piece]) {
        let small = Interval {
            kind: Kind::Int,
            low: Some(Bounds::SMALL.low.into()),
            high: Some(Bounds::SMALL.high.into()),
        };
        let pieces: Vec<&Piece> = pieces.iter().filter(|it| !small.includes(&it.0)).collect();
        self.search(&pieces, &mut |it, start, targets| {
            it.builder.mark_cold();
            let start = Operand::Term(it.constants.int(start));
            let is_less = it.builtin(Builtin::Less, &[number, start], &Sort::BOOL, None);
            it.branch_on_bool(is_less, targets);
        });
    }

    /// `is_less` branches on whether the number is less than the start of a piece.
    fn search(
        &mut self,
        pieces: &[&Piece],
        is_less: &mut impl FnMut(&mut Self, &IBig, [BlockId; 2]),
    ) {
        if pieces.iter().all(|it| it.1 == pieces[0].1) {
            return self.builder.exit(Exit::Jump(pieces[0].1));
        }
        let ((low, high), blocks) =
            (pieces.split_at(pieces.len() / 2), [(); 2].map(|()| self.builder.block()));
        is_less(self, high[0].0.low.as_ref().expect("only the first piece has no start"), blocks);
        for (block, half) in blocks.into_iter().zip([low, high]) {
            self.builder.switch_to(block);
            self.search(half, is_less);
        }
    }
}
