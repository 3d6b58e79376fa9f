//! One rule set, compiled for one Rust type. Generated code runs the tests that it can, and
//! [`walk`](super::walk) the others.

use std::sync::{Arc, OnceLock};

use cranelift_entity::SecondaryMap;

use super::recipe::Recipe;
use super::scratch::Scratch;
use crate::api::Matcher;

use crate::error::Result;
use crate::jit::Reader;

use crate::reflect::{Closure, Type};
use crate::rules::{DefId, Definition, Op, Rules, Sort};
use crate::tree::{Node, Origin, Place, PlaceId, Tree};

pub(super) struct Selector {
    pub(super) matcher: Matcher,
    pub(super) rules: Arc<Rules>,
    pub(super) id: DefId,
    pub(super) tree: Arc<Tree>,
    pub(super) scratch: Arc<Scratch>,
    /// The closure behind each `extern fn`.
    pub(super) closures: SecondaryMap<DefId, Option<Arc<Closure>>>,
    /// For each place that is compared or is a key, whether its terms can have binders in them.
    pub(super) has_binders: SecondaryMap<PlaceId, bool>,
    pub(super) has_any_binder: bool,
    /// The variants, by their numbers modulo 64, of which no value matches.
    pub(super) hopeless: u64,
    /// By node. Guards are ready from the start, since matching must not allocate.
    pub(super) guards: Vec<Option<Box<Recipe>>>,
    pub(super) bodies: Vec<OnceLock<Box<Recipe>>>,
    pub(super) reader: Reader,
}

fn hopeless(rules: &Rules, tree: &Tree) -> u64 {
    let Node::Switch { place, cases, default } = &tree.nodes[Tree::ROOT] else { return 0 };
    let Place { origin: Origin::Argument(_), sort: sort @ (Sort::Enum(_) | Sort::Instance(..)) } =
        &tree.places[*place]
    else {
        return 0;
    };
    let hopeful = rules.signature.heads(sort).iter().enumerate().filter(|(_, head)| {
        let target =
            cases.binary_search_by(|case| case.0.cmp(head)).map(|at| cases[at].1).ok().or(*default);
        *sort == Sort::BOOL || target.is_some_and(|it| tree.nodes[it] != Node::Fail)
    });
    !hopeful.fold(0, |bits, (variant, _)| bits | 1 << (variant % 64))
}

impl Selector {
    /// `ty` has been declared as the sort that definition `id` matches.
    pub(super) fn new(matcher: &Matcher, id: DefId, ty: &'static Type) -> Result<Self> {
        let (rules, (tree, reader)) = (matcher.compiled().rules.clone(), matcher.in_place(id, ty)?);
        let signature = &rules.signature;
        let (mut closures, mut has_binders) = (SecondaryMap::new(), SecondaryMap::new());
        for (id, number) in rules.definitions.iter().filter_map(|(id, it)| Some((id, it.host()?))) {
            // A result that is checked against a range goes through the engine.
            let is_bare = rules.definitions[id].expressions().all(|it| it.op == Op::Host(number));
            closures[id] =
                is_bare.then(|| matcher.program().rust.closures[number as usize].clone());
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
        let hopeless = hopeless(&rules, &tree);

        let mut selector = Selector {
            matcher: matcher.clone(),
            guards: Vec::new(),
            bodies: tree.nodes.keys().map(|_| OnceLock::new()).collect(),
            rules,
            id,
            tree,
            scratch: Scratch::new(matcher),
            closures,
            has_binders,
            has_any_binder,
            hopeless,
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

    #[inline]
    pub(super) fn definition(&self) -> &Definition {
        &self.rules.definitions[self.id]
    }
}
