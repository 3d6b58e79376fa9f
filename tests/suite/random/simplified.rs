//! Random rewrite systems with `anywhere` rules, and a model that rebuilds the whole term at each step.

use std::collections::BTreeMap;
use std::fmt::{self, Display, Formatter};

use fastrand::Rng;

use super::steps::Order;
use super::text::join;

const DECLARATION: &str = "enum T { A, B, C, Var(Name), F(T), G(T), P(T, T), Q(T, T), L(List<T>) }";
/// The variable of the object language, which `subst` replaces.
pub const VARIABLE: &str = "Var('v)";
/// `L` always has two items.
const SYMBOLS: [(&str, usize); 9] =
    [("A", 0), ("B", 0), ("C", 0), (VARIABLE, 0), ("F", 1), ("G", 1), ("P", 2), ("Q", 2), ("L", 2)];
const HOLES: [&str; 3] = ["x", "y", "z"];

/// A term, a pattern or a right-hand side.
#[derive(Clone, Debug, PartialEq)]
pub struct Tree(&'static str, Vec<Tree>);

impl Display for Tree {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Tree(name, parts) if parts.is_empty() => write!(f, "{name}"),
            Tree("L", items) => write!(f, "L([{}])", join(items, ", ")),
            Tree(name, parts) => write!(f, "{name}({})", join(parts, ", ")),
        }
    }
}

type Bindings = BTreeMap<&'static str, Tree>;

impl Tree {
    pub fn random(rng: &mut Rng, depth: usize, holes: &[&'static str]) -> Tree {
        if !holes.is_empty() && rng.usize(..depth + 2) == 0 {
            return Tree(rng.choice(holes).unwrap(), vec![]);
        }
        let is_leaf = depth == 0 || rng.u8(..6) == 0;
        let symbol = SYMBOLS[if is_leaf { rng.usize(..4) } else { rng.usize(4..SYMBOLS.len()) }];
        Tree::with_top(rng, symbol, depth, holes)
    }

    fn with_top(
        rng: &mut Rng,
        (name, arity): (&'static str, usize),
        depth: usize,
        holes: &[&'static str],
    ) -> Tree {
        Tree(name, (0..arity).map(|_| Tree::random(rng, depth - 1, holes)).collect())
    }

    pub fn size(&self) -> usize {
        1 + self.1.iter().map(Tree::size).sum::<usize>()
    }

    fn holes(&self) -> Vec<&'static str> {
        let own = HOLES.contains(&self.0).then_some(self.0);
        own.into_iter().chain(self.1.iter().flat_map(Tree::holes)).collect()
    }

    fn matches(&self, term: &Tree, bindings: &mut Bindings) -> bool {
        match HOLES.contains(&self.0) {
            true => bindings.entry(self.0).or_insert_with(|| term.clone()) == term,
            false => {
                self.0 == term.0 && self.1.iter().zip(&term.1).all(|(a, b)| a.matches(b, bindings))
            }
        }
    }

    /// Reads a term that has no other list than those of two items.
    pub fn read(term: &matchwood::Term) -> Tree {
        let name = term.constructor().unwrap();
        let symbol = SYMBOLS.iter().find(|it| it.0.starts_with(name)).unwrap().0;
        let parts = match name {
            "Var" => vec![],
            "L" => term.fields()[0].items().unwrap(),
            _ => term.fields(),
        };
        Tree(symbol, parts.iter().map(Tree::read).collect())
    }
}

pub struct System {
    anywhere: Vec<[Tree; 2]>,
    steps: Vec<[Tree; 2]>,
}

impl Display for System {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let rules = |rules: &[[Tree; 2]]| {
            join(rules.iter().map(|[left, right]| format!("{left} => {right}")), ", ")
        };
        writeln!(f, "{DECLARATION}\nanywhere rules simplify: T {{ {} }}", rules(&self.anywhere))?;
        writeln!(f, "rules step: T {{ {} }}", rules(&self.steps))
    }
}

impl System {
    pub fn new(rng: &mut Rng) -> Self {
        // A rule for `P` may build an `F`, and one for `F` builds neither, so simplifying ends.
        let simplification = |rng: &mut Rng| {
            let top = rng.choice([("F", 1), ("P", 2), ("P", 2), ("L", 2)]).unwrap();
            let depth = rng.usize(1..3);
            let left = Tree::with_top(rng, top, depth, &HOLES);
            let wrappers = [("G", 1), ("Q", 2), ("F", 1)];
            let right = match rng
                .choice(&wrappers[..if top.0 == "F" { 2 } else { 3 }])
                .filter(|_| rng.bool())
            {
                Some(&wrapper) => Tree::with_top(rng, wrapper, 1, &left.holes()),
                None => Tree::random(rng, 0, &left.holes()),
            };
            [left, right]
        };
        let step = |rng: &mut Rng| {
            let (top, depths) = (rng.choice(SYMBOLS).unwrap(), [rng.usize(1..3), rng.usize(0..3)]);
            let left = Tree::with_top(rng, top, depths[0], &HOLES);
            let right = Tree::random(rng, depths[1], &left.holes());
            [left, right]
        };
        let anywhere = (0..rng.usize(2..7)).map(|_| simplification(rng)).collect();
        System { anywhere, steps: (0..rng.usize(2..7)).map(|_| step(rng)).collect() }
    }

    /// The first of `rules` that matches, and what it gives.
    fn apply(&self, rules: &[[Tree; 2]], term: &Tree) -> Option<(usize, Tree)> {
        rules.iter().enumerate().find_map(|(number, [left, right])| {
            let mut bindings = Bindings::new();
            left.matches(term, &mut bindings).then(|| (number, self.evaluate(right, &bindings)))
        })
    }

    fn build(&self, name: &'static str, parts: Vec<Tree>) -> Tree {
        let term = Tree(name, parts);
        self.apply(&self.anywhere, &term).map_or(term, |it| it.1)
    }

    pub fn evaluate(&self, expr: &Tree, bindings: &Bindings) -> Tree {
        let built =
            || self.build(expr.0, expr.1.iter().map(|it| self.evaluate(it, bindings)).collect());
        bindings.get(expr.0).cloned().unwrap_or_else(built)
    }

    pub fn is_simplified(&self, term: &Tree) -> bool {
        self.evaluate(term, &Bindings::new()) == *term
    }

    /// The number of the rule that fires next, and the whole term after it.
    pub fn step(&self, order: Order, term: &Tree) -> Option<(usize, Tree)> {
        let here = || self.apply(&self.steps, term);
        let inside = || {
            term.1.iter().enumerate().find_map(|(at, part)| {
                let ((rule, part), mut parts) = (self.step(order, part)?, term.1.clone());
                parts[at] = part;
                Some((rule, self.build(term.0, parts)))
            })
        };
        match order {
            Order::Top => here(),
            Order::Innermost => inside().or_else(here),
            Order::Outermost => here().or_else(inside),
        }
    }
}
