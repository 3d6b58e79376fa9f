//! A place says how to get a term from the arguments, as `$0.1` does. Places are Maranget's occurrences, and terms computed
//! from those.
//!
//! Most places are recipes, which an engine follows when it first needs the term. So a list is
//! sliced, and a map's remainder is built, only on a path that uses it.

use std::ops::Index;

use cranelift_entity::EntityRef;
use matchwood_runtime::{Builtin, Value};

use super::Label;
use crate::deep::grow;
use crate::ids::{Interner, define_ids};
use crate::rules::{CtorId, Literal, RuleId, Signature, Sort, ViewId, application, spelling};

define_ids! {
    PlaceId;
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Origin {
    Argument(usize),
    /// On the heap it does not say of which constructor, so `A(x)` and `B(x)` can share a subtree.
    Field(PlaceId, usize, Option<CtorId>),
    /// The same term, known to be of a builtin subsort.
    Narrowed(PlaceId),
    Literal(Literal),
    Construct(CtorId, Vec<PlaceId>),
    /// A builtin that cannot fail on these operands.
    Apply(Builtin, Vec<PlaceId>),
    /// The entry of a set or a map for a key. A look-up sets it.
    Found {
        collection: PlaceId,
        key: PlaceId,
    },
    /// The entry that a choice is trying, inside `depth` other choices on the same collection.
    Chosen {
        collection: PlaceId,
        depth: usize,
    },
    /// The key of an entry.
    Key(PlaceId),
    /// The value of an entry.
    Value(PlaceId),
    /// The index at which a choice is cutting a list, inside `depth` other choices on the same list.
    Cut {
        list: PlaceId,
        depth: usize,
    },
    /// The index of the operand that a choice is trying. That starts with `prefix`, and is at no index in `taken`.
    Picked {
        list: PlaceId,
        prefix: Box<[Lead]>,
        taken: Box<[PlaceId]>,
        depth: usize,
    },
    /// The number of the subset that a choice is trying, of which the list has so many copies.
    Subset {
        list: PlaceId,
        copies: usize,
        depth: usize,
    },
    /// What a view gives for a term. A [`Node::View`](super::Node::View) sets it.
    Viewed(ViewId, PlaceId),
    /// The value of a rule's premise, by its index. A [`Node::Compute`](super::Node::Compute) sets it.
    Computed(RuleId, usize),
    /// A variable, by name, that a join sets from whichever alternative matched.
    Joined(Label, Box<str>),
}

/// One step of the start of a term, in preorder.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Lead {
    /// A constructor, whose fields come next.
    Enter(CtorId),
    Term(PlaceId),
}

impl Lead {
    /// It as a part of a [`Prefix`](matchwood_runtime::Prefix), which `of_place` or `of_tag` makes.
    pub(crate) fn part<'v, T>(
        self,
        of_place: impl FnOnce(PlaceId) -> T,
        of_tag: impl FnOnce(Value<'v>) -> T,
    ) -> T {
        match self {
            Lead::Enter(id) => of_tag(Value::constant(id.tag())),
            Lead::Term(place) => of_place(place),
        }
    }

    /// Which of `leads` are constructors, as a bit set.
    pub(crate) fn entered(leads: &[Lead]) -> u32 {
        leads.iter().rfold(0, |bits, lead| bits << 1 | u32::from(matches!(lead, Lead::Enter(_))))
    }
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

    /// The operand at `entry`, an [`Origin::Picked`].
    pub(crate) fn picked(&self, entry: PlaceId) -> Option<PlaceId> {
        let Origin::Picked { list, .. } = self[entry].origin else { return None };
        let sort = self[list].sort.args()[0].clone();
        self.0.find(&Place { origin: Origin::Apply(Builtin::Item, vec![list, entry]), sort })
    }

    pub(crate) fn literal(&mut self, literal: Literal) -> PlaceId {
        let sort = literal.sort();
        self.intern(Origin::Literal(literal), &sort)
    }

