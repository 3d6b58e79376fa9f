//! Innermost and outermost rewriting: one function for each sort of position that can hold a redex.

use cranelift_entity::SecondaryMap;
use matchwood_runtime::{Builtin, Kind};
use rustc_hash::{FxHashMap, FxHashSet};

use super::derive::{Deriver, Order, equal, int, local, steps_left};
use crate::deep::grow;
use crate::rules::{DefId, Expr, Head, Op, Pattern, Rule, RuleId, Signature, Sort, VarId};

/// An outermost visit also takes the steps that were left when it began, and does nothing more
/// once that has changed.
pub(super) struct Traversal {
    order: Order,
    /// The positions at which, or inside which, there can be a redex.
    relevant: FxHashSet<Sort>,
    visitors: FxHashMap<Sort, DefId>,
    pending: Vec<(Sort, DefId)>,
    /// For innermost, rewrites a term whose parts are normal. For outermost, takes one step at the top.
    reducer: DefId,
    widened: FxHashMap<Sort, DefId>,
}

/// The positions directly inside a term of `sort` that are rewritten: not keys, nor items of sets.
fn inside<'s>(signature: &'s Signature, sort: &'s Sort) -> Vec<&'s Sort> {
    match sort.kind() {
        Some(Kind::List | Kind::Map) => sort.args().last().into_iter().collect(),
        _ => signature.heads(sort).iter().flat_map(|head| head.fields(signature)).collect(),
    }
}

fn builtin(builtin: Builtin, args: impl IntoIterator<Item = Expr>, sort: &Sort) -> Expr {
    Expr::new(Op::Builtin(builtin), args, sort.clone())
}

impl Traversal {
    pub(super) fn derive(deriver: &mut Deriver<'_>, order: Order) -> DefId {
        let (signature, sort) = (&deriver.rules.signature, &deriver.set.result);
        let (all, mut relevant) = (signature.reachable(sort), FxHashSet::default());
        while let Some(found) = all.iter().find(|&it| {
            !relevant.contains(it)
                && (signature.fits(sort, it)
                    || inside(signature, it).into_iter().any(|it| relevant.contains(it)))
        }) {
            relevant.insert(found.clone());
        }
        let (visitors, pending, widened) = Default::default();
        let reducer = deriver.declare(vec![sort.clone()], sort);
        let mut it = Traversal { order, relevant, visitors, pending, reducer, widened };
        let root = it.visitor(deriver, sort);
        deriver.give_back(reducer, true);
        deriver.extend_with_steps(
            reducer,
            &deriver.set.rules.keys().collect::<Vec<RuleId>>(),
            |deriver, rule| {
                if order == Order::Innermost {
                    rule.body = it.normalised(
                        deriver,
                        &rule.body,
                        sort,
                        &normal_positions(&deriver.rules.signature, rule, sort),
                    );
                }
            },
        );
        deriver.give_back(reducer, false);
        while let Some((position, id)) = it.pending.pop() {
            it.define_visitor(deriver, &position, id);
        }
        if order == Order::Innermost { root } else { repeat(deriver, root) }
    }

    fn visitor(&mut self, deriver: &mut Deriver<'_>, position: &Sort) -> DefId {
        let params = self.params(position);
        *self.visitors.entry(position.clone()).or_insert_with(|| {
            let id = deriver.declare(params, position);
            self.pending.push((position.clone(), id));
            id
        })
    }

    fn params(&self, position: &Sort) -> Vec<Sort> {
        [position.clone()]
            .into_iter()
            .chain((self.order == Order::Outermost).then_some(Sort::Int))
            .collect()
    }

    /// `mark` is empty for innermost.
    fn visit(
        &mut self,
        deriver: &mut Deriver<'_>,
        term: &Expr,
        position: &Sort,
        mark: &[Expr],
    ) -> Expr {
        if !self.relevant.contains(position) {
            return term.clone();
        }
        let visitor = self.visitor(deriver, position);
        deriver.call(visitor, [term].into_iter().chain(mark).cloned())
    }

    /// `term` given to the reducer, if it stands where the rule set's sort fits and is of that sort.
    fn reduce(&mut self, deriver: &mut Deriver<'_>, term: Expr, position: &Sort) -> Expr {
        let sort = &deriver.set.result;
        if position == sort || !deriver.rules.signature.fits(sort, position) {
            return if position == sort { deriver.call(self.reducer, [term]) } else { term };
        }
        // A wider collection may hold items that the rules do not know.
        if sort
            .kind()
            .and_then(|kind| deriver.rules.signature.member(position, kind))
            .is_some_and(|it| it != sort)
        {
            return term;
        }
        let id = *self.widened.entry(position.clone()).or_insert_with(|| {
            let id = deriver.declare(vec![position.clone()], position);
            let narrow = Pattern::Bind(
                VarId::from_u32(0),
                [Pattern::OfSort(sort.clone())].into_iter().collect(),
            );
            deriver.extend(
                id,
                [Rule::derived(vec![narrow], std::slice::from_ref(sort), |it| {
                    (None, deriver.call(self.reducer, it.to_vec()))
                })],
            );
            deriver.give_back(id, false);
            id
        });
        deriver.call(id, [term])
    }

