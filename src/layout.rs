//! How the terms of each sort are held in words. Engines ask here, and assume nothing.

use cranelift_entity::PrimaryMap;
use matchwood_runtime::{Header, Heap, Value};

use crate::rules::{CtorId, EnumId, Head, Interval, Literal, Signature, Sort};

/// How one enum is held.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Representation {
    /// `Zero | Succ(Self)`, as the small integer that counts the successors. A count grows by
    /// one at a time, or is checked, so it cannot overflow. It counts down if `Succ` is declared first, which makes
    /// the integers sort as the terms do.
    Counter { zero: CtorId, successor: CtorId },
    /// Each constructor as a constant or, if it has fields, as an object. The numbers count them,
    /// those of subsorts included.
    Tagged { constants: usize, objects: usize, builtins: usize },
}

/// How one constructor is held.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    Zero,
    /// With what it adds to the count.
    Successor(i64),
    Constant,
    Object(Header),
}

#[derive(Clone, Debug)]
pub(crate) struct Layout {
    enums: PrimaryMap<EnumId, Representation>,
    shapes: PrimaryMap<CtorId, Shape>,
}

impl Layout {
    /// `has_counters` is false for code on Rust values, since those are never counts.
    pub(crate) fn new(signature: &Signature, has_counters: bool) -> Self {
        let enums: PrimaryMap<EnumId, Representation> =
            signature.enums.keys().map(|id| represent(signature, id, has_counters)).collect();
        let shapes = signature.constructors.iter().map(|(id, constructor)| {
            match (enums[constructor.owner], constructor.fields.is_empty()) {
                (Representation::Counter { .. }, true) => Shape::Zero,
                (Representation::Counter { zero, successor }, false) => {
                    Shape::Successor(if zero < successor { 1 } else { -1 })
                }
                (Representation::Tagged { .. }, true) => Shape::Constant,
                _ if signature.enums[constructor.owner].is_opaque => {
                    Shape::Object(Header::opaque(id.tag()))
                }
                (Representation::Tagged { .. }, false) => Shape::Object(signature.header(id)),
            }
        });
        Layout { shapes: shapes.collect(), enums }
    }

    /// `None` for a sort that is not an enum.
    pub(crate) fn representation(&self, sort: &Sort) -> Option<Representation> {
        sort.enum_id().map(|id| self.enums[id])
    }

    pub(crate) fn shape(&self, constructor: CtorId) -> Shape {
        self.shapes[constructor]
    }

    /// Whether no term of `sort` is a pointer, so that words compare as terms do.
    pub(crate) fn is_immediate(&self, sort: &Sort) -> bool {
        use Representation::{Counter, Tagged};
        matches!(
            self.representation(sort),
            Some(Counter { .. } | Tagged { objects: 0, builtins: 0, .. })
        )
    }

    /// The narrowest sort that `value`, which is of `sort`, shows itself to have.
    pub(crate) fn sort_of(&self, signature: &Signature, value: Value<'_>, sort: &Sort) -> Sort {
        match self.constructor_of(value, sort) {
            Some(id) => signature.sort_at(id, sort),
            None => {
                match value.kind().and_then(|kind| signature.member(sort, kind)).unwrap_or(sort) {
                    Sort::Bounded(_) => Sort::Int,
                    member => member.clone(),
                }
            }
        }
    }

    /// The terms directly inside `value`, each with the sort of its position. A counter has none.
    #[inline]
    pub(crate) fn parts<'h, 's>(
        &self,
        signature: &'s Signature,
        value: Value<'h>,
        sort: &'s Sort,
    ) -> impl Iterator<Item = (Value<'h>, &'s Sort)> + use<'h, 's> {
        let sorts = match self.constructor_of(value, sort) {
            Some(id) if signature.is_associative(id) => signature.fields(id, sort)[0].args(),
            Some(id) => signature.fields(id, sort),
            None => value
                .kind()
                .and_then(|kind| signature.member(sort, kind))
                .map_or(&[][..], Sort::args),
        };
        value.parts().zip(sorts.iter().cycle())
    }

