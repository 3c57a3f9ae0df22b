//! Short reads that share no seed with their origin, or with a place that competes with it.

use fastrand::Rng;
use overchain_bench::{Errors, random_bases, reverse_complement};

use crate::support::sam::{self, UNMAPPED};
use crate::support::{Folder, map, mutated, named, numbered, plain_genome};

#[test]
fn very_short_reads_are_found_from_a_saved_index_whichever_base_is_wrong() {
    let genome = plain_genome(1, 100_000);
    for len in [25, 26, 30, 31, 36, 50] {
        // Each of these also comes without an error, and on either strand.
        let read = |at: usize| {
            let bases = mutated(&genome[0].1[100 + 400 * at..][..len], (at / 4 < len && at % 4 < 2).then_some(at / 4));
            if at.is_multiple_of(2) { bases } else { reverse_complement(&bases) }
        };
        let folder = Folder::with(&genome, &numbered((0..4 * len).map(read)));
        folder.run("index -x sr ref.fa -o ref.ovi");
        for (at, record) in sam::parse(&folder.run("map -a ref.ovi reads.fq")).iter().enumerate() {
            assert_eq!(
                (record.reference(), record.mapq >= 30),
                (100 + 400 * at..100 + 400 * at + len, true),
                "{len}: {at}"
            );
        }
    }
}

#[test]
fn a_place_one_substitution_away_is_seen_though_it_shares_no_seed() {
    for len in [25, 32, 36, 40] {
        let mut genome = plain_genome(1, 50_000);
        let reads: Vec<_> = (0..4 * len).map(|at| genome[0].1[100 * (at + 1)..][..len].to_vec()).collect();
        for (at, read) in reads.iter().enumerate() {
            genome[0].1[30_000 + 100 * at..][..len].copy_from_slice(&mutated(read, [at % len]));
        }
        let folder = Folder::with(&genome, &[]);
        folder.fasta("reads.fa", &numbered(reads));
        for (at, record) in sam::parse(&folder.run("map -ax sr ref.fa reads.fa")).iter().enumerate() {
            assert!(record.start == 100 * (at + 1) && (20..=28).contains(&record.mapq), "{record:?}");
        }
    }
}

#[test]
fn a_very_short_read_with_an_n_is_found() {
    let genome = plain_genome(1, 100_000);
    let read =
        |at: usize| [&genome[0].1[100 * at..][..at % 30], b"N", &genome[0].1[100 * at..][at % 30 + 1..30]].concat();
    let records = map("-x sr", &genome, &numbered((1..=120).map(read)));
    assert!(records.iter().zip(1..).all(|(it, at)| it.start.abs_diff(100 * at) <= 1 && !it.is(UNMAPPED)));
}

#[test]
fn exact_copies_of_a_very_short_read_tie_among_any_number_of_mutants() {
    let random = &mut Rng::with_seed(1);
    let unit = random_bases(random, 36);
    for exact in [1, 2, 9] {
        let copy = |at: usize| {
            let own = mutated(&unit, (at % 50 != 7 || at / 50 >= exact).then_some([0, 1, 34, 35][at % 4]));
            [random_bases(random, 64), if at.is_multiple_of(3) { reverse_complement(&own) } else { own }].concat()
        };
        let genome = [("chr".into(), (0..500).flat_map(copy).collect())];
        let [alone, all] = ["", "--secondary=yes -N 5"]
            .map(|flags| map(&format!("-x sr {flags}"), &genome, &[named("read", &[&unit])]));
        assert!(alone[0].number("NM") == 0 && (alone[0].mapq == 0 || exact == 1) && alone[0] == all[0], "{alone:?}");
        assert_eq!((all.len(), all.iter().filter(|it| it.number("NM") == 0).count()), (6, exact.min(6)));
    }
}

#[test]
fn a_tie_between_paralogs_that_shares_no_seed_with_one_of_them_gets_0() {
    let (mut genome, random) = (plain_genome(2, 50_000), &mut Rng::with_seed(11));
    let reads: Vec<_> = (0..200).map(|_| random_bases(random, 60)).collect();
    for (at, read) in reads.iter().enumerate() {
        for ((_, bases), places) in genome.iter_mut().zip([[23, 42], [20 + at % 9, 54 - at % 20]]) {
            bases[100 + 200 * at..][..60].copy_from_slice(&mutated(read, places));
        }
    }
    // Qualities would break the ties.
    let (folder, reads) = (Folder::with(&genome, &[]), numbered(reads));
    folder.fasta("reads.fa", &reads);
    let records = sam::replayed(&folder.run("map -ax sr ref.fa reads.fa"), &genome, &[&reads]);
    assert!(records.iter().filter(|it| !it.is(UNMAPPED)).count() > 190 && records.iter().all(|it| it.mapq == 0));
}

