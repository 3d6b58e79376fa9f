//! Times the pass of `examples/cranelift` against the same rules with every mirror image written out, both in
//! matchwood and compiled ahead of time by ISLE.
//!
//! ```sh
//! cargo bench -p matchwood-against-isle
//! ```

#[path = "../../../examples/cranelift/ir.rs"]
mod ir;
#[path = "../../../examples/cranelift/random.rs"]
mod random;

#[allow(warnings, clippy::all, reason = "ISLE writes it")]
mod generated {
    extern crate alloc;

    include!(concat!(env!("OUT_DIR"), "/peephole.rs"));
}

// Each side has its own copy of the pass, so that rustc inlines it as if it were alone.
mod mirrored {
    include!(concat!(env!("OUT_DIR"), "/without_laws.rs"));
}

#[expect(dead_code, reason = "ISLE has the rules")]
mod for_isle {
    include!(concat!(env!("OUT_DIR"), "/without_laws.rs"));
}

use std::time::{Duration, Instant};

use cranelift_codegen::ir::Function;
use cranelift_codegen::isa::CallConv;
use for_isle::{Condition, Inst, Pass, Value};
use matchwood::Result;
use matchwood::typed::Borrowing;

const ROUNDS: usize = 96;
const ORDERS: [[usize; 3]; 6] = [[0, 1, 2], [0, 2, 1], [1, 2, 0], [2, 1, 0], [2, 0, 1], [1, 0, 2]];
const MIRRORED: &str = include_str!("../mirrored.mw");

macro_rules! operators {
    ($($name:ident -> $result:ty = $operation:expr;)+) => {$(
        fn $name(&mut self, a: u64, b: u64) -> $result {
            $operation(a, b)
        }
    )+};
}

impl generated::Context for Pass<'_> {
    fn def(&mut self, value: Value) -> Option<Inst> {
        Pass::def(self, value)
    }

    fn emit(&mut self, inst: &Inst) -> Value {
        Pass::emit(self, *inst)
    }

    fn ones(&mut self) -> u64 {
        Pass::ones(self)
    }

    fn last_bit(&mut self) -> u64 {
        Pass::last_bit(self).into()
    }

    fn ilog2(&mut self, a: u64) -> u64 {
        a.ilog2().into()
    }

    fn is_power_of_two(&mut self, a: u64) -> bool {
        a.is_power_of_two()
    }

    operators! {
        u64_add -> u64 = u64::wrapping_add;
        u64_sub -> u64 = u64::wrapping_sub;
        u64_mul -> u64 = u64::wrapping_mul;
        u64_div -> u64 = u64::wrapping_div;
        u64_rem -> u64 = u64::wrapping_rem;
        u64_and -> u64 = std::ops::BitAnd::bitand;
        u64_or -> u64 = std::ops::BitOr::bitor;
        u64_xor -> u64 = std::ops::BitXor::bitxor;
        u64_shl -> u64 = std::ops::Shl::shl;
        u64_shr -> u64 = std::ops::Shr::shr;
        u64_eq -> bool = |a, b| a == b;
        u64_ne -> bool = |a, b| a != b;
    }
}

/// The time of `pass` over all of `functions`, and what it makes of them.
fn timed(
    functions: &[Function],
    pass: impl Fn(&mut Function) -> Result<usize>,
) -> Result<(Duration, Vec<Function>)> {
    let (mut copies, start) = (functions.to_vec(), Instant::now());
    copies.iter_mut().try_for_each(|it| pass(it).map(drop))?;
    Ok((start.elapsed(), copies))
}

fn main() -> Result<()> {
    let (start, rules) = (Instant::now(), ir::rules()?);
    let with_laws = |function: &mut Function| {
        ir::optimise(function, |pass, it| rules.apply_in(ir::Pass::lend(pass), &it))
    };
    with_laws(&mut random::function(&mut fastrand::Rng::with_seed(0), 1, CallConv::SystemV))?;
    println!("From text to native code: {:.0?}", start.elapsed());

    let rng = &mut fastrand::Rng::with_seed(1);
    let functions: Vec<Function> =
        (0..200).map(|_| random::function(rng, 150, CallConv::SystemV)).collect();
    let written_out = mirrored::rules()?;
    let pass = |turn: usize| {
        timed(&functions, |function| match turn {
            0 => for_isle::optimise(function, |pass, it| {
                Ok(generated::constructor_peephole(pass, it))
            }),
            1 => with_laws(function),
            _ => mirrored::optimise(function, |pass, it| {
                written_out.apply_in(mirrored::Pass::lend(pass), &it)
            }),
        })
    };
    assert!(pass(0)?.1 == pass(1)?.1 && pass(0)?.1 == pass(2)?.1, "the passes differ");
    let mut times: [Vec<Duration>; 3] = Default::default();
    // The order changes, since where a copy lies in memory depends on what was freed before.
    for turn in (0..ROUNDS).flat_map(|round| ORDERS[round % ORDERS.len()]) {
        times[turn].push(pass(turn)?.0);
    }
    let [isle, ours, mirrors] = times.map(|mut it| *it.select_nth_unstable(ROUNDS / 2).1);
    println!(
        "With laws {ours:.2?}: {:.2}x the time of ISLE, and {:.2}x that with mirrored rules",
        ours.div_duration_f64(isle),
        ours.div_duration_f64(mirrors)
    );
    Ok(())
}
