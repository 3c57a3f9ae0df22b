//! Known junctions.

use crate::support::{Folder, gene_of, named, sam};

/// A gene with an exon of 3 bases, which only annotation can place.
fn tiny_exon() -> (Folder, Vec<std::ops::Range<usize>>) {
    let (genome, gene) = gene_of(&[200, 3000, 3, 2000, 200], true);
    let folder = Folder::with(&genome, &[named("read", &[&gene.transcript(&genome)])]);
    folder.write(
        "genes.gtf",
        format!("#!genome x\nchr1\t.\tgene\t1001\t6403\t.\t-\t.\tgene_id \"g\";\n{}", gene.gtf(&genome, "g")),
    );
    (folder, gene.introns())
}

#[test]
fn every_form_of_annotation_places_a_tiny_exon() {
    let (folder, expected) = tiny_exon();
    folder.write(
        "genes.bed",
        "track name=x\nchr1\t1000\t6403\tg\t0\t-\t1000\t6403\t0\t3\t200,3,200,\t0,3200,5203,\nelsewhere\t5\t90\n",
    );
    folder.write("introns.bed", "chr1\t1200\t4200\ti\t0\t*\r\nchr1\t70\t70\r\nchr1 4203 6203\r\n");
    let gff = |kind: &str| {
        [(6204, 6403), (1001, 1200), (4201, 4203)]
            .map(|(start, end)| format!("chr1\t.\t{kind}\t{start}\t{end}\t.\t-\t0\tID=e;Parent=a,b\n"))
            .concat()
    };
    folder.write("genes.gff3", format!("##gff-version 3\n{}##FASTA\n>chr1\nACGT\n", gff("exon")));
    let alone = "chr1\t.\texon\t10\t50\t.\t*\t.\tID=alone\nchr1\t.\texon\t90\t150\t.\t.\t.\n";
    folder.write("odd.gff3", format!("{alone}{}>chr1\nACGT\n", gff("SO:0000147").replace("chr1", "chr%31")));
    folder.write("coding.gff3", gff("CDS"));
    folder.shell("gzip -k genes.gtf genes.bed");
    let introns =
        |flags: &str| sam::parse(&folder.run(&format!("map -ax splice {flags} ref.fa reads.fq")))[0].introns();
    assert_ne!(introns(""), expected);
    for file in ["genes.bed", "genes.bed.gz", "introns.bed"] {
        assert_eq!(introns(&format!("--junc-bed {file}")), expected, "{file}");
    }
    for file in ["genes.gtf", "genes.gtf.gz", "genes.gff3", "odd.gff3", "coding.gff3"] {
        assert_eq!(introns(&format!("--annotation {file}")), expected, "{file}");
    }
}

#[test]
fn the_bonus_decides_between_a_known_site_and_a_new_one_beside_it() {
    let (mut genome, gene) = gene_of(&[200, 800, 200], false);
    genome[0].1[2000..2003].copy_from_slice(b"CAG");
    let transcript = gene.transcript(&genome);
    let folder = Folder::with(&genome, &[named("read", &[&transcript[..200], &transcript[203..]])]);
    folder.write("known.bed", "chr1\t1200\t2000\n");
    let end = |bonus: u8| {
        sam::parse(&folder.run(&format!("map -ax splice:hq -j known.bed --junc-bonus {bonus} ref.fa reads.fq")))[0]
            .introns()[0]
            .end
    };
    assert_eq!([9, 40].map(end), [2003, 2000]);
}

#[test]
fn bad_annotation_is_an_error_that_names_the_line() {
    let (folder, _) = tiny_exon();
    let exon = "chr1\t.\texon\t10\t90\t.\t+\t.\tParent=a\n";
    for (flag, text, words) in [
        ("-j", "1\t100\t200\n".to_owned(), &["\"1\"", "\"chr1\""][..]),
        ("-j", "# note\nchr1\t100\t200\n\nchr1\tx\t200\n".into(), &["line 4", "not BED: column 2"]),
        ("-j", "chr1\t200\t100\n".into(), &["line 1", "before its start"]),
        ("-j", "chr1\t100\n".into(), &["line 1", "columns"]),
        ("-j", "chr1\t100\t99000\n".into(), &["line 1", "past the end of chr1"]),
        ("-j", "chr1\t0\t90\tg\t0\t+\t0\t0\t0\t3\t10,10\t0,80\n".into(), &["line 1", "blocks"]),
        ("-j", exon.into(), &["line 1", "not BED"]),
        (
            "--annotation",
            [exon, &exon.replace("10\t90", "200\t290")].concat().replace("chr1", "1"),
            &["\"1\"", "\"chr1\""],
        ),
        ("--annotation", [exon, &exon.replace("90", "ninety")].concat(), &["line 2", "not GTF or GFF3: column 5"]),
        ("--annotation", ">chr1\nACGT\n".into(), &["line 1", "columns"]),
        ("--annotation", "chr1\t100\t200\n".into(), &["line 1", "columns"]),
    ] {
        folder.write("bad", text);
        folder.fails(&format!("map -x splice {flag} bad ref.fa reads.fq"), 1, &[&["bad: "], words].concat());
    }
    folder.write("alone.gff3", exon.replace("Parent", "Name"));
    assert!(folder.run_logged("map -x splice --annotation alone.gff3 ref.fa reads.fq").1.contains("holds no intron"));
    assert!(
        folder.run_logged("map --annotation genes.gtf ref.fa reads.fq").1.contains("no effect without a splice preset")
    );
}
