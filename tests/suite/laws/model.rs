//! What laws mean, by trying everything. It shares no code with the crate.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use crate::random::join;

pub const DECLARATION: &str = "
    enum E {
        A, B, C, Nil, Zero, N(Int), F(E), Pair(E, E), V(Name), Lam(bind Name, E),
        #[commutative] Eq(E, E),
        #[commutative(a, b)] Cmp { a: E, n: Int, b: E },
        #[commutative] Bag(List<E>),
        #[associative] Then(E, E),
        #[associative, identity = Nil] Cat(E, E),
        #[associative, commutative] Mul(E, E),
        #[associative, commutative, identity = Zero] Add(E, E),
    }";

/// A term or a pattern. A list is `[`, a variable is in lower case, and a rest is `..` or `..name`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Tree(pub String, pub Vec<Tree>);

pub type Bindings = BTreeMap<String, Tree>;

pub fn leaf(head: &str) -> Tree {
    Tree(head.into(), vec![])
}

pub fn is_associative(head: &str) -> bool {
    ["Then", "Cat", "Mul", "Add"].contains(&head)
}

fn commutes(head: &str) -> bool {
    ["Mul", "Add"].contains(&head)
}

fn identity(head: &str) -> Option<Tree> {
    [("Cat", "Nil"), ("Add", "Zero")].iter().find(|it| it.0 == head).map(|it| leaf(it.1))
}

fn pack(head: &str, mut operands: Vec<Tree>) -> Option<Tree> {
    match operands.len() {
        0 => identity(head),
        1 => operands.pop(),
        _ => Some(Tree(head.into(), operands)),
    }
}

/// Every way to put `items` into `count` piles. Unless they commute, each pile is a run that follows the last.
fn deals(items: &[Tree], count: usize, commutes: bool) -> Vec<Vec<Vec<Tree>>> {
    let deal = |code: usize| {
        let owners: Vec<usize> =
            (0..items.len()).map(|at| code / count.pow(at as u32) % count).collect();
        let mut piles = vec![vec![]; count];
        owners.iter().zip(items).for_each(|(&owner, item)| piles[owner].push(item.clone()));
        (commutes || owners.is_sorted()).then_some(piles)
    };
    (0..count.pow(items.len() as u32)).filter_map(deal).collect()
}

impl Tree {
    pub fn read(text: &str) -> Tree {
        let (mut open, mut word) = (vec![leaf("")], String::new());
        for symbol in text.chars().chain([',']) {
            let head = || word.rsplit(':').next().unwrap().trim().to_string();
            match symbol {
                '(' | '{' => open.push(Tree(head(), vec![])),
                '[' => open.push(leaf("[")),
                ',' | ')' | ']' | '}' => {
                    let last = Some(head()).filter(|it| !it.is_empty()).map(|it| leaf(&it));
                    open.last_mut().unwrap().1.extend(last);
                    let closed = (symbol != ',').then(|| open.pop().unwrap());
                    open.last_mut().unwrap().1.extend(closed);
                }
                _ => word.push(symbol),
            }
            word.retain(|_| !"({[,)]}".contains(symbol));
        }
        open.remove(0).1.remove(0)
    }

    pub fn size(&self) -> usize {
        1 + self.1.iter().map(Tree::size).sum::<usize>()
    }

    pub fn variable(&self) -> Option<&str> {
        Some(self.0.trim_start_matches("..")).filter(|it| it.starts_with(char::is_lowercase))
    }

    pub fn variables(&self) -> BTreeSet<&str> {
        self.1.iter().flat_map(Tree::variables).chain(self.variable()).collect()
    }

    fn operands(&self, head: &str) -> Vec<Tree> {
        match self.0 == head {
            true => self.1.clone(),
            false => {
                Vec::from_iter(Some(self.clone()).filter(|_| identity(head).as_ref() != Some(self)))
            }
        }
    }

    /// Without nested operators and identities.
    pub fn flat(&self) -> Tree {
        let parts = self.1.iter().map(Tree::flat);
        match is_associative(&self.0) {
            true => pack(&self.0, parts.flat_map(|it| it.operands(&self.0)).collect()).unwrap(),
            false => Tree(self.0.clone(), parts.collect()),
        }
    }

