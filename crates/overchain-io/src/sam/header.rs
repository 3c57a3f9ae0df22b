//! Writes the SAM header.

use crate::reads::FragmentReader;
use crate::record::{ReadGroup, Targets, id_of, push_field};

/// What the header says beside the reference sequences.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SamHeader {
    /// The program's arguments, its name first.
    pub command_line: Vec<String>,
    /// The read group of every record. It replaces those of the input.
    pub read_group: Option<ReadGroup>,
    /// Which reference sequences are circular, by index; empty if none is.
    pub circular: Vec<bool>,
    inherited: Vec<Vec<u8>>,
}

impl SamHeader {
    /// Takes over the read groups and programs of BAM input. Of lines with one ID, the first counts.
    #[doc(hidden)]
    pub fn inherit(&mut self, reads: &FragmentReader) {
        for line in reads.header_lines().filter(|line| line.starts_with(b"@RG\t") || line.starts_with(b"@PG\t")) {
            if id_of(line).is_some_and(|id| !self.has(&line[..3], id)) {
                self.inherited.push(line.to_vec());
            }
        }
    }

    fn has(&self, kind: &[u8], id: &[u8]) -> bool {
        self.inherited.iter().any(|line| line.starts_with(kind) && id_of(line) == Some(id))
    }

    /// The header as SAM text.
    pub fn text(&self, targets: &impl Targets) -> Vec<u8> {
        let mut out = b"@HD\tVN:1.6\tSO:unsorted\tGO:query\n".to_vec();
        for target in 0..targets.count() {
            out.extend_from_slice(b"@SQ\tSN:");
            out.extend_from_slice(targets.name(target));
            push_field(&mut out, b"\tLN:", targets.bases(target).len());
            out.extend_from_slice(if self.circular.get(target) == Some(&true) { b"\tTP:circular\n" } else { b"\n" });
        }
        let inherited = self.inherited.iter().filter(|line| self.read_group.is_none() || !line.starts_with(b"@RG"));
        for line in self.read_group.iter().map(|group| group.line.as_bytes()).chain(inherited.map(Vec::as_slice)) {
            out.extend_from_slice(line);
            out.push(b'\n');
        }
        let mut id = String::from("overchain");
        for number in 1.. {
            if !self.has(b"@PG", id.as_bytes()) {
                break;
            }
            id = format!("overchain.{number}");
        }
        let command = self.command_line.join(" ").replace('\t', "\\t").replace(char::is_control, " ");
        let command = if command.is_empty() { command } else { format!("\tCL:{command}") };
        out.extend(format!("@PG\tID:{id}\tPN:overchain\tVN:{}{command}\n", env!("CARGO_PKG_VERSION")).bytes());
        out
    }
}
