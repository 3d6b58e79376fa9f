//! Changes the numbers of a rule's variables, of which those that a match binds come first.

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use rustc_hash::FxHashSet;

use super::{Condition, Expr, Op, Pattern, Rule, Slot, Sort, VarId, Variable};

impl Rule {
    /// Adds a variable, which the caller has to put in a pattern. It gives the pattern and the expression for it.
    pub(crate) fn add_bound(&mut self, sort: &Sort) -> (Pattern, Expr) {
        let (new, index) = (self.variables.push(Variable::new("", sort.clone())), self.bound);
        self.renumber((0..index).map(VarId::new).chain([new]).collect());
        (self.bound, self.matched) = (index + 1, self.matched + 1);
        (Pattern::variable(index), Expr::variable(index, sort))
    }

    /// Puts these variables first, in this order.
    pub(crate) fn renumber(&mut self, first: Vec<VarId>) {
        if first.iter().enumerate().all(|(index, id)| id.index() == index) {
            return;
        }
        let moved: FxHashSet<VarId> = first.iter().copied().collect();
        let order =
            first.iter().copied().chain(self.variables.keys().filter(|id| !moved.contains(id)));
        let (mut variables, mut numbers) =
            (PrimaryMap::new(), SecondaryMap::with_default(VarId::new(0)));
        order.for_each(|old| numbers[old] = variables.push(self.variables[old].clone()));
        self.variables = variables;
        let change = |id: &mut VarId| *id = numbers[*id];

        let mut exprs: Vec<&mut Expr> = self.expressions_mut().collect();
        while let Some(expr) = exprs.pop() {
            if let Op::Variable(id) | Op::Let(id) | Op::Once(Slot::Rule(id)) = &mut expr.op {
                change(id);
            }
            exprs.extend(expr.args.iter_mut());
        }
        let mut patterns: Vec<&mut Pattern> = self.patterns_mut().collect();
        while let Some(pattern) = patterns.pop() {
            match pattern {
                Pattern::Bind(id, _) => change(id),
                Pattern::Collection { rest: Some(rest), .. } => {
                    rest.variable.iter_mut().for_each(change)
                }
                Pattern::Provided(conditions, _) => {
                    let fresh = conditions.iter_mut().filter_map(|it| {
                        if let Condition::Fresh(fresh) = it { Some(fresh) } else { None }
                    });
                    fresh
                        .flat_map(|it| it.hidden_by.iter_mut().chain([&mut it.name]))
                        .for_each(change);
                }
                _ => {}
            }
            patterns.extend(pattern.parts_mut());
        }
    }
}
