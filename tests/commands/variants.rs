//! Structural variants, assemblies and circular references: each event is planted, and must come out as planted.

use fastrand::Rng;
use overchain_bench::{Errors, GenomeModel, LongReads, Sequence, random_bases, reverse_complement};

use crate::support::sam::{self, REVERSE, Record, SECONDARY, SUPPLEMENTARY, UNMAPPED};
use crate::support::{Folder, map, named, plain_genome};

const READ_KINDS: [(&str, Errors, usize); 2] =
    [("-x map-hifi", LongReads::ACCURATE.errors, 6), ("-x map-ont", LongReads::NOISY.errors, 30)];

/// Six reads of `parts` with errors, on alternating strands.
fn reads_of(errors: Errors, parts: &[&[u8]]) -> Vec<Sequence> {
    let mut random = Rng::with_seed(1);
    let mut read = |number: usize| {
        let bases = errors.apply(&mut random, &parts.concat());
        (format!("read{number}"), if number.is_multiple_of(2) { bases } else { reverse_complement(&bases) })
    };
    (0..6).map(&mut read).collect()
}

/// Each read's primary and supplementary records, in reference order.
fn parts(records: &[Record]) -> Vec<Vec<&Record>> {
    let sorted = |group| {
        let mut parts: Vec<&Record> = <[Record]>::iter(group).filter(|it| !it.is(SECONDARY)).collect();
        parts.sort_by_key(|part| (&part.target, part.start));
        parts
    };
    records.chunk_by(|one, other| one.name == other.name).map(sorted).collect()
}

#[track_caller]
fn assert_near<const N: usize>(found: [usize; N], expected: [usize; N], slack: usize) {
    assert!((0..N).all(|at| found[at].abs_diff(expected[at]) <= slack), "{found:?} is not near {expected:?}");
}

#[test]
fn an_indel_of_up_to_20_kb_is_one_operation() {
    let genome = GenomeModel { satellites: 0.0, duplications: 0.0, ..GenomeModel::HUMAN_LIKE }.generate(1, 1, 200_000);
    let bases = &genome[0].1;
    for ((flags, errors, slack), len) in
        READ_KINDS.into_iter().flat_map(|it| [50, 400, 3000, 20_000].map(|len| (it, len)))
    {
        let (left, novel) = (&bases[46_000..50_000], random_bases(&mut Rng::with_seed(9), len));
        let deleted = reads_of(errors, &[left, &bases[50_000 + len..][..4000]]);
        let inserted = reads_of(Errors { rate: errors.rate / 2.0, ..errors }, &[left, &novel, &bases[50_000..54_000]]);
        for (letter, reads) in [('D', deleted), ('I', inserted)] {
            for read in parts(&map(flags, &genome, &reads)) {
                let ([record], [gap]) = (&read[..], &read[0].gaps(25)[..]) else { panic!("{letter} {len}: {read:?}") };
                assert_eq!((gap.0, record.mapq), (letter, 60));
                assert_near([gap.1], [50_000], slack);
                assert_near([gap.2], [len], slack + if letter == 'I' { len / 100 } else { 0 });
            }
        }
    }
}

#[test]
fn a_stray_match_does_not_break_a_deletion() {
    let genome = plain_genome(1, 30_000);
    let bases = &genome[0].1;
    let read = named("read", &[&bases[..5000], &bases[9000..9022], &bases[15_000..20_000]]);
    let gaps = map("", &genome, &[read])[0].gaps(25);
    assert_eq!((gaps.len(), gaps[0].0), (1, 'D'));
    assert_near([gaps[0].1, gaps[0].2], [5011, 9978], 25);
}

