//! The engine that walks the decision tree.

use std::cmp::Ordering;

use cranelift_entity::EntityRef;

use matchwood_runtime::collection::node;
use matchwood_runtime::{Heap, Picking, Prefix, Value};
use smallvec::SmallVec;

use super::call::{Call, Select};
use super::evaluate::{Calls, Frame, Interpreter};
use crate::compiled::{Compiled, Goal, Outcome};
use crate::deep::grow;
use crate::layout::{self, counter};
use crate::rules::{DefId, Head, Interval, RuleId, Sort, Use};
use crate::tree::{Label, Lead, Node, NodeId, Origin, PlaceId, Search, Tree, case_of_number};

pub(crate) struct TreeWalk;

impl Select for TreeWalk {
    /// One for each place that a node sets, and a number for each label.
    fn slots(compiled: &Compiled, definition: DefId, search: Search) -> usize {
        let tree = compiled.tree(definition, search);
        tree.stored.len() + tree.labelled.len()
    }

    fn select(
        interpreter: &mut Interpreter<'_, impl Calls>,
        call: &Call,
    ) -> Outcome<Option<RuleId>> {
        walk(interpreter, call, |_| {})
    }
}

/// Reports the first match for the arguments on top of the root stack, and shows `visit` each node on the way.
pub(crate) fn trace(
    compiled: &Compiled,
    heap: &mut Heap,
    definition: DefId,
    visit: impl FnMut(NodeId),
) -> Outcome<()> {
    Interpreter::start(compiled, heap, &TreeWalk, |interpreter| {
        interpreter.search(definition, Goal::Find(Search::First), |interpreter, call| {
            walk(interpreter, call, visit)
        })
    })
}

#[inline(always)]
fn walk(
    interpreter: &mut Interpreter<'_, impl Calls>,
    call: &Call,
    mut visit: impl FnMut(NodeId),
) -> Outcome<Option<RuleId>> {
    let compiled = interpreter.compiled;
    let tree = compiled.tree(call.definition, call.goal.search());
    let walker = Walker { tree, compiled, frame: &call.frame };
    let mut at = Tree::ROOT;
    loop {
        let (id, bindings, next) = match walker.run(interpreter.heap, at, &mut visit) {
            Node::Rule { rule, bindings, next } => (rule, bindings, next),
            Node::Fail => return Ok(None),
            &Node::Resume(label) => {
                interpreter.calls.count_round(interpreter.heap, call.definition);
                at = walker.resume(interpreter.heap, label)?;
                continue;
            }
            node => {
                at = walker.call_out(interpreter, call, node)?;
                continue;
            }
        };
        let rule = &compiled.rules.definitions[call.definition].rules[*id];
        interpreter.clear_variables(rule, &call.frame);
        let bind = |heap: &Heap, first_use: Use| {
            let variables = (call.frame.variables..).zip(bindings).zip(rule.variables.values());
            for ((slot, &place), _) in variables.filter(|(_, it)| it.first_use == first_use) {
                heap.set(slot, walker.term(heap, place));
            }
        };
        if interpreter.offer(*id, rule, call.goal, &call.frame, bind)? {
            return Ok(Some(*id));
        }
        at = next.expect("the search can go on after a rule that is not final");
    }
}

struct Walker<'a> {
    tree: &'a Tree,
    compiled: &'a Compiled,
    frame: &'a Frame,
}

impl<'a> Walker<'a> {
    /// Sets the place of a node that runs a view or a premise, and says where to go on.
    #[inline(never)]
    fn call_out(
        &self,
        interpreter: &mut Interpreter<'_, impl Calls>,
        call: &Call,
        node: &Node,
    ) -> Outcome<NodeId> {
        let (Node::View { place, then } | Node::Compute { place, then, .. }) = *node else {
            unreachable!("`run` follows all other nodes")
        };
        let heap = &*interpreter.heap;
        match (&self.tree.places[place].origin, node) {
            (&Origin::Viewed(view, subject), _) if self.tree.tabled.contains(&view) => {
                heap.push(self.term(heap, subject));
                interpreter.recall_view(view, self.frame)?;
            }
            (&Origin::Viewed(view, subject), _) if heap.get(self.slot(place)).is_vacant() => {
                heap.push(self.term(heap, subject));
                interpreter.call_view(view, self.frame)?;
            }
            (_, Node::Compute { bindings, .. }) => {
                let (rule, value) =
                    self.tree.premise(&self.compiled.rules.definitions[call.definition], place);
                interpreter.clear_variables(rule, self.frame);
                bindings.iter().for_each(|&(id, at)| {
                    heap.set(self.frame.variables + id.index(), self.term(heap, at))
                });
                interpreter.evaluate(value, self.frame)?;
            }
            _ => return Ok(then),
        }
        interpreter.heap.set(self.slot(place), interpreter.heap.pop());
        Ok(then)
    }

