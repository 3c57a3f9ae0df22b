//! `compare`, on files whose every count is known.

use serde_json::{Value, json};

use crate::input_forms::gzip;
use crate::support::{Folder, rows, text};

fn paf(name: &str, strand: char, target: &str, start: u32, mapq: u8) -> String {
    format!("{name}\t100\t0\t100\t{strand}\t{target}\t9000\t{start}\t{}\t100\t100\t{mapq}\n", start + 100)
}

fn sam(name: &str, flag: u16, target: &str, start: u32, mapq: u8, cigar: &str, edits: u32) -> String {
    format!("{name}\t{flag}\t{target}\t{}\t{mapq}\t{cigar}\t*\t0\t0\t*\t*\tNM:i:{edits}\n", start + 1)
}

fn report(folder: &Folder, arguments: &str) -> Value {
    serde_json::from_str(&folder.run(&format!("compare --json {arguments}"))).unwrap()
}

fn counts(of: &Value) -> [u64; 4] {
    ["concordant", "discordant", "only_a", "only_b"].map(|key| of[key].as_u64().unwrap())
}

/// `a` is PAF, and `b` is gzipped SAM in another order.
fn mixed() -> Folder {
    let folder = Folder::new();
    let a = [
        paf("same", '+', "one", 100, 60),
        paf("shifted", '+', "one", 150, 60),
        paf("tie", '+', "one", 100, 0),
        paf("strand", '-', "one", 100, 40),
        paf("strand", '+', "one", 100, 0).replace('\n', "\ttp:A:S\n"),
        paf("target", '+', "two", 100, 60),
        paf("ours", '+', "one", 100, 5),
    ];
    folder.write("a", a.concat());
    let mut b = ["same", "shifted", "strand", "target"].map(|name| sam(name, 0, "one", 100, 60, "100M", 0)).to_vec();
    b.extend([
        sam("tie", 0, "one", 5000, 3, "100M", 0),
        sam("tie", 2048, "one", 100, 60, "100M", 0),
        sam("theirs", 16, "two", 7, 20, "100M", 0),
        sam("ours", 4, "*", 0, 0, "*", 0),
        sam("lost", 4, "*", 0, 0, "*", 0),
    ]);
    b.reverse();
    folder.write("b", gzip(format!("@SQ\tSN:two\tLN:9000\n@SQ\tSN:one\tLN:9000\n{}", b.concat()).as_bytes()));
    folder
}

#[test]
fn reads_are_counted_overall_and_by_mapq() {
    let folder = mixed();
    let all = report(&folder, "a b");
    assert_eq!((counts(&all), &all["neither"], &all["reads"]), ([2, 3, 1, 1], &json!(1), &json!(8)));
    let bands: Vec<_> = all["by_mapq"].as_array().unwrap().iter().map(counts).collect();
    assert_eq!(bands, [[0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1], [0, 1, 0, 0], [2, 1, 0, 0]]);
    assert_eq!(counts(&report(&folder, "--min-overlap 0.34 a b")), [1, 4, 1, 1]);
    assert_eq!(counts(&report(&folder, "b b")), [6, 0, 0, 0]);
    let table = folder.run("compare a b");
    assert!(table.lines().any(|line| line.split_whitespace().eq(["all", "2", "3", "1", "1", "0"])), "{table}");
}

#[test]
fn the_whole_read_is_scored_and_another_primary_part_is_no_disagreement() {
    let folder = Folder::new();
    let header = "@SQ\tSN:one\tLN:9000\n";
    let split = |flags: [u16; 2]| {
        sam("split", flags[0], "one", 100, 60, "50M50S", 0) + &sam("split", flags[1], "one", 5000, 60, "50S50M", 0)
    };
    let inverted = [(0, 1000, "400M600S"), (2064, 1400, "400S200M400S"), (2048, 1600, "600S400M")];
    let parts = inverted.map(|(flag, start, cigar)| sam("inverted", flag, "one", start, 60, cigar, 0)).concat();
    folder.write("a", [header, &split([0, 2048]), &parts].concat());
    folder.write("b", [header, &split([2048, 0]), &sam("inverted", 0, "one", 1000, 60, "1000M", 100)].concat());
    let all = report(&folder, "a b");
    assert_eq!((counts(&all), &all["same_parts"]), ([1, 0, 0, 0], &json!(1)));
    assert_eq!(["a_scores_better", "b_scores_better", "equal_scores"].map(|key| &all["bases"][key]), [1, 0, 1]);
}

