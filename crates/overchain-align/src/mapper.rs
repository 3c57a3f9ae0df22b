//! Runs the stages for one read or one pair.

use std::sync::Arc;

use overchain_io::{Alignment, MAX_SEQUENCE_LEN, Targets};
use overchain_seed::internal::{Query, SeedCounts, SeedLimits};

use crate::context::{Candidate, Context};
use crate::extend::Aligner;
use crate::locate::Loci;
use crate::pair::{InsertSize, Mate, Pairer, Placement};
use crate::params::{Params, SeedingParams};
use crate::rank::{Ranker, circular, sort_distinct};
use crate::select::{Selector, add_earlier};
use crate::{Error, Index};

/// One read on its way through the stages.
#[derive(Default)]
struct Read {
    query: Query,
    loci: Loci,
    candidates: Vec<Candidate>,
    alignments: Vec<Alignment>,
}

impl Read {
    fn set(&mut self, bases: &[u8]) {
        assert!(bases.len() <= MAX_SEQUENCE_LEN, "a query has at most 2^31 - 1 bases");
        self.query.set(bases);
        self.candidates.clear();
    }

    /// Whether a second pass, with more of the repetitive seeds, could find a better place.
    fn is_poorly_seeded(&self) -> bool {
        let SeedCounts { followed, skipped, .. } = self.loci.seed_counts;
        let (seeds, span) = self.loci.loci.first().map_or((0, 0), |locus| (locus.seeds, locus.query.len() as u32));
        // Where many of the rare seeds agree, from end to end, the frequent ones have nothing to add.
        let is_clear = 3 * seeds >= followed && span >= self.query.len() / 4 * 3;
        skipped > 0 && (seeds < SeedingParams::ENOUGH_SEEDS || (8 * seeds < skipped && !is_clear))
    }

    fn report(&mut self, index: &Index, params: &Params, ranker: &mut Ranker) {
        ranker.report(Context { index, params, query: &self.query }, &mut self.alignments);
        if !params.circular.is_empty() {
            let (len_of, scoring) = (|target| index.reference().bases(target).len() as u32, &params.align.scoring);
            circular::cut_at_origins(
                &mut self.alignments,
                len_of,
                self.query.len(),
                (!params.align.lcs).then_some(scoring),
            );
        }
    }
}

#[derive(Default)]
struct Workspace {
    reads: [Read; 2],
    selector: Selector,
    aligner: Aligner,
    pairer: Pairer,
    ranker: Ranker,
    is_over_budget: [bool; 2],
}

/// The alignments of two mates.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct MappedPair<'a> {
    /// Each mate's alignments, its primary one first.
    pub alignments: [&'a [Alignment]; 2],
    /// Whether the primary ones face each other at a plausible distance.
    pub is_proper: bool,
}

/// Maps queries to an index. It keeps its buffers between calls; clone it, which is cheap, for each thread.
///
/// A long query is worked on by all threads of the current rayon pool. The result depends on nothing but the query.
pub struct Mapper<'a> {
    index: &'a Index,
    params: Arc<Params>,
    seed_limits: [SeedLimits; 2],
    workspace: Box<Workspace>,
}

impl Clone for Mapper<'_> {
    fn clone(&self) -> Self {
        Self { params: self.params.clone(), workspace: Box::default(), ..*self }
    }
}

impl<'a> Mapper<'a> {
    /// Fails if a parameter is out of range.
    pub fn new(index: &'a Index, params: Params) -> Result<Self, Error> {
        params.check()?;
        Ok(Self {
            index,
            seed_limits: params.seeding.seed_limits(index),
            params: Arc::new(params),
            workspace: Box::default(),
        })
    }

    /// The alignments of `bases`: the primary one, then supplementary, then secondary ones. None if it is unmapped.
    ///
    /// # Panics
    /// If there are 2³¹ bases or more.
    pub fn map(&mut self, bases: &[u8]) -> &[Alignment] {
        let (index, params) = (self.index, &*self.params);
        let Workspace { reads: [read, _], selector, aligner, ranker, is_over_budget, .. } = &mut *self.workspace;
        read.set(bases);

        let context = Context { index, params, query: &read.query };

        read.loci.find(index, params, &read.query, &self.seed_limits[0], false);
        selector.align(context, &read.loci, aligner, &mut read.candidates);
        if read.is_poorly_seeded() {
            let first = std::mem::take(&mut read.candidates);
            read.loci.find(index, params, &read.query, &self.seed_limits[1], true);
            selector.align(context, &read.loci, aligner, &mut read.candidates);
            add_earlier(&mut read.candidates, first);
        }
        sort_distinct(context, &mut read.candidates);
        ranker.place(context, &mut read.candidates, &read.loci.seed_counts);

        selector.align_more(context, &read.loci, aligner, &mut read.candidates);
        ranker.add_secondary(context, &mut read.candidates);
        read.report(index, params, ranker);
        *is_over_budget = [read.loci.seed_counts.is_over_budget, false];
        &read.alignments
    }

    /// The alignments of two mates, placed together.
    ///
    /// # Panics
    /// If either has 2³¹ bases or more.
    pub fn map_pair(&mut self, bases: [&[u8]; 2], inserts: &InsertSize) -> MappedPair<'_> {
        let (index, params) = (self.index, &*self.params);
        let Workspace { reads, aligner, pairer, ranker, is_over_budget, .. } = &mut *self.workspace;
        let mut place = |reads: &mut [Read; 2]| -> Placement {
            let mut mates = reads.each_mut().map(|Read { query, loci, candidates, .. }| Mate {
                context: Context { index, params, query },
                loci,
                candidates,
            });
            pairer.place(&mut mates, inserts, aligner)
        };

        for (read, bases) in reads.iter_mut().zip(bases) {
            read.set(bases);
            read.loci.find(index, params, &read.query, &self.seed_limits[0], false);
        }
        let mut placement = place(reads);
        if !placement.is_well_seeded && reads.iter().any(Read::is_poorly_seeded) {
            for read in reads.iter_mut().filter(|read| read.is_poorly_seeded()) {
                read.loci.find(index, params, &read.query, &self.seed_limits[1], true);
            }
            placement = place(reads);
        }

        for (read, mapq) in reads.iter_mut().zip(placement.mapq) {
            ranker.place(Context { index, params, query: &read.query }, &mut read.candidates, &read.loci.seed_counts);
            if placement.is_proper {
                ranker.set_primary_mapq(mapq);
            }
            read.report(index, params, ranker);
        }
        *is_over_budget = reads.each_ref().map(|read| read.loci.seed_counts.is_over_budget);
        MappedPair { alignments: reads.each_ref().map(|read| &read.alignments[..]), is_proper: placement.is_proper }
    }

    /// How many reads of the last call had more hits than the anchor budget, so that only some were followed.
    pub fn reads_over_budget(&self) -> usize {
        self.workspace.is_over_budget.iter().filter(|&&is_over| is_over).count()
    }
}
