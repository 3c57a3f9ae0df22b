//! What the end-to-end tests share: a scratch folder to run the binary in, and generated sequences.

// Each of the two test programs uses a part of this.
#![allow(dead_code)]

pub(crate) mod bam;
pub(crate) mod sam;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use fastrand::Rng;
use overchain_bench::{Errors, Gene, GenomeModel, LongReads, Sequence, pair, write_fasta, write_fastq};

use self::sam::Record;

pub(crate) const BINARY: &str = env!("CARGO_BIN_EXE_overchain");

pub(crate) fn repository() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))
}

pub(crate) fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

pub(crate) fn numbered(reads: impl IntoIterator<Item = Vec<u8>>) -> Vec<Sequence> {
    reads.into_iter().enumerate().map(|(at, bases)| (format!("read{at}"), bases)).collect()
}

pub(crate) fn named(name: &str, parts: &[&[u8]]) -> Sequence {
    (name.into(), parts.concat())
}

/// With a substitution at each of `places`.
pub(crate) fn mutated(bases: &[u8], places: impl IntoIterator<Item = usize>) -> Vec<u8> {
    let mut bases = bases.to_vec();
    places.into_iter().for_each(|at| bases[at] = if bases[at] == b'A' { b'C' } else { b'A' });
    bases
}

/// With this `rate` of substitutions, two thirds of them transitions, and a twelfth as many indels.
pub(crate) fn diverged(random: &mut Rng, bases: &[u8], rate: f64) -> Vec<u8> {
    let mut substituted = |&base: &u8| {
        let own = b"ACGT".iter().position(|&it| it == base).unwrap();
        if random.f64() < rate { b"ACGT"[own ^ [1, 2, 2, 2, 2, 3][random.usize(..6)]] } else { base }
    };
    let bases: Vec<_> = bases.iter().map(&mut substituted).collect();
    Errors { rate: rate / 12.0, insertions: 0.5, deletions: 0.5 }.apply(random, &bases)
}

/// Chromosomes without repeats.
pub(crate) fn plain_genome(count: usize, len: usize) -> Vec<Sequence> {
    GenomeModel::default().generate(1, count, len)
}

/// A genome of one gene, given as the lengths of its exons and introns in turn. Its signals are the consensus.
pub(crate) fn gene_of(lens: &[usize], is_reverse: bool) -> (Vec<Sequence>, Gene) {
    let (mut genome, mut end) = (plain_genome(1, lens.iter().sum::<usize>() + 2000), 1000);
    let spans = lens.iter().map(|len| {
        end += len;
        end - len..end
    });
    let gene = Gene { contig: 0, is_reverse, exons: spans.collect::<Vec<_>>().into_iter().step_by(2).collect() };
    gene.introns().iter().for_each(|intron| gene.write_signals(&mut genome, intron, b"GTAAGT", b"TTCTTTCCTTTCAG"));
    (genome, gene)
}

pub(crate) fn long_reads(kind: LongReads, genome: &[Sequence], count: usize) -> Vec<Sequence> {
    let mut random = Rng::with_seed(2);
    (0..count).map(|number| kind.draw(&mut random, genome, number)).collect()
}

/// The first mates, and the second.
pub(crate) fn pairs(genome: &[Sequence], count: usize, len: usize) -> [Vec<Sequence>; 2] {
    let mut random = Rng::with_seed(3);
    let both: (Vec<_>, Vec<_>) = (0..count).map(|number| pair(&mut random, genome, number, len).into()).unzip();
    both.into()
}

/// The tab-separated fields of each line that is not a SAM header line.
pub(crate) fn rows(text: &str) -> Vec<Vec<&str>> {
    text.lines().filter(|line| !line.starts_with('@')).map(|line| line.split('\t').collect()).collect()
}

/// A temporary working directory.
pub(crate) struct Folder(tempfile::TempDir);

