//! Gives each locus of a mate its *partner*: the heaviest locus of the other mate that would make a proper pair with it.

use overchain_io::Strand;

use super::Pass;
use crate::pair::InsertSize;
use crate::params::PlaceParams;

/// A locus's partner, and the decibels that they gain as a pair.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub(super) locus: u32,
    pub(super) bonus: f32,
}

/// The outer end of a mate, were it aligned at a locus.
#[derive(Clone, Copy)]
struct End {
    /// The strand that the first mate would have, then the target, then the position.
    key: u64,
    locus: u32,
    side: u8,
    strand: Strand,
}

#[derive(Default)]
pub(super) struct Links {
    of: [Vec<Option<Link>>; 2],
    ends: Vec<End>,
}

impl Links {
    pub(super) fn of(&self, side: usize, locus: usize) -> Option<Link> {
        *self.of[side].get(locus)?
    }

    /// Links the loci, and returns the two that weigh most together.
    pub(super) fn link(&mut self, passes: [Pass<'_>; 2], inserts: &InsertSize) -> [usize; 2] {
        let (Self { of, ends }, loci) = (self, passes.map(|pass| &pass.loci.loci));
        of.iter_mut().for_each(Vec::clear);
        if loci.iter().any(|loci| loci.is_empty()) || inserts.bonus() == 0.0 {
            return [0, 0];
        }
        ends.clear();
        for (side, pass) in passes.iter().enumerate() {
            of[side].resize(loci[side].len(), None);
            ends.extend(loci[side].iter().zip(0..).map(|(it, locus)| {
                let is_forward = it.strand == Strand::Forward;
                let beyond = i64::from(it.query.start);
                let end = if is_forward { it.reference.start - beyond } else { it.reference.end + beyond };
                let position = pass.context.index.reference().start_of(it.target).saturating_add_signed(end);
                let key = u64::from(is_forward == (side == 0)) << 63 | position;
                End { key, locus, side: side as u8, strand: it.strand }
            }));
        }
        ends.sort_unstable_by_key(|it| (it.key, it.locus));
        let (context, mut best) = (passes[0].context, (0, [0, 0]));
        let reach = u64::from(inserts.reach(context));
        for (rank, one) in ends.iter().enumerate().filter(|(_, it)| it.strand == Strand::Forward) {
            let near = ends[rank + 1..].iter().take_while(|other| other.key - one.key <= reach);
            for other in near.take(PlaceParams::MAX_NEAR).filter(|it| it.side != one.side) {
                let bonus = inserts.bonus_between_loci(context, (other.key - one.key) as u32);
                let mut both = [0; 2];
                for (own, partner) in [(one, other), (other, one)] {
                    let weight = |link: Link| (loci[usize::from(partner.side)][link.locus as usize].weight, link.bonus);
                    let new = Link { locus: partner.locus, bonus: bonus as f32 };
                    let link = &mut of[usize::from(own.side)][own.locus as usize];
                    *link = link.filter(|&it| weight(it) >= weight(new)).or(Some(new));
                    both[usize::from(own.side)] = own.locus as usize;
                }
                let weight = loci[0][both[0]].weight + loci[1][both[1]].weight;
                if weight > best.0 || (weight == best.0 && both < best.1) {
                    best = (weight, both);
                }
            }
        }
        // A locus that is far lighter than its mate's best would be a poor measure for the others.
        [0, 1]
            .map(|side| Some(best.1[side]).filter(|&at| 2 * loci[side][at].weight >= loci[side][0].weight).unwrap_or(0))
    }
}
