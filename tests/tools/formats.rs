//! SAM, BAM, CRAM and their indexes, against two readers that share no code with us or each other: samtools and Picard.

use fastrand::Rng;

use crate::odd;
use crate::support::sam::{self, Record, SUPPLEMENTARY, UNMAPPED};
use crate::support::{Folder, plain_genome, rows};

/// Left alone, samtools adds MD to what it reads from CRAM.
const VIEW: &str = "samtools view -T ref.fa --input-fmt-option decode_md=0";
const PICARD: &str = "-R ref.fa -VALIDATION_STRINGENCY SILENT";

#[track_caller]
fn assert_same(found: &[Record], expected: &[Record], what: &str) {
    if let Some((one, other)) = found.iter().zip(expected).find(|(one, other)| one != other) {
        let [one, other] = [one, other].map(|record| format!("{record:#?}"));
        let lines = one.lines().zip(other.lines()).find(|(one, other)| one != other);
        panic!("{what}: {one:.100} differs in {lines:?}");
    }
    assert_eq!(found.len(), expected.len(), "{what}");
}

/// Picard reads every array in CRAM as signed, whoever wrote it.
fn as_signed(tag: &str) -> String {
    let Some((bits, kind)) = [(8, "B:C"), (16, "B:S"), (32, "B:I")].into_iter().find(|it| tag[3..].starts_with(it.1))
    else {
        return tag.into();
    };
    let items = tag.split(',').skip(1).map(|item| item.parse::<i64>().unwrap() << (64 - bits) >> (64 - bits));
    items.fold(format!("{}B:{}", &tag[..3], kind[2..].to_lowercase()), |text, item| format!("{text},{item}"))
}

/// Writes one run in every form, and has both readers compare each with the SAM, whose records it returns.
fn written_alike(folder: &Folder, arguments: &str) -> Vec<Record> {
    let map = format!("overchain map --secondary-seq {arguments}");
    folder.shell(&format!(
        "{map} -a -o plain.sam; samtools sort plain.sam -o sorted.sam
        for form in bam cram; do {map} -o plain.$form; {map} --sort -o sorted.$form; done"
    ));
    let by_samtools = |file: &str| sam::parse(&folder.shell(&format!("{VIEW} {file}")));
    let by_picard = |file: &str| {
        let script = format!("PicardCommandLine SamFormatConverter -I {file} -O seen.sam {PICARD} >&2; cat seen.sam");
        let mut records = sam::parse(&folder.shell(&script));
        records.iter_mut().flat_map(|record| &mut record.tags).for_each(|tag| *tag = as_signed(tag));
        records.iter_mut().for_each(|record| record.tags.sort());
        records
    };
    for (reader, read) in [("samtools", &by_samtools as &dyn Fn(&str) -> Vec<Record>), ("Picard", &by_picard)] {
        for order in ["plain", "sorted"] {
            let expected = read(&format!("{order}.sam"));
            for file in ["bam", "cram"].map(|form| format!("{order}.{form}")) {
                assert_same(&read(&file), &expected, &format!("{reader} on {file} of {arguments}"));
            }
        }
    }
    by_samtools("plain.sam")
}

/// Random regions through our index of `file` give what they do through samtools'. So does a count by sequence.
fn indexed_alike(folder: &Folder, file: &str, (target, within): (&str, std::ops::Range<usize>)) {
    let random = &mut Rng::with_seed(1);
    let region = |_| {
        // Half start at the edge of a window.
        let start = random.usize(within.clone()) & if random.bool() { !0 } else { !16_383 };
        format!("{target}:{}-{}", start + 1, start + 1 + (random.usize(..40_000) >> random.u8(..16)))
    };
    let regions = (0..60).map(region).collect::<Vec<_>>().join(" ");
    let query = format!(
        "samtools idxstats {file} | tee counts; {VIEW} {file} {regions} '*' $(awk '$2 && $2 < 9999 {{ print $1 }}' counts) | cut -f 1-4"
    );
    let ours = folder.shell(&query);
    let flag = if folder.path(&format!("{file}.csi")).exists() { "-c" } else { "" };
    let theirs = folder.shell(&format!(
        "cp {file} copy.{file}; samtools index {flag} copy.{file}; {}",
        query.replace(file, &format!("copy.{file}"))
    ));
    assert!(ours.lines().count() > 200 && ours == theirs, "{file}");
}

