//! The model's operators and builtin functions.

use dashu_int::IBig;
use dashu_int::ops::RemEuclid;
use matchwood::ErrorKind;

use super::syntax::{Float, Kind, Sort, Term};

pub type Outcome<T> = Result<T, ErrorKind>;

/// As `==`, to which a term with a NaN in it equals nothing.
pub fn equal(a: &Term, b: &Term) -> bool {
    fn has_nan(term: &Term) -> bool {
        match term {
            Term::Float(float) => float.0.is_nan(),
            Term::Node(_, fields) => fields.iter().any(has_nan),
            Term::Collection(_, _, entries) => entries.iter().flatten().any(has_nan),
            _ => false,
        }
    }
    a == b && !has_nan(a)
}

pub fn bounds(is_signed: bool, bits: usize) -> (IBig, IBig) {
    let low = if is_signed { -(IBig::ONE << (bits - 1)) } else { IBig::ZERO };
    (low.clone(), low + (IBig::ONE << bits) - 1)
}

pub fn cast(term: &Term, sort: &Sort) -> Outcome<Term> {
    Ok(match (term, sort) {
        (Term::Int(n), &Sort::Bounded(is_signed, bits)) => {
            let low = bounds(is_signed, bits).0;
            Term::Int((n - &low).rem_euclid(IBig::ONE << bits) + low)
        }
        (Term::Int(n), Sort::Float) => Term::Float(Float(n.to_string().parse().unwrap())),
        (Term::Bool(test), Sort::Int) => Term::Int(u8::from(*test).into()),
        (Term::Float(x), &Sort::Bounded(is_signed, bits)) => {
            let (low, high) = bounds(is_signed, bits);
            Term::Int(IBig::from(x.0 as i128).clamp(low, high))
        }
        _ => panic!("the model lacks {term} as {sort}"),
    })
}

/// A function of one float is given it twice.
fn on_floats(name: &str, a: f64, b: f64) -> Term {
    let float = |it: f64| Term::Float(Float(it));
    match name {
        "+" => float(a + b),
        "-" => float(a - b),
        "*" => float(a * b),
        "/" => float(a / b),
        "abs" => float(a.abs()),
        "sqrt" => float(a.sqrt()),
        "floor" => float(a.floor()),
        "<" => Term::Bool(a < b),
        "<=" => Term::Bool(a <= b),
        ">" => Term::Bool(a > b),
        ">=" => Term::Bool(a >= b),
        _ => panic!("the model lacks {name} on floats"),
    }
}

pub fn entries_of(term: &Term) -> Vec<Vec<Term>> {
    let Term::Collection(_, _, entries) = term else { panic!("{term} is no collection") };
    entries.clone()
}

