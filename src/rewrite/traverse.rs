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

use matchwood_runtime::collection::node;
use matchwood_runtime::{Builtin, CONSTRUCTOR_MARKS, Header, Kind};
use rustc_hash::{FxHashMap, FxHashSet};

use super::derive::{Deriver, Loop, Order};
use super::draft::{
    self, Block, arithmetic, choose, either, give_back_if, is_out_of_steps, rule_for_all,
    steps_left,
};
use super::positions::{relevant, rewritten_item};
use super::reach::{Part, Reach};
use crate::rules::{CtorId, DefId, Expr, Head, Op, Pattern, Rule, Sort, VarId};

pub(super) struct Traversal {
    order: Order,
    is_watched: bool,
    pub(super) relevant: FxHashSet<Sort>,
    /// Takes one step at the top, if it can. Unless the traversal is watched, it normalises the result.
    pub(super) reducer: DefId,
    functions: FxHashMap<(Role, Sort), DefId>,
    pending: Vec<(Role, Sort, DefId)>,
    /// That of the rule set under outermost, and by simplifier that of `anywhere` rules.
    reach: Option<Reach>,
    anywhere: FxHashMap<DefId, Reach>,
    marks: u8,
}

/// The functions for one sort of position.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Role {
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
        functions: FxHashMap::default(),
        pending: Vec::new(),
        marks: CONSTRUCTOR_MARKS,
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
    Loop { entry, subjects: Vec::new(), marks: it.marks }
}

fn climb() -> Expr {
    Expr::new(Op::Climb, [], Sort::Int)
}

fn with_climb(levels: Expr, term: &Expr) -> Expr {
    Expr::new(Op::SetClimb, [levels, term.clone()], term.sort.clone())
}

fn marked(term: Expr, mark: u8) -> Expr {
    let sort = term.sort.clone();
    Expr::new(Op::SetMark(mark), [term], sort)
}

/// A constructor that is normal where no rule applies at its top may be a redex where one does.
fn constructor_mark(deriver: &Deriver<'_>, position: &Sort) -> u8 {
    deriver.rules.signature.fits(&deriver.set.result, position).into()
}

impl Traversal {
    fn define_reducer(&mut self, deriver: &mut Deriver<'_>) {
        let (set, reducer) = (deriver.set, self.reducer);
        let mut needs_marks = false;
        if self.is_watched {
            deriver.extend_with_steps(reducer, set.rules.keys(), |_, block, rule, result| {
                let result = block.keep(result);
                block.take_step(rule);
                result
            });
        } else {
            deriver.extend(reducer, [give_back_if(&set.params, |_| is_out_of_steps())]);
            needs_marks = self.add_normalising_rules(deriver);
        }
        let mark = needs_marks.then(|| constructor_mark(deriver, &set.result));
        deriver.extend(
            reducer,
            [rule_for_all(&set.params, |_, args| mark.into_iter().fold(args[0].clone(), marked))],
        );
    }

    fn params(&self, role: Role, position: &Sort) -> Vec<Sort> {
        let numbers = match role {
            Role::Widened => 0,
            Role::Changed => 2,
            _ => self.is_watched.into(),
        };
        [vec![position.clone()], vec![Sort::Int; numbers]].concat()
    }

