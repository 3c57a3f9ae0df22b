//! What `docs/algorithm.md` says of the chains of `map`, and `chain` with a gap cost.

use fastrand::Rng;
use overchain_bench::{Errors, GenomeModel, LongReads, Sequence, random_bases, reverse_complement};

use crate::support::sam::{self, REVERSE, Record, SECONDARY, UNMAPPED};
use crate::support::{Folder, gene_of, long_reads, map, mutated, named, pairs, plain_genome, rows};

fn parts(records: Vec<Record>) -> Vec<Record> {
    records.into_iter().filter(|it| !it.is(SECONDARY | UNMAPPED)).collect()
}

fn tag(row: &[&str], name: &str) -> i64 {
    row[12..].iter().find(|it| it.starts_with(name)).unwrap()[5..].parse().unwrap()
}

/// The score of the best chain of all MEMs of `min_len` bases or more.
fn optimum(preset: &str, min_len: usize, target: &[u8], query: &[u8]) -> usize {
    let folder = Folder::with(&[named("target", &[target])], &[named("query", &[query])]);
    let chain = folder
        .shell(&format!("overchain seeds --for-only -l {min_len} ref.fa reads.fq | overchain chain -x {preset} -"));
    rows(&chain).last().map_or(0, |last| tag(last, "s1") as usize)
}

/// Units of twelve monomers, each a copy of a recent one with a few substitutions.
fn satellite(random: &mut Rng, units: usize) -> Vec<u8> {
    let snps = |random: &mut Rng, bases: &[u8], count| mutated(bases, (0..count).map(|_| random.usize(..bases.len())));
    let monomer = random_bases(random, 171);
    let mut array = vec![(0..12).flat_map(|_| snps(random, &monomer, 35)).collect::<Vec<_>>()];
    while array.len() < units {
        let parent = random.usize(array.len().saturating_sub(10)..array.len());
        array.push(snps(random, &array[parent], 6));
    }
    array.concat()
}

#[test]
fn chain_takes_the_costs_of_a_preset_or_its_own() {
    let folder = Folder::new();
    let line = |(query, target, len): (u32, u32, u32)| {
        format!("q\t9000\t{query}\t{}\t+\tt\t9000\t{target}\t{}\t1\t1\t255\ts1:i:7\n", query + len, target + len)
    };
    // A stray match 300 diagonals off, and then a deletion of 640.
    folder.write("in.paf", [(0, 0, 100), (110, 410, 20), (356, 996, 200)].map(line).concat());
    let scores = |flags: &str| {
        let paf = folder.run(&format!("chain {flags} in.paf"));
        rows(&paf).iter().map(|row| row[12..].join(" ")).collect::<Vec<_>>()
    };
    assert_eq!(scores(""), ["s1:i:7 lc:i:100", "s1:i:7 lc:i:120", "s1:i:7 lc:i:320"]);
    assert_eq!(scores("--hole-cost 0"), ["lc:i:100 s1:i:100", "lc:i:120 s1:i:120", "lc:i:320 s1:i:320"]);
    assert_eq!(scores("-x map-hifi"), ["lc:i:100 s1:i:100", "lc:i:300 s1:i:249"]);
    assert_eq!(scores("-x map-hifi --scores")[1], "lc:i:120 s1:i:75");
    // The table in the manual: 40 and 640 / 64; as introns, 4 and 640 / 512; and 256 / 256 for the hole.
    assert_eq!(scores("-x map-ont").last().unwrap(), "lc:i:300 s1:i:249");
    assert_eq!(scores("-x splice:hq").last().unwrap(), "lc:i:320 s1:i:309");
    assert_eq!(scores("-x map-hifi --deletion-cost 30,0 --hole-cost 0").last().unwrap(), "lc:i:300 s1:i:270");
    assert_eq!(scores("--gap-cost 5,1,25,0 --insertion-cost 0,0").last().unwrap(), "lc:i:300 s1:i:275");
    folder.fails("chain --gap-cost 1,2,3 in.paf", 2, &["pairs of numbers"]);
    folder.fails("chain --hole-cost=-1 in.paf", 2, &["a base costs 0 to 1000"]);
    folder.fails("chain -x sr --precedence strict in.paf", 2, &["--precedence weak"]);
}