    fn is_over(mark: &[Expr]) -> Expr {
        match mark {
            [mark] => Expr::new(Op::Not, [equal(steps_left(), mark.clone())], Sort::BOOL),
            _ => equal(steps_left(), int(0)),
        }
    }

    /// Innermost visits the parts and then reduces. Outermost reduces, and visits the parts only if
    /// that took no step.
    fn define_visitor(&mut self, deriver: &mut Deriver<'_>, position: &Sort, id: DefId) {
        let params = self.params(position);
        let parts = deriver.declare(params.clone(), position);
        let all: Vec<Pattern> = (0..params.len()).map(Pattern::variable).collect();
        let stop = Rule::derived(all.clone(), &params, |it| {
            (Some(Self::is_over(&it[1..])), it[0].clone())
        });
        let go = Rule::derived(all.clone(), &params, |it| match it {
            [term, mark] => {
                let reduced = self.reduce(deriver, term.clone(), position);
                (None, deriver.call(parts, [reduced, mark.clone()]))
            }
            _ => {
                let rebuilt = deriver.call(parts, it.to_vec());
                (None, self.reduce(deriver, rebuilt, position))
            }
        });
        [(id, stop.clone()), (id, go), (parts, stop)]
            .into_iter()
            .for_each(|(id, rule)| deriver.extend(id, [rule]));
        if let Some(kind @ (Kind::List | Kind::Map)) = position
            .kind()
            .filter(|_| position.args().last().is_some_and(|it| self.relevant.contains(it)))
        {
            let each = self.collection_rule(deriver, kind, position);
            deriver.extend(parts, [each]);
        }
        for head in deriver.rules.signature.heads(position).to_vec() {
            let fields = head.fields(&deriver.rules.signature).to_vec();
            if fields.iter().any(|field| self.relevant.contains(field)) {
                let pattern =
                    Pattern::Head(head.clone(), (0..fields.len()).map(Pattern::variable).collect());
                let patterns = [pattern]
                    .into_iter()
                    .chain((params.len() > 1).then(|| Pattern::variable(fields.len())))
                    .collect();
                let case = Rule::derived(patterns, &[&fields[..], &params[1..]].concat(), |it| {
                    let (terms, mark) = it.split_at(fields.len());
                    let visited: Vec<Expr> = terms
                        .iter()
                        .zip(&fields)
                        .map(|(term, sort)| self.visit(deriver, term, sort, mark))
                        .collect();
                    (
                        None,
                        head.constructor().map_or_else(
                            || visited[0].clone(),
                            |id| deriver.rules.signature.construction(id, visited.clone()),
                        ),
                    )
                });
                deriver.extend(parts, [case]);
            }
        }
        deriver.extend(parts, [Rule::derived(all, &params, |it| (None, it[0].clone()))]);
    }

    /// Visits the items of a list, or the values of a map, in a loop over their indices.
    fn collection_rule(&mut self, deriver: &mut Deriver<'_>, kind: Kind, sort: &Sort) -> Rule {
        let (params, item) = (self.params(sort), &sort.args()[sort.args().len() - 1]);
        let state = [&params[..], &[Sort::Int]].concat();
        let each = deriver.declare(state.clone(), sort);
        let all = || (0..state.len()).map(Pattern::variable).collect();
        let done = Rule::derived(all(), &state, |it| {
            let at_end = equal(
                it[params.len()].clone(),
                builtin(Builtin::Size, [it[0].clone()], &Sort::Int),
            );
            (
                Some(Expr::new(Op::Or, [at_end, Self::is_over(&it[1..params.len()])], Sort::BOOL)),
                it[0].clone(),
            )
        });
        let next = Rule::derived(all(), &state, |it| {
            let (whole, mark, index) = (&it[0], &it[1..params.len()], &it[params.len()]);
            let at_index = builtin(Builtin::Item, [whole.clone(), index.clone()], &sort.args()[0]);
            let (key, old, update) = match kind {
                Kind::List => (index.clone(), at_index, Builtin::Update),
                _ => (
                    at_index.clone(),
                    builtin(Builtin::Get, [whole.clone(), at_index], item),
                    Builtin::Insert,
                ),
            };
            let updated =
                builtin(update, [whole.clone(), key, self.visit(deriver, &old, item, mark)], sort);
            let following = builtin(Builtin::Add, [index.clone(), int(1)], &Sort::Int);
            (
                None,
                deriver.call(
                    each,
                    [updated].into_iter().chain(mark.iter().cloned()).chain([following]),
                ),
            )
        });
        [done, next].into_iter().for_each(|rule| deriver.extend(each, [rule]));
        Rule::derived((0..params.len()).map(Pattern::variable).collect(), &params, |it| {
            (None, deriver.call(each, it.iter().cloned().chain([int(0)])))
        })
    }

