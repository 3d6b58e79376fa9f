//! Pins the shape of a decision tree, so that a change to the rules shows what it costs.
//!
//!     cargo test --example snapshot

use matchwood::{DecisionTree, Matcher, Options, Program};

const RULES: &str = "
    enum List { Nil, Cons(Int, List) }
    fn merge(List, List) -> List {
        done: (Nil, rest) | (rest, Nil) => rest,
        left: (Cons(x, xs), ys @ Cons(y, _)) if x <= y => Cons(x, merge(xs, ys)),
        right: (xs, Cons(y, ys)) => Cons(y, merge(xs, ys)),
    }";

fn tree() -> matchwood::Result<DecisionTree> {
    Matcher::new(&Program::parse(RULES)?, &Options::new())?.tree("merge")
}

fn main() -> matchwood::Result<()> {
    println!("{}", tree()?);
    Ok(())
}

#[test]
fn merge_tests_each_list_once() {
    insta::assert_snapshot!(tree().unwrap(), @"
    merge: switch $0
      Nil => done(rest = $1)
      Cons => switch $1
        Nil => done(rest = $0)
        Cons => left(x = $0.0, xs = $0.1, y = $1.0, ys = $1) if x <= y
          else => right(xs = $0, y = $1.0, ys = $1.1)
    ");
}
