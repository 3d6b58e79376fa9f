//! Random terms with binders, and their meaning by way of a nameless form.

use std::fmt::{self, Display, Formatter};

use fastrand::Rng;

use super::text::join;

pub const DECLARATION: &str = "
    enum Lam { Var(Name), Abs(bind Name, Lam), App(Lam, Lam), Let(Lam, bind Name, Lam), Num(Int), Bag(Set<Lam>) }";
/// Few, so that shadowing and capture are common.
pub const NAMES: [&str; 4] = ["a", "b", "c", "a1"];

/// A term or, with holes, a pattern.
#[derive(Clone, Debug, PartialEq)]
pub enum Lam {
    Var(String),
    Abs(String, Box<Lam>),
    App(Box<Lam>, Box<Lam>),
    Let(Box<Lam>, String, Box<Lam>),
    Num(u8),
    Bag(Vec<Lam>),
    Hole(String),
}

use Lam::{Abs, App, Bag, Hole, Let, Num, Var};

impl Display for Lam {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Var(name) => write!(f, "Var('{name})"),
            Abs(name, body) => write!(f, "Abs('{name}, {body})"),
            App(left, right) => write!(f, "App({left}, {right})"),
            Let(value, name, body) => write!(f, "Let({value}, '{name}, {body})"),
            Num(value) => write!(f, "Num({value})"),
            Bag(items) => write!(f, "Bag(#{{{}}})", join(items, ", ")),
            Hole(name) => write!(f, "{name}"),
        }
    }
}

pub fn name(rng: &mut Rng) -> String {
    NAMES[rng.usize(..NAMES.len())].into()
}

impl Lam {
    pub fn term(rng: &mut Rng, depth: usize, has_bags: bool) -> Lam {
        let part = |rng: &mut Rng| Box::new(Lam::term(rng, depth - 1, has_bags));
        match rng.usize(if depth == 0 { 0..3 } else { 1..11 }) {
            0 => Num(rng.u8(..2)),
            1 | 2 => Var(name(rng)),
            3..6 => Abs(name(rng), part(rng)),
            6 => Let(part(rng), name(rng), part(rng)),
            7 | 8 if has_bags => Bag((0..rng.usize(..4)).map(|_| *part(rng)).collect()),
            _ => App(part(rng), part(rng)),
        }
    }

    pub fn read(term: &matchwood::Term) -> Lam {
        let fields = term.fields();
        let (part, name) = (
            |at: usize| Box::new(Lam::read(&fields[at])),
            |at: usize| fields[at].to_name().unwrap(),
        );
        match term.constructor().unwrap() {
            "Var" => Var(name(0)),
            "Abs" => Abs(name(0), part(1)),
            "App" => App(part(0), part(1)),
            "Let" => Let(part(0), name(1), part(2)),
            "Num" => Num(fields[0].as_i64().unwrap() as u8),
            _ => Bag(fields[0].items().unwrap().iter().map(Lam::read).collect()),
        }
    }

    /// Rebuilds it around new parts. `change` is also told the name bound over each.
    pub fn map(&self, mut change: impl FnMut(&Lam, Option<&str>) -> Lam) -> Lam {
        match self {
            Abs(name, body) => Abs(name.clone(), change(body, Some(name)).into()),
            App(left, right) => App(change(left, None).into(), change(right, None).into()),
            Let(value, name, body) => {
                Let(change(value, None).into(), name.clone(), change(body, Some(name)).into())
            }
            Bag(items) => Bag(items.iter().map(|it| change(it, None)).collect()),
            _ => self.clone(),
        }
    }

    /// Puts holes in place of some parts.
    pub fn punched(&self, rng: &mut Rng, holes: &[&str]) -> Lam {
        self.map(|part, _| {
            if rng.usize(..3) == 0 {
                Hole(holes[rng.usize(..holes.len())].into())
            } else {
                part.punched(rng, holes)
            }
        })
    }

