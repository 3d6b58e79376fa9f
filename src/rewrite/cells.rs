//! Keeps the cells of a configuration unpacked from step to step, so that a step builds only what it changes.
//!
//! A configuration is a nest of records: terms of sorts with one constructor. The few positions in it that the hot
//! rules write are its *cells*, and are passed as arguments. All else is read from the *base*, an earlier configuration
//! that differs from the present one only in those cells.
//!
//! ```text
//! Top(K(k), Evm(Pc(pc), rest))      base, k, pc
//! ```

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::bindings::Bindings;
use super::specialise::tails;
use crate::rules::{CtorId, Definition, Expr, Head, Op, Pattern, RuleId, Signature, Sort};

/// More would not stay in registers.
const MAX_CELLS: usize = 8;
/// Records are looked into only so deep, which bounds the recursion here.
const MAX_DEPTH: usize = 16;
/// A cell is a control cell if one step in so many, or more, looks into it.
const CONTROL_SHARE: u64 = 3;

/// The indices of the fields that lead to a position.
type Path = Vec<usize>;

pub(super) struct Cell {
    path: Path,
    pub(super) sort: Sort,
    /// Whether it decides which rule fires next, as K's `<k>` does.
    pub(super) is_control: bool,
}

/// The cells of one rule set, from the left. None is inside another.
pub(super) struct Cells<'a> {
    signature: &'a Signature,
    set: &'a Definition,
    pub(super) all: Vec<Cell>,
}

/// The constructor of `sort`, if its terms are records.
fn record(signature: &Signature, sort: &Sort) -> Option<CtorId> {
    let &[Head::Constructor(id)] = signature.heads(sort) else { return None };
    let constructor = &signature.constructors[id];
    let is_plain = constructor.binders == 0 && constructor.law.is_none();
    (is_plain && !signature.enums[constructor.owner].is_opaque).then_some(id)
}

/// `pattern` and those inside it that match the same term.
fn layers(pattern: &Pattern) -> impl Iterator<Item = &Pattern> {
    std::iter::successors(Some(pattern), |outer| match outer {
        Pattern::Bind(_, inner) | Pattern::Provided(_, inner) => inner.first(),
        _ => None,
    })
}

/// The pattern for a field of the record that `pattern` matches.
fn field_pattern(pattern: &Pattern, index: usize) -> &Pattern {
    match layers(pattern).last() {
        Some(Pattern::Head(Head::Constructor(_), fields)) => &fields[index],
        _ => &Pattern::Any,
    }
}

/// Finds the positions at which a right-hand side differs from the term that was matched.
struct Writes<'a> {
    signature: &'a Signature,
    bindings: &'a Bindings<'a>,
    here: Path,
    found: Vec<Path>,
}

impl Writes<'_> {
    fn visit(&mut self, pattern: &Pattern, result: &Expr, sort: &Sort) {
        match result.op {
            Op::Variable(id)
                if self.bindings.is_exact(id)
                    && layers(pattern)
                        .any(|it| matches!(it, Pattern::Bind(own, _) if *own == id)) => {}
            Op::Construct(id)
                if self.here.len() < MAX_DEPTH && record(self.signature, sort) == Some(id) =>
            {
                let fields = result.args.iter().zip(self.signature.fields(id, sort));
                for (index, (field, sort)) in fields.enumerate() {
                    self.here.push(index);
                    self.visit(field_pattern(pattern, index), field, sort);
                    self.here.pop();
                }
            }
            _ => self.found.push(self.here.clone()),
        }
    }
}

impl<'a> Cells<'a> {
    /// The cells that suit the rules of `set`, given how often each has `fired`.
    pub(super) fn new(
        signature: &'a Signature,
        set: &'a Definition,
        fired: &IndexMap<RuleId, u64, FxBuildHasher>,
    ) -> Self {
        let mut cells = Cells { signature, set, all: Vec::new() };
        let mut written: IndexMap<Path, u64, FxBuildHasher> = IndexMap::default();
        for (&id, &count) in fired {
            for result in tails(&mut set.rules[id].body.clone()) {
                for path in cells.writes(id, result) {
                    *written.entry(path).or_default() += count;
                }
            }
        }
        let steps: u64 = fired.values().sum();
        cells.all = Vec::from_iter(most_written(written).into_iter().map(|path| {
            let looking = fired.iter().filter(|&(&id, _)| {
                layers(cells.pattern_at(id, &path))
                    .any(|it| !it.parts().is_empty() || it.constructor().is_some())
            });
            let is_control = CONTROL_SHARE * looking.map(|it| it.1).sum::<u64>() >= steps;
            let sort = path.iter().fold(&set.result, |sort, &index| &cells.fields(sort).1[index]);
            Cell { sort: sort.clone(), path, is_control }
        }));
        cells
    }