    /// `builtin` applied to `collection` and then to `numbers`.
    pub(crate) fn part(
        &mut self,
        builtin: Builtin,
        collection: PlaceId,
        numbers: &[usize],
        sort: &Sort,
    ) -> PlaceId {
        let numbers = numbers.iter().map(|&number| self.literal(Literal::Int(number.into())));
        let operands = std::iter::once(collection).chain(numbers).collect();
        self.intern(Origin::Apply(builtin, operands), sort)
    }

    /// The steps down from the arguments, which order places from left to right.
    pub(crate) fn path(&self, mut place: PlaceId) -> Vec<usize> {
        let mut path = Vec::new();
        loop {
            let (parent, step) = match self[place].origin {
                Origin::Argument(index) => (None, Some(index)),
                Origin::Field(parent, index, _) => (Some(parent), Some(index)),
                Origin::Apply(Builtin::Item, ref it) => (Some(it[0]), Some(self.number(it[1]))),
                Origin::Apply(Builtin::ItemFromEnd, ref it) => {
                    (Some(it[0]), Some(!self.number(it[1])))
                }
                Origin::Apply(_, ref operands) => {
                    (self.after_code(place, operands).first().copied(), None)
                }
                Origin::Found { collection, key } => (Some(collection), Some(key.index())),
                Origin::Chosen { collection, depth }
                | Origin::Cut { list: collection, depth }
                | Origin::Picked { list: collection, depth, .. }
                | Origin::Subset { list: collection, depth, .. } => (Some(collection), Some(depth)),
                Origin::Narrowed(parent) | Origin::Key(parent) | Origin::Viewed(_, parent) => {
                    (Some(parent), None)
                }
                Origin::Value(entry) => (Some(entry), Some(0)),
                Origin::Literal(_)
                | Origin::Construct(..)
                | Origin::Joined(..)
                | Origin::Computed(..) => (None, None),
            };
            path.extend(step);
            let Some(parent) = parent else { return path.into_iter().rev().collect() };
            place = parent;
        }
    }

