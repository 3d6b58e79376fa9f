//! The sorts of position in which a rule set can find a redex.

use matchwood_runtime::Kind;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::rules::{Signature, Sort};

/// The positions at which, or inside which, there can be a redex of `sort`.
pub(super) fn relevant(signature: &Signature, sort: &Sort) -> FxHashSet<Sort> {
    let all = signature.reachable(sort);
    let mut holders: FxHashMap<&Sort, Vec<&Sort>> = FxHashMap::default();
    for holder in &all {
        let fields = signature.heads(holder).iter().flat_map(|head| head.fields(signature, holder));
        fields
            .chain(rewritten_item(holder))
            .for_each(|it| holders.entry(it).or_default().push(holder));
    }
    let mut pending: Vec<&Sort> = all.iter().filter(|it| signature.fits(sort, it)).collect();
    let mut relevant = FxHashSet::default();
    while let Some(position) = pending.pop() {
        relevant.insert(position.clone());
        pending.extend(holders.remove(position).into_iter().flatten());
    }
    relevant
}

/// The sort of a list's items or of a map's values. Keys, and the items of a set, are not rewritten.
pub(super) fn rewritten_item(sort: &Sort) -> Option<&Sort> {
    sort.args().last().filter(|_| sort.kind() != Some(Kind::Set))
}
