//! One rule set, compiled for one Rust type.
//!
//! A step, a match and a right-hand side are each generated code from end to end. Where that gives up,
//! [`walk`](super::walk) leads, and generated code runs only the plain tests.

use std::any::TypeId;
use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use cranelift_entity::SecondaryMap;

use super::Owner;
use super::recipe::Recipe;
use super::scratch::Scratch;

use super::fresh::Fresh;
use crate::error::{Error, ErrorKind, Result};
use crate::host::types::activation::{Activation, Mishap};
use crate::jit::{Ending, HostCode, Reader, Task, WithVariant};

use crate::host::types::{Borrowed, Closure, Describe, Type, discard};
use crate::rules::{DefId, Definition, Op, RuleId, Rules, Sort};
use crate::tree::{Node, Origin, Place, PlaceId, Search, Tree};

pub(crate) struct Selector {
    pub(crate) owner: Arc<dyn Owner>,
    pub(crate) rules: Arc<Rules>,
    pub(crate) id: DefId,
    pub(crate) tree: Arc<Tree>,
    pub(crate) scratch: Arc<Scratch>,
    /// The closure behind each `extern fn`.
    pub(crate) closures: SecondaryMap<DefId, Option<Arc<Closure>>>,
    /// For each place that is compared or is a key, whether Rust's own comparison can miss that two are equal.
    pub(crate) is_compared_as_term: SecondaryMap<PlaceId, bool>,
    pub(crate) has_any_binder: bool,
    /// Whether the subject can hold an associative constructor, and so is matched as a term.
    pub(crate) is_converted: bool,
    /// Whether generated code and a walk take the same way through the tree. They need not where a walk has terms,
    /// whose laws have sorted them.
    pub(super) is_retraceable: bool,
    /// The variants, by their numbers modulo 64, of which no value matches.
    pub(crate) unmatched_variants: u64,
    /// By node. Guards are ready from the start, since matching must not allocate.
    pub(crate) guards: Vec<Option<Box<Recipe>>>,
    pub(crate) bodies: Vec<OnceLock<Box<Recipe>>>,
    pub(crate) reader: Reader,
    pub(super) ty: &'static Type,
    /// The type of the context that the host's functions take.
    pub(crate) context: Option<TypeId>,
    /// By rule.
    pub(crate) fresh: Vec<Fresh>,
    groups: OnceLock<Vec<OnceLock<Box<Selector>>>>,
    /// For [`Task::Apply`] and [`Task::Step`], once each has been asked for.
    codes: [OnceLock<Option<Arc<HostCode>>>; 2],
    /// For [`Task::Find`], unless the plain tests are all there is.
    pub(super) finder: Option<Arc<HostCode>>,
    /// For [`Task::Result`], with the first type that was asked for.
    result: OnceLock<(TypeId, Option<Arc<HostCode>>)>,
}

fn unmatched_variants(rules: &Rules, tree: &Tree) -> u64 {
    let Node::Switch { place, cases, default } = &tree.nodes[Tree::ROOT] else { return 0 };
    let Place { origin: Origin::Argument(_), sort: sort @ (Sort::Enum(_) | Sort::Instance(..)) } =
        &tree.places[*place]
    else {
        return 0;
    };
    let matched = rules.signature.heads(sort).iter().enumerate().filter(|(_, head)| {
        let target =
            cases.binary_search_by(|case| case.0.cmp(head)).map(|at| cases[at].1).ok().or(*default);
        *sort == Sort::BOOL || target.is_some_and(|it| tree.nodes[it] != Node::Fail)
    });
    !matched.fold(0, |bits, (variant, _)| bits | 1 << (variant % 64))
}

impl Selector {
    /// `ty` has been declared as the sort that definition `id` matches.
    pub(crate) fn new(owner: &Arc<dyn Owner>, id: DefId, ty: &'static Type) -> Result<Self> {
        Selector::searching(owner, id, ty, Search::First)
    }

