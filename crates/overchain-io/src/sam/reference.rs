//! The reference that a file of reads was aligned to. CRAM needs it for most bases, and SAM and BAM for a `=` in SEQ.

use std::collections::HashMap;
use std::io;
use std::sync::{Arc, OnceLock};

use md5::{Digest, Md5};

use crate::error::invalid;
use crate::record::{Targets, header_field, parse_number};

/// Reference sequences that any thread may hold.
pub type SharedTargets = Arc<dyn Targets + Send + Sync>;

pub(crate) fn checksum(bases: &[u8]) -> String {
    Md5::digest(bases).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// A sequence as the file has it.
#[derive(Default)]
pub(crate) struct Listed {
    name: Vec<u8>,
    len: Option<u32>,
    checksum: Option<Vec<u8>>,
    /// Its number among the targets, or why it has none.
    found: OnceLock<Result<usize, String>>,
}

impl Listed {
    pub(crate) fn has_checksum(&self) -> bool {
        self.checksum.is_some()
    }

    /// Its kind tells it from damage to the file.
    pub(crate) fn fault(&self, what: &str) -> io::Error {
        let advice = "give the reference that the file was written against, with --input-reference";
        io::Error::new(io::ErrorKind::NotFound, format!("the sequence {} {what}: {advice}", self.name.escape_ascii()))
    }
}

/// Hands out a file's reference sequences from among those of the caller, once they are known to be the same.
pub(crate) struct InputReference {
    targets: Option<SharedTargets>,
    target_numbers: OnceLock<HashMap<Vec<u8>, usize>>,
    listed: Vec<Listed>,
    listed_numbers: HashMap<Vec<u8>, usize>,
}

impl std::fmt::Debug for InputReference {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("InputReference").finish_non_exhaustive()
    }
}

impl InputReference {
    /// For a file with this SAM `header`. BAM has the sequences' names and lengths apart from it, in `binary`.
    pub(crate) fn new(targets: Option<SharedTargets>, header: &[u8], binary: Vec<(Vec<u8>, u32)>) -> Self {
        let lines = header.split(|byte| matches!(byte, b'\n' | b'\r')).filter(|line| line.starts_with(b"@SQ\t"));
        let listed = lines.map(|line| Listed {
            name: header_field(line, b"SN:").unwrap_or_default().to_vec(),
            len: header_field(line, b"LN:").and_then(parse_number),
            checksum: header_field(line, b"M5:").map(<[u8]>::to_ascii_lowercase),
            found: OnceLock::new(),
        });
        let mut listed: Vec<_> = listed.collect();
        if !binary.is_empty() && !listed.iter().map(|it| &it.name).eq(binary.iter().map(|(name, _)| name)) {
            listed =
                binary.into_iter().map(|(name, len)| Listed { name, len: Some(len), ..Listed::default() }).collect();
        }
        let listed_numbers = listed.iter().map(|it| it.name.clone()).zip(0..).collect();
        Self { targets, target_numbers: OnceLock::new(), listed, listed_numbers }
    }

    pub(crate) fn listed(&self, number: i32) -> io::Result<&Listed> {
        self.listed.get(number as usize).ok_or_else(|| invalid("a record's reference sequence is not in the header"))
    }

    pub(crate) fn bases(&self, listed: &Listed) -> io::Result<&[u8]> {
        match (listed.found.get_or_init(|| self.find(listed)), &self.targets) {
            (&Ok(number), Some(targets)) => Ok(targets.bases(number)),
            (found, _) => Err(listed.fault(found.as_ref().err().map_or("", String::as_str))),
        }
    }

    /// SAM may name a sequence that its header does not list.
    pub(crate) fn bases_named(&self, name: &[u8]) -> io::Result<&[u8]> {
        match self.listed_numbers.get(name) {
            Some(&number) => self.bases(&self.listed[number]),
            None => self.bases(&Listed { name: name.to_vec(), ..Listed::default() }),
        }
    }

    fn find(&self, listed: &Listed) -> Result<usize, String> {
        let numbered = |all: &SharedTargets| (0..all.count()).map(|at| (all.name(at).to_vec(), at)).collect();
        let found = self.targets.as_ref().and_then(|all| {
            self.target_numbers.get_or_init(|| numbered(all)).get(&listed.name).map(|&at| (at, all.bases(at)))
        });
        let (number, bases) = found.ok_or("is not in the reference")?;
        if let Some(len) = listed.len.filter(|&len| len as usize != bases.len()) {
            return Err(format!("has {} bases in the reference, but {len} in the file", bases.len()));
        }
        match listed.checksum.as_ref().map(|listed| (listed, checksum(bases))) {
            Some((listed, own)) if listed != own.as_bytes() => {
                let (listed, note) = (listed.escape_ascii(), "with any U read as T, and X, - or . as N");
                Err(format!("has the checksum {own} in the reference ({note}), but {listed} in the file"))
            }
            _ => Ok(number),
        }
    }
}

/// Replaces each `=` by the base of `reference` at its place, or beyond its end by N.
pub(crate) fn fill_in(letters: &mut [u8], reference: &[u8]) {
    let (along, beyond) = letters.split_at_mut(letters.len().min(reference.len()));
    along.iter_mut().zip(reference).for_each(|(own, &other)| *own = if *own == b'=' { other } else { *own });
    beyond.iter_mut().filter(|own| **own == b'=').for_each(|own| *own = b'N');
}

/// The same along the `ops` of a CIGAR. `reference` runs from the alignment's start, and is asked for only if needed.
///
/// A `=` that is aligned to nothing names no base, and becomes N.
pub(crate) fn fill_in_along<'a>(
    mut letters: &mut [u8],
    ops: impl Iterator<Item = (u32, u8)>,
    reference: impl Fn() -> io::Result<&'a [u8]>,
) -> io::Result<()> {
    let mut passed = 0;
    for (len, letter) in ops.map(|(len, letter)| (len as usize, letter)) {
        if b"MIS=X".contains(&letter) {
            let own = letters.split_off_mut(..len).ok_or_else(|| invalid("its CIGAR takes more bases than SEQ has"))?;
            let is_needed = b"M=X".contains(&letter) && own.contains(&b'=');
            fill_in(own, if is_needed { reference()?.get(passed..).unwrap_or_default() } else { &[] });
        }
        passed += if b"MDN=X".contains(&letter) { len } else { 0 };
    }
    fill_in(letters, &[]);
    Ok(())
}