    /// Replaces free variables and holes with no regard for capture.
    pub fn graft(&self, target: &Lam, value: &Lam) -> Lam {
        let is_hidden =
            |bound: Option<&str>| matches!(target, Var(name) if Some(name.as_str()) == bound);
        if self == target {
            return value.clone();
        }
        self.map(
            |part, bound| if is_hidden(bound) { part.clone() } else { part.graft(target, value) },
        )
    }

    /// An equal term in which every binder has a name of its own, from `fresh`.
    pub fn renamed(&self, fresh: &mut impl FnMut() -> String) -> Lam {
        let mut under = |name: &String, body: &Lam| {
            let new = fresh();
            (new.clone(), Box::new(body.graft(&Var(name.clone()), &Var(new)).renamed(fresh)))
        };
        match self {
            Abs(name, body) => {
                let (name, body) = under(name, body);
                Abs(name, body)
            }
            Let(value, name, body) => {
                let (name, body) = under(name, body);
                Let(value.renamed(fresh).into(), name, body)
            }
            _ => self.map(|part, _| part.renamed(fresh)),
        }
    }

    pub fn shuffled_names(&self, rng: &mut Rng) -> Lam {
        self.renamed(&mut || format!("r{}", rng.u64(..)))
    }

    /// The same text for equal terms, and only for those.
    pub fn nameless(&self) -> String {
        self.nameless_under(&[])
    }

    fn nameless_under(&self, bound: &[&str]) -> String {
        let under = |name: &str, body: &Lam| body.nameless_under(&[bound, &[name]].concat());
        match self {
            Var(name) => bound
                .iter()
                .rev()
                .position(|it| it == name)
                .map_or(format!("'{name}"), |it| format!("%{it}")),
            Abs(name, body) => format!("(fn {})", under(name, body)),
            App(left, right) => {
                format!("({} {})", left.nameless_under(bound), right.nameless_under(bound))
            }
            Let(value, name, body) => {
                format!("(let {} {})", value.nameless_under(bound), under(name, body))
            }
            Bag(items) => format!(
                "{:?}",
                items
                    .iter()
                    .map(|it| it.nameless_under(bound))
                    .collect::<std::collections::BTreeSet<_>>()
            )
            .replace(['"', '\\'], ""),
            Num(_) | Hole(_) => self.to_string(),
        }
    }

    pub fn has_free(&self, name: &str) -> bool {
        self.graft(&Var(name.into()), &Hole("_".into())) != *self
    }

    /// Each hole with its term, if this pattern matches. Holes of `term` are taken as constants.
    pub fn matches(&self, term: &Lam) -> Option<Vec<(String, Lam)>> {
        let mut found = vec![];
        self.collect(term, &[], &mut found).then_some(found)
    }

    fn collect(&self, term: &Lam, bound: &[(&str, &str)], found: &mut Vec<(String, Lam)>) -> bool {
        match (self, term) {
            (Hole(_), _) if bound.iter().any(|it| term.has_free(it.1)) => false,
            (Hole(hole), _) => match found.iter().find(|it| it.0 == *hole) {
                Some((_, earlier)) => earlier.nameless() == term.nameless(),
                None => {
                    found.push((hole.clone(), term.clone()));
                    true
                }
            },
            (Var(a), Var(b)) => {
                let levels = (
                    bound.iter().rposition(|it| it.0 == a),
                    bound.iter().rposition(|it| it.1 == b),
                );
                levels.0 == levels.1 && (levels.0.is_some() || a == b)
            }
            (Abs(a, p), Abs(b, t)) => p.collect(t, &[bound, &[(a, b)]].concat(), found),
            (App(p, q), App(t, u)) => p.collect(t, bound, found) && q.collect(u, bound, found),
            (Let(p, a, q), Let(t, b, u)) => {
                p.collect(t, bound, found) && q.collect(u, &[bound, &[(a, b)]].concat(), found)
            }
            (Num(a), Num(b)) => a == b,
            _ => false,
        }
    }

    /// Like it, with the holes filled at random. The fillings may be captured.
    pub fn instance(&self, rng: &mut Rng, holes: &[&str]) -> Lam {
        holes.iter().fold(self.clone(), |it, hole| {
            it.graft(&Hole((*hole).into()), &Lam::term(rng, 1, false))
        })
    }
}
