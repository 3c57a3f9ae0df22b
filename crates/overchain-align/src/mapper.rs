//! Runs the stages for one read or one pair.

use std::marker::PhantomData;
use std::ops::Range;
use std::sync::Arc;

use overchain_io::{Alignment, MAX_SEQUENCE_LEN, Record, Strand};
use overchain_seed::internal::{Occurrences, Positions, Query, SeedCounter, SeedLimits};
use overchain_seed::{Error, Index};

use crate::composition::Composition;
use crate::context::{Context, salt};
use crate::fragment::{Fragment, Read};
use crate::locate::MateSieve;
use crate::overlap::report_all;
use crate::pair::{Combinations, InsertSize};
use crate::params::{AlignParams, Params, RankParams, SeedingParams};
use crate::partners::{NameOrder, Partners};
use crate::rank::Ranker;

#[derive(Default)]
struct Workspace {
    queries: [Query; 2],
    ahead: Ahead,
    reads: [Read; 2],
    combinations: Combinations,
    sieve: MateSieve,
    ranker: Ranker,
}

/// The queries of the fragments to come, whose seeds have been looked up together.
#[derive(Default)]
struct Ahead {
    /// The first reads, and the second mates. Only the front of each list is in use.
    queries: [Vec<Query>; 2],
    /// The numbers of those that are yet to be mapped.
    waiting: [Range<usize>; 2],
}

impl Ahead {
    /// Sets `query` to the next read on one `side`. Returns its number if it has been waiting.
    #[inline]
    fn next(&mut self, side: usize, query: &mut Query, bases: &[u8], qualities: &[u8]) -> Option<usize> {
        let number = self.waiting[side].next();
        match number {
            Some(number) => std::mem::swap(query, &mut self.queries[side][number]),
            None => set_query(query, bases, qualities),
        }
        debug_assert_eq!(query.len() as usize, bases.len());
        number
    }
}

fn set_query(query: &mut Query, bases: &[u8], qualities: &[u8]) {
    assert!(bases.len() <= MAX_SEQUENCE_LEN, "a query has at most 2^31 - 1 bases");
    query.set(bases);
    query.set_qualities(qualities);
}

/// The alignments of two mates.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct MappedPair<'a> {
    /// Each mate's alignments, its primary one first.
    pub alignments: [&'a [Alignment]; 2],
    /// Whether the primary ones face as the library's do, at a plausible distance.
    pub is_proper: bool,
}

/// Maps queries to an index on one thread; [`Aligner`](crate::Aligner) is the easier way in. It keeps its buffers between calls; clone it, which is cheap, for each thread.
///
/// A long query is worked on by all threads of the current rayon pool. The result depends on nothing but the query and its name.
pub struct Mapper<'a> {
    setup: Arc<Setup>,
    workspace: Box<Workspace>,
    index: PhantomData<&'a Index>,
}

/// What a mapper's clones share.
struct Setup {
    index: Index,
    params: Params,
    first_pass: SeedLimits,
    name_order: Option<NameOrder>,
    counter: Option<Arc<SeedCounter>>,
}

impl Setup {
    fn context<'a>(&'a self, query: &'a Query, salt: u64) -> Context<'a> {
        let (only_strand, counter) = (self.params.seeding.only_strand, self.counter.as_deref());
        let transcript_strand = self.params.splice.read_strand;
        Context { only_strand, transcript_strand, counter, salt, ..Context::plain(&self.index, &self.params, query) }
    }

    fn mates<'a>(&'a self, name: &[u8], queries: &'a [Query; 2]) -> [Context<'a>; 2] {
        let salt = salt(&self.params, name, queries);
        let mut contexts = queries.each_ref().map(|query| Context { has_mate: true, ..self.context(query, salt) });
        contexts[1].only_strand = contexts[0].only_strand.map(Strand::opposite);
        contexts[1].transcript_strand = contexts[0].transcript_strand.map(Strand::opposite);
        contexts
    }

    fn partners(&self, name: Option<&[u8]>, query: &Query) -> Option<Partners<'_>> {
        Some(self.name_order.as_ref()?.partners(self.index.reference(), &self.params.overlap, name?, query.len()))
    }
}

