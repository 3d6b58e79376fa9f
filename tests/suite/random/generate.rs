//! Generates well-sorted programs that terminate, and terms that tend to match them.

use fastrand::Rng;

use super::model::Bindings;
use super::syntax::{Expr, Function, Group, Pattern, Rule, Sort, Term, World};

/// The edges of 32-bit, immediate and 64-bit integers.
const EDGES: [i128; 9] = [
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

type Variables = Vec<(String, Sort)>;

pub struct Generator {
    rng: Rng,
    pub world: World,
    /// Whether expressions may divide, and functions may lack a case.
    may_fail: bool,
    /// Calls made by the current function, to be made again.
    calls: Vec<(Expr, Sort)>,
}

/// What an expression may mention.
#[derive(Clone)]
struct Scope {
    variables: Variables,
    /// Proper parts of the first argument, on which the function may call itself.
    smaller: Vec<String>,
}

impl Generator {
    pub fn new(seed: u64, may_fail: bool) -> Self {
        let mut it = Generator {
            rng: Rng::with_seed(seed),
            world: World::default(),
            may_fail,
            calls: vec![],
        };
        (0..4).for_each(|_| it.add_enum());
        it
    }

    fn one_in(&mut self, n: u32) -> bool {
        self.rng.u32(0..n) == 0
    }

    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(0..items.len())].clone()
    }

    pub fn sort(&mut self) -> Sort {
        match self.rng.usize(0..8) {
            0 | 1 => Sort::Int,
            2 => Sort::Bool,
            3 => Sort::String,
            _ if self.world.enums == 0 => Sort::Int,
            _ => Sort::Enum(self.rng.usize(0..self.world.enums)),
        }
    }

    /// The first constructor mentions only earlier enums, so every enum has finite terms.
    fn add_enum(&mut self) {
        let id = self.world.enums;
        let fields = |it: &mut Self, most| (0..it.rng.usize(0..=most)).map(|_| it.sort()).collect();
        let first: Vec<Sort> = fields(self, 2);
        self.world.enums += 1;
        let all: Vec<Vec<Sort>> = match self.rng.usize(0..6) {
            0 => vec![vec![], vec![Sort::Enum(id)]],
            1 => vec![vec![]; self.rng.usize(1..9)],
            2 => vec![first],
            _ => [first]
                .into_iter()
                .chain((0..self.rng.usize(1..8)).map(|_| fields(self, 3)))
                .collect(),
        };
        self.world.constructors.extend(all.into_iter().map(|fields| (id, fields)));
    }

    /// Adds a sort with one constructor, to stand for a row of `width` columns.
    pub fn add_tuple(&mut self, width: usize) -> Sort {
        let fields = (0..width).map(|_| self.sort()).collect();
        self.world.constructors.push((self.world.enums, fields));
        self.world.enums += 1;
        Sort::Enum(self.world.enums - 1)
    }

    fn constructor(&mut self, owner: usize, depth: usize) -> (usize, Vec<Sort>) {
        let all = &self.world.constructors;
        let own: Vec<usize> = (0..all.len()).filter(|&id| all[id].0 == owner).collect();
        let id = if depth == 0 { own[0] } else { self.pick(&own) };
        (id, self.world.constructors[id].1.clone())
    }

    pub fn term(&mut self, sort: &Sort, depth: usize) -> Term {
        match sort {
            Sort::Int if self.one_in(5) => Term::Int(self.pick(&EDGES).into()),
            Sort::Int => Term::Int(self.rng.i32(-3..5).into()),
            Sort::Bool => Term::Bool(self.rng.bool()),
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

    /// Arguments that nearly fit some rule of `function`.
    pub fn arguments(&mut self, function: usize) -> Vec<Term> {
        let Function { params, groups, .. } = self.world.functions[function].clone();
        let rules: Vec<_> = groups.into_iter().flat_map(|group| group.rules).collect();
        let alternatives = self.pick(&rules).1.alternatives;
        let (row, mut bindings) = (self.pick(&alternatives), Bindings::new());
        row.iter().zip(&params).map(|(it, sort)| self.instance(it, sort, &mut bindings)).collect()
    }

    fn instance(&mut self, pattern: &Pattern, sort: &Sort, bindings: &mut Bindings) -> Term {
        match pattern {
            _ if self.one_in(15) => self.term(sort, 3),
            Pattern::Any => self.term(sort, 3),
            Pattern::Bind(name, inner) => {
                let term = self.instance(inner, sort, bindings);
                bindings.entry(name.clone()).or_insert(term).clone()
            }
            Pattern::Literal(term) => term.clone(),
            Pattern::Node(id, fields) => {
                let sorts = self.world.constructors[*id].1.clone();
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
        if let [row] = &alternatives[..]
            && let Some(Pattern::Node(..)) = row.first()
        {
            let mut parts = vec![];
            self.variables_of(&row[0], &params[0], &mut parts);
            scope.smaller =
                parts.into_iter().filter(|it| it.1 == params[0]).map(|it| it.0).collect();
        }
        let guard = self.rng.bool().then(|| self.expr(&Sort::Bool, 2, &scope));
        Rule { alternatives, guard, body: self.expr(result, 3, &scope) }
    }

    fn variables_of(&self, pattern: &Pattern, sort: &Sort, found: &mut Variables) {
        match pattern {
            Pattern::Any | Pattern::Literal(_) => {}
            Pattern::Bind(name, inner) => {
                found.push((name.clone(), sort.clone()));
                self.variables_of(inner, sort, found);
            }
            Pattern::Node(id, fields) => {
                let sorts = &self.world.constructors[*id].1;
                fields.iter().zip(sorts).for_each(|(it, sort)| self.variables_of(it, sort, found));
            }
            Pattern::Or(alternatives) => self.variables_of(&alternatives[0], sort, found),
        }
    }

    /// One or more rows that bind the same variables.
    fn alternatives(
        &mut self,
        sorts: &[Sort],
        depth: usize,
        bound: &mut Variables,
    ) -> Vec<Vec<Pattern>> {
        let first: Vec<Pattern> =
            sorts.iter().map(|sort| self.pattern(sort, depth, bound)).collect();
        let mut wanted = vec![];
        first.iter().zip(sorts).for_each(|(it, sort)| self.variables_of(it, sort, &mut wanted));
        let mut rows = vec![first];
        for _ in 0..if self.one_in(3) { 6 } else { 0 } {
            let mut missing = wanted.clone();
            self.rng.shuffle(&mut missing);
            let row = sorts.iter().map(|sort| self.binding(sort, depth, &mut missing)).collect();
            if missing.is_empty() && rows.len() < 3 {
                rows.push(row);
            }
        }
        rows
    }

    fn pattern(&mut self, sort: &Sort, depth: usize, bound: &mut Variables) -> Pattern {
        let is_leaf = depth == 0 || depth < 3 && self.one_in(3);
        match sort {
            _ if self.one_in(8) || is_leaf && self.rng.bool() => {
                let earlier =
                    bound.iter().find(|it| it.1 == *sort).cloned().filter(|_| self.one_in(4));
                let name = earlier.map_or(format!("v{}", bound.len()), |it| it.0);
                bound.push((name.clone(), sort.clone()));
                let inner =
                    if is_leaf { Pattern::Any } else { self.pattern(sort, depth - 1, bound) };
                Pattern::Bind(name, Box::new(inner))
            }
            _ if is_leaf => Pattern::Any,
            _ if self.one_in(4) => {
                Pattern::Or(self.alternatives(std::slice::from_ref(sort), depth, bound).concat())
            }
            Sort::Enum(owner) => {
                let (id, fields) = self.constructor(*owner, depth);
                Pattern::Node(
                    id,
                    fields.iter().map(|it| self.pattern(it, depth - 1, bound)).collect(),
                )
            }
            _ => Pattern::Literal(self.term(sort, 0)),
        }
    }

    /// A pattern that binds only variables taken from `missing`.
    fn binding(&mut self, sort: &Sort, depth: usize, missing: &mut Variables) -> Pattern {
        if let Some(index) = missing.iter().position(|it| it.1 == *sort).filter(|_| !self.one_in(3))
        {
            return Pattern::Bind(missing.remove(index).0, Box::new(Pattern::Any));
        }
        match sort {
            _ if depth == 0 || self.one_in(4) => Pattern::Any,
            Sort::Enum(owner) => {
                let (id, fields) = self.constructor(*owner, depth);
                Pattern::Node(
                    id,
                    fields.iter().map(|it| self.binding(it, depth - 1, missing)).collect(),
                )
            }
            _ => Pattern::Literal(self.term(sort, 0)),
        }
    }

    fn expr(&mut self, sort: &Sort, depth: usize, scope: &Scope) -> Expr {
        if depth == 0 || self.one_in(8) {
            let fitting: Vec<_> = scope.variables.iter().filter(|it| it.1 == *sort).collect();
            return match fitting.is_empty() || self.one_in(5) {
                true => Expr::Literal(self.term(sort, 1)),
                false => Expr::Variable(self.pick(&fitting).0.clone()),
            };
        }
        let depth = depth - 1;
        if let Some(call) = self.rng.bool().then(|| self.call(sort, depth, scope)).flatten() {
            return call;
        }
        if self.one_in(10) {
            let (name, bound) = (format!("t{depth}"), self.sort());
            let (value, mut inner) = (self.expr(&bound, depth, scope), scope.clone());
            inner.variables.retain(|it| it.0 != name);
            inner.variables.push((name.clone(), bound));
            let calls = self.calls.clone();
            let body = self.expr(sort, depth, &inner);
            self.calls = calls;
            return Expr::Let(name, Box::new(value), Box::new(body));
        }
        let (name, params) = match sort {
            _ if self.one_in(6) => ("if", vec![Sort::Bool, sort.clone(), sort.clone()]),
            Sort::Enum(owner) => {
                let (id, fields) = self.constructor(*owner, 1);
                return Expr::Node(
                    id,
                    fields.iter().map(|it| self.expr(it, depth, scope)).collect(),
                );
            }
            _ => self.operation(sort, scope),
        };
        Expr::Apply(name, params.iter().map(|it| self.expr(it, depth, scope)).collect())
    }

    fn operation(&mut self, result: &Sort, scope: &Scope) -> (&'static str, Vec<Sort>) {
        use Sort::{Bool, Int, String};
        let compared = if scope.variables.is_empty() { Int } else { self.pick(&scope.variables).1 };
        let ordered = if compared == String { String } else { Int };
        let (names, params): (&[&str], _) = match (result, self.rng.usize(0..8)) {
            (Bool, 0) => (&["!"], vec![Bool]),
            (Bool, 1 | 2) => (&["&&", "||"], vec![Bool; 2]),
            (Bool, 3 | 4) => (&["<", "<=", ">", ">="], vec![ordered; 2]),
            (Bool, _) => (&["==", "!=", "!="], vec![compared; 2]),
            (Int, 0) => (&["-", "abs"], vec![Int]),
            (Int, 1) => (&["len"], vec![String]),
            (Int, 2 | 3) if self.may_fail => (&["/", "%"], vec![Int; 2]),
            (Int, _) => (&["+", "+", "-", "*", "min", "max"], vec![Int; 2]),
            (_, 0..3) => (&["to_string"], vec![Int]),
            _ => (&["+"], vec![String; 2]),
        };
        (self.pick(names), params)
    }

    /// Calls an earlier function, or this one on a smaller first argument.
    fn call(&mut self, sort: &Sort, depth: usize, scope: &Scope) -> Option<Expr> {
        let made: Vec<_> = self.calls.iter().filter(|it| it.1 == *sort).cloned().collect();
        if !made.is_empty() && self.rng.bool() {
            return Some(self.pick(&made).0);
        }
        let (functions, this) = (&self.world.functions, self.world.functions.len() - 1);
        let callable =
            |&id: &usize| functions[id].result == *sort && (id < this || !scope.smaller.is_empty());
        let id = self.rng.choice((0..=this).filter(callable).collect::<Vec<_>>())?;
        let params = self.world.functions[id].params.clone();
        let mut args: Vec<Expr> = params.iter().map(|it| self.expr(it, depth, scope)).collect();
        if id == this {
            args[0] = Expr::Variable(self.pick(&scope.smaller));
        }
        self.calls.push((Expr::Call(id, args.clone()), sort.clone()));
        Some(Expr::Call(id, args))
    }
}
