//! The texts that the editor has open, each with its analysis until that is out of date.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use matchwood::Loader;
use matchwood::editor::{Analysis, Context};

use super::protocol::{identity, path_of};
use super::publisher::Publisher;

/// The search for files that mention a name looks at so many entries of the workspace's folders.
const MAX_ENTRIES: usize = 100_000;
const MAX_FILE_BYTES: u64 = 16 << 20;

struct Document {
    path: Option<PathBuf>,
    version: Option<i64>,
    text: Arc<str>,
    analysis: Option<Arc<Analysis>>,
    is_published: bool,
}

pub struct Documents {
    loader: Loader,
    folders: Vec<PathBuf>,
    /// By URI.
    open: BTreeMap<String, Document>,
    /// Analyses that have been replaced. They are freed after the answer is sent, since that takes time.
    replaced: Vec<Arc<Analysis>>,
}

impl Documents {
    pub fn new(loader: Loader, folders: Vec<PathBuf>) -> Self {
        Documents { loader, folders, open: BTreeMap::new(), replaced: Vec::new() }
    }

    pub fn set(&mut self, uri: &str, version: Option<i64>, text: &str) {
        let path = path_of(uri);
        let changed = path.as_deref().map(identity);
        self.forget(|analysis| analysis.used_files().any(|it| Some(identity(it)) == changed));
        let document =
            Document { path, version, text: text.into(), analysis: None, is_published: false };
        self.replaced.extend(self.open.insert(uri.into(), document).and_then(|old| old.analysis));
    }

    pub fn close(&mut self, uri: &str) {
        self.open.remove(uri);
        self.forget_all();
    }

    /// For when files on disk may have changed.
    pub fn forget_all(&mut self) {
        self.forget(|_| true);
    }

    fn forget(&mut self, is_stale: impl Fn(&Analysis) -> bool) {
        for document in self.open.values_mut() {
            self.replaced.extend(document.analysis.take_if(|it| is_stale(it)));
            document.is_published &= document.analysis.is_some();
        }
    }

    /// `None` if no such document is open.
    pub fn analysis(&mut self, uri: &str) -> Option<Arc<Analysis>> {
        let Document { path, text, analysis, .. } = self.open.get(uri)?;
        let analysis = analysis
            .clone()
            .unwrap_or_else(|| Analysis::new(text, path.as_deref(), self.context()).into());
        Some(self.open.get_mut(uri)?.analysis.insert(analysis).clone())
    }

    pub fn publish_changes(&mut self, publisher: &Publisher) {
        let changed: Vec<String> = self
            .open
            .iter()
            .filter(|(_, it)| !it.is_published)
            .map(|(uri, _)| uri.clone())
            .collect();
        for uri in changed {
            if let Some((analysis, document)) = self.analysis(&uri).zip(self.open.get_mut(&uri)) {
                document.is_published = true;
                publisher.publish(uri, document.version, analysis);
            }
        }
        self.replaced.clear();
    }

    /// The analysis of each open file, and of each other `.mw` file of the workspace, whose text has `name` in it.
    pub fn mentioning<'a>(&'a self, name: &'a str) -> impl Iterator<Item = Analysis> + 'a {
        let context = self.context();
        let mut texts: BTreeMap<PathBuf, (PathBuf, Arc<str>)> = BTreeMap::new();
        for path in rule_files(&self.folders) {
            texts.extend(
                std::fs::read_to_string(&path).map(|text| (identity(&path), (path, text.into()))),
            );
        }
        texts.extend(self.open.values().filter_map(|it| {
            Some((identity(it.path.as_ref()?), (it.path.clone()?, it.text.clone())))
        }));
        let mentioning = texts.into_values().filter(move |(_, text)| text.contains(name));
        mentioning.map(move |(path, text)| Analysis::new(&text, Some(&path), context.clone()))
    }

    fn context(&self) -> Context {
        let unsaved = self
            .open
            .values()
            .filter_map(|it| Some((identity(it.path.as_ref()?), it.text.clone())));
        Context { loader: self.loader.clone(), unsaved: unsaved.collect() }
    }
}

/// The `.mw` files under `folders`, outside hidden folders and those of builds. Links are not followed.
fn rule_files(folders: &[PathBuf]) -> Vec<PathBuf> {
    let is_skipped = |path: &Path| {
        path.file_name().is_some_and(|it| {
            it == "target" || it == "node_modules" || it.as_encoded_bytes().starts_with(b".")
        })
    };
    let (mut files, mut pending, mut room) = (Vec::new(), folders.to_vec(), MAX_ENTRIES);
    while let Some(folder) = pending.pop() {
        for entry in folder.read_dir().into_iter().flatten().flatten().take(room) {
            room -= 1;
            let (path, kind) = (entry.path(), entry.file_type());
            let is_small = || entry.metadata().is_ok_and(|it| it.len() <= MAX_FILE_BYTES);
            match kind {
                Ok(kind) if kind.is_dir() && !is_skipped(&path) => pending.push(path),
                Ok(kind)
                    if kind.is_file()
                        && path.extension().is_some_and(|it| it == "mw")
                        && is_small() =>
                {
                    files.push(path)
                }
                _ => {}
            }
        }
    }
    files
}
