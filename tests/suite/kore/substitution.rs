//! Binders and `SUBSTITUTION`, against a model that gives each variable a number.

use std::collections::{BTreeSet, HashMap};

use super::{assert_all_give, assert_fails, assert_reaches, equation, hooks, rule, value};

fn declarations() -> String {
    r#"hooked-sort SortKVar [hook("KVAR.KVar")] axiom{R} \top{R}() [subsort{SortKVar, SortExp}()]
    symbol Lbllam(SortKVar, SortExp) : SortExp [binder()] symbol Lbllet(SortKVar, SortExp, SortExp) : SortExp [binder()]
    symbol Lblapp(SortExp, SortExp) : SortExp [] symbol Lblbare(SortKVar) : SortExp [] symbol Lblwrap(SortExp) : SortExp []
    symbol Lblhold(SortKItem) : SortExp [] "#.to_string()
        + &hooks("SUBSTITUTION", "substOne", "{S}(S, SortKItem, SortKItem) : S")
}

fn bare(name: &str) -> String {
    format!(r#"\dv{{SortKVar}}("{name}")"#)
}

fn var(name: &str) -> String {
    format!("inj{{SortKVar, SortExp}}({})", bare(name))
}

fn substitute(body: &str, new: &str, name: &str) -> String {
    format!("LblsubstOne{{SortExp}}({body}, {new}, {})", value("KVar", name))
}

/// A spelling, and an identity that is 0 until it is bound.
type Variable = (&'static str, u32);

#[derive(Clone)]
enum Term {
    Var(Variable),
    App(Box<Term>, Box<Term>),
    /// With the part that is outside its scope, if it is a `let`.
    Binder(Variable, Option<Box<Term>>, Box<Term>),
}

impl Term {
    fn random(rng: &mut fastrand::Rng, depth: u32) -> Term {
        let (name, choice) =
            ((["x", "y", "x0"][rng.usize(..3)], 0), if depth == 0 { 0 } else { rng.u8(..6) });
        let mut part = || Box::new(Term::random(rng, depth - 1));
        match choice {
            0 => Term::Var(name),
            1 | 2 => Term::App(part(), part()),
            3 | 4 => Term::Binder(name, None, part()),
            _ => Term::Binder(name, Some(part()), part()),
        }
    }

    fn map(&self, change: &mut impl FnMut(&Term) -> Term) -> Term {
        match self {
            Term::Var(_) => self.clone(),
            Term::App(a, b) => Term::App(change(a).into(), change(b).into()),
            Term::Binder(name, outside, scope) => Term::Binder(
                *name,
                outside.as_ref().map(|it| change(it).into()),
                change(scope).into(),
            ),
        }
    }

    /// With a new identity for each binder, so that no two are alike and nothing can be captured.
    fn renewed(&self, count: &mut u32) -> Term {
        match self.map(&mut |it| it.renewed(count)) {
            Term::Binder(old, outside, scope) => {
                *count += 1;
                let new = (old.0, *count);
                Term::Binder(new, outside, scope.replaced(old, &mut || Term::Var(new)).into())
            }
            other => other,
        }
    }

    fn replaced(&self, old: Variable, new: &mut impl FnMut() -> Term) -> Term {
        if matches!(self, Term::Var(it) if *it == old) {
            new()
        } else {
            self.map(&mut |it| it.replaced(old, new))
        }
    }

    fn kore(&self, spell: &mut impl FnMut(Variable) -> String) -> String {
        match self {
            Term::Var(name) => var(&spell(*name)),
            Term::App(a, b) => format!("Lblapp({},{})", a.kore(spell), b.kore(spell)),
            Term::Binder(name, None, scope) => {
                format!("Lbllam({},{})", bare(&spell(*name)), scope.kore(spell))
            }
            Term::Binder(name, Some(outside), scope) => format!(
                "Lbllet({},{},{})",
                bare(&spell(*name)),
                outside.kore(spell),
                scope.kore(spell)
            ),
        }
    }
}

#[test]
fn substitution_avoids_capture_and_namesakes_print_apart() {
    let (mut rng, mut count, mut calls) = (fastrand::Rng::with_seed(18), 0, Vec::new());
    let (mut given, mut taken, mut suffixes) = (HashMap::new(), BTreeSet::new(), 0..);
    let mut spell = |variable: Variable| {
        let others = suffixes.by_ref().map(|it: u32| format!("{}{it}", variable.0));
        let new = || {
            [variable.0.to_string()]
                .into_iter()
                .chain(others)
                .find(|it| taken.insert(it.clone()))
                .unwrap()
        };
        given.entry(variable).or_insert_with(new).clone()
    };
    for _ in 0..150 {
        let (body, new) = (Term::random(&mut rng, 4), Term::random(&mut rng, 2));
        let result = body.renewed(&mut count).replaced(("x", 0), &mut || new.renewed(&mut count));
        let [body, new] = [body, new].map(|it| it.kore(&mut |it| it.0.into()));
        let new = if new.starts_with("inj") {
            new.replace("SortExp", "SortKItem")
        } else {
            format!("Exp>({new})")
        };
        calls.push((
            format!("Exp>(Lblwrap({}))", substitute(&body, &new, "x")),
            format!("Exp>(Lblwrap({}))", result.kore(&mut spell)),
        ));
    }
    assert_all_give(&declarations(), &calls);
}

#[test]
fn a_matched_variable_equals_only_itself() {
    let identity = format!("Lbllam({},{})", bare("x"), var("x"));
    let opened = "Exp>(Lbllam(VarX:SortKVar, VarE:SortExp))";
    let twice = "Lblpair(VarX:SortKItem, VarX:SortKItem)";
    let sentences = [
        declarations(),
        "symbol Lblname(SortExp) : SortKItem [function()] symbol Lblboth(SortExp) : SortKItem [function()]".into(),
        equation("Lblname(Lbllam(VarX:SortKVar, VarE:SortExp))", "", "KVar>(VarX:SortKVar)", ""),
        equation("Lblboth(VarE:SortExp)", "", "Lblpair(Lblname(VarE:SortExp), Lblname(VarE:SortExp))", ""),
        rule(opened, "", "Lblpair(KVar>(VarX:SortKVar), Exp>(VarE:SortExp))", ""),
        rule(twice, "", "Exp>(Lbla())", ""),
    ];
    let apart = format!("Lblpair({},{})", value("KVar", "x"), value("KVar", "x0"));
    assert_reaches(&sentences, &format!("Exp>({identity})"), "Exp>(Lbla())");
    assert_reaches(&sentences, &format!("Lblboth({identity})"), &apart);
    assert_reaches(
        &sentences,
        &format!("Lblpair({}, Lblname({identity}))", value("KVar", "x")),
        &apart,
    );
    assert_reaches(
        &sentences,
        &format!("Lblpair(Exp>({identity}), Exp>({}))", identity.replace("\"x\"", "\"y\"")),
        "Exp>(Lbla())",
    );
}

#[test]
fn a_variable_that_is_free_in_the_value_is_not_captured_by_its_own_binder() {
    let inside = substitute(
        "Lbllam(VarX:SortKVar, Lblapp(VarE:SortExp, inj{SortKVar, SortExp}(VarX:SortKVar)))",
        "KVar>(VarX:SortKVar)",
        "z",
    );
    let sentences = [
        declarations(),
        rule(
            "Exp>(Lblhold(Exp>(Lbllam(VarX:SortKVar, VarE:SortExp))))",
            "",
            &format!("Exp>({inside})"),
            "",
        ),
    ];
    let start = format!("Exp>(Lblhold(Exp>(Lbllam({}, {}))))", bare("x"), var("z"));
    assert_reaches(
        &sentences,
        &start,
        &format!("Exp>(Lbllam({},Lblapp({},{})))", bare("x"), var("x0"), var("x")),
    );
}

#[test]
fn anywhere_rules_run_again_and_keys_and_bare_variables_stay() {
    let (x, y, a) = (value("KVar", "x"), value("KVar", "y"), "Exp>(Lbla())");
    let rules = format!(
        "symbol Lblg(SortExp) : SortExp [anywhere()] {} {}",
        equation("Lblg(Lbla())", "", "Lblb()", ""),
        equation("Lblg(Lblb())", "", "Lblc()", "")
    );
    let map = |key: &str, it: &str| {
        format!(r"Lblhold(Map>(\left-assoc(Lblmerge(Lblentry({key},{it})))))")
    };
    let twice = format!("Lblg(Lblg({}))", var("x"));
    let cases = [
        (
            format!("Lbllam({},Lblapp({twice},{}))", bare("z"), var("x")),
            a,
            format!("Lbllam({},Lblapp(Lblc(),Lbla()))", bare("z")),
        ),
        (map(&x, &format!("Exp>({twice})")), a, map(&x, "Exp>(Lblc())")),
        (format!("Lblbare({})", bare("x")), a, format!("Lblbare({})", bare("x"))),
        (format!("Lblbare({})", bare("x")), &y, format!("Lblbare({})", bare("y"))),
    ];
    let calls = cases.map(|(body, new, wanted)| {
        (format!("Exp>({})", substitute(&body, new, "x")), format!("Exp>({wanted})"))
    });
    assert_all_give(&(declarations() + &rules), &calls);
    assert_fails(
        &declarations(),
        &format!("Exp>({})", substitute(&var("x"), &value("String", ""), "x")),
        "cannot replace a variable at `Exp`",
    );
}

#[test]
fn a_body_may_be_deep_or_shared() {
    let (n, e) = ("VarN:SortInt", "VarE:SortExp");
    let mut sentences = vec![declarations(), "symbol Lbldeep(SortInt, SortExp) : SortExp [function()] symbol Lblshared(SortInt, SortExp) : SortExp [function()]".into()];
    for (function, larger) in
        [("deep", format!("Lblapp({e}, Lbla())")), ("shared", format!("Lblapp({e}, {e})"))]
    {
        sentences.push(equation(&format!("Lbl{function}(#0, {e})"), "", e, ""));
        sentences.push(equation(
            &format!("Lbl{function}({n}, {e})"),
            "",
            &format!("Lbl{function}(Lblplus({n}, #-1), {larger})"),
            "owise()",
        ));
    }
    sentences.push(rule("Lblpair(VarX:SortKItem, VarX:SortKItem)", "", "Exp>(Lblc())", ""));
    let body = |leaf: &str| format!("Lblapp(Lblshared(#60, Lbla()), Lbldeep(#300000, {leaf}))");
    let start = format!(
        "Lblpair(Exp>({}), Exp>({}))",
        substitute(&body(&var("x")), "Exp>(Lblb())", "x"),
        body("Lblb()")
    );
    assert_reaches(&sentences, &start, "Exp>(Lblc())");
}
