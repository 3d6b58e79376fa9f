//! The field types and the attributes that real ASTs need.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::fmt::Debug;
use std::marker::PhantomData;
use std::num::{NonZeroU32, NonZeroU128};
use std::rc::Rc;
use std::sync::Arc;

use matchwood::{Ast, Loader, Options, Run, Strategy};

use crate::support::{ENGINES, message, strict};

/// `innermost` must give the second of each pair for the first, or fail with that message, in every engine.
#[track_caller]
fn assert_rewrites<T: Ast + Debug + PartialEq>(source: &str, cases: &[(T, Result<T, &str>)]) {
    let program = Loader::new().sort::<T>().parse(source).unwrap_or_else(|error| panic!("{error}"));
    for engine in ENGINES {
        let matcher = strict(&program, &Options::new().engine(engine));
        let rewriter = matcher.rewriter::<T>(&Strategy::innermost("r")).unwrap();
        for (given, expected) in cases {
            let mut value = given.clone();
            match (rewriter.rewrite(&mut value, &mut Run::new()), expected) {
                (Ok(_), Ok(expected)) => assert_eq!(value, *expected, "{engine:?}"),
                (Err(error), Err(text)) => {
                    assert!(message(&error).starts_with(text) && value == *given, "{error}")
                }
                (outcome, _) => panic!("{outcome:?} for {given:?} in {engine:?}"),
            }
        }
    }
}

#[derive(Ast, Clone, Debug, PartialEq)]
enum Node {
    Leaf(u8),
    Slice(Box<[Node]>),
    Shared(Rc<[Node]>, Arc<[u8]>),
    Array([Box<Node>; 2]),
    Queue(VecDeque<Node>),
    Wide((u8, u8, u8, u8), (), PhantomData<str>),
    Text(&'static str, Cow<'static, str>),
    Positive(NonZeroU32, NonZeroU128),
}

#[test]
fn every_kind_of_field_is_matched_and_built() {
    use Node::{Array, Leaf, Positive, Queue, Shared, Slice, Text, Wide};
    let source = r#"rules r: Node {
        Leaf(9) => Leaf(1),
        Slice([Leaf(0), ..rest]) => Slice(rest),
        Slice([Leaf(7), ..rest]) => Array(rest),
        Shared([x, y], [0, ..bytes]) => Shared([y, x, x], bytes),
        Array([Leaf(0), x]) => Queue([x, Leaf(5)]),
        Queue([Leaf(2), ..rest]) => Slice(rest),
        Wide((0, b, c, d), Unit, marker) => Wide((b, c, d, 1), Unit, marker),
        Text("swap", other) => Text(other, "done"),
        Positive(n @ 1 | n @ 3, big) => Positive(n - 1, big - 1),
    }"#;
    let positive = |n, big| Positive(NonZeroU32::new(n).unwrap(), NonZeroU128::new(big).unwrap());
    let mut wrapped = VecDeque::from([Leaf(3), Leaf(9)]);
    wrapped.push_front(Leaf(2));
    assert_rewrites(
        source,
        &[
            (Slice([Leaf(0), Leaf(0), Leaf(9)].into()), Ok(Slice([Leaf(1)].into()))),
            (Slice([Leaf(7), Leaf(0), Leaf(4)].into()), Ok(Queue([Leaf(4), Leaf(5)].into()))),
            (Slice([Leaf(7), Leaf(1)].into()), Err("a list of 1 items does not fit")),
            (
                Shared([Leaf(9), Leaf(4)].into(), [0, 6].into()),
                Ok(Shared([Leaf(4), Leaf(1), Leaf(1)].into(), [6].into())),
            ),
            (Array([Leaf(1).into(), Leaf(9).into()]), Ok(Array([Leaf(1).into(), Leaf(1).into()]))),
            (Queue(wrapped), Ok(Slice([Leaf(3), Leaf(1)].into()))),
            (Wide((0, 0, 2, 3), (), PhantomData), Ok(Wide((2, 3, 1, 1), (), PhantomData))),
            (Text("swap", "é".into()), Ok(Text("é", "done".into()))),
            (positive(3, u128::MAX), Ok(positive(2, u128::MAX - 1))),
            (positive(1, 5), Err("0 does not fit")),
        ],
    );
}

