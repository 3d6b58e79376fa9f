//! Runs Cranelift, on several threads where there is enough to do.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, PoisonError};
use std::thread;

use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::Function;
use cranelift_codegen::isa::TargetIsa;
use cranelift_module::{FuncId, ModuleReloc};
use matchwood_runtime::panic_message;
use matchwood_runtime::stack::with_room;

/// A thread is started for so many instructions, which take some ten times as long as starting it.
pub(super) const INSTRUCTIONS_PER_THREAD: usize = 400;
const MAX_THREADS: usize = 8;
/// Cranelift recurses without asking how much stack is left.
const CRANELIFT_STACK: usize = 512 << 10;

/// The machine code of one function.
pub(super) struct Generated {
    pub(super) id: FuncId,
    pub(super) bytes: Vec<u8>,
    pub(super) alignment: u64,
    pub(super) relocations: Vec<ModuleReloc>,
    /// The offset that each call returns to, and how far below the frame pointer its roots are.
    pub(super) frames: Vec<(u32, Box<[u32]>)>,
}

/// The results are in the order of `functions`, so the threads leave no trace in the code.
pub(super) fn generate(
    isa: &dyn TargetIsa,
    functions: Vec<(FuncId, Function)>,
    per_thread: usize,
) -> Result<Vec<Generated>, String> {
    let size: usize = functions.iter().map(|(_, it)| it.dfg.num_insts()).sum();
    let wanted = (size / per_thread).min(functions.len()).min(MAX_THREADS);
    let threads = if wanted > 1 {
        thread::available_parallelism().map_or(1, |it| wanted.min(it.get()))
    } else {
        1
    };
    let mut results: Vec<Option<Result<Generated, String>>> =
        functions.iter().map(|_| None).collect();
    let queue = Mutex::new(functions.into_iter().zip(&mut results));
    let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
    let work = || {
        let mut context = Context::new();
        while let Some(((id, function), result)) = next() {
            *result = Some(contained(|| one(isa, &mut context, id, function)));
        }
    };
    thread::scope(|scope| {
        // If a thread cannot start, the others do its share.
        (1..threads).for_each(|_| drop(thread::Builder::new().spawn_scoped(scope, work)));
        work();
    });
    results.into_iter().flatten().collect()
}

fn one(
    isa: &dyn TargetIsa,
    context: &mut Context,
    id: FuncId,
    function: Function,
) -> Result<Generated, String> {
    context.clear();
    context.func = function;
    context
        .compile(isa, &mut ControlPlane::default())
        .map_err(|error| format!("{:?}", error.inner))?;
    let buffer = &context.compiled_code().expect("it was just compiled").buffer;
    let frames = buffer.user_stack_maps().iter().map(|(return_offset, frame_size, map)| {
        (
            *return_offset,
            map.entries()
                .map(|(_, above_stack_pointer)| frame_size - above_stack_pointer)
                .collect(),
        )
    });
    Ok(Generated {
        id,
        bytes: buffer.data().to_vec(),
        alignment: buffer.alignment.into(),
        relocations: buffer
            .relocs()
            .iter()
            .map(|it| ModuleReloc::from_mach_reloc(it, &context.func, id))
            .collect(),
        frames: frames.collect(),
    })
}

/// Runs a phase of code generation, and turns a panic in it into an error.
pub(super) fn contained<T>(phase: impl FnOnce() -> Result<T, String>) -> Result<T, String> {
    match catch_unwind(AssertUnwindSafe(|| with_room(CRANELIFT_STACK, phase))) {
        Ok(outcome) => outcome.map_err(|_| "the system has no room for more stack")?,
        Err(payload) => Err(format!("the code generator panicked: {}", panic_message(payload))),
    }
}
