//! Puts code in memory, and records its frames for the collector.

#![allow(unsafe_code)]

use std::mem::ManuallyDrop;
use std::sync::{PoisonError, RwLock};

use cranelift_codegen::ir::{ExternalName, Function, Signature, UserExternalName};
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use cranelift_module::{FuncId, Linkage, Module, default_libcall_names};
use matchwood_runtime::Constants;
use matchwood_runtime::native::{Entry, FrameMaps, Helper};
use region::Protection;
use rustc_hash::FxHashMap;

use super::batch::Planner;
use super::emit::{self, Namer, Symbol};
use super::generate::{Generated, INSTRUCTIONS_PER_THREAD, generate};
use super::in_place::{self, Piece, Selector};
use super::plan::Routine;
use super::target;
use crate::compiled::{Compiled, Site};
use crate::options::{Optimization, Options};

/// Address space for all of one matcher's code. An aarch64 branch reaches no further.
const ARENA_BYTES: usize = 128 << 20;

/// So many functions are held as IR at once.
const FUNCTIONS_PER_ROUND: usize = 32;

pub(super) struct Linker {
    isa: OwnedTargetIsa,
    code: Code,
    constants: Constants,
    planner: Planner,
    /// A batch that fails leaves routines undefined, so nothing is linked after one.
    failure: Option<String>,
    is_cancellable: bool,
}

/// Why there is no code.
pub(super) enum Obstacle {
    /// The host will not run any, so an interpreter has to.
    Refused(String),
    /// Cranelift failed.
    Failed(String),
}

struct Code {
    module: ManuallyDrop<JITModule>,
    ids: FxHashMap<Symbol, FuncId>,
    /// Functions that have no machine code yet.
    waiting: Vec<(FuncId, Function)>,
    instructions_per_thread: usize,
    bytes: usize,
    /// The frames of the functions that are defined but have no address yet.
    frames: Vec<(FuncId, u32, Box<[u32]>)>,
}

impl Linker {
    /// Fails on a host that cannot run generated code.
    pub(super) fn new(options: &Options, is_cancellable: bool) -> Result<Self, String> {
        let isa = target::isa(None, options)?;
        try_executable_memory()?;
        let mut builder = JITBuilder::with_isa(isa.clone(), default_libcall_names());
        let arena = ArenaMemoryProvider::new_with_size(ARENA_BYTES)
            .map_err(|error| format!("the system has no room for code: {error}"))?;
        builder.memory_provider(Box::new(arena));
        builder.symbols(Helper::ALL.map(|helper| (format!("{helper:?}"), helper.address())));
        let module = ManuallyDrop::new(JITModule::new(builder));
        let instructions_per_thread = match options.uses(Optimization::Threads) {
            true if options.stress => 1,
            true => INSTRUCTIONS_PER_THREAD,
            false => usize::MAX,
        };
        let code = Code {
            module,
            waiting: Vec::new(),
            instructions_per_thread,
            ids: FxHashMap::default(),
            bytes: 0,
            frames: Vec::new(),
        };
        // SAFETY: lowering builds constants from literals and other constants alone.
        let constants = unsafe { Constants::new() };
        Ok(Linker {
            isa,
            code,
            constants,
            planner: Planner::default(),
            failure: None,
            is_cancellable,
        })
    }

    pub(super) fn code_size(&self) -> usize {
        self.code.bytes
    }

    pub(super) fn site(&self, number: usize) -> Site {
        self.planner.sites[number].clone()
    }

    pub(super) fn entry(
        &mut self,
        compiled: &Compiled,
        routine: Routine,
        maps: &RwLock<FrameMaps>,
    ) -> Result<Entry, Obstacle> {
        let stub = self.link(|it| it.add_batch(compiled, routine))?;
        let Code { module, frames, .. } = &mut self.code;
        let mut maps = maps.write().unwrap_or_else(PoisonError::into_inner);
        for (function, offset, roots) in frames.drain(..) {
            maps.insert(module.get_finalized_function(function) as usize + offset as usize, roots);
        }
        // SAFETY: `emit::entry_stub` writes a function of this type.
        Ok(unsafe { std::mem::transmute::<*const u8, Entry>(module.get_finalized_function(stub)) })
    }

