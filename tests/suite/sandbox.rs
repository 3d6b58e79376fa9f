//! Hosts that restrict executable memory. A seccomp filter binds only its thread, and what that starts.

use libc::{PROT_EXEC, PROT_WRITE};
use matchwood::{Ast, Engine, Loader, Matcher, Options, Run, Strategy};
use seccompiler::{
    BpfProgram, SeccompAction, SeccompCmpArgLen, SeccompCmpOp, SeccompCondition, SeccompFilter,
    SeccompRule,
};

use crate::support::{Folder, example, strict};

#[derive(Ast, Clone, Debug, PartialEq)]
enum Chain {
    End,
    Link(Box<Chain>),
}

const SOURCE: &str = "
    fn fact(Int) -> Int { 0 => 1, n => n * fact(n - 1) }
    fn twice(Int) -> Int { n => 2 * fact(n) }
    rules halve: Chain { Link(Link(x)) => x }";

/// Runs `body` where these calls cannot give a page all of `protection`.
fn refusing<R: Send>(calls: &[i64], protection: i32, body: impl FnOnce() -> R + Send) -> R {
    let bits = protection as u64;
    let asks =
        SeccompCondition::new(2, SeccompCmpArgLen::Dword, SeccompCmpOp::MaskedEq(bits), bits);
    let rule = SeccompRule::new(vec![asks.unwrap()]).unwrap();
    let filter = SeccompFilter::new(
        calls.iter().map(|&call| (call, vec![rule.clone()])).collect(),
        SeccompAction::Allow,
        SeccompAction::Errno(libc::EACCES as u32),
        std::env::consts::ARCH.try_into().unwrap(),
    );
    confined(filter.unwrap(), body)
}

fn confined<R: Send>(filter: SeccompFilter, body: impl FnOnce() -> R + Send) -> R {
    let program: BpfProgram = filter.try_into().unwrap();
    let confined = || {
        seccompiler::apply_filter(&program).unwrap();
        body()
    };
    std::thread::scope(|scope| scope.spawn(confined).join().unwrap())
}

const BOTH: &[i64] = &[libc::SYS_mmap, libc::SYS_mprotect];

fn compile() -> Matcher {
    strict(&Loader::new().sort::<Chain>().parse(SOURCE).unwrap(), &Options::new())
}

fn assert_works(matcher: &Matcher) {
    let (mut machine, halve) = (matcher.machine(), Strategy::top("halve"));
    assert_eq!(machine.eval("fact(5) + twice(4)").unwrap().as_i64(), Some(168));
    let chain = |links| (0..links).fold(Chain::End, |it, _| Chain::Link(it.into()));
    let term = machine.import(&chain(5)).unwrap();
    assert_eq!(machine.find("halve", &term).unwrap().unwrap().rule(), "halve#1");
    let end = machine.rewrite(&halve, &term, &mut Run::new()).unwrap().unwrap();
    assert_eq!(end.export::<Chain>().unwrap(), chain(1));
    assert_eq!(matcher.rules("halve").unwrap().apply(&chain(5)).unwrap(), Some(chain(3)));
}

#[test]
fn the_jit_needs_no_page_that_is_writable_and_executable() {
    refusing(BOTH, PROT_WRITE | PROT_EXEC, || {
        let matcher = compile();
        assert_works(&matcher);
        assert_eq!((matcher.engine(), matcher.fallback()), (Engine::Jit, None));
        assert!(matcher.code_size() > 0);
    });
}

#[test]
fn without_executable_memory_the_tree_runs_and_says_so() {
    refusing(BOTH, PROT_EXEC, || {
        let matcher = compile();
        assert_eq!(matcher.engine(), Engine::Tree);
        assert!(matcher.fallback().unwrap().contains("refuses executable memory"));
        assert_works(&matcher);
        assert_eq!(matcher.code_size(), 0);
    });
}

#[test]
fn a_sandbox_that_is_entered_later_keeps_the_code_so_far() {
    let matcher = compile();
    matcher.machine().eval("fact(3)").unwrap();
    let size = matcher.code_size();
    refusing(BOTH, PROT_EXEC, || {
        assert_eq!(matcher.engine(), Engine::Jit);
        assert_works(&matcher);
        assert_eq!((matcher.engine(), matcher.code_size()), (Engine::Tree, size));
    });
}

#[test]
fn the_command_line_warns_and_still_lists_code() {
    // The loader has to map the program.
    refusing(&[libc::SYS_mprotect], PROT_EXEC, || {
        let (folder, file) = (Folder::with(&[]), example("simplify.mw"));
        let answer = "Mul(Num(6), Var(\"x\"))\n";
        folder.run(&["run", &file]).prints(0, answer).tells("running as with `--engine tree`");
        assert_eq!(folder.run(&["run", &file, "--engine", "tree"]).prints(0, answer).err, "");
        let listed = folder.run(&["tree", &file, "simplify", "--format", "asm"]);
        assert!(listed.out.starts_with("simplify:") && listed.err.is_empty(), "{listed:?}");
    });
}

#[test]
fn the_jit_is_given_up_only_where_it_needs_the_barrier_that_is_refused() {
    let refuse = SeccompAction::Errno(libc::EACCES as u32);
    let arch = std::env::consts::ARCH.try_into().unwrap();
    let filter = SeccompFilter::new(
        [(libc::SYS_membarrier, vec![])].into(),
        SeccompAction::Allow,
        refuse,
        arch,
    );
    confined(filter.unwrap(), || {
        let matcher = compile();
        assert_works(&matcher);
        assert_eq!(matcher.engine() == Engine::Tree, cfg!(target_arch = "aarch64"));
    });
}
