//! Compiles batches of functions and puts them in memory.
//!
//! A batch is generated whole before any of it is added to an arena, so one that fails leaves no trace.
//! When an arena is full, its code stays, and later batches go to a new one with all that they call.
#![allow(unsafe_code)]

use std::cell::Cell;
use std::sync::{Arc, PoisonError, RwLock};

use cranelift_codegen::ir::Function;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_module::FuncId;
use matchwood_runtime::native::{Entry, FrameMaps};
use matchwood_runtime::{Constants, system};

use super::arena::{Arena, try_executable_memory};
use super::batch::Planner;
use super::emit::{self, Symbol};
use super::generate::{Generated, INSTRUCTIONS_PER_THREAD, contained, generate};
use super::host_code::{self, Findings, HostEntry, Request};
use super::in_place::{self, Piece, Selector};
use super::plan::Routine;
use super::target;
use crate::compiled::{Compiled, Site};
use crate::options::Optimization;
use crate::rules::Rules;

/// An aarch64 branch reaches no further than this.
const ARENA_BYTES: usize = 128 << 20;
/// The size of the first arena where the process is short of addresses.
const SMALL_ARENA_BYTES: usize = 8 << 20;
const PLENTY_OF_ADDRESSES: usize = 64 << 30;
/// So many functions are held as IR at once.
const FUNCTIONS_PER_ROUND: usize = 32;

pub(super) struct Linker {
    isa: OwnedTargetIsa,
    rules: Arc<Rules>,
    /// `None` after one has been closed, until there is more code.
    arena: Option<Arena>,
    closed: Vec<Arena>,
    arena_bytes: usize,
    constants: Constants,
    planner: Planner,
    instructions_per_thread: usize,
    is_cancellable: bool,
}

/// Why there is no code, so that an interpreter has to run.
pub(super) enum Obstacle {
    /// The host will not run any more.
    Refused(String),
    /// This batch cannot be compiled.
    Failed(String),
}

/// The functions of one batch, on their way from IR to machine code.
struct Batch<'a> {
    isa: &'a OwnedTargetIsa,
    arena: &'a mut Arena,
    instructions_per_thread: usize,
    waiting: Vec<(FuncId, Function)>,
    generated: Vec<Generated>,
}

impl Linker {
    /// Fails on a host that cannot run generated code.
    pub(super) fn new(
        Compiled { rules, options, .. }: &Compiled,
        is_cancellable: bool,
    ) -> Result<Self, String> {
        let isa = target::isa(None, options)?;
        try_executable_memory()?;
        let arena_bytes = options.code_limit.unwrap_or(ARENA_BYTES);
        let first =
            if system::has_room(PLENTY_OF_ADDRESSES) { ARENA_BYTES } else { SMALL_ARENA_BYTES };
        let arena = Some(Arena::new(isa.clone(), first.min(arena_bytes), rules.clone())?);
        let instructions_per_thread = match options.uses(Optimization::Threads) {
            true if options.stress => 1,
            true => INSTRUCTIONS_PER_THREAD,
            false => usize::MAX,
        };
        // SAFETY: lowering builds constants from literals and other constants alone.
        let constants = unsafe { Constants::new() };
        let (closed, planner) = Default::default();
        Ok(Linker {
            isa,
            rules: rules.clone(),
            arena,
            closed,
            arena_bytes,
            constants,
            planner,
            instructions_per_thread,
            is_cancellable,
        })
    }

    pub(super) fn code_size(&self) -> usize {
        self.closed.iter().chain(&self.arena).map(|arena| arena.bytes).sum()
    }

    pub(super) fn site(&self, number: usize) -> Site {
        self.planner.sites[number].clone()
    }

    pub(super) fn entry(
        &mut self,
        compiled: &Compiled,
        root: Routine,
        maps: &RwLock<FrameMaps>,
    ) -> Result<Entry, Obstacle> {
        let is_cancellable = self.is_cancellable;
        let address = self.link(maps, |batch, planner, constants| {
            let isa = &**batch.isa;
            if !batch.arena.ids.contains_key(&Symbol::CollectStub) {
                let stub = emit::collect_stub(isa, batch.arena);
                batch.add(Some(Symbol::CollectStub), stub)?;
            }
            for planned in planner.batch(compiled, constants, root) {
                let function =
                    emit::routine(isa, batch.arena, &planned, &planner.collects, is_cancellable);
                batch.add(Some(Symbol::Routine(planned.routine)), function)?;
            }
            let arity = compiled.rules.definitions[root.definition].params.len();
            let arity = Some(arity).filter(|&it| it <= compiled.options.widest_call());
            let stub = emit::entry_stub(isa, batch.arena, root, arity);
            batch.add(None, stub)
        })?;
        // SAFETY: `emit::entry_stub` writes a function of this type.
        Ok(unsafe { std::mem::transmute::<*const u8, Entry>(address) })
    }

