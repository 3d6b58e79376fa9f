//! The start of an interpreted match on a Rust value. Generated code runs the plain tests at the root, and a [`Walk`] takes
//! over.

use super::selector::Selector;
use super::walk::{End, Walk};
use crate::error::Result;
use crate::host::types::{Borrowed, Describe, View};
use crate::jit::Pause;
use crate::rules::RuleId;

/// A match that those tests could not rule out.
pub(crate) struct Started<'s, 't>(&'s Selector, View<'t>, Pause);

impl Selector {
    /// A test that is cheaper than a call.
    #[inline(always)]
    pub(crate) fn may_match<T: Describe>(&self, value: &T::Described) -> bool {
        self.reader.subject == T::TYPE.id()
            && self.unmatched_variants >> (T::variant(value) % 64) & 1 == 0
    }

    /// `None` if it is plain that no rule matches.
    #[inline(always)]
    pub(crate) fn begin<'t, T: Describe>(
        &self,
        value: &'t T::Described,
    ) -> Option<Started<'_, 't>> {
        self.begin_at(View::described_by::<T>(value))
    }

    #[inline(always)]
    pub(super) fn begin_at<'t>(&self, value: View<'t>) -> Option<Started<'_, 't>> {
        let stop = self.reader.start(self.reader.subject(value));
        (stop != Pause::FAIL).then_some(Started(self, value, stop))
    }
}

impl<'s, 't> Started<'s, 't> {
    #[inline(always)]
    fn walk(&self, context: Borrowed) -> Result<Walk<'s, 't>> {
        let Started(selector, value, stop) = *self;
        let mut walk = Walk::at(
            selector,
            value,
            context,
            (stop.node(), RuleId::from_u32(stop.winner().unwrap_or(0))),
        );
        if selector.is_converted {
            walk.convert()?;
        }
        Ok(walk)
    }

    /// Shows `then` the winning match, if there is one. Given how many guards fail before it, it runs none.
    #[inline(always)]
    pub(crate) fn retracing<R>(
        self,
        retraced: Option<usize>,
        context: Borrowed,
        then: impl FnOnce(&Walk<'s, 't>) -> Result<R>,
    ) -> Result<Option<R>> {
        let (mut walk, stop) = (self.walk(context)?, self.2);
        walk.retraced = retraced;
        if stop.winner().is_none() && walk.run(stop.node())? != End::Won {
            return Ok(None);
        }
        then(&walk).map(Some)
    }

    /// Every match, some perhaps more than once. The selector is that of a group.
    pub(crate) fn all(self, context: Borrowed) -> Result<Vec<Walk<'s, 't>>> {
        let mut walk = self.walk(context)?;
        (walk.found, walk.failed_guards) = (Some(Vec::new()), None);
        walk.run(self.2.node())?;
        Ok(walk.found.unwrap_or_default())
    }
}