    /// The one that lists the matches of the rules in `group`.
    pub(crate) fn of_group(&self, group: usize) -> Result<&Selector> {
        let own = &self
            .groups
            .get_or_init(|| self.definition().rules.keys().map(|_| OnceLock::new()).collect())
            [group];
        if let Some(known) = own.get() {
            return Ok(known);
        }
        let new = Selector::searching(&self.owner, self.id, self.ty, Search::All(group))?;
        Ok(own.get_or_init(|| new.into()))
    }

    fn searching(
        owner: &Arc<dyn Owner>,
        id: DefId,
        ty: &'static Type,
        search: Search,
    ) -> Result<Self> {
        let (rules, (tree, reader)) =
            (owner.compiled().rules.clone(), owner.in_place(id, ty, search)?);
        let signature = &rules.signature;
        let (mut closures, mut is_compared_as_term) = (SecondaryMap::new(), SecondaryMap::new());
        for (id, number) in rules.definitions.iter().filter_map(|(id, it)| Some((id, it.host()?))) {
            // A result that is checked against a range goes through the engine.
            let is_bare = rules.definitions[id].expressions().all(|it| it.op == Op::Host(number));
            closures[id] = is_bare.then(|| owner.linked().closures[number as usize].clone());
        }
        for node in tree.nodes.values() {
            if let Node::Equal { places: [place, _], .. } | Node::Lookup { entry: place, .. } =
                *node
            {
                let sort = &tree.places[place].sort;
                let is_key = matches!(node, Node::Lookup { .. });
                let compared = if is_key { &sort.args()[0] } else { sort };
                is_compared_as_term[place] = *compared == Sort::Unknown
                    || signature.is_compared_as_term(compared)
                    || is_key && signature.with_laws.contains(compared);
            }
        }
        let has_any_binder = !signature.with_binders.is_empty();
        let is_converted = signature.with_operators.contains(&rules.definitions[id].params[0]);
        let unmatched_variants = if is_converted { 0 } else { unmatched_variants(&rules, &tree) };
        let has_terms = |&place: &PlaceId| {
            matches!(tree.places[place].origin, Origin::Viewed(..) | Origin::Computed(..))
        };
        let is_retraceable = signature.with_laws.is_empty() || !tree.stored.iter().any(has_terms);

        let mut selector = Selector {
            owner: owner.clone(),
            guards: Vec::new(),
            bodies: tree.nodes.keys().map(|_| OnceLock::new()).collect(),
            fresh: rules.definitions[id]
                .rules
                .values()
                .map(|it| Fresh::of_rule(signature, it))
                .collect(),
            rules,
            ty,
            context: owner.linked().context,
            codes: Default::default(),
            finder: None,
            result: OnceLock::new(),

            groups: OnceLock::new(),
            id,
            tree,
            scratch: Scratch::new(owner),
            closures,
            is_compared_as_term,
            is_converted,
            is_retraceable,
            has_any_binder,
            unmatched_variants,
            reader,
        };
        selector.guards = selector
            .tree
            .nodes
            .values()
            .map(|node| Recipe::guard(&selector, node).map(Box::new))
            .collect();
        Ok(selector)
    }

    /// The same, ready for [`Selector::find`].
    pub(crate) fn with_finder(mut self) -> Result<Self> {
        let is_plain = |&place: &PlaceId| {
            !matches!(
                self.tree.places[place].origin,
                Origin::Viewed(..)
                    | Origin::Computed(..)
                    | Origin::Cut { .. }
                    | Origin::Picked { .. }
            )
        };
        let needs_code =
            !self.tree.stored.iter().all(is_plain) || self.guards.iter().any(Option::is_some);
        if needs_code && self.is_retraceable {
            self.finder =
                self.owner.host_code(self.id, [self.ty, <[usize; 2]>::TYPE], Task::Find)?;
        }
        Ok(self)
    }

    /// Whether a result has been asked for as a `ty`, which therefore has its sort.
    #[inline]
    pub(crate) fn has_given(&self, ty: &Type) -> bool {
        self.result.get().is_some_and(|it| it.0 == ty.id())
    }

