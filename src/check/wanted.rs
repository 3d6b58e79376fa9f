//! The first half of a search for a witness: fills in the [sketch](super::sketch) until it matches the wanted patterns.

use matchwood_runtime::Kind;

use super::alternatives::lists_every_case;
use super::avoid::Row;
use super::search::{Search, Searched, Stop};
use super::sketch::{HoleId, Shape};
use crate::rules::{Condition, Fresh, Head, Pattern, Rest, VarId, arity};

#[derive(Clone, Copy)]
pub(super) struct Want<'a> {
    /// Which wanted pattern it is a part of. Each has its own variables.
    pub(super) side: usize,
    pub(super) hole: HoleId,
    pub(super) pattern: &'a Pattern,
}

/// What the variables of the wanted patterns ask, if answers are concrete.
#[derive(Default)]
pub(super) struct Bindings<'a> {
    variables: Vec<((usize, VarId), HoleId)>,
    fresh: Vec<(Want<'a>, &'a Fresh)>,
}

impl Bindings<'_> {
    pub(super) fn mark(&self) -> [usize; 2] {
        [self.variables.len(), self.fresh.len()]
    }

    pub(super) fn undo(&mut self, [variables, fresh]: [usize; 2]) {
        self.variables.truncate(variables);
        self.fresh.truncate(fresh);
    }

    fn get(&self, side: usize, variable: VarId) -> Option<HoleId> {
        self.variables.iter().find(|(key, _)| *key == (side, variable)).map(|&(_, hole)| hole)
    }
}

impl<'a> Want<'a> {
    pub(super) fn parts<'w>(
        self,
        holes: &'w [HoleId],
        patterns: &'a [Pattern],
    ) -> impl Iterator<Item = Want<'a>> + use<'a, 'w> {
        holes.iter().zip(patterns).map(move |(&hole, pattern)| Want {
            side: self.side,
            hole,
            pattern,
        })
    }
}

