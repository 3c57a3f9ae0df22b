//! Mapping long reads: placement, ranking and reproducibility.

use fastrand::Rng;
use overchain_bench::{Errors, GenomeModel, LongReads, random_bases, reverse_complement};

use crate::support::sam::{self, SECONDARY, UNMAPPED};
use crate::support::{Folder, long_reads, map, mutated, named, plain_genome, rows, text};

#[test]
fn the_sample_maps_to_its_origins() {
    let (output, log) = Folder::with_sample().run_logged("map -a ref.fa reads.fq");
    let records = sam::parse(&output);
    assert_eq!(records.len(), 80);
    assert!(records.iter().all(|record| record.is_at_origin() && record.mapq == 60));
    assert!(output.starts_with("@HD\tVN:1.6\tSO:unsorted\tGO:query\n@SQ\tSN:NC_001416.1\tLN:48502\n@PG\tID:overchain"));
    assert!(log.starts_with("80 reads, 80 mapped (100.00%), 9") && log.ends_with(" s\n"), "{log}");
}

#[test]
fn every_preset_places_reads_in_a_repetitive_genome() {
    let genome = GenomeModel::HUMAN_LIKE.generate(1, 2, 800_000);
    for (flags, kind) in [
        ("-x map-ont", LongReads::NOISY),
        ("-x map-ont --anchors kmer --eqx", LongReads::NOISY),
        ("-x map-pb -Y", LongReads::VERY_NOISY),
        ("-x map-hifi --eqx", LongReads::ACCURATE),
        ("-x lr:hq --secondary-seq", LongReads::ACCURATE),
    ] {
        let reads = long_reads(kind, &genome, 150);
        let records = map(flags, &genome, &reads);
        let confident: Vec<_> = records.iter().filter(|it| it.is_primary() && it.mapq >= 30).collect();
        assert!(confident.len() >= 140 && confident.iter().all(|it| it.is_at_origin()), "{flags}");
        let clipped: usize = confident.iter().map(|it| it.total("S")).sum();
        assert!(clipped < 20 * confident.len(), "{flags}: {clipped} bases clipped");
    }
}

#[test]
fn a_clr_read_with_two_seeds_is_mapped() {
    let genome = plain_genome(1, 20_000);
    // Every eighth base differs, but for two: that leaves two matches of 15 bases.
    let read = mutated(&genome[0].1[5000..5600], (4..600).step_by(8).filter(|at| ![100, 404].contains(at)));
    assert_eq!(map("-x map-pb -w 1", &genome, &[("read".into(), read)])[0].reference(), 5000..5600);
}

#[test]
fn output_depends_on_neither_threads_nor_batches_nor_instructions() {
    let genome = GenomeModel::HUMAN_LIKE.generate(2, 2, 300_000);
    let folder = Folder::with(&genome, &long_reads(LongReads::NOISY, &genome, 200));
    let expected = folder.run("map -c -t 1 ref.fa reads.fq");
    for (flags, instructions) in [("-t 5", ""), ("-t 2 -K 1", "avx2"), ("-t 3 -K 50k", "portable")] {
        let mut command = folder.command(&format!("map -c {flags} ref.fa reads.fq"));
        assert!(text(&command.env("OVERCHAIN_SIMD", instructions).output().unwrap().stdout) == expected, "{flags}");
    }
}

#[test]
fn paf_and_sam_say_the_same() {
    let folder = Folder::with_sample();
    let (paf, sam) = (folder.run("map -c ref.fa reads.fq"), sam::parse(&folder.run("map -a ref.fa reads.fq")));
    assert_eq!(rows(&paf).len(), sam.len());
    for (row, record) in rows(&paf).iter().zip(&sam) {
        let (query, reference, columns) = (record.query(), record.reference(), record.total("MID"));
        let numbers = [1, 2, 3, 6, 7, 8, 9, 10, 11].map(|column| row[column].parse::<usize>().unwrap());
        let (len, matches) = (record.bases.len(), columns - record.number("NM"));
        assert_eq!(
            numbers,
            [len, query.start, query.end, 48_502, reference.start, reference.end, matches, columns, 60]
        );
        assert_eq!([row[0], row[4]], [record.name.as_str(), if record.is(sam::REVERSE) { "-" } else { "+" }]);
        assert_eq!(row[12..19], record.tags);
        assert!(record.cigar.contains(row[19].strip_prefix("cg:Z:").unwrap()));
    }
    assert_eq!(rows(&folder.run("map ref.fa reads.fq"))[0], rows(&paf)[0][..19]);
}

#[test]
fn mapping_quality_reflects_competing_copies() {
    let random = &mut Rng::with_seed(1);
    let [twin, cousin, spacer, foreign] = [(); 4].map(|()| random_bases(random, 4000));
    let diverged = Errors::variants(0.02).apply(random, &cousin);
    let genome = [named("one", &[&twin, &spacer, &cousin]), named("two", &[&diverged, &reverse_complement(&twin)])];
    let reads =
        [named("tie", &[&twin]), named("lead", &[&cousin]), named("unique", &[&spacer]), named("none", &[&foreign])];
    let records = map("", &genome, &reads);
    let summary: Vec<_> = records.iter().map(|it| (&it.name[..], it.flag & (SECONDARY | UNMAPPED), it.mapq)).collect();
    let expected = [
        ("tie", 0, 0),
        ("tie", SECONDARY, 0),
        ("lead", 0, 60),
        ("lead", SECONDARY, 0),
        ("unique", 0, 60),
        ("none", UNMAPPED, 0),
    ];
    assert_eq!(summary, expected);
}

#[test]
fn n_matches_nothing_and_no_alignment_crosses_contigs() {
    let mut genome = plain_genome(2, 3000);
    genome[0].1[1000..1020].fill(b'N');
    let reads = [named("n", &[&genome[0].1[..2000]]), named("both", &[&genome[0].1[2000..], &genome[1].1[..900]])];
    let cigars: Vec<_> = map("--eqx", &genome, &reads).into_iter().map(|record| record.cigar).collect();
    assert_eq!(cigars, ["1000=20X980=", "1000=900S", "1000H900="]);
}

#[test]
fn small_indels_are_left_aligned_on_both_strands() {
    let flanks = plain_genome(2, 1000);
    let with = |name: &str, repeat: &[u8]| named(name, &[&flanks[0].1, b"G", repeat, b"G", &flanks[1].1]);
    for (in_reference, in_read, expected) in
        [("AAAAAAAA", "AAAAAAA", ('D', 1001, 1)), ("CACACACACA", "CACACACACACACA", ('I', 1001, 4))]
    {
        let read = with("forward", in_read.as_bytes());
        let reads = [("reverse".into(), reverse_complement(&read.1)), read];
        for record in map("", &[with("chr", in_reference.as_bytes())], &reads) {
            assert_eq!(record.gaps(1), [expected]);
        }
    }
}

#[test]
fn read_files_are_mapped_one_after_another() {
    let folder = Folder::with_sample();
    assert_eq!(folder.run("map ref.fa reads.fq reads.fq reads.fq"), folder.run("map ref.fa reads.fq").repeat(3));
}
