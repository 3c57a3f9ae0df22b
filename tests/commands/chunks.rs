//! Single reads in chunks, and on many threads.

use overchain_bench::LongReads;

use crate::support::{Folder, long_reads, plain_genome, rows};

#[test]
fn chunks_of_single_reads_add_up_to_a_whole_run() {
    let genome = plain_genome(1, 100_000);
    let reads = long_reads(LongReads { lengths: (3000, 9000), ..LongReads::ACCURATE }, &genome, 400);
    let folder = Folder::with(&genome, &reads);
    // The first file is divided by its bytes, and the second is too small for that.
    folder.fastq("few.fq", &reads[..20]);
    let run = |flags: &str| folder.run(&format!("map -x map-hifi {flags}"));
    let chunks =
        |files: &str| ["1/3 -t 1", "2/3 -t 8", "3/3 -K 1"].map(|it| run(&format!("--chunk {it} ref.fa {files}")));
    assert!(chunks("reads.fq").concat() == run("-t 1 ref.fa reads.fq"));

    let (whole, chunks) = (run("-t 8 ref.fa reads.fq few.fq"), chunks("reads.fq few.fq").concat());
    let (mut expected, mut found) = (rows(&whole), rows(&chunks));
    expected.sort();
    found.sort();
    assert!(found == expected && found.len() >= 420);
}
