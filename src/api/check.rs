//! `Program::check`, which words the missing cases, dead rules and overlaps that the checker finds.

use std::fmt;

use super::program::Program;
use crate::check::{Remainder, Topic, Verdict, check};
use crate::rules::{Definition, DefinitionKind, Rule, RuleId};
use crate::source::{Diagnostic, Severity, Span};

/// A message names, and points at, so many rules.
const SHOWN: usize = 5;

/// What a [`Finding`] says. `Display` gives the word that starts its message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FindingKind {
    /// A function has no rule that is sure to take some arguments.
    NonExhaustive,
    /// A rule, or one alternative of it, can never win.
    Unreachable,
    /// The patterns of two rules of one group match the same term.
    Overlap,
    /// One of the three above could not be decided.
    Unknown,
    /// A note: a variable is moved under a binder, with no guard that the name is not free in it.
    Capture,
    /// A note: a variable is taken out from under its binder, with no such guard.
    Escape,
    /// A note: a variable that starts with `_` stands twice, and so asks for equal terms.
    RepeatedVariable,
    /// A note: a variable stands inside its own term, as in `t @ Node(_, t)`.
    ContainsItself,
    /// The two sides of a rule are equal under the laws, so rewriting by it never ends.
    Unchanged,
}

/// One warning of [`Program::check`], or one of [`Program::notes`]. `Display` shows it with the lines that it is about.
#[derive(Clone, Debug)]
pub struct Finding {
    kind: FindingKind,
    definition: String,
    rules: Vec<String>,
    covering: Vec<String>,
    witnesses: Vec<String>,
    is_cut_short: bool,
    is_alternative: bool,
    diagnostic: Diagnostic,
}

impl Program {
    /// Looks for gaps, dead rules and overlaps, with a budget of 50 million steps.
    ///
    /// ```
    /// let program = matchwood::Program::parse("fn f(Bool, Bool) -> Int { (true, _) => 1 }")?;
    /// assert_eq!(program.check()[0].witnesses(), ["(false, _)"]);
    /// # Ok::<(), matchwood::Error>(())
    /// ```
    pub fn check(&self) -> Vec<Finding> {
        self.check_within(50_000_000)
    }

    /// The same with `budget` steps for each kind of finding in each function and rule set. What
    /// that does not settle is [`FindingKind::Unknown`].
    pub fn check_within(&self, budget: usize) -> Vec<Finding> {
        let verdicts = check(&self.rules, budget).into_iter();
        verdicts.map(|(definition, verdict)| self.finding(definition, verdict)).collect()
    }

    fn finding(&self, definition: &Definition, verdict: Verdict) -> Finding {
        let (name, rules) = (&definition.name, &definition.rules);
        let names = |ids: &[RuleId]| -> Vec<String> {
            ids.iter().map(|&id| rules[id].name.to_string()).collect()
        };
        let whole = if definition.kind == DefinitionKind::Arms {
            format!("a `match` in `{name}`")
        } else {
            format!("`{name}`")
        };
        let mut draft = Draft { span: definition.span, ..Draft::default() };
        let (kind, message) = match verdict {
            Verdict::Missing(witnesses, remainder) => {
                (draft.witnesses, draft.is_cut_short) = (witnesses, remainder != Remainder::None);
                let all = format!("`{}`", draft.witnesses.join("`, `"));
                let missing = match remainder {
                    Remainder::None => listed(&draft.witnesses),
                    Remainder::Some => all + " and more",
                    Remainder::Unknown => all + " and perhaps more",
                };
                let is_conditional = rules.values().any(|rule| !rule.is_unconditional());
                draft.help = is_conditional
                    .then_some("a rule with a guard or a repeated variable covers nothing");
                (FindingKind::NonExhaustive, format!("{whole} has no rule for {missing}"))
            }
            Verdict::Dead(id, alternative, covering) => {
                let rule = &rules[id];
                (draft.rules, draft.covering) = (vec![id], Vec::from_iter(covering));
                (draft.span, draft.is_alternative) =
                    (alternative.unwrap_or(rule.spans.whole), alternative.is_some());
                draft.related = draft
                    .covering
                    .iter()
                    .filter(|&&other| other != id)
                    .map(|&other| (other, "covers it"))
                    .collect();
                let subject = if draft.is_alternative { "an alternative of " } else { "" };
                let cause = match &draft.covering[..] {
                    [] => "matches no term".into(),
                    [only] if *only == id => "is covered by the alternatives before it".into(),
                    others => format!("is covered by {}", listed(&names(others))),
                };
                (FindingKind::Unreachable, format!("{subject}`{}` {cause}", rule.name))
            }
            Verdict::Overlap([first, second], term) => {
                let is_guarded = rules[first].is_guarded() || rules[second].is_guarded();
                let message = format!(
                    "{} both match `{term}`{}",
                    listed(&names(&[first, second])),
                    if is_guarded { ", unless a guard fails" } else { "" }
                );
                (draft.rules, draft.witnesses, draft.span) =
                    (vec![first, second], vec![term], rules[second].spans.whole);
                draft.related = vec![(first, "matches it too")];
                draft.help = Some("either may win; to choose, put them in different groups");
                (FindingKind::Overlap, message)
            }
            Verdict::Unchanged(id) => {
                (draft.rules, draft.span) = (vec![id], rules[id].spans.whole);
                draft.help =
                    Some("terms are kept in the normal form of their laws, so leave the rule out");
                (
                    FindingKind::Unchanged,
                    format!("the sides of `{}` are equal under the laws", rules[id].name),
                )
            }
            Verdict::Unknown(topic, undecided) => {
                let question = match topic {
                    Topic::Exhaustiveness => format!("{whole} is exhaustive"),
                    Topic::Reachability => {
                        format!("all of {} can be reached", listed(&names(&undecided)))
                    }
                    Topic::Overlap => {
                        format!("earlier rules overlap {}", listed(&names(&undecided)))
                    }
                };
                draft.rules = undecided;
                (FindingKind::Unknown, format!("gave up on whether {question}"))
            }
        };
        let diagnostic =
            Diagnostic::unlocated(format!("{kind}: {message}"), draft.help.map(String::from));
        let mut diagnostic =
            diagnostic.with_severity(Severity::Warning).located(&self.sources, draft.span);
        for &(other, role) in draft.related.iter().take(SHOWN) {
            diagnostic.relate(
                &self.sources,
                rules[other].spans.whole,
                &format!("`{}` {role}", rules[other].name),
            );
        }
        let Draft { witnesses, is_cut_short, is_alternative, .. } = draft;
        Finding {
            kind,
            definition: name.to_string(),
            rules: names(&draft.rules),
            covering: names(&draft.covering),
            witnesses,
            is_cut_short,
            is_alternative,
            diagnostic,
        }
    }
}

