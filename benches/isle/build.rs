//! Compiles `peephole.isle` to Rust, and makes a copy of the example's pass in which nothing commutes.

use std::error::Error;
use std::path::PathBuf;

use cranelift_isle::codegen::CodegenOptions;

const PASS: &str = "../../examples/cranelift/ir.rs";

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed={PASS}");
    println!("cargo::rerun-if-changed=peephole.isle");
    let options =
        CodegenOptions { exclude_global_allow_pragmas: true, ..CodegenOptions::default() };
    let code: String = cranelift_isle::compile::from_files(["peephole.isle"], &options)
        .map_err(|it| format!("{it:?}"))?;
    let folder = PathBuf::from(std::env::var("OUT_DIR")?);
    std::fs::write(folder.join("peephole.rs"), code)?;

    let pass: String = std::fs::read_to_string(PASS)?.replace("//!", "//");
    let without_laws: String = pass
        .replace("#[matchwood(commutative)]", "")
        .replace(r#"include_str!("peephole.mw")"#, "crate::MIRRORED");
    Ok(std::fs::write(folder.join("without_laws.rs"), without_laws)?)
}
