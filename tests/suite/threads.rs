//! One matcher on many threads.

use std::sync::Barrier;

use matchwood::{
    Ast, DecisionTree, Engine, Error, Loader, Matcher, Options, Pattern, Program, Query, RuleSet,
    Run, Strategy, typed,
};

use crate::support::{ENGINES, example, matcher, strict};

const THREADS: usize = 8;

#[derive(Ast, Clone, Debug)]
enum Bag {
    Bag(std::collections::BTreeSet<usize>),
}

const MORE: &str = r#"
    fn power(Int) -> Int { 0 => 100000000000000000000, n => 7 * power(n - 1) }
    rules drain: Bag { Bag(#{a, b, ..rest}) if a < b => Bag(#{a + b, ..rest}) }"#;

/// Each thread starts at another job, so that some compile while others run and collect.
fn answers(matcher: &Matcher, first: usize) -> Vec<String> {
    let mut machine = matcher.machine();
    let mut answer = |job: usize| match job % 4 {
        0 => machine.eval(&format!("power({job})")).unwrap().to_string(),
        1 => {
            let start = machine.eval(&format!("sums({})", job * 100)).unwrap();
            format!(
                "{:?}",
                machine.rewrite(&Strategy::top("step"), &start, &mut Run::new()).unwrap()
            )
        }
        2 => {
            let term = machine.import(&Bag::Bag((0..job).collect())).unwrap();
            format!("{:?}", machine.find_all("drain", &term).unwrap().collect::<Vec<_>>())
        }
        _ => {
            let (mut bag, drain) = (Bag::Bag((0..job).collect()), Strategy::top("drain"));
            matcher.rewriter(&drain).unwrap().rewrite(&mut bag, &mut Run::new()).unwrap();
            format!("{bag:?}")
        }
    };
    let mut all: Vec<String> = (first..first + 24).map(|job| answer(job % 24)).collect();
    all.rotate_right(first);
    all
}

#[test]
fn eight_threads_give_the_answers_of_one_while_other_matchers_come_and_go() {
    let source = std::fs::read_to_string(example("imp.mw")).unwrap() + MORE;
    let program = Loader::new().sort::<Bag>().parse(&source).unwrap();
    let compile = |options: Options| strict(&program, &options.ties(matchwood::Ties::Written));
    let expected = answers(&compile(Options::new().engine(Engine::Naive)), 0);
    let stressed = Options::new().stress(true);
    for options in ENGINES.map(|it| Options::new().engine(it)).into_iter().chain([stressed]) {
        assert_eq!(answers(&compile(options.clone()), 0), expected);
        let (shared, start) = (compile(options), Barrier::new(THREADS + 1));
        std::thread::scope(|scope| {
            let threads: [_; THREADS] = std::array::from_fn(|first| {
                let (shared, start) = (&shared, &start);
                scope.spawn(move || {
                    start.wait();
                    answers(shared, first)
                })
            });
            start.wait();
            for round in 0.. {
                let other =
                    matcher(&format!("fn f(Int) -> Int {{ n => n + {round} }}"), &Options::new());
                assert_eq!(other.machine().eval("f(1)").unwrap().as_i64(), Some(round + 1));
                if threads.iter().all(|it| it.is_finished()) {
                    break;
                }
            }
            threads.into_iter().for_each(|it| assert_eq!(it.join().unwrap(), expected));
        });
    }
}

#[test]
fn a_term_keeps_the_constants_of_a_dropped_matcher_alive() {
    let source =
        r#"enum T { T(String, Int) } fn f(Int) -> T { _ => T("constant", 100000000000000000000) }"#;
    let term = matcher(source, &Options::new()).machine().eval("f(0)").unwrap();
    matcher(&source.replace("constant", "replaced"), &Options::new())
        .machine()
        .eval("f(0)")
        .unwrap();
    assert_eq!(term.to_string(), r#"T("constant", 100000000000000000000)"#);
}

/// What holds no terms can be shared. `tests/compile_fail` shows that the rest cannot.
const _: fn() = || {
    fn shareable<T: Send + Sync + 'static>() {}
    shareable::<(Loader, Program, Query, Options, Matcher, Strategy, DecisionTree, Error)>();
    shareable::<(Pattern, RuleSet, typed::Rules<Bag>, typed::Rewriter<Bag>)>();
};
