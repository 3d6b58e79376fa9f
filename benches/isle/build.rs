//! Compiles `peephole.isle` to Rust.

use std::error::Error;
use std::path::Path;

use cranelift_isle::codegen::CodegenOptions;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=peephole.isle");
    let options =
        CodegenOptions { exclude_global_allow_pragmas: true, ..CodegenOptions::default() };
    let code: String = cranelift_isle::compile::from_files(["peephole.isle"], &options)
        .map_err(|it| format!("{it:?}"))?;
    Ok(std::fs::write(Path::new(&std::env::var("OUT_DIR")?).join("peephole.rs"), code)?)
}