    /// The code that gives the right-hand side of a match as a `ty`.
    #[inline]
    pub(super) fn result_code(&self, ty: &'static Type) -> Result<Option<Cow<'_, Arc<HostCode>>>> {
        if let Some((_, code)) = self.result.get().filter(|it| it.0 == ty.id()) {
            return Ok(code.as_ref().map(Cow::Borrowed));
        }
        // Generated code takes skipped fields only from a subject of the result's own type.
        let inherits_through_pointer =
            ty.id() != self.ty.id() && ty.peeled().id() == self.ty.peeled().id();
        let code = match inherits_through_pointer || self.owner.linked().sort_of(ty).is_err() {
            true => None,
            false => self.owner.host_code(self.id, [self.ty, ty], Task::Result)?,
        };
        self.result.get_or_init(|| (ty.id(), code.clone()));
        Ok(code.map(Cow::Owned))
    }

    /// The error for a match that cannot be retraced.
    #[cold]
    pub(super) fn changed_answer(&self) -> Error {
        let name = &self.definition().name;
        Error::new(
            ErrorKind::Host,
            format!(
                "a match of `{name}` no longer holds, since a function of the host has changed its answer"
            ),
        )
    }

    /// The code for `task`, which is compiled now if need be. `None` if there can be none.
    #[inline(always)]
    pub(crate) fn code(&self, task: Task) -> Result<Option<&HostCode>> {
        match self.codes[task as usize].get() {
            Some(code) => Ok(code.as_deref()),
            None => self.compile(task),
        }
    }

    #[cold]
    fn compile(&self, task: Task) -> Result<Option<&HostCode>> {
        let code = self.owner.host_code(self.id, [self.ty; 2], task)?;
        Ok(self.codes[task as usize].get_or_init(|| code).as_deref())
    }

    /// Gives `done` the winning rule and its right-hand side, which has the sort of `value` and is built from copies.
    #[inline(always)]
    pub(crate) fn rewritten<T: Describe, R>(
        &self,
        context: Borrowed,
        value: &T::Described,
        done: impl Fn(Option<(RuleId, T::Described)>) -> R,
    ) -> Result<R> {
        let stopped =
            |mishap: Option<Mishap>| self.interpret::<T>(mishap, context, value).map(&done);
        match self.code(Task::Apply)? {
            Some(code) => code.evaluate::<T, _>(
                (context, WithVariant::of::<T>(value), 0),
                |found| Ok(done(found)),
                stopped,
            ),
            None => stopped(None),
        }
    }

    /// Finishes a step on `value` that generated code has taken as far as `ending`, and gives its rule.
    #[inline(always)]
    pub(crate) fn finish_step<T: Describe>(
        &self,
        ending: Ending,
        activation: &mut Activation,
        value: &mut T::Described,
    ) -> Result<Option<RuleId>> {
        match (ending, &activation.mishap) {
            (Ending::NoMatch, None) => Ok(None),
            (Ending::Fired(rule), None) => Ok(Some(rule)),
            _ => {
                let found =
                    self.interpret::<T>(activation.mishap.take(), activation.context, value)?;
                Ok(found.map(|(rule, new)| {
                    discard::<T>(std::mem::replace(value, new));
                    rule
                }))
            }
        }
    }

    /// Does the work of generated code that has stopped, unless that was for a mishap.
    #[inline(never)]
    fn interpret<T: Describe>(
        &self,
        mishap: Option<Mishap>,
        context: Borrowed,
        value: &T::Described,
    ) -> Result<Option<(RuleId, T::Described)>> {
        pass_on(mishap)?;
        self.begin::<T>(value).map_or(Ok(None), |it| {
            it.retracing(None, context, |walk| Ok((walk.rule, walk.result::<T>()?)))
        })
    }

    #[inline]
    pub(crate) fn definition(&self) -> &Definition {
        &self.rules.definitions[self.id]
    }
}

/// Passes on what went wrong in the user's code under generated code, if anything did.
pub(super) fn pass_on(mishap: Option<Mishap>) -> Result<()> {
    match mishap {
        Some(Mishap::Error(message)) => Err(Error::new(ErrorKind::Host, message)),
        Some(Mishap::Panic(payload)) => std::panic::resume_unwind(payload),
        None => Ok(()),
    }
}