#[test]
fn a_change_in_a_tandem_repeat_is_one_gap_and_as_far_left_as_scores_best() {
    let (flanks, unit) = (plain_genome(2, 4000), random_bases(&mut Rng::with_seed(5), 37));
    let genome = [named("chr", &[&flanks[0].1, &unit.repeat(30), &flanks[1].1])];
    for (flags, errors, slack) in READ_KINDS.into_iter().chain([("", Errors::variants(0.0), 0)]) {
        for (copies, letter) in [(22, 'D'), (38, 'I')] {
            for record in map(flags, &genome, &reads_of(errors, &[&flanks[0].1, &unit.repeat(copies), &flanks[1].1])) {
                let [gap] = record.gaps(25)[..] else { panic!("{flags} {letter}: {:?}", record.gaps(25)) };
                assert_eq!(gap.0, letter);
                assert_near([gap.2], [8 * 37], slack);
                // Read errors decide where within the repeat it scores best.
                let last_place = if slack == 0 { 4000 } else { 4000 + 30 * 37 };
                assert!((3997..=last_place).contains(&gap.1), "{flags} {letter}: {gap:?}");
            }
        }
    }
}

#[test]
fn an_inversion_is_a_supplementary_record_on_the_other_strand() {
    let genome = plain_genome(1, 30_000);
    let bases = &genome[0].1;
    for ((flags, errors, slack), len) in READ_KINDS.into_iter().flat_map(|it| [60, 150, 700, 4000].map(|len| (it, len)))
    {
        let inverted = reverse_complement(&bases[10_000..10_000 + len]);
        let reads = reads_of(errors, &[&bases[4000..10_000], &inverted, &bases[10_000 + len..][..6000]]);
        for read in parts(&map(flags, &genome, &reads)) {
            let [left, middle, right] = read[..] else { panic!("{flags} {len}: {} parts", read.len()) };
            assert!(left.is(REVERSE) == right.is(REVERSE) && left.is(REVERSE) != middle.is(REVERSE));
            assert!(middle.is(SUPPLEMENTARY) && middle.mapq > 0);
            let edges = [left.reference().end, middle.start, middle.reference().end, right.start];
            assert_near(edges, [10_000, 10_000, 10_000 + len, 10_000 + len], slack + 10);
        }
    }
}

#[test]
fn chimeras_and_huge_deletions_are_split_at_the_junction() {
    let genome = plain_genome(2, 100_000);
    let (one, two) = (&genome[0].1, &genome[1].1);
    for (other, start) in [(&two[500..3500], 500), (&one[70_000..73_000], 70_000)] {
        for (flags, errors, slack) in READ_KINDS {
            for read in parts(&map(flags, &genome, &reads_of(errors, &[&one[1000..6000], other]))) {
                let [first, second] = read[..] else { panic!("{read:?}") };
                assert!(first.is_primary() && second.is(SUPPLEMENTARY) && second.total("H") > 0);
                assert_near([first.reference().end, second.start], [6000, start], slack);
                let (first, second) = (first.query(), second.query());
                assert_near([first.end.min(second.end)], [first.start.max(second.start)], slack);
            }
        }
    }
}

#[test]
fn parts_overlap_by_the_microhomology_at_their_junction_and_y_soft_clips_them() {
    let (flanks, shared) = (plain_genome(4, 3000), random_bases(&mut Rng::with_seed(7), 30));
    let genome = [
        named("one", &[&flanks[0].1, b"AAAA", &shared, b"AAAA", &flanks[1].1]),
        named("two", &[&flanks[2].1, b"CCCC", &shared, b"CCCC", &flanks[3].1]),
    ];
    let read = named("read", &[&flanks[0].1, b"AAAA", &shared, b"CCCC", &flanks[3].1[..2000]]);
    let cigars: Vec<_> = map("-x map-hifi -Y", &genome, &[read]).into_iter().map(|record| record.cigar).collect();
    assert_eq!(cigars, ["3034M2004S", "3004S2034M"]);
}

