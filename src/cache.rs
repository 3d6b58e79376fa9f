//! A folder that keeps checked definitions between runs, since reading a large one is most of a short run.
//!
//! An entry is named by a hash of the text, the limits and the executable. It holds a checksum and then the serialised rules.
//! Nothing here can fail a run: an entry that is missing, damaged or open to other users is a miss, and is written again.

use std::fs::{self, DirBuilder, File};
use std::hash::Hash;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use matchwood_runtime::rescue;
use matchwood_runtime::system::is_private;
use serde::Serialize;
use serde::de::DeserializeOwned;
use xxhash_rust::xxh3::{Xxh3, xxh3_128};

use crate::source::Source;

/// A shorter text loads in a few milliseconds.
const MIN_TEXT_BYTES: usize = 256 << 10;
/// Past this size, the entries that were used longest ago are deleted.
const MAX_FOLDER_BYTES: u64 = 256 << 20;
/// Only files whose names start so are ever deleted.
const PREFIX: &str = "matchwood-definition-";

/// The place of one definition in the folder. It may be empty.
pub(crate) struct Entry {
    folder: PathBuf,
    key: u128,
}

impl Entry {
    /// `None` if `source` is not worth keeping, or this build cannot be told from others.
    pub(crate) fn of(folder: &Path, source: &Source) -> Option<Self> {
        (source.text.len() >= MIN_TEXT_BYTES).then_some(())?;
        // Builds of one version can differ in the layout of their rules.
        let executable = std::env::current_exe().ok()?;
        let (metadata, mut hasher) = (executable.metadata().ok()?, Xxh3::new());
        (env!("CARGO_PKG_VERSION"), executable, metadata.len(), metadata.modified().ok()?)
            .hash(&mut hasher);
        (source.limits, &source.text).hash(&mut hasher);
        Some(Entry { folder: folder.into(), key: hasher.digest128() })
    }

    fn path(&self) -> PathBuf {
        self.folder.join(format!("{PREFIX}{:032x}", self.key))
    }

    /// It covers the key too, so an entry under another's name does not pass.
    fn checksum(&self, payload: &[u8]) -> [u8; 16] {
        (xxh3_128(payload) ^ self.key).to_le_bytes()
    }

    /// What was written here, if it is whole and no other user could have changed it.
    pub(crate) fn read<T: DeserializeOwned>(&self) -> Option<T> {
        is_private(&self.folder.metadata().ok()?).then_some(())?;
        let metadata = self.path().symlink_metadata().ok()?;
        (metadata.is_file() && is_private(&metadata) && metadata.len() <= MAX_FOLDER_BYTES)
            .then_some(())?;
        let (mut file, mut bytes) = (File::open(self.path()).ok()?, Vec::new());
        file.read_to_end(&mut bytes).ok()?;
        let (checksum, payload) = bytes.split_first_chunk()?;
        (*checksum == self.checksum(payload)).then_some(())?;
        file.set_modified(SystemTime::now()).ok();
        rescue(|| postcard::from_bytes(payload)).ok()?.ok()
    }

    /// Keeps `value` here, if the system allows.
    pub(crate) fn write(&self, value: &impl Serialize) {
        if self.make_folder().is_ok_and(|it| is_private(&it))
            && let Ok(Ok(payload)) = rescue(|| postcard::to_allocvec(value))
        {
            // Another process sees the old entry or the new one, and never a part.
            let partial = self.path().with_extension(std::process::id().to_string());
            let written = write_private(&partial, [&self.checksum(&payload), &payload]);
            if written.and_then(|()| fs::rename(&partial, self.path())).is_err() {
                fs::remove_file(partial).ok();
            }
            self.trim().ok();
        }
    }

    fn make_folder(&self) -> io::Result<fs::Metadata> {
        let mut builder = DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
        builder.recursive(true).create(&self.folder)?;
        self.folder.metadata()
    }

    /// Deletes the oldest entries until the others fit.
    fn trim(&self) -> io::Result<()> {
        let ours = fs::read_dir(&self.folder)?
            .flatten()
            .filter(|it| it.file_name().to_string_lossy().starts_with(PREFIX));
        let described = ours.filter_map(|it| {
            let metadata = it.metadata().ok()?;
            Some((metadata.modified().ok()?, metadata.len(), it.path()))
        });
        let mut entries: Vec<(SystemTime, u64, PathBuf)> = described.collect();
        entries.sort();
        let mut total: u64 = entries.iter().map(|it| it.1).sum();
        for (_, bytes, path) in entries {
            if total > MAX_FOLDER_BYTES && fs::remove_file(path).is_ok() {
                total -= bytes;
            }
        }
        Ok(())
    }
}

fn write_private(path: &Path, parts: [&[u8]; 2]) -> io::Result<()> {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let mut file = options.write(true).create_new(true).open(path)?;
    parts.into_iter().try_for_each(|part| file.write_all(part))
}
