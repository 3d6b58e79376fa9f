//! The host's sorts and functions as a file, which lets tools check rules without the host.

use std::collections::BTreeMap;

use matchwood::{Ast, Loader, Options, Program};

use crate::support::{ENGINES, Folder, assert_snapshot, message, strict};

#[derive(Ast, Clone, Debug, PartialEq)]
enum Tree<T> {
    Leaf,
    Node(Box<Tree<T>>, T),
}

#[derive(Ast, Clone, Copy, Debug, PartialEq)]
struct Id(u32);

#[derive(Ast, Clone, Debug, PartialEq)]
enum Kind {
    Zero,
    Byte(u8),
    Real(f64),
    Var(#[matchwood(name)] String),
    Abs(#[matchwood(bind)] String, Box<Expr>),
    #[matchwood(commutative)]
    Same(Box<Expr>, Box<Expr>),
    #[matchwood(commutative)]
    All(Vec<Expr>),
    Call {
        callee: Id,
        named: BTreeMap<String, Expr>,
        pair: Option<(i8, bool)>,
    },
    Trees(Tree<bool>, Tree<(String, Id)>),
    Placed(#[matchwood(opaque)] std::ops::Range<usize>),
}

#[derive(Ast, Clone, Debug, PartialEq)]
#[matchwood(transparent)]
struct Expr {
    kind: Kind,
    #[matchwood(skip)]
    line: usize,
}

#[derive(Ast, Clone, Debug, PartialEq)]
enum Word {
    Empty,
    #[matchwood(associative, commutative, identity = Empty)]
    Join(Box<Word>, Box<Word>),
}

const RULES: &str = "use \"host.mw\";
rules simplify: Kind {
    same: Same(Zero, x) => x,
    wide: Byte(n) if width(n) > 3 => Byte(n - 1),
    dead: Byte(0..=255) | Byte(_) => Zero,
    call: Call { callee: Byte(n), pair: Some((_, true)), .. } => Byte(n),
    Placed(a) => All([Placed(a), Trees(Node(Leaf, true), Leaf)]),
}
fn size(Tree<Bool>, Word) -> Int { (Leaf, _) => 0 }";

fn loader() -> Loader {
    let loader = Loader::new().sort::<Expr>().declare("width", |n: u8| 8 - n.leading_zeros());
    loader.view("def", |all: &Vec<Kind>, id: Id| all[id.0 as usize].clone())
}

fn folder() -> Folder {
    Folder::with(&[
        ("host.mw", &loader().sort::<Word>().declarations().unwrap()),
        ("rules.mw", RULES),
    ])
}

#[test]
fn every_form_of_a_type_is_written() {
    assert_snapshot("host_declarations", &loader().sort::<Word>().declarations().unwrap());
}

#[test]
fn the_command_line_says_what_the_host_says() {
    let folder = folder();
    let program = loader().sort::<Word>().load(folder.0.path().join("rules.mw")).unwrap();
    let checked: serde_json::Value =
        serde_json::from_str(&folder.run(&["check", "rules.mw", "--json"]).out).unwrap();
    let messages: Vec<_> =
        checked.as_array().unwrap().iter().map(|it| it["message"].as_str().unwrap()).collect();
    assert_eq!(
        messages,
        program.check().iter().map(|it| it.diagnostic().message()).collect::<Vec<_>>()
    );
    assert!(messages.len() == 2, "{messages:?}");
    let tree = strict(&program, &Options::new()).tree("simplify").unwrap();
    folder.run(&["tree", "rules.mw", "simplify"]).prints(0, &format!("{tree}\n"));

    for engine in ["jit", "tree", "naive"] {
        let ran = folder.run(&[
            "match",
            "rules.mw",
            "simplify",
            "Same(Real(1.0), Zero)",
            "Byte(1)",
            "--engine",
            engine,
        ]);
        ran.prints(1, "same: x = Real(1.0)\n").tells("only the host can run `width`");
    }
    folder.write("rules.mw", RULES.replace("Byte(n - 1)", "Byte(256)").as_bytes());
    folder.run(&["check", "rules.mw"]).prints(2, "").tells("u8");
}

#[test]
fn the_host_reads_the_same_rules_with_its_own_types() {
    let folder = folder();
    let program = loader().load(folder.0.path().join("rules.mw")).unwrap();
    for engine in ENGINES {
        let rules =
            strict(&program, &Options::new().engine(engine)).rules::<Kind>("simplify").unwrap();
        assert_eq!(rules.apply_in(&vec![Kind::Zero], &Kind::Byte(9)).unwrap(), Some(Kind::Byte(8)));
    }
    let without = Program::load(folder.0.path().join("rules.mw"));
    assert_eq!(message(&without.unwrap_err()), "the host does not supply `width`");
}

#[test]
fn a_type_that_rules_cannot_name_is_an_error() {
    #[derive(Ast, Clone)]
    struct List<T>(T);
    let error = Loader::new().sort::<List<bool>>().declarations().unwrap_err();
    assert_eq!(message(&error), "in rules, `List<Bool>` means another sort");
}
