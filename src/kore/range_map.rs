//! The hooks of `RANGEMAP`, whose keys are ranges. Those that work as on any map are not here.
//!
//! A range map is a map whose keys are K's own half-open ranges, which sort by their starts. The ranges are disjoint, and two
//! that touch have different values. So equal range maps are equal as maps.

use matchwood_runtime::collection::node;
use matchwood_runtime::{Builtin, Kind, Value};

use super::call::{HookCall, Outcome, Standard};
use super::value::HookValue;
use crate::syntax::kore::{SortId, SortKind, Symbol};

const RANGE: &str = "LblRangeMap'Coln'Range";

pub(super) fn hook(name: &str) -> Option<Standard> {
    Some(match name {
        "unit" => |call| RangeMap::empty(call)?.finish(),
        "elementRng" => {
            |call| RangeMap::empty(call)?.update(bounds(call.arg(0)?)?, call.raw(1)?)?.finish()
        }
        "element" => |call| {
            RangeMap::empty(call)?.update([call.raw(0)?, call.raw(1)?], call.raw(2)?)?.finish()
        },
        "updateRng" => {
            |call| RangeMap::of(call, 0)?.update(bounds(call.arg(1)?)?, call.raw(2)?)?.finish()
        }
        "update" => |call| {
            RangeMap::of(call, 0)?.update([call.raw(1)?, call.raw(2)?], call.raw(3)?)?.finish()
        },
        "removeRng" => |call| RangeMap::of(call, 0)?.remove(bounds(call.arg(1)?)?)?.finish(),
        "remove" => |call| RangeMap::of(call, 0)?.remove([call.raw(1)?, call.raw(2)?])?.finish(),
        "removeAll" => |call| {
            call.arg(1)?
                .parts()
                .into_iter()
                .try_fold(RangeMap::of(call, 0)?, |map, range| map.remove(bounds(range)?))?
                .finish()
        },
        "updateAll" => |call| {
            RangeMap::of(call, 1)?
                .entries()
                .try_fold(RangeMap::of(call, 0)?, |map, it| map.update(it.bounds, it.value))?
                .finish()
        },
        "concat" => |call| {
            let mut both = [RangeMap::of(call, 0)?, RangeMap::of(call, 1)?];
            both.sort_by_key(|it| it.tree.size());
            both[0]
                .entries()
                .try_fold(both[1], |map, new| match map.overlapping(new.bounds).next() {
                    Some(_) => Err("two ranges overlap".into()),
                    None => map.update(new.bounds, new.value),
                })?
                .finish()
        },
        "difference" => |call| RangeMap::of(call, 0)?.difference(RangeMap::of(call, 1)?)?.finish(),
        "inclusion" => |call| {
            call.bool(RangeMap::of(call, 0)?.difference(RangeMap::of(call, 1)?)?.tree.size() == 0)
        },
        "in_keys" => |call| call.bool(RangeMap::of(call, 1)?.containing(call.raw(0)?).is_ok()),
        "lookup" => |call| RangeMap::of(call, 0)?.look_up(call.raw(1)?),
        "lookupOrDefault" => {
            |call| RangeMap::of(call, 0)?.look_up(call.raw(1)?).or_else(|_| call.arg(2))
        }
        "find_range" => |call| {
            let map = RangeMap::of(call, 0)?;
            Ok(call.dictionary.view(map.containing(call.raw(1)?)?.range, map.range.result))
        },
        "choice" => |call| {
            let map = RangeMap::of(call, 0)?;
            Ok(call
                .dictionary
                .view(map.entries().next().ok_or("the range map is empty")?.bounds[0], map.values))
        },
        _ => return None,
    })
}

/// The start of a range, and the first key after it.
type Bounds<'a> = [Value<'a>; 2];

fn bounds(range: HookValue<'_>) -> Outcome<Bounds<'_>> {
    match (range.symbol(), range.value.fields()) {
        (Some(RANGE), &[start, end]) => Ok([start, end]),
        _ => Err(range.is_not("a range")),
    }
}

#[derive(Clone, Copy)]
struct Entry<'a> {
    range: Value<'a>,
    bounds: Bounds<'a>,
    value: Value<'a>,
}

impl<'a> Entry<'a> {
    fn of(node: Value<'a>) -> Option<Self> {
        let &[range, value] = node.fields().get(node::KEY..)? else { return None };
        Some(Entry { range, bounds: range.fields().try_into().ok()?, value })
    }
}

#[derive(Clone, Copy)]
struct RangeMap<'a, 'c> {
    call: &'c HookCall<'a>,
    sort: SortId,
    /// The constructor of its keys, and the sort of its values.
    range: &'a Symbol,
    values: SortId,
    tree: Value<'a>,
}

