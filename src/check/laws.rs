//! Rewrites patterns under commutative and associative laws as plainer ones, which the search for a witness can handle.
//!
//! In a sketch, an associative constructor has a list of two or more operands. A pattern for those becomes a list
//! pattern with rests or, if they commute, one that takes distinct items as a set pattern does. Beside it stand the
//! other terms that it matches, where all its parts but one can be empty.

use std::collections::BTreeSet;

use matchwood_runtime::Kind;

use crate::deep::grow;
use crate::rules::{Head, Operands, Pattern, Rest, Share, Signature, Sort, VarId, Width};

/// What a search does with a row, which says how it may err where it cannot be exact.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    /// It may match more.
    Wanted,
    /// The same, but its repeated variables count.
    WantedConcretely,
    /// It may match less.
    Avoided,
}

pub(super) struct Translator<'a> {
    signature: &'a Signature,
    purpose: Purpose,
    repeated: BTreeSet<VarId>,
    /// Whether every row so far matches just what it did.
    pub(super) is_exact: bool,
}

impl<'a> Translator<'a> {
    pub(super) fn new(signature: &'a Signature) -> Self {
        Translator {
            signature,
            purpose: Purpose::Wanted,
            repeated: BTreeSet::new(),
            is_exact: true,
        }
    }

    /// With `needs_head`, a pattern that starts with an associative constructor takes only terms that have it, as it
    /// does when it rewrites.
    pub(super) fn row(
        &mut self,
        row: &[Pattern],
        sorts: &[Sort],
        purpose: Purpose,
        needs_head: bool,
    ) -> Vec<Pattern> {
        self.purpose = purpose;
        self.repeated = if purpose == Purpose::WantedConcretely {
            Pattern::repeated_in(row)
        } else {
            BTreeSet::new()
        };
        row.iter()
            .zip(sorts)
            .map(|(pattern, sort)| self.pattern(pattern, sort, needs_head))
            .collect()
    }

    fn pattern(&mut self, pattern: &Pattern, sort: &Sort, needs_head: bool) -> Pattern {
        let needs_head = needs_head
            && matches!(pattern, Pattern::Bind(..) | Pattern::Or(_) | Pattern::Operands(..));
        let is_wrapper = !matches!(pattern, Pattern::Operands(..));
        let parts = pattern.sorted_parts(self.signature, sort);
        let parts =
            parts.map(|(part, sort)| grow(|| self.pattern(part, sort, needs_head && is_wrapper)));
        let parts: Vec<Pattern> = parts.collect();
        match pattern {
            Pattern::Operands(operands, _) => self.operands(operands, parts, sort, needs_head),
            _ => pattern.with_parts(parts),
        }
    }

    fn operands(
        &mut self,
        operands: &Operands,
        parts: Vec<Pattern>,
        sort: &Sort,
        needs_head: bool,
    ) -> Pattern {
        let (signature, id, shares) = (self.signature, operands.constructor, &operands.shares);
        let takes_anything = |part: &Pattern| {
            part.bare_variables()
                .is_some_and(|all| !all.iter().any(|it| self.repeated.contains(it)))
        };
        if shares
            .iter()
            .zip(&parts)
            .any(|(share, part)| share.width != Width::One && !takes_anything(part))
        {
            self.is_exact = false;
            if self.purpose == Purpose::Avoided {
                return Pattern::Or(Default::default());
            }
        }
        // A wide part is a rest, after an item if it needs one.
        let (mut items, mut rests) = (Vec::new(), Vec::<Rest>::new());
        for (&share, part) in shares.iter().zip(parts) {
            let is_wide = share.width != Width::One;
            if is_wide {
                rests.pop_if(|last| signature.sorts_items(id) || last.position == items.len());
            }
            items.extend(
                (signature.least_operands(id, &[share]) == 1)
                    .then(|| if is_wide { Pattern::Any } else { part }),
            );
            rests.extend(is_wide.then_some(Rest { position: items.len(), variable: None }));
        }
        let kind = if signature.sorts_items(id) { Kind::Set } else { Kind::List };
        if !signature.is_associative(id) {
            return Pattern::collection(kind, items, &rests);
        }
        let is_wide = shares.iter().any(|it| *it != Share::of(Width::One));
        let alone = match &items[..] {
            _ if needs_head => None,
            [] if !is_wide => signature.constructors[id]
                .identity
                .map(|it| Pattern::Head(Head::Constructor(it), Default::default())),
            [] | [Pattern::Any] => {
                return Pattern::OfSort(signature.operand_sort(id, sort).clone());
            }
            [only] => Some(only.clone()),
            _ => None,
        };
        let list = Pattern::collection(kind, items, &rests);
        Pattern::Or(
            [Pattern::Head(Head::Constructor(id), [list].into_iter().collect())]
                .into_iter()
                .chain(alone)
                .collect(),
        )
    }
}
