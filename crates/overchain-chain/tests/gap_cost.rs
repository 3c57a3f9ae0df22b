//! Chaining under a gap cost against its definition, and against the O(N²) recurrence.

use overchain_chain::{Anchor, Chainer, Error, GapCost, Precedence};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

type Pieces = Vec<(f64, f64)>;

/// A cost in plain numbers. They are multiples of 2⁻⁸, so that every sum here is exact.
#[derive(Clone, Debug, Default)]
struct Model {
    deletion: Pieces,
    insertion: Pieces,
    hole: f64,
}

impl Model {
    fn cost(&self) -> GapCost {
        GapCost::new(&self.deletion, &self.insertion, self.hole).unwrap()
    }

    /// What `x` keeps before `y`, less the costs between them; `None` unless it precedes `y`.
    fn step(&self, x: &Anchor, y: &Anchor) -> Option<f64> {
        if x.ref_start >= y.ref_start || x.query_start >= y.query_start {
            return None;
        }
        let kept = (x.ref_end.min(y.ref_start) - x.ref_start).min(x.query_end.min(y.query_start) - x.query_start);
        let in_ref = f64::from(y.ref_start) - f64::from(x.ref_end);
        let in_query = f64::from(y.query_start) - f64::from(x.query_end);
        let (pieces, shift) =
            (if in_ref > in_query { &self.deletion } else { &self.insertion }, (in_ref - in_query).abs());
        let cheapest = pieces.iter().map(|(open, extend)| open + extend * shift).reduce(f64::min);
        Some(
            f64::from(kept)
                - cheapest.filter(|_| shift > 0.0).unwrap_or(0.0)
                - self.hole * in_ref.min(in_query).max(0.0),
        )
    }

    /// The definition: `None` unless `chain` is one.
    fn score(&self, chain: &[Anchor]) -> Option<f64> {
        let steps: Option<f64> = chain.windows(2).map(|two| self.step(&two[0], &two[1])).sum();
        Some(steps? + chain.last().map_or(0.0, |last| last.len().into()))
    }

    fn recurrence(&self, anchors: &[Anchor]) -> Vec<f64> {
        let mut order: Vec<_> = (0..anchors.len()).collect();
        order.sort_by_key(|&at| anchors[at].ref_start);
        let mut before = vec![0.0; anchors.len()];
        for (rank, &y) in order.iter().enumerate() {
            let offers = order[..rank].iter().filter_map(|&x| Some(before[x] + self.step(&anchors[x], &anchors[y])?));
            before[y] = offers.fold(0.0, f64::max);
        }
        before.iter().zip(anchors).map(|(before, anchor)| before + f64::from(anchor.len())).collect()
    }

    fn check(&self, chainer: &mut Chainer, anchors: &[Anchor]) {
        let (chain, expected) = (chainer.chain_with(anchors, &self.cost()).unwrap(), self.recurrence(anchors));
        assert!(chain.scores() == expected);
        assert_eq!(chain.score(), expected.iter().copied().fold(0.0, f64::max));
        assert_eq!(self.score(&chain.members().map(|at| anchors[at]).collect::<Vec<_>>()), Some(chain.score()));
        for (at, anchor) in anchors.iter().enumerate() {
            let through =
                |x: usize| expected[x] - f64::from(anchors[x].len()) + self.step(&anchors[x], anchor).unwrap();
            assert_eq!(chain.predecessor(at).map_or(0.0, through) + f64::from(anchor.len()), expected[at]);
        }
    }
}

fn models() -> impl Strategy<Value = Model> {
    let rate = || prop_oneof![Just(0u32), 0..8u32, 0..600u32].prop_map(|it| f64::from(it) / 256.0);
    let pieces = move || prop::collection::vec(((0..80u32).prop_map(|it| f64::from(it) / 4.0), rate()), 0..=4);
    let model = |(deletion, insertion, hole): (Pieces, Option<Pieces>, f64)| Model {
        insertion: insertion.unwrap_or(deletion.clone()),
        deletion,
        hole,
    };
    (pieces(), prop::option::of(pieces()), rate()).prop_map(model)
}

fn scattered(room: u32, len: u32, count: std::ops::Range<usize>) -> impl Strategy<Value = Vec<Anchor>> {
    prop::collection::vec((0..room, 0..room, 1..len).prop_map(|(r, q, len)| Anchor::new(r, q, len)), count)
}

/// Enough for blocks to be crossed: piled up, scattered, and on the few diagonals of a tandem array.
fn large_sets() -> impl Strategy<Value = Vec<Anchor>> {
    let in_array = (0..3000u32, 0..12u32, 1..90u32).prop_map(|(q, copy, len)| Anchor::new(q + 170 * copy, q, len));
    prop_oneof![
        scattered(40, 60, 4200..5000),
        scattered(400, 300, 4200..5000),
        scattered(5000, 30, 4200..5000),
        prop::collection::vec(in_array, 4200..5000),
    ]
}

fn config(cases: u32) -> ProptestConfig {
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(1), max_shrink_iters: 200, ..ProptestConfig::default() }
}

