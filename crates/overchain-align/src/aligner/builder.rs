//! An aligner's options, and the opening of its reference.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use overchain_io::internal::alt_beside;
use overchain_io::{Alphabet, Output};
use overchain_seed::internal::SeedCounter;
use overchain_seed::{Error, Index, Reference, SeedParams, Source};

use super::read_set::ReadSet;
use super::targets::TargetOptions;
use super::{Aligner, Mappers, Options, Shared, within};
use crate::params::ReadLengths;
use crate::{InsertSize, Mapper, Params, Preset};

type Change<'a> = Box<dyn Fn(&mut Params) + Sync + 'a>;

/// The options of an [`Aligner`]. [`open`](Self::open) makes it.
#[derive(Default)]
#[must_use]
pub struct AlignerBuilder<'a> {
    preset: Option<Preset>,
    k: Option<u8>,
    w: Option<u8>,
    changes: Vec<Change<'a>>,
    secondary: Option<bool>,
    lacks_cigar: bool,
    reorders: bool,
    compresses: bool,
    pub(crate) options: Options,
    targets: TargetOptions,
    pub(crate) save_index: Option<PathBuf>,
}

impl<'a> AlignerBuilder<'a> {
    /// The kind of reads. By default it is a saved index's own, or `map-ont`.
    pub fn preset(mut self, preset: Preset) -> Self {
        self.preset = Some(preset);
        self
    }

    /// The length of a seed, from 4 to 28. A saved index with other seeds is rebuilt in memory.
    pub fn k(mut self, k: u8) -> Self {
        self.k = Some(k);
        self
    }

    /// The minimizer window, from 1 to 255.
    pub fn w(mut self, w: u8) -> Self {
        self.w = Some(w);
        self
    }

    /// The threads for indexing, and for each stream or job. By default, and for single reads, rayon's own are used.
    pub fn threads(mut self, count: usize) -> Self {
        self.options.threads = Some(count);
        self
    }

    /// Changes the preset's parameters.
    pub fn configure(mut self, change: impl Fn(&mut Params) + Sync + 'a) -> Self {
        self.changes.push(Box::new(change));
        self
    }

    /// Whether reads get secondary alignments. By default all but short ones do.
    pub fn secondary(mut self, is_wanted: bool) -> Self {
        self.secondary = Some(is_wanted);
        self
    }

    /// Gives the records of PAF without a CIGAR: each spans its whole chain.
    ///
    /// Overlaps then have exact ends and estimated totals, which is several times faster.
    pub fn without_cigar(mut self) -> Self {
        (self.lacks_cigar, self.reorders) = (true, true);
        self
    }

    /// Lets an `ava-*` preset number the targets by their names, which is faster.
    pub fn targets_in_any_order(mut self) -> Self {
        self.reorders = true;
        self
    }

    /// Finds overlaps [without a CIGAR](Self::without_cigar) between reads whose homopolymers are compressed, as `ava-pb` does.
    pub fn compress_homopolymers(mut self) -> Self {
        self.compresses = true;
        self
    }

    /// Whether reads of one name, or of two files, are mates. By default they are under `sr` and `splice:sr`.
    pub fn paired(mut self, has_mates: bool) -> Self {
        self.options.has_mates = Some(has_mates);
        self
    }

    /// The fragment length, which is otherwise learnt from each block of pairs.
    pub fn insert_size(mut self, inserts: InsertSize) -> Self {
        self.options.inserts = Some(inserts);
        self
    }

    /// The longest proper fragment.
    pub fn max_fragment_len(mut self, len: u32) -> Self {
        self.options.max_fragment_len = Some(len);
        self
    }

    /// Places each mate as if it were alone.
    pub fn without_pairing(mut self) -> Self {
        self.options.places_mates_alone = true;
        self
    }

    /// Leaves longer reads unmapped.
    pub fn max_read_len(mut self, len: usize) -> Self {
        self.options.max_read_len = Some(len);
        self
    }

    /// Names a circular sequence of the reference, or `all`.
    pub fn circular(mut self, name: impl Into<String>) -> Self {
        self.targets.circular.push(name.into());
        self
    }

