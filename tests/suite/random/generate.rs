//! Generates well-sorted programs that terminate, and terms that tend to match them.

use fastrand::Rng;

use super::forms::{Forms, can_be_subsort};
use super::model::Bindings;
use super::syntax::{Expr, Function, Group, Kind, Part, Pattern, Rule, Sort, Term, World};

/// The edges of 32-bit, immediate and 64-bit integers.
pub const EDGES: [i128; 9] = [
    1 << 31,
    1 << 32,
    (1 << 62) - 1,
    1 << 62,
    -(1 << 62),
    -(1 << 62) - 1,
    1 << 63,
    1 << 64,
    -(1 << 64),
];
const STRINGS: [&str; 7] = ["", "a", "b", "a\0", "eight by", "eight byt", "eight bye"];

pub type Variables = Vec<(String, Sort)>;

pub struct Generator {
    pub rng: Rng,
    pub world: World,
    /// Whether expressions may divide, and functions may lack a case.
    pub may_fail: bool,
    /// Whether keys may be unbound, which leaves engines a choice of entries.
    pub may_choose: bool,
    /// Calls made by the current function, to be made again.
    pub calls: Vec<(Expr, Sort)>,
    /// Set if the program has ranges, floats, generics, `match`, views and the like.
    pub forms: Option<Forms>,
}

/// What an expression may mention.
#[derive(Clone)]
pub struct Scope {
    pub variables: Variables,
    /// Proper parts of the first argument, on which the function may call itself.
    pub smaller: Vec<String>,
}

impl Generator {
    pub fn new(seed: u64, may_fail: bool) -> Self {
        Generator::with(seed, may_fail, None)
    }

    pub(super) fn with(seed: u64, may_fail: bool, forms: Option<Forms>) -> Self {
        let mut it = Generator {
            forms,
            rng: Rng::with_seed(seed),
            world: World::default(),
            may_fail,
            may_choose: false,
            calls: vec![],
        };
        (0..4).for_each(|_| it.add_enum());
        it
    }

