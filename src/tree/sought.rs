//! What a search along a list is looking for, so that code can skip the items that cannot be it.

use matchwood_runtime::Builtin;

use super::{Label, Node, NodeId, Origin, PlaceId, Tree};
use crate::rules::{CtorId, Literal};

/// A choice of a cut goes on to the next at once, unless a certain item beside the cut has one of some constructors.
pub(crate) struct Sought {
    /// The index of that item, less that of the cut.
    pub(crate) distance: isize,
    pub(crate) constructors: Vec<CtorId>,
}

impl Tree {
    /// That of the choice of `cut`, which has this label and this body.
    pub(crate) fn sought(&self, label: Label, cut: PlaceId, mut body: NodeId) -> Option<Sought> {
        let goes_on = |target: &NodeId| self.nodes[*target] != Node::Resume(label);
        loop {
            let Node::Switch { place, cases, default } = &self.nodes[body] else { return None };
            let Origin::Apply(builtin, operands) = &self.places[*place].origin else { return None };
            if *builtin == Builtin::Size {
                let mut targets = self.nodes[body].successors().into_iter().filter(goes_on);
                body = targets.next().filter(|&first| targets.all(|it| it == first))?;
                continue;
            }
            default.iter().all(|it| !goes_on(it)).then_some(())?;
            let constructors =
                cases.iter().filter(|it| goes_on(&it.1)).map(|it| it.0.constructor());
            return Some(Sought {
                distance: self.distance(cut, *builtin, operands)?,
                constructors: constructors.collect::<Option<_>>()?,
            });
        }
    }

    /// How far from `cut` the item is that `builtin` takes from one half of the list.
    fn distance(&self, cut: PlaceId, builtin: Builtin, operands: &[PlaceId]) -> Option<isize> {
        let number = |place: PlaceId| match &self.places[place].origin {
            Origin::Literal(Literal::Int(number)) => isize::try_from(number).ok(),
            _ => None,
        };
        if let Origin::Picked { list, .. } = self.places[cut].origin {
            return (builtin == Builtin::Item && *operands == [list, cut]).then_some(0);
        }
        let (Origin::Cut { list, .. }, &[half, index]) = (&self.places[cut].origin, operands)
        else {
            return None;
        };
        let Origin::Apply(cutter, bounds) = &self.places[half].origin else { return None };
        match (builtin, cutter, &bounds[..]) {
            (Builtin::Item, Builtin::Trim, &[own, from, _]) if own == *list && from == cut => {
                number(index)
            }
            (Builtin::ItemFromEnd, Builtin::Slice, &[own, _, to]) if own == *list && to == cut => {
                Some(-1 - number(index)?)
            }
            _ => None,
        }
    }
}
