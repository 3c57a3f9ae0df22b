//! A folder of reads, as a sequencer leaves it.

use std::path::{Path, PathBuf};

use crate::error::Error;
use crate::stream::Compression;

/// Other files lie there too, such as indexes and reports, so here a file's name has to tell.
const FORMATS: [&str; 10] = ["fastq", "fq", "fasta", "fa", "fna", "fas", "sam", "bam", "ubam", "cram"];

/// `paths`, with each folder replaced by the files of reads in it and below it, in the order of their names.
pub fn with_folders_opened(paths: &[PathBuf]) -> Result<Vec<PathBuf>, Error> {
    let mut files = Vec::new();
    for path in paths {
        let before = files.len();
        if path.is_dir() && path != Path::new("-") {
            add_files(path, &mut vec![], &mut files)?;
        } else {
            files.push(path.clone());
        }
        if files.len() == before {
            let cause = format!("the folder holds no file whose name ends in .{}", FORMATS.join(", ."));
            return Err(Error::invalid(path.display(), cause));
        }
    }
    Ok(files)
}

/// A folder that is among those `seen` has been reached again by a link.
fn add_files(folder: &Path, seen: &mut Vec<PathBuf>, files: &mut Vec<PathBuf>) -> Result<(), Error> {
    let failure = |cause| Error::io(folder.display(), cause);
    let own = folder.canonicalize().map_err(failure)?;
    if seen.contains(&own) {
        return Ok(());
    }
    seen.push(own);
    let entries = folder.read_dir().and_then(|all| all.map(|entry| Ok(entry?.file_name())).collect());
    let mut names: Vec<_> = entries.map_err(failure)?;
    names.sort();
    for path in names.iter().filter(|name| !name.as_encoded_bytes().starts_with(b".")).map(|name| folder.join(name)) {
        if path.is_dir() {
            add_files(&path, seen, files)?;
        } else if FORMATS.contains(&&*Compression::and_format_of(&path).1) {
            files.push(path);
        }
    }
    Ok(())
}
