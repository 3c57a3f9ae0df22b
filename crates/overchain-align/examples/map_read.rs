//! Maps one read: `cargo run -p overchain-align --example map_read -- REF|INDEX BASES`.

use overchain_align::{Aligner, Targets};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [_, reference, read] = &std::env::args().collect::<Vec<_>>()[..] else { Err("expected REF|INDEX BASES")? };
    let aligner = Aligner::builder().open(reference)?;
    for hit in aligner.map(read) {
        let target = aligner.reference().name(hit.target).escape_ascii();
        println!("{target}:{}-{} {} MAPQ {}", hit.ref_start, hit.ref_end, hit.cigar, hit.mapq);
    }
    Ok(())
}
