//! What the language reference promises, in every engine.

use matchwood::{Options, Ties};

use crate::support::{assert_evaluates, assert_evaluates_with, machines};

#[test]
fn operators_have_rusts_precedence() {
    assert_evaluates(
        "",
        &[
            ("1 + 2 * 3 - 4 - 5", "-2"),
            ("-2 * -3 % 4", "2"),
            ("2 - -3", "5"),
            ("true || false && false", "true"),
            ("!true == false && 1 + 1 < 3", "true"),
            ("if 1 > 2 { 1 } else if false { 2 } else { 3 }", "3"),
            ("false && 1 / 0 == 0 || true || 1 / 0 == 0", "true"),
        ],
    );
}

#[test]
fn integers_cross_the_edge_of_a_word_in_generated_code() {
    let source = "
        fn add(Int, Int) -> Int { (a, b) => a + b }
        fn sub(Int, Int) -> Int { (a, b) => a - b }
        fn mul(Int, Int) -> Int { (a, b) => a * b }
        fn div(Int, Int) -> Int { (a, b) => a / b }
        fn rem(Int, Int) -> Int { (a, b) => a % b }
        fn size(Int) -> Int { a => abs(a) }
        fn one(Int) -> Bool { 1 => true, _ => false }";
    assert_evaluates(
        source,
        &[
            ("add(4611686018427387903, 1)", "4611686018427387904"),
            ("sub(-4611686018427387904, 1)", "-4611686018427387905"),
            ("mul(4294967296, -4294967296)", "-18446744073709551616"),
            ("div(-4611686018427387904, -1)", "4611686018427387904"),
            ("size(-4611686018427387904)", "4611686018427387904"),
            ("div(-7, 2)", "-3"),
            ("rem(-7, 2)", "-1"),
            ("rem(7, -2)", "1"),
            ("rem(-18446744073709551617, 10)", "-7"),
            ("one(sub(18446744073709551617, 18446744073709551616))", "true"),
            ("rem(1, 0)", "division by zero in `1 % 0`, in a call of `rem`"),
        ],
    );
}

#[test]
fn a_jump_table_refuses_values_that_agree_in_their_low_bits() {
    let cases: String = (-4..6).map(|n| format!("{n} => {}, ", n + 100)).collect();
    assert_evaluates(
        &format!("fn f(Int) -> Int {{ {cases} 1000 => 1, _ => 0 }}"),
        &[
            ("f(-4)", "96"),
            ("f(5)", "105"),
            ("f(-5)", "0"),
            ("f(6)", "0"),
            ("f(1000)", "1"),
            ("f(4294967297)", "0"),
            ("f(-4294967296)", "0"),
            ("f(2147483648)", "0"),
            ("f(18446744073709551617)", "0"),
        ],
    );
}