fn on_collection(name: &str, kind: Kind, all: &[Vec<Term>], args: &[Term]) -> Outcome<Term> {
    let entry = |key: &Term| all.iter().find(|it| it[0] == *key);
    let index = |at: usize, end: usize| match &args[at] {
        Term::Int(n) => {
            usize::try_from(n).ok().filter(|&n| n < end).ok_or(ErrorKind::InvalidArgument)
        }
        other => panic!("{other} is no index"),
    };
    let column = |at: usize| all.iter().map(|it| vec![it[at].clone()]).collect();
    let keep =
        |keeps: &dyn Fn(&Vec<Term>) -> bool| all.iter().filter(|it| keeps(it)).cloned().collect();
    let (kind, entries) = match name {
        "len" => return Ok(Term::Int(all.len().into())),
        "contains" => return Ok(Term::Bool(all.iter().any(|it| equal(&it[0], &args[0])))),
        "is_subset" => {
            return Ok(Term::Bool(all.iter().all(|it| entries_of(&args[0]).contains(it))));
        }
        "get" if kind == Kind::List => return Ok(all[index(0, all.len())?][0].clone()),
        "get" => return entry(&args[0]).map(|it| it[1].clone()).ok_or(ErrorKind::InvalidArgument),
        "get_or" => return Ok(entry(&args[0]).map_or(&args[1], |it| &it[1]).clone()),
        "+" | "union" => (kind, [all, &entries_of(&args[0])].concat()),
        "push" | "insert" => (kind, [all, &[args.to_vec()]].concat()),
        "remove" => (kind, keep(&|it| it[0] != args[0])),
        "intersection" => (kind, keep(&|it| entries_of(&args[0]).contains(it))),
        "difference" => (kind, keep(&|it| !entries_of(&args[0]).contains(it))),
        "sort" => {
            let mut sorted = all.to_vec();
            sorted.sort();
            (kind, sorted)
        }
        "reverse" => (kind, all.iter().rev().cloned().collect()),
        "slice" => {
            (kind, all[index(0, index(1, all.len() + 1)? + 1)?..index(1, all.len() + 1)?].to_vec())
        }
        "update" => (
            kind,
            [&all[..index(0, all.len())?], &[args[1..].to_vec()], &all[index(0, all.len())? + 1..]]
                .concat(),
        ),
        "to_set" | "keys" => (Kind::Set, column(0)),
        "to_list" => (Kind::List, column(0)),
        "values" => (Kind::List, column(1)),
        _ => panic!("the model lacks {name}"),
    };
    Ok(Term::collection(kind, entries))
}

pub fn builtin(name: &str, args: &[Term]) -> Outcome<Term> {
    use Term::{Bool, Int, String};
    Ok(match (name, args) {
        ("==", [a, b]) => Bool(equal(a, b)),
        ("!=", [a, b]) => Bool(!equal(a, b)),
        ("choose", [Bool(test), a, b]) => if *test { a } else { b }.clone(),
        ("or_else", [Term::Node(_, some), other]) => some.first().unwrap_or(other).clone(),
        (_, [Term::Float(a), ..]) => {
            let [.., Term::Float(b)] = args else { panic!("{name} mixes sorts") };
            on_floats(name, a.0, b.0)
        }
        ("<", [a, b]) => Bool(a < b),
        ("<=", [a, b]) => Bool(a <= b),
        (">", [a, b]) => Bool(a > b),
        (">=", [a, b]) => Bool(a >= b),
        (_, [Term::Collection(kind, _, entries), rest @ ..]) => {
            on_collection(name, *kind, entries, rest)?
        }
        ("min", [a, b]) => a.min(b).clone(),
        ("max", [a, b]) => a.max(b).clone(),
        ("!", [Bool(a)]) => Bool(!a),
        ("-", [Int(a)]) => Int(-a),
        ("abs", [Int(a)]) => Int(a.clone().max(-a)),
        ("/" | "%", [_, Int(b)]) if *b == IBig::ZERO => return Err(ErrorKind::DivisionByZero),
        ("+", [Int(a), Int(b)]) => Int(a + b),
        ("-", [Int(a), Int(b)]) => Int(a - b),
        ("*", [Int(a), Int(b)]) => Int(a * b),
        ("/", [Int(a), Int(b)]) => Int(a / b),
        ("%", [Int(a), Int(b)]) => Int(a % b),
        ("!", [Int(a)]) => Int(-a - 1),
        ("&", [Int(a), Int(b)]) => Int(a & b),
        ("|", [Int(a), Int(b)]) => Int(a | b),
        ("^", [Int(a), Int(b)]) => Int(a ^ b),
        ("<<", [Int(a), Int(b)]) => Int(a << usize::try_from(b).unwrap()),
        (">>", [Int(a), Int(b)]) => Int(a >> usize::try_from(b).unwrap()),
        ("+", [String(a), String(b)]) => String(format!("{a}{b}")),
        ("len", [String(a)]) => Int(a.len().into()),
        ("to_string", [Int(a)]) => String(a.to_string()),
        _ => panic!("the model lacks {name} on {args:?}"),
    })
}
