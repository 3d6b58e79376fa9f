//! Functions on sorts so small that every argument can be tried.

use fastrand::Rng;

use super::syntax::{Expr, Function, Group, Kind, Part, Pattern, Rule, Sort, Term, World};

const MAX_TERMS: usize = 700;
/// A pattern names two items of a list at most, so these lengths show all that two of them can do.
const LONGEST_LIST: usize = 4;

pub struct Finite {
    rng: Rng,
    pub world: World,
    variables: Vec<(String, Sort)>,
    is_linear: bool,
}

fn product(columns: Vec<Vec<Term>>) -> Option<Vec<Vec<Term>>> {
    columns.into_iter().try_fold(vec![vec![]], |rows, column| {
        let extend = |row: &Vec<Term>| {
            column
                .iter()
                .map(|it| [&row[..], std::slice::from_ref(it)].concat())
                .collect::<Vec<_>>()
        };
        (rows.len() * column.len() <= MAX_TERMS).then(|| rows.iter().flat_map(extend).collect())
    })
}

impl Finite {
    /// A world with one function. A linear one has no guard and no repeated variable.
    pub fn new(seed: u64, is_linear: bool) -> Self {
        let mut it = Finite {
            rng: Rng::with_seed(seed),
            world: World::default(),
            variables: vec![],
            is_linear,
        };
        for id in 0..3 {
            let count = it.rng.usize(usize::from(id > 0 || !seed.is_multiple_of(8))..=3);
            let constructors: Vec<_> =
                (0..count).map(|_| (id, it.sorts(0..=id.min(2), 4))).collect();
            let mut subsorts: Vec<Sort> = (0..id).map(Sort::Enum).chain([Sort::Bool]).collect();
            subsorts.extend((id == 2).then(|| Sort::Collection(Kind::Set, vec![Sort::Bool])));
            subsorts.retain(|_| it.rng.u8(..4) == 0);
            it.world.constructors.extend(constructors);
            it.world.enums.push(subsorts);
        }
        let (params, mut groups) = (it.sorts(1..=3, MAX_TERMS), Vec::<Group>::new());
        for number in 0..it.rng.usize(1..8) {
            let rule = (number, it.rule(&params));
            match groups.last_mut() {
                Some(group) if it.rng.u8(..3) == 0 => group.rules.push(rule),
                _ => groups.push(Group { priority: Some(50), rules: vec![rule] }),
            }
        }
        it.world.functions.push(Function { params, result: Sort::Bool, groups });
        it
    }

    fn sorts(&mut self, count: std::ops::RangeInclusive<usize>, most: usize) -> Vec<Sort> {
        loop {
            let sorts: Vec<Sort> =
                (0..self.rng.usize(count.clone())).map(|_| self.sort()).collect();
            if self.rows(&sorts).is_some_and(|rows| rows.len() <= most) {
                return sorts;
            }
        }
    }

    fn sort(&mut self) -> Sort {
        match self.rng.usize(..11) {
            0 | 1 => Sort::Collection(Kind::Set, vec![self.sort()]),
            2 => Sort::Collection(Kind::List, vec![self.sort()]),
            3 => Sort::Collection(Kind::Map, vec![self.sort(), self.sort()]),
            4..=8 if !self.world.enums.is_empty() => {
                Sort::Enum(self.rng.usize(..self.world.enums.len()))
            }
            _ => Sort::Bool,
        }
    }

    /// Every tuple of these sorts, unless there are too many.
    pub fn rows(&self, sorts: &[Sort]) -> Option<Vec<Vec<Term>>> {
        product(sorts.iter().map(|sort| self.terms(sort)).collect::<Option<_>>()?)
    }

