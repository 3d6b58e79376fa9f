//! Edits that put a problem right: the name that was meant, and the rules that a function lacks.

use std::ops::Range;

use logos::Logos;

use super::{Analysis, Position};
use crate::api::{Finding, FindingKind};
use crate::source::suggestions;
use crate::syntax::mw::Token;

/// `check` names a few missing patterns at a time. It is asked again up to so many times.
const ROUNDS: usize = 12;

/// One replacement in the text.
#[derive(Clone, Debug)]
pub struct Fix {
    /// What the editor calls it.
    pub title: String,
    /// What is replaced.
    pub range: Range<Position>,
    /// What takes its place.
    pub text: String,
}

/// The end of a block of rules, where more can go.
struct Gap {
    /// From the last token in the block to its closing brace.
    bytes: Range<usize>,
    /// What stands before the new rules: a comma, and the comments that were in the gap.
    lead: String,
    /// The indentation of a rule, and that of the closing brace.
    indents: [String; 2],
}

impl Gap {
    fn filled(&self, patterns: &[String]) -> String {
        let rules: String =
            patterns.iter().map(|it| format!("\n{}{it} => todo!(),", self.indents[0])).collect();
        format!("{}{rules}\n{}", self.lead, self.indents[1])
    }
}

impl Analysis {
    /// The fixes for the problems that start on these lines, counted from 0. Warnings count once they have been asked for.
    pub fn fixes(&self, lines: Range<usize>) -> Vec<Fix> {
        let range = |bytes: Range<usize>| Position::range_in(self.root(), bytes);
        let asked = |bytes: &Range<usize>| lines.contains(&range(bytes.clone()).start.line);
        let mut fixes = Vec::new();
        for error in self.error_diagnostics() {
            let is_name = |bytes: &Range<usize>| {
                self.root().text[bytes.clone()].chars().all(|it| it == '_' || it.is_alphanumeric())
            };
            let Some(bytes) = self.bytes_in_root(error).filter(asked).filter(is_name) else {
                continue;
            };
            fixes.extend(error.help().into_iter().flat_map(suggestions).map(|name| Fix {
                title: format!("Change to `{name}`"),
                range: range(bytes.clone()),
                text: name.into(),
            }));
        }
        for finding in self
            .findings
            .get()
            .into_iter()
            .flatten()
            .filter(|it| it.kind() == FindingKind::NonExhaustive)
        {
            let Some(bytes) = self.bytes_in_root(finding.diagnostic()).filter(asked) else {
                continue;
            };
            fixes.extend(self.gap_after(bytes.clone()).map(|gap| Fix {
                title: "Add the missing rules".into(),
                text: gap.filled(&self.missing_patterns(finding, &bytes, &gap)),
                range: range(gap.bytes),
            }));
        }
        fixes
    }

    /// Patterns that make the function or the `match` at `head` exhaustive. Each round checks the text with those so far.
    /// A last `_` stands for what is left after the last round.
    fn missing_patterns(&self, first: &Finding, head: &Range<usize>, gap: &Gap) -> Vec<String> {
        // With no rules at all, `check` says only that `_` is missing. One case makes it name the others.
        let first_case = self.draft.first_case(first.diagnostic().span());
        let (mut patterns, mut next) =
            (Vec::new(), first_case.map_or_else(|| as_patterns(first), |it| vec![it]));
        for _ in 0..ROUNDS {
            let (more, mut text) = ([&patterns[..], &next].concat(), self.root().text.clone());
            text.replace_range(gap.bytes.clone(), &gap.filled(&more));
            let trial = Analysis::new(&text, self.path.as_deref(), self.context.clone());
            if trial.draft.program.is_err() {
                break;
            }
            let is_ours = |it: &Finding| {
                it.kind() == FindingKind::NonExhaustive
                    && trial.bytes_in_root(it.diagnostic()).as_ref() == Some(head)
            };
            let Some(finding) = trial.own_findings().into_iter().find(is_ours) else { return more };
            (patterns, next) = (more, as_patterns(&finding));
            if next.iter().any(|it| patterns.contains(it)) {
                break;
            }
        }
        patterns.push("_".into());
        patterns
    }

    /// The gap in the block of rules that follows the name of a function, or the subject of a `match`.
    fn gap_after(&self, head: Range<usize>) -> Option<Gap> {
        let (tokens, text) = (&self.index().files[0].tokens, &self.root().text);
        let brace =
            |from: usize| tokens.siblings(from).find(|&at| tokens.kind(at) == Token::OpenBrace);
        let first = tokens.at_offset(head.start + 1);
        let mut opener = tokens.siblings(first).find(|&at| {
            tokens.kind(at) == Token::OpenBrace && tokens.range(at).start >= head.end
        })?;
        let has_rules = |opener: usize| {
            tokens.siblings(opener + 1).any(|at| tokens.kind(at) == Token::FatArrow)
        };
        // A function whose body is a `match` on its parameters has the rules of that.
        if tokens.text(opener + 1) == "match" && !has_rules(opener) {
            opener = brace(opener + 1)?;
        }
        let closer = tokens.closer(opener)?;
        let is_block_of_rules =
            closer == opener + 1 || has_rules(opener) || tokens.text(opener + 1) == "priority";
        is_block_of_rules.then_some(())?;

        let line = |at: usize| self.root().line_at(tokens.range(at).start).1;
        let indentation = |at: usize| {
            text[line(at)].chars().take_while(|it| matches!(it, ' ' | '\t')).collect::<String>()
        };
        let is_indented = closer > opener + 1 && line(opener + 1) != line(opener);
        let of_rule =
            if is_indented { indentation(opener + 1) } else { indentation(opener) + "    " };
        let bytes = tokens.range(closer - 1).end..tokens.range(closer).start;
        let comma =
            if matches!(tokens.before(closer), Token::Comma | Token::OpenBrace) { "" } else { "," };
        Some(Gap {
            lead: format!("{comma}{}", text[bytes.clone()].trim_end()),
            bytes,
            indents: [of_rule, indentation(opener)],
        })
    }
}

/// The witnesses that can be added as they are, or else the first with `_` for its literals. A literal in a witness is only
/// one example of many, and a rule that is more general could make the next witness unreachable.
fn as_patterns(finding: &Finding) -> Vec<String> {
    let exact: Vec<String> =
        finding.witnesses().iter().filter(|it| without_literals(it) == **it).cloned().collect();
    if exact.is_empty() {
        Vec::from_iter(finding.witnesses().first().map(|it| without_literals(it)))
    } else {
        exact
    }
}

/// The ends of a range stay.
fn without_literals(witness: &str) -> String {
    let mut general = String::from(witness);
    let literals =
        Token::lexer(witness).spanned().filter(|(token, _)| token.is_ok_and(Token::is_literal));
    for (_, Range { start, end }) in literals.collect::<Vec<_>>().into_iter().rev() {
        let before = witness[..start].trim_end_matches('-');
        if !(before.ends_with(['.', '=']) || witness[end..].starts_with("..")) {
            general.replace_range(before.len()..end, "_");
        }
    }
    general
}
