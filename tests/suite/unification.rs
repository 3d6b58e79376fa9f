//! Unification, against Robinson's algorithm on plain trees.

use fastrand::Rng;
use matchwood::{Pattern, Program, Substitution};

use crate::random::lambda::{DECLARATION, Lam};
use crate::random::seeds;

/// A most general unifier, applied to `probe`. It copies, and checks for occurrences at once.
pub fn robinson(mut equations: Vec<(Lam, Lam)>, mut probe: Lam) -> Option<Lam> {
    while let Some(pair) = equations.pop() {
        match pair {
            (left, right) if left == right => {}
            (hole @ Lam::Hole(_), term) | (term, hole @ Lam::Hole(_)) => {
                // A name that `opened` gave may not leave its binder.
                let escapes = (0..9).any(|level| term.has_free(&format!("_{level}")));
                if escapes || term.graft(&hole, &Lam::Num(9)) != term {
                    return None;
                }
                equations = equations
                    .iter()
                    .map(|(left, right)| (left.graft(&hole, &term), right.graft(&hole, &term)))
                    .collect();
                probe = probe.graft(&hole, &term);
            }
            (Lam::App(a, b), Lam::App(c, d)) => equations.extend([(*a, *c), (*b, *d)]),
            (Lam::Abs(x, a), Lam::Abs(y, b)) => equations.push(opened(&x, &a, &y, &b)),
            (Lam::Let(a, x, b), Lam::Let(c, y, d)) => {
                equations.extend([(*a, *c), opened(&x, &b, &y, &d)])
            }
            _ => return None,
        }
    }
    Some(probe)
}

/// Two bodies with one name, which neither has free, for their binders.
fn opened(x: &str, a: &Lam, y: &str, b: &Lam) -> (Lam, Lam) {
    let is_unused = |name: &String| !format!("{a}{b}").contains(name.as_str());
    let name = Lam::Var((0..).map(|level| format!("_{level}")).find(is_unused).unwrap());
    (a.graft(&Lam::Var(x.into()), &name), b.graft(&Lam::Var(y.into()), &name))
}

/// Names the binders and the holes as `Solution::apply` does.
fn canonical(term: &Lam, depth: usize, holes: &mut Vec<String>) -> Lam {
    let name = format!("_{depth}");
    let under = |old: &str, body: &Lam, holes: &mut _| {
        Box::new(canonical(
            &body.graft(&Lam::Var(old.into()), &Lam::Var(name.clone())),
            depth + 1,
            holes,
        ))
    };
    match term {
        Lam::Hole(hole) => {
            holes.extend((!holes.contains(hole)).then(|| hole.clone()));
            Lam::Hole(format!("v{}", holes.iter().position(|it| it == hole).unwrap()))
        }
        Lam::Abs(old, body) => Lam::Abs(name.clone(), under(old, body, holes)),
        Lam::Let(value, old, body) => {
            Lam::Let(canonical(value, depth, holes).into(), name.clone(), under(old, body, holes))
        }
        _ => term.map(|part, _| canonical(part, depth, holes)),
    }
}

#[test]
fn every_unifier_is_the_most_general() {
    const HOLES: [&str; 5] = ["u", "w", "x", "y", "z"];
    let program = Program::parse(DECLARATION).unwrap();
    let read = |it: &Lam| program.pattern("Lam", &it.to_string()).unwrap();
    let probe = HOLES
        .iter()
        .fold(Lam::Num(0), |rest, it| Lam::App(Lam::Hole((*it).into()).into(), rest.into()));
    let (mut solved, mut clashed, mut refused) = (0, 0, 0);
    for seed in seeds(2000) {
        let rng = &mut Rng::with_seed(seed);
        let equation = |rng: &mut Rng| {
            let shape = Lam::term(rng, 3, false);
            (
                shape.shuffled_names(rng).punched(rng, &HOLES),
                shape.shuffled_names(rng).punched(rng, &HOLES),
            )
        };
        let equations: Vec<_> = (0..1 + seed % 2).map(|_| equation(rng)).collect();
        let add = |so_far: Substitution, (left, right): &(Lam, Lam)| {
            so_far.unify(&read(left), &read(right)).unwrap()
        };
        let unified = equations.iter().try_fold(Substitution::new(&program), add);
        let solution = unified.as_ref().and_then(Substitution::solve);
        let expected = robinson(equations.clone(), probe.clone())
            .map(|it| canonical(&it.shuffled_names(rng), 0, &mut vec![]).to_string());
        assert_eq!(
            solution.as_ref().map(|it| it.apply(&read(&probe)).unwrap().to_string()),
            expected,
            "{equations:?}"
        );
        *match (solution, unified) {
            (Some(_), _) => &mut solved,
            (None, Some(_)) => &mut refused,
            (None, None) => &mut clashed,
        } += 1;
    }
    assert!(
        solved + clashed + refused < 1000 || [solved, clashed, refused].iter().all(|&it| it > 50),
        "{solved} {clashed} {refused}"
    );
}

const TYPES: &str = "enum Atom { C, D } enum Ty { ..Atom, ..Int, Pair(Ty, Ty), Many(List<Ty>) }";

#[test]
fn an_earlier_substitution_is_left_as_it_was() {
    let program = Program::parse(TYPES).unwrap();
    let read = |text: &str| program.pattern("Ty", text).unwrap();
    let base = Substitution::new(&program).unify(&read("a"), &read("Pair(b, c)")).unwrap().unwrap();
    let shown = |left, right| {
        Some(
            base.unify(&read(left), &read(right))
                .unwrap()?
                .solve()?
                .apply(&read("a"))
                .unwrap()
                .to_string(),
        )
    };
    assert_eq!(shown("b", "C").unwrap(), "Pair(C, v0)");
    assert_eq!(shown("b", "c as Atom").unwrap(), "Pair(v0 as Atom, v0 as Atom)");
    assert_eq!(shown("Many([b, 1])", "Many([Many([]), c])").unwrap(), "Pair(Many([]), 1)");
    assert_eq!(
        [
            shown("b", "a"),
            shown("b as Atom", "Pair(_, _)"),
            shown("b as Atom", "b as Int"),
            shown("Many([_])", "Many([])")
        ],
        [const { None }; 4]
    );
    assert!(
        base.unify(&read("C | D"), &read("b")).is_err()
            && base.unify(&read("Many([_, ..])"), &read("b")).is_err()
    );
}

#[test]
fn sharing_keeps_huge_terms_small_and_deep_ones_need_no_stack() {
    let program = Program::parse(TYPES).unwrap();
    let read = |text: String| -> Pattern { program.pattern("Ty", &text).unwrap() };
    let mut doubling = Substitution::new(&program);
    for (level, name) in (0..20_000).flat_map(|level| [(level, "a"), (level, "b")]) {
        let pair = read(format!("Pair({name}{level}, {name}{level})"));
        doubling = doubling.unify(&read(format!("{name}{}", level + 1)), &pair).unwrap().unwrap();
    }
    let equal = doubling.unify(&read("a20000".into()), &read("b20000".into())).unwrap().unwrap();
    assert_eq!(
        equal.solve().unwrap().apply(&read("Pair(a0, b1)".into())).unwrap().to_string(),
        "Pair(v0, Pair(v0, v0))"
    );
    assert!(
        equal.unify(&read("b0".into()), &read("a20000".into())).unwrap().unwrap().solve().is_none()
    );
}
