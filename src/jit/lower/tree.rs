//! Lowers the nodes of a tree, in order.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_entity::{PrimaryMap, SecondaryMap};
use matchwood_runtime::Value;
use matchwood_runtime::native::Helper;
use rustc_hash::FxHashMap;

use super::choice::Choice;
use super::rule::Entrances;
use super::{Lowering, Task};
use crate::compiled::Goal;
use crate::jit::plan::{Arithmetic, BlockId, Exit, Operand, Operation, Var};
use crate::rules::{DefinitionKind, ViewId};
use crate::tree::{Label, Node, NodeId, Origin, PlaceId, Tree};

/// A tree with the blocks of its nodes and the variables of its places.
pub(super) struct Walk<'c> {
    pub(super) tree: &'c Tree,
    pub(super) variables: SecondaryMap<PlaceId, Option<Var>>,
    pub(super) blocks: PrimaryMap<NodeId, BlockId>,
    /// The results of each view that the tree keeps in a table.
    pub(super) tables: FxHashMap<ViewId, Var>,
    /// For a choice, the index of its entry. For joins, which of them was passed last.
    pub(super) counters: FxHashMap<Label, Var>,
    /// For each label, where to go on after each of its joins that can run. A known constructor may
    /// have ruled the others out.
    retries: FxHashMap<Label, Vec<BlockId>>,
    /// Where each choice takes the entry at its index.
    pub(super) loops: FxHashMap<Label, BlockId>,
}