impl Folder {
    pub(crate) fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With `ref.fa` and `reads.fq`.
    pub(crate) fn with(genome: &[Sequence], reads: &[Sequence]) -> Self {
        let folder = Self::new();
        folder.fasta("ref.fa", genome);
        folder.fastq("reads.fq", reads);
        folder
    }

    /// With the sample as `ref.fa` and `reads.fq`.
    pub(crate) fn with_sample() -> Self {
        Self::with_copies(&[("lambda.fa", "ref.fa"), ("reads.fq", "reads.fq")])
    }

    /// With the spliced sample as `ref.fa`, `reads.fq` and `genes.gtf`.
    pub(crate) fn with_rna_sample() -> Self {
        Self::with_copies(&[("genes.fa", "ref.fa"), ("cdna.fq", "reads.fq"), ("genes.gtf", "genes.gtf")])
    }

    fn with_copies(names: &[(&str, &str)]) -> Self {
        let folder = Self::new();
        for (from, to) in names {
            fs::copy(repository().join("data").join(from), folder.path(to)).unwrap();
        }
        folder
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// The names in it, hidden ones too.
    pub(crate) fn list(&self) -> Vec<String> {
        let mut names: Vec<_> =
            fs::read_dir(self.0.path()).unwrap().map(|it| it.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub(crate) fn fasta(&self, name: &str, sequences: &[Sequence]) {
        let mut bytes = Vec::new();
        sequences.iter().for_each(|sequence| write_fasta(&mut bytes, sequence).unwrap());
        self.write(name, bytes);
    }

    pub(crate) fn fastq(&self, name: &str, sequences: &[Sequence]) {
        let mut bytes = Vec::new();
        sequences.iter().for_each(|sequence| write_fastq(&mut bytes, sequence).unwrap());
        self.write(name, bytes);
    }

    /// `overchain`, with `arguments` split at spaces.
    pub(crate) fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(BINARY);
        command.args(arguments.split(' ').filter(|word| !word.is_empty())).current_dir(self.0.path());
        command
    }

    /// The standard output and standard error of a run that must succeed.
    #[track_caller]
    pub(crate) fn run_logged(&self, arguments: &str) -> (String, String) {
        succeeded(arguments, &self.command(arguments).output().unwrap())
    }

    #[track_caller]
    pub(crate) fn run(&self, arguments: &str) -> String {
        self.run_logged(arguments).0
    }

    /// Checks that a run ends with `status`, and that its error holds each of `words`.
    #[track_caller]
    pub(crate) fn fails(&self, arguments: &str, status: i32, words: &[&str]) {
        let run = assert_cmd::Command::from_std(self.command(arguments)).assert().code(status);
        let error = text(&run.get_output().stderr);
        assert!(words.iter().all(|word| error.contains(word)), "`{arguments}` should say {words:?}, not: {error}");
    }

    /// The standard output of a bash script that must succeed. `overchain` is on its path.
    #[track_caller]
    pub(crate) fn shell(&self, script: &str) -> String {
        let path = format!("{}:{}", Path::new(BINARY).parent().unwrap().display(), std::env::var("PATH").unwrap());
        let mut bash = Command::new("bash");
        bash.args(["-euo", "pipefail", "-c", script]).env("PATH", path).current_dir(self.0.path());
        succeeded(script, &bash.output().unwrap()).0
    }
}

#[track_caller]
fn succeeded(command: &str, run: &Output) -> (String, String) {
    let (output, log) = (text(&run.stdout), text(&run.stderr));
    assert!(run.status.success(), "`{command}` ended with {}:\n{log}\n{output:.2000}", run.status);
    (output, log)
}

/// Maps `reads` with `flags`, and replays every record against both sequences.
#[track_caller]
pub(crate) fn map(flags: &str, genome: &[Sequence], reads: &[Sequence]) -> Vec<Record> {
    sam::replayed(&Folder::with(genome, reads).run(&format!("map -a {flags} ref.fa reads.fq")), genome, &[reads])
}
