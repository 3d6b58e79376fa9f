//! The nodes of one term with their hashes, and how a rewrite updates them.

use std::ops::Range;

use cranelift_entity::{EntityRef, PrimaryMap};
use matchwood_runtime::{Kind, Law, Token, Value};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::summary::{Change, Domain, FreeNames, Mixer, NOWHERE};
use crate::compiled::Compiled;
use crate::ids::define_ids;
use crate::rules::Sort;

define_ids! {
    NodeId;
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    /// A name that is not a binder, by its hash.
    Occurrence,
    Binder,
    /// A constructor or a list, or any term with no parts.
    Ordered,
    /// A set, a bag's list, or a constructor whose operands commute.
    Set,
    Map,
    /// A constructor with a law that can move or flatten its parts, although they are in order.
    Arranged,
    /// A constructor whose parts at these indices commute.
    Commuting([u8; 2]),
}

/// Touching memory is most of the cost of hashing, so a node is small and owns nothing.
#[derive(Clone)]
pub(crate) struct Node {
    pub(crate) parent: Option<NodeId>,
    children: Range<u32>,
    pub(crate) size: u32,
    pub(super) form: Form,
    /// Whether its hash could be that of an unequal term, other than by chance.
    pub(super) is_coarse: bool,
    /// The hash of its name, or of its top.
    pub(super) top: u128,
    structure: u128,
    names: u128,
    /// How its free names were merged into its parent's, and whether they were the smaller side.
    log: Range<u32>,
    was_smaller: bool,
}

pub(crate) struct Table {
    pub(crate) nodes: PrimaryMap<NodeId, Node>,
    pub(crate) root: NodeId,
    /// Those of the root.
    names: FreeNames,
    changes: Vec<Change>,
    /// The starts of runs of dead nodes, by length.
    free: FxHashMap<usize, Vec<usize>>,
    mixer: Mixer,
    /// How many times a node has been hashed.
    pub(crate) work: usize,
}

fn range(start: usize, length: usize) -> Range<u32> {
    NodeId::new(start).0..NodeId::new(start + length).0
}

impl Node {
    pub(crate) fn children(
        &self,
    ) -> impl DoubleEndedIterator<Item = NodeId> + ExactSizeIterator + Clone + use<> {
        self.children.clone().map(NodeId)
    }

    pub(crate) fn is_binder(&self) -> bool {
        self.form == Form::Binder
    }

    /// Whether its parts are kept sorted, so that changing one can move others.
    pub(crate) fn is_sorted(&self) -> bool {
        !matches!(self.form, Form::Occurrence | Form::Binder | Form::Ordered)
    }
}

impl Table {
    pub(crate) fn new(compiled: &Compiled, term: Value<'_>, sort: &Sort, seed: u64) -> Self {
        let (nodes, names, changes, free) = Default::default();
        let mut table =
            Table { nodes, root: NodeId(0), names, changes, free, mixer: Mixer(seed), work: 0 };
        let root = table.describe(compiled, term, sort, None, false);
        table.nodes.push(root);
        table.names = table.fill(compiled, table.root, term, sort);
        table
    }

    pub(crate) fn hash(&self, id: NodeId) -> u128 {
        self.mixer.mix(Domain::Whole, [self.nodes[id].structure, self.nodes[id].names])
    }

    fn log(&self, id: NodeId) -> &[Change] {
        let Range { start, end } = self.nodes[id].log;
        &self.changes[start as usize..end as usize]
    }

    /// Makes the changes from `start` on the log of `id`, in the place of its old one if they fit.
    #[inline]
    fn keep_log(&mut self, id: NodeId, start: usize) {
        let (old, length) = (self.nodes[id].log.clone(), self.changes.len() - start);
        self.nodes[id].log =
            range(if old.len() >= length { old.start as usize } else { start }, length);
        if old.len() >= length && length > 0 {
            self.changes.copy_within(start.., old.start as usize);
            self.changes.truncate(start);
        }
    }

    #[inline(always)]
    fn describe(
        &self,
        compiled: &Compiled,
        term: Value<'_>,
        sort: &Sort,
        parent: Option<NodeId>,
        binds: bool,
    ) -> Node {
        let (form, top) = match (term.kind(), term.as_name()) {
            (_, Some(name)) => (
                if binds { Form::Binder } else { Form::Occurrence },
                self.mixer.bytes(Domain::Name, name),
            ),
            // A tag needs no hashing: it is only ever an input to a hash.
            (None, _) if !term.is_opaque() => {
                let form = match term.law() {
                    None => Form::Ordered,
                    Some(Law::Commutative(pair)) => Form::Commuting(pair.map(|it| it as u8)),
                    Some(Law::Associative { is_commutative: true }) => Form::Set,
                    Some(_) => Form::Arranged,
                };
                (form, u128::from(term.tag().unwrap_or_default()) << 64)
            }
            (Some(Kind::Set), _) => (Form::Set, self.builtin_top(compiled, term, sort)),
            (Some(Kind::Map), _) => (Form::Map, self.builtin_top(compiled, term, sort)),
            _ => (Form::Ordered, self.builtin_top(compiled, term, sort)),
        };
        Node {
            parent,
            children: 0..0,
            size: 1,
            form,
            is_coarse: false,
            top,
            structure: 0,
            names: 0,
            log: 0..0,
            was_smaller: false,
        }
    }

