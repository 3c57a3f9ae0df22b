//! Genome against genome, at the sizes of mammals and of wheat's chromosomes. Each pair is also run at a tenth of its size.

use std::collections::HashMap;
use std::fs;

use anyhow::{Context, Result};
use fastrand::Rng;
use overchain_bench::{BLOCK, GenomeModel, Sequence, descendant, full_of_transposons, write_fasta};

use crate::race::{Bench, Cost};
use crate::workloads::write_file;

pub(crate) const HEADING: &str = "\
| workload | preset | Mb | s | peak MB | records | aligned % | at its origin % |
| --- | --- | --: | --: | --: | --: | --: | --: |";

pub(crate) struct Pair {
    pub(crate) name: &'static str,
    preset: &'static str,
    divergence: f64,
    /// The reference, with its size divided by a number.
    genome: fn(usize) -> Vec<Sequence>,
}

fn mammal(divisor: usize) -> Vec<Sequence> {
    GenomeModel::HUMAN_LIKE.generate(4, 24, 129_200_000 / divisor)
}

fn wheat(divisor: usize) -> Vec<Sequence> {
    vec![("chr1".into(), full_of_transposons(&mut Rng::with_seed(12), 600_000_000 / divisor))]
}

pub(crate) const PAIRS: [Pair; 4] = [
    Pair { name: "mammals-1", preset: "asm10", divergence: 0.01, genome: mammal },
    Pair { name: "mammals-15", preset: "asm30", divergence: 0.15, genome: mammal },
    Pair { name: "wheat-1", preset: "asm10", divergence: 0.01, genome: wheat },
    Pair { name: "wheat-15", preset: "asm30", divergence: 0.15, genome: wheat },
];

impl Bench {
    /// The time is that from both FASTA files to PAF with CIGARs.
    pub(crate) fn genomes(&self, &Pair { name, preset, divergence, genome }: &Pair, divisor: usize) -> Result<()> {
        let (genome, random, mut blocks, mut total) = (genome(divisor), &mut Rng::with_seed(13), HashMap::new(), 0);
        write_file(&self.folder.join("one.fa"), |out| genome.iter().try_for_each(|it| write_fasta(out, it)))?;
        write_file(&self.folder.join("other.fa"), |out| {
            genome.into_iter().try_for_each(|(name, bases)| {
                let (bases, starts) = descendant(random, &bases, divergence);
                total += bases.len();
                blocks.insert(name.clone(), starts);
                write_fasta(out, &(name, bases))
            })
        })?;
        let map = format!(
            r#""$OVERCHAIN" map -t 2 -cx {preset} one.fa other.fa | cut -f 1-17 | grep -v tp:A:S | cut -f 1-9"#
        );
        let (Cost { seconds, peak_mb }, paf) = self.shell(&map)?;
        let (mut aligned, mut right) = (0, 0);
        for line in paf.lines() {
            let fields: Vec<_> = line.split('\t').collect();
            let number = |column: usize| fields[column].parse::<usize>().context("not PAF");
            let (len, block) =
                (number(3)? - number(2)?, blocks[fields[0]].partition_point(|&it| Some(it) <= number(2).ok()) - 1);
            aligned += len;
            right += len * usize::from(fields[0] == fields[5] && block.abs_diff(number(7)? / BLOCK) <= 1);
        }
        let [aligned, right] = [aligned, right].map(|it| 100.0 * it as f64 / total as f64);
        let (size, records) = (total / 1_000_000, paf.lines().count());
        println!(
            "| {name} | {preset} | {size} | {seconds:.0} | {peak_mb:.0} | {records} | {aligned:.2} | {right:.2} |"
        );
        Ok(["one.fa", "other.fa"].iter().try_for_each(|file| fs::remove_file(self.folder.join(file)))?)
    }
}
