//! Generates `match`, conditions with `let`, casts, bit operators, fields and methods.

use super::forms::FIRST_BUILDING;
use super::generate::{Generator, Scope, Variables};
use super::syntax::{Expr, Generic, Kind, Pattern, Rule, Sort, Term};

impl Generator {
    /// A guard cannot reach the builder, and the builder itself is only called implicitly.
    pub fn may_call(&self, function: usize) -> bool {
        self.forms
            .as_ref()
            .is_none_or(|it| function != 1 && (it.guards == 0 || function < FIRST_BUILDING))
    }

    fn has_subsorts(&self, sort: &Sort) -> bool {
        matches!(*sort, Sort::Enum(id) if !self.world.enums[id].is_empty())
    }

    /// With its sort written out, where inference could give a narrower one.
    pub fn typed(&mut self, sort: &Sort, depth: usize, scope: &Scope) -> Expr {
        match self.expr(sort, depth, scope) {
            value if self.forms.is_none() => value,
            // `as` may have narrowed the variable.
            Expr::Variable(name) if !self.has_subsorts(sort) && *sort != Sort::Int => {
                Expr::Variable(name)
            }
            value => Expr::Typed(Box::new(value), sort.clone()),
        }
    }

    /// For a field, a parameter or a result, where an integer is checked and a builder is called.
    pub fn declared(&mut self, sort: &Sort, depth: usize, scope: &Scope) -> Expr {
        let Some((Some(graph), guards)) = self.now_and_then(2).map(|it| (it.graph, it.guards))
        else {
            return self.expr(sort, depth, scope);
        };
        let may_build = guards == 0 && self.world.functions.len() > FIRST_BUILDING;
        match sort {
            Sort::Bounded(..) if self.may_fail => {
                let args = [sort, &Sort::Bounded(true, 8)].map(|it| self.expr(it, depth, scope));
                Expr::Fit(Box::new(Expr::Apply("+", args.into())), sort.clone())
            }
            &Sort::Enum(owner) if owner == graph.handle && may_build => {
                Expr::Build(1, Box::new(self.expr(&Sort::Enum(graph.viewed), depth, scope)))
            }
            _ => self.expr(sort, depth, scope),
        }
    }

    /// Now and then, a call as a method.
    pub fn spelled(&mut self, call: Expr) -> Expr {
        let is_method = match &call {
            Expr::Call(_, args) => matches!(args.first(), Some(Expr::Variable(_) | Expr::Call(..))),
            Expr::Apply(name, _) => name.starts_with(char::is_alphabetic) && *name != "if",
            _ => false,
        };
        if is_method && self.now_and_then(3).is_some() {
            Expr::Method(Box::new(call))
        } else {
            call
        }
    }

    pub fn form_rule(
        &mut self,
        alternatives: Vec<Vec<Pattern>>,
        result: &Sort,
        depth: usize,
        mut scope: Scope,
    ) -> Rule {
        let calls = self.calls.clone();
        let guard = self.rng.bool().then(|| self.condition(depth.min(2), &mut scope));
        let body = self.declared(result, depth, &scope);
        if let Some(Expr::Chain(_)) = guard {
            self.calls = calls;
        }
        Rule { alternatives, guard, body }
    }

    /// Adds the variables that it binds to `scope`.
    pub fn condition(&mut self, depth: usize, scope: &mut Scope) -> Expr {
        self.forms.iter_mut().for_each(|it| it.guards += 1);
        let link = |it: &mut Self, scope: &mut Scope| match it.one_in(3) {
            true => (None, it.expr(&Sort::Bool, depth, scope)),
            false => {
                let (sort, value) = it.subject(depth.min(1), scope);
                (Some(it.hiding_pattern(&sort, scope)), value)
            }
        };
        let condition = match self.rng.usize(0..5) {
            0 | 1 => self.expr(&Sort::Bool, depth, scope),
            count => Expr::Chain((1..count).map(|_| link(self, scope)).collect()),
        };
        self.forms.iter_mut().for_each(|it| it.guards -= 1);
        condition
    }

    /// Something to match, which is most often like a variable in scope.
    fn subject(&mut self, depth: usize, scope: &Scope) -> (Sort, Expr) {
        let known = self.rng.choice(&scope.variables).filter(|_| !self.one_in(4));
        let sort = known.map_or_else(|| self.sort(), |it| it.1.clone());
        (sort.clone(), self.typed(&sort, depth, scope))
    }

    /// A pattern that leaves no choice of entries, and whose variables hide those of `scope`.
    fn hiding_pattern(&mut self, sort: &Sort, scope: &mut Scope) -> Pattern {
        let may_choose = std::mem::take(&mut self.may_choose);
        let (pattern, mut bound) = (self.pattern(sort, 2, &mut vec![]), Variables::new());
        self.may_choose = may_choose;
        self.variables_of(&pattern, sort, &mut bound);
        let is_kept = |name: &String| bound.iter().all(|it| it.0 != *name);
        scope.variables.retain(|it| is_kept(&it.0));
        scope.smaller.retain(is_kept);
        scope.variables.extend(bound);
        self.calls.clear();
        pattern
    }

