//! The jobs that are not judged by where reads land: RNA by its introns, and overlaps by their pairs.

use std::collections::HashSet;
use std::fs;
use std::ops::Range;

use anyhow::Result;
use fastrand::Rng;
use overchain_bench::{Errors, GenomeModel, LongReads, plant_genes, reverse_complement, write_fasta, write_fastq};

use crate::race::{Bench, Cost};
use crate::workloads::write_file;

pub(crate) const HEADING: &str = "\
| workload | aligner | map s | speed-up | peak MB | true | false |
| --- | --- | --: | --: | --: | --: | --: |";

/// Overlaps count as true from this length on, and as false if the reads share nothing.
const MIN_OVERLAP: usize = 2000;

impl Bench {
    /// Runs each aligner, with `arguments` for it, and prints what `judge` makes of its output.
    fn both(
        &self,
        name: &str,
        arguments: impl Fn(&str) -> Result<String>,
        judge: impl Fn(&str) -> [usize; 2],
    ) -> Result<()> {
        let mut results = Vec::new();
        for (aligner, program) in self.aligners() {
            let cost = self.median(&format!("{program} -t 2 {} -o out", arguments(&program)?))?;
            results.push((aligner, cost, judge(&fs::read_to_string(self.folder.join("out"))?)));
        }
        for &(aligner, Cost { seconds, peak_mb }, [right, wrong]) in &results {
            let speed_up = results[1].1.seconds / seconds;
            println!("| {name} | {aligner} | {seconds:.2} | {speed_up:.1} | {peak_mb:.0} | {right} | {wrong} |");
        }
        Ok(())
    }

    pub(crate) fn rna(&self) -> Result<()> {
        let (random, mut genome) = (&mut Rng::with_seed(9), GenomeModel::HUMAN_LIKE.generate(9, 4, 20_000_000));
        let genes = plant_genes(random, &mut genome, 30_000);
        let known: HashSet<_> = genes
            .iter()
            .flat_map(|gene| gene.introns().into_iter().map(|it| (genome[gene.contig].0.as_str(), it)))
            .collect();
        write_file(&self.folder.join("genes.fa"), |out| genome.iter().try_for_each(|it| write_fasta(out, it)))?;
        let write_reads = |file: &str, count: usize, draw: &dyn Fn(&mut Rng, usize) -> Vec<u8>| {
            let random = &mut Rng::with_seed(10);
            write_file(&self.folder.join(file), |out| {
                (0..count).try_for_each(|at| write_fastq(out, &(format!("r{at}"), draw(random, at % genes.len()))))
            })
        };
        write_reads("iso-seq.fq", 10_000, &|random, gene| {
            genes[gene].long_read(random, &genome, LongReads::ACCURATE.errors)
        })?;
        write_reads("cdna.fq", 10_000, &|random, gene| {
            let read = genes[gene].long_read(random, &genome, Errors { rate: 0.05, ..LongReads::NOISY.errors });
            if random.bool() { read } else { reverse_complement(&read) }
        })?;
        for mate in [0, 1] {
            write_reads(&format!("rna_{mate}.fq"), 100_000, &|random, gene| {
                genes[gene].pair(random, &genome, 100)[mate].clone()
            })?;
        }
        let judge = |sam: &str| {
            let (right, wrong): (Vec<_>, Vec<_>) =
                sam.lines().filter(|line| !line.starts_with('@')).flat_map(introns).partition(|it| known.contains(it));
            [right.len(), wrong.len()]
        };
        for (name, preset, rest) in [
            ("iso-seq", "splice:hq", "-uf index iso-seq.fq"),
            ("cdna", "splice", "index cdna.fq"),
            ("rna-pairs", "splice:sr", "index rna_0.fq rna_1.fq"),
        ] {
            let arguments = |program: &str| {
                self.shell(&format!("{program} -t 2 -x {preset} -d index genes.fa; sync index"))?;
                Ok(format!("-ax {preset} {rest}"))
            };
            self.both(name, arguments, judge)?;
        }
        Ok(fs::remove_file(self.folder.join("index"))?)
    }

    /// Thirtyfold coverage of a bacterium.
    pub(crate) fn overlaps(&self) -> Result<()> {
        let genome = GenomeModel { long_elements: 0.01, ..GenomeModel::default() }.generate(3, 1, 2_000_000);
        for (name, preset, kind, count) in [
            ("noisy-overlaps", "ava-ont", LongReads::NOISY, 5700),
            ("hifi-overlaps", "ava-hifi", LongReads::ACCURATE, 4000),
        ] {
            let random = &mut Rng::with_seed(11);
            write_file(&self.folder.join("all.fq"), |out| {
                (0..count).try_for_each(|at| write_fastq(out, &kind.draw(random, &genome, at)))
            })?;
            let arguments = |program: &str| {
                let preset = if program.contains("OVERCHAIN") { preset } else { "ava-ont" };
                Ok(format!("-x {preset} all.fq all.fq"))
            };
            self.both(name, arguments, judge_overlaps)?;
        }
        Ok(())
    }
}

/// Those of a line of SAM, unless it is secondary.
fn introns(line: &str) -> Vec<(&str, Range<usize>)> {
    let fields: Vec<_> = line.splitn(7, '\t').collect();
    let number = |text: &str| text.parse::<usize>().unwrap_or(0);
    let (mut at, mut introns) = (number(fields[3]).saturating_sub(1), Vec::new());
    for op in fields[5].split_inclusive(|it: char| !it.is_ascii_digit()).filter(|_| number(fields[1]) & 0x100 == 0) {
        let (len, letter) = op.split_at(op.len() - 1);
        introns.extend((letter == "N").then(|| (fields[2], at..at + number(len))));
        at += if "MDN=X".contains(letter) { number(len) } else { 0 };
    }
    introns
}

fn judge_overlaps(paf: &str) -> [usize; 2] {
    let origin = |name: &str| name.split('!').skip(2).flat_map(str::parse::<usize>).collect::<Vec<_>>();
    let pairs: HashSet<_> =
        paf.lines().filter_map(|line| line.split('\t').next().zip(line.split('\t').nth(5))).collect();
    let shared = |&(one, other): &(&str, &str)| {
        let (one, other) = (origin(one), origin(other));
        one[1].min(other[1]).saturating_sub(one[0].max(other[0]))
    };
    let lens: Vec<_> = pairs.iter().filter(|(one, other)| one != other).map(shared).collect();
    [lens.iter().filter(|&&len| len >= MIN_OVERLAP).count(), lens.iter().filter(|&&len| len == 0).count()]
}
