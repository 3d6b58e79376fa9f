//! Writes the generator's syntax trees in the rule language.

use std::fmt::{self, Display, Formatter};
use std::ops::Bound;

use super::syntax::{
    DUO, Expr, Function, Generic, Group, Kind, Part, Pattern, Rule, Sort, TUPLE, Term, World,
};

/// The constructors from [`TUPLE`] on.
const GENERIC_NAMES: [&str; 6] = ["", "None", "Some", "Left", "Right", "Duo"];

pub fn join(items: impl IntoIterator<Item = impl Display>, separator: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}

fn node(f: &mut Formatter, id: usize, fields: &[impl Display]) -> fmt::Result {
    let name = id.checked_sub(TUPLE).map_or(format!("C{id}"), |it| GENERIC_NAMES[it].into());
    if fields.is_empty() {
        write!(f, "{name}")
    } else {
        write!(f, "{name}({})", join(fields, ", "))
    }
}

fn collection(f: &mut Formatter, kind: Kind, parts: impl Iterator<Item = String>) -> fmt::Result {
    let [open, close] = [["[", "]"], ["#{", "}"], ["{", "}"]][kind as usize];
    write!(f, "{open}{}{close}", join(parts, ", "))
}

impl<T: Display, Rest> Part<T, Rest> {
    fn show(&self, rest: impl Fn(&Rest) -> String) -> String {
        match self {
            Part::Entry(entry) => join(entry, ": "),
            Part::Rest(it) => rest(it),
        }
    }
}

pub fn show_float(value: impl Into<f64> + Copy + fmt::Debug, sort: &str) -> String {
    match value.into() {
        f64::INFINITY => format!("{sort}::INFINITY"),
        f64::NEG_INFINITY => format!("{sort}::NEG_INFINITY"),
        wide if wide.is_nan() => format!("{sort}::NAN"),
        _ => format!("{value:?}"),
    }
}

impl Display for Sort {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Sort::Enum(id) => write!(f, "E{id}"),
            Sort::Collection(kind, args) => write!(f, "{kind:?}<{}>", join(args, ", ")),
            Sort::Bounded(is_signed, bits) => {
                write!(f, "{}{bits}", if *is_signed { 'i' } else { 'u' })
            }
            Sort::Float => write!(f, "f64"),
            Sort::Instance(Generic::Tuple, args) => node(f, TUPLE, args),
            Sort::Instance(generic, args) => write!(f, "{generic:?}<{}>", join(args, ", ")),
            builtin => write!(f, "{builtin:?}"),
        }
    }
}

impl Display for Term {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Term::Int(value) => write!(f, "{value}"),
            Term::Float(value) => write!(f, "{}", show_float(value.0, "f64")),
            Term::Bool(value) => write!(f, "{value}"),
            Term::String(text) => write!(f, "{text:?}"),
            Term::Collection(kind, _, entries) => {
                collection(f, *kind, entries.iter().map(|it| join(it, ": ")))
            }
            Term::Node(id, fields) => node(f, *id, fields),
        }
    }
}

