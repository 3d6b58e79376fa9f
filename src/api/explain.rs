//! Why each rule did or did not fire.

use std::fmt;

use matchwood_runtime::{Handle, Kind, Value};

use super::found::{Match, RuleRef};
use super::machine::Machine;
use super::term::Term;
use crate::compiled::Goal;
use crate::error::{Error, ErrorKind, Result};
use crate::interpret::{Distance, Furthest, Job, Located, Miss, Part, locate};
use crate::print::abbreviate;
use crate::rules::{DefId, Head, Pattern, Rule, RuleId, Signature, Sort, Width, arity};
use crate::source::plural;
use crate::tree::Search;

/// What became of one rule. `Display` gives a line for people, with long terms cut short.
#[derive(Clone, Debug)]
pub struct Explanation {
    rule: String,
    reason: Reason,
}

/// Why a rule did or did not fire. A position such as `$0.1` is field 1 of argument 0.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Reason {
    /// It wins.
    Fires(Match),
    /// Its guard ends the run.
    GuardError(Error),
    /// It would match, but another rule wins, or ends the run, first. In a later group than that
    /// one, its guard is not run.
    #[non_exhaustive]
    Preceded {
        /// That rule.
        by: String,
        /// Whether it wins.
        has_won: bool,
    },
    /// Its pattern matches, and its guard is false.
    #[non_exhaustive]
    Guard {
        /// In the rule language.
        guard: String,
        /// The first way in which the pattern matches.
        bindings: Match,
    },
    /// A term is not what the pattern asks for.
    #[non_exhaustive]
    Mismatch {
        /// Where.
        position: String,
        /// A constructor, a literal, a sort or a size, in words.
        expected: String,
        /// What is there.
        found: Term,
    },
    /// A set or a map lacks a key, or has it once where the pattern asks for it twice. Or a term lacks the operands that
    /// a repeated variable stands for.
    #[non_exhaustive]
    MissingKey {
        /// Where the collection is.
        position: String,
        /// The key.
        key: Term,
    },
    /// Two occurrences of a variable stand for different terms.
    #[non_exhaustive]
    Differ {
        /// The variable.
        variable: String,
        /// Where each is. For a rest, that is its collection.
        positions: [String; 2],
        /// What each stands for.
        terms: [Term; 2],
    },
}

impl Machine {
    /// Says for each rule of a rule set or a function why it does or does not take `args`. The
    /// winner is first, and then the nearest misses. No right-hand side is run.
    ///
    /// ```
    /// # use matchwood::{Matcher, Options, Program};
    /// let program = Program::parse("rules r: List<Int> { starts: [0, ..rest] => rest }")?;
    /// let mut machine = Matcher::new(&program, &Options::new())?.machine();
    /// let term = machine.eval("[7, 8]")?;
    /// let why = machine.explain("r", &[term])?;
    /// assert_eq!(why[0].to_string(), "starts: at $0[0], expected 0, found 7");
    /// # Ok::<(), matchwood::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the name is unknown, the terms do not fit, or the run is cancelled.
    pub fn explain(&mut self, name: &str, args: &[Term]) -> Result<Vec<Explanation>> {
        self.store.as_one_match(|| self.explanations(name, args))
    }

