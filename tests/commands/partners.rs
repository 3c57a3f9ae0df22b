//! What a mate's partner says of its place, on inputs that would make a pair too sure.

use std::collections::BTreeSet;

use fastrand::Rng;
use overchain_bench::{Errors, Sequence, random_bases, reverse_complement};

use crate::support::sam::{self, Record};
use crate::support::{Folder, mutated, named};

/// The primary records of mates of `len` bases from each end of the `fragments`, two by two.
fn map_ends(flags: &str, genome: &[Sequence], fragments: &[Vec<u8>], len: usize) -> Vec<Record> {
    let mates = |end: &dyn Fn(&[u8]) -> Vec<u8>| {
        Vec::from_iter(fragments.iter().enumerate().map(|(at, it)| (at.to_string(), end(it))))
    };
    let folder = Folder::with(genome, &[]);
    folder.fasta("1.fa", &mates(&|it| it[..len].to_vec()));
    folder.fasta("2.fa", &mates(&|it| reverse_complement(&it[it.len() - len..])));
    let mut records = sam::parse(&folder.run(&format!("map -ax sr {flags} ref.fa 1.fa 2.fa")));
    records.retain(Record::is_primary);
    assert_eq!(records.len(), 2 * fragments.len());
    records
}

#[test]
fn a_difference_that_overlapping_mates_both_show_counts_once() {
    let one = random_bases(&mut Rng::with_seed(1), 1000);
    let genome = [named("one", &[&one]), named("other", &[&mutated(&one, [500])])];
    let [within, beside] = [400, 300]
        .map(|start| map_ends("--insert-size 220,30", &genome, &[one[start..][..220].to_vec()], 150).remove(0));
    assert!(within.target == "one" && (20..30).contains(&within.mapq), "{within:?}");
    assert_eq!(within.mapq, beside.mapq);
}

#[test]
fn a_tie_stands_though_the_partner_has_more_places_than_are_aligned() {
    let random = &mut Rng::with_seed(2);
    for period in [23, 31, 47, 89] {
        let copy = [random_bases(random, 1000), random_bases(random, period).repeat(2500 / period)].concat();
        let genome = [named("one", &[&copy]), named("other", &[&copy])];
        let fragments = Vec::from_iter((780..900).map(|start| copy[start..][..350].to_vec()));
        for record in map_ends("--insert-size 350,50", &genome, &fragments, 100) {
            assert!(record.mapq <= 3, "{period}: {record:?}");
        }
    }
}

#[test]
fn a_mate_without_seeds_at_the_usual_distance_beats_its_tandem_copy() {
    let random = &mut Rng::with_seed(3);
    let (mut genome, mut fragments) = (Vec::new(), Vec::new());
    for number in 0..40 {
        let (before, mate) = (random_bases(random, 300), random_bases(random, 50));
        // The copy has the read's middle base, and so its seeds, but differs at two further on.
        let read = mutated(&mate, [25]);
        let copy = mutated(&read, [44, 48]);
        genome.push(named(&number.to_string(), &[&before, &mate, &random_bases(random, 120), &copy]));
        fragments.push([before, read].concat());
    }
    for pair in map_ends("--insert-size 350,50", &genome, &fragments, 50).chunks(2) {
        assert_eq!(pair[1].reference(), 300..350, "{pair:?}");
    }
}

#[test]
fn a_fragment_in_the_long_tail_is_not_surely_one_of_the_usual_length() {
    let random = &mut Rng::with_seed(4);
    let (before, mate, between) = (random_bases(random, 250), random_bases(random, 100), random_bases(random, 125));
    let genome = [named("chr", &[&before, &mate, &between, &mate])];
    let pair = map_ends("--insert-size 350,50", &genome, &[genome[0].1.clone()], 100);
    assert!(pair[0].mapq >= 50 && pair[1].start == 250 && (20..30).contains(&pair[1].mapq), "{pair:?}");
}

#[test]
fn identical_pairs_spread_over_equal_copies_unless_names_are_ignored() {
    let operon = random_bases(&mut Rng::with_seed(5), 300);
    let genome: Vec<_> = (0..7).map(|copy| named(&format!("copy{copy}"), &[&operon])).collect();
    let [spread, heaped] =
        ["", "--no-hash-name"].map(|flags| map_ends(flags, &genome, &vec![operon.clone(); 350], 100));
    for (name, _) in &genome {
        assert!((50..=150).contains(&spread.iter().filter(|it| it.target == *name).count()), "{name}");
    }
    assert!(spread.chunks(2).all(|pair| pair[0].target == pair[1].target));
    assert!(heaped.iter().all(|it| it.target == heaped[0].target && it.mapq == 0));
}

