//! The names that can be written at a place. The editor narrows them by what has been typed.

use indexmap::IndexMap;

use super::hover::{builtin, builtin_functions};
use super::outline::{Declaration, Outline};
use super::{Analysis, Kind, Position};
use crate::sortcheck::BUILTIN_NAMES;
use crate::syntax::mw::{ITEM_WORDS, Token};

const RULE_WORDS: [&str; 8] = ["as", "else", "false", "if", "let", "match", "priority", "true"];

/// One name to offer.
#[derive(Clone, Debug)]
pub struct Completion {
    /// What is inserted.
    pub name: String,
    /// What it is.
    pub kind: Kind,
    /// Its declaration or its sort.
    pub detail: String,
    /// Its `///` comment.
    pub documentation: String,
}

fn plain(name: &str, kind: Kind, detail: String) -> Completion {
    Completion { name: name.into(), kind, detail, documentation: String::new() }
}

fn words<'a>(names: &'a [&str], kind: Kind) -> impl Iterator<Item = Completion> + 'a {
    names.iter().map(move |name| plain(name, kind, String::new()))
}

impl Analysis {
    /// The most local come first. There are none inside a comment or a string.
    pub fn completions(&self, position: Position) -> Vec<Completion> {
        let (at, outline) = (self.token_at(position), &self.index().files[0]);
        let (tokens, offset) = (&outline.tokens, position.offset_in(self.root()));
        let gap = &self.root().text
            [at.checked_sub(1).map_or(0, |it| tokens.range(it).end).min(offset)..offset];
        let is_inside = tokens.range(at).start < offset;
        let is_in_comment = gap.rsplit('\n').next().is_some_and(|it| it.contains("//"))
            || gap.rfind("/*") > gap.rfind("*/");
        if if is_inside { tokens.kind(at) != Token::Name } else { is_in_comment } {
            return Vec::new();
        }
        let last = at.wrapping_sub(1);
        let ends_item = match tokens.kind(last) {
            Token::CloseBrace => tokens.opener(last).is_none_or(|it| tokens.opener(it).is_none()),
            kind => kind == Token::End || kind == Token::Semicolon && tokens.opener(last).is_none(),
        };
        let of_kinds = |kinds: &[Kind]| self.declared(|_, it| kinds.contains(&it.kind));
        let builtins = || {
            builtin_functions()
                .map(|it| plain(it.name, Kind::Function, builtin(it.name).unwrap_or_default()))
        };
        let all: Vec<Completion> = match tokens.kind(last) {
            _ if ends_item => words(&ITEM_WORDS, Kind::Keyword).collect(),
            Token::PathSeparator => {
                self.declared(|file, it| file.owner(it) == Some(tokens.text(last.wrapping_sub(1))))
            }
            Token::Dot => {
                of_kinds(&[Kind::Field, Kind::Function]).into_iter().chain(builtins()).collect()
            }
            _ if outline.wants_sort(at) => {
                let builtin = words(&["Int", "Bool", "String", "Name"], Kind::Sort)
                    .chain(words(&BUILTIN_NAMES, Kind::Sort));
                of_kinds(&[Kind::Sort, Kind::Struct]).into_iter().chain(builtin).collect()
            }
            _ => {
                let variables = outline.variables_before(at).into_iter().map(|it| {
                    plain(
                        tokens.text(it),
                        Kind::Variable,
                        self.sort_of_variable(it).unwrap_or_default().into(),
                    )
                });
                let declared = of_kinds(&[
                    Kind::Constructor,
                    Kind::Struct,
                    Kind::Constant,
                    Kind::Pattern,
                    Kind::Function,
                ]);
                let others = words(&["Some", "None"], Kind::Constructor)
                    .chain(builtins())
                    .chain(words(&RULE_WORDS, Kind::Keyword));
                variables.chain(declared).chain(others).collect()
            }
        };
        let mut distinct: IndexMap<String, Completion> = IndexMap::new();
        all.into_iter().for_each(|it| _ = distinct.entry(it.name.clone()).or_insert(it));
        distinct.into_values().collect()
    }

    /// The declarations of all the files that are wanted.
    fn declared(&self, is_wanted: impl Fn(&Outline, &Declaration) -> bool) -> Vec<Completion> {
        let all = self
            .index()
            .files
            .iter()
            .flat_map(|file| file.declarations.iter().map(move |it| (file, it)));
        let completions =
            all.filter(|(file, it)| is_wanted(file, it)).map(|(file, it)| Completion {
                documentation: file.documentation(it),
                ..plain(file.name(it), it.kind, file.summary(it))
            });
        completions.collect()
    }
}
