//! Switches on words: jump tables where the cases are dense, and a binary search between them.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, BlockCall, InstBuilder, JumpTableData, Value, types};
use cranelift_frontend::FunctionBuilder;

/// Below this, a search by comparisons is faster than an indirect jump.
const MIN_TABLE_CASES: usize = 8;
const MAX_CASES_IN_A_ROW: usize = 4;
const MAX_SLOTS_PER_CASE: u64 = 4;

type Cases<'a> = &'a [(i64, Block)];

pub(crate) struct Switch {
    pub(crate) value: Value,
    pub(crate) is_narrow: bool,
    pub(crate) default: Block,
}

impl Switch {
    /// `cases` are sorted, and there is at least one.
    pub(crate) fn emit(&self, builder: &mut FunctionBuilder<'_>, cases: Cases<'_>) {
        // Tagged words agree in their low bits, which a table need not spend slots on.
        let differences = cases.iter().fold(0, |bits, case| bits | case.0.abs_diff(cases[0].0));
        let shift = differences.trailing_zeros().min(2);
        let runs: Vec<Cases<'_>> =
            cases.chunk_by(|a, b| a.1 == b.1 && a.0.abs_diff(b.0) == 1).collect();
        if runs.len() <= MAX_CASES_IN_A_ROW && runs.len() < cases.len() {
            return self.compare_each(builder, &runs);
        }
        let (mut clusters, mut rest) = (Vec::new(), cases);
        while let Some(&(first, _)) = rest.first() {
            let is_dense = |&(count, case): &(u64, &(i64, Block))| {
                case.0.abs_diff(first) >> shift < MAX_SLOTS_PER_CASE * count
            };
            let dense = (1..).zip(rest).take_while(is_dense).count();
            let (cluster, later) = rest.split_at(if dense < MIN_TABLE_CASES { 1 } else { dense });
            clusters.push(cluster);
            rest = later;
        }
        self.search(builder, &clusters, shift);
    }

    fn search(&self, builder: &mut FunctionBuilder<'_>, clusters: &[Cases<'_>], shift: u32) {
        let is_short =
            clusters.len() <= MAX_CASES_IN_A_ROW && clusters.iter().all(|it| it.len() == 1);
        if is_short {
            return self.compare_each(builder, clusters);
        }
        if let [dense] = clusters {
            return self.table(builder, dense, shift);
        }
        let (low, high) = clusters.split_at(clusters.len() / 2);
        let blocks = [builder.create_block(), builder.create_block()];
        let is_low = builder.ins().icmp_imm_s(IntCC::SignedLessThan, self.value, high[0][0].0);
        builder.ins().brif(is_low, blocks[0], &[], blocks[1], &[]);
        for (block, half) in blocks.into_iter().zip([low, high]) {
            builder.seal_block(block);
            builder.switch_to_block(block);
            self.search(builder, half, shift);
        }
    }

    /// Each run has consecutive words and one target.
    fn compare_each(&self, builder: &mut FunctionBuilder<'_>, runs: &[Cases<'_>]) {
        for (index, run) in runs.iter().enumerate() {
            let ((word, target), is_last) = (run[0], index + 1 == runs.len());
            let next = if is_last { self.default } else { builder.create_block() };
            let is_in_run = if run.len() == 1 {
                builder.ins().icmp_imm_s(IntCC::Equal, self.value, word)
            } else {
                let offset = builder.ins().iadd_imm_s(self.value, word.wrapping_neg());
                builder.ins().icmp_imm_u(IntCC::UnsignedLessThan, offset, run.len() as i64)
            };
            builder.ins().brif(is_in_run, target, &[], next, &[]);
            if !is_last {
                builder.seal_block(next);
                builder.switch_to_block(next);
            }
        }
    }

    fn table(&self, builder: &mut FunctionBuilder<'_>, cases: Cases<'_>, shift: u32) {
        let first = cases[0].0;
        let slot = |word: i64| (word.abs_diff(first) >> shift) as usize;
        let mut targets = vec![self.default; slot(cases[cases.len() - 1].0) + 1];
        cases.iter().for_each(|&(word, target)| targets[slot(word)] = target);
        // Rotating moves wrong low bits to the top, so the bounds check refuses those too.
        let mut index = builder.ins().iadd_imm_s(self.value, first.wrapping_neg());
        if self.is_narrow {
            index = builder.ins().ireduce(types::I32, index);
        }
        index = builder.ins().rotr_imm_u(index, i64::from(shift));
        if !self.is_narrow {
            // `br_table` looks at only 32 bits.
            let within = builder.create_block();
            let fits =
                builder.ins().icmp_imm_u(IntCC::UnsignedLessThan, index, targets.len() as i64);
            builder.ins().brif(fits, within, &[], self.default, &[]);
            builder.seal_block(within);
            builder.switch_to_block(within);
            index = builder.ins().ireduce(types::I32, index);
        }
        let mut call = |block: Block| builder.func.dfg.block_call(block, &[]);
        let default = call(self.default);
        let targets: Vec<BlockCall> = targets.into_iter().map(call).collect();
        let table = builder.create_jump_table(JumpTableData::new(default, &targets));
        builder.ins().br_table(index, table);
    }
}
