//! Turns a rewriting strategy into ordinary functions, which are added to the checked rules. So every engine can run it.
//!
//! Every engine then runs them as it does any others, so under the JIT the loops are native. They
//! count steps down, and give the term that they have reached when none is left.
//!
//! The contract: a run takes the same steps wherever it is stopped and resumed. A step evaluates its
//! whole right-hand side, and then rebuilds every term above its redex, with their `anywhere` rules.
//! Each short cut here leaves out only work that could change nothing. The one exception is under laws:
//! which operand goes first is free, and a run that is stopped sorts them before it goes on.

mod bindings;
mod cells;
mod draft;
mod hot;
mod joining;
mod normalise;
mod operands;
mod parts;
mod positions;
mod reach;
mod replay;
mod specialise;
mod strategy_functions;
mod top;
mod traverse;

pub(crate) use hot::{Profile, can_retry};
pub(crate) use specialise::Successors;
pub(crate) use strategy_functions::{Loop, Order};

use crate::rules::{DefId, Rules};
use strategy_functions::Deriver;

/// `rules` with a loop that rewrites by `set` until no rule applies or no step is left.
pub(crate) fn derive(rules: &Rules, set: DefId, order: Order) -> (Rules, Loop) {
    let own = &rules.definitions[set];
    let extended = (order != Order::Top).then(|| operands::extended(rules, own));
    let (definition, written) = extended.as_ref().map_or((own, None), |it| (&it.0, Some(&it.1)));
    let mut deriver = Deriver { rules: rules.clone(), source: set, set: definition, written };
    let derived = match order {
        Order::Top => top::general(&mut deriver),
        Order::Innermost | Order::Outermost => traverse::derive(&mut deriver, order),
    };
    (deriver.rules, derived)
}

/// `rules` with a loop at the top for the steps of `profile`. It may stop although a rule applies.
pub(crate) fn specialise(
    rules: &Rules,
    set: DefId,
    profile: &Profile,
    threshold: f64,
) -> (Rules, Loop) {
    let mut deriver =
        Deriver { rules: rules.clone(), source: set, set: &rules.definitions[set], written: None };
    let derived = hot::specialised(&mut deriver, &Successors::new(rules, set), profile, threshold);
    (deriver.rules, derived)
}