    fn explanations(&self, name: &str, args: &[Term]) -> Result<Vec<Explanation>> {
        let id = self.store.matcher.program().definition(name)?;
        let (compiled, definition) = (self.compiled(), &self.compiled().rules.definitions[id]);
        self.check_arguments(id, args)?;
        let generics = self.generics(id, args);
        // Where rules tie, only the engine knows the winner. A guard's error is met again below.
        let reported = match self.pursue(id, Goal::Find(Search::First), args) {
            Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
            outcome => outcome.map_or_else(|_| Vec::new(), |it| it.1),
        };
        let winner =
            Match::from_reports(&self.store, reported, |rule| RuleRef::Defined(id, rule)).pop();
        let mut decider: Option<&Rule> = winner.as_ref().map(Match::checked_rule);
        let mut explained = Vec::new();
        for (number, rule) in &definition.rules {
            let is_tried = decider.is_none_or(|it| rule.group <= it.group);
            let mut reason = match &winner {
                Some(winner) if std::ptr::eq(winner.checked_rule(), rule) => {
                    Reason::Fires(winner.clone())
                }
                _ => match self.why_not((id, number), is_tried, args) {
                    Ok(Some(reason)) => reason,
                    Ok(None) => Reason::Preceded {
                        by: decider.get_or_insert(rule).name.to_string(),
                        has_won: winner.is_some(),
                    },
                    Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
                    Err(error) => {
                        decider.get_or_insert(rule);
                        Reason::GuardError(error)
                    }
                },
            };
            reason.terms_mut().iter_mut().for_each(|term| term.instantiate(&generics));
            let distance = self.store.with_heap(|heap| {
                let terms: Vec<Value<'_>> = args.iter().map(|arg| heap.held(arg.handle)).collect();
                Distance::of_rule(compiled, rule, &terms)
            });
            let nearness = (reason.rank(), distance);
            explained.push((nearness, Explanation { rule: rule.name.to_string(), reason }));
        }
        explained.sort_by_key(|&(nearness, _)| nearness);
        Ok(explained.into_iter().map(|(_, explanation)| explanation).collect())
    }

    /// `None` if the rule matches.
    fn why_not(
        &self,
        (id, number): (DefId, RuleId),
        runs_guard: bool,
        args: &[Term],
    ) -> Result<Option<Reason>> {
        let written = &self.compiled().rules.definitions[id].rules[number];
        let unguarded =
            (!runs_guard).then(|| Rule { premises: Vec::new(), guard: None, ..written.clone() });
        let (rule, furthest) = (unguarded.as_ref().unwrap_or(written), Furthest::default());
        let outcome = self.store.execute(args, |heap| {
            self.store.matcher.perform(heap, Job::Watch(id, rule, &furthest))
        });
        let reason =
            furthest.finish().map(|(miss, terms)| self.reason((id, number), rule, miss, terms));
        let matches =
            Match::from_reports(&self.store, outcome?.1, |_| RuleRef::Defined(id, number));
        Ok(matches.is_empty().then(|| reason.expect("a failed match has a miss")))
    }

    fn reason(
        &self,
        (id, number): (DefId, RuleId),
        rule: &Rule,
        miss: Miss,
        terms: Vec<Handle>,
    ) -> Reason {
        let rules = &self.compiled().rules;
        let at = |part: Part| locate(rules, rule, &rules.definitions[id].params, part);
        let term = |index: usize, sort: &Sort| self.store.term(terms[index], sort);
        match miss {
            Miss::Shape(part) | Miss::Shares(part) | Miss::Capture(part) | Miss::Nan(part) => {
                let Located { position, sort, choices } = at(part);
                let expected = match miss {
                    Miss::Shape(_) => expectation(&rules.signature, choices),
                    Miss::Shares(_) => "operands that the pattern's variables can share".into(),
                    Miss::Nan(_) => "a term without a NaN, which equals nothing".into(),
                    _ => "a term that does not mention the bound name".into(),
                };
                Reason::Mismatch { position, expected, found: term(0, sort) }
            }
            Miss::Key(collection, binder) => {
                let Located { position, sort, .. } = at(collection);
                Reason::MissingKey {
                    position,
                    key: term(0, binder.map_or_else(|| &sort.args()[0], |it| at(it).sort)),
                }
            }
            Miss::Differ(variable, parts) => {
                let [first, second] = parts.map(at);
                let (variable, terms) = (
                    rule.variables[variable].name.to_string(),
                    [term(0, first.sort), term(1, second.sort)],
                );
                Reason::Differ { variable, positions: [first.position, second.position], terms }
            }
            Miss::Guard => Reason::Guard {
                guard: rule.guard.as_ref().map(|guard| rules.show(rule, guard)).unwrap_or_default(),
                bindings: Match::new(&self.store, RuleRef::Defined(id, number), &mut terms.clone()),
            },
        }
    }
}

