//! Lowers expressions.

use std::rc::Rc;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_entity::PrimaryMap;
use matchwood_runtime::native::Helper;
use matchwood_runtime::{Builtin, Value};

use super::Lowering;
use super::arithmetic::is_arithmetic;
use super::float::{is_float_test, on_floats};
use super::integer::{Demand, on_integers};
use super::unboxed::Unboxed;
use crate::deep::grow;
use crate::jit::plan::{Arithmetic, BlockId, Exit, Operand, Operation, Var};
use crate::layout::{self, Shape};
use crate::rules::{CtorId, Expr, Op, Slot, Sort, VarId};

/// Where the variables of a rule are.
pub(super) type Scope<'c> = PrimaryMap<VarId, Operand<'c>>;

/// What is to become of a value.
#[derive(Clone, Copy)]
pub(super) enum Destination {
    Return,
    Assign {
        to: Var,
        then: BlockId,
    },
    /// To the first block if it is true, and to the second if it is false.
    Branch([BlockId; 2]),
}

impl<'c> Lowering<'c, '_> {
    /// Ends the current block by sending the value of `expr` to `destination`.
    pub(super) fn deliver(&mut self, expr: &Expr, scope: &mut Scope<'c>, destination: Destination) {
        self.on_one_path(destination, |it| it.deliver_here(expr, scope, destination));
    }

    fn deliver_here(&mut self, expr: &Expr, scope: &mut Scope<'c>, destination: Destination) {
        let args = &expr.args[..];
        grow(|| match (&expr.op, destination) {
            _ if !self.builder.is_live => {}
            (Op::If, _) => {
                let arms = [self.builder.block(), self.builder.block()];
                self.deliver(&args[0], scope, Destination::Branch(arms));
                for (block, arm) in arms.into_iter().zip(&args[1..]) {
                    self.builder.switch_to(block);
                    self.deliver(arm, scope, destination);
                }
            }
            (Op::And | Op::Or, _) => {
                let decides = expr.op == Op::Or;
                let (decided, undecided) = (self.builder.block(), self.builder.block());
                let targets = if decides { [decided, undecided] } else { [undecided, decided] };
                self.deliver(&args[0], scope, Destination::Branch(targets));
                self.builder.switch_to(decided);
                self.send(Operand::Term(Value::bool(decides)), destination);
                self.builder.switch_to(undecided);
                self.deliver(&args[1], scope, destination);
            }
            (Op::Let(variable), _) => {
                scope[*variable] = self.operand(&args[0], scope);
                self.deliver(&args[1], scope, destination);
            }
            (Op::Not, _) => self.decide(destination, |lowering, [then, otherwise]| {
                lowering.deliver(&args[0], scope, Destination::Branch([otherwise, then]));
            }),
            (Op::Equal, _) if args.iter().all(|it| it.sort.is_int()) => {
                let [left, right] = [0, 1].map(|at| self.number(&args[at], scope, Demand::Exact));
                self.decide(destination, |it, targets| {
                    match it.compare_words(left, IntCC::Equal, right) {
                        Some(comparison) => it.builder.branch(comparison, targets),
                        None => {
                            let terms = [left.0, right.0].map(|number| it.boxed(number));
                            it.equality(terms, &Sort::Int, targets)
                        }
                    }
                });
            }
            (Op::Equal, _) => {
                let pair = [self.operand(&args[0], scope), self.operand(&args[1], scope)];
                self.decide(destination, |it, targets| it.compare(pair, &args[0].sort, targets));
            }
            (Op::IsSame, _) => {
                let (left, right) = (self.value(&args[0], scope), self.value(&args[1], scope));
                self.decide(destination, |it, targets| {
                    it.builder.branch((left, IntCC::Equal, right), targets)
                });
            }
            (Op::Builtin(Builtin::IsPowerOfTwo), _) => {
                self.deliver_is_power_of_two(expr, scope, destination)
            }
            (Op::Builtin(builtin), _) if is_arithmetic(*builtin) => {
                self.deliver_integer(*builtin, expr, scope, destination)
            }
            _ if let Some(test) = on_floats(expr).filter(|it| is_float_test(it.0)) => {
                self.deliver_float_test(test, expr, scope, destination)
            }
            (Op::Call(callee), _) => {
                let args = self.operands(args, scope);
                match self.ground_call(*callee) {
                    Some(term) => self.send(Operand::Term(term), destination),
                    None => self.call(*callee, args, destination),
                }
            }
            (Op::Construct(id), Destination::Return)
                if let (Shape::Successor(step), Some(_)) =
                    (self.compiled.layout.shape(*id), self.frame.sum) =>
            {
                self.owe(Operand::Word(2 * step));
                self.deliver(&args[0], scope, destination);
            }
            (Op::Once(slot), _) if self.slot(*slot, scope).is_none() => {
                self.deliver(&args[0], scope, destination)
            }
            (Op::Once(slot), Destination::Return) if let Some(slot) = self.slot(*slot, scope) => {
                self.once_in_tail(slot, &args[0], scope);
            }
            _ => {
                let value = self.operand(expr, scope);
                self.send(value, destination);
            }
        });
    }

    pub(super) fn send(&mut self, value: Operand<'c>, destination: Destination) {
        match (destination, value) {
            (Destination::Return, _) => {
                let value = self.with_sum(value);
                match self.frame.exit {
                    Some(exit) => self.outside(|it| it.send(value, exit)),
                    None if self.hosting.is_some() => {
                        self.on_one_path(destination, |it| it.return_held(value))
                    }
                    None => {
                        let term = self.boxed(value);
                        self.builder.exit(Exit::Return(term))
                    }
                }
            }
            (Destination::Assign { then, .. }, _) if self.hosting.is_some() => {
                self.arrive(then, value)
            }
            (Destination::Assign { to, then }, _) => {
                if self.builder.is_live {
                    self.results.entry(then).and_modify(|it| *it = None).or_insert(Some(value));
                }
                self.assign(to, value);
                self.builder.exit(Exit::Jump(then));
            }
            (Destination::Branch([then, otherwise]), Operand::Term(known)) => {
                self.builder.exit(Exit::Jump(if known.is_true() { then } else { otherwise }));
            }
            (Destination::Branch(targets), _) => self.branch_on_bool(value, targets),
        }
    }

    /// Sends the outcome of `test`, which branches, to `destination`.
    pub(super) fn decide(
        &mut self,
        destination: Destination,
        test: impl FnOnce(&mut Self, [BlockId; 2]),
    ) {
        if let Destination::Branch(targets) = destination {
            return test(self, targets);
        }
        let targets = [self.builder.block(), self.builder.block()];
        test(self, targets);
        for (block, outcome) in targets.into_iter().zip([true, false]) {
            self.builder.switch_to(block);
            self.send(Operand::Term(Value::bool(outcome)), destination);
        }
    }

    /// The value that `body` sends to the destination that it is given.
    pub(super) fn joined(
        &mut self,
        sort: &Sort,
        body: impl FnOnce(&mut Self, Destination),
    ) -> Operand<'c> {
        if self.hosting.is_some() {
            return self.join_held(sort, body);
        }
        let (to, then) = (self.variable_as(Unboxed::of_sort(sort), sort), self.builder.block());
        body(self, Destination::Assign { to, then });
        self.builder.switch_to(then);
        self.results.remove(&then).flatten().unwrap_or(to.into())
    }

    pub(super) fn values(&mut self, exprs: &[Expr], scope: &mut Scope<'c>) -> Vec<Operand<'c>> {
        exprs.iter().map(|expr| self.value(expr, scope)).collect()
    }

    pub(super) fn operands(&mut self, exprs: &[Expr], scope: &mut Scope<'c>) -> Vec<Operand<'c>> {
        exprs.iter().map(|expr| self.operand(expr, scope)).collect()
    }

    pub(super) fn all_boxed(&mut self, operands: Vec<Operand<'c>>) -> Vec<Operand<'c>> {
        operands.into_iter().map(|operand| self.boxed(operand)).collect()
    }

    /// The value of `expr`, as a term.
    pub(super) fn value(&mut self, expr: &Expr, scope: &mut Scope<'c>) -> Operand<'c> {
        let operand = self.operand(expr, scope);
        self.boxed(operand)
    }

    /// The value of `expr`, which is left unboxed if it is a number and comes out so.
    pub(super) fn operand(&mut self, expr: &Expr, scope: &mut Scope<'c>) -> Operand<'c> {
        let args = &expr.args[..];
        grow(|| match &expr.op {
            _ if expr.sort.is_int() && on_integers(expr).is_some() => {
                self.number(expr, scope, Demand::Exact).0
            }
            _ if let Some(operation) = on_floats(expr).filter(|it| !is_float_test(it.0)) => {
                self.float_operation(operation, expr, scope)
            }
            Op::Variable(variable) => scope[*variable],
            Op::Literal(literal) => Operand::Term(layout::literal(self.constants, literal)),
            Op::Construct(_) => self.constructors(expr, scope),
            Op::Field(id, index) => {
                let whole = self.operand(&args[0], scope);
                let held = self.held_field(whole, Some(*id), *index);
                held.unwrap_or_else(|| self.field(whole, &args[0].sort, *index, &expr.sort))
            }
            Op::Call(callee) => self.call_for_value(*callee, expr, scope),
            Op::Builtin(builtin)
                if !is_arithmetic(*builtin)
                    && *builtin != Builtin::IsPowerOfTwo
                    && on_floats(expr).is_none() =>
            {
                let operands = self.operands(args, scope);
                self.apply(*builtin, operands, &expr.sort, Some(expr))
            }
            Op::Host(number) if self.hosting.is_some() => {
                let args = self.operands(args, scope);
                self.call_closure(*number, &args)
            }
            Op::Host(number) => {
                let (args, result) = (self.values(args, scope), self.variable(&expr.sort));
                self.builder.helper(
                    Some(result),
                    (Helper::Host, false),
                    &[self.frame.site, *number as usize],
                    args,
                );
                self.builder.push(None, Operation::Poll, []);
                result.into()
            }
            Op::Argument(index) => self.frame.params[*index],
            Op::StepsLeft
            | Op::Step(_)
            | Op::NodeField(_)
            | Op::HasMark(_)
            | Op::SetMark(_)
            | Op::Climb
            | Op::SetClimb => {
                let operands = self.values(args, scope);
                self.strategy_operation(expr, &operands)
            }
            Op::Once(slot) => match self.slot(*slot, scope) {
                Some(slot) => self.once(slot, &args[0], scope),
                None => self.operand(&args[0], scope),
            },
            _ => self.joined(&expr.sort, |it, destination| it.deliver(expr, scope, destination)),
        })
    }

    /// A constructor and those directly inside it, in a loop, since a written term may be millions deep.
    #[inline(never)]
    fn constructors(&mut self, outermost: &Expr, scope: &mut Scope<'c>) -> Operand<'c> {
        let (mut open, mut operands) = (vec![(outermost, 0)], Vec::new());
        while let Some(&(expr, first)) = open.last() {
            match (expr.args.get(operands.len() - first), &expr.op) {
                (Some(inner @ Expr { op: Op::Construct(_), .. }), _) => {
                    open.push((inner, operands.len()))
                }
                (Some(arg), _) if self.hosting.is_some() => operands.push(self.operand(arg, scope)),
                (Some(arg), _) => operands.push(self.value(arg, scope)),
                (None, &Op::Construct(id)) => {
                    let fields = operands.split_off(first);
                    operands.push(match self.hosting.is_some() && !fields.is_empty() {
                        true => self.unbuilt(id, fields),
                        false => self.construct(id, fields, &expr.sort),
                    });
                    open.pop();
                }
                (None, _) => unreachable!("only constructors are opened"),
            }
        }
        operands[0]
    }

    /// A term of constants is built once, now.
    pub(super) fn construct(
        &mut self,
        id: CtorId,
        fields: Vec<Operand<'c>>,
        sort: &Sort,
    ) -> Operand<'c> {
        let layout = &self.compiled.layout;
        if let Some(fields) = fields.iter().map(|it| it.term()).collect::<Option<Vec<Value<'c>>>>()
        {
            return Operand::Term(layout.construct(self.constants, id, &fields));
        }
        match layout.shape(id) {
            Shape::Successor(step) => {
                self.builder.compute(fields[0], Arithmetic::Add, Operand::Word(2 * step))
            }
            Shape::Object(header) if header.law().is_some() => {
                let header = Operand::Term(layout::counter(header.word() as i64));
                self.builtin(Builtin::Commute, &[&[header], &fields[..]].concat(), sort, None)
            }
            Shape::Object(header) => {
                let object = self.variable(sort);
                self.builder.push(Some(object), Operation::Allocate(header), fields.clone());
                self.built.insert(object, (id, fields));
                object.into()
            }
            Shape::Zero | Shape::Constant => {
                unreachable!("a constructor without fields is a constant")
            }
        }
    }

    /// `None` for a call that is not worth keeping.
    fn slot(&self, slot: Slot, scope: &Scope<'c>) -> Option<Var> {
        match slot {
            Slot::Rule(variable) => scope[variable].var(),
            Slot::Definition(memo) => self.frame.memos[memo],
        }
    }

    fn once(&mut self, slot: Var, call: &Expr, scope: &mut Scope<'c>) -> Operand<'c> {
        if self.builder.known.surely.contains(slot) {
            return slot.into();
        }
        // Only where the slot may be filled do two paths meet. Calls in one block spill less.
        let join = self.builder.known.maybe.contains(slot).then(|| self.builder.block());
        if let Some(join) = join {
            self.builder.leave_if(is_filled(slot), join);
        }
        let value = self.operand(call, scope);
        self.assign(slot, value);
        if let Some(join) = join {
            self.builder.exit(Exit::Jump(join));
            self.builder.switch_to(join);
        }
        Rc::make_mut(&mut self.builder.known.surely).insert(slot);
        Rc::make_mut(&mut self.builder.known.maybe).insert(slot);
        slot.into()
    }

    /// Nothing follows a tail call, so its result is not kept.
    fn once_in_tail(&mut self, slot: Var, call: &Expr, scope: &mut Scope<'c>) {
        if self.builder.known.maybe.contains(slot) && !self.is_open(slot) {
            let (filled, vacant) = (self.builder.block(), self.builder.block());
            self.builder.branch(is_filled(slot), [filled, vacant]);
            self.builder.switch_to(filled);
            self.send(slot.into(), Destination::Return);
            self.builder.switch_to(vacant);
        }
        self.deliver(call, scope, Destination::Return);
    }
}

pub(super) fn is_filled<'c>(slot: Var) -> (Operand<'c>, IntCC, Operand<'c>) {
    (slot.into(), IntCC::NotEqual, Operand::Term(Value::VACANT))
}
