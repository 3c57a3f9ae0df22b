//! Short reads, single and paired.

use fastrand::Rng;
use overchain_bench::{GenomeModel, Sequence, random_bases, reverse_complement};

use crate::support::sam::{self, PROPER_PAIR, Record};
use crate::support::{Folder, map, mutated, named, pairs, plain_genome, rows};

fn folder_of(genome: &[Sequence], [first, second]: &[Vec<Sequence>; 2]) -> Folder {
    let folder = Folder::with(genome, first);
    folder.fastq("mates.fq", second);
    folder
}

/// One pair, from a library of 400 ± 50 bases.
fn map_pair(flags: &str, genome: &[Sequence], first: &[u8], second: &[u8]) -> Vec<Record> {
    let mates = [first, second].map(|bases| vec![named("pair", &[bases])]);
    let output =
        folder_of(genome, &mates).run(&format!("map -ax sr --insert-size 400,50 {flags} ref.fa reads.fq mates.fq"));
    sam::replayed(&output, genome, &[&mates[0], &mates[1]])
}

#[test]
fn reads_of_50_to_300_bases_are_placed_alone_and_in_pairs() {
    let genome = GenomeModel::HUMAN_LIKE.generate(1, 2, 500_000);
    // Two fifths of this genome are repeats, and the shorter a read, the more often it lies wholly in one.
    for (len, least_confident) in [(50, 0.6), (150, 0.85), (300, 0.9)] {
        let mates = pairs(&genome, 1500, len);
        let paired = folder_of(&genome, &mates).run("map -ax sr ref.fa reads.fq mates.fq");
        let [single, paired] =
            [map("-x sr", &genome, &mates[0]), sam::replayed(&paired, &genome, &[&mates[0], &mates[1]])].map(
                |records| {
                    let confident: Vec<_> = records.iter().filter(|it| it.mapq >= 30).collect();
                    assert_eq!(confident.iter().find(|it| !it.is_at_origin()), None);
                    confident.len() as f64 / records.len() as f64
                },
            );
        assert!(single > least_confident && paired > single, "{len}: {single} and {paired} are confident");
    }
}

#[test]
fn two_files_and_one_interleaved_agree_at_any_thread_count() {
    let genome = GenomeModel::HUMAN_LIKE.generate(2, 1, 300_000);
    let mates = pairs(&genome, 3000, 100);
    let folder = folder_of(&genome, &mates);
    let suffixed =
        |at: usize| [0, 1].map(|mate| (format!("{}/{}", mates[mate][at].0, mate + 1), mates[mate][at].1.clone()));
    folder.fastq("both.fq", &(0..3000).flat_map(suffixed).collect::<Vec<_>>());
    let (expected, log) = folder.run_logged("map -ax sr -t 1 ref.fa reads.fq mates.fq");
    for arguments in ["-t 4 -K 10k ref.fa reads.fq mates.fq", "-t 3 -K 1 ref.fa both.fq", "ref.fa both.fq"] {
        assert!(rows(&folder.run(&format!("map -ax sr {arguments}"))) == rows(&expected), "{arguments}");
    }
    let estimate = log.lines().next().unwrap().rsplit(' ').next().unwrap();
    let [mean, deviation] = [0, 1].map(|at| estimate.split(',').nth(at).unwrap().parse::<u32>().unwrap());
    assert!(mean.abs_diff(400) <= 5 && deviation.abs_diff(50) <= 5, "{log}");
    assert!(rows(&folder.run(&format!("map -ax sr --insert-size {estimate} ref.fa both.fq"))) == rows(&expected));
}

#[test]
fn chunks_add_up_to_a_whole_run() {
    let genome = GenomeModel::HUMAN_LIKE.generate(2, 1, 300_000);
    let folder = folder_of(&genome, &pairs(&genome, 3000, 100));
    let run = |flags: &str| folder.run(&format!("map -ax sr {flags} ref.fa reads.fq mates.fq"));
    let (whole, chunks) = (run(""), ["--chunk 1/3", "--chunk 2/3 -K 1", "--chunk 3/3 -t 1"].map(run));
    let (mut expected, mut found) = (rows(&whole), chunks.iter().flat_map(|chunk| rows(chunk)).collect::<Vec<_>>());
    expected.sort();
    found.sort();
    assert!(found == expected && chunks.iter().all(|chunk| rows(chunk).len() >= 2000));
    for chunk in ["0/3", "4/3", "1/0", "2"] {
        folder.fails(&format!("map --chunk {chunk} ref.fa reads.fq"), 2, &["such as 2/8"]);
    }
}

