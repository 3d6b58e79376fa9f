//! The winning match for one value.
//!
//! Generated code finds it and builds its right-hand side. A binding is read through a [`Walk`], which is made when
//! it is needed and runs no guard.

use std::rc::Rc;

use super::selector::{Selector, pass_on};
use super::walk::Walk;
use crate::error::Result;
use crate::host::types::{Borrowed, Describe, View};
use crate::jit::WithVariant;
use crate::rules::{Rule, RuleId};
use crate::tree::NodeId;

#[derive(Clone)]
pub(crate) struct Found<'s, 't> {
    pub(crate) selector: &'s Selector,
    pub(crate) rule: RuleId,
    subject: View<'t>,
    context: Borrowed,
    /// How many guards failed before the winner's. `None` if the match cannot be retraced, as one of all matches cannot.
    failed_guards: Option<usize>,
    trail: Trail<'s, 't>,
}

/// What is kept of the way to a match.
#[derive(Clone)]
enum Trail<'s, 't> {
    /// The node that it ends at, from which every binding can be found.
    Node(NodeId),
    /// Nothing, so the tests are retraced.
    Lost,
    /// All of it, since it holds terms or is not the first.
    Kept(Rc<Walk<'s, 't>>),
}

impl Selector {
    #[inline(always)]
    pub(crate) fn find<'t, T: Describe>(
        &self,
        context: Borrowed,
        value: &'t T::Described,
    ) -> Result<Option<Found<'_, 't>>> {
        let walked = || {
            self.begin::<T>(value)
                .map_or(Ok(None), |it| it.retracing(None, context, |walk| Ok(Found::of(walk))))
        };
        let (Some(code), subject) = (&self.finder, View::described_by::<T>(value)) else {
            return walked();
        };
        let found = |found: Option<(RuleId, [usize; 2])>| {
            Ok(found.map(|(rule, [failed_guards, node])| {
                let trail = if self.tree.stored.is_empty() {
                    Trail::Node(NodeId::from_u32(node as u32))
                } else {
                    Trail::Lost
                };
                Found {
                    selector: self,
                    rule,
                    subject,
                    context,
                    failed_guards: Some(failed_guards),
                    trail,
                }
            }))
        };
        code.evaluate::<[usize; 2], _>((context, WithVariant::of::<T>(value), 0), found, |mishap| {
            pass_on(mishap).and_then(|()| walked())
        })
    }
}

impl<'s, 't> Found<'s, 't> {
    #[inline(always)]
    pub(crate) fn of(walk: &Walk<'s, 't>) -> Self {
        let Walk { selector, rule, context, failed_guards, .. } = *walk;
        let failed_guards = failed_guards.filter(|_| selector.is_retraceable);
        let trail = match walk.plain_end() {
            Some(node) => Trail::Node(node),
            None if walk.lease.is_none() && failed_guards.is_some() => Trail::Lost,
            None => Trail::Kept(walk.clone().into()),
        };
        Found { selector, rule, subject: walk.subject(), context, failed_guards, trail }
    }

    pub(crate) fn checked_rule(&self) -> &'s Rule {
        &self.selector.definition().rules[self.rule]
    }

    /// Shows `read` the walk that leads to it.
    #[inline]
    pub(crate) fn with_walk<R>(&self, read: impl FnOnce(&Walk<'s, 't>) -> Result<R>) -> Result<R> {
        let Found { selector, rule, subject, context, failed_guards, .. } = *self;
        match &self.trail {
            Trail::Node(node) => read(&Walk::at(selector, subject, context, (*node, rule))),
            Trail::Kept(walk) => read(walk),
            Trail::Lost => {
                let same =
                    |walk: &Walk<'s, 't>| (walk.rule == rule).then(|| read(walk)).transpose();
                let read = selector
                    .begin_at(subject)
                    .map_or(Ok(None), |it| it.retracing(failed_guards, context, same))?;
                read.flatten().ok_or_else(|| selector.changed_answer())
            }
        }
    }

    /// `U` has been declared as the sort of the right-hand side.
    #[inline]
    pub(crate) fn result<U: Describe>(&self) -> Result<U::Described> {
        let interpreted = || self.with_walk(Walk::result::<U>);
        let Some(failed_guards) = self.failed_guards else { return interpreted() };
        let Some(code) = self.selector.result_code(U::TYPE)? else { return interpreted() };
        let done = |found: Option<(RuleId, U::Described)>| {
            found
                .filter(|it| it.0 == self.rule)
                .map(|it| it.1)
                .ok_or_else(|| self.selector.changed_answer())
        };
        code.evaluate::<U, _>(
            (self.context, WithVariant::of_view(self.subject), failed_guards),
            done,
            |mishap| pass_on(mishap).and_then(|()| interpreted()),
        )
    }
}
