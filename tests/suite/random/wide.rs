//! Right-hand sides with hundreds of computed parts, all of which are alive at once.

use super::generate::{Generator, Scope};
use super::syntax::{Expr, Function, Group, Kind, Part, Pattern, Rule, Sort, Term};

fn function(variables: &[(String, Sort)], result: Sort, body: Expr) -> Function {
    let bind = |it: &(String, Sort)| Pattern::Bind(it.0.clone(), Box::new(Pattern::Any));
    let rule = Rule { alternatives: vec![variables.iter().map(bind).collect()], guard: None, body };
    let params = variables.iter().map(|it| it.1.clone()).collect();
    Function { params, result, groups: vec![Group { priority: None, rules: vec![(0, rule)] }] }
}

impl Generator {
    /// Adds a function that builds a list, a map, a constructor or a call of `width` parts, and gives
    /// its number. The parts take a few forms in turn, whatever the width.
    pub fn add_wide_function(&mut self, width: usize) -> usize {
        let (sort, shape) = (self.sort(), self.rng.usize(..4));
        let variables = vec![("n".to_string(), Sort::Int), ("v".to_string(), sort.clone())];
        let scope = Scope { variables: variables.clone(), smaller: vec![] };
        // The stand-in is the function that the parts are made for.
        self.world.functions.push(function(&variables, Sort::Int, Expr::Variable("n".into())));
        self.calls.clear();
        let forms: Vec<Expr> = (0..5).map(|_| self.expr(&sort, 2, &scope)).collect();
        self.world.functions.pop();

        let (item, node) =
            (self.add_tuple(vec![Sort::Int, sort]), self.world.constructors.len() - 1);
        let number = |at: usize| {
            Expr::Apply("+", vec![Expr::Variable("n".into()), Expr::Literal(Term::Int(at.into()))])
        };
        let parts = (0..width).map(|at| Expr::Node(node, vec![number(at), forms[at % 5].clone()]));
        let list = |items: Vec<Expr>| {
            let entries = items.into_iter().map(|it| Part::Entry(vec![it])).collect();
            (
                Sort::Collection(Kind::List, vec![item.clone()]),
                Expr::Collection(Kind::List, entries),
            )
        };
        let (result, body) = match shape {
            0 => list(parts.collect()),
            1 => {
                let entries =
                    parts.enumerate().map(|(at, part)| Part::Entry(vec![number(at), part]));
                (
                    Sort::Collection(Kind::Map, vec![Sort::Int, item.clone()]),
                    Expr::Collection(Kind::Map, entries.collect()),
                )
            }
            2 => (self.add_tuple(vec![item.clone(); width]), Expr::Node(node + 1, parts.collect())),
            _ => {
                let params: Vec<(String, Sort)> =
                    (0..width).map(|at| (format!("p{at}"), item.clone())).collect();
                let (result, body) =
                    list(params.iter().rev().map(|it| Expr::Variable(it.0.clone())).collect());
                self.world.functions.push(function(&params, result.clone(), body));
                (result, Expr::Call(self.world.functions.len() - 1, parts.collect()))
            }
        };
        self.world.functions.push(function(&variables, result, body));
        self.world.functions.len() - 1
    }
}