impl Clone for Mapper<'_> {
    fn clone(&self) -> Self {
        Self { setup: self.setup.clone(), workspace: Box::default(), index: PhantomData }
    }
}

impl<'a> Mapper<'a> {
    /// Fails if a parameter is out of range.
    pub fn new(index: &'a Index, params: Params) -> Result<Self, Error> {
        Self::owning(index.clone(), params, None)
    }

    /// If `index` has only some of a set of reads, `counter` has counted them all.
    pub(crate) fn owning(index: Index, mut params: Params, counter: Option<Arc<SeedCounter>>) -> Result<Self, Error> {
        params.check()?;
        let counter = params.counts_seeds().then(|| counter.unwrap_or_else(|| Arc::new(SeedCounter::of(&index))));
        params.rank.unsuspected_copies = Occurrences(&index).mean_copies(SeedingParams::FIRST_PASS_CAP);
        if params.is_spliced() || index.reference().total_len() <= AlignParams::MAX_UNPACKED_LEN {
            index.reference().unpack().map_err(Error::Memory)?;
        }
        params.fit_to(Composition::of_reference(index.reference()));
        let copies =
            if params.overlap.keeps_all { RankParams::ALL_COPIES } else { params.rank.max_secondary.saturating_add(1) };
        let probes = params.probes(index.params().k().into());
        let first_pass = SeedLimits { probes, ..params.seeding.first_pass(&index, copies, params.prunes) };
        let name_order =
            (params.overlap.skips_diagonal || params.overlap.skips_dual).then(|| NameOrder::new(index.reference()));
        Ok(Self {
            setup: Arc::new(Setup { index, params, first_pass, name_order, counter }),
            workspace: Box::default(),
            index: PhantomData,
        })
    }

    /// The alignments of `bases`: the primary one, then supplementary, then secondary ones. None if it is unmapped.
    ///
    /// # Panics
    /// If there are 2³¹ bases or more.
    pub fn map(&mut self, bases: &[u8]) -> &[Alignment] {
        self.map_named(None, bases)
    }

    /// The same for a query with a `name`. That spreads identical reads over equal places, and tells a read from the
    /// targets: see [`OverlapParams`](crate::OverlapParams).
    ///
    /// # Panics
    /// If there are 2³¹ bases or more.
    pub fn map_named(&mut self, name: Option<&[u8]>, bases: &[u8]) -> &[Alignment] {
        self.map_with_qualities(name, bases, &[])
    }

    /// The same with base `qualities`, as Phred + 33: a mismatch at a poor base says less against a place.
    ///
    /// They are ignored unless there is one for each base, and they are not all the same.
    ///
    /// # Panics
    /// If there are 2³¹ bases or more.
    pub fn map_with_qualities(&mut self, name: Option<&[u8]>, bases: &[u8], qualities: &[u8]) -> &[Alignment] {
        let (setup, Workspace { queries: [query, _], reads: [read, other], ranker, ahead, .. }) =
            (&*self.setup, &mut *self.workspace);
        let keeps_all = setup.params.overlap.keeps_all;
        let number = ahead.next(0, query, bases, if keeps_all { &[] } else { qualities });
        other.is_over_budget = false;
        let salt = salt(&setup.params, name.unwrap_or_default(), std::slice::from_ref(query));
        let partners = setup.partners(name, query);
        let context = Context { partners: partners.as_ref(), ..setup.context(query, salt) };
        read.locate(context, &setup.first_pass, number);
        if keeps_all {
            report_all(context, &read.search.loci, &mut read.search.aligner, &mut read.found, &mut read.alignments);
        } else {
            read.place(context, &setup.first_pass);
            ranker.rank(context, &mut read.found, &mut read.alignments);
        }
        &read.alignments
    }