#[test]
fn pairs_read_back_alike_from_every_format_and_index() {
    let folder = odd::reads(1, 12_000);
    let records = written_alike(&folder, "-x sr --secondary=yes ref.fa pairs.sam");
    let is_at_end = |it: &Record| it.target.starts_with("chr") && it.start + it.bases.len() >= 150_000;
    assert!(records.iter().any(|it| it.is(UNMAPPED) && is_at_end(it)) && records.iter().any(|it| it.is(SUPPLEMENTARY)));
    assert!(records.iter().any(|it| it.mate.1 == it.start + 1 && it.mate.2 != 0));
    ["sorted.bam", "sorted.cram"].into_iter().for_each(|file| indexed_alike(&folder, file, ("chr2", 0..150_000)));
    assert!(folder.read("plain.cram").len() < folder.read("plain.bam").len() * 2 / 3);

    folder
        .shell(r"(cat ref.dict; printf 'chr1\t70000\t70400\t+\ta\nchr2\t149000\t150000\t+\tb\n') > some.interval_list");
    let by_picard = |file: &str| {
        let view = format!("PicardCommandLine ViewSam -I {file} -INTERVAL_LIST some.interval_list {PICARD}");
        // Debian's launcher prints lines of its own, which have no tab.
        folder.shell(&format!("{view} -RECORDS_ONLY true -ALIGNMENT_STATUS Aligned -PF_STATUS All | cut -s -f 1-9"))
    };
    let expected = folder.shell("samtools view -F 4 sorted.bam chr1:70000-70400 chr2:149000-150000 -M | cut -f 1-9");
    assert!(!expected.is_empty() && ["sorted.bam", "sorted.cram"].map(by_picard) == [expected.as_str(); 2]);
}

#[test]
fn long_reads_read_back_alike_from_every_format_and_index() {
    for (seed, flags) in [(2, "--MD --circular all"), (3, "-x splice -Y --cs")] {
        let folder = odd::reads(seed, 0);
        let records = written_alike(&folder, &format!("{flags} ref.fa long.sam"));
        assert!(records.iter().any(|it| it.cigar.contains(if seed == 2 { 'H' } else { 'N' })));
        ["sorted.bam", "sorted.cram"].into_iter().for_each(|file| indexed_alike(&folder, file, ("chr1", 0..150_000)));
    }
}

#[test]
fn a_long_cigar_an_empty_file_and_reads_without_qualities_read_back_alike() {
    let genome = plain_genome(1, 1_400_000);
    let read = ("read".into(), genome[0].1.chunks(40).flat_map(|chunk| &chunk[1..]).copied().collect());
    let folder = Folder::with(&genome, &[read]);
    folder.shell("samtools faidx ref.fa; touch none.fq");
    assert!(written_alike(&folder, "ref.fa reads.fq")[0].ops().count() > 65_535);
    assert!(written_alike(&folder, "ref.fa none.fq").is_empty());
    folder.write("bare.fa", [&b">bare\n"[..], &genome[0].1[..500], b"\n>empty\n"].concat());
    assert_eq!(written_alike(&folder, "ref.fa bare.fa").len(), 2);
}

#[test]
fn a_reference_too_long_for_bai_gets_a_csi_index_that_loses_no_read() {
    const EDGE: usize = 1 << 29;
    let folder = odd::reads(4, 0);
    // The reads lie on both sides of an edge that bins of every level share.
    folder.shell(&format!(
        "(echo '>long'; head -c {} /dev/zero | tr '\\0' N; samtools faidx ref.fa chr1 chr2 | grep -v '>') |
           overchain map --sort -x splice - long.sam -o out.bam
        test -e out.bam.csi; test ! -e out.bam.bai",
        EDGE - 100_000
    ));
    indexed_alike(&folder, "out.bam", ("long", EDGE - 100_000..EDGE + 200_000));
}

