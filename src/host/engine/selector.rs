//! One rule set, compiled for one Rust type. Generated code runs the tests that it can, and
//! [`walk`](super::walk) the others.

use std::sync::{Arc, OnceLock};

use cranelift_entity::SecondaryMap;

use super::Owner;
use super::recipe::Recipe;
use super::scratch::Scratch;

use crate::error::Result;
use crate::jit::Reader;

use crate::host::types::{Closure, Type};
use crate::rules::{DefId, Definition, Op, Rules, Sort};
use crate::tree::{Node, Origin, Place, PlaceId, Tree};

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
        let (rules, (tree, reader)) = (owner.compiled().rules.clone(), owner.in_place(id, ty)?);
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
            rules,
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

    #[inline]
    pub(crate) fn definition(&self) -> &Definition {
        &self.rules.definitions[self.id]
    }
}
