//! Evaluates expressions.

use cranelift_entity::EntityRef;
use matchwood_runtime::{Fault, Heap, Value, rescue};

use super::call::Select;
use crate::compiled::{Compiled, Failure, Outcome, Site};
use crate::deep::{floor, grow};
use crate::layout;
use crate::rules::{DefId, Expr, Op, Slot};

pub(crate) struct Interpreter<'a, C> {
    pub(crate) compiled: &'a Compiled,
    pub(crate) heap: &'a mut Heap,
    pub(crate) calls: &'a C,
}

/// How an engine makes a call.
pub(crate) trait Calls: Sized {
    /// How it picks a rule where it interprets a call.
    type Select: Select;
    /// Whether calls are interpreted too, and so nest on the heap's own stack, up to its limit.
    const ARE_INTERPRETED: bool = true;
    /// Replaces the arguments on top of the root stack by the result.
    fn call(interpreter: &mut Interpreter<'_, Self>, callee: DefId) -> Outcome<()>;

    /// Hears of each round of a loop in the tree of a definition.
    fn count_round(&self, _: &Heap, _: DefId) {}
}

/// Where the parts of a frame start on the root stack.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    pub(super) definition: Option<DefId>,
    pub(super) arguments: usize,
    pub(super) memos: usize,
    pub(super) variables: usize,
}

