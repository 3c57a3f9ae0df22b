//! The closing summary of a run.

use std::time::Duration;

use overchain_align::{Alignment, InsertSize, Rank};

use crate::exit;

#[derive(Default)]
pub(super) struct Summary {
    reads: u64,
    mapped: u64,
    matches: u64,
    columns: u64,
    pairs: u64,
    proper_pairs: u64,
    pub(super) over_budget: u64,
    /// Reads that are flagged as mates, but were mapped alone.
    pub(super) lone_mates: u64,
    /// Records of reads that have no primary one, as when every locus is kept.
    overlaps: u64,
    /// The first pair's, and whether any other's differ.
    inserts: Option<(InsertSize, bool)>,
}

fn percent(part: u64, whole: u64) -> f64 {
    100.0 * part as f64 / whole.max(1) as f64
}

impl Summary {
    pub(super) fn count_read(&mut self, alignments: &[Alignment]) {
        self.reads += 1;
        self.mapped += u64::from(!alignments.is_empty());
        if alignments.first().is_some_and(|it| it.rank == Rank::Secondary) {
            self.overlaps += alignments.len() as u64;
        }
        for counts in alignments.iter().filter(|it| it.rank != Rank::Secondary).map(|it| it.cigar.counts()) {
            self.matches += counts.matches;
            self.columns += counts.matches + counts.edits();
        }
    }

    pub(super) fn count_pair(&mut self, is_proper: bool, inserts: InsertSize) {
        self.add_inserts((inserts, false));
        self.pairs += 1;
        self.proper_pairs += u64::from(is_proper);
    }

    fn add_inserts(&mut self, later @ (inserts, vary): (InsertSize, bool)) {
        self.inserts = Some(self.inserts.map_or(later, |(first, varied)| (first, varied || vary || first != inserts)));
    }

    pub(super) fn add(&mut self, other: &Self) {
        other.inserts.into_iter().for_each(|later| self.add_inserts(later));
        self.reads += other.reads;
        self.mapped += other.mapped;
        self.matches += other.matches;
        self.columns += other.columns;
        self.pairs += other.pairs;
        self.proper_pairs += other.proper_pairs;
        self.over_budget += other.over_budget;
        self.lone_mates += other.lone_mates;
        self.overlaps += other.overlaps;
    }

    /// Adds a run of the same reads against another part of the targets.
    pub(super) fn add_part(&mut self, other: &Self) {
        (self.reads, self.overlaps) = (other.reads, self.overlaps + other.overlaps);
    }

    pub(super) fn print(&self, elapsed: Duration) {
        let Self { reads, mapped, pairs, over_budget, lone_mates, overlaps, inserts, .. } = *self;
        exit::warn((lone_mates > 0).then(|| format!("{lone_mates} reads are flagged as mates, but were mapped alone: their partners are missing, or --frag=yes is")));
        if overlaps > 0 {
            return exit::note(format_args!("{reads} reads, {overlaps} overlaps, {:.2} s", elapsed.as_secs_f64()));
        }
        if let Some((InsertSize { mean, deviation, proper_percent, .. }, vary)) = inserts {
            let (proper, when) = (percent(self.proper_pairs, pairs), if vary { "at first " } else { "" });
            let share = if proper_percent < 100 { format!(",{proper_percent}") } else { String::new() };
            exit::note(format_args!(
                "{pairs} pairs, {proper:.2}% proper, {when}with --insert-size {mean},{deviation}{share}"
            ));
        }
        if over_budget > 0 {
            exit::note(format_args!(
                "{over_budget} reads hit the anchor budget, and were placed from a sample of their hits"
            ));
        }
        let (share, identity, seconds) =
            (percent(mapped, reads), percent(self.matches, self.columns), elapsed.as_secs_f64());
        exit::note(format_args!(
            "{reads} reads, {mapped} mapped ({share:.2}%), {identity:.2}% identity, {seconds:.2} s"
        ));
    }
}
