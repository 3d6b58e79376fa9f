//! Tests on a subject that is partly known at compile time, which then cost nothing at run time.

use cranelift_entity::EntityRef;
use matchwood_runtime::Builtin;

use super::cell::{Test, TestId, TestKind};
use super::row::{Row, Rows};
use crate::deep::grow;
use crate::rules::{Expr, Head, Op, Rest};
use crate::tree::{Origin, PlaceId};

impl Rows<'_> {
    /// The place of a definition's subject, which is built only if something needs it whole.
    pub(super) fn place_of(&mut self, subject: &Expr) -> PlaceId {
        let parts: Vec<PlaceId> =
            grow(|| subject.args.iter().map(|part| self.place_of(part)).collect());
        let origin = match &subject.op {
            Op::Variable(id) => Origin::Argument(id.index()),
            Op::Literal(literal) => Origin::Literal(literal.clone()),
            Op::Construct(id) => Origin::Construct(*id, parts),
            Op::Field(_, index) => Origin::Field(parts[0], *index, None),
            Op::Builtin(builtin) => Origin::Apply(*builtin, parts),
            _ => unreachable!("a subject only builds terms and reads fields"),
        };
        self.places.intern(origin, &subject.sort)
    }

    /// Appends what is left of `test`, if it can be decided now, and says whether it could.
    pub(super) fn append_known(&mut self, row: &mut Row, place: PlaceId, test: TestId) -> bool {
        let (head, known) = match &self.places[place].origin {
            Origin::Construct(id, fields) => (Some(Head::Constructor(*id)), fields.clone()),
            Origin::Literal(literal) => (Some(Head::Literal(literal.clone())), Vec::new()),
            Origin::Apply(
                Builtin::ListOf
                | Builtin::ListConcat
                | Builtin::SetOf
                | Builtin::MapOf
                | Builtin::Insert,
                operands,
            ) => (None, operands.clone()),
            Origin::Argument(_) if self.definition.subject.is_some() => {
                return self.append_by_sort(row, place, test);
            }
            _ => return false,
        };
        let Test { shape, parts } = self.tests[test].clone();
        match shape {
            TestKind::Head(Head::Range(range))
                if let Some(known) = head.as_ref().and_then(Head::interval) =>
            {
                row.is_dead |= !range.includes(&known)
            }
            TestKind::Head(Head::Builtin(sort))
                if sort.kind() == self.places[place].sort.kind() =>
            {
                self.append(row, place, &parts[0])
            }
            TestKind::Head(wanted) if Some(&wanted) == head.as_ref() => {
                grow(|| {
                    parts.iter().zip(known).for_each(|(cell, field)| self.append(row, field, cell))
                });
            }
            TestKind::Head(_) => row.is_dead = true,
            TestKind::List(rest) => return self.append_known_list(row, place, (test, rest)),
            _ => return false,
        }
        true
    }

    /// The same for a residual, whose sort may be narrower than the one that the pattern was written for.
    fn append_by_sort(&mut self, row: &mut Row, place: PlaceId, test: TestId) -> bool {
        let (TestKind::Head(head), sort) = (&self.tests[test].shape, &self.places[place].sort)
        else {
            return false;
        };
        match head {
            Head::Builtin(own) if own.kind() == sort.kind() => {
                self.append(row, place, &self.tests[test].parts[0].clone())
            }
            Head::Builtin(_) | Head::Constructor(_) if !self.signature.head_fits(head, sort) => {
                row.is_dead = true
            }
            _ => return false,
        }
        true
    }

    /// The list is `[items]` or `[items, ..tail]`.
    fn append_known_list(
        &mut self,
        row: &mut Row,
        list: PlaceId,
        (test, rest): (TestId, Option<Rest>),
    ) -> bool {
        let operands = |place: PlaceId, wanted: Builtin| match &self.places[place].origin {
            Origin::Apply(builtin, operands) if *builtin == wanted => Some(operands.clone()),
            _ => None,
        };
        let joined = operands(list, Builtin::ListConcat);
        let Some(items) = operands(joined.as_ref().map_or(list, |it| it[0]), Builtin::ListOf)
        else {
            return false;
        };
        let (tail, mut cells) = (joined.map(|it| it[1]), self.tests[test].parts.clone());
        let front = rest.map_or(cells.len(), |rest| rest.position);
        let taken = front.min(items.len());
        let are_all_taken = taken == items.len();
        if rest.is_none() && !are_all_taken {
            row.is_dead = true;
            return true;
        }
        if taken == 0 && !items.is_empty() {
            return false;
        }
        for (cell, &item) in cells.drain(..taken).zip(&items) {
            grow(|| self.append(row, item, &cell));
        }
        let sort = self.places[list].sort.clone();
        let unread =
            self.places.intern(Origin::Apply(Builtin::ListOf, items[taken..].to_vec()), &sort);
        let others = match tail {
            Some(tail) if are_all_taken => tail,
            Some(tail) => {
                self.places.intern(Origin::Apply(Builtin::ListConcat, vec![unread, tail]), &sort)
            }
            None => unread,
        };
        match rest {
            Some(rest) if cells.is_empty() => {
                rest.variable.into_iter().for_each(|it| row.bind(it, others))
            }
            _ if tail.is_none() && are_all_taken => row.is_dead |= !cells.is_empty(),
            _ => {
                let later = self.tests.testing(
                    TestKind::List(rest.map(|it| Rest { position: front - taken, ..it })),
                    cells,
                );
                self.append(row, others, &later);
            }
        }
        true
    }

    /// `collection` without the last insertions, as far as they are sure not to be of `key`.
    pub(super) fn without_other_keys(&self, mut collection: PlaceId, key: PlaceId) -> PlaceId {
        while let Origin::Apply(Builtin::Insert, operands) = &self.places[collection].origin
            && self.clash(operands[1], key)
        {
            collection = operands[0];
        }
        collection
    }

    /// The key, and any value, of an entry that is looked up just after it was inserted.
    pub(super) fn inserted(&self, entry: PlaceId) -> Option<&[PlaceId]> {
        let Origin::Found { collection, key } = self.places[entry].origin else { return None };
        match &self.places[collection].origin {
            Origin::Apply(Builtin::Insert, operands) if operands[1] == key => Some(&operands[1..]),
            _ => None,
        }
    }
}
