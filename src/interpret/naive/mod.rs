//! The reference engine: tries the rules one by one, and knows nothing of matrices or trees.

mod entries;
mod operands;

use cranelift_entity::EntityRef;
use matchwood_runtime::collection::node;
use matchwood_runtime::{Builtin, Heap, Kind, Value};

use self::entries::Entries;
use self::operands::Deal;
use super::call::{Call, Select};
use super::evaluate::{Calls, Frame, Interpreter};
use super::watch::{Miss, Watch};
use crate::compiled::{Goal, Outcome};
use crate::layout::counter;
use crate::rules::{Condition, Head, Pattern, Premise, Rest, Rule, RuleId, Sort, VarId, arity};
use crate::tree::Search;

pub(crate) struct RuleByRule;

impl Select for RuleByRule {
    fn select(engine: &mut Interpreter<'_, impl Calls>, call: &Call) -> Outcome<Option<RuleId>> {
        let compiled = engine.compiled;
        for (id, rule) in &compiled.rules.definitions[call.definition].rules {
            if matches!(call.goal.search(), Search::All(group) if group != rule.group) {
                continue;
            }
            if try_rule(engine, id, rule, call.goal, &call.frame, &())? {
                return Ok(Some(id));
            }
        }
        Ok(None)
    }
}

