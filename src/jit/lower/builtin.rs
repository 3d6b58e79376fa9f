//! Lowers the builtins that the runtime computes.

use cranelift_codegen::ir::condcodes::IntCC;
use matchwood_runtime::collection::node;
use matchwood_runtime::native::Helper;
use matchwood_runtime::{Builtin, Header, Value};

use super::Lowering;
use super::arithmetic::is_arithmetic;
use super::unboxed::Sign;
use crate::compiled::Site;
use crate::jit::plan::{Arithmetic, Exit, Operand, Operation};
use crate::layout::counter;
use crate::rules::{Expr, Sort};

impl<'c> Lowering<'c, '_> {
    /// As [`Lowering::builtin`], for operands that need not be terms.
    pub(super) fn apply(
        &mut self,
        builtin: Builtin,
        operands: Vec<Operand<'c>>,
        sort: &Sort,
        written: Option<&Expr>,
    ) -> Operand<'c> {
        self.held_builtin(builtin, &operands, written.is_some()).unwrap_or_else(|| {
            let terms = self.all_boxed(operands);
            self.builtin(builtin, &terms, sort, written)
        })
    }

    /// `written` is the expression to blame if it fails. Without one, it cannot.
    pub(super) fn builtin(
        &mut self,
        builtin: Builtin,
        operands: &[Operand<'c>],
        sort: &Sort,
        written: Option<&Expr>,
    ) -> Operand<'c> {
        if builtin == Builtin::Size {
            return self.size(operands[0]);
        }
        // Both a flat string and a slice start with their length.
        if builtin == Builtin::StringLength {
            let length = self.builder.word(Operation::Load(0), [operands[0]]);
            return self.small_int(length);
        }
        if matches!(builtin, Builtin::ListOf | Builtin::SetOf | Builtin::MapOf | Builtin::Associate)
            && let Some(parts) =
                operands.iter().map(|it| it.term()).collect::<Option<Vec<Value<'c>>>>()
            && let Ok(constant) = builtin.apply(self.constants, &parts)
        {
            return Operand::Term(constant);
        }
        if let (Builtin::Insert, &[map, key, value]) = (builtin, operands) {
            let result = self.variable(sort);
            self.builder.push(Some(result), Operation::query(Helper::Assign), [map, key, value]);
            self.builder.push(None, Operation::Poll, []);
            return result.into();
        }
        if let (Builtin::ByteAt, &[text, index]) = (builtin, operands)
            && self.hosting.is_none()
        {
            return self.byte_at(text, index, written);
        }
        self.out_of_line(builtin, operands, sort, written)
    }

    /// Reads a flat string inline, and leaves a slice, or an index that is out of range, to the runtime.
    fn byte_at(
        &mut self,
        text: Operand<'c>,
        index: Operand<'c>,
        written: Option<&Expr>,
    ) -> Operand<'c> {
        /// The header and the length come first.
        const FIRST_BYTE: i64 = 16;
        self.joined(&Sort::Int, |it, destination| {
            let (slow, header) =
                (it.builder.block(), it.builder.word(Operation::LoadWord(0), [text]));
            it.builder
                .leave_if((header, IntCC::Equal, Operand::Word(Header::SLICE.word() as i64)), slow);
            let offset = it.word_or_leave((index, None), Sign::Signed, slow);
            let length = it.builder.word(Operation::Load(0), [text]);
            it.builder.leave_if((offset, IntCC::UnsignedGreaterThanOrEqual, length), slow);
            let offset = it.builder.compute(offset, Arithmetic::Add, Operand::Word(FIRST_BYTE));
            let address = it.builder.compute(text, Arithmetic::Add, offset);
            let byte = it.builder.word(Operation::Read { bytes: 1, is_signed: false }, [address]);
            let byte = it.small_int(byte);
            it.send(byte, destination);
            it.builder.switch_to(slow);
            it.builder.mark_cold();
            let byte = it.out_of_line(Builtin::ByteAt, &[text, index], &Sort::Int, written);
            it.send(byte, destination);
        })
    }

    fn out_of_line(
        &mut self,
        builtin: Builtin,
        operands: &[Operand<'c>],
        sort: &Sort,
        written: Option<&Expr>,
    ) -> Operand<'c> {
        let site = written.map_or(self.frame.site, |expr| {
            self.sites.push(Site::of_builtin(Some(self.frame.id), builtin, expr));
            self.sites.len() - 1
        });
        let (result, terms) = (self.variable(sort), operands.iter().copied());
        let (words, is_pure) = ([site, builtin as usize], written.is_none());
        if is_arithmetic(builtin) && operands.len() == 2 && self.hosting.is_none() {
            let args = words.map(|it| Operand::Word(it as i64)).into_iter().chain(terms);
            self.builder.push(
                Some(result),
                Operation::Helper { helper: Helper::Integers, terms: None, is_pure },
                args,
            );
        } else {
            self.builder.helper(Some(result), (Helper::Builtin, is_pure), &words, terms);
        }
        if builtin.may_allocate() {
            self.builder.push(None, Operation::Poll, []);
        }
        result.into()
    }

    pub(super) fn size(&mut self, collection: Operand<'c>) -> Operand<'c> {
        let (size, done) = (self.builder.variable(false), self.builder.block());
        self.builder.copy(size, Operand::Term(counter(0)));
        self.builder.leave_if_any(collection, Value::IMMEDIATE_MASK, done);
        self.builder.push(Some(size), Operation::Load(node::SIZE), [collection]);
        self.builder.exit(Exit::Jump(done));
        self.builder.switch_to(done);
        size.into()
    }
}
