//! Which sorts have terms, and the plainest term of each.

use cranelift_entity::{EntitySet, SecondaryMap};
use matchwood_runtime::Kind;

use crate::rules::{CtorId, EnumId, Head, Signature, Sort};

const COUNTED_LEVELS: usize = 3;

pub(super) struct Samples<'a> {
    pub(super) signature: &'a Signature,
    never_built: EntitySet<CtorId>,
    /// The head of a shallowest term. An enum without one has no finite term.
    plainest: SecondaryMap<EnumId, Option<&'a Head>>,
}

impl<'a> Samples<'a> {
    pub(super) fn new(signature: &'a Signature, never_built: EntitySet<CtorId>) -> Self {
        let (mut samples, parents) = (
            Samples { signature, never_built, plainest: SecondaryMap::new() },
            signature.parents(),
        );
        let mut unknown: Vec<EnumId> = signature.enums.keys().collect();
        loop {
            let found = unknown.iter().filter_map(|&id| {
                let heads = signature.enums[id]
                    .heads
                    .iter()
                    .filter(|head| samples.is_possible(head) && !samples.is_operator(head));
                Some((id, heads.min_by_key(|head| head.declared_fields(signature).len())?))
            });
            let found: Vec<(EnumId, &Head)> = found.collect();
            if found.is_empty() {
                return samples;
            }
            found.iter().for_each(|&(id, head)| samples.plainest[id] = Some(head));
            // Only an enum that holds one of these can have gained a term.
            unknown = found.iter().flat_map(|&(id, _)| &parents[id]).copied().collect();
            unknown.sort_unstable();
            unknown.dedup();
            unknown.retain(|&id| samples.plainest[id].is_none());
        }
    }

    pub(super) fn has_terms(&self, sort: &Sort) -> bool {
        !sort.is_enum() || self.plainest(sort).is_some()
    }

    pub(super) fn is_possible(&self, head: &Head) -> bool {
        head.constructor().is_none_or(|id| !self.never_built.contains(id))
            && head.declared_fields(self.signature).iter().all(|sort| self.has_terms(sort))
            && head
                .constructor()
                .is_none_or(|id| !self.is_operator(head) || self.plainest_operand(id).is_some())
    }

    fn is_operator(&self, head: &Head) -> bool {
        head.constructor().is_some_and(|id| self.signature.is_associative(id))
    }

    /// Whether a term with `head` is one operand of the associative constructor `id`.
    pub(super) fn is_operand(&self, id: CtorId, head: &Head) -> bool {
        head.constructor()
            .is_none_or(|own| own != id && Some(own) != self.signature.constructors[id].identity)
    }

    /// The head of a plain term that is one operand of `id`.
    pub(super) fn plainest_operand(&self, id: CtorId) -> Option<&'a Head> {
        let signature = self.signature;
        let heads = signature.enums[signature.constructors[id].owner].heads.iter();
        let operands = heads
            .filter(|it| self.is_operand(id, it) && (self.is_operator(it) || self.is_possible(it)));
        operands.min_by_key(|it| (self.is_operator(it), it.declared_fields(signature).len()))
    }

    /// False only if `sort` has fewer than `count` terms.
    pub(super) fn may_have(&self, sort: &Sort, count: usize) -> bool {
        count < 2 || self.count(sort, count, COUNTED_LEVELS) >= count
    }

    /// Never too few, unless there are `enough`.
    fn count(&self, sort: &Sort, enough: usize, levels: usize) -> usize {
        let count = |sort: &Sort| self.count(sort, enough, levels - 1);
        let power = |base: usize, keys: &Sort| base.saturating_pow(count(keys).min(64) as u32);
        match (sort.kind(), sort.args()) {
            _ if levels == 0 => enough,
            (Some(Kind::Set), [item]) => power(2, item),
            (Some(Kind::Map), [key, value]) => power(count(value).saturating_add(1), key),
            (None, _) if sort.is_enum() && self.signature.heads(sort).len() < enough => {
                let heads =
                    self.signature.heads(sort).iter().map(|head| head.fields(self.signature, sort));
                heads
                    .map(|fields| fields.iter().map(count).fold(1, usize::saturating_mul))
                    .fold(0, usize::saturating_add)
            }
            _ => enough,
        }
    }

    pub(super) fn plainest(&self, sort: &Sort) -> Option<&'a Head> {
        self.plainest[sort.enum_id()?]
    }
}
