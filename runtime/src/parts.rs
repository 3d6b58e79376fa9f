//! The terms directly inside a term, whether it is a constructor or a collection.

use std::iter::Flatten;
use std::slice;

use smallvec::SmallVec;

use crate::collection::{Entries, node};

use crate::heap::Heap;
use crate::laws::Law;
use crate::value::{Kind, Value};

/// Fields, operands, items, or keys and values in turn.
pub struct Parts<'h>(Source<'h>);

enum Source<'h> {
    Fields(slice::Iter<'h, Value<'h>>),
    Entries(Box<Flatten<Entries<'h>>>),
    Pair(std::array::IntoIter<Value<'h>, 2>),
}

impl<'h> Value<'h> {
    /// The terms directly inside this one.
    #[inline]
    pub fn parts(self) -> Parts<'h> {
        Parts(match self.kind() {
            Some(Kind::List | Kind::Set | Kind::Map) => {
                Source::Entries(Box::new(self.entries().flatten()))
            }
            _ if self.law().is_some_and(Law::is_associative) => return self.fields()[0].parts(),
            _ => Source::Fields(self.fields().iter()),
        })
    }
}

impl<'h> Parts<'h> {
    pub(crate) fn of(terms: &'h [Value<'h>]) -> Self {
        Parts(Source::Fields(terms.iter()))
    }

    pub(crate) fn pair(terms: [Value<'h>; 2]) -> Self {
        Parts(Source::Pair(terms.into_iter()))
    }

    /// Dropping finished parts early keeps a long chain from filling a stack of them.
    pub(crate) fn is_finished(&self) -> bool {
        matches!(&self.0, Source::Fields(fields) if fields.len() == 0)
    }
}

impl<'h> Iterator for Parts<'h> {
    type Item = Value<'h>;

    #[inline]
    fn next(&mut self) -> Option<Value<'h>> {
        match &mut self.0 {
            Source::Fields(fields) => fields.next().copied(),
            Source::Entries(entries) => entries.next().copied(),
            Source::Pair(terms) => terms.next(),
        }
    }
}

impl Heap {
    /// A term like `old`, which has parts, with `parts` in their place.
    pub fn rebuild<'h>(&'h self, old: Value<'h>, parts: &[Value<'h>]) -> Value<'h> {
        match old.kind() {
            Some(Kind::List) => self.items(parts),
            None if old.is_opaque() => old,
            Some(Kind::Set) => self.sorted(Kind::Set, parts.chunks(1).collect()),
            Some(Kind::Map) => self.sorted(Kind::Map, parts.chunks(2).collect()),
            _ => {
                self.construct(old.header().expect("a term with parts is an object").fresh(), parts)
            }
        }
    }

    /// `old` with other fields at these indices. The fields of a collection are those of its root node.
    pub fn with_changed_fields<'h>(
        &'h self,
        old: Value<'h>,
        changes: &[(usize, Value<'h>)],
    ) -> Value<'h> {
        let Some(header) = old.header().filter(|_| !changes.is_empty()) else { return old };
        let mut fields: SmallVec<[Value<'h>; 8]> = old.fields().into();
        changes.iter().for_each(|&(index, new)| fields[index] = new);
        match old.kind() {
            Some(Kind::Set | Kind::Map) => {
                self.in_order(fields[node::LEFT], &fields[node::KEY..], fields[node::RIGHT])
            }
            _ => self.normal_node(header.fresh(), &fields),
        }
    }
}