#[test]
fn pair_fields_follow_the_specification() {
    let genome = plain_genome(2, 5000);
    let (left, right) = (&genome[0].1[1000..1100], reverse_complement(&genome[0].1[1320..1400]));
    let (elsewhere, foreign) = (&genome[1].1[200..300], random_bases(&mut Rng::with_seed(9), 100));
    let fields = |first: &[u8], second: &[u8]| -> Vec<String> {
        let line = |it: &Record| {
            let ([cigar, quality], (target, position, len)) =
                (["MC", "MQ"].map(|tag| it.tag(tag).unwrap_or("-")), &it.mate);
            format!("{} {} {} {target} {position} {len} {cigar} {quality}", it.flag, it.target, it.start + 1)
        };
        map_pair("", &genome, first, second).iter().map(line).collect()
    };
    assert_eq!(fields(left, &right), ["99 chr1 1001 = 1321 400 80M 60", "147 chr1 1321 = 1001 -400 100M 60"]);
    assert_eq!(fields(&right, left), ["83 chr1 1321 = 1001 -400 100M 60", "163 chr1 1001 = 1321 400 80M 60"]);
    assert_eq!(fields(left, elsewhere), ["65 chr1 1001 chr2 201 0 100M 60", "129 chr2 201 chr1 1001 0 100M 60"]);
    assert_eq!(fields(&right, &foreign), ["89 chr1 1321 = 1321 0 - -", "165 chr1 1321 = 1321 0 80M 60"]);
    assert_eq!(fields(&foreign, b""), ["77 * 1 * 0 0 - -", "141 * 1 * 0 0 - -"]);
}

#[test]
fn a_mate_without_seeds_is_rescued() {
    let genome = plain_genome(1, 5000);
    let seedless = reverse_complement(&mutated(&genome[0].1[1250..1400], (8..150).step_by(17)));
    assert!(map("-x sr", &genome, &[named("alone", &[&seedless])])[0].is(sam::UNMAPPED));
    let mate = &map_pair("", &genome, &genome[0].1[1000..1150], &seedless)[1];
    assert_eq!((mate.reference(), mate.is(PROPER_PAIR), mate.mapq), (1250..1400, true, 60));
}

#[test]
fn a_mate_in_a_repeat_takes_its_partners_place_and_confidence() {
    let mut genome = plain_genome(1, 20_000);
    (1..5).for_each(|copy| genome[0].1.copy_within(1200..1500, 1200 + 4000 * copy));
    let repeated = reverse_complement(&genome[0].1[9250..9400]);
    assert_eq!(map("-x sr", &genome, &[named("alone", &[&repeated])])[0].mapq, 0);
    let mate = &map_pair("", &genome, &genome[0].1[9000..9150], &repeated)[1];
    assert_eq!((mate.start, mate.mapq), (9250, 60));
}

#[test]
fn a_poor_partner_does_not_hide_a_better_one_without_seeds() {
    let mut genome = plain_genome(1, 5000);
    let read = mutated(&genome[0].1[1250..1400], (15..150).step_by(20));
    genome[0].1[1500..1530].copy_from_slice(&read[60..90]);
    let mate = &map_pair("", &genome, &genome[0].1[1000..1150], &reverse_complement(&read))[1];
    assert_eq!((mate.reference(), mate.is(PROPER_PAIR)), (1250..1400, true));
}

#[test]
fn adapters_are_clipped_and_variants_near_an_end_are_not() {
    let genome = plain_genome(1, 5000);
    let bases = &genome[0].1[1000..1160];
    let reads = [
        named("adapter", &[&bases[..120], &mutated(&bases[120..150], 0..30)]),
        named("last", &[&mutated(&bases[..150], [149])]),
        named("near", &[&mutated(&bases[..150], [2, 146])]),
    ];
    let cigars: Vec<_> = map("-x sr --eqx", &genome, &reads).into_iter().map(|record| record.cigar).collect();
    assert_eq!(cigars, ["120=30S", "149=1X", "2=1X143=1X3="]);
    let deleted = &map("-x sr", &genome, &[named("deletion", &[&bases[..140], &bases[143..153]])])[0];
    assert_eq!((deleted.total("S"), deleted.total("D"), deleted.number("NM")), (0, 3, 3));
}

#[test]
fn cheap_gaps_do_not_turn_a_clip_into_an_insertion() {
    let genome = plain_genome(1, 100);
    let records = map("-x sr -O 0 -E 1", &genome, &[named("overhanging", &[b"GG", &genome[0].1, b"GG"])]);
    assert_eq!(records[0].cigar, "2S100M2S");
}

#[test]
fn a_pair_across_a_circular_origin_is_proper() {
    let genome = plain_genome(1, 5000);
    let ring = &genome[0].1;
    let second = reverse_complement(&ring[100..200]);
    for record in map_pair("--circular all", &genome, &ring[4800..4900], &second) {
        assert!(record.is(PROPER_PAIR) && record.mapq == 60, "{record:?}");
    }
    let seedless = mutated(&ring[4800..4900], (8..100).step_by(17));
    assert_eq!(map_pair("--circular all", &genome, &seedless, &second)[0].reference(), 4800..4900);
    assert!(!map_pair("", &genome, &ring[4800..4900], &second)[0].is(PROPER_PAIR));
}

