//! Mapping qualities and significance, each on a small input with a known answer.

use fastrand::Rng;
use overchain_bench::{Errors, GenomeModel, Sequence, random_bases, reverse_complement};

use crate::support::sam::{self, PROPER_PAIR, Record, SECONDARY, UNMAPPED};
use crate::support::{Folder, diverged, map, mutated, named, numbered, pairs, plain_genome, rows};

#[test]
fn short_reads_in_repeats_are_misplaced_no_more_often_than_promised() {
    let genome = GenomeModel::HUMAN_LIKE.generate(3, 1, 1_000_000);
    for len in [36, 100] {
        let mates = pairs(&genome, 4000, len);
        let folder = Folder::with(&genome, &mates[0]);
        folder.fastq("mates.fq", &mates[1]);
        for files in ["reads.fq", "reads.fq mates.fq"] {
            let records = sam::parse(&folder.run(&format!("map -ax sr ref.fa {files}")));
            let sure = || records.iter().filter(|it| it.is_primary() && it.mapq >= 10);
            let promised: f64 = sure().map(|it| 10f64.powf(-f64::from(it.mapq) / 10.0)).sum();
            let wrong = sure().filter(|it| !it.is_at_origin()).count();
            assert!(
                wrong as f64 <= 2.0 * promised + 2.0 && 4 * sure().count() > 3 * records.len(),
                "{len}: {wrong} for {promised}"
            );
        }
    }
}

#[test]
fn a_mismatch_at_a_poor_base_says_nothing() {
    let read = plain_genome(1, 150).remove(0).1;
    let genome = [named("many", &[&mutated(&read, [20, 25, 30, 35, 40])]), named("one", &[&mutated(&read, [120])])];
    let folder = Folder::with(&genome, &[]);
    let place = |poor: u8| {
        let qualities: Vec<u8> =
            (0..150).map(|at| if [20, 25, 30, 35, 40].contains(&at) { poor } else { b'I' }).collect();
        folder.write("reads.fq", [&b"@read\n"[..], &read, b"\n+\n", &qualities, b"\n"].concat());
        let record = sam::parse(&folder.run("map -ax sr ref.fa reads.fq")).remove(0);
        (record.target, record.mapq.min(50) / 10)
    };
    assert_eq!([place(b'H'), place(b'#')], [("one".into(), 5), ("many".into(), 1)]);
}

#[test]
fn one_word_of_a_longer_read_is_no_alignment_unless_s_is_lowered() {
    let genome = plain_genome(1, 100_000);
    let with = |len: usize| {
        numbered((1..40).map(|at| mutated(&genome[0].1[1000 * at..][..150], (0..60).chain(60 + len..150))))
    };
    let mapped = |flags: &str, len: usize| map(flags, &genome, &with(len)).iter().filter(|it| !it.is(UNMAPPED)).count();
    assert_eq!([mapped("-x sr", 21), mapped("-x sr", 32)], [0, 39]);
    assert!(mapped("-x sr -s 30", 22) > 0);
    assert!(rows(&Folder::with(&genome, &with(21)).run("map -x sr ref.fa reads.fq")).is_empty());
}

#[test]
fn a_unique_part_is_sure_whatever_the_rest_of_its_read_is() {
    let (genome, random) = (plain_genome(1, 200_000), &mut Rng::with_seed(5));
    let (bases, vector) = (&genome[0].1, random_bases(random, 3000));
    let flank = Errors::variants(0.04).apply(random, &bases[5000..5150]);
    assert!(map("-x map-ont", &genome, &[named("read", &[&flank, &vector])])[0].mapq >= 40);
    let split = map("-x sr", &genome, &[named("read", &[&bases[1000..1110], &bases[90_000..90_036]])]);
    assert!(split.len() == 2 && split.iter().all(|it| it.mapq >= 40), "{split:?}");
}

