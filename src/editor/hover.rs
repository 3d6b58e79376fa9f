//! Says what the name under the pointer is.

use std::ops::Range;

use super::outline::{Declaration, Outline, entries};
use super::resolve::Target;
use super::{Analysis, Kind, Position};
use crate::rules::{Notation, OVERLOADS, Overload, Scheme};
use crate::source::Mention;
use crate::syntax::mw::Token;

/// A longer declaration is cut short.
const MAX_LINES: usize = 16;
const MAX_BYTES: usize = 1000;

/// What is shown for a name.
#[derive(Clone, Debug)]
pub struct Hover {
    /// Where the name is.
    pub range: Range<Position>,
    /// Its declaration, in the rule language.
    pub code: String,
    /// Its `///` comment, which is Markdown.
    pub documentation: String,
}

impl Analysis {
    /// `None` if no known name is at `position`.
    pub fn hover(&self, position: Position) -> Option<Hover> {
        let (at, files) = (self.token_at(position), &self.index().files);
        let (name, bytes) = (files[0].tokens.text(at), files[0].tokens.range(at));
        (bytes.start <= position.offset_in(self.root())).then_some(())?;
        let (code, documentation) = match self.resolve(0, at).first() {
            Some(&Target::Declared(file, index)) => {
                let declaration = &files[file].declarations[index];
                (files[file].summary(declaration), files[file].documentation(declaration))
            }
            Some(&Target::Variable(_, binding)) => {
                let sort = self.sort_of_variable(at).or_else(|| self.sort_of_variable(binding))?;
                (format!("{name}: {sort}"), String::new())
            }
            None if files[0].tokens.kind(at + 1) == Token::OpenParen => {
                (builtin(name)?, "A builtin function.".into())
            }
            None => return None,
        };
        Some(Hover { range: Position::range_in(self.root(), bytes), code, documentation })
    }

    /// What the sort checker found for this token, or else what is written after it in a list of parameters.
    pub(super) fn sort_of_variable(&self, at: usize) -> Option<&str> {
        let tokens = &self.index().files[0].tokens;
        match self.mention(0, at) {
            Some(Mention::Variable(_, sort)) if sort != "_" => Some(sort),
            _ if tokens.kind(at + 1) == Token::Colon => {
                let written = entries(tokens, at + 2..tokens.closer(tokens.opener(at)?)?);
                Some(&self.root().text[tokens.extent(written.first()?)])
            }
            _ => None,
        }
    }
}

impl Outline {
    /// A declaration as it is written, without its rules.
    pub(super) fn summary(&self, declaration: &Declaration) -> String {
        let (tokens, Declaration { kind, name, whole, .. }) = (&self.tokens, declaration);
        let end = if matches!(kind, Kind::Function | Kind::RuleSet) {
            self.body(*name, whole)
        } else {
            whole.end
        };
        let start = if *kind == Kind::Constructor { *name } else { whole.start };
        let text = tokens.source.dedented(tokens.source.span(tokens.extent(&(start..end))));
        let lines: Vec<&str> = text.lines().filter(|it| !it.starts_with("///")).collect();
        let mut shown = lines[..lines.len().min(MAX_LINES)].join("\n");
        if lines.len() > MAX_LINES || shown.len() > MAX_BYTES {
            shown = format!("{}\n    ...", &shown[..shown.floor_char_boundary(MAX_BYTES)]);
        }
        match self.owner(declaration) {
            Some(sort) if *kind == Kind::Constructor => format!("{sort}::{shown}"),
            _ => shown,
        }
    }
}

pub(super) fn builtin_functions() -> impl Iterator<Item = &'static Overload> {
    OVERLOADS.iter().filter(|it| it.notation == Notation::Function)
}

/// A line for each meaning of a builtin function.
pub(super) fn builtin(name: &str) -> Option<String> {
    let lines = builtin_functions().filter(|it| it.name == name).map(
        |Overload { params, result, .. }| {
            let params: Vec<&str> = params.iter().copied().map(spelling).collect();
            format!("fn {name}({}) -> {}", params.join(", "), spelling(*result))
        },
    );
    lines.reduce(|all, line| all + "\n" + &line)
}

fn spelling(scheme: Scheme) -> &'static str {
    match scheme {
        Scheme::Int => "Int",
        Scheme::String => "String",
        Scheme::Bool => "Bool",
        Scheme::Float => "f32 | f64",
        Scheme::Any | Scheme::Never => "_",
        Scheme::K => "K",
        Scheme::V => "V",
        Scheme::List => "List<K>",
        Scheme::Set => "Set<K>",
        Scheme::Map => "Map<K, V>",
        Scheme::Values => "List<V>",
    }
}