#[test]
fn mate_files_out_of_step_name_the_first_such_record() {
    let genome = plain_genome(1, 5000);
    let mut mates = pairs(&genome, 5000, 100);
    let folder = folder_of(&genome, &mates);
    let lost = mates[1].remove(4000).0;
    folder.fastq("gap.fq", &mates[1]);
    folder.fastq("short.fq", &mates[1][..4000]);
    folder.fails("map -x sr ref.fa reads.fq gap.fq", 1, &["gap.fq: record 4001", "out of step", &lost]);
    for files in ["reads.fq short.fq", "short.fq reads.fq"] {
        folder.fails(&format!("map -x sr ref.fa {files}"), 1, &["reads.fq: record 4001", &lost, "short.fq ends"]);
    }
    folder.fails("map -x sr ref.fa reads.fq reads.fq reads.fq", 2, &["two mate files"]);
}

#[test]
fn the_rarer_of_two_amplicon_sizes_is_proper_too() {
    let genome = plain_genome(1, 100_000);
    let fragment = |at: usize| &genome[0].1[at * 150..][..if at.is_multiple_of(20) { 450 } else { 200 }];
    let mate = |at: usize, bases: &[u8]| named(&format!("pair{at}"), &[&bases[..100]]);
    let mates = [
        (0..500).map(|at| mate(at, fragment(at))).collect(),
        (0..500).map(|at| mate(at, &reverse_complement(fragment(at)))).collect(),
    ];
    let records = sam::parse(&folder_of(&genome, &mates).run("map -ax sr ref.fa reads.fq mates.fq"));
    assert!(records.len() == 1000 && records.iter().all(|it| it.is(PROPER_PAIR)));
}

#[test]
fn where_most_mates_lie_apart_none_is_pulled_to_a_worse_copy() {
    let mut genome = plain_genome(1, 200_000);
    let worse = mutated(&genome[0].1[150_000..150_100], [50]);
    genome[0].1[1300..1400].copy_from_slice(&worse);
    let (random, bases) = (&mut Rng::with_seed(1), &genome[0].1);
    let mut anywhere = |at: usize| named(&format!("pair{at}"), &[&bases[random.usize(2000..140_000)..][..100]]);
    let mut mates = [(); 2].map(|()| (0..300).map(&mut anywhere).collect::<Vec<_>>());
    mates[0][0].1 = bases[1000..1100].to_vec();
    mates[1][0].1 = reverse_complement(&bases[150_000..150_100]);
    let folder = folder_of(&genome, &mates);
    let place = |flags: &str| sam::parse(&folder.run(&format!("map -ax sr {flags} ref.fa reads.fq mates.fq")))[1].start;
    assert_eq!(["", "--insert-size 400,50", "--insert-size 400,50,20"].map(place), [150_000, 1300, 150_000]);
}

#[test]
fn among_many_near_copies_a_pair_finds_its_exact_one_or_gets_no_confidence() {
    let random = &mut Rng::with_seed(1);
    let fragment = random_bases(random, 400);
    // Differences at the mates' ends cost few seeds, so these copies all outweigh one that differs in a mate's middle.
    let mut copies: Vec<_> = (0..200).map(|at| mutated(&fragment, [2, 8 + at % 7, 397])).collect();
    copies.push(mutated(&fragment, [0, 399]));
    for (differences, is_exact) in [(None, true), (Some(75), false)] {
        let own = mutated(&fragment, differences);
        let flanked = |(at, copy): (usize, &Vec<u8>)| {
            named(&format!("copy{at}"), &[&random_bases(random, 300), copy, &random_bases(random, 300)])
        };
        let genome: Vec<_> = [&own].into_iter().chain(&copies).enumerate().map(flanked).collect();
        for record in map_pair("", &genome, &fragment[..150], &reverse_complement(&fragment[250..])) {
            assert!(
                record.target == "copy0" || (!is_exact && record.mapq < 30),
                "{} at {}",
                record.target,
                record.mapq
            );
        }
    }
}

#[test]
fn a_pair_finds_its_exact_copy_by_a_base_that_no_seed_holds() {
    let random = &mut Rng::with_seed(21);
    let unit = random_bases(random, 400);
    let ends = [0, 1, 2, 3, 146, 147, 148, 149, 250, 251, 252, 253, 396, 397, 398, 399];
    let copies: Vec<_> = (0..300)
        .map(|at| mutated(&unit, [ends.get(at).copied(), (at >= 150).then(|| at - 140)].into_iter().flatten()))
        .collect();
    let genome =
        [("chr".into(), copies.iter().flat_map(|it| [&it[..], &random_bases(random, 200)].concat()).collect())];
    let mates =
        |bases: fn(&[u8]) -> Vec<u8>| Vec::from_iter((0..ends.len()).map(|at| (at.to_string(), bases(&copies[at]))));
    let folder = Folder::with(&genome, &mates(|it| it[..150].to_vec()));
    folder.fastq("mates.fq", &mates(|it| reverse_complement(&it[250..])));
    for seed in 0..12 {
        let records = sam::parse(&folder.run(&format!("map -ax sr --seed {seed} ref.fa reads.fq mates.fq")));
        assert!(records.iter().all(|it| it.number("AS") == 300), "{seed}");
    }
}
