//! Genomes of different species, and reads as far from their origin.

use fastrand::Rng;
use overchain_bench::{
    Errors, GenomeModel, Sequence, descendant, full_of_transposons, random_bases, reverse_complement,
};

use crate::support::sam::{Record, SECONDARY};
use crate::support::{Folder, diverged, map, mutated, named, plain_genome, rows};

fn parts(flags: &str, genome: &[Sequence], queries: &[Sequence]) -> Vec<Record> {
    map(flags, genome, queries).into_iter().filter(|it| !it.is(SECONDARY) && it.cigar != "*").collect()
}

fn aligned(records: &[Record]) -> usize {
    records.iter().map(|it| it.total("M")).sum()
}

#[test]
fn a_genome_at_70_per_cent_identity_is_aligned_to_its_homologue_and_nothing_else() {
    let (genome, random) = (GenomeModel::HUMAN_LIKE.generate(1, 1, 400_000), &mut Rng::with_seed(1));
    let [one, two] = [100_000, 300_000].map(|start| diverged(random, &genome[0].1[start..start + 50_000], 0.3));
    let query = named("query", &[&one, &random_bases(random, 20_000), &reverse_complement(&two).to_ascii_lowercase()]);
    let folder = Folder::with(&genome, &[query]);
    let paf = folder.run("map -cx asm30 --secondary=no ref.fa reads.fq");
    let mut total = 0;
    for row in rows(&paf) {
        let [start, end, from] = [2, 3, 7].map(|column| row[column].parse::<usize>().unwrap());
        let origin = if row[4] == "+" { 100_000 + start } else { 300_000 + one.len() + 20_000 + two.len() - end };
        assert!(
            from.abs_diff(origin) < 500 && (end < one.len() + 100 || start > one.len() + 19_900),
            "{:?}",
            &row[..9]
        );
        total += end - start;
    }
    assert!(total > 97_000, "{total}");
    assert!(folder.run_logged("map -x asm20 ref.fa reads.fq").1.contains("try -x asm30"));
    assert!(!folder.run_logged("map -x asm20 ref.fa ref.fa").1.contains("asm30"));
}

#[test]
fn shorter_matches_lead_on_where_no_seed_is_left() {
    let genome = plain_genome(1, 30_000);
    let bases = &genome[0].1;
    // No 13 bases match beyond the first 3,000, and no extension crosses the deletion.
    let seedless = |span: std::ops::Range<usize>| mutated(&bases[span.clone()], (0..span.len()).step_by(13));
    let query = named("query", &[&bases[1000..4000], &seedless(4000..6000), &seedless(7000..12_000)]);
    for flags in ["-x asm30", "-x map-ont"] {
        let [record] = &parts(flags, &genome, std::slice::from_ref(&query))[..] else { panic!("{flags}") };
        let gaps: Vec<_> = record.gaps(30).iter().map(|gap| (gap.0, gap.2)).collect();
        assert_eq!((record.reference(), gaps), (1000..12_000, vec![('D', 1000)]), "{flags}");
    }
    assert_eq!(parts("-x asm30 -r 500,900", &genome, &[query])[0].reference().end / 100, 60);
}

#[test]
fn a_gene_with_one_seed_is_found_among_foreign_bases_which_stay_unaligned() {
    let (genome, random) = (plain_genome(1, 200_000), &mut Rng::with_seed(4));
    let gene = mutated(&genome[0].1[50_000..51_000], (0..1000).step_by(4).filter(|at| !(500..520).contains(at)));
    let query =
        named("query", &[&genome[0].1[..3000], &random_bases(random, 150_000), &gene, &random_bases(random, 50_000)]);
    let records = parts("-x asm30", &genome, &[query]);
    assert_eq!(records.iter().map(|it| (it.start + 50) / 100).collect::<Vec<_>>(), [0, 500]);
    assert!(aligned(&records).abs_diff(4000) < 50);
}

#[test]
fn unrelated_bases_that_are_rich_in_a_and_t_do_not_align() {
    let model = GenomeModel { at_excess: 0.3, ..GenomeModel::default() };
    let (mut genome, random) = (model.generate(1, 3, 20_000), &mut Rng::with_seed(8));
    let foreign = genome.pop().unwrap();
    let [left, right] = [0..5000, 10_000..15_000].map(|span| diverged(random, &genome[0].1[span], 0.1));
    let records = parts("-x asm30", &genome, &[named("moved", &[&left, &genome[1].1[..5000], &right]), foreign]);
    assert!(records.len() == 3 && records.iter().all(|it| it.name == "moved" && it.query().len().abs_diff(5000) < 100));
}

#[test]
fn short_diverged_contigs_are_found_and_sure_of_their_places() {
    let (genome, random) = (plain_genome(1, 1_000_000), &mut Rng::with_seed(9));
    for (len, least) in [(500, 80), (2000, 98)] {
        let contigs: Vec<_> =
            (0..100).map(|at| (format!("{at}"), diverged(random, &genome[0].1[5000 * at..][..len], 0.3))).collect();
        let records = parts("-x asm30", &genome, &contigs);
        // An indel among the first few bases can move the start by as many.
        let diagonal = |it: &Record| {
            (it.start - it.query().start.min(it.start)).abs_diff(5000 * it.name.parse::<usize>().unwrap())
        };
        let astray: Vec<_> = records.iter().filter(|it| diagonal(it) > 5 + it.query().start / 20).collect();
        assert!(records.len() >= least && astray.is_empty(), "{len}: {} {astray:?}", records.len());
        assert!(len < 2000 || records.iter().filter(|it| it.mapq >= 30).count() >= 95);
    }
}

