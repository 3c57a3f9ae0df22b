//! The kernel against a plain DP, on every instruction set that the machine has.

use overchain_io::OpKind;
use proptest::prelude::*;

use super::*;
use crate::{AlignParams, Preset};

/// Every cell's score, over the diagonals in `band`.
pub(crate) fn plain_dp(
    Sequences { target, query }: Sequences<'_>,
    scoring: &Scoring,
    band: RangeInclusive<i64>,
) -> Vec<Vec<i64>> {
    const NONE: i64 = i64::MIN / 2;
    let mut best = vec![vec![NONE; target.len() + 1]; query.len() + 1];
    let mut insertions = vec![[NONE; 2]; target.len() + 1];
    let gaps = |from: i64, open: [i64; 2]| {
        [0, 1].map(|piece| {
            open[piece].max(from - i64::from(scoring.gap_open[piece])) - i64::from(scoring.gap_extend[piece])
        })
    };
    best[0][0] = 0;
    for i in 0..=query.len() {
        let mut deletion = [NONE; 2];
        for j in (0..=target.len()).filter(|&j| band.contains(&(j as i64 - i as i64)) && i + j > 0) {
            insertions[j] = if i > 0 { gaps(best[i - 1][j], insertions[j]) } else { [NONE; 2] };
            deletion = if j > 0 { gaps(best[i][j - 1], deletion) } else { [NONE; 2] };
            let column = || match [query[i - 1], target[j - 1]] {
                both if !both.iter().all(|base| b"ACGT".contains(base)) => -i64::from(scoring.ambiguous),
                [one, other] if one == other => scoring.matches(1),
                [b'A', b'G'] | [b'G', b'A'] | [b'C', b'T'] | [b'T', b'C'] => {
                    -i64::from(scoring.transition.unwrap_or(scoring.mismatch))
                }
                _ => -i64::from(scoring.mismatch),
            };
            let diagonal = if i > 0 && j > 0 { best[i - 1][j - 1] + column() } else { NONE };
            best[i][j] = insertions[j].into_iter().chain(deletion).fold(diagonal, i64::max);
        }
    }
    best
}

/// What `cigar` takes of the sequences, after checking each of its columns.
fn replay(sequences: Sequences<'_>, scoring: &Scoring, cigar: &Cigar) -> Reach {
    let mut reach = Reach { score: scoring.score(cigar.ops()), ..Reach::default() };
    for &op in cigar.ops() {
        for step in (0..op.len).filter(|_| !op.is_gap()) {
            let same =
                sequences.query[(reach.query_len + step) as usize] == sequences.target[(reach.ref_len + step) as usize];
            assert_eq!(same, op.kind == OpKind::Match);
        }
        reach.query_len += op.query_len();
        reach.ref_len += op.ref_len();
    }
    reach
}

/// Runs `align` on each instruction set, and checks that all agree.
fn on_every_set<T: PartialEq + std::fmt::Debug>(align: impl Fn(&mut Dp, &mut Cigar) -> T) -> (T, Cigar) {
    let mut results = InstructionSet::supported().map(|instructions| {
        let mut cigar = Cigar::default();
        (align(&mut Dp { instructions, ..Dp::default() }, &mut cigar), cigar)
    });
    let first = results.next().unwrap();
    results.for_each(|other| assert_eq!(other, first));
    first
}

/// A target and a query with shared stretches, differences of up to `longest` bases between them.
fn related(longest: usize, stretches: usize) -> impl Strategy<Value = (Vec<u8>, Vec<u8>)> {
    let bases = |most: usize| prop::collection::vec(prop::sample::select(&b"ACGT"[..]), 0..=most);
    let own = move |unknown: u8| prop_oneof![8 => bases(2), 2 => bases(longest), 1 => Just(vec![unknown; 3])];
    prop::collection::vec((bases(40), prop_oneof![own(b'N'), own(b'S')], own(b'n')), 0..stretches).prop_map(|parts| {
        let target = parts.iter().flat_map(|(shared, own, _)| shared.iter().chain(own)).copied().collect();
        (target, parts.iter().flat_map(|(shared, _, own)| shared.iter().chain(own)).copied().collect())
    })
}

fn any_params() -> impl Strategy<Value = AlignParams> {
    (prop::sample::select(Preset::ALL), prop::option::of(1..4u8), 0..4u8).prop_map(|(preset, transition, ambiguous)| {
        let params = preset.params().align;
        AlignParams { scoring: Scoring { transition, ambiguous, ..params.scoring }, ..params }
    })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn global_alignment_is_optimal_in_its_band((target, query) in related(90, 16), params in any_params(), margin in 0..330i64) {
        let sequences = Sequences { target: &target, query: &query };
        let band = Band::covering(sequences, -margin..=margin);
        let (score, cigar) = on_every_set(|dp, cigar| dp.global(sequences, &params.scoring, band, cigar));
        let whole = Reach { query_len: query.len() as u32, ref_len: target.len() as u32, score };
        prop_assert_eq!(replay(sequences, &params.scoring, &cigar), whole);

        let corner = target.len() as i64 - query.len() as i64;
        let best = |band| plain_dp(sequences, &params.scoring, band)[query.len()][target.len()];
        prop_assert!((best(corner.min(-margin)..=corner.max(margin))..=best(i64::MIN..=i64::MAX)).contains(&score));
    }

    #[test]
    fn extension_finds_the_best_cell((target, query) in related(8, 12), params in any_params(), bonus in 0..12u32) {
        let (params, sequences) = (AlignParams { z_drop: 10_000, extension_width: 128, ..params }, Sequences { target: &target, query: &query });
        let (reach, cigar) = on_every_set(|dp, cigar| dp.extend(sequences, Direction::Right, &params.scoring, params.extension(bonus), cigar).reach);
        prop_assert_eq!(replay(sequences, &params.scoring, &cigar), reach);

        let bonus_at = |i: usize| if i == query.len() { i64::from(bonus) } else { 0 };
        let rows = plain_dp(sequences, &params.scoring, i64::MIN..=i64::MAX).into_iter().enumerate();
        let best = rows.map(|(i, row)| row.into_iter().max().unwrap() + bonus_at(i)).max().unwrap();
        prop_assert_eq!(reach.score + bonus_at(reach.query_len as usize), best);

        let [target, query] = [&target, &query].map(|bases| bases.iter().rev().copied().collect::<Vec<_>>());
        let mirrored = Sequences { target: &target, query: &query };
        prop_assert_eq!(on_every_set(|dp, cigar| dp.extend(mirrored, Direction::Left, &params.scoring, params.extension(bonus), cigar).reach), (reach, cigar));
    }
}

