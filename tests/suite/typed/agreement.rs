//! Matching and rewriting in place, against the `naive` engine on converted values.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::rc::Rc;
use std::sync::Arc;

use matchwood::{
    Ast, Engine, ErrorKind, Loader, Machine, Options, Run, Strategy, Term, Ties, typed,
};

use crate::random::{Generator, Kind, Sort, seeds};

use crate::support::strict;

/// The sorts of `generator`, with each layout. One sort is held in several ways.
macro_rules! family {
    ($name:ident $(, #[$repr:meta], $first:literal)?) => {
        mod $name {
            use super::*;

            #[derive(Ast, Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
            $(#[$repr])?
            pub enum E0 { C0 $(= $first)?, C1(bool, i64), C2 { text: Rc<str>, next: Box<E0> } }

            #[derive(Ast, Clone, Debug, PartialEq)]
            #[matchwood(rename = "E1")]
            $(#[$repr])?
            pub enum Renamed { C3(bool, i128, E0, String) }

            #[derive(Ast, Clone, Debug, PartialEq)]
            $(#[$repr])?
            pub enum E2 {
                C4,
                C5(i64),
                C6(Box<E2>, Rc<E2>) $(= $first)?,
                C7(Renamed, Arc<Renamed>, i128),
                C8(Vec<E2>, Vec<Box<E2>>),
                C9(BTreeMap<String, E2>, Box<str>, HashMap<i64, i128>, i64),
                C10(BTreeSet<E0>, Box<E0>, HashSet<i128>),
            }
        }
    };
}
family!(unspecified);
family!(primitive, #[repr(i8)], -100);
family!(c_like, #[repr(C, u16)], 40_000);

fn generator(seed: u64) -> Generator {
    let [e0, e1, e2] = [0, 1, 2].map(Sort::Enum);
    let of =
        |kind, args: &[&Sort]| Sort::Collection(kind, args.iter().map(|&it| it.clone()).collect());
    let mut generator = Generator::new(seed, false);
    generator.world.enums = vec![vec![]; 3];
    generator.world.constructors = vec![
        (0, vec![]),
        (0, vec![Sort::Bool, Sort::Int]),
        (0, vec![Sort::String, e0.clone()]),
        (1, vec![Sort::Bool, Sort::Int, e0.clone(), Sort::String]),
        (2, vec![]),
        (2, vec![Sort::Int]),
        (2, vec![e2.clone(); 2]),
        (2, vec![e1.clone(), e1, Sort::Int]),
        (2, vec![of(Kind::List, &[&e2]); 2]),
        (
            2,
            vec![
                of(Kind::Map, &[&Sort::String, &e2]),
                Sort::String,
                of(Kind::Map, &[&Sort::Int; 2]),
                Sort::Int,
            ],
        ),
        (2, vec![of(Kind::Set, &[&e0]), e0, of(Kind::Set, &[&Sort::Int])]),
    ];
    generator.add_helper();
    generator.may_choose = seed % 4 == 1;
    generator
}

/// Every written integer then fits 64 bits.
fn narrowed(text: &str) -> String {
    text.replace(&(1_i128 << 63).to_string(), &i64::MAX.to_string())
        .replace(&(1_i128 << 64).to_string(), &(i64::MAX - 1).to_string())
}

fn strategies() -> [Strategy; 7] {
    let step = || Strategy::step("step");
    [
        Strategy::top("step"),
        Strategy::innermost("step"),
        Strategy::outermost("step"),
        step().bottom_up(),
        step().try_it().top_down(),
        step().then(step()).or(step().once()),
        step().once().then(step().then(step()).once()),
    ]
}

fn has_same_bindings<T: Ast>(
    machine: &Machine,
    found: &typed::Match,
    expected: &matchwood::Match,
) -> bool {
    expected.bindings().all(|(variable, term)| {
        let import = |value: &T| machine.import(value).unwrap() == *term;
        let by_reference = found.get::<T>(variable).map(import);
        let by_slice = found.slice::<T>(variable).map(|items| {
            items.iter().map(|it| machine.import(it).unwrap()).collect::<Vec<Term>>()
                == term.items().unwrap()
        });
        let by_value = found.value::<T>(variable).ok().map(|it| import(&it));
        assert_eq!(by_reference.is_some(), by_value.is_some());
        let text = found.get::<String>(variable).map(|it| term.to_text().as_ref() == Some(it));
        let int = found.get::<i64>(variable).map(|&it| term.as_i64() == Some(it));
        [by_reference, by_slice, by_value, text, int].into_iter().flatten().all(|it| it)
    })
}

/// Gives how many values matched.
fn check<T: Ast + PartialEq + std::fmt::Debug>(seed: u64) -> usize {
    let mut generator = generator(seed);
    let source = narrowed(&generator.add_rule_set(&Sort::Enum(2)));
    let source: String = source
        .lines()
        .filter(|line| !line.starts_with("enum "))
        .map(|line| format!("{line}\n"))
        .collect();
    let program =
        Loader::new().sort::<T>().parse(&source).unwrap_or_else(|error| panic!("{error}"));
    let mut naive = strict(&program, &Options::new().engine(Engine::Naive)).machine();
    let options = match seed % 5 {
        0 => Options::new().engine(Engine::Tree),
        1 => Options::new().stress(true).node_budget(1),
        2 => Options::new().stress(true).heuristic("R".parse().unwrap()),
        _ => Options::new(),
    };
    let matcher = strict(&program, &options.ties(Ties::Written));
    let (rules, strategy) = (matcher.rules::<T>("step").unwrap(), &strategies()[seed as usize % 7]);
    let (rewriter, mut matched) = (matcher.rewriter::<T>(strategy).unwrap(), 0);
    for _ in 0..12 {
        let term = naive.eval(&narrowed(&generator.arguments(1)[0].to_string())).unwrap();
        let (value, context): (T, _) =
            (term.export().unwrap(), format!("seed {seed}, on {term}, in\n{source}"));
        assert_eq!(naive.import(&value).unwrap(), term, "{context}");

        let (found, first) = (rules.find(&value).unwrap(), naive.find("step", &term).unwrap());
        assert_eq!(
            found.as_ref().map(|it| it.rule()),
            first.as_ref().map(|it| it.rule()),
            "{context}"
        );
        if let Some((found, first)) = found.zip(first) {
            let all: Vec<_> = if generator.may_choose {
                naive.find_all("step", &term).unwrap().collect()
            } else {
                vec![first]
            };
            assert!(
                all.iter()
                    .any(|it| it.rule() == found.rule()
                        && has_same_bindings::<T>(&naive, &found, it)),
                "{context}"
            );
            matched += 1;
        }
        if generator.may_choose {
            continue;
        }
        let expected = naive.apply("step", &term).unwrap().map(|it| it.export::<T>()).transpose();
        assert_eq!(
            rules.apply(&value).map_err(|it| it.kind()),
            expected.map_err(|it| it.kind()),
            "{context}"
        );

        let (mut changed, mut runs) = (value.clone(), [Run::new().depth(5), Run::new().depth(5)]);
        let expected = naive.rewrite(strategy, &term, &mut runs[0]).unwrap();
        match rewriter.rewrite(&mut changed, &mut runs[1]) {
            // Only a Rust field can be too narrow.
            Err(error) => assert!(
                error.kind() == ErrorKind::InvalidArgument
                    && error.to_string().contains("does not fit `i"),
                "{error}"
            ),
            Ok(has_succeeded) => {
                assert_eq!(
                    (has_succeeded, runs[1].steps()),
                    (expected.is_some(), runs[0].steps()),
                    "{context}"
                );
                assert_eq!(naive.import(&changed).unwrap(), expected.unwrap_or(term), "{context}");
            }
        }
    }
    matched
}

#[test]
fn every_layout_agrees_with_the_naive_engine() {
    let checks = [check::<unspecified::E2>, check::<primitive::E2>, check::<c_like::E2>];
    let matched: usize = seeds(450).map(|seed| checks[seed as usize % 3](seed)).sum();
    assert!(matched > seeds(450).count() * 4, "{matched}");
}

#[test]
fn printed_rules_read_back_and_mean_the_same() {
    for seed in seeds(200) {
        let mut generator = Generator::new(seed, false);
        generator.add_helper();
        let sort = generator.sort();
        let source = generator.add_rule_set(&sort);
        let shown = matchwood::Program::parse(&source).unwrap().show("step").unwrap();
        let both = format!("{source}\n{}", shown.replacen("step", "shown", 1));
        let matcher = crate::support::matcher(&both, &Options::new().engine(Engine::Naive));
        let mut machine = matcher.machine();
        for _ in 0..8 {
            let term = machine
                .evaluate(
                    &matcher
                        .program()
                        .subject("step", &generator.arguments(1)[0].to_string())
                        .unwrap(),
                )
                .unwrap();
            let [first, second] = ["step", "shown"].map(|name| {
                (
                    machine.find(name, &term).unwrap().map(|it| it.to_string()),
                    machine.apply(name, &term).unwrap(),
                )
            });
            assert_eq!(first, second, "{term} in\n{both}");
        }
    }
}
