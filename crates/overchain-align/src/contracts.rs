//! Seeded property tests of the mapper's contracts, and of its paths against a full DP.

use std::ops::Range;

use fastrand::Rng;
use overchain_bench::{Errors, GenomeModel, LongReads, Sequence, random_bases, reverse_complement};
use overchain_io::{Alphabet, OpKind};
use overchain_seed::Reference;
use overchain_seed::internal::Query;

use crate::dp::tests::plain_dp;
use crate::params::{RankParams, RepeatCap};
use crate::path::{Sequences, overlap};
use crate::{Alignment, Index, Mapper, Params, Preset, Rank};

fn index_of(genome: &[Sequence], preset: Preset) -> Index {
    let reference = Reference::from_sequences(genome.iter().map(|(name, bases)| (name, bases)), Alphabet::Dna).unwrap();
    Index::build(reference, preset.seeds(), preset.name()).unwrap()
}

/// The same mapper with every seed followed and every locus aligned.
fn unpruned(mut params: Params) -> Params {
    (params.prunes, params.seeding.repeat_cap) = (false, RepeatCap::Occurrences(u32::MAX));
    params
}

fn parts(records: &[Alignment]) -> impl Iterator<Item = &Alignment> {
    records.iter().filter(|it| it.rank != Rank::Secondary)
}

fn span(record: &Alignment) -> Range<u32> {
    record.query_start..record.query_end
}

fn aligned_within(records: &[Alignment], stretch: &Range<u32>) -> usize {
    parts(records).map(|it| overlap(&span(it), stretch) as usize).sum()
}

/// Two to five stretches of `genome`: from anywhere, from near the last, or the last again.
fn mosaic(random: &mut Rng, genome: &[u8], errors: Errors) -> (Vec<u8>, Vec<Range<u32>>) {
    let (mut query, mut stretches, mut source) = (Vec::new(), Vec::new(), 0..0);
    for number in 0..random.usize(2..=5) {
        let len = (250.0 * 12f64.powf(random.f64())) as usize;
        let start = match random.u8(..4) {
            0 if number > 0 => source.start,
            1 if number > 0 => (source.end + random.usize(..6000)).saturating_sub(3000).min(genome.len() - 3000),
            _ => random.usize(..genome.len() - 3000),
        };
        source = start..start + len;
        let bases = errors.apply(random, &genome[source.clone()]);
        stretches.push(query.len() as u32..(query.len() + bases.len()) as u32);
        query.extend(if random.u8(..4) == 0 { reverse_complement(&bases) } else { bases });
    }
    (query, stretches)
}

#[test]
fn mosaics_are_aligned_whole_once_and_as_well_as_without_pruning() {
    let genome = GenomeModel { satellites: 0.01, ..GenomeModel::HUMAN_LIKE }.generate(1, 1, 400_000);
    let kinds = [
        (Preset::MapHifi, LongReads::ACCURATE.errors),
        (Preset::MapOnt, LongReads::NOISY.errors),
        (Preset::Asm20, Errors::variants(0.01)),
    ];
    for (preset, errors) in kinds {
        let (index, random) = (index_of(&genome, preset), &mut Rng::with_seed(2));
        let [mut fast, mut twin] =
            [preset.params(), unpruned(preset.params())].map(|params| Mapper::new(&index, params).unwrap());
        for number in 0..40 {
            let ((query, stretches), label) = (mosaic(random, &genome[0].1, errors), format!("{preset:?} {number}"));
            let (ours, best) = (fast.map(&query).to_vec(), twin.map(&query));
            for stretch in &stretches {
                let alone = parts(fast.map(&query[stretch.start as usize..stretch.end as usize]))
                    .map(|it| span(it).len())
                    .sum();
                let due = aligned_within(best, stretch).max(alone);
                assert!(10 * aligned_within(&ours, stretch) >= 8 * due, "{label}: {stretch:?} is lost");
            }
            for (at, one) in parts(&ours).enumerate() {
                let is_apart = |other: &Alignment| overlap(&span(one), &span(other)) <= RankParams::MAX_SHARED;
                assert!(parts(&ours).take(at).all(is_apart), "{label}: {:?} is aligned twice", span(one));
                let agrees = |other: &Alignment| {
                    other.strand == one.strand
                        && overlap(&(one.ref_start..one.ref_end), &(other.ref_start..other.ref_end)) > 0
                };
                assert!(
                    one.mapq < 30 || parts(best).any(agrees),
                    "{label}: {:?} is confident, but not the best",
                    span(one)
                );
            }
            for secondary in ours.iter().filter(|it| it.rank == Rank::Secondary) {
                let is_its_better =
                    |part: &Alignment| overlap(&span(part), &span(secondary)) > 0 && part.score >= secondary.score;
                assert!(parts(&ours).any(is_its_better), "{label}: a secondary record outscores its part");
            }
        }
    }
}