#[test]
fn every_version_and_profile_of_cram_gives_back_the_reads() {
    let profiles = ["fast", "normal", "small", "archive"];
    let mut forms: Vec<_> =
        ["2.1", "3.0", "3.1"].iter().flat_map(|it| profiles.map(|own| format!("version={it},{own}"))).collect();
    forms.extend(
        [
            "version=2.0",
            "no_ref",
            "embed_ref",
            "level=0",
            "use_lzma,level=9",
            "seqs_per_slice=50,slices_per_container=3",
        ]
        .map(String::from),
    );
    forms.push("version=3.1,archive,level=9,multi_seq_per_slice=1".into());
    let folder = odd::reads(5, 3000);
    // Nothing maps here, so the output shows the reads themselves.
    folder.write("none.fa", ">none\nACGT\n");
    let reads_of = |file: &str| {
        let mut records = sam::parse(&folder.run(&format!("map -a -t 4 --input-reference ref.fa none.fa {file}")));
        records.iter_mut().for_each(|record| record.tags.sort());
        records
    };
    for (arguments, order) in
        [("-x sr ref.fa pairs.sam", "--sort"), ("ref.fa long.sam", "--sort"), ("ref.fa long.sam", "")]
    {
        folder.run(&format!("map {arguments} {order} -o out.bam"));
        let expected = reads_of("out.bam");
        for form in &forms {
            folder.shell(&format!("samtools view -T ref.fa -O cram,{form} out.bam -o out.cram"));
            assert_same(&reads_of("out.cram"), &expected, &format!("{form} of {arguments} {order}"));
        }
        folder.shell("samtools calmd -e -b out.bam ref.fa > equals.bam; samtools view -h equals.bam -o equals.sam");
        let plain = |mut it: Record| {
            it.bases = it.bases.replace(|base| !"ACGT".contains(base), "N");
            it
        };
        for file in ["equals.bam", "equals.sam"] {
            let [found, expected] =
                [reads_of(file), expected.clone()].map(|all| Vec::from_iter(all.into_iter().map(plain)));
            assert_same(&found, &expected, file);
        }
    }
}

#[test]
fn cram_by_picard_or_without_names_or_a_reference_is_read() {
    let folder = odd::reads(6, 2000);
    folder.shell(
        "sed -i '/^[^@]/s/\\tRG:Z:g.//' pairs.sam; overchain map -x sr ref.fa pairs.sam -o out.bam; echo '>none A' | tr ' ' '\\n' > none.fa
        samtools view -T ref.fa -O cram,lossy_names=1 out.bam -o nameless.cram
        samtools view -O cram,no_ref=1 out.bam -o alone.cram
        samtools sort out.bam -o sorted.bam; samtools view -T ref.fa -O cram,embed_ref=2 sorted.bam -o embedded.cram",
    );
    folder.shell(&format!("PicardCommandLine SamFormatConverter -I sorted.bam -O picard.cram {PICARD}"));
    let reads_of = |arguments: &str, columns: [usize; 3]| {
        let output = folder.run(&format!("map -a {arguments}"));
        Vec::from_iter(rows(&output).iter().map(|row| columns.map(|at| row.get(at).copied().unwrap_or("")).join(" ")))
    };
    let (named, nameless) = ([0, 9, 10], [1, 9, 10]);
    assert!(reads_of("none.fa alone.cram", named) == reads_of("none.fa out.bam", named));
    assert!(reads_of("none.fa embedded.cram", named) == reads_of("none.fa sorted.bam", named));
    assert!(!folder.run("map -a none.fa embedded.cram").contains("\tcF:"));
    assert!(reads_of("--input-reference ref.fa none.fa picard.cram", named) == reads_of("none.fa sorted.bam", named));
    // The two have different names, which would break ties differently.
    let [lossy, whole] =
        ["nameless.cram", "out.bam"].map(|it| reads_of(&format!("-x sr --no-hash-name ref.fa {it}"), nameless));
    assert!(lossy == whole);
}

/// CRAM 2 has no checksums, so its damage reaches the decoders.
#[test]
fn damaged_cram_never_panics() {
    let (folder, random) = (odd::reads(7, 30), &mut Rng::with_seed(1));
    folder.shell(
        "overchain map -ax sr ref.fa pairs.sam | samtools view -T ref.fa -O cram,version=2.1,level=0 -o out.cram",
    );
    folder.write("none.fa", ">none\nACGT\n");
    let whole = folder.read("out.cram");
    for _ in 0..300 {
        let mut damaged = whole.clone();
        (0..3).for_each(|_| damaged[random.usize(whole.len() / 10..whole.len())] = random.u8(..));
        folder.write("bad.cram", damaged);
        let run = folder.command("map -at 1 --input-reference ref.fa none.fa bad.cram").output().unwrap();
        let log = crate::support::text(&run.stderr);
        assert!(run.status.success() || (log.contains("error: bad.cram: ") && !log.contains("failed on it")), "{log}");
    }
}
