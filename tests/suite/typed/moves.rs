//! Random rules on Rust values, against `naive` on converted values. Every node holds a token, which shows a leak or
//! a second drop, and every call of the user's code is made to panic in turn.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::rc::Rc;
use std::sync::{Arc, Mutex};

use matchwood::typed::Rules;
use matchwood::{Ast, Engine, Loader, Machine, Options, Program, Run, Strategy, Ties};

use crate::random::{Generator, Generic, Graph, Kind, Pattern, Sort, World, seeds};
use crate::support::strict;

#[derive(Default)]
struct Ledger {
    live: BTreeSet<u64>,
    made: u64,
    /// So many more calls of the user's code succeed.
    fuse: Option<usize>,
    has_blown_in_drop: bool,
}

thread_local!(static LEDGER: RefCell<Ledger> = RefCell::default());

/// Stands for a call of the user's code.
fn may_panic(is_drop: bool) {
    let blows = LEDGER.with_borrow_mut(|it| {
        let blows = it.fuse == Some(0) && !std::thread::panicking();
        it.fuse = it.fuse.and_then(|left| left.checked_sub(1));
        it.has_blown_in_drop |= blows && is_drop;
        blows
    });
    if blows {
        resume_unwind(Box::new("injected"));
    }
}

/// It owns memory, so that Valgrind sees it too.
#[derive(Debug)]
struct Token(Box<u64>);

impl Default for Token {
    fn default() -> Self {
        may_panic(false);
        LEDGER.with_borrow_mut(|it| {
            it.made += 1;
            it.live.insert(it.made);
            Token(it.made.into())
        })
    }
}

impl Clone for Token {
    fn clone(&self) -> Self {
        assert!(LEDGER.with_borrow(|it| it.live.contains(&self.0)), "a dropped value is cloned");
        Token::default()
    }
}

impl Drop for Token {
    fn drop(&mut self) {
        if !LEDGER.with_borrow_mut(|it| it.live.remove(&self.0)) {
            eprintln!("a value is dropped twice");
            std::process::abort();
        }
        may_panic(true);
    }
}

#[derive(Ast, Clone, Copy, Debug)]
enum E0 {
    C0,
    C1,
    C2,
}

#[derive(Ast, Clone, Copy, Debug)]
enum E1 {
    C3(i64),
}

#[derive(Ast, Clone, Copy, Debug)]
enum E2 {
    C4(u64),
    C5(E1, E1),
    C6(E1, E0),
}

/// Nothing can be moved out of it.
#[derive(Ast, Clone, Debug)]
enum E3 {
    C7(u8),
    C8(Box<E5>, String),
}

impl Drop for E3 {
    fn drop(&mut self) {}
}

#[derive(Ast, Clone, Debug)]
#[repr(u8)]
enum E4 {
    C9(bool, f64) = 7,
    C10(i8, Box<E5>, Box<[E5]>),
}

#[derive(Ast, Clone, Debug)]
#[matchwood(transparent)]
struct Marked {
    #[matchwood(skip)]
    token: Token,
    node: E5,
}

