//! A large program is interpreted until it is hot. `agreement.rs` holds the two tiers together against the model.

use matchwood::{ErrorKind, Matcher, Options, Run, Strategy};

use crate::random::join;
use crate::support::tiered;

fn large(options: &Options) -> Matcher {
    let rules = join((0..2000).map(|n| format!("{n} => {}", n * n)), ", ");
    let source = format!(
        "fn square(Int) -> Int {{ {rules}, _ => 0 }}
        fn sum(Int, Int) -> Int {{ (0, all) => all, (n, all) => sum(n - 1, all + square(n % 2000)) }}
        fn endless(n: Int) -> Int {{ square(n) + endless(n + 1) }}
        fn has_pair(List<Int>) -> Bool {{ [.., x, .., x, ..] => true, _ => false }}
        fn up_to(Int) -> List<Int> {{ 0 => [], n => [n, ..up_to(n - 1)] }}
        rules down: Int {{ n if n > 0 => n - 1 + square(0) }}"
    );
    tiered(&source, options)
}

#[test]
fn a_short_run_gets_no_code_and_a_long_one_does() {
    let matcher = large(&Options::new());
    let mut machine = matcher.machine();
    assert_eq!(machine.eval("sum(10, 0)").unwrap().as_i64(), Some(385));
    let start = machine.int(20);
    let end = machine.rewrite(&Strategy::top("down"), &start, &mut Run::new()).unwrap();
    assert_eq!((end.unwrap().as_i64(), matcher.code_size()), (Some(0), 0));
    assert_eq!(
        machine.eval("sum(200000, 0)").unwrap().as_i64(),
        Some(100 * 1999 * 2000 * 3999 / 6)
    );
    assert!(matcher.code_size() > 0);
}

#[test]
fn the_rounds_of_a_search_count_as_heat() {
    let matcher = large(&Options::new());
    let mut machine = matcher.machine();
    for has_code in [false, true] {
        assert_eq!(machine.eval("has_pair(up_to(100))").unwrap().as_bool(), Some(false));
        assert_eq!(matcher.code_size() > 0, has_code);
    }
}

#[test]
fn asking_for_code_does_not_wait() {
    let matcher = large(&Options::new());
    matcher.compile("square").unwrap();
    assert!(matcher.code_size() > 0);
}

#[test]
fn recursion_without_end_still_reaches_the_stack_limit() {
    let mut machine = large(&Options::new().stack_limit(1 << 20).warm_up(usize::MAX)).machine();
    assert_eq!(machine.eval("endless(0)").unwrap_err().kind(), ErrorKind::StackLimit);
    assert_eq!(machine.eval("square(12)").unwrap().as_i64(), Some(144));
}