#[test]
fn reads_of_25_bases_allow_for_the_copies_that_two_errors_would_hide() {
    let (mut genome, random) = (plain_genome(1, 360_000), &mut Rng::with_seed(12));
    let (unit, substitutions) = (random_bases(random, 300), |rate| Errors { rate, insertions: 0.0, deletions: 0.0 });
    for copy in genome[0].1.chunks_mut(600) {
        copy[..300].copy_from_slice(&substitutions(0.1).apply(random, &unit));
    }
    let starts = (10..359_900).step_by(18);
    let reads: Vec<_> =
        starts.map(|at| (at.to_string(), substitutions(0.01).apply(random, &genome[0].1[at..][..25]))).collect();
    let records = map("-x sr", &genome, &reads);
    let sure = || records.iter().filter(|it| it.mapq >= 20);
    let promised: f64 = sure().map(|it| 10f64.powf(-f64::from(it.mapq) / 10.0)).sum();
    let wrong =
        |least: u8| sure().filter(|it| it.mapq >= least && it.start.abs_diff(it.name.parse().unwrap()) > 25).count();
    assert!(
        sure().count() > 12_000 && wrong(20) as f64 <= 2.0 * promised + 4.0 && wrong(40) <= 1,
        "{} {promised}",
        wrong(20)
    );
}

#[test]
fn a_read_of_100_bases_is_found_though_errors_spoil_all_its_seeds() {
    let genome = plain_genome(1, 100_000);
    let reads = numbered((1..200).map(|at| mutated(&genome[0].1[400 * at..][..100], [15, 33, 50, 67, 84])));
    let records = map("-x sr", &genome, &reads);
    assert!(records.iter().zip(1..).all(|(it, at)| it.reference() == (400 * at..400 * at + 100)));
}

/// `len` bases from the start of `bases`, with one taken out or put in at `gap`.
fn with_gap(bases: &[u8], len: usize, gap: usize, added: Option<u8>) -> Vec<u8> {
    let rest = &bases[gap + usize::from(added.is_none())..];
    bases[..gap].iter().copied().chain(added).chain(rest.iter().copied()).take(len).collect()
}

#[test]
fn a_very_short_read_is_found_wherever_it_has_a_gap() {
    let genome = plain_genome(1, 100_000);
    for len in [32, 36, 40, 50, 61] {
        let gaps = (10..len - 10).flat_map(|gap| [None, Some(b'A'), Some(b'C'), None].map(|added| (gap, added)));
        let reads = gaps.enumerate().map(|(at, (gap, added))| {
            let bases = with_gap(&genome[0].1[100 + 400 * at..], len, gap, added);
            if at % 4 < 2 { bases } else { reverse_complement(&bases) }
        });
        for (at, record) in map("-x sr", &genome, &numbered(reads)).iter().enumerate() {
            assert!(!record.is(UNMAPPED) && record.start.abs_diff(100 + 400 * at) <= 10, "{len}: {record:?}");
        }
    }
}

#[test]
fn a_copy_with_a_mismatch_is_not_sure_beside_one_with_a_gap() {
    let (mut genome, mut reads) = (plain_genome(1, 100_000), Vec::new());
    for at in 0..96 {
        let read = with_gap(&genome[0].1[100 + 400 * at..], 36, 10 + at % 16, (at >= 48).then_some(b'G'));
        genome[0].1[50_000 + 400 * at..][..36].copy_from_slice(&mutated(&read, [2]));
        reads.push(read);
    }
    for record in map("-x sr", &genome, &numbered(reads)) {
        assert!(record.number("s2") >= 56 && record.mapq < 30, "{record:?}");
    }
}

#[test]
fn shorter_seeds_find_what_a_diverged_sample_loses() {
    let (genome, random) = (plain_genome(1, 300_000), &mut Rng::with_seed(19));
    let reads = numbered((0..2000).map(|at| Errors::variants(0.05).apply(random, &genome[0].1[149 * at..][..150])));
    let lost = |flags: &str| map(flags, &genome, &reads).iter().filter(|it| it.is(UNMAPPED)).count();
    let (usual, denser) = (lost("-x sr"), lost("-x sr -k 17 -w 7"));
    assert!(usual <= 60 && 5 * denser <= usual, "{usual} and {denser} of 2,000");
}

#[test]
fn a_read_across_a_circular_origin_is_found_by_31_bases_on_one_side() {
    let genome = plain_genome(1, 3000);
    let twice = genome[0].1.repeat(2);
    let reads = numbered((1..=9).chain(31..40).map(|before| twice[3000 - before..][..40].to_vec()));
    let records = map(&format!("-x sr --circular {}", genome[0].0), &genome, &reads);
    assert!(records.iter().all(|it| !it.is(UNMAPPED)));
}

#[test]
fn a_read_that_is_shorter_than_a_window_finds_its_own_copy_of_a_family() {
    let random = &mut Rng::with_seed(20);
    let founder = random_bases(random, 300);
    let copies: Vec<_> = (0..1500).map(|_| Errors::variants(0.06).apply(random, &founder)).collect();
    let genome = [named("family", &[&copies.join(&random_bases(random, 20)[..])])];
    let folder = Folder::with(&genome, &[]);
    folder.fasta("reads.fa", &numbered(copies.iter().flat_map(|it| [10, 90, 170].map(|at| it[at..][..25].to_vec()))));
    for record in sam::parse(&folder.run("map -ax sr ref.fa reads.fa")) {
        assert!(!record.is(UNMAPPED) && record.number("AS") == 50, "{record:?}");
    }
}
