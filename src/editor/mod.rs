//! What an editor asks about a `.mw` file. The language server is its only user, and it is no part of the stable API.
//!
//! The answers come from two sources. The sort checker says what each name means in the rules that it could read. The
//! outline finds declarations from tokens alone, and stands in wherever the text does not parse.

mod completion;
mod fixes;
mod hover;
mod navigation;
mod outline;
mod position;
mod problems;
mod resolve;

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

pub use completion::Completion;
pub use fixes::Fix;
pub use hover::Hover;
pub use navigation::Symbol;
pub use position::{Place, Position};
pub use problems::Problem;

use crate::api::{Draft, Finding, Loader};
pub use crate::source::Severity;
use crate::source::Source;
use resolve::Index;

/// What a name stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, clippy::exhaustive_enums, reason = "the server has to name each kind")]
pub enum Kind {
    Sort,
    /// A sort, and the constructor of the same name.
    Struct,
    Constructor,
    Field,
    Function,
    RuleSet,
    Rule,
    Constant,
    Pattern,
    Variable,
    Keyword,
}

/// How files are read.
#[derive(Clone, Debug, Default)]
pub struct Context {
    /// It has the include folders.
    pub loader: Loader,
    /// The texts that the editor holds, by their canonical paths. They go before what is on disk.
    pub unsaved: Vec<(PathBuf, Arc<str>)>,
}

/// One text and the files that it uses, read and checked.
pub struct Analysis {
    draft: Draft,
    context: Context,
    path: Option<PathBuf>,
    index: OnceLock<Index>,
    /// The warnings of `check`, and the notes.
    findings: OnceLock<Vec<Finding>>,
}

impl Analysis {
    /// Reads `text`, which belongs at `path` if it is a file.
    pub fn new(text: &str, path: Option<&Path>, context: Context) -> Self {
        let draft = context.loader.draft(text, path, context.unsaved.clone());
        Analysis {
            draft,
            context,
            path: path.map(Path::to_path_buf),
            index: OnceLock::new(),
            findings: OnceLock::new(),
        }
    }

    /// The files that the text uses, directly or not.
    pub fn used_files(&self) -> impl Iterator<Item = &Path> {
        self.draft.sources.all().iter().skip(1).map(|it| Path::new(&it.name))
    }

    /// The text itself.
    fn root(&self) -> &Source {
        &self.draft.sources.all()[0]
    }

    fn index(&self) -> &Index {
        self.index.get_or_init(|| Index::new(&self.draft))
    }

    /// The token of the text that is at `position`, or that comes next.
    fn token_at(&self, position: Position) -> usize {
        self.index().files[0].tokens.at_offset(position.offset_in(self.root()))
    }

    fn place(&self, source: &Source, bytes: Range<usize>) -> Place {
        let path = if std::ptr::eq(source, self.root()) {
            self.path.clone()
        } else {
            Some(source.name.clone().into())
        };
        Place { path, range: Position::range_in(source, bytes) }
    }
}

impl fmt::Debug for Analysis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Analysis").field(&self.path).finish()
    }
}
