//! Checks on a command's paths, taken together.

use std::path::{Path, PathBuf};

use anyhow::bail;
use overchain_io::Output;
use same_file::Handle;

use crate::exit;

pub(crate) fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

/// The identity of a regular file, whatever its name. Anything else is not opened: that could block on a pipe.
fn identity(path: &Path, standard: fn() -> std::io::Result<Handle>) -> Option<Handle> {
    if is_standard_stream(path) {
        return standard().ok().filter(|handle| handle.as_file().metadata().is_ok_and(|it| it.is_file()));
    }
    path.is_file().then(|| Handle::from_path(path).ok()).flatten()
}

/// Starts the output at `path`, unless that would overwrite one of `inputs`.
pub(crate) fn create_output<'a>(path: &Path, inputs: impl IntoIterator<Item = &'a PathBuf>) -> anyhow::Result<Output> {
    let inputs: Vec<_> = inputs.into_iter().collect();
    if inputs.iter().filter(|input| is_standard_stream(input)).count() > 1 {
        exit::usage("standard input (-) can be read only once");
    }
    if let Some(output) = identity(path, Handle::stdout)
        && let Some(input) = inputs.iter().find(|input| identity(input, Handle::stdin).as_ref() == Some(&output))
    {
        bail!("{}: the output is the same file as the input {}", path.display(), input.display());
    }
    Ok(Output::create(path)?)
}

/// Exits with a usage error if two of a command's outputs would be one file.
pub(crate) fn require_distinct<'a>(outputs: impl IntoIterator<Item = &'a PathBuf>) {
    let place = |path: &PathBuf| {
        let whole = std::path::absolute(path).ok()?;
        path.canonicalize().ok().or(Some(whole.parent()?.canonicalize().ok()?.join(whole.file_name()?)))
    };
    let mut places = Vec::new();
    for (path, place) in outputs.into_iter().filter_map(|path| Some((path, place(path)?))) {
        if places.contains(&place) && (path.is_file() || !path.exists()) {
            exit::usage(format!("{} is given for two outputs", path.display()));
        }
        places.push(place);
    }
}