    /// A right-hand side that normalises as it builds, so that what is normal is not visited again.
    fn normalised(
        &mut self,
        deriver: &mut Deriver<'_>,
        expr: &Expr,
        position: &Sort,
        normal: &Normal,
    ) -> Expr {
        let signature = &deriver.rules.signature;
        let holds_redexes = signature.fits(&deriver.set.result, position);
        let is_normal = |id: VarId| {
            let was_a_redex_position = |it: &Sort| {
                matches!(it, Sort::Enum(_))
                    && signature.fits(&deriver.set.result, it)
                    && signature.fits(it, position)
            };
            !normal[id].is_empty()
                && normal[id].iter().all(|it| {
                    it.as_ref().is_some_and(|it| it == position || was_a_redex_position(it))
                })
        };
        let args = &expr.args[..];
        let sorts: Vec<Option<Sort>> = match expr.op {
            _ if !self.relevant.contains(position) => return expr.clone(),
            Op::Variable(id) if is_normal(id) => return expr.clone(),
            Op::If | Op::Let(_) => vec![None, Some(position.clone()), Some(position.clone())],
            Op::Construct(id) => {
                signature.constructors[id].fields.iter().cloned().map(Some).collect()
            }
            Op::Builtin(builtin) if !holds_redexes && position.kind().is_some() => match builtin {
                Builtin::ListOf => vec![Some(position.args()[0].clone()); args.len()],
                Builtin::ListConcat => vec![Some(position.clone()); 2],
                Builtin::Push => vec![Some(position.clone()), Some(position.args()[0].clone())],
                Builtin::Insert if matches!(args[0].op, Op::Variable(id) if is_normal(id)) => {
                    vec![None, None, position.args().get(1).cloned()]
                }
                _ => return self.visit(deriver, expr, position, &[]),
            },
            _ => return self.visit(deriver, expr, position, &[]),
        };
        let args = args.iter().zip(sorts).map(|(arg, sort)| {
            sort.map_or_else(
                || arg.clone(),
                |it| grow(|| self.normalised(deriver, arg, &it, normal)),
            )
        });
        let built = Expr::new(
            expr.op.clone(),
            args,
            if let Op::Construct(_) = expr.op { &expr.sort } else { position }.clone(),
        );
        if let Op::Construct(_) = expr.op { self.reduce(deriver, built, position) } else { built }
    }
}

/// For each occurrence of a variable, the position in which its term is known to be normal.
type Normal = SecondaryMap<VarId, Vec<Option<Sort>>>;

fn normal_positions(signature: &Signature, rule: &Rule, sort: &Sort) -> Normal {
    let mut normal = Normal::new();
    // Each pattern comes with its sort, whether it was visited, and whether it is the redex itself.
    let mut pending: Vec<(&Pattern, &Sort, bool, bool)> =
        rule.alternatives.iter().map(|row| (&row[0], sort, true, true)).collect();
    while let Some((pattern, position, is_visited, is_root)) = pending.pop() {
        let mut note = |id: VarId, is_normal: bool| {
            normal[id].push((is_visited && is_normal).then(|| position.clone()))
        };
        match pattern {
            Pattern::Any | Pattern::OfSort(_) => {}
            Pattern::Bind(_, parts) | Pattern::Or(parts) | Pattern::Fresh(_, parts) => {
                if let Pattern::Bind(id, _) = pattern {
                    note(*id, !is_root);
                }
                pending.extend(parts.iter().map(|part| (part, position, is_visited, is_root)));
            }
            Pattern::Head(head, parts) => {
                let is_root = is_root && matches!(head, Head::Builtin(_));
                pending.extend(
                    parts
                        .iter()
                        .zip(head.fields(signature))
                        .map(|(part, sort)| (part, sort, is_visited, is_root)),
                );
            }
            Pattern::Collection { kind, parts, rest } => {
                rest.iter()
                    .flat_map(|rest| rest.variable)
                    .for_each(|id| note(id, !signature.fits(sort, position)));
                let sorts = position.args().iter().enumerate().cycle();
                pending.extend(parts.iter().zip(sorts).map(|(part, (at, sort))| {
                    (part, sort, is_visited && (*kind == Kind::List || at == 1), false)
                }));
            }
        }
    }
    normal
}

/// Calls `once` again for as long as it takes a step.
fn repeat(deriver: &mut Deriver<'_>, once: DefId) -> DefId {
    let sort = &deriver.set.result;
    let id = deriver.declare(vec![sort.clone()], sort);
    let mut again = Rule::derived(vec![Pattern::variable(0)], std::slice::from_ref(sort), |it| {
        (None, it[0].clone())
    });
    let (mark, with_mark) = local(&mut again, steps_left());
    let stepped = deriver.call(once, [again.body.clone(), mark.clone()]);
    let (term, with_term) = local(&mut again, stepped);
    again.body = with_mark(with_term(Expr::new(
        Op::If,
        [equal(steps_left(), mark), term.clone(), deriver.call(id, [term])],
        sort.clone(),
    )));
    deriver.give_back(id, true);
    deriver.extend(id, [again]);
    id
}