proptest! {
    #![proptest_config(config(400))]

    #[test]
    fn no_subset_of_the_anchors_scores_more(model in models(), mut anchors in scattered(30, 14, 0..10)) {
        let found = Chainer::default().chain_with(&anchors, &model.cost()).unwrap().score();
        anchors.sort_unstable();
        let subset = |bits: u32| (0..anchors.len()).filter(|at| bits >> at & 1 == 1).map(|at| anchors[at]).collect::<Vec<_>>();
        prop_assert_eq!(found, (0..1 << anchors.len()).filter_map(|bits| model.score(&subset(bits))).fold(0.0, f64::max));
    }

    #[test]
    fn scans_end_only_where_nothing_could_gain(model in models(), sets in [scattered(60, 20, 0..60), scattered(900, 40, 0..300)]) {
        let mut reused = Chainer::default();
        sets.iter().for_each(|anchors| model.check(&mut reused, anchors));
    }

    #[test]
    fn the_shortcut_is_taken_only_for_the_best_chain(model in models(), steps in prop::collection::vec((0..30u32, 0..8u32, 1..50u32), 1..6)) {
        let mut at = (0, 0);
        let next = |&(ahead, shift, len): &(u32, u32, u32)| {
            at = (at.0 + ahead + shift, at.1 + ahead + 4);
            Anchor::new(at.0, at.1, len)
        };
        let anchors: Vec<_> = steps.iter().map(next).collect();
        if let Some(score) = model.cost().score_in_line(&anchors) {
            prop_assert_eq!([model.score(&anchors), model.recurrence(&anchors).into_iter().reduce(f64::max)], [Some(score); 2]);
        }
    }

    #[test]
    fn unequal_intervals_score_as_defined(model in models(), raw in prop::collection::vec([0..90u32, 1..20u32, 0..90u32, 1..20u32], 0..200)) {
        let anchor = |&[r, n, q, m]: &[u32; 4]| Anchor { ref_start: r, ref_end: r + n, query_start: q, query_end: q + m };
        model.check(&mut Chainer::default(), &raw.iter().map(anchor).collect::<Vec<_>>());
    }
}

proptest! {
    #![proptest_config(config(12))]

    #[test]
    fn crossed_blocks_give_the_scores_of_the_recurrence(model in models(), sets in [large_sets(), large_sets()], far in any::<[bool; 2]>()) {
        let ([in_ref, in_query], mut reused) = (far.map(|far| if far { u32::MAX - 6000 } else { 0 }), Chainer::default());
        for anchors in sets {
            let moved = |it: &Anchor| Anchor::new(it.ref_start + in_ref, it.query_start + in_query, it.len());
            model.check(&mut reused, &anchors.iter().map(moved).collect::<Vec<_>>());
        }
    }

    #[test]
    fn with_no_cost_the_scores_are_the_papers(anchors in large_sets()) {
        let mut chainer = Chainer::default();
        let papers: Vec<f64> = chainer.chain(&anchors, Precedence::Weak).unwrap().scores().iter().map(|&it| it.into()).collect();
        prop_assert!(chainer.chain_with(&anchors, &GapCost::default()).unwrap().scores() == papers);
    }
}

#[test]
fn a_predecessor_is_found_behind_any_number_of_others() {
    // The decoys lie beyond the last anchor in the reference, and outscore the first.
    let decoys = (0..20_000).map(|at| Anchor::new(1_000_000 + at % 97, 100 + at % 89, 500));
    let anchors: Vec<_> = [Anchor::new(0, 0, 100), Anchor::new(5000, 5000, 450)].into_iter().chain(decoys).collect();
    let (cost, mut chainer) = (GapCost::new(&[(1e6, 0.0)], &[(1e6, 0.0)], 0.0).unwrap(), Chainer::default());
    assert_eq!(chainer.chain_with(&anchors, &cost).unwrap().predecessor(1), Some(0));
}

#[test]
fn the_largest_costs_do_not_overflow() {
    let model = Model { deletion: vec![(1e9, 1000.0)], insertion: vec![(1e9, 1000.0)], hole: 1000.0 };
    let corner = |at: u32| if at.is_multiple_of(2) { at } else { u32::MAX - 5000 + at };
    model.check(
        &mut Chainer::default(),
        &(0..3000).map(|at| Anchor::new(corner(at), corner(at / 2), 900)).collect::<Vec<_>>(),
    );
}

#[test]
fn one_step_and_the_shortcut_agree_with_the_chainer() {
    let (cost, anchors) =
        (GapCost::new(&[(2.0, 1.0)], &[], 0.5).unwrap(), [Anchor::new(0, 0, 9), Anchor::new(12, 11, 9)]);
    let score = Chainer::default().chain_with(&anchors, &cost).unwrap().score();
    assert_eq!((cost.of(1, 2), cost.score_in_line(&anchors)), (4.0, Some(score)));
}

#[test]
fn bad_costs_are_refused() {
    for piece in [(-1.0, 0.0), (0.0, -1.0), (f64::NAN, 0.0), (0.0, f64::INFINITY), (2e9, 0.0), (0.0, 1001.0)] {
        assert_eq!(
            [GapCost::new(&[piece], &[], 0.0), GapCost::new(&[], &[piece], 0.0)],
            [const { Err(Error::BadCost) }; 2]
        );
    }
    assert_eq!(
        [GapCost::new(&[(1.0, 1.0); 5], &[], 0.0), GapCost::new(&[], &[], -0.5)],
        [const { Err(Error::BadCost) }; 2]
    );
}
