//! The mapper's paths against a full DP.

use fastrand::Rng;
use overchain_bench::{Errors, LongReads, random_bases, reverse_complement};
use overchain_io::OpKind;
use overchain_seed::internal::Query;

use super::index_of;
use crate::dp::tests::plain_dp;
use crate::path::Sequences;
use crate::{Mapper, Preset};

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
