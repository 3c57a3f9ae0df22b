//! Gives each locus of a mate its *partner*: the heaviest locus of the other mate that would make a proper pair with it.

use std::cmp::Reverse;

use overchain_seed::internal::Positions;

use super::Pass;
use crate::pair::InsertSize;
use crate::params::PlaceParams;
use crate::spread::SpreadSort;

/// A locus's partner, and the decibels that they gain as a pair.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub(super) locus: u32,
    pub(super) bonus: f32,
}

/// The outer end of a mate, were it aligned at a locus.
#[derive(Clone, Copy, Default)]
struct End {
    /// Whether the first mate would be the left one, then the position in the whole reference.
    key: u64,
    locus: u32,
    is_left: bool,
}

#[derive(Default)]
pub(super) struct Links {
    of: [Vec<Option<Link>>; 2],
    ends: [Vec<End>; 2],
    sorter: SpreadSort<End>,
}

impl Links {
    pub(super) fn of(&self, side: usize, locus: usize) -> Option<Link> {
        *self.of[side].get(locus)?
    }

    /// Links the loci, and returns the two that weigh most together.
    pub(super) fn link(&mut self, passes: [Pass<'_>; 2], inserts: &InsertSize) -> [usize; 2] {
        let (Self { of, ends, sorter }, loci) = (self, passes.map(|pass| &pass.loci.loci));
        of.iter_mut().for_each(Vec::clear);
        if loci.iter().any(|loci| loci.is_empty()) || inserts.bonus() == 0.0 {
            return [0, 0];
        }
        for (side, (pass, ends)) in passes.iter().zip(&mut *ends).enumerate() {
            ends.clear();
            ends.extend(loci[side].iter().zip(0..).map(|(it, locus)| {
                let (is_left, end) = (inserts.is_left(it.strand), inserts.outer_end(pass.context, &it.span()));
                let position = pass.context.index.reference().start_of(it.target).saturating_add_signed(end);
                End { key: u64::from(is_left == (side == 0)) << 62 | position, locus, is_left }
            }));
            sorter.sort(ends, |it| it.key);
        }
        let (context, mut best) = (passes[0].context, (0, Reverse([0, 0])));
        let (reach, mean) = (u64::from(inserts.reach(context)), u64::from(inserts.mean));
        for side in 0..2 {
            let (others, mut next) = (&ends[1 - side], 0);
            of[side].resize(loci[side].len(), None);
            for own in &ends[side] {
                let expected = if own.is_left { own.key + mean } else { own.key.saturating_sub(mean) };
                next += others[next..].iter().take_while(|it| it.key < expected).count();
                let len =
                    |it: &End| if own.is_left { it.key.wrapping_sub(own.key) } else { own.key.wrapping_sub(it.key) };
                let is_near = |it: &&End| len(it) <= reach;
                let before = others[..next].iter().rev().take(PlaceParams::MAX_NEAR).take_while(is_near);
                let near = before.chain(others[next..].iter().take(PlaceParams::MAX_NEAR).take_while(is_near));
                let merit =
                    |it: &&End| (loci[1 - side][it.locus as usize].weight, Reverse((len(it).abs_diff(mean), it.locus)));
                let Some(partner) = near.max_by_key(merit) else { continue };
                let bonus = inserts.bonus_between_loci(context, len(partner) as u32) as f32;
                of[side][own.locus as usize] = Some(Link { locus: partner.locus, bonus });
                let mut both = [own.locus as usize, partner.locus as usize];
                both.rotate_left(side);
                best = best.max((loci[0][both[0]].weight + loci[1][both[1]].weight, Reverse(both)));
            }
        }
        // A locus that is far lighter than its mate's best would be a poor measure for the others.
        [0, 1].map(|side| {
            Some(best.1.0[side]).filter(|&at| 2 * loci[side][at].weight >= loci[side][0].weight).unwrap_or(0)
        })
    }
}
