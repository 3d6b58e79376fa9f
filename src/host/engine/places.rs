//! Reads and tests the places of a [`Walk`].
//!
//! A place is a borrowed part of the value where it can be. One that has to be built, such as the rest
//! of a map, is a [runtime term](super::terms) on a scratch heap.

use std::cmp::Ordering;
use std::ops::Range;

use matchwood_runtime::Builtin;

use super::walk::{Stored, Walk};
use crate::deep::grow;
use crate::error::Result;
use crate::host::types::View;
use crate::interpret::case;
use crate::rules::{Head, Literal, Sort};
use crate::tree::{NodeId, Origin, PlaceId, case_of_number};

impl<'s, 't> Walk<'s, 't> {
    /// `place`, or that which a join set it from.
    pub(crate) fn source(&self, place: PlaceId) -> PlaceId {
        match self.selector.tree.places[place].origin {
            Origin::Joined(..) if let Stored::Alias(from) = self.stored(place) => self.source(from),
            _ => place,
        }
    }

    fn origin(&self, place: PlaceId) -> &'s Origin {
        &self.selector.tree.places[self.source(place)].origin
    }

    /// `None` for a place that is no part of the value. `place` is used by the current node.
    #[inline]
    pub(crate) fn view(&self, place: PlaceId) -> Option<View<'t>> {
        self.selector
            .reader
            .follow(self.root, place)
            .or_else(|| grow(|| self.view_without_route(place)))
    }

    #[inline(never)]
    fn view_without_route(&self, place: PlaceId) -> Option<View<'t>> {
        match *self.origin(place) {
            _ if self.source(place) != place => self.view(self.source(place)),
            Origin::Field(whole, index, _) => self.view(whole)?.peeled().field(index),
            Origin::Apply(builtin @ (Builtin::Item | Builtin::ItemFromEnd), ref it) => {
                let ((list, range), index) = (self.items(it[0])?, self.number(it[1]));
                list.item(if builtin == Builtin::Item {
                    range.start + index
                } else {
                    range.end - 1 - index
                })
            }
            ref origin @ (Origin::Key(entry) | Origin::Value(entry))
                if let Stored::Entry(views) = self.stored(entry) =>
            {
                Some(views[usize::from(matches!(origin, Origin::Value(_)))])
            }
            _ => None,
        }
    }

    /// A number that a tree counts items by.
    pub(super) fn number(&self, place: PlaceId) -> usize {
        match self.origin(place) {
            Origin::Cut { .. } | Origin::Picked { .. }
                if let Stored::Index(index) = self.stored(place) =>
            {
                index
            }
            _ => self.selector.tree.places.number(place),
        }
    }

    /// The collection in the value that `place` is or is a slice of, and which of its items it has.
    pub(crate) fn items(&self, place: PlaceId) -> Option<(View<'t>, Range<usize>)> {
        let Origin::Apply(builtin @ (Builtin::Trim | Builtin::Slice), operands) =
            self.origin(place)
        else {
            let whole = self.view(place)?.peeled();
            return Some((whole, 0..whole.len()?));
        };
        let (whole, outer) = grow(|| self.items(operands[0]))?;
        let [front, back] = [1, 2].map(|at| self.number(operands[at]));
        Some((
            whole,
            outer.start + front..if *builtin == Builtin::Trim {
                outer.end - back
            } else {
                outer.start + back
            },
        ))
    }

    pub(super) fn size(&self, place: PlaceId) -> Option<usize> {
        self.items(place).map(|(_, range)| range.len())
    }

    pub(super) fn case(&self, place: PlaceId, cases: &[(Head, NodeId)]) -> Result<Option<NodeId>> {
        let (compiled, sort) =
            (self.selector.owner.compiled(), &self.selector.tree.places[place].sort);
        if let Origin::Apply(Builtin::Size, operands) = self.origin(place)
            && let Some(size) = self.size(operands[0])
        {
            return Ok(case_of_number(size.into(), cases));
        }
        let Some(view) = self.view(place).map(View::peeled) else {
            return self.with_heap(|heap| case(compiled, self.term(heap, place), sort, cases));
        };
        let search = |order: &dyn Fn(&Head) -> Ordering| {
            cases.binary_search_by(|(head, _)| order(head)).ok().map(|at| cases[at].1)
        };
        if let Some(variant) = view.variant() {
            return Ok(search(&|head| head.cmp(&compiled.rules.signature.heads(sort)[variant])));
        }
        let by_text = |text: &str| {
            search(&|head| match head {
                Head::Literal(own) => own.bytes().cmp(&Some(text.as_bytes())),
                _ => Ordering::Less,
            })
        };
        let by_number =
            || case_of_number(view.int().or_else(|| Some(view.float()?.rank().into()))?, cases);
        Ok(view.with_text(by_text).unwrap_or_else(by_number))
    }

    /// `None` unless it can be told without converting them.
    fn compare_in_place(&self, [left, right]: [PlaceId; 2]) -> Option<bool> {
        let with_literal = |literal: &Literal, view: View<'_>| match literal {
            Literal::Int(number) => Some(view.int()? == *number),
            _ => view.with_text(|own| Some(own.as_bytes()) == literal.bytes()),
        };
        match (self.origin(left), self.origin(right)) {
            // The other side is `false`, and only a value with a NaN in it differs from itself.
            (Origin::Apply(Builtin::HasNan, term), _)
            | (_, Origin::Apply(Builtin::HasNan, term)) => {
                self.view(term[0]).and_then(|it| it.same(it))
            }
            (Origin::Literal(literal), _) => with_literal(literal, self.view(right)?.peeled()),
            (_, Origin::Literal(literal)) => with_literal(literal, self.view(left)?.peeled()),
            _ => {
                let (left, right) = (self.view(left)?.peeled(), self.view(right)?.peeled());
                left.same(right).or_else(|| Some(left.int()? == right.int()?))
            }
        }
    }

    pub(super) fn are_equal(&self, places: [PlaceId; 2]) -> Result<bool> {
        let in_place = self
            .compare_in_place(places)
            .filter(|&is_same| is_same || !self.selector.is_compared_as_term[places[0]]);
        in_place.map(Ok).unwrap_or_else(|| {
            self.with_heap(|heap| self.term(heap, places[0]) == self.term(heap, places[1]))
        })
    }

    pub(super) fn look_up(&mut self, entry: PlaceId) -> Result<Option<Stored<'t>>> {
        let Origin::Found { collection, key } = self.selector.tree.places[entry].origin else {
            unreachable!("a look-up finds")
        };
        match self.view(collection) {
            Some(table) => {
                Ok(self.look_up_in_place(table.peeled(), key, entry)?.map(Stored::Entry))
            }
            None => {
                self.node_of(|walk, heap| walk.term(heap, collection).find(walk.term(heap, key)))
            }
        }
    }

    fn look_up_in_place(
        &self,
        table: View<'t>,
        key: PlaceId,
        entry: PlaceId,
    ) -> Result<Option<[View<'t>; 2]>> {
        let sort: &Sort = &self.selector.tree.places[entry].sort.args()[0];
        if self.selector.is_compared_as_term[entry] {
            // The table's own order or hash heeds bound names, and knows no laws.
            return self.with_heap(|heap| {
                let (wanted, mut found) = (self.term(heap, key), None);
                table.any_entry(|views| {
                    found = Some(views)
                        .filter(|_| self.converter(heap).import(views[0], sort) == wanted);
                    found.is_some()
                });
                found
            });
        }
        let in_place = match self.origin(key) {
            Origin::Literal(literal) => literal.text().and_then(|text| table.find_text(text)),
            _ => self.view(key).and_then(|key| table.find_value(key)),
        };
        in_place.map(Ok).unwrap_or_else(|| {
            self.with_heap(|heap| {
                table.find_term(self.converter(heap).exporter(self.term(heap, key), sort))
            })
        })
    }
}
