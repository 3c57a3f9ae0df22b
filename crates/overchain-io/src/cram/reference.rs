//! Hands noodles the reference sequences, once they are known to be the file's.

use std::collections::HashMap;
use std::io;
use std::sync::Arc;

use md5::{Digest, Md5};
use noodles_fasta::record::Definition;
use noodles_fasta::repository::Adapter;
use noodles_fasta::{Record, Repository};
use noodles_sam::Header;
use noodles_sam::header::record::value::map::reference_sequence::tag::MD5_CHECKSUM;

use crate::error::invalid;
use crate::record::Targets;

/// Reference sequences that any thread may hold.
pub type SharedTargets = Arc<dyn Targets + Send + Sync>;

const ADVICE: &str = "give the reference that the CRAM file was written against, with --input-reference";

pub(super) fn checksum(bases: &[u8]) -> String {
    Md5::digest(bases).iter().map(|byte| format!("{byte:02x}")).collect()
}

struct Checked {
    targets: Option<SharedTargets>,
    numbers: HashMap<Vec<u8>, usize>,
    header: Header,
}

/// The sequences that `header` lists, from among `targets`.
pub(super) fn repository(targets: Option<SharedTargets>, header: &Header) -> Repository {
    let numbers = targets.iter().flat_map(|all| (0..all.count()).map(|at| (all.name(at).to_vec(), at))).collect();
    Repository::new(Checked { targets, numbers, header: header.clone() })
}

impl Checked {
    fn bases(&self, name: &[u8]) -> Result<&[u8], String> {
        let (targets, &number) = self.targets.as_ref().zip(self.numbers.get(name)).ok_or("is not in the reference")?;
        let (bases, listed) =
            (targets.bases(number), self.header.reference_sequences().get(name).ok_or("is not in the header")?);
        if bases.len() != listed.length().get() {
            return Err(format!("has {} bases in the reference, but {} in the file", bases.len(), listed.length()));
        }
        match listed.other_fields().get(&MD5_CHECKSUM).map(|listed| (listed, checksum(bases))) {
            Some((listed, own)) if !listed.eq_ignore_ascii_case(own.as_bytes()) => {
                Err(format!("has the checksum {own} in the reference, but {listed} in the file"))
            }
            _ => Ok(bases),
        }
    }
}

impl Adapter for Checked {
    fn get(&mut self, name: &[u8]) -> Option<io::Result<Record>> {
        Some(match self.bases(name) {
            Ok(bases) => Ok(Record::new(Definition::new(name, None), bases.to_vec().into())),
            Err(fault) => Err(invalid(format!("the sequence {} {fault}: {ADVICE}", name.escape_ascii()))),
        })
    }
}
