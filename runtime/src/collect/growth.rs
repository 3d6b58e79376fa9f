//! Notices that a large term is being built, so that the collector does not copy it in vain.

/// The most nurseries in a row that are promoted with their garbage.
const MAX_STREAK: usize = 16;

#[derive(Default)]
pub(crate) struct Growth {
    /// Whether the last full collection freed little, or was left out because it would have.
    pub(super) freed_little: bool,
    /// How many nurseries were to be promoted whole after the last one that was copied, and how many still are.
    streak: usize,
    promotions_left: usize,
}

impl Growth {
    /// Whether little has died lately.
    pub(super) fn is_under_way(&self) -> bool {
        self.freed_little || self.streak > 0
    }

    /// Records that `survivors` of the `young` words of a nursery were copied.
    ///
    /// Promoting a nursery whole does not show how much of it lives, so one is copied after each streak.
    pub(super) fn note_minor_collection(&mut self, young: usize, survivors: usize) {
        let nearly_all_live = 8 * survivors > 7 * young;
        self.streak = if nearly_all_live { (2 * self.streak).clamp(1, MAX_STREAK) } else { 0 };
        self.promotions_left = self.streak;
    }

    /// Whether to promote the next nursery whole.
    pub(super) fn take_promotion(&mut self) -> bool {
        let left = self.promotions_left;
        self.promotions_left = left.saturating_sub(1);
        left > 0
    }
}
