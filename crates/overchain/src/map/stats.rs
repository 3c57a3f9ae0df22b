//! `--stats`: a run's figures as JSON. MultiQC shows it as a table, and passes over the distributions beside that.

use std::collections::BTreeMap;
use std::path::Path;

use overchain_align::{Summary, Targets};
use serde_json::{Map, Value, json};

/// The table has the depths of this many sequences, the longest.
const MAX_DEPTH_COLUMNS: usize = 30;

fn ratio(part: u64, whole: u64) -> Value {
    json!((whole > 0).then(|| part as f64 / whole as f64))
}

/// The mean and the standard deviation.
fn spread(counts: &BTreeMap<u32, u64>) -> [Value; 2] {
    let total = counts.values().sum::<u64>() as f64;
    let mean_of =
        |of: &dyn Fn(f64) -> f64| counts.iter().map(|(&it, &count)| of(it.into()) * count as f64).sum::<f64>() / total;
    let mean = mean_of(&|it| it);
    // Where there is nothing these are not numbers, and become null.
    [json!(mean), json!(mean_of(&|it| (it - mean).powi(2)).sqrt())]
}

/// The sample is named after the file at `path`.
pub(super) fn report(path: &Path, summary: &Summary, targets: &impl Targets, marks_duplicates: bool) -> String {
    let (details, len) = (summary.details.clone().unwrap_or_default(), |target: usize| targets.len_of(target) as u64);
    let name = |target: usize| String::from_utf8_lossy(targets.name(target)).into_owned();
    let depth = |target: usize| ratio(details.aligned_bases.get(&(target as u32)).copied().unwrap_or(0), len(target));
    let with_mapq = |least: u32, most: u32| details.mapq.range(least..=most).map(|(_, count)| count).sum::<u64>();
    let (percent, [mean_len, deviation]) =
        (|part: u64, whole: u64| ratio(100 * part, whole), spread(&details.fragment_lens));
    let duplicates = marks_duplicates.then_some(summary.duplicates);

    let columns = [
        ("reads", "Reads", json!(summary.reads)),
        ("mapped", "Mapped", json!(summary.mapped)),
        ("mapped_percent", "Mapped %", percent(summary.mapped, summary.reads)),
        ("pairs", "Pairs", json!(summary.pairs)),
        ("proper_pairs", "Proper pairs", json!(summary.proper_pairs)),
        ("duplicates", "Duplicates", json!(duplicates)),
        ("duplicates_percent", "Duplicates %", duplicates.map_or(Value::Null, |it| percent(it, summary.mapped))),
        ("mapq_0_percent", "MAPQ 0 %", percent(with_mapq(0, 0), summary.mapped)),
        ("mapq_30_percent", "MAPQ 30+ %", percent(with_mapq(30, u32::MAX), summary.mapped)),
        ("identity_percent", "Identity %", percent(summary.matches, summary.columns)),
        ("fragment_mean", "Fragment mean", mean_len),
        ("fragment_sd", "Fragment SD", deviation),
        ("mean_depth", "Mean depth", ratio(details.aligned_bases.values().sum(), (0..targets.count()).map(len).sum())),
    ];
    let mut longest: Vec<_> = (0..targets.count()).collect();
    longest.sort_by_key(|&target| std::cmp::Reverse(len(target)));
    let depths = longest
        .into_iter()
        .take(MAX_DEPTH_COLUMNS)
        .map(|it| (format!("depth_{}", name(it)), format!("Depth {}", name(it)), depth(it)));
    let (mut headers, mut row) = (Map::new(), Map::new());
    for (key, title, value) in
        columns.map(|(key, title, value)| (key.into(), title.into(), value)).into_iter().chain(depths)
    {
        if !value.is_null() {
            headers.insert(
                key.clone(),
                json!({ "title": title, "format": if value.is_u64() { "{:,.0f}" } else { "{:,.2f}" } }),
            );
            row.insert(key, value);
        }
    }
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let report = json!({
        "id": "overchain",
        "section_name": "overchain",
        "description": "Reads, mapping qualities, identity, fragment lengths, duplicates and depth.",
        "plot_type": "table",
        "pconfig": { "id": "overchain_table", "title": "overchain: alignment" },
        "headers": headers,
        "data": { stem.trim_end_matches("_mqc"): row },
        "mapq": details.mapq,
        "identity": details.identity,
        "fragment_lengths": details.fragment_lens,
        "mean_depth": (0..targets.count()).map(|target| (name(target), depth(target))).collect::<Map<_, _>>(),
    });
    format!("{report:#}\n")
}
