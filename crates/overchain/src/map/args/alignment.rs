//! The options that score and end alignments.

use clap::Args;
use overchain_align::{AlignParams, Params};

use crate::values::{OneOrTwo, set, sizes};

#[derive(Args)]
#[command(next_help_heading = "Alignment")]
pub(super) struct AlignmentArgs {
    /// Report the exact anchor-restricted LCS between each chain's ends, with no base alignment
    #[arg(long)]
    lcs: bool,
    /// The least length of the matches that --lcs is exact over [default: k]
    #[arg(long, value_name = "LEN", requires = "lcs", value_parser = clap::value_parser!(u32).range(1..))]
    lcs_min_len: Option<u32>,
    /// Match score
    #[arg(short = 'A', value_name = "INT")]
    matched: Option<u8>,
    /// Mismatch cost
    #[arg(short = 'B', value_name = "INT")]
    mismatch: Option<u8>,
    /// The cost of a mismatch between A and G or between C and T [default: that of -B]
    #[arg(short = 'b', value_name = "INT")]
    transition: Option<u8>,
    /// Gap open costs; a gap of n bases costs the lesser of O1 + n*E1 and O2 + n*E2
    #[arg(short = 'O', value_name = "INT[,INT]", value_parser = sizes::<u8>)]
    gap_open: Option<OneOrTwo<u8>>,
    /// Gap extension costs
    #[arg(short = 'E', value_name = "INT[,INT]", value_parser = sizes::<u8>)]
    gap_extend: Option<OneOrTwo<u8>>,
    /// End or split an alignment where its score falls this far; look for an inversion only past the second
    #[arg(short = 'z', value_name = "INT[,INT]", value_parser = sizes::<u32>)]
    z_drop: Option<OneOrTwo<u32>>,
    /// The cost of a column with N, in either sequence [default: 1]
    #[arg(long = "score-N", value_name = "INT")]
    ambiguous: Option<u8>,
    /// The reward for aligning to an end of the read [default: 0, or 10 with -x sr]
    #[arg(long, value_name = "INT", allow_negative_numbers = true)]
    end_bonus: Option<i32>,
    /// The lowest score of a reported alignment; plain PAF is not filtered
    #[arg(short = 's', long = "min-dp-score", value_name = "INT")]
    min_score: Option<u32>,
}

impl AlignmentArgs {
    pub(super) fn apply(&self, params: &mut Params) {
        params.align.lcs_min_len = self.lcs_min_len;
        let AlignParams { lcs, scoring, z_drop, inversion_drop, min_score, end_bonus, .. } = &mut params.align;
        let both_pieces = |OneOrTwo(first, second): OneOrTwo<u8>| [first, second.unwrap_or(first)];
        *lcs = self.lcs;
        set(&mut scoring.matched, self.matched);
        set(&mut scoring.mismatch, self.mismatch);
        set(&mut scoring.transition, self.transition.map(|cost| (cost > 0).then_some(cost)));
        set(&mut scoring.ambiguous, self.ambiguous);
        set(&mut scoring.gap_open, self.gap_open.map(both_pieces));
        set(&mut scoring.gap_extend, self.gap_extend.map(both_pieces));
        set(z_drop, self.z_drop.map(|it| it.0));
        set(inversion_drop, self.z_drop.and_then(|it| it.1));
        set(end_bonus, self.end_bonus.map(|bonus| bonus.max(0) as u32));
        set(min_score, self.min_score);
    }
}
