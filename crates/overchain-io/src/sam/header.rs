//! Writes the SAM header.

use crate::error::Error;
use crate::record::{ReadGroup, Targets, header_field, push_field};

/// What the header says beside the reference sequences.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SamHeader {
    /// The program's arguments, its name first. If that is `minimap2`, so is the ID of the `@PG` line.
    pub command_line: Vec<String>,
    /// The read group of every record. It replaces those of the input.
    pub read_group: Option<ReadGroup>,
    /// Which reference sequences are circular, by index; empty if none is.
    pub circular: Vec<bool>,
    /// Which of them are alternative haplotypes, in the same way.
    pub alt: Vec<bool>,
    /// Whether the records are sorted by coordinate.
    pub is_sorted: bool,
    /// Each line that is taken over from the input, with its file's name.
    inherited: Vec<(Vec<u8>, String)>,
}

/// What overchain says of itself when it is called as `minimap2`: the version whose options it takes, and then its own.
pub const MINIMAP2_VERSION: &str = concat!("2.31-overchain-", env!("CARGO_PKG_VERSION"));

fn id_of(line: &[u8]) -> Option<&[u8]> {
    header_field(line, b"ID:")
}

impl SamHeader {
    /// Takes over the read groups and programs in the header `text` of `file`. Of lines with one ID, the first counts,
    /// but one read group cannot be of two samples or libraries.
    pub fn inherit(&mut self, file: &str, text: &[u8]) -> Result<(), Error> {
        for line in text.split(|byte| matches!(byte, b'\n' | b'\r')) {
            let is_wanted = line.starts_with(b"@PG\t") || (line.starts_with(b"@RG\t") && self.read_group.is_none());
            let Some(id) = id_of(line).filter(|_| is_wanted) else { continue };
            let Some((earlier, other_file)) = self.find(&line[..3], id) else {
                self.inherited.push((line.to_vec(), file.into()));
                continue;
            };
            for (prefix, what) in [(b"SM:", "sample"), (b"LB:", "library")] {
                let [own, other] = [line, earlier].map(|line| header_field(line, prefix).unwrap_or_default());
                if own != other {
                    let [id, own, other] = [id, own, other].map(<[u8]>::escape_ascii);
                    let cause = format!(
                        "read group {id} is of the {what} \"{own}\" here, but of \"{other}\" in {other_file}: \
                         map the files apart, or give them one group with -R"
                    );
                    return Err(Error::invalid(file, cause));
                }
            }
        }
        Ok(())
    }

    fn find(&self, kind: &[u8], id: &[u8]) -> Option<&(Vec<u8>, String)> {
        self.inherited.iter().find(|(line, _)| line.starts_with(kind) && id_of(line) == Some(id))
    }

    /// The ID of the last inherited program that no other follows.
    fn previous_program(&self) -> Option<&[u8]> {
        let programs = || self.inherited.iter().map(|(line, _)| line).filter(|line| line.starts_with(b"@PG"));
        programs()
            .filter_map(|line| id_of(line))
            .rfind(|&id| programs().all(|line| header_field(line, b"PP:") != Some(id)))
    }

    /// A warning, if a name among `targets` is one that the SAM specification (section 1.2.1) forbids.
    pub fn name_warning(targets: &impl Targets) -> Option<String> {
        let is_allowed = |byte: &u8| byte.is_ascii_graphic() && !b"\\,\"`'()[]{}<>".contains(byte);
        let is_forbidden = |name: &&[u8]| matches!(name, [b'*' | b'=', ..]) || !name.iter().all(is_allowed);
        let name = (0..targets.count()).map(|target| targets.name(target)).find(is_forbidden)?;
        Some(format!(
            "SAM forbids reference names such as \"{}\", and other tools may refuse the output",
            name.escape_ascii()
        ))
    }

    /// The header as SAM text.
    pub fn text(&self, targets: &impl Targets) -> Vec<u8> {
        let order = if self.is_sorted { "SO:coordinate" } else { "SO:unsorted\tGO:query" };
        let mut out = format!("@HD\tVN:1.6\t{order}\n").into_bytes();
        for target in 0..targets.count() {
            out.extend_from_slice(b"@SQ\tSN:");
            out.extend_from_slice(targets.name(target));
            push_field(&mut out, b"\tLN:", targets.len_of(target));
            out.extend_from_slice(if self.alt.get(target) == Some(&true) { b"\tAH:*" } else { b"" });
            out.extend_from_slice(if self.circular.get(target) == Some(&true) { b"\tTP:circular\n" } else { b"\n" });
        }
        let inherited = self.inherited.iter().map(|(line, _)| line.as_slice());
        for line in self.read_group.iter().map(|group| group.line.as_bytes()).chain(inherited) {
            out.extend_from_slice(line);
            out.push(b'\n');
        }
        let is_shim = self.command_line.first().is_some_and(|name| name == "minimap2");
        let (name, version) =
            if is_shim { ("minimap2", MINIMAP2_VERSION) } else { ("overchain", env!("CARGO_PKG_VERSION")) };
        let mut id = String::from(name);
        for number in 1.. {
            if self.find(b"@PG", id.as_bytes()).is_none() {
                break;
            }
            id = format!("{name}.{number}");
        }
        let command = self.command_line.join(" ").replace('\t', "\\t").replace(char::is_control, " ");
        let command = if command.is_empty() { command } else { format!("\tCL:{command}") };
        // Tools that check for minimap2 want it to be first in its chain of programs.
        let previous = self
            .previous_program()
            .filter(|_| !is_shim)
            .map_or(String::new(), |id| format!("\tPP:{}", String::from_utf8_lossy(id)));
        out.extend(format!("@PG\tID:{id}\tPN:overchain{previous}\tVN:{version}{command}\n").bytes());
        out
    }
}
