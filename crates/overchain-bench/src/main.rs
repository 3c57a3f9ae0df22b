//! The benchmark: overchain beside minimap2, on simulated data. `docs/performance.md` has its results.

mod calibration;
mod genomes;
mod jobs;
mod race;
mod workloads;

use std::env;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use overchain_bench::{Errors, GenomeModel, LongReads, plant_genes, write_fasta, write_fastq};

use crate::race::{Bench, CONDITIONS_HEADING, RACE_HEADING};
use crate::workloads::{Genome, LARGE, STANDARD, write_file};

const USAGE: &str = "usage: overchain-bench [standard | large | rna | overlaps | conditions | WORKLOAD]...
       overchain-bench [calibration | large-calibration]...
       overchain-bench [genomes | small-genomes | mammals-1 | mammals-15 | wheat-1 | wheat-15]...
       overchain-bench sample GENOME.fa | rna-sample FOLDER
BENCH_DATA is the folder for the data, BENCH_RUNS the timed runs of each command (3), OVERCHAIN the binary,
and MINIMAP2 the peer's command; `rna` needs its version 2.29 or later.";

fn main() -> Result<()> {
    let mut words: Vec<String> = env::args().skip(1).collect();
    match &words[..] {
        [command, genome] if command == "sample" => return sample(genome),
        [command, folder] if command == "rna-sample" => return rna_sample(Path::new(folder)),
        [] => words.push("standard".into()),
        _ => {}
    }
    let mut workloads = Vec::new();
    for word in &words {
        match word.as_str() {
            "standard" => workloads.extend(&STANDARD),
            "large" => workloads.extend(&LARGE),
            "rna" | "overlaps" | "conditions" | "calibration" | "large-calibration" | "genomes" | "small-genomes" => {}
            name if genomes::PAIRS.iter().any(|it| it.name == name) => {}
            name => workloads.push(STANDARD.iter().chain(&LARGE).find(|it| it.name == name).context(USAGE)?),
        }
    }

    let folder = env::var_os("BENCH_DATA").map_or(env::current_exe()?.with_file_name("bench-data"), PathBuf::from);
    std::fs::create_dir_all(&folder)?;
    let runs = env::var("BENCH_RUNS").map_or(Ok(3), |runs| runs.parse::<usize>()).context(USAGE)?.max(1);
    let bench = Bench { overchain: overchain()?.canonicalize()?, folder, runs };
    if !workloads.is_empty() {
        println!("{RACE_HEADING}");
        workloads.into_iter().try_for_each(|workload| bench.race(workload))?;
    }
    let is_asked = |name: &str| words.iter().any(|word| word == name);
    if is_asked("rna") || is_asked("overlaps") {
        println!("\n{}", jobs::HEADING);
        is_asked("rna").then(|| bench.rna()).transpose()?;
        is_asked("overlaps").then(|| bench.overlaps()).transpose()?;
    }
    if is_asked("calibration") || is_asked("large-calibration") {
        println!("\n{}", calibration::HEADING);
        is_asked("calibration").then(|| bench.calibration(Genome::Repetitive, "80 Mb")).transpose()?;
        is_asked("large-calibration").then(|| bench.calibration(Genome::Human, "3.1 Gb")).transpose()?;
    }
    let small = genomes::PAIRS.iter().filter(|_| is_asked("genomes") || is_asked("small-genomes")).map(|it| (it, 10));
    let large = genomes::PAIRS.iter().filter(|it| is_asked("genomes") || is_asked(it.name)).map(|it| (it, 1));
    for (at, (pair, divisor)) in small.chain(large).enumerate() {
        (at == 0).then(|| println!("\n{}", genomes::HEADING));
        bench.genomes(pair, divisor)?;
    }
    if is_asked("conditions") {
        println!("\n{CONDITIONS_HEADING}");
        STANDARD[..2].iter().try_for_each(|workload| bench.conditions(workload))?;
    }
    Ok(())
}

/// The binary to measure: the one named, or a fresh release build.
fn overchain() -> Result<PathBuf> {
    if let Some(path) = env::var_os("OVERCHAIN") {
        return Ok(path.into());
    }
    let cargo = env::var_os("CARGO").context("run this with `cargo run`, or set OVERCHAIN")?;
    ensure!(
        Command::new(cargo).args(["build", "--release", "-p", "overchain"]).status()?.success(),
        "the build failed"
    );
    Ok(env::current_exe()?.ancestors().nth(2).context("no target folder")?.join("release/overchain"))
}

/// Prints the reads of `data/`, given its genome of one sequence.
fn sample(path: &str) -> Result<()> {
    let text = std::fs::read_to_string(path).with_context(|| path.to_owned())?;
    let (header, bases) = text.strip_prefix('>').and_then(|text| text.split_once('\n')).context("not FASTA")?;
    let genome = [(header.split(' ').next().unwrap_or_default().into(), bases.replace('\n', "").into_bytes())];
    let (mut random, mut out) = (fastrand::Rng::with_seed(1), std::io::stdout().lock());
    let kind = LongReads { lengths: (1000, 12_000), ..LongReads::NOISY };
    (1..=80).try_for_each(|number| write_fastq(&mut out, &kind.draw(&mut random, &genome, number)))?;
    Ok(out.flush()?)
}

/// Writes the spliced sample of `data/`.
fn rna_sample(folder: &Path) -> Result<()> {
    let (random, mut genome) = (&mut fastrand::Rng::with_seed(1), GenomeModel::default().generate(1, 1, 24_000));
    let genes = plant_genes(random, &mut genome, 1500);
    write_file(&folder.join("genes.fa"), |out| write_fasta(out, &genome[0]))?;
    let gtf: String =
        genes.iter().enumerate().map(|(at, gene)| gene.gtf(&genome, &format!("gene{}", at + 1))).collect();
    std::fs::write(folder.join("genes.gtf"), gtf)?;
    let mut read = |at: usize| {
        let (gene, errors) = (at % genes.len(), Errors { rate: 0.02, ..LongReads::NOISY.errors });
        (format!("r{}!gene{}", at + 1, gene + 1), genes[gene].long_read(random, &genome, errors))
    };
    write_file(&folder.join("cdna.fq"), |out| (0..16 * genes.len()).try_for_each(|at| write_fastq(out, &read(at))))
}
