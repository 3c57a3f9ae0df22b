//! Minimap2's flags, with minimap2's meanings.

use fastrand::Rng;
use overchain_bench::{Errors, random_bases, reverse_complement};

use crate::support::sam::{self, Record, SECONDARY};
use crate::support::{Folder, map, named, plain_genome, rows};

/// A read with a mismatch, a deletion and an insertion, on each strand; and one from elsewhere.
fn edited() -> Folder {
    let flanks = plain_genome(5, 200);
    let with = |name, [one, two, three]: [&[u8]; 3]| {
        named(name, &[&flanks[0].1, one, &flanks[1].1, two, &flanks[2].1, three, &flanks[3].1])
    };
    let read = with("forward", [b"C", b"TT", b"AGGA"]);
    let reads = [read.clone(), ("reverse".into(), reverse_complement(&read.1)), named("foreign", &[&flanks[4].1])];
    Folder::with(&[with("chr", [b"A", b"TCAGT", b"AA"])], &reads)
}

fn records(folder: &Folder, flags: &str) -> Vec<Record> {
    sam::parse(&folder.run(&format!("map -a {flags} ref.fa reads.fq")))
}

#[test]
fn differences_are_spelt_out_alike_on_both_strands() {
    let folder = edited();
    for record in &records(&folder, "--cs --MD --eqx")[..2] {
        assert_eq!(record.cigar, "200=1X201=3D202=2I201=");
        assert_eq!([record.tag("MD"), record.tag("cs")], [Some("200A201^CAG403"), Some(":200*ac:201-cag:202+gg:201")]);
        assert_eq!([record.tag("NM"), record.tag("de")], [Some("6"), Some("0.0037")]);
    }
    let long = &records(&folder, "--cs=long")[0];
    assert!(long.tag("cs").unwrap().starts_with(&format!("={}*ac=", &long.bases[..200])));
    assert_eq!(long.cigar, "402M3D202M2I201M");
}

#[test]
fn scores_follow_the_flags() {
    let folder = edited();
    let score = |flags: &str| records(&folder, flags)[0].number("AS");
    assert_eq!(score(""), 2 * 804 - 4 - (4 + 3 * 2) - (4 + 2 * 2));
    assert_eq!(score("-A 3 -B 5 -O 7 -E 3"), 3 * 804 - 5 - (7 + 3 * 3) - (7 + 2 * 3));
    assert_eq!(score("-O 2,7 -E 3,1"), 2 * 804 - 4 - (7 + 3) - (2 + 2 * 3));
    folder.fails("map -A 0 ref.fa reads.fq", 2, &["match score"]);
}

#[test]
fn flags_choose_which_records_are_written() {
    let folder = edited();
    let mapped = |flags: &str| -> String {
        let output = folder.run(&format!("map {flags} ref.fa reads.fq"));
        rows(&output).iter().map(|row| row[0]).collect::<Vec<_>>().join(" ")
    };
    for (flags, expected) in [
        ("", "forward reverse"),
        ("--paf-no-hit", "forward reverse foreign"),
        ("-a", "forward reverse foreign"),
        ("-a --sam-hit-only", "forward reverse"),
        ("--for-only", "forward"),
        ("--rev-only", "reverse"),
        ("-cs 1500 -m 500 -n 50", "forward reverse"),
        ("-cs 1700", ""),
        ("-s 1700", "forward reverse"),
        ("-m 900", ""),
        ("-n 400", ""),
        ("-k 21 -w 5 -f 0.001 -I 4G -2 --split-prefix x -K 1M", "forward reverse"),
    ] {
        assert_eq!(mapped(flags), expected, "{flags}");
    }
    assert_eq!(records(&folder, "-Q")[0].qualities, "*");
}

#[test]
fn flags_bound_what_one_alignment_bridges() {
    let genome = plain_genome(2, 10_000);
    let (bases, foreign) = (&genome[0].1, random_bases(&mut Rng::with_seed(9), 150));
    let deleted = [named("read", &[&bases[..3000], &bases[5000..8000]])];
    let replaced = [named("read", &[&bases[..3000], &foreign, &bases[3150..6000]])];
    assert_eq!(["", "-r 500,1k"].map(|flags| map(flags, &genome, &deleted).len()), [1, 2]);
    assert_eq!(["", "-z 50", "-z 50 -g 100"].map(|flags| map(flags, &genome, &replaced).len()), [1, 2, 2]);
}