    /// The alignments of two mates, placed together.
    ///
    /// # Panics
    /// If either has 2³¹ bases or more.
    pub fn map_pair(&mut self, bases: [&[u8]; 2], inserts: &InsertSize) -> MappedPair<'_> {
        self.map_pair_with_qualities(bases, [&[], &[]], inserts)
    }

    /// The same with base qualities, as [`map_with_qualities`](Self::map_with_qualities) takes them.
    ///
    /// # Panics
    /// If either has 2³¹ bases or more.
    pub fn map_pair_with_qualities(
        &mut self,
        bases: [&[u8]; 2],
        qualities: [&[u8]; 2],
        inserts: &InsertSize,
    ) -> MappedPair<'_> {
        self.map_named_pair(&[], bases, qualities, inserts)
    }

    /// The same for mates that share a `name`.
    pub(crate) fn map_named_pair(
        &mut self,
        name: &[u8],
        bases: [&[u8]; 2],
        qualities: [&[u8]; 2],
        inserts: &InsertSize,
    ) -> MappedPair<'_> {
        let (setup, Workspace { queries, reads, combinations, sieve, ranker, ahead }) =
            (&*self.setup, &mut *self.workspace);
        let numbers = [0, 1].map(|side| ahead.next(side, &mut queries[side], bases[side], qualities[side]));
        let contexts = setup.mates(name, queries);
        (0..2).for_each(|side| reads[side].locate(contexts[side], &setup.first_pass, numbers[side]));
        Fragment { reads, contexts, inserts, combinations, sieve }.place(&setup.first_pass);
        for (read, context) in reads.iter_mut().zip(contexts) {
            ranker.rank(context, &mut read.found, &mut read.alignments);
        }
        let alignments = reads.each_ref().map(|read| &read.alignments[..]);
        let primary = alignments[0].first().zip(alignments[1].first());
        MappedPair {
            alignments,
            is_proper: primary.and_then(|(one, other)| inserts.bonus_of(contexts[0], one, other)).is_some(),
        }
    }

    /// Looks up the seeds of some `fragments` together, if they are short. They must then be the next to be mapped.
    ///
    /// That changes no result. Any fragments that were still waiting are forgotten.
    pub(crate) fn look_ahead<'r>(&mut self, fragments: impl Iterator<Item = &'r [Record]> + Clone) {
        let (setup, Workspace { reads, ahead, .. }) = (&*self.setup, &mut *self.workspace);
        let lens = setup.index.params().k().into()..=SeedingParams::MAX_SHORT_LEN;
        ahead.waiting = [0..0, 0..0];
        if setup.params.overlap.keeps_all
            || setup.counter.is_some()
            || !fragments.clone().flatten().all(|read| lens.contains(&read.bases.len()))
        {
            return;
        }
        for (side, (queries, waiting)) in ahead.queries.iter_mut().zip(&mut ahead.waiting).enumerate() {
            for read in fragments.clone().filter_map(|reads| reads.get(side)) {
                queries.resize_with(queries.len().max(waiting.end + 1), Query::default);
                set_query(&mut queries[waiting.end], &read.bases, &read.qualities);
                waiting.end += 1;
            }
            reads[side].search.loci.look_ahead(&setup.index, queries[..waiting.end].iter(), &setup.first_pass);
        }
    }

    /// For learning a library: `None` unless the seeds alone give each mate one place, and else the length of their
    /// fragment if they face each other, and if they face away.
    pub(crate) fn fragment_len(&mut self, bases: [&[u8]; 2]) -> Option<[Option<u32>; 2]> {
        let (setup, Workspace { queries, reads, .. }) = (&*self.setup, &mut *self.workspace);
        (0..2).for_each(|side| set_query(&mut queries[side], bases[side], &[]));
        let contexts = setup.mates(&[], queries);
        let mut place = |side: usize| reads[side].only_place(contexts[side], &setup.first_pass);
        Some(InsertSize::either_way(&place(0)?, &place(1)?))
    }

    pub(crate) fn index(&self) -> &Index {
        &self.setup.index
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
