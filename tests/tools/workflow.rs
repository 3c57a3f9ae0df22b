//! The Snakemake workflow, with the local executor.

use overchain_bench::{GenomeModel, LongReads};

use crate::support::{Folder, long_reads, pairs, repository, rows};

const SAMPLES: &str = r"
reference: ref.fa
chunks: 3
samples:
  long: { preset: map-ont, reads: [reads.fq] }
  paired: { preset: sr, reads: ['first mates.fq.gz', second.fq], flags: [-R, '@RG\tID:one\tSM:a b'] }
";

fn project(settings: &str) -> Folder {
    let genome = GenomeModel::HUMAN_LIKE.generate(1, 2, 200_000);
    let (folder, mates) =
        (Folder::with(&genome, &long_reads(LongReads::NOISY, &genome, 60)), pairs(&genome, 5000, 100));
    folder.fastq("first mates.fq", &mates[0]);
    folder.fastq("second.fq", &mates[1]);
    folder.shell("gzip 'first mates.fq'");
    folder.write("config.yaml", format!("{SAMPLES}{settings}"));
    folder
}

fn snakemake() -> String {
    format!("snakemake -s '{}' --configfile config.yaml --cores 1", repository().join("workflow/Snakefile").display())
}

#[track_caller]
fn assert_equal_to_single_runs(folder: &Folder) {
    for (sample, arguments) in [
        ("long", "ref.fa reads.fq"),
        ("paired", r"-x sr -R '@RG\tID:one\tSM:a b' ref.fa 'first mates.fq.gz' second.fq"),
    ] {
        let single = folder.shell(&format!("overchain map -a {arguments} | samtools view | sort"));
        // Asking for regions needs the index, and so the order.
        let merged = folder.shell(&format!("samtools view results/{sample}.bam chr1 chr2 '*' | sort"));
        assert!(rows(&single).len() >= 60 && merged == single, "{sample}");
    }
}

#[test]
fn merged_chunks_equal_a_single_run_and_are_compared_with_minimap2() {
    let folder = project("compare_with_minimap2: true");
    folder.shell(&snakemake());
    assert_equal_to_single_runs(&folder);
    let report: serde_json::Value = serde_json::from_slice(&folder.read("results/paired.compare.json")).unwrap();
    assert!(report["concordant"].as_u64().unwrap() > 9000, "{report}");
}

#[test]
fn a_killed_job_is_redone() {
    let folder = project("overchain: ./dies-once");
    // The second chunk leaves a valid BAM file of some of its reads, and takes the whole run down with it.
    let script = r#"#!/bin/bash
if [[ $* == *'--chunk 2/3'*first* && ! -e died ]]; then
  overchain "$@" --chunk 2/300
  touch died
  kill -KILL 0
fi
exec overchain "$@""#;
    folder.write("dies-once", script);
    folder.shell(&format!("chmod +x dies-once; setsid --wait {} || test -e died", snakemake()));
    assert!(folder.path("results/chunks/paired.2-of-3.bam").exists() && !folder.path("results/paired.bam").exists());
    folder.shell(&format!("{0} --unlock; {0}", snakemake()));
    assert_equal_to_single_runs(&folder);
}