impl<'a> Search<'a> {
    /// Does all that leaves no choice, and then tries each way of making one choice.
    pub(super) fn want(&mut self, mut wants: Vec<Want<'a>>, rows: &[&Row<'a>]) -> Searched {
        let mut choices = Vec::new();
        while let Some(want) = wants.pop() {
            self.spend(1)?;
            let want = Want { hole: self.sketch.find(want.hole), ..want };
            if !self.is_concrete && self.asks_nothing(want.hole, want.pattern) {
                continue;
            }
            if matches!(want.pattern, Pattern::Or(_) | Pattern::Collection { .. } | Pattern::Cut(_))
                || self.commuting(want.pattern).is_some()
            {
                choices.push(want);
            } else if !self.impose(want, &mut wants)? {
                return Ok(());
            }
        }
        let Some(rows) = self.refine(rows)? else { return Ok(()) };
        let rows: Vec<&Row<'a>> = rows.iter().collect();
        let Some(want) = choices.pop() else {
            return if self.captures() { Ok(()) } else { self.avoid(&rows) };
        };
        let (want, others) = (Want { hole: self.sketch.find(want.hole), ..want }, choices);
        if let Some(pair) = self.commuting(want.pattern) {
            return self.want_either_order(want, pair, &others, &rows);
        }
        if let Pattern::Cut(_) = want.pattern {
            return self.want_cut(want, &others, &rows);
        }
        let Pattern::Collection { kind, parts, rest } = want.pattern else {
            let mut alternatives =
                want.pattern.parts().iter().map(|pattern| Want { pattern, ..want });
            let wanted = others.iter().chain([&want]).map(|it| (it.hole, it.pattern));
            return self.unless_covered(wanted, &rows, |it| {
                alternatives.try_for_each(|one| {
                    it.branch(|it| it.want([&others[..], &[one]].concat(), &rows))
                })
            });
        };
        let size = parts.len() / arity(*kind);
        if self.sketch.is_decided(want.hole) {
            return self.place_entries(want, &mut Vec::new(), &others, &rows);
        }
        self.each_size(want.hole, (size, rest.is_none()), |it| {
            // The entries of a new set are all alike, so it does not matter which are taken.
            let mut taken = if *kind == Kind::List { Vec::new() } else { (0..size).collect() };
            it.place_entries(want, &mut taken, &others, &rows)
        })
    }

    /// The fields of `pattern` that commute, where both orders have to be tried. One wanted pattern needs only one,
    /// since the rows that are avoided take both.
    fn commuting(&self, pattern: &Pattern) -> Option<[usize; 2]> {
        self.sketch.signature().commuting(pattern.constructor().filter(|_| self.is_concrete)?)
    }

    fn want_either_order(
        &mut self,
        want: Want<'a>,
        [first, second]: [usize; 2],
        others: &[Want<'a>],
        rows: &[&Row<'a>],
    ) -> Searched {
        let Pattern::Head(head, fields) = want.pattern else { unreachable!("it is a constructor") };
        let orders =
            if self.sketch.is_decided(want.hole) { &[first, second][..] } else { &[first] };
        orders.iter().try_for_each(|&other| {
            self.branch(|it| {
                if !it.sketch.decide(want.hole, head) {
                    return Ok(());
                }
                let mut holes = it.sketch.parts(want.hole).to_vec();
                holes.swap(first, other);
                it.want(others.iter().copied().chain(want.parts(&holes, fields)).collect(), rows)
            })
        })
    }

    /// Whether `pattern` lists all that `hole` can be, and so is as good as `_`.
    pub(super) fn asks_nothing(&self, hole: HoleId, pattern: &Pattern) -> bool {
        let (signature, Pattern::Or(cases)) = (self.sketch.signature(), pattern) else {
            return false;
        };
        signature.heads(self.sketch[hole].sort).len() == cases.len()
            && lists_every_case(signature, cases)
    }

    fn impose(&mut self, want: Want<'a>, wants: &mut Vec<Want<'a>>) -> Result<bool, Stop> {
        let Want { side, hole, pattern } = want;
        let signature = self.sketch.signature();
        match pattern {
            Pattern::Head(Head::Range(range), _) => return Ok(self.sketch.confine(hole, range)),
            Pattern::Head(head, fields) => {
                let fits = self.sketch.decide(hole, head);
                wants.extend(want.parts(self.sketch.parts(hole), fields));
                return Ok(fits);
            }
            Pattern::OfSort(sort) if self.sketch[hole].sort.is_enum() => {
                self.spend(signature.heads(self.sketch[hole].sort).len() / 8)?;
                return Ok(self.sketch.narrow(hole, |head| signature.head_fits(head, sort)));
            }
            Pattern::View(view, inner) => {
                wants.push(Want {
                    hole: self.sketch.viewed(hole, *view),
                    pattern: &inner[0],
                    side,
                });
                return Ok(true);
            }
            Pattern::Bind(variable, _) if !self.bind(side, *variable, hole)? => return Ok(false),
            Pattern::Provided(conditions, _) if self.is_concrete => {
                for condition in conditions {
                    match condition {
                        Condition::Fresh(fresh) => self.bindings.fresh.push((want, fresh)),
                        // No witness has a NaN.
                        Condition::HasNoNan => {}
                    }
                }
            }
            _ => {}
        }
        wants.extend(want.parts(&[hole], pattern.parts()));
        Ok(true)
    }

    /// Tries each way to give the pattern's entries, after the `taken` ones, entries of the hole.
    fn place_entries(
        &mut self,
        want: Want<'a>,
        taken: &mut Vec<usize>,
        others: &[Want<'a>],
        rows: &[&Row<'a>],
    ) -> Searched {
        let Pattern::Collection { kind, parts, rest } = want.pattern else {
            unreachable!("it has entries")
        };
        let (width, size) = (arity(*kind), self.sketch.entries(want.hole).len());
        let count = parts.len() / width;
        if !Rest::admits(*rest, count, size) {
            return Ok(());
        }
        if *kind == Kind::List {
            taken.extend(Rest::indices(*rest, count, size));
        }
        if taken.len() < count {
            for index in (0..size).filter(|index| !taken.contains(index)).collect::<Vec<usize>>() {
                taken.push(index);
                self.branch(|it| it.place_entries(want, taken, others, rows))?;
                taken.pop();
            }
            return Ok(());
        }
        let entries: Vec<&[HoleId]> = self.sketch.entries(want.hole).collect();
        let holes: Vec<HoleId> = taken.iter().flat_map(|&index| entries[index]).copied().collect();
        if let Some(variable) = rest.and_then(|rest| rest.variable).filter(|_| self.is_concrete) {
            let left =
                (0..size).filter(|index| !taken.contains(index)).flat_map(|index| entries[index]);
            let shape = Shape::Collection(left.copied().collect(), None);
            let remainder = self.sketch.hole(self.sketch[want.hole].sort, 0);
            self.sketch.set(remainder, shape);
            if !self.bind(want.side, variable, remainder)? {
                return Ok(());
            }
        }
        self.want(others.iter().copied().chain(want.parts(&holes, parts)).collect(), rows)
    }

    fn bind(&mut self, side: usize, variable: VarId, hole: HoleId) -> Result<bool, Stop> {
        if !self.is_concrete {
            return Ok(true);
        }
        self.spend(self.bindings.variables.len() / 8)?;
        let Some(first) = self.bindings.get(side, variable) else {
            self.bindings.variables.push(((side, variable), hole));
            return Ok(true);
        };
        let mut pending = vec![[first, hole]];
        while let Some(pair) = pending.pop() {
            if !self.unify_tops(pair.map(|it| self.sketch.find(it)), &mut pending)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Equal sets can list their entries in other orders, as can operands that commute, and equal binders have other
    /// names. Only
    /// the plain way is tried.
    fn unify_tops(
        &mut self,
        mut pair: [HoleId; 2],
        pending: &mut Vec<[HoleId; 2]>,
    ) -> Result<bool, Stop> {
        let signature = self.sketch.signature();
        // The left is the less known, and an enum before a builtin sort that it may include.
        let is_enum = |hole: HoleId| self.sketch[hole].sort.is_enum();
        pair.sort_by_key(|&hole| (!is_enum(hole), self.sketch.is_decided(hole)));
        let [left, right] = pair;
        let [left_sort, right_sort] = pair.map(|hole| self.sketch[hole].sort);
        if left == right {
            return Ok(true);
        }
        if is_enum(left) && !is_enum(right) {
            let is_member =
                |head: &&Head| matches!(head, Head::Builtin(it) if it.kind() == right_sort.kind());
            let fits = signature
                .heads(left_sort)
                .iter()
                .find(is_member)
                .is_some_and(|it| self.sketch.decide(left, it));
            pending.extend(self.sketch.parts(left).iter().map(|&member| [member, right]));
            return Ok(fits);
        }
        if let Some((own, other)) = self.sketch.range(left).zip(self.sketch.range(right)) {
            let fits = own.kind == other.kind
                && (own.includes(&other) || self.sketch.confine(right, &own));
            self.sketch.set(left, Shape::Same(right));
            return Ok(fits);
        }
        if !self.sketch.is_decided(left) {
            let inside: Vec<HoleId> = self.sketch.within(right).collect();
            self.spend(inside.len())?;
            if inside.contains(&left) {
                return Ok(false);
            }
        }
        let fits = match self.sketch[right].shape.clone() {
            Shape::Node(head, _) => {
                self.has_skipped |= head.constructor().is_some_and(|id| {
                    signature.constructors[id].binders != 0 || signature.law(id).is_some()
                }) || matches!(head, Head::Builtin(it) if !it.args().is_empty());
                self.sketch.decide(left, head)
            }
            Shape::Collection(..) => {
                self.has_skipped = true;
                let size = self.sketch.entries(right).len();
                left_sort.kind() == right_sort.kind()
                    && (self.sketch.is_decided(left) || self.sketch.fill(left, size, None))
                    && self.sketch.entries(left).len() == size
            }
            _ if left_sort.is_enum() => {
                let heads = self.sketch.heads(left);
                let fits = self.sketch.narrow(right, |head| heads.binary_search(head).is_ok());
                self.has_skipped |= left_sort != right_sort && !fits;
                self.sketch.set(left, Shape::Same(right));
                return Ok(fits);
            }
            _ => {
                let [wide, narrow] = if signature.fits(right_sort, left_sort) {
                    [left, right]
                } else {
                    [right, left]
                };
                let fits = signature.fits(self.sketch[narrow].sort, self.sketch[wide].sort);
                self.has_skipped |= !fits;
                self.sketch.set(wide, Shape::Same(narrow));
                return Ok(fits);
            }
        };
        pending.extend(
            self.sketch.parts(left).iter().zip(self.sketch.parts(right)).map(|(&a, &b)| [a, b]),
        );
        Ok(fits)
    }

    /// Whether a name may stand where a pattern that spells its binder out forbids it.
    fn captures(&mut self) -> bool {
        let captures = self.bindings.fresh.iter().any(|(want, condition)| {
            let name = self.bindings.get(want.side, condition.name).map(|it| self.sketch.find(it));
            name.is_none_or(|name| {
                self.sketch
                    .within(want.hole)
                    .any(|it| it == name || self.sketch.is_same_literal(it, name))
            })
        });
        self.has_skipped |= captures;
        captures
    }
}
