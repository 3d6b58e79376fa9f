//! Compiles the rules of one definition to a decision tree, by Maranget's algorithm.
//!
//! The contract: the tree finds a match that trying the groups in order, and the alternatives of
//! each rule from the left, could have found. It reaches a guard only when the rule's pattern has
//! matched and every earlier group has failed.
//!
//! A matrix is a list of rows, best first. Rows are sparse: each lists only the places that it
//! still tests. Rows and nodes are interned and matrices are memoised, so equal subtrees are built
//! once.
//!
//! ```text
//! $0    $1                  switch $0
//! Nil   _    => 1             Nil  => 1
//! _     Nil  => 2     ==>     Cons => switch $1
//! Cons  Cons => 3               Nil  => 2
//!                               Cons => 3
//! ```

mod bounded;
mod cell;
mod choice;
mod column;
mod commuted;
mod compile;
mod computed;
mod cost;
mod entries;
mod heuristic;
mod known;
mod operands;
mod picking;
mod row;
mod split;
mod usefulness;

pub(crate) use compile::compile;
