//! A hash for every subterm that ignores bound names, after Maziarz, Ellis, Lawrence, Fitzgibbon
//! and Peyton Jones, "Hashing Modulo Alpha-Equivalence".
//!
//! A subterm's summary is its structure without names, and a map from each free name to where it
//! occurs. The smaller map is always merged into the larger. Each merge keeps a log of what it
//! changed, so that after a rewrite the maps along one path can be had back, and merged again.

mod classes;
mod summary;
mod table;

pub(crate) use table::{NodeId, Table};