#[cfg(all(feature = "smallvec", feature = "indexmap"))]
#[test]
fn the_features_add_small_vectors_and_index_maps() {
    #[derive(Ast, Clone, Debug, PartialEq)]
    enum Call {
        Leaf(u8),
        Args(smallvec::SmallVec<[Box<Call>; 2]>),
        Named(indexmap::IndexMap<String, Call>),
    }
    let args = |all: &[u8]| Call::Args(all.iter().map(|&it| Call::Leaf(it).into()).collect());
    let named = Call::Named([("a".into(), Call::Leaf(1)), ("all".into(), args(&[0, 4]))].into());
    assert_rewrites(
        r#"rules r: Call { Args([..a, Leaf(0), ..b]) => Args([..a, ..b]), Named({"all": x, ..}) => x }"#,
        &[(args(&[1, 0, 2, 0, 3]), Ok(args(&[1, 2, 3]))), (named, Ok(args(&[4])))],
    );
}

#[derive(Ast, Clone, Debug, PartialEq)]
#[matchwood(transparent)]
struct Expr {
    #[matchwood(skip)]
    span: u32,
    kind: Kind,
}

#[derive(Ast, Clone, Debug, PartialEq)]
#[matchwood(rename = "Term")]
enum Kind {
    #[matchwood(rename = "Num")]
    Literal {
        #[matchwood(rename = "value")]
        r#type: i64,
        #[matchwood(skip)]
        comment: String,
    },
    Neg {
        inner: Box<Expr>,
        #[matchwood(skip)]
        comment: String,
    },
    Sum(Vec<Expr>),
}

#[test]
fn skipped_fields_are_ignored_moved_along_and_inherited() {
    let num = |span, n, comment: &str| Expr {
        span,
        kind: Kind::Literal { r#type: n, comment: comment.into() },
    };
    let neg = |span, inner: Expr, comment: &str| Expr {
        span,
        kind: Kind::Neg { inner: inner.into(), comment: comment.into() },
    };
    let sum = |span, all: &[Expr]| Expr { span, kind: Kind::Sum(all.into()) };
    let source = "rules r: Term {
        Neg(Num { value }) if value > 0 => Num(-value),
        Neg(Sum([x])) => Sum([Neg(x), Num(0)]),
        Sum([x, x]) => x,
        Sum(all @ [a, _, c]) if a > c => Sum(reverse(all)),
    }";
    let (one, other) = (num(1, -1, "one"), num(2, -1, "other"));
    assert_rewrites(
        source,
        &[
            (neg(9, num(1, 5, "inner"), "outer"), Ok(num(9, -5, "outer"))),
            (
                neg(9, sum(8, std::slice::from_ref(&one)), "outer"),
                Ok(sum(9, &[neg(0, one.clone(), ""), num(0, 0, "")])),
            ),
            (sum(9, &[one.clone(), other.clone()]), Ok(one.clone())),
            // This one is converted to terms and back.
            (
                sum(9, &[num(3, 7, "last"), one.clone(), other.clone()]),
                Ok(sum(9, &[other, one, num(3, 7, "last")])),
            ),
        ],
    );
}

#[test]
fn a_rule_in_rust_can_be_on_a_wrapper() {
    let neg = |inner: Expr| Expr {
        span: 0,
        kind: Kind::Neg { inner: inner.into(), comment: String::new() },
    };
    let rule = matchwood::typed::Rule::new("twice", |x: Expr| (neg(neg(x.clone())), x)).unwrap();
    let program = Loader::new().rules("r", [rule]).parse("").unwrap();
    assert_eq!(program.show("r").unwrap().split_whitespace().nth(5), Some("Neg(Neg(a))"));
}

#[test]
fn a_type_whose_name_is_taken_is_told_to_take_another() {
    #[derive(Ast, Clone)]
    struct Name(String);
    for loaded in [
        Loader::new().sort::<Name>().parse(""),
        Loader::new().sort::<Node>().parse("enum Node { A }"),
    ] {
        let error = loaded.unwrap_err();
        assert!(error.diagnostics()[0].help().is_some_and(|it| it.contains("rename")), "{error}");
    }
}