#[test]
fn scores_beyond_16_bits_are_exact() {
    let mut random = fastrand::Rng::with_seed(1);
    let target: Vec<u8> = (0..90_000).map(|_| b"ACGT"[random.usize(..4)]).collect();
    let params = Preset::MapOnt.params().align;
    let ends = [&target[..10], &target[89_990..]].concat();
    for (query, expected) in [(&target, 180_000), (&ends, 40 - 24 - 89_980)] {
        let sequences = Sequences { target: &target, query };
        let (score, cigar) =
            on_every_set(|dp, cigar| dp.global(sequences, &params.scoring, Band::covering(sequences, 0..=0), cigar));
        assert_eq!([score, replay(sequences, &params.scoring, &cigar).score], [expected; 2]);
    }
}

#[test]
fn extension_follows_a_drifting_diagonal_and_stops_at_z_drop() {
    let mut random = fastrand::Rng::with_seed(2);
    let target: Vec<u8> = (0..4000).map(|_| b"ACGT"[random.usize(..4)]).collect();
    let mut query: Vec<u8> = target[..2000].chunks(20).flat_map(|chunk| &chunk[2..]).copied().collect();
    query.extend([b'n'; 500].iter().chain(&target[2500..]));
    let params = AlignParams { extension_width: 32, ..Preset::MapOnt.params().align };
    let sequences = Sequences { target: &target, query: &query };
    let (reach, _) = on_every_set(|dp, cigar| {
        dp.extend(sequences, Direction::Right, &params.scoring, params.extension(0), cigar).reach
    });
    assert_eq!((reach.query_len, reach.ref_len), (1800, 2000));
}

#[test]
fn a_slanted_band_follows_a_steady_drift_either_way() {
    let (random, scoring) = (&mut fastrand::Rng::with_seed(5), Preset::MapOnt.params().align.scoring);
    let whole: Vec<u8> = (0..1500).map(|_| b"ACGT"[random.usize(..4)]).collect();
    for kept in [5, 7, 10] {
        let thinned: Vec<u8> = whole.chunks(10).flat_map(|chunk| &chunk[..kept]).copied().collect();
        for sequences in [Sequences { target: &whole, query: &thinned }, Sequences { target: &thinned, query: &whole }]
        {
            let (score, cigar) =
                on_every_set(|dp, cigar| dp.global(sequences, &scoring, Band::slanted(sequences, 128), cigar));
            let best =
                plain_dp(sequences, &scoring, i64::MIN..=i64::MAX)[sequences.query.len()][sequences.target.len()];
            assert_eq!(replay(sequences, &scoring, &cigar).score, score);
            assert!(score == best || (kept == 5 && score < best), "{kept}: {score} for {best}");
        }
    }
}

#[test]
fn a_long_gap_needs_no_more_than_8_bits() {
    let mut random = fastrand::Rng::with_seed(3);
    let whole: Vec<u8> = (0..3000).map(|_| b"ACGT"[random.usize(..4)]).collect();
    let (params, holed) = (Preset::MapOnt.params().align, [&whole[..1000], &whole[1700..]].concat());
    for sequences in [Sequences { target: &whole, query: &holed }, Sequences { target: &holed, query: &whole }] {
        let (mut dp, mut cigar) = (Dp::default(), Cigar::default());
        let score = dp.global(sequences, &params.scoring, Band::covering(sequences, -50..=50), &mut cigar);
        assert_eq!([score, replay(sequences, &params.scoring, &cigar).score], [2 * 2300 - 24 - 700; 2]);
        assert!(dp.matrices.words.scores.is_empty());
    }
}

#[test]
fn unrelated_sequences_of_unequal_length_get_their_best_path() {
    let mut random = fastrand::Rng::with_seed(4);
    for (preset, lens) in [(Preset::MapHifi, [700, 400]), (Preset::MapOnt, [20, 900]), (Preset::Asm5, [900, 20])] {
        let [target, query] = lens.map(|len| (0..len).map(|_| b"ACGT"[random.usize(..4)]).collect::<Vec<_>>());
        let (scoring, sequences) = (preset.params().align.scoring, Sequences { target: &target, query: &query });
        let band = Band::covering(sequences, -900..=900);
        let (score, cigar) = on_every_set(|dp, cigar| dp.global(sequences, &scoring, band, cigar));
        let best = plain_dp(sequences, &scoring, i64::MIN..=i64::MAX)[query.len()][target.len()];
        assert_eq!([score, replay(sequences, &scoring, &cigar).score], [best; 2]);
    }
}