    pub(super) fn selector(&mut self, piece: &Piece<'_>) -> Result<Selector, Obstacle> {
        let id = self.link(|it| {
            let function = in_place::function(&*it.isa, &mut it.code, piece);
            Ok(it.code.add(None, function))
        })?;
        let address = self.code.module.get_finalized_function(id);
        // SAFETY: `in_place::function` writes a function of this type.
        Ok(unsafe { std::mem::transmute::<*const u8, Selector>(address) })
    }

    /// Gives an address to every function that `add` adds.
    fn link(
        &mut self,
        add: impl FnOnce(&mut Self) -> Result<FuncId, String>,
    ) -> Result<FuncId, Obstacle> {
        if let Some(failure) = &self.failure {
            return Err(Obstacle::Failed(failure.clone()));
        }
        // A process may have entered a sandbox since the last batch.
        try_executable_memory().map_err(Obstacle::Refused)?;
        let linked = add(self).and_then(|id| self.code.finish().map(|()| id));
        linked.inspect_err(|it| self.failure = Some(it.clone())).map_err(Obstacle::Failed)
    }

    fn add_batch(&mut self, compiled: &Compiled, root: Routine) -> Result<FuncId, String> {
        let (isa, code) = (&*self.isa, &mut self.code);

        if !code.ids.contains_key(&Symbol::CollectStub) {
            let stub = emit::collect_stub(isa, code);
            code.add(Some(Symbol::CollectStub), stub);
        }
        for planned in self.planner.batch(compiled, &self.constants, root) {
            let function =
                emit::routine(isa, code, &planned, &self.planner.collects, self.is_cancellable);
            code.add(Some(Symbol::Routine(planned.routine)), function);
            if code.waiting.len() >= FUNCTIONS_PER_ROUND {
                code.define_waiting()?;
            }
        }
        let arity = compiled.rules.definitions[root.definition].params.len();
        let stub = emit::entry_stub(isa, code, root, arity);
        Ok(code.add(None, stub))
    }
}

/// Does to one page what Cranelift does to code, since Cranelift panics if that is refused.
fn try_executable_memory() -> Result<(), String> {
    let attempt = || {
        let page = region::alloc(1, Protection::READ_WRITE)?;
        // SAFETY: the page is ours, and is never read, written or run.
        unsafe { region::protect(page.as_ptr::<u8>(), page.len(), Protection::READ_EXECUTE) }
    };
    attempt().map_err(|error| format!("the system refuses executable memory: {error}"))
}

impl Code {
    fn declare(&mut self, symbol: Option<Symbol>, signature: &Signature) -> FuncId {
        if let Some(&id) = symbol.and_then(|symbol| self.ids.get(&symbol)) {
            return id;
        }
        let declared = match symbol {
            Some(Symbol::Helper(helper)) => {
                self.module.declare_function(&format!("{helper:?}"), Linkage::Import, signature)
            }
            _ => self.module.declare_anonymous_function(signature),
        };
        let id = declared.expect("each symbol is declared once");
        self.ids.extend(symbol.map(|symbol| (symbol, id)));
        id
    }

    fn add(&mut self, symbol: Option<Symbol>, function: Function) -> FuncId {
        let id = self.declare(symbol, &function.signature);
        self.waiting.push((id, function));
        id
    }

    fn define_waiting(&mut self) -> Result<(), String> {
        let all = generate(
            self.module.isa(),
            std::mem::take(&mut self.waiting),
            self.instructions_per_thread,
        )?;
        for Generated { id, bytes, alignment, relocations, frames } in all {
            self.module
                .define_function_bytes(id, alignment, &bytes, &relocations)
                .map_err(|error| format!("{error:?}"))?;
            self.bytes += bytes.len();
            self.frames.extend(frames.into_iter().map(|(offset, roots)| (id, offset, roots)));
        }
        Ok(())
    }

    /// Gives every function that was added its address.
    fn finish(&mut self) -> Result<(), String> {
        self.define_waiting()?;
        self.module.finalize_definitions().map_err(|error| error.to_string())
    }
}

impl Namer for Code {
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

impl Drop for Code {
    fn drop(&mut self) {
        // SAFETY: code runs only while its `Jit` is borrowed, and the module is not used again.
        unsafe { ManuallyDrop::take(&mut self.module).free_memory() }
    }
}
