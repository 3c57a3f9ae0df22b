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

/// Starts the output at `path`, compressed as its name says, unless that would overwrite one of `inputs`.
pub(crate) fn create_output<'a>(path: &Path, inputs: impl IntoIterator<Item = &'a PathBuf>) -> anyhow::Result<Output> {
    let inputs: Vec<_> = inputs.into_iter().cloned().collect();
    require_one_standard_input(&inputs);
    Ok(Output::create_apart(path, inputs)?.compressed_by_name())
}

/// Exits with a usage error if two of a command's outputs would be one file.
pub(crate) fn require_distinct<'a>(outputs: impl IntoIterator<Item = &'a PathBuf>) {
    if let Some(path) = Output::given_twice(&outputs.into_iter().cloned().collect::<Vec<_>>()) {
        exit::usage(format!("{} is given for two outputs", path.display()));
    }
}
