//! The recipes of `docs/cookbook.md`, run as they stand there.

use fastrand::Rng;
use overchain_bench::{Errors, GenomeModel, LongReads, pair, random_bases, reverse_complement};

use crate::support::{Folder, diverged, long_reads, named, pairs, plain_genome, repository, rows, text};

/// Runs the shell blocks under `heading`, and returns what they print.
fn follow(folder: &Folder, heading: &str) -> String {
    let page = std::fs::read_to_string(repository().join("docs/cookbook.md")).unwrap();
    let section = page.split("\n## ").find_map(|it| it.strip_prefix(heading)?.strip_prefix('\n')).expect(heading);
    let script: String = section.split("```").filter_map(|block| block.strip_prefix("sh\n")).collect();
    assert!(!script.is_empty());
    folder.shell(&script)
}

/// With `ref.fa`, and 1,000 pairs of which a tenth are there twice and a tenth are foreign.
fn with_pairs() -> Folder {
    let (genome, random) = (plain_genome(2, 2_000_000), &mut Rng::with_seed(8));
    let (folder, other) = (Folder::with(&genome, &[]), [named("other", &[&random_bases(random, 9000)])]);
    let foreign: Vec<_> = (0..100).map(|number| pair(random, &other, number, 150)).collect();
    for (mut reads, mate) in pairs(&genome, 800, 150).into_iter().zip(0..) {
        reads.extend((0..100).map(|at| (format!("copy{at}"), reads[at].1.clone())).collect::<Vec<_>>());
        reads.extend(foreign.iter().map(|it| it[mate].clone()));
        folder.fastq(&format!("reads_{}.fq", mate + 1), &reads);
    }
    folder.shell("gzip reads_?.fq");
    folder
}

#[test]
fn ragtag_and_liftoff_run_through_the_shim() {
    let folder = Folder::with_rna_sample();
    let bases: Vec<_> =
        text(&folder.read("ref.fa")).lines().filter(|it| !it.starts_with('>')).flat_map(str::bytes).collect();
    let (ahead, third) = (random_bases(&mut Rng::with_seed(5), 700), bases.len() / 3);
    let own = Errors::variants(0.002).apply(&mut Rng::with_seed(1), &bases);
    let contigs = [
        named("c", &[&own[2 * third..]]),
        named("a", &[&ahead, &own[..third]]),
        named("b", &[&reverse_complement(&own[third..2 * third])]),
    ];
    folder.fasta("contigs.fa", &contigs);
    follow(&folder, "In place of minimap2");

    let layout = folder.shell("awk '$5 == \"W\" { printf $6 $9 }' scaffolds/ragtag.scaffold.agp");
    let exons = |file: &str| folder.shell(&format!("awk '$3 == \"exon\"' {file} | wc -l"));
    assert_eq!((&*layout, exons("lifted.gtf")), ("a+b-c+", exons("genes.gtf")));
    assert!(folder.shell("cat intermediate_files/*.sam").contains("PN:overchain"));
    assert!(text(&folder.read("scaffolds/ragtag.scaffold.asm.paf")).contains("\tlc:i:"));
}

#[test]
fn duplicates_are_marked_and_multiqc_shows_the_run() {
    let folder = with_pairs();
    follow(&folder, "Illumina reads, with duplicates marked and a report");
    assert_eq!(folder.shell("samtools view -c -f 1024 sample.bam"), "200\n");
    let table = text(&folder.read("multiqc_data/multiqc_overchain_table.txt"));
    let [names, values] = &rows(&table)[..] else { panic!("{table}") };
    let value = |name: &str| values[names.iter().position(|it| *it == name).expect(name)].parse::<f64>().unwrap();
    assert_eq!((values[0], ["reads", "mapped", "duplicates"].map(value)), ("sample", [2000.0, 1800.0, 200.0]));
}

#[test]
fn hic_pairs_have_bwas_tags() {
    let folder = with_pairs();
    follow(&folder, "Hi-C");
    assert_eq!(folder.shell("samtools view -c -d XS hic.bam"), "1800\n");
}

#[test]
fn host_reads_are_taken_out() {
    let folder = with_pairs();
    folder.shell("mv ref.fa host.fa");
    follow(&folder, "Host depletion");
    for mate in 1..=2 {
        assert!(
            folder.shell(&format!("zcat clean_{mate}.fq.gz"))
                == folder.shell(&format!("zcat reads_{mate}.fq.gz | tail -400"))
        );
    }
}

#[test]
fn a_sequencers_folder_and_its_stream_are_mapped() {
    let genome = GenomeModel::HUMAN_LIKE.generate(1, 1, 100_000);
    let mut reads = long_reads(LongReads::NOISY, &genome, 20);
    reads.push(named("other", &[&random_bases(&mut Rng::with_seed(9), 400)]));
    let folder = Folder::with(&genome, &reads);
    folder.shell("mkdir fastq_pass; cp reads.fq fastq_pass/a.fastq; cp reads.fq chunks.fq; cp ref.fa targets.fa");
    let decisions = follow(&folder, "Nanopore runs and adaptive sampling");
    assert!(decisions.matches("keep\n").count() == 20 && decisions.ends_with("other eject\n"), "{decisions}");
    for (name, program) in [("gz", "gzip"), ("bz2", "bzip2"), ("xz", "xz"), ("zst", "zstd")] {
        folder.run(&format!("map -K 30k ref.fa fastq_pass -o run.sam.{name}"));
        assert_eq!(folder.shell(&format!("{program} -dc run.sam.{name} | samtools view -c -F 0x904")), "20\n");
    }
}

#[test]
fn genes_are_lifted_to_another_species() {
    let folder = Folder::with_rna_sample();
    let bases: Vec<_> =
        text(&folder.read("ref.fa")).lines().filter(|it| !it.starts_with('>')).flat_map(str::bytes).collect();
    let other = reverse_complement(&diverged(&mut Rng::with_seed(2), &bases, 0.2));
    folder.fasta("other.fa", &[named("chrA", &[&other])]);
    follow(&folder, "Genomes of two species");
    let [before, after] = ["exons.bed", "lifted.bed"].map(|file| folder.shell(&format!("cut -f 2,3 {file}")));
    assert_eq!(rows(&before).len(), rows(&after).len());
    for (before, after) in rows(&before).iter().zip(rows(&after)) {
        let [start, end] = [before[0], after[1]].map(|it| it.parse::<usize>().unwrap());
        assert!(start.abs_diff(other.len() - end) < 100, "{before:?} {after:?}");
    }
    assert!(folder.read("species.png").starts_with(b"\x89PNG") && folder.read("species.maf").starts_with(b"##maf"));
}

#[test]
fn minimap2_is_compared() {
    let folder = Folder::with_sample();
    folder.shell("gzip reads.fq");
    assert!(follow(&folder, "Comparing with minimap2").contains("same parts"));
    assert_eq!(rows(&text(&folder.read("disagreements.tsv"))).len(), 1);
}
