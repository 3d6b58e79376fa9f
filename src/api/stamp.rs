//! Tells the handles of one container from those of another.

use std::hash::{BuildHasher, RandomState};

/// A number that no other container has, but for a chance of one in 2⁶⁴.
pub(super) fn fresh_stamp() -> u64 {
    RandomState::new().hash_one(())
}
