//! `seeds`, `chain` and `lcs`.

use fastrand::Rng;
use overchain_bench::{Errors, GenomeModel, Sequence, random_bases, reverse_complement};

use crate::support::{Folder, named, plain_genome, rows, sam};

fn textbook_lcs(one: &[u8], other: &[u8]) -> usize {
    let mut row = vec![0; other.len() + 1];
    for letter in one {
        let above = row.clone();
        for at in 0..other.len() {
            row[at + 1] = if *letter == other[at] { above[at] + 1 } else { above[at + 1].max(row[at]) };
        }
    }
    row[other.len()]
}

fn is_subsequence(part: &[u8], whole: &[u8]) -> bool {
    let mut whole = whole.iter();
    part.iter().all(|letter| whole.any(|other| other == letter))
}

/// The chosen columns of each line, joined by spaces.
fn columns(paf: &str, chosen: &[usize]) -> Vec<String> {
    rows(paf).iter().map(|row| chosen.iter().map(|&at| row[at]).collect::<Vec<_>>().join(" ")).collect()
}

fn anchor(query: (u32, u32), strand: char, target: (u32, u32)) -> String {
    format!("q\t100\t{}\t{}\t{strand}\tt\t100\t{}\t{}\t1\t1\t255\n", query.0, query.1, target.0, target.1)
}

#[test]
fn seeds_lists_each_kind_of_match() {
    let folder = Folder::new();
    folder.write("ref.fa", ">one\nGATTACANGGCATCC\n>two\nTGATTACC\n");
    folder.write("query.fa", ">q\nGATTACANGATGCC\n");
    let seeds =
        |flags: &str| columns(&folder.run(&format!("seeds -l 6 {flags} ref.fa query.fa")), &[2, 3, 4, 5, 7, 8, 9]);
    assert_eq!(seeds(""), ["0 7 + one 0 7 7", "8 14 - one 8 14 6", "0 6 + two 1 7 6"]);
    assert_eq!(seeds("--anchors mum"), ["0 7 + one 0 7 7", "8 14 - one 8 14 6"]);
    assert_eq!(seeds("--anchors kmer --for-only"), ["0 6 + one 0 6 6", "1 7 + one 1 7 6", "0 6 + two 1 7 6"]);
    assert_eq!(seeds("--alphabet any"), ["0 9 + one 0 9 9", "0 6 + two 1 7 6"]);
}

#[test]
fn at_length_1_lcs_is_the_textbook_lcs() {
    let random = &mut Rng::with_seed(1);
    for (flags, letters) in [("", &b"ACGT"[..]), ("--for-only", b"AC"), ("--alphabet any", b"MKVLEQWnaN*")] {
        let mut draw = |at| {
            (format!("s{at}"), (0..random.usize(20..90)).map(|_| letters[random.usize(..letters.len())]).collect())
        };
        let sequences: Vec<Sequence> = (0..12).map(&mut draw).collect();
        let folder = Folder::with(&sequences, &sequences);
        let bases = |name: &str| &sequences[name[1..].parse::<usize>().unwrap()].1;
        let paf = folder.run(&format!("lcs -l 1 --all-pairs {flags} ref.fa reads.fq"));
        let fasta = folder.run(&format!("lcs -l 1 --all-pairs --fasta {flags} ref.fa reads.fq"));
        assert_eq!(rows(&paf).len(), 12 * 12);
        for (row, record) in rows(&paf).iter().zip(fasta.split('>').skip(1)) {
            let (forward, target) = (bases(row[0]), bases(row[5]));
            let strands = [forward.clone(), if flags.is_empty() { reverse_complement(forward) } else { Vec::new() }];
            let expected = strands.iter().map(|strand| textbook_lcs(strand, target)).max().unwrap();
            let common = record.lines().skip(1).collect::<String>().into_bytes();
            assert_eq!([row[9].parse().unwrap(), common.len()], [expected; 2]);
            assert!(is_subsequence(&common, target) && is_subsequence(&common, &strands[usize::from(row[4] == "-")]));
        }
    }
}