impl<C: Calls> Interpreter<'_, C> {
    /// Runs `body` on the heap's own stack, unless that is left for generated code.
    pub(super) fn start(
        compiled: &Compiled,
        heap: &mut Heap,
        calls: &C,
        body: impl FnOnce(&mut Interpreter<'_, C>) -> Outcome<()>,
    ) -> Outcome<()> {
        let outcome = match C::ARE_INTERPRETED {
            true => heap.on_own_stack(|heap| body(&mut Interpreter { compiled, heap, calls })),
            false => rescue(|| Interpreter { compiled, heap, calls }.on_a_segment(body)),
        };
        outcome.map_err(|fault| Failure::within(None, fault))?
    }

    /// What to do when the stack is low: fail at the stack limit, or go on with `rest` on a new segment.
    #[cold]
    #[inline(never)]
    pub(super) fn with_more_stack<R>(
        &mut self,
        frame: &Frame,
        rest: impl FnOnce(&mut Self) -> Outcome<R>,
    ) -> Outcome<R> {
        if C::ARE_INTERPRETED {
            Err(frame.failure(Fault::StackLimit))
        } else {
            self.on_a_segment(rest)
        }
    }

    fn on_a_segment<R>(&mut self, body: impl FnOnce(&mut Self) -> R) -> R {
        grow(|| {
            let outer = self.heap.replace_stack_floor(floor());
            let result = body(self);
            self.heap.replace_stack_floor(outer);
            result
        })
    }

    /// Pushes the value of `expr`.
    pub(super) fn evaluate(&mut self, expr: &Expr, frame: &Frame) -> Outcome<()> {
        if self.heap.is_stack_low() {
            return self.with_more_stack(frame, move |it| it.evaluate(expr, frame));
        }
        let Some(expr) = self.decide(expr, frame)? else { return Ok(()) };
        if let Op::Variable(variable) = expr.op {
            self.heap.push(self.heap.get(frame.variables + variable.index()));
            return Ok(());
        }
        expr.args.iter().try_for_each(|arg| self.evaluate(arg, frame))?;
        match expr.op {
            Op::Call(callee) => C::call(self, callee),
            Op::Match(ref arms) => self.try_arms(arms),
            Op::Once(slot) => {
                self.heap.set(frame.slot(slot), self.heap.get(self.heap.depth() - 1));
                Ok(())
            }
            _ => self.apply(expr, frame),
        }
    }

    pub(super) fn is_true(&mut self, condition: &Expr, frame: &Frame) -> Outcome<bool> {
        self.evaluate(condition, frame)?;
        Ok(self.heap.pop().is_true())
    }

    /// Pushes the value of `expr` or, if it ends in a call, that call's arguments.
    pub(super) fn evaluate_tail(&mut self, expr: &Expr, frame: &Frame) -> Outcome<Option<DefId>> {
        let Some(expr) = self.decide(expr, frame)? else { return Ok(None) };
        // Nothing follows a tail call, so its result need not be kept.
        let expr = if let Op::Once(_) = expr.op { &expr.args[0] } else { expr };
        let Op::Call(callee) = expr.op else { return self.evaluate(expr, frame).map(|()| None) };
        expr.args.iter().try_for_each(|arg| self.evaluate(arg, frame))?;
        Ok(Some(callee))
    }

    /// Follows control flow to the expression that gives the value, or else pushes the value.
    #[inline(always)]
    fn decide<'e>(&mut self, mut expr: &'e Expr, frame: &Frame) -> Outcome<Option<&'e Expr>> {
        loop {
            let args = &expr.args[..];
            expr = match expr.op {
                Op::If => &args[if self.is_true(&args[0], frame)? { 1 } else { 2 }],
                Op::And | Op::Or => {
                    let first = self.is_true(&args[0], frame)?;
                    if first == matches!(expr.op, Op::Or) {
                        self.heap.push(Value::bool(first));
                        return Ok(None);
                    }
                    &args[1]
                }
                Op::Let(variable) => {
                    self.evaluate(&args[0], frame)?;
                    self.heap.set(frame.variables + variable.index(), self.heap.pop());
                    &args[1]
                }
                Op::Once(slot) if !self.heap.get(frame.slot(slot)).is_vacant() => {
                    self.heap.push(self.heap.get(frame.slot(slot)));
                    return Ok(None);
                }
                _ => return Ok(Some(expr)),
            };
        }
    }

    /// Replaces the operands of `expr` by its value. Kept apart so that recursion has small frames.
    #[inline(never)]
    fn apply(&mut self, expr: &Expr, frame: &Frame) -> Outcome<()> {
        let (heap, layout, count) = (&*self.heap, &self.compiled.layout, expr.args.len());
        let value = heap.with_top(count, |args| match &expr.op {
            Op::Literal(literal) => Ok(layout::literal(heap, literal)),
            Op::Construct(id) => Ok(layout.construct(heap, *id, args)),
            Op::Field(_, index) => Ok(layout.field(args[0], *index)),
            Op::StepsLeft => Ok(heap.steps_left()),
            Op::Argument(index) => Ok(heap.get(frame.arguments + index)),
            Op::NodeField(index) => Ok(args[0].fields()[*index]),
            Op::IsSame => Ok(Value::bool(args[0].word() == args[1].word())),
            Op::HasMark(mark) => Ok(Value::bool(heap.is_known_normal(args[0], *mark))),
            Op::SetMark(mark) => {
                heap.note_normal(args[0], *mark);
                Ok(args[0])
            }
            Op::Climb => Ok(heap.climb()),
            Op::SetClimb => {
                heap.set_climb(args[0]);
                Ok(args[1])
            }
            Op::Step(rule) => {
                heap.take_step(rule.as_u32());
                Ok(Value::bool(true))
            }
            Op::Host(number) => {
                heap.call_host(*number as usize, args).map_err(|fault| frame.failure(fault))
            }
            Op::Equal => Ok(Value::bool(args[0] == args[1])),
            Op::Not => Ok(Value::bool(!args[0].is_true())),
            Op::Builtin(builtin) => builtin.apply(heap, args).map_err(|fault| {
                heap.report(args);
                Box::new(Failure::Fault(fault, Site::of_builtin(frame.definition, *builtin, expr)))
            }),
            _ => unreachable!("`evaluate` handles variables, calls and control flow"),
        })?;
        heap.resize(heap.depth() - count);
        heap.push(value);
        self.heap.poll().map_err(|fault| frame.failure(fault))
    }
}

impl Frame {
    fn slot(&self, slot: Slot) -> usize {
        match slot {
            Slot::Rule(variable) => self.variables + variable.index(),
            Slot::Definition(memo) => self.memos + memo.index(),
        }
    }

    pub(super) fn failure(&self, fault: Fault) -> Box<Failure> {
        Failure::within(self.definition, fault)
    }
}