    /// A list of the reference's ALT contigs, with a name at the start of each line.
    pub fn alt(mut self, path: impl Into<PathBuf>) -> Self {
        self.targets.alt = Some(path.into());
        self
    }

    /// Ignores a `.alt` file beside the reference, which otherwise serves as that list.
    pub fn without_alt(mut self) -> Self {
        self.targets.ignores_alt = true;
        self
    }

    /// Adds known junctions: transcripts as BED12, or introns as BED6.
    pub fn junc_bed(mut self, path: impl Into<PathBuf>) -> Self {
        self.targets.beds.push(path.into());
        self
    }

    /// Adds the junctions that a first pass has written, but for those that score under 5.
    pub fn first_pass(mut self, path: impl Into<PathBuf>) -> Self {
        self.targets.first_passes.push(path.into());
        self
    }

    /// Adds known junctions from GTF or GFF3.
    pub fn annotation(mut self, path: impl Into<PathBuf>) -> Self {
        self.targets.annotations.push(path.into());
        self
    }

    /// Also saves the index. It is an error if that would overwrite an input.
    pub fn save_index(mut self, path: impl Into<PathBuf>) -> Self {
        self.save_index = Some(path.into());
        self
    }

    /// The parameters for a reference that has no index yet, or which option is out of range.
    pub fn params(&self) -> Result<Params, Error> {
        let preset = self.preset.unwrap_or_default();
        self.params_for(preset, self.seeds_over(preset.seeds())?)
    }

    /// Whether overlaps will be found with homopolymers compressed.
    pub fn is_compressed(&self) -> bool {
        let is_asked = |it: Preset| it == Preset::AvaPb || (self.compresses && it.is_all_against_all());
        self.preset.is_some_and(is_asked)
            && self.lacks_cigar
            && self.options.has_mates != Some(true)
            && self.save_index.is_none()
            && self.params().is_ok_and(|it| !it.align.lcs)
    }