    fn terms(&self, sort: &Sort) -> Option<Vec<Term>> {
        let mut all = vec![];
        match sort {
            Sort::Enum(owner) => {
                for (id, (_, fields)) in
                    self.world.constructors.iter().enumerate().filter(|it| it.1.0 == *owner)
                {
                    all.extend(self.rows(fields)?.into_iter().map(|row| Term::Node(id, row)));
                }
                for subsort in &self.world.enums[*owner] {
                    all.extend(self.terms(subsort)?);
                }
            }
            Sort::Collection(Kind::List, item) => {
                for length in 0..=LONGEST_LIST {
                    let lists = self.rows(&vec![item[0].clone(); length])?.into_iter();
                    all.extend(lists.map(|row| {
                        Term::collection(Kind::List, row.into_iter().map(|it| vec![it]).collect())
                    }));
                }
            }
            Sort::Collection(kind, args) => {
                // Keys that must differ can need lists of any length.
                let keys =
                    self.terms(&args[0]).filter(|keys| !format!("{keys:?}").contains("List"))?;
                let (values, mut partial) = (self.rows(&args[1..])?, vec![vec![]]);
                for key in keys {
                    for (entries, value) in partial
                        .clone()
                        .iter()
                        .flat_map(|it: &Vec<Vec<Term>>| values.iter().map(move |value| (it, value)))
                    {
                        partial.push(
                            [&entries[..], &[[std::slice::from_ref(&key), value].concat()]]
                                .concat(),
                        );
                    }
                    (partial.len() <= MAX_TERMS).then_some(())?;
                }
                all.extend(partial.into_iter().map(|entries| Term::collection(*kind, entries)));
            }
            _ => all.extend([false, true].map(Term::Bool)),
        }
        all.sort();
        all.dedup();
        Some(all)
    }

    fn rule(&mut self, params: &[Sort]) -> Rule {
        self.variables.clear();
        let rows = if params.len() > 1 && self.rng.u8(..5) == 0 { 2 } else { 1 };
        let alternatives = (0..rows)
            .map(|_| params.iter().map(|it| self.pattern(it, 3, rows == 1)).collect())
            .collect();
        let guard = (!self.is_linear && self.rng.u8(..4) == 0)
            .then(|| Expr::Literal(Term::Bool(self.rng.bool())));
        Rule { alternatives, guard, body: Expr::Literal(Term::Bool(true)) }
    }

    fn variable(&mut self, sort: &Sort) -> String {
        let same = self
            .variables
            .iter()
            .find(|it| it.1 == *sort && !self.is_linear && self.rng.u8(..4) > 0);
        let name = same.map_or_else(|| format!("v{}", self.variables.len()), |it| it.0.clone());
        self.variables.push((name.clone(), sort.clone()));
        name
    }

    fn pattern(&mut self, sort: &Sort, depth: usize, may_bind: bool) -> Pattern {
        match (self.rng.usize(..12), sort) {
            _ if depth == 0 => Pattern::Any,
            (0 | 1, _) => Pattern::Any,
            (2..=4, _) if may_bind => {
                let (name, depth) = (self.variable(sort), self.rng.usize(..depth));
                Pattern::Bind(name, Box::new(self.pattern(sort, depth, false)))
            }
            (5, _) => Pattern::Or(
                (0..self.rng.usize(2..4)).map(|_| self.pattern(sort, depth - 1, false)).collect(),
            ),
            (6..=8, Sort::Enum(id)) if !self.world.enums[*id].is_empty() => {
                let (subsort, depth) = (
                    self.rng.choice(self.world.enums[*id].clone()).unwrap(),
                    self.rng.usize(..=depth),
                );
                Pattern::As(Box::new(self.pattern(&subsort, depth, false)), subsort)
            }
            (_, Sort::Enum(owner)) => {
                let own = self
                    .world
                    .constructors
                    .clone()
                    .into_iter()
                    .enumerate()
                    .filter(|it| it.1.0 == *owner);
                self.rng.choice(own.collect::<Vec<_>>()).map_or(
                    Pattern::Any,
                    |(id, (_, fields))| {
                        Pattern::Node(
                            id,
                            fields.iter().map(|it| self.pattern(it, depth - 1, may_bind)).collect(),
                        )
                    },
                )
            }
            (_, Sort::Collection(kind, args)) => {
                let count = self.rng.usize(0..=2);
                let mut parts: Vec<_> = (0..count)
                    .map(|_| {
                        Part::Entry(
                            args.iter().map(|it| self.pattern(it, depth - 1, may_bind)).collect(),
                        )
                    })
                    .collect();
                if self.rng.u8(..3) > 0 {
                    let name = (may_bind && self.rng.u8(..3) == 0).then(|| self.variable(sort));
                    parts.insert(
                        if *kind == Kind::List { self.rng.usize(..=count) } else { count },
                        Part::Rest(name),
                    );
                }
                Pattern::Collection(*kind, parts)
            }
            _ => Pattern::Literal(Term::Bool(self.rng.bool())),
        }
    }
}