    pub(super) fn selector(
        &mut self,
        piece: &Piece<'_>,
        maps: &RwLock<FrameMaps>,
    ) -> Result<Selector, Obstacle> {
        let address = self.link(maps, |batch, _, _| {
            let function = in_place::function(&**batch.isa, batch.arena, piece);
            batch.add(None, function)
        })?;
        // SAFETY: `in_place::function` writes a function of this type.
        Ok(unsafe { std::mem::transmute::<*const u8, Selector>(address) })
    }

    /// The code for a rule set on Rust values, with what it refers to.
    pub(super) fn host_entry(
        &mut self,
        request: Request<'_>,
        maps: &RwLock<FrameMaps>,
    ) -> Result<(HostEntry, Findings), Obstacle> {
        let findings = Cell::new(Findings::default());
        let address = self.link(maps, |batch, planner, constants| {
            let (routines, found, instances) =
                host_code::plan(request, constants, planner.instances);
            planner.instances += instances;
            findings.set(found);
            let ids = routines.iter().map(|planned| {
                let function =
                    emit::routine(&**batch.isa, batch.arena, planned, &planner.collects, false);
                batch.add(Some(Symbol::Routine(planned.routine)), function)
            });
            Ok(ids.collect::<Result<Vec<FuncId>, String>>()?[0])
        })?;
        // SAFETY: the first routine of such a plan is of this type.
        Ok((unsafe { std::mem::transmute::<*const u8, HostEntry>(address) }, findings.into_inner()))
    }

    /// Makes every function that `write` adds callable, and gives the address of the one that it names.
    fn link(
        &mut self,
        maps: &RwLock<FrameMaps>,
        write: impl Fn(&mut Batch<'_>, &mut Planner, &Constants) -> Result<FuncId, String>,
    ) -> Result<*const u8, Obstacle> {
        // A process may have entered a sandbox since the last batch.
        try_executable_memory().map_err(Obstacle::Refused)?;
        loop {
            let (is_new, planner) = (self.arena.is_none(), &mut self.planner);
            let (isa, instructions_per_thread) = (&self.isa, self.instructions_per_thread);
            let arena = match &mut self.arena {
                Some(arena) => arena,
                closed => closed.insert(
                    Arena::new(isa.clone(), self.arena_bytes, self.rules.clone())
                        .map_err(Obstacle::Failed)?,
                ),
            };
            let (declared, planned) = (arena.ids.len(), planner.collects.len());
            let generated = contained(|| {
                let (waiting, generated) = Default::default();
                let mut batch = Batch { isa, arena, instructions_per_thread, waiting, generated };
                let id = write(&mut batch, planner, &self.constants)?;
                batch.generate_waiting().map(|()| (id, batch.generated))
            });
            let (id, functions) = generated.map_err(|cause| {
                arena.ids.truncate(declared);
                planner.collects.truncate(planned);
                Obstacle::Failed(cause)
            })?;
            let Err(cause) = contained(|| arena.add(&functions)) else {
                arena.record_frames(
                    functions,
                    &mut maps.write().unwrap_or_else(PoisonError::into_inner),
                );
                return Ok(arena.address(id));
            };
            planner.collects.clear();
            self.closed.extend(self.arena.take().filter(|arena| arena.bytes > 0));
            if is_new {
                return Err(Obstacle::Failed(cause));
            }
        }
    }
}

impl Batch<'_> {
    fn add(&mut self, symbol: Option<Symbol>, function: Function) -> Result<FuncId, String> {
        let id = self.arena.declare(symbol, &function.signature);
        self.waiting.push((id, function));
        if self.waiting.len() >= FUNCTIONS_PER_ROUND {
            self.generate_waiting()?;
        }
        Ok(id)
    }

    fn generate_waiting(&mut self) -> Result<(), String> {
        let waiting = std::mem::take(&mut self.waiting);
        self.generated.extend(generate(&**self.isa, waiting, self.instructions_per_thread)?);
        Ok(())
    }
}
