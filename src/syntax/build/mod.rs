//! Rules built from Rust, with no text. They are checked just as those in a file are.
//!
//! ```
//! use matchwood::build::{Expr, Operator, Pattern, ProgramBuilder, Rule};
//! use matchwood::{Matcher, Options, Program};
//!
//! // enum Shape { Dot, Square(Int) }
//! // fn area(Shape) -> Int { Dot => 0, Square(side) => side * side }
//! let side = Expr::variable("side");
//! let builder = ProgramBuilder::new()
//!     .enumeration("Shape", [("Dot", vec![]), ("Square", vec!["Int".into()])])
//!     .function("area", ["Shape".into()], "Int".into(), [
//!         Rule::new(Pattern::constructor("Dot", []), Expr::int(0)),
//!         Rule::new(
//!             Pattern::constructor("Square", [Pattern::variable("side")]),
//!             side.clone().binary(Operator::Multiply, side),
//!         ),
//!     ]);
//!
//! let mut machine = Matcher::new(&Program::build(builder)?, &Options::new())?.machine();
//! let square = machine.construct("Square", &[machine.int(7)])?;
//! assert_eq!(machine.call("area", &[square])?.as_i64(), Some(49));
//! # Ok::<(), matchwood::Error>(())
//! ```

mod expr;
mod pattern;

use super::ast::{
    Constant, Constructor, ConstructorPath, Definition, Enum, Laws, Module, Name, NamedPattern,
};
pub use super::ast::{Expr, Group, Operator, Pattern, Rule, Sort};

use crate::source::Span;

/// The items of a program, in any order. [`Program::build`](crate::Program::build) checks them.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ProgramBuilder {
    pub(crate) module: Module,
    /// The names that were marked before any such item was added.
    pub(crate) unknown: Vec<Box<str>>,
}

impl ProgramBuilder {
    /// A program with no items.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds `enum name { constructor(fields), ... }`.
    pub fn enumeration<'a>(
        self,
        name: &str,
        constructors: impl IntoIterator<Item = (&'a str, Vec<Sort>)>,
    ) -> Self {
        self.supersort(name, [], constructors)
    }

    /// Adds `enum name { ..subsort, ..., constructor(fields), ... }`.
    pub fn supersort<'a>(
        mut self,
        name: &str,
        subsorts: impl IntoIterator<Item = Sort>,
        constructors: impl IntoIterator<Item = (&'a str, Vec<Sort>)>,
    ) -> Self {
        let subsorts = subsorts.into_iter().collect();
        let constructors =
            constructors.into_iter().map(|(name, fields)| Constructor::new(named(name), fields));
        self.module.enums.push(Enum {
            constructors: constructors.collect(),
            subsorts,
            ..Enum::new(named(name))
        });
        self
    }

    /// Adds `struct name { field: sort, ... }`.
    pub fn structure<'a>(
        mut self,
        name: &str,
        fields: impl IntoIterator<Item = (&'a str, Sort)>,
    ) -> Self {
        let (labels, fields) = fields.into_iter().map(|(label, sort)| (named(label), sort)).unzip();
        let constructors = vec![Constructor { labels, ..Constructor::new(named(name), fields) }];
        self.module.enums.push(Enum { constructors, ..Enum::new(named(name)) });
        self
    }