#[test]
fn both_sides_of_a_new_duplication_are_aligned() {
    let genome = plain_genome(1, 20_000);
    let read = |at: usize| {
        let (joint, size, before) = (1000 + 300 * at, 31 + at % 30, 45 + at);
        [&genome[0].1[joint - before..joint], &genome[0].1[joint - size..][..150 - before]].concat()
    };
    for own in map("-x sr", &genome, &numbered((0..60).map(read))).chunk_by(|one, other| one.name == other.name) {
        assert!(own.iter().map(|it| it.query().len()).sum::<usize>() >= 150, "{own:?}");
    }
}

#[test]
fn amplicons_with_one_primer_spread_over_equal_copies() {
    let operon = plain_genome(1, 400).remove(0).1;
    let genome: Vec<_> = (0..7).map(|copy| named(&format!("copy{copy}"), &[&operon])).collect();
    let variants = numbered((0..350).map(|at| mutated(&operon[..250], [30 + at % 175, 210 + at / 175])));
    let identical = numbered(vec![operon.clone(); 350]);
    for (flags, reads) in [("-x sr --no-hash-name", &variants), ("-x sr", &identical), ("-x map-hifi -N 0", &identical)]
    {
        let records = map(flags, &genome, reads);
        for (name, _) in &genome {
            let count = records.iter().filter(|it| it.target == *name && it.mapq == 0).count();
            assert!((25..=75).contains(&count), "{flags}: {count} on {name}");
        }
    }
}

#[test]
fn near_copies_count_however_many_they_are() {
    let random = &mut Rng::with_seed(16);
    // The mismatch spoils every seed, and the larger families are beyond the budget for neighbours.
    for (copies, expected) in [(1, 23..=26), (10, 13..=16), (100, 4..=7), (400, 0..=0), (3000, 0..=0)] {
        let read = random_bases(random, 36);
        let family = (0..copies).flat_map(|_| [mutated(&read, [18]), random_bases(random, 64)].concat()).collect();
        let genome =
            [named("own", &[&random_bases(random, 50), &read, &random_bases(random, 50)]), ("family".into(), family)];
        let folder = Folder::with(&genome, &[]);
        folder.fasta("read.fa", &[named("read", &[&read])]);
        let record = sam::parse(&folder.run("map -ax sr ref.fa read.fa")).remove(0);
        assert!(record.target == "own" && expected.contains(&record.mapq), "{copies}: {record:?}");
    }
}

#[test]
fn a_crowd_of_copies_one_mismatch_behind_counts_at_every_length() {
    let random = &mut Rng::with_seed(18);
    for (len, (copies, expected)) in
        [100, 124, 250].into_iter().flat_map(|len| [(30, 9..=12), (1000, 0..=7)].map(|it| (len, it)))
    {
        let read = random_bases(random, len);
        let family = (0..copies).flat_map(|_| [mutated(&read, [40]), random_bases(random, 30)].concat()).collect();
        let folder =
            Folder::with(&[named("own", &[&read, &random_bases(random, 300_000)]), ("family".into(), family)], &[]);
        folder.fasta("read.fa", &[named("read", &[&read])]);
        let record = sam::parse(&folder.run("map -ax sr ref.fa read.fa")).remove(0);
        assert!(record.target == "own" && expected.contains(&record.mapq), "{len} among {copies}: {}", record.mapq);
    }
}

#[test]
fn a_microsatellite_that_fits_many_places_exactly_gets_0() {
    let random = &mut Rng::with_seed(19);
    let arrays = (0..12).map(|at| {
        named(
            &format!("array{at}"),
            &[&random_bases(random, 100), &b"AC".repeat(30 + 15 * at), &random_bases(random, 100)],
        )
    });
    let genome: Vec<_> = arrays.chain(plain_genome(1, 100_000)).collect();
    let records = map("-x sr", &genome, &numbered(vec![b"AC".repeat(125); 40]));
    assert!(records.iter().filter(|it| it.is_primary()).all(|it| !it.is(UNMAPPED) && it.mapq == 0));
}

