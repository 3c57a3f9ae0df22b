//! The chainer against the paper's definitions, written out naively.

use overchain_chain::Precedence::{OneSided, Strict, Weak};
use overchain_chain::{Anchor, Chainer, Error, MAX_UNEQUAL_ANCHORS, Precedence, lcs_segments};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn precedes(precedence: Precedence, x: &Anchor, y: &Anchor) -> bool {
    let weak = x.ref_start < y.ref_start && x.query_start < y.query_start;
    let strict = weak && x.ref_end < y.ref_end && x.query_end < y.query_end;
    match precedence {
        Weak => weak,
        Strict => strict,
        _ => strict && x.ref_end <= y.ref_start,
    }
}

fn kept(x: &Anchor, y: &Anchor) -> u32 {
    (x.ref_end.min(y.ref_start) - x.ref_start).min(x.query_end.min(y.query_start) - x.query_start)
}

fn defined_scores(anchors: &[Anchor], precedence: Precedence) -> Vec<u32> {
    let mut order: Vec<_> = (0..anchors.len()).collect();
    order.sort_by_key(|&at| anchors[at].query_start);
    let mut before = vec![0; anchors.len()];
    for &y in &order {
        let predecessors = (0..anchors.len()).filter(|&x| precedes(precedence, &anchors[x], &anchors[y]));
        before[y] = predecessors.map(|x| before[x] + kept(&anchors[x], &anchors[y])).max().unwrap_or(0);
    }
    before.iter().zip(anchors).map(|(before, anchor)| before + anchor.len()).collect()
}

fn check(chainer: &mut Chainer, anchors: &[Anchor]) {
    for precedence in [Weak, Strict, OneSided] {
        let chain = chainer.chain(anchors, precedence).unwrap();
        let expected = defined_scores(anchors, precedence);
        assert_eq!(chain.scores(), expected, "{precedence:?}");
        assert_eq!(chain.coverage(), expected.into_iter().max().unwrap_or(0));
        let members: Vec<_> = chain.members().map(|at| anchors[at]).collect();
        assert!(members.windows(2).all(|link| precedes(precedence, &link[0], &link[1])));
        let segments: Vec<_> = lcs_segments(members).collect();
        assert_eq!(segments.iter().map(Anchor::len).sum::<u32>(), chain.coverage());
        assert!(segments.windows(2).all(|it| it[0].ref_end <= it[1].ref_start && it[0].query_end <= it[1].query_start));
    }
}

fn optimum(anchors: &[Anchor], precedence: Precedence) -> u32 {
    Chainer::default().chain(anchors, precedence).unwrap().coverage()
}

/// Few, sparse, and so dense that the open anchors go into trees.
fn anchor_sets() -> impl Strategy<Value = Vec<Anchor>> {
    let set = |room: u32, len: u32, count| {
        prop::collection::vec((0..room, 0..room, 1..len).prop_map(|(r, q, len)| Anchor::new(r, q, len)), count)
    };
    prop_oneof![set(12, 8, 0..12), set(90, 9, 25..120), set(12, 4, 25..60), set(25, 60, 120..220)]
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 600, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn every_score_is_as_defined(first in anchor_sets(), second in anchor_sets()) {
        let mut reused = Chainer::default();
        check(&mut reused, &first);
        check(&mut reused, &second);
    }

    #[test]
    fn coordinates_may_reach_the_top_of_their_range(anchors in anchor_sets(), far in any::<(bool, bool)>()) {
        let shift = |far| if far { u32::MAX - 100 } else { 0 };
        let moved = |it: &Anchor| Anchor::new(it.ref_start + shift(far.0), it.query_start + shift(far.1), it.len());
        check(&mut Chainer::default(), &anchors.iter().map(moved).collect::<Vec<_>>());
    }

    #[test]
    fn unequal_intervals_score_as_defined(raw in prop::collection::vec((0..40u32, 1..12u32, 0..40u32, 1..12u32), 0..60)) {
        let anchor = |&(r, n, q, m): &_| Anchor { ref_start: r, ref_end: r + n, query_start: q, query_end: q + m };
        check(&mut Chainer::default(), &raw.iter().map(anchor).collect::<Vec<_>>());
    }

    #[test]
    fn weak_and_strict_optima_agree_whichever_sequence_is_the_reference(anchors in anchor_sets()) {
        let swapped: Vec<_> = anchors.iter().map(|it| Anchor::new(it.query_start, it.ref_start, it.len())).collect();
        let expected = optimum(&anchors, Weak);
        prop_assert_eq!([optimum(&anchors, Strict), optimum(&swapped, Weak), optimum(&swapped, Strict)], [expected; 3]);
    }

    #[test]
    fn the_optimum_is_the_anchor_restricted_lcs(anchors in anchor_sets()) {
        const SIDE: usize = 100;
        let mut supported = [[false; SIDE]; SIDE];
        for anchor in &anchors {
            for step in 0..anchor.len() {
                supported[(anchor.ref_start + step) as usize][(anchor.query_start + step) as usize] = true;
            }
        }
        let mut lcs = [[0; SIDE + 1]; SIDE + 1];
        for (r, q) in (0..SIDE).flat_map(|r| (0..SIDE).map(move |q| (r, q))) {
            lcs[r + 1][q + 1] = lcs[r][q + 1].max(lcs[r + 1][q]).max(lcs[r][q] + u32::from(supported[r][q]));
        }
        prop_assert_eq!(optimum(&anchors, Weak), lcs[SIDE][SIDE]);
    }
}

