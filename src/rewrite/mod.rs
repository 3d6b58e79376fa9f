//! Rewriting strategies, as more functions in the checked rules.
//!
//! Every engine then runs them as it does any others, so under the JIT the loops are native. They
//! count steps down, and give the term that they have reached when none is left.

mod derive;
mod specialise;
mod traverse;

pub(crate) use derive::{Order, derive};
pub(crate) use specialise::Successors;