#[test]
fn a_rival_with_a_higher_score_is_written() {
    let [read, inserted] = [0, 1].map(|seed| random_bases(&mut Rng::with_seed(seed), 4000));
    let genome = [
        named("gapped", &[&read[..2000], &inserted[..3000], &read[2000..]]),
        named("diverged", &[&mutated(&read, (25..4000).step_by(50))]),
    ];
    let records = map("-p 0", &genome, &[named("read", &[&read])]);
    let found: Vec<_> = records.iter().map(|it| (&it.target[..], it.is(SECONDARY))).collect();
    assert!(found == [("gapped", false), ("diverged", true)] && records[1].number("AS") > records[0].number("AS"));
}

#[test]
fn a_read_finds_its_own_among_thousands_of_mutants() {
    let (gene, random) = (plain_genome(1, 900).remove(0).1, &mut Rng::with_seed(2));
    let mutant = |at: usize| (format!("mutant{at}"), mutated(&gene, [20 + at % 850, 21 + at % 850 + at / 850]));
    let genome: Vec<_> = (0..3000).map(mutant).collect();
    let flanked =
        |(name, bases): &Sequence| named(name, &[&random_bases(random, 30), bases, &random_bases(random, 80)]);
    let reads: Vec<_> = genome.iter().step_by(97).map(flanked).collect();
    assert!(map("-x map-hifi --secondary=no", &genome, &reads).iter().all(|it| it.target == it.name));
}

#[test]
fn the_primary_record_of_a_split_mate_is_its_better_part() {
    let genome = plain_genome(1, 100_000);
    let bases = &genome[0].1;
    let folder = Folder::with(&genome, &[named("pair", &[&bases[1000..1040], &bases[60_000..60_110]])]);
    folder.fastq("mates.fq", &[named("pair", &[&reverse_complement(&bases[1250..1400])])]);
    let records = sam::parse(&folder.run("map -ax sr ref.fa reads.fq mates.fq"));
    let found: Vec<_> = records.iter().map(|it| ((it.start + 5) / 10, it.is_primary(), it.mapq >= 40)).collect();
    assert_eq!(found, [(6000, true, true), (100, false, true), (125, true, true)]);
}

#[test]
fn a_second_library_in_a_file_is_proper_however_the_file_is_read() {
    let (genome, random) = (plain_genome(1, 100_000), &mut Rng::with_seed(3));
    let mut fragment = |at: usize| {
        &genome[0].1[random.usize(..99_000)..]
            [..if at < 20_000 { random.usize(180..220) } else { random.usize(500..600) }]
    };
    let fragments: Vec<_> = (0..40_000).map(&mut fragment).collect();
    let mates = [
        numbered(fragments.iter().map(|it| it[..100].to_vec())),
        numbered(fragments.iter().map(|it| reverse_complement(&it[it.len() - 100..]))),
    ];
    let folder = Folder::with(&genome, &mates[0]);
    folder.fastq("mates.fq", &mates[1]);
    folder.fastq(
        "both.fq",
        &mates[0].iter().zip(&mates[1]).flat_map(|(one, other)| [one.clone(), other.clone()]).collect::<Vec<_>>(),
    );
    let (expected, log) = folder.run_logged("map -ax sr ref.fa reads.fq mates.fq");
    assert!(
        sam::parse(&expected).iter().all(|it: &Record| it.is(PROPER_PAIR)) && log.contains("at first with"),
        "{log}"
    );
    for arguments in ["-t 1 -K 37k ref.fa both.fq", "-t 5 -K 9k ref.fa reads.fq mates.fq"] {
        assert!(rows(&folder.run(&format!("map -ax sr {arguments}"))) == rows(&expected), "{arguments}");
    }
}

#[test]
fn a_mate_within_a_tandem_repeat_is_not_sure_though_its_partner_is() {
    let (flanks, random) = (plain_genome(2, 5000), &mut Rng::with_seed(4));
    for period in [5, 13, 40] {
        let genome = [named("chr", &[&flanks[0].1, &random_bases(random, period).repeat(1000 / period), &flanks[1].1])];
        let fragments = (4850..4930).step_by(8).map(|start| &genome[0].1[start..][..300]);
        let folder = Folder::with(&genome, &numbered(fragments.clone().map(|it| it[..50].to_vec())));
        folder.fastq("mates.fq", &numbered(fragments.map(|it| reverse_complement(&it[250..]))));
        for pair in sam::parse(&folder.run("map -ax sr --insert-size 300,30 ref.fa reads.fq mates.fq")).chunks(2) {
            assert!(
                pair[0].mapq >= 50 && pair[1].mapq < 10 && pair[1].start.abs_diff(pair[0].start + 250) <= 60,
                "{period}: {pair:?}"
            );
        }
    }
}

