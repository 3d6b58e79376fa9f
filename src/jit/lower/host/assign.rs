//! Where several branches set one variable, picks one representation for it, and converts each branch's value to that.

use super::prepare::Moves;
use super::read::is_plain;
use super::{Held, Holding, Source, Step};
use crate::deep::grow;
use crate::host::types::{Form, Type};
use crate::jit::lower::Lowering;
use crate::jit::lower::expr::Destination;
use crate::jit::lower::unboxed::{Bounds, Unboxed};
use crate::jit::plan::{BlockId, Exit, Operand, Var};
use crate::rules::Sort;

impl Holding {
    /// The form for a value of type `ty`. That of a list lets it be cut and joined without a clone.
    fn of(ty: &'static Type) -> Self {
        match &ty.form {
            Form::List(list) if list.start.is_some() => Holding::Run((list.item)()),
            _ => Holding::At(ty),
        }
    }
}

impl<'c> Lowering<'c, '_> {
    /// Notes that `variable` is for a value of `sort`, in whatever form the first one comes.
    pub(in crate::jit::lower) fn leave_open(&mut self, variable: Var, sort: &Sort) {
        self.hosting.iter_mut().for_each(|it| _ = it.unassigned.insert(variable, sort.clone()));
    }

    /// Whether `variable` has no form yet, since no code so far sets it.
    pub(in crate::jit::lower) fn is_open(&self, variable: Var) -> bool {
        self.hosting.as_ref().is_some_and(|it| it.unassigned.contains_key(&variable))
    }

    /// A new variable of this form.
    pub(super) fn holder(&mut self, holding: Holding) -> Var {
        let variable = self.builder.variable(false);
        self.give_form(variable, holding, Source::Borrowed);
        variable
    }

    fn give_form(&mut self, variable: Var, holding: Holding, source: Source) {
        let held = match holding {
            Holding::Term => return,
            Holding::At(ty) => Held::At(ty, source),
            Holding::Run(item) => {
                Held::Run { item, len: self.builder.variable(false), source: Source::Borrowed }
            }
        };
        self.host().held.insert(variable, held);
    }

    /// `variable`, and its length if it is a run.
    pub(super) fn words_of(&self, variable: Var) -> Vec<Var> {
        match self.held(variable.into()) {
            Some(Held::Run { len, .. }) => vec![variable, len],
            _ => vec![variable],
        }
    }

    fn holding_of(&self, variable: Var) -> Holding {
        match self.held(variable.into()) {
            Some(Held::At(ty, _)) => Holding::At(ty),
            Some(Held::Run { item, .. }) => Holding::Run(item),
            _ => Holding::Term,
        }
    }

    /// The form for a value of `sort` that is not known yet. An `Option` or a tuple may have no Rust type.
    pub(super) fn usual_holding(&self, sort: &Sort) -> Holding {
        let ty = self.linked().type_of(sort).filter(|ty| self.scalar(ty.peeled()).is_none());
        ty.filter(|_| !matches!(sort, Sort::Instance(..))).map_or(Holding::Term, Holding::At)
    }

    /// The form for a variable of `sort` that takes these values.
    pub(super) fn holding_for(&self, values: &[Operand<'c>], sort: &Sort) -> Holding {
        let own = values.iter().find_map(|&value| match self.held(value)? {
            Held::At(ty, _) => Some(Holding::of(ty.behind_pointers())),
            Held::Run { item, .. } => Some(Holding::Run(item)),
            _ => None,
        });
        let is_open = values.iter().any(|&it| self.has_rust_part(it));
        let by_sort = || self.linked().type_of(sort).filter(|_| is_open).map(Holding::of);
        let is_known = values.iter().all(|&it| it.term().is_some() || self.is_held(it));
        own.or_else(by_sort)
            .unwrap_or_else(|| if is_known { self.usual_holding(sort) } else { Holding::Term })
    }

    fn has_rust_part(&self, value: Operand<'c>) -> bool {
        match self.held(value) {
            Some(Held::Built(_, fields)) => {
                grow(|| fields.iter().any(|&it| self.has_rust_part(it)))
            }
            other => other.is_some(),
        }
    }

    /// The words of `value` in this form, and whether it had to be built for that. Only where it `may_copy` is it
    /// built from clones, since in a loop that would take quadratic time.
    pub(super) fn brought_to(
        &mut self,
        holding: Holding,
        value: Operand<'c>,
        may_copy: bool,
    ) -> (Vec<Operand<'c>>, bool) {
        let built = |it: &mut Self, ty: Option<&'static Type>| {
            let ty = ty.filter(|&ty| may_copy || is_plain(ty))?;
            let mut moves = Moves::none();
            let part = it.prepare(value, ty, &mut moves, None);
            let rule = it.builder.rule.filter(|_| moves.has_copied);
            it.host().batch.copying.extend(rule);
            let at = it.write_temporary(part, ty);
            Some(it.hold(Held::At(ty, Source::Borrowed), Some(at)))
        };
        self.settle(value);
        let brought = match holding {
            Holding::Term => Some((vec![self.boxed(value)], false)),
            Holding::At(ty) => match self.located_as(value, ty) {
                Some(located) => Some((vec![located.at], false)),
                None => built(self, Some(ty)).map(|at| (vec![at], true)),
            },
            Holding::Run(item) => {
                let own = self.run(value).or_else(|| self.aliased(value, item)).or_else(|| {
                    let sort = Sort::collection(
                        matchwood_runtime::Kind::List,
                        [self.sort_of(item).clone()],
                    );
                    let list = built(self, self.linked().type_of(&sort))?;
                    self.run(list)
                });
                own.filter(|it| it.item.id() == item.id())
                    .map(|it| (vec![it.start.into(), it.len.into()], false))
            }
        };
        brought.unwrap_or_else(|| {
            (vec![self.unavailable(); if let Holding::Run(_) = holding { 2 } else { 1 }], false)
        })
    }

    /// Sets `to`, unless it holds a number, and says whether it did.
    pub(in crate::jit::lower) fn assign_held(
        &mut self,
        to: Var,
        value: Operand<'c>,
        may_copy: bool,
    ) -> bool {
        if self.hosting.is_none() || self.form(to.into()).is_some() {
            return false;
        }
        if let Some(sort) = self.host().unassigned.remove(&to) {
            self.give_form(to, self.holding_for(&[value], &sort), Source::Borrowed);
        }
        let (words, _) = self.brought_to(self.holding_of(to), value, may_copy);
        self.words_of(to)
            .into_iter()
            .zip(words)
            .for_each(|(own, word)| self.builder.copy(own, word));
        true
    }

    /// A new variable of the same form as `other`, if the routine is for Rust values and that is no number.
    pub(in crate::jit::lower) fn held_like(&mut self, other: Var) -> Option<Var> {
        (self.hosting.is_some() && self.form(other.into()).is_none())
            .then(|| self.holder(self.holding_of(other)))
    }

    /// Sets `to` from a variable of the same form.
    pub(in crate::jit::lower) fn copy_held(&mut self, to: Var, from: Var) {
        self.words_of(to)
            .into_iter()
            .zip(self.words_of(from))
            .for_each(|(to, from)| self.builder.copy(to, from.into()));
    }

    /// Makes `place` stand for just what `value` does. `false` means that `value` has no word to keep.
    pub(in crate::jit::lower) fn mirror(&mut self, place: Var, value: Operand<'c>) -> bool {
        if self.hosting.is_none() {
            return true;
        }
        self.host().unassigned.remove(&place);
        if let Some(form) = self.form(value) {
            self.mark_unboxed(place, form);
        }
        // Other paths set the place too, so the steps into a list must go by its variables.
        let held = match self.held(value) {
            None => return true,
            Some(Held::Built(..) | Held::Spliced(_)) => return false,
            Some(Held::At(ty, Source::Subject(path)))
                if matches!(path.last(), Some(Step::Item(_))) =>
            {
                Held::At(ty, Source::Subject(path).beside(Step::Item(place)))
            }
            Some(Held::At(ty, Source::Owned)) => Held::At(ty, Source::Borrowed),
            Some(Held::Run { item, len: own, source }) => {
                let len = self
                    .words_of(place)
                    .get(1)
                    .copied()
                    .unwrap_or_else(|| self.builder.variable(false));
                self.builder.copy(len, own.into());
                Held::Run { item, len, source: source.beside(Step::Run(place, len)) }
            }
            Some(other) => other,
        };
        self.settle(value);
        self.host().held.insert(place, held);
        true
    }

    /// Ends the current block on its way to the join `then`, which will see to `value`.
    pub(in crate::jit::lower) fn arrive(&mut self, then: BlockId, value: Operand<'c>) {
        let (own, is_live) = (self.builder.block(), self.builder.is_live);
        self.builder.exit(Exit::Jump(own));
        self.host().arrivals.entry(then).or_default().extend(is_live.then_some((own, value)));
    }

    /// As [`Lowering::joined`]. The form is chosen once every path is known, and with one path there is no join.
    pub(in crate::jit::lower) fn join_held(
        &mut self,
        sort: &Sort,
        body: impl FnOnce(&mut Self, Destination),
    ) -> Operand<'c> {
        let (to, then) = (self.builder.variable(false), self.builder.block());
        self.host().nesting += 1;
        body(self, Destination::Assign { to, then });
        let arrivals = self.host().arrivals.remove(&then).unwrap_or_default();
        let values: Vec<Operand<'c>> = arrivals.iter().map(|it| it.1).collect();
        let (number, holding) = (self.number_form(&values, sort), self.holding_for(&values, sort));
        let result = match arrivals[..] {
            [(only, value)] => {
                self.builder.switch_to(only);
                value
            }
            _ => {
                number.into_iter().for_each(|form| self.mark_unboxed(to, form));
                self.give_form(to, holding, Source::Owned);
                arrivals.into_iter().for_each(|arrival| self.finish_arrival(arrival, to, then));
                self.builder.switch_to(then);
                to.into()
            }
        };
        self.host().nesting -= 1;
        result
    }

    fn finish_arrival(&mut self, (block, value): (BlockId, Operand<'c>), to: Var, then: BlockId) {
        self.builder.switch_to(block);
        let (words, is_new) = match self.form(to.into()) {
            Some(_) => (vec![self.converted(value, to)], false),
            None => self.brought_to(self.holding_of(to), value, true),
        };
        if let (false, Some(Held::At(_, source))) = (is_new, self.host().held.get_mut(&to)) {
            *source = Source::Borrowed;
        }
        self.words_of(to)
            .into_iter()
            .zip(words)
            .for_each(|(own, word)| self.builder.copy(own, word));
        self.builder.exit(Exit::Jump(then));
    }

    /// How all of `values` can be unboxed, if they can.
    fn number_form(&self, values: &[Operand<'c>], sort: &Sort) -> Option<Unboxed> {
        let bounds: Option<Vec<Bounds>> =
            values.iter().map(|&it| self.bounds(it, sort).filter(|_| sort.is_int())).collect();
        let all = bounds
            .into_iter()
            .flatten()
            .reduce(|a, b| Bounds { low: a.low.min(b.low), high: a.high.max(b.high) });
        all.filter(|&it| Bounds::common_sign(&[Some(it)]).is_some())
            .map(Unboxed::Int)
            .or(Unboxed::of_sort(sort))
    }
}
