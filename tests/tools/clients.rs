//! Samtools, Picard, StringTie, miniasm and Racon.

use std::collections::BTreeSet;

use fastrand::Rng;
use overchain_bench::{Errors, GenomeModel, LongReads, random_bases, reverse_complement};

use crate::support::{Folder, long_reads, named, pairs, plain_genome, rows, sam, text};

const GROUP: &str = r"-R '@RG\tID:one\tSM:sample\tLB:library\tPL:ILLUMINA'";

/// Long reads and pairs, with split, unmapped and ambiguous ones among them.
fn varied() -> Folder {
    let mut genome = GenomeModel::HUMAN_LIKE.generate(1, 2, 200_000);
    genome[0].1[5000..5010].fill(b'N');
    let (one, two, foreign) = (&genome[0].1, &genome[1].1, random_bases(&mut Rng::with_seed(9), 150));
    let mut reads = long_reads(LongReads::NOISY, &genome, 100);
    reads
        .extend([named("chimera", &[&one[3000..7000], &reverse_complement(&two[..3000])]), named("none", &[&foreign])]);
    let folder = Folder::with(&genome, &reads);
    let mut mates = pairs(&genome, 3000, 150);
    for (name, first, second) in [
        ("half", &one[900..1050], &foreign[..]),
        ("neither", &foreign, &foreign),
        ("apart", &one[900..1050], &two[900..1050]),
        ("split", &[&one[900..980], &two[700..770]].concat(), &reverse_complement(&one[1200..1350])),
        ("origin", &[&one[199_920..], &one[..70]].concat(), &reverse_complement(&one[200..350])),
    ] {
        mates[0].push(named(name, &[first]));
        mates[1].push(named(name, &[second]));
    }
    folder.fastq("first.fq", &mates[0]);
    folder.fastq("second.fq", &mates[1]);
    folder
}

#[test]
fn samtools_reads_sorts_and_indexes_and_agrees_on_nm_and_md() {
    let folder = varied();
    for arguments in
        ["ref.fa reads.fq", "--eqx -Y ref.fa reads.fq", "--lcs ref.fa reads.fq", "-x sr ref.fa first.fq second.fq"]
    {
        let ours = sam::parse(&folder.shell(&format!("overchain map -a --MD {arguments} | tee out.sam")));
        folder.shell(&format!("overchain map --MD {arguments} -o out.bam; samtools quickcheck out.bam"));
        assert!(folder.shell("samtools view out.bam") == folder.shell("samtools view out.sam"), "{arguments}");
        let counted =
            folder.shell("samtools sort out.bam -o sorted.bam; samtools index sorted.bam; samtools view -c sorted.bam");
        assert_eq!(counted.trim().parse(), Ok(ours.len()));

        let theirs = sam::parse(&folder.shell("samtools view -h -x NM -x MD out.bam | samtools calmd - ref.fa"));
        for (ours, theirs) in ours.iter().zip(&theirs).filter(|(ours, _)| ours.bases != "*") {
            assert_eq!([ours.tag("NM"), ours.tag("MD")], [theirs.tag("NM"), theirs.tag("MD")], "{}", ours.name);
        }
    }
}

#[test]
fn sorted_bam_and_its_index_are_what_samtools_makes() {
    let folder = varied();
    for arguments in ["ref.fa reads.fq", "-x sr --sort-memory 200K -K 50K ref.fa first.fq second.fq"] {
        folder.shell(&format!(
            "overchain map --sort {arguments} -o ours.bam; overchain map {arguments} -o plain.bam
            samtools sort plain.bam -o theirs.bam; samtools index theirs.bam"
        ));
        for query in ["view {}", "idxstats {}", "view {} chr2:70000-90000 chr1:16384-16385 '*'"] {
            let [ours, theirs] =
                ["ours.bam", "theirs.bam"].map(|file| folder.shell(&format!("samtools {}", query.replace("{}", file))));
            assert!(!ours.is_empty() && ours == theirs, "{arguments}: {query}");
        }
    }
}

