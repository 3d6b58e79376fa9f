//! One stretch of executable memory, and the functions in it.
#![allow(unsafe_code)]

use std::mem::ManuallyDrop;
use std::sync::Arc;

use cranelift_codegen::ir::{ExternalName, Function, Signature, UserExternalName};
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use cranelift_module::{FuncId, Linkage, Module, default_libcall_names};
use indexmap::IndexMap;
use matchwood_runtime::native::{FrameMaps, Helper};
use region::Protection;
use rustc_hash::FxBuildHasher;

use super::emit::{Namer, Symbol};
use super::generate::Generated;
use crate::rules::Rules;

/// Its functions call only each other, and the helpers. They are freed with it.
pub(super) struct Arena {
    module: ManuallyDrop<JITModule>,
    /// In the order of their declaration.
    pub(super) ids: IndexMap<Symbol, FuncId, FxBuildHasher>,
    /// The size of the code that can be called.
    pub(super) bytes: usize,
    /// Its functions are named after their definitions, for `perf`.
    rules: Arc<Rules>,
    /// How many have been, which keeps the names distinct.
    named: usize,
}

impl Arena {
    pub(super) fn new(isa: OwnedTargetIsa, size: usize, rules: Arc<Rules>) -> Result<Self, String> {
        let mut builder = JITBuilder::with_isa(isa, default_libcall_names());
        let memory = ArenaMemoryProvider::new_with_size(size)
            .map_err(|error| format!("the system has no room for code: {error}"))?;
        builder.memory_provider(Box::new(memory));
        builder.symbols(Helper::ALL.map(|helper| (format!("{helper:?}"), helper.address())));
        Ok(Arena {
            module: ManuallyDrop::new(JITModule::new(builder)),
            ids: IndexMap::default(),
            bytes: 0,
            rules,
            named: 0,
        })
    }

    /// The id of `symbol`, or without one a new id.
    pub(super) fn declare(&mut self, symbol: Option<Symbol>, signature: &Signature) -> FuncId {
        if let Some(&id) = symbol.and_then(|symbol| self.ids.get(&symbol)) {
            return id;
        }
        let declared = match symbol {
            Some(Symbol::Helper(helper)) => {
                self.module.declare_function(&format!("{helper:?}"), Linkage::Import, signature)
            }
            Some(Symbol::Routine(routine)) => {
                self.named += 1;
                let name =
                    format!("{} [{}]", self.rules.definitions[routine.definition].name, self.named);
                self.module.declare_function(&name, Linkage::Local, signature)
            }
            _ => self.module.declare_anonymous_function(signature),
        };
        let id = declared.expect("a helper always has the same signature");
        self.ids.extend(symbol.map(|symbol| (symbol, id)));
        id
    }

    /// Makes `functions` callable. After an error or a panic, nothing more may be added.
    pub(super) fn add(&mut self, functions: &[Generated]) -> Result<(), String> {
        for Generated { id, bytes, alignment, relocations, .. } in functions {
            let defined = self.module.define_function_bytes(*id, *alignment, bytes, relocations);
            defined.map_err(|error| format!("there is no room for it: {error}"))?;
        }
        self.module.finalize_definitions().map_err(|error| error.to_string())?;
        self.bytes += functions.iter().map(|it| it.bytes.len()).sum::<usize>();
        Ok(())
    }

    /// Tells the collector where `functions`, which have been added, keep their terms.
    pub(super) fn record_frames(&self, functions: Vec<Generated>, maps: &mut FrameMaps) {
        for Generated { id, frames, .. } in functions {
            let start = self.address(id) as usize;
            frames
                .into_iter()
                .for_each(|(offset, roots)| maps.insert(start + offset as usize, roots));
        }
    }

    pub(super) fn address(&self, id: FuncId) -> *const u8 {
        self.module.get_finalized_function(id)
    }
}

/// Asks the system for what Cranelift will ask of it, since Cranelift panics at a refusal.
pub(super) fn try_executable_memory() -> Result<(), String> {
    let attempt = || {
        let page = region::alloc(1, Protection::READ_WRITE)?;
        // SAFETY: the page is ours, and is never read, written or run.
        unsafe { region::protect(page.as_ptr::<u8>(), page.len(), Protection::READ_EXECUTE) }
    };
    attempt().map_err(|error| format!("the system refuses executable memory: {error}"))?;
    matchwood_runtime::system::try_pipeline_flush()
        .map_err(|error| format!("the system refuses `membarrier`, which new code needs: {error}"))
}

impl Namer for Arena {
    const IS_RUNNABLE: bool = true;

    fn name(
        &mut self,
        caller: &mut Function,
        symbol: Symbol,
        signature: &Signature,
    ) -> ExternalName {
        let id = self.declare(Some(symbol), signature);
        ExternalName::user(
            caller.declare_imported_user_function(UserExternalName::new(0, id.as_u32())),
        )
    }
}

impl Drop for Arena {
    fn drop(&mut self) {
        // SAFETY: code runs only while its `Jit` is borrowed, and the module is not used again.
        unsafe { ManuallyDrop::take(&mut self.module).free_memory() }
    }
}
