//! A machine's later calls of a function take a shorter way than its first, and must come to the same.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use matchwood::{Engine, ErrorKind, Machine, Options};

use crate::support::{machines, matcher, message};

const SOURCE: &str = "
    enum E { N(Int), Add(E, E) }
    rules fold: E { add: Add(N(a), N(b)) => N(a + b), by_zero: Add(N(a), Add(_, N(b))) => N(a / b) }
    fn left(E) -> E { Add(x, _) => x }
    fn byte(u8) -> u8 { n => n }
    fn items(List<Int>) -> List<Int> { [_, ..rest] => rest }
    fn same<T>(T) -> T { x => x }
    fn six(Int, Int, Int, Int, Int, Int) -> List<Int> { (a, b, c, d, e, f) => [f, e, d, c, b, a] }
    fn seven(Int, Int, Int, Int, Int, Int, Int) -> Int { (a, _, _, _, _, _, g) => a - g }";
const NAMES: [&str; 9] = ["fold", "left", "byte", "items", "same", "six", "seven", "len", "lefty"];
const TERMS: [&str; 9] = [
    "N(1)",
    "Add(N(1), N(1 << 70))",
    "Add(N(1), Add(N(1), N(0)))",
    "Add(N(6), Add(N(1), N(3)))",
    "[1, 2]",
    "[\"a\"]",
    "byte(7)",
    "300",
    "5",
];

fn ask(machine: &mut Machine, method: u8, name: &str, args: &[&str]) -> Result<String, String> {
    let args: Vec<_> = args.iter().map(|it| machine.eval(*it).unwrap()).collect();
    let answer = match method {
        0 => machine.call(name, &args).map(|it| format!("{it}: {}", it.sort())),
        1 => machine.apply(name, &args[0]).map(|it| format!("{it:?}")),
        _ => machine.find(name, &args[0]).map(|it| format!("{it:?}")),
    };
    answer.map_err(|error| message(&error))
}

#[test]
fn any_run_of_calls_agrees_with_the_naive_engine() {
    for seed in 0..8 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let options = Options::new().stress(seed % 2 == 0).count_steps(seed % 4 < 2);
        let [mut jit, mut naive] = [Engine::Jit, Engine::Naive]
            .map(|it| matcher(SOURCE, &options.clone().engine(it)).machine());
        let mut answers = 0;
        for _ in 0..1500 {
            let (method, name) = (rng.u8(..3), rng.choice(NAMES).unwrap());
            let args: Vec<_> = match rng.usize(..4) {
                0 => (0..rng.usize(5..8)).map(|_| TERMS[rng.usize(7..9)]).collect(),
                _ => vec![rng.choice(TERMS).unwrap()],
            };
            let expected = ask(&mut naive, method, name, &args);
            assert_eq!(ask(&mut jit, method, name, &args), expected, "{method} {name} {args:?}");
            answers += usize::from(expected.is_ok());
        }
        assert!(answers > 200, "{answers}");
        assert!(jit.coverage().eq(naive.coverage()));
    }
}

#[test]
fn a_term_of_another_machine_and_a_cancel_flag_are_still_heeded() {
    for (engine, mut machine) in machines(SOURCE, Options::new()) {
        let term = machine.eval("Add(N(1), N(2))").unwrap();
        let foreign = matcher(SOURCE, &Options::new()).machine().eval("N(1)").unwrap();
        for _ in 0..3 {
            assert_eq!(machine.apply("fold", &term).unwrap().unwrap().to_string(), "N(3)");
        }
        let refusal = message(&machine.apply("fold", &foreign).unwrap_err());
        assert_eq!(refusal, "`fold` was given a term of another machine", "{engine:?}");
        machine.cancel_on(Arc::new(AtomicBool::new(true)));
        for _ in 0..3 {
            assert_eq!(machine.apply("fold", &term).unwrap_err().kind(), ErrorKind::Cancelled);
        }
    }
}
