//! Extension: rules that rewrite some of the operands of a term, and leave the others.
//!
//! Where any two or more operands are a subterm, a rule becomes one for the whole term, with a hidden part for the
//! operands that it leaves:
//!
//! ```text
//! Add(Num(a), Num(b)) => Num(a + b)        becomes        Add(Num(a), Num(b), ..left) => Add(Num(a + b), ..left)
//! ```

use cranelift_entity::EntityRef;
use matchwood_runtime::{Builtin, Kind};

use super::{
    Condition, CtorId, Expr, Head, Operands, Pattern, Premise, Rule, Share, Signature, Sort, Use,
    VarId, Width,
};
use crate::deep::Children;

/// One alternative of a rule, as it applies to the terms of one associative constructor.
#[derive(Clone)]
pub(crate) struct Extensible {
    pub(crate) constructor: CtorId,
    /// Its only row is a [`Pattern::Operands`].
    pub(crate) rule: Rule,
    /// The variables for all that is matched, as in `t @ Add(..)`.
    pub(crate) names: Vec<VarId>,
}

/// Whether operands may be left before the matched ones, and after them. If they commute, either will do.
pub(crate) type Sides = [bool; 2];

impl Signature {
    /// What is left of `rule` for whole terms of `sort`, and its alternatives for the operands of a term.
    pub(crate) fn split_for_extension(
        &self,
        rule: &Rule,
        sort: &Sort,
    ) -> (Option<Rule>, Vec<Extensible>) {
        let own = self.heads(sort).iter().filter_map(Head::constructor);
        let operators: Vec<CtorId> = own.filter(|&id| self.is_associative(id)).collect();
        if operators.is_empty() {
            return (Some(rule.clone()), Vec::new());
        }
        let (mut whole, mut extensible) = (Vec::new(), Vec::new());
        let mut pending: Vec<(Vec<VarId>, &Pattern)> =
            rule.alternatives.iter().rev().map(|row| (Vec::new(), &row[0])).collect();
        while let Some((names, pattern)) = pending.pop() {
            let mut add = |constructor: CtorId, pattern: Pattern| {
                let mut rule = Rule { alternatives: vec![vec![pattern]], ..rule.clone() };
                rule.note_free_shares();
                extensible.push(Extensible { constructor, rule, names: names.clone() });
            };
            // The operands of a subsort's constructor are no positions for a rule of this sort.
            let has_parts = |id: CtorId| self.operand_sort(id, sort) == sort;
            match pattern {
                Pattern::Or(options) => {
                    pending.extend(options.iter().rev().map(|it| (names.clone(), it)))
                }
                Pattern::Bind(name, inner) if !inner.is_empty() => {
                    pending.push(([&names[..], &[*name]].concat(), &inner[0]))
                }
                Pattern::Operands(operands, _) if has_parts(operands.constructor) => {
                    add(operands.constructor, pattern.clone())
                }
                Pattern::Operands(operands, parts) => {
                    let operands = Operands { needs_head: true, ..(**operands).clone() };
                    whole.push(named(&names, Pattern::Operands(operands.into(), parts.clone())))
                }
                _ => {
                    let spans = |id: CtorId| {
                        pattern.constructor().is_none() && self.may_span_operands(id, pattern)
                    };
                    for &id in operators.iter().filter(|&&id| has_parts(id) && spans(id)) {
                        add(
                            id,
                            Pattern::operands(
                                id,
                                vec![(Share::of(Width::Several), pattern.clone())],
                            ),
                        );
                    }
                    whole.push(named(&names, pattern.clone()));
                }
            }
        }
        let alternatives: Vec<Vec<Pattern>> = whole.into_iter().map(|it| vec![it]).collect();
        ((!alternatives.is_empty()).then(|| Rule { alternatives, ..rule.clone() }), extensible)
    }
}

fn named(names: &[VarId], pattern: Pattern) -> Pattern {
    names.iter().rfold(pattern, |inner, &name| Pattern::Bind(name, [inner].into_iter().collect()))
}

impl Extensible {
    pub(crate) fn parts(&mut self) -> (&mut Operands, &mut Children<Pattern>) {
        match &mut self.rule.alternatives[0][0] {
            Pattern::Operands(operands, parts) => (operands, parts),
            _ => unreachable!("it is a pattern for operands"),
        }
    }

    /// Gives one operand each to variables that only repeat, as in `Add(x, x)`. Wherever some operands match those,
    /// single ones do, and they can be looked up.
    pub(crate) fn narrow_repeats(&mut self, signature: &Signature) {
        let (id, variables) = (self.constructor, self.rule.variables.clone());
        let names = self.names.clone();
        let is_read = |it: &VarId| variables[*it].first_use == Use::Guard || names.contains(it);
        let may_narrow = signature.sorts_items(id)
            && !names.iter().any(|it| variables[*it].first_use == Use::Guard);
        let (operands, parts) = self.parts();
        let only_binds = |part: &Pattern| {
            part.walk().all(|it| match it {
                Pattern::Provided(conditions, _) => conditions[..] == [Condition::HasNoNan],
                _ => matches!(it, Pattern::Any | Pattern::Bind(..)),
            })
        };
        let is_repeat = |at: &usize| {
            operands.shares[*at] == Share::of(Width::Several) && only_binds(&parts[*at])
        };
        let (repeats, others): (Vec<usize>, Vec<usize>) = (0..parts.len()).partition(is_repeat);
        let of = |at: &usize| {
            parts[*at].walk().filter_map(Pattern::own_variable).collect::<Vec<VarId>>()
        };
        let elsewhere: Vec<VarId> = others.iter().flat_map(of).collect();
        let is_alone =
            repeats.iter().flat_map(of).all(|it| !is_read(&it) && !elsewhere.contains(&it));
        // With an identity, the only match of other parts might leave these empty.
        let shares_one = |at: &usize| of(at).iter().any(|it| of(&repeats[0]).contains(it));
        let is_needed = signature.constructors[id].identity.is_none()
            || others.is_empty() && repeats.iter().all(shares_one);
        if may_narrow && is_alone && is_needed {
            repeats.into_iter().for_each(|at| operands.shares[at].width = Width::One);
        }
    }

