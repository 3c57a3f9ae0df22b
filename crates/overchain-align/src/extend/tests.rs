//! The shortcuts of this stage against the DP that they save, on the inputs that each would get wrong.

use fastrand::Rng;
use overchain_bench::{Errors, random_bases};
use overchain_io::Cigar;
use proptest::prelude::*;

use super::Filler;
use super::ungapped::extend_ungapped;
use crate::Preset;
use crate::dp::{Band, Dp};
use crate::path::{Direction, Sequences};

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