#[test]
fn n_and_p_only_filter() {
    let random = &mut Rng::with_seed(1);
    let unit = random_bases(random, 3000);
    let copy = |at: u32| (format!("copy{at}"), Errors::variants(0.007 * f64::from(at)).apply(random, &unit));
    let folder = Folder::with(&(0..12).map(copy).collect::<Vec<_>>(), &[named("read", &[&unit])]);
    let primary = records(&folder, "").remove(0);
    for (flags, secondary) in
        [("", 5), ("-N 0", 0), ("--secondary=no", 0), ("-N 2", 2), ("-N 50 -p 0.1", 11), ("-N 50 -p 0.97", 1)]
    {
        let records = records(&folder, flags);
        assert_eq!((&records[0], records.len() - 1), (&primary, secondary), "{flags}");
        assert!(records[1..].iter().all(|it| it.is(SECONDARY) && it.bases == "*" && it.tag("tp") == Some("S")));
    }
    assert!(records(&folder, "--secondary-seq")[1].bases.len() > 2900);
}

#[test]
fn options_cluster_and_may_follow_the_files() {
    let folder = edited();
    let expected = folder.run("map -c -x sr -t 2 ref.fa reads.fq");
    folder.run("map ref.fa -cxsr reads.fq -t2 -o out.paf");
    assert_eq!(folder.read("out.paf"), expected.as_bytes());
    assert_eq!(folder.run("map --version"), concat!("overchain ", env!("CARGO_PKG_VERSION"), "\n"));
}

#[test]
fn what_is_not_supported_says_so() {
    let folder = edited();
    for flags in ["-x nonsense", "--nonsense", "--qstrand", "--spsc x"] {
        folder.fails(&format!("map {flags} ref.fa reads.fq"), 2, &["not supported"]);
    }
    folder.write("ref.mmi", b"MMI\x02\x0a\0\0\0\x0f\0\0\0");
    folder.fails("map ref.mmi reads.fq", 1, &["ref.mmi", "minimap2 index is cut short"]);
}

#[test]
fn names_comments_and_arguments_cannot_break_sam() {
    let folder = edited();
    folder.write("a\n@SQ.fa", b">@caf\xe9 1:N:0 BC:Z:AC\tNM:i:7\tbad:Z\n\n");
    let output = folder.run("map -ay -R @RG\\tID:one\\tSM:s ref.fa a\n@SQ.fa");
    let kinds: Vec<_> = output.lines().map(|line| line.split('\t').next().unwrap()).collect();
    assert_eq!(kinds, ["@HD", "@SQ", "@RG", "@PG", "%40caf%E9"]);
    assert!(output.contains("@RG\tID:one\tSM:s\n") && output.ends_with("\t*\t*\tRG:Z:one\tBC:Z:AC\n"), "{output}");
    for group in ["ID:one", "@RG\\tSM:s", "@RG\\tID:a\n@SQ", "@RG\\tID:a\\tID:b"] {
        folder.fails(&format!("map -a -R {group} ref.fa reads.fq"), 2, &["-R"]);
    }
    folder.write("long.fa", format!(">{}\nACGT\n", "x".repeat(255)));
    folder.fails("map -a ref.fa long.fa", 1, &["long.fa: record 1", "254"]);
}

#[test]
fn help_completions_and_the_manual_come_from_the_definitions() {
    let folder = Folder::new();
    for (arguments, expected) in [
        ("map --help", &["Mapping:", "Alignment:", "Output:", "Examples:"][..]),
        ("completions bash", &["--sam-hit-only", "map-hifi"]),
        ("manual", &[".TH overchain 1", "OVERCHAIN LCS", "all\\-pairs"]),
    ] {
        let output = folder.run(arguments);
        assert!(expected.iter().all(|word| output.contains(word)), "{arguments}: {output}");
    }
    folder.fails("", 2, &["Usage"]);
}