/// Offers each match of one rule, and says whether one was taken.
pub(super) fn try_rule(
    engine: &mut Interpreter<'_, impl Calls>,
    id: RuleId,
    rule: &Rule,
    goal: Goal,
    frame: &Frame,
    watch: &impl Watch,
) -> Outcome<bool> {
    engine.clear_variables(rule, frame);
    for patterns in &rule.alternatives {
        let all = Todo { task: Task::Match { patterns, terms: frame.arguments }, then: None };
        if (Attempt { id, rule, premises_done: 0, goal, frame, watch }).solve(
            engine,
            Some(&all),
            &[],
        )? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Terms are named by their index on the root stack.
#[derive(Clone, Copy)]
enum Task<'a> {
    /// Match `patterns` against the terms from `terms` up.
    Match { patterns: &'a [Pattern], terms: usize },
    /// Find the entries of a set or a map that `patterns` stand for.
    Find(Entries<'a>),
    /// Deal operands out to the parts of a pattern.
    Deal(Deal<'a>),
}

/// A search that waits, in case something later binds its variables.
#[derive(Clone, Copy)]
enum PutOff<'a> {
    Entries(Entries<'a>),
    Deal(Deal<'a>),
}

struct Todo<'a> {
    task: Task<'a>,
    then: Option<&'a Todo<'a>>,
}

struct Attempt<'a, W> {
    watch: &'a W,
    id: RuleId,
    rule: &'a Rule,
    premises_done: usize,
    goal: Goal,
    frame: &'a Frame,
}

impl<W: Watch> Attempt<'_, W> {
    /// Offers every way to do `todo` and then `put_off`, from the left, and says whether one was
    /// taken. If none was, the variables are as they were.
    fn solve(
        &self,
        engine: &mut Interpreter<'_, impl Calls>,
        todo: Option<&Todo<'_>>,
        put_off: &[PutOff<'_>],
    ) -> Outcome<bool> {
        if engine.heap.is_stack_low() {
            return engine.with_more_stack(self.frame, move |it| self.solve(it, todo, put_off));
        }
        match todo {
            Some(&Todo { task: Task::Match { patterns: [], .. }, then }) => {
                self.solve(engine, then, put_off)
            }
            Some(&Todo {
                task: Task::Match { patterns: [pattern, patterns @ ..], terms },
                then,
            }) => {
                let rest = Todo { task: Task::Match { patterns, terms: terms + 1 }, then };
                let depth = engine.heap.depth();
                let is_taken =
                    self.watch.deeper(|| self.pattern(engine, pattern, terms, &rest, put_off))?;
                engine.heap.resize(depth);
                Ok(is_taken)
            }
            Some(&Todo { task: Task::Find(entries), then }) => {
                self.entries(engine, entries, false, then, put_off)
            }
            Some(&Todo { task: Task::Deal(deal), then }) => {
                self.deal(engine, deal, false, then, put_off)
            }
            None if put_off.is_empty() && self.premises_done < self.rule.premises.len() => {
                self.premise(engine)
            }
            None if put_off.is_empty() => {
                if W::IS_WATCHING {
                    let bound =
                        (0..self.rule.bound).map(|at| engine.heap.get(self.frame.variables + at));
                    self.watch.miss(engine.heap, Miss::Guard, &bound.collect::<Vec<Value<'_>>>());
                }
                engine.offer(self.id, self.rule, self.goal, self.frame, |_, _| {})
            }
            None => {
                let cost = |&at: &usize| match put_off[at] {
                    PutOff::Entries(it) => usize::from(self.bound_key(engine, it).is_none()),
                    PutOff::Deal(_) => 2,
                };
                let next = (0..put_off.len()).min_by_key(cost).unwrap_or(0);
                let others = [&put_off[..next], &put_off[next + 1..]].concat();
                match put_off[next] {
                    PutOff::Entries(entries) => self.entries(engine, entries, true, None, &others),
                    PutOff::Deal(deal) => self.deal(engine, deal, true, None, &others),
                }
            }
        }
    }

    /// Evaluates the next premise, and goes on with each way in which it matches.
    fn premise(&self, engine: &mut Interpreter<'_, impl Calls>) -> Outcome<bool> {
        let (Premise { pattern, value }, terms) =
            (&self.rule.premises[self.premises_done], engine.heap.depth());
        engine.clear_locals(self.rule, self.frame);
        engine.evaluate(value, self.frame)?;
        let todo = Todo {
            task: Task::Match { patterns: std::slice::from_ref(pattern), terms },
            then: None,
        };
        let is_taken = Attempt { premises_done: self.premises_done + 1, ..*self }.solve(
            engine,
            Some(&todo),
            &[],
        )?;
        engine.heap.resize(terms);
        Ok(is_taken)
    }

    fn pattern(
        &self,
        engine: &mut Interpreter<'_, impl Calls>,
        pattern: &Pattern,
        at: usize,
        rest: &Todo<'_>,
        put_off: &[PutOff<'_>],
    ) -> Outcome<bool> {
        let (heap, layout, signature) =
            (&*engine.heap, &engine.compiled.layout, &engine.compiled.rules.signature);
        let (term, top) = (heap.get(at), heap.depth());
        let first =
            |patterns, terms| Todo { task: Task::Match { patterns, terms }, then: Some(rest) };
        let miss = |miss: Miss| {
            self.watch.miss(heap, miss, &[term]);
            Ok(false)
        };
        match pattern {
            Pattern::Any => self.solve(engine, Some(rest), put_off),
            Pattern::Bind(variable, inner) => {
                self.bind(engine, (*variable, pattern), at, Some(&first(inner, at)), put_off)
            }
            Pattern::Provided(conditions, inner) => {
                let name = |variable: &VarId| heap.get(self.frame.variables + variable.index());
                let is_broken = |condition: &&Condition| match condition {
                    Condition::Fresh(fresh) => {
                        let hiding = fresh.hidden_by.iter().map(name);
                        let operands: Vec<Value<'_>> =
                            [name(&fresh.name), term].into_iter().chain(hiding).collect();
                        Builtin::IsFree.apply(heap, &operands).is_ok_and(Value::is_true)
                    }
                    Condition::HasNoNan => {
                        Builtin::HasNan.apply(heap, &[term]).is_ok_and(Value::is_true)
                    }
                };
                match conditions.iter().find(is_broken) {
                    Some(Condition::Fresh(_)) => miss(Miss::Capture(pattern)),
                    Some(Condition::HasNoNan) => miss(Miss::Nan(pattern)),
                    None => self.solve(engine, Some(&first(inner, at)), put_off),
                }
            }
            Pattern::OfSort(sort) => {
                let has_head = |head: &Head| layout.has_head(term, head);
                let fits = match sort {
                    Sort::Enum(_) | Sort::Instance(..) => {
                        signature.heads(sort).iter().any(has_head)
                    }
                    _ => term.kind() == sort.kind(),
                };
                if fits {
                    self.solve(engine, Some(rest), put_off)
                } else {
                    miss(Miss::Shape(pattern))
                }
            }
            Pattern::Head(head, _) if !layout.has_head(term, head) => miss(Miss::Shape(pattern)),
            Pattern::Head(Head::Builtin(_), inner) => {
                self.solve(engine, Some(&first(inner, at)), put_off)
            }
            Pattern::Head(head, fields) => {
                (0..fields.len()).for_each(|index| heap.push(layout.field(term, index)));
                let commuting = head.constructor().and_then(|id| signature.commuting(id));
                let is_taken = self.solve(engine, Some(&first(fields, top)), put_off)?;
                let Some([left, right]) =
                    commuting.filter(|_| !is_taken).map(|it| it.map(|at| top + at))
                else {
                    return Ok(is_taken);
                };
                engine.heap.poll().map_err(|fault| self.frame.failure(fault))?;
                let swapped = [right, left].map(|at| engine.heap.get(at));
                [left, right]
                    .into_iter()
                    .zip(swapped)
                    .for_each(|(at, field)| engine.heap.set(at, field));
                Ok(swapped[0].word() != swapped[1].word()
                    && self.solve(engine, Some(&first(fields, top)), put_off)?)
            }
            Pattern::Operands(operands, _) => {
                self.operands(engine, (pattern, operands), at, rest, put_off)
            }
            Pattern::Or(alternatives) => {
                for alternative in alternatives.chunks(1) {
                    if self.solve(engine, Some(&first(alternative, at)), put_off)? {
                        return Ok(true);
                    }
                }
                Ok(false)
            }
            Pattern::View(view, inner) => {
                heap.push(term);
                engine.recall_view(*view, self.frame)?;
                self.solve(engine, Some(&first(inner, top)), put_off)
            }
            Pattern::Cut(halves) => {
                for index in 0..=term.size() {
                    engine.heap.resize(top);
                    engine.heap.poll().map_err(|fault| self.frame.failure(fault))?;
                    push_halves(engine.heap, engine.heap.get(at), index);
                    if self.solve(engine, Some(&first(halves, top)), put_off)? {
                        return Ok(true);
                    }
                }
                Ok(false)
            }
            Pattern::Collection { kind, parts, rest: others } => {
                let count = parts.len() / arity(*kind);
                if !Rest::admits(*others, count, term.size()) {
                    self.watch.miss(heap, Miss::Shape(pattern), &[term]);
                    // One that is too small is sure to fail, and a watcher wants to know for which key.
                    if !W::IS_WATCHING || *kind == Kind::List || term.size() > count {
                        return Ok(false);
                    }
                }
                let variable = others.and_then(|rest| rest.variable);
                if *kind != Kind::List {
                    heap.push(term);
                    heap.resize(top + 1 + count);
                    let entries = Entries {
                        whole: pattern,
                        patterns: parts,
                        width: arity(*kind),
                        rest: variable,
                        collection: top,
                    };
                    return self.entries(engine, entries, false, Some(rest), put_off);
                }
                push_items(heap, term, count, *others);
                let items = first(parts, top);
                match variable {
                    Some(variable) => {
                        self.bind(engine, (variable, pattern), top + count, Some(&items), put_off)
                    }
                    None => self.solve(engine, Some(&items), put_off),
                }
            }
        }
    }

    fn bind(
        &self,
        engine: &mut Interpreter<'_, impl Calls>,
        (variable, pattern): (VarId, &Pattern),
        at: usize,
        todo: Option<&Todo<'_>>,
        put_off: &[PutOff<'_>],
    ) -> Outcome<bool> {
        let (heap, slot) = (&*engine.heap, self.frame.variables + variable.index());
        if !heap.get(slot).is_vacant() {
            if heap.get(slot) == heap.get(at) {
                return self.solve(engine, todo, put_off);
            }
            self.watch.differ(heap, variable, pattern, [heap.get(slot), heap.get(at)]);
            return Ok(false);
        }
        self.watch.bound(variable, pattern);
        heap.set(slot, heap.get(at));
        let is_taken = self.solve(engine, todo, put_off)?;
        if !is_taken {
            engine.heap.set(slot, Value::VACANT);
        }
        Ok(is_taken)
    }
}

/// Pushes the `count` items that a list pattern names and then, if it binds them, the others.
fn push_items(heap: &Heap, list: Value<'_>, count: usize, rest: Option<Rest>) {
    let front = rest.map_or(count, |rest| rest.position);
    for index in Rest::indices(rest, count, list.size()) {
        heap.push(list.node_at(index).fields()[node::KEY]);
    }
    if rest.is_some_and(|rest| rest.variable.is_some()) {
        let operands = [list, counter(front as i64), counter((count - front) as i64)];
        heap.push(Builtin::Trim.apply(heap, &operands).expect("the list is long enough"));
    }
}

/// Pushes the items of `list` before `index`, and then the others.
fn push_halves(heap: &Heap, list: Value<'_>, index: usize) {
    let [zero, index] = [0, index as i64].map(counter);
    for (builtin, operands) in
        [(Builtin::Slice, [list, zero, index]), (Builtin::Trim, [list, index, zero])]
    {
        heap.push(builtin.apply(heap, &operands).expect("the list is long enough"));
    }
}
