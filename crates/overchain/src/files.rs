//! Checks on a command's paths, taken together.

use std::path::{Path, PathBuf};

use overchain_io::Output;

use crate::exit;

pub(crate) fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

/// Exits with a usage error if several of `inputs` are standard input.
pub(crate) fn require_one_standard_input(inputs: &[PathBuf]) {
    if inputs.iter().filter(|input| is_standard_stream(input)).count() > 1 {
        exit::usage("standard input (-) can be read only once");
    }
}

/// Starts the output at `path`, unless that would overwrite one of `inputs`.
pub(crate) fn create_output<'a>(path: &Path, inputs: impl IntoIterator<Item = &'a PathBuf>) -> anyhow::Result<Output> {
    let inputs: Vec<_> = inputs.into_iter().cloned().collect();
    require_one_standard_input(&inputs);
    Ok(Output::create_apart(path, inputs)?)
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