#[test]
fn a_rearranged_genome_has_a_record_for_each_block_at_any_thread_count() {
    let genome = plain_genome(1, 1_500_000);
    let (bases, novel) = (&genome[0].1, random_bases(&mut Rng::with_seed(4), 100_000));
    let inverted = reverse_complement(&bases[700_000..900_000]);
    let blocks =
        [&bases[1_200_000..], &bases[..200_000], &bases[300_000..500_000], &novel, &bases[500_000..700_000], &inverted];
    for (preset, divergence) in [("asm5", 0.001), ("asm10", 0.01), ("asm20", 0.04)] {
        let mut random = Rng::with_seed(1);
        let mut vary =
            |block: &&[u8]| Errors::variants(if *block == novel { 0.0 } else { divergence }).apply(&mut random, block);
        let query = [("query".to_owned(), blocks.iter().flat_map(&mut vary).collect())];
        let [records, threaded] = [1, 4].map(|threads| map(&format!("-x {preset} -t {threads}"), &genome, &query));
        assert!(records == threaded);
        let [first, second, third] = parts(&records)[0][..] else { panic!("{preset}: {} records", records.len()) };
        let edges = [first, second, third].map(|part| [part.start, part.reference().end]);
        assert_near(
            <[_; 6]>::try_from(edges.concat()).unwrap(),
            [0, 700_000, 700_000, 900_000, 1_200_000, 1_500_000],
            60,
        );
        assert_eq!([first, second, third].map(|part| part.is(REVERSE)), [false, true, false]);
        let [('D', deleted_at, deleted), ('I', inserted_at, inserted)] = first.gaps(25)[..] else {
            panic!("{preset}: {:?}", first.gaps(25))
        };
        assert_near([deleted_at, deleted, inserted_at, inserted], [200_000, 100_000, 500_000, 100_000], 30);
    }
}

#[test]
fn a_draft_of_thousands_of_contigs_aligns_to_itself() {
    let mut draft = plain_genome(3000, 400);
    draft.extend([named("tiny", &[b"ACG"]), named("unknown", &[&[b'N'; 5000]])]);
    let records = map("-x asm5", &draft, &draft);
    assert!(records[..3000].iter().all(|it| it.target == it.name && it.cigar == "400M" && it.mapq == 60));
    assert!(records.len() == 3002 && records[3000..].iter().all(|it| it.is(UNMAPPED)));
}

#[test]
fn a_read_across_a_circular_origin_is_one_locus_in_linked_records() {
    let genome = plain_genome(2, 16_000);
    let ring = &genome[1].1;
    for ((flags, errors, slack), tail) in READ_KINDS.into_iter().flat_map(|it| [(it, 3000), (it, 40)]) {
        let reads = reads_of(errors, &[&ring[12_000..], &ring[..tail]]);
        let output = Folder::with(&genome, &reads).run(&format!("map -a {flags} --circular chr2 ref.fa reads.fq"));
        assert!(output.contains("SN:chr1\tLN:16000\n@SQ\tSN:chr2\tLN:16000\tTP:circular\n"));
        for read in parts(&sam::replayed(&output, &genome, &[&reads])) {
            let [after, before] = read[..] else { panic!("{flags} {tail}: {read:?}") };
            assert_eq!((after.mapq, before.mapq, before.is_primary()), (60, 60, true));
            assert_near(
                [before.start, before.reference().end, after.start, after.reference().end],
                [12_000, 16_000, 0, tail],
                slack,
            );
        }
    }
}

#[test]
fn a_read_may_go_round_a_small_circle_several_times() {
    let genome = plain_genome(1, 3000);
    let ring = &genome[0].1;
    let records = map("--circular all", &genome, &[named("read", &[&ring[2000..], ring, ring, &ring[..500]])]);
    let mut spans: Vec<_> =
        records.iter().filter(|it| !it.is(SECONDARY)).map(|it| (it.query().start, it.reference())).collect();
    spans.sort_by_key(|span| span.0);
    assert_eq!(spans, [(0, 2000..3000), (1000, 0..3000), (4000, 0..3000), (7000, 0..500)]);
}

#[test]
fn circular_names_must_exist() {
    Folder::with_sample().fails("map --circular chrM ref.fa reads.fq", 1, &["ref.fa", "\"chrM\""]);
}