    #[inline(never)]
    fn builtin_top(&self, compiled: &Compiled, term: Value<'_>, sort: &Sort) -> u128 {
        let mut bytes: SmallVec<[u8; 32]> = SmallVec::new();
        Token::Top(term).encode(|word| bytes.extend_from_slice(&word.to_le_bytes()));
        // A counter is no `Int`.
        bytes.extend(
            compiled
                .layout
                .constructor_of(term, sort)
                .into_iter()
                .flat_map(|id| id.tag().to_le_bytes()),
        );
        self.mixer.bytes(Domain::Top, &bytes)
    }

    /// Adds and hashes all that is below `root`, whose term is given.
    fn fill<'a>(
        &mut self,
        compiled: &'a Compiled,
        root: NodeId,
        term: Value<'a>,
        sort: &'a Sort,
    ) -> FreeNames {
        let (mut pending, mut finished) = (vec![(root, Some((term, sort)))], Vec::new());
        while let Some((id, unopened)) = pending.pop() {
            let Some((term, sort)) =
                unopened.filter(|(term, _)| !term.fields().is_empty() && !term.is_opaque())
            else {
                // The last child was finished first.
                let first = finished.len() - self.nodes[id].children.len();
                let names = self.combine(id, &mut finished[first..]);
                finished.truncate(first);
                finished.push(names);
                continue;
            };
            pending.push((id, None));
            let is_plain = term.kind().is_none() && term.law().is_none();
            let count = if is_plain { term.fields().len() } else { term.parts().count() };
            let start = self.free.get_mut(&count).and_then(Vec::pop).unwrap_or(self.nodes.len());
            self.nodes[id].children = range(start, count);
            for (index, (part, sort)) in
                compiled.layout.parts(&compiled.rules.signature, term, sort).enumerate()
            {
                let (child, mut node) = (
                    NodeId::new(start + index),
                    self.describe(compiled, part, sort, Some(id), term.binds_at(index)),
                );
                if !is_plain && term.law() == Some(Law::Bag) && index + 1 == count {
                    node.form = Form::Set;
                }
                match self.nodes.get_mut(child) {
                    Some(dead) => *dead = node,
                    None => _ = self.nodes.push(node),
                }
                pending.push((child, Some((part, sort))));
            }
        }
        finished.remove(0)
    }

    /// Hashes a node, given the free names of its children from the last to the first.
    #[inline]
    fn combine(&mut self, id: NodeId, parts: &mut [FreeNames]) -> FreeNames {
        let node = &self.nodes[id];
        let (form, children, mut structure) = (node.form, node.children(), node.top);
        let (mut names, mut size, mut is_coarse) = (FreeNames::default(), 1, false);
        match form {
            Form::Binder => structure = 0,
            Form::Occurrence => {
                names.update(self.mixer, structure, |_| Domain::Occurrence as u128);
                structure = Domain::Occurrence as u128;
            }
            Form::Ordered | Form::Arranged => {
                for (child, own) in children.clone().rev().zip(parts) {
                    structure = self.merge(
                        (child, self.nodes[child].structure),
                        own,
                        &mut names,
                        structure,
                    );
                }
            }
            Form::Commuting(pair) => {
                let (all, [first, second]) =
                    (Vec::from_iter(children.clone()), pair.map(usize::from));
                let mut both = FreeNames::default();
                let own = [second, first].map(|at| std::mem::take(&mut parts[all.len() - 1 - at]));
                let sum =
                    self.merge_unordered(&[all[first], all[second]], Form::Set, &own, &mut both);
                is_coarse = both.len() > 1;
                for (index, own) in (0..all.len()).rev().zip(parts).filter(|it| it.0 != second) {
                    let (own, shape) = if index == first {
                        (&mut both, sum)
                    } else {
                        (own, self.nodes[all[index]].structure)
                    };
                    structure = self.merge((all[index], shape), own, &mut names, structure);
                }
            }
            Form::Set | Form::Map => {
                structure = structure.wrapping_add(self.merge_unordered(
                    &children.clone().collect::<Vec<_>>(),
                    form,
                    parts,
                    &mut names,
                ));
                is_coarse = names.len() > 1 && children.len() > 1;
            }
        }
        for child in children {
            (size, is_coarse) =
                (size + self.nodes[child].size, is_coarse || self.nodes[child].is_coarse);
        }
        let node = &mut self.nodes[id];
        (node.structure, node.names, node.size, node.is_coarse) =
            (structure, names.hash, size, is_coarse);
        self.work += 1;
        names
    }

    /// Takes a child, with its `shape` and its `own` names, into those of the fields after it. Gives their new
    /// structure.
    #[inline(always)]
    fn merge(
        &mut self,
        (id, shape): (NodeId, u128),
        own: &mut FreeNames,
        later: &mut FreeNames,
        structure: u128,
    ) -> u128 {
        let (mixer, start, node) = (self.mixer, self.changes.len(), &mut self.nodes[id]);
        node.was_smaller = own.len() <= later.len();
        let merged = if node.form == Form::Binder {
            let bound = later.update(mixer, node.top, |_| NOWHERE);
            self.changes.push([node.top, NOWHERE, bound]);
            mixer.mix(Domain::Binder, [structure, bound])
        } else {
            if !node.was_smaller {
                std::mem::swap(own, later);
            }
            let merged = mixer.mix(
                if node.was_smaller { Domain::Smaller } else { Domain::Larger },
                [structure, shape],
            );
            own.entries().for_each(|(name, position)| {
                let old = later
                    .update(mixer, name, |old| mixer.mix(Domain::Join, [merged, old, position]));
                self.changes.push([name, position, old]);
            });
            merged
        };
        self.keep_log(id, start);
        merged
    }

    /// Renaming can reorder a set, so entries are added up, and a position says only what shape of
    /// entry it is in. That forgets which of two like entries a name was in.
    fn merge_unordered(
        &mut self,
        children: &[NodeId],
        form: Form,
        parts: &[FreeNames],
        names: &mut FreeNames,
    ) -> u128 {
        let (mixer, mut sum, mut parts) = (self.mixer, 0u128, parts.iter());
        for entry in children.rchunks(if form == Form::Map { 2 } else { 1 }) {
            let shape = mixer.mix(
                Domain::Member,
                [entry[0], entry[entry.len() - 1]].map(|it| self.nodes[it].structure),
            );
            sum = sum.wrapping_add(shape);
            for ((role, &child), own) in entry.iter().enumerate().rev().zip(&mut parts) {
                let start = self.changes.len();
                for (name, position) in own.entries() {
                    names.update(mixer, name, |old| {
                        old.wrapping_add(mixer.mix(Domain::Member, [shape, role as u128, position]))
                    });
                    self.changes.push([name, position, NOWHERE]);
                }
                self.keep_log(child, start);
            }
        }
        sum
    }

    /// The free names of each child of `id`, from its own: the inverse of `combine`.
    fn separate(&self, id: NodeId, mut names: FreeNames) -> Vec<FreeNames> {
        let child = |child: NodeId| {
            let smaller = FreeNames::from_log(self.mixer, self.log(child));
            if self.nodes[id].is_sorted() {
                return smaller;
            }
            for &[name, _, old] in self.log(child) {
                names.update(self.mixer, name, |_| old);
            }
            if self.nodes[child].was_smaller {
                smaller
            } else {
                std::mem::replace(&mut names, smaller)
            }
        };
        self.nodes[id].children().map(child).collect()
    }

    /// From the root down to `id`.
    pub(crate) fn path(&self, id: NodeId) -> Vec<NodeId> {
        let mut path: Vec<NodeId> =
            std::iter::successors(Some(id), |&it| self.nodes[it].parent).collect();
        path.reverse();
        path
    }

    pub(crate) fn index_in_parent(&self, id: NodeId) -> usize {
        self.nodes[id]
            .parent
            .map_or(0, |parent| (id.0 - self.nodes[parent].children.start) as usize)
    }

    /// `root` and all below it, each before its children.
    pub(crate) fn preorder(&self, root: NodeId) -> Vec<NodeId> {
        let (mut order, mut pending) = (Vec::new(), vec![root]);
        while let Some(id) = pending.pop() {
            order.push(id);
            pending.extend(self.nodes[id].children().rev());
        }
        order
    }

    /// Makes `term` the subterm at `id`, and hashes only it and the nodes above it.
    pub(crate) fn replace(
        &mut self,
        compiled: &Compiled,
        id: NodeId,
        term: Value<'_>,
        sort: &Sort,
    ) {
        let path = self.path(id);
        let (mut names, mut levels) = (std::mem::take(&mut self.names), Vec::new());
        for pair in path.windows(2) {
            let (mut parts, index) = (self.separate(pair[0], names), self.index_in_parent(pair[1]));
            names = std::mem::take(&mut parts[index]);
            levels.push((pair[0], parts, index));
        }
        for dead in self.preorder(id) {
            let run = &self.nodes[dead].children;
            self.free
                .entry(run.len())
                .or_default()
                .extend((!run.is_empty()).then_some(run.start as usize));
        }
        let Node { parent, log, .. } = self.nodes[id].clone();
        self.nodes[id] = Node { log, ..self.describe(compiled, term, sort, parent, false) };
        names = self.fill(compiled, id, term, sort);
        for (above, mut parts, index) in levels.into_iter().rev() {
            parts[index] = names;
            parts.reverse();
            names = self.combine(above, &mut parts);
        }
        self.names = names;
    }
}
