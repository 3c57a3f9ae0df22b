//! Maps one read: `cargo run -p overchain-align --example map_read -- REF|INDEX BASES`.

use overchain_align::{Mapper, Preset, Targets};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [_, reference, read] = &std::env::args().collect::<Vec<_>>()[..] else { Err("expected REF|INDEX BASES")? };
    let index = Preset::MapOnt.open_index(reference)?;
    let mut mapper = Mapper::new(&index, Preset::MapOnt.params())?;
    for hit in mapper.map(read.as_bytes()) {
        let target = index.reference().name(hit.target).escape_ascii();
        println!("{target}:{}-{} {} MAPQ {}", hit.ref_start, hit.ref_end, hit.cigar, hit.mapq);
    }
    Ok(())
}
