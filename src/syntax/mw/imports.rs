//! Reads a file with all that its `use` items name, each once.

use std::path::{Component, Path, PathBuf};

use rustc_hash::FxHashSet;

use super::read_module;
use crate::source::{Report, Source, Sources, Stray};
use crate::syntax::ast::{Module, Name};

/// The items of `source` and of every file that it uses. `path` is where it was read from. Text that is no
/// file can use only what lies inside `folders`.
pub(crate) fn read_program(
    source: &Source,
    path: Option<&Path>,
    folders: &[PathBuf],
    sources: &mut Sources,
    report: &mut Report,
) -> Option<Module> {
    let mut whole = read_module(source, report)?;
    let mut seen: FxHashSet<PathBuf> =
        path.and_then(|it| it.canonicalize().ok()).into_iter().collect();
    let uses = |module: &mut Module, from: Option<&Path>| -> Vec<(Name, Option<PathBuf>)> {
        module.imports.drain(..).rev().map(|name| (name, from.map(Path::to_path_buf))).collect()
    };
    let (mut pending, mut is_whole) = (uses(&mut whole, path), true);
    while let Some((name, from)) = pending.pop() {
        let Some(found) = find(&name, from.as_deref(), folders, report) else {
            is_whole = false;
            continue;
        };
        if !seen.insert(found.canonicalize().unwrap_or_else(|_| found.clone())) {
            continue;
        }
        let opened =
            sources.open(&found, Stray::Refuse).map_err(|problem| report.add(name.span, *problem));
        let Some(mut used) = opened.ok().and_then(|source| read_module(&source, report)) else {
            is_whole = false;
            continue;
        };
        pending.extend(uses(&mut used, Some(&found)));
        whole.enums.extend(used.enums);
        whole.aliases.extend(used.aliases);
        whole.constants.extend(used.constants);
        whole.patterns.extend(used.patterns);
        whole.definitions.extend(used.definitions);
    }
    is_whole.then_some(whole)
}

/// `None` follows an error.
fn find(
    name: &Name,
    from: Option<&Path>,
    folders: &[PathBuf],
    report: &mut Report,
) -> Option<PathBuf> {
    let relative = Path::new(&*name.text);
    let stays_inside =
        relative.components().all(|it| matches!(it, Component::Normal(_) | Component::CurDir));
    let candidates =
        from.and_then(Path::parent).into_iter().chain(folders.iter().map(PathBuf::as_path));
    let found = candidates
        .filter(|_| from.is_some() || stays_inside)
        .map(|it| it.join(relative))
        .find(|it| it.is_file());
    if found.is_none() {
        let place = if from.is_some() { "beside this file or in" } else { "inside" };
        let help = || from.is_none().then(|| "`Loader::include` adds a folder".into());
        report.error_with_help(
            name.span,
            format!("cannot find `{}` {place} an include folder", name.text),
            help,
        );
    }
    found
}