impl<'a, 'c> RangeMap<'a, 'c> {
    fn new(call: &'c HookCall<'a>, sort: SortId, tree: Value<'a>) -> Outcome<Self> {
        let (vocabulary, item) = (&call.dictionary.vocabulary, call.sort("SortKItem")?);
        match (&vocabulary.sorts[sort].kind, vocabulary.symbol_named(RANGE)) {
            (SortKind::Collection(Kind::Map, parts, _), Some(range))
                if parts[..] == [range.result, item] && range.params == [item; 2] =>
            {
                Ok(RangeMap { call, sort, range, values: item, tree })
            }
            _ => Err(format!(
                "`{}` is not declared as K declares a range map",
                vocabulary.sorts[sort].name
            )
            .into()),
        }
    }

    fn empty(call: &'c HookCall<'a>) -> Outcome<Self> {
        Self::new(call, call.symbol.result, Value::empty(Kind::Map))
    }

    /// The argument at `index`.
    fn of(call: &'c HookCall<'a>, index: usize) -> Outcome<Self> {
        Self::new(call, call.arg(index)?.sort, call.arg(index)?.value)
    }

    fn finish(self) -> Outcome<HookValue<'a>> {
        Ok(self.call.dictionary.view(self.tree, self.sort))
    }

    fn entries(self) -> impl Iterator<Item = Entry<'a>> {
        (0..).map_while(move |index| Entry::of(self.tree.node_at(index)))
    }

    /// The first entry that `is_reached` holds of. It must hold of all later ones too.
    fn first(self, is_reached: impl Fn(Bounds<'a>) -> bool) -> Option<Entry<'a>> {
        let (mut tree, mut found) = (self.tree, None);
        while let Some(entry) = Entry::of(tree) {
            let is_reached = is_reached(entry.bounds);
            found = Some(entry).filter(|_| is_reached).or(found);
            tree = tree.fields()[if is_reached { node::LEFT } else { node::RIGHT }];
        }
        found
    }

    fn overlapping(self, [start, end]: Bounds<'a>) -> impl Iterator<Item = Entry<'a>> {
        let ending_after = move |key: Value<'a>| self.first(|[_, end]| end > key);
        std::iter::successors(ending_after(start), move |it| ending_after(it.bounds[1]))
            .take_while(move |it| it.bounds[0] < end)
    }

    fn containing(self, key: Value<'a>) -> Outcome<Entry<'a>> {
        Ok(self
            .first(|[_, end]| end > key)
            .filter(|it| it.bounds[0] <= key)
            .ok_or("no range holds the key")?)
    }

    fn look_up(self, key: Value<'a>) -> Outcome<HookValue<'a>> {
        Ok(self.call.dictionary.view(self.containing(key)?.value, self.values))
    }

    fn with(self, bounds: Bounds<'a>, value: Value<'a>) -> Outcome<Self> {
        let range = self
            .call
            .construct(self.range, &bounds.map(|it| self.call.dictionary.view(it, self.values)))?;
        Ok(RangeMap {
            tree: self.call.builtin(Builtin::Insert, &[self.tree, range.value, value]),
            ..self
        })
    }

    fn without(self, entry: Entry<'a>) -> Self {
        RangeMap { tree: self.call.builtin(Builtin::Remove, &[self.tree, entry.range]), ..self }
    }

    fn remove(self, [start, end]: Bounds<'a>) -> Outcome<Self> {
        if start >= end {
            return Err("the range is empty".into());
        }
        self.overlapping([start, end]).try_fold(self, |map, old| {
            let mut outside = [[old.bounds[0], start], [end, old.bounds[1]]]
                .into_iter()
                .filter(|it| it[0] < it[1]);
            outside.try_fold(map.without(old), |map, bounds| map.with(bounds, old.value))
        })
    }

    fn update(self, [mut start, mut end]: Bounds<'a>, value: Value<'a>) -> Outcome<Self> {
        let mut map = self.remove([start, end])?;
        if let Some(before) =
            map.first(|it| it[1] >= start).filter(|it| it.bounds[1] == start && it.value == value)
        {
            (map, start) = (map.without(before), before.bounds[0]);
        }
        if let Some(after) =
            map.first(|it| it[0] >= end).filter(|it| it.bounds[0] == end && it.value == value)
        {
            (map, end) = (map.without(after), after.bounds[1]);
        }
        map.with([start, end], value)
    }

    /// Without the keys that have the same value in `other`.
    fn difference(self, other: Self) -> Outcome<Self> {
        self.entries().try_fold(self, |map, own| {
            let mut alike = other.overlapping(own.bounds).filter(|it| it.value == own.value);
            alike.try_fold(map, |map, it| {
                map.remove([it.bounds[0].max(own.bounds[0]), it.bounds[1].min(own.bounds[1])])
            })
        })
    }
}

impl<'a> HookCall<'a> {
    /// The argument at `index`, as a key or a value is held.
    fn raw(&self, index: usize) -> Outcome<Value<'a>> {
        self.at(self.arg(index)?, self.sort("SortKItem")?)
    }
}
