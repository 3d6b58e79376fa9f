//! Writes the instructions and exits of one plan.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{
    self, ExternalName, Function, GlobalValueData, InstBuilder, TrapCode, Value, types,
};
use cranelift_codegen::isa::TargetIsa;
use cranelift_entity::SecondaryMap;
use matchwood_runtime::Header;
use matchwood_runtime::native::{self, Helper};

use super::function::{TRUSTED, WORD, Writer, write};
use super::number::{arithmetic, checked, tally};
use super::roots::{Roots, Scratch};
use super::switch::Switch;
use super::{Namer, Symbol, host};
use crate::jit::batch::{Collects, Planned};
use crate::jit::plan::{Block, BlockId, Exit, Inst, Operand, Operation, VarSet};

const UNREACHABLE: TrapCode = TrapCode::unwrap_user(1);

/// Code that `is_cancellable` reads the heap's flag in
/// every loop, and in every function that calls another.
pub(crate) fn routine(
    isa: &dyn TargetIsa,
    namer: &mut impl Namer,
    planned: &Planned<'_>,
    collects: &Collects,
    is_cancellable: bool,
) -> Function {
    let Planned { routine, plan, liveness } = planned;
    write(
        isa,
        namer,
        Symbol::Routine(*routine).signature(isa, plan.params.len()),
        |writer, params| {
            let builder = &mut writer.builder;
            let mut blocks: SecondaryMap<BlockId, Option<ir::Block>> = SecondaryMap::new();
            liveness.order.iter().for_each(|&id| blocks[id] = Some(builder.create_block()));
            let (mut roots, terms) = (Roots::new(builder, plan), Scratch::new(builder));
            plan.params
                .iter()
                .zip(params)
                .for_each(|(&var, &value)| roots.write(builder, var, value));
            let has_floats = plan.floats.values().any(Option::is_some);
            let mut emitter = Emitter {
                writer,
                planned,
                collects,
                blocks,
                roots,
                has_floats,
                terms,
                reserved: None,
            };
            // Code on Rust values checks the stack by itself.
            if routine.instance.is_none()
                && plan.operations().any(|op| matches!(op, Operation::Call(_)))
            {
                emitter.check_stack();
            }
            if is_cancellable && plan.callees().next().is_some() {
                emitter.check_cancel();
            }
            emitter.exit(&Exit::Jump(liveness.order[0]));
            emitter.blocks(is_cancellable);
        },
    )
}

struct Emitter<'a, 'w, 'c, N> {
    writer: &'a mut Writer<'w, N>,
    planned: &'a Planned<'c>,
    collects: &'a Collects,
    blocks: SecondaryMap<BlockId, Option<ir::Block>>,
    roots: Roots<'a>,
    has_floats: bool,
    /// Holds the array that a helper is given.
    terms: Scratch,
    /// The start of the memory taken for a run of allocations, and how much of it is used.
    reserved: Option<(Value, i32)>,
}