#[test]
fn literals_are_spelled_as_in_rust_and_print_back() {
    assert_evaluates(
        "/* a /* nested */ comment */ // and a line",
        &[
            ("0xff + 0o7 + 0b11 + 1_000", "1265"),
            (r#""a\n\t\\\"\'\x41\u{e9}\0\u{7}""#, r#""a\n\t\\\"'Aé\0\u{7}""#),
            ("\"one \\\n    line\"", r#""one line""#),
            (r###"r#"a "raw" \n"#"###, r#""a \"raw\" \\n""#),
        ],
    );
}

#[test]
fn strings_have_the_usual_functions() {
    assert_evaluates(
        "fn cut(String, Int, Int) -> String { (s, a, b) => substring(s, a, b) }",
        &[
            (r#"len("é" + to_string(-12))"#, "5"),
            (r#"contains("haystack", "st") && !contains("a", "ab")"#, "true"),
            (r#"starts_with("abc", "ab") && ends_with("abc", "bc") && "ab" < "b""#, "true"),
            (r#"cut("hello", 1, 3)"#, r#""el""#),
            (
                r#"cut("a", 0, 2)"#,
                r#"index out of range in `substring("a", 0, 2)`, in a call of `cut`"#,
            ),
            (r#"substring("é", 0, 1)"#, r#"index inside a character in `substring("é", 0, 1)`"#),
        ],
    );
}

#[test]
fn let_shadows_and_takes_records_apart() {
    let source = "
        enum Pair { Pair(Int, Inner) }
        enum Inner { Inner(Int, String) }
        type Number = Int;
        fn f(Pair) -> Number {
            p => { let Pair(a, Inner(b, ..)) = p; let a: Int = a * 10; a + b }
        }";
    assert_evaluates(source, &[(r#"f(Pair(4, Inner(2, "")))"#, "42"), ("let x = 2; x * x", "4")]);
}

#[test]
fn the_expected_sort_picks_among_constructors_of_one_name() {
    let source = "
        enum A { Same(Int), OnlyA }
        enum B { OnlyB, Same(String) }
        fn a(A) -> B { Same(n) => Same(to_string(n)), A::OnlyA => OnlyB }";
    assert_evaluates(
        source,
        &[
            ("a(Same(1))", r#"Same("1")"#),
            (r#"Same("1") == a(A::Same(1))"#, "true"),
            ("Same(1)", "several enums have a constructor `Same`"),
        ],
    );
}

#[test]
fn a_program_may_use_the_names_of_builtins_and_items() {
    let source = "
        enum L { Nil, Cons(L) }
        fn len(L) -> Int { Nil => 0, priority: Cons(rules) => 1 + len(rules) }";
    assert_evaluates(source, &[("len(Cons(Cons(Nil)))", "2")]);
}

#[test]
fn a_block_needs_no_comma_after_it() {
    let source = "fn f(Int) -> Int { 0 => { 1 } -1 => if true { 2 } else { 3 } _ => { 5 } - 1 }";
    assert_evaluates(source, &[("f(0)", "1"), ("f(-1)", "2"), ("f(7)", "4")]);
}

#[test]
fn alternatives_are_tried_from_the_left_whichever_column_goes_first() {
    let source = "
        enum P { P(Int, Int) }
        fn f(P, P) -> Int { (P(x, _) | P(_, x), P(y, _) | P(_, y)) if x + y == 5 => 10 * x + y }";
    for heuristic in ["L", "R"] {
        let options = Options::new().heuristic(heuristic.parse().unwrap());
        assert_evaluates_with(options, source, &[("f(P(1, 2), P(3, 4))", "14")]);
    }
}

#[test]
fn priorities_go_by_number_and_then_by_place() {
    let source = "
        fn f(Int) -> Int {
            priority 51 { _ => 4 }
            0 | 1 | 2 => 2,
            priority 50 { 2 | 3 => 3 }
            priority -1 { n if n == 0 => 1, 0 => 0 }
        }";
    let cases = [("f(0)", "1"), ("f(2)", "2"), ("f(3)", "3"), ("f(4)", "4")];
    assert_evaluates_with(Options::new().ties(Ties::Written), source, &cases);
}

#[test]
fn a_repeated_call_runs_once_and_only_where_it_was_written() {
    let source = "
        fn twice(Int) -> Int { 0 => 1, n => twice(n - 1) + twice(n - 1) }
        fn maybe(Int) -> Int { 0 => 1, n => (if n % 2 == 0 { maybe(n - 1) } else { 0 }) + maybe(n - 1) }
        fn guarded(Int) -> Bool { 0 => true, n if guarded(n - 1) => false, m if !guarded(m - 1) => true }
        fn inverse(Int) -> Int { n => 1 / n }
        fn lazy(Int) -> Int { n => if n == 0 { 0 } else { inverse(n) + inverse(n) } }";
    for (engine, mut machine) in machines(source, Options::new().count_steps(true)) {
        for (call, value, steps) in [
            ("twice(20)", "1048576", 21),
            ("maybe(20)", "1024", 21),
            ("guarded(20)", "true", 21),
            ("lazy(0)", "0", 1),
        ] {
            let before = machine.steps();
            assert_eq!(machine.eval(call).unwrap().to_string(), value);
            assert_eq!(machine.steps() - before, steps, "{call} in {engine:?}");
        }
    }
}

#[test]
fn a_shared_call_is_made_again_for_other_bindings() {
    let source = "
        fn id(Int) -> Int { n => n }
        fn f(Int, Int) -> Int { (x, _) | (_, x) if id(x) > 0 => id(x), (y, _) if id(y) < 0 => id(y) }";
    assert_evaluates(source, &[("f(0, 7)", "7"), ("f(-3, -4)", "-3")]);
}

#[test]
fn tail_calls_take_no_stack() {
    let source = "
        fn even(Int) -> Bool { n => n == 0 || odd(n - 1, 1, 2, 3, 4, 5, 6, 7, 8, 9) }
        fn odd(Int, Int, Int, Int, Int, Int, Int, Int, Int, Int) -> Bool {
            (n, ..) => if n == 0 { false } else { let m = n - 1; even(m) }
        }
        fn swap(Int, Int, Int) -> Int { (0, a, _) => a, (n, a, b) => swap(n - 1, b, a) }";
    let cases = [("even(100001)", "false"), ("swap(100001, 1, 2)", "2")];
    assert_evaluates_with(Options::new().stack_limit(16 << 10), source, &cases);
}
