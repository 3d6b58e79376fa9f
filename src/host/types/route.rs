//! The way from a Rust value to each place of a tree, where that is a plain walk through memory.
//!
//! Only these layouts are relied on: a `Box` is a pointer, a struct has the offsets that the compiler
//! reports, and an enum with `#[repr(u8)]` or `#[repr(C, u8)]` is laid out as the Reference says. All
//! else goes through an accessor.

use std::alloc::Layout;

use cranelift_entity::SecondaryMap;
use matchwood_runtime::{Builtin, Integer};

use super::declare::reachable;
use super::describe::{Accessor, Comparer, Form, Holder, List, Type};
use super::variants::{Data, Repr};
use super::view::View;
use crate::rules::{Head, Literal, Signature};
use crate::tree::{Node, NodeId, Origin, PlaceId, Tree};

/// Routes share nothing, so long ones would take quadratic space.
const MAX_HOPS: usize = 96;

#[derive(Clone, Copy)]
pub(crate) enum Hop {
    Offset(usize),
    Load,
    Call(Accessor),
    /// The item that is so many bytes before the end of a list, given its start, length and stride.
    FromEnd {
        start: Accessor,
        len: Accessor,
        stride: usize,
        back: usize,
    },
}

/// It may be followed only once the tests that lead to its place have passed.
#[derive(Clone)]
pub(crate) struct Route {
    pub(crate) hops: Vec<Hop>,
    pub(crate) ty: &'static Type,
}

/// A node as generated code can do it. The route ends at the word to switch on, or at what gives it.
pub(crate) enum Test {
    Switch { route: Route, read: Read, cases: Vec<(i64, NodeId)>, default: Option<NodeId> },
    Equal { routes: [Route; 2], compare: Option<Comparer>, targets: [NodeId; 2] },
}

#[derive(Clone, Copy)]
pub(crate) enum Read {
    Memory { bytes: usize, is_signed: bool },
    Call(Accessor),
}

pub(crate) struct Routes(SecondaryMap<PlaceId, Option<Route>>);

/// `None` where Rust promises none. Skipped fields are not described, so those of an enum hide the others' offsets.
pub(crate) fn offset(data: &Data, variant: usize, index: usize) -> Option<usize> {
    let layouts =
        |variant: usize| data.variants[variant].fields.iter().map(|field| (field.ty)().layout);
    let start = match data.repr {
        Repr::Unspecified => return None,
        Repr::Struct(offsets) => return Some(offsets[index]),
        _ if data.variants.iter().any(|it| it.skipped.is_some()) => return None,
        Repr::Tagged { tag, is_c: false } => tag.size(),
        Repr::Tagged { tag, is_c: true } => tag.size().next_multiple_of(
            (0..data.variants.len()).flat_map(layouts).map(|it| it.align()).max()?,
        ),
    };
    let place = |end: usize, field: &Layout| end.next_multiple_of(field.align());
    let end =
        layouts(variant).take(index).fold(start, |end, field| place(end, &field) + field.size());
    Some(place(end, &layouts(variant).nth(index)?))
}

impl Route {
    fn then(mut self, hop: Hop, ty: &'static Type) -> Self {
        self.hops.push(hop);
        Route { ty, ..self }
    }

    pub(crate) fn peeled(&self) -> Self {
        let Form::Pointer { target, deref, ref holder } = self.ty.form else { return self.clone() };
        self.clone()
            .then(
                if matches!(holder, Holder::Box) { Hop::Load } else { Hop::Call(deref) },
                target(),
            )
            .peeled()
    }

    /// # Safety
    /// `root` has the type that the routes were made for, and has passed the tests before this place.
    #[inline]
    pub(crate) unsafe fn follow<'t>(&self, root: View<'t>) -> View<'t> {
        let address = std::ptr::with_exposed_provenance::<u8>;
        // SAFETY: by the caller's promise each hop starts at a value of the type that it was made for.
        unsafe {
            let at = self.hops.iter().fold(root.address(), |at, hop| match *hop {
                Hop::Offset(bytes) => at.add(bytes),
                Hop::Load => at.cast::<*const u8>().read(),
                Hop::Call(accessor) => address(accessor(at)),
                Hop::FromEnd { start, len, stride, back } => {
                    address(start(at) + len(at) * stride - back)
                }
            });
            View::new(at, self.ty)
        }
    }
}

impl Routes {
    pub(crate) fn new(signature: &Signature, tree: &Tree, root: &'static Type) -> Self {
        let mut routes = Routes(SecondaryMap::new());
        for place in tree.places.ids() {
            routes.0[place] =
                routes.route(signature, tree, root, place).filter(|it| it.hops.len() <= MAX_HOPS);
        }
        routes
    }

    #[inline]
    pub(crate) fn get(&self, place: PlaceId) -> Option<&Route> {
        self.0[place].as_ref()
    }

