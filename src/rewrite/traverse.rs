//! Innermost and outermost rewriting: a visitor for each sort of position that can hold a redex.
//!
//! A visitor marks a term in which it found no redex, and never goes into a marked one. So a shared term
//! is searched once, and stays shared, since a term in which no step was taken is not rebuilt.
//!
//! A step can matter to the terms above it: under outermost it can make one a redex, and under either
//! order it can make an `anywhere` rule apply. Such a traversal is *watched*. A visitor then also takes
//! how many levels, from its own position down, are within the [reach](super::reach) of a term above.
//! After a step there, it sets the heap's `climb` and returns. Each visitor above rebuilds its term and
//! returns too, until the highest one that was watching, which starts again.

use matchwood_runtime::{Builtin, CONSTRUCTOR_MARKS, Header};
use rustc_hash::{FxHashMap, FxHashSet};

use super::draft::{
    self, Block, arithmetic, choose, either, give_back_if, is_out_of_steps, rule_for_all,
    steps_left,
};
use super::positions::relevant;
use super::reach::Reach;
use super::strategy_functions::{Deriver, Loop, Order};
use crate::rules::{CtorId, DefId, Expr, Head, Op, Pattern, Rule, Sort, VarId};

pub(super) struct Traversal {
    order: Order,
    is_watched: bool,
    pub(super) relevant: FxHashSet<Sort>,
    /// Takes one step at the top, if it can. Unless the traversal is watched, it normalises the result.
    pub(super) reducer: DefId,
    /// The functions that [join](super::joining) two normal terms, by constructor.
    pub(super) joiners: FxHashMap<CtorId, DefId>,
    functions: FxHashMap<(Role, Sort), DefId>,
    pending: Vec<(Role, Sort, DefId)>,
    /// That of the rule set under outermost, and by simplifier that of `anywhere` rules.
    pub(super) reach: Option<Reach>,
    pub(super) anywhere: FxHashMap<DefId, Reach>,
    marks: u8,
    instance_marks: FxHashMap<Sort, u8>,
}

/// The functions for one sort of position.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Role {
    /// Normalises a term.
    Visit,
    /// Visits its parts, and goes on to `Finish`.
    Parts,
    /// Decides what follows once the parts have been visited.
    Finish,
    /// Climbs or starts again, after a change so many levels down.
    Changed,
    /// Visits the items in one subtree of a collection.
    Subtree,
    /// The same for the operands of this constructor.
    Operands(CtorId),
    /// Gives the reducer those terms of a wider position that are of its sort.
    Widened,
}

pub(super) fn derive(deriver: &mut Deriver<'_>, order: Order) -> Loop {
    let (set, signature) = (deriver.set, &deriver.rules.signature);
    let relevant = relevant(signature, &set.result);
    let constructors =
        relevant.iter().flat_map(|it| signature.heads(it)).filter_map(Head::constructor);
    let mut simplifiers: Vec<DefId> = constructors
        .map(|id| &signature.constructors[id])
        .filter(|it| it.fields.iter().any(|field| relevant.contains(field)))
        .filter_map(|it| it.simplifier)
        .collect();
    simplifiers.sort_unstable();
    simplifiers.dedup();
    let anywhere = simplifiers.iter().map(|&id| {
        let definition = deriver.rules.definitions[id].clone();
        (id, Reach::new(deriver, &definition, &relevant))
    });
    let mut it = Traversal {
        order,
        is_watched: order == Order::Outermost || !simplifiers.is_empty(),
        anywhere: anywhere.collect(),
        reach: (order == Order::Outermost).then(|| Reach::new(deriver, set, &relevant)),
        relevant,
        reducer: deriver.declare(set.params.clone(), &set.result),
        joiners: FxHashMap::default(),
        functions: FxHashMap::default(),
        pending: Vec::new(),
        marks: CONSTRUCTOR_MARKS,
        instance_marks: FxHashMap::default(),
    };
    it.define_reducer(deriver);
    let entry = deriver.declare(set.params.clone(), &set.result);
    let unwatched = it.is_watched.then(|| Expr::int(0));
    let start = rule_for_all(&set.params, |_, args| {
        it.visit(deriver, args[0].clone(), &set.result, unwatched)
    });
    deriver.extend(entry, [start]);
    while let Some((role, position, id)) = it.pending.pop() {
        for rule in it.rules(deriver, role, &position) {
            deriver.extend(id, [rule]);
        }
    }
    Loop { entry, marks: it.marks }
}