#[derive(Default)]
struct Draft {
    span: Span,
    rules: Vec<RuleId>,
    covering: Vec<RuleId>,
    related: Vec<(RuleId, &'static str)>,
    witnesses: Vec<String>,
    is_alternative: bool,
    is_cut_short: bool,
    help: Option<&'static str>,
}

fn listed(items: &[String]) -> String {
    let mut shown: Vec<String> = items.iter().take(SHOWN).map(|item| format!("`{item}`")).collect();
    shown.extend((items.len() > SHOWN).then(|| format!("{} more", items.len() - SHOWN)));
    match shown.split_last() {
        Some((last, others @ [_, ..])) => format!("{} and {last}", others.join(", ")),
        _ => shown.concat(),
    }
}

impl Finding {
    /// A finding about one rule, which has no witness.
    pub(super) fn of_rule(
        kind: FindingKind,
        definition: &Definition,
        rule: &Rule,
        diagnostic: Diagnostic,
    ) -> Self {
        let (definition, rules) = (definition.name.to_string(), vec![rule.name.to_string()]);
        let (covering, witnesses, is_cut_short, is_alternative) = Default::default();
        Finding {
            kind,
            definition,
            rules,
            covering,
            witnesses,
            is_cut_short,
            is_alternative,
            diagnostic,
        }
    }
    /// What it says.
    pub fn kind(&self) -> FindingKind {
        self.kind
    }

    /// The function or the rule set that it is about.
    pub fn definition(&self) -> &str {
        &self.definition
    }

    /// The rule that is unreachable or has a note, the two that overlap, or those that are left unknown.
    pub fn rules(&self) -> &[String] {
        &self.rules
    }

    /// Whether only one alternative of the rule is unreachable.
    pub fn is_alternative(&self) -> bool {
        self.is_alternative
    }

    /// Rules that between them take all that an unreachable one could.
    pub fn covered_by(&self) -> &[String] {
        &self.covering
    }

    /// Up to five missing patterns, or the term on which two rules overlap. Several arguments are a
    /// tuple.
    pub fn witnesses(&self) -> &[String] {
        &self.witnesses
    }

    /// Whether other arguments than the [witnesses](Finding::witnesses) may have no rule.
    pub fn is_cut_short(&self) -> bool {
        self.is_cut_short
    }

    /// Its message and its place.
    pub fn diagnostic(&self) -> &Diagnostic {
        &self.diagnostic
    }
}

impl fmt::Display for FindingKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            FindingKind::NonExhaustive => "non-exhaustive",
            FindingKind::Unreachable => "unreachable",
            FindingKind::Overlap => "overlap",
            FindingKind::Unknown => "unknown",
            FindingKind::Unchanged => "unchanged",
            FindingKind::Capture => "capture",
            FindingKind::Escape => "escape",
            FindingKind::RepeatedVariable => "repeated-variable",
            FindingKind::ContainsItself => "contains-itself",
        })
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.diagnostic.fmt(f)
    }
}
