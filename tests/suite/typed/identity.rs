//! A Rust type is a sort by what it is, and its layout by what its `repr` means. Names play no part.

use matchwood::{Ast, Loader, Options, Program};

use crate::support::{ENGINES, Folder, message, strict};

#[derive(Ast, Clone, Debug, PartialEq)]
enum Set<T> {
    Empty,
    With(T, Box<Set<T>>),
}

#[derive(Ast, Clone, Debug, PartialEq)]
struct Sets {
    own: Option<Set<i64>>,
    builtin: Option<std::collections::BTreeSet<i64>>,
}

#[test]
fn a_type_with_the_name_of_a_builtin_is_a_sort_of_its_own() {
    let loader = Loader::new().sort::<Sets>();
    let source = "fn sum(Sets) -> Int { Sets(Some(With(a, _)), Some(#{b})) => a + b, _ => 0 }";
    let value = Sets { own: Some(Set::With(1, Set::Empty.into())), builtin: Some([20].into()) };
    for engine in ENGINES {
        let matcher = strict(&loader.parse(source).unwrap(), &Options::new().engine(engine));
        let mut machine = matcher.machine();
        let term = machine.import(&value).unwrap();
        assert_eq!(term.export::<Sets>().unwrap(), value);
        assert_eq!(machine.call("sum", &[term]).unwrap().as_i64(), Some(21));
        assert_eq!(
            matcher
                .rules::<Sets>("sum")
                .unwrap()
                .find(&value)
                .unwrap()
                .unwrap()
                .result::<i64>()
                .unwrap(),
            21
        );
        assert!(machine.eval("#{1}").unwrap().export::<Set<i64>>().is_err());
    }
    let error = loader.parse("fn f(Sets) -> Int { Sets(_, Some(With(a, _))) => a }").unwrap_err();
    assert!(error.to_string().contains("two sorts of one name"), "{error}");
}

#[test]
fn a_file_that_declares_its_own_bool_does_not_get_rusts() {
    let spec = "REC-SPEC Own\nSORTS Bool Int\nCONS true : -> Bool\n false : -> Bool\n box : Bool -> Int\n\
        OPNS open : Int -> Bool\n keep : Bool -> Bool\nVARS B : Bool\nRULES open(box(B)) -> B\n keep(B) -> B\nEVAL true\nEND-SPEC";
    let folder = Folder::with(&[("own.rec", spec)]);
    let mut machine =
        strict(&Program::load(folder.0.path().join("own.rec")).unwrap(), &Options::new()).machine();
    let error = machine.eval("true").unwrap().export::<bool>().unwrap_err();
    assert_eq!(message(&error), "`export` expected `Bool`, found `Bool`");
    assert!(machine.import(&true).and_then(|it| machine.call("keep", &[it])).is_err());
    assert!(machine.import(&5i64).and_then(|it| machine.call("open", &[it])).is_err());
}

macro_rules! shapes {
    ($($module:ident: { $($alias:item)* } $($repr:meta),*;)*) => {
        $(#[allow(non_camel_case_types, dead_code)]
        mod $module {
            $($alias)*

            #[derive(matchwood::Ast, Clone)]
            #[repr($($repr),*)]
            enum Shape {
                Dot(core::primitive::u8),
                Ring(core::primitive::u8, Box<Shape>),
            }

            #[test]
            fn is_read_at_the_right_offsets() {
                super::assert_sizes(Shape::Ring(3, Shape::Dot(4).into()));
            }
        })*
    };
}

shapes! {
    narrower_alias: { type u64 = u8; } u64;
    wider_alias: { type u8 = u64; } u8;
    raw_name: {} r#C, u16;
}

fn assert_sizes<T: Ast>(value: T) {
    let program = Loader::new()
        .sort::<T>()
        .parse("rules inner: Shape { Ring(outer, Dot(inner)) => Dot(0) }")
        .unwrap();
    for engine in ENGINES {
        let rules = strict(&program, &Options::new().engine(engine)).rules::<T>("inner").unwrap();
        let found = rules.find(&value).unwrap().unwrap();
        assert_eq!([found.get::<u8>("outer"), found.get("inner")], [Some(&3), Some(&4)]);
    }
}

#[test]
fn a_discriminant_may_name_a_constant_of_its_type() {
    #[derive(Ast, Clone, Debug, PartialEq)]
    #[repr(u8)]
    enum Port {
        Source = Self::FIRST,
        Target,
        Spare = Self::FIRST * 2,
    }
    impl Port {
        const FIRST: u8 = 10;
    }
    let program = Loader::new()
        .sort::<Port>()
        .parse("rules next: Port { Source => Target, Target => Spare }")
        .unwrap();
    for engine in ENGINES {
        let rules = strict(&program, &Options::new().engine(engine)).rules::<Port>("next").unwrap();
        let next = [Port::Source, Port::Target, Port::Spare].map(|it| rules.apply(&it).unwrap());
        assert_eq!(next, [Some(Port::Target), Some(Port::Spare), None]);
    }
}