#[test]
fn no_chain_of_the_mems_that_hold_a_seed_outscores_a_record() {
    let genome =
        GenomeModel { satellites: 0.0, tandem_repeats: 0.05, ..GenomeModel::HUMAN_LIKE }.generate(1, 1, 600_000);
    let diverged = LongReads { errors: Errors::variants(0.03), ..LongReads::ACCURATE };
    let [short, _] = pairs(&genome, 25, 150);
    for (preset, min_len, reads) in [
        ("map-ont", 24, long_reads(LongReads::NOISY, &genome, 25)),
        ("map-hifi", 37, long_reads(LongReads::ACCURATE, &genome, 25)),
        ("asm20", 28, long_reads(diverged, &genome, 25)),
        ("sr", 31, short),
    ] {
        let records = parts(map(&format!("-Y -x {preset}"), &genome, &reads));
        assert!(records.len() >= 25);
        for record in records {
            let (own, len) = (record.query(), record.bases.len());
            let query = &record.bases.as_bytes()[if record.is(REVERSE) { len - own.end..len - own.start } else { own }];
            let best = optimum(preset, min_len, &genome[0].1[record.reference()], query);
            assert!(record.number("s1") >= best && best > 0, "{preset} {}: {best}", record.name);
        }
    }
}

#[test]
fn with_every_k_mer_a_seed_the_score_is_that_of_the_exact_commands() {
    let (genome, gene) = gene_of(&[300, 900, 200, 40_000, 250], false);
    let (random, bases) = (&mut Rng::with_seed(1), &genome[0].1);
    let spliced: Vec<u8> = gene.exons.iter().flat_map(|exon| bases[exon.clone()].to_vec()).collect();
    let deleted = [&bases[..2000], &bases[5000..7000]].concat();
    for (preset, k, source) in [("map-ont", 15, &deleted), ("asm20", 19, &deleted), ("splice", 15, &spliced)] {
        let read = Errors { rate: 0.02, ..LongReads::NOISY.errors }.apply(random, source);
        let record = &map(&format!("-x {preset} -w 1"), &genome, &[named("read", &[&read])])[0];
        assert_eq!(record.number("s1"), optimum(preset, k, bases, &read), "{preset}");
    }
}

#[test]
fn seeds_that_are_frequent_elsewhere_are_anchors_within_a_window() {
    let random = &mut Rng::with_seed(1);
    let (element, mut genome) = (random_bases(random, 3000), plain_genome(1, 2_000_000));
    let own = [&genome[0].1[..1000], &element, &genome[0].1[1000..2000]].concat();
    genome[0].1.splice(..2000, own.clone());
    genome.extend((0..300).map(|copy| (format!("copy{copy}"), element.clone())));
    // Every MEM is 49 bases long, and none within the element has a rare seed.
    let read = named("read", &[&mutated(&own, (49..5000).step_by(50))]);
    for preset in ["map-ont", "map-hifi"] {
        let record = &map(&format!("-x {preset}"), &genome, std::slice::from_ref(&read))[0];
        assert_eq!(
            (record.target.as_str(), record.number("lc"), record.number("s1")),
            ("chr1", 4900, 4899),
            "{preset}"
        );
    }
}

#[test]
fn the_next_tandem_copy_gets_the_chain_of_what_is_left() {
    let (flanks, unit) = (plain_genome(2, 500), random_bases(&mut Rng::with_seed(7), 300));
    let genome = [named("chr", &[&flanks[0].1, &unit, &mutated(&unit, [150]), &flanks[1].1])];
    let records = map("", &genome, &[named("read", &[&unit])]);
    assert_eq!(records.iter().map(|it| (it.start, it.number("s1"))).collect::<Vec<_>>(), [(500, 300), (800, 298)]);
}

#[test]
fn a_satellite_array_with_only_substitutions_gets_no_indel() {
    for seed in 1..=4 {
        let random = &mut Rng::with_seed(seed);
        let genome =
            [named("chr", &[&random_bases(random, 10_000), &satellite(random, 120), &random_bases(random, 10_000)])];
        let len = genome[0].1.len();
        let query = mutated(&genome[0].1, (0..len / 1000).map(|_| random.usize(200..len - 200)));
        let records = parts(map("-x asm5", &genome, &[named("query", &[&query])]));
        assert_eq!(records.iter().map(|it| it.cigar.clone()).collect::<Vec<_>>(), [format!("{len}M")], "{seed}");
    }
}

