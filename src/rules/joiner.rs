//! Joins normal terms under an associative constructor, as its `anywhere` rules do.
//!
//! Every term that is built is normal, and so is any part of its operands. So two terms are joined by adding the
//! operands of the smaller to the larger, one at a time, and only a match that uses the new operand is looked for:
//!
//! ```text
//! Mix(N(a), N(b)) => e        becomes        (N(a), Mix(N(b), ..left)) | (N(b), Mix(N(a), ..left)) => Mix(e, ..left)
//! ```
//!
//! Unless the operands commute, the new one is put at one end, and a match has to reach that end.

use matchwood_runtime::collection::node;
use matchwood_runtime::{Builtin, Kind};

use super::{
    CtorId, DefId, Definition, Expr, Extensible, Head, Op, Pattern, Premise, Rule, Rules, Share,
    Signature, Sort, Variable, Width, rejoin,
};

/// Defines the joiner of `id`, whose rules are `written`. `blank` is a definition with their name and no rules. It gives
/// the rule by which the simplifier normalises a term of `id` that was built from normal operands in some other way.
pub(crate) fn define(
    rules: &mut Rules,
    id: CtorId,
    blank: &Definition,
    written: Vec<Extensible>,
) -> Rule {
    let mut writer = Writer::new(rules, id, blank);
    let [at_front, at_back] = match writer.rules.signature.sorts_items(id) {
        true => [writer.adding_anywhere(written); 2],
        false => [0, 1].map(|end| writer.adding_at(end, written.clone())),
    };
    let (join, all_at_back) = writer.joiner([at_front, at_back]);
    let joiner = writer.rules.signature.constructors[id].joiner;
    writer.rules.definitions[joiner.expect("it was declared with the simplifier")] = join;

    let operands =
        Pattern::Head(Head::Constructor(id), [Pattern::variable(0)].into_iter().collect());
    Rule::derived(vec![operands], &[writer.list.clone()], |list| {
        let first =
            Expr::builtin(Builtin::Item, [list[0].clone(), Expr::int(0)], writer.sort.clone());
        let others = Expr::builtin(Builtin::LaterOperands, [list[0].clone()], writer.list.clone());
        (None, writer.call(all_at_back, [others, first]))
    })
}

/// The function that joins two normal terms, where those of `add` put an operand at the front and the back of one.
pub(crate) fn by_adding(
    rules: &mut Rules,
    id: CtorId,
    blank: &Definition,
    add: [DefId; 2],
) -> Definition {
    Writer::new(rules, id, blank).joiner(add).0
}

struct Writer<'a> {
    rules: &'a mut Rules,
    id: CtorId,
    blank: &'a Definition,
    sort: Sort,
    list: Sort,
}

impl<'a> Writer<'a> {
    fn new(rules: &'a mut Rules, id: CtorId, blank: &'a Definition) -> Self {
        let list = Sort::collection(Kind::List, [blank.result.clone()]);
        Writer { rules, id, blank, sort: blank.result.clone(), list }
    }
    fn call(&self, function: DefId, args: impl IntoIterator<Item = Expr>) -> Expr {
        Expr::new(Op::Call(function), args, self.sort.clone())
    }

    fn plainly(&self, operands: [Expr; 2]) -> Expr {
        self.rules.signature.on_operands((Builtin::Associate, self.id), operands, &self.sort)
    }

    /// A function of `first`, then `written` in their groups, and then `last`.
    fn function(
        &self,
        params: &[Sort],
        first: Option<Rule>,
        written: Vec<Rule>,
        last: Rule,
    ) -> Definition {
        let written: Vec<Rule> =
            written.into_iter().map(|it| Rule { group: it.group + 1, ..it }).collect();
        let last = Rule { group: written.last().map_or(1, |it| it.group + 1), ..last };
        let mut function = Definition { params: params.to_vec(), ..self.blank.clone() };
        for mut rule in first.into_iter().chain(written).chain([last]) {
            rule.note_uses();
            rule.note_free_shares();
            function.rules.push(rule);
        }
        function
    }

    /// The function of an operand and a normal term, where operands commute.
    fn adding_anywhere(&mut self, written: Vec<Extensible>) -> DefId {
        let (signature, params) = (&self.rules.signature, [self.sort.clone(), self.sort.clone()]);
        let to_nothing = signature.constructors[self.id].identity.map(|identity| {
            let nothing = Pattern::Head(Head::Constructor(identity), Default::default());
            Rule::derived(vec![Pattern::variable(0), nothing], &params[..1], |it| {
                (None, it[0].clone())
            })
        });
        let written =
            written.into_iter().map(|it| for_new_operand(signature, it, &self.sort)).collect();
        let plain =
            Rule::for_all(&params, |it| (None, self.plainly([it[1].clone(), it[0].clone()])));
        let function = self.function(&params, to_nothing, written, plain);
        self.rules.definitions.push(function)
    }

    /// The same where they do not, for the front (0) or the back (1).
    fn adding_at(&mut self, end: usize, written: Vec<Extensible>) -> DefId {
        let (signature, params) = (&self.rules.signature, [self.sort.clone(), self.sort.clone()]);
        let written =
            written.into_iter().map(|it| it.extend(signature, [end == 1, end == 0], &self.sort));
        let keep = Rule::for_all(&params[..1], |it| (None, it[0].clone()));
        let settle = self.function(&params[..1], None, written.collect(), keep);
        let settle = self.rules.definitions.push(settle);
        let add = Rule::for_all(&params, |it| {
            (None, self.call(settle, [self.plainly([it[end].clone(), it[1 - end].clone()])]))
        });
        let add = self.function(&params, None, Vec::new(), add);
        self.rules.definitions.push(add)
    }

