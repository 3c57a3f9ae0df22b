//! The mapper against its twin, which has the same formula, but follows every seed and aligns every locus.

use std::ops::Range;

use fastrand::Rng;
use overchain_bench::{Errors, GenomeModel, LongReads, pair, plant_genes, random_bases, reverse_complement};
use overchain_io::OpKind;

use super::index_of;
use crate::candidate::Candidate;
use crate::dp::LONG_GAP;
use crate::params::{RankParams, RepeatCap};
use crate::path::overlap;
use crate::{Alignment, Index, InsertSize, Mapper, Params, Preset, Rank};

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

fn both(index: &Index, preset: Preset) -> [Mapper<'_>; 2] {
    [preset.params(), unpruned(preset.params())].map(|params| Mapper::new(index, params).unwrap())
}

/// Whether the two put the quarters of the query bases that they share at the same places, for the most part.
fn agree(one: &Alignment, other: &Alignment) -> bool {
    let (start, shared) = (one.query_start.max(other.query_start), overlap(&span(one), &span(other)));
    let places = |it: &Alignment| {
        Candidate { alignment: it.clone(), ..Candidate::default() }
            .positions_of([1, 2, 3].map(|at| start + shared * at / 4))
    };
    (one.target, one.strand) == (other.target, other.strand)
        && 2 * shared as usize > span(one).len()
        && places(one).into_iter().zip(places(other)).filter(|(one, other)| one == other).count() >= 2
}

/// Every confident record of `ours` is one of the twin's and no tie there, or beats the twin's; and no bases are aligned twice.
fn check_places(label: &str, ours: &[Alignment], best: &[Alignment]) {
    for (at, one) in parts(ours).enumerate() {
        let is_apart = |other: &Alignment| overlap(&span(one), &span(other)) <= RankParams::MAX_SHARED;
        assert!(parts(ours).take(at).all(is_apart), "{label}: {:?} is aligned twice", span(one));
        let all = |records: &[Alignment]| {
            parts(records).map(|it| (span(it), it.ref_start, it.score, it.mapq)).collect::<Vec<_>>()
        };
        let is_backed = parts(best).any(|other| agree(one, other) && other.mapq >= 20)
            || parts(best)
                .filter(|it| 2 * overlap(&span(it), &span(one)) as usize > span(one).len())
                .map(|it| it.score)
                .max()
                .is_some_and(|it| it < one.score);
        assert!(
            one.mapq < 30 || is_backed,
            "{label}: {:?} is confident: {:?}, not {:?}",
            span(one),
            all(ours),
            all(best)
        );
    }
    for secondary in ours.iter().filter(|it| it.rank == Rank::Secondary) {
        // The rank score sees those otherwise than `AS` does.
        let has_long_gap = |part: &Alignment| {
            part.cigar.ops().iter().any(|op| op.kind == OpKind::Skip || (op.is_gap() && op.len >= LONG_GAP))
        };
        let is_its_better = |part: &Alignment| {
            overlap(&span(part), &span(secondary)) > 0 && (part.score >= secondary.score || has_long_gap(part))
        };
        assert!(parts(ours).any(is_its_better), "{label}: a secondary record outscores its part");
    }
}

/// No more of `stretch` is lost than an end that errors blur.
fn check_whole(label: &str, ours: &[Alignment], stretch: &Range<u32>, due: usize) {
    let aligned = aligned_within(ours, stretch);
    assert!(aligned + RankParams::MAX_SHARED as usize >= due, "{label}: {aligned} of {due} in {stretch:?}");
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
        let [mut fast, mut twin] = both(&index, preset);
        for number in 0..40 {
            let ((query, stretches), label) = (mosaic(random, &genome[0].1, errors), format!("{preset:?} {number}"));
            let (ours, best) = (fast.map(&query).to_vec(), twin.map(&query));
            for stretch in &stretches {
                let alone = parts(fast.map(&query[stretch.start as usize..stretch.end as usize]))
                    .map(|it| span(it).len())
                    .sum();
                check_whole(&label, &ours, stretch, aligned_within(best, stretch).max(alone).min(stretch.len()));
            }
            check_places(&label, &ours, best);
        }
    }
}