#[test]
fn samtools_restores_a_long_cigar_and_its_unaligned_bam_is_read() {
    let genome = plain_genome(1, 1_400_000);
    let read = ("read".into(), genome[0].1.chunks(40).flat_map(|chunk| &chunk[1..]).copied().collect());
    let folder = Folder::with(&genome, &[read]);
    let expected = folder.run("map -a ref.fa reads.fq");
    for script in [
        "overchain map ref.fa reads.fq -o out.bam; samtools view out.bam",
        "samtools import -0 reads.fq -O bam | overchain map -aL ref.fa - | samtools view -b | samtools view",
    ] {
        assert!(rows(&folder.shell(script))[0][..11] == rows(&expected)[0][..11], "{script}");
    }
}

#[test]
fn picard_finds_no_error() {
    let folder = varied();
    folder.shell("samtools faidx ref.fa; samtools dict ref.fa -o ref.dict");
    // For NM, Picard lets N match N, against the SAM specification and samtools. So here only the reference has any.
    folder.shell("sed -i '2~4y/N/A/' reads.fq first.fq second.fq");
    for arguments in [
        "-x sr ref.fa first.fq second.fq",
        "-x sr --circular all ref.fa first.fq second.fq",
        "--secondary-seq ref.fa reads.fq",
    ] {
        let script = format!(
            "overchain map {GROUP} {arguments} -o out.bam; samtools sort out.bam -o sorted.bam
            PicardCommandLine ValidateSamFile -I out.bam
            PicardCommandLine ValidateSamFile -I sorted.bam -R ref.fa"
        );
        assert_eq!(folder.shell(&script).matches("No errors found").count(), 2, "{arguments}");
    }
}

#[test]
fn racon_polishes_a_draft_from_our_paf() {
    let genome = plain_genome(1, 20_000);
    let draft = [(
        "draft".into(),
        Errors { rate: 0.02, ..LongReads::NOISY.errors }.apply(&mut Rng::with_seed(1), &genome[0].1),
    )];
    let folder =
        Folder::with(&genome, &long_reads(LongReads { lengths: (2000, 8000), ..LongReads::NOISY }, &genome, 200));
    folder.fasta("draft.fa", &draft);
    folder.shell("overchain map draft.fa reads.fq > reads.paf; racon reads.fq reads.paf draft.fa > polished.fa");
    let [before, after] =
        ["draft.fa", "polished.fa"].map(|file| sam::parse(&folder.run(&format!("map -a ref.fa {file}"))).remove(0));
    assert!(10 * after.number("NM") < before.number("NM") && after.reference().len() > 18_000, "{:?}", after.tags);
}

#[test]
fn miniasm_assembles_our_overlaps_and_racon_polishes_the_contig() {
    let genome = plain_genome(1, 60_000);
    let folder =
        Folder::with(&genome, &long_reads(LongReads { lengths: (5000, 12_000), ..LongReads::NOISY }, &genome, 250));
    folder.shell(
        r#"overchain map -x ava-ont reads.fq reads.fq > overlaps.paf
        miniasm -f reads.fq overlaps.paf | awk '$1 == "S" { print ">" $2; print $3 }' > draft.fa
        overchain map draft.fa reads.fq > reads.paf
        racon reads.fq reads.paf draft.fa > polished.fa"#,
    );
    let records = sam::parse(&folder.run("map -a ref.fa polished.fa"));
    let [contig] = &records[..] else { panic!("{} records", records.len()) };
    assert!(contig.reference().len() > 54_000 && contig.number("NM") < 600, "{:?}", contig.tags);
}

#[test]
fn stringtie_rebuilds_the_samples_transcripts() {
    let folder = Folder::with_rna_sample();
    let built = folder.shell("overchain map -x splice ref.fa reads.fq --sort -o reads.bam; stringtie -L reads.bam");
    // Each transcript's strand, and its exons' inner ends.
    let transcripts = |gtf: &str| {
        let exons: Vec<_> = rows(gtf).into_iter().filter(|row| row.get(2) == Some(&"exon")).collect();
        let same_transcript =
            |one: &Vec<&str>, other: &Vec<&str>| one[8].split(';').nth(1) == other[8].split(';').nth(1);
        let introns =
            |exons: &[Vec<&str>]| exons.windows(2).map(|two| [two[0][6], two[0][4], two[1][3]].join(" ")).collect();
        exons.chunk_by(same_transcript).map(introns).collect::<BTreeSet<Vec<_>>>()
    };
    let expected = transcripts(&text(&folder.read("genes.gtf")));
    assert!(expected.len() >= 3 && transcripts(&built) == expected, "{built}");
}
