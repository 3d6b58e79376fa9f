//! Random patterns, for large rule sets.

use fastrand::Rng;

pub const SORT: &str = "enum T { A, B, F(T), G(T), H(T, T) }";

/// A third of all positions are wildcards, so the rules overlap heavily.
pub fn random(rng: &mut Rng, depth: usize) -> String {
    if depth == 0 || rng.usize(..3) == 0 {
        return "_".into();
    }
    match rng.usize(..5) {
        0 => "A".into(),
        1 => "B".into(),
        2 => format!("F({})", random(rng, depth - 1)),
        3 => format!("G({})", random(rng, depth - 1)),
        _ => format!("H({}, {})", random(rng, depth - 1), random(rng, depth - 1)),
    }
}
