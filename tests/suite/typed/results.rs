//! Every shape in which a function of the host can give an enum, and every pointer in which a subject can hold one.

use std::rc::Rc;

use matchwood::typed::Remote;
use matchwood::{Ast, Loader, Options};

use self::Inst::{Add, Const, Param};
use crate::support::{ENGINES, strict};

#[derive(Ast, Clone, Copy, Debug, PartialEq)]
enum Inst {
    Param,
    Add(u8, u32),
    Const(u64),
}

#[derive(Ast, Clone, Copy, Debug, PartialEq)]
#[matchwood(transparent)]
struct Spanned {
    inst: Inst,
    #[matchwood(skip)]
    span: u64,
}

#[derive(Ast, Clone, Copy, Debug, PartialEq)]
struct Value(usize);

/// Its first field has its own address.
#[derive(Ast, Clone, Copy)]
#[repr(C)]
struct Both(Inst, Inst);

const INSTS: [Inst; 3] = [Param, Add(3, 4), Const(9)];

#[test]
fn a_view_gives_its_enum_in_any_holder() {
    let get = |value: Value| INSTS.get(value.0).copied();
    let spanned = |inst: Inst| Spanned { inst, span: 1 };
    let loaders = [
        Loader::new().view("def", move |_: &(), it: Value| get(it)),
        Loader::new().view("def", move |_: &(), it: Value| get(it).unwrap_or(Param)),
        Loader::new().view("def", move |_: &(), it: Value| Remote::<Option<Inst>>(get(it))),
        Loader::new().view("def", move |_: &(), it: Value| get(it).map(Remote::<Inst>)),
        Loader::new().view("def", move |_: &(), it: Value| get(it).map(Box::new)),
        Loader::new().view("def", move |_: &(), it: Value| Box::new(get(it))),
        Loader::new().view("def", move |_: &(), it: Value| get(it).map(Rc::new)),
        Loader::new().view("def", move |_: &(), it: Value| get(it).map(spanned)),
        Loader::new().view("def", move |_: &(), it: Value| spanned(get(it).unwrap_or(Param))),
    ];
    let source = "rules r: Value { Add(a, b) => Value(10 * a + b), Const(n) => Value(n) }";
    for (loader, engine) in loaders.iter().flat_map(|it| ENGINES.map(|engine| (it, engine))) {
        let program = loader.clone().parse(source).unwrap_or_else(|it| panic!("{it}"));
        let rules = strict(&program, &Options::new().engine(engine)).rules::<Value>("r").unwrap();
        let results = [0, 1, 2, 3, 2, 1].map(|at| rules.apply_in(&(), &Value(at)).unwrap());
        assert_eq!(
            results,
            [None, Some(34), Some(9), None, Some(9), Some(34)].map(|it| it.map(Value))
        );
    }
}

#[test]
fn a_function_gives_its_enum_inside_another_value() {
    let loader = Loader::new()
        .declare("both", |at: usize| Both(INSTS[at], INSTS[2 - at]))
        .declare("nested", |at: usize| (at < 2).then(|| (at > 0).then_some(INSTS[at])));
    let source = "rules r: Value {
        Value(at) => Value(
            (match both(at) { Both(Add(a, _), _) => a, Both(Const(n), Param) => n, Both(_, Const(_)) => 1, _ => 0 })
            + match nested(at) { Some(Some(Add(_, b))) => 10 * b, Some(None) => 50, Some(_) => 60, None => 70 })
    }";
    let program = loader.sort::<Value>().parse(source).unwrap_or_else(|it| panic!("{it}"));
    for engine in ENGINES {
        let rules = strict(&program, &Options::new().engine(engine)).rules::<Value>("r").unwrap();
        let results = [0, 1, 2].map(|at| rules.apply(&Value(at)).unwrap().unwrap().0);
        assert_eq!(results, [51, 43, 79]);
    }
}

#[test]
fn a_subject_is_read_through_its_pointers() {
    fn check<T: Ast + PartialEq + std::fmt::Debug>(hold: impl Fn(Inst) -> T) {
        let source = "rules r: Inst { Add(a, b) if a < b => Const(a + b), Const(9) => Param }";
        let program = Loader::new().sort::<T>().parse(source).unwrap_or_else(|it| panic!("{it}"));
        for engine in ENGINES {
            let rules = strict(&program, &Options::new().engine(engine)).rules::<T>("r").unwrap();
            for (inst, new) in INSTS.into_iter().zip([None, Some(Const(7)), Some(Param)]) {
                let (mut value, found) = (hold(inst), hold(inst));
                assert_eq!(rules.step(&mut value).unwrap(), new.is_some());
                assert_eq!(value, hold(new.unwrap_or(inst)));
                let result = rules.find(&found).unwrap().map(|it| it.result::<T>().unwrap());
                assert_eq!(result, new.map(&hold));
            }
        }
    }
    check(|inst| inst);
    check(|inst| Box::new(Box::new(inst)));
    check(|inst| Box::new(Rc::new(inst)));
    check(|inst| Box::new(Spanned { inst, span: 0 }));
}
