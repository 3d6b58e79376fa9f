//! Compiles set and map patterns to tests of size, look-ups and choices.
//!
//! A pattern is a size, if it has no rest, and entries to find one by one in the whole collection.
//! Their keys must then differ, and the rest is the collection without them. No remainder is ever
//! tested, so a look-up or a choice made for one row leaves every other row as it was.
//!
//! A key whose variables are bound is written as a place, so rows that ask for one key share one
//! look-up.

use cranelift_entity::EntityRef;
use matchwood_runtime::{Builtin, Kind};

use super::cell::{Cell, Test, TestId, TestKind};
use super::row::{Row, RowId, Rows, Step};
use crate::deep::grow;
use crate::rules::{Head, Literal, Signature, Sort, arity, maker};
use crate::tree::{Origin, PlaceId, Places};
use crate::unify::{Graph, Meeting, Mismatch, Unifier};

impl Rows<'_> {
    /// The cells of each entry that `test` has still to find, key first. Other tests have none.
    pub(super) fn entries(&self, test: TestId) -> std::slice::Chunks<'_, Cell> {
        match &self.tests[test] {
            Test { shape: TestKind::Entries { kind, .. }, parts } => parts.chunks(arity(*kind)),
            _ => [].chunks(1),
        }
    }

    pub(super) fn append_entries(&mut self, row: &mut Row, collection: PlaceId, test: TestId) {
        let count = self.entries(test).len();
        if self.tests[test].shape.rest().is_none() {
            let exactly = TestKind::Head(Head::Literal(Literal::Int(count.into())));
            let (size, cell) = (self.size_of(collection), self.tests.testing(exactly, Vec::new()));
            self.append(row, size, &cell);
        }
        if count > 0 {
            row.tests.push((collection, test));
        }
    }

    /// A step for each entry of the row's test at `position` whose key is bound.
    pub(super) fn lookups(&mut self, row: RowId, position: usize, keeps_order: bool) -> Vec<Step> {
        let ((collection, test), bindings) =
            (self[row].tests[position], self[row].bindings.clone());
        let sort = self.places[collection].sort.clone();
        let (mut steps, mut is_waiting) = (Vec::new(), false);
        for (index, cells) in
            self.entries(test).map(<[Cell]>::to_vec).collect::<Vec<_>>().iter().enumerate()
        {
            let is_ambiguous =
                cells.iter().filter_map(|it| it.test).any(|it| self.tests.facts(it).has_ambiguity);
            if let Some(key) =
                self.key(&cells[0], &bindings).filter(|_| !(is_waiting && is_ambiguous))
            {
                let collection = self.without_other_keys(collection, key);
                let place = self.places.intern(Origin::Found { collection, key }, &sort);
                steps.push(Step { place, position, entry: Some(index) });
            }
            is_waiting |= keeps_order && is_ambiguous;
        }
        steps
    }

    /// The place of the only term that could match `cell`, if the bindings say which it is.
    pub(super) fn key(&mut self, cell: &Cell, bindings: &[Option<PlaceId>]) -> Option<PlaceId> {
        if let Some(place) = cell.binds.iter().find_map(|variable| bindings[variable.index()]) {
            return Some(if let Origin::Narrowed(same) = self.places[place].origin {
                same
            } else {
                place
            });
        }
        let test = cell.test.filter(|&test| self.tests.facts(test).is_determined)?;
        let Test { shape, parts } = self.tests[test].clone();
        let parts =
            grow(|| parts.iter().map(|part| self.key(part, bindings)).collect::<Option<Vec<_>>>())?;
        let kind = match shape {
            TestKind::Head(Head::Constructor(id)) => {
                return Some(
                    self.places.intern(Origin::Construct(id, parts), &self.signature.sort_of(id)),
                );
            }
            TestKind::Head(Head::Literal(literal)) => return Some(self.places.literal(literal)),
            TestKind::Head(Head::Range(it)) => {
                return Some(self.places.literal(it.literal(it.as_point()?)));
            }
            TestKind::Head(Head::Builtin(_)) | TestKind::Or => return parts.first().copied(),

            TestKind::List(_) => Kind::List,
            TestKind::Entries { kind, .. } => kind,
            _ => return None,
        };
        let rest = match shape.rest() {
            Some(rest) => {
                let place = bindings[rest.variable?.index()]
                    .filter(|&it| self.places[it].sort.kind() == Some(kind))?;
                Some((rest.position, place))
            }
            None => None,
        };
        let mut apply = |builtin: Builtin, operands: &[PlaceId]| {
            self.places.intern(Origin::Apply(builtin, operands.to_vec()), &Sort::Unknown)
        };
        let Some((position, rest)) = rest else { return Some(apply(maker(kind), &parts)) };
        let join = if kind == Kind::List { Builtin::ListConcat } else { Builtin::Union };
        let [front, back] =
            [&parts[..position], &parts[position..]].map(|it| apply(maker(kind), it));
        let start = apply(join, &[front, rest]);
        Some(apply(join, &[start, back]))
    }

    /// `row` once entry `index` of its test at `position` is taken to be the one at `entry`.
    pub(super) fn take_entry(
        &mut self,
        row: RowId,
        position: usize,
        index: usize,
        entry: PlaceId,
    ) -> RowId {
        let (collection, test) = self[row].tests[position];
        let Test { shape: TestKind::Entries { kind, rest, mut taken }, mut parts } =
            self.tests[test].clone()
        else {
            unreachable!("only a set or a map has entries");
        };
        let cells: Vec<Cell> =
            parts.drain(index * arity(kind)..(index + 1) * arity(kind)).collect();
        let sort = self.places[collection].sort.clone();
        let known = self.inserted(entry).unwrap_or_default().to_vec();
        let stored_key = known
            .first()
            .copied()
            .unwrap_or_else(|| self.places.intern(Origin::Key(entry), &sort.args()[0]));
        let key = if let Origin::Found { key, .. } = self.places[entry].origin {
            key
        } else {
            stored_key
        };
        self.replace_test(row, position, |rows, row| {
            if key == stored_key && known.is_empty() {
                rows.append(row, stored_key, &cells[0]);
            } else if !rows.is_spelled_out(&cells[0]) {
                // The first variable that is bound gave the key, so it needs no comparing.
                let mut cell = cells[0].clone();
                let source = cell.binds.iter().position(|it| row.bindings[it.index()].is_some());
                source.into_iter().for_each(|at| _ = cell.binds.remove(at));
                rows.append(row, stored_key, &cell);
            }
            if let Some(cell) = cells.get(1) {
                let value = known
                    .get(1)
                    .copied()
                    .unwrap_or_else(|| rows.places.intern(Origin::Value(entry), &sort.args()[1]));
                rows.append(row, value, cell);
            }
            taken
                .iter()
                .filter(|&&it| !rows.clash(it, key))
                .for_each(|&it| row.compare(it, key, false));
            taken.push(key);
            if !parts.is_empty() {
                let later = rows.tests.testing(TestKind::Entries { kind, rest, taken }, parts);
                row.tests.extend(later.test.map(|test| (collection, test)));
            } else if let Some(variable) = rest.and_then(|rest| rest.variable) {
                let remove = |from, key| {
                    rows.places.intern(Origin::Apply(Builtin::Remove, vec![from, key]), &sort)
                };
                row.bind(variable, taken.into_iter().fold(collection, remove));
            }
        })
    }

    /// Whether a key that was looked up for `cell` is sure to match it, and to bind nothing new.
    pub(super) fn is_spelled_out(&self, cell: &Cell) -> bool {
        match cell.test.map(|test| &self.tests[test]) {
            _ if !cell.conditions.is_empty() => false,
            None => cell.binds.len() == 1,
            // The stored key may have other names at its binders.
            Some(Test { shape: TestKind::Head(Head::Constructor(id)), .. })
                if self.signature.constructors[*id].binders != 0 =>
            {
                false
            }
            Some(Test { shape: TestKind::Head(Head::Builtin(_)), parts })
                if parts[0].test.is_none() =>
            {
                false
            }
            Some(Test { shape: TestKind::Head(_) | TestKind::List(None), parts })
                if cell.binds.is_empty() =>
            {
                grow(|| parts.iter().all(|part| self.is_spelled_out(part)))
            }
            Some(_) => false,
        }
    }

    /// Whether two keys are sure to differ.
    pub(super) fn clash(&self, left: PlaceId, right: PlaceId) -> bool {
        let keys = Keys { places: &self.places, signature: self.signature };
        let mut unifier = Unifier::default();
        unifier.unify(&keys, vec![(left, right)]).is_err()
            || unifier.fold(&keys, |_, _| ()).is_none()
    }
}

