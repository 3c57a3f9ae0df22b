//! The owning aligner: a reference, its index and the options, for any number of threads.
//!
//! The command and the Python package are layers over it, so all three give the same records.

pub(crate) mod batch;
pub(crate) mod blocks;
mod builder;
mod queue;
pub(crate) mod read_set;
mod targets;

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use overchain_io::internal::{FragmentReader, Pairing, shared_name_len, with_folders_opened};
use overchain_io::{Alignment, Alphabet, BytesRead, Record};
use overchain_seed::{Error, Index, Reference};
use rayon::ThreadPool;

pub use self::batch::Fragment;
use self::blocks::Task;
pub use self::builder::AlignerBuilder;
pub use self::queue::Queue;
use crate::overlap::Runs;
use crate::{InsertSize, MappedPair, Mapper, Params, Preset};

/// Maps reads to one reference. It is cheap to clone, and threads may share one.
#[derive(Clone)]
pub struct Aligner {
    pub(crate) shared: Arc<Shared>,
    mappers: Arc<Mappers>,
    pub(crate) options: Options,
}

/// What does not depend on the parameters.
pub(crate) struct Shared {
    preset: Preset,
    /// What records point to. The index has these with their homopolymers compressed, if there are `runs`.
    pub(crate) targets: Arc<Reference>,
    runs: Option<Vec<Runs>>,
    /// The files that it was made of.
    pub(crate) inputs: Vec<PathBuf>,
    notes: Vec<String>,
    warnings: Vec<String>,
}

struct Mappers {
    model: Mapper<'static>,
    /// Those with warm buffers. They belong to no thread, since one that waits on a long query takes other batches.
    idle: Mutex<Vec<Mapper<'static>>>,
}

impl Mappers {
    fn of(model: Mapper<'static>) -> Arc<Self> {
        Arc::new(Self { model, idle: Mutex::default() })
    }
}

/// What the mapper itself need not know.
#[derive(Clone, Copy, Default)]
pub(crate) struct Options {
    threads: Option<usize>,
    has_mates: Option<bool>,
    inserts: Option<InsertSize>,
    max_fragment_len: Option<u32>,
    places_mates_alone: bool,
    max_read_len: Option<usize>,
}

/// A fragment and its alignments.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Mapped {
    /// Its one read or two.
    pub reads: Vec<Record>,
    /// Those of each: the primary one, then supplementary, then secondary ones. None if it is unmapped.
    pub alignments: Vec<Vec<Alignment>>,
    /// Whether it is two mates that face each other at a plausible distance.
    pub is_proper: bool,
}

impl Mapped {
    fn of(reads: &[Record], found: MappedPair<'_>) -> Self {
        let alignments = found.alignments[..reads.len()].iter().map(|it| it.to_vec()).collect();
        Self { reads: reads.to_vec(), alignments, is_proper: found.is_proper }
    }
}

/// What became of one fragment of a task. A read alone has no second alignments, and no `inserts`.
pub(crate) struct Placed<'a> {
    pub(crate) reads: &'a [Record],
    pub(crate) found: MappedPair<'a>,
    pub(crate) inserts: Option<InsertSize>,
}

impl Aligner {
    /// Starts on the options.
    pub fn builder<'a>() -> AlignerBuilder<'a> {
        AlignerBuilder::default()
    }

    /// The alignments of `bases`: the primary one, then supplementary, then secondary ones. None if it is unmapped.
    ///
    /// # Panics
    /// If there are 2³¹ bases or more.
    pub fn map(&self, bases: impl AsRef<[u8]>) -> Vec<Alignment> {
        let mut read = Record::default();
        read.bases = bases.as_ref().to_ascii_uppercase();
        read.bases.iter_mut().filter(|base| **base == b'U').for_each(|base| *base = b'T');
        self.map_fragment(&read.into(), |_, found| found.alignments[0].to_vec())
    }

    /// The alignments of two mates, placed together. One pair shows no fragment length, so that is the
    /// [given one](AlignerBuilder::insert_size) or a wide default.
    pub fn map_pair(&self, first: Record, second: Record) -> Mapped {
        self.map_fragment(&[first, second].into(), Mapped::of)
    }

