//! Names every released public item, with its path and its type. Lines may be added here, but never changed.

use std::io::ErrorKind;
use std::ops::Range;

use overchain_io::{Alignment, AlignmentReader, Alphabet, Error, Input, Output, Record};
use overchain_seed::{Index, Reference, SeedParams};

#[test]
fn chaining() {
    use overchain_chain::{Anchor, Chain, Chainer, Error, MAX_UNEQUAL_ANCHORS, Precedence, lcs_segments};
    let anchor = Anchor { ref_start: 0u32, query_start: 1u32, ref_end: 5u32, query_end: 6u32 };
    let _: (u32, bool, i64, usize) = (anchor.len(), anchor.is_empty(), anchor.diagonal(), MAX_UNEQUAL_ANCHORS);
    let _: [Error; 3] = [Error::EmptyAnchor(0), Error::TooManyUnequal(0), Error::TooMany(0)];
    let (anchors, mut chainer) = ([anchor, Anchor::new(7, 8, 2)], Chainer::default());
    for precedence in [Precedence::Weak, Precedence::Strict, Precedence::OneSided] {
        let chain: &Chain = chainer.chain(&anchors, precedence).unwrap();
        assert_eq!((chain.coverage(), chain.scores(), chain.members().len()), (7u32, &[5u32, 7][..], 2));
        assert!(precedence.allows(&anchors[0], &anchors[1]) && lcs_segments(anchors).eq(anchors));
    }
}

#[test]
fn chaining_with_a_cost() -> Result<(), overchain_chain::Error> {
    use overchain_chain::{Anchor, Chainer, Error, GapCost, ScoredChain};
    let (cost, anchors) = (GapCost::new(&[(2.0, 1.0)], &[], 0.5)?, [Anchor::new(0, 0, 9), Anchor::new(12, 11, 9)]);
    let _: ([Vec<(f64, f64)>; 2], f64, usize) = ([cost.deletion(), cost.insertion()], cost.hole(), GapCost::MAX_PIECES);
    let _: (overchain_align::GapCost, Error) = (overchain_align::Preset::Sr.gap_cost(), Error::BadCost);
    let mut chainer = Chainer::default();
    let chain: &ScoredChain = chainer.chain_with(&anchors, &cost)?;
    assert_eq!((chain.scores(), chain.members().len(), chain.predecessor(1)), (&[9.0, 14.0][..], 2, Some(0)));

    let (params, record) = (overchain_align::Preset::Sr.params(), Alignment::default());
    let _: (GapCost, bool) = (params.loci.gap_cost, params.align.spans_chain);
    let _: bool = params.rank.hashes_name;
    let _: [Option<u32>; 3] = [params.align.lcs_min_len, record.chain_score, record.lcs_min_len];
    Ok(())
}

#[test]
fn records() {
    use overchain_io::{Cigar, Counts, MAX_SEQUENCE_LEN, Op, OpKind, Rank, Strand};
    let mut cigar = Cigar::default();
    for kind in [OpKind::Match, OpKind::Mismatch, OpKind::Aligned, OpKind::Insertion, OpKind::Deletion, OpKind::Skip] {
        cigar.append(&[Op { kind, len: 1 }]);
    }
    cigar.push(OpKind::Match, 2);
    let op: Op = cigar.pop().unwrap();
    cigar.truncate(5);
    cigar.reverse();
    assert_eq!((cigar.to_string(), cigar.ops().len()), ("1D1I1M1X1=".into(), 5));
    assert_eq!((op.query_len(), op.ref_len(), op.is_gap()), (2u32, 2u32, false));
    let counts @ Counts { matches, mismatches, gap_bases, gaps, .. } = cigar.counts();
    let _: ([u64; 5], f64) = ([matches, mismatches, gap_bases, gaps, counts.edits()], counts.divergence());

    let it = Alignment::default();
    let _: [u32; 5] = [it.ref_start, it.ref_end, it.query_start, it.query_end, it.coverage];
    let _: (usize, Strand, &Cigar, i64, u8, Rank) = (it.target, it.strand, &it.cigar, it.score, it.mapq, it.rank);
    let _: [Range<u32>; 2] = [it.query_on_strand(0), Strand::Forward.flip(0..0, 0)];
    let _: (char, [Rank; 3]) =
        (Strand::Reverse.opposite().symbol(), [Rank::Primary, Rank::Supplementary, Rank::Secondary]);
    let _: (usize, Result<(), String>) = (MAX_SEQUENCE_LEN, Alphabet::Any.append(&mut Vec::new(), b""));
}

