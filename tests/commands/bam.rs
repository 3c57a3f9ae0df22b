//! SAM, BAM and CRAM in and out.

use overchain_bench::reverse_complement;

use crate::input_forms::drained;
use crate::support::bam::{self, unaligned};
use crate::support::sam::{self, SUPPLEMENTARY};
use crate::support::{Folder, mutated, named, plain_genome, rows, text};

const HEADER: &str = "@HD\tVN:1.6\n@RG\tID:run\tSM:s\n@PG\tID:caller\tPN:caller\n";

fn bam_of(records: &str) -> Vec<u8> {
    bam::from_sam(&[HEADER, records].concat())
}

#[test]
fn unaligned_bam_keeps_its_groups_and_tags_and_modifications_stay_valid() {
    let genome = plain_genome(2, 3000);
    let read = named("chimera", &[&reverse_complement(&genome[0].1), &genome[1].1[..2000]]);
    let tags = "RG:Z:run\tqs:f:12.5\tMM:Z:C+m?,0,2;\tML:B:C,200,7\tMN:i:5000";
    let folder = Folder::with(&genome, &[]);
    folder.write("reads.bam", bam_of(&unaligned(&read.0, 4, &read.1, tags)));
    for flags in ["", "-Y"] {
        let output = folder.run(&format!("map -a {flags} ref.fa reads.bam"));
        assert!(
            output.contains(
                "\n@RG\tID:run\tSM:s\n@PG\tID:caller\tPN:caller\n@PG\tID:overchain\tPN:overchain\tPP:caller\t"
            )
        );
        let records = sam::replayed(&output, &genome, &[std::slice::from_ref(&read)]);
        assert!(records.len() == 2 && records[1].is(SUPPLEMENTARY));
        for record in records {
            let kept = if record.bases.len() == 5000 { tags } else { "RG:Z:run\tqs:f:12.5" };
            assert!(record.tags.join("\t").ends_with(kept), "{:?}", record.tags);
        }
    }
}

/// A reference, and the lines of two pairs: the first mates, then the second.
fn mates(flags: [u16; 2]) -> (Folder, [String; 4]) {
    let genome = plain_genome(1, 3000);
    let first = |name, at: usize| unaligned(name, flags[0], &genome[0].1[at..at + 100], "RG:Z:run");
    let second = |name, at: usize| unaligned(name, flags[1], &reverse_complement(&genome[0].1[at..at + 100]), "");
    (Folder::with(&genome, &[]), [first("a", 100), first("b", 1100), second("a", 400), second("b", 1400)])
}

fn placed(folder: &Folder, file: &str) -> Vec<(u16, usize)> {
    sam::parse(&folder.run(&format!("map -ax sr ref.fa {file}"))).iter().map(|it| (it.flag, it.start)).collect()
}

#[test]
fn mates_are_paired_by_flag_and_name_in_either_order_and_keep_qc_fail() {
    for qc_fail in [0, 0x200] {
        let (folder, [a1, b1, a2, b2]) = mates([77 | qc_fail, 141 | qc_fail]);
        let records = [a1, a2, b2, b1].concat();
        folder.write("reads.bam", bam_of(&records));
        folder.write("reads.sam", [HEADER, &records].concat());
        let expected = [(99, 100), (147, 400), (99, 1100), (147, 1400)].map(|(flag, at)| (flag | qc_fail, at));
        assert_eq!([placed(&folder, "reads.bam"), placed(&folder, "reads.sam")], [expected; 2]);
    }
}

#[test]
fn mates_that_lie_apart_are_never_mapped_alone_in_silence() {
    let (folder, lines) = mates([77, 141]);
    folder.write("apart.bam", bam_of(&lines.concat()));
    folder.fails("map -ax sr ref.fa apart.bam", 1, &["apart.bam: record 3 (a)", "samtools collate"]);
    folder.write("sorted.bam", bam::from_sam(&["@HD\tVN:1.6\tSO:coordinate\n", &lines[0], &lines[1]].concat()));
    folder.fails("map -ax sr ref.fa sorted.bam", 1, &["sorted.bam: record 1 (a)", "samtools collate"]);
    folder.write("lone.bam", bam_of(&lines[0]));
    assert!(folder.run_logged("map -ax sr ref.fa lone.bam").1.contains("1 reads are flagged as mates"));
}

