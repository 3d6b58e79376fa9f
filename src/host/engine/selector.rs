//! One rule set, compiled for one Rust type.
//!
//! A step or a right-hand side is generated code from end to end. Where that gives up, and for a match on its
//! own, [`walk`](super::walk) leads, and generated code runs only the plain tests.

use std::any::TypeId;
use std::sync::{Arc, OnceLock};

use cranelift_entity::SecondaryMap;

use super::Owner;
use super::recipe::Recipe;
use super::scratch::Scratch;

use super::fresh::Fresh;
use crate::error::{Error, ErrorKind, Result};
use crate::host::types::activation::{Activation, Mishap};
use crate::jit::{Ending, HostCode, Reader, Task};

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
    /// For each place that is compared or is a key, whether its terms can have binders in them.
    pub(crate) has_binders: SecondaryMap<PlaceId, bool>,
    pub(crate) has_any_binder: bool,
    /// The variants, by their numbers modulo 64, of which no value matches.
    pub(crate) unmatched_variants: u64,
    /// By node. Guards are ready from the start, since matching must not allocate.
    pub(crate) guards: Vec<Option<Box<Recipe>>>,
    pub(crate) bodies: Vec<OnceLock<Box<Recipe>>>,
    pub(crate) reader: Reader,
    ty: &'static Type,
    /// The type of the context that the host's functions take.
    pub(crate) context: Option<TypeId>,
    /// By rule.
    pub(crate) fresh: Vec<Fresh>,
    groups: OnceLock<Vec<OnceLock<Box<Selector>>>>,
    /// By task, once it has been asked for.
    codes: [OnceLock<Option<Arc<HostCode>>>; 2],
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
        let (mut closures, mut has_binders) = (SecondaryMap::new(), SecondaryMap::new());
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
                let compared = if let Node::Lookup { .. } = node { &sort.args()[0] } else { sort };
                has_binders[place] =
                    *compared == Sort::Unknown || signature.with_binders.contains(compared);
            }
        }
        let has_any_binder = !signature.with_binders.is_empty();
        let unmatched_variants = unmatched_variants(&rules, &tree);

        let mut selector = Selector {
            owner: owner.clone(),
            guards: Vec::new(),
            bodies: tree.nodes.keys().map(|_| OnceLock::new()).collect(),
            fresh: rules.definitions[id].rules.values().map(Fresh::of_rule).collect(),
            rules,
            ty,
            context: owner.linked().context,
            codes: Default::default(),
            groups: OnceLock::new(),
            id,
            tree,
            scratch: Scratch::new(owner),
            closures,
            has_binders,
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
        let code = self.owner.host_code(self.id, self.ty, task)?;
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
            Some(code) => code.apply::<T, _>((context, value), |found| Ok(done(found)), stopped),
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

    /// Passes on what went wrong in the user's code under generated code. If nothing did, it does that code's work.
    #[inline(never)]
    fn interpret<T: Describe>(
        &self,
        mishap: Option<Mishap>,
        context: Borrowed,
        value: &T::Described,
    ) -> Result<Option<(RuleId, T::Described)>> {
        match mishap {
            Some(Mishap::Error(message)) => Err(Error::new(ErrorKind::Host, message)),
            Some(Mishap::Panic(payload)) => std::panic::resume_unwind(payload),
            None => self.begin::<T>(value).map_or(Ok(None), |it| {
                it.then(context, |walk| Ok((walk.rule, walk.result::<T>()?)))
            }),
        }
    }

    #[inline]
    pub(crate) fn definition(&self) -> &Definition {
        &self.rules.definitions[self.id]
    }
}
