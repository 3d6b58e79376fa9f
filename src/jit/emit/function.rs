//! Helpers for writing one Cranelift function, whether that is the code of a plan or a stub.

use cranelift_codegen::ir::{
    ExtFuncData, FuncRef, Function, Inst, InstBuilder, MemFlagsData, Signature, Value, types,
};
use cranelift_codegen::isa::TargetIsa;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use rustc_hash::FxHashMap;

use super::{Namer, Symbol};

pub(crate) const WORD: i32 = 8;
pub(crate) const TRUSTED: MemFlagsData = MemFlagsData::trusted();

pub(crate) struct Writer<'a, N> {
    pub(crate) builder: FunctionBuilder<'a>,
    pub(super) isa: &'a dyn TargetIsa,
    namer: &'a mut N,
    imports: FxHashMap<Symbol, FuncRef>,
}

/// The function that `body` writes, starting in its entry block with its parameters.
pub(crate) fn write<N: Namer>(
    isa: &dyn TargetIsa,
    namer: &mut N,
    signature: Signature,
    body: impl FnOnce(&mut Writer<'_, N>, &[Value]),
) -> Function {
    let (mut function, mut context) = (Function::new(), FunctionBuilderContext::new());
    function.signature = signature;
    let mut builder = FunctionBuilder::new(&mut function, &mut context);
    let entry = builder.create_block();
    builder.append_block_params_for_function_params(entry);
    builder.switch_to_block(entry);
    builder.seal_block(entry);
    let params = builder.block_params(entry).to_vec();
    let mut writer = Writer { builder, isa, namer, imports: FxHashMap::default() };
    body(&mut writer, &params);
    writer.builder.seal_all_blocks();
    writer.builder.finalize(isa.frontend_config());
    function
}

impl<N: Namer> Writer<'_, N> {
    pub(crate) fn import(&mut self, symbol: Symbol, arity: usize) -> FuncRef {
        *self.imports.entry(symbol).or_insert_with(|| {
            let signature = symbol.signature(self.isa, arity);
            let name = self.namer.name(self.builder.func, symbol, &signature);
            let signature = self.builder.import_signature(signature);
            let colocated = !matches!(symbol, Symbol::Helper(_));
            self.builder.import_function(ExtFuncData {
                name,
                signature,
                colocated,
                patchable: false,
            })
        })
    }

    /// A helper is also given the heap.
    pub(crate) fn call(&mut self, symbol: Symbol, args: &[Value]) -> Inst {
        let heap = matches!(symbol, Symbol::Helper(_)).then(|| self.heap());
        let args: Vec<Value> = heap.into_iter().chain(args.iter().copied()).collect();
        let callee = self.import(symbol, args.len());
        self.builder.ins().call(callee, &args)
    }

    pub(crate) fn heap(&mut self) -> Value {
        self.builder.ins().get_pinned_reg(types::I64)
    }

    pub(crate) fn constant(&mut self, word: i64) -> Value {
        self.builder.ins().iconst(types::I64, word)
    }

    pub(crate) fn load(&mut self, base: Value, offset: i32) -> Value {
        self.builder.ins().load(types::I64, TRUSTED, base, offset)
    }

    pub(crate) fn store(&mut self, value: Value, base: Value, offset: i32) {
        self.builder.ins().store(TRUSTED, value, base, offset);
    }
}
