//! Runs the stages for one read or one pair.

use std::sync::Arc;

use overchain_io::{Alignment, MAX_SEQUENCE_LEN, Strand};
use overchain_seed::internal::{Query, SeedCounter, SeedLimits};
use overchain_seed::{Error, Index};

use crate::candidate::Found;
use crate::context::Context;
use crate::overlap::report_all;
use crate::pair::{InsertSize, Mate, Pairer, Placement};
use crate::params::{Params, RankParams, SeedingParams};
use crate::partners::{NameOrder, Partners};
use crate::rank::Ranker;
use crate::search::Search;
use crate::select::Leftovers;

/// One read on its way through the stages.
#[derive(Default)]
struct Read {
    search: Search,
    found: Found,
    leftovers: Leftovers,
    is_over_budget: bool,
    alignments: Vec<Alignment>,
}

impl Read {
    /// Starts on a new query, and finds its loci.
    fn locate(&mut self, context: Context<'_>, limits: &SeedLimits) {
        self.found.clear();
        self.search.loci.forget_query();
        self.search.loci.find(context, 0..context.query.len(), limits);
        self.is_over_budget = self.search.loci.seed_counts.is_over_budget;
    }

    /// Maps the leftovers, then what is left of those, and so on.
    fn map_leftovers(&mut self, context: Context<'_>, limits: &SeedLimits) {
        let passes = if self.found.is_homeless { 1 } else { RankParams::MAX_PASSES };
        for _ in 0..passes {
            if self.leftovers.stretches.is_empty() {
                return;
            }
            self.is_over_budget |=
                self.search.map_stretches(context, &self.leftovers.stretches, limits, &mut self.found);
            self.leftovers.update(context, self.found.candidates.iter());
        }
    }

    /// The last resort for the stretches of a noisy read that are still unaligned.
    fn map_with_every_k_mer(&mut self, context: Context<'_>, first_pass: &SeedLimits) {
        if context.params.has_last_resort() && (!self.found.is_homeless || self.found.candidates.is_empty()) {
            self.leftovers.start(context, self.found.candidates.iter());
            self.leftovers.stretches.retain(|stretch| stretch.len() >= SeedingParams::MIN_DENSE_LEN);
            let limits = SeedingParams::dense_pass(first_pass);
            self.search.map_stretches(context, &self.leftovers.stretches, &limits, &mut self.found);
        }
    }
}

#[derive(Default)]
struct Workspace {
    queries: [Query; 2],
    reads: [Read; 2],
    pairer: Pairer,
    ranker: Ranker,
}

fn set_query(query: &mut Query, bases: &[u8]) {
    assert!(bases.len() <= MAX_SEQUENCE_LEN, "a query has at most 2^31 - 1 bases");
    query.set(bases);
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
    setup: Arc<Setup<'a>>,
    workspace: Box<Workspace>,
}

/// What a mapper's clones share.
struct Setup<'a> {
    index: &'a Index,
    params: Params,
    first_pass: SeedLimits,
    name_order: Option<NameOrder>,
    counter: Option<Arc<SeedCounter>>,
}

impl Setup<'_> {
    fn context<'a>(&'a self, query: &'a Query) -> Context<'a> {
        let (only_strand, counter) = (self.params.seeding.only_strand, self.counter.as_deref());
        Context {
            index: self.index,
            params: &self.params,
            query,
            only_strand,
            transcript_strand: self.params.splice.read_strand,
            partners: None,
            counter,
        }
    }

    fn partners(&self, name: Option<&[u8]>, query: &Query) -> Option<Partners<'_>> {
        Some(self.name_order.as_ref()?.partners(self.index.reference(), &self.params.overlap, name?, query.len()))
    }
}

impl Clone for Mapper<'_> {
    fn clone(&self) -> Self {
        Self { setup: self.setup.clone(), workspace: Box::default() }
    }
}

impl<'a> Mapper<'a> {
    /// Fails if a parameter is out of range.
    pub fn new(index: &'a Index, params: Params) -> Result<Self, Error> {
        let counter = params.counts_seeds().then(|| Arc::new(SeedCounter::of(index)));
        Self::for_part(index, params, counter)
    }

    /// For an index of some of the reads that `counter` has counted.
    #[doc(hidden)]
    pub fn for_part(index: &'a Index, params: Params, counter: Option<Arc<SeedCounter>>) -> Result<Self, Error> {
        params.check()?;
        let copies =
            if params.overlap.keeps_all { RankParams::ALL_COPIES } else { params.rank.max_secondary.saturating_add(1) };
        let probes = params.probes(index.params().k().into());
        let first_pass = SeedLimits { probes, ..params.seeding.first_pass(index, copies, params.prunes) };
        let name_order =
            (params.overlap.skips_diagonal || params.overlap.skips_dual).then(|| NameOrder::new(index.reference()));
        Ok(Self {
            setup: Arc::new(Setup { index, params, first_pass, name_order, counter }),
            workspace: Box::default(),
        })
    }

    /// The alignments of `bases`: the primary one, then supplementary, then secondary ones. None if it is unmapped.
    ///
    /// # Panics
    /// If there are 2³¹ bases or more.
    pub fn map(&mut self, bases: &[u8]) -> &[Alignment] {
        self.map_named(None, bases)
    }

