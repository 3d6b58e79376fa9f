//! The library, as a Rust program uses it.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use matchwood::build::{Expr, Group, Operator, Pattern, ProgramBuilder, Rule};
use matchwood::{ErrorKind, Input, Matcher, Options, Program};

use crate::support::{machines, matcher, message, place, strict};

const SOURCE: &str = r#"
    enum Nat { Z, S(Nat) }
    enum T { Leaf(Int, Bool, String, Nat), Node(T, T) }
    rules r: T {
        priority 1 {
            either: Node(x, _) | Node(_, x) => x,
            twins: Node(x, x) => x,
        }
        big: Leaf(n, ..) if !(-n > -9) => Leaf(if n > 99 { 0 } else { let m = n; m }, true, "", Z),
    }
    fn first(T, T) -> T { (Leaf(0 | 1, true, "s", _), y @ Node(..)) => y }"#;

#[test]
fn terms_are_built_and_taken_apart() {
    for (_, mut machine) in machines(SOURCE, Options::new().stress(true)) {
        let one = machine.construct("Nat::S", &[machine.construct("Z", &[]).unwrap()]).unwrap();
        let fields =
            [machine.int(i64::MAX.into()), machine.bool(true), machine.string("é").unwrap(), one];
        let leaf = machine.construct("Leaf", &fields).unwrap();
        assert_eq!(leaf, machine.eval(r#"Leaf(9223372036854775807, true, "é", S(Z))"#).unwrap());
        assert_eq!((leaf.constructor(), leaf.fields()), (Some("Leaf"), fields.to_vec()));
        assert_eq!(fields.each_ref().map(|it| it.as_i64()), [Some(i64::MAX), None, None, None]);
        assert_eq!(fields.each_ref().map(|it| it.as_bool()), [None, Some(true), None, None]);
        assert_eq!(fields.each_ref().map(|it| it.to_text()), [None, None, Some("é".into()), None]);
        assert_eq!(fields[3].fields()[0].constructor(), Some("Z"));
        assert_eq!(machine.int(i128::MAX).as_i64(), None);
        assert_ne!(fields[3], machine.int(1));
    }
}

#[test]
fn a_match_has_its_rule_and_its_bindings_by_name() {
    for (_, mut machine) in machines(SOURCE, Options::new()) {
        let big = machine.eval(r#"Leaf(10, false, "a", Z)"#).unwrap();
        let found = machine.find("r", &big).unwrap().unwrap();
        assert_eq!((found.rule(), found.get("n").unwrap().as_i64()), ("big", Some(10)));
        assert!(found.get("m").is_none());
        assert_eq!(
            machine.apply("r", &big).unwrap().unwrap().to_string(),
            r#"Leaf(10, true, "", Z)"#
        );

        let twins = machine.construct("Node", &[big.clone(), big]).unwrap();
        let all: Vec<_> = machine.find_all("r", &twins).unwrap().collect();
        assert_eq!(all.iter().map(|it| it.rule()).collect::<Vec<_>>(), ["either", "twins"]);

        let small = machine.eval(r#"Leaf(1, false, "a", Z)"#).unwrap();
        assert!(machine.find("r", &small).unwrap().is_none());
        assert!(machine.apply("r", &small).unwrap().is_none());
        assert_eq!(machine.find_all("r", &small).unwrap().count(), 0);
    }
}

#[test]
fn misuse_is_an_error() {
    let shared = matcher(SOURCE, &Options::new());
    let (mut machine, other) = (shared.machine(), shared.machine());
    let (number, foreign) = (machine.int(1), other.construct("Z", &[]).unwrap());
    let query = Program::parse(SOURCE).unwrap().query("Z").unwrap();
    let errors = [
        (machine.find("r", &number).unwrap_err(), "`r` expected `T`, found `Int`"),
        (
            machine.find("first", &number).unwrap_err(),
            "`first` takes 2 arguments, so it cannot match one term",
        ),
        (machine.call("first", &[]).unwrap_err(), "`first` takes 2 terms, not 0"),
        (machine.call("r", &[]).unwrap_err(), "`r` is a rule set, not a function"),
        (machine.call("frist", &[]).unwrap_err(), "there is no function or rule set `frist`"),
        (
            machine.construct("S", &[foreign]).unwrap_err(),
            "`S` was given a term of another machine",
        ),
        (machine.construct("T::Z", &[]).unwrap_err(), "`T` has no constructor `Z`"),
        (machine.evaluate(&query).unwrap_err(), "this query belongs to another program"),
    ];
    for (error, expected) in errors {
        assert_eq!((error.kind(), message(&error).as_str()), (ErrorKind::InvalidInput, expected));
    }
}

#[test]
fn a_diagnostic_is_data_too() {
    let error = Program::parse(Input::new("\nprint lenn(\"é\") + x;", "rules.mw", 10)).unwrap_err();
    let found: Vec<_> = error.diagnostics().iter().map(|it| (place(it), it.help())).collect();
    assert_eq!(
        found,
        [
            (Some(("rules.mw", 11, 7)), Some("did you mean `len`?")),
            (Some(("rules.mw", 11, 19)), None)
        ]
    );
}

#[test]
fn built_rules_are_the_same_as_written_ones() {
    let (any, var, node) =
        (Pattern::any, Pattern::variable, |fields| Pattern::constructor("Node", fields));
    let leaf = |n, flag, text| Pattern::constructor("Leaf", [n, flag, text, any()]);
    let (x, n) = (Expr::variable("x"), Expr::variable("n"));
    let clamped = Expr::if_else(
        n.clone().binary(Operator::Greater, Expr::int(99)),
        Expr::int(0),
        Expr::let_in(var("m"), n.clone(), Expr::variable("m")),
    );
    let fields = [clamped, Expr::bool(true), Expr::string(""), Expr::constructor("Z", [])];
    let big = Rule::new(leaf(var("n"), any(), any()), Expr::constructor("Leaf", fields));
    let tied = [
        Rule::new(node([var("x"), any()]).or(node([any(), var("x")])), x.clone()).named("either"),
        Rule::new(node([var("x"), var("x")]), x).named("twins"),
    ];
    let big = big.named("big").guarded(!(-n).binary(Operator::Greater, Expr::int(-9)));
    let small =
        leaf(Pattern::int(0).or(Pattern::int(1)), Pattern::bool(true), Pattern::string("s"));
    let first =
        Rule::new(Pattern::tuple([small, node([any(), any()]).bound_to("y")]), Expr::variable("y"));
    let leaf_fields = ["Int", "Bool", "String", "Nat"].map(Into::into).to_vec();
    let builder = ProgramBuilder::new()
        .enumeration("Nat", [("Z", vec![]), ("S", vec!["Nat".into()])])
        .enumeration("T", [("Leaf", leaf_fields), ("Node", vec!["T".into(), "T".into()])])
        .rules("r", "T".into(), [Group::new(1, tied), big.into()])
        .function("first", ["T".into(), "T".into()], "T".into(), [first])
        .print(Expr::call("abs", [Expr::int(-3)]));

    let program = Program::build(builder).unwrap();
    let (built, written) = (strict(&program, &Options::new()), matcher(SOURCE, &Options::new()));
    for name in ["r", "first"] {
        assert_eq!(built.tree(name).unwrap().to_string(), written.tree(name).unwrap().to_string());
        let code = |it: &Matcher| it.listing(name, matchwood::Listing::Clif, None).unwrap();
        assert_eq!(code(&built), code(&written));
    }
    assert_eq!(built.machine().evaluate(&program.prints()[0]).unwrap().as_i64(), Some(3));
}

#[test]
fn an_error_in_built_rules_names_the_rule() {
    let rule = Rule::new(Pattern::any(), Expr::variable("x"));
    let error = Program::build(ProgramBuilder::new().rules("r", "Int".into(), [rule])).unwrap_err();
    assert_eq!(error.to_string(), "error: in `r#1`: unknown variable `x`");
}

#[test]
fn a_threshold_that_is_no_fraction_is_an_error() {
    let program = Program::parse(SOURCE).unwrap();
    for threshold in [-0.1, 1.1, f64::NAN] {
        let error = Matcher::new(&program, &Options::new().specialize_threshold(threshold));
        assert_eq!(error.unwrap_err().kind(), ErrorKind::InvalidInput);
    }
}

#[test]
fn unsafe_code_is_allowed_only_at_the_boundaries() {
    fn allowing(path: &Path) -> Vec<PathBuf> {
        match path.read_dir() {
            Ok(entries) => entries.flat_map(|it| allowing(&it.unwrap().path())).collect(),
            Err(_) => {
                let text = std::fs::read_to_string(path).unwrap();
                Vec::from_iter(text.contains("allow(unsafe_code").then(|| path.into()))
            }
        }
    }
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let files = allowing(&source);
    let folders = files.iter().map(|it| it.parent().unwrap().strip_prefix(&source).unwrap());
    assert_eq!(BTreeSet::from_iter(folders), ["host/types", "jit"].map(Path::new).into());
}
