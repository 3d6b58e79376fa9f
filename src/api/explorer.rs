//! A decision tree as a web page, with the path of a term and the counts of a run.

use std::fmt;

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

use super::found::{Match, RuleRef};
use super::machine::{Coverage, Machine};
use super::matcher::Matcher;
use super::term::Term;
use crate::dump::{DecisionTree, Followed, Route, RuleCard};
use crate::error::{Error, ErrorKind, Result};
use crate::interpret::trace;
use crate::print::abbreviate;
use crate::rules::{DefId, Rule, RuleId};
use crate::tree::{Search, Tree};

/// A page for browsing the decision tree of a function or a rule set. It is one file, and needs no network.
///
/// ```
/// use matchwood::{Matcher, Options, Program};
///
/// let program = Program::load("examples/simplify.mw")?;
/// let matcher = Matcher::new(&program, &Options::new().count_steps(true))?;
/// let mut machine = matcher.machine();
/// let term = machine.eval("Add(Num(1), Num(2))")?;
/// machine.apply("simplify", &term)?;
///
/// let explorer = matcher.explorer("simplify")?.with_counts(machine.coverage());
/// let page: String = explorer.following(&mut machine, &[term])?.to_html();
/// assert!(page.contains("fires with a = 1, b = 2"));
/// # Ok::<(), matchwood::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Explorer {
    matcher: Matcher,
    definition: DefId,
    cards: PrimaryMap<RuleId, RuleCard>,
    followed: Option<Followed>,
}

impl Matcher {
    /// The page of a function or a rule set.
    ///
    /// # Errors
    /// If there is none of that name.
    pub fn explorer(&self, name: &str) -> Result<Explorer> {
        let (program, id) = (self.program(), self.program().definition(name)?);
        let definition = &program.rules.definitions[id];
        let card = |rule: &Rule| {
            let written = program.sources.holding(rule.spans.text);
            RuleCard {
                name: rule.name.to_string(),
                source: written.map_or_else(
                    || program.rules.show_rule(definition, rule),
                    |it| it.dedented(rule.spans.text),
                ),
                place: program
                    .sources
                    .holding(rule.spans.whole)
                    .map(|it| it.place(rule.spans.whole)),
                count: None,
                outcome: None,
            }
        };
        let cards = definition.rules.values().map(card).collect();
        Ok(Explorer { matcher: self.clone(), definition: id, cards, followed: None })
    }
}

impl Explorer {
    /// Shows how often each rule fired, from the [`Machine::coverage`] of a run.
    pub fn with_counts<'a>(mut self, coverage: impl IntoIterator<Item = Coverage<'a>>) -> Self {
        let own = coverage.into_iter().filter(|it| it.definition == self.name());
        let counts: FxHashMap<&str, u64> = own.map(|it| (it.rule, it.count)).collect();
        self.cards.values_mut().for_each(|card| card.count = counts.get(&*card.name).copied());
        self
    }

    /// Shows the path that `args` take, and where and why each other rule is lost. Guards are run, and no right-hand side is.
    ///
    /// # Errors
    /// If the machine is not of this matcher, the terms do not fit, or the run is cancelled.
    pub fn following(mut self, machine: &mut Machine, args: &[Term]) -> Result<Self> {
        if !std::ptr::eq(machine.compiled(), self.matcher.compiled()) {
            return Err(Error::invalid("this machine belongs to another matcher", None));
        }
        let explanations = machine.explain(self.name(), args)?;
        let lines: FxHashMap<&str, String> =
            explanations.iter().map(|it| (it.rule(), it.to_string())).collect();
        for card in self.cards.values_mut() {
            let prefix = format!("{}: ", card.name);
            card.outcome =
                lines.get(&*card.name).and_then(|it| Some(it.strip_prefix(&prefix)?.into()));
        }

        let (compiled, id, mut route) = (machine.compiled(), self.definition, Route::default());
        let outcome = machine
            .store
            .execute(args, |heap| trace(compiled, heap, id, |node| route.enter(self.tree(), node)));
        let reported = match outcome {
            Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
            // The route ends at a guard that fails the run, and the outcome of its rule has the error.
            outcome => outcome.map_or_else(|_| Vec::new(), |it| it.1),
        };
        let winner =
            Match::from_reports(&machine.store, reported, |rule| RuleRef::Defined(id, rule)).pop();
        let terms = args
            .iter()
            .map(|term| term.read(|value| abbreviate(compiled, value, term.static_sort())));
        self.followed = Some(Followed {
            terms: terms.collect(),
            route,
            winner: winner.and_then(|it| it.number()),
        });
        Ok(self)
    }

    /// The whole page.
    pub fn to_html(&self) -> String {
        let rules = &self.matcher.program().rules;
        let described = DecisionTree::new(rules, &rules.definitions[self.definition], self.tree());
        described.to_page(self.tree(), &self.cards, self.followed.as_ref())
    }

    fn name(&self) -> &str {
        &self.matcher.program().rules.definitions[self.definition].name
    }

    fn tree(&self) -> &Tree {
        self.matcher.compiled().tree(self.definition, Search::First)
    }
}

impl fmt::Debug for Explorer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Explorer").field(&self.name()).finish()
    }
}