    /// Gives the sort or the function called `item`, which has been added, these sort parameters.
    pub fn generic<'a>(mut self, item: &str, params: impl IntoIterator<Item = &'a str>) -> Self {
        let params = params.into_iter().map(named).collect();
        match self.module.enums.iter_mut().rfind(|it| *it.name.text == *item) {
            Some(declared) => declared.generics = params,
            None => self.mark(item, |function| function.generics = params),
        }
        self
    }

    /// Marks the function called `function`, which has been added, as `#[view]`.
    pub fn view(mut self, function: &str) -> Self {
        self.mark(function, |function| function.is_view = true);
        self
    }

    /// Marks the function called `function`, which has been added, as `#[build]`.
    pub fn builder(mut self, function: &str) -> Self {
        self.mark(function, |function| function.is_builder = true);
        self
    }

    /// Marks the constructor called `constructor`, which has been added, as `#[commutative(fields)]`. The fields go by
    /// their names or their numbers, and there may be none.
    pub fn commutative<'a>(
        self,
        constructor: &str,
        fields: impl IntoIterator<Item = &'a str>,
    ) -> Self {
        self.with_law(constructor, |laws| {
            laws.commuting = Some(fields.into_iter().map(named).collect())
        })
    }

    /// Marks the constructor called `constructor`, which has been added, as `#[associative]`, with any identity.
    pub fn associative(self, constructor: &str, identity: Option<&str>) -> Self {
        self.with_law(constructor, |laws| {
            (laws.is_associative, laws.identity) = (true, identity.map(path))
        })
    }

    fn with_law(mut self, name: &str, add: impl FnOnce(&mut Laws)) -> Self {
        let mut all = self.module.enums.iter_mut().flat_map(|it| &mut it.constructors);
        match all.rfind(|it| *it.name.text == *name) {
            Some(constructor) => add(constructor.laws.get_or_insert_default()),
            None => self.unknown.push(name.into()),
        }
        self
    }

    fn mark(&mut self, name: &str, mark: impl FnOnce(&mut Definition)) {
        match self.module.definitions.iter_mut().rfind(|it| *it.name.text == *name) {
            Some(definition) => mark(definition),
            None => self.unknown.push(name.into()),
        }
    }

    /// Adds `const name: sort = value;`.
    pub fn constant(mut self, name: &str, sort: Sort, value: Expr) -> Self {
        self.module.constants.push(Constant { name: named(name), sort, value });
        self
    }

    /// Adds `pattern name(params) = body;`. [`Pattern::constructor`] uses it.
    pub fn pattern<'a>(
        mut self,
        name: &str,
        params: impl IntoIterator<Item = &'a str>,
        body: Pattern,
    ) -> Self {
        self.module.patterns.push(NamedPattern {
            name: named(name),
            params: params.into_iter().map(named).collect(),
            body,
        });
        self
    }

    /// Adds `fn name(params) -> result { groups }`. A [`Rule`] converts to a group.
    pub fn function(
        self,
        name: &str,
        params: impl IntoIterator<Item = Sort>,
        result: Sort,
        groups: impl IntoIterator<Item = impl Into<Group>>,
    ) -> Self {
        self.define(
            Definition::function(named(name), params.into_iter().collect(), result, Vec::new()),
            groups,
        )
    }

    /// Adds `rules name: sort { groups }`. A [`Rule`] converts to a group.
    pub fn rules(
        self,
        name: &str,
        sort: Sort,
        groups: impl IntoIterator<Item = impl Into<Group>>,
    ) -> Self {
        self.define(Definition::rule_set(named(name), sort, Vec::new()), groups)
    }

    /// Adds `anywhere rules name: sort { groups }`.
    pub fn anywhere_rules(
        mut self,
        name: &str,
        sort: Sort,
        groups: impl IntoIterator<Item = impl Into<Group>>,
    ) -> Self {
        self = self.rules(name, sort, groups);
        self.module.definitions.last_mut().into_iter().for_each(|added| added.is_anywhere = true);
        self
    }

    /// Adds `print expr;`.
    pub fn print(mut self, expr: Expr) -> Self {
        self.module.prints.push(expr);
        self
    }

    fn define(
        mut self,
        definition: Definition,
        groups: impl IntoIterator<Item = impl Into<Group>>,
    ) -> Self {
        self.module.definitions.push(Definition {
            groups: groups.into_iter().map(Into::into).collect(),
            ..definition
        });
        self
    }
}

impl From<&str> for Sort {
    fn from(name: &str) -> Self {
        named(name).into()
    }
}

impl Sort {
    /// `bind Name`, as a field of a constructor.
    pub fn binder() -> Self {
        Sort { binds: true, ..Sort::from("Name") }
    }

    /// `name<args>`
    pub fn instance(name: &str, args: impl IntoIterator<Item = Sort>) -> Self {
        Sort { args: args.into_iter().collect(), ..Sort::from(name) }
    }

    /// `(parts)`
    pub fn tuple(parts: impl IntoIterator<Item = Sort>) -> Self {
        Sort::instance("", parts)
    }

    /// `List<item>`
    pub fn list(item: Sort) -> Self {
        Sort::instance("List", [item])
    }

    /// `Set<item>`
    pub fn set(item: Sort) -> Self {
        Sort::instance("Set", [item])
    }

    /// `Map<key, value>`
    pub fn map(key: Sort, value: Sort) -> Self {
        Sort::instance("Map", [key, value])
    }
}

impl Group {
    /// `priority N { rules }`. Lower numbers go first.
    pub fn new(priority: i64, rules: impl IntoIterator<Item = Rule>) -> Self {
        Group { priority, rules: rules.into_iter().collect() }
    }
}

impl Rule {
    /// `pattern => body`
    pub fn new(pattern: Pattern, body: Expr) -> Self {
        Rule { name: None, pattern, guard: None, body, text: Span::NOWHERE }
    }

    /// Gives the rule a name.
    #[must_use]
    pub fn named(self, name: &str) -> Self {
        Rule { name: Some(named(name)), ..self }
    }

    /// Sets the guard.
    #[must_use]
    pub fn guarded(self, guard: Expr) -> Self {
        Rule { guard: Some(guard), ..self }
    }
}

pub(crate) fn named(text: &str) -> Name {
    Name { text: text.into(), span: Span::NOWHERE }
}

pub(crate) fn path(text: &str) -> ConstructorPath {
    match text.split_once("::") {
        Some((qualifier, name)) => {
            ConstructorPath { qualifier: Some(Box::new(named(qualifier))), name: named(name) }
        }
        None => named(text).into(),
    }
}