#[test]
fn a_record_takes_no_step_beyond_the_limits() {
    let (genome, novel) = (plain_genome(1, 30_000), random_bases(&mut Rng::with_seed(9), 3000));
    let bases = &genome[0].1;
    let count = |flags: &str, middle: &[u8]| {
        let read = named("read", &[&bases[..9000], middle, &bases[12_000..21_000]]);
        Folder::with(&genome, &[read]).run(&format!("map {flags} ref.fa reads.fq")).lines().count()
    };
    assert_eq!([count("-r 500,3100", b""), count("-r 500,2900", b"")], [1, 2]);
    assert_eq!([count("-g 3100", &novel), count("-g 2900", &novel), count("-g 2900", &[b'N'; 3000])], [1, 2, 1]);
}

#[test]
fn an_insertion_that_resembles_a_repeat_elsewhere_is_an_insertion() {
    let random = &mut Rng::with_seed(1);
    let (genome, novel) = (plain_genome(1, 30_000), random_bases(random, 2500));
    let (bases, element) = (&genome[0].1, reverse_complement(&genome[0].1[1000..1300]));
    // The island between the two insertions is too diverged for a seed.
    let island = mutated(&bases[15_000..15_180], (7..180).step_by(16));
    let read = named("read", &[&bases[10_000..15_000], &novel, &island, &element, &bases[15_180..20_000]]);
    for flags in ["-x asm20", "-x map-hifi", "-x map-ont"] {
        let [record] = &parts(map(flags, &genome, std::slice::from_ref(&read)))[..] else { panic!("{flags}") };
        assert_eq!(
            record.gaps(100).iter().map(|gap| (gap.0, gap.2.div_ceil(200))).collect::<Vec<_>>(),
            [('I', 13), ('I', 2)]
        );
    }
}

#[test]
fn a_long_match_between_a_deletion_and_an_insertion_is_no_detour() {
    let (genome, novel) = (plain_genome(1, 30_000), random_bases(&mut Rng::with_seed(9), 300));
    for (flags, len) in [("-x asm5", 1000), ("-x map-hifi", 15_000), ("-x map-ont", 400)] {
        let (bases, end) = (&genome[0].1, 5300 + len);
        let records =
            map(flags, &genome, &[named("read", &[&bases[..5000], &bases[5300..end], &novel, &bases[end..]])]);
        let gaps: Vec<_> =
            records.iter().map(|it| it.gaps(1).iter().map(|gap| (gap.0, gap.2)).collect::<Vec<_>>()).collect();
        assert_eq!(gaps, [[('D', 300), ('I', 300)]], "{flags}");
    }
}

#[test]
fn plain_paf_spans_a_chain_but_for_its_inversions() {
    let (random, genome) = (&mut Rng::with_seed(1), plain_genome(1, 60_000));
    let (bases, mut query) = (&genome[0].1, Vec::new());
    for (at, block) in bases.chunks(4000).enumerate() {
        query.extend(match at {
            8 => reverse_complement(block),
            11 => [&block[..1500], &bases[500..1500], &block[2500..]].concat(),
            _ if at % 4 == 2 => Errors::variants(0.12).apply(random, block),
            _ => block.to_vec(),
        });
    }
    let query = [&query[..query.len() - 4000], &bases[56_000..]].concat();
    let queries: [Sequence; 1] = [named("query", &[&query])];
    let folder = Folder::with(&genome, &queries);
    let (plain, aligned) = (folder.run("map -x asm5 ref.fa reads.fq"), folder.run("map -ax asm5 ref.fa reads.fq"));
    let mut spans = rows(&plain);
    spans.sort_by_key(|row| row[2].parse::<usize>().unwrap());
    let place = |row: &Vec<&str>| {
        format!(
            "{}{}-{} {}",
            row[4],
            (row[7].parse::<usize>().unwrap() + 50) / 1000,
            (row[8].parse::<usize>().unwrap() + 50) / 1000,
            row[11]
        )
    };
    assert_eq!(spans.iter().map(place).collect::<Vec<_>>(), ["+0-32 60", "-32-36 60", "+36-60 60"], "{plain}");
    assert!(
        tag(&spans[0], "NM") > 500
            && spans[0][12..].iter().map(|it| &it[..2]).eq(["NM", "AS", "tp", "de", "lc", "s2", "s1"])
    );

    // With a CIGAR the same chain falls into pieces, which share its score and divide its coverage.
    let pieces: Vec<_> = parts(sam::replayed(&aligned, &genome, &[&queries]));
    let own: Vec<_> = pieces.iter().filter(|it| it.number("s1") as i64 == tag(&spans[0], "s1")).collect();
    assert!(
        own.len() >= 6
            && own.iter().map(|it| it.number("lc")).sum::<usize>() as i64
                <= tag(&spans[0], "lc") + tag(&spans[2], "lc") + 100
    );
}
