//! Remembers the partly known terms for which a search found no witness, so that it does not try them again.
//!
//! Forty fields that each take `Clean | Dirty(_)` have 2⁴⁰ cases, but whichever the first field is, the
//! same is left to do for the others.

use xxhash_rust::xxh3::xxh3_128;

use super::avoid::Row;
use super::search::{Search, Searched};
use super::sketch::{HoleId, Shape};
use crate::rules::Pattern;

/// A search of fewer steps than this is repeated, which keeps the table small.
const WORTH_KEEPING: usize = 200;

impl<'a> Search<'a> {
    /// Runs `search` for a term that passes the `wanted` tests and avoids `rows`, unless that has been
    /// found to be impossible before.
    pub(super) fn unless_covered(
        &mut self,
        wanted: impl Iterator<Item = (HoleId, &'a Pattern)>,
        rows: &[&Row<'a>],
        search: impl FnOnce(&mut Self) -> Searched,
    ) -> Searched {
        let Some(key) = self.situation(wanted.collect(), rows) else { return search(self) };
        if self.covered.contains(&key) {
            return Ok(());
        }
        let (steps, candidates) = (self.steps, self.candidates);
        search(self)?;
        if self.candidates == candidates && steps - self.steps >= WORTH_KEEPING {
            self.covered.insert(key);
        }
        Ok(())
    }

    /// A 128-bit hash of the tests. `None` if the outcome depends on more than them: on what is known of
    /// their holes, on views, or on variables.
    fn situation(&self, wanted: Vec<(HoleId, &'a Pattern)>, rows: &[&Row<'a>]) -> Option<u128> {
        (!self.is_concrete && !rows.is_empty() && !self.sketch.has_views()).then_some(())?;
        let mut bytes: Vec<u8> = Vec::new();
        for tests in [&wanted].into_iter().chain(rows.iter().map(|row| &row.tests)) {
            bytes.extend(tests.len().to_le_bytes());
            for &(hole, pattern) in tests {
                matches!(self.sketch[hole].shape, Shape::Open).then_some(())?;
                let words = [
                    hole.as_u32() as usize,
                    self.sketch[hole].rivals,
                    std::ptr::from_ref(pattern) as usize,
                ];
                bytes.extend(words.map(usize::to_le_bytes).as_flattened());
            }
        }
        Some(xxh3_128(&bytes))
    }
}
