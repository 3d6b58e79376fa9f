//! Lists, sets, maps and subsorts.

use std::hash::{BuildHasher, RandomState};

use matchwood::build::{Expr, Pattern, ProgramBuilder, Rule, Sort};
use matchwood::{Listing, Matcher, Options, Program, TreeNode};

use crate::support::{
    assert_evaluates, assert_evaluates_with, assert_snapshot, machines, matcher, message, strict,
};

/// How many look-ups and how many choices the tree of `f` has. No heuristic may add a choice.
fn costs(source: &str) -> (usize, usize) {
    let each = ["qbaL", "N", "R", "r", "pl"].map(|heuristic| {
        let tree = matcher(source, &Options::new().heuristic(heuristic.parse().unwrap()))
            .tree("f")
            .unwrap();
        let count = |is: fn(&&TreeNode) -> bool| tree.graph().node_weights().filter(is).count();
        (
            count(|it| matches!(it, TreeNode::Lookup { .. })),
            count(|it| matches!(it, TreeNode::Choice { .. })),
        )
    });
    assert!(each.iter().all(|it| it.1 == each[0].1), "{each:?} for {source}");
    each[0]
}

#[test]
fn trees_of_collections_keep_their_shapes() {
    let source = r#"
        enum Op { Load(String), Halt }
        enum Val { ..Int, ..List<Val>, Unit }
        fn bound_key(String, Map<String, Int>) -> Int { (x, {x: v, ..}) => v }
        // Every row tests the map and only two test the operation, so the map scores higher.
        fn later_binder(Map<String, Int>, Op) -> Int {
            zero: ({x: 0, ..}, Load(x)) => 0,
            other: ({x: v, ..}, Load(x)) => v,
            empty: ({}, _) => -1,
        }
        fn choice(Map<Int, Int>, Set<Int>) -> Set<Int> {
            moved: ({k: 0, ..}, #{k, ..others}) if k > 0 => others,
            same: (_, all) => all,
        }
        fn lists(Val) -> Val { [] | 0 => Unit, [x, ..inner, x] => inner, [_, n as Int] => n }"#;
    let matcher = matcher(source, &Options::new());
    for name in matcher.program().names() {
        assert_snapshot(&format!("tree_{name}"), &matcher.tree(name).unwrap().to_string());
    }
    assert_snapshot("dot_choice", &matcher.tree("choice").unwrap().to_dot());
    assert_snapshot("json_choice", &matcher.tree("choice").unwrap().to_json());
}

#[test]
fn a_key_that_can_be_bound_first_is_looked_up() {
    let declarations = "enum P { P(Int, Int) } enum O { No, Yes(Int) } enum V { ..Int, U } type M = Map<Int, Int>;";
    for (sorts, patterns, expected) in [
        ("M, O", "({k: 1, ..}, Yes(k))", (1, 0)),
        ("M, M, Int", "({b: _, ..}, {a: b, ..}, a)", (2, 0)),
        ("M, Int", "({b: _, a: b, ..}, a)", (2, 0)),
        ("Set<P>, List<Int>, O", "(#{P(a, b), ..}, [.., a], Yes(b))", (1, 0)),
        ("Set<List<Int>>, Int, List<Int>", "(#{[a, ..rest], ..}, a, rest)", (1, 0)),
        ("Set<Set<Int>>, Int", "(#{#{a}, ..}, a)", (2, 0)),
        ("Set<V>, Int", "(#{a as Int, ..}, a)", (1, 0)),
        ("M", "{1 | 2: _, ..}", (2, 0)),
        ("Map<Int, P>, P", "({k: P(x, 0) | P(0, x), ..}, P(k, 0) | P(0, k))", (3, 0)),
        // One scan is needed, and it is the one that makes the other a look-up.
        ("M, M", "({v: _, ..}, {_: v, ..})", (1, 1)),
        ("M, M, M", "({c: _, ..}, {a: b, ..}, {b: a, c: _, ..})", (2, 2)),
        // Rows share a look-up, whatever they call its key.
        ("M, Int", "({k: 1, ..}, k) => 0, ({j: 2, ..}, j)", (1, 0)),
    ] {
        assert_eq!(
            costs(&format!("{declarations} fn f({sorts}) -> Int {{ {patterns} => 0 }}")),
            expected,
            "{patterns}"
        );
    }
}

#[test]
fn a_column_lends_its_score_to_the_one_that_binds_its_key() {
    let source = "
        enum O { No, Yes(Int) }
        fn f(Bool, O, Set<Int>) -> Int {
            (true, Yes(k), #{k, ..}) => 0,
            (false, _, #{_, ..}) => 1,
            (_, _, #{_, _, ..}) => 2,
        }";
    // By its own score the first column would win: more rows test it.
    assert!(
        matcher(source, &Options::new()).tree("f").unwrap().to_string().starts_with("f: switch $1")
    );
}

#[test]
fn keys_that_clash_are_not_compared() {
    let tests = |keys: &str| {
        let source = format!(
            "enum O {{ No, Yes(Int) }} fn f(Set<O>, Int) -> Int {{ (#{{{keys}, ..}}, n) => n }}"
        );
        matcher(&source, &Options::new()).tree("f").unwrap().to_string().matches("test ").count()
    };
    assert_eq!([tests("No, Yes(n)"), tests("Yes(1), Yes(2)"), tests("Yes(1), Yes(n)")], [0, 0, 1]);
}

#[test]
fn a_rest_is_built_only_where_it_is_used() {
    let builtin_calls = |body: &str| {
        let source = format!("fn f(Map<Int, Int>) -> Int {{ {{1: v, ..rest}} => {body} }}");
        matcher(&source, &Options::new())
            .listing("f", Listing::Clif, None)
            .unwrap()
            .matches("%Builtin")
            .count()
    };
    assert_eq!([builtin_calls("v"), builtin_calls("len(rest)")], [0, 1]);
}

#[test]
fn collections_print_sorted() {
    assert_evaluates(
        "enum Up { Z, S(Up) } enum Down { T(Down), Y } enum V { B(Int), A, ..Int, ..String }",
        &[
            (
                "#{10, -1, 18446744073709551616, 9, -18446744073709551616, 9}",
                "#{-18446744073709551616, -1, 9, 10, 18446744073709551616}",
            ),
            (
                r#"{"b": [], "B": [1], "ab": [2, 1], "b": [3]}"#,
                r#"{"B": [1], "ab": [2, 1], "b": [3]}"#,
            ),
            ("#{S(S(Z)), Z, S(Z)}", "#{Z, S(Z), S(S(Z))}"),
            ("#{Y, T(T(Y)), T(Y)}", "#{T(T(Y)), T(Y), Y}"),
            (r#"#{A, "s", B(2), 7, B(1)}"#, r#"#{7, B(1), B(2), A, "s"}"#),
            ("[{}, {1: #{}}]", "[{}, {1: #{}}]"),
        ],
    );
}

#[test]
fn spreads_keep_order_and_written_keys_win() {
    assert_evaluates(
        "fn f(Map<Int, Int>) -> Map<Int, Int> { m => {..{3: 0, 4: 0}, 1: 0, ..m} }",
        &[
            ("f({1: 1, 2: 2, 3: 3})", "{1: 0, 2: 2, 3: 3, 4: 0}"),
            ("[1, ..[2, 3], 4, ..[], 5, 6]", "[1, 2, 3, 4, 5, 6]"),
            ("get([1], 1)", "index out of range in `get([1], 1)`"),
            (r#"get([], 0) + "a""#, "index out of range in `get([], 0)`"),
            ("get({1: 2}, 2)", "missing key in `get({1: 2}, 2)`"),
            ("slice([1, 2, 3], 2, 1)", "index out of range in `slice([1, 2, 3], 2, 1)`"),
        ],
    );
}

#[test]
fn a_term_is_the_same_however_it_was_widened() {
    let source = r#"
        enum Nat { Z, S(Nat) }
        enum Left { ..Int, ..String, Same }
        enum Right { ..Int, ..String, Same }
        enum Top { ..Left, ..Right, ..Nat, ..List<Top> }
        fn rights(Int) -> List<Right> { n => push([n], "a") }
        fn kind(Top) -> Int { Z => 0, _ as Nat => 1, _ as Int => 2, Right::Same => 3, _ as Left => 4, [..] => 5 }
        fn kinds(List<Top>) -> List<Int> { [] => [], [x, ..rest] => [kind(x), ..kinds(rest)] }
        fn tops(List<Top>) -> List<Top> { all => all }"#;
    assert_evaluates(
        source,
        &[
            (
                r#"kinds([Z, S(Z), 0, 1, Right::Same, Left::Same, "", [], [1]])"#,
                "[0, 1, 2, 2, 3, 4, 4, 5, 5]",
            ),
            (r#"tops(rights(1)) == [1, "a"]"#, "true"),
            ("tops([Left::Same, Right::Same])", "[Left::Same, Right::Same]"),
        ],
    );
}

#[test]
fn large_collections_are_not_quadratic() {
    let source = "
        fn fill(Int, Map<Int, Int>) -> Map<Int, Int> { (0, m) => m, (n, m) => fill(n - 1, {n: n, ..m}) }
        fn drain(Map<Int, Int>, Int) -> Int { ({_: v, ..rest}, sum) => drain(rest, sum + v), (_, sum) => sum }
        fn probe(Map<Int, Int>, Int) -> Int { (m @ {k: v, ..}, k) => probe(m, v - 1), (_, k) => k }
        fn peel(List<Int>) -> Int { [_, ..inner, _] => peel(inner), rest => len(rest) }";
    let cases = [
        ("drain(fill(50000, {}), 0)", "1250025000"),
        ("probe(fill(50000, {}), 50000)", "0"),
        ("peel(values(fill(50001, {})))", "1"),
    ];
    assert_evaluates_with(Options::new(), source, &cases);
}

#[test]
fn rust_builds_and_reads_collections() {
    for (_, mut machine) in machines("enum V { ..Int, U }", Options::new().stress(true)) {
        let (numbers, unit): (Vec<_>, _) =
            ((0..40).map(|n| machine.int(n)).collect(), machine.construct("U", &[]).unwrap());
        let at_once = machine.set(&numbers).unwrap();
        let mut by_one = machine.set(&[]).unwrap();
        for number in numbers.iter().rev() {
            by_one = machine.call("insert", &[by_one, number.clone()]).unwrap();
        }
        let hasher = RandomState::new();
        assert_eq!((&at_once, hasher.hash_one(&at_once)), (&by_one, hasher.hash_one(&by_one)));
        assert_ne!(hasher.hash_one(&at_once), hasher.hash_one(machine.set(&numbers[1..]).unwrap()));
        assert_eq!((by_one.items(), by_one.entries()), (Some(numbers.clone()), None));

        let entries = [
            (numbers[1].clone(), machine.list(&[]).unwrap()),
            (unit, machine.list(&numbers[..2]).unwrap()),
        ];
        let map = machine.map(&entries).unwrap();
        assert_eq!(
            (map.to_string(), map.entries()),
            ("{1: [], U: [0, 1]}".into(), Some(entries.to_vec()))
        );
        assert_eq!(map.entries().unwrap()[0].0.as_i64(), Some(1));
        let mixed = machine.list(&[machine.int(1), machine.bool(true)]).unwrap_err();
        assert_eq!(message(&mixed), "`list` expected `Int`, found `Bool`");
    }
}

#[test]
fn built_collection_rules_are_the_same_as_written_ones() {
    let written = "
        enum V { ..Int, U }
        fn f(List<V>, Set<Int>, Map<Int, V>) -> List<V> {
            ([n as Int, ..rest], #{n}, {n: v, ..}) => [v, len(#{n}), len({n: n}), ..rest],
        }";
    let (var, name) = (Pattern::variable, Expr::variable);
    let pattern = Pattern::tuple([
        Pattern::list([var("n").of_sort("Int".into()), Pattern::rest(Some("rest"))]),
        Pattern::set([var("n")]),
        Pattern::map([Pattern::entry(var("n"), var("v")), Pattern::rest(None)]),
    ]);
    let [set, map] = [Expr::set([name("n")]), Expr::map([Expr::entry(name("n"), name("n"))])]
        .map(|it| Expr::call("len", [it]));
    let rule = Rule::new(pattern, Expr::list([name("v"), set, map, name("rest").spread()]));
    let params =
        [Sort::list("V".into()), Sort::set("Int".into()), Sort::map("Int".into(), "V".into())];
    let builder = ProgramBuilder::new().supersort("V", ["Int".into()], [("U", vec![])]).function(
        "f",
        params,
        Sort::list("V".into()),
        [rule],
    );
    let built = strict(&Program::build(builder).unwrap(), &Options::new());
    let code = |it: &Matcher| it.listing("f", Listing::Clif, None).unwrap();
    assert_eq!(code(&built), code(&matcher(written, &Options::new())));
}

#[test]
fn keys_of_one_word_sort_among_longer_and_wider_ones() {
    let source = "enum Key { ..Int, ..String, ..Name }
    fn fill(List<Key>, Map<Key, Int>) -> Map<Key, Int> {
        ([], m) => m,
        ([k, ..rest], m) => fill(rest, {k: len(rest), ..m}),
    }";
    let keys = r#"["b", 'b, "eight byt", "a\0", 7, "", "a", "eight by", 'a, "é", "a", 'b]"#;
    let sorted = r#"{7: 7, "": 6, "a": 1, "a\0": 8, "b": 11, "eight by": 4, "eight byt": 9, "é": 2, 'a: 3, 'b: 0}"#;
    assert_evaluates(source, &[(&format!("fill({keys}, {{}})"), sorted)]);
}