impl Display for Pattern {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Pattern::Any => write!(f, "_"),
            Pattern::Bind(name, inner) if matches!(**inner, Pattern::Any) => write!(f, "{name}"),
            Pattern::Bind(name, inner) => write!(f, "{name} @ {inner}"),
            Pattern::Literal(term) => write!(f, "{term}"),
            Pattern::Node(DUO, fields) => {
                write!(f, "Duo {{ second: {}, first: {} }}", fields[1], fields[0])
            }
            Pattern::Node(id, fields) => node(f, *id, fields),
            Pattern::Range(low, high) => {
                let low = join(low, "");
                match high {
                    Bound::Included(high) => write!(f, "({low}..={high})"),
                    Bound::Excluded(high) => write!(f, "({low}..{high})"),
                    Bound::Unbounded => write!(f, "({low}..)"),
                }
            }
            Pattern::Constant(name, _) => write!(f, "{name}"),
            Pattern::Named(name, _, argument) => write!(f, "{name}({argument})"),
            Pattern::View(_, inner) => write!(f, "{inner}"),
            Pattern::As(inner, sort) => write!(f, "({inner} as {sort})"),
            Pattern::Collection(kind, parts) => {
                let rest = |name: &Option<String>| match name {
                    Some(name) if *kind == Kind::List && parts.len() == 3 => format!("{name} @ .."),
                    _ => format!("..{}", join(name, "")),
                };
                collection(f, *kind, parts.iter().map(|it| it.show(rest)))
            }
            Pattern::Or(alternatives) => write!(f, "({})", join(alternatives, " | ")),
        }
    }
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Expr::Variable(name) => write!(f, "{name}"),
            Expr::Literal(term) => write!(f, "{term}"),
            Expr::Node(id, fields) => node(f, *id, fields),
            Expr::Collection(kind, parts) => {
                collection(f, *kind, parts.iter().map(|it| it.show(|rest| format!("..{rest}"))))
            }
            Expr::Constant(name, _) => write!(f, "{name}"),
            Expr::Method(call) => match &**call {
                Expr::Apply("get", args) => write!(f, "({})[{}]", args[0], args[1]),
                Expr::Apply(name, args) => {
                    write!(f, "({}).{name}({})", args[0], join(&args[1..], ", "))
                }
                Expr::Call(id, args) => {
                    write!(f, "({}).f{id}({})", args[0], join(&args[1..], ", "))
                }
                other => panic!("{other} is no call"),
            },
            Expr::Cast(value, sort) => write!(f, "(({value}) as {sort})"),
            Expr::Fit(value, _) | Expr::Build(_, value) => write!(f, "{value}"),
            Expr::Typed(value, sort) => write!(f, "({{ let t: {sort} = {value}; t }})"),
            Expr::Field(whole, Generic::Duo, at) => {
                write!(f, "({whole}).{}", ["first", "second"][*at])
            }
            Expr::Field(whole, _, at) => write!(f, "({whole}).{at}"),
            Expr::Update(parts) => write!(f, "(Duo {{ second: {}, ..{} }})", parts[1], parts[0]),
            Expr::Match(subject, arms) => {
                write!(f, "(match ({subject}) {{ {} }})", join(arms, ", "))
            }
            Expr::Chain(conditions) => {
                let conditions = conditions.iter().map(|(pattern, value)| match pattern {
                    Some(pattern) => format!("let {pattern} = ({value})"),
                    None => format!("({value})"),
                });
                write!(f, "{}", join(conditions, " && "))
            }
            Expr::Matches(value, pattern) => write!(f, "matches!({value}, {pattern})"),
            Expr::LetElse(pattern, parts) => {
                write!(
                    f,
                    "{{ let {pattern} = ({}) else {{ unreachable!() }}; {} }}",
                    parts[0], parts[1]
                )
            }
            Expr::Panic => write!(f, "panic!(\"no\")"),
            Expr::Call(id, args) => write!(f, "f{id}({})", join(args, ", ")),
            Expr::Let(name, value, body) => write!(f, "{{ let {name} = {value}; {body} }}"),
            Expr::Apply(name, args) => match &args[..] {
                [test, yes, no] if *name == "if" => {
                    write!(f, "(if {test} {{ {yes} }} else {{ {no} }})")
                }
                [left, right] if !name.starts_with(char::is_alphabetic) => {
                    write!(f, "({left} {name} {right})")
                }
                _ => write!(f, "{name}({})", join(args, ", ")),
            },
        }
    }
}

impl Display for Rule {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let alternatives = self.alternatives.iter().map(|row| format!("({})", join(row, ", ")));
        let guard = self.guard.as_ref().map_or(String::new(), |guard| format!(" if {guard}"));
        write!(f, "{}{guard} => {}", join(alternatives, " | "), self.body)
    }
}

impl Display for Group {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let rules = self.rules.iter().map(|(number, rule)| format!("  r{number}: {rule},\n"));
        match self.priority {
            Some(priority) => write!(f, "  priority {priority} {{\n{}  }}\n", join(rules, "")),
            None => write!(f, "{}", join(rules, "")),
        }
    }
}

impl Display for World {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        for (owner, subsorts) in self.enums.iter().enumerate() {
            write!(
                f,
                "enum E{owner} {{ {}",
                join(subsorts.iter().map(|it| format!("..{it}, ")), "")
            )?;
            for (id, (_, fields)) in
                self.constructors.iter().enumerate().filter(|it| it.1.0 == owner)
            {
                node(f, id, fields)?;
                write!(f, ", ")?;
            }
            writeln!(f, "}}")?;
        }
        for (id, Function { params, result, groups }) in self.functions.iter().enumerate() {
            let (attribute, mut body) = (join(self.attributes.get(&id), ""), join(groups, ""));
            let mut params: Vec<String> = params.iter().map(Sort::to_string).collect();
            if self.named.contains(&id) {
                let names: Vec<String> = (0..params.len()).map(|at| format!("p{at}")).collect();
                body = format!("match ({}) {{\n{body}}}", join(&names, ", "));
                params = names
                    .iter()
                    .zip(params)
                    .map(|(name, sort)| format!("{name}: {sort}"))
                    .collect();
            }
            writeln!(f, "{attribute}fn f{id}({}) -> {result} {{\n{body}}}", join(params, ", "))?;
        }
        self.declarations.iter().try_for_each(|it| writeln!(f, "{it}"))
    }
}