    /// The `operands` of the builtin at `place`, but for the code of an associative constructor.
    fn after_code<'p>(&self, place: PlaceId, operands: &'p [PlaceId]) -> &'p [PlaceId] {
        use Builtin::{FirstOperand, HasOperands, Operands, Pack, WithoutOperands};
        let has_code = matches!(
            self[place].origin,
            Origin::Apply(FirstOperand | HasOperands | Operands | Pack | WithoutOperands, _)
        );
        &operands[usize::from(has_code)..]
    }

    /// Whether `place` is one term throughout a match, and no other such place is at the same position.
    pub(crate) fn is_fixed(&self, mut place: PlaceId) -> bool {
        loop {
            place = match self[place].origin {
                Origin::Argument(_) | Origin::Literal(_) | Origin::Construct(..) => return true,
                Origin::Field(parent, ..)
                | Origin::Narrowed(parent)
                | Origin::Viewed(_, parent) => parent,
                Origin::Apply(Builtin::Item, ref operands)
                    if matches!(self[operands[1]].origin, Origin::Literal(_)) =>
                {
                    operands[0]
                }
                _ => return false,
            }
        }
    }

    /// Each comes after those that it is computed from.
    pub(crate) fn ids(&self) -> impl Iterator<Item = PlaceId> + use<> {
        (0..self.0.len()).map(PlaceId::new)
    }

    pub(crate) fn number(&self, place: PlaceId) -> usize {
        match &self[place].origin {
            Origin::Literal(Literal::Int(number)) => usize::try_from(number).unwrap_or_default(),
            _ => 0,
        }
    }

    /// `$0.1` is field 1 of argument 0. `docs/trees.md` lists the other forms.
    pub(crate) fn name(&self, signature: &Signature, place: PlaceId) -> String {
        let name = |&place: &PlaceId| grow(|| self.name(signature, place));
        let names = |places: &[PlaceId]| places.iter().map(name).collect::<Vec<String>>();
        match &self[place].origin {
            Origin::Argument(index) => format!("${index}"),
            Origin::Field(parent, index, _) => name(parent) + &format!(".{index}"),
            Origin::Narrowed(parent) => name(parent),
            Origin::Literal(literal) => literal.to_string(),
            Origin::Construct(id, fields) if fields.is_empty() => {
                signature.constructors[*id].name.to_string()
            }
            Origin::Construct(id, fields) => {
                format!("{}({})", signature.constructors[*id].name, names(fields).join(", "))
            }
            Origin::Apply(Builtin::Slice, operands) => name(&operands[0]) + "[..?]",
            Origin::Apply(Builtin::Trim, operands)
                if matches!(self[operands[1]].origin, Origin::Cut { .. }) =>
            {
                name(&operands[1])
            }
            Origin::Cut { list, .. } => name(list) + "[?..]",
            Origin::Apply(Builtin::Item | Builtin::Subset, operands)
                if let [.., number] = &operands[..]
                    && let Origin::Picked { .. } | Origin::Subset { .. } = self[*number].origin =>
            {
                name(number)
            }
            Origin::Picked { list, prefix, depth, .. } => {
                let lead = |it: &Lead| match it {
                    Lead::Enter(id) => format!("{}(", signature.constructors[*id].name),
                    Lead::Term(term) => name(term) + ", ",
                };
                let entered = Lead::entered(prefix).count_ones() as usize;
                let start = match &prefix[..] {
                    [] => String::new(),
                    [Lead::Term(whole)] => format!(" {}", name(whole)),
                    _ => format!(
                        " {}..{}",
                        prefix.iter().map(lead).collect::<String>(),
                        ")".repeat(entered)
                    ),
                };
                format!("{}[{}{start}]", name(list), "?".repeat(depth + 1))
            }
            Origin::Subset { list, depth, .. } => {
                format!("subset{}({})", "?".repeat(depth + 1), name(list))
            }
            Origin::Apply(Builtin::Pack, operands)
                if let Origin::Literal(code) = &self[operands[0]].origin
                    && let Some(id) = CtorId::of_operator(code) =>
            {
                format!("{}(..{})", signature.constructors[id].name, name(&operands[1]))
            }
            Origin::Viewed(view, subject) => {
                format!("{}.{}()", name(subject), signature.views[*view].name)
            }
            Origin::Computed(_, index) => format!("%{index}"),
            Origin::Apply(builtin, operands) => {
                match (builtin, &names(self.after_code(place, operands))[..]) {
                    (Builtin::Item, [list, index]) => format!("{list}[{index}]"),
                    (Builtin::ItemFromEnd, [list, _]) => {
                        format!("{list}[-{}]", self.number(operands[1]) + 1)
                    }
                    (Builtin::Trim, [list, front, back]) if back == "0" => {
                        format!("{list}[{front}..]")
                    }
                    (Builtin::Trim, [list, front, back]) => format!("{list}[{front}..-{back}]"),
                    (_, operands) => application(spelling(*builtin), operands),
                }
            }
            Origin::Found { collection, key } => format!("{}[{}]", name(collection), name(key)),
            Origin::Chosen { collection, depth } => {
                format!("{}[{}]", name(collection), "?".repeat(depth + 1))
            }
            Origin::Key(entry) if self[*entry].sort.args().len() == 2 => {
                format!("key({})", name(entry))
            }
            Origin::Key(entry) | Origin::Value(entry) => name(entry),
            Origin::Joined(_, variable) => format!("${variable}"),
        }
    }
}

impl Index<PlaceId> for Places {
    type Output = Place;

    fn index(&self, place: PlaceId) -> &Place {
        &self.0[place]
    }
}
