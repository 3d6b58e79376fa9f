//! The terms directly inside a term, whether it is a constructor or a collection.

use std::iter::Flatten;
use std::slice;

use crate::collection::Entries;
use crate::heap::Heap;
use crate::value::{Kind, Value};

/// Fields, items, or keys and values in turn.
pub struct Parts<'h>(Source<'h>);

enum Source<'h> {
    Fields(slice::Iter<'h, Value<'h>>),
    Entries(Box<Flatten<Entries<'h>>>),
}

impl<'h> Value<'h> {
    /// The terms directly inside this one.
    #[inline]
    pub fn parts(self) -> Parts<'h> {
        Parts(match self.kind() {
            Some(Kind::List | Kind::Set | Kind::Map) => {
                Source::Entries(Box::new(self.entries().flatten()))
            }
            _ => Source::Fields(self.fields().iter()),
        })
    }
}

impl Parts<'_> {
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
        }
    }
}

impl Heap {
    /// A term like `old`, which has parts, with `parts` in their place.
    pub fn rebuild<'h>(&'h self, old: Value<'h>, parts: &[Value<'h>]) -> Value<'h> {
        match old.kind() {
            Some(Kind::List) => self.collection(Kind::List, &parts.chunks(1).collect::<Vec<_>>()),
            Some(Kind::Set) => self.sorted(Kind::Set, parts.chunks(1).collect()),
            Some(Kind::Map) => self.sorted(Kind::Map, parts.chunks(2).collect()),
            _ => self.node(old.header().expect("a term with parts is an object").movable(), parts),
        }
    }
}
