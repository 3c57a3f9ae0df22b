//! The CIGAR at N, at read ends and at inversions.

use fastrand::Rng;
use overchain_bench::{random_bases, reverse_complement};

use crate::support::sam::{REVERSE, SECONDARY};
use crate::support::{map, mutated, named, plain_genome};

#[test]
fn a_scaffold_aligns_to_itself_in_one_record_whatever_its_gap() {
    let flanks = plain_genome(2, 5000);
    for (preset, gap) in [("asm5", 100), ("asm20", 3000), ("map-ont", 700), ("map-hifi", 50_000)] {
        let scaffold = [named("scaffold", &[&flanks[0].1, &vec![b'N'; gap], &flanks[1].1])];
        let cigars: Vec<_> =
            map(&format!("-x {preset} --eqx"), &scaffold, &scaffold).into_iter().map(|it| it.cigar).collect();
        assert_eq!(cigars, [format!("5000={gap}X5000=")], "{preset}");
    }
}

#[test]
fn n_costs_what_the_flag_says_in_either_sequence() {
    let plain = plain_genome(1, 2000);
    let mut masked = plain.clone();
    masked[0].1[1000..1010].fill(b'N');
    for (genome, read) in [(&plain, &masked), (&masked, &plain), (&masked, &masked)] {
        for (flags, cost) in [("", 1), ("--score-N 0", 0), ("--score-N 3", 3)] {
            let record = &map(flags, genome, read)[0];
            assert_eq!((record.number("AS"), record.number("NM")), (2 * 1990 - 10 * cost, 10), "{flags}");
        }
    }
}

#[test]
fn uncalled_cycles_do_not_clip_a_short_read() {
    let genome = plain_genome(1, 1000);
    let mut read = genome[0].1[100..200].to_vec();
    (75..97).step_by(3).for_each(|cycle| read[cycle] = b'N');
    assert_eq!(map("-x sr", &genome, &[("read".into(), read)])[0].cigar, "100M");
}

#[test]
fn a_short_read_keeps_every_deletion_that_its_flank_pays_for() {
    let genome = plain_genome(1, 1000);
    let bases = &genome[0].1;
    for (deleted, flank) in [(10, 15), (20, 20), (30, 45), (60, 45), (100, 70)] {
        let read = named("forward", &[&bases[100..250 - flank], &bases[250 - flank + deleted..250 + deleted]]);
        for record in map("-x sr", &genome, &[("reverse".into(), reverse_complement(&read.1)), read]) {
            assert_eq!((record.reference(), record.number("NM")), (100..250 + deleted, deleted));
        }
    }
}

#[test]
fn the_end_bonus_works_in_every_preset() {
    let genome = plain_genome(1, 3000);
    let read = [("read".into(), mutated(&genome[0].1[1000..2000], [998]))];
    for preset in ["map-ont", "map-hifi", "asm5", "sr"] {
        let cigars =
            [0, 30].map(|bonus| map(&format!("-x {preset} --end-bonus {bonus}"), &genome, &read).remove(0).cigar);
        assert_eq!(cigars, ["998M2S", "1000M"], "{preset}");
    }
}

#[test]
fn an_inversion_between_inverted_repeats_is_reported_if_it_reaches_s() {
    let random = &mut Rng::with_seed(1);
    let [left, repeat, middle, right] = [3000, 300, 300, 3000].map(|len| random_bases(random, len));
    let with = |name, middle: &[u8]| [named(name, &[&left, &repeat, middle, &reverse_complement(&repeat), &right])];
    let inverted = |flags: &str| {
        let records = map(flags, &with("chr", &middle), &with("read", &reverse_complement(&middle)));
        records.iter().filter(|it| it.is(REVERSE) && !it.is(SECONDARY)).map(|it| it.reference()).collect::<Vec<_>>()
    };
    let [span] = &inverted("-x map-hifi")[..] else { panic!("not one inversion") };
    assert!(span.start <= 3310 && span.end >= 3590, "{span:?}");
    assert!(inverted("-x map-hifi -s 1000").is_empty());
}

#[test]
fn a_repeat_that_is_nearly_its_own_reverse_complement_is_no_inversion() {
    let flanks = plain_genome(2, 3000);
    let allele = |copies: [usize; 3]| copies.map(|count| b"TA".repeat(count)).join(&b"CA"[..]);
    let genome = [named("chr", &[&flanks[0].1, &allele([9, 20, 14]), &flanks[1].1])];
    let read = [named("read", &[&flanks[0].1, &reverse_complement(&allele([12, 19, 7]))[1..], &flanks[1].1])];
    for preset in ["asm5", "map-hifi", "map-ont"] {
        assert_eq!(
            map(&format!("-x {preset}"), &genome, &read).iter().map(|it| it.flag).collect::<Vec<_>>(),
            [0],
            "{preset}"
        );
    }
}
