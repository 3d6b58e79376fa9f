//! Ranges, floats, tuples, premises, several rests and views on Rust values, against `match` in Rust.

use fastrand::Rng;
use matchwood::{Ast, Loader, Options};

use crate::random::seeds;
use crate::support::{ENGINES, strict};

#[derive(Ast, Clone, Copy, Debug, PartialEq)]
struct Id(u8);

#[derive(Ast, Clone, Debug, PartialEq)]
enum Node {
    Byte(u8),
    Real(f32),
    Both((i64, Option<bool>)),
    Many(Vec<Node>),
    Link(Id),
}

use Node::{Both, Byte, Link, Many, Real};

const RULES: &str = "
    #[view] extern fn resolve(Id) -> Option<Node>;
    rules step: Node {
        Byte(n @ (..=3 | 200..)) => Byte((n * 3 ^ 0xf0) as u8),
        Real(0.0) => Byte(0),
        Real(x @ 1.0..) => Real(x.sqrt() / 2.0),
        Both((n, flag)) if let Some(true) = flag && n < 0 => Both((-n >> 1, None)),
        Both(pair) => match pair.1 { None => Byte(pair.0 as u8), Some(_) => Real(pair.0 as f32) },
        Many([..before, x, x, ..after]) => Many([..before, x, ..after]),
        Link(Link(Byte(n))) | Link(Byte(n)) => Byte(n),
    }";

fn resolve(id: &Id) -> Option<Node> {
    [Byte(9), Link(Id(0)), Real(1.0), Link(Id(1))].get(usize::from(id.0)).cloned()
}

fn step(node: &Node) -> Option<Node> {
    Some(match *node {
        Byte(n @ (..=3 | 200..)) => Byte(n.wrapping_mul(3) ^ 0xf0),
        Real(0.0) => Byte(0),
        Real(x @ 1.0..) => Real(x.sqrt() / 2.0),
        Both((n @ ..0, Some(true))) => Both(((n.unsigned_abs() >> 1) as i64, None)),
        Both((n, None)) => Byte(n as u8),
        Both((n, _)) => Real(n as f32),
        Many(ref items) => {
            let at = items.windows(2).position(|it| it[0] == it[1])?;
            Many([&items[..=at], &items[at + 2..]].concat())
        }
        Link(Id(0 | 1)) => Byte(9),
        _ => return None,
    })
}

fn node(rng: &mut Rng, depth: usize) -> Node {
    match rng.usize(0..3 + depth * 2) {
        0 => Byte(rng.choice([0, 3, 4, 199, 200, 255]).unwrap()),
        1 => Real(rng.choice([0.0, -0.0, 0.5, 1.0, f32::INFINITY, f32::NAN]).unwrap()),
        2 => Link(Id(rng.u8(0..5))),
        3 => Both((
            rng.choice([i64::MIN, -3, 300]).unwrap(),
            rng.choice([None, Some(true), Some(false)]).unwrap(),
        )),
        _ => Many((0..rng.usize(0..9)).map(|_| node(rng, depth - 1)).collect()),
    }
}

#[test]
fn a_step_is_what_rust_makes_of_it() {
    let program = Loader::new().sort::<Node>().function("resolve", resolve).parse(RULES).unwrap();
    for engine in ENGINES {
        let matcher = strict(&program, &Options::new().engine(engine));
        let (rules, mut machine) = (matcher.rules::<Node>("step").unwrap(), matcher.machine());
        for seed in seeds(2000) {
            let value = node(&mut Rng::with_seed(seed), 2);
            let (expected, term) = (step(&value), machine.import(&value).unwrap());
            let converted =
                machine.apply("step", &term).unwrap().map(|it| it.export::<Node>().unwrap());
            assert_eq!(
                rules.find(&value).unwrap().is_some(),
                expected.is_some(),
                "{value:?} in {engine:?}"
            );
            // The text tells the two zeros apart, and takes NaN for itself.
            for found in [rules.apply(&value).unwrap(), converted] {
                assert_eq!(
                    format!("{found:?}"),
                    format!("{expected:?}"),
                    "{value:?} in {engine:?}"
                );
            }
        }
    }
}