#[test]
fn a_read_whose_score_comes_to_nothing_is_placed_whole() {
    let (genome, random) = (plain_genome(1, 200_000), &mut Rng::with_seed(5));
    let read = Errors { rate: 0.37, insertions: 0.25, deletions: 0.35 }.apply(random, &genome[0].1[50_000..110_000]);
    let records =
        parts("-x map-ont", &genome, &[named("read", &[&read]), named("other", &[&random_bases(random, 60_000)])]);
    let covered: usize = records.iter().map(|it| it.query().len()).sum();
    assert!(10 * covered > 9 * read.len() && records.iter().all(|it| it.name == "read"), "{covered}");
    assert!(records[0].tag("AS").unwrap().parse::<i64>().unwrap() < 6000 && records[0].mapq >= 30);
}

#[test]
fn a_chromosome_of_transposons_is_placed_by_its_rarest_seeds() {
    let random = &mut Rng::with_seed(6);
    let genome = [("chr".into(), full_of_transposons(random, 3_000_000))];
    let (query, _) = descendant(random, &genome[0].1, 0.01);
    let paf = Folder::with(&genome, &[named("query", &[&query])]).run("map -cx asm10 --secondary=no ref.fa reads.fq");
    let numbers: Vec<_> =
        rows(&paf).iter().map(|row| [2, 7, 9].map(|column| row[column].parse::<usize>().unwrap())).collect();
    assert!(
        numbers.iter().map(|it| it[2]).sum::<usize>() > 2_900_000
            && numbers.iter().all(|it| it[0].abs_diff(it[1]) < 100_000)
    );
}

/// The budget of a long query leaves out the seeds of a repeat that shares its tile with unique bases.
#[test]
fn a_repeat_within_a_long_query_still_finds_its_own_copy() {
    let (mut genome, random) = (plain_genome(2, 3_000_000), &mut Rng::with_seed(7));
    let unit = random_bases(random, 3000);
    for copy in 0..200 {
        genome[1].1[10_000 * copy..][..3000].copy_from_slice(&mutated(&unit, [(); 10].map(|()| random.usize(..3000))));
    }
    let (own, moved) = (&genome[0].1, &genome[1].1[770_000..773_000]);
    let query = named("query", &[&own[..1_500_000], moved, &reverse_complement(&own[1_500_000..])]);
    let records = parts("-x asm5", &genome, &[query]);
    let copy = records.iter().find(|it| it.target == "chr2").unwrap();
    assert!(records.len() == 3 && copy.start.abs_diff(770_000) < 10 && copy.mapq >= 30);
}

#[test]
fn one_to_one_gives_each_reference_base_to_the_better_record() {
    let genome = plain_genome(1, 60_000);
    let bases = &genome[0].1;
    let queries = [
        named("copy", &[&reverse_complement(&mutated(&bases[2000..6000], (0..4000).step_by(50)))]),
        named("overlapping", &[&reverse_complement(&bases[38_000..45_000])]),
        named("main", &[&bases[..10_000], &bases[13_000..20_000], &bases[21_000..40_000]]),
        named("moved", &[&bases[10_500..12_500]]),
    ];
    let found = |flags: &str| {
        let records = parts(&format!("-x asm20 --MD {flags}"), &genome, &queries);
        records
            .iter()
            .map(|it| format!("{} {}..{}", it.name, (it.start + 9) / 100, (it.reference().end + 9) / 100))
            .collect::<Vec<_>>()
    };
    assert_eq!(found(""), ["copy 20..60", "overlapping 380..450", "main 0..400", "moved 105..125"]);
    assert_eq!(found("--one-to-one"), ["overlapping 400..450", "main 130..400", "main 0..100", "moved 105..125"]);
    let joined = [named("joined", &[&bases[..3000], &reverse_complement(&mutated(&bases[40_000..42_000], [900]))])];
    let mut shared = genome.clone();
    shared[0].1[42_000..42_020].copy_from_slice(&reverse_complement(&bases[2980..3000]));
    let overlap = |flags: &str| {
        let records = parts(flags, &shared, &joined);
        records[0].query().end.saturating_sub(records[1].query().start)
    };
    assert!(overlap("-x asm20") >= 20 && overlap("-x asm20 --one-to-one") == 0);

    let folder = Folder::with(&genome, &queries);
    for flags in ["-x sr", "-P", "--lcs", "--chunk 1/2"] {
        folder.fails(&format!("map --one-to-one {flags} ref.fa reads.fq"), 2, &["--one-to-one"]);
    }
}

#[test]
fn unrelated_tracts_of_a_and_t_in_an_even_genome_neither_align_nor_hang() {
    let (rich, random) = (GenomeModel { at_excess: 0.35, ..GenomeModel::default() }, &mut Rng::with_seed(10));
    let mut with_tracts = |seed: u64| {
        let parts =
            rich.generate(seed, 6, 5000).into_iter().flat_map(|(_, tract)| [random_bases(random, 20_000), tract]);
        (format!("genome{seed}"), parts.flatten().collect())
    };
    let (genome, queries) = ([with_tracts(1)], [2, 3, 4].map(&mut with_tracts));
    assert_eq!(aligned(&parts("-x asm30", &genome, &queries)), 0);
}
