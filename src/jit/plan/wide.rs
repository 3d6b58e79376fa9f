//! Passes long lists of arguments through memory.
//!
//! Cranelift cannot compile a call of thousands of arguments, and a frame cannot hold a list of
//! millions. So each argument is stored in the heap's buffer by an instruction of its own, and the
//! callee is given the buffer's address.

use cranelift_entity::PrimaryMap;
use matchwood_runtime::native::Helper;

use super::{Exit, Inst, Operand, Operation, Plan, Var};

/// Afterwards no instruction, and no routine, takes more than about `widest` arguments.
pub(crate) fn pass_through_memory(plan: &mut Plan<'_>, widest: usize) {
    let is_wide = |inst: &Inst<'_>| match inst.op {
        Operation::Call(_) | Operation::Allocate(_) => inst.args.len() > widest,
        Operation::Helper { terms: Some(first), .. } => inst.args.len() - first > widest,
        _ => false,
    };
    for block in plan.blocks.values_mut() {
        let mut writer = Writer { insts: &mut block.insts, is_traced: &mut plan.is_traced };
        if writer.insts.iter().any(is_wide) {
            for inst in std::mem::take(writer.insts) {
                if is_wide(&inst) { writer.narrow(inst) } else { writer.insts.push(inst) }
            }
        }
        if let Exit::TailCall(_, args) = &mut block.exit
            && args.len() > widest
        {
            *args = vec![writer.buffer(args)];
        }
    }
    if plan.params.len() > widest {
        let buffer = plan.is_traced.push(false);
        let params = std::mem::replace(&mut plan.params, vec![buffer]).into_iter().enumerate();
        let load =
            |(index, param)| Inst::new(Some(param), Operation::LoadWord(index), [buffer.into()]);
        plan.blocks[Plan::ENTRY].insts.splice(..0, params.map(load));
    }
}

struct Writer<'a, 'c> {
    insts: &'a mut Vec<Inst<'c>>,
    is_traced: &'a mut PrimaryMap<Var, bool>,
}

impl<'c> Writer<'_, 'c> {
    fn narrow(&mut self, Inst { result, op, args }: Inst<'c>) {
        let (helper, words, terms) = match op {
            Operation::Allocate(header) => {
                (Helper::Construct, vec![Operand::Word(header.word() as i64)], &args[..])
            }
            Operation::Helper { helper, terms: Some(first), .. } => {
                (helper, args[..first].to_vec(), &args[first..])
            }
            _ => {
                let buffer = self.buffer(&args);
                return self.insts.push(Inst::new(result, op, [buffer]));
            }
        };
        let array = [self.buffer(terms), Operand::Word(terms.len() as i64)];
        self.insts.push(Inst::new(
            result,
            Operation::command(helper),
            words.into_iter().chain(array),
        ));
        self.insts
            .extend((helper == Helper::Construct).then(|| Inst::new(None, Operation::Poll, [])));
    }

    /// Stores `args` in the buffer, and gives its address.
    fn buffer(&mut self, args: &[Operand<'c>]) -> Operand<'c> {
        let (buffer, count) = (self.is_traced.push(false), Operand::Word(args.len() as i64));
        self.insts.push(Inst::new(Some(buffer), Operation::command(Helper::Arguments), [count]));
        let store =
            |(index, &arg)| Inst::new(None, Operation::StoreWord(index), [buffer.into(), arg]);
        self.insts.extend(args.iter().enumerate().map(store));
        buffer.into()
    }
}
