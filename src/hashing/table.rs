//! The nodes of one term with their hashes, and how a rewrite updates them.

use cranelift_entity::PrimaryMap;
use matchwood_runtime::{Kind, Token, Value};
use smallvec::SmallVec;

use super::summary::{Domain, FreeNames, Log, Mixer, NOWHERE};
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
    Set,
    Map,
}

pub(crate) struct Node {
    pub(crate) parent: Option<NodeId>,
    pub(crate) children: SmallVec<[NodeId; 2]>,
    /// The sort of its position.
    pub(crate) sort: Sort,
    pub(crate) hash: u128,
    pub(crate) size: usize,
    pub(super) form: Form,
    /// Whether its hash could be that of an unequal term, other than by chance.
    pub(super) is_coarse: bool,
    /// The hash of its name, or of its top.
    pub(super) top: u128,
    structure: u128,
    /// How its free names were merged into its parent's, and whether they were the smaller side.
    log: Log,
    was_smaller: bool,
}

pub(crate) struct Table {
    pub(crate) nodes: PrimaryMap<NodeId, Node>,
    pub(crate) root: NodeId,
    /// Those of the root.
    names: FreeNames,
    free: Vec<NodeId>,
    mixer: Mixer,
    /// How many times a node has been hashed.
    pub(crate) work: usize,
}

impl Node {
    pub(crate) fn is_binder(&self) -> bool {
        self.form == Form::Binder
    }

    /// Whether its parts are kept sorted, so that changing one can move others.
    pub(crate) fn is_sorted(&self) -> bool {
        matches!(self.form, Form::Set | Form::Map)
    }
}

impl Table {
    pub(crate) fn new(compiled: &Compiled, term: Value<'_>, sort: &Sort, seed: u64) -> Self {
        let (nodes, names, free) = Default::default();
        let mut table = Table { nodes, root: NodeId(0), names, free, mixer: Mixer(seed), work: 0 };
        table.add_node(compiled, term, sort, None, false);
        table.names = table.fill(compiled, table.root, term, sort);
        table
    }

    fn describe(
        &self,
        compiled: &Compiled,
        term: Value<'_>,
        sort: &Sort,
        parent: Option<NodeId>,
        binds: bool,
    ) -> Node {
        let mut words: SmallVec<[u8; 32]> = SmallVec::new();
        Token::Top(term).encode(|word| words.extend_from_slice(&word.to_le_bytes()));
        if term.as_small().is_some() {
            // A counter is no `Int`.
            words.extend(
                compiled
                    .layout
                    .constructor_of(term, sort)
                    .into_iter()
                    .flat_map(|id| id.tag().to_le_bytes()),
            );
        }
        let (form, domain) = match term.kind() {
            Some(Kind::Name) => (if binds { Form::Binder } else { Form::Occurrence }, Domain::Name),
            Some(Kind::Set) => (Form::Set, Domain::Top),
            Some(Kind::Map) => (Form::Map, Domain::Top),
            _ => (Form::Ordered, Domain::Top),
        };
        let (top, sort, (children, log)) =
            (self.mixer.bytes(domain, &words), sort.clone(), Default::default());
        Node {
            parent,
            children,
            sort,
            hash: 0,
            size: 1,
            form,
            is_coarse: false,
            top,
            structure: 0,
            log,
            was_smaller: false,
        }
    }

    fn add_node(
        &mut self,
        compiled: &Compiled,
        term: Value<'_>,
        sort: &Sort,
        parent: Option<NodeId>,
        binds: bool,
    ) -> NodeId {
        let node = self.describe(compiled, term, sort, parent, binds);
        let Some(id) = self.free.pop() else { return self.nodes.push(node) };
        self.nodes[id] = node;
        id
    }

    /// Adds and hashes all that is below `root`, whose term is given.
    fn fill(
        &mut self,
        compiled: &Compiled,
        root: NodeId,
        term: Value<'_>,
        sort: &Sort,
    ) -> FreeNames {
        let (mut pending, mut finished) = (vec![(root, Some((term, sort)))], Vec::new());
        while let Some((id, unopened)) = pending.pop() {
            let Some((term, sort)) = unopened else {
                // The last child was finished first.
                let first = finished.len() - self.nodes[id].children.len();
                let names = self.combine(id, finished.drain(first..));
                finished.push(names);
                continue;
            };
            pending.push((id, None));
            for (index, (part, sort)) in
                compiled.layout.parts(&compiled.rules.signature, term, sort).enumerate()
            {
                let child = self.add_node(compiled, part, sort, Some(id), term.binds_at(index));
                self.nodes[id].children.push(child);
                pending.push((child, Some((part, sort))));
            }
        }
        finished.remove(0)
    }

    /// Hashes a node, given the free names of its children from the last to the first.
    fn combine(&mut self, id: NodeId, parts: impl Iterator<Item = FreeNames>) -> FreeNames {
        let (mixer, Node { form, top, .. }) = (self.mixer, &self.nodes[id]);
        let (form, top, children) = (*form, *top, self.nodes[id].children.clone());
        let (mut names, mut structure) = (FreeNames::default(), top);
        let mut is_coarse = children.iter().any(|&child| self.nodes[child].is_coarse);
        match form {
            Form::Occurrence | Form::Binder => {
                structure = Domain::Occurrence as u128;
                names.update(mixer, top, |_| structure);
            }
            Form::Ordered => {
                for (&child, own) in children.iter().rev().zip(parts) {
                    structure = self.nodes[child].merge(mixer, own, &mut names, structure);
                }
            }
            Form::Set | Form::Map => {
                structure = structure
                    .wrapping_add(self.merge_unordered(&children, form, parts, &mut names));
                is_coarse |= names.len() > 1 && children.len() > 1;
            }
        }
        let size = 1 + children.iter().map(|&child| self.nodes[child].size).sum::<usize>();
        let node = &mut self.nodes[id];
        (node.structure, node.size, node.is_coarse) = (structure, size, is_coarse);
        node.hash = mixer.mix(Domain::Whole, [structure, names.hash]);
        self.work += 1;
        names
    }

