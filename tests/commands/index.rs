//! Saved indexes.

use crate::support::{Folder, named, plain_genome, repository, rows, sam};

#[test]
fn a_saved_index_maps_as_its_fasta_does_and_brings_its_preset() {
    let folder = Folder::with_sample();
    folder.run("index -x map-hifi -w 5 -t 1 ref.fa -o one.ovi");
    folder.run("map -x map-hifi -w 5 -t 3 -d two.ovi ref.fa");
    assert!(folder.read("one.ovi") == folder.read("two.ovi"));
    let expected = folder.run("map -c -x map-hifi -w 5 ref.fa reads.fq");
    assert_ne!(folder.run("map -c ref.fa reads.fq"), expected);
    for flags in ["", "-x map-hifi", "-k 19 -w 5"] {
        assert_eq!(folder.run(&format!("map -c {flags} one.ovi reads.fq")), expected);
    }
}

#[test]
fn an_index_serves_any_preset_and_says_when_its_seeds_are_rebuilt() {
    let folder = Folder::with_sample();
    folder.run("index ref.fa -o ref.ovi");
    for (flags, notes) in [("-k 17", 1), ("-w 3", 1), ("-x sr", 1), ("-x map-pb", 0)] {
        let (output, log) = folder.run_logged(&format!("map -c {flags} ref.ovi reads.fq"));
        assert!(output == folder.run(&format!("map -c {flags} ref.fa reads.fq")), "{flags}");
        assert_eq!(log.lines().filter(|line| line.contains("ref.ovi")).count(), notes, "{flags}: {log}");
    }
}

#[test]
fn a_cut_or_damaged_index_is_refused() {
    let folder = Folder::with_sample();
    folder.run("index ref.fa -o ref.ovi");
    let mut index = folder.read("ref.ovi");
    for len in [3, 100, index.len() - 1] {
        folder.write("cut.ovi", &index[..len]);
        folder.fails("map cut.ovi reads.fq", 1, &["cut.ovi", "cut short"]);
    }
    index[5000] ^= 2;
    folder.write("damaged.ovi", index);
    folder.fails("map damaged.ovi reads.fq", 1, &["damaged.ovi", "damaged"]);
}

/// `tests/indexes/` holds the sample's first 2,000 bases as each format version saved them. Never replace one.
#[test]
fn an_index_of_every_format_version_opens_whole() {
    let folder = Folder::with_sample();
    folder.shell("head -n 26 ref.fa > start.fa");
    let expected = folder.run("map -a --MD start.fa reads.fq start.fa");
    assert_eq!(rows(&expected).last().unwrap()[5], "2000M");
    let saved: Vec<_> = std::fs::read_dir(repository().join("tests/indexes")).unwrap().collect();
    assert!(!saved.is_empty());
    for file in saved {
        std::fs::copy(file.unwrap().path(), folder.path("old.ovi")).unwrap();
        assert!(rows(&folder.run("map -a --MD old.ovi reads.fq start.fa")) == rows(&expected));
    }
}

#[test]
fn ambiguous_letters_survive_in_a_saved_index() {
    let mut genome = plain_genome(2, 100_000);
    genome[0].1[10_000..80_000].fill(b'N');
    genome[1].1[500..511].copy_from_slice(b"RYKMBVDHSWN");
    let read = named("read", &[&genome[1].1[..500], &[b'A'; 11], &genome[1].1[511..1000]]);
    let folder = Folder::with(&genome, &[read, genome[0].clone()]);
    folder.run("index -x asm20 ref.fa -o ref.ovi");
    let records = sam::parse(&folder.run("map -a --MD ref.ovi reads.fq"));
    assert_eq!(records[0].tag("MD"), Some("500R0Y0K0M0B0V0D0H0S0W0N489"));
    assert_eq!(records[1].reference(), 0..100_000);
}