    /// The constructor of a record's sort, and the sorts of its fields.
    fn fields(&self, sort: &Sort) -> (CtorId, &'a [Sort]) {
        let id = record(self.signature, sort).expect("a path leads through records");
        (id, self.signature.fields(id, sort))
    }

    fn pattern_at(&self, rule: RuleId, path: &[usize]) -> &'a Pattern {
        let [row] = &self.set.rules[rule].alternatives[..] else { return &Pattern::Any };
        path.iter().fold(&row[0], |pattern, &index| field_pattern(pattern, index))
    }

    /// The pattern that `rule` has for each cell.
    pub(super) fn patterns(&self, rule: RuleId) -> impl Iterator<Item = &'a Pattern> {
        self.all.iter().map(move |cell| self.pattern_at(rule, &cell.path))
    }

    fn writes(&self, rule: RuleId, result: &Expr) -> Vec<Path> {
        let bindings = &Bindings::new(self.signature, &self.set.rules[rule]);
        let mut writes =
            Writes { signature: self.signature, bindings, here: Path::new(), found: Vec::new() };
        writes.visit(self.pattern_at(rule, &[]), result, &self.set.result);
        writes.found
    }

    /// For each cell, the part of `result` that `rule` puts there, unless it leaves the cell as it is. It is `None`
    /// altogether if the rule changes the base.
    pub(super) fn updates<'e>(
        &self,
        rule: RuleId,
        result: &'e Expr,
    ) -> Option<Vec<Option<&'e Expr>>> {
        let mut updates = vec![None; self.all.len()];
        for path in self.writes(rule, result) {
            let index = self.all.iter().position(|cell| path.starts_with(&cell.path))?;
            updates[index] = Some(self.all[index].path.iter().fold(result, |it, &at| &it.args[at]));
        }
        Some(updates)
    }

    fn field(&self, whole: Expr, index: usize) -> Expr {
        let (id, sorts) = self.fields(&whole.sort);
        Expr::new(Op::Field(id, index), [whole], sorts[index].clone())
    }

    /// Reads each cell of `configuration`.
    pub(super) fn unpack(&self, configuration: &Expr) -> impl Iterator<Item = Expr> {
        let read = |cell: &Cell| {
            cell.path.iter().fold(configuration.clone(), |it, &at| self.field(it, at))
        };
        self.all.iter().map(read)
    }

    /// The configuration that has `contents` in its cells, and is otherwise as `base`.
    pub(super) fn pack(&self, base: Expr, contents: &[Expr]) -> Expr {
        self.pack_at(base, &mut Path::new(), contents)
    }

    fn pack_at(&self, old: Expr, here: &mut Path, contents: &[Expr]) -> Expr {
        let Some(index) = self.all.iter().position(|cell| cell.path.starts_with(here)) else {
            return old;
        };
        if self.all[index].path == *here {
            return contents[index].clone();
        }
        let (id, sorts) = self.fields(&old.sort);
        let fields = (0..sorts.len()).map(|index| {
            here.push(index);
            let field = self.pack_at(self.field(old.clone(), index), here, contents);
            here.pop();
            field
        });
        Expr::new(Op::Construct(id), fields, old.sort.clone())
    }
}

/// The positions that are written most, from the left. One takes the place of those inside it, unless it is written far less.
fn most_written(mut written: IndexMap<Path, u64, FxBuildHasher>) -> Vec<Path> {
    const FAR_LESS: u64 = 4;
    written.sort_by(|_, left, _, right| right.cmp(left));
    let mut chosen: Vec<(Path, u64)> = Vec::new();
    for (path, count) in written {
        let inside: u64 = chosen.iter().filter(|it| it.0.starts_with(&path)).map(|it| it.1).sum();
        let has_room = inside > 0 || chosen.len() < MAX_CELLS;
        if has_room
            && FAR_LESS * count >= inside
            && !chosen.iter().any(|it| path.starts_with(&it.0))
        {
            chosen.retain(|it| !it.0.starts_with(&path));
            chosen.push((path, count + inside));
        }
    }
    chosen.sort();
    chosen.into_iter().map(|it| it.0).collect()
}
