//! Disjunctive normal form by hand. Like `Rules::apply`, a step borrows a term and builds another.

use matchwood::{Matcher, Options, Result, Run};

use super::Prop::{self, And, False, Iff, Implies, Not, Or, True};
use super::rules;

type P = Box<Prop>;

fn not(p: &P) -> P {
    Not(p.clone()).into()
}

fn and(p: &P, q: &P) -> P {
    And(p.clone(), q.clone()).into()
}

#[inline]
fn constants(prop: &Prop) -> Option<Prop> {
    Some(match prop {
        Not(p) => match **p {
            True => False,
            False => True,
            _ => return None,
        },
        And(p, q) => match (&**p, &**q) {
            (True, other) | (other, True) => other.clone(),
            (False, _) | (_, False) => False,
            (_, Not(r)) if p == r => False,
            _ => return None,
        },
        Or(p, q) => match (&**p, &**q) {
            (True, _) | (_, True) => True,
            (False, other) | (other, False) => other.clone(),
            _ => return None,
        },
        _ => return None,
    })
}

#[inline]
fn definitions(prop: &Prop) -> Option<Prop> {
    match prop {
        Implies(p, q) => Some(Or(not(p), q.clone())),
        Iff(p, q) => Some(Or(and(p, q), And(not(p), not(q)).into())),
        _ => None,
    }
}

#[inline]
fn negations(prop: &Prop) -> Option<Prop> {
    let Not(inner) = prop else { return None };
    match &**inner {
        Not(p) => Some((**p).clone()),
        And(p, q) => Some(Or(not(p), not(q))),
        Or(p, q) => Some(And(not(p), not(q))),
        _ => None,
    }
}

#[inline]
fn distribution(prop: &Prop) -> Option<Prop> {
    let And(left, right) = prop else { return None };
    match (&**left, &**right) {
        (Or(p, q), _) => Some(Or(and(p, right), and(q, right))),
        (_, Or(q, r)) => Some(Or(and(left, q), and(left, r))),
        _ => None,
    }
}

#[inline]
fn all(prop: &Prop) -> Option<Prop> {
    match prop {
        Not(_) => constants(prop).or_else(|| negations(prop)),
        And(..) => constants(prop).or_else(|| distribution(prop)),
        Or(..) => constants(prop),
        _ => definitions(prop),
    }
}

trait Rules: Fn(&Prop) -> Option<Prop> + Copy {}
impl<F: Fn(&Prop) -> Option<Prop> + Copy> Rules for F {}

#[inline]
fn step(rules: impl Rules, prop: &mut Prop) -> bool {
    rules(prop).map(|new| *prop = new).is_some()
}

/// Stops at the first part for which `visit` says true.
#[inline]
fn any_part(prop: &mut Prop, visit: impl Fn(&mut Prop) -> bool) -> bool {
    match prop {
        Not(p) => visit(p),
        And(p, q) | Or(p, q) | Implies(p, q) | Iff(p, q) => visit(p) || visit(q),
        _ => false,
    }
}

fn once(rules: impl Rules, prop: &mut Prop) -> bool {
    step(rules, prop) || any_part(prop, |part| once(rules, part))
}

fn outermost(rules: impl Rules, prop: &mut Prop) {
    while once(rules, prop) {}
}

fn innermost(rules: impl Rules, prop: &mut Prop) -> bool {
    while !any_part(prop, |part| innermost(rules, part)) && step(rules, prop) {}
    false
}

fn bottom_up(rules: impl Rules, prop: &mut Prop) -> bool {
    any_part(prop, |part| bottom_up(rules, part));
    step(rules, prop);
    false
}

fn top_down(rules: impl Rules, prop: &mut Prop) -> bool {
    while step(rules, prop) {}
    any_part(prop, |part| top_down(rules, part))
}

/// Says whether any rule applied.
fn sweep(prop: &mut Prop) -> bool {
    step(all, prop) | match prop {
        Not(p) => sweep(p),
        And(p, q) | Or(p, q) | Implies(p, q) | Iff(p, q) => sweep(p) | sweep(q),
        _ => false,
    }
}

const STRATEGIES: [fn(&mut Prop); 4] = [
    |prop| outermost(all, prop),
    |prop| while sweep(prop) {},
    |prop| {
        outermost(definitions, prop);
        outermost(constants, prop);
        outermost(negations, prop);
        outermost(distribution, prop);
    },
    |prop| {
        bottom_up(definitions, prop);
        bottom_up(constants, prop);
        top_down(negations, prop);
        innermost(distribution, prop);
    },
];

pub fn run() -> Result<()> {
    let (matcher, mut rng) = (Matcher::new(&rules::program()?, &Options::new())?, fastrand::Rng::with_seed(1));
    let inputs: Vec<Prop> = (0..10_000).map(|_| rules::random(&mut rng, 3)).collect();
    for ((name, strategy), by_hand) in rules::strategies().into_iter().zip(STRATEGIES) {
        let rewriter = matcher.rewriter(&strategy)?;
        crate::race(&format!("  normal form, {name}"), &inputs, by_hand, |prop| rewriter.rewrite(prop, &mut Run::new()))?;
    }
    Ok(())
}
