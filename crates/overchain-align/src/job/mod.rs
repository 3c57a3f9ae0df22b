//! A whole run: from files of reads to a file of alignments, on all threads and in input order.

mod details;
mod one_to_one;
mod parts;
mod read_files;
mod records;
mod sieve;
mod summary;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use overchain_io::internal::{
    AlignmentWriter, BATCH_BYTES, Compression, Container, FragmentReader, MAF_HEADER, in_order, with_folders_opened,
};
use overchain_io::{Alphabet, BytesRead, Format, Output, SamHeader};
use overchain_seed::{Error, Source};
use rayon::ThreadPool;

pub use self::details::Details;
use self::one_to_one::Held;
use self::read_files::ReadFiles;
use self::records::{Records, Written};
pub use self::sieve::ReadOutputs;
pub use self::summary::Summary;
use crate::aligner::batch::Reads;
use crate::aligner::blocks::Blocks;
use crate::aligner::within;
use crate::{Aligner, RankParams};

/// The format of a job's output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OutputKind {
    /// PAF.
    Paf,
    /// SAM.
    Sam,
    /// BAM.
    Bam,
    /// CRAM.
    Cram,
    /// The introns of confident records, as BED6.
    Junctions,
    /// MAF, without secondary records.
    Maf,
    /// UCSC's chain format, which lifts the reference's positions over to the queries. It has no secondary records.
    Chain,
}

impl OutputKind {
    /// By the ending of a file's name. PAF if that says nothing else.
    pub fn of(path: &Path) -> Self {
        match Container::of(path) {
            Container::Bam => Self::Bam,
            Container::Cram => Self::Cram,
            Container::Text => match &*Compression::and_format_of(path).1 {
                "sam" => Self::Sam,
                "maf" => Self::Maf,
                "chain" => Self::Chain,
                _ => Self::Paf,
            },
        }
    }

    /// Whether the records are those of SAM, in whatever container.
    pub fn is_sam(self) -> bool {
        matches!(self, Self::Sam | Self::Bam | Self::Cram)
    }

    fn container(self) -> Container {
        match self {
            Self::Bam => Container::Bam,
            Self::Cram => Container::Cram,
            _ => Container::Text,
        }
    }
}

type OnProgress<'a> = Box<dyn FnMut(&[BytesRead]) + 'a>;

/// What [`Aligner::run`] is to read and write. A file appears only once it is complete.
#[non_exhaustive]
pub struct Job<'a> {
    /// FASTA, FASTQ, SAM, BAM or CRAM, compressed or not, or folders of those. Pairs come in two files, or interleaved in one.
    pub reads: Vec<PathBuf>,
    /// The output's format. [`set_kind`](Self::set_kind) sets the defaults of `format` along with it.
    pub kind: OutputKind,
    /// What goes into the records.
    pub format: Format,
    /// With this, BAM and CRAM are sorted and indexed, in so many bytes of memory and beyond that on disk.
    pub sort_memory: Option<usize>,
    /// Whether sorting also marks duplicates, as `samtools markdup` does and within each library.
    pub marks_duplicates: bool,
    /// Whether each base of the reference is kept in one record at most, as each base of a query is. The better record has it.
    ///
    /// All queries are then held in memory, and written at the end.
    pub is_one_to_one: bool,
    /// Files for the reads themselves.
    pub read_outputs: ReadOutputs,
    /// Whether the summary is to have its [`Details`].
    pub has_details: bool,
    /// The reference that CRAM reads were written against, if not the aligner's.
    pub input_reference: Option<PathBuf>,
    /// One share of the reads, counted from 0, and the number of shares. Together they give one whole run's records.
    pub chunk: Option<(u64, u64)>,
    /// The most input in one batch. It changes no result.
    pub batch_bytes: usize,
    /// The words for the `@PG` line.
    pub command_line: Vec<String>,
    path: PathBuf,
    outputs: Option<(Output, ReadFiles)>,
    on_progress: OnProgress<'a>,
}

impl<'a> Job<'a> {
    /// The name of the `output` gives its format and compression; `-` is standard output.
    pub fn new(reads: impl IntoIterator<Item: Into<PathBuf>>, output: impl Into<PathBuf>) -> Self {
        let mut job = Self {
            reads: reads.into_iter().map(Into::into).collect(),
            kind: OutputKind::Paf,
            format: Format::default(),
            sort_memory: None,
            input_reference: None,
            chunk: None,
            batch_bytes: BATCH_BYTES,
            command_line: Vec::new(),
            path: output.into(),
            outputs: None,
            marks_duplicates: false,
            is_one_to_one: false,
            read_outputs: ReadOutputs::default(),
            has_details: false,
            on_progress: Box::new(|_| {}),
        };
        job.set_kind(OutputKind::of(&job.path));
        job
    }

    /// Sets the output's format. Unmapped reads are then written in SAM, BAM and CRAM, and not in PAF.
    pub fn set_kind(&mut self, kind: OutputKind) {
        (self.kind, self.format.unmapped) = (kind, kind.is_sam());
    }