#[test]
fn files() -> Result<(), Error> {
    use overchain_io::{CsForm, Format, Mate, ReadAlignment, ReadGroup, SamHeader, SequenceReader, Targets};
    struct Own;
    impl Targets for Own {
        fn count(&self) -> usize {
            1
        }
        fn name(&self, _: usize) -> &[u8] {
            b"own"
        }
        fn bases(&self, _: usize) -> &[u8] {
            b"ACGT"
        }
    }
    assert_eq!((Own.len_of(0), &*Own.stretch(0, 1..3)), (4usize, &b"CG"[..]));
    let mut reader = SequenceReader::new(Input::new("name", &b">read\nACGT"[..])?, Alphabet::Dna)?;
    let read: Record = reader.next_record()?.unwrap();
    let _: ([&Vec<u8>; 4], u64) = ([&read.name, &read.comment, &read.bases, &read.qualities], read.number);

    let (mut it, mut header) = (Format::default(), SamHeader::default());
    [it.paf_cigar, it.eqx, it.md, it.unmapped, it.soft_clip, it.secondary_bases] = [true; 6];
    [it.no_qualities, it.copy_comments, it.long_cigar_tag] = [true; 3];
    it.cs = Some(CsForm::Short).or(Some(CsForm::Long));
    it.read_group = r"@RG\tID:one".parse::<ReadGroup>().map_err(|cause: String| cause).ok();
    (header.command_line, header.read_group, header.circular) = (vec![String::new()], None, vec![false]);
    let mut text: Vec<u8> = header.text(&Own);
    it.write_sam(&mut text, &Own, (reader.name(), &read), &[], Some(Mate::new(&read, &[], false, false)))?;
    it.write_paf(&mut Vec::new(), &Own, &read, "", &[]);

    let folder = tempfile::tempdir().unwrap();
    let mut output = Output::create(folder.path().join("out"))?;
    output.write(&text)?;
    let name = output.name().to_owned();
    output.finish()?;
    let input = Input::open(name)?;
    let _: &str = input.name();
    let mut reader = AlignmentReader::new(input)?;
    let ReadAlignment { name, mate, read_len, alignment, matches, columns, has_coverage, .. } =
        reader.next_record()?.unwrap();
    assert_eq!((name, mate, read_len, alignment), (b"read".to_vec(), 1u8, 4u32, None));
    let _: (Option<u32>, u32, bool) = (matches, columns, has_coverage);
    let _: (&str, &[(Vec<u8>, u32)]) = (reader.name(), reader.targets());
    let _: ErrorKind = Error::io("file", ErrorKind::Other.into()).on_line(1).kind();
    let _: Error = Error::invalid("file", "cause").in_record(1, b"name");
    Ok(())
}

#[test]
fn seeding() -> Result<(), overchain_seed::Error> {
    use overchain_seed::{AnchorKind, Error, ExactMatcher, Match, MatchParams, Source};
    let reference = Reference::from_sequences([("one", "GATTACA")], Alphabet::Dna)?;
    let _: u64 = Reference::read(Input::new("name", &b">one\nA"[..])?, Alphabet::Dna)?.total_len();
    for kind in [AnchorKind::Mem, AnchorKind::Mum, AnchorKind::Kmer] {
        let mut params = MatchParams::new(kind, 7);
        (params.kind, params.min_len, params.forward_only, params.max_anchors) = (kind, 7u32, true, 9usize);
        let Match { target, strand, anchor, .. } = ExactMatcher::new(&reference, params)?.find(b"GATTACA")?[0];
        assert_eq!((target, strand.symbol(), anchor.len()), (0u32, '+', 7));
    }
    let index = Index::build(reference, SeedParams::new(5, 1)?, "name")?;
    let _: (&Reference, u8, u8, &str) = (index.reference(), index.params().k(), index.params().w(), index.preset());
    let folder = tempfile::tempdir().unwrap();
    index.save(Output::create(folder.path().join("index"))?)?;
    let Source::Index(index) = Source::open(folder.path().join("index"), Alphabet::Dna)? else { panic!() };
    let _: Reference = Source::Sequences(index.reference().clone()).into_reference();
    let _ = (
        Error::File,
        Error::Parameter(String::new()),
        Error::Memory(ErrorKind::Other.into()),
        Error::TooManyAnchors(0),
    );
    Ok(())
}

