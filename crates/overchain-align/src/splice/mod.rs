//! Stage 3, for RNA: where are the introns?
//!
//! In: a chain. Out: one path through its exons, with each junction where the bases and the splice signals together fit
//! best, and with the exons that had no seeds. All its introns are of one strand, and a poly-A tail is never an exon.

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
        let mut joined = [Strand::Reverse, Strand::Forward].map(|strand| {
            let signals =
                known.is_none_or(|known| known == strand).then(|| Signals::new(gene, strand, loss_percent))?;
            Some((self.join(&signals, filler), signals))
        });
        if let [Some(reverse), Some(forward)] = &joined {
            let lead = forward.1.score(&forward.0) - reverse.1.score(&reverse.0);
            if lead.abs() >= SpliceParams::SURE_LEAD {
                joined[usize::from(lead < 0)] = None;
            }
        }
        let paths = joined.into_iter().flatten().map(|(path, signals)| (self.extend(&signals, path, filler), signals));
        paths
            .reduce(|one, other| if one.1.score(&one.0) > other.1.score(&other.0) { one } else { other })
            .map(|(path, _)| path)
    }

    /// The path from the first sure exon to the last.
    fn join(&mut self, signals: &Signals<'_>, filler: &mut Filler) -> Path {
        let (Exons { sure, doubtful, .. }, joiner) = (&self.exons, &mut self.joiner);
        let mut tip = Tip::of(&sure[0], Direction::Right);
        for exon in &sure[1..] {
            let mut next = Tip::of(exon, Direction::Left);
            if joiner.join(signals, &mut tip, &mut next, doubtful, filler) {
                next.cigar.reverse();
                tip.cigar.append(next.cigar.ops());
                tip.point = exon.end;
            }
        }
        Path { start: sure[0].start, end: tip.point, cigar: tip.cigar }
    }

    /// Extends both ends, and settles which gaps are too short to be introns.
    fn extend(&mut self, signals: &Signals<'_>, joined: Path, filler: &mut Filler) -> Path {
        let (doubtful, joiner) = (&self.exons.doubtful, &mut self.joiner);
        let mut tip = Tip { cigar: joined.cigar, point: joined.end, direction: Direction::Right };
        joiner.extend(signals, &mut tip, doubtful, filler);
        let end = tip.point;
        tip.cigar.reverse();
        (tip.point, tip.direction) = (joined.start, Direction::Left);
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
