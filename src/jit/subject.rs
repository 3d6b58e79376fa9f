//! Runs the code of [`in_place`](super::in_place) on a Rust value, and reads the places of its tree.
//!
//! The type of a value is checked once, when it becomes a [`Subject`]. After that the tree is trusted:
//! it tests what a node or a place needs before it leads there.

#![allow(unsafe_code)]

use std::any::TypeId;
use std::sync::Arc;

use cranelift_entity::{EntityRef, SecondaryMap};

use super::Jit;
use super::in_place::{Piece, Selector};
use crate::host::types::{Path, Routes, Test, Type, View};
use crate::rules::Signature;
use crate::tree::{Node, NodeId, PlaceId, Tree};

/// Cranelift's time grows faster than the size of a function.
const PIECE_SIZE: usize = 2000;
const STRESSED_PIECE_SIZE: usize = 3;

/// How one tree reads the values of one type. Cloning is cheap.
#[derive(Clone)]
pub(crate) struct Reader {
    pub(crate) subject: TypeId,
    ty: &'static Type,
    routes: Arc<Routes>,
    start: Selector,
    /// By node.
    entries: Arc<[Option<Selector>]>,
    /// Keeps the code alive.
    _jit: Option<Arc<Jit>>,
}

/// A value of the type of the [`Reader`] that gave it.
#[derive(Clone, Copy)]
pub(crate) struct Subject<'t>(View<'t>);

/// A node that generated code stopped at, with what a caller most wants to know of it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Pause(u64);

impl Pause {
    pub(crate) const FAIL: Pause = Pause(0);
    const OTHER: u32 = 1;

    fn at(tree: &Tree, id: NodeId) -> Self {
        let kind = match tree.nodes[id] {
            Node::Fail => return Pause::FAIL,
            Node::Rule { rule, next: None, .. } => rule.as_u32() + 2,
            _ => Pause::OTHER,
        };
        Pause(u64::from(id.as_u32()) << 32 | u64::from(kind))
    }

    #[inline]
    pub(crate) fn node(self) -> NodeId {
        NodeId::from_u32((self.0 >> 32) as u32)
    }

    /// The number of the rule, if one has won.
    #[inline]
    pub(crate) fn winner(self) -> Option<u32> {
        (self.0 as u32).checked_sub(2)
    }
}

extern "C" fn stop_at_root(_: *const u8, _: usize) -> u64 {
    Pause::OTHER.into()
}

impl Reader {
    /// One with no code, which stops at every node.
    pub(crate) fn new(signature: &Signature, tree: &Tree, ty: &'static Type) -> Self {
        let (routes, entries) =
            (Routes::new(signature, tree, ty).into(), vec![None; tree.nodes.len()].into());
        Reader { ty, subject: ty.id(), routes, start: stop_at_root, entries, _jit: None }
    }

    /// Compiles the tests that need no help. Those that cannot be compiled stay without code.
    pub(crate) fn compile(
        self,
        jit: &Arc<Jit>,
        name: &str,
        signature: &Signature,
        tree: &Tree,
        stress: bool,
    ) -> Result<Self, String> {
        let piece_size = if stress { STRESSED_PIECE_SIZE } else { PIECE_SIZE };
        let tests = tree
            .nodes
            .iter()
            .filter_map(|(id, node)| Some((id, self.routes.test(signature, tree, node)?)));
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
        let mut codes = vec![None; tree.nodes.len()];
        for tests in tests.chunks(piece_size) {
            let entries = tests.iter().map(|&(id, _)| id).filter(|&id| is_entry[id]).collect();
            let piece = Piece { tests, entries, word: &|id| Pause::at(tree, id).0 };
            let code = jit.selector(name, &piece)?;
            piece.entries.iter().for_each(|&id| codes[id.index()] = code);
        }
        let start = codes[Tree::ROOT.index()].unwrap_or(stop_at_root);
        Ok(Reader { start, entries: codes.into(), _jit: Some(jit.clone()), ..self })
    }

    /// To `place` as it is held, and with its pointers followed.
    pub(crate) fn paths(&self, place: PlaceId) -> Option<[Path; 2]> {
        self.routes.get(place).map(|route| [Path::new(route), Path::new(&route.peeled())])
    }

    #[inline(always)]
    pub(crate) fn subject<'t>(&self, value: View<'t>) -> Subject<'t> {
        assert!(std::ptr::eq(self.ty, value.ty()) || self.subject == value.ty().id());
        Subject(value)
    }

    /// Runs the code at the root of the tree.
    #[inline(always)]
    pub(crate) fn start(&self, subject: Subject<'_>) -> Pause {
        // SAFETY: `self._jit` keeps the code alive, and it was made for the subject's type.
        Pause(unsafe { (self.start)(subject.0.address(), Tree::ROOT.index()) })
    }

    /// Runs the code at a node that the tree has led `subject` to, if there is any.
    #[inline]
    pub(crate) fn resume(&self, subject: Subject<'_>, node: NodeId) -> Option<Pause> {
        // SAFETY: as in `start`, and the tests before `node` have passed.
        self.entries[node.index()]
            .map(|code| Pause(unsafe { code(subject.0.address(), node.index()) }))
    }

    /// A place of the node that the tree has led `subject` to, if a route leads there.
    #[inline]
    pub(crate) fn follow<'t>(&self, subject: Subject<'t>, place: PlaceId) -> Option<View<'t>> {
        // SAFETY: the route is for this type, and the tests that it needs have passed.
        self.routes.get(place).map(|route| unsafe { route.follow(subject.0) })
    }
}

impl<'t> Subject<'t> {
    pub(crate) fn view(self) -> View<'t> {
        self.0
    }
    /// The same by one of [`Reader::paths`].
    #[inline(always)]
    pub(crate) fn along(self, path: &Path) -> View<'t> {
        // SAFETY: as in `Reader::follow`.
        unsafe { path.follow(self.0) }
    }
}