#[test]
fn very_short_mates_in_a_family_are_placed_by_their_partners() {
    let random = &mut Rng::with_seed(6);
    let founder = random_bases(random, 300);
    // Each copy differs from the founder by a base at each end, so only the two ends together tell it. The 58 that share
    // one of those are two differences behind, which comes to 32 dB.
    let copies = Vec::from_iter((0..30 * 30).map(|at| mutated(&founder, [3 + at / 30, 267 + at % 30])));
    let genome =
        [("chr".into(), copies.iter().flat_map(|it| [&it[..], &random_bases(random, 700)].concat()).collect())];
    let fragments = Vec::from_iter(copies.iter().step_by(7).cloned());
    for (at, pair) in map_ends("--insert-size 300,30", &genome, &fragments, 36).chunks(2).enumerate() {
        assert!(pair[0].start == 7000 * at && pair[1].start == 7000 * at + 264 && pair[0].mapq < 40, "{at}: {pair:?}");
    }
}

#[test]
fn a_mate_with_an_error_within_a_microsatellite_is_not_sure() {
    let random = &mut Rng::with_seed(7);
    for (unit, len) in [(&b"CA"[..], 50), (b"CA", 100), (b"AAG", 50), (b"GATA", 100)] {
        let genome = [named("chr", &[&random_bases(random, 500), &unit.repeat(80)[..160], &random_bases(random, 900)])];
        let fragment = |at: usize| mutated(&genome[0].1[500 + at % (160 - len)..][..300 + at % 97], [at * 7 % len]);
        for pair in map_ends("--insert-size 350,50", &genome, &Vec::from_iter((0..300).map(fragment)), len).chunks(2) {
            assert!(pair[0].mapq < 30 && pair[1].mapq >= 30, "{pair:?}");
        }
    }
}

#[test]
fn mates_in_an_imperfect_tandem_repeat_are_misplaced_no_more_often_than_promised() {
    let (random, mut bases) = (&mut Rng::with_seed(8), Vec::new());
    for _ in 0..30 {
        let unit = random_bases(random, 17);
        bases.extend(random_bases(random, 400));
        bases.extend(Errors::variants(0.02).apply(random, &unit.repeat(40)));
    }
    let (starts, genome) = (Vec::from_iter((0..bases.len() - 500).step_by(7)), [("chr".into(), bases)]);
    let fragment = |&start: &usize| mutated(&genome[0].1[start..][..random.usize(270..430)], [random.usize(..100)]);
    let records = map_ends("--insert-size 350,50", &genome, &Vec::from_iter(starts.iter().map(fragment)), 100);
    let sure = || records.iter().step_by(2).zip(&starts).filter(|it| it.0.mapq >= 30);
    let wrong = sure().filter(|(it, start)| it.start.abs_diff(**start) > 10).count();
    assert!(wrong <= 2 && 2 * sure().count() > starts.len(), "{wrong} of {}", sure().count());
}

#[test]
fn an_exact_pair_is_aligned_though_ties_have_spent_the_budget() {
    let random = &mut Rng::with_seed(9);
    let unit = random_bases(random, 300);
    let mutants = (0..5000).flat_map(|at| [mutated(&unit, [100 + at % 25]), random_bases(random, 20)].concat());
    let genome = [("mutants".into(), mutants.collect()), named("exact", &[&unit])];
    for len in [50, 100] {
        let fragments = Vec::from_iter((125 - len..=100).step_by(3).map(|start| unit[start..].to_vec()));
        assert!(map_ends("", &genome, &fragments, len).iter().all(|it| it.target == "exact"), "{len}");
    }
}

#[test]
fn a_mate_shorter_than_a_seed_gets_the_same_records_whatever_came_before() {
    let random = &mut Rng::with_seed(10);
    let genome = [("chr".into(), random_bases(random, 50_000))];
    let mates = |side: usize| {
        let bases = |at: usize| match &genome[0].1[100 * at..][..300] {
            fragment if side == 0 => fragment[..at * 7 % 51].to_vec(),
            fragment => reverse_complement(&fragment[300 - at * 11 % 51..]),
        };
        Vec::from_iter((0..400).map(|at| (at.to_string(), bases(at))))
    };
    let folder = Folder::with(&genome, &[]);
    for seeds in ["-w 5", "-k 25 -w 5", ""] {
        let [forwards, backwards] = [false, true].map(|is_reversed| {
            for (side, name) in ["1.fa", "2.fa"].into_iter().enumerate() {
                folder.fasta(name, &if is_reversed { mates(side).into_iter().rev().collect() } else { mates(side) });
            }
            let output = folder.run(&format!("map -x sr {seeds} --insert-size 300,30 ref.fa 1.fa 2.fa"));
            output.lines().map(str::to_owned).collect::<BTreeSet<_>>()
        });
        assert!(forwards.len() > 300 && forwards == backwards, "{seeds}");
    }
}
