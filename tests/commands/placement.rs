//! The mapper's contracts, each on the smallest input that once broke it.

use fastrand::Rng;
use overchain_bench::{Errors, GenomeModel, LongReads, Sequence, random_bases, reverse_complement};

use crate::support::sam::{Record, SECONDARY, UNMAPPED};
use crate::support::{Folder, long_reads, map, mutated, named, plain_genome, rows};

/// Unrelated sequences of these lengths.
fn unrelated<const N: usize>(lengths: [usize; N]) -> [Vec<u8>; N] {
    let random = &mut Rng::with_seed(11);
    lengths.map(|len| random_bases(random, len))
}

/// The primary and supplementary records as `(target, start, end)`, in query order and to the nearest ten.
fn parts(records: &[Record]) -> Vec<(&str, usize, usize)> {
    let mut parts: Vec<_> = records.iter().filter(|it| !it.is(SECONDARY | UNMAPPED)).collect();
    parts.sort_by_key(|it| it.query().start);
    let rounded = |at: usize| (at + 5) / 10 * 10;
    parts.iter().map(|it| (&it.target[..], rounded(it.start), rounded(it.reference().end))).collect()
}

fn map_one(flags: &str, genome: &[Sequence], pieces: &[&[u8]]) -> Vec<Record> {
    map(flags, genome, &[named("read", pieces)])
}

#[test]
fn a_short_part_between_long_ones_is_aligned() {
    let [host, vector] = unrelated([90_000, 5000]);
    let read: [&[u8]; 3] = [&host[..3000], &vector[1000..1120], &reverse_complement(&host[60_000..63_000])];
    let records = map_one("", &[named("host", &[&host]), named("vector", &[&vector])], &read);
    assert_eq!(parts(&records), [("host", 0, 3000), ("vector", 1000, 1120), ("host", 60_000, 63_000)]);
}

#[test]
fn a_flank_that_cannot_pay_for_its_deletion_is_a_record_of_its_own() {
    let genome = plain_genome(1, 13_000);
    let records = map_one("-x map-hifi", &genome, &[&genome[0].1[..2000], &genome[0].1[12_000..12_310]]);
    assert_eq!(parts(&records), [("chr1", 0, 2000), ("chr1", 12_000, 12_310)]);
}

#[test]
fn every_copy_of_a_concatemer_is_aligned() {
    for (len, copies) in [(120, 30), (400, 2), (450, 10), (5000, 3)] {
        let genome = plain_genome(1, len);
        let read = Errors::variants(0.03).apply(&mut Rng::with_seed(1), &genome[0].1.repeat(copies));
        let records = map_one("", &genome, &[&read]);
        assert_eq!(
            parts(&records).iter().filter(|(_, start, end)| end - start >= len * 8 / 10).count(),
            copies,
            "{len}"
        );
    }
}

#[test]
fn a_tail_in_a_repeat_is_aligned_to_some_copy() {
    let [host, element] = unrelated([1_000_000, 300]);
    for copies in [20, 400, 3000] {
        let mut genome = vec![named("host", &[&host])];
        genome.extend((0..copies).map(|copy| named(&format!("copy{copy}"), &[&element])));
        let records = map_one("--secondary=no", &genome, &[&host[..5000], &element]);
        assert_eq!(
            records.iter().map(|it| (it.reference().len() / 100, it.mapq)).collect::<Vec<_>>(),
            [(50, 60), (3, 0)]
        );
    }
}

#[test]
fn foreign_bases_within_a_deletion_stay_together() {
    let [host, vector] = unrelated([20_000, 5000]);
    let genome = [named("host", &[&host]), named("vector", &[&vector])];
    let with = |len: usize| map_one("", &genome, &[&host[..1500], &vector[..len], &host[11_500..13_000]]);
    assert_eq!(parts(&with(1000)), [("host", 0, 1500), ("vector", 0, 1000), ("host", 11_500, 13_000)]);
    let mut gaps: Vec<_> = with(100)[0].gaps(20).iter().map(|gap| (gap.0, (gap.2 + 50) / 100)).collect();
    gaps.sort_unstable();
    assert_eq!(gaps, [('D', 100), ('I', 1)]);
}

#[test]
fn an_insertion_stays_in_its_record_though_its_source_scores_more() {
    let [host, element] = unrelated([4000, 6000]);
    let records = map_one(
        "-x map-hifi",
        &[named("host", &[&host]), named("source", &[&element])],
        &[&host[..2000], &element, &host[2000..]],
    );
    assert_eq!((parts(&records), records[0].total("I"), records[0].mapq), (vec![("host", 0, 4000)], 6000, 60));
}

#[test]
fn overlapping_records_are_cut_where_their_sum_is_highest() {
    let [left, shared, right] = unrelated([3000, 1000, 2000]);
    let (late_errors, early_errors) =
        (mutated(&shared, (600..1000).step_by(50)), mutated(&shared, (49..600).step_by(50)));
    let records = map_one(
        "-x map-hifi",
        &[named("one", &[&left, &late_errors]), named("two", &[&early_errors, &right])],
        &[&left, &shared, &right],
    );
    assert_eq!(parts(&records), [("one", 0, 3600), ("two", 600, 3000)]);
    assert!(records.iter().all(|record| record.number("NM") == 0));
}

