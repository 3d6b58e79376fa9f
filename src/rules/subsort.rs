//! Subsorts: whether the terms of one sort fit another, and the least sort that two of them fit.
//!
//! Every term says what it is, so widening changes nothing at run time and injections cannot nest.
//! For the same reason collections and generic enums are covariant.

use matchwood_runtime::Kind;

use super::{EnumId, Head, Signature, Sort};

impl Signature {
    /// Makes `member` a subsort of `id`, with all of its own subsorts, which must be known by now.
    /// The error is two sorts of one kind that terms could not be told apart by.
    pub(crate) fn include(&mut self, id: EnumId, member: &Sort) -> Result<(), [Sort; 2]> {
        let mut members = vec![member.clone()];
        if let Sort::Enum(inner) = *member {
            members.extend(self.enums[inner].subsorts.iter().cloned());
            self.enums[inner].is_included = true;
        }
        let (heads, whole) = (self.heads_of(member), Sort::Enum(id));
        let rivals = members.iter().find_map(|new| {
            let old = self.counterpart(&whole, new).filter(|old| *old != new)?;
            Some([old.clone(), new.clone()])
        });
        let outer = &mut self.enums[id];
        outer.subsorts.extend(members);
        outer.heads.extend(heads);
        outer.heads.sort();
        outer.heads.dedup();
        rivals.map_or(Ok(()), Err)
    }

    /// The heads that the terms of `sort` have when they stand in a supersort.
    pub(crate) fn heads_of(&self, sort: &Sort) -> Vec<Head> {
        match sort {
            Sort::Enum(_) | Sort::Instance(..) => self.heads(sort).to_vec(),
            Sort::Never | Sort::Unknown => Vec::new(),
            _ => vec![Head::Builtin(sort.clone())],
        }
    }

    /// The sort that the terms of `sort` have if they are of this `kind`.
    pub(crate) fn member<'s>(&'s self, sort: &'s Sort, kind: Kind) -> Option<&'s Sort> {
        // Builtin heads sort last.
        let builtins = self.heads(sort).iter().rev().map_while(|head| match head {
            Head::Builtin(member) => Some(member),
            _ => None,
        });
        builtins.chain([sort]).find(|member| member.kind() == Some(kind))
    }

    /// The sort that the terms at `position` have if they are built as those of `sort` are: as the same
    /// builtin kind, or the same generic enum. Only its ranges and its arguments can differ.
    pub(crate) fn counterpart<'s>(&'s self, position: &'s Sort, sort: &Sort) -> Option<&'s Sort> {
        match sort {
            Sort::Instance(id, _) => self.instance_in(position, *id),
            _ => self.member(position, sort.kind()?),
        }
    }

    /// Whether a term of sort `found` may stand where `expected` is asked for.
    pub(crate) fn fits(&self, found: &Sort, expected: &Sort) -> bool {
        self.fits_by(found, expected, true)
    }

    /// Whether it may do so once its integers are found to be in range.
    pub(crate) fn fits_loosely(&self, found: &Sort, expected: &Sort) -> bool {
        self.fits_by(found, expected, false)
    }

    /// Whether two sorts are one, but for their ranges of integers and the names of their tuples.
    pub(crate) fn differ_only_in_ranges(&self, left: &Sort, right: &Sort) -> bool {
        left == right || self.fits_loosely(left, right) && self.fits_loosely(right, left)
    }

    fn fits_by(&self, found: &Sort, expected: &Sort, heeds_ranges: bool) -> bool {
        match (found, expected) {
            (Sort::Never | Sort::Unknown, _) | (_, Sort::Unknown) => true,
            (Sort::Enum(_), Sort::Enum(id)) => {
                found == expected || self.enums[*id].subsorts.contains(found)
            }
            (Sort::Enum(_) | Sort::Param(..), _) => found == expected,
            _ => match (found, self.counterpart(expected, found)) {
                (_, None) => false,
                (Sort::Bounded(own), Some(Sort::Bounded(range))) => {
                    !heeds_ranges || range.includes(*own)
                }
                (_, Some(Sort::Bounded(_))) => !heeds_ranges,
                (_, Some(other)) => {
                    let mut parts = found.parts().iter().zip(other.parts());
                    parts.all(|(found, expected)| self.fits_by(found, expected, heeds_ranges))
                }
            },
        }
    }

    /// Whether the terms with this head are of `sort`.
    pub(crate) fn head_fits(&self, head: &Head, sort: &Sort) -> bool {
        match head {
            Head::Constructor(id) => self.fits(&self.sort_of(*id), sort),
            Head::Literal(literal) => self.fits(&literal.sort(), sort),
            Head::Range(interval) => self.member(sort, interval.kind).is_some(),
            Head::Builtin(own) => own.kind().is_some_and(|kind| self.member(sort, kind).is_some()),
        }
    }

    /// A least sort that both fit. If there are several, it is the first declared.
    pub(crate) fn join(&self, left: &Sort, right: &Sort) -> Option<Sort> {
        if self.fits(right, left) {
            return Some(if *left == Sort::Unknown { right } else { left }.clone());
        }
        if self.fits(left, right) {
            return Some(right.clone());
        }
        if left.is_int() && right.is_int() {
            return Some(Sort::Int);
        }
        if self.counterpart(right, left) == Some(right) {
            let parts =
                left.parts().iter().zip(right.parts()).map(|(left, right)| self.join(left, right));
            return Some(left.with_parts(parts.collect::<Option<Vec<Sort>>>()?));
        }
        let above = self
            .enums
            .iter()
            .filter(|(_, it)| !it.subsorts.is_empty())
            .map(|(id, _)| Sort::Enum(id))
            .filter(|it| self.fits(left, it) && self.fits(right, it));
        above.reduce(|least, other| if self.fits(&other, &least) { other } else { least })
    }
}
