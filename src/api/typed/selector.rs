//! One rule set, compiled for one Rust type. Generated code runs the tests that it can, and
//! [`walk`](super::walk) the others.

#![allow(unsafe_code)]

use std::any::TypeId;
use std::sync::{Arc, OnceLock};

use cranelift_entity::{EntityRef, SecondaryMap};

use super::recipe::Recipe;
use super::scratch::Scratch;
use crate::api::Matcher;
use crate::api::failure::code_generation;
use crate::error::Result;
use crate::jit::{self, Jit, Piece};
use crate::matrix;
use crate::options::Options;
use crate::reflect::{Closure, Path, Routes, Test, Type, View};
use crate::rules::{DefId, Definition, Rules, Sort};
use crate::tree::{Node, NodeId, Origin, Place, PlaceId, Search, Tree};

/// Cranelift's time grows faster than the size of a function.
const PIECE_SIZE: usize = 2000;
const STRESSED_PIECE_SIZE: usize = 3;

pub(super) struct Selector {
    pub(super) matcher: Matcher,
    pub(super) rules: Arc<Rules>,
    pub(super) id: DefId,
    pub(super) tree: Tree,
    pub(super) scratch: Scratch,
    /// The closure behind each `extern fn`.
    pub(super) closures: SecondaryMap<DefId, Option<Arc<Closure>>>,
    /// For each place that is compared or is a key, whether its terms can have binders in them.
    pub(super) has_binders: SecondaryMap<PlaceId, bool>,
    pub(super) has_any_binder: bool,
    pub(super) subject: TypeId,
    /// The variants, by their numbers modulo 64, of which no value matches.
    pub(super) hopeless: u64,
    /// By node. Guards are ready from the start, since matching must not allocate.
    pub(super) guards: Vec<Option<Box<Recipe>>>,
    pub(super) bodies: Vec<OnceLock<Box<Recipe>>>,
    routes: Routes,
    start: jit::Selector,
    entries: SecondaryMap<NodeId, Option<jit::Selector>>,
}

/// A node that generated code stopped at, with what a caller most wants to know of it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Stop(u64);

impl Stop {
    pub(super) const FAIL: Stop = Stop(0);
    const OTHER: u32 = 1;

    fn at(tree: &Tree, id: NodeId) -> Self {
        let kind = match tree.nodes[id] {
            Node::Fail => return Stop::FAIL,
            Node::Rule { rule, next: None, .. } => rule.as_u32() + 2,
            _ => Stop::OTHER,
        };
        Stop(u64::from(id.as_u32()) << 32 | u64::from(kind))
    }

    #[inline]
    pub(super) fn node(self) -> NodeId {
        NodeId::from_u32((self.0 >> 32) as u32)
    }

    /// The number of the rule, if one has won.
    #[inline]
    pub(super) fn winner(self) -> Option<u32> {
        (self.0 as u32).checked_sub(2)
    }
}

extern "C" fn stop_at_root(_: *const u8, _: usize) -> u64 {
    Stop::OTHER.into()
}

