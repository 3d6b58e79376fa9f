//! What a right-hand side says about the next match: which rules can follow it, and which of its parts are known.

use std::sync::Arc;

use cranelift_entity::{EntityRef, PrimaryMap};
use matchwood_runtime::{Builtin, Kind};

use crate::deep::grow;
use crate::rules::{
    DefId, Definition, Expr, Literal, Op, RuleId, Rules, Signature, Sort, VarId, arity, maker,
};
use crate::trie::{PatternIndex, Subject};
use crate::unify::{Flat, Patterns, Symbol};

/// The left-hand sides of one rule set, in the triemap.
pub(crate) struct Successors<'a> {
    pub(super) rules: &'a Rules,
    pub(super) set: &'a Definition,
    index: PatternIndex,
    flats: PrimaryMap<RuleId, Vec<Arc<Flat>>>,
}

/// A right-hand side, split for the rules that can follow it.
pub(crate) struct Next {
    pub(crate) rules: Vec<RuleId>,
    /// The part that those rules look at and that is known now. Variable `i` is residual `i`.
    pub(crate) subject: Expr,
    params: Vec<Sort>,
}

/// The expressions that can give the value of `expr`.
pub(super) fn tails(expr: &mut Expr) -> Vec<&mut Expr> {
    let (mut tails, mut pending) = (Vec::new(), vec![expr]);
    while let Some(expr) = pending.pop() {
        match expr.op {
            Op::If | Op::Let(_) => pending.extend(expr.args[1..].iter_mut().rev()),
            _ => tails.push(expr),
        }
    }
    tails
}

impl<'a> Successors<'a> {
    pub(crate) fn new(rules: &'a Rules, set: DefId) -> Self {
        let set = &rules.definitions[set];
        let (mut index, mut flats) = (PatternIndex::default(), PrimaryMap::new());
        for (id, rule) in &set.rules {
            let own = Flat::of_rule(&rules.signature, rule, &set.params);
            own.iter().for_each(|flat| index.insert(flat, id.index() as u64));
            flats.push(own.into_iter().map(Arc::new).collect());
        }
        Successors { rules, set, index, flats }
    }

    /// One for each branch of the rule's right-hand side.
    pub(crate) fn of(&self, rule: RuleId) -> Vec<Next> {
        tails(&mut self.set.rules[rule].body.clone())
            .into_iter()
            .map(|tail| self.after(tail))
            .collect()
    }

    /// The rules that can follow, over the residuals.
    pub(crate) fn definition(&self, next: Next) -> Definition {
        let rules = next.rules.iter().map(|&id| self.set.rules[id].clone()).collect();
        Definition { params: next.params, subject: Some(next.subject), rules, ..self.set.clone() }
    }

    /// `term` as a pattern that matches all its values.
    pub(super) fn flatten(&self, term: &Expr) -> Arc<Flat> {
        let mut flat = Flat::default();
        flatten(&self.rules.signature, term, &mut flat);
        Arc::new(flat)
    }

    /// Whether the pattern of `rule` could match a term that `flat` does.
    pub(super) fn may_match(&self, rule: RuleId, flat: &Arc<Flat>) -> bool {
        let patterns = Patterns::new(&self.rules.signature);
        self.flats[rule].iter().any(|it| patterns.may_overlap(it, flat))
    }

    fn candidates(&self, flat: &Flat) -> impl Iterator<Item = RuleId> + use<> {
        let numbers = self.index.candidates(&self.rules.signature, Subject::Pattern(flat, 0));
        numbers.into_iter().map(|it| RuleId::new(it as usize))
    }

    /// The rules of which that holds, best first.
    fn matching(&self, flat: &Arc<Flat>) -> Vec<RuleId> {
        self.candidates(flat).filter(|&it| self.may_match(it, flat)).collect()
    }

    /// The better rules that could match a term that `rule` does. One may come more than once.
    pub(super) fn rivals(&self, rule: RuleId) -> Vec<RuleId> {
        let better = self.flats[rule].iter().flat_map(|flat| {
            self.candidates(flat).filter(move |&it| it < rule && self.may_match(it, flat))
        });
        better.collect()
    }

    fn after(&self, result: &Expr) -> Next {
        let rules = self.matching(&self.flatten(result));
        let pattern_parts: Vec<(&Flat, usize)> =
            rules.iter().flat_map(|&id| &self.flats[id]).map(|it| (&**it, 0)).collect();
        let mut splitter = Splitter::new(self.rules);
        let subject = splitter.split(result, &self.set.result, &pattern_parts);
        Next { rules, subject, params: splitter.params }
    }
}

/// A call is no constructor, and nor is a symbol with rules of its own, which is a call by now. A law may
/// reorder the fields of one, so that is not known either.
fn flatten(signature: &Signature, expr: &Expr, flat: &mut Flat) {
    let symbol = match &expr.op {
        Op::Construct(id) if signature.law(*id).is_none() => Symbol::Constructor(*id),
        Op::Builtin(Builtin::ListOf) => Symbol::List(expr.args.len()),
        // A pattern that spells a binder out matches any name, and one of a zero matches the other zero.
        Op::Literal(literal) if !matches!(literal, Literal::Name(_) | Literal::Float(_)) => {
            Symbol::Literal(literal.clone())
        }
        _ => return flat.leaf(Symbol::Vague, expr.sort.clone()),
    };
    flat.open(symbol, expr.sort.clone());
    grow(|| expr.args.iter().for_each(|arg| flatten(signature, arg, flat)));
    flat.close();
}