impl<N: Namer> Emitter<'_, '_, '_, N> {
    fn target(&self, id: BlockId) -> ir::Block {
        self.blocks[id].expect("a successor is reachable")
    }

    /// A block is sealed as soon as it can be, which spares the SSA builder most of its work.
    fn blocks(&mut self, is_cancellable: bool) {
        let Planned { plan, liveness, .. } = self.planned;
        let mut awaited: SecondaryMap<BlockId, usize> = SecondaryMap::new();
        for block in plan.blocks.values() {
            block.exit.successors().into_iter().for_each(|successor| awaited[successor] += 1);
        }
        for &id in &liveness.order {
            let (block, target) = (&plan.blocks[id], self.target(id));
            self.writer.builder.switch_to_block(target);
            if awaited[id] == 0 {
                self.writer.builder.seal_block(target);
            }
            if block.is_cold {
                self.writer.builder.set_cold_block(target);
            }
            // Every loop has a block that is written before one of its predecessors.
            if is_cancellable && awaited[id] > 0 {
                self.check_cancel();
            }
            self.block(block);
            block.exit.successors().into_iter().for_each(|successor| awaited[successor] -= 1);
        }
    }

    fn may_collect(&self, op: Operation) -> bool {
        match op {
            Operation::Call(callee) => callee.instance.is_none() && self.collects[&callee],
            _ => matches!(op, Operation::Poll | Operation::Allocate(_)),
        }
    }

    fn block(&mut self, block: &Block<'_>) {
        let liveness = &self.planned.liveness;
        self.reserved = None;
        let parks = block.is_cold && self.has_floats;
        let is_call = |op: Operation| {
            matches!(op, Operation::Call(_) | Operation::Helper { .. } | Operation::Rust { .. })
        };
        let across =
            liveness.across(block, |inst| self.may_collect(inst.op) || parks && is_call(inst.op));
        for (index, (inst, live)) in block.insts.iter().zip(across).enumerate() {
            match (inst.op, live) {
                (Operation::Allocate(_), Some(mut live)) if self.reserved.is_none() => {
                    live.extend(inst.args.iter().filter_map(|arg| arg.var()));
                    self.reserve(&block.insts[index..], &live);
                    self.inst(inst, None);
                }
                (op, Some(live)) if parks && is_call(op) => {
                    let parked = self.roots.park(&mut self.writer.builder, &live);
                    self.inst(inst, self.may_collect(op).then_some(live));
                    self.roots.unpark(&mut self.writer.builder, &parked);
                }
                (_, live) => self.inst(inst, live),
            }
        }
        self.roots.restore(&mut self.writer.builder, &liveness.before_exit(block));
        self.roots.homes.clear();
        self.exit(&block.exit);
    }

    fn operand(&mut self, operand: Operand<'_>) -> Value {
        let builder = &mut self.writer.builder;
        match operand {
            Operand::Var(var) => self.roots.read(builder, var),
            Operand::Term(term) if !N::IS_RUNNABLE && !term.is_immediate() && !term.is_vacant() => {
                let name = ExternalName::testcase("constant");
                let data = GlobalValueData::Symbol {
                    name,
                    offset: 0.into(),
                    colocated: false,
                    tls: false,
                };
                let symbol = builder.create_global_value(data);
                builder.ins().symbol_value(types::I64, symbol)
            }
            Operand::Term(term) => self.writer.constant(term.word() as i64),
            Operand::Word(word) => self.writer.constant(word),
        }
    }

    fn operands(&mut self, operands: &[Operand<'_>]) -> Vec<Value> {
        operands.iter().map(|&operand| self.operand(operand)).collect()
    }

    /// `live` is what must survive, if the instruction can collect.
    fn inst(&mut self, inst: &Inst<'_>, live: Option<VarSet>) {
        let args = self.operands(&inst.args);
        let writer = &mut *self.writer;
        let result = match inst.op {
            Operation::Copy => Some(args[0]),
            Operation::Load(index) => Some(writer.load(args[0], (1 + index as i32) * WORD)),
            Operation::LoadWord(index) => Some(writer.load(args[0], index as i32 * WORD)),
            Operation::StoreWord(index) => {
                writer.store(args[1], args[0], index as i32 * WORD);
                None
            }
            Operation::LoadAt => {
                let address = writer.builder.ins().iadd(args[0], args[1]);
                Some(writer.load(address, WORD))
            }
            Operation::Tag { is_short: true } => {
                Some(writer.builder.ins().uload16(types::I64, TRUSTED, args[0], Header::TAG_OFFSET))
            }
            Operation::Tag { is_short: false } => {
                let half = writer.builder.ins().uload32(TRUSTED, args[0], Header::TAG_OFFSET);
                Some(writer.builder.ins().band_imm_u(half, i64::from(Header::TAG_MASK)))
            }
            Operation::Arithmetic(op) => {
                Some(arithmetic(&mut writer.builder, op, args[0], args[1]))
            }
            Operation::Select(condition) => {
                let holds = writer.builder.ins().icmp(condition, args[0], args[1]);
                Some(writer.builder.ins().select(holds, args[2], args[3]))
            }
            Operation::Tally(op) => Some(tally(&mut writer.builder, op, args[0])),
            Operation::Float(op, kind) => {
                Some(self.roots.floats.apply(&mut writer.builder, op, kind, [args[0], args[1]]))
            }
            Operation::Allocate(header) => Some(self.allocate(header, &args)),
            Operation::Poll => {
                self.ensure_room(0, &live.unwrap_or_default());
                self.reserved = None;
                None
            }
            Operation::Call(callee) => self.call(Symbol::Routine(callee), &args, live.as_ref()),
            Operation::Helper { helper, terms, .. } => self.helper(helper, args, terms),
            Operation::Read { bytes, is_signed } => {
                Some(host::read(writer, args[0], bytes, is_signed))
            }
            Operation::Write { bytes } => {
                host::write(writer, args[0], bytes, args[1]);
                None
            }
            Operation::Acquire => Some(host::acquire(writer, args[0])),
            Operation::Rust { .. } => Some(host::call(writer, args[0], &args[1..])),
            Operation::Reserve(bytes) => Some(host::reserve(writer, args[0], bytes)),
            Operation::StackPointer => Some(writer.builder.ins().get_stack_pointer(types::I64)),
            Operation::GiveUp { .. } | Operation::Irrevocable => {
                unreachable!("the plan has been freed of these")
            }
            Operation::ReadState(offset) => {
                let heap = writer.heap();
                Some(writer.load(heap, offset))
            }
            Operation::Count(counter) => {
                let (heap, offset) = (writer.heap(), counter as i32 * WORD);
                let counts = writer.load(heap, native::COUNTS);
                let old = writer.load(counts, offset);
                let new = writer.builder.ins().iadd_imm_s(old, 1);
                writer.store(new, counts, offset);
                None
            }
            Operation::WriteState(offset) => {
                let heap = writer.heap();
                writer.store(args[0], heap, offset);
                None
            }
        };
        if let Some((var, value)) = inst.result.zip(result) {
            self.roots.write(&mut self.writer.builder, var, value);
        }
    }

    fn call(&mut self, symbol: Symbol, args: &[Value], live: Option<&VarSet>) -> Option<Value> {
        if let Some(live) = live {
            self.roots.save(&mut self.writer.builder, live);
            self.reserved = None;
        }
        let call = self.writer.call(symbol, args);
        if live.is_some() {
            self.roots.expose(&mut self.writer.builder, call);
        }
        self.writer.builder.inst_results(call).first().copied()
    }

    fn helper(
        &mut self,
        helper: Helper,
        mut args: Vec<Value>,
        terms: Option<usize>,
    ) -> Option<Value> {
        if let Some(first) = terms {
            let terms = args.split_off(first);
            for (index, &term) in (0..).zip(&terms) {
                self.terms.store(&mut self.writer.builder, index, term);
            }
            args.push(self.terms.address(&mut self.writer.builder));
            args.push(self.writer.constant(terms.len() as i64));
        }
        self.call(Symbol::Helper(helper), &args, None)
    }

    /// Takes memory, with one check, for all that `insts` allocate before they can next collect.
    fn reserve(&mut self, insts: &[Inst<'_>], live: &VarSet) {
        let allocates = |inst: &&Inst<'_>| matches!(inst.op, Operation::Allocate(_));
        let run = insts.iter().take_while(|inst| allocates(inst) || !self.may_collect(inst.op));
        let words: usize = run.filter(allocates).map(|inst| 1 + inst.args.len()).sum();
        let start = self.ensure_room(words as i64, live);
        let end = self.writer.builder.ins().iadd_imm_s(start, words as i64 * i64::from(WORD));
        let heap = self.writer.heap();
        self.writer.store(end, heap, native::NEXT);
        self.reserved = Some((start, 0));
    }

    /// Collects unless `words` are free, and gives the first of them.
    fn ensure_room(&mut self, words: i64, live: &VarSet) -> Value {
        let heap = self.writer.heap();
        let (next, limit) =
            (self.writer.load(heap, native::NEXT), self.writer.load(heap, native::LIMIT));
        let builder = &mut self.writer.builder;
        let end = builder.ins().iadd_imm_s(next, words * i64::from(WORD));
        let is_full = builder.ins().icmp(IntCC::UnsignedGreaterThan, end, limit);
        let (collect, resume) = (builder.create_block(), builder.create_block());
        let start = builder.append_block_param(resume, types::I64);
        builder.ins().brif(is_full, collect, &[], resume, &[next.into()]);
        self.enter_cold(collect);
        let homes = self.roots.homes.clone();
        let words = self.writer.constant(words);
        let parked = self.roots.park(&mut self.writer.builder, live);
        self.call(Symbol::CollectStub, &[words], Some(live));
        self.roots.unpark(&mut self.writer.builder, &parked);
        self.roots.restore(&mut self.writer.builder, live);
        // Homes that are dead here were not updated, and are never read again.
        self.roots.homes = homes;
        self.roots.homes.retain(|&var, _| live.contains(var));
        let heap = self.writer.heap();
        let next = self.writer.load(heap, native::NEXT);
        self.writer.builder.ins().jump(resume, &[next.into()]);
        self.writer.builder.seal_block(resume);
        self.writer.builder.switch_to_block(resume);
        start
    }

    fn allocate(&mut self, header: Header, fields: &[Value]) -> Value {
        let (start, used) = self.reserved.as_mut().expect("a run of allocations is reserved first");
        let object = self.writer.builder.ins().iadd_imm_s(*start, i64::from(*used));
        let header = self.writer.constant(header.word() as i64);
        for &word in std::iter::once(&header).chain(fields) {
            self.writer.store(word, *start, *used);
            *used += WORD;
        }
        object
    }

    fn check_stack(&mut self) {
        let heap = self.writer.heap();
        let floor = self.writer.load(heap, native::STACK_FLOOR);
        let builder = &mut self.writer.builder;
        let pointer = builder.ins().get_stack_pointer(types::I64);
        let is_over = builder.ins().icmp(IntCC::UnsignedLessThan, pointer, floor);
        self.fail_if(is_over, Helper::StackLimit);
    }

    fn check_cancel(&mut self) {
        let heap = self.writer.heap();
        let flag = self.writer.load(heap, native::CANCEL_FLAG);
        // Cranelift would merge plain loads, and a loop would never see the flag change.
        let is_set = self.writer.builder.ins().atomic_load(types::I8, TRUSTED, flag);
        self.fail_if(is_set, Helper::Cancelled);
    }

    fn fail_if(&mut self, condition: Value, helper: Helper) {
        let builder = &mut self.writer.builder;
        let (failure, resume) = (builder.create_block(), builder.create_block());
        builder.ins().brif(condition, failure, &[], resume, &[]);
        self.enter_cold(failure);
        let site = self.writer.constant(self.planned.plan.site as i64);
        self.writer.call(Symbol::Helper(helper), &[site]);
        self.writer.builder.ins().trap(UNREACHABLE);
        self.writer.builder.seal_block(resume);
        self.writer.builder.switch_to_block(resume);
    }

    fn enter_cold(&mut self, block: ir::Block) {
        self.writer.builder.set_cold_block(block);
        self.writer.builder.seal_block(block);
        self.writer.builder.switch_to_block(block);
    }

    fn exit(&mut self, exit: &Exit<'_>) {
        let args = self.operands(exit.operands());
        let targets: Vec<ir::Block> =
            exit.successors().into_iter().map(|id| self.target(id)).collect();
        let builder = &mut self.writer.builder;
        match exit {
            Exit::Unreachable => drop(builder.ins().trap(UNREACHABLE)),
            Exit::Jump(_) => drop(builder.ins().jump(targets[0], &[])),
            Exit::Return(_) => drop(builder.ins().return_(&args)),
            Exit::Branch { condition, .. } => {
                let holds = builder.ins().icmp(*condition, args[0], args[1]);
                builder.ins().brif(holds, targets[0], &[], targets[1], &[]);
            }
            Exit::Switch { is_narrow, cases, .. } => {
                let switch =
                    Switch { value: args[0], is_narrow: *is_narrow, default: targets[cases.len()] };
                let cases: Vec<(i64, ir::Block)> =
                    cases.iter().map(|case| case.0).zip(targets).collect();
                switch.emit(builder, &cases);
            }
            Exit::Checked { result, op, .. } => {
                let (value, has_overflowed) = checked(builder, *op, args[0], args[1]);
                self.roots.write(builder, *result, value);
                builder.ins().brif(has_overflowed, targets[1], &[], targets[0], &[]);
            }
            // The platform's convention has no tail calls.
            Exit::TailCall(callee, _) if self.planned.routine.is_called_by_rust() => {
                let result = self.call(Symbol::Routine(*callee), &args, None);
                self.writer.builder.ins().return_(result.as_slice());
            }
            Exit::TailCall(callee, _) => {
                let callee = self.writer.import(Symbol::Routine(*callee), args.len());
                self.writer.builder.ins().return_call(callee, &args);
            }
        }
    }
}