    /// Adds a part for the operands that are left on each of `sides`, unless a free part can take those. It gives
    /// the expressions for them.
    pub(crate) fn leave_operands(
        &mut self,
        signature: &Signature,
        sides: Sides,
        sort: &Sort,
    ) -> [Option<Expr>; 2] {
        let takes_more = |it: Option<&Share>| it.is_some_and(|it| it.is_free);
        let is_named = self.names.iter().any(|&it| self.rule.variables[it].first_use == Use::Guard);
        let commutes = signature.sorts_items(self.constructor);
        let shares = &self.parts().0.shares;
        let is_taken = match commutes {
            _ if is_named => [commutes, false],
            true => [true, shares.iter().any(|it| it.is_free)],
            false => [shares.first(), shares.last()].map(takes_more),
        };
        [0, 1].map(|side| {
            (sides[side] && !is_taken[side]).then_some(())?;
            let (pattern, left) = self.add_bound(sort);
            let (operands, parts) = self.parts();
            let (mut all, at) = (std::mem::take(parts).into_vec(), side * operands.shares.len());
            all.insert(at, pattern);
            operands.shares.insert(at, Share::of(Width::Rest));
            *parts = all.into_iter().collect();
            Some(left)
        })
    }

    /// Adds a variable as [`Rule::add_bound`] does.
    fn add_bound(&mut self, sort: &Sort) -> (Pattern, Expr) {
        let moved = self.names.iter_mut().filter(|it| it.index() >= self.rule.bound);
        moved.for_each(|it| *it = VarId::new(it.index() + 1));
        self.rule.add_bound(sort)
    }

    /// The rule for a whole term of `sort`.
    pub(crate) fn extend(mut self, signature: &Signature, sides: Sides, sort: &Sort) -> Rule {
        self.narrow_repeats(signature);
        let (id, left) = (self.constructor, self.leave_operands(signature, sides, sort));
        self.parts().0.needs_head = true;
        let may_be_one = signature.least_operands(id, &self.parts().0.shares) < 2;
        if left.iter().any(Option::is_some) && (may_be_one || !self.names.is_empty()) {
            let (name, whole) = self.add_bound(sort);
            let names = std::mem::replace(&mut self.names, Vec::from_iter(name.own_variable()));
            let premises = premises_on_part(signature, id, (&whole, &left), names, may_be_one);
            self.rule.premises.splice(..0, premises);
        }
        let pattern = self.rule.alternatives[0].remove(0);
        self.rule.alternatives[0].push(named(&self.names, pattern));
        rejoin(signature, id, self.rule, left)
    }
}

/// They ask that two or more operands of `whole` are not `left`, if that is in doubt, and bind `names` to those.
fn premises_on_part(
    signature: &Signature,
    id: CtorId,
    (whole, left): (&Expr, &[Option<Expr>; 2]),
    names: Vec<VarId>,
    may_be_one: bool,
) -> Vec<Premise> {
    let counts = left
        .each_ref()
        .map(|it| it.as_ref().map_or(Expr::int(0), |it| signature.count_operands(id, it)));
    let subtract = |all: Expr, some: Expr| Expr::builtin(Builtin::Subtract, [all, some], Sort::Int);
    let matched = counts.clone().into_iter().fold(signature.count_operands(id, whole), subtract);
    let is_subterm = Expr::builtin(Builtin::Greater, [matched, Expr::int(1)], Sort::BOOL);

    let list = Sort::collection(Kind::List, [whole.sort.clone()]);
    let all = signature.on_operands((Builtin::Operands, id), [whole.clone()], &list);
    let operands = match &left[1] {
        Some(left) if signature.sorts_items(id) => {
            signature.on_operands((Builtin::WithoutOperands, id), [all, left.clone()], &list)
        }
        _ => Expr::builtin(Builtin::Trim, [all].into_iter().chain(counts), list),
    };
    let value = signature.on_operands((Builtin::Pack, id), [operands], &whole.sort);
    let naming =
        (!names.is_empty()).then(|| Premise { pattern: named(&names, Pattern::Any), value });
    may_be_one.then(|| Premise::of_condition(is_subterm)).into_iter().chain(naming).collect()
}

/// `rule` with a result that has the operands which are `left` around it.
pub(crate) fn rejoin(
    signature: &Signature,
    id: CtorId,
    mut rule: Rule,
    left: [Option<Expr>; 2],
) -> Rule {
    if let Some(sort) = left.iter().flatten().next().map(|it| it.sort.clone()) {
        let ([before, after], result) = (left, std::mem::replace(&mut rule.body, Expr::int(0)));
        rule.body =
            signature.construction(id, before.into_iter().chain([result]).chain(after), sort);
    }
    rule.note_uses();
    rule.note_free_shares();
    rule
}
