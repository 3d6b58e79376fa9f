//! Standing in for the programs that K's LLVM backend puts in a kompiled folder.

pub mod install;
pub mod interpreter;
mod request;
pub mod search;

/// The file that those programs run, which lies beside them.
const DEFINITION: &str = "definition.kore";
