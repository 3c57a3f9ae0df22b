//! The shortcuts of this stage against the DP that they save, on the inputs that each would get wrong.

use fastrand::Rng;
use overchain_bench::{Errors, random_bases, reverse_complement};
use overchain_io::{Cigar, Op, OpKind, Strand};
use overchain_seed::internal::Query;
use proptest::prelude::*;

use super::ungapped::extend_ungapped;
use super::{Filler, Ground, IndelTidier, Survey};
use crate::Preset;
use crate::context::Context;
use crate::contracts::index_of;
use crate::dp::{Band, Dp, Scoring};
use crate::path::{Direction, Path, Point, Sequences};
use crate::tally::{Qualities, Tally};

/// So many that a stretch seldom has a seed.
const POOR: Errors = Errors { rate: 0.2, insertions: 0.35, deletions: 0.35 };

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn shortcuts_score_what_the_dp_does(
        target in "[AC]{1,14}",
        changes in prop::collection::vec(0..14usize, 0..4),
        preset in prop::sample::select(Preset::ALL),
    ) {
        let (params, mut query) = (preset.params().align, target.clone().into_bytes());
        changes.iter().for_each(|at| query[at % target.len()] ^= b'A' ^ b'C');
        let sequences = Sequences { target: target.as_bytes(), query: &query };
        let (mut dp, mut ours, mut unused) = (Dp::default(), Cigar::default(), Cigar::default());
        Filler::default().bridge(sequences, &params, (0, 0), &mut ours);
        let best = dp.global(sequences, &params.scoring, Band::covering(sequences, -20..=20), &mut unused);
        prop_assert_eq!(params.scoring.score(ours.ops()), best);

        for direction in [Direction::Left, Direction::Right] {
            if let Some(reach) = extend_ungapped(sequences, direction, &params.scoring, params.end_bonus, &mut unused) {
                prop_assert_eq!(reach.score, dp.extend(sequences, direction, &params.scoring, params.extension(params.end_bonus), &mut unused).reach.score);
            }
        }
    }
}

/// What bridging `gap` scores less than the best of all paths, in matches.
fn shortfall(gap: Sequences<'_>, preset: Preset) -> i64 {
    let (params, mut ours) = (preset.params().align, Cigar::default());
    Filler::default().bridge(gap, &params, (0, 0), &mut ours);
    let best = Dp::default().global(gap, &params.scoring, Band::covering(gap, -3000..=3000), &mut Cigar::default());
    (best - params.scoring.score(ours.ops())) / params.scoring.matches(1)
}

#[test]
fn a_long_poor_stretch_gets_its_best_path() {
    let random = &mut Rng::with_seed(1);
    for len in (40..3000).step_by(37) {
        let target = random_bases(random, len);
        let query = POOR.apply(random, &target);
        assert_eq!(shortfall(Sequences { target: &target, query: &query }, Preset::MapOnt), 0, "{len}");
    }
}

#[test]
fn a_poor_island_between_unrelated_bases_is_aligned() {
    let random = &mut Rng::with_seed(2);
    for offset in (0..100).step_by(3) {
        let island = random_bases(random, 500);
        let target = [random_bases(random, 700), island.clone(), random_bases(random, 700)].concat();
        let query =
            [random_bases(random, 700 + offset), POOR.apply(random, &island), random_bases(random, 700 - offset)];
        // Missing it would cost some 400 matches.
        let lost = shortfall(Sequences { target: &target, query: &query.concat() }, Preset::MapOnt);
        assert!(lost < 60, "{lost} at {offset}");
    }
}

#[test]
fn islands_are_aligned_in_a_hole_that_splits_the_record() {
    let (random, params) = (&mut Rng::with_seed(3), Preset::MapHifi.params().align);
    let bridged = |target: &[u8], query: &[u8]| {
        let (sequences, mut path) = (Sequences { target, query }, Cigar::default());
        Filler::default().bridge(sequences, &params, (0, 0), &mut path);
        assert_eq!(path.ops().iter().fold(Point::default(), |point, &op| point.after(op)), sequences.end());
        // Unrelated bases give hardly any such runs.
        path.ops().iter().filter(|op| op.kind == OpKind::Match && op.len > 11).map(|op| op.len).sum::<u32>()
    };
    for shift in (0..900).step_by(60) {
        let islands = [random_bases(random, 400), random_bases(random, 400)];
        let diverged = islands.each_ref().map(|it| Errors::variants(0.06).apply(random, it));
        let alone = bridged(&islands[0], &diverged[0]) + bridged(&islands[1], &diverged[1]);
        let [target, query] = [(islands, 2500), (diverged, 2500 + shift)].map(|([one, other], len)| {
            [random_bases(random, len), one, random_bases(random, 900), other, random_bases(random, 900)].concat()
        });
        let within = bridged(&target, &query);
        assert!(10 * within >= 9 * alone, "{within} of {alone} at {shift}");
    }
}