#[test]
fn lcs_is_the_best_chain_of_seeds_at_any_thread_count() {
    let genome = GenomeModel::HUMAN_LIKE.generate(1, 2, 120_000);
    let query =
        [("query".into(), reverse_complement(&Errors::variants(0.03).apply(&mut Rng::with_seed(1), &genome[1].1)))];
    let folder = Folder::with(&genome, &query);
    for kind in ["mem", "mum", "kmer"] {
        let search = format!("--anchors {kind} -l 24 ref.fa reads.fq");
        let anchors = folder.run(&format!("seeds -t 1 {search}"));
        assert!(anchors == folder.run(&format!("seeds -t 3 {search}")));
        folder.write("anchors.paf", anchors);
        let record = sam::replayed(&folder.run(&format!("lcs -a {search}")), &genome, &[&query]).remove(0);
        assert_eq!((&record.target[..], record.flag, record.total("=")), ("chr2", sam::REVERSE, record.number("lc")));
        for precedence in ["weak", "strict"] {
            let chains = folder.run(&format!("chain --precedence {precedence} anchors.paf"));
            assert_eq!(rows(&chains).iter().map(|row| row[12][5..].parse().unwrap()).max(), Some(record.number("lc")));
        }
    }
}

#[test]
fn the_text_view_has_three_lines() {
    let folder = Folder::new();
    folder.write("ref.fa", ">t\nHEAGAWGHEE\n");
    folder.write("query.fa", ">q\nPHEAWHEE\n");
    let expected = "q target=t strand=+ length=6\n\
                    target          1 HEA-GAWGHEE\n                  |||     |||\nquery           2 HEAW----HEE\n\n";
    assert_eq!(folder.run("lcs -l 3 --alphabet any --text ref.fa query.fa"), expected);
}

#[test]
fn too_many_anchors_are_refused_with_advice() {
    let genome = plain_genome(1, 200_000);
    let folder = Folder::with(&genome, &[named("query", &[&random_bases(&mut Rng::with_seed(9), 200_000)])]);
    for command in ["lcs -l 1", "lcs -l 9", "seeds -l 2 --anchors kmer"] {
        let words = ["reads.fq: record 1 (query)", "more than 10000 anchors", "larger -l"];
        folder.fails(&format!("{command} --max-anchors 10k ref.fa reads.fq"), 1, &words);
    }
}

#[test]
fn chain_scores_every_line_under_each_precedence() {
    let folder = Folder::new();
    let lines = [anchor((20, 30), '+', (25, 35)), anchor((0, 22), '+', (5, 27)), anchor((22, 26), '+', (27, 31))];
    folder.write("in.paf", lines.concat());
    let chain = |flags: &str| columns(&folder.run(&format!("chain {flags} in.paf")), &[2, 12]);
    assert_eq!(chain(""), ["0 lc:i:22", "20 lc:i:30"]);
    assert_eq!(chain("--scores --precedence strict"), ["20 lc:i:30", "0 lc:i:22", "22 lc:i:26"]);
    assert_eq!(chain("--scores --precedence one-sided"), ["20 lc:i:10", "0 lc:i:22", "22 lc:i:26"]);
    assert_eq!(folder.shell("overchain chain in.paf | overchain chain -"), folder.run("chain in.paf"));
}

#[test]
fn chain_takes_each_strand_apart_and_intervals_of_any_lengths() {
    let folder = Folder::new();
    let lines = [anchor((0, 10), '-', (50, 62)), anchor((40, 60), '+', (0, 5)), anchor((80, 100), '-', (0, 15))];
    folder.write("in.paf", lines.concat().replace('\n', "\tcm:i:3\r\n"));
    assert_eq!(
        columns(&folder.run("chain in.paf"), &[2, 12, 13]),
        ["80 cm:i:3 lc:i:15", "0 cm:i:3 lc:i:25", "40 cm:i:3 lc:i:5"]
    );
    folder.write("many.paf", lines[0].repeat(50_001));
    folder.fails("chain many.paf", 1, &["many.paf", "50001 anchors", "limit is 50000"]);
    folder.write("empty.paf", "");
    assert_eq!(folder.run("chain empty.paf"), "");
}

#[test]
fn a_malformed_anchor_is_reported_with_its_line() {
    let (folder, good) = (Folder::new(), anchor((0, 10), '+', (0, 10)));
    for (line, cause) in [
        ("q\t100\t0\n".into(), "12 tab-separated columns"),
        (anchor((0, 10), '?', (0, 10)), "column 5"),
        (anchor((9, 3), '+', (0, 10)), "column 4"),
        (anchor((0, 10), '+', (0, 101)), "column 9"),
        (anchor((5, 5), '+', (0, 10)), "at least one position"),
        (good.replace("\t0\t", "\t-1\t"), "column 3"),
        (good.replace("100", "200"), "another length"),
    ] {
        folder.write("bad.paf", format!("{good}\n{line}"));
        folder.fails("chain bad.paf", 1, &["bad.paf: line 3", cause]);
    }
}