#[test]
fn partly_foreign_reads_are_placed_as_without_pruning() {
    let genome = GenomeModel { satellites: 0.0, ..GenomeModel::HUMAN_LIKE }.generate(3, 1, 400_000);
    for (preset, errors, own, foreign) in [
        (Preset::MapOnt, LongReads::NOISY.errors, 400, 600),
        (Preset::MapHifi, LongReads::ACCURATE.errors, 400, 2000),
        (Preset::Sr, Errors::variants(0.005), 70, 80),
    ] {
        let (index, random) = (index_of(&genome, preset), &mut Rng::with_seed(6));
        let [mut fast, mut twin] = both(&index, preset);
        for number in 0..25 {
            let (start, label) = (random.usize(..399_000), format!("{preset:?} {number}"));
            let home = errors.apply(random, &genome[0].1[start..][..own]);
            let query = [&home[..], &random_bases(random, foreign)].concat();
            let (ours, best, stretch) = (fast.map(&query), twin.map(&query), 0..home.len() as u32);
            check_whole(&label, ours, &stretch, aligned_within(best, &stretch));
            check_places(&label, ours, best);
        }
    }
}

#[test]
fn pairs_are_placed_as_without_pruning() {
    let genome = GenomeModel { satellites: 0.0, ..GenomeModel::HUMAN_LIKE }.generate(4, 1, 400_000);
    let (index, random, inserts) = (index_of(&genome, Preset::Sr), &mut Rng::with_seed(7), InsertSize::new(400, 50));
    let [mut fast, mut twin] = both(&index, Preset::Sr);
    for len in [25, 36, 75, 150] {
        for number in 0..300 {
            let (mates, label) = (pair(random, &genome, number, len), format!("{len} bases, {number}"));
            let [ours, best] =
                [&mut fast, &mut twin].map(|mapper| mapper.map_pair([&mates[0].1, &mates[1].1], &inserts).alignments);
            for (ours, best) in ours.into_iter().zip(best) {
                let is_sure = best.first().is_some_and(|it| it.mapq >= 30);
                assert!(!is_sure || ours.first().is_some_and(|it| agree(it, &best[0])), "{label} is lost");
                check_places(&label, ours, best);
            }
        }
    }
}

#[test]
fn transcripts_are_placed_as_without_pruning() {
    let (random, mut genome) = (&mut Rng::with_seed(8), GenomeModel::default().generate(5, 1, 100_000));
    let genes = plant_genes(random, &mut genome, 1500);
    // Every gene has a paralog, and every other one a processed pseudogene too.
    genome.push(("paralogs".to_owned(), Errors::variants(0.01).apply(random, &genome[0].1)));
    let pseudogenes =
        genes.iter().step_by(2).flat_map(|it| it.long_read(random, &genome, Errors::variants(0.01))).collect();
    genome.push(("pseudogenes".to_owned(), pseudogenes));
    for (preset, errors) in [(Preset::SpliceHq, LongReads::ACCURATE.errors), (Preset::Splice, LongReads::NOISY.errors)]
    {
        let index = index_of(&genome, preset);
        let [mut fast, mut twin] = both(&index, preset);
        for (number, gene) in genes.iter().enumerate().take(25) {
            let (read, label) = (gene.long_read(random, &genome, errors), format!("{preset:?} {number}"));
            let (ours, best) = (fast.map(&read), twin.map(&read));
            assert!(agree(&ours[0], &best[0]) || best[0].mapq < 10, "{label}");
            check_places(&label, ours, best);
        }
    }
}

#[test]
fn a_read_between_two_paralogs_is_as_sure_as_without_pruning() {
    let random = &mut Rng::with_seed(9);
    for (preset, len) in [(Preset::Sr, 150), (Preset::MapHifi, 1000), (Preset::MapOnt, 1000)] {
        for number in 0..90 {
            let (one, mut places) = (random_bases(random, len), Vec::from_iter(10..len - 10));
            random.shuffle(&mut places);
            // Of the eight bases at which the two differ, the read has the second's at up to four.
            let with = |count: usize| {
                let mut bases = one.clone();
                places[..count].iter().for_each(|&at| bases[at] = reverse_complement(&one[at..=at])[0]);
                bases
            };
            let index = index_of(&[("one".to_owned(), one.clone()), ("other".to_owned(), with(8))], preset);
            let [ours, best] = both(&index, preset).map(|mut mapper| mapper.map(&with(2 + number % 3))[0].clone());
            assert!(
                ours.score == best.score && ours.mapq.abs_diff(best.mapq) <= 1,
                "{preset:?} {number}: {} for {}",
                ours.mapq,
                best.mapq
            );
            assert!(number % 3 < 2 || ours.mapq == 0, "{preset:?} {number}: a tie has {}", ours.mapq);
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