#[test]
fn a_pair_that_one_base_ties_to_its_copy_of_a_family_is_not_sure() {
    let random = &mut Rng::with_seed(12);
    let unit = random_bases(random, 400);
    let copies: Vec<_> = (0..700).map(|at| mutated(&unit, (at < 100).then_some(275 + at))).collect();
    let genome =
        [("chr".into(), copies.iter().flat_map(|it| [&it[..], &random_bases(random, 600)].concat()).collect())];
    let folder = Folder::with(&genome, &[]);
    folder.fasta("1.fa", &numbered(copies[..100].iter().map(|it| it[..150].to_vec())));
    folder.fasta("2.fa", &numbered(copies[..100].iter().map(|it| reverse_complement(&it[250..]))));
    // Each of the 600 plain copies is one read error away.
    let records = sam::parse(&folder.run("map -ax sr --insert-size 400,50 ref.fa 1.fa 2.fa"));
    let sure: Vec<_> = records.iter().filter(|it| it.mapq >= 30).collect();
    assert!(records.len() == 200 && sure.is_empty(), "{sure:?}");
}

#[test]
fn chance_is_judged_by_the_references_composition() {
    let mut genome = GenomeModel { at_excess: 0.3, ..GenomeModel::default() }.generate(5, 2, 1_500_000);
    let reads = numbered(genome.pop().unwrap().1.chunks(150).take(2000).map(<[u8]>::to_vec));
    for flags in ["-x sr", "-x splice:sr"] {
        assert!(map(flags, &genome, &reads).iter().all(|it| it.is(UNMAPPED)), "{flags}");
    }
}

#[test]
fn chance_is_judged_by_a_reads_own_composition_where_the_reference_has_such_tracts() {
    let mut rich = GenomeModel { at_excess: 0.42, ..GenomeModel::default() }.generate(6, 2, 600_000);
    let reads = numbered(rich.pop().unwrap().1.chunks(150).map(<[u8]>::to_vec));
    let genome = [plain_genome(1, 2_400_000).remove(0), named("tracts", &[&rich[0].1])];
    assert!(map("-x sr", &genome, &reads).iter().all(|it| it.is(UNMAPPED)));
}

#[test]
fn places_that_clip_a_poor_tail_differently_are_judged_by_the_same_bases() {
    let (random, substitutions) = (&mut Rng::with_seed(13), |rate| Errors { rate, insertions: 0.0, deletions: 0.0 });
    let mut genome = plain_genome(1, 60_000);
    genome.push(("paralog".into(), substitutions(0.02).apply(random, &genome[0].1)));
    let mut fastq = Vec::new();
    for start in (0..59_850).step_by(20) {
        let own = &genome[0].1[start..][..150];
        let own = if start % 40 == 0 { own.to_vec() } else { reverse_complement(own) };
        let tail = substitutions(0.2).apply(random, &own[90..]);
        fastq.extend([&b"@read\n"[..], &own[..90], &tail, b"\n+\n", &[b'I'; 90], &[b'!' + 7; 60], b"\n"].concat());
    }
    let folder = Folder::with(&genome, &[]);
    folder.write("reads.fq", fastq);
    let records = sam::parse(&folder.run("map -ax sr ref.fa reads.fq"));
    let sure = || records.iter().filter(|it| it.is_primary() && it.mapq >= 30);
    let wrong = sure().filter(|it| it.target == "paralog").count();
    assert!(sure().count() > 1800 && wrong <= 1, "{wrong} of {}", sure().count());
}

