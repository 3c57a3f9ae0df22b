//! `--sort`.

use overchain_bench::{GenomeModel, LongReads};

use crate::support::sam::{self, REVERSE};
use crate::support::{Folder, bam, long_reads, named, pairs, plain_genome};

fn many_pairs() -> Folder {
    let genome = GenomeModel::HUMAN_LIKE.generate(1, 3, 30_000);
    let (folder, mut mates) = (Folder::with(&genome, &[]), pairs(&genome, 3000, 100));
    mates.iter_mut().for_each(|file| file.insert(0, named("nowhere", &[b"ACGT"])));
    folder.fastq("first.fq", &mates[0]);
    folder.fastq("second.fq", &mates[1]);
    folder
}

#[test]
fn records_go_by_place_then_strand_then_input_order_in_any_memory() {
    let folder = many_pairs();
    folder.run("map -x sr ref.fa first.fq second.fq -o plain.bam");
    let mut expected = sam::parse(&bam::to_sam(&folder.read("plain.bam")));
    expected.sort_by_key(|it| (it.target == "*", it.target.clone(), it.start, it.is(REVERSE)));
    // The last makes more runs than are merged at once.
    for flags in ["", "--sort-memory 300K -K 50K", "--sort-memory 1K -K 2K"] {
        folder.run(&format!("map -x sr --sort {flags} ref.fa first.fq second.fq -o out.bam"));
        let sorted = bam::to_sam(&folder.read("out.bam"));
        assert!(sorted.starts_with("@HD\tVN:1.6\tSO:coordinate\n") && sam::parse(&sorted) == expected, "{flags}");
        assert_eq!(
            folder.list(),
            ["first.fq", "out.bam", "out.bam.bai", "plain.bam", "reads.fq", "ref.fa", "second.fq"]
        );
    }
}

#[test]
fn no_index_of_an_earlier_file_stays() {
    let folder = Folder::with_sample();
    for (arguments, stale, left) in [
        ("-o x.bam", "x.bam.bai x.bam.csi x.bam.pbi x.bai x.csi x.crai", "x.bam x.crai"),
        ("--sort -o x.bam", "x.bam.bai x.bam.csi x.bai x.bcf x.csi", "x.bam x.bam.bai x.bcf x.csi"),
        ("-o x.cram", "x.cram.crai x.cram.bai x.crai x.bai", "x.bai x.cram"),
        ("--sort -o x.cram", "x.cram.crai x.crai", "x.cram x.cram.crai"),
        ("-o link.bam", "x.bam x.bam.bai link.bai", "link.bam x.bam"),
    ] {
        folder.shell(&format!("rm -f x.*; touch {stale}; test '{arguments}' != '-o link.bam' || ln -s x.bam link.bam"));
        folder.fails(&format!("map {arguments} ref.fa missing.fq"), 1, &["missing.fq"]);
        assert!(stale.split(' ').all(|name| folder.path(name).exists()), "{arguments}");
        folder.run(&format!("map {arguments} ref.fa reads.fq"));
        let names: Vec<_> = folder.list().into_iter().filter(|name| !name.starts_with("re")).collect();
        assert_eq!(names.join(" "), left);
    }
}

#[test]
fn sorting_needs_a_bam_or_cram_file() {
    let folder = Folder::with_sample();
    for flags in ["", "-a", "-a -o out.sam"] {
        folder.fails(&format!("map --sort {flags} ref.fa reads.fq"), 2, &["--sort", ".bam"]);
    }
    folder.fails("map --sort --sort-memory lots ref.fa reads.fq -o out.bam", 2, &["--sort-memory"]);
}

#[test]
fn a_full_disk_or_a_signal_leaves_the_old_output_and_nothing_else() {
    let genome = plain_genome(1, 200_000);
    let folder = Folder::with(&genome, &long_reads(LongReads::NOISY, &genome, 300));
    folder.write("out.bam", "old");
    let map = "overchain map --sort --sort-memory 100K -K 50K ref.fa -o out.bam";
    // A limit on the size of files stands in for the disk.
    let log = folder.shell(&format!("trap '' XFSZ; ulimit -f 100; ! {map} reads.fq 2>&1"));
    assert!(log.contains("out.bam: File too large"), "{log}");
    // The pipe takes its last bytes only once most have been read, and stays open.
    folder.shell(&format!(
        "mkfifo pipe; {map} pipe & exec 3> pipe; cat reads.fq >&3; kill -TERM $!; wait $! || test $? = 143; rm pipe"
    ));
    assert_eq!(folder.list(), ["out.bam", "reads.fq", "ref.fa"]);
    assert_eq!(folder.read("out.bam"), b"old");
}

#[test]
fn a_file_named_as_the_stem_of_another_leaves_its_index() {
    let folder = Folder::with_sample();
    folder
        .shell("overchain map ref.fa reads.fq --sort -o x.bam; mv x.bam.bai x.bai; overchain map ref.fa reads.fq -o x");
    assert!(folder.path("x.bai").exists());
}
