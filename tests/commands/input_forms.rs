//! Files as people have them give the clean file's result, as the reference and as the reads.

use std::io::{Read, Write};

use overchain_bench::LongReads;

use crate::support::sam::{self, UNMAPPED};
use crate::support::{Folder, long_reads, plain_genome, rows, text};

type Rewrite = fn(&str) -> Vec<u8>;

fn clean() -> Folder {
    let genome = plain_genome(3, 2000);
    Folder::with(&genome, &long_reads(LongReads { lengths: (300, 900), ..LongReads::NOISY }, &genome, 8))
}

#[track_caller]
fn assert_same_result(forms: &[(&str, Rewrite)]) {
    let folder = clean();
    let expected = folder.run("map -a --MD ref.fa reads.fq");
    assert!(sam::parse(&expected).iter().all(|record| record.is_at_origin()));
    for (name, rewrite) in forms {
        for (from, to) in [("ref.fa", "ref"), ("reads.fq", "reads")] {
            folder.write(to, rewrite(&text(&folder.read(from))));
        }
        assert!(rows(&folder.run("map -a --MD ref reads")) == rows(&expected), "{name}");
    }
}

pub(crate) fn gzip(bytes: &[u8]) -> Vec<u8> {
    drained(flate2::read::GzEncoder::new(bytes, flate2::Compression::fast()))
}

pub(crate) fn bgzip(bytes: &[u8]) -> Vec<u8> {
    let mut writer = noodles_bgzf::io::Writer::new(Vec::new());
    writer.write_all(bytes).unwrap();
    writer.finish().unwrap()
}

pub(crate) fn bzip2(bytes: &[u8]) -> Vec<u8> {
    drained(bzip2::read::BzEncoder::new(bytes, bzip2::Compression::fast()))
}

pub(crate) fn xz(bytes: &[u8]) -> Vec<u8> {
    drained(liblzma::read::XzEncoder::new(bytes, 1))
}

pub(crate) fn zstd(bytes: &[u8]) -> Vec<u8> {
    zstd::encode_all(bytes, 1).unwrap()
}

pub(crate) fn drained(mut source: impl Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    source.read_to_end(&mut bytes).unwrap();
    bytes
}

fn in_streams(text: &str, compress: fn(&[u8]) -> Vec<u8>) -> Vec<u8> {
    text.as_bytes().chunks(2500).flat_map(compress).collect()
}

/// Changes the header lines, the sequence lines, and the quality lines.
fn by_line(text: &str, change: [fn(&str) -> String; 3]) -> Vec<u8> {
    let kind = |at: usize, line: &str| match text.starts_with('>') {
        true => Some(usize::from(!line.starts_with('>'))),
        false => [Some(0), Some(1), None, Some(2)][at % 4],
    };
    let changed = |(at, line): (usize, &str)| kind(at, line).map_or(line.into(), |kind| change[kind](line)) + "\n";
    text.lines().enumerate().map(changed).collect::<String>().into()
}

fn same(line: &str) -> String {
    line.into()
}

fn in_pieces(line: &str, between: &str) -> String {
    line.as_bytes().chunks(10).map(text).collect::<Vec<_>>().join(between)
}

#[test]
fn compression_is_detected_by_content_and_read_through_every_stream() {
    assert_same_result(&[
        ("gzip", |text| in_streams(text, gzip)),
        ("bgzip", |text| in_streams(text, bgzip)),
        ("bzip2", |text| in_streams(text, bzip2)),
        ("xz", |text| in_streams(text, xz)),
        ("zstd", |text| in_streams(text, zstd)),
        ("gzip twice", |text| gzip(&gzip(text.as_bytes()))),
    ]);
}

#[test]
fn every_codec_is_read_alike_by_a_thread_that_works_ahead() {
    let folder = Folder::with_sample();
    let (reads, expected) = (folder.read("reads.fq").repeat(2), folder.run("map ref.fa reads.fq").repeat(2));
    for compress in [gzip, bgzip, bzip2, xz, zstd, |bytes: &[u8]| gzip(&bgzip(bytes))] {
        folder.write("packed", compress(&reads));
        assert!(folder.run("map -t 8 ref.fa packed") == expected);
    }
}

