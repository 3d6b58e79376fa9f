//! Deals out the operands of an associative constructor, or the items of a bag, for the reference engine.

use cranelift_entity::EntityRef;
use matchwood_runtime::{Builtin, Heap, Kind, Picking, Prefix, Value};

use super::{Attempt, PutOff, Task, Todo};
use crate::compiled::Outcome;
use crate::interpret::evaluate::{Calls, Interpreter};
use crate::interpret::watch::{Miss, Watch};
use crate::layout::counter;
use crate::rules::{CtorId, Head, Operands, Pattern, Portion, Share, Signature, Width};
use crate::tree::Search;

/// The parts of a pattern that have no operands yet, and the list of those that are left.
#[derive(Clone, Copy)]
pub(super) struct Deal<'a> {
    whole: &'a Pattern,
    constructor: CtorId,
    parts: &'a [(Share, &'a Pattern)],
    list: usize,
    /// Whether a rule can tell equal operands apart.
    tries_equals: bool,
}

fn apply<'h>(heap: &'h Heap, builtin: Builtin, args: &[Value<'h>]) -> Value<'h> {
    builtin.apply(heap, args).expect("taking a list apart cannot fail")
}

impl<W: Watch> Attempt<'_, W> {
    /// Matches `pattern`, which is these `operands`, against the term at `at`.
    pub(super) fn operands(
        &self,
        engine: &mut Interpreter<'_, impl Calls>,
        (pattern, operands): (&Pattern, &Operands),
        at: usize,
        then: &Todo<'_>,
        put_off: &[PutOff<'_>],
    ) -> Outcome<bool> {
        let (heap, compiled) = (&*engine.heap, engine.compiled);
        let (signature, term, constructor) =
            (&compiled.rules.signature, heap.get(at), operands.constructor);
        let has_head = |head: &Head| compiled.layout.has_head(term, head);
        let list = match signature.is_associative(constructor) {
            false => Some(term),
            true if operands.needs_head && !has_head(&Head::Constructor(constructor)) => None,
            true => (signature.heads(&signature.sort_of(constructor)).iter().any(has_head))
                .then(|| signature.operator(constructor).operands(heap, term)),
        };
        let Some(list) =
            list.filter(|it| fits(signature, constructor, &operands.shares, it.size()))
        else {
            self.watch.miss(heap, Miss::Shape(pattern), &[term]);
            return Ok(false);
        };
        let shares = operands.shares_in(pattern.parts(), self.goal.search() != Search::First);
        let parts: Vec<(Share, &Pattern)> = shares.into_iter().zip(pattern.parts()).collect();
        let tries_equals = signature.constructors[constructor]
            .fields
            .last()
            .is_some_and(|it| signature.can_tell_equals_apart(it));
        let deal =
            Deal { whole: pattern, constructor, parts: &parts, list: heap.depth(), tries_equals };
        heap.push(list);
        let is_over = self.deal(engine, deal, false, Some(then), put_off)?;
        if !is_over {
            self.watch.miss(engine.heap, Miss::Shares(pattern), &[engine.heap.get(at)]);
        }
        Ok(is_over)
    }

    /// Serves one more part. Unless it `may_search`, a search for subsets is put off, in case something later binds
    /// the variable.
    pub(super) fn deal(
        &self,
        engine: &mut Interpreter<'_, impl Calls>,
        deal: Deal<'_>,
        may_search: bool,
        then: Option<&Todo<'_>>,
        put_off: &[PutOff<'_>],
    ) -> Outcome<bool> {
        let (heap, signature, id) =
            (&*engine.heap, &engine.compiled.rules.signature, deal.constructor);
        let shares: Vec<Share> = deal.parts.iter().map(|it| it.0).collect();
        let (list, commutes) = (heap.get(deal.list), signature.sorts_items(id));
        if !fits(signature, id, &shares, list.size()) {
            return Ok(false);
        }
        if shares.is_empty() {
            return self.solve(engine, then, put_off);
        }
        let candidates = || (0..shares.len()).take(if commutes { shares.len() } else { 1 });
        let singles = candidates().filter(|&at| shares[at].width == Width::One);
        if let Some(index) = singles.min_by_key(|&at| deal.parts[at].1.bare_variables().is_some()) {
            return self.each_single(engine, (deal, index), then, put_off);
        }
        let (operator, (index, portion)) =
            (signature.operator(id), signature.next_portion(id, &shares));
        let known = candidates().filter(|_| portion == Portion::Each).find_map(|at| {
            let variable = deal.parts[at].1.own_variable()?;
            Some((at, heap.get(self.frame.variables + variable.index())))
                .filter(|it| !it.1.is_vacant())
        });
        let (index, term, left) = match (known, portion) {
            (Some((at, term)), _) if operator.is_among(heap, term, list) => {
                (at, term, operator.take_from(heap, term, list))
            }
            (Some((at, term)), _) => {
                self.watch.missing_key(heap, deal.whole, deal.parts[at].1, term);
                return Ok(false);
            }
            (_, Portion::All) if !signature.is_associative(id) => {
                (index, list, Value::empty(Kind::List))
            }
            (_, Portion::All) => (index, operator.pack(heap, list), Value::empty(Kind::List)),
            (_, Portion::Nothing) => (index, operator.pack(heap, Value::empty(Kind::List)), list),
            (_, Portion::First) => {
                let first =
                    apply(heap, Builtin::FirstOperand, &[counter(operator.code() as i64), list]);
                (index, first, apply(heap, Builtin::LaterOperands, &[list]))
            }
            _ if commutes && !may_search => {
                return self.solve(engine, then, &[put_off, &[PutOff::Deal(deal)]].concat());
            }
            _ => return self.each_portion(engine, (deal, index), then, put_off),
        };
        [term, left].into_iter().for_each(|it| heap.push(it));
        self.give(engine, (deal, index), then, put_off)
    }

    /// Gives the part at `index` each operand in turn, or the first unless they commute.
    fn each_single(
        &self,
        engine: &mut Interpreter<'_, impl Calls>,
        (deal, index): (Deal<'_>, usize),
        then: Option<&Todo<'_>>,
        put_off: &[PutOff<'_>],
    ) -> Outcome<bool> {
        let (commutes, mut from) =
            (engine.compiled.rules.signature.sorts_items(deal.constructor), 0);
        while commutes || from == 0 {
            engine.heap.poll().map_err(|fault| self.frame.failure(fault))?;
            let (heap, Deal { tries_equals, .. }) = (&*engine.heap, deal);
            let list = heap.get(deal.list);
            let picking =
                Picking { list, prefix: Prefix::default(), taken: &[], tries_equals, depth: index };
            let Some((at, operand)) = picking.next(heap, from) else { break };
            heap.push(operand);
            heap.push(apply(heap, Builtin::WithoutItems, &[list, counter(at as i64)]));
            if self.give(engine, (deal, index), then, put_off)? {
                return Ok(true);
            }
            from = at + 1;
        }
        Ok(false)
    }

    /// Gives the part at `index` each subset in turn, or each prefix unless the operands commute.
    fn each_portion(
        &self,
        engine: &mut Interpreter<'_, impl Calls>,
        (deal, index): (Deal<'_>, usize),
        then: Option<&Todo<'_>>,
        put_off: &[PutOff<'_>],
    ) -> Outcome<bool> {
        let (signature, id) = (&engine.compiled.rules.signature, deal.constructor);
        let (operator, least) =
            (signature.operator(id), signature.least_operands(id, &[deal.parts[index].0]));
        let variables = |at: usize| deal.parts[at].1.walk().map_while(Pattern::own_variable);
        let is_copy = |&at: &usize| variables(at).any(|own| variables(index).any(|it| it == own));
        let (copies, mut number) = ((0..deal.parts.len()).filter(is_copy).count().max(1), 0);
        loop {
            engine.heap.poll().map_err(|fault| self.frame.failure(fault))?;
            let (heap, list) = (&*engine.heap, engine.heap.get(deal.list));
            let own = if signature.sorts_items(id) {
                let Some(next) = list.next_subset(copies, number) else { return Ok(false) };
                number = next;
                heap.subset_of(list, copies, number)
            } else if number <= list.size() {
                apply(heap, Builtin::Slice, &[list, counter(0), counter(number as i64)])
            } else {
                return Ok(false);
            };
            number += 1;
            if own.size() >= least {
                let term = operator.pack(heap, own);
                [term, operator.take_from(heap, term, list)]
                    .into_iter()
                    .for_each(|it| heap.push(it));
                if self.give(engine, (deal, index), then, put_off)? {
                    return Ok(true);
                }
            }
        }
    }

    /// Takes a term and a list off the stack. The part at `index` has to match the term, and the others share the list.
    fn give(
        &self,
        engine: &mut Interpreter<'_, impl Calls>,
        (deal, index): (Deal<'_>, usize),
        then: Option<&Todo<'_>>,
        put_off: &[PutOff<'_>],
    ) -> Outcome<bool> {
        let (terms, parts) =
            (engine.heap.depth() - 2, [&deal.parts[..index], &deal.parts[index + 1..]].concat());
        let others =
            Todo { task: Task::Deal(Deal { parts: &parts, list: terms + 1, ..deal }), then };
        let patterns = std::slice::from_ref(deal.parts[index].1);
        let todo = Todo { task: Task::Match { patterns, terms }, then: Some(&others) };
        let is_taken = self.solve(engine, Some(&todo), put_off)?;
        engine.heap.resize(terms);
        Ok(is_taken)
    }
}

/// Whether parts with these shares can take exactly `count` operands.
fn fits(signature: &Signature, id: CtorId, shares: &[Share], count: usize) -> bool {
    let least = signature.least_operands(id, shares);
    count == least || count > least && shares.iter().any(|it| it.width != Width::One)
}
