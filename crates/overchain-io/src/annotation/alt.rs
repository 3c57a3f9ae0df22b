//! The list of a reference's ALT contigs, where bwa looks for it.

use std::path::{Path, PathBuf};

/// The list that lies beside a `reference`, if one does.
pub fn alt_beside(reference: &Path) -> Option<PathBuf> {
    let names = [reference.with_added_extension("alt"), reference.with_extension("alt")];
    names.into_iter().find(|it| it.is_file() && it != reference)
}
