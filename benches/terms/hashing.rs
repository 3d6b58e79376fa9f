//! Hashing every subterm of a deeply nested term.

use fastrand::Rng;
use matchwood::{Machine, Result, Subterms, Term};

use crate::support::least_of;

/// The baseline's own form: a preorder array, with names as numbers.
#[derive(Clone, Copy)]
enum Node {
    Var(usize),
    Abs(usize),
    App,
}

/// `\x0. v (\x1. v (...))`, where each `v` is some variable in scope. It has `nodes` constructors.
fn nested(machine: &Machine, nodes: usize) -> Result<(Term, Vec<Node>)> {
    let mut rng = Rng::with_seed(1);
    let uses: Vec<usize> = (0..nodes / 3).map(|level| rng.usize(..=level)).collect();
    let name = |number: usize| machine.name(&format!("x{number}"));
    let mut term = machine.construct("Var", &[name(0)?])?;
    for (level, &used) in uses.iter().enumerate().rev() {
        let body = machine.construct("App", &[machine.construct("Var", &[name(used)?])?, term])?;
        term = machine.construct("Abs", &[name(level)?, body])?;
    }
    let flat = uses
        .iter()
        .enumerate()
        .flat_map(|(level, &used)| [Node::Abs(level), Node::App, Node::Var(used)]);
    Ok((term, flat.chain([Node::Var(0)]).collect()))
}

/// The same 128-bit function that matchwood uses.
fn mix(parts: [u128; 2]) -> u128 {
    xxhash_rust::xxh3::xxh3_128(parts.map(u128::to_le_bytes).as_flattened())
}

/// The locally nameless method. Applications compose, but each binder hashes its body again, with
/// indices for the names bound within it. It is told that names are unique and numbered by depth,
/// which spares it an environment.
fn locally_nameless(nodes: &[Node]) -> Vec<u128> {
    let (mut hashes, mut stack, mut inner): (Vec<u128>, Vec<u128>, Vec<u128>) = Default::default();
    let step = |node: Node, outermost: usize, stack: &mut Vec<u128>| {
        let mut part = || stack.pop().unwrap_or_default();
        let hash: u128 = match node {
            Node::Var(name) if name >= outermost => mix([1, (name - outermost) as u128]),
            Node::Var(name) => mix([2, name as u128]),
            Node::Abs(_) => mix([3, part()]),
            Node::App => mix([part(), part()]),
        };
        stack.push(hash);
    };
    for (index, &node) in nodes.iter().enumerate().rev() {
        if let Node::Abs(name) = node {
            nodes[index..].iter().rev().for_each(|&below| step(below, name, &mut inner));
            stack.pop();
            stack.append(&mut inner);
        } else {
            step(node, usize::MAX, &mut stack);
        }
        hashes.extend(stack.last());
    }
    hashes
}

pub fn run(machine: &Machine) -> Result<()> {
    let time = |nodes: usize| {
        nested(machine, nodes).and_then(|(term, _)| least_of(9, || Ok(Subterms::new(&term, 0))))
    };
    let (small, large) = (time(100_000)?, time(1_000_000)?);
    println!(
        "hashing 100,000 nodes {small:.1?}, 1,000,000 nodes {large:.1?}, {:.1}x the time",
        large.div_duration_f64(small)
    );
    let (ours, flat) = (time(13_000)?, nested(machine, 13_000)?.1);
    let theirs = least_of(3, || Ok(locally_nameless(&flat)))?;
    println!(
        "hashing 13,000 nodes {ours:.1?}, locally nameless {theirs:.1?}, {:.0}x",
        theirs.div_duration_f64(ours)
    );
    Ok(())
}
