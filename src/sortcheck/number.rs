//! Checks what has to do with numbers: float literals, Rust's constants, casts and range patterns.

use dashu_int::IBig;
use matchwood_runtime::{Builtin, Float, Integer, Kind};

use super::abbreviations::Abbreviation;
use super::pattern::within;
use super::scope::{Expected, Scope};
use crate::deep::Children;
use crate::rules::{Expr, Head, Interval, Literal, Op, Pattern, Sort, misfit};
use crate::source::Span;
use crate::syntax::ast::{self, ConstructorPath, PatternKind, WrittenFloat};

/// The value of `u8::MAX`, `f64::NAN` and the like.
pub(super) fn associated_constant(path: &ConstructorPath) -> Option<Expr> {
    let (owner, name) = (&*path.qualifier.as_ref()?.text, &*path.name.text);
    if let Some(integer) = Integer::named(owner) {
        let (number, sort) = match name {
            "MIN" => (integer.least(), integer),
            "MAX" => (integer.greatest(), integer),
            "BITS" => (integer.bits().into(), Integer::U32),
            _ => return None,
        };
        return Some(Expr::new(Op::Literal(Literal::Int(number)), [], Sort::Bounded(sort)));
    }
    let (double, single) = match name {
        "NAN" => (f64::NAN, f32::NAN),
        "INFINITY" => (f64::INFINITY, f32::INFINITY),
        "NEG_INFINITY" => (f64::NEG_INFINITY, f32::NEG_INFINITY),
        "MIN" => (f64::MIN, f32::MIN),
        "MAX" => (f64::MAX, f32::MAX),
        "MIN_POSITIVE" => (f64::MIN_POSITIVE, f32::MIN_POSITIVE),
        "EPSILON" => (f64::EPSILON, f32::EPSILON),
        _ => return None,
    };
    let float =
        [("f64", double.into()), ("f32", single.into())].into_iter().find(|it| it.0 == owner)?;
    Some(Expr::literal(Literal::Float(float.1)))
}