    pub fn one_in(&mut self, n: u32) -> bool {
        self.rng.u32(0..n) == 0
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(0..items.len())].clone()
    }

    pub fn sort(&mut self) -> Sort {
        if let Some(sort) = self.form_sort() {
            return sort;
        }
        match self.rng.usize(0..11) {
            0 | 1 => Sort::Int,
            2 => Sort::Bool,
            3 => Sort::String,
            4 => Sort::Collection(Kind::List, vec![self.sort()]),
            5 => Sort::Collection(Kind::Set, vec![self.key_sort()]),
            6 => Sort::Collection(Kind::Map, vec![self.key_sort(), self.sort()]),
            _ if self.world.enums.is_empty() => Sort::Int,
            _ => Sort::Enum(self.rng.usize(0..self.world.enums.len())),
        }
    }

    /// Each sort has one direct supersort at most, so that inference never has two to pick from.
    fn subsorts(&mut self) -> Vec<Sort> {
        let mut taken: Vec<Sort> = self.world.enums.concat();
        let before = taken.len();
        for _ in 0..self.rng.usize(1..5) {
            let sort = self.sort();
            let is_rival = |it: &Sort| {
                *it == sort
                    || matches!((it, &sort), (Sort::Collection(a, _), Sort::Collection(b, _)) if a == b)
            };
            if !taken.iter().any(is_rival) && can_be_subsort(&sort) {
                taken.push(sort);
            }
        }
        taken.split_off(before)
    }

    /// Now and then, a proper subsort of `sort`.
    pub fn narrower(&mut self, sort: &Sort) -> Option<Sort> {
        let Sort::Enum(id) = sort else { return None };
        let direct = self.rng.choice(self.world.enums[*id].clone()).filter(|_| self.rng.bool())?;
        Some(self.narrower(&direct).unwrap_or(direct))
    }

    /// The first constructor mentions only earlier enums, so every enum has finite terms.
    fn add_enum(&mut self) {
        let id = self.world.enums.len();
        let fields = |it: &mut Self, most| (0..it.rng.usize(0..=most)).map(|_| it.sort()).collect();
        let first: Vec<Sort> = fields(self, 2);
        let subsorts = if self.one_in(3) { self.subsorts() } else { vec![] };
        self.world.enums.push(subsorts);
        let all: Vec<Vec<Sort>> = match self.rng.usize(0..7) {
            0 => vec![vec![], vec![Sort::Enum(id)]],
            1 => vec![vec![]; self.rng.usize(1..9)],
            2 => vec![first],
            3 => vec![vec![Sort::Int; self.rng.usize(2..4)]; self.rng.usize(1..3)],
            _ => [first]
                .into_iter()
                .chain((0..self.rng.usize(1..8)).map(|_| fields(self, 3)))
                .collect(),
        };
        self.world.constructors.extend(all.into_iter().map(|fields| (id, fields)));
    }

    /// Adds a sort with one constructor, to stand for a row of columns.
    pub fn add_tuple(&mut self, fields: Vec<Sort>) -> Sort {
        self.world.constructors.push((self.world.enums.len(), fields));
        self.world.enums.push(vec![]);
        Sort::Enum(self.world.enums.len() - 1)
    }

    pub fn constructor(&mut self, owner: usize, depth: usize) -> (usize, Vec<Sort>) {
        let all = &self.world.constructors;
        let own: Vec<usize> = (0..all.len()).filter(|&id| all[id].0 == owner).collect();
        let id = if depth == 0 { own[0] } else { self.pick(&own) };
        (id, self.world.constructors[id].1.clone())
    }

    pub fn term(&mut self, sort: &Sort, depth: usize) -> Term {
        match &self.narrower(sort).unwrap_or(sort.clone()) {
            Sort::Collection(kind, args) => {
                let entries =
                    (0..self.rng.usize(0..=depth.min(2) * 2)).map(|_| self.entry(args, depth - 1));
                Term::collection(*kind, entries.collect())
            }
            Sort::Int if self.one_in(5) => Term::Int(self.pick(&EDGES).into()),
            Sort::Int => Term::Int(self.rng.i32(-3..5).into()),
            Sort::Bool => Term::Bool(self.rng.bool()),
            sort @ (Sort::Bounded(..) | Sort::Float | Sort::Instance(..)) => {
                self.form_term(sort, depth)
            }
            Sort::String => Term::String(self.pick(&STRINGS).into()),
            Sort::Enum(owner) => {
                let (id, fields) = self.constructor(*owner, depth);
                Term::Node(
                    id,
                    fields.iter().map(|it| self.term(it, depth.saturating_sub(1))).collect(),
                )
            }
        }
    }

    fn entry(&mut self, sorts: &[Sort], depth: usize) -> Vec<Term> {
        sorts.iter().map(|sort| self.term(sort, depth)).collect()
    }

    /// Arguments that nearly fit some rule of `function`.
    pub fn arguments(&mut self, function: usize) -> Vec<Term> {
        let Function { params, groups, .. } = self.world.functions[function].clone();
        let rules: Vec<_> = groups.into_iter().flat_map(|group| group.rules).collect();
        let alternatives = self.pick(&rules).1.alternatives;
        let (row, mut bindings) = (self.pick(&alternatives), Bindings::new());
        row.iter().zip(&params).map(|(it, sort)| self.instance(it, sort, &mut bindings)).collect()
    }

    pub fn instance(&mut self, pattern: &Pattern, sort: &Sort, bindings: &mut Bindings) -> Term {
        match pattern {
            _ if self.one_in(15) => self.term(sort, 3),
            Pattern::Any => self.term(sort, 3),
            Pattern::Bind(name, inner) => {
                let term = self.instance(inner, sort, bindings);
                bindings.entry(name.clone()).or_insert(term).clone()
            }
            Pattern::Literal(term) | Pattern::Constant(_, term) => term.clone(),
            Pattern::Range(..) | Pattern::View(..) => self.fitting_term(pattern, sort, bindings),
            Pattern::Named(_, body, argument) => {
                let inner = self.instance(argument, &self.parameter_of(body, sort), bindings);
                self.instance(body, sort, &mut Bindings::from([("p".into(), inner)]))
            }
            Pattern::As(inner, subsort) => self.instance(inner, subsort, bindings),
            Pattern::Collection(kind, parts) => {
                let (args, mut entries) = (self.arguments_of(sort, *kind), vec![]);
                for part in parts {
                    match part {
                        Part::Entry(entry) => entries.push(
                            entry
                                .iter()
                                .zip(&args)
                                .map(|(it, sort)| self.instance(it, sort, bindings))
                                .collect(),
                        ),
                        Part::Rest(_) => {
                            entries.extend((0..self.rng.usize(0..3)).map(|_| self.entry(&args, 1)))
                        }
                    }
                }
                Term::collection(*kind, entries)
            }
            Pattern::Node(id, fields) => {
                let sorts = self.fields_of(*id, sort);
                Term::Node(
                    *id,
                    fields
                        .iter()
                        .zip(&sorts)
                        .map(|(it, sort)| self.instance(it, sort, bindings))
                        .collect(),
                )
            }
            Pattern::Or(alternatives) => {
                let chosen = self.pick(alternatives);
                self.instance(&chosen, sort, bindings)
            }
        }
    }

    /// The sorts inside the collection that `sort` is or includes.
    pub fn arguments_of(&self, sort: &Sort, kind: Kind) -> Vec<Sort> {
        match sort {
            Sort::Collection(found, args) if *found == kind => args.clone(),
            Sort::Enum(id) => {
                self.world.enums[*id].iter().flat_map(|it| self.arguments_of(it, kind)).collect()
            }
            _ => vec![],
        }
    }

    /// Adds a first function for guards to call, which may therefore have no ties.
    pub fn add_helper(&mut self) {
        let params = vec![self.sort()];
        let helper = self.add_function(params, 2);
        let groups = &mut self.world.functions[helper].groups;
        *groups = groups
            .iter()
            .flat_map(|it| it.rules.chunks(1).map(|rule| Group { rules: rule.into(), ..*it }))
            .collect();
    }

    /// Adds a function of up to `rules` rules, and gives its number.
    pub fn add_function(&mut self, params: Vec<Sort>, rules: usize) -> usize {
        let result = self.sort();
        self.world.functions.push(Function {
            params: params.clone(),
            result: result.clone(),
            groups: vec![],
        });
        self.calls.clear();
        let (mut groups, count) = (Vec::<Group>::new(), self.rng.usize(1..=rules));
        for number in 0..count {
            let previous =
                groups.last().and_then(|group| group.rules.last()).map(|it| it.1.clone());
            let rule = (number, self.rule(&params, &result, previous));
            match groups.last_mut() {
                Some(group) if group.priority.is_some() && !self.one_in(4) => {
                    group.rules.push(rule)
                }
                _ => {
                    let priority = self.pick(&[None, None, None, Some(10), Some(50), Some(90)]);
                    groups.push(Group { priority, rules: vec![rule] });
                }
            }
        }
        if !self.may_fail || !self.one_in(6) {
            let body = Expr::Literal(self.term(&result, 2));
            let rule =
                Rule { alternatives: vec![vec![Pattern::Any; params.len()]], guard: None, body };
            groups.push(Group { priority: Some(99), rules: vec![(count, rule)] });
        }
        self.world.functions.last_mut().unwrap().groups = groups;
        self.world.functions.len() - 1
    }

    fn rule(&mut self, params: &[Sort], result: &Sort, previous: Option<Rule>) -> Rule {
        // Neighbours with one pattern are where calls are shared between guards.
        let alternatives = match previous.filter(|_| self.one_in(4)) {
            Some(previous) => previous.alternatives,
            None => {
                self.calls.clear();
                self.alternatives(params, 3, &mut vec![])
            }
        };
        let mut scope = Scope { variables: vec![], smaller: vec![] };
        for (pattern, sort) in alternatives[0].iter().zip(params) {
            self.variables_of(pattern, sort, &mut scope.variables);
        }
        // Where ties or entries are free, a recursive call would have no one value.
        if self.may_fail
            && let [row] = &alternatives[..]
            && let Some(Pattern::Node(..)) = row.first()
        {
            let mut parts = vec![];
            self.variables_of(&row[0], &params[0], &mut parts);
            scope.smaller =
                parts.into_iter().filter(|it| it.1 == params[0]).map(|it| it.0).collect();
        }
        if self.forms.is_some() {
            return self.form_rule(alternatives, result, 3, scope);
        }
        let guard = self.rng.bool().then(|| self.guard(&scope));
        Rule { alternatives, guard, body: self.expr(result, 3, &scope) }
    }
}
