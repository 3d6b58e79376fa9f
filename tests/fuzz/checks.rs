//! What must hold for any bytes. The fuzz targets and the mutation test both come here.

use std::sync::LazyLock;

use matchwood::{Engine, Error, Matcher, Options, Program, RuleSet};

const SORTS: &str = "
enum T { ..Int, ..String, ..Bool, ..List<T>, ..Set<T>, ..Map<T, T>, Nil, Two(T, T), Var(Name), Abs(bind Name, T) }
rules r: T { Two(x, x) => x, {k: [v, ..], ..} if k != v => v, Abs('x, e) => e }";

static PROGRAM: LazyLock<Program> = LazyLock::new(|| Program::parse(SORTS).expect("it is valid"));

fn assert_renders(error: &Error) {
    let text: String = error.to_string();
    assert!(text.starts_with("error: "), "{text}");
    assert!(!text.contains(|it: char| it.is_control() && it != '\n'), "{text:?}");
}

/// A file loads, is checked and compiles to trees, or gives an error. Says whether it loaded.
pub fn file(extension: &str, bytes: &[u8]) -> bool {
    let folder = tempfile::tempdir().expect("there is a folder for temporary files");
    let path = folder.path().join(format!("input.{extension}"));
    std::fs::write(&path, bytes).expect("the folder is writable");
    let Ok(program) = Program::load(&path).inspect_err(assert_renders) else { return false };
    assert!(program.check_within(20_000).iter().all(|it| it.to_string().starts_with("warning: ")));
    let matcher =
        Matcher::new(&program, &Options::new().engine(Engine::Tree)).expect("it needs no JIT");
    for name in program.names() {
        assert!(matcher.tree(name).expect("it is defined").stats().nodes > 0);
    }
    true
}

/// Each line is a term that prints so as to read back, or gives an error. Says whether any was a term.
pub fn terms(bytes: &[u8]) -> bool {
    let options = Options::new().engine(Engine::Tree).heap_limit(1 << 20).stack_limit(1 << 20);
    let mut machine = Matcher::new(&PROGRAM, &options).expect("it needs no JIT").machine();
    let mut has_term = false;
    for query in PROGRAM.subjects("r", "input", bytes) {
        let Ok(term) = query.and_then(|it| machine.evaluate(&it)).inspect_err(assert_renders)
        else {
            continue;
        };
        let again = PROGRAM.subject("r", &term.to_string()).and_then(|it| machine.evaluate(&it));
        assert_eq!(again.expect("a term reads back"), term);
        assert_eq!(machine.explain("r", &[term]).expect("it has the sort").len(), 3);
        has_term = true;
    }
    let mut rules = RuleSet::new(&PROGRAM, "added", "T").expect("the name is free");
    for line in String::from_utf8_lossy(bytes).lines() {
        PROGRAM
            .pattern("T", line)
            .err()
            .iter()
            .chain(&rules.insert(line).err())
            .for_each(assert_renders);
    }
    has_term
}