/// Splits expressions into the parts that are known, and the residuals that are computed at run time.
pub(super) struct Splitter<'a> {
    rules: &'a Rules,
    /// How many more nodes may be kept as known.
    room: usize,
    pub(super) residuals: Vec<Expr>,
    /// The sort of each residual.
    pub(super) params: Vec<Sort>,
}

impl<'a> Splitter<'a> {
    pub(super) fn new(rules: &'a Rules) -> Self {
        Splitter { rules, room: usize::MAX, residuals: Vec::new(), params: Vec::new() }
    }

    /// Keeps the first `room` nodes of `expr` that are known, whichever patterns look at them.
    pub(super) fn keep(&mut self, expr: &Expr, position: &Sort, room: usize) -> Expr {
        let mut anywhere = Flat::default();
        anywhere.leaf(Symbol::Vague, position.clone());
        self.room = room;
        self.split(expr, position, &[(&anywhere, 0)])
    }
    /// `pattern_parts` are the parts of patterns that stand at this position. What none of them looks
    /// into is built now, which keeps shapes few and arguments fewer.
    fn split(&mut self, expr: &Expr, position: &Sort, pattern_parts: &[(&Flat, usize)]) -> Expr {
        let signature = &self.rules.signature;
        let collection =
            expr.sort.kind().and_then(|kind| signature.member(position, kind)).unwrap_or(position);
        let is_seen = self.room > 0
            && pattern_parts.iter().any(|&(flat, at)| flat.nodes[at].symbol != Symbol::Any);
        let (sorts, sort): (Vec<&Sort>, Sort) = match (&expr.op, &expr.args[..]) {
            (Op::Literal(literal), _) if is_seen && !matches!(literal, Literal::Float(_)) => {
                (Vec::new(), literal.sort())
            }
            (Op::Construct(id), _) if is_seen && signature.law(*id).is_none() => {
                (signature.fields(*id, position).iter().collect(), signature.sort_at(*id, position))
            }
            (Op::Builtin(Builtin::ListOf | Builtin::SetOf | Builtin::MapOf), _) if is_seen => {
                (collection.args().iter().collect(), collection.clone())
            }
            (Op::Builtin(Builtin::Insert), _) if is_seen => {
                ([collection].into_iter().chain(collection.args()).collect(), collection.clone())
            }
            (Op::Builtin(Builtin::ListConcat), [front, _])
                if is_seen && front.op == Op::Builtin(Builtin::ListOf) =>
            {
                (vec![collection], collection.clone())
            }
            _ => return self.residual(expr, position),
        };
        self.room -= 1;
        let args = expr.args.iter().zip(sorts.into_iter().cycle()).enumerate().map(
            |(index, (arg, sort))| {
                let below =
                    pattern_parts.iter().filter_map(|&(flat, at)| match flat.nodes[at].symbol {
                        Symbol::Vague => Some((flat, at)),
                        _ => Some((flat, flat.children(at).nth(index)?)),
                    });
                grow(|| self.split(arg, sort, &below.collect::<Vec<_>>()))
            },
        );
        let args: Vec<Expr> = args.collect();
        match sort.kind().filter(|&kind| {
            matches!(kind, Kind::Set | Kind::Map) && expr.op == Op::Builtin(maker(kind))
        }) {
            // As insertions, each key is one that a look-up can know about.
            Some(kind) => args.chunks(arity(kind)).fold(
                Expr::new(expr.op.clone(), [], sort.clone()),
                |rest, entry| {
                    Expr::new(
                        Op::Builtin(Builtin::Insert),
                        [rest].into_iter().chain(entry.iter().cloned()),
                        sort.clone(),
                    )
                },
            ),
            None => Expr { hook: expr.hook.clone(), ..Expr::new(expr.op.clone(), args, sort) },
        }
    }

    /// The sort of `expr` if that is a subsort which a matrix can take for granted, and otherwise `position`.
    fn narrowest<'s>(&self, expr: &'s Expr, position: &'s Sort) -> &'s Sort {
        let signature = &self.rules.signature;
        let is_subsort = matches!((&expr.sort, position), (Sort::Enum(_) | Sort::Int | Sort::String, &Sort::Enum(wide)) if signature.enums[wide].subsorts.contains(&expr.sort));
        if is_subsort && signature.with_laws.is_empty() && signature.views.is_empty() {
            &expr.sort
        } else {
            position
        }
    }

    /// A variable that stands twice is passed once, so that the two are known to be equal.
    pub(super) fn residual(&mut self, expr: &Expr, position: &Sort) -> Expr {
        let position = if self.room > 0 { self.narrowest(expr, position) } else { position };
        let is_same = |(other, sort): (&Expr, &Sort)| {
            matches!(expr.op, Op::Variable(_) | Op::Argument(_))
                && other.op == expr.op
                && sort == position
        };
        let index =
            self.residuals.iter().zip(&self.params).position(is_same).unwrap_or_else(|| {
                self.residuals.push(expr.clone());
                self.params.push(position.clone());
                self.params.len() - 1
            });
        Expr::new(Op::Variable(VarId::new(index)), [], position.clone())
    }
}
