//! BAM in and out.

use overchain_bench::{Sequence, reverse_complement};
use overchain_io::{Alphabet, BamEncoder};
use overchain_seed::Reference;

use crate::input_forms::drained;
use crate::support::sam::{self, SUPPLEMENTARY};
use crate::support::{Folder, named, plain_genome, rows, text};

const HEADER: &str = "@HD\tVN:1.6\n@RG\tID:run\tSM:s\n@PG\tID:caller\tPN:caller\n";

fn bam_of(genome: &[Sequence], records: &str) -> Vec<u8> {
    let encoder = BamEncoder::new(&Reference::from_sequences(genome.to_vec(), Alphabet::Dna).unwrap());
    [&encoder.header(HEADER.as_bytes()).unwrap(), &encoder.records(records.as_bytes()).unwrap(), BamEncoder::END]
        .concat()
}

fn unaligned(name: &str, flag: u16, bases: &[u8], tags: &str) -> String {
    format!("{name}\t{flag}\t*\t0\t0\t*\t*\t0\t0\t{}\t{}\t{tags}\n", text(bases), "5".repeat(bases.len()))
}

#[test]
fn unaligned_bam_keeps_its_groups_and_tags_and_modifications_stay_valid() {
    let genome = plain_genome(2, 3000);
    let read = named("chimera", &[&reverse_complement(&genome[0].1), &genome[1].1[..2000]]);
    let tags = "RG:Z:run\tqs:f:12.5\tMM:Z:C+m?,0,2;\tML:B:C,200,7\tMN:i:5000";
    let folder = Folder::with(&genome, &[]);
    folder.write("reads.bam", bam_of(&genome, &unaligned(&read.0, 4, &read.1, tags)));
    for flags in ["", "-Y"] {
        let output = folder.run(&format!("map -a {flags} ref.fa reads.bam"));
        assert!(output.contains("\n@RG\tID:run\tSM:s\n@PG\tID:caller\tPN:caller\n@PG\tID:overchain"));
        let records = sam::replayed(&output, &genome, &[std::slice::from_ref(&read)]);
        assert!(records.len() == 2 && records[1].is(SUPPLEMENTARY));
        for record in records {
            let kept = if record.bases.len() == 5000 { tags } else { "RG:Z:run\tqs:f:12.5" };
            assert!(record.tags.join("\t").ends_with(kept), "{:?}", record.tags);
        }
    }
}

#[test]
fn mates_in_bam_are_paired() {
    let genome = plain_genome(1, 3000);
    let (first, second) = (&genome[0].1[100..200], reverse_complement(&genome[0].1[400..500]));
    let folder = Folder::with(&genome, &[]);
    let records = [unaligned("pair", 77, first, "RG:Z:run"), unaligned("pair", 141, &second, "RG:Z:run")];
    folder.write("reads.bam", bam_of(&genome, &records.concat()));
    let placed: Vec<_> =
        sam::parse(&folder.run("map -ax sr ref.fa reads.bam")).iter().map(|it| (it.flag, it.start)).collect();
    assert_eq!(placed, [(99, 100), (147, 400)]);
}

#[test]
fn bam_output_holds_the_reads_and_their_alignments() {
    let folder = Folder::with_sample();
    folder.run("map -t 3 ref.fa reads.fq -o out.bam");
    let sam = folder.run("map -a ref.fa reads.fq");
    assert!(rows(&folder.run("map -a ref.fa out.bam")) == rows(&sam));
    folder.write("out.sam", sam);
    let report: serde_json::Value = serde_json::from_str(&folder.run("compare --json out.bam out.sam")).unwrap();
    assert_eq!([&report["concordant"], &report["bases"]["equal_scores"]], [80, 80]);
}

#[test]
fn a_cigar_too_long_for_bam_goes_through_the_cg_tag() {
    let genome = plain_genome(1, 1_400_000);
    let read = ("read".into(), genome[0].1.chunks(40).flat_map(|chunk| &chunk[1..]).copied().collect());
    let folder = Folder::with(&genome, &[read]);
    folder.run("map -a ref.fa reads.fq -o out.sam");
    let plain = sam::parse(&text(&folder.read("out.sam"))).remove(0);
    assert!(plain.ops().count() > 65_535);

    let tagged = sam::parse(&folder.run("map -aL ref.fa reads.fq")).remove(0);
    let decode = |code: u32| (char::from(b"MIDNSHP=X"[code as usize & 15]), code as usize >> 4);
    assert!(tagged.tag("CG").unwrap().split(',').skip(1).map(|code| decode(code.parse().unwrap())).eq(plain.ops()));
    assert_eq!(tagged.cigar, format!("{}S{}N", plain.bases.len(), plain.reference().len()));

    folder.run("map ref.fa reads.fq -o out.bam");
    assert!(drained(flate2::read::MultiGzDecoder::new(&folder.read("out.bam")[..])).windows(4).any(|it| it == b"CGBI"));
    let report: serde_json::Value = serde_json::from_str(&folder.run("compare --json out.bam out.sam")).unwrap();
    assert_eq!(report["bases"]["same_reference_base"], plain.total("M"));
}

#[test]
fn a_cut_bam_is_an_error() {
    let folder = Folder::with_sample();
    folder.run("map ref.fa reads.fq -o whole.bam");
    let whole = folder.read("whole.bam");
    let inflated = drained(flate2::read::MultiGzDecoder::new(&whole[..]));
    for cut in [&whole[..whole.len() / 2], &whole[..whole.len() - 28], &inflated[..inflated.len() - 1]] {
        folder.write("cut.bam", cut);
        for arguments in ["map ref.fa cut.bam", "compare cut.bam whole.bam"] {
            folder.fails(arguments, 1, &["cut.bam: record ", "cut short"]);
        }
    }
}
