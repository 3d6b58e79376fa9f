//! Reads a file with all that its `use` items name, each once.

use std::path::{Component, Path, PathBuf};

use rustc_hash::FxHashSet;

use super::parser::Parser;
use crate::source::{Report, Source, Sources, Span, Stray};
use crate::syntax::ast::{Module, Name};

/// What could be read of a file and of those that it uses.
pub(crate) struct Reading {
    pub(crate) module: Module,
    /// Whether every file was found, and no declaration was lost to a syntax error.
    pub(crate) is_whole: bool,
    /// The string of each `use`, with the file that it names.
    pub(crate) imports: Vec<(Span, PathBuf)>,
}

/// The module of [`read_files`], if that is whole.
pub(crate) fn read_program(
    source: &Source,
    path: Option<&Path>,
    folders: &[PathBuf],
    sources: &mut Sources,
    report: &mut Report,
) -> Option<Module> {
    let reading = read_files(source, path, folders, sources, report);
    reading.is_whole.then_some(reading.module)
}

/// The items of `source` and of every file that it uses. `path` is where it was read from. Text that is no
/// file can use only what lies inside `folders`.
pub(crate) fn read_files(
    source: &Source,
    path: Option<&Path>,
    folders: &[PathBuf],
    sources: &mut Sources,
    report: &mut Report,
) -> Reading {
    let (module, is_whole) = Parser::new(source, report).module();
    let mut reading = Reading { module, is_whole, imports: Vec::new() };
    let Reading { module: whole, is_whole, imports } = &mut reading;
    let mut seen: FxHashSet<PathBuf> =
        path.and_then(|it| it.canonicalize().ok()).into_iter().collect();
    let uses = |module: &mut Module, from: Option<&Path>| -> Vec<(Name, Option<PathBuf>)> {
        module.imports.drain(..).rev().map(|name| (name, from.map(Path::to_path_buf))).collect()
    };
    let mut pending = uses(whole, path);
    while let Some((name, from)) = pending.pop() {
        let Some(found) = find(&name, from.as_deref(), folders, report) else {
            *is_whole = false;
            continue;
        };
        imports.push((name.span, found.clone()));
        if !seen.insert(found.canonicalize().unwrap_or_else(|_| found.clone())) {
            continue;
        }
        let opened =
            sources.open(&found, Stray::Refuse).map_err(|problem| report.add(name.span, *problem));
        let Ok((mut used, is_used_whole)) =
            opened.map(|source| Parser::new(&source, report).module())
        else {
            *is_whole = false;
            continue;
        };
        *is_whole &= is_used_whole;
        pending.extend(uses(&mut used, Some(&found)));
        whole.enums.extend(used.enums);
        whole.aliases.extend(used.aliases);
        whole.constants.extend(used.constants);
        whole.patterns.extend(used.patterns);
        whole.definitions.extend(used.definitions);
    }
    reading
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
