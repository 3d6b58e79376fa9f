//! Terms of a few hundred nodes that stand for trees of 2⁶⁰, against a model that numbers each
//! distinct term. Anything that walks one as a tree never ends.

use std::cmp::Ordering;
use std::collections::{BTreeMap, HashSet};

use fastrand::Rng;
use matchwood::{Machine, Options, Run, Strategy, Term, TermMap};

use crate::random::seeds;
use crate::support::{assert_evaluates, machines};

const SOURCE: &str = "
    enum T { Leaf, Var(Name), Pair(T, T), Many(List<T>), Keyed(Map<Int, T>), Bind(bind Name, T), Redex(Int, T) }
    fn same(T, T) -> Bool { (x, x) => true, _ => false }
    fn least(T, T) -> T { (a, b) => get(to_list(#{a, b}), 0) }
    fn free(Name, T) -> Bool { (name, t) => is_free(name, t) }
    fn put(T, Name, T) -> T { (t, name, value) => subst(t, name, value) }
    rules count: T { Redex(0, t) => t, Redex(n, t) => Redex(n - 1, t) }";
const LEVELS: usize = 60;
/// Every binder has the last name, so terms that are equal up to names are spelled alike.
const NAMES: [&str; 3] = ["x", "y", "z"];

/// In the order of the declaration, with the numbers of the parts.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Node {
    Leaf,
    Var(&'static str),
    Pair(usize, usize),
    Many(usize, usize),
    Keyed(usize, usize),
    Bind(usize),
}

use Node::{Bind, Keyed, Leaf, Many, Pair, Var};

/// Each term once, after its parts.
#[derive(Default)]
struct Model {
    nodes: Vec<Node>,
    numbers: BTreeMap<Node, usize>,
}

impl Model {
    fn add(&mut self, node: Node) -> usize {
        *self.numbers.entry(node.clone()).or_insert_with(|| {
            self.nodes.push(node);
            self.nodes.len() - 1
        })
    }

    /// Terms whose two parts are both from the level below.
    fn tower(&mut self, rng: &mut Rng, has_binders: bool) -> Vec<usize> {
        let mut level: Vec<usize> = [Leaf, Var("x"), Var("z")].map(|it| self.add(it)).into();
        for _ in 0..LEVELS {
            let below = level.clone();
            level.fill_with(|| {
                let [a, b] = [(); 2].map(|()| *rng.choice(&below).unwrap());
                let node = self
                    .add(rng.choice([Pair(a, b), Pair(a, b), Many(a, b), Keyed(a, b)]).unwrap());
                if has_binders && rng.u8(..6) == 0 { self.add(Bind(node)) } else { node }
            });
        }
        level
    }

    fn subst(&mut self, term: usize, name: &str, value: usize) -> usize {
        let mut new: Vec<usize> = vec![];
        while new.len() <= term {
            new.push(match self.nodes[new.len()] {
                Var(it) if it == name => value,
                Pair(a, b) => self.add(Pair(new[a], new[b])),
                Many(a, b) => self.add(Many(new[a], new[b])),
                Keyed(a, b) => self.add(Keyed(new[a], new[b])),
                Bind(body) if name != "z" => self.add(Bind(new[body])),
                _ => new.len(),
            });
        }
        new[term]
    }

    fn compare(&self, left: usize, right: usize) -> Ordering {
        match (&self.nodes[left], &self.nodes[right]) {
            _ if left == right => Ordering::Equal,
            (&Pair(a, b), &Pair(c, d))
            | (&Many(a, b), &Many(c, d))
            | (&Keyed(a, b), &Keyed(c, d)) => self.compare(a, c).then_with(|| self.compare(b, d)),
            (left, right) => left.cmp(right),
        }
    }

    /// Builds every term anew. Each is there twice, and a parent takes either copy.
    fn build(&self, rng: &mut Rng, machine: &Machine) -> Vec<Term> {
        let mut built: Vec<[Term; 2]> = vec![];
        for node in &self.nodes {
            let copies = [(); 2].map(|()| {
                let mut part = |number: usize| built[number][rng.usize(..2)].clone();
                let (name, fields) = match *node {
                    Leaf => ("Leaf", vec![]),
                    Var(name) => ("Var", vec![machine.name(name).unwrap()]),
                    Pair(a, b) => ("Pair", vec![part(a), part(b)]),
                    Many(a, b) => ("Many", vec![machine.list(&[part(a), part(b)]).unwrap()]),
                    Keyed(a, b) => (
                        "Keyed",
                        vec![
                            machine
                                .map(&[(machine.int(0), part(a)), (machine.int(1), part(b))])
                                .unwrap(),
                        ],
                    ),
                    Bind(body) => ("Bind", vec![machine.name("z").unwrap(), part(body)]),
                };
                machine.construct(name, &fields).unwrap()
            });
            built.push(copies);
        }
        built.into_iter().map(|[first, _]| first).collect()
    }
}

// A failure may not print these terms, so the tests use `assert!` on them.
#[test]
#[allow(clippy::mutable_key_type)]
fn equality_order_and_hashing_cost_the_distinct_nodes() {
    for seed in seeds(12) {
        let (rng, mut model, has_binders) =
            (&mut Rng::with_seed(seed), Model::default(), seed % 2 == 1);
        let mut tops = model.tower(rng, has_binders);
        // These differ from the others only at the bottom.
        tops.extend(tops.clone().into_iter().map(|top| model.subst(top, "x", 0)));
        for (engine, mut machine) in machines(SOURCE, Options::new()) {
            let [left, right] = [(); 2].map(|()| model.build(rng, &machine));
            let (mut map, set) = (
                TermMap::new(),
                HashSet::<Term>::from_iter(tops.iter().map(|&it| left[it].clone())),
            );
            tops.iter().for_each(|&top| _ = map.insert(&left[top], top).unwrap());
            for &b in &tops {
                assert!(
                    map.get(&right[b]) == Some(&b) && set.contains(&right[b]),
                    "seed {seed}, {engine:?}"
                );
                for &a in &tops {
                    let (pair, context) = (
                        [left[a].clone(), right[b].clone()],
                        format!("seed {seed}, {engine:?}, {a}, {b}"),
                    );
                    assert_eq!(pair[0] == pair[1], a == b, "{context}");
                    assert_eq!(
                        machine.call("same", &pair).unwrap().as_bool(),
                        Some(a == b),
                        "{context}"
                    );
                    let least = machine.call("least", &pair).unwrap();
                    match has_binders {
                        true => assert!(
                            least
                                == machine
                                    .call("least", &[right[b].clone(), left[a].clone()])
                                    .unwrap(),
                            "{context}"
                        ),
                        false => assert!(
                            least == pair[usize::from(model.compare(a, b).is_gt())],
                            "{context}"
                        ),
                    }
                }
            }
        }
    }
}

#[test]
fn substitution_keeps_a_term_shared() {
    for seed in seeds(12) {
        let (rng, mut model) = (&mut Rng::with_seed(seed), Model::default());
        let (top, value) = (model.tower(rng, true)[0], model.add(Var("y")));
        let expected =
            NAMES.map(|name| (model.subst(top, name, value), model.subst(top, name, 0) != top));
        for (engine, mut machine) in machines(SOURCE, Options::new().heap_limit(1 << 20)) {
            let terms = model.build(rng, &machine);
            for (name, (result, is_free)) in NAMES.into_iter().zip(expected) {
                let (context, name) =
                    (format!("seed {seed}, {engine:?}, {name}"), machine.name(name).unwrap());
                let found = machine.call("free", &[name.clone(), terms[top].clone()]).unwrap();
                assert_eq!(found.as_bool(), Some(is_free), "{context}");
                let found =
                    machine.call("put", &[terms[top].clone(), name, terms[value].clone()]).unwrap();
                assert!(found == terms[result], "{context}");
            }
        }
    }
}

#[test]
fn the_search_for_redexes_passes_a_shared_term_once() {
    let step = Strategy::step("count");
    let strategies = [
        Strategy::innermost("count"),
        Strategy::outermost("count"),
        step.clone().once().repeat(),
        step.clone().top_down().repeat(),
        step.bottom_up().repeat(),
    ];
    for seed in seeds(12) {
        let (rng, mut model) = (&mut Rng::with_seed(seed), Model::default());
        let tops = model.tower(rng, seed % 2 == 1);
        let both = model.add(Pair(tops[0], tops[1]));
        for (engine, mut machine) in machines(SOURCE, Options::new()) {
            let terms = model.build(rng, &machine);
            let redex =
                machine.construct("Redex", &[machine.int(5), terms[tops[1]].clone()]).unwrap();
            let start =
                machine.construct("Pair", &[terms[tops[0]].clone(), redex.clone()]).unwrap();
            for strategy in &strategies {
                let mut run = Run::new();
                let end = machine.rewrite(strategy, &start, &mut run).unwrap().unwrap();
                assert!(
                    end == terms[both] && run.steps() == 6,
                    "seed {seed}, {engine:?}, {strategy:?}"
                );
            }
            let ends = machine.search("count", &redex, &mut Run::new()).unwrap();
            assert!(ends == [terms[tops[1]].clone()], "seed {seed}, {engine:?}");
        }
    }
}

#[test]
fn entries_that_share_a_part_are_ordered_under_a_binder() {
    let source = "
        enum T { Var(Name), Bind(bind Name, T), Tagged(T, Int), Bag(Set<T>) }
        fn bags(Int, T) -> T { (0, t) => t, (n, t) => bags(n - 1, Bag(#{Tagged(t, 0), Tagged(t, 1)})) }
        fn closed(Name, Name) -> T { (x, y) => Bind(x, bags(60, Var(y))) }";
    let cases = [
        ("closed('a, 'a) == closed('b, 'b)", "true"),
        ("closed('a, 'a) == closed('b, 'a)", "false"),
    ];
    assert_evaluates(source, &cases);
}