#[test]
fn any_line_end_and_encoding_is_read() {
    assert_same_result(&[
        ("CRLF", |text| text.replace('\n', "\r\n").into()),
        ("CR", |text| text.replace('\n', "\r").into()),
        ("no final newline", |text| text.trim_end().into()),
        ("BOM", |text| format!("\u{feff}{text}").into()),
        ("UTF-16LE", |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("UTF-16BE without a mark", |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect()),
        ("no-break space", |text| by_line(text, [|header| header.replace(' ', "\u{a0}") + "\u{a0}more", same, same])),
        ("Latin-1", |text| {
            let described = by_line(text, [|header| format!("{header} caf\x01"), same, same]);
            described.into_iter().map(|byte| if byte == 1 { 0xe9 } else { byte }).collect()
        }),
    ]);
}

#[test]
fn untidy_layout_is_read() {
    assert_same_result(&[
        ("blank lines", |text| format!("\n{}", text.replace('\n', "\n \n")).into()),
        ("comments", |text| by_line(text, [|header| format!("; before\n{header}\n; after"), same, same])),
        ("spaces", |text| by_line(text, [same, |bases| in_pieces(bases, " ") + "\t", same])),
        ("wrapped", |text| by_line(text, [same, |bases| in_pieces(bases, "\n"), |it| in_pieces(it, "\n")])),
        ("lower case", |text| by_line(text, [same, str::to_lowercase, same])),
        ("RNA", |text| by_line(text, [same, |bases| bases.replace('T', "U"), same])),
    ]);
}

#[test]
fn pipes_and_process_substitution_are_read() {
    let folder = clean();
    folder.write("reads.gz", gzip(&folder.read("reads.fq")));
    folder.run("index ref.fa -o ref.ovi");
    let expected = folder.run("map -c ref.fa reads.fq");
    for script in [
        "cat reads.gz | overchain map -c ref.fa -",
        "overchain map -c - reads.fq < ref.fa",
        "overchain map -c <(cat ref.fa) <(cat reads.gz)",
        "cat ref.ovi | overchain map -c - reads.fq -o /dev/stdout",
    ] {
        assert_eq!(folder.shell(script), expected, "{script}");
    }
}

#[test]
fn iupac_codes_match_nothing_not_even_themselves() {
    let mut genome = plain_genome(1, 1000);
    genome[0].1.splice(500..500, *b"RYKMSWBDHVN");
    let record = &sam::parse(&Folder::with(&genome, &genome).run("map -a --eqx ref.fa reads.fq"))[0];
    assert_eq!((&record.cigar[..], &record.bases[500..511]), ("500=11X500=", "RYKMSWBDHVN"));
}

#[test]
fn empty_files_and_empty_reads_are_no_fault() {
    let folder = clean();
    for empty in [Vec::new(), gzip(b""), b"\n\n".into()] {
        folder.write("empty", empty);
        let output = folder.run("map -a ref.fa empty");
        assert!(output.contains("@SQ\tSN:chr3\tLN:2000\n") && rows(&output).is_empty());
    }
    for reads in [">first\n>short\nACGT\n>last", "@first\n\n+\n\n@short\nACGT\n+\n@@@@\n@last\n+"] {
        folder.write("small", reads);
        let records = sam::parse(&folder.run("map -a ref.fa small"));
        let summary: Vec<_> = records.iter().map(|it| (&it.name[..], it.flag, &it.bases[..])).collect();
        assert_eq!(summary, [("first", UNMAPPED, "*"), ("short", UNMAPPED, "ACGT"), ("last", UNMAPPED, "*")]);
    }
}

#[test]
fn one_program_may_write_several_pipes_in_any_order() {
    let genome = crate::support::plain_genome(1, 50_000);
    let (folder, [first, second]) = (Folder::with(&genome, &[]), crate::support::pairs(&genome, 12_000, 150));
    folder.fastq("1.fq", &first);
    folder.fastq("2.fq", &second);
    folder.shell("mkfifo a b");
    let in_step = r#"paste 1.fq 2.fq | awk -F '\t' '{ print $2 > "b"; print $1 > "a" }'"#;
    for flags in ["-x sr", "-x sr --frag=no"] {
        let expected = folder.run(&format!("map {flags} ref.fa 1.fq 2.fq"));
        for writer in [in_step, "cat 1.fq > a; cat 2.fq > b", "gzip -1 < 2.fq > b; gzip -1 < 1.fq > a"] {
            let script = format!("({writer}) > /dev/null 2>&1 & timeout 120 overchain map {flags} ref.fa a b");
            assert!(folder.shell(&script) == expected, "{flags}: {writer}");
        }
    }
}