#[test]
fn mapping() -> Result<(), overchain_align::Error> {
    use overchain_align::Preset::{self, Asm5, Asm10, Asm20, LrHq, MapHifi, MapOnt, MapPb, Sr};
    use overchain_align::{
        AlignParams, Alignment, Index, InsertSize, LocusParams, MappedPair, Mapper, Params, Rank, RankParams,
        RepeatCap, Scoring, SeedingParams, Strand, Targets, lcs_alignments,
    };
    assert_eq!(Preset::ALL[..8], [MapOnt, MapPb, MapHifi, LrHq, Asm5, Asm10, Asm20, Sr]);
    let _: (Option<Preset>, SeedParams) = (Preset::named(Sr.name()), Sr.seeds());
    let Params { seeding, loci, align, rank, circular, .. } = MapOnt.params();
    let SeedingParams { repeat_cap, second_pass_cap, extends, only_strand, .. } = seeding;
    let _: [RepeatCap; 4] = [repeat_cap, RepeatCap::Automatic, RepeatCap::Share(0.1), RepeatCap::Occurrences(1)];
    let LocusParams { band, max_indel, max_gap, min_seeds, min_weight, .. } = loci;
    let AlignParams {
        lcs, scoring: Scoring { matched, mismatch, gap_open, gap_extend, .. }, z_drop, min_score, ..
    } = align;
    let RankParams { max_secondary, min_secondary_ratio, .. } = rank;
    let _: [u32; 8] = [second_pass_cap, band, max_indel, max_gap, min_seeds, min_weight, z_drop, min_score];
    let _: ([bool; 2], [[u8; 2]; 3]) = ([extends, lcs], [[matched, mismatch], gap_open, gap_extend]);
    let _: (Option<Strand>, usize, f64, Vec<bool>) = (only_strand, max_secondary, min_secondary_ratio, circular);

    let index: Index = MapOnt.open_index(crate::support::repository().join("data/lambda.fa"))?;
    MapOnt.params().check()?;
    let (mut mapper, read) = (Mapper::new(&index, MapOnt.params())?.clone(), &index.reference().bases(0)[..500]);
    let best: Alignment = mapper.map(read)[0].clone();
    assert_eq!((best.ref_end, best.rank, mapper.reads_over_budget()), (500, Rank::Primary, 0usize));
    let inserts @ InsertSize { mean, deviation, .. } =
        InsertSize::estimate(vec![1u32]).unwrap_or(InsertSize::new(1, 1));
    let MappedPair { alignments, is_proper, .. } = mapper.map_pair([read, read], &inserts);
    let _: ([&[Alignment]; 2], bool, [u32; 2]) = (alignments, is_proper, [mean, deviation]);
    let _: (Option<u32>, InsertSize) = (InsertSize::between(&best, &best), InsertSize::default());
    let _: Vec<Alignment> = lcs_alignments(&[], 0)?;
    Ok(())
}

#[test]
fn reporting() -> Result<(), Error> {
    use overchain_report::{CompareParams, Comparer, Comparison, Counts, Disagreement, DotPlot, Region, Truth};
    let paf = || AlignmentReader::new(Input::new("name", &b"read\t9\t0\t9\t+\tone\t9\t0\t9\t9\t9\t60"[..])?);
    let mut params = CompareParams::default();
    let _ = [Truth::Unknown, Truth::Names];
    (params.min_overlap, params.truth) = (0.5f64, Truth::File(Box::new(paf()?)));
    let each = |it: &Disagreement| Err(Error::invalid(Disagreement::TSV_HEADER, it.to_tsv()));
    let comparison: Comparison = Comparer::read(paf()?, paf()?, params, || {})?.compare(each)?;
    let Counts { concordant, discordant, only_a, only_b, .. } = comparison.counts;
    assert_eq!([comparison.reads, concordant, discordant, only_a, only_b, comparison.neither], [1u64, 1, 0, 0, 0, 0]);
    let _: (&Vec<String>, [String; 3]) =
        (&comparison.warnings, [comparison.to_json(), comparison.to_html(), comparison.to_string()]);
    let mut plot = DotPlot::read(paf()?)?;
    plot.read_anchors(paf()?)?;
    let _: String = plot.to_svg(Some(&Region::from("one")), None)?;
    Ok(())
}

#[test]
fn aligning() -> Result<(), overchain_align::Error> {
    use overchain_align::{Aligner, AlignerBuilder, Details, Job, Mapped, OutputKind, Preset, ReadOutputs, Summary};
    let folder = crate::support::Folder::with_sample();
    let builder: AlignerBuilder = Aligner::builder().preset(Preset::MapOnt).threads(1).configure(|_| {}).without_alt();
    let aligner: Aligner = builder.open(folder.path("ref.fa"))?;
    let Mapped { reads, alignments, .. } = aligner.map_pair(Record::default(), Record::default());
    assert_eq!((reads.len(), alignments.len(), aligner.map(b"ACGT").len()), (2, 2, 0));

    let mut job = Job::new([folder.path("reads.fq")], folder.path("out.bam")).sorted();
    let ReadOutputs { mapped, unmapped, min_identity, min_aligned, .. } = job.read_outputs.clone();
    assert_eq!((job.kind, mapped, unmapped, min_identity + min_aligned), (OutputKind::Bam, None, None, 0.0));
    (job.marks_duplicates, job.has_details) = (true, true);
    let Summary { reads, mapped, duplicates, details, .. } = aligner.run(job)?;
    let Details { mapq, identity, fragment_lens, aligned_bases, .. } = details.unwrap();
    assert_eq!([reads, mapped, duplicates, mapq.values().sum(), identity.values().sum()], [80, 80, 0, 80, 80]);
    assert_eq!((fragment_lens.len(), aligned_bases.len()), (0, 1));
    Ok(())
}
