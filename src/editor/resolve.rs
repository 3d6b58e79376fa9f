//! Finds what the name at a token stands for.

use rustc_hash::FxHashMap;

use super::outline::{Declaration, Outline};
use super::{Analysis, Kind};
use crate::api::Draft;
use crate::sortcheck::BUILTIN_NAMES;
use crate::source::Mention;
use crate::syntax::mw::{Token, Tokens};

/// A file is an index into [`Index::files`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Target {
    /// A file, and an index into its declarations.
    Declared(usize, usize),
    /// A file, and the token that first binds it.
    Variable(usize, usize),
}

pub(super) struct Index {
    /// The text itself, and then the files that it uses.
    pub(super) files: Vec<Outline>,
    /// The file and the index of each declaration of a name.
    by_name: FxHashMap<Box<str>, Vec<(usize, usize)>>,
    /// For a file and the offset of a name, an index into the draft's mentions.
    mentions: FxHashMap<(usize, usize), usize>,
}

impl Index {
    pub(super) fn new(draft: &Draft) -> Self {
        let files: Vec<Outline> =
            draft.sources.all().iter().map(|it| Outline::new(Tokens::new(it.clone()))).collect();
        let mut by_name: FxHashMap<Box<str>, Vec<(usize, usize)>> = FxHashMap::default();
        for (file, outline) in files.iter().enumerate() {
            for (index, declaration) in outline.declarations.iter().enumerate() {
                by_name.entry(outline.name(declaration).into()).or_default().push((file, index));
            }
        }
        // A later mention knows more: a variable has its sort only once its whole pattern is checked.
        let mentions = draft.mentions.iter().enumerate().filter_map(|(index, (span, _))| {
            let file = draft.sources.index_of(*span)?;
            Some(((file, files[file].tokens.source.range(*span).start), index))
        });
        Index { mentions: mentions.collect(), files, by_name }
    }

    /// The declarations of `name` that are wanted.
    fn named(&self, name: &str, is_wanted: impl Fn(&Outline, &Declaration) -> bool) -> Vec<Target> {
        let all = self.by_name.get(name).into_iter().flatten();
        let wanted = all.filter(|&&(file, index)| {
            is_wanted(&self.files[file], &self.files[file].declarations[index])
        });
        wanted.map(|&(file, index)| Target::Declared(file, index)).collect()
    }

    fn of_kinds(&self, name: &str, kinds: &[Kind]) -> Vec<Target> {
        self.named(name, |_, it| kinds.contains(&it.kind))
    }
}

impl Outline {
    /// The name of the sort that declares a constructor or a struct.
    pub(super) fn owner(&self, declaration: &Declaration) -> Option<&str> {
        match declaration.kind {
            Kind::Struct => Some(self.name(declaration)),
            Kind::Constructor => Some(self.name(&self.declarations[declaration.parent?])),
            _ => None,
        }
    }

    /// Whether the tokens before `at` call for a sort there.
    pub(super) fn wants_sort(&self, at: usize) -> bool {
        let tokens = &self.tokens;
        let follows_let =
            tokens.before(at) == Token::Colon && at >= 3 && tokens.kind(at - 3) == Token::Let;
        let item = at.checked_sub(1).and_then(|last| self.item_around(last));
        let is_in_declaration = item.is_some_and(|(whole, word)| match tokens.text(word) {
            "enum" | "struct" | "type" => true,
            "fn" | "rules" | "const" => at <= self.body(word, &whole),
            _ => false,
        });
        tokens.before(at) == Token::As || follows_let || is_in_declaration
    }

    pub(super) fn is_variable(&self, at: usize) -> bool {
        let tokens = &self.tokens;
        let is_label = tokens.kind(at + 1) == Token::Colon
            && tokens.before(at) != Token::Let
            && tokens.opener(at).is_none_or(|it| tokens.kind(it) != Token::OpenParen);
        let is_field = is_label || tokens.before(at) == Token::Dot;
        let is_applied =
            matches!(tokens.kind(at + 1), Token::OpenParen | Token::PathSeparator | Token::Bang);
        let is_keyword =
            ["match", "priority"].iter().chain(&BUILTIN_NAMES).any(|it| *it == tokens.text(at));
        tokens.kind(at) == Token::Name
            && !(tokens.is_capitalised(at) || is_field || is_applied || is_keyword)
    }