fn climb() -> Expr {
    Expr::new(Op::Climb, [], Sort::Int)
}

fn with_climb(levels: Expr, term: &Expr) -> Expr {
    Expr::new(Op::SetClimb, [levels, term.clone()], term.sort.clone())
}

pub(super) fn marked(term: Expr, mark: u8) -> Expr {
    let sort = term.sort.clone();
    Expr::new(Op::SetMark(mark), [term], sort)
}

impl Traversal {
    /// `None` once they have run out.
    pub(super) fn new_mark(&mut self) -> Option<u8> {
        let mark = Some(self.marks).filter(|&it| it < Header::MAX_MARK)?;
        self.marks += 1;
        Some(mark)
    }

    /// The mark of the constructors that are normal at `position`. One that is normal where no rule
    /// applies at its top may be a redex where one does. What is normal in a generic one depends on the
    /// instance, so each has a mark of its own.
    pub(super) fn constructor_mark(
        &mut self,
        deriver: &Deriver<'_>,
        position: &Sort,
    ) -> Option<u8> {
        let signature = &deriver.rules.signature;
        if !signature.has_generic_heads(position) {
            return Some(signature.fits(&deriver.set.result, position).into());
        }
        let mark = self.instance_marks.get(position).copied().or_else(|| self.new_mark())?;
        Some(*self.instance_marks.entry(position.clone()).or_insert(mark))
    }
    fn define_reducer(&mut self, deriver: &mut Deriver<'_>) {
        let (set, reducer) = (deriver.set, self.reducer);
        let mut needs_marks = false;
        if self.is_watched {
            deriver.extend_with_steps(reducer, set.rules.keys(), |deriver, block, rule, result| {
                let result = block.keep(result);
                block.take_step(deriver.step_of(rule));
                result
            });
        } else {
            deriver.extend(reducer, [give_back_if(&set.params, |_| is_out_of_steps())]);
            needs_marks = self.add_joiners(deriver) | self.add_normalising_rules(deriver);
        }
        let mark = needs_marks.then(|| self.constructor_mark(deriver, &set.result)).flatten();
        deriver.extend(
            reducer,
            [rule_for_all(&set.params, |_, args| mark.into_iter().fold(args[0].clone(), marked))],
        );
    }

    pub(super) fn params(&self, role: Role, position: &Sort) -> Vec<Sort> {
        let numbers = match role {
            Role::Widened => 0,
            Role::Changed => 2,
            _ => self.is_watched.into(),
        };
        [vec![position.clone()], vec![Sort::Int; numbers]].concat()
    }

    /// The function is declared now if it is new, and is given its rules later.
    pub(super) fn call(
        &mut self,
        deriver: &mut Deriver<'_>,
        role: Role,
        position: &Sort,
        args: impl IntoIterator<Item = Expr>,
    ) -> Expr {
        let params = self.params(role, position);
        let id = *self.functions.entry((role, position.clone())).or_insert_with(|| {
            let id = deriver.declare(params, position);
            self.pending.push((role, position.clone(), id));
            id
        });
        deriver.call(id, args)
    }

    /// `watched` is given exactly if the traversal is watched.
    pub(super) fn visit(
        &mut self,
        deriver: &mut Deriver<'_>,
        term: Expr,
        position: &Sort,
        watched: Option<Expr>,
    ) -> Expr {
        self.call(deriver, Role::Visit, position, [term].into_iter().chain(watched))
    }

    /// `term` given to the reducer, if it stands where the rule set's sort fits and is of that sort.
    pub(super) fn reduce(
        &mut self,
        deriver: &mut Deriver<'_>,
        term: Expr,
        position: &Sort,
    ) -> Expr {
        match position == &deriver.set.result {
            true => deriver.call(self.reducer, [term]),
            false if can_reduce(deriver, position) => {
                self.call(deriver, Role::Widened, position, [term])
            }
            false => term,
        }
    }