/// Moves gaps left a column at a time, until none can move.
fn plainly_left_aligned(sequences: Sequences<'_>, cigar: &Cigar) -> Cigar {
    let mut columns: Vec<_> = cigar.ops().iter().flat_map(|op| vec![op.kind; op.len as usize]).collect();
    let (is_gap, mut start) = (|kind: OpKind| Op { kind, len: 1 }.is_gap(), 0);
    for op in cigar.ops() {
        let mut gap = start..start + op.len as usize;
        start = gap.end;
        while op.is_gap() && gap.start > 1 && columns[gap.start - 1] == OpKind::Match {
            let end = columns[..gap.end].iter().fold(Point::default(), |at, &kind| at.after(Op { kind, len: 1 }));
            let would_touch = is_gap(columns[gap.start - 2]) && columns[gap.start - 2] != op.kind;
            if would_touch || sequences.query[end.query as usize - 1] != sequences.target[end.reference as usize - 1] {
                break;
            }
            columns.swap(gap.start - 1, gap.end - 1);
            gap = gap.start - 1..gap.end - 1;
        }
    }
    let mut shifted = Cigar::default();
    columns.into_iter().for_each(|kind| shifted.push(kind, 1));
    shifted
}

#[test]
fn one_pass_gives_the_scores_and_gaps_that_separate_ones_do() {
    let (random, mut tidier, mut survey) = (&mut Rng::with_seed(4), IndelTidier::default(), Survey::default());
    let index = index_of(&[("chr".into(), random_bases(random, 100))], Preset::Sr);
    for params in [Preset::Sr, Preset::MapOnt, Preset::Asm30].repeat(300).into_iter().map(Preset::params) {
        // Two letters make many gaps loose.
        let (mut target, mut bases, mut cigar) = (b"A".to_vec(), b"A".to_vec(), Cigar::default());
        cigar.push(OpKind::Match, 1);
        for choice in (0..random.usize(..150)).map(|_| random.u8(..14)).chain([13]).collect::<Vec<_>>() {
            let base = b"AC"[random.usize(..2)];
            let [own, other] = match choice {
                0 => [Some(base), None],
                1 => [None, Some(base)],
                2 => [Some(base), Some(b"GTN"[random.usize(..3)])],
                _ => [Some(base); 2],
            };
            let kind = match (own, other) {
                (_, None) => OpKind::Insertion,
                (None, _) => OpKind::Deletion,
                (Some(own), Some(other)) if own != other => params.align.scoring.kind_of_mismatch(own, other),
                _ => OpKind::Match,
            };
            bases.extend(own);
            target.extend(other);
            cigar.push(kind, 1);
        }
        let (mut query, strand) = (Query::default(), [Strand::Forward, Strand::Reverse][random.usize(..2)]);
        query.set(&if strand == Strand::Forward { bases.clone() } else { reverse_complement(&bases) });
        query.set_qualities(&Vec::from_iter(bases.iter().map(|_| random.u8(b'!'..b'I'))));
        let (context, sequences) =
            (Context::plain(&index, &params, &query), Sequences { target: &target, query: &bases });
        let ground = Ground { sequences, scoring: context.scoring(), qualities: Qualities::new(context, strand, 0) };

        let mut path = Path { start: Point::default(), end: sequences.end(), cigar: cigar.clone() };
        survey.take(ground, &mut path);
        let tally = tidier.tidy((ground, Some(&survey)), &params, &mut Filler::default(), &mut path);
        assert_eq!(path.cigar, plainly_left_aligned(sequences, &cigar), "{cigar}");
        // A gap is excused for the base at which it was found.
        let [before, after] = [Path { cigar: cigar.clone(), ..path.clone() }, path]
            .map(|it| Tally::of(context, &it.into_alignment(0, strand, query.len())));
        assert_eq!(tally, Tally { excused: before.excused, ..after }, "{cigar}");
        for mark in survey.profile.drops.iter().flat_map(|it| [it.peak, it.bottom]) {
            let before = &cigar.ops()[..mark.ops];
            let point = before.iter().fold(Point::default(), |at, &op| at.after(op));
            assert_eq!((mark.point, mark.score), (point, context.scoring().scores(before).rank));
        }
    }
}

#[test]
fn one_pass_scores_every_operation_as_the_definition_does() {
    use OpKind::*;
    let (bases, mut query, mut survey) = ([b'A'; 200], Query::default(), Survey::default());
    let (index, params) = (index_of(&[("chr".into(), bases.to_vec())], Preset::Sr), Preset::Sr.params());
    query.set(&bases);
    let (context, sequences) = (Context::plain(&index, &params, &query), Sequences { target: &bases, query: &bases });
    // Gap pieces in the other order, and pieces that cross within a few bases.
    let odd = [Scoring::new(2, 4, [24, 4], [1, 2]), Scoring::new(2, 4, [4, 9], [2, 1])];
    for scoring in Preset::ALL.iter().map(|it| it.params().align.scoring).chain(odd) {
        let ground = Ground { sequences, scoring: &scoring, qualities: Qualities::new(context, Strand::Forward, 0) };
        for kind in [Mismatch, Transition, Ambiguous, Insertion, Deletion, Skip] {
            for len in 1..100 {
                let mut cigar = Cigar::default();
                [(Match, 5), (kind, len), (Match, 5)].into_iter().for_each(|(kind, len)| cigar.push(kind, len));
                let end = cigar.ops().iter().fold(Point::default(), |at, &op| at.after(op));
                survey.take(ground, &mut Path { start: Point::default(), end, cigar: cigar.clone() });
                assert_eq!(survey.tally.scores, scoring.scores(cigar.ops()), "{cigar} under {scoring:?}");
            }
        }
    }
}
