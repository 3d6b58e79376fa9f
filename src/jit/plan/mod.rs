//! A plan is the JIT's own IR: one function as blocks of word operations on mutable variables.
//!
//! Cranelift can find the roots of a function by itself, but it then keeps them in memory on every
//! path. With liveness known here, they stay in registers except around a call that can collect.

mod cut;
mod liveness;
mod number;
mod runtime_free;
mod set;
mod spill;
mod wide;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_entity::{PrimaryMap, SecondaryMap};
use matchwood_runtime::native::Helper;
use matchwood_runtime::{Header, Kind, Value};
use smallvec::SmallVec;

pub(crate) use cut::{cut, split_long_blocks};
pub(crate) use liveness::Liveness;
pub(crate) use number::{Arithmetic, FloatOp, Tally};
pub(crate) use runtime_free::{ALIGN, STOPPED, without_runtime};
pub(crate) use set::VarSet;
pub(crate) use spill::spill;
pub(crate) use wide::pass_through_memory;

use crate::compiled::Goal;
use crate::ids::define_ids;
use crate::rules::DefId;

define_ids! {
    Var;
    BlockId;
}

/// One native function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Routine {
    pub(super) definition: DefId,
    pub(super) goal: Goal,
    /// A large plan is cut into several functions, of which part 0 is the one that is called.
    pub(super) part: usize,
    /// For Rust values, which instance of the definition it is, and whether Rust calls that.
    pub(super) instance: Option<(usize, bool)>,
}

/// `'c` is the life of the constant pool.
pub(crate) struct Plan<'c> {
    pub(super) params: Vec<Var>,
    /// The first is the entry.
    pub(super) blocks: PrimaryMap<BlockId, Block<'c>>,
    /// Whether each variable may hold a pointer into the heap.
    pub(super) is_traced: PrimaryMap<Var, bool>,
    /// The variables that hold the bits of a float, and are best kept in a float's register.
    pub(super) floats: SecondaryMap<Var, Option<Kind>>,
    /// The site to blame if the stack runs out here.
    pub(super) site: usize,
}

#[derive(Default)]
pub(crate) struct Block<'c> {
    pub(super) insts: Vec<Inst<'c>>,
    pub(super) exit: Exit<'c>,
    pub(super) is_cold: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Operand<'c> {
    Var(Var),
    Term(Value<'c>),
    Word(i64),
}

#[derive(Clone, Debug)]
pub(crate) struct Inst<'c> {
    pub(super) result: Option<Var>,
    pub(super) op: Operation,
    pub(super) args: SmallVec<[Operand<'c>; 2]>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Operation {
    Copy,
    /// This word of an object's payload.
    Load(usize),
    /// The word of an object's payload that is as many bytes in as the second argument says.
    LoadAt,
    /// This word from an address that is not in the heap.
    LoadWord(usize),
    /// Loads the word at an address, and sees all that was written before another thread released it.
    Acquire,
    /// Sets such a word to the second argument.
    StoreWord(usize),
    /// The tag of an object, or if `is_short` its low 16 bits, which take one instruction less.
    Tag {
        is_short: bool,
    },
    Arithmetic(Arithmetic),
    Tally(Tally),
    /// The third operand if the first two compare so, and otherwise the fourth.
    Select(IntCC),
    /// With the kind of the floats that it gives, or else takes.
    Float(FloatOp, Kind),
    /// An object with the arguments as its fields. May collect first.
    Allocate(Header),
    /// Collects if a helper has filled the nursery.
    Poll,
    Call(Routine),
    /// The arguments from `terms` on, if it is given, are passed as a pointer and a count.
    Helper {
        helper: Helper,
        terms: Option<usize>,
        is_pure: bool,
    },
    /// A word of the heap's own state, by offset.
    ReadState(i32),
    WriteState(i32),
    /// Adds one to this counter of firings.
    Count(u32),

    /// So many bytes from an address.
    Read {
        bytes: usize,
        is_signed: bool,
    },

    // The rest are only for Rust values.
    /// Sets them to the low bytes of the second argument.
    Write {
        bytes: usize,
    },
    /// Calls the `extern "C"` function whose address is the first argument.
    Rust {
        is_pure: bool,
    },
    /// The address of so many bytes in the arena of the activation. It gives up if there are none left.
    Reserve(usize),
    StackPointer,
    /// Leaves the step to the interpreter. A pure one does so only if its result is needed.
    GiveUp {
        is_pure: bool,
    },
    /// Says that the code must not give up after this.
    Irrevocable,
}