    /// Has BAM or CRAM sorted and indexed, in a gigabyte of memory.
    #[must_use]
    pub fn sorted(self) -> Self {
        Self { sort_memory: Some(1_000_000_000), ..self }
    }

    /// Has `watch` called after each batch, with how far each file of reads has been read.
    #[must_use]
    pub fn on_progress(self, watch: impl FnMut(&[BytesRead]) + 'a) -> Self {
        Self { on_progress: Box::new(watch), ..self }
    }

    /// Checks the options and starts the output now, so that a mistake need not wait for a genome to be indexed.
    ///
    /// It is an error if the output would overwrite the reads, or one of the `other_inputs`.
    pub fn prepare(&mut self, other_inputs: &[PathBuf]) -> Result<(), Error> {
        let is_stream = self.path == Path::new("-") || (self.path.exists() && !self.path.is_file());
        if self.sort_memory.is_some() && (self.kind.container() == Container::Text || is_stream) {
            return Err(Error::Parameter("--sort writes a file: give -o a name that ends in .bam or .cram".into()));
        }
        if self.marks_duplicates && (self.sort_memory.is_none() || self.chunk.is_some()) {
            return Err(Error::Parameter("--mark-duplicates needs --sort, and all the reads in one run".into()));
        }
        if self.chunk.is_some_and(|(share, count)| share >= count) {
            return Err(Error::Parameter("a chunk's number must be less than the number of chunks".into()));
        }
        if self.is_one_to_one && self.chunk.is_some() {
            return Err(Error::Parameter("--one-to-one needs all the queries in one run".into()));
        }
        self.check_names()?;
        if self.outputs.is_none() {
            self.reads = with_folders_opened(&self.reads)?;
            if let Some(path) = Output::given_twice(&[self.output_paths(), self.index_paths()].concat()) {
                return Err(Error::Parameter(format!("{} is given for two outputs", path.display())));
            }
            let inputs: Vec<_> = self.reads.iter().chain(other_inputs).chain(&self.input_reference).collect();
            let output = Output::create_apart(&self.path, &inputs)?;
            let output = if self.compression() == Compression::None { output } else { output.compressed_by_name() };
            self.outputs = Some((output, ReadFiles::create(&self.read_outputs, &inputs)?));
        }
        Ok(())
    }

    /// Every file that it may write, but for indexes.
    pub fn output_paths(&self) -> Vec<PathBuf> {
        self.read_outputs.paths().into_iter().flatten().chain([self.path.clone()]).collect()
    }

    /// The names that the index of sorted output may have.
    pub fn index_paths(&self) -> Vec<PathBuf> {
        let endings = ["bai", "csi", "crai"].into_iter().filter(|_| self.sort_memory.is_some());
        endings.map(|ending| self.path.with_added_extension(ending)).collect()
    }

    /// No file's name may promise another format than it gets.
    fn check_names(&self) -> Result<(), Error> {
        let is_binary = |path: &Path| matches!(&*Compression::and_format_of(path).1, "bam" | "cram");
        let is_wrong = |path: &PathBuf| match *path == self.path {
            true => {
                (is_binary(path) && self.kind.container() == Container::Text)
                    || ![OutputKind::Paf, self.kind].contains(&OutputKind::of(path))
            }
            false => is_binary(path) || OutputKind::of(path) != OutputKind::Paf,
        };
        let wrong = self.output_paths().into_iter().find(is_wrong);
        wrong.map_or(Ok(()), |path| {
            Err(Error::Parameter(format!("{}: that format is not what would be written there", path.display())))
        })
    }

    fn check_against(&self, aligner: &Aligner) -> Result<(), Error> {
        let params = aligner.params();
        let fault = if !matches!(self.kind, OutputKind::Paf | OutputKind::Junctions) && !params.overlap.aligns_bases {
            "overlaps without a CIGAR can be written only as PAF"
        } else if params.overlap.keeps_all
            && (self.has_details
                || self.output_paths().len() > 1
                || matches!(self.kind, OutputKind::Maf | OutputKind::Chain))
        {
            "statistics, reads out, MAF and chains need primary records, and overlaps and -P have none"
        } else if self.is_one_to_one
            && (params.overlap.keeps_all || params.align.lcs || params.align.spans_chain || aligner.has_mates())
        {
            "--one-to-one takes base alignments of single queries: not pairs, overlaps, -P or --lcs"
        } else {
            return Ok(());
        };
        Err(Error::Parameter(fault.into()))
    }

    fn compression(&self) -> Compression {
        if self.kind.container() == Container::Text {
            Compression::and_format_of(&self.path).0
        } else {
            Compression::None
        }
    }

    fn take_outputs(&mut self, other_inputs: &[PathBuf]) -> Result<(Output, ReadFiles), Error> {
        self.prepare(other_inputs).map(|()| self.outputs.take().expect("they have just been made"))
    }