#[test]
fn an_exact_copy_is_found_among_any_number_of_near_ones() {
    let random = &mut Rng::with_seed(3);
    for (preset, len, copies) in
        [(Preset::MapHifi, 700, 30), (Preset::MapHifi, 700, 5000), (Preset::MapOnt, 500, 600), (Preset::Sr, 150, 3000)]
    {
        let founder = random_bases(random, len);
        let mut genome =
            vec![("other".to_owned(), random_bases(random, 500_000)), ("founder".to_owned(), founder.clone())];
        genome.extend(
            (0..copies)
                .map(|copy| (format!("allele{copy}"), Errors::variants(3.0 / len as f64).apply(random, &founder))),
        );
        random.shuffle(&mut genome);
        let index = index_of(&genome, preset);
        let mut mapper = Mapper::new(&index, preset.params()).unwrap();
        for query in genome.iter().map(|it| &it.1).filter(|it| it.len() < 1000).take(15).chain([&founder]) {
            let best = &mapper.map(query)[0];
            assert_eq!(best.cigar.to_string(), format!("{}=", query.len()), "{preset:?} among {copies}");
            let twins = genome.iter().filter(|(_, allele)| allele == query).count();
            assert!(twins == 1 || best.mapq <= 3, "{preset:?}: MAPQ {} with {twins} twins", best.mapq);
        }
    }
}

#[test]
fn probes_hide_no_copy_that_matters() {
    let random = &mut Rng::with_seed(5);
    // Second copies up to the furthest that is reported, a family too large to follow, and a short read's near twins.
    for (preset, len, copies, divergences) in [
        (Preset::MapHifi, 3000, 1, [0.0, 0.001, 0.01, 0.02, 0.03]),
        (Preset::MapHifi, 3000, 30, [0.0, 0.001, 0.002, 0.005, 0.01]),
        (Preset::Sr, 150, 1, [0.0, 0.005, 0.01, 0.015, 0.02]),
    ] {
        for divergence in divergences.repeat(8) {
            let founder = random_bases(random, len);
            let mut genome =
                vec![("own".to_owned(), founder.clone()), ("other".to_owned(), random_bases(random, 30_000))];
            genome.extend(
                (0..copies).map(|copy| (format!("copy{copy}"), Errors::variants(divergence).apply(random, &founder))),
            );
            let (index, read) = (index_of(&genome, preset), LongReads::ACCURATE.errors.apply(random, &founder));
            let read = if random.bool() { read } else { reverse_complement(&read) };
            assert!(preset.params().probes(preset.seeds().k().into()));
            let [ours, best] = [preset.params(), unpruned(preset.params())].map(|params| {
                let records = Mapper::new(&index, params).unwrap().map(&read).to_vec();
                (records[0].score, records[0].mapq.min(30), records.len())
            });
            assert_eq!(ours, best, "{preset:?} beside {copies} at {divergence}");
        }
    }
}

