//! Random rules under laws, and terms that come near to matching them.

use fastrand::Rng;

use super::model::{Bindings, Rule, Rules, Tree, is_associative, leaf};

const HEADS: [&str; 12] =
    ["F", "Pair", "Eq", "Eq", "Cmp", "Bag", "Then", "Cat", "Mul", "Mul", "Add", "Add"];
/// The model tries every way to deal operands, so terms are small.
const MOST_SYMBOLS: usize = 14;
const MOST_OPERANDS: usize = 5;

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Term,
    Pattern,
    Body,
}

pub struct Generator {
    rng: Rng,
    /// Few, so that rules and terms meet.
    heads: Vec<&'static str>,
    variables: Vec<String>,
    rests: usize,
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        Self::over(seed, &HEADS)
    }

    pub fn over(seed: u64, heads: &[&'static str]) -> Self {
        let mut rng = Rng::with_seed(seed);
        let heads = (0..rng.usize(1..4)).map(|_| *rng.choice(heads).unwrap()).collect();
        Generator { rng, heads, variables: vec![], rests: 0 }
    }

    fn pick(&mut self, heads: &[&str]) -> Tree {
        leaf(self.rng.choice(heads).unwrap())
    }

    fn number(&mut self, side: Side) -> Tree {
        self.pick(if side == Side::Pattern { &["0", "1", "m", "n", "_"] } else { &["0", "1"] })
    }

    fn atom(&mut self, side: Side) -> Tree {
        match (self.rng.usize(..12), side) {
            (0..6, Side::Pattern) => self.pick(&["x", "x", "y", "y", "z", "_"]),
            (0..8, Side::Body) if !self.variables.is_empty() => {
                leaf(self.rng.choice(&self.variables).unwrap())
            }
            (0, Side::Term) => {
                let bound = self.pick(&["'a", "'b"]);
                let names = ["'a", "'b", "'c"].map(|it| Tree("V".into(), vec![leaf(it)]));
                let parts = [(); 2].map(|()| self.rng.choice(&names).unwrap().clone());
                let head = self.rng.choice(["Eq", "Mul", "Add", "Then"]).unwrap();
                Tree("Lam".into(), vec![bound, Tree(head.into(), parts.into())])
            }
            (8 | 9, _) => Tree("N".into(), vec![self.number(side)]),
            (10, _) => self.pick(&["Nil", "Zero"]),
            _ => self.pick(&["A", "A", "B", "C"]),
        }
    }

    fn tree(&mut self, depth: usize, side: Side) -> Tree {
        if depth == 0 {
            return self.atom(side);
        }
        let head = *self.rng.choice(&self.heads).unwrap();
        let count = match head {
            "F" => 1,
            "Bag" => self.rng.usize(..4),
            _ if is_associative(head) => self.rng.usize(2..4),
            _ => 2,
        };
        let part = |it: &mut Self| {
            let depth = if it.rng.usize(..3) == 0 { depth - 1 } else { 0 };
            it.tree(depth, side)
        };
        let mut parts: Vec<Tree> = (0..count).map(|_| part(self)).collect();
        let (has_rest, at) = (side == Side::Pattern && self.rng.bool(), self.rng.usize(..=count));
        match head {
            "Cmp" => parts.insert(1, self.number(side)),
            "Bag" => {
                self.rests += 1;
                let rest =
                    if self.rng.bool() { format!("..rest{}", self.rests) } else { "..".into() };
                parts.extend(has_rest.then(|| leaf(&rest)));
                parts = vec![Tree("[".into(), parts)];
            }
            _ if is_associative(head) && has_rest && self.rng.bool() => {
                parts.truncate(2);
                parts.insert(at.min(2), leaf(".."));
            }
            _ => {}
        }
        Tree(head.into(), parts)
    }

    /// With `shrinks`, every step makes a term smaller.
    fn rule(&mut self, group: usize, shrinks: bool) -> Rule {
        let pattern = loop {
            let pattern = self.tree(3, Side::Pattern);
            if pattern.size() <= 9 && (!shrinks || solid_symbols(&pattern) >= 2) {
                break pattern;
            }
        };
        let names = pattern.variables().into_iter().filter(|it| ["x", "y", "z"].contains(it));
        self.variables = names.map(String::from).collect();
        let guard = (self.rng.usize(..3) == 0 && !self.variables.is_empty())
            .then(|| (self.atom(Side::Body), self.rng.usize(..4) == 0, self.atom(Side::Body)));
        let rest = pattern.variables().into_iter().find(|it| it.starts_with("rest"));
        let body = match rest {
            Some(rest) if self.rng.bool() => Tree::read(&format!("Bag([..{rest}])")),
            _ if shrinks => {
                std::iter::repeat_with(|| self.atom(Side::Body)).find(|it| it.size() == 1).unwrap()
            }
            _ => {
                let depth = self.rng.usize(..2);
                self.tree(depth, Side::Body)
            }
        };
        Rule { pattern, guard, body, group }
    }

    pub fn rules(&mut self, shrinks: bool) -> Rules {
        let mut group = 0;
        let rule = |_| {
            group += self.rng.usize(..2);
            self.rule(group, shrinks)
        };
        Rules((0..4).map(rule).collect())
    }

    /// A term that often has an instance of a pattern of `rules` in it, at the top unless `is_buried`.
    pub fn term(&mut self, rules: &Rules, is_buried: bool) -> Tree {
        loop {
            let pattern = &self.rng.choice(&rules.0).unwrap().pattern;
            let mut term = match self.rng.usize(..4) {
                0 => self.tree(2, Side::Term),
                _ => self.fill(pattern, &mut Bindings::new()).remove(0),
            };
            if is_buried {
                let mut outer = self.tree(1, Side::Term);
                let parts = if outer.0 == "Bag" { &mut outer.1[0].1 } else { &mut outer.1 };
                parts.splice(..parts.len().min(1), [term]);
                term = outer;
            }
            if is_small(&term.flat()) {
                return term;
            }
        }
    }

    fn fill(&mut self, pattern: &Tree, known: &mut Bindings) -> Vec<Tree> {
        let (count, depth) = (self.rng.usize(..3), self.rng.usize(..3) / 2);
        vec![match pattern.0.as_str() {
            rest if rest.starts_with("..") => {
                return (0..count).map(|_| self.atom(Side::Term)).collect();
            }
            "m" | "n" => self.number(Side::Term),
            "_" => self.tree(depth, Side::Term),
            name @ ("x" | "y" | "z") => {
                known.entry(name.into()).or_insert_with(|| self.tree(depth, Side::Term)).clone()
            }
            head => {
                let mut parts: Vec<Tree> =
                    pattern.1.iter().flat_map(|it| self.fill(it, known)).collect();
                if head == "N" || head == "Cmp" {
                    let at = parts.len() / 2;
                    parts[at] = self.number(Side::Term);
                }
                if ["Eq", "Cmp", "Mul", "Add", "["].contains(&head) && self.rng.bool() {
                    parts.reverse();
                }
                Tree(head.into(), parts)
            }
        }]
    }
}

/// The symbols of a pattern that no law can make vanish.
fn solid_symbols(pattern: &Tree) -> usize {
    let is_solid = pattern.0.starts_with(char::is_uppercase)
        && !["Nil", "Zero", "Cat", "Add", "Then", "Mul"].contains(&pattern.0.as_str());
    usize::from(is_solid) + pattern.1.iter().map(solid_symbols).sum::<usize>()
}

pub fn is_small(term: &Tree) -> bool {
    term.size() <= MOST_SYMBOLS && term.1.len() <= MOST_OPERANDS && term.1.iter().all(is_small)
}
