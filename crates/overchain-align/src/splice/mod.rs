//! Stage 3, for RNA: where are the introns?
//!
//! In: a chain. Out: one path through its exons, with each junction where the bases and the splice signals together fit
//! best, and with the exons that had no seeds. All its introns are of one strand, and a poly-A tail is never an exon.

mod consensus;
mod exons;
mod junction;
mod signals;
mod small_exons;
mod tip;
mod windows;

use overchain_chain::Anchor;
use overchain_io::{OpKind, Strand};

use self::exons::Exons;
use self::junction::Joiner;
use self::signals::Signals;
use self::tip::Tip;
use crate::extend::Filler;
use crate::params::{Params, SpliceParams};
use crate::path::{Direction, Path, Sequences};

/// What a chain lies on.
#[derive(Clone, Copy)]
pub(crate) struct Gene<'a> {
    pub(crate) sequences: Sequences<'a>,
    pub(crate) params: &'a Params,
    pub(crate) target: usize,
    /// The place of `sequences` in the target.
    pub(crate) offset: i64,
    /// The gene's strand of the target, if it is known.
    pub(crate) strand: Option<Strand>,
}

#[derive(Default)]
pub(crate) struct Splicer {
    exons: Exons,
    joiner: Joiner,
}

impl Splicer {
    /// `None` if `chain` has no exon.
    pub(crate) fn align(&mut self, gene: Gene<'_>, chain: &[Anchor], filler: &mut Filler) -> Option<Path> {
        self.exons.find(gene, chain, filler);
        if self.exons.sure.is_empty() {
            return None;
        }
        let known = if gene.params.splice.uses_signals {
            gene.strand.or_else(|| self.exons.strand(gene))
        } else {
            Some(Strand::Forward)
        };
        let loss_percent = self.exons.loss_percent(&gene.params.align.scoring);
        let strands =
            [Strand::Reverse, Strand::Forward].into_iter().filter(|&it| known.is_none_or(|known| known == it));
        let mut trials: Vec<_> = strands
            .map(|strand| (Signals::new(gene, strand, loss_percent), Tip::of(&self.exons.sure[0], Direction::Right)))
            .collect();
        self.join(&mut trials, filler);
        let paths = trials.into_iter().map(|(signals, tip)| (self.extend(&signals, tip, filler), signals));
        let score = |(path, signals): &(Path, Signals<'_>)| signals.score(path.start, &path.cigar);
        paths.reduce(|one, other| if score(&one) > score(&other) { one } else { other }).map(|(path, _)| path)
    }

    /// Grows each strand's path from the first sure exon to the last. A strand that falls clearly behind is dropped.
    fn join(&mut self, trials: &mut Vec<(Signals<'_>, Tip)>, filler: &mut Filler) {
        let Exons { sure, doubtful, .. } = &self.exons;
        for (at, exon) in sure.iter().enumerate().skip(1) {
            for (signals, tip) in &mut *trials {
                let mut next = Tip::of(exon, Direction::Left);
                if self.joiner.join(signals, tip, &mut next, doubtful, filler) {
                    next.cigar.reverse();
                    tip.cigar.append(next.cigar.ops());
                    tip.point = exon.end;
                }
            }
            if let [reverse, forward] = &trials[..] {
                let score = |(signals, tip): &(Signals<'_>, Tip)| signals.score(sure[0].start, &tip.cigar);
                let lead = score(forward) - score(reverse);
                // While junctions remain it takes more than any one could give, since that one may be an artefact.
                let needed = if at + 1 == sure.len() { SpliceParams::SURE_LEAD } else { forward.0.widest_lead() + 1 };
                if lead.abs() >= needed {
                    trials.remove(usize::from(lead < 0));
                }
            }
        }
    }

    /// Extends both ends, and settles which gaps are too short to be introns.
    fn extend(&mut self, signals: &Signals<'_>, mut tip: Tip, filler: &mut Filler) -> Path {
        let (doubtful, joiner) = (&self.exons.doubtful, &mut self.joiner);
        joiner.extend(signals, &mut tip, doubtful, filler);
        let end = tip.point;
        tip.cigar.reverse();
        (tip.point, tip.direction) = (self.exons.sure[0].start, Direction::Left);
        joiner.extend(signals, &mut tip, doubtful, filler);
        tip.cigar.reverse();

        let mut path = Path { start: tip.point, end, ..Path::default() };
        let mut at = path.start;
        for &op in tip.cigar.ops() {
            let is_deletion = op.kind == OpKind::Skip && !signals.is_intron(at.reference..at.reference + op.len);
            path.cigar.push(if is_deletion { OpKind::Deletion } else { op.kind }, op.len);
            at = at.after(op);
        }
        path
    }
}
