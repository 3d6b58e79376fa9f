//! The limits that an error can be about, and how much input is accepted.

use super::Diagnostic;

/// A bound that was passed, as [`Error::limit`](crate::Error::limit) gives it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Limit {
    /// [`Loader::file_size_limit`](crate::Loader::file_size_limit)
    FileSize,
    /// [`Loader::nesting_limit`](crate::Loader::nesting_limit)
    Nesting,
    /// [`Loader::rule_limit`](crate::Loader::rule_limit)
    Rules,
    /// [`Options::stack_limit`](crate::Options::stack_limit)
    Stack,
    /// [`Options::heap_limit`](crate::Options::heap_limit)
    Heap,
    /// [`Run::max_steps`](crate::Run::max_steps)
    Steps,
    /// The memory that the system gives the process, as under `ulimit -v`. No setting here raises it.
    System,
}

#[derive(Clone, Copy, Debug, Hash)]
pub(crate) struct Limits {
    /// In bytes, of a file with all that it includes, or of one line of terms.
    pub(crate) file_size: usize,
    pub(crate) nesting: usize,
    pub(crate) rules: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Limits { file_size: 256 << 20, nesting: 4_000_000, rules: 1_000_000 }
    }
}

impl Limits {
    pub(crate) fn too_large(&self) -> Diagnostic {
        let message = format!("it passes the file size limit of {}", size(self.file_size));
        Diagnostic::past(Limit::FileSize, message)
    }

    pub(crate) fn too_deep(&self) -> Diagnostic {
        Diagnostic::past(
            Limit::Nesting,
            format!("this passes the nesting limit of {}", self.nesting),
        )
    }

    pub(crate) fn too_many_rules(&self) -> Diagnostic {
        Diagnostic::past(Limit::Rules, format!("this passes the rule limit of {}", self.rules))
    }

    pub(crate) fn too_much_for_the_system() -> Diagnostic {
        Diagnostic::past(
            Limit::System,
            "the system has no room for input this large or this deep".into(),
        )
    }
}

/// In the largest unit that is exact.
pub(crate) fn size(bytes: usize) -> String {
    let units = [(30, "GiB"), (20, "MiB"), (10, "KiB")];
    match units.into_iter().find(|&(shift, _)| bytes > 0 && bytes.trailing_zeros() >= shift) {
        Some((shift, unit)) => format!("{} {unit}", bytes >> shift),
        None => format!("{bytes} bytes"),
    }
}
