//! Lays what is written after a constructor over its fields, by position or by name.

use super::scope::Scope;
use crate::rules::{Constructor, Literal, Sort};
use crate::source::{Span, did_you_mean, plural};
use crate::syntax::ast::{Expr, ExprKind, Name, Pattern, PatternKind};

/// A pattern or an expression, as a field.
pub(super) trait Written: Sized {
    /// The name of the field, and what is written for it.
    fn labelled(&self) -> Option<(&Name, &Self)>;
    fn is_rest(&self) -> bool;
    /// Where it is, if it is the base of an update. That is dealt with before the fields are arranged.
    fn misplaced_spread(&self) -> Option<Span> {
        None
    }
    fn literal(&self) -> Option<(&Literal, Span)>;
    /// What it has, if it is a constructor, a tuple or a collection.
    fn parts(&self) -> &[Self];
}

impl Written for Pattern {
    fn labelled(&self) -> Option<(&Name, &Self)> {
        if let PatternKind::Labelled(label) = &self.kind {
            Some((label, &self.args[0]))
        } else {
            None
        }
    }

    fn is_rest(&self) -> bool {
        matches!(self.kind, PatternKind::Rest) && self.args.is_empty()
    }

    fn parts(&self) -> &[Self] {
        if let PatternKind::Constructor(_) | PatternKind::Tuple | PatternKind::Collection(_) =
            self.kind
        {
            &self.args
        } else {
            &[]
        }
    }

    fn literal(&self) -> Option<(&Literal, Span)> {
        if let PatternKind::Literal(literal) = &self.kind {
            Some((literal, self.span))
        } else {
            None
        }
    }
}

impl Written for Expr {
    fn labelled(&self) -> Option<(&Name, &Self)> {
        if let ExprKind::Labelled(label) = &self.kind { Some((label, &self.args[0])) } else { None }
    }

    fn is_rest(&self) -> bool {
        matches!(self.kind, ExprKind::Spread)
    }

    fn misplaced_spread(&self) -> Option<Span> {
        self.is_rest().then_some(self.span)
    }

    fn parts(&self) -> &[Self] {
        if let ExprKind::Constructor(_) | ExprKind::Tuple | ExprKind::Collection(_) = self.kind {
            &self.args
        } else {
            &[]
        }
    }

    fn literal(&self) -> Option<(&Literal, Span)> {
        if let ExprKind::Literal(literal) = &self.kind { Some((literal, self.span)) } else { None }
    }
}

/// One for each of `count` fields, and `None` for those that a `..` covers. The error is how many
/// were written.
pub(super) fn spread<T: Written>(written: &[T], count: usize) -> Result<Vec<Option<&T>>, usize> {
    let rest = written.iter().position(T::is_rest);
    let found = written.len() - usize::from(rest.is_some());
    let mut fields: Vec<_> = written.iter().map(Some).collect();
    if let Some(rest) = rest.filter(|_| found <= count) {
        fields.splice(rest..=rest, vec![None; count - found]);
    } else if found != count {
        return Err(found);
    }
    Ok(fields)
}

impl Scope<'_> {
    /// As [`spread`], or by name. `None` follows an error.
    #[inline(never)]
    pub(super) fn arrange<'w, T: Written>(
        &mut self,
        constructor: &Constructor,
        written: &'w [T],
        span: Span,
    ) -> Option<Vec<Option<&'w T>>> {
        let (name, count) = (&constructor.name, constructor.fields.len());
        if let Some(spread) = written.iter().find_map(T::misplaced_spread) {
            self.report.error(spread, "`..base` comes after all the fields");
            return None;
        }
        let fields = if written.iter().any(|it| it.labelled().is_some()) {
            self.by_name(constructor, written, span)?
        } else {
            let wrong = |found: usize| {
                self.report
                    .error(span, format!("`{name}` takes {}, not {found}", plural(count, "field")))
            };
            spread(written, count).map_err(wrong).ok()?
        };
        for (field, sort) in fields.iter().zip(&constructor.rust_fields) {
            field.iter().for_each(|field| self.require_literals_in_range(*field, sort));
        }
        Some(fields)
    }

    /// Checks the literals in a field of a Rust type against the ranges that they have there.
    fn require_literals_in_range<T: Written>(&mut self, written: &T, sort: &Sort) {
        if let Some((Literal::Int(number), span)) = written.literal() {
            self.require_in_range(number, sort, span);
        }
        if !sort.args().is_empty() || written.parts().len() == sort.parts().len() {
            let parts = written.parts().iter().zip(sort.parts().iter().cycle());
            parts.for_each(|(part, sort)| self.require_literals_in_range(part, sort));
        }
    }

    pub(super) fn by_name<'w, T: Written>(
        &mut self,
        constructor: &Constructor,
        written: &'w [T],
        span: Span,
    ) -> Option<Vec<Option<&'w T>>> {
        let Constructor { name, labels, .. } = constructor;
        let (mut fields, errors) = (vec![None; labels.len()], self.report.error_count());
        for (label, field) in written.iter().filter_map(T::labelled) {
            match labels.iter().position(|it| *it == label.text) {
                Some(index) if fields[index].replace(field).is_none() => {}
                Some(_) => self
                    .report
                    .error(label.span, format!("the field `{}` is given twice", label.text)),
                None => {
                    let help = || did_you_mean(&label.text, labels.iter().map(|it| &**it));
                    self.report.error_with_help(
                        label.span,
                        format!("`{name}` has no field `{}`", label.text),
                        help,
                    );
                }
            }
        }
        let is_closed = !written.iter().any(T::is_rest) && self.report.error_count() == errors;
        if let Some(missing) = fields.iter().position(Option::is_none).filter(|_| is_closed) {
            self.report
                .error(span, format!("the field `{}` of `{name}` is missing", labels[missing]));
        }
        (self.report.error_count() == errors).then_some(fields)
    }
}