    fn open_reads(&self, aligner: &Aligner) -> Result<(FragmentReader, Vec<BytesRead>), Error> {
        let for_cram = match &self.input_reference {
            Some(path) => Arc::new(Source::open(path, Alphabet::Dna)?.into_reference()),
            None => aligner.shared.targets.clone(),
        };
        let (mut reader, mut progress) = aligner.open_reads(&self.reads, for_cram)?;
        self.chunk.map_or(Ok(()), |share| reader.keep_share(share, &mut progress))?;
        Ok((reader, progress))
    }

    fn header(&self, aligner: &Aligner, reads: &FragmentReader) -> Result<Vec<u8>, Error> {
        if !self.kind.is_sam() {
            return Ok(if self.kind == OutputKind::Maf { MAF_HEADER.into() } else { Vec::new() });
        }
        let mut header = SamHeader::default();
        (header.command_line, header.read_group) = (self.command_line.clone(), self.format.read_group.clone());
        (header.circular, header.is_sorted) = (aligner.params().circular.clone(), self.sort_memory.is_some());
        header.alt.clone_from(&aligner.params().rank.alt);
        reads.headers().iter().try_for_each(|(file, text)| header.inherit(file, text))?;
        Ok(header.text(aligner.reference()))
    }

    /// Maps every read, and writes the records.
    fn map(
        &mut self,
        aligner: &Aligner,
        pool: Option<&ThreadPool>,
        (mut reader, progress): (FragmentReader, Vec<BytesRead>),
        (writer, read_files): (&mut AlignmentWriter, &mut ReadFiles),
    ) -> Result<Summary, Error> {
        let (mut blocks, batch_bytes) =
            (Blocks::new(aligner.given_inserts().is_none()), self.batch_bytes.clamp(1, BATCH_BYTES));
        // How the input has ended is told after the batches that were held back.
        let mut end = None;
        let read = move || loop {
            if let Some(task) = blocks.pop() {
                let size = task.batch.origin().1;
                return Ok(Some((task, size)));
            }
            if let Some(end) = end.take() {
                return end;
            }
            match reader.next_batch(batch_bytes) {
                Ok(Some(batch)) => blocks.push(Reads::Framed(batch)),
                ended => {
                    end = Some(ended.map(|_| None));
                    blocks.close();
                }
            }
        };
        let (records, mut summary) = (Records::new(self, aligner), Summary::default());
        (self.on_progress)(&progress);
        let (mut chains, mut held) = (0, Vec::new());
        let mut write = |Written { bytes, pieces, summary: of_batch, .. }| {
            read_files.write(pieces)?;
            summary.add(&of_batch);
            let bytes = records.numbered(bytes, &mut chains);
            within(pool.filter(|_| records.is_written_in_parallel()), || writer.write(bytes))
        };
        in_order(
            pool,
            read,
            |task| records.of(task),
            |mut written: Written| {
                held.append(&mut written.held);
                (self.on_progress)(&progress);
                write(written)
            },
        )?;
        if self.is_one_to_one {
            let mut shared_out = Held::share_out(held).into_iter();
            let read = move || {
                Ok(shared_out.next().map(|query| {
                    let size = query.read.bases.len();
                    (query, size)
                }))
            };
            in_order(pool, read, |query| records.of_held(query), write)?;
        }
        Ok(summary)
    }
}

impl Aligner {
    /// Maps the reads of `job` on many threads, and writes their records in input order or sorted.
    pub fn run(&self, mut job: Job<'_>) -> Result<Summary, Error> {
        job.check_against(self)?;
        if job.kind.is_sam() && (job.format.xa || job.format.nh) && self.params().rank.max_secondary == 0 {
            job.format.no_secondary = true;
            return self.reconfigured(|params| params.rank.max_secondary = RankParams::USUAL_SECONDARY)?.run(job);
        }
        let ((output, mut read_files), pool) = (job.take_outputs(&self.shared.inputs)?, self.options.pool()?);
        let reads = job.open_reads(self)?;
        let header = job.header(self, &reads.0)?;
        let (output, targets) = ((output, job.path.as_path()), self.shared.targets.clone());
        let mut writer = AlignmentWriter::new(
            output,
            job.kind.container(),
            &header,
            targets,
            (job.sort_memory, job.marks_duplicates),
        )?;
        let mut summary = job.map(self, pool.as_ref(), reads, (&mut writer, &mut read_files))?;
        // No file replaces an earlier one until all have been written.
        let sealed = read_files.seal()?;
        summary.duplicates = within(pool.as_ref(), || writer.finish())?;
        sealed.into_iter().try_for_each(|file| file.finish().map(drop))?;
        let of_names = job.kind.is_sam().then(|| SamHeader::name_warning(self.reference())).flatten();
        summary.warnings = of_names.into_iter().chain(job.format.tag_warnings()).collect();
        Ok(summary)
    }
}
