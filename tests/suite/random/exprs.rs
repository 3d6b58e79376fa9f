//! Generates expressions that terminate.

use super::generate::{Generator, Scope};
use super::syntax::{Expr, Kind, Part, Sort};

impl Generator {
    /// Often a comparison of two variables, which some bindings pass and others fail.
    pub fn guard(&mut self, scope: &Scope) -> Expr {
        let ints: Vec<_> = scope.variables.iter().filter(|it| it.1 == Sort::Int).collect();
        if ints.len() < 2 || self.rng.bool() {
            return self.expr(&Sort::Bool, 2, scope);
        }
        let pair =
            [ints[0], ints[self.rng.usize(1..ints.len())]].map(|it| Expr::Variable(it.0.clone()));
        Expr::Apply(self.pick(&["<", ">", "=="]), pair.into())
    }

    pub fn expr(&mut self, sort: &Sort, depth: usize, scope: &Scope) -> Expr {
        if let Some(subsort) = self.narrower(sort).filter(|_| self.rng.bool()) {
            return self.expr(&subsort, depth, scope);
        }
        if depth == 0 || self.one_in(8) {
            let fitting: Vec<_> = scope.variables.iter().filter(|it| it.1 == *sort).collect();
            return match fitting.is_empty() || self.one_in(5) {
                true => Expr::Literal(self.term(sort, 1)),
                false => Expr::Variable(self.pick(&fitting).0.clone()),
            };
        }
        let depth = depth - 1;
        if let Some(expr) = self.form_expr(sort, depth, scope) {
            return expr;
        }
        if let Some(call) = self.rng.bool().then(|| self.call(sort, depth, scope)).flatten() {
            return call;
        }
        if self.one_in(10) {
            let (name, bound) = (format!("t{depth}"), self.sort());
            let (value, mut inner) = (self.typed(&bound, depth, scope), scope.clone());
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
                    fields.iter().map(|it| self.declared(it, depth, scope)).collect(),
                );
            }
            Sort::Collection(kind, args) if self.rng.bool() => {
                let parts = (0..self.rng.usize(0..4)).map(|_| match self.one_in(3) {
                    true => Part::Rest(self.expr(sort, depth, scope)),
                    false => {
                        Part::Entry(args.iter().map(|it| self.expr(it, depth, scope)).collect())
                    }
                });
                return Expr::Collection(*kind, parts.collect());
            }
            Sort::Collection(kind, args) => self.making(*kind, args),
            _ => self.reading(sort, scope).unwrap_or_else(|| self.operation(sort, scope)),
        };
        let args = params.iter().map(|it| self.expr(it, depth, scope)).collect();
        self.spelled(Expr::Apply(name, args))
    }

    /// A builtin that gives this collection.
    fn making(&mut self, kind: Kind, args: &[Sort]) -> (&'static str, Vec<Sort>) {
        let (same, item) = (Sort::Collection(kind, args.to_vec()), args[0].clone());
        let of = |kind, args: &[&Sort]| {
            vec![Sort::Collection(kind, args.iter().copied().cloned().collect())]
        };
        match (kind, self.rng.usize(0..7)) {
            (Kind::List, 0) => ("+", vec![same; 2]),
            (Kind::List, 1) => ("reverse", vec![same]),
            (Kind::List, 2) => ("to_list", of(Kind::Set, &[&item])),
            (Kind::List, 3) => ("values", of(Kind::Map, &[&Sort::Int, &item])),
            (Kind::List, 4) if self.may_fail => ("slice", vec![same, Sort::Int, Sort::Int]),
            (Kind::List, 5) if self.may_fail => ("update", vec![same, Sort::Int, item]),
            (Kind::List, _) => ("push", vec![same, item]),
            (Kind::Set, 0 | 1) => (self.pick(&["intersection", "difference"]), vec![same; 2]),
            (Kind::Set, 2) => ("to_set", of(Kind::List, &[&item])),
            (Kind::Set, 3) => ("keys", of(Kind::Map, &[&item, &Sort::Bool])),
            (_, 0 | 4) => ("union", vec![same; 2]),
            (_, 1 | 5) => ("remove", vec![same, item]),
            _ => ("insert", [&[same], args].concat()),
        }
    }

    /// Now and then, a builtin that reads a collection like one in scope.
    fn reading(&mut self, result: &Sort, scope: &Scope) -> Option<(&'static str, Vec<Sort>)> {
        let whole = &self.rng.choice(&scope.variables)?.1;
        let Sort::Collection(kind, args) = whole else { return None };
        let (name, rest) = match (kind, result) {
            (Kind::List, _) if args[0] == *result && self.may_fail && self.one_in(3) => {
                ("get", vec![Sort::Int])
            }
            (Kind::Map, _) if args[1] == *result && self.may_fail && self.one_in(4) => {
                ("get", vec![args[0].clone()])
            }
            (Kind::Map, _) if args[1] == *result => ("get_or", args.clone()),
            (Kind::Set, Sort::Bool) if self.rng.bool() => ("is_subset", vec![whole.clone()]),
            (_, Sort::Bool) => ("contains", vec![args[0].clone()]),
            (_, Sort::Int) => ("len", vec![]),
            _ => return None,
        };
        Some((name, [vec![whole.clone()], rest].concat()))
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
        // A call that was made outside a guard may reach a builder.
        let is_allowed = self.may_call(self.world.functions.len() - 1);
        let made: Vec<_> =
            self.calls.iter().filter(|it| it.1 == *sort && is_allowed).cloned().collect();
        if !made.is_empty() && self.rng.bool() {
            return Some(self.pick(&made).0);
        }
        let (functions, this) = (&self.world.functions, self.world.functions.len() - 1);
        let callable = |&id: &usize| {
            functions[id].result == *sort
                && self.may_call(id)
                && (id < this || !scope.smaller.is_empty())
        };
        let id = self.rng.choice((0..=this).filter(callable).collect::<Vec<_>>())?;
        let params = self.world.functions[id].params.clone();
        let mut args: Vec<Expr> = params.iter().map(|it| self.declared(it, depth, scope)).collect();
        if id == this {
            args[0] = Expr::Variable(self.pick(&scope.smaller));
        }
        self.calls.push((Expr::Call(id, args.clone()), sort.clone()));
        Some(self.spelled(Expr::Call(id, args)))
    }
}
