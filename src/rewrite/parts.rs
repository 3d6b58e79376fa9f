//! How a [traversal](super::traverse) goes into fields and collections, and rebuilds what has changed.

use matchwood_runtime::collection::node;
use matchwood_runtime::{Builtin, Kind};

use super::draft::{self, Block, arithmetic, choose, give_back_if, rule_for_all, steps_left};
use super::operands::rejoined;
use super::positions::rewritten_item;
use super::reach::Part;
use super::strategy_functions::Deriver;
use super::traverse::{Role, Traversal, can_reduce, marked};
use crate::rules::{CtorId, Expr, Head, Op, Pattern, Rule, Sort, VarId};

impl Traversal {
    /// A rule for each head that has a relevant part, and one for all others.
    pub(super) fn parts(&mut self, deriver: &mut Deriver<'_>, position: &Sort) -> Vec<Rule> {
        let params = self.params(Role::Parts, position);
        let (signature, mut rules) = (&deriver.rules.signature, Vec::new());
        let is_relevant = |sort: &Sort| self.relevant.contains(sort);
        let has_items = |sort: &Sort| rewritten_item(sort).is_some_and(is_relevant);
        let heads = signature.heads(position).iter().filter(|head| match head {
            Head::Builtin(member) => has_items(member),
            _ => head.fields(signature, position).iter().any(is_relevant),
        });
        let (heads, is_collection): (Vec<Head>, bool) =
            (heads.cloned().collect(), has_items(position));
        for head in heads {
            let fields = head.fields(&deriver.rules.signature, position).to_vec();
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
                        Some(id) if deriver.rules.signature.is_associative(id) => {
                            self.operands(deriver, block, args, (id, &fields[0]))
                        }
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
    pub(super) fn finish(&mut self, deriver: &mut Deriver<'_>, args: &[Expr], term: Expr) -> Expr {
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
        let from_above = arithmetic(Builtin::Subtract, args.get(1)?.clone(), Expr::int(1));
        Some(self.watched_by(deriver, (&args[0], own_sort), part, from_above))
    }

    /// `levels`, or as many of this part as the rules for `term` itself look at.
    pub(super) fn watched_by(
        &self,
        deriver: &Deriver<'_>,
        (term, own_sort): (&Expr, &Sort),
        part: Part,
        levels: Expr,
    ) -> Expr {
        let signature = &deriver.rules.signature;
        let may_be_redex =
            can_reduce(deriver, &term.sort) && signature.fits(own_sort, &deriver.set.result);
        let anywhere = part
            .0
            .and_then(|id| signature.constructors[id].simplifier)
            .map(|id| &self.anywhere[&id]);
        let reaches = self.reach.iter().filter(|_| may_be_redex).chain(anywhere);
        reaches.fold(levels, |levels, reach| reach.widen(deriver, levels, term, part))
    }

    fn fields(
        &mut self,
        deriver: &mut Deriver<'_>,
        block: &mut Block<'_>,
        args: &[Expr],
        id: CtorId,
        fields: &[Expr],
    ) -> Expr {
        let (term, position, sort) =
            (&args[0], &args[0].sort, deriver.rules.signature.sort_at(id, &args[0].sort));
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
    pub(super) fn subtree(
        &mut self,
        deriver: &mut Deriver<'_>,
        role: Role,
        sort: &Sort,
    ) -> Vec<Rule> {
        let (params, mark) = (self.params(role, sort), self.new_mark());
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
            let left = part(role, node::LEFT, sort);
            let middle = part(
                Role::Visit,
                if sort.kind() == Some(Kind::Map) { node::VALUE } else { node::KEY },
                item,
            );
            let right = part(role, node::RIGHT, sort);
            let rebuilt = match role {
                Role::Operands(id) => rejoined(&deriver.rules.signature, id, [left, middle, right]),
                _ => Expr::builtin(
                    Builtin::WithRoot,
                    [tree.clone(), left, right, middle],
                    sort.clone(),
                ),
            };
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
