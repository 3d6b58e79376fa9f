//! Optimises Cranelift's own `ir::Function` with the rules in `peephole.mw`.
//!
//!     cargo run --example cranelift

mod ir;
mod random;

use cranelift_codegen::isa::CallConv;
use matchwood::typed::Borrowing;

fn main() -> matchwood::Result<()> {
    let (rules, before) =
        (ir::rules()?, random::function(&mut fastrand::Rng::with_seed(2), 6, CallConv::SystemV));
    let mut after = before.clone();
    let replaced =
        ir::optimise(&mut after, |pass, value| rules.apply_in(ir::Pass::lend(pass), &value))?;
    println!("{before}\nWith {replaced} instructions replaced:\n\n{after}");
    Ok(())
}
