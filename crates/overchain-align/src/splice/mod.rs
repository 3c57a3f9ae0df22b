//! Stage 3, for RNA: where are the introns?
//!
//! In: a chain. Out: one path through its exons, with each junction where the bases and the splice signals together fit
//! best, and with the exons that had no seeds. All its introns are of one strand, and a poly-A tail is never an exon.

mod consensus;
mod end_exons;
mod exons;
mod gene;
mod hole;
mod junction;
mod signals;
mod small_exons;
mod tail;
mod tip;
mod windows;

use overchain_chain::Anchor;
use overchain_io::{Cigar, Op, OpKind, Strand};

use self::exons::Exons;
pub(crate) use self::gene::Gene;
use self::junction::Joiner;
use self::signals::Signals;
use self::tip::Tip;
use crate::extend::Filler;
use crate::params::SpliceParams;
use crate::path::{Direction, Path};

#[derive(Default)]
pub(crate) struct Splicer {
    exons: Exons,
    joiner: Joiner,
}

impl Splicer {
    /// `None` if `chain` has no exon that is worth searching for further ones.
    pub(crate) fn align(&mut self, gene: Gene<'_>, chain: &[Anchor], filler: &mut Filler) -> Option<Path> {
        self.exons.find(gene, chain, filler);
        if self.exons.sure.is_empty() || !self.exons.are_beyond_chance(gene, filler) {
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
                self.joiner.append(signals, tip, exon, doubtful, filler);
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

    /// Extends both ends, and settles which gaps are introns.
    fn extend(&mut self, signals: &Signals<'_>, mut tip: Tip, filler: &mut Filler) -> Path {
        let (doubtful, joiner) = (&self.exons.doubtful, &mut self.joiner);
        joiner.extend(signals, &mut tip, doubtful, filler);
        let end = tip.point;
        tip.cigar.reverse();
        (tip.point, tip.direction) = (self.exons.sure[0].start, Direction::Left);
        joiner.extend(signals, &mut tip, doubtful, filler);
        tip.cigar.reverse();
        let mut path = Path { start: tip.point, end, cigar: tip.cigar };
        if let Some(cigar) = self.rejoined(signals, &path, filler) {
            path.cigar = cigar;
        }

        let skipped = std::mem::take(&mut path.cigar);
        for (number, (at, op)) in path.start.along(skipped.ops()).enumerate() {
            let is_deletion = op.kind == OpKind::Skip && {
                let (before, after) = (skipped.ops()[..number].iter().rev(), skipped.ops()[number + 1..].iter());
                !signals.is_intron(at, op.len, [inserted_near(before), inserted_near(after)])
            };
            path.cigar.push(if is_deletion { OpKind::Deletion } else { op.kind }, op.len);
        }
        path
    }

    /// The banded DP knows no introns, and crosses a short one by a deletion. This makes a junction of each such place.
    fn rejoined(&mut self, signals: &Signals<'_>, path: &Path, filler: &mut Filler) -> Option<Cigar> {
        let chained = self.exons.sure.first()?.start.reference..self.exons.sure.last()?.end.reference;
        path.start.along(path.cigar.ops()).find(|&(at, op)| signals.may_be_intron(at, op, &chained))?;
        let exons = path.split_at(|at, op| signals.may_be_intron(at, op, &chained));
        let mut tip = Tip::of(&exons[0], Direction::Right);
        exons[1..].iter().all(|exon| self.joiner.append(signals, &mut tip, exon, &[], filler)).then_some(tip.cigar)
    }
}

/// The bases that are inserted before `ops` have passed more of the reference than chance matches would.
fn inserted_near<'a>(ops: impl Iterator<Item = &'a Op>) -> u32 {
    let mut passed = 0;
    let near = ops.take_while(|op| {
        passed += op.ref_len();
        passed <= SpliceParams::BACK_OFF
    });
    near.filter(|op| op.kind == OpKind::Insertion).map(|op| op.len).sum()
}
