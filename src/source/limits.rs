//! How much input is accepted.

#[derive(Clone, Copy, Debug)]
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
    pub(crate) fn too_large(&self) -> String {
        format!("it passes the file size limit of {}", size(self.file_size))
    }

    pub(crate) fn too_deep(&self) -> String {
        format!("this passes the nesting limit of {}", self.nesting)
    }

    pub(crate) fn too_many_rules(&self) -> String {
        format!("this passes the rule limit of {}", self.rules)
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
