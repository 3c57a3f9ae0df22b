//! FASTQ to sorted BAM: `cargo run -p overchain-align --example sorted_bam -- PRESET REF|INDEX OUT.bam READS...`.

use overchain_align::{Aligner, Job, Preset};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [_, preset, reference, bam, reads @ ..] = &std::env::args().collect::<Vec<_>>()[..] else { Err("too few")? };
    let aligner = Aligner::builder().preset(Preset::named(preset).ok_or("no such preset")?).open(reference)?;
    let summary = aligner.run(Job::new(reads, bam).sorted())?;
    println!("{} of {} reads mapped", summary.mapped, summary.reads);
    Ok(())
}