    /// The function of a list of operands and a normal term, which takes the two subtrees of the list in this order.
    fn adding_all(&mut self, add: DefId, [first, second]: [usize; 2]) -> DefId {
        let (own, params) =
            (self.rules.definitions.next_key(), [self.list.clone(), self.sort.clone()]);
        let done = Rule::for_all(&params, |it| {
            let size = Expr::builtin(Builtin::Size, [it[0].clone()], Sort::Int);
            (Some(Expr::equal(size, Expr::int(0))), it[1].clone())
        });
        let more = Rule::for_all(&params, |it| {
            let field = |index: usize, sort: &Sort| {
                Expr::new(Op::NodeField(index), [it[0].clone()], sort.clone())
            };
            let start = self.call(own, [field(first, &self.list), it[1].clone()]);
            let middle = self.call(add, [field(node::KEY, &self.sort), start]);
            (None, self.call(own, [field(second, &self.list), middle]))
        });
        let function = self.function(&params, Some(done), Vec::new(), more);
        self.rules.definitions.push(function)
    }

    /// `one` adds an operand at the front and at the back. With the joiner comes what adds a list at the back.
    fn joiner(&mut self, one: [DefId; 2]) -> (Definition, DefId) {
        let mut all = [self.adding_all(one[1], [node::LEFT, node::RIGHT]); 2];
        if one[0] != one[1] {
            all[0] = self.adding_all(one[0], [node::RIGHT, node::LEFT]);
        }
        let (signature, params) = (&self.rules.signature, [self.sort.clone(), self.sort.clone()]);
        let mut rule = Rule::for_all(&params, |_| (None, Expr::int(0)));
        let terms = [0, 1].map(|at| Expr::variable(at, &self.sort));
        let counts = [(); 2].map(|()| rule.variables.push(Variable::new("", Sort::Int)));
        let count = |end: usize| Expr::new(Op::Variable(counts[end]), [], Sort::Int);
        let has = |end: usize, number: usize| Expr::equal(count(end), Expr::int(number));
        let add_one =
            |end: usize| self.call(one[end], [terms[end].clone(), terms[1 - end].clone()]);
        let add_all = |end: usize| {
            let operands = signature.on_operands(
                (Builtin::Operands, self.id),
                [terms[end].clone()],
                &self.list,
            );
            self.call(all[end], [operands, terms[1 - end].clone()])
        };
        let cases = [
            (has(0, 0), terms[1].clone()),
            (has(1, 0), terms[0].clone()),
            (has(1, 1), add_one(1)),
            (has(0, 1), add_one(0)),
            (Expr::builtin(Builtin::Less, [count(0), count(1)], Sort::BOOL), add_all(0)),
        ];
        let choose = |otherwise, (condition, then)| {
            Expr::new(Op::If, [condition, then, otherwise], self.sort.clone())
        };
        rule.body = (0..2).rfold(cases.into_iter().rfold(add_all(1), choose), |body, end| {
            Expr::new(
                Op::Let(counts[end]),
                [signature.count_operands(self.id, &terms[end]), body],
                self.sort.clone(),
            )
        });
        (self.function(&params, None, Vec::new(), rule), all[1])
    }
}

/// The rule for a new operand and a normal term, where operands commute. Where a variable has to be searched for, it looks at the whole term again.
pub(crate) fn for_new_operand(signature: &Signature, mut written: Extensible, sort: &Sort) -> Rule {
    let id = written.constructor;
    written.narrow_repeats(signature);
    let shares = written.parts().0.shares.clone();
    let is_simple = |it: &Share| it.width == Width::One || it.is_free;
    if !written.names.is_empty() || shares.len() < 2 || !shares.iter().all(is_simple) {
        let mut rule = written.extend(signature, [true; 2], sort);
        let [(operand, new), (others, old)] = [(); 2].map(|()| rule.add_bound(sort));
        let pattern = std::mem::replace(&mut rule.alternatives[0], vec![operand, others]).remove(0);
        rule.premises.insert(
            0,
            Premise {
                pattern,
                value: signature.on_operands((Builtin::Associate, id), [old, new], sort),
            },
        );
        return rule;
    }
    let singles = shares.iter().filter(|it| it.width == Width::One).count();
    let left = written.leave_operands(signature, [true; 2], sort);
    let (operands, parts) = written.parts();
    let parts: Vec<(Share, Pattern)> =
        operands.shares.iter().copied().zip(parts.iter().cloned()).collect();
    // A free part needs the new operand only where the old ones are too few for a match.
    let needs_more = singles < 2 || signature.least_operands(id, &shares) > singles;
    let free = (0..shares.len())
        .filter(|&at| shares[at].is_free)
        .max_by_key(|&at| shares[at].width == Width::Several);
    let takers = (0..shares.len())
        .filter(|&at| shares[at].width == Width::One)
        .chain(free.filter(|_| needs_more));
    written.rule.alternatives = takers.map(|at| row(id, parts.clone(), at)).collect();
    rejoin(signature, id, written.rule, left)
}

/// The patterns for a new operand, which the part at `taker` takes, and for the old ones.
fn row(id: CtorId, mut parts: Vec<(Share, Pattern)>, taker: usize) -> Vec<Pattern> {
    let (_, new) = parts.remove(taker);
    // The old term is never the identity, so a lone part takes all of it.
    vec![new, if parts.len() == 1 { parts.remove(0).1 } else { Pattern::operands(id, parts) }]
}