    /// The same for all terms that are equal. A bound name is a number, and a list counts as a bag.
    pub fn key(&self) -> Tree {
        self.flat().nameless(&[])
    }

    fn nameless(&self, bound: &[&str]) -> Tree {
        if self.0 == "Lam" {
            let inner = [&[self.1[0].0.as_str()], bound].concat();
            return Tree(self.0.clone(), vec![self.1[1].nameless(&inner)]);
        }
        let mut parts: Vec<Tree> = self.1.iter().map(|it| it.nameless(bound)).collect();
        match self.0.as_str() {
            "Eq" | "Mul" | "Add" | "[" => parts.sort(),
            "Cmp" if parts[0] > parts[2] => parts.swap(0, 2),
            _ => {}
        }
        let index = bound.iter().position(|it| *it == self.0);
        Tree(index.map_or(self.0.clone(), |it| format!("#{it}")), parts)
    }

    pub fn instance(&self, bindings: &Bindings) -> Tree {
        let parts = self.1.iter().flat_map(|it| match it.0.starts_with("..") {
            true => it.variable().map_or(vec![], |name| bindings[name].1.clone()),
            false => vec![it.instance(bindings)],
        });
        let built = || Tree(self.0.clone(), parts.collect());
        self.variable().map_or_else(built, |name| bindings[name].clone())
    }

    /// Every way to extend `known` so that this pattern equals the flat `term`.
    pub fn matches(&self, term: &Tree, known: &Bindings) -> Vec<Bindings> {
        let (head, parts) = (self.0.as_str(), &self.1);
        if let Some(name) = self.variable() {
            let mut bindings = known.clone();
            let agrees = bindings.entry(name.into()).or_insert(term.clone()).key() == term.key();
            return Vec::from_iter(agrees.then_some(bindings));
        }
        let is_rest = |at: usize| parts[at].0.starts_with("..");
        let dealt = |items: &[Tree], commutes, share: &dyn Fn(usize, Vec<Tree>) -> Option<Tree>| {
            let shares = |piles: Vec<Vec<Tree>>| {
                piles.into_iter().enumerate().map(|(at, pile)| share(at, pile)).collect()
            };
            deals(items, parts.len(), commutes).into_iter().filter_map(shares).collect()
        };
        let ways: BTreeSet<Vec<Tree>> = match head {
            "_" | ".." => return vec![known.clone()],
            _ if is_associative(head) => {
                dealt(&term.operands(head), commutes(head), &|at, pile| {
                    if is_rest(at) { Some(leaf("")) } else { pack(head, pile) }
                })
            }
            _ if head != term.0 || parts.is_empty() && !term.1.is_empty() => return vec![],
            "[" => dealt(&term.1, true, &|at, mut pile| match is_rest(at) {
                true => Some(Tree("[".into(), pile)),
                false => pile.pop().filter(|_| pile.is_empty()),
            }),
            "Eq" | "Cmp" => [term.1.clone(), term.1.iter().rev().cloned().collect()].into(),
            _ => [term.1.clone()].into(),
        };
        let in_turn = |terms: &Vec<Tree>| {
            parts.iter().zip(terms).fold(vec![known.clone()], |all, (part, term)| {
                all.iter().flat_map(|it| part.matches(term, it)).collect()
            })
        };
        ways.iter().flat_map(in_turn).collect::<BTreeSet<_>>().into_iter().collect()
    }

    fn with_part(&self, at: usize, new: Tree) -> Tree {
        let mut whole = self.clone();
        whole.1[at] = new;
        whole.flat()
    }

    fn is_of_sort_e(&self) -> bool {
        self.0.starts_with(char::is_uppercase)
    }
}

impl fmt::Display for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.0.as_str(), &self.1[..]) {
            ("[", items) => write!(f, "[{}]", join(items, ", ")),
            ("Cmp", [a, n, b]) => write!(f, "Cmp {{ a: {a}, n: {n}, b: {b} }}"),
            (head, []) => write!(f, "{head}"),
            (head, parts) => write!(f, "{head}({})", join(parts, ", ")),
        }
    }
}

pub struct Rule {
    pub pattern: Tree,
    /// Two terms that must be equal, or must not.
    pub guard: Option<(Tree, bool, Tree)>,
    pub body: Tree,
    pub group: usize,
}

