//! Genes with introns, and RNA reads of them.

use std::ops::Range;

use fastrand::Rng;

use crate::{Errors, Sequence, random_bases, reverse_complement};

/// One transcript.
#[derive(Clone, Debug)]
pub struct Gene {
    /// The index of its sequence in the genome.
    pub contig: usize,
    /// Whether it lies on the reverse strand.
    pub is_reverse: bool,
    /// In the genome's order.
    pub exons: Vec<Range<usize>>,
}

/// `consensus`, with each lower-case base right 7 times in 10, and `y` for a pyrimidine.
fn signal(random: &mut Rng, consensus: &[u8]) -> Vec<u8> {
    let base = |&letter: &u8| match letter {
        b'a'..=b'z' if random.u8(..10) < 4 => b"ACGT"[random.usize(..4)],
        b'y' => b"CT"[random.usize(..2)],
        _ => letter.to_ascii_uppercase(),
    };
    consensus.iter().map(base).collect()
}

impl Gene {
    /// In the genome's order.
    pub fn introns(&self) -> Vec<Range<usize>> {
        self.exons.windows(2).map(|two| two[0].end..two[1].start).collect()
    }

    /// Writes these bases at the start and the end of an intron, as the transcript has them.
    pub fn write_signals(&self, genome: &mut [Sequence], intron: &Range<usize>, donor: &[u8], acceptor: &[u8]) {
        let [left, right] =
            if self.is_reverse { [acceptor, donor].map(reverse_complement) } else { [donor, acceptor].map(Vec::from) };
        let bases = &mut genome[self.contig].1;
        bases[intron.start..][..left.len()].copy_from_slice(&left);
        bases[intron.end - right.len()..intron.end].copy_from_slice(&right);
    }

    /// Its mature transcript, without a tail.
    pub fn transcript(&self, genome: &[Sequence]) -> Vec<u8> {
        let bases: Vec<u8> = self.exons.iter().flat_map(|exon| &genome[self.contig].1[exon.clone()]).copied().collect();
        if self.is_reverse { reverse_complement(&bases) } else { bases }
    }

    /// A long read, in the transcript's orientation and with a poly-A tail. Every second one lacks some of its 5' end.
    pub fn long_read(&self, random: &mut Rng, genome: &[Sequence], errors: Errors) -> Vec<u8> {
        let transcript = self.transcript(genome);
        let start = if random.bool() { 0 } else { random.usize(..transcript.len() / 2) };
        let read = [&transcript[start..], &vec![b'A'; random.usize(10..60)]].concat();
        errors.apply(random, &read)
    }

    /// Two mates of `len` bases with 0.6% differences, from a fragment of 200 to 350 bases.
    pub fn pair(&self, random: &mut Rng, genome: &[Sequence], len: usize) -> [Vec<u8>; 2] {
        let transcript = self.transcript(genome);
        let fragment_len = random.usize(200..350).min(transcript.len());
        let fragment = &transcript[random.usize(..=transcript.len() - fragment_len)..][..fragment_len];
        let mut mates = [fragment.to_vec(), reverse_complement(fragment)].map(|strand| {
            let mut read = Errors::variants(0.006).apply(random, &strand);
            read.truncate(len);
            read
        });
        mates.rotate_left(random.usize(..2));
        mates
    }

    /// Its exons as lines of GTF.
    pub fn gtf(&self, genome: &[Sequence], name: &str) -> String {
        let (contig, strand) = (&genome[self.contig].0, if self.is_reverse { '-' } else { '+' });
        let line = |exon: &Range<usize>| {
            format!(
                "{contig}\t.\texon\t{}\t{}\t.\t{strand}\t.\tgene_id \"{name}\"; transcript_id \"{name}.1\";\n",
                exon.start + 1,
                exon.end
            )
        };
        self.exons.iter().map(line).collect()
    }
}

/// Fills `genome` with genes of 3 to 12 exons, by writing their splice signals into it. Coding exons are made
/// unique, as real ones are; the last exon keeps whatever repeats it lies on.
///
/// Inner exons have 30 to 300 bases, and introns 70 to `max_intron`; the logarithms of both are uniform.
pub fn plant_genes(random: &mut Rng, genome: &mut [Sequence], max_intron: usize) -> Vec<Gene> {
    let between = |random: &mut Rng, low: usize, high: usize| {
        (low as f64 * (high as f64 / low as f64).powf(random.f64())) as usize
    };
    let mut genes = Vec::new();
    for contig in 0..genome.len() {
        let mut at = 0;
        loop {
            let (count, is_reverse) = (random.usize(3..=12), random.bool());
            at += 500;
            let exon = |number: usize| {
                let is_last = number == if is_reverse { 0 } else { count - 1 };
                let start = at + between(random, 70, max_intron);
                at = start + if is_last { between(random, 300, 1500) } else { between(random, 30, 300) };
                start..at
            };
            let gene = Gene { contig, is_reverse, exons: (0..count).map(exon).collect() };
            if at > genome[contig].1.len() {
                break;
            }
            for exon in gene.exons.iter().filter(|exon| exon.len() < 300) {
                genome[contig].1[exon.clone()].copy_from_slice(&random_bases(random, exon.len()));
            }
            for intron in gene.introns() {
                let (donor, acceptor) = (signal(random, b"GTaagt"), signal(random, b"yyyyyyyyyyycAG"));
                gene.write_signals(genome, &intron, &donor, &acceptor);
            }
            genes.push(gene);
        }
    }
    genes
}