/// The scores of two anchors in the paper's closed notation, which must not depend on the algorithm that runs.
fn scores_of(pair: [[u32; 4]; 2], precedence: Precedence) -> [u32; 2] {
    let pair = pair.map(|[a, b, c, d]| Anchor { ref_start: a - 1, ref_end: b, query_start: c - 1, query_end: d });
    // Copies change no score: 20 of each bring in the sweep, and 200 its trees c and d.
    let [few, scanned, in_trees] = [1, 20, 200].map(|copies| {
        <[u32; 2]>::try_from(&Chainer::default().chain(&pair.repeat(copies), precedence).unwrap().scores()[..2])
            .unwrap()
    });
    assert_eq!([scanned, in_trees], [few; 2]);
    few
}

#[test]
fn the_papers_worked_example() {
    assert_eq!(scores_of([[1, 5, 2, 6], [3, 8, 5, 10]], Strict), [5, 8]);
}

#[test]
fn tree_d_is_keyed_by_the_query_end() {
    assert_eq!(scores_of([[4, 10, 1, 7], [8, 12, 4, 8]], Strict), [7, 8]);
}

#[test]
fn strict_bounds_are_exclusive() {
    assert_eq!(scores_of([[2, 3, 1, 2], [3, 3, 4, 4]], Strict), [2, 1]);
}

#[test]
fn anchors_that_share_one_position_overlap() {
    assert_eq!(scores_of([[2, 3, 1, 2], [3, 3, 4, 4]], Weak), [2, 2]);
}

#[test]
fn a_weak_predecessor_may_end_later_in_the_query() {
    assert_eq!(scores_of([[2, 6, 1, 5], [9, 10, 2, 3]], Weak), [5, 3]);
}

#[test]
fn the_chain_passes_over_a_best_entry_that_is_no_predecessor() {
    // The second anchor ties with the first in tree b, but starts in the query where the third does.
    let anchors = [Anchor::new(0, 0, 10), Anchor::new(5, 5, 6), Anchor::new(20, 5, 30)].repeat(10);
    let mut chainer = Chainer::default();
    let members: Vec<_> = chainer.chain(&anchors, Weak).unwrap().members().map(|at| anchors[at]).collect();
    assert_eq!(members, [anchors[0], anchors[2]]);
}

#[test]
fn closing_an_anchor_leaves_others_on_its_diagonal_open() {
    let k_mers: Vec<_> = (0..300).map(|start| Anchor::new(start, start, 100)).collect();
    assert_eq!([optimum(&k_mers, Weak), optimum(&k_mers, Strict)], [399; 2]);
}

#[test]
fn bad_input_is_refused() {
    let unequal = Anchor { ref_start: 0, ref_end: 5, query_start: 0, query_end: 6 };
    let count = MAX_UNEQUAL_ANCHORS + 1;
    assert_eq!(Chainer::default().chain(&vec![unequal; count], Weak).unwrap_err(), Error::TooManyUnequal(count));
    assert_eq!(Chainer::default().chain(&[unequal, Anchor::new(3, 3, 0)], Weak).unwrap_err(), Error::EmptyAnchor(1));
}

#[test]
fn a_set_that_outgrows_the_cache_is_chained_alike() {
    // Along one diagonal every base is covered once, whichever anchors lie beside it.
    let anchors: Vec<_> =
        (0..70_000).map(|at| Anchor::new(at / 2, if at % 2 == 0 { at / 2 } else { at * 7919 % 35_000 }, 12)).collect();
    assert_eq!([Precedence::Weak, Precedence::Strict].map(|precedence| optimum(&anchors, precedence)), [35_011; 2]);
}