fn expectation(signature: &Signature, choices: &[Pattern]) -> String {
    let mut words: Vec<String> = Vec::new();
    let mut pending: Vec<&Pattern> = choices.iter().rev().collect();
    while let Some(pattern) = pending.pop() {
        match pattern {
            Pattern::Head(Head::Builtin(_), inner)
                if !matches!(inner[0], Pattern::Any | Pattern::Bind(..)) =>
            {
                pending.push(&inner[0])
            }
            Pattern::Head(Head::Builtin(sort), _) | Pattern::OfSort(sort) => {
                words.push(signature.sort_name(sort))
            }
            Pattern::Head(head, _) => words.push(signature.head_name(head)),
            Pattern::Collection { kind, parts, rest } => {
                let size = plural(
                    parts.len() / arity(*kind),
                    if *kind == Kind::Map { "key" } else { "item" },
                );
                words.push(if rest.is_some() { format!("at least {size}") } else { size });
            }
            Pattern::Operands(operands, _) => {
                let (id, shares) = (operands.constructor, &operands.shares);
                let bound =
                    if shares.iter().all(|it| it.width == Width::One) { "" } else { "at least " };
                let least = signature.least_operands(id, shares);
                words.push(match signature.is_associative(id) {
                    true => {
                        format!("{} of {bound}{}", signature.path(id), plural(least, "operand"))
                    }
                    false => format!("{bound}{}", plural(least, "item")),
                });
            }
            Pattern::View(view, _) => {
                words.push(format!("a match through `{}`", signature.views[*view].name))
            }
            _ => pending.extend(pattern.parts().iter().rev()),
        }
    }
    words.dedup();
    words.join(" or ")
}

impl Reason {
    fn terms_mut(&mut self) -> &mut [Term] {
        match self {
            Reason::Fires(found) | Reason::Guard { bindings: found, .. } => &mut found.terms,
            Reason::Mismatch { found: term, .. } | Reason::MissingKey { key: term, .. } => {
                std::slice::from_mut(term)
            }
            Reason::Differ { terms, .. } => terms,
            Reason::GuardError(_) | Reason::Preceded { .. } => &mut [],
        }
    }

    fn rank(&self) -> usize {
        match self {
            Reason::Fires(_) => 0,
            Reason::GuardError(_) => 1,
            Reason::Preceded { .. } => 2,
            Reason::Guard { .. } => 3,
            Reason::Mismatch { .. } | Reason::MissingKey { .. } | Reason::Differ { .. } => 4,
        }
    }
}

impl Explanation {
    /// The rule's name.
    pub fn rule(&self) -> &str {
        &self.rule
    }

    /// What became of it.
    pub fn reason(&self) -> &Reason {
        &self.reason
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let short =
            |term: &Term| term.read(|value| abbreviate(term.compiled(), value, term.static_sort()));
        let with = |found: &Match| -> String {
            let each = found.bindings().enumerate();
            each.map(|(at, (name, term))| {
                format!("{} {name} = {}", if at == 0 { " with" } else { "," }, short(term))
            })
            .collect()
        };
        write!(f, "{}: ", self.rule)?;
        match &self.reason {
            Reason::Fires(found) => write!(f, "fires{}", with(found)),
            Reason::GuardError(error) => {
                write!(f, "the guard ends the run: {}", error.diagnostics()[0].message())
            }
            Reason::Preceded { by, has_won } => write!(
                f,
                "the pattern matches, but {by} {} first",
                if *has_won { "won" } else { "comes" }
            ),
            Reason::Guard { guard, bindings } => {
                write!(f, "the guard `{guard}` is false{}", with(bindings))
            }
            Reason::Mismatch { position, expected, found } => {
                write!(f, "at {position}, expected {expected}, found {}", short(found))
            }
            Reason::MissingKey { position, key } => {
                write!(f, "at {position}, missing key {}", short(key))
            }
            Reason::Differ { variable, positions: [here, there], terms: [first, second] } => {
                write!(
                    f,
                    "the occurrences of {variable} differ: {} at {here}, and {} at {there}",
                    short(first),
                    short(second)
                )
            }
        }
    }
}
