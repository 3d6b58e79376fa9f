//! Lowers the entry of the code on Rust values for each task: a step, a result, a match, or the result of a match.
//!
//! A match and its right-hand side may be asked for apart. Finding counts the guards that fail before the winner's.
//! With that count the same tree leads to the same match again, and runs no guard.

use cranelift_codegen::ir::condcodes::IntCC;

use super::word;
use crate::host::types::Type;
use crate::jit::lower::Lowering;
use crate::jit::plan::{Arithmetic, BlockId, Exit, Operand, Operation, Var};
use crate::layout::counter;
use crate::tree::NodeId;

/// What one piece of code does with its subject.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Task {
    /// Builds the right-hand side elsewhere, from copies of what the rule binds.
    Apply,
    /// Puts it in the subject's place, and moves what the rule binds.
    Step,
    /// Says which rule wins. Its result is the count of failed guards, and the node of the tree.
    Find,
    /// As `Apply`, but it is given that count.
    Result,
}

/// The parameters of the entry.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub(super) subject: Var,
    /// That of the subject, or of what its pointers lead to.
    pub(super) variant: Var,
    /// Where the result goes, and its type.
    pub(super) out: Var,
    pub(super) result: &'static Type,
    pub(super) failed_guards: Var,
}

impl<'c> Lowering<'c, '_> {
    /// The task, if the rules that are being lowered are the entry's own.
    pub(in crate::jit::lower) fn task(&self) -> Option<Task> {
        let hosting =
            self.hosting.as_ref().filter(|it| it.entry.is_some() && self.outer.is_empty())?;
        Some(hosting.batch.task)
    }

    fn entry(&mut self) -> Entry {
        self.host().entry.expect("only the entry has a task")
    }

    /// Goes to `next` if the guard that `test` lowers fails, and else goes on in a new block.
    pub(in crate::jit::lower) fn guarded(
        &mut self,
        next: BlockId,
        test: impl FnOnce(&mut Self, [BlockId; 2]),
    ) {
        let passes = self.builder.block();
        let Some(task @ (Task::Find | Task::Result)) = self.task() else {
            test(self, [passes, next]);
            return self.builder.switch_to(passes);
        };
        let (count, fails) = (self.entry().failed_guards, self.builder.block());
        match task {
            Task::Find => test(self, [passes, fails]),
            _ => self.builder.branch((count.into(), IntCC::Equal, word(0)), [passes, fails]),
        }
        self.builder.switch_to(fails);
        let change = Operand::Word(if task == Task::Find { 1 } else { -1 });
        self.builder.push(
            Some(count),
            Operation::Arithmetic(Arithmetic::Add),
            [count.into(), change],
        );
        self.builder.exit(Exit::Jump(next));
        self.builder.switch_to(passes);
    }

    /// Notes that the tree has come to `node`, where a rule may win.
    pub(in crate::jit::lower) fn note_node(&mut self, node: NodeId) {
        if self.task() == Some(Task::Find) {
            let out = self.entry().out.into();
            self.builder.push(None, Operation::StoreWord(1), [out, word(node.as_u32() as usize)]);
        }
    }

    /// Ends the current block, where a rule has won [`Task::Find`].
    pub(in crate::jit::lower) fn return_match(&mut self) {
        let Entry { out, failed_guards, .. } = self.entry();
        self.store_words(out.into(), [failed_guards.into()]);
        self.return_rule();
    }

    pub(super) fn return_rule(&mut self) {
        let rule = self.builder.rule.map_or(0, |it| it.as_u32());
        self.builder.exit(Exit::Return(Operand::Term(counter(rule.into()))));
    }
}
