//! A decision table of five columns, with random rows.

use Cell::{A, B, C, D};

pub const SORTS: &str = "enum Cell { A, B, C, D } enum Row { Row(Cell, Cell, Cell, Cell, Cell) }";

#[derive(Clone, Copy, Debug)]
pub enum Cell {
    A,
    B,
    C,
    D,
}

#[derive(Clone, Copy, Debug)]
pub struct Row(Cell, Cell, Cell, Cell, Cell);

rules! { Row:
    Row(B, _, A, C, A) => 607, Row(D, D, D, B, A) => 599, Row(A, D, D, _, A) => 812,
    Row(D, C, B, _, A) => 425, Row(A, A, A, _, A) => 490, Row(B, D, A, _, B) => 882,
    Row(D, D, _, B, C) => 336, Row(B, D, C, A, D) => 957, Row(_, A, B, C, A) => 860,
    Row(C, _, D, _, B) => 410, Row(C, _, D, _, D) => 703, Row(A, D, B, D, D) => 780,
    Row(B, C, _, C, A) => 549, Row(_, A, B, _, D) => 479, Row(D, A, D, A, C) => 820,
    Row(_, _, _, D, B) => 272, Row(_, B, A, B, _) => 980, Row(_, B, D, _, C) => 967,
    Row(_, C, D, C, _) => 723, Row(A, D, _, B, _) => 896, Row(_, B, D, A, D) => 990,
    Row(C, _, _, B, _) => 523, Row(D, C, D, C, A) => 651, Row(_, _, _, C, D) => 714,
    Row(A, B, B, _, _) => 285, Row(A, _, C, A, A) => 185, Row(A, D, A, C, B) => 375,
    Row(A, _, B, C, C) => 171, Row(B, B, C, _, B) => 772, Row(C, C, D, C, D) => 585,
    Row(A, A, C, D, C) => 531, Row(B, C, A, C, _) => 314, Row(_, D, A, B, A) => 506,
    Row(B, A, B, D, _) => 794, Row(D, _, B, _, D) => 328, Row(_, A, D, _, C) => 775,
    Row(D, A, C, B, B) => 996, Row(A, C, A, A, C) => 405, Row(B, D, _, C, B) => 108,
    Row(_, A, _, B, _) => 571, Row(B, _, _, A, D) => 305, Row(C, A, B, _, D) => 705,
    Row(B, D, A, D, C) => 616, Row(D, A, C, _, D) => 388, Row(A, B, B, C, _) => 901,
    Row(B, C, D, B, C) => 790, Row(A, D, _, C, _) => 596, Row(_, B, A, A, A) => 236,
    _ => 0,
}

pub fn random(rng: &mut fastrand::Rng) -> Row {
    let mut cell = || [A, B, C, D][rng.usize(..4)];
    Row(cell(), cell(), cell(), cell(), cell())
}
