//! Lowers the nodes of a tree, in order. A field is loaded where it is first needed.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use matchwood_runtime::Value;
use matchwood_runtime::native::Helper;

use super::Lowering;
use super::rule::Entrances;
use crate::compiled::Goal;
use crate::deep::grow;
use crate::jit::plan::{Arithmetic, BlockId, Exit, Operand, Operation, Var};
use crate::layout::Representation;
use crate::rules::{DefinitionKind, Sort};
use crate::tree::{Node, NodeId, Origin, PlaceId, Tree};

/// A tree with the blocks of its nodes and the variables of its places.
pub(super) struct Walk<'c> {
    pub(super) tree: &'c Tree,
    pub(super) blocks: PrimaryMap<NodeId, BlockId>,
    variables: SecondaryMap<PlaceId, Option<Var>>,
}

impl<'c> Lowering<'c, '_> {
    pub(super) fn tree(&mut self, tree: &'c Tree) {
        let blocks = tree.nodes.keys().map(|_| self.builder.block()).collect();
        let mut walk = Walk { tree, blocks, variables: SecondaryMap::new() };
        let mut entrances = Entrances::of(tree);
        self.builder.exit(Exit::Jump(walk.blocks[Tree::ROOT]));
        for (id, node) in &tree.nodes {
            self.builder.switch_to(walk.blocks[id]);
            match node {
                Node::Fail => self.no_match(),
                Node::Switch { place, cases, default } => {
                    let term = self.place(&mut walk, *place);
                    let cases = cases.iter().map(|(head, target)| (head, walk.blocks[*target]));
                    let default = default.map(|target| walk.blocks[target]);
                    self.switch(term, &tree.places[*place].sort, cases.collect(), default);
                }
                Node::Equal { places, same, different } => {
                    let terms = places.map(|place| self.place(&mut walk, place));
                    let targets = [walk.blocks[*same], walk.blocks[*different]];
                    self.equality(terms, &tree.places[places[0]].sort, targets);
                }
                Node::Rule { rule, bindings, next } => {
                    let next = next.map(|next| walk.blocks[next]);
                    self.enter_rule(&mut walk, &mut entrances, *rule, bindings, next);
                }
            }
        }
        self.shared_rules(entrances);
    }

    fn no_match(&mut self) {
        if self.routine.goal != Goal::Evaluate || self.definition.kind == DefinitionKind::RuleSet {
            return self.builder.exit(Exit::Return(Operand::Term(Value::VACANT)));
        }
        let args = self.params.iter().map(|&param| param.into());
        self.builder.mark_cold();
        self.builder.helper(None, Helper::NoRule, &[self.builder.site()], args);
        self.builder.exit(Exit::Unreachable);
    }

    pub(super) fn place(&mut self, walk: &mut Walk<'c>, id: PlaceId) -> Operand<'c> {
        let places = &walk.tree.places;
        let (parent, index) = match places[id].origin {
            Origin::Argument(index) => return self.params[index].into(),
            Origin::Field(parent, index) => (parent, index),
        };
        let variable = *walk.variables[id].get_or_insert_with(|| self.variable(&places[id].sort));
        if !self.builder.known.surely.contains(variable) {
            let whole = grow(|| self.place(walk, parent));
            self.load_field(variable, whole, &places[parent].sort, index);
            self.builder.known.surely.insert(variable);
        }
        variable.into()
    }

    pub(super) fn load_field(&mut self, to: Var, whole: Operand<'c>, sort: &Sort, index: usize) {
        match self.compiled.layout.representation(sort) {
            Some(Representation::Counter { .. }) => {
                let op = Operation::Arithmetic(Arithmetic::Subtract);
                self.builder.push(Some(to), op, [whole, COUNTER_STEP]);
            }
            _ => self.builder.push(Some(to), Operation::Load(index), [whole]),
        }
    }
}

/// What one more successor adds to the word of a counter.
pub(super) const COUNTER_STEP: Operand<'static> = Operand::Word(2);