    /// Opens a saved index, or indexes a file of sequences. `-` is standard input.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Aligner, Error> {
        let path = path.as_ref();
        self.build(path, || Source::open(path, Alphabet::Dna))
    }

    /// Indexes `(name, bases)` pairs from memory.
    pub fn with_sequences(
        &self,
        sequences: impl IntoIterator<Item = (impl AsRef<[u8]>, impl AsRef<[u8]>)>,
    ) -> Result<Aligner, Error> {
        let reference = Reference::from_sequences(sequences, Alphabet::Dna)?;
        self.build(Path::new(""), || Ok(Source::Sequences(reference)))
    }

    /// Takes an index that is in memory already.
    pub fn with_index(&self, index: Index) -> Result<Aligner, Error> {
        self.build(Path::new(""), || Ok(Source::Index(index)))
    }

    fn build(&self, path: &Path, source: impl FnOnce() -> Result<Source, Error> + Send) -> Result<Aligner, Error> {
        // A bad value or name should not wait for a genome to be indexed.
        self.params()?;
        let output = self.save_index.as_ref().map(|it| Output::create_apart(it, self.inputs(path))).transpose()?;
        within(self.options.pool()?.as_ref(), || {
            let source = source()?;
            if self.reorders && self.preset.is_some_and(Preset::is_all_against_all) && output.is_none() {
                let lengths = ReadLengths::of(source.reference());
                return self.for_reads(source.into_reference(), path, (lengths, None));
            }
            let (index, preset, note) = self.index(source, path)?;
            let set = ReadSet { reads: index.reference().clone(), searched: index.reference().clone(), runs: None };
            let aligner = self.assemble((index, set), (preset, path), None, note)?;
            output.map(|output| aligner.index().save(output)).transpose()?;
            Ok(aligner)
        })
    }

    /// A saved index brings its own preset, and its seeds are rebuilt only if others are asked for.
    fn index(&self, source: Source, path: &Path) -> Result<(Index, Preset, Option<String>), Error> {
        let saved = if let Source::Index(index) = &source { Some(index) } else { None };
        let unknown = |index: &Index| {
            let cause =
                format!("the index's preset {:?} is unknown to this version: choose one with -x", index.preset());
            overchain_io::Error::invalid(path.display(), cause)
        };
        let preset = match (self.preset, saved) {
            (None, Some(index)) => Preset::named(index.preset()).ok_or_else(|| unknown(index))?,
            (preset, _) => preset.unwrap_or_default(),
        };
        let seeds = self.seeds_over(preset.usual_seeds(&source))?;
        if let Some(index) = saved.filter(|it| it.params() == seeds) {
            return Ok((index.clone(), preset, None));
        }
        let note = saved.map(|index| {
            let describe = |preset: &str, seeds: SeedParams| format!("-x {preset} -k {} -w {}", seeds.k(), seeds.w());
            let (old, new) = (describe(index.preset(), index.params()), describe(preset.name(), seeds));
            format!("{} was built with {old}, so its seeds are rebuilt in memory for {new}", path.display())
        });
        Ok((Index::build(source.into_reference(), seeds, preset.name_in_index())?, preset, note))
    }

    /// For some of a set of reads, which has these `lengths` and perhaps a `counter` of its seeds.
    pub(crate) fn for_reads(
        &self,
        reads: Reference,
        path: &Path,
        (lengths, counter): (ReadLengths, Option<Arc<SeedCounter>>),
    ) -> Result<Aligner, Error> {
        let (preset, set) = (self.preset.unwrap_or_default(), ReadSet::new(reads, self.is_compressed())?);
        let index = Index::build(set.searched.clone(), self.seeds_for_reads(lengths)?, preset.name_in_index())?;
        self.assemble((index, set), (preset, path), counter, None)
    }

    pub(crate) fn seeds_for_reads(&self, lengths: ReadLengths) -> Result<SeedParams, Error> {
        self.seeds_over(self.preset.unwrap_or_default().seeds_for(lengths, self.is_compressed()))
    }

    fn assemble(
        &self,
        (index, ReadSet { reads: targets, runs, .. }): (Index, ReadSet),
        (preset, path): (Preset, &Path),
        counter: Option<Arc<SeedCounter>>,
        note: Option<String>,
    ) -> Result<Aligner, Error> {
        let mut params = self.params_for(preset, index.params())?;
        let warnings = self.targets.apply(&mut params, &targets, path)?.into_iter().collect();
        let of_alt = self.targets.find_alt(&mut params, &targets, path)?;
        let (inputs, notes) = (self.inputs(path), note.into_iter().chain(of_alt).collect());
        Ok(Aligner {
            shared: Arc::new(Shared { preset, targets: Arc::new(targets), runs, inputs, notes, warnings }),
            mappers: Mappers::of(Mapper::owning(index, params, counter)?),
            options: self.options,
        })
    }

    fn inputs(&self, reference: &Path) -> Vec<PathBuf> {
        self.targets.files().cloned().chain([reference.into()]).chain(alt_beside(reference)).collect()
    }

    fn seeds_over(&self, usual: SeedParams) -> Result<SeedParams, Error> {
        SeedParams::new(self.k.unwrap_or(usual.k()), self.w.unwrap_or(usual.w()))
    }

    fn params_for(&self, preset: Preset, seeds: SeedParams) -> Result<Params, Error> {
        let mut params = preset.params();
        if let Some(is_wanted) = self.secondary {
            params.rank.max_secondary = if is_wanted { preset.secondary_if_asked() } else { 0 };
        }
        self.changes.iter().for_each(|change| change(&mut params));
        if self.lacks_cigar {
            let align = &mut params.align;
            // All that the least weight lets through is reported, short of what proves to be chance.
            let anchored = params.loci.min_weight.max(seeds.k().into()).saturating_mul(align.scoring.matched.into());
            (align.min_score, align.spans_chain) = ((anchored / 4 * 3).min(align.usual_min_score), true);
            params.overlap.aligns_bases = !preset.is_all_against_all();
        }
        params.check().map(|()| params)
    }
}