impl Rule {
    pub fn matches(&self, term: &Tree) -> Vec<Bindings> {
        let passes = |it: &Bindings| {
            self.guard.iter().all(|(left, is_equal, right)| {
                (left.instance(it).key() == right.instance(it).key()) == *is_equal
            })
        };
        self.pattern.matches(term, &Bindings::new()).into_iter().filter(passes).collect()
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.pattern)?;
        if let Some((left, is_equal, right)) = &self.guard {
            write!(f, " if ({left}) {} ({right})", if *is_equal { "==" } else { "!=" })?;
        }
        write!(f, " => {}", self.body)
    }
}

/// Rules in the order of their groups. Each is called `r` and its index.
pub struct Rules(pub Vec<Rule>);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Order {
    Innermost,
    Outermost,
    Any,
}

impl Rules {
    /// The matches of the best group. Below the top, an operator's pattern is tried only on its own terms.
    pub fn best(&self, term: &Tree, is_whole: bool) -> Vec<(usize, Bindings)> {
        let is_tried = |it: &Tree| is_whole || !is_associative(&it.0) || it.0 == term.0;
        let rules = self.0.iter().enumerate().filter(|it| is_tried(&it.1.pattern));
        let mut all: Vec<_> = rules
            .flat_map(|(at, rule)| rule.matches(term).into_iter().map(move |it| (at, it)))
            .collect();
        let group = all.first().map(|it| self.0[it.0].group);
        all.retain(|it| Some(self.0[it.0].group) == group);
        all
    }

    pub fn results(&self, term: &Tree, is_whole: bool) -> Vec<Tree> {
        let best = self.best(term, is_whole);
        best.iter().map(|(at, bindings)| self.0[*at].body.instance(bindings).flat()).collect()
    }

    /// What one step can make of `term`. Any part of its operands may go first.
    pub fn steps(&self, term: &Tree, order: Order) -> BTreeSet<Tree> {
        let mut inside = BTreeSet::new();
        for (at, part) in term.1.iter().enumerate() {
            inside.extend(self.steps(part, order).into_iter().map(|it| term.with_part(at, it)));
        }
        let may_step = term.is_of_sort_e() && (order != Order::Innermost || inside.is_empty());
        let whole = if may_step { self.results(term, false) } else { vec![] };
        let mut here = BTreeSet::from_iter(whole);
        let deals = is_associative(&term.0).then(|| deals(&term.1, 3, commutes(&term.0)));
        for piles in deals.into_iter().flatten() {
            let [before, part, after] = <[_; 3]>::try_from(piles).unwrap();
            let is_normal = |it: &Tree| self.steps(it, order).is_empty();
            if part.len() >= 2 && (before.is_empty() || !commutes(&term.0)) {
                if order == Order::Innermost && !part.iter().all(is_normal) {
                    continue;
                }
                here.extend(self.results(&Tree(term.0.clone(), part), false).into_iter().map(
                    |it| Tree(term.0.clone(), [&before[..], &[it], &after[..]].concat()).flat(),
                ));
            }
        }
        match order {
            Order::Outermost if !here.is_empty() => here,
            _ => &inside | &here,
        }
    }

    pub fn groups(&self) -> Vec<String> {
        let mut numbers = 0..;
        let group = |rules: &[Rule]| {
            let named = rules.iter().zip(&mut numbers).map(|(it, at)| format!("r{at}: {it}"));
            format!("priority {} {{ {} }}", rules[0].group, join(named, ", "))
        };
        self.0.chunk_by(|a, b| a.group == b.group).map(group).collect()
    }

    /// A program with these rules as `r`. `kind` is `rules` or `anywhere rules`.
    pub fn source(&self, kind: &str) -> String {
        format!("{DECLARATION}\n{kind} r: E {{\n{}\n}}", self.groups().join("\n"))
    }
}

/// The keys of the terms at which `next` ends, from `start`.
pub fn ends(start: &Tree, next: impl Fn(&Tree) -> Vec<Tree>) -> BTreeSet<Tree> {
    let (mut seen, mut ends, mut pending) = (BTreeSet::new(), BTreeSet::new(), vec![start.flat()]);
    while let Some(term) = pending.pop() {
        let after = next(&term);
        ends.extend(after.is_empty().then(|| term.key()));
        pending.extend(after.into_iter().filter(|it| seen.insert(it.key())));
    }
    ends
}
