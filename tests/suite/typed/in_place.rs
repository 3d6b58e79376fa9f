//! What runs on Rust values as they are, with no conversion and no second call.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use matchwood::{Ast, Loader, Options, Run, Strategy};

use self::Term::{Add, Num, Symbol};
use crate::support::{ENGINES, strict};

#[derive(Ast, Clone, Debug, PartialEq)]
enum Term {
    Num(i64),
    Symbol(u32),
    Add(Vec<Term>),
    Digits(Vec<u8>),
}

const GATHERING: &str = "
    fn is_untidy(List<Term>) -> Bool { [] | [Num(_)] => false, [Num(_) | Add(_), ..] => true, [_, ..rest] => is_untidy(rest) }
    fn gather(List<Term>, List<Term>, Int) -> List<Term> {
        ([], out, sum) => push(out, Num(sum)),
        ([Num(n), ..rest], out, sum) => gather(rest, out, sum + n),
        ([Add(inner), ..rest], out, sum) => gather(inner + rest, out, sum),
        ([x, ..rest], out, sum) => gather(rest, push(out, x), sum),
    }
    fn digits(n: Int, out: List<Int>) -> List<Int> { if n == 0 { out } else { digits(n / 10, [n % 10] + out) } }
    rules r: Term { Add(all) if is_untidy(all) => Add(gather(all, [], 0)), Num(n) if n > 1 << 40 => Digits(digits(n, [])) }";

#[test]
fn a_loop_builds_a_list_of_any_length() {
    let program = Loader::new().sort::<Term>().parse(GATHERING).unwrap_or_else(|it| panic!("{it}"));
    for engine in ENGINES {
        let matcher = strict(&program, &Options::new().engine(engine));
        let rules = matcher.rules::<Term>("r").unwrap();
        assert!(rules.notes().unwrap().iter().all(|it| !it.message().contains("interpreted")));
        // The last copies its rest so often that it is left to the interpreter.
        for len in [0, 3, 100, 3_000] {
            let mut sum = Add((0..len)
                .map(|at| Add(vec![Num(2), Symbol(at)]))
                .chain([Num(1), Num(0)])
                .collect());
            assert!(rules.step(&mut sum).unwrap());
            assert_eq!(
                sum,
                Add((0..len).map(Symbol).chain([Num(2 * i64::from(len) + 1)]).collect())
            );
        }
        let mut number = Num(1_234_567_890_123);
        matcher
            .rewriter(&Strategy::step("r"))
            .unwrap()
            .rewrite(&mut number, &mut Run::new())
            .unwrap();
        assert_eq!(number, Term::Digits(vec![1, 2, 3, 4, 5, 6, 7, 8, 9, 0, 1, 2, 3]));
    }
}

#[test]
fn a_match_runs_each_guard_once_whatever_is_asked_of_it() {
    let calls = Arc::new(AtomicUsize::new(0));
    let counted = calls.clone();
    let loader = Loader::new()
        .sort::<Term>()
        .declare("is_odd", move |n: i64| counted.fetch_add(1, Relaxed) < 99 && n % 2 == 1);
    let source = "fn first_odd(Term) -> Int { Add([..before, Num(n), ..]) if is_odd(n) => n + len(before), Add([x]) => first_odd(x) }";
    let program = loader.parse(source).unwrap();
    for engine in ENGINES {
        let rules =
            strict(&program, &Options::new().engine(engine)).rules::<Term>("first_odd").unwrap();
        let sum = Add(vec![Num(2), Symbol(0), Num(4), Num(7), Num(9)]);
        let found = rules.find(&sum).unwrap().unwrap();
        assert_eq!(
            (found.get::<i64>("n"), found.slice::<Term>("before").map(<[_]>::len)),
            (Some(&7), Some(3))
        );
        assert_eq!((found.result::<i64>().unwrap(), found.result::<u8>().unwrap()), (10, 10));
        assert_eq!(calls.swap(0, Relaxed), 3, "{engine:?}");
        // The call in the right-hand side has guards of its own.
        let nested = Add(vec![sum.clone()]);
        assert_eq!(rules.find(&nested).unwrap().unwrap().result::<i64>().unwrap(), 10);
        assert!(rules.find(&Num(1)).unwrap().is_none() && calls.swap(0, Relaxed) == 3);
    }
}

#[test]
fn a_guard_that_calls_a_function_looks_at_no_more_than_that_does() {
    #[derive(Ast, Clone)]
    enum Chain {
        End,
        Link(#[matchwood(opaque)] Counted, Box<Chain>),
    }
    #[derive(PartialEq)]
    struct Counted;
    static CLONES: AtomicUsize = AtomicUsize::new(0);
    impl Clone for Counted {
        fn clone(&self) -> Self {
            CLONES.fetch_add(1, Relaxed);
            Counted
        }
    }
    let source = "fn length(Chain) -> Int { End => 0, Link(_, rest) => 1 + length(rest) }
        fn measure(Chain) -> Int { Link(_, rest) if length(rest) > 5 => length(rest) }";
    let rules = strict(&Loader::new().sort::<Chain>().parse(source).unwrap(), &Options::new())
        .rules::<Chain>("measure")
        .unwrap();
    let chain = (0..50).fold(Chain::End, |rest, _| Chain::Link(Counted, rest.into()));
    assert_eq!(rules.find(&chain).unwrap().unwrap().result::<u32>().unwrap(), 49);
    assert_eq!(CLONES.load(Relaxed), 0, "a conversion clones every leaf");
}

#[test]
fn a_run_that_nobody_watches_still_counts_its_steps() {
    let program = Loader::new()
        .sort::<Term>()
        .parse("rules r: Term { Num(n) if n > 0 => Num(n - 1) }")
        .unwrap();
    for engine in ENGINES {
        let matcher = strict(&program, &Options::new().engine(engine));
        let step = || Strategy::step("r");
        for (strategy, steps) in [
            (Strategy::innermost("r"), 7),
            (step().repeat().bottom_up(), 7),
            (step().repeat().top_down(), 7),
            (step().bottom_up(), 2),
        ] {
            let (mut sum, mut run) = (Add(vec![Num(3), Symbol(1), Add(vec![Num(4)])]), Run::new());
            matcher.rewriter(&strategy).unwrap().rewrite(&mut sum, &mut run).unwrap();
            assert_eq!(run.steps(), steps, "{strategy:?}");
        }
    }
}
