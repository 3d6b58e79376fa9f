//! Disjunctive normal form by hand. A step moves what it keeps, and clones only what it uses twice.

use matchwood::{Matcher, Options, Result, Run};

use super::Prop::{self, And, False, Iff, Implies, Not, Or, True};
use super::rules;

type P = Box<Prop>;

fn take(prop: &mut Prop) -> Prop {
    std::mem::replace(prop, True)
}

fn not(p: P) -> P {
    Not(p).into()
}

fn and(p: P, q: P) -> P {
    And(p, q).into()
}

#[inline]
fn constants(prop: &mut Prop) -> bool {
    *prop = match prop {
        Not(p) => match **p {
            True => False,
            False => True,
            _ => return false,
        },
        And(p, q) => match (&mut **p, &mut **q) {
            (True, other) | (other, True) => take(other),
            (False, _) | (_, False) => False,
            (p, Not(r)) if *p == **r => False,
            _ => return false,
        },
        Or(p, q) => match (&mut **p, &mut **q) {
            (True, _) | (_, True) => True,
            (False, other) | (other, False) => take(other),
            _ => return false,
        },
        _ => return false,
    };
    true
}

#[inline]
fn definitions(prop: &mut Prop) -> bool {
    if !matches!(prop, Implies(..) | Iff(..)) {
        return false;
    }
    *prop = match take(prop) {
        Implies(p, q) => Or(not(p), q),
        Iff(p, q) => Or(and(p.clone(), q.clone()), and(not(p), not(q))),
        _ => unreachable!(),
    };
    true
}

#[inline]
fn negations(prop: &mut Prop) -> bool {
    if !matches!(prop, Not(inner) if matches!(**inner, Not(_) | And(..) | Or(..))) {
        return false;
    }
    let Not(mut inner) = take(prop) else { unreachable!() };
    let (connective, p, q): (fn(P, P) -> Prop, P, P) = match take(&mut inner) {
        And(p, q) => (Or, p, q),
        Or(p, q) => (And, p, q),
        Not(p) => {
            *prop = *p;
            return true;
        }
        _ => unreachable!(),
    };
    *inner = Not(p);
    *prop = connective(inner, not(q));
    true
}

#[inline]
fn distribution(prop: &mut Prop) -> bool {
    if !matches!(prop, And(p, q) if matches!((&**p, &**q), (Or(..), _) | (_, Or(..)))) {
        return false;
    }
    let And(mut left, mut right) = take(prop) else { unreachable!() };
    *prop = if let Or(..) = *left {
        let Or(p, q) = take(&mut left) else { unreachable!() };
        *left = And(p, right.clone());
        Or(left, and(q, right))
    } else {
        let Or(q, r) = take(&mut right) else { unreachable!() };
        *right = And(left.clone(), q);
        Or(right, and(left, r))
    };
    true
}

#[inline]
fn all(prop: &mut Prop) -> bool {
    match prop {
        Not(_) => constants(prop) || negations(prop),
        And(..) => constants(prop) || distribution(prop),
        Or(..) => constants(prop),
        _ => definitions(prop),
    }
}

/// Takes a step, and says whether it did.
trait Rules: Fn(&mut Prop) -> bool + Copy {}
impl<F: Fn(&mut Prop) -> bool + Copy> Rules for F {}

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
    rules(prop) || any_part(prop, |part| once(rules, part))
}

fn outermost(rules: impl Rules, prop: &mut Prop) {
    while once(rules, prop) {}
}

fn innermost(rules: impl Rules, prop: &mut Prop) -> bool {
    while !any_part(prop, |part| innermost(rules, part)) && rules(prop) {}
    false
}

fn bottom_up(rules: impl Rules, prop: &mut Prop) -> bool {
    any_part(prop, |part| bottom_up(rules, part));
    rules(prop);
    false
}

fn top_down(rules: impl Rules, prop: &mut Prop) -> bool {
    while rules(prop) {}
    any_part(prop, |part| top_down(rules, part))
}

/// Says whether any rule applied.
fn sweep(prop: &mut Prop) -> bool {
    all(prop) | match prop {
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