#[test]
fn reads_of_one_name_get_a_warning() {
    let folder = Folder::new();
    folder.write("a", paf("twice", '+', "one", 100, 60) + &paf("twice", '+', "one", 5000, 60));
    let all = report(&folder, "a a");
    assert!(all["warnings"][0].as_str().unwrap().contains("twice") && all["a"]["query_bases_twice"] == 0, "{all}");
}

#[test]
fn the_tsv_lists_the_disagreements() {
    let folder = mixed();
    folder.run("compare a b --tsv out.tsv");
    let tsv = text(&folder.read("out.tsv"));
    let mut lines: Vec<_> = rows(&tsv)[1..].iter().map(|row| row.join(",")).collect();
    lines.sort();
    let expected = [
        "ours,100,only_a,one,100,200,forward,5,,,,,,,,,",
        "strand,100,discordant,one,100,200,reverse,40,,,one,100,200,forward,60,200,",
        "target,100,discordant,two,100,200,forward,60,,,one,100,200,forward,60,200,",
        "theirs,100,only_b,,,,,,,,two,7,107,reverse,20,200,",
        "tie,100,discordant,one,100,200,forward,0,,,one,5000,5100,forward,3,200,",
    ];
    assert_eq!(lines, expected);
}

#[test]
fn mates_are_told_apart_by_flag_suffix_or_place() {
    let folder = Folder::new();
    folder.write("a", sam("p", 147, "one", 400, 60, "100M", 0) + &sam("p", 99, "one", 100, 60, "100M", 0));
    folder.write("suffixed", paf("p/1", '+', "one", 100, 60) + &paf("p/2", '-', "one", 4000, 60));
    folder.write("bare", paf("p", '-', "one", 400, 60) + &paf("p", '+', "one", 100, 60));
    assert_eq!(counts(&report(&folder, "a suffixed")), [1, 1, 0, 0]);
    assert_eq!(counts(&report(&folder, "a bare")), [2, 0, 0, 0]);
}

#[test]
fn bases_and_scores_are_compared_where_both_have_cigars() {
    let folder = Folder::new();
    folder.write("a", sam("r", 16, "one", 100, 60, "40M2D60M", 3));
    folder.write("b", sam("r", 16, "one", 110, 60, "10S50M2D40M", 8));
    let all = report(&folder, "a b");
    let bases = json!({
        "reads": 1, "aligned_in_either": 100, "same_reference_base": 70,
        "a_scores_better": 1, "b_scores_better": 0, "equal_scores": 0,
    });
    assert_eq!(all["bases"], bases);
    assert_eq!([&all["a"]["aligned_bases"], &all["b"]["aligned_bases"]], [100, 90]);
    assert_eq!([&all["a"]["identity"], &all["b"]["identity"]], [99.0 / 102.0, 84.0 / 92.0]);

    folder.write("lcs", sam("r", 16, "one", 100, 60, "30=20I22D50=", 42).replace('\n', "\tlc:i:80\n"));
    let all = report(&folder, "a lcs");
    assert_eq!([&all["bases"]["same_reference_base"], &all["a"]["matches_offered_to_lcs"]], [80, 99]);
    assert!(folder.run("compare a lcs").contains("80.81%"));
}

#[test]
fn truth_comes_from_names_or_from_a_file() {
    let folder = Folder::new();
    let names = ["r1!one!100!200!+", "r2!one!100!200!-", "my_chr_101_500_0:0:0_1:0:0_2a"];
    let file = |strand: char, start: u32| {
        paf(names[0], '+', "one", start, 60)
            + &paf(names[1], strand, "one", 100, 10)
            + &paf(names[2], '-', "my_chr", 400, 0)
    };
    folder.write("a", file('+', 100));
    folder.write("b", file('-', 3000));
    folder.write("true", file('-', 100));
    for flag in ["--truth", "--truth=true"] {
        let truth = &report(&folder, &format!("{flag} a b"))["truth"];
        let curve = |side: &str| {
            [0, 1, 10, 11, 60].map(|mapq| ["right", "wrong"].map(|it| truth[side][mapq][it].as_u64().unwrap()))
        };
        assert_eq!(curve("a"), [[2, 1], [1, 1], [1, 1], [1, 0], [1, 0]]);
        assert_eq!(curve("b"), [[2, 1], [1, 1], [1, 1], [0, 1], [0, 1]]);
    }
    mixed().fails("compare --truth a b", 1, &["no read's name tells its origin"]);
}

