//! Holds reading on many threads, and in shares, to the serial reader.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use fastrand::Rng;
use overchain_io::internal::{BATCH_BYTES, Compression, FragmentReader, Pairing, set_inflating_threads};
use overchain_io::{Alphabet, Error, Record};
use tempfile::TempDir;

/// The number of threads is the whole process's.
static TURN: Mutex<()> = Mutex::new(());

#[derive(Default)]
struct Run {
    records: Vec<Record>,
    error: Option<String>,
    batches: Vec<usize>,
    is_share: bool,
    bytes_read: u64,
}

fn run(path: &Path, threads: usize, share: Option<(u64, u64)>) -> Run {
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    set_inflating_threads(threads);
    let mut run = Run::default();
    let mut read = || {
        let (mut reader, mut progress) = FragmentReader::open(&[path.into()], Alphabet::Dna, Pairing::None, None)?;
        share.map_or(Ok(()), |share| reader.keep_share(share, &mut progress))?;
        while let Some(batch) = reader.next_batch(BATCH_BYTES)? {
            run.is_share = batch.is_share();
            run.batches.push(batch.reads());
            batch.for_each(|reads| {
                run.records.extend_from_slice(reads);
                Ok::<_, Error>(())
            })?;
        }
        run.bytes_read = progress[0].done();
        assert_eq!(progress[0].total(), Some(run.bytes_read));
        Ok::<_, Error>(())
    };
    run.error = read().err().map(|it| it.to_string());
    run
}

fn written(folder: &TempDir, bytes: impl AsRef<[u8]>) -> PathBuf {
    let path = folder.path().join("reads");
    std::fs::write(&path, bytes).unwrap();
    path
}

/// Some 4 MB of records, each of which `form` makes from its header, bases and qualities.
fn fastq(mut len: impl FnMut(&mut Rng) -> usize, form: impl Fn(&mut Rng, [&str; 3]) -> String) -> String {
    let random = &mut Rng::with_seed(1);
    // Lines of qualities often start like a header, or like a separator.
    let [bases, qualities] =
        ["ACGT", "@@+I;"].map(|all| (0..1009).map(|_| all.as_bytes()[random.usize(..all.len())] as char).collect());
    let [bases, qualities] = [bases, qualities].map(|it: String| it.repeat(1500));
    let (mut text, mut number) = (String::new(), 0);
    while text.len() < 4_400_000 {
        let (start, len) = (random.usize(..1009), len(random));
        number += 1;
        text += &form(random, [&format!("@r{number} a@b@c"), &bases[start..][..len], &qualities[start..][..len]]);
    }
    text
}

fn tidy(_: &mut Rng, [header, bases, qualities]: [&str; 3]) -> String {
    format!("{header}\n{bases}\n+\n{qualities}\n")
}

fn wrapped(random: &mut Rng, [header, bases, qualities]: [&str; 3]) -> String {
    let wrap = |line: &str| String::from_utf8(line.as_bytes().chunks(60).collect::<Vec<_>>().join(&b'\n')).unwrap();
    tidy(random, [header, &wrap(bases), &wrap(qualities)])
}

fn seldom_odd(random: &mut Rng, parts: [&str; 3]) -> String {
    match random.u16(..2000) {
        0 => wrapped(random, parts),
        1 => tidy(random, parts).replace('\n', "\r\n"),
        2 => tidy(random, parts) + "\n; a comment\n",
        3 => tidy(random, [parts[0], "", ""]),
        4 => format!("\u{feff}{}", tidy(random, parts)),
        _ => tidy(random, parts),
    }
}

fn usual(random: &mut Rng) -> usize {
    random.usize(200..900)
}

/// Sound files, and whether each can be divided into three by its bytes.
fn sound_files() -> Vec<(&'static str, Vec<u8>, bool)> {
    let plain = fastq(usual, tidy);
    let of_one_size = |random: &mut Rng, [_, bases, qualities]: [&str; 3]| tidy(random, ["@rr", bases, qualities]);
    let now_and_then_long = |random: &mut Rng| if random.u16(..900) == 0 { random.usize(..700_000) } else { 400 };
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(plain.as_bytes()).unwrap();
    vec![
        ("tidy", plain.clone().into(), true),
        ("no last line end", plain.trim_end().into(), true),
        ("records that end with their pieces", fastq(|_| 252, of_one_size).into(), true),
        ("short", fastq(|it| it.usize(1..60), tidy).into(), true),
        ("long", fastq(|it| it.usize(10_000..90_000), tidy).into(), true),
        ("a few very long", fastq(now_and_then_long, tidy).into(), true),
        ("all very long", fastq(|it| it.usize(400_000..700_000), tidy).into(), false),
        ("seldom odd", fastq(usual, seldom_odd).into(), true),
        ("wrapped", fastq(usual, wrapped).into(), false),
        (
            "wrapped at the end",
            (plain[..plain.find("@r1500 ").unwrap()].to_owned() + &fastq(usual, wrapped)).into(),
            false,
        ),
        ("CRLF", plain.replace('\n', "\r\n").into(), false),
        ("blank lines", plain.replace("\n@r", "\n\n@r").into(), false),
        ("UTF-16", plain.encode_utf16().flat_map(u16::to_le_bytes).collect(), false),
        ("FASTA", fastq(usual, |_, [header, bases, _]| format!(">{header}\n{bases}\n")).into(), false),
        ("gzip", gzip.finish().unwrap(), false),
        ("BGZF", [Compression::Gzip.apply(plain.clone().into()), BGZF_END.into()].concat(), false),
        ("zstd", Compression::Zstd.apply(fastq(usual, seldom_odd).into()), false),
    ]
}