#[test]
fn a_small_library_at_the_end_of_a_file_is_proper() {
    let (genome, random) = (plain_genome(1, 100_000), &mut Rng::with_seed(14));
    let mut fragment =
        |at: usize| &genome[0].1[random.usize(..96_000)..][..if at < 16_100 { 300 } else { 3000 } + random.usize(..40)];
    let fragments: Vec<_> = (0..16_300).map(&mut fragment).collect();
    let folder = Folder::with(&genome, &numbered(fragments.iter().map(|it| it[..100].to_vec())));
    folder.fastq("mates.fq", &numbered(fragments.iter().map(|it| reverse_complement(&it[it.len() - 100..]))));
    assert!(sam::parse(&folder.run("map -ax sr ref.fa reads.fq mates.fq")).iter().all(|it| it.is(PROPER_PAIR)));
}

#[test]
fn reads_of_a_diverged_sample_are_misplaced_no_more_often_than_promised() {
    let (genome, random) = (GenomeModel::HUMAN_LIKE.generate(5, 1, 2_000_000), &mut Rng::with_seed(15));
    let folder = Folder::with(&genome, &[]);
    // A read alone then often shares no seed with its origin, and one with some other copy.
    for (divergence, len, files, least_sure) in [(0.045, 150, "1.fa 2.fa", 14_000), (0.07, 150, "1.fa", 6000)] {
        let starts = (0..1_999_000).step_by(250);
        let fragments: Vec<_> =
            starts.map(|at| (at, Errors::variants(divergence).apply(random, &genome[0].1[at..][..350]))).collect();
        let mates = |bases: &dyn Fn(&[u8]) -> Vec<u8>| {
            Vec::from_iter(fragments.iter().map(|(at, it)| (at.to_string(), bases(it))))
        };
        folder.fasta("1.fa", &mates(&|it| it[..len].to_vec()));
        folder.fasta("2.fa", &mates(&|it| reverse_complement(&it[it.len() - len..])));
        let records = sam::parse(&folder.run(&format!("map -ax sr ref.fa {files}")));
        let sure = || records.iter().filter(|it| it.is_primary() && it.mapq >= 10);
        let promised: f64 = sure().map(|it| 10f64.powf(-f64::from(it.mapq) / 10.0)).sum();
        let wrong = sure().filter(|it| it.start.abs_diff(it.name.parse().unwrap()) > 400).count();
        assert!(
            sure().count() > least_sure && wrong as f64 <= 2.0 * promised + 4.0,
            "{len} in {files}: {wrong} of {}, for {promised}",
            sure().count()
        );
    }
}

#[test]
fn a_noisy_stretch_in_a_foreign_read_does_not_tie_with_poorer_copies() {
    let (mut genome, random) = (plain_genome(1, 300_000), &mut Rng::with_seed(16));
    let mut reads = Vec::new();
    for start in (0..20).map(|at| 1000 + 14_000 * at) {
        let own = genome[0].1[start..][..300].to_vec();
        for copy in 1..=6 {
            let bases = diverged(random, &own, 0.08);
            genome[0].1[start + 2000 * copy..][..bases.len()].copy_from_slice(&bases);
        }
        let stretch = Errors::variants(0.05).apply(random, &own);
        reads.push([random_bases(random, 4000), stretch, random_bases(random, 4000)].concat());
    }
    let records = map("-x map-ont -N 0", &genome, &numbered(reads));
    for (at, record) in records.iter().enumerate() {
        assert!(record.start.abs_diff(1000 + 14_000 * at) < 50, "{at}: {}", record.start);
        assert!(record.number("s2") < record.number("AS"), "{at}: a rival has {}", record.number("s2"));
    }
}

#[test]
fn a_poor_stretch_in_a_foreign_noisy_read_is_aligned_whole() {
    let (genome, random) = (plain_genome(1, 300_000), &mut Rng::with_seed(17));
    let read = |at: usize| {
        let stretch = diverged(random, &genome[0].1[10_000 * at..][..3000], 0.25);
        [random_bases(random, 8000), stretch, random_bases(random, 8000)].concat()
    };
    let records = map("-x map-ont", &genome, &numbered((0..20).map(read)));
    assert!(records.len() == 20 && records.iter().all(|it| it.reference().len() > 2800));
}