/// An alternative, which binds its name in a match that takes it.
pub struct Marker {
    pub name: String,
    pub outer: Option<String>,
    pub is_in_entry: bool,
    /// Whether it and those beside it are each case of an enum once, with `_` for every field.
    pub is_listed: bool,
}

fn lists_every_case(world: &World, options: &[Pattern]) -> bool {
    fn has_cases(world: &World, sort: &Sort) -> bool {
        let Sort::Enum(id) = sort else { return true };
        world.constructors.iter().any(|it| it.0 == *id)
            || world.enums[*id].iter().any(|it| has_cases(world, it))
    }
    fn case(pattern: &Pattern) -> Option<Term> {
        match pattern {
            Pattern::As(inner, _) => case(inner),
            Pattern::Literal(term) => Some(term.clone()),
            Pattern::Node(id, fields) => {
                fields.iter().all(|it| matches!(it, Pattern::Any)).then(|| Term::Node(*id, vec![]))
            }
            _ => None,
        }
    }
    let mut cases: Vec<Option<Term>> = options.iter().map(case).collect();
    cases.sort();
    let all: Vec<Option<Term>> = match cases[0] {
        Some(Term::Node(first, _)) => {
            let owner = world.constructors[first].0;
            let own = (0..world.constructors.len()).filter(|&id| world.constructors[id].0 == owner);
            let inherited =
                world.enums[owner].iter().filter(|it| has_cases(world, it)).map(|_| None);
            own.map(|id| Some(Term::Node(id, vec![]))).chain(inherited).collect()
        }
        _ => vec![Some(Term::Bool(false)), Some(Term::Bool(true))],
    };
    cases == all
}

pub fn mark_alternatives(world: &World, rule: &Rule) -> (Rule, Vec<Marker>) {
    fn wrap(
        pattern: &mut Pattern,
        outer: Option<String>,
        [is_in_entry, is_listed]: [bool; 2],
        markers: &mut Vec<Marker>,
    ) -> Option<String> {
        let name = format!("#{}", markers.len());
        markers.push(Marker { name: name.clone(), outer, is_in_entry, is_listed });
        *pattern = Pattern::Bind(name.clone(), Box::new(pattern.clone()));
        Some(name)
    }
    fn mark(
        world: &World,
        pattern: &mut Pattern,
        outer: &Option<String>,
        is_in_entry: bool,
        markers: &mut Vec<Marker>,
    ) {
        match pattern {
            Pattern::Any | Pattern::Literal(_) | Pattern::Range(..) | Pattern::Constant(..) => {}
            Pattern::Bind(_, inner)
            | Pattern::As(inner, _)
            | Pattern::Named(_, _, inner)
            | Pattern::View(_, inner) => mark(world, inner, outer, is_in_entry, markers),
            Pattern::Node(_, fields) => {
                fields.iter_mut().for_each(|it| mark(world, it, outer, is_in_entry, markers))
            }
            Pattern::Or(options) => {
                let is_listed = lists_every_case(world, options);
                for option in options {
                    let own = wrap(option, outer.clone(), [is_in_entry, is_listed], markers);
                    mark(world, option, &own, is_in_entry, markers);
                }
            }
            Pattern::Collection(kind, parts) => {
                for part in parts {
                    let Part::Entry(entry) = part else { continue };
                    entry.iter_mut().for_each(|it| {
                        mark(world, it, outer, is_in_entry || *kind != Kind::List, markers)
                    });
                }
            }
        }
    }
    let (mut marked, mut markers) = (rule.clone(), vec![]);
    for row in &mut marked.alternatives {
        let outer = if rule.alternatives.len() > 1 {
            wrap(&mut row[0], None, [false; 2], &mut markers)
        } else {
            None
        };
        row.iter_mut().for_each(|pattern| mark(world, pattern, &outer, false, &mut markers));
    }
    (marked, markers)
}
