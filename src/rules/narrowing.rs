//! Builds the run-time check that the integers in a term fit their ranges, as where a `List<Int>` is given for a
//! `List<u8>`.

use std::fmt::Display;

use indexmap::IndexSet;
use matchwood_runtime::collection::node;
use matchwood_runtime::{Builtin, Integer, RangePlan};

use super::{Expr, Head, Literal, Signature, Sort};

impl Signature {
    /// `expr` as a term of `expected`, which it [fits loosely](Signature::fits_loosely).
    pub(crate) fn narrowed(&self, expr: Expr, expected: &Sort) -> Expr {
        let sort = self.counterpart(expected, &expr.sort).unwrap_or(expected).clone();
        if let Sort::Bounded(integer) = sort {
            return Expr::builtin(Builtin::Fit, [expr, Expr::int(integer as usize)], sort);
        }
        let plan = Literal::String(self.range_plan(&expr.sort, expected).into());
        Expr::builtin(Builtin::FitParts, [expr, Expr::literal(plan)], sort)
    }

    /// Which integers to check in a term of `found`, so that it is one of `expected`. Each state of the
    /// plan is such a pair of sorts.
    pub(crate) fn range_plan(&self, found: &Sort, expected: &Sort) -> Vec<u8> {
        let (mut plan, mut states, mut state) =
            (RangePlan::default(), IndexSet::from([(found, expected)]), 0);
        while let Some(&(found, position)) = states.get_index(state) {
            let expected = self.counterpart(position, found).unwrap_or(position);
            let mut parts = Vec::new();
            match expected {
                Sort::Bounded(integer) => plan.require(state, *integer),
                Sort::Collection(kind, args) => {
                    parts.extend(
                        [node::LEFT, node::RIGHT].map(|at| (kind.tag(), at, (found, position))),
                    );
                    let entry = (node::KEY..).zip(found.args().iter().zip(args.iter()));
                    parts.extend(entry.map(|(at, sorts)| (kind.tag(), at, sorts)));
                }
                _ => {
                    for id in self.heads(found).iter().filter_map(Head::constructor) {
                        let fields = self.fields(id, found).iter().zip(self.fields(id, expected));
                        parts.extend(fields.enumerate().map(|(at, sorts)| (id.tag(), at, sorts)));
                    }
                }
            }
            for (tag, field, sorts) in parts.into_iter().filter(|(.., (a, b))| !self.fits(a, b)) {
                plan.descend(state, tag, field, states.insert_full(sorts).0);
            }
            state += 1;
        }
        plan.into_bytes()
    }
}

/// The message for a number that lies outside the range of its sort.
pub(crate) fn misfit(number: &dyn Display, integer: Integer) -> String {
    format!("{number} does not fit `{}`", integer.name())
}
