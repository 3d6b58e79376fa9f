//! Definitions, references and the list of a file's declarations.

use std::ops::Range;
use std::path::Path;

use super::resolve::Target;
use super::{Analysis, Kind, Place, Position};
use crate::syntax::mw::Token;

/// A declaration, for the editor's outline.
#[derive(Clone, Debug)]
pub struct Symbol {
    /// What it is called.
    pub name: String,
    /// What it is.
    pub kind: Kind,
    /// Where its name is.
    pub selection: Range<Position>,
    /// Where all of it is.
    pub range: Range<Position>,
    /// Its constructors, its fields or its named rules.
    pub children: Vec<Symbol>,
}

impl Analysis {
    /// Where the name at `position` is declared. For the string of a `use`, that is the start of the file.
    pub fn definitions(&self, position: Position) -> Vec<Place> {
        let (at, tokens) = (self.token_at(position), &self.index().files[0].tokens);
        if tokens.range(at).start > position.offset_in(self.root()) {
            return Vec::new();
        }
        if tokens.kind(at) == Token::String && at > 0 && tokens.text(at - 1) == "use" {
            return Vec::from_iter(
                self.file_of_use(at)
                    .map(|it| self.place(&self.index().files[it].tokens.source, 0..0)),
            );
        }
        self.resolve(0, at).into_iter().map(|target| self.place_of(target)).collect()
    }

    /// The file that the string of a `use` names.
    pub(super) fn file_of_use(&self, string: usize) -> Option<usize> {
        let span = self.root().span(self.index().files[0].tokens.range(string));
        let path: &Path = &self.draft.imports.iter().find(|it| it.0.start() == span.start())?.1;
        self.used_files().position(|it| is_same_file(it, path)).map(|index| index + 1)
    }

    /// The name at `position`, unless no other file can mention it.
    pub fn shared_name(&self, position: Position) -> Option<&str> {
        let at = self.token_at(position);
        let is_shared = self.resolve(0, at).iter().any(|it| matches!(it, Target::Declared(..)));
        is_shared.then(|| self.index().files[0].tokens.text(at))
    }

    /// Each mention of what is declared at `declared`, in the text and in the files that it uses. The declaration is one.
    pub fn references(&self, declared: &Place) -> Vec<Place> {
        let files = &self.index().files;
        let is_its_file = |file: &usize| match (
            self.place(&files[*file].tokens.source, 0..0).path,
            &declared.path,
        ) {
            (Some(own), Some(wanted)) => is_same_file(&own, wanted),
            (own, wanted) => own.is_none() && wanted.is_none(),
        };
        let Some(home) = (0..files.len()).find(is_its_file) else { return Vec::new() };
        let tokens = &files[home].tokens;
        let at = tokens.at_offset(declared.range.start.offset_in(&tokens.source));
        let Some(&target) = self.resolve(home, at).first() else { return Vec::new() };
        let candidates = files
            .iter()
            .enumerate()
            .flat_map(|(file, it)| (0..it.tokens.len()).map(move |at| (file, at)));
        let mentions = candidates.filter(|&(file, other)| {
            files[file].tokens.text(other) == tokens.text(at)
                && self.resolve(file, other).contains(&target)
        });
        mentions
            .map(|(file, at)| self.place(&files[file].tokens.source, files[file].tokens.range(at)))
            .collect()
    }

    /// The items of the text.
    pub fn symbols(&self) -> Vec<Symbol> {
        let outline = &self.index().files[0];
        let (mut items, mut children) = (Vec::new(), vec![Vec::new(); outline.declarations.len()]);
        for (index, declaration) in outline.declarations.iter().enumerate().rev() {
            let symbol = Symbol {
                name: outline.name(declaration).into(),
                kind: declaration.kind,
                selection: Position::range_in(self.root(), outline.tokens.range(declaration.name)),
                range: Position::range_in(self.root(), outline.tokens.extent(&declaration.whole)),
                children: children[index].drain(..).rev().collect(),
            };
            declaration.parent.map_or(&mut items, |parent| &mut children[parent]).push(symbol);
        }
        items.reverse();
        items
    }

    fn place_of(&self, target: Target) -> Place {
        let (file, at) = match target {
            Target::Declared(file, index) => {
                (file, self.index().files[file].declarations[index].name)
            }
            Target::Variable(file, at) => (file, at),
        };
        let tokens = &self.index().files[file].tokens;
        self.place(&tokens.source, tokens.range(at))
    }
}

fn is_same_file(left: &Path, right: &Path) -> bool {
    left == right
        || left
            .canonicalize()
            .is_ok_and(|left| right.canonicalize().is_ok_and(|right| left == right))
}
