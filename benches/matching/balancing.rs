//! The four cases of Okasaki's red-black balancing.

use Colour::{Black, Red};
use Tree::{Leaf, Node};

pub const SORTS: &str =
    "enum Colour { Red, Black } enum Tree { Leaf, Node(Colour, Tree, Int, Tree) }";

#[derive(Clone, Copy, Debug)]
pub enum Colour {
    Red,
    Black,
}

#[derive(Debug)]
pub enum Tree {
    Leaf,
    Node(Colour, &'static Tree, i64, &'static Tree),
}

rules! { &Tree:
    Node(Black, Node(Red, Node(Red, _, x, _), y, _), z, _) => x + y - z,
    Node(Black, Node(Red, _, x, Node(Red, _, y, _)), z, _) => x - y + z,
    Node(Black, _, x, Node(Red, Node(Red, _, y, _), z, _)) => y + z - x,
    Node(Black, _, x, Node(Red, _, y, Node(Red, _, z, _))) => x + y + z,
    _ => 0,
}

pub fn random(rng: &mut fastrand::Rng, depth: usize) -> &'static Tree {
    if depth == 0 || rng.u8(..8) == 0 {
        return &Leaf;
    }
    let colour: Colour = [Red, Black][rng.usize(..2)];
    Box::leak(Box::new(Node(
        colour,
        random(rng, depth - 1),
        rng.i64(0..1000),
        random(rng, depth - 1),
    )))
}