const BGZF_END: &[u8] = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0\x1b\0\x03\0\0\0\0\0\0\0\0\0";

fn unnumbered(mut records: Vec<Record>) -> Vec<Record> {
    records.iter_mut().for_each(|it| it.number = 0);
    records
}

#[test]
fn threads_and_shares_give_the_serial_records() {
    let folder = TempDir::new().unwrap();
    for (what, bytes, is_divisible) in sound_files() {
        let path = written(&folder, &bytes);
        let serial = run(&path, 0, None);
        assert_eq!(serial.error, None, "{what}");
        for threads in [2, 5] {
            let parallel = run(&path, threads, None);
            assert!(parallel.error.is_none() && parallel.records == serial.records, "{what}");
            // Other batches show that other threads have framed them.
            assert!(!["tidy", "long"].contains(&what) || parallel.batches != serial.batches, "{what}");
            assert!(parallel.batches.iter().all(|&reads| reads <= 2048), "{what}");
        }
        let shares = [0, 1, 2].map(|share| run(&path, 2 * share, Some((share as u64, 3))));
        assert!(shares.iter().all(|it| it.error.is_none() && it.is_share == is_divisible), "{what}");
        if is_divisible {
            assert_eq!(shares.iter().map(|it| it.bytes_read).sum::<u64>(), bytes.len() as u64, "{what}");
            assert!(unnumbered(shares.map(|it| it.records).concat()) == unnumbered(serial.records), "{what}");
        } else {
            assert!(shares.iter().all(|it| it.records == serial.records), "{what}");
        }
    }
}

#[test]
fn damage_gives_the_serial_error_and_fails_a_share() {
    let (folder, random, text) = (TempDir::new().unwrap(), &mut Rng::with_seed(2), fastq(usual, tidy));
    for round in 0..40 {
        // Half of the faults lie at the end of a piece, or of a share.
        let near = [text.len() / 3, 1 << 21, random.usize(9000..text.len() - 9000)][(round % 4).min(2)];
        let at = near - 1500 + random.usize(..3000);
        let (before, behind) = text.split_at(at + text[at..].find('\n').unwrap() + 1);
        let damaged = match random.u8(..4) {
            0 => text[..at].to_owned(),
            1 => format!("{before}stray?\n{behind}"),
            2 => format!("{before}{}", behind.split_once('\n').unwrap().1),
            _ => format!("{before}\x01{}", &behind[1..]),
        };
        let path = written(&folder, damaged);
        let (serial, parallel) = (run(&path, 0, None), run(&path, 3, None));
        assert!(serial.error.is_some(), "{round}");
        assert_eq!(parallel.error, serial.error, "{round}");
        assert!(parallel.records.iter().zip(&serial.records).all(|(one, other)| one == other), "{round}");
        assert!((0..3).any(|share| run(&path, 0, Some((share, 3))).error.is_some()), "{round}");
    }
}

#[test]
fn an_error_in_a_share_says_where_its_count_starts() {
    let (folder, text) = (TempDir::new().unwrap(), fastq(usual, tidy).replace("@r3000 a@b@c\n", "@r3000\n?"));
    let path = written(&folder, &text);
    let first = run(&path, 0, Some((0, 2)));
    let (start, number) = (first.bytes_read, 3000 - first.records.len());
    let error = run(&path, 0, Some((1, 2))).error.unwrap();
    assert!(error.contains(&format!("reads, counting from byte {start}: record {number} (r3000): ")), "{error}");
}

#[test]
fn a_wrong_guess_at_a_border_is_an_error() {
    let (folder, half) = (TempDir::new().unwrap(), fastq(usual, tidy));
    // A wrapped record in the very middle, whose qualities read like records.
    let qualities = "@x\nAC\n+\nII\n".repeat(1000);
    let text = format!("{half}@odd\n{}\n+\n{qualities}{half}", "A".repeat(7000));
    let path = written(&folder, text.replacen("@x", "IIIIIIIIIIII", 1).replacen("@odd\n", "@odd\nAAAAAAAAAA", 1));
    assert_eq!(run(&path, 0, None).error, None);
    assert!(run(&path, 3, None).records == run(&path, 0, None).records);
    let error = run(&path, 0, Some((0, 2))).error.unwrap();
    assert!(error.contains("(odd): it does not end at byte") && error.contains("wrapped FASTQ"), "{error}");
}