    /// Follows tests from `at` until it fails, ends a round of a loop, or reaches a node that runs the program's own code.
    #[inline(never)]
    fn run(&self, heap: &Heap, mut at: NodeId, visit: &mut impl FnMut(NodeId)) -> &'a Node {
        loop {
            visit(at);
            at = match &self.tree.nodes[at] {
                end @ (Node::Fail
                | Node::Rule { .. }
                | Node::View { .. }
                | Node::Compute { .. }
                | Node::Resume(_)) => return end,
                Node::Switch { place, cases, default } => {
                    let case = case(
                        self.compiled,
                        self.term(heap, *place),
                        &self.tree.places[*place].sort,
                        cases,
                    );
                    case.or(*default).expect("a switch covers its sort")
                }
                Node::Equal { places, same, different } => {
                    let [left, right] = places.map(|place| self.term(heap, place));
                    if left == right { *same } else { *different }
                }
                Node::Lookup { entry, found, missing } => {
                    if self.find_entry(heap, *entry, 0) {
                        *found
                    } else {
                        *missing
                    }
                }
                Node::Choice { .. } => self.choose(heap, at, 0),
                Node::Join { label, moves, then, retry } => {
                    moves
                        .iter()
                        .for_each(|&[to, from]| heap.set(self.slot(to), self.term(heap, from)));
                    heap.set(self.label_slot(*label), counter(retry.index() as i64));
                    *then
                }
            };
        }
    }

    /// Where the next round of the loop at `label` starts.
    fn resume(&self, heap: &mut Heap, label: Label) -> Outcome<NodeId> {
        heap.poll().map_err(|fault| self.frame.failure(fault))?;
        let number =
            heap.get(self.label_slot(label)).as_small().expect("a label was passed") as usize;
        let source = self.tree.labelled[&label][0];
        Ok(match self.tree.nodes[source] {
            Node::Choice { .. } => self.choose(heap, source, number + 1),
            _ => NodeId::new(number),
        })
    }

    fn slot(&self, place: PlaceId) -> usize {
        self.frame.variables - 2 - self.tree.stored.get_index_of(&place).expect("a node sets it")
    }

    fn label_slot(&self, label: Label) -> usize {
        let index = self.tree.labelled.get_index_of(&label).expect("a node has it");
        self.frame.variables - 2 - self.tree.stored.len() - index
    }

    fn choose(&self, heap: &Heap, choice: NodeId, index: usize) -> NodeId {
        let Node::Choice { label, entry, body, exhausted } = self.tree.nodes[choice] else {
            unreachable!("it is a choice")
        };
        heap.set(self.label_slot(label), counter(index as i64));
        let is_found = match self.tree.places[entry].origin {
            Origin::Picked { .. } | Origin::Subset { .. } => {
                let number = self.next_number(heap, entry, index).map(|it| counter(it as i64));
                let slots = [self.slot(entry), self.label_slot(label)];
                number
                    .inspect(|&it| slots.into_iter().for_each(|slot| heap.set(slot, it)))
                    .is_some()
            }
            _ => self.find_entry(heap, entry, index),
        };
        if is_found { body } else { exhausted }
    }

    /// The index of the first operand, or the number of the first subset, that `entry` can be from `from` on.
    #[inline(never)]
    fn next_number(&self, heap: &Heap, entry: PlaceId, from: usize) -> Option<usize> {
        let term = |place: PlaceId| self.term(heap, place);
        match &self.tree.places[entry].origin {
            &Origin::Subset { list, copies, .. } => term(list).next_subset(copies, from),
            Origin::Picked { list, prefix, taken, depth } => {
                let parts: SmallVec<[Value<'_>; 4]> =
                    prefix.iter().map(|it| it.part(term, |tag| tag)).collect();
                let taken: SmallVec<[Value<'_>; 4]> = taken.iter().copied().map(term).collect();
                let picking = Picking {
                    list: term(*list),
                    prefix: Prefix { parts: &parts, entered: Lead::entered(prefix) },
                    taken: &taken,
                    tries_equals: self
                        .compiled
                        .rules
                        .signature
                        .can_tell_equals_apart(&self.tree.places[*list].sort),
                    depth: *depth,
                };
                Some(picking.next(heap, from)?.0)
            }
            _ => unreachable!("it is numbered"),
        }
    }

    /// Sets `entry` by its key, or else by `index`, and says whether there is one.
    fn find_entry(&self, heap: &Heap, entry: PlaceId, index: usize) -> bool {
        let node = match self.tree.places[entry].origin {
            Origin::Found { collection, key } => {
                self.term(heap, collection).find(self.term(heap, key))
            }
            Origin::Chosen { collection, .. } => self.term(heap, collection).node_at(index),
            Origin::Cut { list, .. } if index <= self.term(heap, list).size() => {
                counter(index as i64)
            }
            Origin::Cut { .. } => Value::VACANT,
            _ => unreachable!("it is an entry"),
        };
        heap.set(self.slot(entry), node);
        !node.is_vacant()
    }

    #[inline(never)]
    fn term<'h>(&self, heap: &'h Heap, mut place: PlaceId) -> Value<'h> {
        let layout = &self.compiled.layout;
        let all = |places: &[PlaceId]| -> SmallVec<[Value<'h>; 4]> {
            grow(|| places.iter().map(|&it| self.term(heap, it)).collect())
        };
        let mut fields: SmallVec<[usize; 8]> = SmallVec::new();
        let root = loop {
            let (whole, index) = match self.tree.places[place].origin {
                Origin::Field(whole, index, _) => (whole, Some(index)),
                Origin::Key(entry) => (entry, Some(node::KEY)),
                Origin::Value(entry) => (entry, Some(node::VALUE)),
                Origin::Narrowed(same) => (same, None),
                Origin::Argument(index) => break heap.get(self.frame.arguments + index),
                Origin::Literal(ref literal) => break layout::literal(heap, literal),
                Origin::Construct(id, ref fields) => {
                    break layout.construct(heap, id, &all(fields));
                }
                Origin::Apply(builtin, ref operands) => {
                    break builtin.apply(heap, &all(operands)).expect("a place cannot fail");
                }
                Origin::Found { .. }
                | Origin::Chosen { .. }
                | Origin::Joined(..)
                | Origin::Picked { .. }
                | Origin::Subset { .. }
                | Origin::Cut { .. }
                | Origin::Viewed(..)
                | Origin::Computed(..) => {
                    break heap.get(self.slot(place));
                }
            };
            fields.extend(index);
            place = whole;
        };
        fields.iter().rfold(root, |term, &index| layout.field(term, index))
    }
}

/// Where a switch leads `term`, unless that is its default.
pub(crate) fn case(
    compiled: &Compiled,
    term: Value<'_>,
    sort: &Sort,
    cases: &[(Head, NodeId)],
) -> Option<NodeId> {
    let Compiled { rules, layout, .. } = compiled;
    let search = |wanted: Head| cases.binary_search_by(|(head, _)| head.cmp(&wanted)).ok();
    let found = match (sort, layout.constructor_of(term, sort)) {
        (_, Some(id)) => search(Head::Constructor(id)),
        _ if sort.is_number() => return case_of_number(Interval::number(term), cases),
        (Sort::String | Sort::Name, _) => {
            let text = term.as_bytes().or(term.as_name());
            let order = |head: &Head| {
                if let Head::Literal(own) = head { own.bytes().cmp(&text) } else { Ordering::Less }
            };
            cases.binary_search_by(|(head, _)| order(head)).ok()
        }
        _ => search(Head::Builtin(rules.signature.member(sort, term.kind()?)?.clone())),
    };
    found.map(|index| cases[index].1)
}