#[derive(Clone, Debug, Default)]
pub(crate) enum Exit<'c> {
    #[default]
    Unreachable,
    Jump(BlockId),
    Branch {
        condition: IntCC,
        operands: [Operand<'c>; 2],
        then: BlockId,
        otherwise: BlockId,
    },
    /// `is_narrow` promises that the value fits 31 bits.
    Switch {
        value: Operand<'c>,
        is_narrow: bool,
        cases: Vec<(i64, BlockId)>,
        default: BlockId,
    },
    /// Arithmetic that branches on overflow.
    Checked {
        result: Var,
        op: Arithmetic,
        operands: [Operand<'c>; 2],
        fits: BlockId,
        overflows: BlockId,
    },
    Return(Operand<'c>),
    TailCall(Routine, Vec<Operand<'c>>),
}

impl Routine {
    pub(super) fn new(definition: DefId, goal: Goal) -> Self {
        Routine { definition, goal, part: 0, instance: None }
    }

    pub(super) fn of_instance(definition: DefId, number: usize, is_entry: bool) -> Self {
        Routine { instance: Some((number, is_entry)), ..Routine::new(definition, Goal::Evaluate) }
    }

    /// Whether it has the platform's calling convention.
    pub(super) fn is_called_by_rust(self) -> bool {
        matches!((self.instance, self.part), (Some((_, true)), 0))
    }
}

impl<'c> Inst<'c> {
    pub(super) fn new(
        result: Option<Var>,
        op: Operation,
        args: impl IntoIterator<Item = Operand<'c>>,
    ) -> Self {
        Inst { result, op, args: args.into_iter().collect() }
    }
}

impl Operation {
    /// A call of a helper that takes only words, and has an effect.
    pub(super) fn command(helper: Helper) -> Self {
        Operation::Helper { helper, terms: None, is_pure: false }
    }
    /// A call of a helper that takes only words, and cannot fail.
    pub(super) fn query(helper: Helper) -> Self {
        Operation::Helper { helper, terms: None, is_pure: true }
    }

    fn is_pure(self) -> bool {
        use Operation::{
            Allocate, Arithmetic, Copy, Float, Helper, Load, LoadAt, LoadWord, Select, Tag, Tally,
        };
        matches!(
            self,
            Copy | Load(_)
                | LoadAt
                | LoadWord(_)
                | Tag { .. }
                | Arithmetic(_)
                | Tally(_)
                | Float(..)
                | Select(_)
                | Operation::Acquire
                | Operation::Read { .. }
                | Operation::Reserve(_)
                | Operation::StackPointer
                | Operation::Rust { is_pure: true }
                | Operation::GiveUp { is_pure: true }
                | Allocate(_)
                | Helper { is_pure: true, .. }
        )
    }
}

impl<'c> Exit<'c> {
    pub(super) fn successors(&self) -> SmallVec<[BlockId; 2]> {
        match self {
            Exit::Unreachable | Exit::Return(_) | Exit::TailCall(..) => SmallVec::new(),
            Exit::Jump(target) => [*target].into_iter().collect(),
            Exit::Branch { then, otherwise, .. } => [*then, *otherwise].into(),
            Exit::Checked { fits, overflows, .. } => [*fits, *overflows].into(),
            Exit::Switch { cases, default, .. } => {
                cases.iter().map(|case| case.1).chain([*default]).collect()
            }
        }
    }

    pub(super) fn distinct_successors(&self) -> SmallVec<[BlockId; 2]> {
        let mut successors = self.successors();
        successors.sort_unstable();
        successors.dedup();
        successors
    }

    fn successors_mut(&mut self) -> Vec<&mut BlockId> {
        match self {
            Exit::Unreachable | Exit::Return(_) | Exit::TailCall(..) => Vec::new(),
            Exit::Jump(target) => vec![target],
            Exit::Branch { then, otherwise, .. } => vec![then, otherwise],
            Exit::Checked { fits, overflows, .. } => vec![fits, overflows],
            Exit::Switch { cases, default, .. } => {
                cases.iter_mut().map(|case| &mut case.1).chain([default]).collect()
            }
        }
    }

    pub(super) fn operands(&self) -> &[Operand<'c>] {
        match self {
            Exit::Unreachable | Exit::Jump(_) => &[],
            Exit::Branch { operands, .. } | Exit::Checked { operands, .. } => operands,
            Exit::Switch { value, .. } | Exit::Return(value) => std::slice::from_ref(value),
            Exit::TailCall(_, args) => args,
        }
    }

    fn operands_mut(&mut self) -> &mut [Operand<'c>] {
        match self {
            Exit::Unreachable | Exit::Jump(_) => &mut [],
            Exit::Branch { operands, .. } | Exit::Checked { operands, .. } => operands,
            Exit::Switch { value, .. } | Exit::Return(value) => std::slice::from_mut(value),
            Exit::TailCall(_, args) => args,
        }
    }
}

impl Plan<'_> {
    pub(super) const ENTRY: BlockId = BlockId(0);

    pub(super) fn operations(&self) -> impl Iterator<Item = Operation> {
        self.blocks.values().flat_map(|block| &block.insts).map(|inst| inst.op)
    }

    pub(super) fn callees(&self) -> impl Iterator<Item = Routine> {
        let calls = self.operations().filter_map(|op| match op {
            Operation::Call(callee) => Some(callee),
            _ => None,
        });
        calls.chain(self.blocks.values().filter_map(|block| match block.exit {
            Exit::TailCall(callee, _) => Some(callee),
            _ => None,
        }))
    }

    /// Marks the blocks that only cold ones lead to, and those that lead only to cold ones, so that the others lie together.
    pub(super) fn spread_cold(&mut self) {
        let (order, mut is_reached_warm) = (self.postorder(), cranelift_entity::EntitySet::new());
        let mut pending = vec![Self::ENTRY];
        while let Some(id) = pending.pop() {
            if is_reached_warm.insert(id) {
                pending.extend(
                    self.blocks[id]
                        .exit
                        .successors()
                        .into_iter()
                        .filter(|&it| !self.blocks[it].is_cold),
                );
            }
        }
        for id in order.into_iter().filter(|&it| it != Self::ENTRY) {
            let jumps_to_cold =
                matches!(self.blocks[id].exit, Exit::Jump(next) if self.blocks[next].is_cold);
            self.blocks[id].is_cold = jumps_to_cold || !is_reached_warm.contains(id);
        }
    }

    /// The blocks that the entry reaches, each after its successors except around a loop.
    pub(super) fn postorder(&self) -> Vec<BlockId> {
        let mut is_seen = cranelift_entity::EntitySet::new();
        let (mut order, mut pending) = (Vec::new(), vec![(Self::ENTRY, false)]);
        while let Some((block, is_finished)) = pending.pop() {
            if is_finished {
                order.push(block);
            } else if is_seen.insert(block) {
                pending.push((block, true));
                pending
                    .extend(self.blocks[block].exit.successors().into_iter().map(|it| (it, false)));
            }
        }
        order
    }
}

impl<'c> Operand<'c> {
    pub(super) fn var(self) -> Option<Var> {
        if let Operand::Var(var) = self { Some(var) } else { None }
    }

    pub(super) fn term(self) -> Option<Value<'c>> {
        if let Operand::Term(term) = self { Some(term) } else { None }
    }
}

impl From<Var> for Operand<'_> {
    fn from(var: Var) -> Self {
        Operand::Var(var)
    }
}
