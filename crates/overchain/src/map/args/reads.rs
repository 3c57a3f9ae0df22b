//! The options that write the reads themselves, as for host depletion.

use std::path::PathBuf;

use clap::{ArgGroup, Args};
use overchain_align::ReadOutputs;

use crate::values::share;

#[derive(Args)]
#[command(next_help_heading = "Reads out", group = ArgGroup::new("read_files").multiple(true))]
pub(super) struct ReadArgs {
    /// Write the unmapped reads as FASTQ, compressed by the name; mates are interleaved, or a % stands for 1 and 2
    #[arg(long, value_name = "FILE", group = "read_files")]
    unmapped_out: Option<PathBuf>,
    /// The same for the mapped reads; a pair is mapped if either mate is
    #[arg(long, value_name = "FILE", group = "read_files")]
    mapped_out: Option<PathBuf>,
    /// For those files, the least identity of a record that counts, from 0 to 1
    #[arg(long, value_name = "FLOAT", value_parser = share, requires = "read_files")]
    min_identity: Option<f64>,
    /// For those files, the least share of a read that such records align, from 0 to 1
    #[arg(long, value_name = "FLOAT", value_parser = share, requires = "read_files")]
    min_aligned: Option<f64>,
}

impl ReadArgs {
    pub(super) fn are_wanted(&self) -> bool {
        self.unmapped_out.is_some() || self.mapped_out.is_some()
    }

    pub(super) fn outputs(&self) -> ReadOutputs {
        let mut outputs = ReadOutputs::default();
        (outputs.unmapped, outputs.mapped) = (self.unmapped_out.clone(), self.mapped_out.clone());
        (outputs.min_identity, outputs.min_aligned) =
            (self.min_identity.unwrap_or(0.0), self.min_aligned.unwrap_or(0.0));
        outputs
    }
}
