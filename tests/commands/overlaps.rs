//! Reads against themselves.

use std::collections::BTreeSet;
use std::ops::Range;

use fastrand::Rng;
use overchain_bench::{Errors, LongReads, Sequence, reverse_complement};

use crate::support::{Folder, long_reads, named, plain_genome, rows, sam};

type Pairs = BTreeSet<[String; 2]>;

fn origin(name: &str) -> Range<usize> {
    let fields: Vec<_> = name.split('!').collect();
    fields[2].parse().unwrap()..fields[3].parse().unwrap()
}

/// The pairs that share at least `min_len` bases of the genome.
fn true_pairs(reads: &[Sequence], min_len: usize) -> Pairs {
    let pairs = reads.iter().flat_map(|one| reads.iter().map(move |other| [one.0.clone(), other.0.clone()]));
    let shared = |one: Range<usize>, other: Range<usize>| (one.start.max(other.start)..one.end.min(other.end)).len();
    pairs.filter(|[one, other]| one < other && shared(origin(one), origin(other)) >= min_len).collect()
}

fn pairs_in(paf: &str) -> Pairs {
    rows(paf).iter().map(|row| [row[0].into(), row[5].into()]).collect()
}

#[test]
fn every_preset_finds_each_true_pair_once_and_in_parts_the_same() {
    let genome = plain_genome(1, 60_000);
    for (preset, kind) in
        [("ava-ont", LongReads::NOISY), ("ava-pb", LongReads::NOISY), ("ava-hifi", LongReads::ACCURATE)]
    {
        let reads = long_reads(LongReads { lengths: (3000, 9000), ..kind }, &genome, 150);
        let folder = Folder::with(&genome, &reads);
        let paf = folder.run(&format!("map -x {preset} reads.fq reads.fq"));
        let found = pairs_in(&paf);
        assert_eq!(true_pairs(&reads, 2000).difference(&found).next(), None, "{preset}");
        assert!(found.is_subset(&true_pairs(&reads, 1)) && found.len() == rows(&paf).len(), "{preset}");
        let in_parts = folder.run(&format!("map -x {preset} -I 200K reads.fq reads.fq"));
        assert!(in_parts != paf && in_parts.lines().collect::<BTreeSet<_>>() == paf.lines().collect(), "{preset}");
    }
}

#[test]
fn deep_coverage_of_an_amplicon_loses_no_overlap() {
    for (preset, kind, len) in [("ava-ont", LongReads::NOISY, 1500), ("ava-hifi", LongReads::ACCURATE, 400)] {
        let genome = plain_genome(1, len + 100);
        let reads = long_reads(LongReads { lengths: (len, len + 50), ..kind }, &genome, 200);
        let paf = Folder::with(&genome, &reads).run(&format!("map -x {preset} reads.fq reads.fq"));
        assert_eq!(pairs_in(&paf).len(), 200 * 199 / 2, "{preset}");
    }
}

#[test]
fn overlaps_reach_as_far_as_the_bases_agree_and_follow_the_flags() {
    let genome = plain_genome(2, 9000);
    let (bases, other) = (&genome[0].1, &genome[1].1);
    let reads = [
        named("b", &[&bases[..5000]]),
        named("a", &[&reverse_complement(&bases[3000..8000])]),
        named("tandem", &[&other[..2000], &other[..2000]]),
    ];
    let folder = Folder::with(&genome, &reads);
    let found = |flags: &str| -> Vec<_> {
        let paf = folder.run(&format!("map {flags} reads.fq reads.fq"));
        rows(&paf).iter().filter(|row| row[0] != "tandem").map(|row| row[..11].join(" ")).collect()
    };
    let (ab, ba) = ("a 5000 3000 5000 - b 5000 3000 5000 2000 2000", "b 5000 3000 5000 - a 5000 3000 5000 2000 2000");
    for flags in ["-x ava-ont", "-x ava-hifi", "-cx ava-pb", "-X", "-DP --dual=no"] {
        assert_eq!(found(flags), [ab], "{flags}");
    }
    assert_eq!([found("-x ava-ont --dual=yes"), found("-DP")], [[ba, ab]; 2]);
    assert_eq!(found("-P").len(), 4);

    let paf = folder.run("map -x ava-ont reads.fq reads.fq");
    assert!(
        paf.contains("tandem\t4000\t0\t2000\t+\ttandem\t4000\t2000\t4000\t") && !paf.contains("\t0\t4000\t"),
        "{paf}"
    );
    folder.run("map ref.fa reads.fq -o reads.bam");
    assert_eq!(folder.run("map -x ava-ont reads.bam reads.fq"), paf);
    let records = sam::parse(&folder.run("map -ax ava-ont reads.fq reads.fq"));
    assert!(records.iter().any(|it| it.name == "a" && it.target == "b" && it.total("M") == 2000));
}