fn hopeless(rules: &Rules, tree: &Tree) -> u64 {
    let Node::Switch { place, cases, default } = &tree.nodes[Tree::ROOT] else { return 0 };
    let Place { origin: Origin::Argument(_), sort: sort @ Sort::Enum(_) } = &tree.places[*place]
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
        let (compiled, rules) = (matcher.compiled(), matcher.compiled().rules.clone());
        let (signature, options) =
            (&rules.signature, Options { is_in_place: true, ..compiled.options.clone() });
        let tree = compiled
            .tree_time
            .time(|| matrix::compile(signature, &rules.definitions[id], Search::First, &options));
        let (mut closures, mut has_binders) = (SecondaryMap::new(), SecondaryMap::new());
        for (id, number) in rules.definitions.iter().filter_map(|(id, it)| Some((id, it.host()?))) {
            closures[id] = Some(matcher.program().rust.closures[number as usize].clone());
        }
        for node in tree.nodes.values() {
            if let Node::Equal { places: [place, _], .. } | Node::Lookup { entry: place, .. } =
                *node
            {
                let sort = &tree.places[place].sort;
                let compared = if let Node::Lookup { .. } = node { &sort.args()[0] } else { sort };
                has_binders[place] = *compared == Sort::Unknown
                    || signature.reachable(compared).iter().any(|it| signature.has_binder(it));
            }
        }
        let has_any_binder = signature.constructors.values().any(|it| it.binders != 0);
        let hopeless = hopeless(&rules, &tree);
        let routes = Routes::new(signature, &tree, ty);
        let mut selector = Selector {
            matcher: matcher.clone(),
            guards: Vec::new(),
            bodies: tree.nodes.keys().map(|_| OnceLock::new()).collect(),
            rules,
            id,
            tree,
            scratch: Scratch::default(),
            closures,
            has_binders,
            has_any_binder,
            subject: ty.id,
            hopeless,
            routes,
            start: stop_at_root,
            entries: SecondaryMap::new(),
        };
        selector.guards = selector
            .tree
            .nodes
            .values()
            .map(|node| Recipe::guard(&selector, node).map(Box::new))
            .collect();
        if let Some(jit) = matcher.jit() {
            selector
                .generate(jit, if options.stress { STRESSED_PIECE_SIZE } else { PIECE_SIZE })
                .map_err(code_generation)?;
        }
        Ok(selector)
    }

    fn generate(&mut self, jit: &Jit, piece_size: usize) -> std::result::Result<(), String> {
        let tree = &self.tree;
        let tests = tree.nodes.iter().filter_map(|(id, node)| {
            Some((id, self.routes.test(&self.rules.signature, tree, node)?))
        });
        let tests: Vec<(NodeId, Test)> = tests.collect();
        let mut pieces: SecondaryMap<NodeId, Option<usize>> = SecondaryMap::new();
        tests.iter().enumerate().for_each(|(at, (id, _))| pieces[*id] = Some(at / piece_size));
        let mut is_entry: SecondaryMap<NodeId, bool> = SecondaryMap::new();
        is_entry[Tree::ROOT] = true;
        for (id, node) in &tree.nodes {
            node.successors()
                .into_iter()
                .for_each(|next| is_entry[next] |= pieces[next] != pieces[id]);
        }
        for tests in tests.chunks(piece_size) {
            let entries = tests.iter().map(|&(id, _)| id).filter(|&id| is_entry[id]).collect();
            let piece = Piece { tests, entries, word: &|id| Stop::at(tree, id).0 };
            let code = jit.selector(&piece)?;
            piece.entries.iter().for_each(|&id| self.entries[id] = Some(code));
        }
        self.start = self.entries[Tree::ROOT].unwrap_or(stop_at_root);
        Ok(())
    }

    #[inline]
    pub(super) fn definition(&self) -> &Definition {
        &self.rules.definitions[self.id]
    }

    /// To `place` as it is held, and with its pointers followed.
    pub(super) fn paths(&self, place: PlaceId) -> Option<[Path; 2]> {
        self.routes.get(place).map(|route| [Path::new(route), Path::new(&route.peeled())])
    }

    /// # Safety
    /// `root` is of the type `self.subject`.
    #[inline(always)]
    pub(super) unsafe fn start(&self, root: View<'_>) -> Stop {
        // SAFETY: `self.matcher` keeps the code alive, and it was made for this type.
        Stop(unsafe { (self.start)(root.address(), Tree::ROOT.index()) })
    }

    /// Runs the code that starts at `node`, if there is any.
    ///
    /// # Safety
    /// `root` is of the type `self.subject`, and the tree has led it to `node`.
    #[inline]
    pub(super) unsafe fn resume(&self, root: View<'_>, node: NodeId) -> Option<Stop> {
        // SAFETY: as in `start`, and the tests before `node` have passed.
        self.entries[node].map(|code| Stop(unsafe { code(root.address(), node.index()) }))
    }

    /// # Safety
    /// As for `resume`, at a node that uses `place`.
    #[inline]
    pub(super) unsafe fn follow<'t>(&self, root: View<'t>, place: PlaceId) -> Option<View<'t>> {
        // SAFETY: a tree tests what a place needs before it uses the place.
        self.routes.get(place).map(|route| unsafe { route.follow(root) })
    }
}
