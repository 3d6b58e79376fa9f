//! Types that borrow their text.

use std::borrow::Cow;
use std::collections::BTreeMap;

use matchwood::typed::{Rewriter, Rules};
use matchwood::{Ast, Loader, Matcher, Options, Run, Strategy};

use crate::support::{ENGINES, strict};

#[derive(Ast, Clone, Debug, PartialEq)]
#[matchwood(transparent)]
struct Spanned<T> {
    node: T,
    #[matchwood(skip)]
    line: u32,
}

#[derive(Ast, Clone, Debug, PartialEq)]
struct Keyword(Option<&'static str>);

#[derive(Ast, Clone, Debug, PartialEq)]
enum Expr<'a> {
    Var(&'a str),
    Quoted(Cow<'a, str>, #[matchwood(skip)] &'a [u8]),
    Known(Keyword),
    Not(Box<Spanned<Expr<'a>>>),
    Record(BTreeMap<&'a str, Expr<'a>>),
}

fn not(node: Expr<'_>) -> Expr<'_> {
    Expr::Not(Spanned { node, line: 1 }.into())
}

fn matchers() -> [Matcher; 3] {
    let source = r#"rules r: Expr {
        Not(Not(x)) => x,
        Not(Var(name)) if len(name) == 4 => Known(Keyword(Some(name))),
        Not(x @ Var(_)) if is_loud(x) => Var("quiet"),
        Not(Quoted(text)) => Var(text),
        Record({"only": x}) => x,
    }"#;
    let is_loud = |expr: &Expr| matches!(expr, Expr::Var(name) if name.ends_with('!'));
    let program =
        Loader::new().declare("is_loud", is_loud).parse(source).unwrap_or_else(|it| panic!("{it}"));
    ENGINES.map(|engine| strict(&program, &Options::new().engine(engine)))
}

#[test]
fn one_rewriter_serves_texts_of_any_lifetime() {
    for matcher in matchers() {
        let rewriter: Rewriter<Expr<'static>> =
            matcher.rewriter(&Strategy::innermost("r")).unwrap();
        for word in ["only", "ab!"] {
            let text = String::from(word);
            let is_key = word == "only";
            let record = |value| Expr::Record([(&*text, value)].into());
            let mut expr = record(not(Expr::Quoted(Cow::Borrowed(&text), text.as_bytes())));
            rewriter.rewrite(&mut expr, &mut Run::new()).unwrap();
            assert_eq!(expr, if is_key { Expr::Var(word) } else { record(Expr::Var(word)) });
            let mut expr = not(Expr::Var(&text));
            rewriter.rewrite(&mut expr, &mut Run::new()).unwrap();
            assert_eq!(
                expr,
                if is_key { Expr::Known(Keyword(Some(word))) } else { Expr::Var("quiet") }
            );
        }
    }
}

#[test]
fn text_stays_borrowed_and_never_passes_for_static() {
    for matcher in matchers() {
        let rules: Rules<Expr> = matcher.rules("r").unwrap();
        let text = String::from("else");
        let mut expr = not(not(Expr::Var(&text)));
        assert!(rules.step(&mut expr).unwrap());
        assert!(matches!(expr, Expr::Var(own) if own.as_ptr() == text.as_ptr()));

        let negated = not(expr);
        let found = rules.find(&negated).unwrap().unwrap();
        assert_eq!(found.get_borrowed::<&str>("name").map(|it| it.as_ptr()), Some(text.as_ptr()));
        assert_eq!(found.get::<&'static str>("name"), None);
        for result in [found.result::<Expr>().unwrap(), rules.apply(&negated).unwrap().unwrap()] {
            assert!(
                matches!(result, Expr::Known(Keyword(Some(own))) if own == text && own.as_ptr() != text.as_ptr())
            );
        }
        let twice = not(negated.clone());
        assert_eq!(rules.find(&twice).unwrap().unwrap().get::<Expr<'static>>("x"), None);
        assert_eq!(
            matcher.machine().import(&twice).unwrap().to_string(),
            r#"Not(Not(Var("else")))"#
        );
    }
}