    pub fn form_expr(&mut self, sort: &Sort, depth: usize, scope: &Scope) -> Option<Expr> {
        self.forms.as_ref()?;
        if self.one_in(5) {
            let calls = self.calls.clone();
            let control = self.control(sort, depth, scope);
            self.calls = calls;
            return Some(control);
        }
        if self.one_in(6) {
            return Some(self.of_any_sort(sort, depth, scope));
        }
        let (name, params) = match (sort, self.rng.usize(0..6)) {
            (Sort::Bounded(..), choice) => {
                let from = if choice == 0 { Sort::Float } else { Sort::Int };
                return Some(Expr::Cast(Box::new(self.expr(&from, depth, scope)), sort.clone()));
            }
            (Sort::Instance(Generic::Duo, args), 0..3) => {
                let parts = [self.typed(sort, depth, scope), self.expr(&args[1], depth, scope)];
                return Some(Expr::Update(Box::new(parts)));
            }
            (Sort::Instance(..), _) => {
                let (id, fields) = self.generic_constructor(sort);
                return Some(Expr::Node(
                    id,
                    fields.iter().map(|it| self.expr(it, depth, scope)).collect(),
                ));
            }
            (Sort::Float | Sort::Int, 0) => {
                let from = if *sort == Sort::Int { Sort::Bool } else { Sort::Int };
                return Some(Expr::Cast(Box::new(self.expr(&from, depth, scope)), sort.clone()));
            }
            (Sort::Int, 1) => {
                let mask = vec![self.expr(sort, depth, scope), Expr::Literal(Term::Int(71.into()))];
                let args = vec![self.expr(sort, depth, scope), Expr::Apply("&", mask)];
                return Some(Expr::Apply(self.pick(&["<<", ">>"]), args));
            }
            (Sort::Int, 2 | 3) => {
                let like = self.rng.choice(&scope.variables).map(|it| it.1.clone());
                let narrow = like
                    .filter(|it| matches!(it, Sort::Bounded(..)))
                    .unwrap_or_else(|| self.bounded_sort());
                (
                    self.pick(&["&", "|", "^", "+", "-", "*"]),
                    vec![self.pick(&[Sort::Int, narrow.clone()]), narrow],
                )
            }
            (Sort::Float, 1) => (self.pick(&["abs", "sqrt", "floor"]), vec![Sort::Float]),
            (Sort::Float, _) => (self.pick(&["+", "-", "*", "/"]), vec![Sort::Float; 2]),
            (Sort::Bool, 0) => {
                let compared = self.rng.choice(&scope.variables)?.1.clone();
                let args = [(); 2].map(|()| self.typed(&compared, depth, scope));
                // The model would compare two floats as floats, even as cases of an enum.
                return (!self.has_subsorts(&compared))
                    .then(|| Expr::Apply(self.pick(&["<", "<=", ">", ">="]), args.into()));
            }
            (Sort::Bool, 1) => {
                let ((from, value), calls) = (self.subject(depth, scope), self.calls.clone());
                let pattern = self.hiding_pattern(&from, &mut scope.clone());
                self.calls = calls;
                return Some(Expr::Matches(Box::new(value), Box::new(pattern)));
            }
            (Sort::Collection(Kind::List, _), 0) => ("sort", vec![sort.clone()]),
            _ => return None,
        };
        let args = params.iter().map(|it| self.expr(it, depth, scope)).collect();
        Some(self.spelled(Expr::Apply(name, args)))
    }

    /// `match`, `if let` or `let .. else`.
    fn control(&mut self, sort: &Sort, depth: usize, scope: &Scope) -> Expr {
        let mut inner = scope.clone();
        if self.one_in(3) {
            let (condition, yes) =
                (self.condition(depth, &mut inner), self.expr(sort, depth, &inner));
            self.calls.clear();
            return Expr::Apply("if", vec![condition, yes, self.expr(sort, depth, scope)]);
        }
        let (from, subject) = self.subject(depth, scope);
        if self.may_fail && self.one_in(12) {
            let pattern = self.hiding_pattern(&from, &mut inner);
            return Expr::LetElse(
                Box::new(pattern),
                Box::new([subject, self.expr(sort, depth, &inner)]),
            );
        }
        let mut arms = vec![];
        for _ in 0..self.rng.usize(1..4) {
            let mut inner = scope.clone();
            let alternatives = vec![vec![self.hiding_pattern(&from, &mut inner)]];
            let guard = self.one_in(3).then(|| self.condition(depth.min(1), &mut inner));
            arms.push(Rule { alternatives, guard, body: self.expr(sort, depth, &inner) });
        }
        self.calls.clear();
        let body = if self.may_fail && self.one_in(20) {
            Expr::Panic
        } else {
            self.expr(sort, depth, scope)
        };
        if !self.may_fail || !self.one_in(20) {
            arms.push(Rule { alternatives: vec![vec![Pattern::Any]], guard: None, body });
        }
        Expr::Match(Box::new(subject), arms)
    }

    /// A constant, a field, or a call of a generic function.
    fn of_any_sort(&mut self, sort: &Sort, depth: usize, scope: &Scope) -> Expr {
        let (name, params) = match self.rng.usize(0..4) {
            0 => {
                let value = self.term(sort, 2);
                return Expr::Constant(self.add_constant(sort, &value), value);
            }
            1 => {
                let (generic, at) =
                    (self.pick(&[Generic::Tuple, Generic::Duo]), self.rng.usize(0..2));
                let mut fields = vec![self.sort()];
                fields.insert(at, sort.clone());
                let whole = self.typed(&Sort::Instance(generic, fields), depth, scope);
                return Expr::Field(Box::new(whole), generic, at);
            }
            2 => ("choose", vec![Sort::Bool, sort.clone(), sort.clone()]),
            _ => {
                ("or_else", vec![Sort::Instance(Generic::Option, vec![sort.clone()]), sort.clone()])
            }
        };
        let args = params.iter().map(|it| self.expr(it, depth, scope)).collect();
        self.spelled(Expr::Apply(name, args))
    }
}
