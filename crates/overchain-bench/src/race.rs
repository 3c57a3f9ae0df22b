//! Runs the aligners in turn, and prints what each took as rows of a Markdown table.

use std::fs;
use std::path::PathBuf;
use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use crate::workloads::{Queries, Workload};

pub(crate) const RACE_HEADING: &str = "\
| workload | aligner | index s | index peak MB | file MB | open s | map s | speed-up | peak MB | right % | right Q30 % | wrong Q30 | aligned Mb |
| --- | --- | --: | --: | --: | --: | --: | --: | --: | --: | --: | --: | --: |";

pub(crate) const CONDITIONS_HEADING: &str = "\
| workload | condition | map s | over the first | peak MB |
| --- | --- | --: | --: | --: |";

#[derive(Clone, Copy)]
pub(crate) struct Cost {
    pub(crate) seconds: f64,
    pub(crate) peak_mb: f64,
}

pub(crate) struct Bench {
    pub(crate) overchain: PathBuf,
    pub(crate) folder: PathBuf,
    pub(crate) runs: usize,
}

impl Bench {
    /// Runs a shell command in the data folder. `$OVERCHAIN` is the binary.
    pub(crate) fn shell(&self, command: &str) -> Result<(Cost, String)> {
        let began = Instant::now();
        let mut timed = Command::new("/usr/bin/time");
        timed
            .args(["-f", "%M", "bash", "-o", "pipefail", "-c", command])
            .env("OVERCHAIN", &self.overchain)
            .current_dir(&self.folder);
        let run = timed.output().context("cannot run GNU time, /usr/bin/time")?;
        let (seconds, log) = (began.elapsed().as_secs_f64(), String::from_utf8_lossy(&run.stderr));
        ensure!(run.status.success(), "`{command}` failed:\n{log}");
        let peak_kb: f64 = log.lines().last().unwrap_or_default().parse()?;
        Ok((Cost { seconds, peak_mb: peak_kb / 1024.0 }, String::from_utf8(run.stdout)?))
    }

    /// Each one's name and command.
    pub(crate) fn aligners(&self) -> [(&'static str, String); 2] {
        [
            ("overchain", r#""$OVERCHAIN" map"#.into()),
            ("minimap2", std::env::var("MINIMAP2").unwrap_or("minimap2".into())),
        ]
    }

    /// The run with the median time.
    pub(crate) fn median(&self, command: &str) -> Result<Cost> {
        let mut costs = (0..self.runs).map(|_| Ok(self.shell(command)?.0)).collect::<Result<Vec<_>>>()?;
        costs.sort_by(|one, other| one.seconds.total_cmp(&other.seconds));
        Ok(costs[costs.len() / 2])
    }

    /// The reference's and the queries' names, as words for the shell.
    fn inputs(&self, workload: &Workload) -> Result<(String, String)> {
        let (reference, queries) = workload.files(&self.folder)?;
        let name = |path: &PathBuf| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        Ok((name(&reference), queries.iter().map(name).collect::<Vec<_>>().join(" ")))
    }

    pub(crate) fn race(&self, workload: &Workload) -> Result<()> {
        let ((reference, queries), preset) = (self.inputs(workload)?, workload.preset);
        let mut results = Vec::new();
        for (name, program) in self.aligners().into_iter().take(1 + usize::from(workload.has_peer)) {
            let (indexing, _) = self.shell(&format!("{program} -t 2 -x {preset} -d index {reference}"))?;
            let file_mb = fs::metadata(self.folder.join("index"))?.len() >> 20;
            // Writing the index out must not run on into the timed mapping.
            self.shell("sync index; cat index > /dev/null")?;
            let (opening, _) = self.shell(&format!("{program} -t 2 -x {preset} index /dev/null"))?;
            let mapping = self.median(&format!("{program} -a -t 2 -x {preset} index {queries} -o {name}.sam"))?;
            fs::remove_file(self.folder.join("index"))?;
            results.push((name, indexing, file_mb, opening, mapping));
        }

        let (baseline, .., baseline_opening, baseline_cost) = results[results.len() - 1];
        let truth = if matches!(workload.queries, Queries::Assembly(_)) { "" } else { "--truth" };
        let report: Value = serde_json::from_str(
            &self.shell(&format!(r#""$OVERCHAIN" compare --json {truth} overchain.sam {baseline}.sam"#))?.1,
        )?;
        for ((name, indexing, file_mb, opening, mapping), side) in results.into_iter().zip(["a", "b"]) {
            let at_mapq = |mapq: usize| &report["truth"][side][mapq];
            let share = |count: &Value| {
                count
                    .as_f64()
                    .zip(report["truth"]["reads"].as_f64())
                    .map(|(part, all)| format!("{:.2}", 100.0 * part / all))
            };
            let cells = [
                Some(format!(
                    "{} | {name} | {:.2} | {:.0} | {file_mb}",
                    workload.name, indexing.seconds, indexing.peak_mb
                )),
                Some(format!("{:.2} | {:.2}", opening.seconds, mapping.seconds)),
                (name != baseline).then(|| {
                    format!(
                        "{:.1}",
                        (baseline_cost.seconds - baseline_opening.seconds) / (mapping.seconds - opening.seconds)
                    )
                }),
                Some(format!("{:.0}", mapping.peak_mb)),
                share(&at_mapq(0)["right"]),
                share(&at_mapq(30)["right"]),
                at_mapq(30)["wrong"].as_u64().map(|count| count.to_string()),
                // An assembly's primary record is only one of its blocks.
                report[side]["aligned_bases"]
                    .as_f64()
                    .filter(|_| !truth.is_empty())
                    .map(|bases| format!("{:.2}", bases / 1e6)),
            ];
            println!("| {} |", cells.map(Option::unwrap_or_default).join(" | "));
        }
        Ok(())
    }

    /// Overchain alone, on one file of long reads, as its conditions change.
    pub(crate) fn conditions(&self, workload: &Workload) -> Result<()> {
        let (reference, reads) = self.inputs(workload)?;
        self.shell(&format!(
            r#""$OVERCHAIN" index -x {} {reference} -o index; gzip -1 < {reads} > reads.gz"#,
            workload.preset
        ))?;
        let (map, tenfold) =
            (r#""$OVERCHAIN" map -a index"#, format!("<(for copy in {{1..10}}; do cat {reads}; done)"));
        let conditions = [
            ("2 threads", format!("{map} -t 2 {reads}")),
            ("1 thread, on one core", format!("taskset -c 0 {map} -t 1 {reads}")),
            ("AVX2", format!("OVERCHAIN_SIMD=avx2 {map} -t 2 {reads}")),
            ("no AVX", format!("OVERCHAIN_SIMD=portable {map} -t 2 {reads}")),
            ("gzipped reads", format!("{map} -t 2 reads.gz")),
            ("10 times the reads", format!("{map} -t 2 {tenfold}")),
            ("the same, output stalled for 5 s", format!("{map} -t 2 {tenfold} | (sleep 5; cat)")),
        ];
        let mut first = None;
        for (condition, command) in conditions {
            let Cost { seconds, peak_mb } = self.median(&format!("{command} > /dev/null"))?;
            println!(
                "| {} | {condition} | {seconds:.2} | {:.2} | {peak_mb:.0} |",
                workload.name,
                seconds / *first.get_or_insert(seconds)
            );
        }
        Ok(fs::remove_file(self.folder.join("index"))?)
    }
}