    /// The same for a query whose `name` tells it from the targets: see [`OverlapParams`](crate::OverlapParams).
    ///
    /// # Panics
    /// If there are 2³¹ bases or more.
    pub fn map_named(&mut self, name: Option<&[u8]>, bases: &[u8]) -> &[Alignment] {
        let (setup, Workspace { queries: [query, _], reads: [read, other], ranker, .. }) =
            (&*self.setup, &mut *self.workspace);
        set_query(query, bases);
        other.is_over_budget = false;
        let partners = setup.partners(name, query);
        let context = Context { partners: partners.as_ref(), ..setup.context(query) };

        // Seed and locate; then chain and extend the loci that could be the best.
        read.locate(context, &setup.first_pass);
        if setup.params.overlap.keeps_all {
            report_all(context, &read.search.loci, &mut read.search.aligner, &mut read.found, &mut read.alignments);
            return &read.alignments;
        }
        read.search.align_best_loci(context, &mut read.found);

        // What has no sure place yet goes through the same stages again, with more of its repetitive seeds.
        read.leftovers.start(context, read.found.candidates.iter().filter(|it| it.support.is_sure()));
        if !read.leftovers.stretches.is_empty() {
            let (seeding, counts) = (&setup.params.seeding, &read.search.loci.seed_counts);
            let most = if read.found.is_homeless { SeedingParams::HOMELESS_BUDGET } else { 1.0 };
            let budget_share = seeding.budget_share(counts.present, counts.all).min(most);
            read.map_leftovers(context, &seeding.second_pass(&setup.first_pass, budget_share));
        }

        read.map_with_every_k_mer(context, &setup.first_pass);

        // Divide the query among its alignments, and give each its rank and mapping quality.
        read.found.sort_distinct();
        ranker.rank(context, &mut read.found, None, &mut read.alignments);
        &read.alignments
    }

    /// The alignments of two mates, placed together.
    ///
    /// # Panics
    /// If either has 2³¹ bases or more.
    pub fn map_pair(&mut self, bases: [&[u8]; 2], inserts: &InsertSize) -> MappedPair<'_> {
        let (setup, Workspace { queries, reads, pairer, ranker }) = (&*self.setup, &mut *self.workspace);
        queries.iter_mut().zip(bases).for_each(|(query, bases)| set_query(query, bases));
        let mut contexts = queries.each_ref().map(|query| setup.context(query));
        contexts[1].only_strand = contexts[0].only_strand.map(Strand::opposite);
        contexts[1].transcript_strand = contexts[0].transcript_strand.map(Strand::opposite);

        reads.iter_mut().zip(contexts).for_each(|(read, context)| read.locate(context, &setup.first_pass));
        let [first, second] = reads.each_ref().map(|read| &read.search.loci.seed_counts);
        let budget_share = setup.params.seeding.budget_share(first.present + second.present, first.all + second.all);
        let mut placement = place_pair(pairer, reads, contexts, inserts, budget_share);

        let second_pass = setup.params.seeding.second_pass(&setup.first_pass, budget_share);
        if !placement.is_sure {
            let mut has_new_loci = false;
            for (read, context) in reads.iter_mut().zip(contexts) {
                let is_sure = read.found.candidates.first().is_some_and(|best| best.support.is_sure());
                if !is_sure && !read.search.loci.seed_counts.skipped.is_empty() {
                    read.search.loci.find(context, 0..context.query.len(), &second_pass);
                    read.is_over_budget |= read.search.loci.seed_counts.is_over_budget;
                    has_new_loci = true;
                }
            }
            if has_new_loci {
                placement = place_pair(pairer, reads, contexts, inserts, budget_share);
            }
        }

        for (side, (read, context)) in reads.iter_mut().zip(contexts).enumerate() {
            let (chosen, mapq) = placement.proper.map(|proper| proper[side]).unzip();
            if !read.found.candidates.is_empty() {
                read.found.candidates[..=chosen.unwrap_or(0)].rotate_right(1);
                read.leftovers.start(context, read.found.candidates.iter());
                read.map_leftovers(context, &second_pass);
            }
            ranker.rank(context, &mut read.found, mapq, &mut read.alignments);
        }
        MappedPair {
            alignments: reads.each_ref().map(|read| &read.alignments[..]),
            is_proper: placement.proper.is_some(),
        }
    }

    /// Its parameters.
    pub fn params(&self) -> &Params {
        &self.setup.params
    }

    /// How many reads of the last call had more hits than the anchor budget, so that only some were followed.
    pub fn reads_over_budget(&self) -> usize {
        self.workspace.reads.iter().filter(|read| read.is_over_budget).count()
    }
}

fn place_pair(
    pairer: &mut Pairer,
    reads: &mut [Read; 2],
    contexts: [Context<'_>; 2],
    inserts: &InsertSize,
    budget_share: f32,
) -> Placement {
    let [Read { search: Search { loci, aligner, .. }, found, .. }, other] = reads;
    found.unaligned.clear();
    other.found.unaligned.clear();
    let first = Mate { context: contexts[0], loci, found, budget_share };
    let second = Mate { context: contexts[1], loci: &other.search.loci, found: &mut other.found, budget_share };
    pairer.place(&mut [first, second], inserts, aligner)
}