    /// Renaming can reorder a set, so entries are added up, and a position says only what shape of
    /// entry it is in. That forgets which of two like entries a name was in.
    fn merge_unordered(
        &mut self,
        children: &[NodeId],
        form: Form,
        mut parts: impl Iterator<Item = FreeNames>,
        names: &mut FreeNames,
    ) -> u128 {
        let (mixer, mut sum) = (self.mixer, 0u128);
        for entry in children.rchunks(if form == Form::Map { 2 } else { 1 }) {
            let shape = mixer.mix(
                Domain::Member,
                [entry[0], entry[entry.len() - 1]].map(|it| self.nodes[it].structure),
            );
            sum = sum.wrapping_add(shape);
            for ((role, &child), own) in entry.iter().enumerate().rev().zip(&mut parts) {
                self.nodes[child].log =
                    own.entries().map(|(name, position)| [name, position, NOWHERE]).collect();
                for (name, position) in own.entries() {
                    names.update(mixer, name, |old| {
                        old.wrapping_add(mixer.mix(Domain::Member, [shape, role as u128, position]))
                    });
                }
            }
        }
        sum
    }

    /// The free names of each child of `id`, from its own: the inverse of `combine`.
    fn separate(&self, id: NodeId, mut names: FreeNames) -> Vec<FreeNames> {
        let node = &self.nodes[id];
        let child = |&child: &NodeId| match node.form {
            Form::Ordered => self.nodes[child].unmerge(self.mixer, &mut names),
            _ => FreeNames::from_log(self.mixer, &self.nodes[child].log),
        };
        node.children.iter().map(child).collect()
    }

    /// From the root down to `id`.
    pub(crate) fn path(&self, id: NodeId) -> Vec<NodeId> {
        let mut path: Vec<NodeId> =
            std::iter::successors(Some(id), |&it| self.nodes[it].parent).collect();
        path.reverse();
        path
    }

    pub(crate) fn index_in_parent(&self, id: NodeId) -> usize {
        let siblings = self.nodes[id].parent.map_or(&[][..], |parent| &self.nodes[parent].children);
        siblings.iter().position(|&it| it == id).unwrap_or_default()
    }

    /// `root` and all below it, each before its children.
    pub(crate) fn preorder(&self, root: NodeId) -> Vec<NodeId> {
        let (mut order, mut pending) = (Vec::new(), vec![root]);
        while let Some(id) = pending.pop() {
            order.push(id);
            pending.extend(self.nodes[id].children.iter().rev());
        }
        order
    }

    /// Makes `term` the subterm at `id`, and hashes only it and the nodes above it.
    pub(crate) fn replace(&mut self, compiled: &Compiled, id: NodeId, term: Value<'_>) {
        let path = self.path(id);
        let (mut names, mut levels) = (std::mem::take(&mut self.names), Vec::new());
        for pair in path.windows(2) {
            let (mut parts, index) = (self.separate(pair[0], names), self.index_in_parent(pair[1]));
            names = std::mem::take(&mut parts[index]);
            levels.push((pair[0], parts, index));
        }
        for dead in self.preorder(id).into_iter().skip(1) {
            self.free.push(dead);
        }
        let (sort, parent) = (self.nodes[id].sort.clone(), self.nodes[id].parent);
        self.nodes[id] = self.describe(compiled, term, &sort, parent, false);
        names = self.fill(compiled, id, term, &sort);
        for (above, mut parts, index) in levels.into_iter().rev() {
            parts[index] = names;
            names = self.combine(above, parts.into_iter().rev());
        }
        self.names = names;
    }
}

impl Node {
    /// Takes this child, with its `own` names, into those of the fields after it. Gives their new
    /// structure.
    #[inline]
    fn merge(
        &mut self,
        mixer: Mixer,
        mut own: FreeNames,
        later: &mut FreeNames,
        structure: u128,
    ) -> u128 {
        self.log.clear();
        if self.form == Form::Binder {
            let bound = later.update(mixer, self.top, |_| NOWHERE);
            self.log.push([self.top, NOWHERE, bound]);
            self.was_smaller = true;
            return mixer.mix(Domain::Binder, [structure, bound]);
        }
        self.was_smaller = own.len() <= later.len();
        if !self.was_smaller {
            std::mem::swap(&mut own, later);
        }
        let merged = mixer.mix(
            if self.was_smaller { Domain::Smaller } else { Domain::Larger },
            [structure, self.structure],
        );
        for (name, position) in own.entries() {
            let old =
                later.update(mixer, name, |old| mixer.mix(Domain::Join, [merged, old, position]));
            self.log.push([name, position, old]);
        }
        merged
    }

    /// Undoes `merge`: leaves the names of the later fields, and gives this child's.
    fn unmerge(&self, mixer: Mixer, merged: &mut FreeNames) -> FreeNames {
        for &[name, _, old] in &self.log {
            merged.update(mixer, name, |_| old);
        }
        let smaller = FreeNames::from_log(mixer, &self.log);
        if self.was_smaller { smaller } else { std::mem::replace(merged, smaller) }
    }
}
