//! Lays what is written after a constructor over its fields, by position or by name.

use super::scope::Scope;
use crate::rules::{Constructor, Literal, Sort, misfit};
use crate::source::{Span, did_you_mean, plural};
use crate::syntax::ast::{Expr, ExprKind, Name, Pattern, PatternKind};

/// A pattern or an expression, as a field.
pub(super) trait Written: Sized {
    /// The name of the field, and what is written for it.
    fn labelled(&self) -> Option<(&Name, &Self)>;
    fn is_rest(&self) -> bool;
    fn literal(&self) -> Option<(&Literal, Span)>;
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
        false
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
            if let (Some((Literal::Int(number), span)), &Sort::Bounded(integer)) =
                (field.and_then(T::literal), sort)
                && !integer.holds(number)
            {
                self.report.error(span, misfit(number, integer));
            }
        }
        Some(fields)
    }

    fn by_name<'w, T: Written>(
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
