//! Stopping a run from outside.

use std::io::Read;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use matchwood::{Ast, ErrorKind, Loader, Options, Result, Run, Strategy};

use crate::optimizations::without;
use crate::support::{ENGINES, Folder, machines, strict};

/// None of the functions allocates, and each way to go round is here once.
const ENDLESS: &str = "
    enum N { N(Int) }
    fn spin(Int) -> Int { n => spin(n) }
    fn ping(Int) -> Int { n => pong(n) }
    fn pong(Int) -> Int { n => ping(n) }
    fn fork(Bool, Int) -> Bool { (_, 0) => true, (b, n) => fork(b, n - 1) && fork(!b, n - 1) }
    fn upto(Int, Set<Int>) -> Set<Int> { (0, s) => s, (n, s) => upto(n - 1, #{n, ..s}) }
    fn pick(Set<Int>) -> Int { #{a, b, c, d, e, f, ..} if a + b + c + d + e + f < 0 => 1, _ => 0 }
    rules up: N { up: N(n) => N(n + 1) }
    rules stall: N { N(n) if n < 3 || spin(n) == 0 => N(n + 1) }";

/// Sets `flag` while `run` is under way, and clears it afterwards.
#[track_caller]
fn assert_cancels<T: std::fmt::Debug>(flag: &AtomicBool, run: impl FnOnce() -> Result<T>) {
    let outcome = std::thread::scope(|scope| {
        scope.spawn(|| {
            std::thread::sleep(Duration::from_millis(100));
            flag.store(true, Relaxed);
        });
        run()
    });
    assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Cancelled);
    flag.store(false, Relaxed);
}

#[test]
fn any_endless_call_can_be_cancelled_and_the_machine_goes_on() {
    let plain = machines(ENDLESS, without(Options::new(), u64::MAX)).take(1);
    for (_, mut machine) in machines(ENDLESS, Options::new()).chain(plain) {
        let flag = Arc::new(AtomicBool::new(false));
        machine.cancel_on(flag.clone());
        for call in ["spin(0)", "ping(0)", "fork(true, 99)", "pick(upto(500, #{}))"] {
            assert_cancels(&flag, || machine.eval(call));
            assert_eq!(machine.eval("fork(true, 5)").unwrap().as_bool(), Some(true));
        }
        let args = [machine.eval("N(3)").unwrap()];
        assert_cancels(&flag, || machine.explain("stall", &args));
        flag.store(true, Relaxed);
        assert_eq!(machine.eval("1").unwrap_err().kind(), ErrorKind::Cancelled);
    }
}

#[test]
fn a_cancelled_rewrite_is_an_error_that_keeps_the_term_reached() {
    for (engine, mut machine) in machines(ENDLESS, Options::new()) {
        let (flag, start) = (Arc::new(AtomicBool::new(false)), machine.eval("N(0)").unwrap());
        let run = || Run::new().cancel(flag.clone()).progress(|_| flag.store(true, Relaxed));
        for strategy in [Some(Strategy::top("up")), Some(Strategy::step("up").repeat()), None] {
            let mut run = run();
            let error = match &strategy {
                Some(strategy) => machine.rewrite(strategy, &start, &mut run).unwrap_err(),
                None => machine.search("up", &start, &mut run).unwrap_err(),
            };
            assert!(error.kind() == ErrorKind::Cancelled && run.steps() > 0, "{engine:?}");
            assert_eq!(format!("{:?}", run.reached()), format!("[N({})]", run.steps()));
            flag.store(false, Relaxed);
        }
        let mut run = Run::new().cancel(flag.clone()).depth(5);
        let end = machine.rewrite(&Strategy::top("up"), &start, &mut run).unwrap().unwrap();
        assert_eq!((end.to_string().as_str(), run.reached()), ("N(5)", &[][..]));
    }
}

#[test]
fn a_guard_that_never_ends_is_cancelled_by_either_flag() {
    for (_, mut machine) in machines(ENDLESS, Options::new()) {
        let (flag, start) = (Arc::new(AtomicBool::new(false)), machine.eval("N(0)").unwrap());
        for mut run in [Run::new().cancel(flag.clone()), Run::new()] {
            assert_cancels(&flag, || machine.rewrite(&Strategy::top("stall"), &start, &mut run));
            assert_eq!(run.reached().len(), 1);
            assert_cancels(&flag, || machine.search("stall", &start, &mut run));
            assert_eq!(run.reached().len(), 1);
            machine.cancel_on(flag.clone());
        }
    }
}

#[test]
fn a_rust_value_is_left_as_it_was_reached() {
    #[derive(Ast, Clone)]
    struct N(u64);
    let program = Loader::new().sort::<N>().parse("rules up: N { N(n) => N(n + 1) }").unwrap();
    for engine in ENGINES {
        let matcher = strict(&program, &Options::new().engine(engine));
        let (up, flag) =
            (matcher.rewriter(&Strategy::top("up")).unwrap(), Arc::<AtomicBool>::default());
        let (mut value, mut run) = (N(0), Run::new().cancel(flag.clone()));
        assert_cancels(&flag, || up.rewrite(&mut value, &mut run));
        assert_eq!(value.0, run.steps());
        let more = run.steps() + 3;
        assert!(up.rewrite(&mut value, &mut run.depth(more)).unwrap() && value.0 == more);
    }
}

#[cfg(unix)]
#[test]
fn an_interrupt_prints_the_term_reached() {
    let folder = Folder::with(&[("n.mw", ENDLESS)]);
    let args = ["rewrite", "n.mw", "stall", "N(2)", "--strategy", "top", "--trace"];
    let mut child = folder.command(&args).spawn().unwrap();
    // The trace has begun, so the handler is in place.
    child.stderr.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    let kill = format!("kill -INT {}", child.id());
    assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stdout[..]), (Some(1), &b"N(3)\n"[..]));
    assert!(output.stderr.ends_with(b"interrupted after 1 step\n"), "{output:?}");
}