/// Unique stretches between homopolymers, pure and impure tandem repeats, and short runs of N.
fn low_complexity(random: &mut Rng, len: usize) -> Vec<u8> {
    let mut bases = Vec::new();
    while bases.len() < len {
        let (unique, period) = (random.usize(60..160), [1, 1, 2, 3, 4, 6, 11, 23][random.usize(..8)]);
        bases.extend(random_bases(random, unique));
        let repeat = random_bases(random, period).repeat(2 + random.usize(8..50) / period);
        bases.extend(Errors::variants(if random.bool() { 0.04 } else { 0.0 }).apply(random, &repeat));
        if random.u8(..8) == 0 {
            bases.resize(bases.len() + random.usize(1..12), b'N');
        }
    }
    bases
}

/// How many of `count` reads have a record whose path is the best between its ends, and how many have a record.
fn optimal_paths(preset: Preset, count: usize, mut read_of: impl FnMut(&mut Rng, &[u8]) -> Vec<u8>) -> (usize, usize) {
    let (random, params) = (&mut Rng::with_seed(4), preset.params());
    let genome = [("chr".to_owned(), low_complexity(random, 300_000))];
    let (index, bases) = (index_of(&genome, preset), &genome[0].1);
    let (mut mapper, mut query, mut optimal, mut mapped) =
        (Mapper::new(&index, params.clone()).unwrap(), Query::default(), 0, 0);
    for _ in 0..count {
        let start = random.usize(..bases.len() - 1000);
        let read = read_of(random, &bases[start..][..1000]);
        query.set(&if random.bool() { read } else { reverse_complement(&read) });
        let Some(record) = mapper.map(query.strand(crate::Strand::Forward)).first() else { continue };
        let own = record.query_on_strand(query.len());
        let sequences = Sequences {
            target: &bases[record.ref_start as usize..record.ref_end as usize],
            query: &query.strand(record.strand)[own.start as usize..own.end as usize],
        };
        let best = plain_dp(sequences, &params.align.scoring, i64::MIN..=i64::MAX)[sequences.query.len()]
            [sequences.target.len()];
        assert!(record.score <= best && record.cigar.ops().iter().all(|op| !matches!(op.kind, OpKind::Ambiguous)));
        (optimal, mapped) = (optimal + usize::from(record.score == best), mapped + 1);
    }
    (optimal, mapped)
}

/// The first `len` bases, with one insertion, duplication or deletion of up to `longest`.
fn with_indel(random: &mut Rng, bases: &[u8], len: usize, longest: usize) -> Vec<u8> {
    let (at, size) = (random.usize(5..len - 5), 1 + (longest as f64 * random.f64().powi(2)) as usize);
    let mut read = match random.u8(..3) {
        0 => [&bases[..at], &random_bases(random, size), &bases[at..]].concat(),
        1 => [&bases[..at + size], &bases[at..]].concat(),
        _ => [&bases[..at], &bases[at + size..]].concat(),
    };
    read.truncate(len);
    read
}

#[test]
fn error_free_reads_with_one_indel_take_the_optimal_path() {
    for (preset, len, count) in
        [(Preset::Sr, 150, 1500), (Preset::MapHifi, 500, 200), (Preset::MapOnt, 500, 200), (Preset::Asm5, 500, 200)]
    {
        let (optimal, mapped) = optimal_paths(preset, count, |random, bases| with_indel(random, bases, len, 60));
        assert!(optimal == mapped && 100 * mapped >= 97 * count, "{preset:?}: {optimal} of {mapped}");
    }
}

#[test]
fn noisy_reads_nearly_always_take_the_optimal_path() {
    let kinds = [
        (Preset::MapOnt, LongReads::NOISY),
        (Preset::MapPb, LongReads::VERY_NOISY),
        (Preset::MapHifi, LongReads::ACCURATE),
    ];
    for (preset, kind) in kinds {
        let noisy = |random: &mut Rng, bases: &[u8]| {
            let read = with_indel(random, bases, 600, 60);
            kind.errors.apply(random, &read)
        };
        let (optimal, mapped) = optimal_paths(preset, 500, noisy);
        println!("{preset:?}: {optimal} of {mapped} paths are optimal");
        assert!(100 * optimal >= 99 * mapped && mapped >= 490, "{preset:?}: {optimal} of {mapped}");
    }
}
