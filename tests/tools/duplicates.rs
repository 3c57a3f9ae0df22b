//! `--mark-duplicates` against `samtools markdup`.

use std::fmt::Write;

use fastrand::Rng;
use overchain_bench::{random_bases, reverse_complement};

use crate::support::{Folder, plain_genome, text};

/// Fragments with few different ends: pairs in every orientation, clipped, split and half-mapped ones, and single reads.
/// Their qualities differ, so that every set has one best.
fn crowded(seed: u64) -> Folder {
    let (genome, random, mut reads) = (plain_genome(2, 20_000), &mut Rng::with_seed(seed), String::new());
    for number in 0..1500 {
        for _ in 0..if number % 7 == 0 { 1 } else { 2 } {
            let (bases, start) = (&genome[usize::from(random.u8(..8) == 0)].1, 1000 + 200 * random.usize(..8));
            let mut read = bases[start..start + 150].to_vec();
            match random.u8(..12) {
                0 => read = random_bases(random, 150),
                1 => read[..20].copy_from_slice(&random_bases(random, 20)),
                2 => read[100..].copy_from_slice(&bases[9000..9050]),
                _ => {}
            }
            let read = if random.bool() { reverse_complement(&read) } else { read };
            let most = random.u8(40..=126);
            let qualities: Vec<_> = (0..150).map(|_| random.u8(35..=most)).collect();
            writeln!(reads, "@r{number} RG:Z:g{}\n{}\n+\n{}", number % 3, text(&read), text(&qualities)).unwrap();
        }
    }
    let folder = Folder::with(&genome, &[]);
    folder.write("reads.fq", reads);
    folder
}

fn marked(folder: &Folder, file: &str) -> Vec<String> {
    folder.shell(&format!("samtools view -f 1024 {file} | cut -f 1,2 | sort")).lines().map(Into::into).collect()
}

#[test]
fn the_same_reads_are_marked_as_by_samtools() {
    for (seed, flags) in [(1, "-o ours.bam"), (2, "--sort-memory 100K -K 20K -o ours.bam"), (3, "-o ours.cram")] {
        let folder = crowded(seed);
        folder.shell("overchain map -x sr ref.fa reads.fq --sort -o plain.bam; samtools markdup plain.bam theirs.bam");
        folder.run(&format!("map -x sr ref.fa reads.fq --sort --mark-duplicates {flags}"));
        let file = format!("-T ref.fa {}", flags.rsplit(' ').next().unwrap());
        let (ours, theirs) = (marked(&folder, &file), marked(&folder, "theirs.bam"));
        let differing = ours.iter().filter(|it| !theirs.contains(it)).count();
        // Sets whose best two have the same sum may keep either.
        assert!(
            ours.len() > 1000 && ours.len() == theirs.len() && differing <= 4,
            "{} {} {differing}",
            ours.len(),
            theirs.len()
        );
        let unmarked =
            |file: &str| folder.shell(&format!("samtools view --remove-flags 1024 {file} | cut -f 1-5,7-10"));
        assert!(unmarked(&file) == unmarked("plain.bam"));
    }
}

#[test]
fn libraries_are_kept_apart_and_their_read_groups_are_not() {
    let folder = crowded(4);
    folder.shell(
        r"overchain map -y -ax sr ref.fa reads.fq | grep -v ^@RG > bare.sam
        printf '@RG\tID:g0\tLB:one\n@RG\tID:g1\tLB:two\n@RG\tID:g2\tLB:one\n' | cat - <(grep -v ^@HD bare.sam) > reads.sam
        overchain map -x sr ref.fa reads.sam --sort --mark-duplicates -o ours.bam
        overchain map -x sr ref.fa reads.sam --sort -o plain.bam
        samtools view -b -l one plain.bam | samtools markdup - one.bam
        samtools view -b -l two plain.bam | samtools markdup - two.bam",
    );
    for library in ["one", "two"] {
        let counts =
            [format!("-l {library} ours.bam"), format!("{library}.bam")].map(|file| marked(&folder, &file).len());
        assert!(counts[0] > 200 && counts[0] == counts[1], "{counts:?}");
    }
}
