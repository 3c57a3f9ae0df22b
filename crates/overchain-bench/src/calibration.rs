//! Whether mapping qualities mean what they say: misplaced reads beside the number that their qualities promise.

use std::fs;

use anyhow::{Context, Result};
use fastrand::Rng;
use overchain_bench::{LongReads, pair, write_fasta, write_fastq};
use serde_json::Value;

use crate::race::Bench;
use crate::workloads::{Genome, write_file};

pub(crate) const HEADING: &str = "\
| genome | reads | right % | right Q30 % | wrong (promised) at MAPQ 10–19 | 20–29 | 30–60 |
| --- | --- | --: | --: | --: | --: | --: |";

const FRAGMENTS: usize = 20_000;
const SHORT: [usize; 5] = [25, 36, 50, 100, 150];
const NOISY: [usize; 2] = [200, 1000];
const BANDS: [(usize, usize); 3] = [(10, 19), (20, 29), (30, 60)];

impl Bench {
    pub(crate) fn calibration(&self, genome: Genome, label: &str) -> Result<()> {
        let (reference, sequences) = (format!("{genome:?}.fa").to_lowercase(), genome.generate());
        if !self.folder.join(&reference).exists() {
            write_file(&self.folder.join(&reference), |out| sequences.iter().try_for_each(|it| write_fasta(out, it)))?;
        }
        for len in SHORT.into_iter().chain(NOISY) {
            for mate in 0..1 + usize::from(SHORT.contains(&len)) {
                let (random, noisy) =
                    (&mut Rng::with_seed(len as u64), LongReads { lengths: (len, len), ..LongReads::NOISY });
                let mut read = |at: usize| match SHORT.contains(&len) {
                    true => pair(random, &sequences, at, len)[mate].clone(),
                    false => noisy.draw(random, &sequences, at),
                };
                let path = self.folder.join(format!("calibration-{len}_{mate}.fq"));
                write_file(&path, |out| (0..FRAGMENTS).try_for_each(|at| write_fastq(out, &read(at))))?;
            }
        }
        drop(sequences);

        self.shell(&format!(r#""$OVERCHAIN" index -x sr {reference} -o index"#))?;
        for len in SHORT {
            self.calibrate(&format!("{label} | {len} bases"), &format!("calibration-{len}_0.fq"))?;
            self.calibrate(&format!("{label} | 2 × {len}"), &format!("calibration-{len}_[01].fq"))?;
        }
        self.shell(&format!(r#""$OVERCHAIN" index -x map-ont {reference} -o index"#))?;
        for len in NOISY {
            self.calibrate(&format!("{label} | {len}, noisy"), &format!("calibration-{len}_0.fq"))?;
        }
        Ok(fs::remove_file(self.folder.join("index"))?)
    }

    fn calibrate(&self, label: &str, files: &str) -> Result<()> {
        self.shell(&format!(r#""$OVERCHAIN" map -a index {files} -o overchain.sam"#))?;
        // A mate's origin is its whole fragment, of which it is a small part.
        let report =
            self.shell(r#""$OVERCHAIN" compare --json --truth --min-overlap 0.01 overchain.sam overchain.sam"#)?.1;
        let truth = &serde_json::from_str::<Value>(&report)?["truth"];
        // The counts are of each mapping quality and those above it.
        let from = |mapq: usize, kind: &str| truth["a"][mapq][kind].as_f64().unwrap_or(0.0);
        let placed = |mapq: usize| from(mapq, "right") + from(mapq, "wrong");
        let reads = truth["reads"].as_f64().context("no reads with a known origin")?;
        let bands = BANDS.map(|(low, high)| {
            let promised: f64 =
                (low..=high).map(|at| (placed(at) - placed(at + 1)) * 10f64.powf(at as f64 / -10.0)).sum();
            format!("{} ({promised:.1})", from(low, "wrong") - from(high + 1, "wrong"))
        });
        let [right, confident] = [0, 30].map(|mapq| 100.0 * from(mapq, "right") / reads);
        println!("| {label} | {right:.1} | {confident:.1} | {} |", bands.join(" | "));
        Ok(())
    }
}