fn overlaps_of(reads: &[Sequence], flags: &str) -> String {
    Folder::with(&[], reads).run(&format!("map -x ava-ont {flags} reads.fq reads.fq"))
}

#[test]
fn a_molecule_far_deeper_than_the_genome_keeps_its_overlaps() {
    let genomes = plain_genome(2, 100_000);
    let mut reads = long_reads(LongReads { lengths: (5000, 9000), ..LongReads::NOISY }, &genomes[..1], 150);
    let random = &mut Rng::with_seed(1);
    reads.extend(
        (0..200).map(|it| (format!("plasmid{it}"), LongReads::NOISY.errors.apply(random, &genomes[1].1[..2000]))),
    );
    assert_eq!(
        pairs_in(&overlaps_of(&reads, "")).iter().filter(|it| it[0].starts_with("plasmid")).count(),
        200 * 199 / 2
    );
}

#[test]
fn overlaps_within_a_long_repeat_are_found_unless_their_flanks_differ() {
    let pieces = plain_genome(11, 6000);
    let genome: [Sequence; 1] =
        [("chr1".into(), pieces[1..].iter().flat_map(|own| [&own.1[..], &pieces[0].1].concat()).collect())];
    let mut reads = long_reads(LongReads { lengths: (5000, 9000), ..LongReads::NOISY }, &genome, 200);
    let (due, random) = (true_pairs(&reads, 2000), &mut Rng::with_seed(1));
    reads.extend(
        [3000, 27_000]
            .map(|at| (format!("across{at}"), LongReads::NOISY.errors.apply(random, &genome[0].1[at..][..12_000]))),
    );
    let found = pairs_in(&overlaps_of(&reads, ""));
    assert!(100 * due.intersection(&found).count() >= 99 * due.len());
    assert!(!found.contains(&["across27000".into(), "across3000".into()]));
}

#[test]
fn recurring_errors_do_not_hide_the_depth_of_a_repeat_in_very_noisy_reads() {
    let (pieces, errors) = (plain_genome(11, 9000), Errors { rate: 0.1, insertions: 0.3, deletions: 0.3 });
    let genome: [Sequence; 1] =
        [("chr1".into(), pieces[1..].iter().flat_map(|own| [&own.1[..], &pieces[0].1[..3000]].concat()).collect())];
    let reads = long_reads(LongReads { lengths: (5500, 10_500), errors }, &genome, 300);
    let found = pairs_in(&Folder::with(&genome, &reads).run("map -x ava-pb reads.fq reads.fq"));
    let due = true_pairs(&reads, 2000);
    let lost = due.difference(&found).count();
    // Reads with up to 15% errors lose some 2% of their overlaps in any case.
    assert!(100 * lost <= 3 * due.len(), "{lost} of {}", due.len());
}

#[test]
fn telomeric_reads_give_few_lines_and_the_same_in_parts() {
    let random = &mut Rng::with_seed(1);
    let mut read =
        |(name, own): Sequence| (name, LongReads::NOISY.errors.apply(random, &[own, b"TTAGGG".repeat(500)].concat()));
    let flanks = plain_genome(2, 1000);
    let reads: Vec<_> = (0..8).map(|at| read((format!("{}-{at}", at % 2), flanks[at % 2].1.clone()))).collect();
    let [whole, in_parts] = ["", "-I 10k"].map(|flags| overlaps_of(&reads, flags));
    assert!(whole != in_parts && whole.lines().collect::<BTreeSet<_>>() == in_parts.lines().collect());
    let of_one_end = pairs_in(&whole).into_iter().filter(|[one, other]| one != other && one[..1] == other[..1]);
    assert_eq!(of_one_end.count(), 12);
    assert!(whole.lines().count() <= 8 * 36, "{}", whole.lines().count());
}
