//! Places in the arguments, which Maranget calls occurrences.

use std::ops::Index;

use crate::ids::{Interner, define_ids};
use crate::rules::Sort;

define_ids! {
    PlaceId;
}

/// A field does not say which constructor it is of, so `A(x)` and `B(x)` can share a subtree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Origin {
    Argument(usize),
    Field(PlaceId, usize),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Place {
    pub(crate) origin: Origin,
    pub(crate) sort: Sort,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Places(Interner<PlaceId, Place>);

impl Places {
    pub(crate) fn intern(&mut self, origin: Origin, sort: &Sort) -> PlaceId {
        self.0.intern(Place { origin, sort: sort.clone() })
    }

    /// The argument's index, then those of the fields that lead down to `place`.
    pub(crate) fn path(&self, mut place: PlaceId) -> Vec<usize> {
        let mut path = Vec::new();
        loop {
            match self[place].origin {
                Origin::Field(parent, index) => {
                    path.push(index);
                    place = parent;
                }
                Origin::Argument(index) => {
                    path.push(index);
                    path.reverse();
                    return path;
                }
            }
        }
    }

    /// `$0.1` is field 1 of argument 0.
    pub(crate) fn name(&self, place: PlaceId) -> String {
        let steps: Vec<String> = self.path(place).iter().map(usize::to_string).collect();
        format!("${}", steps.join("."))
    }
}

impl Index<PlaceId> for Places {
    type Output = Place;

    fn index(&self, place: PlaceId) -> &Place {
        &self.0[place]
    }
}
