//! Chains, MAF and PNG, read by CrossMap, Biopython and Pillow.

use fastrand::Rng;
use overchain_bench::{random_bases, reverse_complement};

use crate::support::{Folder, mutated, named, plain_genome, rows, text};

/// Two contigs with indels, one of them reversed, and a poorer copy of a part.
fn rearranged() -> Folder {
    let (genome, random) = (plain_genome(2, 20_000), &mut Rng::with_seed(3));
    let [one, two] = [0, 1].map(|at| mutated(&genome[at].1, (15..20_000).step_by(30)));
    let forward = named(
        "forward",
        &[&random_bases(random, 700), &one[..5000], &one[5300..9000], &random_bases(random, 40), &one[9000..]],
    );
    let reverse =
        named("reverse", &[&reverse_complement(&[&two[..8000], &two[8007..]].concat()), &random_bases(random, 100)]);
    Folder::with(&genome, &[named("copy", &[&one[1000..3000]]), forward, reverse])
}

#[test]
fn crossmap_moves_known_positions_rightly() {
    let folder = rearranged();
    let places = [("chr1", 2000), ("chr1", 5100), ("chr1", 6000), ("chr1", 15_000), ("chr2", 100), ("chr2", 10_000)];
    folder.write("in.bed", places.map(|(name, at)| format!("{name}\t{at}\t{}\t{name}:{at}\t0\t+\n", at + 1)).concat());
    for file in ["out.chain", "out.chain.gz"] {
        folder.run(&format!("map -x asm30 --one-to-one ref.fa reads.fq -o {file}"));
        let lifted = folder.shell(&format!("CrossMap bed {file} in.bed out.bed; cut -f 1,2,4,6 out.bed"));
        let lifted: Vec<_> =
            rows(&lifted).iter().map(|row| row.join(" ").trim_start_matches("chr").to_owned()).collect();
        let expected = [
            "forward 2700 chr1:2000 +",
            "forward 6400 chr1:6000 +",
            "forward 15440 chr1:15000 +",
            "reverse 19892 chr2:100 -",
            "reverse 9999 chr2:10000 -",
        ];
        assert_eq!(lifted, expected);
    }
    folder.run("map -K 1 -x asm30 ref.fa reads.fq -o all.chain");
    assert_eq!(folder.shell("awk '$1 == \"chain\" { printf $13 }' all.chain"), "123");
}

#[test]
fn biopython_finds_the_records_of_paf_in_maf() {
    let folder = rearranged();
    folder.run("map -x asm30 ref.fa reads.fq -o out.maf");
    let script = r#"
from Bio import Align, SeqIO
bases = {it.id: it.seq for name, kind in [("ref.fa", "fasta"), ("reads.fq", "fastq")] for it in SeqIO.parse(name, kind)}
for block in Align.parse("out.maf", "maf"):
    (target, query), (on_target, on_query) = block.sequences, block.coordinates
    rows = [block[0], block[1]]
    assert len(target) == len(bases[target.id]) and len(query) == len(bases[query.id])
    block.sequences = [bases[target.id], bases[query.id]]
    assert rows == [block[0], block[1]]
    strand = "+" if on_query[0] < on_query[-1] else "-"
    print(query.id, min(on_query), max(on_query), strand, target.id, on_target[0], on_target[-1], block.counts().identities, sep="\t")
"#;
    folder.write("read.py", script);
    assert_eq!(
        folder.shell("python read.py"),
        folder.shell("overchain map -cx asm30 ref.fa reads.fq | cut -f 1,3-6,8-10")
    );
    assert_eq!(text(&folder.read("out.maf")).matches("\na score=").count(), 3);
}

#[test]
fn pillow_reads_the_png_with_its_line_and_its_labels() {
    let folder = Folder::new();
    folder.write("in.paf", "q\t4000\t0\t4000\t+\tt\t4000\t0\t4000\t4000\t4000\t60\n");
    folder.run("plot in.paf -o out.png");
    let script = "from PIL import Image; it = Image.open('out.png').convert('RGB'); \
                  print(it.size, it.getpixel((900, 860)), it.getpixel((400, 400)), it.crop((250, 30, 480, 70)).convert('L').getextrema()[0] < 60)";
    assert_eq!(folder.shell(&format!("python -c \"{script}\"")), "(1800, 1720) (0, 114, 178) (255, 255, 255) True\n");
}
