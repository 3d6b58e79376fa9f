//! The second half of a search for a witness: fills in the [sketch](super::sketch) until none of the rules to avoid can
//! match it.

use std::collections::BTreeMap;

use matchwood_runtime::Kind;

use super::search::{Search, Searched, Stop};
use super::sketch::{HoleId, Shape};
use crate::deep::grow;
use crate::rules::{Head, Interval, Pattern, Rest, RuleId, Sort, arity};

/// While the patterns name no more literals than this, even an `i8` has one that they do not.
pub(super) const MAX_NAMED: usize = 64;

pub(super) type Test<'a> = (HoleId, &'a Pattern);

/// One way for a rule to match, as the tests that the sketch has not yet decided.
pub(super) struct Row<'a> {
    pub(super) rule: RuleId,
    pub(super) tests: Vec<Test<'a>>,
}

/// The rows of a matrix, by what they ask of one hole.
#[derive(Default)]
struct Column<'r, 'a> {
    by_head: BTreeMap<&'a Head, Vec<&'r Row<'a>>>,
    subsorts: Vec<&'a Sort>,
    /// Those that may take a head without naming it.
    others: Vec<&'r Row<'a>>,
}

impl<'a> Search<'a> {
    /// What is left of `rows` given the sketch, or `None` if one is sure to match.
    pub(super) fn refine(&mut self, rows: &[&Row<'a>]) -> Result<Option<Vec<Row<'a>>>, Stop> {
        let mut refined = Vec::new();
        for row in rows {
            if self.expand(
                Row { rule: row.rule, tests: Vec::new() },
                row.tests.clone(),
                &mut refined,
            )? {
                self.covering.insert(row.rule);
                return Ok(None);
            }
        }
        Ok(Some(refined))
    }

    /// Adds each row that `row` with `todo` comes to, and says whether one has no test left.
    pub(super) fn expand(
        &mut self,
        mut row: Row<'a>,
        mut todo: Vec<Test<'a>>,
        rows: &mut Vec<Row<'a>>,
    ) -> Result<bool, Stop> {
        self.spend(1 + row.tests.len())?;
        while let Some((hole, pattern)) = todo.pop() {
            self.spend(1)?;
            let (sketch, signature) = (&self.sketch, self.sketch.signature());
            let is_open = matches!(sketch[hole].shape, Shape::Open);
            match pattern {
                Pattern::Any => {}
                Pattern::Bind(_, inner) | Pattern::Provided(_, inner) => {
                    todo.extend(inner.iter().map(|it| (hole, it)))
                }
                Pattern::OfSort(sort) if signature.fits(sketch[hole].sort, sort) => {}
                _ if self.asks_nothing(hole, pattern) => {}
                Pattern::View(view, inner) => {
                    todo.push((self.sketch.viewed(hole, *view), &inner[0]))
                }
                Pattern::Head(head, _)
                    if let Some((own, wanted)) = sketch.range(hole).zip(head.interval()) =>
                {
                    if own.intersection(&wanted).is_none() {
                        return Ok(false);
                    }
                    row.tests.extend((!wanted.includes(&own)).then_some((hole, pattern)));
                }
                Pattern::Or(alternatives) if alternatives.is_empty() => return Ok(false),
                _ if is_open && !calls_view(pattern) => row.tests.push((hole, pattern)),
                Pattern::Cut(_) => return self.expand_cuts(&row, &todo, (hole, pattern), rows),
                Pattern::OfSort(sort) => {
                    let heads = sketch.heads(hole);
                    match heads.iter().filter(|head| signature.head_fits(head, sort)).count() {
                        0 => return Ok(false),
                        fitting => {
                            row.tests.extend((fitting < heads.len()).then_some((hole, pattern)))
                        }
                    }
                }
                Pattern::Head(head, _) if !sketch.allows(hole, head) => return Ok(false),
                Pattern::Head(..) if !sketch.is_decided(hole) => row.tests.push((hole, pattern)),
                Pattern::Head(head, fields) => {
                    let mut parts = sketch.parts(hole).to_vec();
                    if let Some([first, second]) =
                        head.constructor().and_then(|id| signature.commuting(id))
                    {
                        let written = todo
                            .iter()
                            .copied()
                            .chain(parts.iter().copied().zip(fields.iter()))
                            .collect();
                        if grow(|| {
                            self.expand(Row { tests: row.tests.clone(), ..row }, written, rows)
                        })? {
                            return Ok(true);
                        }
                        parts.swap(first, second);
                    }
                    todo.extend(parts.into_iter().zip(fields.iter()))
                }
                Pattern::Operands(..) => unreachable!("a search is given other patterns for those"),
                Pattern::Or(alternatives) => {
                    for alternative in alternatives.iter() {
                        let (row, todo) = (
                            Row { tests: row.tests.clone(), ..row },
                            [&todo[..], &[(hole, alternative)]].concat(),
                        );
                        if grow(|| self.expand(row, todo, rows))? {
                            return Ok(true);
                        }
                    }
                    return Ok(false);
                }
                Pattern::Collection { kind, parts, rest } => {
                    let (count, size) = (parts.len() / arity(*kind), sketch.entries(hole).len());
                    if !Rest::admits(*rest, count, size) {
                        return Ok(false);
                    }
                    if *kind != Kind::List {
                        let entries: Vec<Vec<HoleId>> =
                            sketch.entries(hole).map(<[HoleId]>::to_vec).collect();
                        return self.expand_entries(&row, &todo, parts, entries, rows);
                    }
                    todo.extend(
                        Rest::indices(*rest, count, size)
                            .map(|at| sketch.parts(hole)[at])
                            .zip(parts.iter()),
                    );
                }
            }
        }
        let is_sure = row.tests.is_empty();
        rows.push(row);
        Ok(is_sure)
    }

    /// The same for each way to pair the entries of a pattern with distinct `entries` of the sketch.
    fn expand_entries(
        &mut self,
        row: &Row<'a>,
        todo: &[Test<'a>],
        patterns: &'a [Pattern],
        entries: Vec<Vec<HoleId>>,
        rows: &mut Vec<Row<'a>>,
    ) -> Result<bool, Stop> {
        let fresh = |tests: &[Test<'a>]| Row { rule: row.rule, tests: tests.to_vec() };
        if patterns.is_empty() {
            return grow(|| self.expand(fresh(&row.tests), todo.to_vec(), rows));
        }
        for (index, entry) in entries.iter().enumerate() {
            let mut ways = Vec::new();
            grow(|| {
                self.expand(
                    fresh(&row.tests),
                    entry.iter().copied().zip(patterns).collect(),
                    &mut ways,
                )
            })?;
            for way in &ways {
                self.spend(entries.len())?;
                let others = [&entries[..index], &entries[index + 1..]].concat();
                if grow(|| self.expand_entries(way, todo, &patterns[entry.len()..], others, rows))?
                {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// `rows` are refined. The shortest is the nearest to matching, so its test is decided first.
    pub(super) fn avoid(&mut self, rows: &[&Row<'a>]) -> Searched {
        let Some(shortest) = rows.iter().min_by_key(|row| row.tests.len()) else {
            return self.keep_apart();
        };
        let hole =
            shortest.tests.iter().map(|&(hole, _)| hole).min().expect("it is not sure to match");
        self.unless_covered(std::iter::empty(), rows, |it| it.split(hole, rows))
    }

    /// Tries each case of `hole` that the rows tell apart.
    fn split(&mut self, hole: HoleId, rows: &[&Row<'a>]) -> Searched {
        if !self.sketch[hole].sort.args().is_empty() {
            return self.each_size(hole, (0, false), |it| it.avoid_after_split(rows));
        }
        let (column, found) = (Column::new(rows, hole), self.found.len());
        self.spend(rows.len())?;
        let needs_pieces = column.by_head.keys().any(|head| matches!(head, Head::Range(_)))
            || matches!(self.sketch[hole].shape, Shape::Within(_))
            || matches!(self.sketch[hole].sort, Sort::Bounded(_)) && self.named.len() > MAX_NAMED;
        if let Some(range) = self.sketch.range(hole).filter(|_| needs_pieces) {
            return self.split_numbers(hole, &range, &column);
        }
        for (shape, is_unasked) in self.unnamed_classes(hole, &column)? {
            self.branch(|it| {
                it.sketch.set(hole, shape);
                it.avoid_after_split(&column.others)
            })?;
            // Every other case has these rows and more. Only a key could need one all the same.
            let is_free = self.sketch[hole].rivals == 0 || !self.sketch[hole].sort.is_enum();
            if is_unasked && is_free && self.found.len() == found {
                return Ok(());
            }
        }
        column.by_head.iter().try_for_each(|(head, own)| {
            self.branch(|it| {
                if it.sketch.decide(hole, head) {
                    it.avoid_after_split(&[&own[..], &column.others].concat())
                } else {
                    Ok(())
                }
            })
        })
    }

    /// Tries each piece that the rows cut `range` into, and first those that no row asks for.
    fn split_numbers(
        &mut self,
        hole: HoleId,
        range: &Interval,
        column: &Column<'_, 'a>,
    ) -> Searched {
        let cuts: Vec<Interval> =
            column.by_head.keys().filter_map(|head| head.interval()).collect();
        let (pieces, found) = (range.pieces(&cuts), self.found.len());
        // Each piece comes with whether any row asks for it, and with those that ask for nothing else.
        let mut cases: Vec<(bool, &Interval, Vec<&Row<'a>>)> =
            pieces.iter().map(|it| (false, it, Vec::new())).collect();
        for (cut, own) in cuts.iter().zip(column.by_head.values()) {
            let inside = cut.among(&pieces);
            self.spend(1 + inside.len() * (1 + own.len()) / 8)?;
            for (is_asked, _, rows) in &mut cases[inside] {
                *is_asked = true;
                rows.extend(own);
            }
        }
        cases.sort_by_key(|case| case.0);
        if range.kind != Kind::Int {
            // The gaps between floats are all shown as the last, which is `_` if it has NaN.
            cases.drain(..cases.partition_point(|case| !case.0).saturating_sub(1));
        }
        for (is_asked, piece, own) in cases {
            self.branch(|it| {
                it.sketch.set(hole, Shape::Within(piece.clone().into()));
                it.avoid_after_split(&[&own[..], &column.others].concat())
            })?;
            if !is_asked && self.sketch[hole].rivals == 0 && self.found.len() == found {
                break;
            }
        }
        Ok(())
    }

    fn avoid_after_split(&mut self, rows: &[&Row<'a>]) -> Searched {
        self.refine(rows)?
            .map_or(Ok(()), |rows| self.avoid(&rows.iter().collect::<Vec<&Row<'a>>>()))
    }

    /// The heads that no row names, in classes that every row treats alike. Each says whether it is
    /// outside every subsort that is asked for, and that one is first.
    fn unnamed_classes(
        &mut self,
        hole: HoleId,
        column: &Column<'_, 'a>,
    ) -> Result<Vec<(Shape<'a>, bool)>, Stop> {
        if !self.sketch[hole].sort.is_enum() {
            return Ok(vec![(Shape::Unnamed, true)]);
        }
        let (mut heads, signature) = (self.sketch.heads(hole), self.sketch.signature());
        self.spend(heads.len() * (1 + column.subsorts.len()) / 8)?;

        heads.retain(|head| !column.by_head.contains_key(head));
        if column.subsorts.is_empty() && !heads.is_empty() {
            return Ok(vec![(Shape::Among(heads.into()), true)]);
        }
        let mut classes: BTreeMap<Vec<bool>, Vec<&Head>> = BTreeMap::new();
        for head in heads {
            let memberships = column.subsorts.iter().map(|sort| signature.head_fits(head, sort));
            classes.entry(memberships.collect()).or_default().push(head);
        }
        let class = |(memberships, heads): (Vec<bool>, Vec<&'a Head>)| {
            (Shape::Among(heads.into()), !memberships.contains(&true))
        };
        Ok(classes.into_iter().map(class).collect())
    }
}

impl<'r, 'a> Column<'r, 'a> {
    fn new(rows: &[&'r Row<'a>], hole: HoleId) -> Self {
        let mut column = Column::default();
        for &row in rows {
            let mut pending: Vec<&Pattern> =
                row.tests.iter().filter(|test| test.0 == hole).map(|test| test.1).collect();
            let (mut is_other, mut heads) = (pending.is_empty(), Vec::new());
            while let Some(pattern) = pending.pop() {
                match pattern {
                    Pattern::Head(head, _) => heads.push(head),
                    Pattern::OfSort(sort) if !column.subsorts.contains(&sort) => {
                        column.subsorts.push(sort)
                    }
                    _ => pending.extend(pattern.parts()),
                }
                is_other |= pattern.parts().is_empty() && !matches!(pattern, Pattern::Head(..));
            }
            column.others.extend(is_other.then_some(row));
            for head in heads {
                let own = column.by_head.entry(head).or_default();
                if !is_other && own.last().is_none_or(|&last| !std::ptr::eq(last, row)) {
                    own.push(row);
                }
            }
        }
        column
    }
}

/// Whether `pattern` asks a view about its own term, so that no split of that term decides it.
fn calls_view(pattern: &Pattern) -> bool {
    match pattern {
        Pattern::Or(parts) | Pattern::Bind(_, parts) | Pattern::Provided(_, parts) => {
            parts.iter().any(|part| grow(|| calls_view(part)))
        }
        _ => matches!(pattern, Pattern::View(..)),
    }
}
