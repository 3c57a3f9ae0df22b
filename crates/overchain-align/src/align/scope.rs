//! The reference bases that a locus is given. They are unpacked for it, and near a circular origin they are unrolled.

use std::ops::Range;

use overchain_io::Targets;
use overchain_seed::internal::Positions;

use crate::candidate::Candidate;
use crate::context::Context;
use crate::locate::Locus;
use crate::params::{AlignParams, LocusParams};

/// The stretch of its target that a locus may take: what its query bases could reach, up to an *overhang* beyond its hits.
pub(super) struct Scope {
    /// It may start before the origin.
    pub(super) stretch: Range<i64>,
    /// On each side, the bases of the target that the overhang keeps from it.
    pub(super) withheld: [u32; 2],
    overhang: i64,
}

impl Scope {
    /// For the query's bases `within` bounds, with `slack` more on each side for an indel among those without a seed.
    #[inline]
    pub(super) fn of(context: Context<'_>, locus: &Locus, within: &Range<u32>, (slack, overhang): (u32, u32)) -> Self {
        let (len, Range { start, end }) = (context.query.len(), locus.reference.clone());
        let [seeded, within] = [&locus.query, within].map(|it| locus.strand.flip(it.clone(), len));
        // The flank beyond an insertion may go straight on instead.
        let inserted = (seeded.len() as i64 - (end - start)).max(0);
        let room = |unseeded: u32| i64::from(LocusParams::room_for(unseeded) + slack) + inserted;
        let mut wanted = [room(seeded.start.saturating_sub(within.start)), room(within.end.saturating_sub(seeded.end))];
        if !context.params.is_circular(locus.target) {
            wanted = [wanted[0].min(start), wanted[1].min(i64::from(context.target_len(locus.target)) - end)];
        }
        // RNA has its whole target.
        let overhang = if context.params.is_spliced() { u32::MAX } else { overhang }.into();
        let [before, after] = wanted.map(|it| it.min(overhang));
        Self {
            stretch: start - before..end + after,
            withheld: wanted.map(|it| (it - overhang).max(0) as u32),
            overhang,
        }
    }

    /// The slack and the first overhang of a base alignment. A longer locus can afford a longer one.
    #[inline]
    pub(super) fn for_alignment(context: Context<'_>, locus: &Locus) -> (u32, u32) {
        let slack = context.params.loci.band + context.params.align.extension_width as u32;
        (slack + AlignParams::MAX_SEEDLESS_END as u32, AlignParams::first_overhang(locus.query.len() as u32))
    }

    /// Whether `candidate` takes over half of an overhang that withholds bases, and so may have gone on among those.
    #[inline]
    pub(super) fn cuts_short(&self, context: Context<'_>, candidate: &Candidate) -> bool {
        let (own, half) = (&candidate.alignment, self.overhang / 2);
        let (mut before, len) = (i64::from(own.ref_start) - self.stretch.start, i64::from(own.ref_end - own.ref_start));
        if context.params.is_circular(own.target) {
            before = before.rem_euclid(context.target_len(own.target).into());
        }
        let after = self.stretch.end - self.stretch.start - before - len;
        [before, after].into_iter().zip(self.withheld).any(|(left, withheld)| withheld > 0 && left < half)
    }
}

/// Bases of a target that hold `stretch`, and where they start. Only a circular target has any beyond its ends.
///
/// An intron may be of any length, so RNA gets the whole target unless that has to be unrolled.
#[inline]
pub(super) fn bases_at<'a>(
    context: Context<'a>,
    target: usize,
    stretch: Range<i64>,
    buffer: &'a mut Vec<u8>,
) -> (&'a [u8], i64) {
    let (reference, len) = (context.index.reference(), i64::from(context.target_len(target)));
    if context.params.is_circular(target) && (stretch.start < 0 || stretch.end > len) {
        buffer.clear();
        while let left @ 1.. = stretch.end - stretch.start - buffer.len() as i64 {
            let start = (stretch.start + buffer.len() as i64).rem_euclid(len);
            buffer.extend_from_slice(&reference.stretch(target, start as usize..len.min(start + left) as usize));
        }
        return (buffer, stretch.start);
    }
    if context.params.is_spliced() {
        return (reference.bases(target), 0);
    }
    let ([start, end], origin) = ([stretch.start, stretch.end].map(|it| it.clamp(0, len)), reference.start_of(target));
    (reference.letters_at(origin + start as u64..origin + end as u64, buffer), start)
}
