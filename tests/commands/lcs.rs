//! `map --lcs` against `lcs`, on each record's own two intervals.

use fastrand::Rng;
use overchain_bench::{GenomeModel, LongReads, Sequence, random_bases};

use crate::support::sam::{REVERSE, Record, SECONDARY, UNMAPPED};
use crate::support::{Folder, long_reads, map, mutated, named, pairs, plain_genome, rows};

/// The primary and supplementary records, each checked to be exact.
fn exact(flags: &str, genome: &[Sequence], reads: &[Sequence]) -> Vec<Record> {
    let mut records = map(&format!("--lcs -Y {flags}"), genome, reads);
    records.retain(|it| !it.is(SECONDARY | UNMAPPED));
    for record in &records {
        let (own, len) = (record.query(), record.bases.len());
        let query = &record.bases.as_bytes()[if record.is(REVERSE) { len - own.end..len - own.start } else { own }];
        let folder = Folder::with(&[named("target", &[&genome[0].1[record.reference()]])], &[named("query", &[query])]);
        let best = folder.run(&format!("lcs -t 1 --for-only -l {} ref.fa reads.fq", record.number("ll")));
        let lengths = [record.total("="), record.number("AS"), rows(&best)[0][9].parse().unwrap()];
        assert_eq!((record.total("MX"), lengths), (0, [record.number("lc"); 3]), "{flags} {}", record.name);
    }
    records
}

#[test]
fn a_record_is_the_exact_lcs_of_its_intervals() {
    let genome = GenomeModel::HUMAN_LIKE.generate(3, 1, 300_000);
    let (noisy, [short, _]) = (long_reads(LongReads::NOISY, &genome, 12), pairs(&genome, 20, 150));
    let total = |flags: &str, reads: &[Sequence], min_len: usize| {
        let records = exact(flags, &genome, reads);
        assert!(records.len() >= reads.len() && records.iter().all(|it| it.number("ll") == min_len), "{flags}");
        records.iter().map(|it| it.number("lc")).sum::<usize>()
    };
    let usual = total("", &noisy, 15);
    assert!(total("--lcs-min-len 10", &noisy, 10) > usual && usual > total("--lcs-min-len 30", &noisy, 30));
    total("--anchors kmer", &noisy, 15);
    total("-x sr", &short, 21);
}

#[test]
fn each_side_of_an_origin_is_exact() {
    let (random, genome) = (&mut Rng::with_seed(1), plain_genome(1, 3000));
    let twice = genome[0].1.repeat(2);
    let reads: Vec<_> = (0..12)
        .map(|at| named(&format!("read{at}"), &[&LongReads::NOISY.errors.apply(random, &twice[2000..4000])]))
        .collect();
    assert_eq!(exact("--circular all", &genome, &reads).len(), 24);
}

#[test]
fn the_least_length_rises_where_the_mems_are_too_many() {
    let flanks = plain_genome(2, 1000);
    let genome = [named("chr", &[&flanks[0].1, &[b'A'; 8000], &flanks[1].1])];
    // Each of 400 runs of 19 matches in 8,000 places.
    let read = named("read", &[&mutated(&genome[0].1, (1000..9000).step_by(20))]);
    assert_eq!(exact("-g 10k", &genome, &[read])[0].number("ll"), 23);
    let plain = named("read", &[&mutated(&flanks[0].1, [500])]);
    assert_eq!(exact("--lcs-min-len 1", &genome, &[plain])[0].number("ll"), 2);
    Folder::with(&genome, &[]).fails("map --lcs-min-len 9 ref.fa reads.fq", 2, &["--lcs"]);
}

#[test]
fn lcs_says_how_little_two_sequences_share() {
    let (random, genome) = (&mut Rng::with_seed(9), plain_genome(1, 5000));
    let query =
        [&random_bases(random, 2474), &b"N"[..], &genome[0].1[700..750], b"N", &random_bases(random, 2474)].concat();
    let (paf, log) = Folder::with(&genome, &[named("query", &[&query])]).run_logged("lcs -l 25 ref.fa reads.fq");
    assert!(
        paf.contains("\tlc:i:50\tll:i:25\t") && log.contains("50 of their 5000 bases matched (1.00%)"),
        "{paf}{log}"
    );
}