    /// The constructor of `value`, if it has one.
    #[inline]
    pub(crate) fn constructor_of(&self, value: Value<'_>, sort: &Sort) -> Option<CtorId> {
        match self.representation(sort) {
            Some(Representation::Counter { zero, .. }) if value.as_small() == Some(0) => Some(zero),
            Some(Representation::Counter { successor, .. }) => Some(successor),
            None if sort.kind().is_some() => None,
            // A term at a parameter of a generic function says what it is, as one of an enum does.
            _ => value.tag().filter(|_| value.kind().is_none()).map(CtorId::of_tag),
        }
    }

    #[inline]
    pub(crate) fn has_head(&self, value: Value<'_>, head: &Head) -> bool {
        match head {
            Head::Constructor(id) => match self.shapes[*id] {
                Shape::Zero => value.as_small() == Some(0),
                Shape::Successor(_) => value.as_small() != Some(0),
                Shape::Constant | Shape::Object(_) => value.tag() == Some(id.tag()),
            },
            Head::Builtin(sort) => value.kind() == sort.kind(),
            Head::Literal(Literal::Int(n)) => value.to_int() == *n,
            Head::Literal(Literal::Float(_)) => unreachable!("a pattern has a range for a float"),
            Head::Range(interval) => interval.contains(&Interval::number(value)),
            Head::Literal(Literal::Name(name)) => value.as_name() == Some(name.as_bytes()),
            Head::Literal(Literal::String(text)) => value.as_bytes() == Some(text),
        }
    }

    /// A field of `value`, whose constructor has one at `index`.
    #[inline]
    pub(crate) fn field<'h>(&self, value: Value<'h>, index: usize) -> Value<'h> {
        match value.as_small() {
            Some(count) => counter(count - count.signum()),
            None => value.fields()[index],
        }
    }

    /// An associative constructor takes its operands as `fields`.
    #[inline]
    pub(crate) fn construct<'h>(
        &self,
        heap: &'h Heap,
        id: CtorId,
        fields: &[Value<'h>],
    ) -> Value<'h> {
        match self.shapes[id] {
            Shape::Zero => counter(0),
            Shape::Successor(step) => {
                counter(fields[0].as_small().expect("sorts are checked") + step)
            }
            Shape::Constant => Value::constant(id.tag()),
            Shape::Object(header) if header.law().is_none() => heap.node(header, fields),
            Shape::Object(header) => heap.construct(header, fields),
        }
    }
}

pub(crate) fn literal<'h>(heap: &'h Heap, literal: &Literal) -> Value<'h> {
    match literal {
        Literal::Int(n) => heap.int(n),
        Literal::Float(float) => heap.float(*float),
        Literal::Name(name) => heap.name(name.as_bytes()),
        Literal::String(text) => heap.string(text),
    }
}

/// A number that counts steps taken or things in memory, and so is small.
pub(crate) fn counter(count: i64) -> Value<'static> {
    Value::small(count).expect("nothing counts to 2^62")
}

fn represent(signature: &Signature, id: EnumId, has_counters: bool) -> Representation {
    let fields = |constructor: CtorId| &signature.constructors[constructor].fields[..];
    let declared = &signature.enums[id];
    let (constants, objects): (Vec<CtorId>, Vec<CtorId>) =
        declared.heads.iter().filter_map(Head::constructor).partition(|&it| fields(it).is_empty());
    match signature.counter(id).filter(|_| has_counters) {
        Some([zero, successor]) => Representation::Counter { zero, successor },
        None => {
            let (constants, objects) = (constants.len(), objects.len());
            Representation::Tagged {
                constants,
                objects,
                builtins: declared.heads.len() - constants - objects,
            }
        }
    }
}