    /// The rules of one function, best first.
    fn rules(&mut self, deriver: &mut Deriver<'_>, role: Role, position: &Sort) -> Vec<Rule> {
        let (params, mark) =
            (self.params(role, position), self.constructor_mark(deriver, position));
        let marked = |term: Expr| mark.into_iter().fold(term, marked);
        match role {
            Role::Visit if self.order == Order::Innermost => {
                [vec![self.skip(&params, mark)], self.rules(deriver, Role::Parts, position)]
                    .concat()
            }
            Role::Visit => {
                let visit = rule_for_all(&params, |block, args| {
                    let parts = self.call(deriver, Role::Parts, position, args.to_vec());
                    self.step_or(deriver, block, args, parts)
                });
                vec![self.skip(&params, mark), visit]
            }
            Role::Parts => self.parts(deriver, position),
            Role::Finish if self.is_watched => {
                let interrupted = rule_for_all(&params, |_, args| {
                    self.call(
                        deriver,
                        Role::Changed,
                        position,
                        args.iter().cloned().chain([climb()]),
                    )
                });
                let complete = rule_for_all(&params, |block, args| match self.order {
                    Order::Innermost => self.step_or(deriver, block, args, marked(args[0].clone())),
                    _ => marked(args[0].clone()),
                });
                vec![Rule { guard: Some(self.is_interrupted()), ..interrupted }, complete]
            }
            Role::Finish => vec![rule_for_all(&params, |_, args| {
                marked(self.reduce(deriver, args[0].clone(), position))
            })],
            Role::Changed => vec![rule_for_all(&params, |_, args| {
                let [term, watched, distance] = args else {
                    unreachable!("these are its parameters")
                };
                let matters_above =
                    Expr::builtin(Builtin::Less, [distance.clone(), watched.clone()], Sort::BOOL);
                let up = with_climb(arithmetic(Builtin::Add, distance.clone(), Expr::int(1)), term);
                let again = self.visit(
                    deriver,
                    with_climb(Expr::int(0), term),
                    position,
                    Some(watched.clone()),
                );
                choose(either(matters_above, is_out_of_steps()), [up, again], position)
            })],
            Role::Subtree | Role::Operands(_) => self.subtree(deriver, role, position),
            Role::Widened => {
                let sort = &deriver.set.params;
                let narrow = Pattern::Bind(
                    VarId::from_u32(0),
                    [Pattern::OfSort(sort[0].clone())].into_iter().collect(),
                );
                let reduce = draft::rule(vec![narrow], sort, |_, args| {
                    deriver.call(self.reducer, args.to_vec())
                });
                vec![reduce, rule_for_all(&params, |_, args| args[0].clone())]
            }
        }
    }

    fn is_interrupted(&self) -> Expr {
        match self.is_watched {
            true => Expr::new(Op::Not, [Expr::equal(climb(), Expr::int(0))], Sort::BOOL),
            false => is_out_of_steps(),
        }
    }

    /// The rule that leaves a term alone if it has `mark`, or if the traversal is on its way up.
    pub(super) fn skip(&self, params: &[Sort], mark: Option<u8>) -> Rule {
        give_back_if(params, |term| {
            let is_normal =
                mark.map(|mark| Expr::new(Op::HasMark(mark), [term.clone()], Sort::BOOL));
            is_normal.into_iter().fold(self.is_interrupted(), either)
        })
    }

    /// In a watched traversal, takes a step at the top of the first of `args`, or else gives `otherwise`.
    fn step_or(
        &mut self,
        deriver: &mut Deriver<'_>,
        block: &mut Block<'_>,
        args: &[Expr],
        otherwise: Expr,
    ) -> Expr {
        let position = &args[0].sort;
        if !can_reduce(deriver, position) {
            return otherwise;
        }
        let before = block.keep(steps_left());
        let new = block.keep(self.reduce(deriver, args[0].clone(), position));
        let changed =
            self.call(deriver, Role::Changed, position, [new, args[1].clone(), Expr::int(0)]);
        choose(Expr::equal(steps_left(), before), [otherwise, changed], position)
    }
}

/// Whether the rules apply at the top of a term in this position. A wider collection or instance may hold items
/// that they do not know.
pub(super) fn can_reduce(deriver: &Deriver<'_>, position: &Sort) -> bool {
    let (signature, sort) = (&deriver.rules.signature, &deriver.set.result);
    signature.fits(sort, position)
        && signature.counterpart(position, sort).is_none_or(|it| signature.fits(it, sort))
}
