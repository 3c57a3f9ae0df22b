//! `overchain shim`: a `minimap2` and a `mappy` for pipelines that call them by name.

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use clap::Args;
use overchain_io::Output;

use crate::exit;

/// The name under which the program is `overchain map`.
pub(crate) const NAME: &str = "minimap2";
/// Every file of a shim has this line, so that no other is ever replaced.
const MARK: &str = "# Written by `overchain shim`.\n";

#[derive(Args)]
#[command(after_help = "Example:
  overchain shim ~/shim
  export PATH=~/shim:$PATH PYTHONPATH=~/shim")]
pub(crate) struct ShimArgs {
    /// The folder to put them in; it is made if need be
    #[arg(value_name = "DIR")]
    folder: PathBuf,
}

fn quoted(word: &OsString) -> Result<String> {
    let text = word.to_str().with_context(|| format!("{}: the program's path is not UTF-8", word.display()))?;
    Ok(format!("'{}'", text.replace('\'', r"'\''")))
}

/// `launcher` is the words that start overchain, unless that is this process's own program.
pub(crate) fn run(ShimArgs { folder }: &ShimArgs, launcher: &[OsString]) -> Result<()> {
    let own = [std::env::current_exe().context("cannot find the program's own path")?.into()];
    let words: Vec<_> = if launcher.is_empty() { &own } else { launcher }.iter().map(quoted).collect::<Result<_>>()?;
    let version = overchain_io::internal::MINIMAP2_VERSION.split('-').next().unwrap_or_default();
    let files = [
        (folder.join(NAME), format!("#!/bin/sh\n{MARK}exec {} {NAME} \"$@\"\n", words.join(" "))),
        (folder.join("mappy.py"), format!("{MARK}from overchain import *\n\n__version__ = \"{version}+overchain\"\n")),
    ];
    std::fs::create_dir_all(folder).with_context(|| folder.display().to_string())?;
    for (path, _) in files.iter().filter(|(path, _)| path.symlink_metadata().is_ok()) {
        if !std::fs::read_to_string(path).is_ok_and(|text| text.contains(MARK)) {
            bail!("{}: a file is there already that is no shim: choose another folder", path.display());
        }
    }
    for (path, text) in &files {
        let mut output = Output::create(path)?;
        output.write(text.as_bytes())?;
        output.finish()?;
    }
    #[cfg(unix)]
    std::fs::set_permissions(&files[0].0, std::os::unix::fs::PermissionsExt::from_mode(0o755))
        .with_context(|| files[0].0.display().to_string())?;
    exit::note(format_args!("put {} at the front of PATH, and of PYTHONPATH for mappy", folder.display()));
    Ok(())
}