    /// What `convert` makes of the alignments of a read or a pair, whose names and qualities count too.
    pub fn map_fragment<R>(&self, fragment: &Fragment, convert: impl FnOnce(&[Record], MappedPair<'_>) -> R) -> R {
        self.with_mapper(|mapper| self.place(mapper, fragment.reads(), None, |it| convert(it.reads, it.found)))
    }

    /// Maps reads or pairs on many threads, and yields them in order. The fragment length is learnt from the pairs.
    pub fn map_all<I>(&self, fragments: I) -> Result<impl Iterator<Item = Mapped> + use<I>, Error>
    where
        I: IntoIterator<Item: Into<Fragment>>,
    {
        let (mut queue, mut fragments) = (self.queue(Mapped::of)?, fragments.into_iter());
        Ok(std::iter::from_fn(move || {
            while queue.has_room() {
                match fragments.next() {
                    Some(fragment) => queue.push(fragment),
                    None => queue.close(),
                }
            }
            queue.pop()
        }))
    }

    /// The reads in some files or folders, in any format that the command takes. Mates are paired as [`run`](Self::run) pairs them.
    pub fn read<P>(&self, paths: P) -> Result<impl Iterator<Item = Result<Fragment, Error>> + use<P>, Error>
    where
        P: IntoIterator<Item: Into<PathBuf>>,
    {
        let paths = with_folders_opened(&paths.into_iter().map(Into::into).collect::<Vec<_>>())?;
        let mut reader = Some(self.open_reads(&paths, self.shared.targets.clone())?.0);
        let next_batch = move || {
            let (mut fragments, batch) = (Vec::new(), reader.as_mut()?.next_batch(1 << 16).transpose()?);
            let parsed = batch.and_then(|batch| {
                batch.for_each(|reads| {
                    fragments.push(Ok(match reads {
                        [first, second] => [first.clone(), second.clone()].into(),
                        _ => reads[0].clone().into(),
                    }));
                    Ok::<_, overchain_io::Error>(())
                })
            });
            if let Err(error) = parsed {
                fragments.push(Err(error.into()));
                reader = None;
            }
            Some(fragments)
        };
        Ok(std::iter::from_fn(next_batch).flatten())
    }

    /// The same index under other parameters.
    pub fn reconfigured(&self, change: impl FnOnce(&mut Params)) -> Result<Self, Error> {
        let mut params = self.params().clone();
        change(&mut params);
        Ok(Self { mappers: Mappers::of(Mapper::owning(self.index().clone(), params, None)?), ..self.clone() })
    }

    /// The same with another [longest fragment](AlignerBuilder::max_fragment_len).
    pub fn with_max_fragment_len(&self, len: u32) -> Self {
        Self { options: Options { max_fragment_len: Some(len), ..self.options }, ..self.clone() }
    }

    /// The same with another number of [threads](AlignerBuilder::threads).
    pub fn with_threads(&self, count: usize) -> Self {
        Self { options: Options { threads: Some(count), ..self.options }, ..self.clone() }
    }

    /// The sequences that alignments point to.
    pub fn reference(&self) -> &Reference {
        &self.shared.targets
    }

    /// The index.
    pub fn index(&self) -> &Index {
        self.mappers.model.index()
    }

    /// The preset that was asked for, or else a saved index's own.
    pub fn preset(&self) -> Preset {
        self.shared.preset
    }

    /// The preset's parameters, with the options applied.
    pub fn params(&self) -> &Params {
        self.mappers.model.params()
    }

    /// What was done without being asked for, such as rebuilding a saved index's seeds.
    pub fn notes(&self) -> &[String] {
        &self.shared.notes
    }

    /// The options that have no effect.
    pub fn warnings(&self) -> &[String] {
        &self.shared.warnings
    }

    /// The fragment length, unless it is to be learnt.
    pub(crate) fn given_inserts(&self) -> Option<InsertSize> {
        self.options.inserts.or(self.params().is_spliced().then(InsertSize::of_rna))
    }

    pub(crate) fn has_mates(&self) -> bool {
        self.options.has_mates.unwrap_or(self.preset().is_paired())
    }

    pub(crate) fn open_reads(
        &self,
        paths: &[PathBuf],
        for_cram: Arc<Reference>,
    ) -> Result<(FragmentReader, Vec<BytesRead>), Error> {
        let pairing = match (self.has_mates(), paths.len()) {
            (false, _) => Pairing::None,
            (true, 1) => Pairing::Interleaved,
            (true, 2) => Pairing::TwoFiles,
            (true, count) => {
                return Err(Error::Parameter(format!(
                    "pairs come in one read file or two mate files, not {count}, such as {}",
                    paths.first().cloned().unwrap_or_default().display()
                )));
            }
        };
        Ok(FragmentReader::open(paths, Alphabet::Dna, pairing, Some(for_cram))?)
    }

    fn with_mapper<R>(&self, work: impl FnOnce(&mut Mapper<'static>) -> R) -> R {
        let idle = || self.mappers.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let warm = idle().pop();
        let mut mapper = warm.unwrap_or_else(|| self.mappers.model.clone());
        let result = work(&mut mapper);
        idle().push(mapper);
        result
    }

    /// Hands `each` the fragments of `task` that are wanted. Returns how many reads exceeded the anchor budget.
    pub(crate) fn map_task(
        &self,
        task: &Task,
        is_wanted: impl Fn(&Record) -> bool,
        mut each: impl FnMut(Placed<'_>) -> Result<(), overchain_io::Error>,
    ) -> Result<u64, overchain_io::Error> {
        let (mut reads_before, mut over_budget) = (0, 0);
        self.with_mapper(|mapper| {
            let mapped = task.batch.for_each_group(|group| {
                if self.options.max_read_len.is_none() {
                    mapper.look_ahead(group.iter().copied().filter(|reads| is_wanted(&reads[0])));
                }
                for &reads in group {
                    let block = task.block_of(reads_before).filter(|_| reads.len() > 1);
                    reads_before += reads.len() as u64;
                    if is_wanted(&reads[0]) {
                        let learnt = block.map(|block| block.inserts(mapper));
                        self.place(mapper, reads, learnt, &mut each)?;
                        over_budget += mapper.reads_over_budget() as u64;
                    }
                }
                Ok(())
            });
            // After an error, some have not had their turn.
            mapper.look_ahead(std::iter::empty());
            mapped
        })?;
        Ok(over_budget)
    }

    #[inline]
    fn place<R>(
        &self,
        mapper: &mut Mapper<'_>,
        reads: &[Record],
        learnt: Option<InsertSize>,
        then: impl FnOnce(Placed<'_>) -> R,
    ) -> R {
        if let [first, second] = reads {
            let mut inserts = self.given_inserts().or(learnt).unwrap_or_default();
            inserts.max_len = self.options.max_fragment_len.or(inserts.max_len);
            if self.options.places_mates_alone {
                (inserts.proper_percent, inserts.max_len) = (0, Some(0));
            }
            let (bases, qualities) =
                ([first, second].map(|it| self.bases_of(it)), [first, second].map(|it| &it.qualities[..]));
            if self.shared.runs.is_none() {
                let name = &first.name[..shared_name_len(&first.name, &second.name).unwrap_or(first.name.len())];
                let found = mapper.map_named_pair(name, bases, qualities, &inserts);
                return then(Placed { reads, found, inserts: Some(inserts) });
            }
        }
        let Some(targets) = &self.shared.runs else {
            let read = &reads[0];
            let alignments = mapper.map_with_qualities(name_of(read), self.bases_of(read), &read.qualities);
            return then(Placed {
                reads,
                found: MappedPair { alignments: [alignments, &[]], is_proper: false },
                inserts: None,
            });
        };
        let overlaps = [0, 1].map(|at| {
            let (Some(read), mut compressed) = (reads.get(at), Vec::new()) else { return Vec::new() };
            let runs = Runs::compress(self.bases_of(read), &mut compressed);
            let mut overlaps = mapper.map_named(name_of(read), &compressed).to_vec();
            runs.expand(&mut overlaps, targets);
            overlaps
        });
        let found = MappedPair { alignments: overlaps.each_ref().map(Vec::as_slice), is_proper: false };
        then(Placed { reads, found, inserts: None })
    }

    fn bases_of<'r>(&self, read: &'r Record) -> &'r [u8] {
        if self.options.max_read_len.is_some_and(|most| read.bases.len() > most) { &[] } else { &read.bases }
    }
}

fn name_of(read: &Record) -> Option<&[u8]> {
    Some(&read.name[..]).filter(|name| !name.is_empty())
}

impl Options {
    /// Threads for one piece of work, if a number was asked for. None outlives it, so a forked process misses none.
    pub(crate) fn pool(&self) -> Result<Option<ThreadPool>, Error> {
        let build = |count| rayon::ThreadPoolBuilder::new().num_threads(count).thread_name(|_| "worker".into()).build();
        let failure = |cause| overchain_io::Error::io("a new thread", std::io::Error::other(cause)).into();
        self.threads.map(build).transpose().map_err(failure)
    }
}

/// Runs `work` so that what it does in parallel is done by `pool`, if there is one.
pub(crate) fn within<R: Send>(pool: Option<&ThreadPool>, work: impl FnOnce() -> R + Send) -> R {
    match pool {
        Some(pool) => pool.install(work),
        None => work(),
    }
}