/// Keys as terms, in which any place that is not spelled out is a variable.
struct Keys<'a> {
    places: &'a Places,
    signature: &'a Signature,
}

impl Keys<'_> {
    fn head(&self, place: PlaceId) -> Option<(Head, &[PlaceId])> {
        match &self.places[place].origin {
            // The two zeros are one key.
            Origin::Literal(Literal::Float(_)) => None,
            Origin::Literal(literal) => Some((Head::Literal(literal.clone()), &[])),
            // Terms with binders or laws can be equal although their fields differ.
            Origin::Construct(id, fields)
                if self.signature.constructors[*id].binders == 0
                    && self.signature.law(*id).is_none() =>
            {
                Some((Head::Constructor(*id), fields))
            }
            _ => None,
        }
    }
}

impl Graph for Keys<'_> {
    type Node = PlaceId;

    fn meet(&self, left: &PlaceId, right: &PlaceId) -> Result<Meeting, Mismatch> {
        match (self.head(*left), self.head(*right)) {
            (None, _) => Ok(Meeting::KeepRight),
            (_, None) => Ok(Meeting::KeepLeft),
            (Some((left, _)), Some((right, _))) if left == right => Ok(Meeting::KeepLeft),
            _ => Err(Mismatch::Clash),
        }
    }

    fn children(&self, place: &PlaceId) -> Vec<PlaceId> {
        self.head(*place).map_or_else(Vec::new, |(_, fields)| fields.to_vec())
    }
}