#[test]
fn one_read_group_cannot_be_of_two_samples() {
    let (folder, lines) = mates([4, 4]);
    folder.write("one.bam", bam_of(&lines[0]));
    folder.write("same.bam", bam_of(&lines[1]));
    folder.write("other.bam", bam::from_sam(&[&HEADER.replace("SM:s", "SM:t"), lines[1].as_str()].concat()));
    assert_eq!(folder.run("map -a ref.fa one.bam same.bam").matches("@RG").count(), 1);
    folder.fails("map -a ref.fa one.bam other.bam", 1, &["other.bam", "read group run", "\"t\"", "one.bam"]);
    folder.run("map -a -R @RG\\tID:both ref.fa one.bam other.bam");
}

#[test]
fn aligned_sam_and_cram_give_back_the_reads() {
    let folder = Folder::with_sample();
    let expected = folder.run("map -a ref.fa reads.fq");
    for file in ["out.sam", "out.cram"] {
        folder.run(&format!("map -a ref.fa reads.fq -o {file}"));
        assert!(rows(&folder.run(&format!("map -a ref.fa {file}"))) == rows(&expected), "{file}");
    }
}

#[test]
fn cram_needs_the_reference_that_it_was_written_against() {
    let folder = Folder::with_sample();
    folder.run("map ref.fa reads.fq -o out.cram");
    folder.shell("sed '5y/ACGT/CGTA/' ref.fa > changed.fa; sed 's/^>/>other_/' ref.fa > renamed.fa");
    folder.fails("map changed.fa out.cram", 1, &["out.cram", "checksum", "--input-reference"]);
    folder.fails("map renamed.fa out.cram", 1, &["out.cram", "not in the reference", "--input-reference"]);
    assert_eq!(folder.run("map --input-reference ref.fa renamed.fa out.cram"), folder.run("map renamed.fa reads.fq"));
    let whole = folder.read("out.cram");
    for len in [whole.len() / 2, whole.len() - 38] {
        folder.write("cut.cram", &whole[..len]);
        folder.fails("map ref.fa cut.cram", 1, &["cut.cram", "cut short"]);
    }
}

#[test]
fn damage_anywhere_in_cram_is_an_error() {
    let folder = Folder::with_sample();
    folder.run("map ref.fa reads.fq -o out.cram");
    let (whole, random) = (folder.read("out.cram"), &mut fastrand::Rng::with_seed(1));
    for _ in 0..40 {
        let (mut damaged, end) = (whole.clone(), if random.bool() { 1000 } else { whole.len() - 38 });
        damaged[random.usize(26..end)] ^= random.u8(1..);
        folder.write("bad.cram", damaged);
        folder.fails("map ref.fa bad.cram -o new.bam", 1, &["bad.cram: ", "damaged"]);
    }
    folder.write("draft.cram", [b"CRAM\x04\x00", &whole[6..]].concat());
    folder.fails("map ref.fa draft.cram", 1, &["draft.cram: ", "CRAM 4.0"]);
    assert_eq!(folder.list(), ["bad.cram", "draft.cram", "out.cram", "reads.fq", "ref.fa"]);
}