    fn route(
        &self,
        signature: &Signature,
        tree: &Tree,
        root: &'static Type,
        place: PlaceId,
    ) -> Option<Route> {
        match tree.places[place].origin {
            // A value that can hold an associative constructor is matched as a term.
            Origin::Argument(_) if signature.with_operators.contains(&tree.places[place].sort) => {
                None
            }
            Origin::Argument(_) => Some(Route { hops: Vec::new(), ty: root }),
            Origin::Field(whole, index, constructor) => {
                let (whole, variant) =
                    (self.get(whole)?.peeled(), signature.constructors[constructor?].variant);
                let Form::Data(data) = &whole.ty.form else { return None };
                let field = &data.variants[variant].fields[index];
                Some(whole.then(
                    offset(data, variant, index).map_or(Hop::Call(field.address), Hop::Offset),
                    (field.ty)(),
                ))
            }
            Origin::Apply(builtin @ (Builtin::Item | Builtin::ItemFromEnd), ref operands)
                if matches!(tree.places[operands[1]].origin, Origin::Literal(_)) =>
            {
                let (list, index) =
                    (self.get(operands[0])?.peeled(), tree.places.number(operands[1]));
                let Form::List(List { item, len, start: Some(start), .. }) = list.ty.form else {
                    return None;
                };
                let (ty, stride) = (item(), item().layout.size());
                Some(match builtin {
                    Builtin::Item => {
                        list.then(Hop::Call(start), ty).then(Hop::Offset(index * stride), ty)
                    }
                    _ => list
                        .then(Hop::FromEnd { start, len, stride, back: (index + 1) * stride }, ty),
                })
            }
            _ => None,
        }
    }

    /// `None` for a node that is left to the interpreter.
    pub(crate) fn test(&self, signature: &Signature, tree: &Tree, node: &Node) -> Option<Test> {
        match node {
            Node::Switch { cases, .. } if matches!(cases[0].0, Head::Range(_)) => None,
            Node::Switch { place, cases, default } => {
                let (route, read) = self.reading(tree, *place)?;
                let cases = cases
                    .iter()
                    .filter_map(|(head, target)| {
                        Some((word(signature, route.ty, read, head)?, *target))
                    })
                    .collect();
                Some(Test::Switch { route, read, cases, default: *default })
            }
            Node::Equal { places, same, different } => {
                let routes = [self.get(places[0])?.peeled(), self.get(places[1])?.peeled()];
                let ty = routes[0].ty;
                let is_word =
                    matches!(ty.form, Form::Int { .. } | Form::Bool) && ty.layout.size() <= 8;
                // A leaf or a table runs the user's code, which may panic, and a binder needs renaming.
                let is_inert = |ty: &Type| {
                    !matches!(ty.form, Form::Leaf(_) | Form::Table(_))
                        && ty.variants().iter().flat_map(|it| it.fields).all(|it| !it.binds)
                };
                (ty.id() == routes[1].ty.id() && reachable([ty]).into_iter().all(is_inert)).then(
                    || Test::Equal {
                        routes,
                        compare: (!is_word).then_some(ty.same),
                        targets: [*same, *different],
                    },
                )
            }
            _ => None,
        }
    }

    fn reading(&self, tree: &Tree, place: PlaceId) -> Option<(Route, Read)> {
        if let Origin::Apply(Builtin::Size, operands) = &tree.places[place].origin {
            let route = self.get(operands[0])?.peeled();
            return match &route.ty.form {
                Form::List(list) => Some((route, Read::Call(list.len))),
                Form::Table(table) => Some((route, Read::Call(table.len))),
                _ => None,
            };
        }
        let route = self.get(place)?.peeled();
        let read = match route.ty.form {
            Form::Data(Data { repr: Repr::Tagged { tag, .. }, .. }) => {
                Read::Memory { bytes: tag.size(), is_signed: false }
            }
            Form::Data(Data { variant, .. }) => Read::Call(variant),
            Form::Bool => Read::Memory { bytes: 1, is_signed: false },
            Form::Int { is_signed, .. } if route.ty.layout.size() <= 8 => {
                Read::Memory { bytes: route.ty.layout.size(), is_signed }
            }
            _ => return None,
        };
        Some((route, read))
    }
}

/// What `read` gives for a value with this head, if one can have it.
fn word(signature: &Signature, ty: &Type, read: Read, head: &Head) -> Option<i64> {
    let (bits, is_signed) = if let Read::Memory { bytes, is_signed } = read {
        (8 * bytes, is_signed)
    } else {
        (64, false)
    };
    match head {
        Head::Constructor(id) => {
            let variant = signature.constructors[*id].variant;
            let tag = ty.variants().get(variant).map_or(variant as u64, |it| it.tag);
            Some((tag & u64::MAX >> (64 - bits)) as i64)
        }
        Head::Literal(Literal::Int(number)) => Integer::ALL
            .iter()
            .any(|it| (it.is_signed(), it.bits()) == (is_signed, bits) && it.holds(number))
            .then(|| i128::try_from(number).unwrap_or_default() as i64),
        _ => None,
    }
}