#[test]
fn files_that_do_not_belong_together_get_a_message() {
    let folder = mixed();
    folder.write("other-reads", paf("stranger", '+', "one", 100, 60));
    folder.write("other-genome", paf("same", '+', "chr1", 100, 60));
    assert!(folder.run_logged("compare a other-reads").1.contains("share no read names"));
    assert!(folder.run_logged("compare a other-genome").1.contains("share no reference names"));
    assert_eq!(folder.run_logged("compare a b").1, "");
    folder.write("fasta", ">one\nACGT\n");
    folder.fails("compare a fasta", 1, &["fasta: line 1", "not SAM, BAM or PAF"]);
}

#[test]
fn names_stay_text_in_the_page_and_the_tsv() {
    let folder = Folder::new();
    folder.write("<i>a", paf("=1+1<script>", '+', "@<img>", 100, 60));
    folder.write("b", paf("=1+1<script>", '-', "@<img>", 100, 60));
    folder.run("compare <i>a b --html out.html --tsv out.tsv");
    let (page, tsv) = (text(&folder.read("out.html")), text(&folder.read("out.tsv")));
    assert!(["<script", "<img", "<i>", "src=", "href="].iter().all(|markup| !page.contains(markup)));
    assert!(["=1+1&lt;script&gt;", "MAPQ against MAPQ", "Identity", "<svg"].iter().all(|part| page.contains(part)));
    assert!(tsv.contains("\n'=1+1<script>\t100\tdiscordant\t'@<img>\t"), "{tsv}");
}

#[test]
fn query_bases_are_counted_over_primary_and_supplementary_records() {
    let folder = Folder::new();
    folder.write("a", sam("r", 2064, "two", 0, 60, "500H500M", 0) + &sam("r", 0, "one", 0, 60, "400S500M100S", 0));
    folder.write("b", sam("r", 0, "one", 0, 60, "400S600M", 0) + &sam("r", 256, "two", 0, 0, "1000M", 0));
    let all = report(&folder, "a b");
    let counts = |side: &str| {
        ["query_bases", "query_bases_alone", "query_bases_twice"].map(|key| all[side][key].as_u64().unwrap())
    };
    assert_eq!([counts("a"), counts("b")], [[900, 400, 100], [600, 100, 0]]);
    assert_eq!(all["most_different"], json!([{ "read": "r", "length": 1000, "alone": [400, 100], "twice": [100, 0] }]));
    assert!(
        folder
            .run("compare a b")
            .lines()
            .any(|line| line.split_whitespace().eq(["r", "1,000", "400", "100", "100", "0"]))
    );
}

#[test]
fn the_first_line_of_a_read_in_paf_is_its_primary_record() {
    let folder = Folder::new();
    let scored = |target: &str, score: u32| paf("r", '+', target, 100, 60).replace('\n', &format!("\tAS:i:{score}\n"));
    folder.write("a", scored("one", 50) + &scored("two", 90));
    folder.write("b", paf("r", '+', "one", 100, 60));
    assert_eq!(counts(&report(&folder, "a b")), [1, 0, 0, 0]);
}

#[test]
fn junctions_are_counted_where_there_are_any() {
    let folder = Folder::new();
    folder.write("a", sam("r", 0, "one", 0, 60, "30M100N30M200N40M", 0));
    folder.write("b", sam("r", 0, "one", 0, 60, "30M100N32M200N8M50N30M", 0));
    assert_eq!(report(&folder, "a b")["junctions"], json!({ "shared": 1, "only_a": 1, "only_b": 2 }));
    assert_eq!(report(&mixed(), "a b")["junctions"], Value::Null);
}

#[test]
fn the_truth_judges_a_reads_longest_part_whichever_is_primary() {
    let (folder, name) = (Folder::new(), "1!one!99!169!+");
    for (file, flags) in [("a", [0, 2048]), ("b", [2048, 0])] {
        let parts =
            sam(name, flags[0], "one", 100, 60, "70M30S", 0) + &sam(name, flags[1], "one", 5000, 60, "70S30M", 0);
        folder.write(file, "@SQ\tSN:one\tLN:9000\n".to_owned() + &parts);
    }
    let truth = &report(&folder, "--truth a b")["truth"];
    assert_eq!(["a", "b"].map(|side| &truth[side][60]["right"]), [1, 1]);
}
