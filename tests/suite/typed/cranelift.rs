//! The example's pass over Cranelift's IR changes no result.

#[path = "../../../examples/cranelift/ir.rs"]
mod ir;
#[path = "../../../examples/cranelift/random.rs"]
mod random;

use std::cell::RefCell;
use std::collections::BTreeSet;

use cranelift_codegen::Context;
use cranelift_codegen::ir::Function;
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};
use fastrand::Rng;
use matchwood::typed::Borrowing;

use crate::random::seeds;

#[allow(unsafe_code)]
fn compile(module: &mut JITModule, function: Function) -> extern "C" fn(u64, u64, u64) -> u64 {
    let id = module.declare_anonymous_function(&function.signature).unwrap();
    module.define_function(id, &mut Context::for_function(function)).unwrap();
    module.finalize_definitions().unwrap();
    // SAFETY: that is its signature, and the module never frees it.
    unsafe { std::mem::transmute(module.get_finalized_function(id)) }
}

#[test]
fn random_functions_give_the_same_results_after_the_pass() {
    let (rules, fired) = (ir::rules().unwrap(), RefCell::new(BTreeSet::new()));
    assert_eq!(rules.notes().unwrap().iter().map(|it| it.to_string()).collect::<String>(), "");
    let mut module = JITModule::new(JITBuilder::new(default_libcall_names()).unwrap());
    for seed in seeds(400) {
        let rng = &mut Rng::with_seed(seed);
        let before = random::function(rng, 150, module.isa().default_call_conv());
        let rule = |pass: &mut ir::Pass, value: ir::Value| {
            let found = rules.find_in(ir::Pass::lend(&*pass), &value)?.map(|it| it.index());
            fired.borrow_mut().extend(found);
            rules
                .apply_in(ir::Pass::lend(pass), &value)
                .inspect(|better| assert_eq!(better.is_some(), found.is_some()))
        };
        let mut after = before.clone();
        ir::optimise(&mut after, rule).unwrap();
        let [old, new] = [&before, &after].map(|it| compile(&mut module, it.clone()));
        for _ in 0..20 {
            let [a, b, c] =
                [(); 3].map(|()| [0, 1, u64::MAX, rng.u64(..), rng.u64(..)][rng.usize(..5)]);
            assert_eq!(
                old(a, b, c),
                new(a, b, c),
                "seed {seed}, on {a}, {b} and {c}:\n{before}\n{after}"
            );
        }
    }
    assert!(
        seeds(400).count() < 400 || fired.borrow().len() >= 90,
        "{} rules fired",
        fired.borrow().len()
    );
}
