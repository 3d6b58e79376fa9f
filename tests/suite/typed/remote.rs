//! Types of another crate, through mirrors.

use matchwood::typed::Remote;
use matchwood::{Ast, Loader, Options, Run, Strategy};

use self::other::Expr::{Call, Like, Neg, Num, Text};
use crate::random::seeds;
use crate::support::{ENGINES, strict};

mod other {
    #[derive(Clone, Debug, PartialEq)]
    pub enum Expr {
        Text(String),
        Num(i64),
        Neg(Box<Expr>),
        Call(Name, Vec<Expr>),
        Like { subject: Box<Expr>, escape: char },
        Cast(Box<Expr>),
    }

    #[derive(Clone, Debug, PartialEq)]
    pub struct Name {
        pub text: &'static str,
        pub is_quoted: bool,
    }
}

#[derive(Ast)]
#[matchwood(remote = "other::Expr")]
enum Expr {
    Neg(Box<Expr>),
    Num(i64),
    Call(Name, Vec<Expr>),
    #[matchwood(partial)]
    Like {
        subject: Box<Expr>,
    },
}

#[derive(Ast)]
#[matchwood(remote = "other::Name", partial, rename = "Callee")]
struct Name {
    text: &'static str,
}

#[derive(Ast, Clone, Debug, PartialEq)]
struct Query {
    #[matchwood(with = "Vec<Expr>")]
    columns: Vec<other::Expr>,
}

const RULES: &str = r#"rules r: Expr {
    Neg(Neg(x)) => x,
    Neg(Num(n)) => Num(-n),
    Neg(Like { subject, unlisted }) => Like { subject: Neg(subject), unlisted },
    Like { subject: x @ Num(0), .. } => x,
    Call(Callee { text: "max", .. }, [x, x]) => x,
    Call(f @ Callee { text: "flip", .. }, [x @ Unlisted(_), y @ Num(_)]) => Call(f, reverse([x, y])),
    Call(Callee { text: "old", unlisted }, args) => Call(Callee { text: "new", unlisted }, args),
    Call(_, [x]) if is_cast(x) => Num(7),
}"#;

fn by_hand(expr: other::Expr) -> other::Expr {
    match expr {
        Neg(inner) => match by_hand(*inner) {
            Neg(x) => *x,
            Num(n) => Num(-n),
            Like { subject, escape } => by_hand(Like { subject: Neg(subject).into(), escape }),
            other => Neg(other.into()),
        },
        Like { subject, escape } => match by_hand(*subject) {
            Num(0) => Num(0),
            other => Like { subject: other.into(), escape },
        },
        Call(name, args) => {
            match (name.text, &args.into_iter().map(by_hand).collect::<Vec<_>>()[..]) {
                ("max", [x, y]) if x == y => x.clone(),
                ("flip", [x @ (Text(_) | other::Expr::Cast(_)), y @ Num(_)]) => {
                    Call(name, vec![y.clone(), x.clone()])
                }
                ("old", args) => by_hand(Call(other::Name { text: "new", ..name }, args.into())),
                (_, [other::Expr::Cast(_)]) => Num(7),
                (_, args) => Call(name, args.into()),
            }
        }
        unchanged => unchanged,
    }
}

fn random(rng: &mut fastrand::Rng, depth: u8) -> other::Expr {
    match rng.u8(..if depth == 0 { 2 } else { 9 }) {
        0 => Num(rng.i64(0..2)),
        1 => Text(rng.char('a'..='b').into()),
        2 | 3 => Neg(random(rng, depth - 1).into()),
        4 => Like { subject: random(rng, depth - 1).into(), escape: rng.char('a'..='b') },
        5 => other::Expr::Cast(random(rng, depth - 1).into()),
        _ => {
            let name =
                other::Name { text: ["max", "flip", "old"][rng.usize(..3)], is_quoted: rng.bool() };
            Call(name, (0..rng.usize(1..3)).map(|_| random(rng, depth - 1)).collect())
        }
    }
}

#[test]
fn what_a_mirror_leaves_out_is_kept_and_compared() {
    let is_cast = |expr: &Remote<Expr>| matches!(**expr, other::Expr::Cast(_));
    let program = Loader::new()
        .sort::<Query>()
        .declare("is_cast", is_cast)
        .parse(RULES)
        .unwrap_or_else(|it| panic!("{it}"));
    let matchers = ENGINES.map(|engine| strict(&program, &Options::new().engine(engine)));
    let rewriters =
        matchers.each_ref().map(|it| it.rewriter::<Query>(&Strategy::innermost("r")).unwrap());
    for seed in seeds(300) {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let given = Query { columns: (0..5).map(|depth| random(rng, depth)).collect() };
        let expected: Vec<_> = given.columns.iter().cloned().map(by_hand).collect();
        for rewriter in &rewriters {
            let mut query = given.clone();
            rewriter.rewrite(&mut query, &mut Run::new()).unwrap();
            assert_eq!(query.columns, expected, "seed {seed}");
        }
        assert_eq!(matchers[0].machine().import(&given).unwrap().export::<Query>().unwrap(), given);
    }
}

#[test]
fn a_binding_has_the_type_of_the_other_crate_and_never_that_of_its_mirror() {
    let program = Loader::new()
        .sort::<Expr>()
        .parse("rules r: Expr { Neg(x) => x, Call(_, [_, ..rest]) => Num(0) }")
        .unwrap();
    let rules = strict(&program, &Options::new()).rules::<Remote<Expr>>("r").unwrap();
    let (negated, name) = (Neg(Num(1).into()), other::Name { text: "f", is_quoted: true });
    let found = rules.find(Remote::from_ref(&negated)).unwrap().unwrap();
    assert_eq!(found.get::<other::Expr>("x"), Some(&Num(1)));
    assert!(found.get::<Expr>("x").is_none() && found.get::<Box<Expr>>("x").is_none());
    assert_eq!(found.result::<Remote<Expr>>().unwrap().0, Num(1));
    let call = Call(name, vec![Num(1), Num(2)]);
    let found = rules.find(Remote::from_ref(&call)).unwrap().unwrap();
    assert_eq!(found.slice::<other::Expr>("rest"), Some(&[Num(2)][..]));
    assert!(found.slice::<Expr>("rest").is_none());
}
