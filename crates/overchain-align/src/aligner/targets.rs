//! The options that name sequences of the reference, or places in them.

use std::collections::HashSet;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use overchain_io::internal::alt_beside;
use overchain_io::{Error, Input, Junctions, Targets};

use crate::Params;

#[derive(Clone, Default)]
pub(super) struct TargetOptions {
    pub(super) circular: Vec<String>,
    pub(super) alt: Option<PathBuf>,
    pub(super) ignores_alt: bool,
    pub(super) beds: Vec<PathBuf>,
    pub(super) first_passes: Vec<PathBuf>,
    pub(super) annotations: Vec<PathBuf>,
}

impl TargetOptions {
    fn junction_files(&self) -> impl Iterator<Item = &PathBuf> {
        self.beds.iter().chain(&self.first_passes).chain(&self.annotations)
    }

    pub(super) fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.alt.iter().chain(self.junction_files())
    }

    /// Applies them to the `targets` from the file at `path`. Returns a warning, if there is one.
    pub(super) fn apply(
        &self,
        params: &mut Params,
        targets: &impl Targets,
        path: &Path,
    ) -> Result<Option<String>, Error> {
        let warning = self.read_junctions(params, targets)?;
        if !self.circular.is_empty() {
            params.circular = vec![self.circular.iter().any(|name| name == "all"); targets.count()];
        }
        for name in self.circular.iter().filter(|&name| name != "all") {
            let Some(target) = (0..targets.count()).find(|&target| targets.name(target) == name.as_bytes()) else {
                return Err(Error::invalid(
                    path.display(),
                    format!("--circular names {name:?}, but no sequence has that name"),
                ));
            };
            params.circular[target] = true;
        }
        if let Some(list) = &self.alt {
            params.rank.alt = listed(list, targets)?;
            if !params.rank.alt.contains(&true) {
                let cause = format!("no line starts with the name of a sequence in {}", path.display());
                return Err(Error::invalid(list.display(), cause));
            }
        }
        Ok(warning)
    }

    /// Unless a list has been given, takes the ALT contigs from bwa's `.alt` file beside the reference. Returns a note of that.
    pub(super) fn find_alt(
        &self,
        params: &mut Params,
        targets: &impl Targets,
        path: &Path,
    ) -> Result<Option<String>, Error> {
        let is_wanted = self.alt.is_none() && !self.ignores_alt && !params.overlap.keeps_all && path.is_file();
        let Some(list) = alt_beside(path).filter(|_| is_wanted) else { return Ok(None) };
        let alt = listed(&list, targets)?;
        let count = alt.iter().filter(|&&it| it).count();
        params.rank.alt = if count > 0 { alt } else { Vec::new() };
        Ok(Some(format!("{} makes {count} sequence(s) ALT contigs; --no-alt ignores it", list.display())))
    }

    fn read_junctions(&self, params: &mut Params, targets: &impl Targets) -> Result<Option<String>, Error> {
        let Some(first) = self.junction_files().next() else { return Ok(None) };
        if !params.is_spliced() {
            return Ok(Some("known junctions have no effect without a splice preset or --splice".into()));
        }
        let mut junctions = Junctions::default();
        self.beds.iter().try_for_each(|path| junctions.read_bed(path, targets))?;
        self.first_passes.iter().try_for_each(|path| junctions.read_first_pass(path, targets))?;
        self.annotations.iter().try_for_each(|path| junctions.read_gff(path, targets))?;
        params.splice.junctions = Arc::new(junctions);
        Ok((params.splice.junctions.count() == 0).then(|| format!("{} holds no intron", first.display())))
    }
}

/// For each of `targets`, whether a line of the file at `path` starts with its name.
fn listed(path: &Path, targets: &impl Targets) -> Result<Vec<bool>, Error> {
    let mut text = Vec::new();
    Input::open(path)?.read_to_end(&mut text).map_err(|cause| Error::io(path.display(), cause))?;
    let lines = text.split(|&byte| byte == b'\n');
    let names: HashSet<_> = lines.filter_map(|line| line.split(u8::is_ascii_whitespace).next()).collect();
    Ok((0..targets.count()).map(|target| names.contains(targets.name(target))).collect())
}