    /// The function is declared now if it is new, and is given its rules later.
    fn call(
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
        let (params, mark) = (self.params(role, position), constructor_mark(deriver, position));
        match role {
            Role::Visit if self.order == Order::Innermost => {
                [vec![self.skip(&params, Some(mark))], self.rules(deriver, Role::Parts, position)]
                    .concat()
            }
            Role::Visit => {
                let visit = rule_for_all(&params, |block, args| {
                    let parts = self.call(deriver, Role::Parts, position, args.to_vec());
                    self.step_or(deriver, block, args, parts)
                });
                vec![self.skip(&params, Some(mark)), visit]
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
                    Order::Innermost => {
                        self.step_or(deriver, block, args, marked(args[0].clone(), mark))
                    }
                    _ => marked(args[0].clone(), mark),
                });
                vec![Rule { guard: Some(self.is_interrupted()), ..interrupted }, complete]
            }
            Role::Finish => vec![rule_for_all(&params, |_, args| {
                marked(self.reduce(deriver, args[0].clone(), position), mark)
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
            Role::Subtree => self.subtree(deriver, position),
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
    fn skip(&self, params: &[Sort], mark: Option<u8>) -> Rule {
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

    /// A rule for each head that has a relevant part, and one for all others.
    fn parts(&mut self, deriver: &mut Deriver<'_>, position: &Sort) -> Vec<Rule> {
        let params = self.params(Role::Parts, position);
        let (signature, mut rules) = (&deriver.rules.signature, Vec::new());
        let is_relevant = |sort: &Sort| self.relevant.contains(sort);
        let has_items = |sort: &Sort| rewritten_item(sort).is_some_and(is_relevant);
        let heads = signature.heads(position).iter().filter(|head| match head {
            Head::Builtin(member) => has_items(member),
            _ => head.fields(signature).iter().any(is_relevant),
        });
        let (heads, is_collection): (Vec<Head>, bool) =
            (heads.cloned().collect(), has_items(position));
        for head in heads {
            let fields = head.fields(&deriver.rules.signature).to_vec();
            let inner =
                (params.len()..params.len() + fields.len()).map(Pattern::variable).collect();
            let whole = Pattern::Bind(
                VarId::from_u32(0),
                [Pattern::Head(head.clone(), inner)].into_iter().collect(),
            );
            let patterns = [whole].into_iter().chain((1..params.len()).map(Pattern::variable));
            rules.push(draft::rule(
                patterns.collect(),
                &[&params[..], &fields].concat(),
                |block, variables| {
                    let (args, fields) = variables.split_at(params.len());
                    match head.constructor() {
                        Some(id) => self.fields(deriver, block, args, id, fields),
                        None => self.items(deriver, args, &fields[0]),
                    }
                },
            ));
        }
        rules.push(rule_for_all(&params, |_, args| match is_collection {
            true => self.items(deriver, args, &args[0]),
            false => self.finish(deriver, args, args[0].clone()),
        }));
        rules
    }

    /// Goes on with `term` in the place of the first of `args`.
    fn finish(&mut self, deriver: &mut Deriver<'_>, args: &[Expr], term: Expr) -> Expr {
        self.call(
            deriver,
            Role::Finish,
            &args[0].sort,
            [term].into_iter().chain(args[1..].iter().cloned()),
        )
    }

    /// How many levels of this part of a term are watched, by that term or from above.
    fn watched_in(
        &self,
        deriver: &Deriver<'_>,
        args: &[Expr],
        part: Part,
        own_sort: &Sort,
    ) -> Option<Expr> {
        let (term, signature) = (&args[0], &deriver.rules.signature);
        let from_above = arithmetic(Builtin::Subtract, args.get(1)?.clone(), Expr::int(1));
        let may_be_redex =
            can_reduce(deriver, &term.sort) && signature.fits(own_sort, &deriver.set.result);
        let anywhere = part
            .0
            .and_then(|id| signature.constructors[id].simplifier)
            .map(|id| &self.anywhere[&id]);
        let reaches = self.reach.iter().filter(|_| may_be_redex).chain(anywhere);
        Some(reaches.fold(from_above, |levels, reach| reach.widen(deriver, levels, term, part)))
    }

    fn fields(
        &mut self,
        deriver: &mut Deriver<'_>,
        block: &mut Block<'_>,
        args: &[Expr],
        id: CtorId,
        fields: &[Expr],
    ) -> Expr {
        let (term, position, sort) = (&args[0], &args[0].sort, deriver.rules.signature.sort_of(id));
        let (before, mut visited) = (block.keep(steps_left()), fields.to_vec());
        for (index, field) in fields.iter().enumerate() {
            if self.relevant.contains(&field.sort) {
                let watched = self.watched_in(deriver, args, (Some(id), index), &sort);
                visited[index] =
                    block.keep(self.visit(deriver, field.clone(), &field.sort, watched));
            }
        }
        let is_unchanged = Expr::equal(steps_left(), before);
        let built = choose(
            is_unchanged.clone(),
            [term.clone(), Expr::new(Op::Construct(id), visited, sort)],
            position,
        );
        let Some(simplifier) = deriver.rules.signature.constructors[id].simplifier else {
            return self.finish(deriver, args, built);
        };
        let built = block.keep(built);
        let new = block.keep(choose(
            is_unchanged,
            [term.clone(), deriver.call(simplifier, [built.clone()])],
            position,
        ));
        let stands = Expr::new(Op::IsSame, [new.clone(), built.clone()], Sort::BOOL);
        let changed =
            self.call(deriver, Role::Changed, position, [new, args[1].clone(), Expr::int(0)]);
        choose(stands, [self.finish(deriver, args, built), changed], position)
    }

    /// `collection` is the first of `args`, at its own sort.
    fn items(&mut self, deriver: &mut Deriver<'_>, args: &[Expr], collection: &Expr) -> Expr {
        let watched = self.watched_in(deriver, args, (None, 0), &collection.sort);
        let visited = self.call(
            deriver,
            Role::Subtree,
            &collection.sort,
            [collection.clone()].into_iter().chain(watched),
        );
        self.finish(deriver, args, visited)
    }

    /// Subtrees have marks of their own, so a collection that differs from a normal one in one item is
    /// visited in logarithmic time. What is normal depends on the sort of the items, so each sort has a mark.
    fn subtree(&mut self, deriver: &mut Deriver<'_>, sort: &Sort) -> Vec<Rule> {
        let (params, mark) = (
            self.params(Role::Subtree, sort),
            Some(self.marks).filter(|&it| it < Header::MAX_MARK),
        );
        self.marks += u8::from(mark.is_some());
        let visit = rule_for_all(&params, |block, args| {
            let (tree, item) = (&args[0], rewritten_item(sort).expect("it has relevant items"));
            let before = block.keep(steps_left());
            let mut part = |role: Role, index: usize, sort: &Sort| {
                let part = Expr::new(Op::NodeField(index), [tree.clone()], sort.clone());
                block.keep(self.call(
                    deriver,
                    role,
                    sort,
                    [part].into_iter().chain(args[1..].iter().cloned()),
                ))
            };
            let left = part(Role::Subtree, node::LEFT, sort);
            let middle = part(
                Role::Visit,
                if sort.kind() == Some(Kind::Map) { node::VALUE } else { node::KEY },
                item,
            );
            let right = part(Role::Subtree, node::RIGHT, sort);
            let rebuilt =
                Expr::builtin(Builtin::WithRoot, [tree.clone(), left, right, middle], sort.clone());
            mark.into_iter().fold(
                choose(Expr::equal(steps_left(), before), [tree.clone(), rebuilt], sort),
                marked,
            )
        });
        let is_empty = |tree: &Expr| {
            Expr::equal(Expr::builtin(Builtin::Size, [tree.clone()], Sort::Int), Expr::int(0))
        };
        vec![give_back_if(&params, is_empty), self.skip(&params, mark), visit]
    }
}

/// Whether the rules apply at the top of a term in this position. A wider collection may hold items
/// that they do not know.
fn can_reduce(deriver: &Deriver<'_>, position: &Sort) -> bool {
    let (signature, sort) = (&deriver.rules.signature, &deriver.set.result);
    signature.fits(sort, position)
        && sort.kind().and_then(|kind| signature.member(position, kind)).is_none_or(|it| it == sort)
}
