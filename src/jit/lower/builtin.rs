//! Lowers the builtins that the runtime computes.

use matchwood_runtime::collection::node;
use matchwood_runtime::native::Helper;
use matchwood_runtime::{Builtin, Value};

use super::Lowering;
use crate::compiled::Site;
use crate::jit::plan::{Exit, Operand, Operation};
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
        let site = written.map_or(self.frame.site, |expr| {
            self.sites.push(Site::of_builtin(Some(self.frame.id), builtin, expr));
            self.sites.len() - 1
        });
        let (result, terms) = (self.variable(sort), operands.iter().copied());
        self.builder.helper(
            Some(result),
            (Helper::Builtin, written.is_none()),
            &[site, builtin as usize],
            terms,
        );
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
