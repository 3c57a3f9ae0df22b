//! Where readers look for a file's index. One that is left there from an earlier file would give wrong records.

use std::io::ErrorKind::NotFound;
use std::path::{Path, PathBuf};

use super::writer::Container;
use crate::error::Error;

/// Those of samtools and Picard, then of tabix, bgzip, PacBio and Hadoop.
const EXTENSIONS: [&str; 8] = ["bai", "csi", "crai", "fai", "tbi", "gzi", "pbi", "sbi"];

/// Every name that an index of the file at `path` could have.
fn names(path: &Path, container: Container) -> impl Iterator<Item = PathBuf> {
    let in_place_of_own: &[_] = match container {
        // A file of variants could have the same stem, and the same kind of index.
        Container::Bam if path.with_extension("bcf").exists() => &["bai"],
        Container::Bam => &["bai", "csi"],
        Container::Cram => &["crai"],
        Container::Text => &[],
    };
    // Beside `x.bam`, `x.bai` is no index of a file named `x`.
    let is_stem = ["bam", "cram", "bcf"].iter().any(|extension| path.with_added_extension(extension).exists());
    let added = EXTENSIONS.iter().filter(move |_| !is_stem).map(|extension| path.with_added_extension(extension));
    added.chain(in_place_of_own.iter().map(|extension| path.with_extension(extension)))
}

/// Deletes the indexes of the file at `path`, but for the one that is about to be replaced.
pub(super) fn remove_stale(path: &Path, container: Container, replaced: Option<&Path>) -> Result<(), Error> {
    let own = replaced.and_then(|it| it.canonicalize().ok());
    for name in names(path, container).filter(|name| name.is_file() && name.canonicalize().ok() != own) {
        if let Some(cause) = std::fs::remove_file(&name).err().filter(|cause| cause.kind() != NotFound) {
            return Err(Error::io(format!("{}, the index of an earlier file", name.display()), cause));
        }
    }
    Ok(())
}
