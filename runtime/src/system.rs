//! What the runtime asks of the operating system: room for memory, the bounds of a stack, and the owner of a file.

use region::Protection;

/// So many addresses are always left to the process, whose other allocations abort if they fail.
const MARGIN: usize = 32 << 20;

/// Whether the process could map `bytes` more, as under `ulimit -v` it may not.
pub fn has_room(bytes: usize) -> bool {
    bytes < 1 << 60 && region::alloc(bytes + MARGIN, Protection::NONE).is_ok()
}

/// Whether a file or a folder belongs to the user of this process, and nobody else may write to it.
#[cfg(unix)]
pub fn is_private(metadata: &std::fs::Metadata) -> bool {
    use std::os::unix::fs::MetadataExt;
    // SAFETY: the call takes no arguments, and cannot fail.
    metadata.uid() == unsafe { libc::geteuid() } && metadata.mode() & 0o022 == 0
}

/// Other systems are not asked, so nothing counts as private there.
#[cfg(not(unix))]
pub fn is_private(_: &std::fs::Metadata) -> bool {
    false
}

/// The lowest and the highest address of this thread's own stack.
#[cfg(target_os = "linux")]
pub(crate) fn thread_stack() -> Option<(usize, usize)> {
    let mut attributes = std::mem::MaybeUninit::uninit();
    let (mut low, mut size) = (std::ptr::null_mut(), 0);
    // SAFETY: the attributes are read, and then destroyed, only if they were initialised.
    unsafe {
        if libc::pthread_getattr_np(libc::pthread_self(), attributes.as_mut_ptr()) != 0 {
            return None;
        }
        let status = libc::pthread_attr_getstack(attributes.as_ptr(), &raw mut low, &raw mut size);
        libc::pthread_attr_destroy(attributes.as_mut_ptr());
        (status == 0).then(|| (low as usize, low as usize + size))
    }
}

/// Other systems are not asked. Their threads work on segments from the start.
#[cfg(not(target_os = "linux"))]
pub(crate) fn thread_stack() -> Option<(usize, usize)> {
    None
}

/// Does what Cranelift does on aarch64 Linux to make every processor see new code.
#[cfg(all(target_arch = "aarch64", target_os = "linux"))]
pub fn try_pipeline_flush() -> std::io::Result<()> {
    const GLOBAL: libc::c_int = 1;
    const SYNC_CORE: libc::c_int = 32;
    const REGISTER_SYNC_CORE: libc::c_int = 64;
    let barrier = |command: libc::c_int| {
        // SAFETY: the call takes no pointers, and changes no memory.
        let status = unsafe { libc::syscall(libc::SYS_membarrier, command, 0) };
        if status == 0 { Ok(()) } else { Err(std::io::Error::last_os_error()) }
    };
    barrier(SYNC_CORE).or_else(|error| match error.raw_os_error() {
        Some(libc::EPERM) => barrier(REGISTER_SYNC_CORE).and_then(|()| barrier(SYNC_CORE)),
        Some(libc::EINVAL) => barrier(GLOBAL),
        _ => Err(error),
    })
}

/// Elsewhere Cranelift needs nothing that the system could refuse.
#[cfg(not(all(target_arch = "aarch64", target_os = "linux")))]
pub fn try_pipeline_flush() -> std::io::Result<()> {
    Ok(())
}
