//! Every parser, on damaged input: it gives records or an error that names the file, and never panics.

use std::io::{Cursor, Read};

use noodles_sam::alignment::io::Write as _;
use overchain_io::internal::PafReader;
use overchain_io::{AlignmentReader, Alphabet, Error, Format, Input, ReadGroup, SequenceReader, Targets};
use proptest::prelude::*;
use proptest::sample::Index;

const FASTA: &str = "; note\n>one first\nACGT\nacgu\n\n>two\tBC:Z:A\nNNRY\n";
const FASTQ: &str = "@one\nACGT\n+\n@III\n@two MM:Z:C+m,0;\nAC\nGT\n+two\nII\n+I\n";
const PAF: &str = "q\t20\t2\t12\t-\tt\t50\t5\t16\t9\t11\t60\ttp:A:P\tcg:Z:4=1D6M\nr\t9\t0\t0\t*\t*\t0\t0\t0\t0\t0\t0\n";
const HEADER: &str = "@HD\tVN:1.6\n@SQ\tSN:t\tLN:4\n";
const RECORDS: &str = "q\t16\tt\t2\t60\t1S2M1I\t*\t0\t0\tACGT\tIIII\tNM:i:1\tML:B:C,1,2\tde:f:0.5\n\
                       r\t4\t*\t0\t0\t*\t*\t0\t0\tAC\t*\tRG:Z:x\n";

struct OneTarget;

impl Targets for OneTarget {
    fn count(&self) -> usize {
        1
    }
    fn name(&self, _: usize) -> &[u8] {
        b"t"
    }
    fn bases(&self, _: usize) -> &[u8] {
        b"ACGT"
    }
}

/// SAM text as BAM, by noodles alone.
fn bam_of(sam: &[u8]) -> std::io::Result<Vec<u8>> {
    let (mut reader, mut writer) = (noodles_sam::io::Reader::new(sam), noodles_bam::io::Writer::new(Vec::new()));
    let header = reader.read_header()?;
    writer.write_header(&header)?;
    reader.record_bufs(&header).try_for_each(|record| writer.write_alignment_record(&header, &record?))?;
    writer.into_inner().finish()
}

/// One file of each format. BAM comes inflated too, since its checksums would catch nearly all damage.
fn files() -> Vec<Vec<u8>> {
    let (bam, mut inflated) = (bam_of([HEADER, RECORDS].concat().as_bytes()).unwrap(), Vec::new());
    input(&bam).unwrap().read_to_end(&mut inflated).unwrap();
    vec![FASTA.into(), FASTQ.into(), PAF.into(), [HEADER, RECORDS].concat().into(), bam, inflated.clone(), inflated]
}

fn input(bytes: &[u8]) -> Result<Input, Error> {
    Input::new("file", Cursor::new(bytes.to_vec()))
}

/// How many records each parser finds.
fn parse(bytes: &[u8]) -> [Result<usize, Error>; 3] {
    fn count(mut has_next: impl FnMut() -> Result<bool, Error>) -> Result<usize, Error> {
        std::iter::from_fn(|| has_next().map(|it| it.then_some(1)).transpose()).sum()
    }
    let mut format = Format::default();
    (format.unmapped, format.copy_comments) = (true, true);
    let sequences = input(bytes).and_then(|it| SequenceReader::new(it, Alphabet::Dna)).and_then(|mut reader| {
        count(|| {
            let Some(read) = reader.next_record()? else { return Ok(false) };
            let mut sam = Vec::new();
            format.write_sam(&mut sam, &OneTarget, ("file", &read), &[], None)?;
            let is_sam = noodles_sam::io::Reader::new(&sam[..]).record_bufs(&Default::default()).all(|it| it.is_ok());
            assert!(is_sam, "not SAM: {}", sam.escape_ascii());
            format.write_bam(&mut sam, &OneTarget, ("file", &read), &[], None)?;
            Ok(true)
        })
    });
    let alignments =
        input(bytes).and_then(AlignmentReader::new).and_then(|mut it| count(|| Ok(it.next_record()?.is_some())));
    let anchors = input(bytes).and_then(PafReader::new).and_then(|mut it| count(|| Ok(it.next_line()?.is_some())));
    [sequences, alignments, anchors]
}

/// Replaces up to two bytes at a place with up to ten.
fn edit() -> impl Strategy<Value = (Index, usize, Vec<u8>)> {
    let byte = prop_oneof![any::<u8>(), prop::sample::select(&b"\0\x01\xff\t\n\r @>+*;:,09"[..])];
    let bytes = prop_oneof![6 => prop::collection::vec(byte, 0..3), 1 => Just(b"4294967295".to_vec())];
    (any::<Index>(), 0..3usize, bytes)
}

#[test]
fn whole_files_are_read() {
    let found: Vec<_> = files().iter().map(|file| parse(file).map(|count| count.unwrap_or(0))).collect();
    assert_eq!(found[..6], [[2, 0, 0], [2, 0, 0], [0, 2, 2], [2, 2, 0], [2, 2, 0], [2, 2, 0]]);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 20_000, rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn damage_is_never_a_panic(
        mut file in prop::sample::select(files()),
        edits in prop::collection::vec(edit(), 1..4),
        cut in prop::option::weighted(0.2, any::<Index>()),
    ) {
        for (place, removed, inserted) in edits {
            let at = place.index(file.len() - 2);
            // In BAM, bytes that keep their places reach further into the parser.
            let removed = if file.starts_with(b"BAM") { inserted.len().min(2) } else { removed };
            file.splice(at..at + removed, inserted);
        }
        file.truncate(cut.map_or(usize::MAX, |cut| cut.index(file.len())));
        for error in parse(&file).into_iter().filter_map(Result::err) {
            prop_assert!(error.to_string().starts_with("file: "));
        }
    }

    #[test]
    fn a_read_group_is_one_line_or_refused(text in r"@RG(\\t|\t|ID:|SM:|[a:é\n\r])*") {
        prop_assert!(text.parse::<ReadGroup>().is_err() || !text.contains(['\n', '\r']));
    }
}
