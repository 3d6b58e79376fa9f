//! A number that is unique to one container, so that a handle from another container can be refused.

use std::hash::{BuildHasher, RandomState};

/// A number that no other container has, but for a chance of one in 2⁶⁴.
pub(super) fn fresh_stamp() -> u64 {
    RandomState::new().hash_one(())
}
