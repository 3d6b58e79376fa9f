//! The order on sorts.
//!
//! Every term says what it is, so widening changes nothing at run time and injections cannot nest.
//! For the same reason collections are covariant.

use matchwood_runtime::Kind;

use super::{EnumId, Head, Signature, Sort};

impl Signature {
    /// Makes `member` a subsort of `id`, with all of its own subsorts, which must be known by now.
    /// The error is two collection sorts that terms could not be told apart by.
    pub(crate) fn include(&mut self, id: EnumId, member: &Sort) -> Result<(), [Sort; 2]> {
        let mut members = vec![member.clone()];
        if let Sort::Enum(inner) = *member {
            members.extend(self.enums[inner].subsorts.iter().cloned());
            self.enums[inner].is_included = true;
        }
        let (heads, whole) = (self.heads_of(member), Sort::Enum(id));
        let rivals = heads.iter().find_map(|head| match head {
            Head::Builtin(new) => {
                let old = self.member(&whole, new.kind()?).filter(|old| *old != new)?;
                Some([old.clone(), new.clone()])
            }
            _ => None,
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
            Sort::Enum(id) => self.enums[*id].heads.clone(),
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

    /// Whether a term of sort `found` may stand where `expected` is asked for.
    pub(crate) fn fits(&self, found: &Sort, expected: &Sort) -> bool {
        match (found, expected) {
            (Sort::Never | Sort::Unknown, _) | (_, Sort::Unknown) => true,
            (Sort::Collection(kind, args), _) => self.member(expected, *kind).is_some_and(|it| {
                args.iter().zip(it.args()).all(|(found, expected)| self.fits(found, expected))
            }),
            (_, Sort::Enum(id)) => found == expected || self.enums[*id].subsorts.contains(found),
            _ => found == expected,
        }
    }

    /// Whether the terms with this head are of `sort`.
    pub(crate) fn head_fits(&self, head: &Head, sort: &Sort) -> bool {
        match head {
            Head::Constructor(id) => self.fits(&self.sort_of(*id), sort),
            Head::Literal(literal) => self.fits(&literal.sort(), sort),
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
        if let (Sort::Collection(kind, lefts), Sort::Collection(other, rights)) = (left, right)
            && kind == other
        {
            let args = lefts.iter().zip(rights.iter()).map(|(left, right)| self.join(left, right));
            return Some(Sort::Collection(*kind, args.collect::<Option<_>>()?));
        }
        let above = self
            .enums
            .keys()
            .map(Sort::Enum)
            .filter(|it| self.fits(left, it) && self.fits(right, it));
        above.reduce(|least, other| if self.fits(&other, &least) { other } else { least })
    }
}
