//! Laws on Rust values, which are matched in place and never reordered.

use std::collections::BTreeSet;

use matchwood::{Ast, Loader, Options, Run, Strategy};

use super::generate::Generator;
use super::model::{Order, Rules, Tree, ends, leaf};
use crate::random::seeds;
use crate::support::{ENGINES, strict};

/// Defines `E` with the constructors of the model that every Rust type here has, and with those given.
macro_rules! model_in_rust {
    ($module:ident { $($(#[$laws:meta])* $operator:ident,)* }) => {
        mod $module {
            use super::{Ast, Tree, leaf};

            #[derive(Ast, Clone, Debug, PartialEq)]
            pub enum E {
                A, B, C, Nil, Zero, N(i64), F(Box<E>), Pair(Box<E>, Box<E>),
                #[matchwood(commutative)]
                Eq(Box<E>, Box<E>),
                #[matchwood(commutative(a, b))]
                Cmp { a: Box<E>, n: i64, b: Box<E> },
                #[matchwood(commutative)]
                Bag(Vec<E>),
                $($(#[$laws])* $operator(Box<E>, Box<E>),)*
            }

            impl super::Modelled for E {
                fn of(Tree(head, parts): &Tree) -> Option<E> {
                    let part = |at: usize| E::of(&parts[at]).map(Box::new);
                    Some(match head.as_str() {
                        "A" => E::A,
                        "B" => E::B,
                        "C" => E::C,
                        "Nil" => E::Nil,
                        "Zero" => E::Zero,
                        "N" => E::N(parts[0].0.parse().ok()?),
                        "F" => E::F(part(0)?),
                        "Pair" => E::Pair(part(0)?, part(1)?),
                        "Eq" => E::Eq(part(0)?, part(1)?),
                        "Cmp" => E::Cmp { a: part(0)?, n: parts[1].0.parse().ok()?, b: part(2)? },
                        "Bag" => E::Bag(parts[0].1.iter().map(E::of).collect::<Option<_>>()?),
                        $(stringify!($operator) => (1..parts.len())
                            .try_fold(*part(0)?, |all, at| Some(E::$operator(all.into(), part(at)?)))?,)*
                        _ => return None,
                    })
                }

                fn tree(&self) -> Tree {
                    match self {
                        E::Bag(items) if items.is_empty() => Tree("Bag".into(), vec![leaf("[")]),
                        _ => Tree::read(&format!("{self:?}")),
                    }
                }
            }
        }
    };
}

model_in_rust!(in_place {});
model_in_rust!(converted {
    #[matchwood(associative)]
    Then,
    #[matchwood(associative, identity = Nil)]
    Cat,
    #[matchwood(associative, commutative)]
    Mul,
    #[matchwood(associative, commutative, identity = Zero)]
    Add,
});

trait Modelled: Ast + Clone + PartialEq + std::fmt::Debug {
    fn of(tree: &Tree) -> Option<Self>;
    fn tree(&self) -> Tree;
}

fn agrees<E: Modelled>(seed: u64, mut generator: Generator, is_in_place: bool) {
    let shrinks = seed.is_multiple_of(2);
    let rules: Rules = generator.rules(shrinks);
    let source = format!("rules r: E {{ {} }}", rules.groups().join("\n"));
    let program = Loader::new().sort::<E>().parse(&source).unwrap_or_else(|it| panic!("{it}"));
    let subjects: Vec<Tree> = (0..10).map(|at| generator.term(&rules, at >= 7)).collect();
    for engine in ENGINES {
        let matcher = strict(&program, &Options::new().engine(engine));
        let typed = matcher.rules::<E>("r").unwrap();
        let (strategy, order) = match seed % 4 {
            0 => (Strategy::innermost("r"), Order::Innermost),
            _ => (Strategy::outermost("r"), Order::Outermost),
        };
        let rewriter = matcher.rewriter::<E>(&strategy).unwrap();
        for (subject, value) in subjects.iter().filter_map(|it| Some((it, E::of(it)?))) {
            let case = format!("seed {seed}: {subject} in {engine:?}\n{source}");
            let results =
                BTreeSet::from_iter(rules.results(&subject.flat(), true).iter().map(Tree::key));
            let is_right = |result: Option<E>| {
                result.map_or(results.is_empty(), |it| results.contains(&it.tree().key()))
            };
            assert!(is_right(typed.apply(&value).unwrap()), "{case}");
            let found = typed.find(&value).unwrap();
            assert!(is_right(found.map(|it| it.result::<E>().unwrap())), "{case}");
            let all = typed.find_all(&value).unwrap().map(|it| it.result::<E>().unwrap());
            assert_eq!(BTreeSet::from_iter(all.map(|it| it.tree().key())), results, "{case}");
            let mut stepped = value.clone();
            let has_stepped = typed.step(&mut stepped).unwrap();
            assert!(has_stepped || stepped == value, "{case}");
            assert!(is_right(has_stepped.then_some(stepped)), "{case}");
            if shrinks {
                let (mut end, mut run) = (value.clone(), Run::new());
                rewriter.rewrite(&mut end, &mut run).unwrap();
                let expected = ends(subject, |it| rules.steps(it, order).into_iter().collect());
                assert!(expected.contains(&end.tree().key()), "{end:?} for {case}");
                assert!(run.steps() > 0 || !is_in_place || end == value, "{case}");
            }
        }
    }
}

#[test]
fn commutative_values_agree_with_the_model() {
    for seed in seeds(60) {
        agrees::<in_place::E>(
            seed,
            Generator::over(seed, &["F", "Pair", "Eq", "Eq", "Cmp", "Bag", "Bag"]),
            true,
        );
    }
}

#[test]
fn associative_values_agree_with_the_model() {
    seeds(30).for_each(|seed| agrees::<converted::E>(seed, Generator::new(seed), false));
}

#[test]
fn what_a_rule_keeps_or_builds_stays_in_its_order() {
    use in_place::E::{self, A, B, Bag, C, Eq, N};
    let source =
        "rules r: E { Bag([N(n), ..rest]) => Bag([..rest, N(n + 1)]), Eq(N(_), x) => Eq(x, A) }";
    let program = Loader::new().sort::<E>().parse(source).unwrap();
    for engine in ENGINES {
        let rules = strict(&program, &Options::new().engine(engine)).rules::<E>("r").unwrap();
        let (bag, pair) =
            (Bag(vec![C, N(1), B, A]), Eq(Eq(C.into(), B.into()).into(), N(1).into()));
        assert_eq!(rules.apply(&bag).unwrap(), Some(Bag(vec![C, B, A, N(2)])));
        assert_eq!(rules.apply(&pair).unwrap(), Some(Eq(Eq(C.into(), B.into()).into(), A.into())));
        let (found, Eq(left, _)) = (rules.find(&pair).unwrap().unwrap(), &pair) else {
            unreachable!()
        };
        assert!(std::ptr::eq(found.get::<E>("x").unwrap(), &**left));
    }
}

#[test]
fn operands_commute_through_a_view() {
    #[derive(Ast, Clone, Copy, Debug, PartialEq)]
    struct Value(usize);
    #[derive(Ast, Clone, Copy, Debug, PartialEq)]
    enum Inst {
        Param,
        Const(i64),
        #[matchwood(commutative)]
        Add(Value, Value),
    }

    let add = |left, right| Inst::Add(Value(left), Value(right));
    let graph = vec![
        Inst::Param,
        Inst::Const(1),
        Inst::Const(-1),
        add(0, 1),
        add(1, 0),
        add(3, 2),
        add(2, 4),
        add(1, 4),
    ];
    let source = "rules r: Value { Add(Add(x, Const(a)), Const(b)) if a + b == 0 => x }";
    let loader = Loader::new().view("def", |graph: &Vec<Inst>, value: Value| graph[value.0]);
    let program = loader.parse(source).unwrap();
    for engine in ENGINES {
        let rules = strict(&program, &Options::new().engine(engine)).rules::<Value>("r").unwrap();
        for (at, expected) in [(3, None), (5, Some(Value(0))), (6, Some(Value(0))), (7, None)] {
            assert_eq!(rules.apply_in(&graph, &Value(at)).unwrap(), expected);
            let found = rules.find_in(&graph, &Value(at)).unwrap().map(|it| it.value("x").unwrap());
            assert_eq!(found, expected);
        }
    }
}