impl<'c> Lowering<'c, '_> {
    pub(super) fn tree(&mut self, tree: &'c Tree) {
        let blocks = tree.nodes.keys().map(|_| self.builder.block()).collect();
        let counters = self.counters(tree);
        let mut walk = Walk {
            tree,
            blocks,
            variables: SecondaryMap::new(),
            tables: FxHashMap::default(),
            counters,
            retries: FxHashMap::default(),
            loops: FxHashMap::default(),
        };
        let mut entrances = Entrances::of(tree);
        self.forget_views(&mut walk);
        self.builder.exit(Exit::Jump(walk.blocks[Tree::ROOT]));
        for (id, node) in &tree.nodes {
            self.builder.switch_to(walk.blocks[id]);
            match node {
                _ if !self.builder.is_live => {}
                Node::Fail => self.no_match(),
                Node::Switch { place, cases, default } => {
                    let term = self.place_operand(&mut walk, *place);
                    if self.is_held(term) {
                        let cases: Vec<_> = cases
                            .iter()
                            .map(|(head, target)| (head, walk.blocks[*target]))
                            .collect();
                        self.switch_on_held(
                            term,
                            &cases,
                            default.map(|target| walk.blocks[target]),
                        );
                        continue;
                    }
                    let term =
                        if tree.places[*place].sort.is_number() { term } else { self.boxed(term) };
                    if self.has_head(term, &cases[0].0).is_some() {
                        let case =
                            cases.iter().find(|(head, _)| self.has_head(term, head) == Some(true));
                        self.builder.exit(
                            case.map(|case| case.1)
                                .or(*default)
                                .map_or(Exit::Unreachable, |it| Exit::Jump(walk.blocks[it])),
                        );
                        continue;
                    }
                    if self.switch_by_table(&walk, id, term) {
                        continue;
                    }
                    let cases = cases.iter().map(|(head, target)| (head, walk.blocks[*target]));
                    let default = default.map(|target| walk.blocks[target]);
                    self.switch(term, &tree.places[*place].sort, cases.collect(), default);
                }
                Node::Equal { places, same, different } => {
                    let pair = places.map(|place| self.place_operand(&mut walk, place));
                    let targets = [walk.blocks[*same], walk.blocks[*different]];
                    self.compare(pair, &tree.places[places[0]].sort, targets);
                }
                Node::Lookup { entry, found, missing } => {
                    let Origin::Found { collection, key } = tree.places[*entry].origin else {
                        unreachable!("a look-up finds")
                    };
                    let operands = [collection, key].map(|place| self.place(&mut walk, place));
                    self.find_entry(&mut walk, *entry, Helper::Find, operands, [*found, *missing]);
                }
                &Node::Choice { label, entry, body, exhausted } => {
                    self.choice(&mut walk, Choice { label, entry, body, exhausted })
                }
                Node::Join { label, moves, then, retry } => {
                    for &[to, from] in moves {
                        let (term, to) = (
                            self.place_operand(&mut walk, from),
                            self.place_variable(&mut walk, to),
                        );
                        self.assign(to, term);
                    }
                    let retries = walk.retries.entry(*label).or_default();
                    self.builder.copy(walk.counters[label], Operand::Word(retries.len() as i64));
                    retries.push(walk.blocks[*retry]);
                    self.reach_indirectly(walk.blocks[*retry]);
                    self.builder.exit(Exit::Jump(walk.blocks[*then]));
                }
                Node::View { place, then } => self.view(&mut walk, *place, *then),
                Node::Compute { place, bindings, then } => {
                    self.compute(&mut walk, *place, bindings, *then)
                }
                Node::Resume(label) => self.resume(&walk, *label),
                Node::Rule { rule, bindings, next } => {
                    let next = next.map(|next| walk.blocks[next]);
                    self.note_node(id);
                    self.enter_rule(&mut walk, &mut entrances, *rule, bindings, next);
                }
            }
        }
        self.shared_rules(entrances);
    }

    /// Choices that cannot be inside one another share a variable. A shared guard keeps those of all its
    /// paths alive, so with one each, every part of a large tree would pass hundreds along.
    fn counters(&mut self, tree: &Tree) -> FxHashMap<Label, Var> {
        let (mut counters, mut by_height) = (FxHashMap::default(), FxHashMap::default());
        let mut heights: SecondaryMap<NodeId, usize> = SecondaryMap::new();
        for (id, node) in tree.nodes.iter().rev() {
            heights[id] = node.successors().into_iter().map(|it| heights[it]).max().unwrap_or(0);
            match *node {
                Node::Choice { label, body, .. } => {
                    let shared = by_height
                        .entry(heights[body])
                        .or_insert_with(|| self.builder.variable(false));
                    counters.insert(label, *shared);
                    heights[id] = heights[id].max(heights[body] + 1);
                }
                Node::Join { label, .. } => {
                    counters.entry(label).or_insert_with(|| self.builder.variable(false));
                }
                _ => {}
            }
        }
        counters
    }

    fn no_match(&mut self) {
        if self.frame.goal != Goal::Evaluate
            || self.frame.definition.kind == DefinitionKind::RuleSet
            || matches!(self.task(), Some(Task::Find | Task::Result))
        {
            return self.builder.exit(Exit::Return(Operand::Term(Value::VACANT)));
        }
        self.builder.mark_cold();
        let args = self.all_boxed(self.frame.params.clone());
        let args = self.built_again(args);
        self.builder.helper(None, (Helper::NoRule, false), &[self.frame.site], args);
        self.builder.exit(Exit::Unreachable);
    }

    pub(super) fn find_entry(
        &mut self,
        walk: &mut Walk<'c>,
        entry: PlaceId,
        helper: Helper,
        operands: [Operand<'c>; 2],
        targets: [NodeId; 2],
    ) {
        let node = self.place_variable(walk, entry);
        self.builder.push(Some(node), Operation::query(helper), operands);
        let exists = (node.into(), IntCC::NotEqual, Operand::Term(Value::VACANT));
        self.builder.branch(exists, targets.map(|target| walk.blocks[target]));
    }

    fn resume(&mut self, walk: &Walk<'c>, label: Label) {
        let counter = walk.counters[&label];
        if let Some(&head) = walk.loops.get(&label) {
            self.builder.push(
                Some(counter),
                Operation::Arithmetic(Arithmetic::Add),
                [counter.into(), Operand::Word(1)],
            );
            return self.builder.exit(Exit::Jump(head));
        }
        let retries = walk.retries.get(&label).into_iter().flatten().copied();
        self.builder.switch(counter.into(), true, (0..).zip(retries).collect(), None);
    }

    /// Says that `block` will be jumped to from code that many paths share. Places are computed
    /// again after that, or those of every path would be live throughout it.
    pub(super) fn reach_indirectly(&mut self, block: BlockId) {
        self.builder.reach(block, &self.frame.known);
    }
}