#[derive(Ast, Clone, Debug)]
enum E5 {
    C11(#[matchwood(skip)] Token, i64),
    C12,
    C13(E0, Box<E5>, Box<E5>),
    C14(Box<Marked>, #[matchwood(skip)] Token, Box<Marked>),
    C15(Vec<E5>),
    C16(Vec<E5>, Rc<E5>),
    C17(Option<Box<E5>>, (u32, String)),
    C18(E3, E1),
    C19(E4),
}

const NODE: Sort = Sort::Enum(5);

fn world() -> World {
    let [op, id, guarded, tagged] = [0, 1, 3, 4].map(Sort::Enum);
    let (list, int) = (Sort::Collection(Kind::List, vec![NODE]), Sort::Bounded);
    let pair = Sort::Instance(Generic::Tuple, vec![int(false, 32), Sort::String]);
    let enums = [
        vec![vec![]; 3],
        vec![vec![int(true, 64)]],
        vec![vec![int(false, 64)], vec![id.clone(); 2], vec![id.clone(), op.clone()]],
        vec![vec![int(false, 8)], vec![NODE, Sort::String]],
        vec![vec![Sort::Bool, Sort::Float], vec![int(true, 8), NODE, list.clone()]],
        vec![
            vec![int(true, 64)],
            vec![],
            vec![op, NODE, NODE],
            vec![NODE; 2],
            vec![list.clone()],
            vec![list, NODE],
            vec![Sort::Instance(Generic::Option, vec![NODE]), pair],
            vec![guarded, id],
            vec![tagged],
        ],
    ];
    let constructors = enums
        .iter()
        .enumerate()
        .flat_map(|(owner, all)| all.iter().map(move |it| (owner, it.clone())));
    World { constructors: constructors.collect(), enums: vec![vec![]; 6], ..World::default() }
}

/// The rules, and the text of some subjects. Functions 1 to 4 are the host's.
fn rules(seed: u64) -> (String, Vec<String>) {
    let mut generator = Generator::with_forms_on(seed, world(), Graph { handle: 1, viewed: 2 });
    let list = Sort::Collection(Kind::List, vec![NODE]);
    for (param, result) in [(NODE, Sort::Bool), (NODE, NODE), (list, Sort::Bounded(false, 32))] {
        let any = generator.term(&result, 0);
        generator.add_table("", (param, result), vec![(Pattern::Any, any)]);
    }
    generator.may_fail = seed.is_multiple_of(2);
    for _ in 0..2 {
        let params = vec![NODE, generator.sort()];
        generator.add_function(params, 3);
    }
    generator.may_fail = false;
    let whole = generator.add_rule_set(&NODE);
    let source = whole[whole.find("#[view]").unwrap()..].replace("#[build] fn f1(", "fn unused1(");
    let source =
        (2..5).fold(source, |it, id| it.replace(&format!("fn f{id}("), &format!("fn unused{id}(")));
    let subjects = (0..12).map(|_| generator.arguments(7)[0].to_string());
    (source + "#[build] extern fn f1(E2) -> E1;", subjects.collect())
}

type Built = Arc<Mutex<Vec<String>>>;

fn load(source: &str, built: Built) -> Program {
    let build = move |inst: E2| {
        may_panic(false);
        built.lock().unwrap().push(format!("{inst:?}"));
        E1::C3(if let E2::C4(n) = inst { (n % 5) as i64 } else { 2 })
    };
    let is_leaf = |node: &E5| {
        may_panic(false);
        matches!(node, E5::C11(..) | E5::C12)
    };
    let count = |nodes: &[E5]| if nodes.len() == 3 { Err("three") } else { Ok(nodes.len() as u32) };
    let loader =
        Loader::new().sort::<E5>().declare("f1", build).declare("f2", is_leaf).declare("f4", count);
    let loader = loader.declare("f3", |node: &E5| E5::C15(vec![node.clone()]));
    loader.parse(source).unwrap_or_else(|error| panic!("{error}\n{source}"))
}

struct Case {
    reference: Machine,
    rules: Rules<E5>,
    built: Built,
    context: String,
}

/// The new value as text, if there was no error, and the builder's calls.
type Outcome = Option<(Option<String>, Vec<String>)>;

impl Case {
    fn text(&self, value: &E5) -> String {
        self.reference.import(value).unwrap().to_string()
    }

    fn outcome(&self, result: matchwood::Result<Option<E5>>) -> Outcome {
        let built = std::mem::take(&mut *self.built.lock().unwrap());
        Some((result.ok()?.map(|it| self.text(&it)), built))
    }

    /// Says whether a rule fired.
    fn check(&mut self, value: &E5) -> bool {
        let (term, before) = (self.reference.import(value).unwrap(), self.text(value));
        let converted =
            self.reference.apply("step", &term).and_then(|it| it.map(|it| it.export()).transpose());
        let (expected, context) = (self.outcome(converted), format!("{before}, {}", self.context));
        assert_eq!(self.outcome(self.rules.apply(value)), expected, "apply to {context}");

        let found = self.rules.find(value);
        let shown = found.as_ref().ok().map(|it| it.as_ref().map(ToString::to_string));
        let reference = self.reference.find("step", &term).ok();
        assert_eq!(shown, reference.map(|it| it.map(|it| it.to_string())), "find on {context}");
        let result = found.and_then(|it| it.map(|it| it.result()).transpose());
        assert_eq!(self.outcome(result), expected, "the result for {context}");

        let mut stepped = value.clone();
        let result = self.rules.step(&mut stepped);
        assert!(
            matches!(result, Ok(true)) || self.text(&stepped) == before,
            "a step changes {context}"
        );
        assert_eq!(
            self.outcome(result.map(|it| it.then_some(stepped))),
            expected,
            "step on {context}"
        );

        for calls in 0..40 {
            let mut stepped = value.clone();
            LEDGER.with_borrow_mut(|it| (it.fuse, it.has_blown_in_drop) = (Some(calls), false));
            let result =
                catch_unwind(AssertUnwindSafe(|| self.rules.step(&mut stepped).map_err(drop)));
            let (fuse, was_in_drop) =
                LEDGER.with_borrow_mut(|it| (it.fuse.take(), it.has_blown_in_drop));
            self.built.lock().unwrap().clear();
            if fuse.is_some() {
                break;
            }
            let after = self.text(&stepped.clone());
            let is_new =
                was_in_drop && expected.as_ref().is_some_and(|it| it.0.as_ref() == Some(&after));
            assert!(
                !matches!(result, Ok(Ok(_))) && (after == before || is_new),
                "{after} after call {calls} on {context}"
            );
        }
        expected.is_some_and(|it| it.0.is_some())
    }
}

#[test]
fn a_step_agrees_with_naive_and_leaves_a_whole_value_whatever_panics() {
    let (mut subjects, mut fired, mut rules, mut noted) = (0, 0, 0, 0);
    for seed in seeds(250) {
        let ((source, texts), built) = (self::rules(seed), Built::default());
        // Valgrind takes time for every address that is reserved.
        let options = Options::new().ties(Ties::Written).stack_limit(8 << 20).heap_limit(32 << 20);
        let program = load(&source, built.clone());
        let reference = strict(&program, &options.clone().engine(Engine::Naive)).machine();
        let options = match seed % 8 {
            0 => options.stress(true),
            1 => options.node_budget(0),
            2 => options.engine(Engine::Tree),
            _ => options,
        };
        let matcher = strict(&program, &options);
        let mut case = Case {
            reference,
            rules: matcher.rules("step").unwrap(),
            built,
            context: format!("seed {seed}, in\n{source}"),
        };
        (rules, noted) = (
            rules + program.show("step").unwrap().lines().count() - 2,
            noted + case.rules.notes().unwrap().len(),
        );

        let (strategy, depth) = (Strategy::innermost("step"), || Run::new().depth(4));
        let rewriter = matcher.rewriter::<E5>(&strategy).unwrap();
        for text in texts {
            let term = case.reference.eval(&text).unwrap();
            let mut value: E5 = term.export().unwrap();
            (subjects, fired) = (subjects + 1, fired + usize::from(case.check(&value)));

            let expected = case
                .reference
                .rewrite(&strategy, &term, &mut depth())
                .and_then(|it| it.unwrap().export::<E5>());
            if let (Ok(expected), Ok(_)) = (expected, rewriter.rewrite(&mut value, &mut depth())) {
                assert_eq!(
                    case.text(&value),
                    case.text(&expected),
                    "innermost on {text}, {}",
                    case.context
                );
            }
            case.built.lock().unwrap().clear();
        }
        assert_eq!(LEDGER.with_borrow(|it| it.live.len()), 0, "a leak at {}", case.context);
    }
    // Most of this has to be generated code, or the test would say little about it.
    assert!(
        subjects < 1000 || fired * 3 > subjects && noted * 2 < rules,
        "{fired} of {subjects}; {noted} of {rules}"
    );
}
