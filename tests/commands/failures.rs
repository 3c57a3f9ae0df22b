//! Bad input and bad luck: a clear error, a non-zero exit, and nothing lost.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use crate::input_forms::{bgzip, bzip2, gzip, xz, zstd};
use crate::support::{Folder, text};

#[test]
fn a_cut_compressed_file_is_an_error() {
    let folder = Folder::with_sample();
    let reads = folder.read("reads.fq");
    for (codec, whole) in [("gzip", gzip(&reads)), ("bzip2", bzip2(&reads)), ("xz", xz(&reads)), ("zstd", zstd(&reads))]
    {
        for len in [whole.len() / 2, whole.len() - 1] {
            folder.write("cut", &whole[..len]);
            // With many threads, one of its own decompresses.
            for threads in [1, 8] {
                folder.fails(&format!("map -t {threads} ref.fa cut"), 1, &["cut: ", codec, "cut short"]);
            }
        }
    }
    let whole = bgzip(&reads);
    folder.write("cut", &whole[..whole.len() - 28]);
    for threads in [1, 8] {
        folder.fails(&format!("map -t {threads} ref.fa cut"), 1, &["cut: record 81", "end-of-file"]);
    }
}

#[test]
fn malformed_reads_name_the_file_the_record_and_the_cause() {
    let folder = Folder::with_sample();
    for (contents, words) in [
        (&b"@a\nAC\n+\nII\n@b\nACGT\n"[..], ["record 2 (b)", "cut short"]),
        (b"@a\nAC\n+\nII\n@b\nACGT\n+\nII", ["record 2 (b)", "4 bases but 2 qualities"]),
        (b"@a\nACGT\n+\nIII\n@b\nAC\n+\nII\n", ["record 1 (a)", "4 bases but 3 qualities"]),
        (b"@a\nACGT\n+\nIIIII\n", ["record 1 (a)", "4 bases but 5 qualities"]),
        (b"@a\nACGT\n@b\nAC\n+\nII\n", ["record 1 (a)", "no '+' line"]),
        (b"@a\nAC\n+\nI\x80\n", ["record 1 (a)", "quality"]),
        (b">a\nACGT\n>b\nMKVLEE\n", ["record 2 (b)", "protein"]),
        (b">a\nAC1GT\n", ["record 1 (a)", "'1' at position 3"]),
        (b">\nACGT\n", ["record 1", "no name"]),
        (b"name,count\n", ["not FASTA, FASTQ, SAM, BAM or CRAM", "line 1"]),
        (b"\x7fELF\x02\x01\x01\0\0\0", ["not FASTA, FASTQ, SAM, BAM or CRAM", "binary"]),
        (b"@HD\tVN:1.6\nr\t4\t*\t0\t0\t*\t*\t0\t0\tAC\tI\n", ["record 1", "qualit"]),
    ] {
        folder.write("bad", contents);
        for arguments in
            ["map ref.fa bad", "map bad reads.fq", "index bad -o out", "seeds ref.fa bad", "lcs bad ref.fa"]
        {
            folder.fails(arguments, 1, &["error: bad: ", words[0], words[1]]);
        }
    }
}

#[test]
fn a_reference_needs_bases_and_distinct_names() {
    let folder = Folder::with_sample();
    for (contents, words) in
        [("", "empty"), (">a\n", "empty"), (">a\nAC\n>b\nAC\n>a x\nGG\n", "record 3 (a): duplicate")]
    {
        folder.write("bad", contents);
        folder.fails("map bad reads.fq", 1, &["error: bad: ", words]);
    }
}

#[test]
fn missing_files_are_named() {
    let folder = Folder::with_sample();
    for arguments in
        ["map absent reads.fq", "map ref.fa reads.fq absent", "map ref.fa reads.fq -o absent/out", "chain absent"]
    {
        folder.fails(arguments, 1, &["error: absent", "No such file"]);
    }
    folder.fails("map . reads.fq", 1, &["error: .: ", "directory"]);
    folder.fails("map - -", 2, &["only once"]);
}

#[test]
fn an_input_is_never_overwritten() {
    let folder = Folder::with_sample();
    let before = ["ref.fa", "reads.fq"].map(|name| folder.read(name));
    std::fs::hard_link(folder.path("reads.fq"), folder.path("link")).unwrap();
    for arguments in [
        "map ref.fa reads.fq -o ./reads.fq",
        "map ref.fa reads.fq -o link",
        "map ref.fa -d ref.fa",
        "index ref.fa -o ref.fa",
        "seeds ref.fa reads.fq -o ref.fa",
        "compare ref.fa reads.fq --tsv link",
        "plot ref.fa -o ref.fa",
    ] {
        folder.fails(arguments, 1, &["same file as the input"]);
    }
    folder.fails("map ref.fa reads.fq -d out -o ./out", 2, &["two outputs"]);
    assert!(before == ["ref.fa", "reads.fq"].map(|name| folder.read(name)));
}

#[test]
fn a_failed_run_leaves_no_file_and_spares_an_earlier_one() {
    let folder = Folder::with_sample();
    folder.write("bad.fq", [&folder.read("reads.fq")[..], b"@cut\nACGT"].concat());
    folder.write("earlier", "kept");
    let before = folder.list();
    for arguments in ["map ref.fa bad.fq -o new.bam", "map -a ref.fa bad.fq -o earlier", "index bad.fq -o earlier"] {
        folder.fails(arguments, 1, &["record 81 (cut)"]);
    }
    // A file size limit fails a write just as a full disk does.
    for arguments in ["map -a ref.fa reads.fq", "index ref.fa"] {
        let log = folder.shell(&format!("ulimit -f 10; overchain {arguments} -o earlier 2>&1 || echo status $?"));
        assert!(log.starts_with("error: earlier: File too large") && log.ends_with("status 1\n"), "{log}");
    }
    assert_eq!((folder.list(), folder.read("earlier")), (before, b"kept".into()));
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    Folder::with_sample().fails("map ref.fa reads.fq -o /dev/full", 1, &["/dev/full", "No space left"]);
}

#[test]
fn an_interrupted_run_leaves_nothing() {
    let folder = Folder::with_sample();
    // Under `nohup` a hang-up is ignored, here and in every child, and rightly ends nothing.
    let heeds_hang_up = folder.shell("trap -p HUP").is_empty();
    for signal in ["TERM"].into_iter().chain(heeds_hang_up.then_some("HUP")) {
        let mut child = folder.command("map -a ref.fa - -o out.sam").stdin(Stdio::piped()).spawn().unwrap();
        // More than a pipe holds, so the run is under way once this returns; and its input stays open.
        let mut input = child.stdin.take().unwrap();
        input.write_all(&folder.read("reads.fq")).unwrap();
        assert!(folder.list()[0].ends_with(".partial"));
        folder.shell(&format!("kill -{signal} {}", child.id()));
        assert!(!child.wait().unwrap().success());
        assert_eq!(folder.list(), ["reads.fq", "ref.fa"]);
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::with_sample();
    let mut child =
        folder.command("map -a ref.fa reads.fq").stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    BufReader::new(child.stdout.take().unwrap()).read_line(&mut String::new()).unwrap();
    let run = child.wait_with_output().unwrap();
    assert_eq!((run.status.code(), text(&run.stderr)), (Some(0), String::new()));
}