impl Scope<'_> {
    /// It is an `f64` unless only an `f32` is expected.
    pub(super) fn float(
        &mut self,
        written: WrittenFloat,
        expected: Option<&Sort>,
        span: Span,
    ) -> Literal {
        let takes = |kind: Kind| {
            expected.is_some_and(|sort| self.rules.signature.member(sort, kind).is_some())
        };
        let kind = if takes(Kind::F32) && !takes(Kind::F64) { Kind::F32 } else { Kind::F64 };
        let float: Float = match written {
            WrittenFloat::Built(value) => return Literal::Float(Float::rounded(kind, value)),
            WrittenFloat::Digits { single, .. } if kind == Kind::F32 => single.into(),
            WrittenFloat::Digits { double, .. } => double.into(),
        };
        if float.value().is_infinite() {
            self.report.error(span, format!("this number is too large for `{kind:?}`"));
        }
        Literal::Float(float)
    }

    /// An integer literal has the range that is expected, if it lies in that.
    pub(super) fn literal(&self, literal: &Literal, expected: Option<&Sort>) -> Expr {
        let sort = match (literal, expected) {
            (Literal::Int(number), Some(&Sort::Bounded(integer))) if integer.holds(number) => {
                Sort::Bounded(integer)
            }
            _ => literal.sort(),
        };
        Expr::new(Op::Literal(literal.clone()), [], sort)
    }

    /// Says so if `number` lies outside the range that `sort` has for integers.
    pub(super) fn require_in_range(&mut self, number: &IBig, sort: &Sort, span: Span) {
        if let Some(&Sort::Bounded(integer)) = self.rules.signature.member(sort, Kind::Int)
            && !integer.holds(number)
        {
            self.report.error(span, misfit(number, integer));
        }
    }

    #[inline(never)]
    pub(super) fn cast(&mut self, expr: &ast::Expr, target: &ast::Sort) -> Expr {
        let target = self.sort(target);
        let mut value = self.expr(
            &expr.args[0],
            if target.is_int() { Expected::Anything } else { Expected::Probably(&target) },
        );
        if value.sort == Sort::BOOL && target.is_int() {
            let [zero, one] = [0, 1].map(|it| Expr { sort: target.clone(), ..Expr::int(it) });
            return Expr::new(Op::If, [value, one, zero], target);
        }
        let (builtin, operand) = match (&value.sort, &target) {
            _ if self.rules.signature.fits(&value.sort, &target) => {
                value.sort = target;
                return value;
            }
            (Sort::Int | Sort::Bounded(_), Sort::Bounded(to)) => {
                (if to.is_signed() { Builtin::WrapSigned } else { Builtin::Wrap }, Some(to.bits()))
            }
            (Sort::Float(_), Sort::Bounded(to)) => (Builtin::Saturate, Some(*to as usize)),
            (Sort::Float(_), Sort::Int) => (Builtin::Truncate, None),
            (from, Sort::Float(kind)) if from.is_number() => {
                (if *kind == Kind::F32 { Builtin::ToF32 } else { Builtin::ToF64 }, None)
            }
            (from, _) => {
                let [from, to] = [from, &target].map(|sort| self.rules.signature.sort_name(sort));
                let help = || {
                    Some("`as` converts numbers and widens terms; to narrow one, match it with the pattern `x as Sort`".into())
                };
                self.report.error_with_help(
                    expr.span,
                    format!("`{from}` cannot be cast to `{to}`"),
                    help,
                );
                return self.broken(&[]);
            }
        };
        Expr::builtin(builtin, [value].into_iter().chain(operand.map(Expr::int)), target)
    }

    /// A pattern for the terms of `sort` that are also of its subsort `wanted`, as for all that follow.
    pub(super) fn literal_pattern(
        &mut self,
        literal: &Literal,
        sort: &Sort,
        wanted: &Sort,
        span: Span,
    ) -> Pattern {
        let head = match literal {
            Literal::Float(_) => Head::Range(
                Interval::point(
                    literal.sort().kind().unwrap_or(Kind::F64),
                    self.rank(literal, wanted, span),
                )
                .into(),
            ),
            _ => {
                self.rank(literal, wanted, span);
                Head::Literal(literal.clone())
            }
        };
        self.number_pattern(head, &literal.sort(), sort)
    }

    /// `head`, which is for the builtin sort `own`, as a pattern for `sort`.
    pub(super) fn number_pattern(&self, head: Head, own: &Sort, sort: &Sort) -> Pattern {
        let member = self.rules.signature.counterpart(sort, own).unwrap_or(own);
        within(sort, member, Pattern::Head(head, Children::default()))
    }

    /// Checks a literal in a pattern against `sort`, and gives what it stands as in an [`Interval`].
    fn rank(&mut self, literal: &Literal, sort: &Sort, span: Span) -> IBig {
        self.require_loose_fit(&literal.sort(), sort, span);
        match literal {
            Literal::Int(number) => {
                self.require_in_range(number, sort, span);
                number.clone()
            }
            Literal::Float(float)
                if float.value().is_nan() && self.rules.signature.fits(&literal.sort(), sort) =>
            {
                self.report.error_with_help(
                    span,
                    "NaN equals nothing, so it cannot be a pattern",
                    || Some("write `x if is_nan(x)`".into()),
                );
                IBig::ZERO
            }
            Literal::Float(float) => float.rank().into(),
            Literal::String(_) | Literal::Name(_) => IBig::ZERO,
        }
    }

    /// The number that an end of a range stands for. `None` follows an error.
    pub(super) fn range_end(&mut self, end: &ast::Pattern, wanted: &Sort) -> Option<Literal> {
        let value = match &end.kind {
            PatternKind::OfSort(sort) => {
                let sort = self.sort(sort);
                return self.range_end(&end.args[0], &sort);
            }
            PatternKind::Literal(literal) => Some(Expr::literal(literal.clone())),
            PatternKind::Float(float) => {
                Some(Expr::literal(self.float(*float, Some(wanted), end.span)))
            }
            PatternKind::Constructor(path) if end.args.is_empty() => {
                match self.abbreviations.get(path) {
                    Some(Abbreviation::Broken) => return None,
                    Some(&Abbreviation::Constant(id)) => self.value_of(id).cloned(),
                    _ => associated_constant(path),
                }
            }
            _ => None,
        };
        if let Some(Op::Literal(number @ (Literal::Int(_) | Literal::Float(_)))) =
            value.map(|it| it.op)
        {
            return Some(number);
        }
        self.report.error(end.span, "an end of a range is a number, or a constant that is one");
        None
    }

    pub(super) fn range_pattern(
        &mut self,
        pattern: &ast::Pattern,
        (has_start, is_inclusive): (bool, bool),
        sort: &Sort,
        wanted: &Sort,
    ) -> Pattern {
        let (errors, mut ends, mut own) = (self.report.error_count(), [None, None], None);
        for (written, side) in pattern.args.iter().zip(usize::from(!has_start)..2) {
            let Some(mut literal) = self.range_end(written, wanted) else { return Pattern::Any };
            let is_excluded = side == 1 && !is_inclusive;
            // `0..256` is a range of `u8`.
            if let (Literal::Int(end), true) = (&mut literal, is_excluded) {
                *end -= 1;
            }
            self.require_fit(&literal.sort(), own.get_or_insert(literal.sort()), written.span);
            let (is_float, empties) = (
                matches!(literal, Literal::Float(_)),
                is_excluded
                    && literal
                        == Literal::Int(Interval::of_sort(wanted).low.unwrap_or_default() - 1),
            );
            let rank = self.rank(&literal, if empties { &Sort::Int } else { wanted }, written.span);
            ends[side] = Some(rank - i32::from(is_excluded && is_float));
        }
        let (Some(own), true) = (own, self.report.error_count() == errors) else {
            return Pattern::Any;
        };
        let whole = match self.rules.signature.counterpart(wanted, &own).unwrap_or(&own) {
            Sort::Float(kind) => Interval::of_floats(*kind),
            member => Interval::of_sort(member),
        };
        let [low, high] = ends;
        match Interval::new(whole.kind, low, high).and_then(|it| it.intersection(&whole)) {
            Some(range) => self.number_pattern(Head::Range(range.into()), &own, sort),
            None => {
                self.report.error(pattern.span, "this range is empty");
                Pattern::Any
            }
        }
    }
}