#[test]
fn an_equals_sign_is_the_references_base() {
    let genome = plain_genome(1, 1000);
    let (folder, bases) = (Folder::with(&genome, &[]), text(&genome[0].1));
    let line = format!("read\t0\tchr1\t101\t60\t2S100M5D2I100=\t*\t0\t0\tA={0}G=T{0}=\t*\n", "=".repeat(99));
    let sam = format!("@SQ\tSN:chr1\tLN:1000\n{line}");
    folder.write("bare.sam", &line);
    folder.write("in.sam", &sam);
    folder.write("in.bam", bam::from_sam(&sam));
    folder.shell("sed 's/^>/>other_/' ref.fa > renamed.fa");
    let expected = format!("AN{}GNT{}", &bases[100..199], &bases[205..305]);
    for file in ["bare.sam", "in.sam", "in.bam"] {
        for flags in ["ref.fa", "--input-reference ref.fa renamed.fa"] {
            assert_eq!(sam::parse(&folder.run(&format!("map -a {flags} {file}")))[0].bases, expected, "{file}");
        }
        folder.fails(&format!("map renamed.fa {file}"), 1, &[file, "record 1 (read)", "chr1", "--input-reference"]);
    }
}

#[test]
fn reference_names_that_sam_forbids_get_a_warning() {
    for name in ["a,b", "*x"] {
        let folder = Folder::with(&[(name.into(), plain_genome(1, 500).remove(0).1)], &[]);
        assert!(folder.run_logged("map -a ref.fa ref.fa").1.contains(&format!("such as \"{name}\"")));
        assert!(!folder.run_logged("map ref.fa ref.fa").1.contains("warning"));
    }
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
    let mut genome = plain_genome(1, 1_400_000);
    let read = ("read".into(), genome[0].1.chunks(40).flat_map(|chunk| &chunk[1..]).copied().collect());
    genome.push(("copy".into(), mutated(&genome[0].1, [700_020])));
    let folder = Folder::with(&genome, &[read]);
    folder.run("map -a -N 0 ref.fa reads.fq -o out.sam");
    let plain = sam::parse(&text(&folder.read("out.sam"))).remove(0);
    assert!(plain.ops().count() > 65_535);

    folder.run("map -aL ref.fa reads.fq -o tagged.sam");
    let [tagged, secondary] = &sam::parse(&text(&folder.read("tagged.sam")))[..] else { panic!("two records") };
    assert_eq!(secondary.cigar, format!("0S{}N", plain.reference().len()));
    let decode = |code: u32| (char::from(b"MIDNSHP=X"[code as usize & 15]), code as usize >> 4);
    assert!(tagged.tag("CG").unwrap().split(',').skip(1).map(|code| decode(code.parse().unwrap())).eq(plain.ops()));
    assert_eq!(tagged.cigar, format!("{}S{}N", plain.bases.len(), plain.reference().len()));

    folder.run("map ref.fa reads.fq -o out.bam");
    assert!(drained(flate2::read::MultiGzDecoder::new(&folder.read("out.bam")[..])).windows(4).any(|it| it == b"CGBI"));
    for file in ["out.bam", "tagged.sam"] {
        let report: serde_json::Value =
            serde_json::from_str(&folder.run(&format!("compare --json {file} out.sam"))).unwrap();
        assert_eq!(report["bases"]["same_reference_base"], plain.total("M"));
    }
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

#[test]
fn bgzf_is_inflated_alike_on_several_threads_and_beside_plain_gzip() {
    let folder = Folder::with_sample();
    let reads = folder.read("reads.fq").repeat(6);
    let mut bgzf = noodles_bgzf::io::Writer::new(Vec::new());
    std::io::Write::write_all(&mut bgzf, &reads).unwrap();
    let mut bgzf = bgzf.finish().unwrap();
    folder.write("blocks.gz", &bgzf);
    folder.shell("gzip -k reads.fq; cat blocks.gz reads.fq.gz blocks.gz > mixed.gz");
    assert!(folder.run("map -t 12 ref.fa mixed.gz") == folder.run("map ref.fa reads.fq").repeat(13));

    let middle = bgzf.len() / 2;
    bgzf[middle] ^= 1;
    folder.write("damaged.gz", bgzf);
    for threads in [1, 12] {
        folder.fails(&format!("map -t {threads} ref.fa damaged.gz"), 1, &["damaged.gz: record 240", "damaged"]);
    }
}
