//! The workloads of "Triemaps that match": 10,000 keys of 100 constructors.

#![allow(clippy::mutable_key_type, reason = "a term's order and hash never change")]

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::time::Duration;

use fastrand::Rng;
use matchwood::{Machine, Result, Term, TermMap};
use rustc_hash::FxHashMap;

use crate::support::least_of;

const KEYS: usize = 10_000;

/// `Term`'s own order, equality and hash all ignore bound names.
#[derive(Clone, PartialEq, Eq)]
struct Ordered(Term);

impl Ord for Ordered {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.partial_cmp(&other.0).unwrap_or(Ordering::Equal)
    }
}

impl PartialOrd for Ordered {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// The same seed gives the same term, with `prefix` in its bound names.
fn term(machine: &Machine, rng: &mut Rng, size: usize, depth: usize, prefix: &str) -> Result<Term> {
    if size <= 1 {
        let level: usize = rng.usize(..depth + 3);
        let name: String = if level < depth {
            format!("{prefix}{level}")
        } else {
            format!("free{}", level - depth)
        };
        return machine.construct("Var", &[machine.name(&name)?]);
    }
    if size == 2 || rng.bool() {
        let body = term(machine, rng, size - 1, depth + 1, prefix)?;
        return machine.construct("Abs", &[machine.name(&format!("{prefix}{depth}"))?, body]);
    }
    let left: usize = rng.usize(1..size - 1);
    machine.construct(
        "App",
        &[
            term(machine, rng, left, depth, prefix)?,
            term(machine, rng, size - 1 - left, depth, prefix)?,
        ],
    )
}

fn keys(machine: &Machine, prefix: &str, layers: usize) -> Result<Vec<Term>> {
    let (mut rng, unused) = (Rng::with_seed(1), machine.name("unused")?);
    let wrap = |body: Term, _: usize| machine.construct("Abs", &[unused.clone(), body]);
    (0..KEYS)
        .map(|_| (0..layers).try_fold(term(machine, &mut rng, 100, 0, prefix)?, wrap))
        .collect()
}

fn trie(keys: &[Term]) -> Result<TermMap<usize>> {
    let mut map = TermMap::new();
    keys.iter().try_for_each(|key| map.insert(key, 1).map(drop))?;
    Ok(map)
}

fn b_tree(keys: &[Term]) -> BTreeMap<Ordered, usize> {
    keys.iter().map(|key| (Ordered(key.clone()), 1)).collect()
}

fn hash_map(keys: &[Term]) -> FxHashMap<Term, usize> {
    keys.iter().map(|key| (key.clone(), 1)).collect()
}

fn report(workload: &str, [trie, b_tree, hash_map]: [Duration; 3]) {
    let [ordered, hashed] = [b_tree, hash_map].map(|time| time.div_duration_f64(trie));
    println!(
        "{workload}: trie {trie:.1?}, {ordered:.2}x as fast as BTreeMap, {hashed:.2}x as fast as HashMap"
    );
}

/// Times `work` on inputs that are made beforehand.
fn consuming<T, R>(
    make: impl Fn() -> Result<T>,
    work: impl Fn(T) -> Result<R>,
) -> Result<Duration> {
    let mut inputs: Vec<T> = (0..5).map(|_| make()).collect::<Result<_>>()?;
    least_of(inputs.len(), || work(inputs.remove(0)))
}

pub fn run(machine: &Machine) -> Result<()> {
    for (workload, layers) in [("lookup", 0), ("lookup_lam", 100)] {
        // The queries are other copies with other names, so no map gets by on pointers.
        let (stored, queries) = (keys(machine, "x", layers)?, keys(machine, "y", layers)?);
        let ordered: Vec<Ordered> = queries.iter().cloned().map(Ordered).collect();
        let maps = (trie(&stored)?, b_tree(&stored), hash_map(&stored));
        let time = |get: &dyn Fn(usize) -> Option<usize>| {
            least_of(7, || {
                assert_eq!((0..KEYS).filter_map(get).sum::<usize>(), KEYS);
                Ok(())
            })
        };
        report(
            workload,
            [
                time(&|at| maps.0.get(&queries[at]).copied())?,
                time(&|at| maps.1.get(&ordered[at]).copied())?,
                time(&|at| maps.2.get(&queries[at]).copied())?,
            ],
        );
    }
    let all: Vec<Term> = keys(machine, "x", 0)?;
    report(
        "fromList",
        [
            least_of(7, || trie(&all))?,
            least_of(7, || Ok(b_tree(&all)))?,
            least_of(7, || Ok(hash_map(&all)))?,
        ],
    );
    let (left, right) = all.split_at(KEYS / 2);
    report(
        "union",
        [
            consuming(
                || Ok((trie(left)?, trie(right)?)),
                |(mut a, b)| a.union_with(b, |x, y| x + y).map(|()| a),
            )?,
            consuming(
                || Ok((b_tree(left), b_tree(right))),
                |(mut a, mut b)| Ok((a.append(&mut b), a)),
            )?,
            consuming(|| Ok((hash_map(left), hash_map(right))), |(mut a, b)| Ok((a.extend(b), a)))?,
        ],
    );
    Ok(())
}
