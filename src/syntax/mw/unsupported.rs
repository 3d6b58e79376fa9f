//! What a Rust programmer may type that is not in the rule language, and what to write instead.

use super::parser::Parser;
use super::token::Token;
use crate::syntax::{Reported, instead_of_word};

impl Parser<'_> {
    /// An error at the next token, which starts `what`.
    pub(super) fn refuse(&mut self, what: &str, help: &str) -> Reported {
        self.report.error_with_help(
            self.span(),
            format!("{what} is not in the rule language"),
            || Some(help.into()),
        );
        Reported
    }

    /// Explains an unexpected token, if it is or follows something of Rust's. Words such as `return` are
    /// not reserved, so they are read as names until what follows makes no sense.
    pub(super) fn refuse_rust(&mut self) -> Option<Reported> {
        if self.peek() == Token::Character {
            let inner = &self.text()[1..self.text().len() - 1];
            return Some(self.refuse(
                "a character",
                &format!("write the string \"{}\"", inner.replace('"', "\\\"")),
            ));
        }
        let (word, span) = self.token_at(self.position.checked_sub(1)?);
        let help = instead_of_word(word)?;
        self.report.error_with_help(span, format!("`{word}` is not in the rule language"), || {
            Some(help.into())
        });
        Some(Reported)
    }

    /// Advice for an unexpected token.
    pub(super) fn advice(&self) -> Option<String> {
        let advice = match self.peek() {
            Token::Assign if self.previous() != Token::Greater => {
                "variables do not change; bind the name again with `let`"
            }
            Token::Question => {
                "match on the `Option`, as in `if let Some(x) = value { .. } else { None }`"
            }
            Token::DotDot | Token::DotDotEqual => {
                "a range is only a pattern; `slice(list, start, end)` takes a part of a list"
            }
            _ => return None,
        };
        Some(advice.into())
    }
}
