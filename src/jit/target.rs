//! Cranelift's settings.

use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use target_lexicon::{Architecture, Triple};

use crate::options::Options;

/// The code generator for `target`, or for the host with all its features.
pub(super) fn isa(target: Option<Triple>, options: &Options) -> Result<OwnedTargetIsa, String> {
    let architecture = target.as_ref().unwrap_or(&Triple::host()).architecture;
    // The collector knows the frames of these two.
    if !matches!(architecture, Architecture::X86_64 | Architecture::Aarch64(_)) {
        return Err(format!("code is generated for x86_64 and aarch64, not {architecture}"));
    }
    let mut builder = match target {
        Some(triple) => isa::lookup(triple).map_err(|error| error.to_string())?,
        None => cranelift_native::builder()?,
    };
    if architecture != Architecture::X86_64 {
        // The collector looks return addresses up, and on macOS they would be signed.
        builder.set("sign_return_address", "false").map_err(|error| error.to_string())?;
    }
    let mut flags = settings::builder();
    for (name, value) in [
        ("opt_level", "speed"),
        ("enable_verifier", if options.stress { "true" } else { "false" }),
        ("enable_pinned_reg", "true"),
        ("preserve_frame_pointers", "true"),
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
        ("unwind_info", "false"),
    ] {
        flags.set(name, value).map_err(|error| error.to_string())?;
    }
    builder.finish(settings::Flags::new(flags)).map_err(|error| error.to_string())
}
