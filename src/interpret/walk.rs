//! The engine that walks the decision tree.

use std::cmp::Ordering;

use matchwood_runtime::{Heap, Value};
use smallvec::SmallVec;

use super::call::{Call, Select};
use super::evaluate::{Frame, Interpreter};
use crate::compiled::Outcome;
use crate::layout::Layout;
use crate::rules::{Head, Literal, RuleId, Sort};
use crate::tree::{Node, NodeId, Origin, PlaceId, Tree};

pub(crate) struct TreeWalk;

impl Select for TreeWalk {
    fn select(interpreter: &mut Interpreter<'_, Self>, call: &Call) -> Outcome<Option<RuleId>> {
        let compiled = interpreter.compiled;
        let tree = compiled.tree(call.definition, call.goal.search());
        let walker = Walker { tree, layout: &compiled.layout, frame: &call.frame };
        let mut at = Some(Tree::ROOT);
        while let Some(node) = at {
            let heap = &*interpreter.heap;
            at = match &tree.nodes[node] {
                Node::Fail => None,
                Node::Switch { place, cases, default } => {
                    let sort = &tree.places[*place].sort;
                    walker.case(walker.term(heap, *place), sort, cases).or(*default)
                }
                Node::Equal { places, same, different } => {
                    let [left, right] = places.map(|place| walker.term(heap, place));
                    Some(if left == right { *same } else { *different })
                }
                Node::Rule { rule: id, bindings, next } => {
                    let rule = &compiled.rules.definitions[call.definition].rules[*id];
                    interpreter.clear_variables(rule, &call.frame);
                    for (slot, &place) in (call.frame.variables..).zip(bindings) {
                        heap.set(slot, walker.term(heap, place));
                    }
                    if interpreter.offer(*id, rule, call)? {
                        return Ok(Some(*id));
                    }
                    *next
                }
            };
        }
        Ok(None)
    }
}

struct Walker<'a> {
    tree: &'a Tree,
    layout: &'a Layout,
    frame: &'a Frame,
}

impl Walker<'_> {
    #[inline(never)]
    fn term<'h>(&self, heap: &'h Heap, mut place: PlaceId) -> Value<'h> {
        let mut fields: SmallVec<[usize; 8]> = SmallVec::new();
        let root = loop {
            match self.tree.places[place].origin {
                Origin::Argument(index) => break heap.get(self.frame.arguments + index),
                Origin::Field(parent, index) => {
                    fields.push(index);
                    place = parent;
                }
            }
        };
        fields.iter().rfold(root, |term, &index| self.layout.field(term, index))
    }

    #[inline(never)]
    fn case(&self, term: Value<'_>, sort: &Sort, cases: &[(Head, NodeId)]) -> Option<NodeId> {
        let found = match (self.layout.constructor_of(term, sort), term.as_bytes()) {
            (Some(id), _) => cases.binary_search_by(|(head, _)| head.cmp(&Head::Constructor(id))),
            (None, Some(bytes)) => cases.binary_search_by(|(head, _)| match head {
                Head::Literal(Literal::String(text)) => text.as_bytes().cmp(bytes),
                _ => Ordering::Less,
            }),
            (None, None) => {
                let wanted = Head::Literal(Literal::Int(term.to_int()));
                cases.binary_search_by(|(head, _)| head.cmp(&wanted))
            }
        };
        found.ok().map(|index| cases[index].1)
    }
}