    /// The tokens before `at` that look like variables in its rule, in the rules around that and in the parameters.
    /// The nearest is first.
    pub(super) fn variables_before(&self, at: usize) -> Vec<usize> {
        let tokens = &self.tokens;
        let Some((_, word)) = at.checked_sub(1).and_then(|last| self.item_around(last)) else {
            return Vec::new();
        };
        // `comma` is how many had been found at the nearest comma inside the brackets that the search is in.
        let (mut found, mut comma, mut next): (Vec<usize>, Option<usize>, usize) =
            (Vec::new(), None, at);
        while next > word + 2 {
            next -= 1;
            match (tokens.kind(next), tokens.opener(next)) {
                (kind, Some(opener)) if kind.closes() => {
                    found.extend((opener..next).rev().filter(|&it| self.is_variable(it)));
                    next = opener;
                }
                (kind, _) if kind.opens() => comma = None,
                (Token::Comma, _) => comma = comma.or(Some(found.len())),
                // This arrow is an earlier rule's, so the rest of the block is of no concern.
                (Token::FatArrow, Some(opener)) if let Some(count) = comma.take() => {
                    found.truncate(count);
                    next = opener;
                }
                _ => found.extend(self.is_variable(next).then_some(next)),
            }
        }
        found.retain(|&it| !self.wants_sort(it) || tokens.kind(it + 1) == Token::Colon);
        found
    }
}

impl Analysis {
    /// What the sort checker made of a token.
    pub(super) fn mention(&self, file: usize, at: usize) -> Option<&Mention> {
        let index = self.index();
        Some(
            &self.draft.mentions
                [*index.mentions.get(&(file, index.files[file].tokens.range(at).start))?]
            .1,
        )
    }

    /// What a token stands for. Where only its spelling is known, that can be several things.
    pub(super) fn resolve(&self, file: usize, at: usize) -> Vec<Target> {
        let (index, outline) = (self.index(), &self.index().files[file]);
        let (tokens, name) = (&outline.tokens, outline.tokens.text(at));
        if tokens.kind(at) != Token::Name {
            return Vec::new();
        }
        if let Ok(own) = outline.declarations.binary_search_by_key(&at, |it| it.name) {
            return vec![Target::Declared(file, own)];
        }
        if tokens.is_capitalised(at) {
            return self.resolve_capitalised(file, at);
        }
        match self.mention(file, at) {
            Some(&Mention::Variable(binding, _))
                if self.draft.sources.index_of(binding) == Some(file) =>
            {
                vec![Target::Variable(
                    file,
                    tokens.at_offset(tokens.source.range(binding).start + 1),
                )]
            }
            Some(Mention::Sort) => Vec::new(),
            _ if tokens.kind(at + 1) == Token::OpenParen => {
                index.of_kinds(name, &[Kind::Function, Kind::RuleSet])
            }
            _ if outline.is_variable(at) => {
                let first = outline
                    .variables_before(at + 1)
                    .into_iter()
                    .rfind(|&it| tokens.text(it) == name);
                Vec::from_iter(first.map(|it| Target::Variable(file, it)))
            }
            _ => index.of_kinds(name, &[Kind::Field]),
        }
    }

    fn resolve_capitalised(&self, file: usize, at: usize) -> Vec<Target> {
        let (index, outline) = (self.index(), &self.index().files[file]);
        let (tokens, name) = (&outline.tokens, outline.tokens.text(at));
        let sorts = || index.of_kinds(name, &[Kind::Sort, Kind::Struct]);
        let constructors = || index.of_kinds(name, &[Kind::Constructor, Kind::Struct]);
        let qualifier =
            (at >= 2 && tokens.before(at) == Token::PathSeparator).then(|| tokens.text(at - 2));
        let of_sort = |sort: &str| {
            index.named(name, |outline, it| outline.owner(it) == sort.split('<').next())
        };
        let abbreviations = index.of_kinds(name, &[Kind::Constant, Kind::Pattern]);
        match self.mention(file, at) {
            Some(Mention::Sort) => sorts(),
            _ if !abbreviations.is_empty() && qualifier.is_none() => abbreviations,
            Some(Mention::Constructor(sort)) => of_sort(sort),
            _ if tokens.kind(at + 1) == Token::PathSeparator || outline.wants_sort(at) => sorts(),
            _ => qualifier.map_or_else(constructors, of_sort),
        }
    }
}
