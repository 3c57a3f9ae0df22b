//! The closing summary of a run.

use std::time::Duration;

use overchain_align::{InsertSize, Preset, Summary};

use crate::exit;

/// An assembly with less than this per cent of its bases matched may be too diverged for its preset.
const WELL_ALIGNED: f64 = 80.0;

fn percent(part: u64, whole: u64) -> f64 {
    100.0 * part as f64 / whole.max(1) as f64
}

pub(super) fn print(summary: &Summary, preset: Option<Preset>, elapsed: Duration) {
    let &Summary { reads, mapped, pairs, over_budget, lone_mates, overlaps, .. } = summary;
    exit::warn(&summary.warnings);
    exit::warn((lone_mates > 0).then(|| format!("{lone_mates} reads are flagged as mates, but were mapped alone: their partners are missing, or --frag=yes is")));
    if overlaps > 0 {
        return exit::note(format_args!("{reads} reads, {overlaps} overlaps, {:.2} s", elapsed.as_secs_f64()));
    }
    if let Some(InsertSize { mean, deviation, proper_percent, faces_outward, .. }) = summary.insert_size {
        let (proper, when) =
            (percent(summary.proper_pairs, pairs), if summary.insert_size_varies { "at first " } else { "" });
        let share = if proper_percent < 100 { format!(",{proper_percent}") } else { String::new() };
        exit::note(format_args!(
            "{pairs} pairs, {proper:.2}% proper, {when}with --insert-size {mean},{deviation}{share}{}",
            if faces_outward { " --outward" } else { "" }
        ));
    }
    if summary.duplicates > 0 {
        exit::note(format_args!(
            "{} reads marked as duplicates ({:.2}%)",
            summary.duplicates,
            percent(summary.duplicates, mapped)
        ));
    }
    if let Some(count) = summary.counted_as_mapped {
        exit::note(format_args!("{count} reads sorted out as mapped, and {} as unmapped", reads - count));
    }
    if over_budget > 0 {
        exit::note(format_args!(
            "{over_budget} reads hit the anchor budget, and were placed from a sample of their hits"
        ));
    }
    if let Some(preset @ (Preset::Asm5 | Preset::Asm10 | Preset::Asm20 | Preset::Asm30)) = preset {
        // In plain PAF a record spans what does not align, so the matches tell more.
        let is_poor =
            preset != Preset::Asm30 && summary.bases > 0 && percent(summary.matches, summary.bases) < WELL_ALIGNED;
        let advice = if is_poor { "; for genomes of different species, try -x asm30" } else { "" };
        exit::note(format_args!(
            "{:.2}% of the query bases are aligned{advice}",
            percent(summary.aligned_bases, summary.bases).min(100.0)
        ));
    }
    let (share, identity, seconds) =
        (percent(mapped, reads), percent(summary.matches, summary.columns), elapsed.as_secs_f64());
    exit::note(format_args!("{reads} reads, {mapped} mapped ({share:.2}%), {identity:.2}% identity, {seconds:.2} s"));
}
