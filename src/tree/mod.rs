//! The decision tree: a DAG of tests on places in the arguments, which ends in rules.

mod place;
mod sought;

use std::cmp::Ordering;

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use dashu_int::IBig;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

pub(crate) use place::{Lead, Origin, Place, PlaceId, Places};

pub(crate) use sought::Sought;

use crate::ids::{Interner, define_ids};
use crate::rules::{Definition, Expr, Head, Literal, Rule, RuleId, VarId, ViewId};

define_ids! {
    NodeId;
    /// Pairs a choice or a join with the node that comes back to it.
    Label;
}

/// What a tree looks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Search {
    /// One match of the best group that has any.
    First,
    /// Every match of the group with this rank.
    All(usize),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    Fail,
    /// The cases are sorted, and if one is a range then all are. There is no default exactly when they cover the sort.
    Switch {
        place: PlaceId,
        cases: Box<[(Head, NodeId)]>,
        default: Option<NodeId>,
    },
    Equal {
        places: [PlaceId; 2],
        same: NodeId,
        different: NodeId,
    },
    /// The rule's pattern has matched, with each of its variables at the given place. The search
    /// goes on at `next` if the guard fails, and in any case when looking for all matches.
    Rule {
        rule: RuleId,
        bindings: Box<[PlaceId]>,
        next: Option<NodeId>,
    },
    /// Sets `entry`, an [`Origin::Found`], if its collection has its key.
    Lookup {
        entry: PlaceId,
        found: NodeId,
        missing: NodeId,
    },
    /// Sets `entry`, an [`Origin::Chosen`], to each entry of its collection in turn, an [`Origin::Cut`] to each index
    /// of its list, or an [`Origin::Picked`] or an [`Origin::Subset`] to each number that it can be.
    Choice {
        label: Label,
        entry: PlaceId,
        body: NodeId,
        exhausted: NodeId,
    },
    /// Sets `place`, an [`Origin::Viewed`]. It calls the view unless this match has done so for that term.
    View {
        place: PlaceId,
        then: NodeId,
    },
    /// Sets `place`, an [`Origin::Computed`], with the variables that the premise reads at the given places.
    Compute {
        place: PlaceId,
        bindings: Box<[(VarId, PlaceId)]>,
        then: NodeId,
    },
    /// One alternative of an or-pattern has matched, or two fields that commute are taken in one order. Sets each first place from its second, so
    /// that all the alternatives can share `then`.
    Join {
        label: Label,
        moves: Box<[[PlaceId; 2]]>,
        then: NodeId,
        retry: NodeId,
    },
    /// Goes on with the next entry of this choice, or at `retry` of the last such join.
    Resume(Label),
}

impl Node {
    pub(crate) fn successors(&self) -> Vec<NodeId> {
        self.clone().successors_mut().into_iter().map(|it| *it).collect()
    }

    fn successors_mut(&mut self) -> Vec<&mut NodeId> {
        match self {
            Node::Fail | Node::Resume(_) => Vec::new(),
            Node::Switch { cases, default, .. } => {
                cases.iter_mut().map(|(_, target)| target).chain(default).collect()
            }
            Node::Equal { same: first, different: second, .. }
            | Node::Lookup { found: first, missing: second, .. }
            | Node::Choice { body: first, exhausted: second, .. }
            | Node::Join { then: first, retry: second, .. } => vec![first, second],
            Node::Rule { next, .. } => next.iter_mut().collect(),
            Node::View { then, .. } | Node::Compute { then, .. } => vec![then],
        }
    }
}

/// Where a switch leads an integer, or a float of this rank, unless that is its default.
pub(crate) fn case_of_number(number: IBig, cases: &[(Head, NodeId)]) -> Option<NodeId> {
    let order = |head: &Head| match head {
        Head::Literal(Literal::Int(own)) => own.cmp(&number),
        Head::Range(range) if range.contains(&number) => Ordering::Equal,
        Head::Range(range) if range.is_below(&number) => Ordering::Less,
        _ => Ordering::Greater,
    };
    cases.binary_search_by(|(head, _)| order(head)).ok().map(|index| cases[index].1)
}