#[test]
fn alleles_that_differ_in_a_repeat_map_to_themselves_and_no_secondary_scores_more() {
    let [left, right] = unrelated([200, 200]);
    let alleles: Vec<_> =
        (8..28).map(|copies| named(&format!("allele{copies}"), &[&left, &b"GATA".repeat(copies), &right])).collect();
    let records = map("-x map-hifi -N 50", &alleles, &alleles);
    for own in records.chunk_by(|one, other| one.name == other.name) {
        assert!(own[0].target == own[0].name && own.len() > 8, "{}", own[0].name);
        assert!(own[1..].iter().all(|it| it.number("AS") < own[0].number("AS")));
    }
}

#[test]
fn the_next_copy_of_a_tandem_repeat_is_another_placement() {
    let [left, unit, right] = unrelated([500, 300, 500]);
    for preset in ["map-ont", "map-hifi", "asm5", "sr"] {
        let records = map_one(&format!("-x {preset} -N 5"), &[named("chr", &[&left, &unit, &unit, &right])], &[&unit]);
        assert_eq!((records[0].mapq, records[0].start + records[1].start), (0, 500 + 800), "{preset}");
    }
}

#[test]
fn a_clear_winner_among_many_relatives_is_confident() {
    let [gene] = unrelated([1500]);
    let mut genome: Vec<_> =
        (0..200).map(|at| (format!("relative{at}"), mutated(&gene, (at..1500).step_by(250)))).collect();
    genome.insert(77, named("own", &[&gene]));
    let record = &map_one("-x map-hifi", &genome, &[&gene[..700], &gene[701..]])[0];
    assert!(record.target == "own" && record.mapq >= 30, "{} {}", record.target, record.mapq);
}

#[test]
fn the_part_that_is_sure_of_its_place_is_the_primary_record() {
    let genome: Vec<_> = plain_genome(6, 5000)
        .iter()
        .zip([200, 1500, 1500, 1500, 1500, 1500])
        .map(|((name, arm), copies)| named(name, &[arm, &b"TTAGGG".repeat(copies)]))
        .collect();
    let record = &map_one("-x map-hifi", &genome, &[&genome[0].1[4000..5000], &b"TTAGGG".repeat(1000)])[0];
    assert_eq!((&record.target[..], record.start, record.mapq), ("chr1", 4000, 60));
}

#[test]
fn n_and_p_are_literal() {
    let [marker, other, long] = unrelated([500, 500_000, 30_000]);
    let mut genome = vec![named("other", &[&other])];
    genome.extend((0..300).map(|copy| (format!("copy{copy}"), mutated(&marker, [copy]))));
    let count = |flags: &str| map_one(flags, &genome, &[&marker]).len();
    assert_eq!(["", "-N 40", "-x asm20", "-N 1000"].map(count), [6, 41, 51, 300]);

    let genome =
        [named("contig", &[&long]), named("duplicate", &[&mutated(&long[9000..12_000], (0..3000).step_by(50))])];
    assert_eq!(["-x asm20", "-x asm20 -p 0"].map(|flags| map_one(flags, &genome, &[&long]).len()), [1, 2]);
}

#[test]
fn plain_paf_is_not_filtered_by_score() {
    let [barcode, insert] = unrelated([56, 800]);
    let folder =
        Folder::with(&[named("barcode", &[&barcode])], &[named("read", &[&insert[..200], &barcode, &insert[200..]])]);
    let count = |flags: &str| rows(&folder.run(&format!("map -k7 -w1 -A1 -m42 {flags} ref.fa reads.fq"))).len();
    assert_eq!(["", "-c"].map(count), [1, 0]);
}

#[test]
fn reads_of_another_genome_get_no_confident_record() {
    // Both chromosomes have the same repeat families, and nothing else in common.
    let genomes =
        GenomeModel { duplications: 0.0, satellites: 0.0, ..GenomeModel::HUMAN_LIKE }.generate(1, 2, 3_000_000);
    let at_rich = GenomeModel::AT_RICH.generate(2, 1, 500_000);
    for (flags, kind) in [
        ("-x map-ont", LongReads { lengths: (8000, 20_000), ..LongReads::NOISY }),
        ("-x map-hifi", LongReads::ACCURATE),
    ] {
        let confident = |source: &[Sequence]| {
            let records = map(flags, &genomes[..1], &long_reads(kind, source, 50));
            records.iter().filter(|it| it.mapq >= 30).count()
        };
        // A young element of some kilobases may have one best copy by far.
        let counts = [confident(&genomes[1..]), confident(&at_rich)];
        assert!(counts[0] <= 2 && counts[1] == 0, "{flags}: {counts:?}");
    }
}

#[test]
fn a_very_noisy_read_with_one_seed_is_mapped() {
    let genome = plain_genome(1, 200_000);
    let read = mutated(&genome[0].1[5000..5600], (4..600).step_by(8).filter(|at| ![100, 108].contains(at)));
    for preset in ["map-ont", "map-pb"] {
        assert_eq!(map_one(&format!("-x {preset}"), &genome, &[&read])[0].reference(), 5000..5600);
    }
}
