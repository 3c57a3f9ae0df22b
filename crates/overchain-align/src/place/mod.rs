//! Stage 4: which of its loci does a read, or a pair, come from?
//!
//! In: the loci of a stretch of the query, or of two mates. Out: the alignment of the heaviest locus for each part (its
//! *leader*), those of the *rivals* that could change the records or their mapping qualities, and the score that each
//! other rival is expected to have. `odds` says what a place weighs, and `queue` is the search.

mod contest;
mod leaders;
mod leftover;
mod links;
mod queue;

use std::ops::Range;

use rayon::prelude::*;

use self::leaders::Leaders;
pub(crate) use self::leftover::{Leftovers, foreign_share};
use self::links::Links;
use self::queue::{Pairing, Queue};
use crate::align::LocusAligner;
use crate::candidate::{Candidate, Found};
use crate::context::Context;
use crate::locate::{Loci, Locus};
use crate::pair::InsertSize;

/// One pass over a stretch of the query.
#[derive(Clone, Copy)]
pub(crate) struct Pass<'a> {
    pub(crate) context: Context<'a>,
    pub(crate) loci: &'a Loci,
    /// The query bases that alignments may take.
    pub(crate) within: &'a Range<u32>,
    /// What earlier passes have aligned there.
    pub(crate) known: &'a [&'a Candidate],
    /// The share of the budgets that the query is worth, from 0 to 1.
    pub(crate) effort: f64,
}

impl Pass<'_> {
    /// Appends the alignments of `locus`. If an earlier pass has them, only their support is new.
    fn align(self, locus: &Locus, aligner: &mut LocusAligner, out: &mut Vec<Candidate>) {
        match self.known.iter().find(|known| known.passes_through(&locus.span())) {
            Some(&known) => out.push(Candidate { support: self.loci.support(locus, &known.query()), ..known.clone() }),
            None => aligner.align(self.context, self.loci, locus, self.within, out),
        }
    }

    fn is_serial(self) -> bool {
        self.within.len() as u32 <= Context::MAX_SERIAL_QUERY
    }
}

/// Places reads and pairs, reusing its buffers.
#[derive(Default)]
pub(crate) struct Placer {
    leaders: [Leaders; 2],
    links: Links,
    queue: Queue,
}

impl Placer {
    /// Adds the places of a whole read to `found`, and sets how foreign it is.
    pub(crate) fn place_read(&mut self, pass: Pass<'_>, aligner: &mut LocusAligner, found: &mut Found) {
        let foreign_share = |so_far: &[Candidate]| foreign_share(pass.context, so_far, &pass.loci.seed_counts.skipped);
        let [leaders, _] = &mut self.leaders;
        leaders.align(pass, 0, aligner, foreign_share);
        found.foreign_share = foreign_share(&leaders.alignments);
        settle(pass, leaders, 0, (&mut self.queue, aligner), found);
    }

    /// The same for a stretch of it.
    pub(crate) fn place_stretch(&mut self, pass: Pass<'_>, aligner: &mut LocusAligner, found: &mut Found) {
        let [leaders, _] = &mut self.leaders;
        leaders.align(pass, 0, aligner, |_| found.foreign_share);
        settle(pass, leaders, 0, (&mut self.queue, aligner), found);
    }

    /// The same for two mates. Their first parts share one queue, in which each locus counts with its partner.
    pub(crate) fn place_pair(
        &mut self,
        passes: [Pass<'_>; 2],
        inserts: &InsertSize,
        aligner: &mut LocusAligner,
        mut found: [&mut Found; 2],
    ) {
        let Self { leaders, links, queue } = self;
        if passes.iter().all(|pass| pass.loci.loci.len() < 2) {
            for (pass, found) in passes.iter().zip(found) {
                pass.loci.loci.iter().for_each(|locus| pass.align(locus, aligner, &mut found.candidates));
            }
            return;
        }
        let firsts = links.link(passes, inserts);
        (0..2).for_each(|side| leaders[side].align(passes[side], firsts[side], aligner, |_| 0.0));
        if leaders.iter().any(Leaders::has_rivals) {
            let contests = [0, 1].map(|side| leaders[side].contest(passes[side], 0, 0.0));
            let pairing = Pairing { links, proper: inserts.bonus() };
            let [first, second] = &mut found;
            queue.run(contests, Some(pairing), aligner, &mut [first, second]);
        }
        (0..2).for_each(|side| settle(passes[side], &mut leaders[side], 1, (queue, aligner), found[side]));
    }
}

/// Settles each part from the `first` on by itself, and adds all the leaders to `found`.
#[inline]
fn settle(
    pass: Pass<'_>,
    leaders: &mut Leaders,
    first: usize,
    (queue, aligner): (&mut Queue, &mut LocusAligner),
    found: &mut Found,
) {
    let (parts, foreign_share) = (first..leaders.alignments.len(), found.foreign_share);
    let run = |part: usize, queue: &mut Queue, aligner: &mut LocusAligner, out: &mut Found| {
        if let Some(contest) = leaders.contest(pass, part, foreign_share).filter(|it| !it.rivals.is_empty()) {
            queue.run([Some(contest), None], None, aligner, &mut [out]);
        }
    };
    if pass.is_serial() {
        parts.for_each(|part| run(part, queue, aligner, found));
    } else {
        let run = |(queue, aligner): &mut (Queue, LocusAligner), part: usize| {
            let mut own = Found::default();
            run(part, queue, aligner, &mut own);
            own
        };
        let results: Vec<_> = parts.into_par_iter().map_init(Default::default, run).collect();
        results.into_iter().for_each(|mut own| found.append(&mut own));
    }
    found.candidates.append(&mut leaders.alignments);
}