/// Why a tree is as large as it is.
#[derive(Clone, Debug, Default)]
pub(crate) struct Growth {
    /// Whether one tree for all the rules went over the budget, so that they were split.
    pub(crate) is_split: bool,
    /// For each rule, how many times over its tests were repeated in that one tree.
    pub(crate) repeats: SecondaryMap<RuleId, usize>,
}

/// Every node is reachable from [`Tree::root`], and every edge leads to a later node.
#[derive(Debug)]
pub(crate) struct Tree {
    pub(crate) nodes: PrimaryMap<NodeId, Node>,
    pub(crate) places: Places,
    /// The choice, or the joins, of each label.
    pub(crate) labelled: IndexMap<Label, Vec<NodeId>, FxBuildHasher>,
    /// The places that nodes set.
    pub(crate) stored: IndexSet<PlaceId, FxBuildHasher>,
    /// The views that are asked about a place that is not [fixed](Places::is_fixed). A match keeps all
    /// their results in a table. For the others it is enough that the place is set.
    pub(crate) tabled: IndexSet<ViewId, FxBuildHasher>,
    pub(crate) growth: Growth,
}

impl Tree {
    pub(crate) const ROOT: NodeId = NodeId(0);

    /// The rule and the expression that give `place`, which is an [`Origin::Computed`].
    pub(crate) fn premise<'d>(
        &self,
        definition: &'d Definition,
        place: PlaceId,
    ) -> (&'d Rule, &'d Expr) {
        let Origin::Computed(rule, index) = self.places[place].origin else {
            unreachable!("it is computed")
        };
        (&definition.rules[rule], &definition.rules[rule].premises[index].value)
    }

    /// Keeps what `root` reaches, in reverse postorder, so that the numbers depend on the shape
    /// of the tree and not on how it was built.
    pub(crate) fn new(
        built: &Interner<NodeId, Node>,
        root: NodeId,
        places: Places,
        growth: Growth,
    ) -> Self {
        let mut postorder: Vec<(NodeId, Node)> = Vec::new();
        let mut is_seen: SecondaryMap<NodeId, bool> = SecondaryMap::new();
        let mut pending: Vec<(NodeId, Option<Node>)> = vec![(root, None)];
        while let Some((id, finished)) = pending.pop() {
            if let Some(node) = finished {
                postorder.push((id, node));
            } else if !std::mem::replace(&mut is_seen[id], true) {
                pending.push((id, Some(built[id].clone())));
                pending
                    .extend(built[id].successors().into_iter().map(|successor| (successor, None)));
            }
        }
        let mut numbers: SecondaryMap<NodeId, usize> = SecondaryMap::new();
        for (number, (id, _)) in postorder.iter().rev().enumerate() {
            numbers[*id] = number;
        }
        let nodes = postorder.into_iter().rev().map(|(_, mut node)| {
            node.successors_mut().into_iter().for_each(|it| *it = NodeId::new(numbers[*it]));
            node
        });
        let (labelled, stored, tabled) = Default::default();
        let mut tree = Tree { nodes: nodes.collect(), places, labelled, stored, tabled, growth };
        for (id, node) in &tree.nodes {
            if let Node::Choice { label, .. } | Node::Join { label, .. } = node {
                tree.labelled.entry(*label).or_default().push(id);
            }
            match node {
                Node::Lookup { entry, .. } | Node::Choice { entry, .. } => {
                    tree.stored.extend([*entry])
                }
                Node::View { place, .. } | Node::Compute { place, .. } => {
                    tree.stored.insert(*place);
                    if let Origin::Viewed(view, subject) = tree.places[*place].origin {
                        tree.tabled.extend((!tree.places.is_fixed(subject)).then_some(view));
                    }
                }
                Node::Join { moves, .. } => tree.stored.extend(moves.iter().map(|&[to, _]| to)),
                _ => {}
            }
        }
        tree
    }
}
