//! Optimises Cranelift's own `ir::Function` with the rules in `peephole.mw`.
//!
//!     cargo run --example cranelift

mod ir;
mod random;

use cranelift_codegen::isa::CallConv;

fn main() -> matchwood::Result<()> {
    let (rules, before) =
        (ir::rules()?, random::function(&mut fastrand::Rng::with_seed(2), 6, CallConv::SystemV));
    let (after, replaced) =
        ir::optimise(before.clone(), |pass, value| rules.apply_in(pass, &value))?;
    println!("{before}\nWith {replaced} instructions replaced:\n\n{after}");
    Ok(())
}
